//! Finds when each part comes loose: when through cuts first close a ring round it.
//!
//! Strokes are the nodes of a graph and their contacts its links. Taken in the order of cutting, a link
//! between two strokes that are already connected closes a ring, and whatever that winds round is loose.

use crate::Sheet;
use crate::spans::dot;
use crate::stroke::{Effect, ProgramPoint, Stroke};
use kerfline_geometry::groups::DisjointSets;
use kerfline_geometry::{Bounds, BoxIndex, Segment};
use kerfline_model::Point;
use rayon::prelude::*;

/// Centre lines within this many tolerances of each other meet.
const CONTACT_TOLERANCES: f64 = 2.0;

/// Two strokes, the earlier first, and the point of each at which they meet.
#[derive(Clone, Copy)]
struct Link {
    strokes: [usize; 2],
    points: [Point; 2],
}

/// For each of `points`, when the material there comes loose.
pub fn freed_at(sheet: &Sheet, points: &[Point]) -> Vec<Option<ProgramPoint>> {
    let count = sheet.strokes.len();
    let links: Vec<Link> = (0..count).into_par_iter().flat_map_iter(|later| links_of(sheet, later)).collect();
    let mut groups = DisjointSets::new(count);
    let (branches, closers): (Vec<Link>, Vec<Link>) =
        links.into_iter().partition(|link| groups.join(link.strokes[0], link.strokes[1]));
    let forest = SpanningForest::new(count, &branches);
    let index = BoxIndex::new(points.iter().map(|&point| Bounds::of([point])));
    let mut freed = vec![None; points.len()];
    for closer in closers {
        let visits = forest.ring(closer);
        let bounds = Bounds::around(visits.iter().map(|visit| sheet.strokes[visit.0].path.bounds()));
        let mut held = index.touching(bounds);
        held.retain(|&point| freed[point].is_none());
        if held.is_empty() {
            continue;
        }
        let ring = ring_path(&sheet.strokes, &visits);
        let stroke = closer.strokes[1];
        let ends = visits.iter().filter(|visit| visit.0 == stroke).flat_map(|visit| [visit.1, visit.2]);
        let odometer = ends.map(|end| sheet.strokes[stroke].odometer_at(end)).fold(0.0, f64::max);
        for point in held {
            if ring.iter().map(|segment| segment.winding(points[point])).sum::<i32>() != 0 {
                freed[point] = Some(ProgramPoint { stroke, odometer });
            }
        }
    }
    freed
}

/// The contacts of one stroke with earlier ones, oldest first, which keeps the rings of a retraced path short.
fn links_of(sheet: &Sheet, later: usize) -> Vec<Link> {
    let severs = |stroke: &Stroke| stroke.effect == Effect::Through && !stroke.is_point();
    let (strokes, meeting) = (&sheet.strokes, CONTACT_TOLERANCES * sheet.tolerance);
    let (mine, mut links) = (&strokes[later], Vec::<Link>::new());
    if !severs(mine) {
        return links;
    }
    let continues = |stroke: &Stroke, other: Option<&Stroke>| other.is_some_and(|o| o.run == stroke.run && severs(o));
    let opens = |index: usize| !continues(&strokes[index], index.checked_sub(1).map(|before| &strokes[before]));
    let closes = |index: usize| !continues(&strokes[index], strokes.get(index + 1));
    let mut others = sheet.swept.touching(mine.path.bounds().grown(mine.radius + meeting));
    others.retain(|&other| other < later && severs(&strokes[other]));
    others.sort_unstable();
    for earlier in others {
        let theirs = &strokes[earlier];
        // A cut may stop as soon as its kerf breaks into another. Within one run, only its very end counts
        // so, or a cut that starts in a narrow slot would seem to free its part before it is finished.
        let apart = theirs.run != mine.run;
        // Kerfs that only touch, as a full lead and its neighbour's cut do at the usual spacing, have not broken in.
        let reach = |is_end: bool| if is_end { meeting.max(mine.radius + theirs.radius - meeting) } else { meeting };
        let from_mine = |point: Point| [theirs.path.nearest_point(point), point];
        let from_theirs = |point: Point| [point, mine.path.nearest_point(point)];
        let ends = [
            (from_mine(mine.path.start), reach(apart && opens(later))),
            (from_mine(mine.path.end), reach(closes(later))),
            (from_theirs(theirs.path.start), reach(apart && opens(earlier))),
            (from_theirs(theirs.path.end), reach(apart && closes(earlier))),
        ];
        let touches = ends.into_iter().filter(|([a, b], reach)| a.distance(*b) <= *reach).map(|(points, _)| points);
        let first = links.len();
        for points in touches.chain(mine.path.intersections(&theirs.path).map(|point| [point; 2])) {
            if links[first..].iter().all(|link| link.points[1].distance(points[1]) > meeting) {
                links.push(Link { strokes: [earlier, later], points });
            }
        }
    }
    links
}

/// A stroke, and the points at which a ring enters and leaves it.
type RingSpan = (usize, Point, Point);

/// The links that close no ring, hung from roots.
struct SpanningForest {
    /// For each stroke but a root, its link with its parent first.
    parents: Vec<Option<Link>>,
    depths: Vec<u32>,
}

impl SpanningForest {
    fn new(count: usize, branches: &[Link]) -> Self {
        let turned = |link: &Link| Link {
            strokes: [link.strokes[1], link.strokes[0]],
            points: [link.points[1], link.points[0]],
        };
        let mut outward: Vec<Link> = branches.iter().flat_map(|link| [*link, turned(link)]).collect();
        outward.par_sort_by_key(|link| link.strokes[0]);
        let mut forest = Self { parents: vec![None; count], depths: vec![0; count] };
        let mut waiting = Vec::new();
        for root in 0..count {
            if forest.depths[root] == 0 {
                forest.depths[root] = 1;
                waiting.push(root);
            }
            while let Some(parent) = waiting.pop() {
                let first = outward.partition_point(|link| link.strokes[0] < parent);
                for link in outward[first..].iter().take_while(|link| link.strokes[0] == parent) {
                    let child = link.strokes[1];
                    if forest.depths[child] == 0 {
                        (forest.parents[child], forest.depths[child]) = (Some(*link), forest.depths[parent] + 1);
                        waiting.push(child);
                    }
                }
            }
        }
        forest
    }

    /// The ring that `closer` makes, in order.
    fn ring(&self, closer: Link) -> Vec<RingSpan> {
        let Link { mut strokes, mut points } = closer;
        let mut sides = [Vec::new(), Vec::new()];
        while strokes[0] != strokes[1] {
            let side = usize::from(self.depths[strokes[1]] > self.depths[strokes[0]]);
            let Some(up) = self.parents[strokes[side]] else { return Vec::new() };
            sides[side].push((strokes[side], points[side], up.points[1]));
            (strokes[side], points[side]) = (up.strokes[0], up.points[0]);
        }
        let [mut ring, down] = sides;
        ring.push((strokes[0], points[0], points[1]));
        ring.extend(down.into_iter().rev().map(|(stroke, from, to)| (stroke, to, from)));
        ring
    }
}

/// The closed path along `visits`.
fn ring_path(strokes: &[Stroke], visits: &[RingSpan]) -> Vec<Segment> {
    let mut ring = Vec::with_capacity(2 * visits.len());
    let mut last = visits.last().map_or(Segment::default(), |visit| dot(visit.2));
    for &(stroke, start, end) in visits {
        let path = strokes[stroke].path;
        let along = Segment { start, end, ..path.between(path.share_of(start), path.share_of(end)) };
        ring.extend([Segment::line(last.end, start), along]);
        last = along;
    }
    ring
}
