//! The `gcode` importer: a strict interpreter that turns a program's text into the motion that it commands.

mod arcs;
mod beam;
mod block;
mod commands;
mod cycles;
mod frame;
mod machine;
mod marker;
mod moves;
mod program;
mod rotary;
mod rows;
mod scan;
mod settings;
mod splines;
#[cfg(test)]
mod tests;

use kerfline_dialect::Dialect;
use kerfline_sdk::extras::Capability;
use kerfline_sdk::{About, Context, Diagnostic, Imported, Importer, Result, Source, export_plugins, options};

options! {
    pub struct GcodeOptions {
        /// The controller's dialect: grbl, grblhal, fluidnc, linuxcnc, qtplasmac, mach3, marlin, fanuc, haas,
        /// sinumerik or generic, or the path of a dialect file.
        dialect: String = name_or_file("toml").default("grbl"),
        /// New values for the dialect's variables, such as "switch_travel = 1.5 mm".
        variables: Option<Vec<String>> = texts(),
        /// The S number of full power, in place of the dialect's. On Grbl it is `$30`.
        full_power: Option<f64> = number().at_least(1).at_most(1e6),
    }
}

pub struct GcodeImporter;

impl Importer for GcodeImporter {
    const ABOUT: About = About::new("gcode", "Reads G-code as strictly as its controller would")
        .extensions(&["nc", "ngc", "gcode", "tap", "mpf", "cnc", "gc"])
        .language("gcode")
        .understands(&[Capability::ToolAxes, Capability::RotaryAxes, Capability::ScanLines]);
    type Options = GcodeOptions;

    fn import(source: Source, options: GcodeOptions, context: Context) -> Result<Imported> {
        let variables = options.variables.unwrap_or_default();
        let dialect = Dialect::load(&options.dialect, context.setup.machine.process, &variables)?
            .with_full_power(options.full_power);
        program::read(&source.file, &dialect, context).map(Imported::Motion)
    }
}

export_plugins!(importer: GcodeImporter);

/// The controller would stop at this line.
fn refused<T>(message: impl Into<String>, hint: &str) -> Result<T> {
    Err(Diagnostic::error("program-refused", message).hint(hint))
}

/// The controller may run this line, but the program alone does not tell what it then does.
fn unknowable<T>(message: impl Into<String>, hint: &str) -> Result<T> {
    Err(Diagnostic::error("program-unverifiable", message).hint(hint))
}
