//! The `filament` post: G-code for Marlin, with absolute positions and relative extrusion.

use kerfline_sdk::*;
use std::f64::consts::PI;
use std::fmt::Write;

/// How far above the finished print, in millimetres, the nozzle stops.
const FINAL_LIFT: f64 = 2.0;
/// Feeds of the extruder are written to this many millimetres.
const EXTRUDER_DIGIT: f64 = 1e-5;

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
    }
}

pub struct FilamentPost;

impl Post for FilamentPost {
    const ABOUT: About = About::new("filament", "Writes a filament printer's program for Marlin")
        .language("filament-code")
        .provides(&[]);
    type Options = FilamentOptions;

    fn write(_: &SheetLayout, toolpath: &Toolpath, options: FilamentOptions, context: Context) -> Result<Program> {
        let is_bead =
            |cut: &Cut| cut.kind == CutKind::Deposit && cut.moves.iter().all(|step| step.shape == MoveShape::Line);
        if toolpath.cuts.is_empty()
            || !toolpath.cuts.iter().all(is_bead)
            || context.setup.machine.units != Units::Millimetres
        {
            let error = Diagnostic::error(
                "unwritable",
                "the `filament` post writes straight beads in millimetres, and needs at least one",
            );
            return Err(
                error.hint("end the pipeline with `deposit`, and check that the model is wider than the nozzle")
            );
        }
        let FilamentOptions { nozzle_temperature: nozzle, bed_temperature: bed, retraction, retraction_feed, .. } =
            options;
        let (section, travel) = (PI * options.filament_diameter.powi(2) / 4.0, context.setup.machine.rapid_feed);
        // A Marlin with no heated bed knows neither code.
        let (heat_bed, cool_bed) = if bed > 0 { (format!("M190 S{bed}\n"), "M140 S0\n") } else { Default::default() };
        let mut text = format!("G21\nG90\nM83\nM107\nM104 S{nozzle}\n{heat_bed}M109 S{nozzle}\nG28\n");
        let (first_height, mut at, mut is_cooling, mut remainder) =
            (toolpath.cuts[0].start.z, None::<Point3>, false, 0.0);
        // Writing to a string cannot fail. The way from home is long, and no bed is flat enough to skim it.
        let way = |cut: &Cut| -> Vec<Point3> { cut.approach.iter().copied().chain([cut.start]).collect() };
        _ = writeln!(text, "G0 Z{:.3} F{travel:.0}", first_height + FINAL_LIFT);
        for point in way(&toolpath.cuts[0]) {
            _ = writeln!(text, "G0 X{:.3} Y{:.3}", point.x, point.y);
        }
        for (index, cut) in toolpath.cuts.iter().enumerate() {
            if index % 4096 == 0 {
                context.progress(index as f64 / toolpath.cuts.len() as f64, "writing");
            }
            let retracts = retraction > 0.0 && at.is_some_and(|at| at.distance(cut.start) > options.retraction_travel);
            if retracts {
                _ = writeln!(text, "G1 E-{retraction:.3} F{retraction_feed:.0}");
            }
            if at.is_none_or(|at| at.z != cut.start.z) {
                _ = writeln!(text, "G0 Z{:.3} F{travel:.0}", cut.start.z);
            }
            if cut.start.z > first_height && !std::mem::replace(&mut is_cooling, true) {
                _ = writeln!(text, "M106 S{:.0}", 255.0 * options.fan);
            }
            for point in if index == 0 { vec![cut.start] } else { way(cut) } {
                _ = writeln!(text, "G0 X{:.3} Y{:.3} F{travel:.0}", point.x, point.y);
            }
            if retracts {
                _ = writeln!(text, "G1 E{retraction:.3} F{retraction_feed:.0}");
            }
            let mut feed = f64::NAN;
            for step in &cut.moves {
                // What rounding takes from one move goes to the next.
                remainder += step.extrusion / section;
                let fed = ((remainder / EXTRUDER_DIGIT).round() * EXTRUDER_DIGIT).max(0.0);
                remainder -= fed;
                _ = write!(text, "G1 X{:.3} Y{:.3} E{fed:.5}", step.to.x, step.to.y);
                if std::mem::replace(&mut feed, step.feed) != step.feed {
                    _ = write!(text, " F{feed:.0}");
                }
                text.push('\n');
            }
            at = Some(cut.end());
        }
        let highest = context.setup.machine.travel.map_or(f64::MAX, |travel| travel.max.z);
        let parked = at.map_or(0.0, |at| (at.z + FINAL_LIFT).min(highest).max(at.z));
        _ = write!(
            text,
            "G1 E-{retraction:.3} F{retraction_feed:.0}\nG0 Z{parked:.3} F{travel:.0}\nM104 S0\n{cool_bed}M107\nM84\n"
        );
        Ok(Program { extension: "gcode".into(), bytes: text.into_bytes() })
    }
}

export_plugins!(post: FilamentPost);
