//! `kerfline run`.

use super::{App, JobOverrides, counted};
use kerfline_model::Result;
use kerfline_pipeline::{Job, Report, clear_stale_programs, editor};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    job: PathBuf,
    /// The folder for programs, previews and the report
    #[arg(long, short, value_name = "DIR", default_value = "out")]
    out: PathBuf,
    /// Run again whenever the job, a drawing, a profile, a dialect or a plugin changes
    #[arg(long, short)]
    watch: bool,
    #[command(flatten)]
    overrides: JobOverrides,
}

pub fn run(arguments: Arguments, app: &App) -> Result<bool> {
    if arguments.watch {
        return super::watch::watch(&arguments.job, &arguments.overrides, &arguments.out, app);
    }
    carry_out(app.load_job(&arguments.job, &arguments.overrides), &arguments.out, app)
}

pub fn carry_out(job: Result<Job>, out: &Path, app: &App) -> Result<bool> {
    carry_out_noting_inputs(job, out, app, &mut Vec::new())
}

/// Runs a job into `out`. Whatever happens, no program of an earlier run stays there.
pub fn carry_out_noting_inputs(job: Result<Job>, out: &Path, app: &App, inputs: &mut Vec<PathBuf>) -> Result<bool> {
    let tell = |warnings: Vec<_>| warnings.iter().for_each(|warning| app.terminal.tell(warning));
    // Linked, since the sandbox may be what has failed.
    let clear = || clear_stale_programs(out, &kerfline_standard::catalogue(None)?);
    let job = job.or_else(|error| clear().map(tell).and(Err(error)))?;
    tell(job.clear_stale(out)?);
    let outcome = kerfline_pipeline::run(&job, app.terminal.clone());
    *inputs = editor::inputs(&outcome).to_vec();
    let _writing = app.terminal.interrupt.defer();
    if app.terminal.interrupt.cancelled() {
        return Ok(false);
    }
    tell(outcome.publish(out)?);
    app.terminal.finish();
    summarise(&outcome.report, out, app);
    Ok(outcome.succeeded())
}

fn summarise(report: &Report, out: &Path, app: &App) {
    for sheet in &report.sheets {
        let preview = out.join(&sheet.preview);
        let Some(program) = &sheet.program else {
            if preview.exists() {
                app.terminal.print(format!("no program was written; see {}", preview.display()));
            }
            continue;
        };
        let mut facts = vec![
            counted(sheet.placements.len(), "part"),
            format!("{:.0} of {:.0} mm used", sheet.used_length_mm, sheet.size_mm[0]),
        ];
        if report.verified {
            let seconds = sheet.machine_seconds.round() as u64;
            facts.extend([format!("{:.2} m cut", sheet.cut_mm / 1000.0), counted(sheet.pierces as usize, "pierce")]);
            facts.push(format!("{} min {} s", seconds / 60, seconds % 60));
        }
        let verdict = if report.verified { "verified" } else { "NOT verified" };
        app.terminal.print(format!("{}: {verdict}; {}", out.join(program).display(), facts.join(", ")));
    }
    let unplaced: usize = report.unplaced.iter().map(|entry| entry.quantity as usize).sum();
    if unplaced > 0 {
        app.terminal.print(format!("{} not placed", counted(unplaced, "part")));
    }
}
