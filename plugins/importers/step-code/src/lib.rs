//! The `step-code` importer: turns a program's text into the motion that it commands.

use kerfline_sdk::*;
use kerfline_step_code::refused;
use kerfline_step_code::scale::{Scale, USUAL_STEPS_PER_MM};
use kerfline_step_code::tracer::Tracer;

options! {
    pub struct StepCodeOptions {
        /// Motor steps in a millimetre: one figure for all axes, or [X, Y, Z].
        steps_per_mm: Vec<f64> = numbers().default(vec![USUAL_STEPS_PER_MM]),
        /// How long the spindle takes to reach its speed. If left out: the post's.
        spin_up: Option<f64> = seconds().at_least(0).at_most(600),
    }
}

pub struct StepCodeImporter;

export_plugins!(importer: StepCodeImporter);

impl Importer for StepCodeImporter {
    const ABOUT: About = About::new("step-code", "Reads step code, and holds it to its rules")
        .extensions(&["steps"])
        .language("step-code");
    type Options = StepCodeOptions;

    fn import(source: Source, options: StepCodeOptions, context: Context) -> Result<Imported> {
        const LINES_A_REPORT: u32 = 1 << 16;
        let (name, text) = (&source.file.name, String::from_utf8_lossy(&source.file.bytes));
        // A lone carriage return ends a line when it is sent, so it must not hide a command in a comment here.
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let mut tracer = Tracer::new(Scale::new(&options.steps_per_mm)?, context.setup);
        let job_top = context.setup.thickness.map(|_| tracer.top);
        let (mut motion, mut last, mut read) = (Motion::default(), 0, 0);
        for (number, line) in (1..).zip(text.lines()) {
            (last, read) = (number, read + line.len());
            if number % LINES_A_REPORT == 0 {
                context.progress(read as f64 / text.len() as f64, "reading");
            }
            let traced = tracer.trace(number, line, &mut motion.steps).and_then(|_| check_top(&mut tracer, job_top));
            traced.map_err(|error| error.in_file(name).on_line(number))?;
            motion.blocks += u32::from(!line.split("//").next().unwrap_or_default().trim().is_empty());
        }
        tracer.interpreter.finish().map_err(|error| error.in_file(name).on_line(last))?;
        // A relay is all that step code has, and it runs the spindle.
        keys::CONTROLLER_OWNS.set(&mut motion, ["spindle-speed", "spindle-direction"].map(String::from).into());
        motion.attributes.extend(options.spin_up.map(|seconds| keys::ASKED_SPIN_UP.attribute(seconds)));
        Ok(Imported::Motion(motion))
    }
}

/// A job knows where its material lies, and the program's own word must agree.
fn check_top(tracer: &mut Tracer, job_top: Option<f64>) -> Result<()> {
    let Some(job_top) = job_top else { return Ok(()) };
    let stated = std::mem::replace(&mut tracer.top, job_top);
    if (stated - job_top).abs() * tracer.interpreter.scale.0[2] <= 1.0 {
        return Ok(());
    }
    let message =
        format!("the program has the material's top {stated:.2} mm above the table, and the job {job_top:.2} mm");
    refused(message, "check the job's thickness and spoilboard, or write the program again")
}
