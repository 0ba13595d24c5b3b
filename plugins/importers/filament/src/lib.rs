//! Reads a filament printer's program back, and refuses what Marlin would not do as written.

mod printer;
#[cfg(test)]
mod tests;
mod words;

use kerfline_sdk::extras::{Capability, RotaryMotion, ToolAxes};
use kerfline_sdk::geometry::Kinematics;
use kerfline_sdk::*;
use printer::Printer;

options! {
    pub struct ReaderOptions {
        /// The filament's diameter.
        filament_diameter: f64 = length().default(1.75).at_least(0.5),
        /// What the program should heat the nozzle to, in degrees Celsius. If left out: the post's.
        nozzle_temperature: Option<u32> = integer().at_least(0).at_most(1000),
        /// The same for the bed.
        bed_temperature: Option<u32> = integer().at_least(0).at_most(1000),
    }
}

pub struct FilamentReader;

impl Importer for FilamentReader {
    const ABOUT: About = About::new("filament-code", "Reads a filament printer's program back")
        .language("filament-code")
        .understands(&[Capability::ToolAxes, Capability::RotaryAxes]);
    type Options = ReaderOptions;

    fn import(source: Source, options: ReaderOptions, context: Context) -> Result<Imported> {
        let (mut printer, text) = (Printer::new(Kinematics::of(&context.setup.machine)), &source.file.bytes);
        let lines = || text.strip_suffix(b"\n").unwrap_or(text).split(|byte| *byte == b'\n');
        let refuse = |cause: String, line: u32| {
            Diagnostic::error("bad-program", cause).on_line(line).hint("correct the line, or make the program again")
        };
        for (line, block) in (1..).zip(lines()) {
            if line % 65_536 == 0 {
                context.progress(0.0, "reading");
            }
            printer.run(block, line).map_err(|cause| refuse(cause, line))?;
        }
        if printer.heaters.iter().any(|&degrees| degrees > 0.0) {
            return Err(refuse("the program ends with a heater on".into(), lines().count() as u32));
        }
        let Printer { mut motion, temperatures: [nozzle, bed], is_absolute, rotary, .. } = printer;
        if let Some(rotary) = rotary {
            context.add_extra(&mut motion, ToolAxes::new(rotary.tool_axes))?;
            context.add_extra(&mut motion, RotaryMotion::new(rotary.kinematics.axes().to_vec(), rotary.angles_deg))?;
        }
        let asked = [
            (keys::ASKED_NOZZLE_TEMPERATURE, options.nozzle_temperature),
            (keys::ASKED_BED_TEMPERATURE, options.bed_temperature),
        ];
        motion.attributes.extend(asked.into_iter().filter_map(|(key, degrees)| Some(key.attribute(degrees?.into()))));
        keys::FILAMENT_DIAMETER.set(&mut motion, options.filament_diameter);
        keys::NOZZLE_TEMPERATURE.set(&mut motion, nozzle);
        keys::BED_TEMPERATURE.set(&mut motion, bed);
        keys::UNSTATED_MODES.set(&mut motion, Vec::from_iter((!is_absolute).then(|| "distance mode".into())));
        Ok(Imported::Motion(motion))
    }
}

export_plugins!(importer: FilamentReader);
