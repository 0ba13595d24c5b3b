//! The surface that the cutter's tip rides on, and the step across it that keeps the cusp.

use super::{Grid, ScalarField};
use kerfline_sdk::Point;

/// The step's bounds, as shares of the step on a flat. In a crease no step keeps the cusp, so there is a least.
const NARROWEST: f64 = 0.4;
const WIDEST: f64 = 1.15;
/// Together they even the step out over about its own length, and so over a coarse mesh's facets.
const LEAST_PASSES: usize = 3;
const SMOOTHING_PASSES: usize = 24;

pub struct TipSurface {
    pub heights: ScalarField,
    /// Along the surface.
    pub steps: ScalarField,
    pub flat_step: f64,
}

impl TipSurface {
    /// Paths come no closer in plan than this share of the step on a flat, however steep the wall: about 75°.
    pub const CLOSEST: f64 = 0.25;

    pub fn level(grid: Grid, step: f64) -> Self {
        let filled = |value: f64| ScalarField::new(grid, std::iter::repeat_n(value, grid.nodes()));
        Self { heights: filled(0.0), steps: filled(step), flat_step: step }
    }

    /// `rounding` is the radius of the cutter where it leaves cusps. With 0, curvature leaves the step alone.
    pub fn new(heights: ScalarField, flat_step: f64, rounding: f64) -> Self {
        let grid = heights.grid;
        // Between two paths a step s apart, the cusp is s²/8 times the cutter's curvature plus the hollow's.
        let step = |node: usize| {
            let curvature = concave_curvature(&heights, grid.point(node), (flat_step / 2.0).max(grid.cell.x));
            flat_step * (1.0 + rounding * curvature).max(0.0).sqrt().recip().clamp(NARROWEST, WIDEST)
        };
        let raw = ScalarField::new(grid, (0..grid.nodes()).map(step));
        // A step that changes gently gives smooth paths. Taking the least first keeps the smoothing from widening it.
        let least =
            (0..LEAST_PASSES).fold(raw, |field, _| filtered(&field, |all| all.into_iter().fold(f32::MAX, f32::min)));
        let steps =
            (0..SMOOTHING_PASSES).fold(least, |field, _| filtered(&field, |all| all.into_iter().sum::<f32>() / 5.0));
        Self { heights, steps, flat_step }
    }

    pub fn widest_step(&self) -> f64 {
        f64::from(self.steps.values.iter().copied().fold(0.0, f32::max))
    }

    /// The distance in plan of one step from `at` along the unit `direction`.
    pub fn plan_step(&self, at: Point, direction: Point) -> f64 {
        let (height, step) = (self.heights.at(at), self.steps.at(at));
        let shortened = |distance: f64| {
            let rise = self.heights.at(at + direction * distance) - height;
            distance * step.min(self.steps.at(at + direction * (distance / 2.0))) / distance.hypot(rise)
        };
        shortened(shortened(step)).max(Self::CLOSEST * self.flat_step)
    }
}

/// The greatest upward curvature in any direction, measured over `span` each way.
fn concave_curvature(heights: &ScalarField, at: Point, span: f64) -> f64 {
    let cell = heights.grid.cell.x;
    // Whole cells, since heights between nodes are interpolated flat.
    let (straight, diagonal) = [span, span / 2f64.sqrt()].map(|length| (length / cell).round().max(1.0) * cell).into();
    let offsets =
        [(straight, 0.0), (0.0, straight), (diagonal, diagonal), (diagonal, -diagonal)].map(|(x, y)| Point::new(x, y));
    let centre = heights.at(at);
    let sections = offsets.map(|offset| {
        let (ahead, behind, run) = (heights.at(at + offset), heights.at(at - offset), offset.length());
        ((ahead - behind) / (2.0 * run), (ahead + behind - 2.0 * centre) / (run * run))
    });
    let tilt = (1.0 + sections[0].0.powi(2) + sections[1].0.powi(2)).sqrt();
    sections.into_iter().map(|(slope, bend)| bend / ((1.0 + slope * slope) * tilt)).fold(f64::MIN, f64::max)
}

fn filtered(field: &ScalarField, combine: impl Fn([f32; 5]) -> f32) -> ScalarField {
    let mut result = field.clone();
    for node in field.grid.interior() {
        let [a, b, c, d] = field.grid.neighbours(node);
        result.values[node] = combine([node, a, b, c, d].map(|node| field.values[node]));
    }
    result
}
