//! Trims the offsets of an area's loops where they cross each other, keeping arcs as arcs.

use crate::{Bounds, BoxIndex, OffsetFailed, PolylineExt, SAME_POINT, Segment, SegmentIndex};
use kerfline_model::{Point, Polyline};

/// Stretches whose ends are this near, in millimetres, follow each other.
const JOIN: f64 = 1e-4;

/// `offsets` has the loops of each wall. Of those, it keeps the stretches round which the other walls' loops have the
/// winding number that `wanted` gives for the wall.
pub fn trimmed(offsets: &[Vec<Polyline>], wanted: impl Fn(usize) -> i32) -> Result<Vec<Polyline>, OffsetFailed> {
    let index = OffsetIndex::new(offsets);
    let mut stretches = Vec::new();
    for (wall, loops) in offsets.iter().enumerate() {
        let all = loops.iter().flat_map(|path| index.between_crossings(wall, path));
        stretches.extend(all.filter(|stretch| index.winding_of_others(wall, stretch) == Some(wanted(wall))));
    }
    stitched(&stretches)
}

/// The offsets of all walls, each segment with the number of its wall.
struct OffsetIndex {
    index: SegmentIndex,
    walls: Vec<usize>,
}

impl OffsetIndex {
    fn new(offsets: &[Vec<Polyline>]) -> Self {
        let (walls, segments): (Vec<usize>, Vec<Segment>) = (offsets.iter().enumerate())
            .flat_map(|(wall, loops)| loops.iter().flat_map(Polyline::segments).map(move |segment| (wall, segment)))
            .unzip();
        Self { index: SegmentIndex::new(segments), walls }
    }

    /// The segments of other walls' offsets whose boxes touch `area`.
    fn others(&self, wall: usize, area: Bounds) -> impl Iterator<Item = &Segment> {
        let near = self.index.boxes().touching(area).into_iter();
        near.filter(move |&other| self.walls[other] != wall).map(|other| &self.index.segments()[other])
    }

    /// `path` in stretches that each run from one crossing with another wall's offset to the next.
    fn between_crossings(&self, wall: usize, path: &Polyline) -> Vec<Vec<Segment>> {
        let mut stretches = vec![Vec::new()];
        for segment in path.segments() {
            let crossings =
                self.others(wall, segment.bounds().grown(SAME_POINT)).flat_map(|it| segment.intersections(it));
            let mut shares: Vec<f64> = crossings.map(|point| segment.share_of(point)).collect();
            shares.sort_by(f64::total_cmp);
            let mut from = 0.0;
            for (to, crosses) in shares.into_iter().map(|share| (share, true)).chain([(1.0, false)]) {
                let piece = segment.between(std::mem::replace(&mut from, to), to);
                if let Some(stretch) = stretches.last_mut().filter(|_| piece.length() > SAME_POINT) {
                    stretch.push(piece);
                }
                if crosses {
                    stretches.push(Vec::new());
                }
            }
        }
        // The loop's own start is no crossing.
        if stretches.len() > 1 {
            let first = stretches.swap_remove(0);
            stretches[0].extend(first);
        }
        stretches.retain(|stretch| stretch.iter().map(Segment::length).sum::<f64>() > JOIN / 4.0);
        stretches
    }

    /// How often the other walls' offsets wind round a stretch, which crosses none of them.
    fn winding_of_others(&self, wall: usize, stretch: &[Segment]) -> Option<i32> {
        /// Off the middle, where a symmetrical shape would touch without crossing.
        const TEST_SHARE: f64 = 0.4871;
        let longest = stretch.iter().max_by(|a, b| a.length().total_cmp(&b.length()))?;
        let point = longest.point_at(TEST_SHARE);
        let ray = Bounds { min: point, max: Point::new(f64::MAX, point.y) };
        Some(self.others(wall, ray).map(|other| other.winding(point)).sum())
    }
}

/// Joins stretches end to start. It fails where one leads nowhere.
fn stitched(stretches: &[Vec<Segment>]) -> Result<Vec<Polyline>, OffsetFailed> {
    let starts = BoxIndex::new(stretches.iter().map(|stretch| Bounds::of([stretch[0].start])));
    let (mut used, mut loops) = (vec![false; stretches.len()], Vec::new());
    for first in 0..stretches.len() {
        if std::mem::replace(&mut used[first], true) {
            continue;
        }
        let mut segments = stretches[first].clone();
        while let Some(end) = segments.last().map(|last| last.end).filter(|end| end.distance(segments[0].start) > JOIN)
        {
            let near = starts.touching(Bounds::of([end]).grown(JOIN));
            let next = near.into_iter().find(|&next| !used[next]).ok_or(OffsetFailed(end))?;
            used[next] = true;
            segments.extend(&stretches[next]);
        }
        loops.push(Polyline::from_segments(segments, true));
    }
    loops.retain(|path| path.segment_count() > 1);
    Ok(loops)
}
