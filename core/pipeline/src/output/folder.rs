//! An output folder, for as long as one run has it.

use super::lock::Turn;
use super::record::Record;
use super::{CUT_FILE, Outcome, cannot_write, holds_any, sheet_file_extension, staging};
use crate::report::REPORT_FILE;
use crate::{Catalogue, Job, Report};
use kerfline_cut_file::{CutFile, sha256};
use kerfline_model::{Diagnostic, Result};
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// The subfolder that holds a numbered folder for each earlier set of files.
const PREVIOUS: &str = "previous";
/// Ends the name of a set that has no programs.
const NO_PROGRAMS: &str = "-no-programs";

pub struct OutputFolder {
    path: PathBuf,
    /// Where this run has moved files so far.
    aside: Option<PathBuf>,
    _turn: Turn,
}

impl OutputFolder {
    /// Calls `waiting` again and again while another run has the folder, and gives up with its error.
    pub fn claim(path: &Path, waiting: impl FnMut() -> Result<()>) -> Result<Self> {
        let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
        Ok(Self { _turn: Turn::wait_for(path, waiting)?, path: path.into(), aside: None })
    }

    /// Moves the last run's files aside but for the job's inputs, and finds out now if nothing can be written.
    pub fn clear_for(&mut self, job: &Job) -> Result<Vec<Diagnostic>> {
        let inputs = job.inputs();
        let remarks = self.clear(|path| holds_any(path, &inputs))?;
        staging::stage(&self.path.join(REPORT_FILE), &[], false).map_err(|error| cannot_write(&self.path, error))?;
        Ok(remarks)
    }

    /// For a job that did not load. A file that its `text` names may be an input, so it stays unless it can be run.
    pub fn clear_for_unloaded(&mut self, text: &str, catalogue: &Catalogue) -> Result<Vec<Diagnostic>> {
        let text = text.to_lowercase();
        let remarks = self.clear(|path| {
            let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
            is_attachment(&name) && text.contains(&name)
        })?;
        Ok([remarks, self.other_programs(&[], &catalogue.program_extensions())].concat())
    }

    pub(super) fn clear(&mut self, keep: impl Fn(&Path) -> bool) -> Result<Vec<Diagnostic>> {
        let record = Record::read(&self.path);
        let mut names = record.unchanged_files(&self.path);
        names.retain(|name| !keep(&self.path.join(name)));
        let (mut remarks, has_programs) = (Vec::new(), !record.programs.is_empty());
        for name in &names {
            match (name == CUT_FILE).then(|| set_aside_unfinished(&self.path.join(name))).transpose()?.flatten() {
                Some(warning) => remarks.push(warning),
                None => self.move_aside(name, has_programs).map(drop)?,
            }
        }
        staging::remove_leftovers(&self.path);
        let told = self.aside.as_ref().filter(|_| !names.is_empty());
        remarks.extend(
            told.map(|aside| {
                Diagnostic::note("previous-run", format!("the last run's files are in {}", aside.display()))
            }),
        );
        Ok(remarks)
    }

    /// As [`Outcome::publish`]. Until the first file gets its name, `cancelled` can stop it.
    pub fn publish(&mut self, outcome: &Outcome, cancelled: impl Fn() -> bool) -> Result<Vec<Diagnostic>> {
        let is_input = |path: &Path| holds_any(path, &outcome.inputs);
        // This comes first, since it removes all that is staged.
        let mut remarks = self.clear(is_input)?;
        if outcome.diagnostics.iter().any(|found| ["cancelled", "plugin-fault"].contains(&found.code.as_str())) {
            return Ok([remarks, self.other_programs(&[], &outcome.program_extensions)].concat());
        }
        let Some(staged) = self.stage(outcome, cancelled, &mut remarks)? else { return Ok(remarks) };
        for (name, _) in &staged {
            let path = self.path.join(name);
            if path.symlink_metadata().is_ok() {
                let kept = self.move_aside(name, true)?;
                let cause =
                    format!("{name} was in the way, and is not as a run left it, so it is now {}", kept.display());
                remarks.push(Diagnostic::warning("moved-aside", cause).in_file(path.display().to_string()));
            }
        }
        let names = self.give_names(staged)?;
        remarks.extend(self.other_programs(&names, &outcome.program_extensions));
        Ok(remarks)
    }

    /// Writes all files before any gets its name, so that a full disk leaves none. They are in the order for that:
    /// programs late, and the report last. None if it is cancelled.
    fn stage(
        &self,
        outcome: &Outcome,
        cancelled: impl Fn() -> bool,
        remarks: &mut Vec<Diagnostic>,
    ) -> Result<Option<Vec<(String, TempPath)>>> {
        let (mut report, mut staged) = (outcome.report.clone(), Vec::new());
        let is_program = |name: &str| outcome.report.sheets.iter().any(|sheet| sheet.program.as_deref() == Some(name));
        let digests = || outcome.files.iter().map(|file| sha256(file.bytes.as_slice())).collect::<Vec<_>>();
        let (digests, is_whole) = crate::run::both(digests, || {
            for file in &outcome.files {
                if cancelled() {
                    return Ok(false);
                }
                let name = self.name_beside_inputs(&file.name, outcome, remarks)?;
                let path = self.path.join(&name);
                report
                    .files
                    .iter_mut()
                    .filter(|listed| **listed == file.name)
                    .for_each(|listed| listed.clone_from(&name));
                let hidden = staging::stage(&path, &file.bytes, is_program(&name));
                staged.push((name, hidden.map_err(|error| cannot_write(&path, error))?.into_temp_path()));
            }
            Result::Ok(true)
        });
        if !is_whole? {
            return Ok(None);
        }
        for ((name, _), digest) in staged.iter().zip(digests) {
            report.sha256.insert(name.clone(), digest.map_err(|error| cannot_write(&self.path.join(name), error))?);
        }
        staged.sort_by_cached_key(|(name, _)| is_program(name));
        let name = self.name_beside_inputs(REPORT_FILE, outcome, remarks)?;
        let path = self.path.join(&name);
        staged.push((name, stage_report(&path, &report).map_err(|error| cannot_write(&path, error))?));
        Ok((!cancelled()).then_some(staged))
    }

    /// A file that the job reads stays where it is, so that the job can be run and verified again.
    fn name_beside_inputs(&self, name: &str, outcome: &Outcome, remarks: &mut Vec<Diagnostic>) -> Result<String> {
        let is_input = |name: &str| holds_any(&self.path.join(name), &outcome.inputs);
        if !is_input(name) {
            return Ok(name.into());
        }
        let place = self.path.join(name).display().to_string();
        if !is_attachment(name) {
            let error = Diagnostic::error("cannot-write", "the job reads this file, and would now write over it");
            return Err(error.in_file(place).hint("choose another folder with `--out`, or move the file"));
        }
        let (stem, extension) = name.split_at(name.rfind('.').unwrap_or(name.len()));
        let is_free = |other: &String| !is_input(other) && outcome.files.iter().all(|file| file.name != *other);
        let other = (2..).map(|number| format!("{stem}-{number}{extension}")).find(is_free).unwrap_or_default();
        let cause = format!("the job reads {name}, so it stays, and the new one is {other}");
        remarks.push(Diagnostic::warning("input-kept", cause).in_file(place));
        Ok(other)
    }

    /// All of them or none.
    fn give_names(&self, staged: Vec<(String, TempPath)>) -> Result<Vec<String>> {
        let mut names: Vec<String> = Vec::new();
        for (name, hidden) in staged {
            let path = self.path.join(&name);
            if let Err(refusal) = hidden.persist(&path) {
                names.iter().for_each(|name| drop(fs::remove_file(self.path.join(name))));
                return Err(cannot_write(&path, refusal.error));
            }
            names.push(name);
        }
        Ok(names)
    }

    /// Warnings for files that an operator could take for programs of this run. They are not a run's to move.
    fn other_programs(&self, own: &[String], extensions: &[String]) -> Vec<Diagnostic> {
        let names =
            fs::read_dir(&self.path).into_iter().flatten().flatten().flat_map(|it| it.file_name().into_string());
        let is_program =
            |name: &str| sheet_file_extension(name).is_some_and(|it| extensions.contains(&it.to_lowercase()));
        let mut names: Vec<String> = names.filter(|name| is_program(name) && !own.contains(name)).collect();
        names.sort();
        let warning = |name: &String| {
            let cause = format!("{name} is not of this run; it stays, since no run wrote it or it was changed by hand");
            let warning =
                Diagnostic::warning("other-program", cause).in_file(self.path.join(name).display().to_string());
            warning.hint("move it away, so that nobody runs it by mistake")
        };
        names.iter().map(warning).collect()
    }

    /// Never replaces anything. Returns the file's new path.
    fn move_aside(&mut self, name: &str, has_programs: bool) -> Result<PathBuf> {
        let from = self.path.join(name);
        let stays = |error: io::Error| {
            let cause = format!("{name} is not of this run, and cannot be moved out of the way: {error}");
            Diagnostic { message: cause, ..cannot_write(&from, error) }
        };
        let aside =
            match self.aside.take().filter(|aside| aside.is_dir() && aside.join(name).symlink_metadata().is_err()) {
                Some(aside) => aside,
                None => new_subfolder(&self.path, has_programs).map_err(stays)?,
            };
        let to = self.aside.insert(aside).join(name);
        fs::rename(&from, &to).map_err(stays)?;
        // The journal is the sender's, which may have it open. With a copy, the program can be resumed where it is now.
        let journal = from.with_added_extension("journal");
        if journal.is_file() {
            let _ = fs::copy(journal, to.with_added_extension("journal"));
        }
        Ok(to)
    }
}

/// A file that a plugin has made, and that another job may well read.
fn is_attachment(name: &str) -> bool {
    ![REPORT_FILE, CUT_FILE].contains(&name) && sheet_file_extension(name).is_none()
}

fn stage_report(path: &Path, report: &Report) -> io::Result<TempPath> {
    let mut text = serde_json::to_vec_pretty(report)?;
    text.push(b'\n');
    staging::stage_report(path, &text)
}

/// An empty folder whose number is higher than all others.
fn new_subfolder(folder: &Path, has_programs: bool) -> io::Result<PathBuf> {
    // A file or a link of that name is the user's.
    let names = std::iter::once(PREVIOUS.into()).chain((2..).map(|number| format!("{PREVIOUS}-{number}")));
    let is_usable = |path: &PathBuf| path.symlink_metadata().map_or(true, |about| about.is_dir());
    let previous = names.map(|name: String| folder.join(name)).find(is_usable).ok_or(ErrorKind::AlreadyExists)?;
    fs::create_dir_all(&previous)?;
    let number = |entry: fs::DirEntry| entry.file_name().to_str()?.trim_end_matches(NO_PROGRAMS).parse::<u32>().ok();
    let next = u64::from(fs::read_dir(&previous)?.flatten().filter_map(number).max().unwrap_or(0)) + 1;
    let path = previous.join(format!("{next:04}{}", if has_programs { "" } else { NO_PROGRAMS }));
    fs::create_dir(&path).map(|()| path)
}

fn set_aside_unfinished(path: &Path) -> Result<Option<Diagnostic>> {
    let Ok(cut_file) = CutFile::open(path) else { return Ok(None) };
    let kept = cut_file.set_aside_if_unfinished().map_err(|error| cannot_write(path, error))?;
    Ok(kept.map(|kept| {
        let message = format!("the last job in this folder is partly cut, so it is kept as {}", kept.display());
        Diagnostic::warning("unfinished-job", message).hint("finish it with `kerfline send --resume`, or delete it")
    }))
}
