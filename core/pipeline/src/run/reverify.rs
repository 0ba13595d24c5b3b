//! Proves a program that is already on disk, perhaps edited by hand, against a job.

use super::programs::{self, Work};
use super::proof::{self, Author};
use super::runner::{Runner, parallel_map};
use super::shapes::Prepared;
use super::{labels, layout, prepare, stored_layout};
use crate::config::read_bytes;
use crate::report::{REPORT_FILE, REPORT_FORMAT};
use crate::{Job, Monitor, ProofEntry, Report};
use kerfline_model::{Diagnostic, File, Layout, Part, Result, Setup, Severity, Sheet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Default)]
#[non_exhaustive]
pub struct Proof {
    pub verified: bool,
    /// The sheet that the program was held against, counted from 1.
    pub sheet: Option<usize>,
    pub diagnostics: Vec<Diagnostic>,
    /// What "verified" covers. It is empty if the program failed.
    pub properties: ProofEntry,
    /// An SVG picture with the findings marked.
    pub preview: Option<String>,
}

/// A nest need not repeat, so the parts' places come from `report`, or from the one beside the
/// program; only without one is the job nested again. `sheet` counts from 1; without it the
/// program's name decides, or else the sheet that it fits best.
pub fn verify_program(
    job: &Job,
    program: &Path,
    report: Option<&Path>,
    sheet: Option<usize>,
    monitor: Arc<dyn Monitor>,
) -> Proof {
    verify(job, program, report, sheet, true, monitor)
}

/// As [`verify_program`], but it saves the time that the picture takes.
pub fn verify_without_preview(
    job: &Job,
    program: &Path,
    report: Option<&Path>,
    sheet: Option<usize>,
    monitor: Arc<dyn Monitor>,
) -> Proof {
    verify(job, program, report, sheet, false, monitor)
}

fn verify(
    job: &Job,
    program: &Path,
    report: Option<&Path>,
    sheet: Option<usize>,
    draws: bool,
    monitor: Arc<dyn Monitor>,
) -> Proof {
    let runner = Runner::new(job.limits, monitor).with_fonts(&job.fonts);
    let proof =
        prove(job, program, report, sheet, draws, &runner).map_err(|error| runner.say(error)).unwrap_or_default();
    Proof { diagnostics: runner.finish().diagnostics, ..proof }
}

/// Proves other text in the place of a sheet's program. Nothing is proved if the findings hold an error.
pub fn verify_text(job: &Job, mut work: Work, text: &str, monitor: Arc<dyn Monitor>) -> (Work, Vec<Diagnostic>) {
    let runner = Runner::new(job.limits, monitor).with_extras(work.extras.clone());
    (work.program.bytes, work.motion, work.simulation) = (text.into(), Default::default(), None);
    (work.engraving, work.claims) = (None, Vec::new());
    proof::prove(job, std::slice::from_mut(&mut work), Author::Unknown, &runner)
        .map_or_else(|error| runner.say(error), drop);
    (work, runner.finish().diagnostics)
}

fn prove(
    job: &Job,
    path: &Path,
    report: Option<&Path>,
    sheet: Option<usize>,
    draws: bool,
    runner: &Runner,
) -> Result<Proof> {
    let program = File { name: path.display().to_string(), bytes: read_bytes(path)? };
    let reader = job.stages.reader.as_ref().ok_or_else(|| {
        let error = Diagnostic::error(
            "unverified",
            format!("no importer reads what the post `{}` writes", job.stages.post.name),
        );
        error.in_file(&program.name).hint("name an importer of its language under [reader]")
    })?;
    let Prepared { measured, mut setup, shapes, .. } = prepare(job, runner)?;
    let job = measured.as_ref().unwrap_or(job);
    let stored =
        if layout::is_nested(job) { stored_sheets(job, path, report, &shapes.parts, &setup, runner)? } else { None };
    let layout = match stored {
        Some(sheets) => Layout { parts: shapes.parts, sheets },
        None => layout::arrange(job, shapes, &mut setup, runner)?,
    };
    // Each sheet may be right, and the job still not whole.
    runner.say_all(
        layout::unplaced(&layout).into_iter().map(|(_, it)| Diagnostic { severity: Severity::Warning, ..it }),
    )?;

    let count = layout.sheets.len();
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let by_name =
        stem.strip_prefix("sheet-").or(stem.strip_prefix("sheet_")).and_then(|number| number.parse::<usize>().ok());
    let candidates = match sheet.or(by_name).unwrap_or(0) {
        0 if count > 0 => 0..count,
        number if (1..=count).contains(&number) => number - 1..number,
        number => {
            let error = Diagnostic::error(
                "no-such-sheet",
                format!("the job has {count} sheets, and no sheet {}", number.max(1)),
            );
            return Err(error.in_file(&program.name).hint("say which sheet the program cuts with `--sheet`"));
        }
    };
    let mut sheets: Vec<Work> = labels::labelled_sheets(job, &layout, candidates, &setup, runner)?
        .into_iter()
        .map(|sheet| Work { program: program.clone(), ..Work::of_run(sheet, runner) })
        .collect();
    programs::read_back(reader, &mut sheets, runner)?;
    // The plan says where tabs are meant to be.
    programs::plan(job, &mut sheets, runner)?;
    let findings =
        parallel_map(sheets.iter_mut().collect(), |_, work| proof::examine(job, reader, work, Author::Unknown, runner));
    let findings = findings.into_iter().collect::<Result<Vec<_>>>()?;
    let errors = |findings: &[Diagnostic]| findings.iter().filter(|found| found.is_error()).count();
    let (work, findings) =
        sheets.iter().zip(findings).min_by_key(|(_, findings)| errors(findings)).ok_or_else(Runner::failed)?;
    let is_whole = proof::is_whole(&findings);
    Ok(Proof {
        sheet: Some(work.sheet.index as usize + 1),
        preview: draws.then(|| kerfline_preview::sheet_svg_with(work.case(), work.engraving.as_deref(), &findings)),
        verified: runner.say_all(findings).is_ok() && is_whole,
        diagnostics: Vec::new(),
        properties: ProofEntry::of(&work.claims),
    })
}

fn stored_sheets(
    job: &Job,
    program: &Path,
    named: Option<&Path>,
    parts: &[Part],
    setup: &Setup,
    runner: &Runner,
) -> Result<Option<Vec<Sheet>>> {
    let path: PathBuf = named.map_or_else(|| program.with_file_name(REPORT_FILE), PathBuf::from);
    let report = read_bytes(&path)
        .map(|bytes| serde_json::from_slice::<Report>(&bytes).ok().filter(|report| report.format == REPORT_FORMAT));
    let cause = match report {
        Ok(Some(report)) => match stored_layout::sheets_of(&report, job, parts, setup) {
            Ok(mut sheets) => {
                return match stored_layout::hold_to_job(&report, &mut sheets, job, parts, setup)? {
                    Some(cause) => Err(stored_layout::wrong_layout(&cause).in_file(path.display().to_string())),
                    None => Ok(Some(sheets)),
                };
            }
            Err(cause) => cause,
        },
        Ok(None) => "this is not a report that this release can read".into(),
        Err(error) if named.is_some() => return Err(error),
        Err(_) => "there is no report beside the program".into(),
    };
    let hint = "name the report of the run that made the program with `--report`";
    if named.is_some() {
        return Err(Diagnostic::error("bad-report", cause).in_file(path.display().to_string()).hint(hint));
    }
    let note = Diagnostic::note(
        "nested-again",
        format!("{cause}, so the job is nested again; a nest on a time budget may come out differently"),
    );
    runner.say(note.in_file(path.display().to_string()).hint(hint));
    Ok(None)
}
