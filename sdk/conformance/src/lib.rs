//! The conformance kit: tries one plugin with sample jobs, edge cases and its own golden output.
//!
//! A plugin may refuse a case with an error of its own. It fails one by crashing, by returning what the host
//! distrusts, by leading to a program that does not verify, or by changing its output.

mod conversation;
mod description;
mod drivers;
mod golden;
mod importers;
mod samples;
mod spy;
mod stages;

use kerfline_model::{Diagnostic, Kind};
use kerfline_pipeline::{Catalogue, Monitor, Plugin};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub struct Kit<'a> {
    /// The standard plugins and profiles, and the plugin under test.
    pub catalogue: &'a Catalogue,
    /// The author's own jobs, samples and conversations. Golden output is kept in its `golden` folder.
    pub tests: Option<PathBuf>,
    /// The profiles to run the sample jobs on. With none: a generic laser, plasma table and router.
    pub machines: Vec<String>,
    /// `key.path=value` for every job.
    pub overrides: Vec<String>,
    /// Output that differs from the golden one replaces it.
    pub bless: bool,
    /// Hears what plugins print, and can cancel.
    pub monitor: Arc<dyn Monitor>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    /// With what was shown.
    Passed(String),
    /// The plugin said that it cannot do this.
    Refused(Diagnostic),
    /// With why the case says nothing about this plugin.
    Skipped(String),
    Failed(Vec<Diagnostic>),
}

impl Verdict {
    fn failure(cause: impl Into<String>, hint: &str) -> Self {
        Self::Failed(vec![Diagnostic::error("conformance", cause).hint(hint)])
    }
}

/// Takes each case's name and verdict.
type ReportCase<'a> = &'a mut dyn FnMut(&str, Verdict);

impl Kit<'_> {
    /// Tells `tell` each case's name and verdict as it is reached.
    pub fn test(&self, plugin: &Plugin, mut tell: impl FnMut(&str, Verdict)) {
        tell("description", description::check(&plugin.description));
        let scratch = match samples::write() {
            Ok(scratch) => scratch,
            Err(error) => {
                let cause = format!("the samples cannot be written: {error}");
                return tell("samples", Verdict::failure(cause, "check the folder for temporary files"));
            }
        };
        match plugin.description.kind {
            Kind::Importer => importers::test(self, plugin, scratch.path(), &mut tell),
            Kind::Driver => drivers::test(self, plugin, &mut tell),
            _ => stages::test(self, plugin, scratch.path(), &mut tell),
        }
    }

    /// The author's files with one of these extensions, sorted.
    fn own_files(&self, extensions: &[impl AsRef<str>]) -> Vec<PathBuf> {
        let entries = self.tests.iter().flat_map(std::fs::read_dir).flatten().flatten().map(|entry| entry.path());
        let fits = |path: &PathBuf| {
            path.extension().is_some_and(|own| extensions.iter().any(|it| own.eq_ignore_ascii_case(it.as_ref())))
        };
        let mut files: Vec<PathBuf> = entries.filter(fits).collect();
        files.sort();
        files
    }

    /// Findings are the kit's to judge, so only prints get through.
    fn listener(&self) -> Arc<spy::PrintMonitor> {
        Arc::new(spy::PrintMonitor(self.monitor.clone()))
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// A crash, a stop at a cap, or a result that the host distrusts.
fn is_fault(diagnostic: &Diagnostic) -> bool {
    diagnostic.code == "plugin-fault"
}
