//! The `gcode` post: writes a toolpath in a dialect that is given as data.

mod arcs;
mod blocks;
mod comment;
mod fit;
mod link;
mod modal;
mod number;
mod powers;
mod program;
mod render;
mod splines;
#[cfg(test)]
mod tests;
mod tilt;
mod writable;

use kerfline_dialect::Dialect;
use kerfline_sdk::extras::Capability;
use kerfline_sdk::{
    About, Context, Diagnostic, Post, Program, Result, SheetLayout, Toolpath, export_plugins, keys, options,
};

options! {
    pub struct GcodeOptions {
        /// The controller's dialect: grbl, grblhal, fluidnc, linuxcnc, qtplasmac, mach3, marlin, fanuc, haas,
        /// sinumerik or generic, or the path of a dialect file.
        dialect: String = name_or_file("toml").default("grbl"),
        /// New values for the dialect's variables, such as "switch_travel = 1.5 mm".
        variables: Option<Vec<String>> = texts(),
        /// The S number of full power, in place of the dialect's. On Grbl it is `$30`.
        full_power: Option<f64> = number().at_least(1).at_most(1e6),
        /// The speed of the serial line, which a picture's lines are held against. 0 for a network, native USB or a
        /// memory card. If left out: the driver's `baud`, or else 0.
        link_baud: Option<u32> = integer().at_least(0),
    }
}

pub struct GcodePost;

impl Post for GcodePost {
    const ABOUT: About = About::new("gcode", "Writes G-code in a standard dialect or a shop's own")
        .language("gcode")
        .provides(&[])
        .understands(&[Capability::ToolAxes, Capability::RotaryAxes, Capability::MovePowers, Capability::ScanLines]);
    type Options = GcodeOptions;

    fn write(sheet: &SheetLayout, toolpath: &Toolpath, options: GcodeOptions, context: Context) -> Result<Program> {
        let variables = options.variables.unwrap_or_default();
        let dialect = Dialect::load(&options.dialect, context.setup.machine.process, &variables)?
            .with_full_power(options.full_power);
        let text = program::write(&dialect, sheet, toolpath, options.link_baud.unwrap_or(0), context)?;
        let wants_air = context.setup.tools.iter().any(|tool| tool.air)
            || toolpath.cuts.iter().any(|cut| keys::CUT_AIR.get(cut) == Some(1));
        if sheet.index == 0 && dialect.lacks_air_assist() && wants_air {
            let message = format!("switch the air on yourself: {} as shipped has no code for it", dialect.title);
            let hint = "if yours is built with air assist, add `variables = [\"air_assist = true\"]` under [post]";
            context.report(Diagnostic::note("air-by-hand", message).hint(hint));
        }
        Ok(Program { extension: dialect.extension, bytes: text.into_bytes() })
    }
}

export_plugins!(post: GcodePost);
