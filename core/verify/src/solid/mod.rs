//! Proves a mill's program against models.
//!
//! Gouges are found between each swept tool and each triangle, with no sampling. What is left is found by taking the
//! moves out of a grid of stock. Neither lowers a cutter on to the mesh, as the strategies do, so a fault in
//! their drop-cutter cannot hide itself.

mod convex;
mod gouges;
mod grid;
mod leftover;
mod stock;
mod sweep;
#[cfg(test)]
mod tests;
mod triangles;

use crate::Case;
use crate::findings::{FindingText, Findings};
use grid::Grid;
use kerfline_geometry::Bounds;
use kerfline_model::{Body, Cut, Point, Result, keys};
use stock::Stock;
use sweep::{Shape, Sweep};
use triangles::Triangles;

/// Cells in the finishing tool's radius, unless the grid would then have more than the most nodes.
const CELLS_IN_A_RADIUS: f64 = 24.0;
const MOST_NODES: f64 = 2e6;

/// What a program makes of its stock, on a grid seen from above.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Simulation {
    pub deepest_gouge: f64,
    /// Along the normal, where the finishing tool can reach. Walls over 75° are left out.
    pub highest_cusp: f64,
    /// The cusp that the plan aims at, and the share of the measured area within it and the tolerance.
    pub cusp_limit: Option<f64>,
    pub share_within_limit: f64,
    /// In plan, where the finishing tool cannot come within the tolerance of the model.
    pub unreachable_area: f64,
    pub deepest_unreachable: f64,
    /// Nodes run in rows along X from `origin`.
    pub origin: Point,
    pub cell: f64,
    pub columns: usize,
    /// The top of the stock that remains.
    pub heights: Vec<f32>,
    /// Its distance above the model: negative in a gouge, and NaN beside the model.
    pub deviations: Vec<f32>,
    /// Where the finishing tool cannot reach.
    pub unreachable: Vec<bool>,
}

pub fn is_solid(case: Case) -> bool {
    let is_model = |part: &kerfline_model::Part| matches!(&part.body, Body::Mesh(mesh) if !mesh.triangles.is_empty());
    case.setup.machine.process == kerfline_model::Process::Mill
        && !case.sheet.placements.is_empty()
        && case.sheet.parts.iter().all(is_model)
}

pub fn check(case: Case, findings: &mut Findings) -> Result<Simulation> {
    let tolerance = crate::tolerance_of(case.setup);
    let (triangles, sweeps) = rayon::join(|| Triangles::of_sheet(case.sheet), || sweep::sweeps(case, tolerance));
    let deepest_gouge = gouges::check(&triangles, &sweeps, tolerance, findings);
    check_depths(case, &sweeps, triangles.bottom(), tolerance, findings);

    let promise = |cut: &Cut| keys::CUSP.read(cut).map(|cusp| cusp.zip(Some(cut.tool))).transpose();
    let promised = case.plan.cuts.iter().rev().find_map(promise).transpose()?;
    let last_tool = promised.map(|(_, tool)| tool as usize).or(sweeps.last().map(|sweep| sweep.tool));
    let finisher = Shape::of(&case.setup.tools[last_tool.unwrap_or(0)]);

    let block = Bounds::of([Point::default(), case.sheet.stock.size]);
    let swept = Bounds::around(sweeps.iter().map(Sweep::bounds));
    let within = |point: Point| Point::new(point.x.clamp(0.0, block.max.x), point.y.clamp(0.0, block.max.y));
    let worked = if swept.is_empty() { swept } else { Bounds::of([within(swept.min), within(swept.max)]) };
    let grid = Grid::over(triangles.bounds().joined(worked), finisher.radius() / CELLS_IN_A_RADIUS, MOST_NODES);
    let mut stock = Stock::new(grid);
    stock.remove(&sweeps, tolerance, findings);
    stock.check_plan_is_cut(case, tolerance, findings);

    let limit = promised.map(|(cusp, _)| cusp);
    Ok(Simulation { deepest_gouge, ..leftover::measure(case, &triangles, stock, finisher, limit, findings)? })
}

fn check_depths(case: Case, sweeps: &[Sweep], bottom: f64, tolerance: f64, findings: &mut Findings) {
    for sweep in sweeps.iter().filter(|sweep| sweep.to.z < sweep.from.z) {
        let (tool, depth) = (&case.setup.tools[sweep.tool], -sweep.to.z);
        let text = |message: String, hint| FindingText { message, hint, line: sweep.line, point: sweep.to.xy() };
        if depth > case.setup.machine.spoilboard - bottom + tolerance {
            let message =
                || format!("the cutter goes {:.3} mm below the model, and through the spoilboard", depth + bottom);
            findings.error("too-deep", || text(message(), "keep it above the table"));
        }
        if let Some(length) = tool.length.filter(|length| depth > length + tolerance) {
            let message = || format!("tool {} reaches {length} mm deep, and is taken to {depth:.3} mm", tool.number);
            findings.error("tool-too-short", || text(message(), "use a longer tool"));
        }
    }
}
