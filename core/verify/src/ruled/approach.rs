//! Finds how near a moving jet's axis comes to a wall, at any height.
//!
//! At each level the two are line segments, and a line parts them. Between two levels the parting line turns evenly, and
//! the gap across it is a quadratic in the height, whose sign is known exactly. Where that fails, the search halves.

use super::Slab;
use super::patch::{Patch, Slope};
use kerfline_model::Point;

/// A search that has halved this often has found two surfaces that it cannot tell apart.
const DEEPEST: u32 = 48;

#[derive(Clone, Copy, Debug)]
pub struct Approach {
    pub distance: f64,
    pub level: f64,
    /// Where the jet's axis is at that level.
    pub point: Point,
}

/// The jet and the nearest that it has been seen to come.
pub struct Search<'a> {
    slab: &'a Slab,
    jet: Patch,
    /// Only what is nearer than this is of interest.
    limit: f64,
    pub nearest: Option<Approach>,
}

impl<'a> Search<'a> {
    pub fn new(slab: &'a Slab, jet: Patch, limit: f64) -> Self {
        Self { slab, jet, limit, nearest: None }
    }

    /// After this, no point of `wall` is nearer than the limit or the nearest approach, less the slab's resolution.
    pub fn hold_against(&mut self, wall: &Patch) {
        self.begin(self.jet, wall, [0.0, 1.0], 0);
    }

    fn begin(&mut self, jet: Patch, wall: &Patch, levels: [f64; 2], depth: u32) {
        let slopes = [0.0, 0.5, 1.0].map(|share| jet.slope(share, self.slab.thickness));
        let partings = levels.map(|level| self.parting(&jet, slopes[1], wall, level));
        self.descend((&jet, &slopes), wall, levels, partings, depth);
    }

    fn descend(
        &mut self,
        (jet, slopes): (&Patch, &[Slope; 3]),
        wall: &Patch,
        levels: [f64; 2],
        partings: [Point; 2],
        depth: u32,
    ) {
        let clear = self.limit - self.slab.resolution;
        if clear <= 0.0 {
            return;
        }
        let (jets, walls) = (levels.map(|level| jet.at(level)), levels.map(|level| wall.at(level)));
        let (mut holds_at_levels, mut holds_between) = (true, true);
        // The gap is least at an end of the move and an end of the wall, since it is concave along both.
        for (end, slope) in [slopes[0], slopes[2]].into_iter().enumerate() {
            let needs = partings.map(|parting| clear * slope.support(parting));
            for (above, below) in walls[0].into_iter().zip(walls[1]) {
                let gaps = [jets[0][end] - above, jets[1][end] - below];
                let [upper, lower] = [0, 1].map(|at| partings[at].dot(gaps[at]) - needs[at]);
                let middle = (partings[0].dot(gaps[1]) + partings[1].dot(gaps[0]) - needs[0] - needs[1]) / 2.0;
                holds_at_levels &= upper >= 0.0 && lower >= 0.0;
                holds_between &= middle >= 0.0 || middle * middle <= upper * lower;
            }
        }
        if holds_at_levels && holds_between {
            return;
        }
        let level = levels[0].midpoint(levels[1]);
        if depth == DEEPEST {
            self.note(Approach { distance: 0.0, level, point: jet.point(0.5, level) });
        } else if holds_at_levels {
            let parting = self.parting(jet, slopes[1], wall, level);
            self.descend((jet, slopes), wall, [levels[0], level], [partings[0], parting], depth + 1);
            self.descend((jet, slopes), wall, [level, levels[1]], [parting, partings[1]], depth + 1);
        } else {
            jet.halves().into_iter().for_each(|half| self.begin(half, wall, levels, depth + 1));
        }
    }

    fn note(&mut self, approach: Approach) {
        if approach.distance < self.limit {
            (self.limit, self.nearest) = (approach.distance, Some(approach));
        }
    }

    /// The normal of the line that parts the two best at one level, if the jet keeps this slope.
    fn parting(&mut self, jet: &Patch, slope: Slope, wall: &Patch, level: f64) -> Point {
        let (jet_ends, wall_ends) = (jet.at(level), wall.at(level));
        let squeezed = |ends: [Point; 2]| ends.map(|it| slope.squeeze(it - wall_ends[0]));
        let (shares, gap) = closest(squeezed(jet_ends), squeezed(wall_ends));
        let point = jet_ends[0].lerp(jet_ends[1], shares[0]);
        let offset = point - wall_ends[0].lerp(wall_ends[1], shares[1]);
        let distance = jet.slope(shares[0], self.slab.thickness).squeeze(offset).length();
        self.note(Approach { distance, level, point });
        slope.squeeze(gap.unit())
    }
}

/// The share of the segment from `start` to `end` that is nearest to `point`.
pub fn foot(point: Point, [start, end]: [Point; 2]) -> f64 {
    let (along, square) = ((point - start).dot(end - start), (end - start).dot(end - start));
    if along <= 0.0 { 0.0 } else { (along / square).min(1.0) }
}

/// The shares at which two segments are nearest, and the way from the second to the first there.
fn closest(a: [Point; 2], b: [Point; 2]) -> ([f64; 2], Point) {
    let (first, second) = (a[1] - a[0], b[1] - b[0]);
    let gap = |shares: [f64; 2]| (shares, a[0] + first * shares[0] - b[0] - second * shares[1]);
    let crossing = [second, first].map(|other| (b[0] - a[0]).cross(other) / first.cross(second));
    let mut best = gap([0.0, foot(a[0], b)]);
    let others = [[1.0, foot(a[1], b)], [foot(b[0], a), 0.0], [foot(b[1], a), 1.0], crossing];
    for other in others.into_iter().filter(|shares| shares.iter().all(|it| (0.0..=1.0).contains(it))).map(gap) {
        if other.1.dot(other.1) < best.1.dot(best.1) {
            best = other;
        }
    }
    best
}
