//! Fills an area with loops, from its edge inwards.

use super::membrane::membrane;
use super::{Coverage, Ring};
use kerfline_sdk::Host;
use kerfline_sdk::geometry::SAME_POINT;

/// The gap between offset loops, in steps. Within a right-angled corner a point lies 0.59 gaps from both.
pub const OFFSET_GAP: f64 = 0.83;
/// The widest gap between smooth loops, in steps. It leaves room for their blending into a spiral.
const SMOOTH_GAP: f64 = 0.94;

/// The area's edge, then the loops that follow from it, and so on.
pub type LoopLevels = Vec<Vec<Ring>>;

pub fn length_of(loop_levels: &LoopLevels) -> f64 {
    loop_levels.iter().flatten().map(|ring| ring.length).sum()
}

fn edge(coverage: &mut Coverage) -> Vec<Ring> {
    coverage.clear();
    coverage.area.rings.iter().map(|ring| Ring::new(ring.points.clone(), SAME_POINT)).collect()
}

/// Each loop lies one gap from the last, measured on the surface.
pub fn offset_loops(coverage: &mut Coverage, host: &dyn Host) -> LoopLevels {
    let (mut loop_levels, mut rings) = (Vec::new(), edge(coverage));
    while !rings.is_empty() {
        host.progress(0.0, "spacing the loops");
        let next = coverage.advance(&rings, OFFSET_GAP).into_iter().map(|points| coverage.ring(points)).collect();
        loop_levels.push(std::mem::replace(&mut rings, next));
    }
    loop_levels
}

/// Each loop is the furthest contour of the membrane that is nowhere more than one gap from the last. None if they
/// would be longer in all than `longest`, or the membrane is too coarse for the step.
pub fn smooth_loops(coverage: &mut Coverage, longest: f64, host: &dyn Host) -> Option<LoopLevels> {
    let field = membrane(coverage.area, coverage.tip_surface.flat_step / 2.0);
    let (mut loop_levels, mut rings) = (Vec::new(), edge(coverage));
    let (mut level, mut length) = (0.0, 0.0);
    while !rings.is_empty() {
        host.progress(0.0, "smoothing the loops");
        length += rings.iter().map(|ring| ring.length).sum::<f64>();
        let front = coverage.advance(&rings, SMOOTH_GAP);
        let lowest = front.iter().flatten().map(|&point| field.at(point)).fold(f64::INFINITY, f64::min);
        if length > longest || lowest <= std::mem::replace(&mut level, lowest) {
            return None;
        }
        let next =
            field.loops_above(level, field.grid.interior()).into_iter().map(|points| Ring::new(points, SAME_POINT));
        loop_levels.push(std::mem::replace(&mut rings, next.collect()));
    }
    Some(loop_levels)
}
