//! Runs paths through the stock, and eases them wherever they would ask too much of the tool.
//!
//! A stretch that cuts too deep is first cut higher up, as often as it takes. A raised path cannot gouge.

use crate::cuts::Waypoint;
use crate::stock::{Footprint, SPACING, Stock};
use kerfline_sdk::geometry::{SAME_POINT, fewest_chords};
use kerfline_sdk::*;
use std::ops::Range;

/// A pass may take this many step-downs, so that one of just a step-down is not split.
const MOST_STEPS: f64 = 1.05;
/// What a cutter takes from one place is one pass until it has left it alone for this many radii of travel.
const PASS_GAP: f64 = 2.0;
/// A move plunges if it falls more than this over its run, about 25°, with its end in the stock.
const PLUNGE_SLOPE: f64 = 0.47;
/// The end is in the stock once it takes this share of the radius or of the step-down.
const BITE_OF_RADIUS: f64 = 0.1;
const BITE_OF_STEP: f64 = 0.25;
/// A turn whose cosine is less than this is a corner, at which the cutter is always simulated.
const CORNER: f64 = 0.87;
/// Stretches that lie fewer than this many radii apart are eased as one.
const SHORTEST_GAP: f64 = 2.0;
/// How far, in millimetres, the cutter rises between two passes that would otherwise be one descent.
const PECK_LIFT: f64 = 0.2;

/// The most that a pass may take from one place.
pub fn deepest_pass(step_down: f64) -> f64 {
    MOST_STEPS * step_down
}

/// A point of a path whose long moves are split, and what the move to it takes.
#[derive(Clone, Copy, Default)]
struct Place {
    at: Point3,
    /// It is one of the path's own points.
    is_vertex: bool,
    depth: f64,
    bites: bool,
}

pub struct LoadLimiter<'a> {
    tool: &'a Tool,
    footprint: Footprint,
    stock: Stock,
    /// For each node, its height before the pass that last cut it, and the odometer at that cut.
    passes: Vec<(f32, f32)>,
    odometer: f64,
    deepest: f64,
    bite: f32,
}

impl<'a> LoadLimiter<'a> {
    /// A pass may also take `ridge`, the height of what the passes above leave between them.
    pub fn new(stock: Stock, tool: &'a Tool, step_down: f64, ridge: f64) -> Self {
        Self {
            tool,
            footprint: Footprint::new(tool, stock.grid),
            passes: vec![(0.0, f32::MIN); stock.heights.len()],
            stock,
            odometer: 0.0,
            deepest: deepest_pass(step_down) + ridge,
            bite: (BITE_OF_RADIUS * tool.diameter / 2.0).min(BITE_OF_STEP * step_down) as f32,
        }
    }

    /// Takes the path from the stock. The cutter comes straight down to its start.
    pub fn eased(&mut self, path: &[Point3]) -> Vec<Waypoint> {
        let mut places = self.places(path);
        self.simulate(&mut places);
        let (mut eased, mut done) = (Vec::with_capacity(path.len()), 0);
        for stretch in self.too_deep(&places) {
            self.copy(&places[..=stretch.start], done, &mut eased);
            done = stretch.start;
            self.cut_from_above(&places[stretch], &mut eased);
        }
        self.copy(&places, done, &mut eased);
        eased
    }

    fn places(&self, path: &[Point3]) -> Vec<Place> {
        let entry = path.first().map(|first| first.xy().with_z(first.z.max(0.0)));
        let mut places = Vec::from_iter(entry.map(|at| Place { at, is_vertex: at == path[0], ..Place::default() }));
        for &to in path {
            let from = places[places.len() - 1].at;
            let count = (from.distance(to) / (SPACING * self.footprint.radius)).ceil();
            let between = (1..count as usize).map(|piece| from + (to - from) * (piece as f64 / count));
            places.extend(between.map(|at| Place { at, ..Place::default() }));
            places.extend((to != from).then_some(Place { at: to, is_vertex: true, ..Place::default() }));
        }
        places
    }

    fn simulate(&mut self, places: &mut [Place]) {
        let (radius, mut last) = (self.footprint.radius, 0);
        self.odometer += 2.0 * PASS_GAP * radius;
        for index in 1..places.len() {
            let (at, next) = (places[index].at, places.get(index + 1).map(|next| next.at));
            let (run, fall) = run_and_fall(places[index - 1].at, at);
            self.odometer += run;
            let steps_down = next.is_some_and(|next| next.xy() == at.xy() && next.z < at.z) && fall < run;
            let come = at - places[last].at;
            let is_needed = |next: Point3| {
                let is_far = come.length() + next.distance(at) > SPACING * radius;
                is_far || come.dot(next - at) < CORNER * come.length() * next.distance(at)
            };
            if steps_down || next.is_none_or(is_needed) {
                let (depth, bites) = self.cut_at(at);
                places[last].bites |= bites;
                places[last + 1..=index].iter_mut().for_each(|place| (place.depth, place.bites) = (depth, bites));
                last = index;
            }
            self.odometer += if steps_down { 2.0 * PASS_GAP * radius } else { 0.0 };
        }
    }

    /// The most that this pass has taken from a place under the cutter, and whether its end is in the stock.
    fn cut_at(&mut self, tip: Point3) -> (f64, bool) {
        let (footprint, now, gap) = (&self.footprint, self.odometer as f32, (PASS_GAP * self.footprint.radius) as f32);
        let (mut deepest, mut bites) = (0.0_f32, false);
        self.stock.cut_at(footprint, tip, |node, distance_2, old, new| {
            let (before, cut_at) = &mut self.passes[node];
            *before = if now - std::mem::replace(cut_at, now) > gap { old } else { *before };
            if distance_2 <= footprint.loaded_2 {
                deepest = deepest.max(*before - new);
                bites |= distance_2 <= footprint.end_2 && *before - new > self.bite;
            }
        });
        (deepest.into(), bites)
    }

    /// Each stretch begins a place before its first deep move, and ends a place after its last.
    fn too_deep(&self, places: &[Place]) -> Vec<Range<usize>> {
        let mut stretches: Vec<Range<usize>> = Vec::new();
        for index in (1..places.len()).filter(|&index| places[index].depth > self.deepest) {
            let end = places.len().min(index + 2);
            let is_near = |last: &Range<usize>| {
                let between = places[last.end.min(index) - 1..index].windows(2);
                between.map(|pair| pair[0].at.distance(pair[1].at)).sum::<f64>() < SHORTEST_GAP * self.footprint.radius
            };
            match stretches.last_mut().filter(|last| is_near(last)) {
                Some(last) => last.end = end,
                None => stretches.push(index - 1..end),
            }
        }
        stretches
    }

    fn is_too_fast(&self, from: Point3, to: Point3) -> bool {
        let (run, fall) = run_and_fall(from, to);
        fall > PLUNGE_SLOPE * run && self.tool.feed * fall > self.tool.plunge_feed * run.hypot(fall)
    }

    /// Adds the places from `first` on, without those that only split a move.
    fn copy(&self, places: &[Place], first: usize, eased: &mut Vec<Waypoint>) {
        let is_slow =
            |index: usize| index > 0 && places[index].bites && self.is_too_fast(places[index - 1].at, places[index].at);
        let is_entry = |index: usize| eased.is_empty() && places[index].at.xy() == places[0].at.xy();
        let is_kept = |&index: &usize| {
            places[index].is_vertex
                || index + 1 == places.len()
                || (index == first && !eased.is_empty())
                || (is_slow(index) != is_slow(index + 1) && !is_entry(index + 1))
        };
        let kept: Vec<usize> = (first..places.len()).filter(is_kept).collect();
        eased.extend(kept.into_iter().map(|index| Waypoint { at: places[index].at, is_slow: is_slow(index) }));
    }

    /// Goes along the stretch and back at each of the heights above it, and ends over its start.
    fn cut_from_above(&self, stretch: &[Place], eased: &mut Vec<Waypoint>) {
        let depth = stretch.iter().map(|place| place.depth).fold(0.0, f64::max);
        let count = (depth / self.deepest).ceil();
        for pass in (1..count as usize).rev() {
            let lift = depth * pass as f64 / count;
            let raised = |&Place { at, .. }: &Place| at.xy().with_z((at.z + lift).min(at.z.max(0.0)));
            let path = fewest_chords(&stretch.iter().map(raised).collect::<Vec<_>>(), SAME_POINT, |end| end);
            eased.push(Waypoint { at: path[0], is_slow: false });
            eased.extend(
                path.windows(2).map(|pair| Waypoint { at: pair[1], is_slow: self.is_too_fast(pair[0], pair[1]) }),
            );
            let (run, rise) = run_and_fall(path[0], path[1.min(path.len() - 1)]);
            let hop = (-rise >= run).then(|| path[0] + Point3::new(0.0, 0.0, PECK_LIFT));
            eased.extend(path.iter().rev().skip(1).copied().chain(hop).map(|at| Waypoint { at, is_slow: false }));
        }
    }
}

fn run_and_fall(from: Point3, to: Point3) -> (f64, f64) {
    (from.xy().distance(to.xy()), from.z - to.z)
}
