//! What the command and the desktop app need beyond the public API. It changes with them, and is not kept compatible.

pub use crate::config::{PathKeys, parse_feed};
pub use crate::job::edits::{AddedCurve, Edits, Mark};
pub use crate::job::forms::{Form, Forms, forms};
pub use crate::job::tested::{Burn, OwnChart, burn, burn_of_layer, own_chart};
pub use crate::run::{Work, bounds_of, verify_text};

use crate::config::{Table, read_text};
use crate::job::{Input, importer_for};
use crate::run::{Runner, body_of};
use crate::{Catalogue, Controller, Job, Outcome, Unwatched};
use kerfline_model::{Body, Diagnostic, Drawing, Result, Setup};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A job file or profile as strict TOML, whatever its encoding and its paths' slashes.
pub fn read_settings(path: &Path, path_keys: &PathKeys) -> Result<String> {
    let text = path_keys.with_forward_slashes(&read_text(path)?);
    Table::parse(&text, &path.display().to_string(), Path::new(""), &[]).map(|_| text)
}

/// The sheets as far as they came, also in a run that failed.
pub fn take_sheets(outcome: &mut Outcome) -> Vec<Work> {
    std::mem::take(&mut outcome.sheets)
}

/// Every file that the run read, among them those that importers asked for.
pub fn inputs(outcome: &Outcome) -> &[PathBuf] {
    &outcome.inputs
}

/// A job's machine and settings, without its parts.
pub fn settings(text: &str, name: &str, folder: &Path, catalogue: &Catalogue) -> Result<Job> {
    Job::read(text, name, folder, &[], catalogue, false)
}

/// Without its stock.
pub fn setup(job: &Job) -> &Setup {
    &job.setup
}

pub fn controller(settings: Job) -> Result<Controller> {
    Controller::of(Ok(settings))
}

/// The edits of a `[[part]]`, counted from 0.
pub fn edits(text: &str, name: &str, part: usize) -> Result<Edits> {
    let parts = Table::parse(text, name, Path::new(""), &[])?.sections("part")?;
    parts.get(part).map_or(Ok(Edits::default()), Edits::read)
}

/// A drawing as its file has it. `unit` is the millimetres in the file's unit, where the job overrides it.
pub fn drawing(text: &str, job: &Job, path: &Path, unit: Option<f64>, catalogue: &Catalogue) -> Result<Drawing> {
    let importer = importer_for(path, &Table::parse(text, &job.name, Path::new(""), &[])?, catalogue)?;
    let input = Input { name: path.display().to_string(), path: path.into(), importer, unit, bytes: None };
    let runner = Runner::new(job.limits, Arc::new(Unwatched)).with_fonts(&job.fonts);
    match runner.once(&input.importer, (), |(), importer| body_of(&input, job, importer)) {
        Ok(Body::Drawing(drawing)) => Ok(drawing),
        Ok(_) => {
            let error = Diagnostic::error("not-a-drawing", "this is a model, and has no curves to edit");
            Err(error.in_file(input.name).hint("change it in the program that made it"))
        }
        Err(error) => Err(runner.finish().diagnostics.into_iter().find(Diagnostic::is_error).unwrap_or(error)),
    }
}
