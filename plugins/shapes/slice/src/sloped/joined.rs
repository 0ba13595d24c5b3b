//! Moves the ends of a layer's rulings on to the model's sections at its bottom and top.

use super::clashes::are_apart;
use super::easing::straighten;
use super::ring::{Ring, Ruling, Side};
use super::settings::Settings;
use kerfline_layers::areas::edges;
use kerfline_sdk::geometry::{Bounds, SAME_POINT, Segment, SegmentIndex};
use kerfline_sdk::{Point, Region};

/// A stretch of a section is the ring's own if the cosine between their directions is over this.
const SAME_WAY: f64 = 0.2;
/// How often each side may get a further ruling for a point of a section that it misses.
const REFINEMENTS: usize = 4;
/// A further ruling keeps this share of the side from the others.
const LEAST_SHARE: f64 = 0.05;

/// A ruling of the tangent edge, and where its two ends go.
#[derive(Clone, Copy)]
struct Join {
    tangent: Ruling,
    ends: [Point; 2],
}

struct Sections {
    edges: [SegmentIndex; 2],
    /// Their heights over the middle.
    rises: [f64; 2],
}

/// `sections` lie `rise` below and above the middle. Where one has nothing that matches a ring, as beyond a peak or a
/// saddle, that end stays on the tangent.
pub fn join(
    rings: &mut Vec<Ring>,
    sections: [&[Region]; 2],
    rise: f64,
    chord: f64,
    settings: Settings,
    tick: &dyn Fn(),
) {
    let sections = Sections { edges: sections.map(edges), rises: [-rise, rise] };
    let joins: Vec<Vec<Join>> = rings.iter().map(|ring| sections.joins(ring, chord)).collect();
    // The middle's way to its new place is eased like a lean, so that it too crosses nothing.
    let shift = |it: &Join| Ruling { at: it.tangent.at, lean: it.ends[0].lerp(it.ends[1], 0.5) - it.tangent.at };
    let ring_of = |(ring, joins): (&Ring, &Vec<Join>)| Ring { rulings: joins.iter().map(shift).collect(), ..*ring };
    let mut moved: Vec<Ring> = rings.iter().zip(&joins).map(ring_of).collect();
    straighten(&mut moved, [0.0, 1.0], Settings { kerf: 0.0, ..settings }, tick);
    for (ruling, join) in moved.iter_mut().flat_map(|it| &mut it.rulings).zip(joins.iter().flatten()) {
        *ruling = Ruling { at: ruling.risen(1.0), lean: (join.ends[1] - join.ends[0]) / (2.0 * rise) };
    }
    if are_apart(&moved) {
        *rings = moved;
    }
}

impl Sections {
    /// An end moves all the way to a section that lies within this, and not at all to one at twice that.
    fn reach(&self) -> f64 {
        self.rises[1]
    }

    fn landing(&self, end: usize, ruling: Ruling, along: Point) -> Point {
        let (from, edges, mut best) = (ruling.risen(self.rises[end]), &self.edges[end], (2.0 * self.reach(), None));
        edges.boxes().visit_nearest(from, |index, least| {
            let segment = &edges.segments()[index];
            let to = segment.nearest_point(from);
            if to.distance(from) < best.0 && segment.tangent_at(segment.share_of(to)).dot(along) > SAME_WAY {
                best = (to.distance(from), Some(to));
            }
            least < best.0
        });
        best.1.map_or(from, |to| from.lerp(to, (2.0 - best.0 / self.reach()).min(1.0)))
    }

    fn joins(&self, ring: &Ring, chord: f64) -> Vec<Join> {
        let joined = |tangent, along| Join { tangent, ends: [0, 1].map(|end| self.landing(end, tangent, along)) };
        let at_start =
            |side: Side| joined(ring.rulings[side.from], (ring.side(ring.before(side.from)).along + side.along).unit());
        let mut joins: Vec<Join> = ring.sides().map(at_start).collect();
        for _ in 0..REFINEMENTS {
            let between = |from: Join, to: Join| {
                let along = (to.tangent.at - from.tangent.at).unit();
                let missed = (0..2).filter_map(|end| self.missed(end, [from.ends[end], to.ends[end]], along));
                let (_, end, point, share) = missed.filter(|it| it.0 > chord).max_by(|a, b| a.0.total_cmp(&b.0))?;
                let mut join =
                    joined(from.tangent.lerp(to.tangent, share.clamp(LEAST_SHARE, 1.0 - LEAST_SHARE)), along);
                join.ends[end] = point;
                (from.tangent.at.distance(to.tangent.at) > chord).then_some(join)
            };
            let pairs = joins.iter().zip(joins.iter().cycle().skip(1));
            joins = pairs.flat_map(|(&from, &to)| [Some(from), between(from, to)]).flatten().collect();
        }
        joins
    }

    /// The corner or the middle of an arc that lies furthest beside a chord of one section: its distance, `end`, the
    /// point itself, and how far along the chord it is.
    fn missed(&self, end: usize, [from, to]: [Point; 2], along: Point) -> Option<(f64, usize, Point, f64)> {
        let (edges, chord) = (&self.edges[end], Segment::line(from, to));
        let is_on = |point: Point| edges.nearest(point).is_some_and(|it| it.distance < SAME_POINT);
        if !is_on(from) || !is_on(to) {
            return None;
        }
        let (middle, radius) = (chord.midpoint(), chord.length() / 2.0);
        let near =
            edges.boxes().touching(Bounds::of([middle]).grown(radius)).into_iter().map(|it| edges.segments()[it]);
        let points = near.flat_map(|it| [0.0, 1.0, it.share_of(it.nearest_point(middle))].map(|share| (it, share)));
        let own = points.filter(|(it, share)| it.tangent_at(*share).dot(along) > SAME_WAY);
        let beside = own.map(|(it, share)| it.point_at(share)).filter(|it| it.distance(middle) <= radius);
        let measured = beside.map(|it| (chord.distance_to(it), end, it, chord.share_of(it)));
        measured.filter(|it| it.3.is_finite()).max_by(|a, b| a.0.total_cmp(&b.0))
    }
}
