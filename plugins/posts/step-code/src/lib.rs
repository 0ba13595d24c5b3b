//! The `step-code` post: writes a router's toolpath in whole motor steps.

mod commands;
mod program;
mod writable;

use kerfline_sdk::{About, Context, Post, Program, Result, SheetLayout, Toolpath, export_plugins, options};

options! {
    pub struct StepCodeOptions {
        /// Motor steps in a millimetre: one figure for all axes, or [X, Y, Z].
        steps_per_mm: Vec<f64> = numbers().default(vec![68.57]),
        /// Whether arcs are written as short lines, or with the `O` command.
        arcs: String = choice(&["lines", "arcs"]).default("lines"),
        /// The length of the lines that stand for an arc. They are shorter where the job's tolerance needs it.
        chord_length: f64 = length().default(1.0).at_least(0.01),
        /// Whether ramps move all three axes at once, with the `D` command, or go down in stairs of one step.
        three_axes: bool = flag().default(false),
        /// Whether the program has comments. They name its parts, and carry the job's feeds to the driver.
        comments: bool = flag().default(true),
        /// How long the spindle takes to reach its speed.
        spin_up: f64 = seconds().default(3.0).at_least(0).at_most(600),
        /// Whether the machine goes home after the last cut.
        go_home: bool = flag().default(false),
    }
}

pub struct StepCodePost;

impl Post for StepCodePost {
    const ABOUT: About = About::new("step-code", "Writes whole motor steps for a three-axis stepper router")
        .language("step-code")
        .provides(&[]);
    type Options = StepCodeOptions;

    fn write(sheet: &SheetLayout, toolpath: &Toolpath, options: StepCodeOptions, context: Context) -> Result<Program> {
        let lines = writable::prepare(sheet, toolpath, &options, context)?;
        let text = program::write(lines, sheet, toolpath, &options, context);
        Ok(Program { extension: "steps".into(), bytes: text.into_bytes() })
    }
}

export_plugins!(post: StepCodePost);
