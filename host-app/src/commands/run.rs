//! `kerfline run`.

use super::{App, JobOverrides, counted};
use kerfline_cut_file::REFUSED_EXTENSION;
use kerfline_model::{Diagnostic, Result};
use kerfline_pipeline::{Job, OutputFolder, Report, editor};
use std::cell::Cell;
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
    let job = app.load_job(&arguments.job, &arguments.overrides);
    carry_out(job, Some(&arguments.job), &arguments.out, app, &mut Vec::new())
}

/// Runs a job into `out`, and notes its `inputs`. Whatever happens, the last run's programs move out of the way.
pub fn carry_out(
    job: Result<Job>,
    file: Option<&Path>,
    out: &Path,
    app: &App,
    inputs: &mut Vec<PathBuf>,
) -> Result<bool> {
    let interrupt = &app.terminal.interrupt;
    let tell = |remarks: Vec<_>| remarks.iter().for_each(|remark| app.terminal.tell(remark));
    let job =
        job.inspect_err(|_| clear_after_refusal(file, out, app).map_or_else(|it| app.terminal.tell(&it), tell))?;
    let mut folder = claim(out, app)?;
    let moving = interrupt.defer();
    tell(folder.clear_for(&job)?);
    drop(moving);
    let outcome = kerfline_pipeline::run(&job, app.terminal.clone());
    *inputs = editor::inputs(&outcome).to_vec();
    let _writing = interrupt.defer();
    // Once the files get their names, the run has ended well whatever comes.
    let was_stopped = Cell::new(interrupt.cancelled());
    if !was_stopped.get() {
        tell(folder.publish(&outcome, || {
            was_stopped.set(interrupt.cancelled());
            was_stopped.get()
        })?);
    }
    if was_stopped.get() {
        return Ok(false);
    }
    app.terminal.finish();
    summarise(&outcome.report, out, app);
    let succeeded = outcome.succeeded();
    // Freeing a million moves takes a while, which the command need not wait for.
    let _ = std::thread::Builder::new().spawn(move || drop(outcome));
    Ok(succeeded)
}

fn claim(out: &Path, app: &App) -> Result<OutputFolder> {
    let mut has_told = false;
    OutputFolder::claim(out, || {
        if !std::mem::replace(&mut has_told, true) {
            app.terminal.status(&format!("waiting for another run into {} to end", out.display()));
        }
        match app.terminal.interrupt.cancelled() {
            true => Err(Diagnostic::error("cancelled", "stopped at the user's request")),
            false => Ok(()),
        }
    })
}

/// A job that did not load cannot say what it reads, so its file and the command line are searched for names.
fn clear_after_refusal(file: Option<&Path>, out: &Path, app: &App) -> Result<Vec<Diagnostic>> {
    if !out.is_dir() {
        return Ok(Vec::new());
    }
    let mut text = file.and_then(|file| std::fs::read(file).ok()).unwrap_or_default();
    std::env::args_os().for_each(|argument| text.extend(argument.as_encoded_bytes()));
    // Zeros would hide the names in UTF-16.
    text.retain(|byte| *byte != 0);
    // Linked, since the sandbox may be what has failed.
    let catalogue = kerfline_standard::catalogue(None)?;
    let mut folder = claim(out, app)?;
    let _moving = app.terminal.interrupt.defer();
    folder.clear_for_unloaded(&String::from_utf8_lossy(&text), &catalogue)
}

fn summarise(report: &Report, out: &Path, app: &App) {
    for (number, sheet) in (1..).zip(&report.sheets) {
        let preview = out.join(&sheet.preview);
        let Some(program) = &sheet.program else {
            if preview.exists() {
                let refused = Path::new(&format!("sheet-{number}")).with_extension(REFUSED_EXTENSION);
                let is_kept = report.files.iter().any(|file| Path::new(file) == refused);
                let lines = if is_kept { format!(" and {}", out.join(refused).display()) } else { String::new() };
                app.terminal.print(format!("no program was written; see {}{lines}", preview.display()));
            }
            continue;
        };
        let mut facts = vec![counted(sheet.placements.len(), "part")];
        facts.extend(sheet.thickness_mm.map(|thickness| format!("{thickness} mm thick")));
        facts.push(match sheet.filament_mm {
            Some(length) => format!("{:.2} m of filament", length / 1000.0),
            None => format!("{:.0} of {:.0} mm used", sheet.used_length_mm, sheet.size_mm[0]),
        });
        if report.verified {
            let seconds = sheet.machine_seconds.round() as u64;
            if sheet.filament_mm.is_none() {
                facts
                    .extend([format!("{:.2} m cut", sheet.cut_mm / 1000.0), counted(sheet.pierces as usize, "pierce")]);
            }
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
