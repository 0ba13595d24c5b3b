//! Writes a run's files, so that a folder never holds a partial or stale program, and loses nothing.

mod folder;
mod lock;
mod record;
mod staging;

pub use folder::OutputFolder;
pub use staging::{write_atomically, write_new};

use crate::run::Work;
use crate::{Job, Report};
use kerfline_cut_file::REFUSED_EXTENSION;
use kerfline_model::{Diagnostic, File, Result};
use std::io;
use std::path::{Path, PathBuf};

pub(crate) const CUT_FILE: &str = "job.kcut";

/// What a run made. Nothing is on disk until it is published.
#[non_exhaustive]
pub struct Outcome {
    pub report: Report,
    pub diagnostics: Vec<Diagnostic>,
    /// Programs, previews and attachments. Unless all programs passed, each has a name like `sheet-1.refused`.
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

    /// Writes this run's files into `folder`, once any other run there has ended. The last run's files, and any that
    /// are in the way, move to a subfolder. A run that was cancelled, or in which a plugin broke down, only moves the
    /// last run's. Returns what the user should hear of that.
    pub fn publish(&self, folder: &Path) -> Result<Vec<Diagnostic>> {
        OutputFolder::claim(folder, || Ok(()))?.publish(self, || false)
    }
}

/// Moves the files that the last run recorded in `folder` to a subfolder, except for `inputs` and those that have
/// changed since. A cut file that is partly cut is only renamed. Returns what the user should hear of that.
pub fn clear_stale(folder: &Path, inputs: &[PathBuf]) -> Result<Vec<Diagnostic>> {
    if !folder.is_dir() {
        return Ok(Vec::new());
    }
    OutputFolder::claim(folder, || Ok(()))?.clear(|path| holds_any(path, inputs))
}

impl Job {
    /// As [`clear_stale`] with the job's inputs.
    pub fn clear_stale(&self, folder: &Path) -> Result<Vec<Diagnostic>> {
        clear_stale(folder, &self.inputs())
    }
}

/// The extension of a name such as `sheet-12.nc`.
pub(crate) fn sheet_file_extension(name: &str) -> Option<&str> {
    let (number, extension) = name.strip_prefix("sheet-")?.split_once('.')?;
    (number.parse::<u32>().is_ok() && !extension.contains('.')).then_some(extension)
}

/// What a program is called if its run fails. No controller loads such a file.
pub(crate) fn refused_name(program: &str) -> String {
    Path::new(program).with_extension(REFUSED_EXTENSION).to_string_lossy().into_owned()
}

/// Whether `path` is one of `files`, or a folder round one.
fn holds_any(path: &Path, files: &[PathBuf]) -> bool {
    let holds = |path: PathBuf| files.iter().flat_map(|file| file.canonicalize()).any(|file| file.starts_with(&path));
    path.canonicalize().is_ok_and(holds)
}

fn cannot_write(path: &Path, error: io::Error) -> Diagnostic {
    Diagnostic::error("cannot-write", format!("this cannot be written: {error}"))
        .in_file(path.display().to_string())
        .hint("check the folder's permissions and free space, or choose another with `--out`")
}
