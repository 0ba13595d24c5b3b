//! Writes a run's files, so that a folder never holds a partial or stale program.

use crate::report::REPORT_FILE;
use crate::run::Work;
use crate::{Catalogue, Job, Report};
use kerfline_cut_file::CutFile;
use kerfline_model::{Diagnostic, File, Result};
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

pub(crate) const CUT_FILE: &str = "job.kcut";

/// What a run made. Nothing is on disk until it is published.
#[non_exhaustive]
pub struct Outcome {
    pub report: Report,
    pub diagnostics: Vec<Diagnostic>,
    /// Programs, previews and attachments. There are no programs unless all of them passed.
    pub files: Vec<File>,
    pub(crate) inputs: Vec<PathBuf>,
    pub(crate) program_extensions: Vec<String>,
    pub(crate) sheets: Vec<Work>,
}

impl Outcome {
    /// No error was found, and every part was placed.
    pub fn succeeded(&self) -> bool {
        !self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Replaces the last run's files in `folder` with this one's. A run that was cancelled, or in
    /// which a plugin broke down, only removes them. Returns the warnings of [`clear_stale`].
    pub fn publish(&self, folder: &Path) -> Result<Vec<Diagnostic>> {
        let warnings = remove_earlier(folder, &self.program_extensions, |path| is_among(path, &self.inputs))?;
        if !self.diagnostics.iter().any(|found| ["cancelled", "plugin-fault"].contains(&found.code.as_str())) {
            self.write(folder)?;
        }
        Ok(warnings)
    }

    fn write(&self, folder: &Path) -> Result<()> {
        let mut report = serde_json::to_vec_pretty(&self.report).map_err(|error| cannot_write(folder, error.into()))?;
        report.push(b'\n');
        fs::create_dir_all(folder).map_err(|error| cannot_write(folder, error))?;
        // All are written before any gets its name, so a full disk leaves none. The report comes last.
        let mut staged = Vec::new();
        for (name, bytes) in
            self.files.iter().map(|file| (file.name.as_str(), &file.bytes)).chain([(REPORT_FILE, &report)])
        {
            let path = folder.join(name);
            if is_among(&path, &self.inputs) {
                let error = Diagnostic::error("cannot-write", "the job reads this file, and would now write over it");
                return Err(error
                    .in_file(path.display().to_string())
                    .hint("choose another folder with `--out`, or move the file"));
            }
            let is_program = self.report.sheets.iter().any(|sheet| sheet.program.as_deref() == Some(name));
            staged.push((
                stage(&path, bytes, is_program).map_err(|error| cannot_write(&path, error))?.into_temp_path(),
                path,
            ));
        }
        staged
            .into_iter()
            .try_for_each(|(file, path)| file.persist(&path).map_err(|error| cannot_write(&path, error.error)))
    }
}

/// Removes the files that the report in `folder` lists, except for `inputs`. A cut file that is partly cut is only
/// renamed, with a warning.
pub fn clear_stale(folder: &Path, inputs: &[PathBuf]) -> Result<Vec<Diagnostic>> {
    remove_earlier(folder, &[], |path| is_among(path, inputs))
}

impl Job {
    /// As [`clear_stale`] with the job's inputs. It also removes the programs of a run whose report is lost.
    pub fn clear_stale(&self, folder: &Path) -> Result<Vec<Diagnostic>> {
        let inputs = self.inputs();
        remove_earlier(folder, &self.program_extensions, |path| is_among(path, &inputs))
    }
}

/// As `Job::clear_stale`, for a job that did not load: attachments stay, since one may be among its inputs.
pub fn clear_stale_programs(folder: &Path, catalogue: &Catalogue) -> Result<Vec<Diagnostic>> {
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    remove_earlier(folder, &catalogue.program_extensions(), |path| {
        ![REPORT_FILE, CUT_FILE].contains(&name(path).as_str()) && sheet_file_extension(&name(path)).is_none()
    })
}

/// A user's own file may be called `sheet-1`, so one that no report lists goes only if it has a program's extension.
fn remove_earlier(
    folder: &Path,
    program_extensions: &[String],
    keep: impl Fn(&Path) -> bool,
) -> Result<Vec<Diagnostic>> {
    let Ok(entries) = fs::read_dir(folder) else { return Ok(Vec::new()) };
    let warnings = set_aside_unfinished(&folder.join(CUT_FILE))?;
    let earlier =
        fs::read(folder.join(REPORT_FILE)).ok().and_then(|bytes| serde_json::from_slice::<Report>(&bytes).ok());
    let listed = |name: &str| {
        earlier.as_ref().is_some_and(|report| {
            (name == REPORT_FILE && report.format > 0) || report.files.iter().any(|file| file == name)
        })
    };
    for entry in entries.flatten() {
        let (name, path) = (entry.file_name().to_string_lossy().into_owned(), entry.path());
        let is_program =
            sheet_file_extension(&name).is_some_and(|extension| program_extensions.contains(&extension.to_lowercase()));
        if (is_program || listed(&name)) && path.symlink_metadata().is_ok() && !path.is_dir() && !keep(&path) {
            fs::remove_file(&path).map_err(|error| cannot_write(&path, error))?;
        }
    }
    Ok(warnings.into_iter().collect())
}

fn set_aside_unfinished(path: &Path) -> Result<Option<Diagnostic>> {
    let Ok(cut_file) = CutFile::open(path) else { return Ok(None) };
    let kept = cut_file.set_aside_if_unfinished().map_err(|error| cannot_write(path, error))?;
    Ok(kept.map(|kept| {
        let message = format!("the last job in this folder is partly cut, so it is kept as {}", kept.display());
        Diagnostic::warning("unfinished-job", message).hint("finish it with `kerfline send --resume`, or delete it")
    }))
}

/// The extension of a name such as `sheet-12.nc`.
pub(crate) fn sheet_file_extension(name: &str) -> Option<&str> {
    let (number, extension) = name.strip_prefix("sheet-")?.split_once('.')?;
    (number.parse::<u32>().is_ok() && !extension.contains('.')).then_some(extension)
}

/// Writes a file whole or not at all.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    stage(path, bytes, true)
        .and_then(|file| Ok(file.persist(path).map(drop)?))
        .map_err(|error| cannot_write(path, error))
}

/// A hidden file beside `path`. `durable` waits for the disk, so that a power cut cannot truncate it.
fn stage(path: &Path, bytes: &[u8], durable: bool) -> io::Result<NamedTempFile> {
    let folder = Path::new(".").join(path.parent().unwrap_or(Path::new("")));
    // Created as any file is, since a temporary file's own permissions would hide it from other users.
    let mut file = tempfile::Builder::new()
        .prefix(".kerfline-")
        .suffix(".partial")
        .make_in(folder, |path| fs::File::create_new(path))?;
    file.write_all(bytes)?;
    if durable {
        file.as_file().sync_data()?;
    }
    Ok(file)
}

fn is_among(path: &Path, others: &[PathBuf]) -> bool {
    path.canonicalize()
        .is_ok_and(|path| others.iter().any(|other| other.canonicalize().is_ok_and(|other| other == path)))
}

fn cannot_write(path: &Path, error: io::Error) -> Diagnostic {
    Diagnostic::error("cannot-write", format!("this cannot be written: {error}"))
        .in_file(path.display().to_string())
        .hint("check the folder's permissions and free space, or choose another with `--out`")
}
