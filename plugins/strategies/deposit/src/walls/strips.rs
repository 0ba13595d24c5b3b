//! Decides how many beads lie across the wall at each place.

use super::ribs::Rib;

/// A wall gets one bead more once it is about this many nozzles thicker than its beads.
const ROUNDED_UP_FROM: f64 = 0.57;
/// That limit is moved by one of these, in nozzles, to where the least of the wall is. Or else the facets of a wall
/// that is just that thick would change the count over and over.
const SHIFTS: [f64; 7] = [0.0, -0.05, 0.05, -0.1, 0.1, -0.15, 0.15];
/// Facets change a thickness by up to this many millimetres.
const FACET_NOISE: f64 = 0.01;
/// A corner is filled like the wall that it ends, unless it is this many times as thick.
const THICKEST_CORNER: f64 = 1.15;

/// How deep ribs must reach to tell a thick body from a wall that is all beads.
pub fn deepest(walls: u32, nozzle: f64) -> f64 {
    (f64::from(walls) + 1.0) * nozzle
}

/// What lies between two ribs.
#[derive(Clone, Copy, Debug)]
pub struct Strip {
    pub ribs: [Rib; 2],
    /// The beads across the whole wall. None in a thick body, which has beads of the nozzle's width and an inside.
    pub count: Option<u32>,
    /// The wall's, at each rib.
    pub thickness: [f64; 2],
}

/// The thicknesses at which the count of beads rises, from 0 on. Beyond the last, a body is thick.
pub struct Limits(Vec<f64>);

impl Limits {
    pub fn new(rings: &[Vec<Rib>], walls: u32, nozzle: f64) -> Self {
        let limit = |count: usize, shift: usize| (count as f64 + ROUNDED_UP_FROM + SHIFTS[shift]) * nozzle;
        let mut costs = vec![[0.0; SHIFTS.len()]; 2 * walls as usize + 2];
        for pair in rings.iter().flat_map(|ribs| ribs.windows(2)).filter(|it| it.iter().all(|it| it.middle.is_some())) {
            let [one, other] = [2.0 * pair[0].depth, 2.0 * pair[1].depth];
            let (range, count) = (one.min(other) - FACET_NOISE..one.max(other) + FACET_NOISE, (one / nozzle) as usize);
            // A wedge passes every limit somewhere, and costs next to nothing.
            let cost = pair[0].foot.distance(pair[1].foot) * FACET_NOISE / (range.end - range.start);
            for (shift, sum) in costs.get_mut(count).into_iter().flatten().enumerate() {
                *sum += if range.contains(&limit(count, shift)) { cost } else { 0.0 };
            }
        }
        let best = |(count, costs): (usize, &[f64; SHIFTS.len()])| {
            let least = costs.iter().copied().fold(f64::MAX, f64::min);
            limit(count, costs.iter().position(|&cost| cost <= 2.0 * least + nozzle).unwrap_or(0))
        };
        Self(costs.iter().enumerate().map(best).collect())
    }

    pub fn thinnest(&self) -> f64 {
        self.0[0]
    }

    fn passed(&self, thickness: f64) -> usize {
        self.0.partition_point(|&limit| limit <= thickness)
    }

    /// Those of one ring, each with one count all along.
    pub fn strips(&self, ribs: &[Rib]) -> Vec<Strip> {
        let (thicknesses, mut strips) = (thicknesses(ribs, self.0[self.0.len() - 1]), Vec::with_capacity(ribs.len()));
        let mut add = |ribs, thickness, passed: usize| {
            strips.push(Strip { ribs, thickness, count: (passed < self.0.len()).then_some(passed as u32) });
        };
        for (index, &first) in ribs.iter().enumerate() {
            let next = if index + 1 < ribs.len() { index + 1 } else { 0 };
            let (last, [from, to]) = (ribs[next], [thicknesses[index], thicknesses[next]]);
            if from.max(to).is_infinite() {
                add([first, last], [from, to], self.0.len());
                continue;
            }
            let (mut start, mut passed, wanted) = ((first, from), self.passed(from), self.passed(to));
            while passed != wanted {
                let (limit, then) =
                    if passed < wanted { (self.0[passed], passed + 1) } else { (self.0[passed - 1], passed - 1) };
                let rib = between(first, last, (limit - from) / (to - from));
                add([start.0, rib], [start.1, limit], passed);
                (start, passed) = ((rib, limit), then);
            }
            add([start.0, last], [start.1, to], passed);
        }
        strips
    }
}

fn between(one: Rib, other: Rib, share: f64) -> Rib {
    let (foot, depth) = (one.foot.lerp(other.foot, share), one.depth + (other.depth - one.depth) * share);
    let direction = if depth > 0.0 { (one.end().lerp(other.end(), share) - foot) / depth } else { one.direction };
    Rib { foot, direction, depth, middle: other.middle.and(one.middle) }
}

/// The wall's thickness at each rib of a ring. It is infinite where there is no wall, as from `thickest` on.
fn thicknesses(ribs: &[Rib], thickest: f64) -> Vec<f64> {
    let mut all = vec![f64::INFINITY; ribs.len()];
    let middles: Vec<usize> = (0..ribs.len()).filter(|&index| ribs[index].middle.is_some()).collect();
    for (&from, &to) in middles.iter().zip(middles.iter().cycle().skip(1)) {
        all[from] = 2.0 * ribs[from].depth;
        let corner = (from + 1..if to > from { to } else { to + ribs.len() }).map(|index| index % ribs.len());
        let depth = ribs[from].depth.max(ribs[to].depth);
        let most = (THICKEST_CORNER * depth + FACET_NOISE).min(thickest / 2.0);
        if corner.clone().all(|index| ribs[index].depth <= most) {
            corner.for_each(|index| all[index] = 2.0 * depth);
        }
    }
    all
}
