//! Runs a job's stages in order, and proves the programs that they write.

mod as_drawn;
mod clusters;
mod earlier_paths;
mod extras;
mod import;
mod layout;
mod picks;
mod programs;
mod readings;
mod reshape;
mod reverify;
mod runner;
mod shapes;
mod summary;
mod validate_output;

pub use as_drawn::bounds_of;
pub(crate) use import::{Contents, apply_rules, body_of, read_file};
pub use programs::Work;
pub use reverify::{Proof, verify_program, verify_text};
pub(crate) use runner::Runner;
pub(crate) use shapes::rehearse;

use crate::output::sheet_file_extension;
use crate::report::REPORT_FORMAT;
use crate::{Finding, Job, Monitor, Outcome, Report};
use kerfline_model::{Diagnostic, File, Part, Result};
use runner::parallel_map;
use std::sync::Arc;

/// Runs the whole job in memory. Whatever goes wrong is among the outcome's diagnostics.
pub fn run(job: &Job, monitor: Arc<dyn Monitor>) -> Outcome {
    let runner = Runner::new(job.limits, monitor);
    let mut report = Report { format: REPORT_FORMAT, machine: job.setup.machine.name.clone(), ..Report::default() };
    let mut sheets = Vec::new();
    let mut files = make(job, &runner, &mut report, &mut sheets).map_err(|error| runner.say(error)).unwrap_or_default();
    report.drawing_layers = runner.readings();
    let record = runner.finish();
    if report.sheets.iter().any(|sheet| sheet.program.is_some()) {
        let own: Vec<String> = files.iter().map(|file| file.name.to_lowercase()).collect();
        files.extend(record.files.into_iter().filter(|attached| !own.contains(&attached.name.to_lowercase())));
    }
    report.stages = record.stages;
    report.layers = record.layers;
    report.diagnostics = record.diagnostics.iter().map(Finding::from).collect();
    report.files = files.iter().map(|file| file.name.clone()).collect();
    let mut program_extensions = job.program_extensions.clone();
    // What can be read back as motion is a program, whatever its post calls it.
    let written = sheets.iter().filter_map(|work| sheet_file_extension(&work.program.name));
    program_extensions.extend(written.filter(|_| job.stages.reader.is_some()).map(str::to_lowercase));
    let inputs = [job.inputs(), record.lent].concat();
    Outcome { report, diagnostics: record.diagnostics, files, inputs, program_extensions, sheets }
}

/// Imports and prepares the job's parts and stock, without nesting or cutting them. None if that fails.
pub fn check(job: &Job, monitor: Arc<dyn Monitor>) -> Option<Vec<Part>> {
    let runner = Runner::new(job.limits, monitor);
    prepare(job, &runner).map(|(_, shapes)| shapes.parts).map_err(|error| runner.say(error)).ok()
}

fn prepare(job: &Job, runner: &Runner) -> Result<(kerfline_model::Setup, kerfline_model::Shapes)> {
    // A model brings its own thickness, so that remark waits until the parts are known.
    let (of_flat_parts, remarks): (Vec<_>, Vec<_>) =
        job.remarks.iter().cloned().partition(|it| it.code == "assumed-thickness");
    runner.say_all(remarks)?;
    let setup = shapes::setup_with_stock(job, runner)?;
    programs::check_post_options(job, &setup)?;
    let shapes = shapes::prepare(job, &setup, runner)?;
    if shapes.parts.iter().any(|part| part.flat().is_some()) {
        runner.say_all(of_flat_parts)?;
    }
    Ok((setup, shapes))
}

fn make(job: &Job, runner: &Runner, report: &mut Report, sheets: &mut Vec<Work>) -> Result<Vec<File>> {
    let (mut setup, shapes) = prepare(job, runner)?;
    let layout = layout::arrange(job, shapes, &mut setup, runner)?;
    // The parts that did find a place are still worth their programs.
    for (entry, error) in layout::unplaced(&layout) {
        report.unplaced.push(entry);
        runner.say(error);
    }
    if layout.sheets.is_empty() {
        return Err(Runner::failed());
    }
    *sheets = (0..layout.sheets.len())
        .map(|index| Work::of_run(layout::sheet_layout(job, &layout, index, &setup), runner))
        .collect();
    let faults =
        parallel_map(sheets.iter().collect(), |_, work| kerfline_verify::check_layout(&work.setup, &work.sheet));
    let mut programs = || {
        let mismatches = sheets.iter().filter_map(|work| layout::check_thickness(&work.sheet));
        runner.say_all(mismatches.chain(faults.concat()))?;
        programs::plan(job, sheets, runner)?;
        programs::post(job, sheets, runner)?;
        prove(job, sheets, runner)
    };
    // A failure still gets its previews, which show where it is.
    let proved = programs().map_err(|error| runner.say(error));
    let passed = proved.is_ok();
    report.verified = proved == Ok(true);

    let told = runner.diagnostics();
    let shown = parallel_map(sheets.iter().collect(), |index, work| {
        summary::of_sheet(job, work, layout.sheets[index].stock, passed, &told)
    });
    let job_sheet = passed.then(|| summary::job_sheet(job, sheets, &shown, report.verified, &told, &runner.readings()));
    let cut_file = passed.then(|| summary::cut_file(job, sheets, &shown, report.verified)).transpose()?;
    let mut files = Vec::new();
    for sheet in shown {
        report.sheets.push(sheet.entry);
        files.extend([sheet.preview].into_iter().chain(sheet.deviation_picture));
    }
    files.extend(job_sheet.into_iter().chain(cut_file));
    if passed {
        files.extend(sheets.iter().map(|work| work.program.clone()));
    }
    Ok(files)
}

/// False if no fault was found, but the proof does not cover all that the programs do.
fn prove(job: &Job, sheets: &mut [Work], runner: &Runner) -> Result<bool> {
    let Some(reader) = &job.stages.reader else {
        let cause =
            format!("no importer reads what the post `{}` writes, so its output is not verified", job.stages.post.name);
        runner.say(
            Diagnostic::warning("unverified", cause).hint("check it in the machine's own software before cutting"),
        );
        return Ok(false);
    };
    programs::read_back(reader, sheets, runner)?;
    let examine = |_, work: &mut Work| {
        let verdict = kerfline_verify::examine(work.case());
        work.simulation = verdict.simulation;
        verdict.findings
    };
    let findings = parallel_map(sheets.iter_mut().collect(), examine).concat();
    let gaps = sheets.iter().map(|work| extras::unproved(work, reader)).collect::<Result<Vec<_>>>()?.concat();
    let is_whole = gaps.is_empty() && findings.iter().all(|found| found.code != "unverified");
    runner.say_all(findings.into_iter().chain(gaps)).map(|()| is_whole)
}
