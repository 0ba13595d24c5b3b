//! The `contour` strategy: cuts round each part and its holes, half a kerf into the scrap.

mod as_drawn;
mod bays;
mod features;
mod loops;
mod part;
mod sheet;
#[cfg(test)]
mod tests;

use kerfline_sdk::*;
use kerfline_strategy_support::Depths;

options! {
    pub struct ContourOptions {
        /// `climb` keeps the part on the right of travel, which is also the side of a plasma torch's square edge.
        direction: String = choice(&["climb", "conventional"]).default("climb"),
        /// What to do with a hole or slot that the kerf does not fit: leave it uncut, fail the job, pierce its
        /// centre, or cut along its middle. The last two make it larger than drawn. Each is reported.
        too_small: String = choice(&["skip", "error", "pierce", "centre_line"]).default("skip"),
        /// Holes with a shorter path than a circle of this diameter are cut slowly. If left out: 32 mm for
        /// plasma, and none for other processes.
        small_hole: Option<f64> = length().at_least(0.0),
        /// The share of the feed at which small holes are cut.
        small_hole_speed: f64 = number().default(0.6).at_least(0.05).at_most(1.0),
        /// The power of marks, from 0 to 1. If left out: that of the layer's own tool or of [mark], or a fifth of a
        /// laser's cutting power. A layer rule's own `power` comes before all of these.
        mark_power: Option<f64> = number().at_least(0.0).at_most(1.0),
        /// The feed of marks. If left out: that of [mark], unless `mark_power` is given, or else the tool's own.
        mark_feed: Option<f64> = feed().at_least(1.0),
        /// How deep a mill cuts marks whose layer gives no depth.
        mark_depth: f64 = length().default(0.2).at_least(0.001),
        /// What a beam does at the centres of holes on drill layers.
        drill_centres: String = choice(&["mark", "pierce", "skip"]).default("mark"),
        /// How far a mill cuts below the material, but never more than half of the spoilboard or of a step down.
        break_through: f64 = length().default(0.2).at_least(0.0),
        /// What a mill's roughing loop leaves on the wall for a finishing loop; 0 for a single loop.
        finish_allowance: f64 = length().default(0.0).at_least(0.0).takes_room(),
        /// The floor that roughing leaves under an outline, to hold the part for the finishing loop.
        finish_skin: f64 = length().default(0.5).at_least(0.0),
        /// The feed of a mill's finishing loop; the tool's own if left out.
        finish_feed: Option<f64> = feed().at_least(1.0),
        /// A mill runs into each sharp inside corner, so that a square mate fits.
        dog_bones: bool = flag().default(false),
    }
}

pub struct ContourStrategy;

impl Strategy for ContourStrategy {
    const ABOUT: About = About::new("contour", "Cuts round each part and its holes, offset by half the kerf")
        .provides(&[Provision::Edges, Provision::Marks]);
    type Options = ContourOptions;

    fn plan(sheet: &SheetLayout, options: ContourOptions, context: Context) -> Result<Toolpath> {
        let setup = context.setup;
        if setup.machine.process != Process::Mill && (options.dog_bones || options.finish_allowance > 0.0) {
            let message = "`dog_bones` and `finish_allowance` are for routers and mills";
            return Err(Diagnostic::error("bad-option", message).hint("remove them from [stage.contour]"));
        }
        let depths = Depths::new(sheet, setup, options.break_through);
        let mut plans = Vec::with_capacity(sheet.parts.len());
        for (index, part) in sheet.parts.iter().enumerate() {
            context.progress(index as f64 / sheet.parts.len() as f64, "offsetting parts");
            let flat = part.flat().ok_or_else(|| {
                Diagnostic::error("not-flat", "`contour` cuts flat parts, and this is not one")
                    .in_file(&part.file)
                    .hint("put `repair` before it for a drawing; for a model, set pipeline = [\"rough\", \"helical\"]")
            })?;
            let planner = part::Planner { part, flat, options: &options, setup, depths };
            let (plan, findings) = planner.plan()?;
            findings.into_iter().for_each(|finding| context.report(finding));
            plans.push(plan);
        }
        Ok(sheet::place_all(sheet, &plans, setup))
    }
}
