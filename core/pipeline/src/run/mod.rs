//! Runs a job's stages in order, and proves the programs that they write.

mod as_drawn;
mod batches;
mod bed;
mod bevels;
mod blanks;
mod clusters;
mod drift;
mod earlier_paths;
mod engraving;
mod extras;
mod fine_meshes;
mod fitting;
mod import;
mod labels;
mod layout;
mod needs;
mod picks;
mod programs;
mod proof;
mod readings;
mod reshape;
mod reverify;
mod runner;
mod shapes;
mod size;
mod sliced;
mod slopes;
mod stored_layout;
mod summary;
mod texts;
mod validate_output;

pub use as_drawn::bounds_of;
pub(crate) use import::{Contents, apply_rules, body_of, read_file};
pub use programs::Work;
pub use reverify::{Proof, verify_program, verify_text, verify_without_preview};
pub(crate) use runner::{Runner, both};
pub(crate) use shapes::rehearse;

use crate::output::{refused_name, sheet_file_extension};
use crate::report::REPORT_FORMAT;
use crate::{Finding, Job, Monitor, Outcome, ProofEntry, Report};
use kerfline_model::{File, Part, Process, Result};
use runner::parallel_map;
use shapes::Prepared;
use std::sync::Arc;

/// Runs the whole job in memory. Whatever goes wrong is among the outcome's diagnostics.
pub fn run(job: &Job, monitor: Arc<dyn Monitor>) -> Outcome {
    let runner = Runner::new(job.limits, monitor).with_fonts(&job.fonts);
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
    report.bends = summary::bends(&sheets);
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
    let runner = Runner::new(job.limits, monitor).with_fonts(&job.fonts);
    prepare(job, &runner).map(|prepared| prepared.shapes.parts).map_err(|error| runner.say(error)).ok()
}

fn prepare(job: &Job, runner: &Runner) -> Result<Prepared> {
    if !job.awaits_thickness {
        shapes::say_remarks(job, runner)?;
    }
    let setup = shapes::setup_with_stock(job, &[], runner)?;
    programs::check_post_options(job, &setup)?;
    let prepared = shapes::prepare(job, setup, runner)?;
    let (job, parts) = (prepared.measured.as_ref().unwrap_or(job), &prepared.shapes.parts);
    // A beam's upright cuts are the same in any thickness.
    let is_mill = job.setup.machine.process == Process::Mill;
    if parts.iter().any(|part| part.flat().is_some() && (is_mill || part.demand.thickness.is_some())) {
        runner.say_all(job.remarks.iter().filter(|it| shapes::is_of_flat_parts(it)).cloned())?;
    }
    runner.say_all(slopes::unmet(job, &prepared.setup, parts))?;
    runner.say_all(needs::unmet(job, &prepared.setup, parts))?;
    let faults = parallel_map(parts.iter().collect(), |_, it| kerfline_verify::ruled_edge_fault(&prepared.setup, it));
    runner.say_all(faults.into_iter().flatten())?;
    labels::rehearse(job, &prepared.setup, parts, runner)?;
    Ok(prepared)
}

fn make(job: &Job, runner: &Runner, report: &mut Report, sheets: &mut Vec<Work>) -> Result<Vec<File>> {
    let Prepared { measured, mut setup, shapes, .. } = prepare(job, runner)?;
    let job = measured.as_ref().unwrap_or(job);
    let layout = layout::arrange(job, shapes, &mut setup, runner)?;
    // The parts that did find a place are still worth their programs.
    for (entry, error) in layout::unplaced(&layout) {
        report.unplaced.push(entry);
        runner.say(error);
    }
    if layout.sheets.is_empty() {
        return Err(Runner::failed());
    }
    let labelled = labels::labelled_sheets(job, &layout, 0..layout.sheets.len(), &setup, runner)?;
    *sheets = labelled.into_iter().map(|sheet| Work::of_run(sheet, runner)).collect();
    let faults =
        parallel_map(sheets.iter().collect(), |_, work| kerfline_verify::check_layout(&work.setup, &work.sheet));
    let mut refused = Vec::new();
    let mut programs = || {
        let mismatches = sheets.iter().filter_map(|work| layout::check_thickness(&work.sheet));
        let faults = faults.concat();
        runner.say_all(needs::behind_layout(job, &faults).into_iter().chain(mismatches).chain(faults))?;
        programs::plan(job, sheets, runner)?;
        programs::post(job, sheets, runner)?;
        // Only the proof tells what the files are called whose lines its findings cite.
        runner.hold_back();
        let proof = proof::prove(job, sheets, proof::Author::Post, runner);
        if proof.is_err() {
            refused.extend(
                sheets.iter().map(|work| File { name: refused_name(&work.program.name), ..work.program.clone() }),
            );
        }
        let programs: Vec<&str> = sheets.iter().map(|work| work.program.name.as_str()).collect();
        runner.release(|file| (proof.is_err() && programs.contains(&file)).then(|| refused_name(file)));
        proof
    };
    // A failure still gets its previews, which show where it is.
    let proved = programs().map_err(|error| runner.say(error));
    let passed = proved.is_ok();
    report.verified = proved == Ok(true);
    if passed {
        report.proof = ProofEntry::of(&proof::claims(sheets));
    }

    let told = runner.diagnostics();
    let pictures = || parallel_map(sheets.iter().collect(), |_, work| summary::preview(work, &told));
    let measures = || parallel_map(sheets.iter().collect(), |_, work| work.statistics());
    let (statistics, (previews, cut_file)) = both(measures, || {
        let previews = pictures();
        let cut_file = passed.then(|| summary::cut_file(job, sheets, &previews, report.verified));
        (previews, cut_file)
    });
    let cut_file = cut_file.transpose()?;
    let shown = parallel_map(std::iter::zip(previews, statistics).collect(), |index, (preview, statistics)| {
        summary::of_sheet(job, &sheets[index], layout.sheets[index].stock, passed, preview, statistics)
    });
    let job_sheet = passed.then(|| summary::job_sheet(job, sheets, &shown, report.verified, &told, &runner.readings()));
    let mut files = refused;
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
