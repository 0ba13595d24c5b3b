//! The `deposit` strategy: walls, skins, infill and supports for each slice, and aids for the first layer.

mod aids;
mod bed;
mod fill;
mod grid;
mod layers;
mod path;
mod pen;
mod raster;
mod remarks;
mod skins;
mod spans;
mod stack;
mod standing;
mod supports;
#[cfg(test)]
mod tests;
mod walls;

use kerfline_sdk::keys::Bead;
use kerfline_sdk::*;
use pen::Pen;
use remarks::Remarks;
use stack::Stack;

options! {
    pub struct DepositOptions {
        /// Beads round each outline.
        walls: u32 = integer().default(2).at_least(1).at_most(50),
        /// The depth of the solid top and bottom.
        skin: f64 = length().default(0.8).at_least(0.0),
        /// The share of the inside that is filled.
        infill: f64 = number().default(0.2).at_least(0.0).at_most(1.0),
        /// The feed of outer walls, and the most for the first layer, as a share of the tool's.
        slow_share: f64 = number().default(0.5).at_least(0.05).at_most(1.0),
        /// The feed of the first layer, as a share of the tool's.
        first_layer_share: f64 = number().default(0.4).at_least(0.05).at_most(1.0),
        /// Lays a line near the bed's edge first, to fill the nozzle.
        prime: bool = flag().default(true),
        /// A skirt runs round the print at a distance. A brim touches it, and holds it down.
        adhesion: String = choice(&["skirt", "brim", "none"]).default("skirt"),
        /// From the first layer to the skirt.
        skirt_distance: f64 = length().default(3.0).at_least(0.0).at_most(50.0),
        /// The skirt's beads.
        skirt_loops: u32 = integer().default(2).at_least(1).at_most(50),
        /// How far a brim reaches from the model.
        brim_width: f64 = length().default(4.0).at_least(0.0).at_most(50.0),
        /// How far a bead may run through the air between two places that hold it.
        longest_bridge: f64 = length().default(20.0).at_least(0.0).at_most(60.0),
        /// The feed of bridges, as a share of the tool's.
        bridge_share: f64 = number().default(0.6).at_least(0.05).at_most(1.0),
        /// Builds supports. Without them, a model that needs some is refused.
        supports: bool = flag().default(true),
        /// Walls that lean further than this from upright need supports.
        overhang_angle: f64 = degrees().default(50.0).at_least(0.0).at_most(89.0),
        /// The least air between a support and the model above or below it.
        support_gap: f64 = length().default(0.2).at_least(0.0).at_most(0.5),
    }
}

/// What all parts of the planner work from.
#[derive(Clone, Copy)]
struct Job<'a> {
    sheet: &'a SheetLayout,
    options: &'a DepositOptions,
    context: Context<'a>,
    nozzle: f64,
    feed: f64,
}

impl Job<'_> {
    fn first_layer_feed(self) -> f64 {
        self.feed * self.options.first_layer_share.min(self.options.slow_share)
    }

    fn wall_depth(self) -> f64 {
        f64::from(self.options.walls) * self.nozzle
    }
}

pub struct Deposit;

impl Strategy for Deposit {
    const ABOUT: About = About::new("deposit", "Lays filament in walls, skins, infill and supports")
        .worker::<walls::workers::WallWorker>();
    type Options = DepositOptions;

    fn plan(sheet: &SheetLayout, options: DepositOptions, context: Context) -> Result<Toolpath> {
        let tool = &context.setup.tools[0];
        if context.setup.machine.process != Process::Filament {
            return Err(Diagnostic::error("wrong-machine", "`deposit` is for filament printers")
                .hint("choose `marlin-filament`"));
        }
        let job = Job { sheet, options: &options, context, nozzle: tool.diameter, feed: tool.feed };
        let (stacks, mut remarks, mut laid) = (Stack::all(job)?, Remarks::default(), Vec::new());
        for stack in &stacks {
            let (mut model, mut support) = (Pen::new(job, stack), Pen::new(job, stack));
            let needs = layers::lay(job, stack, &mut model, &mut remarks)?;
            supports::build(job, stack, &stacks, &needs, &mut support, &mut remarks)?;
            remarks.note_thin(job, stack);
            laid.extend(support.cuts.into_iter().chain(model.cuts).map(|(height, cut)| (stack.piece, height, cut)));
        }
        remarks.report(job, !laid.is_empty())?;
        laid.sort_by_key(|&(piece, height, _)| (piece, height));

        let mut cuts = aids::cuts(job, &stacks, laid.iter().map(|it| &it.2));
        cuts.extend(laid.into_iter().map(|it| it.2));
        (0..).zip(&mut cuts[1..]).for_each(|(before, cut)| cut.after.push(before));
        give_figures(&cuts, context);
        let attributes = vec![
            keys::WALL_DEPTH.attribute(job.wall_depth()),
            keys::SKIN_DEPTH.attribute(options.skin),
            keys::INFILL_SHARE.attribute(options.infill),
            keys::LONGEST_BRIDGE.attribute(options.longest_bridge),
            keys::SUPPORT_GAP.attribute(options.support_gap),
            keys::GREATEST_LEAN.attribute(options.overhang_angle),
        ];
        Ok(Toolpath { cuts, attributes })
    }
}

fn give_figures(cuts: &[Cut], context: Context) {
    let (mut model, mut supports, mut aids) = (0.0, 0.0, 0.0);
    for cut in cuts {
        *match keys::BEAD.get(cut) {
            Some(Bead::Support) => &mut supports,
            Some(Bead::FirstLayerAid) => &mut aids,
            _ => &mut model,
        } += cut.moves.iter().map(|step| step.extrusion).sum::<f64>();
    }
    for (name, volume) in [("volume_mm3", model), ("support_mm3", supports), ("aids_mm3", aids)] {
        context.figure(name, volume.into());
    }
}

export_plugins!(strategy: Deposit);
