//! The `drill` strategy: drills round holes with pecks, or bores them with a narrower cutter.

use crate::area::Area;
use crate::clearing::{Clearing, USUAL_STEP_OVER, flat_radius};
use crate::sheet::{PartToPlan, cut_along, plan_parts};
use kerfline_sdk::geometry::{PolylineExt, circle};
use kerfline_sdk::*;
use kerfline_strategy_support::mill::{APPROACH, FLOOR_GAP, levels, require_mill};
use kerfline_strategy_support::*;

options! {
    pub struct DrillOptions {
        /// The most that one peck drills; the tool's `step_down` if left out. 0 drills each hole in one go.
        peck: Option<f64> = length().at_least(0.0),
        /// After each peck the drill leaves the hole to clear its chips, or backs off a little to break them.
        retract: String = choice(&["full", "chip_break"]).default("full"),
        /// A drill is chosen for a hole whose diameter is within this of its own.
        size_tolerance: f64 = length().default(0.1).at_least(0.0),
        /// How far the tool's full diameter goes below the material, but never more than half of the spoilboard left.
        break_through: f64 = length().default(0.2).at_least(0.0),
        /// The direction of a cutter that bores a hole wider than itself.
        direction: String = choice(&["climb", "conventional"]).default("climb"),
        /// What to do with a hole that is narrower than every tool: leave it with a warning, or fail the job.
        too_small: String = choice(&["skip", "error"]).default("skip"),
    }
}

/// No hole takes more pecks than this.
const MOST_PECKS: f64 = 10_000.0;

pub struct Drill;

impl Strategy for Drill {
    const ABOUT: About = About::new("drill", "Drills round holes with pecks, or bores them with a narrower cutter")
        .provides(&[Provision::DrillHoles]);
    type Options = DrillOptions;

    fn plan(sheet: &SheetLayout, options: DrillOptions, context: Context) -> Result<Toolpath> {
        let clearance = require_mill(context.setup, "drill")?;
        let depths = Depths::new(sheet, context.setup, options.break_through);
        let planner = Planner { options, context, depths, approach: APPROACH.min(clearance) };
        plan_parts(sheet, context, |to_plan| planner.part(to_plan))
    }
}

struct Planner<'a> {
    options: DrillOptions,
    context: Context<'a>,
    depths: Depths,
    approach: f64,
}

#[derive(Clone, Copy)]
struct Hole {
    centre: Point,
    /// 0 for a point.
    diameter: f64,
    depth: Option<f64>,
}

impl Planner<'_> {
    fn part(&self, to_plan: &mut PartToPlan) -> Result<Vec<Cut>> {
        let (part, flat, setup) = (to_plan.part, to_plan.flat, self.context.setup);
        let drawn = flat.features.iter().filter(|it| flat.layer_of(it).operation == Operation::Drill);
        let drawn = drawn.filter(|it| !it.path.vertices.is_empty()).map(|it| (it, flat.layer_of(it).tool));
        let to_size = flat.holes.iter().filter_map(|hole| Some((hole, Some(drill_for(setup, flat, hole)?))));
        let mut cuts = Vec::new();
        for (contour, tool) in drawn.chain(to_size) {
            let bounds = contour.path.bounds();
            let hole = Hole { centre: bounds.centre(), diameter: bounds.size().x, depth: flat.layer_of(contour).depth };
            let locate = |diagnostic| part.locate(diagnostic, contour.origin, hole.centre);
            let chosen = if tool.is_some() { tool } else { self.tool_for(hole.diameter).map_err(locate)? };
            let Some(tool) = chosen else {
                to_plan.findings.push(locate(self.too_small(hole)));
                continue;
            };
            let template = Cut { kind: CutKind::Drill, origin: contour.origin, tool, ..Cut::default() };
            cuts.extend(self.make(hole, template, to_plan.climbs(&self.options.direction)).map_err(locate)?);
        }
        Ok(cuts)
    }

    /// The drill of that size, or else the main cutter, or else the widest cutter that fits.
    fn tool_for(&self, diameter: f64) -> Result<Option<u32>> {
        let setup = self.context.setup;
        let drills: Vec<(u32, &Tool)> = (0..).zip(&setup.tools).filter(|it| it.1.shape == ToolShape::Drill).collect();
        if diameter == 0.0 {
            let error = Diagnostic::error("which-drill", "a point has no size, and the job has several drills");
            return match drills[..] {
                [] => Ok(Some(0)),
                [(only, _)] => Ok(Some(only)),
                _ => Err(error.hint("name one as the layer's `tool`")),
            };
        }
        let miss = |tool: &Tool| (tool.diameter - diameter).abs();
        let near = drills.into_iter().filter(|it| miss(it.1) <= self.options.size_tolerance.max(setup.tolerance));
        let fits = |tool: &Tool| flat_radius(tool).is_ok() && tool.diameter <= diameter + setup.tolerance;
        let cutters = (0..).zip(&setup.tools).filter(|it| fits(it.1));
        let cutter = cutters.min_by(|a, b| (a.0 > 0).cmp(&(b.0 > 0)).then(miss(a.1).total_cmp(&miss(b.1))));
        Ok(near.min_by(|a, b| miss(a.1).total_cmp(&miss(b.1))).or(cutter).map(|(index, _)| index))
    }

    fn too_small(&self, hole: Hole) -> Diagnostic {
        let (severity, outcome) = match self.options.too_small.as_str() {
            "error" => (Severity::Error, "it cannot be made"),
            _ => (Severity::Warning, "it is left out"),
        };
        Diagnostic::new(
            severity,
            "no-drill",
            format!("no tool fits a drill hole of {:.2} mm: {outcome}", hole.diameter),
        )
        .hint("add a [tools.NAME] of that `diameter` with `shape = \"drill\"`, or name the layer's `tool`")
    }

    fn make(&self, hole: Hole, mut template: Cut, climb: bool) -> Result<Vec<Cut>> {
        let setup = self.context.setup;
        let tool = &setup.tools[template.tool as usize];
        template.power = tool.power;
        let depth = self.depths.of(hole.depth, tool)?;
        let orbit_radius = (hole.diameter - tool.diameter) / 2.0;
        if tool.is_pointed() || orbit_radius <= setup.tolerance / 2.0 {
            return Ok(vec![Cut {
                start: hole.centre.with_z(0.0),
                moves: self.pecks(hole.centre, depth, tool)?,
                ..template
            }]);
        }
        let wall = circle(hole.centre, orbit_radius);
        if self.depths.is_through(depth) {
            return Ok(vec![cut_along(&if climb { wall } else { wall.reversed() }, -depth, tool.feed, &template)]);
        }
        // In a blind hole the middle does not drop out.
        let area = Area::new(vec![circle(hole.centre, hole.diameter / 2.0).reversed()]);
        let step = 2.0 * flat_radius(tool)? * USUAL_STEP_OVER;
        let clearing = Clearing { area: &area, tool, first: tool.diameter / 2.0, slack: 0.0, step, climb };
        let paths = (clearing.paths(vec![wall.reversed()], |path| path, self.context.host))
            .map_err(|_| Diagnostic::error("offset-failed", "no sound tool path was found in this hole"))?;
        Ok(paths.iter().map(|path| cut_along(path, -depth, tool.feed, &template)).collect())
    }

    fn pecks(&self, centre: Point, depth: f64, tool: &Tool) -> Result<Vec<Move>> {
        let peck = self.options.peck.or(tool.step_down).filter(|&peck| peck > 0.0);
        if let Some(peck) = peck.filter(|peck| depth / peck > MOST_PECKS) {
            let error = Diagnostic::error("too-many-passes", format!("pecks of {peck} mm are too many to write"));
            return Err(error.hint("raise `peck` in [stage.drill], or the tool's `step_down`"));
        }
        let to = |z: f64, role| Move { to: centre.with_z(z), role, feed: tool.plunge_feed, ..Move::default() };
        let mut moves: Vec<Move> = Vec::new();
        for z in levels(0.0, -depth, peck) {
            if let Some(floor) = moves.last().map(|last| last.to.z) {
                moves.extend((self.options.retract == "full").then(|| to(self.approach, Role::Rapid)));
                moves.push(to(floor + FLOOR_GAP, Role::Rapid));
            }
            moves.push(to(z, Role::Plunge));
        }
        Ok(moves)
    }
}
