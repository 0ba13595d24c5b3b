//! How deep each move reaches into the models.

use super::convex::SweptCylinder;
use super::sweep::Sweep;
use super::triangles::Triangles;
use crate::findings::{FindingText, Findings};
use rayon::prelude::*;

/// Depths are found to this many millimetres, or this share of themselves.
const PRECISION: f64 = 1e-4;
const RELATIVE_PRECISION: f64 = 0.01;
const SWEEPS_IN_A_TASK: usize = 2048;

pub fn meets(triangles: &Triangles, sweep: &Sweep) -> bool {
    let core = SweptCylinder::of(sweep);
    triangles.find(&|extent| core.may_meet(extent), &|triangle| core.meets(triangle)).is_some()
}

fn is_deeper(triangles: &Triangles, sweep: &Sweep, depth: f64) -> bool {
    meets(triangles, &sweep.shrunk(depth))
}

/// The depth of a move's gouge, if it is more than `known`. A gouge counts as no deeper than the tool's radius.
fn depth_beyond(triangles: &Triangles, sweep: &Sweep, known: f64) -> Option<f64> {
    if !is_deeper(triangles, sweep, known) {
        return None;
    }
    let (mut low, mut high) = (known, sweep.shape.radius().max(known));
    while high - low > PRECISION.max(RELATIVE_PRECISION * low) {
        let middle = (low * high).sqrt();
        *(if is_deeper(triangles, sweep, middle) { &mut low } else { &mut high }) = middle;
    }
    Some(high)
}

/// Returns the deepest gouge.
pub fn check(triangles: &Triangles, sweeps: &[Sweep], tolerance: f64, findings: &mut Findings) -> f64 {
    // Only a move deeper than all before it is measured, which keeps a program that gouges everywhere quick to refuse.
    let records = |sweeps: &[Sweep]| {
        let (mut records, mut deepest): (Vec<(f64, Sweep)>, f64) = (Vec::new(), 0.0);
        for sweep in sweeps {
            let is_at_most = deepest >= sweep.shape.radius();
            let bar = if deepest > tolerance { deepest } else { deepest.max(PRECISION).min(tolerance) };
            let Some(depth) = (!is_at_most).then(|| depth_beyond(triangles, sweep, bar)).flatten() else { continue };
            deepest = if depth <= tolerance || is_deeper(triangles, sweep, tolerance) { depth } else { tolerance };
            records.push((deepest, *sweep));
        }
        records
    };
    let mut records: Vec<(f64, Sweep)> = sweeps.par_chunks(SWEEPS_IN_A_TASK).flat_map_iter(records).collect();
    records.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut told = std::collections::BTreeSet::new();
    for (depth, sweep) in records.iter().filter(|(depth, sweep)| *depth > tolerance && told.insert(sweep.line)) {
        let more = if *depth >= sweep.shape.radius() { " or more" } else { "" };
        findings.error("gouge", || FindingText {
            message: format!("the cutter goes {depth:.3} mm{more} into the model"),
            hint: "check the move's height, and that the job's tool is the one that the program was made for",
            line: sweep.line,
            point: sweep.from.xy().lerp(sweep.to.xy(), 0.5),
        });
    }
    records.first().map_or(0.0, |record| record.0)
}
