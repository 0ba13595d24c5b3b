//! What the strategies for routers and mills share with the optimisers that add their passes.

use kerfline_sdk::geometry::SAME_POINT;
use kerfline_sdk::{Diagnostic, Process, Result, Setup};

/// How far above the material, in millimetres, a rapid on its way down ends.
pub const APPROACH: f64 = 1.0;
/// How far above the floor of an earlier pass or peck, in millimetres, the tool slows to its plunge feed.
pub const FLOOR_GAP: f64 = 0.3;

/// The machine's clearance height, if it is a router or mill.
pub fn require_mill(setup: &Setup, stage: &str) -> Result<f64> {
    setup.machine.clearance.filter(|_| setup.machine.process == Process::Mill).ok_or_else(|| {
        Diagnostic::error("wrong-machine", format!("`{stage}` is for routers and mills"))
            .hint("take it out of the pipeline, or choose another machine")
    })
}

/// Equal steps down from `top` to `bottom`, none more than `step`. There is at least one.
pub fn levels(top: f64, bottom: f64, step: Option<f64>) -> Vec<f64> {
    let count = step.map_or(1.0, |step| ((top - bottom - SAME_POINT) / step).ceil().max(1.0));
    (0..count as u32).rev().map(|above| bottom + (top - bottom) * f64::from(above) / count).collect()
}
