//! The `filament` post: G-code for Marlin, with absolute positions and relative extrusion.

mod blocks;
mod built;
mod head;
mod nozzle;
#[cfg(test)]
mod tests;

use blocks::Blocks;

use kerfline_sdk::extras::Capability;
use kerfline_sdk::*;
use nozzle::Nozzle;

/// Heights within this many millimetres are the same.
const SAME_HEIGHT: f64 = 1e-6;
/// Axes of length 1 that are this near to each other are the same.
const SAME_AXIS: f64 = 1e-8;

options! {
    pub struct FilamentOptions {
        /// The filament's diameter.
        filament_diameter: f64 = length().default(1.75).at_least(0.5),
        /// In degrees Celsius.
        nozzle_temperature: u32 = integer().default(205).at_least(170).at_most(450),
        /// In degrees Celsius. 0 leaves the bed cold.
        bed_temperature: u32 = integer().default(60).at_least(0).at_most(150),
        /// How far the filament is drawn back for a travel.
        retraction: f64 = length().default(1.0).at_least(0.0).at_most(10.0),
        /// The speed of that.
        retraction_feed: f64 = feed().default(2100.0).at_least(1.0),
        /// Shorter travels go without.
        retraction_travel: f64 = length().default(2.0).at_least(0.0),
        /// The fan's speed after the first layer, from 0 to 1.
        fan: f64 = number().default(1.0).at_least(0.0).at_most(1.0),
        /// How far the head keeps from the print and the table while rotary axes turn to another piece.
        turn_clearance: f64 = length().default(5.0).at_least(1.0).at_most(500.0),
    }
}

pub struct FilamentPost;

impl Post for FilamentPost {
    const ABOUT: About = About::new("filament", "Writes a filament printer's program for Marlin")
        .language("filament-code")
        .provides(&[])
        .understands(&[Capability::ToolAxes]);
    type Options = FilamentOptions;

    fn write(sheet: &SheetLayout, toolpath: &Toolpath, options: FilamentOptions, context: Context) -> Result<Program> {
        let (machine, cuts) = (&context.setup.machine, &toolpath.cuts);
        check(cuts, machine).map_err(|error| error.on_sheet(sheet.index))?;
        let mut blocks = Blocks::new(machine, &options);
        let (nozzle_degrees, bed_degrees) = (options.nozzle_temperature, options.bed_temperature);
        blocks.line(&format!("G21\nG90\nM83\nM107\nM104 S{nozzle_degrees}"));
        // A Marlin with no heated bed knows none of its codes.
        if bed_degrees > 0 {
            blocks.line(&format!("M190 S{bed_degrees}"));
        }
        blocks.line(&format!("M109 S{nozzle_degrees}\nG28"));

        let mut nozzle = Nozzle::leave_home(blocks, context.setup, &options, cuts[0].start.z);
        let first_layer = first_layer_height(cuts);
        let (mut written, mut is_cooling) = (0, false);
        let is_same_layer = |a: &Cut, b: &Cut| {
            axis_of(a).distance(axis_of(b)) < SAME_AXIS && (b.start - a.start).dot(axis_of(a)).abs() < SAME_HEIGHT
        };
        for layer in cuts.chunk_by(is_same_layer) {
            context.progress(written as f64 / cuts.len() as f64, "writing");
            written += layer.len();
            if layer[0].start.z > first_layer + SAME_HEIGHT && !std::mem::replace(&mut is_cooling, true) {
                nozzle.blocks.line(&format!("M106 S{:.0}", 255.0 * options.fan));
            }
            nozzle.lay(layer).map_err(|error| error.on_sheet(sheet.index).at(layer[0].start.xy()))?;
        }

        let mut blocks = nozzle.leave_print();
        blocks.line(if bed_degrees > 0 { "M104 S0\nM140 S0\nM107\nM84" } else { "M104 S0\nM107\nM84" });
        Ok(Program { extension: "gcode".into(), bytes: blocks.into_bytes() })
    }
}

fn axis_of(cut: &Cut) -> Point3 {
    cut.tool_axes.first().copied().unwrap_or(Point3::UP)
}

/// The top of the model's first layer, or of a priming line that lies higher.
fn first_layer_height(cuts: &[Cut]) -> f64 {
    let aids = cuts.iter().take_while(|cut| keys::BEAD.get(*cut) == Some(keys::Bead::FirstLayerAid)).count();
    cuts.iter().take(aids + 1).map(|cut| cut.start.z).fold(f64::MIN, f64::max)
}

fn check(cuts: &[Cut], machine: &Machine) -> Result<()> {
    /// In millimetres: beyond any printer, and well within what a number's digits can hold.
    const FARTHEST: f64 = 1e6;
    let refuse = |cause: &str, hint: &str| Err(Diagnostic::error("unwritable", cause).hint(hint));
    let is_bead = |cut: &Cut| cut.kind == CutKind::Deposit && cut.moves.iter().all(|it| it.shape == MoveShape::Line);
    let turns = |cut: &Cut| cut.tool_axes.iter().any(|axis| axis.distance(axis_of(cut)) >= SAME_AXIS);
    let is_far = |point: &Point3| point.x.abs().max(point.y.abs()).max(point.z.abs()) > FARTHEST;
    let strays = |cut: &Cut| cut.moves.iter().map(|it| &it.to).chain(&cut.approach).chain([&cut.start]).any(is_far);
    if cuts.is_empty() || !cuts.iter().all(is_bead) || machine.units != Units::Millimetres {
        refuse(
            "the `filament` post writes straight beads in millimetres, and needs at least one",
            "end the pipeline with `deposit`, and check that the model is wider than the nozzle",
        )
    } else if cuts.iter().any(turns) {
        refuse("the `filament` post cannot tilt the nozzle in the course of a bead", "end the pipeline with `deposit`")
    } else if cuts.iter().any(strays) {
        refuse("a bead lies over a kilometre from the bed's corner", "check the model's `units` and `scale`")
    } else {
        Ok(())
    }
}

export_plugins!(post: FilamentPost);
