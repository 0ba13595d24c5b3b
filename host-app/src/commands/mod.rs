//! One file for each command. Each returns whether it succeeded, or an error that is yet to be told.

pub mod check;
pub mod console;
pub mod cut;
pub mod gui;
pub mod inspect;
pub mod machine;
pub mod manual;
pub mod new;
pub mod open;
mod overrides;
pub mod plugin;
pub mod ports;
pub mod run;
pub mod schema;
pub mod send;
pub mod test_grid;
pub mod verify;
mod watch;

pub use overrides::{JobOverrides, Overrides};

use crate::library::{Library, Runtime};
use crate::terminal::Terminal;
use kerfline_model::Result;
use kerfline_pipeline::{Catalogue, Job};
use std::path::Path;
use std::sync::Arc;

pub struct App {
    pub runtime: Option<Runtime>,
    pub terminal: Arc<Terminal>,
}

impl App {
    pub fn library(&self) -> Result<Library> {
        Library::open(self.runtime, &self.terminal)
    }

    pub fn catalogue(&self, job_folder: Option<&Path>) -> Result<Catalogue> {
        Ok(self.library()?.gather(job_folder, &self.terminal))
    }

    pub fn load_job(&self, path: &Path, overrides: &JobOverrides) -> Result<Job> {
        Job::load(path, &overrides.settings(), &self.catalogue(path.parent())?)
    }

    pub fn print_json(&self, value: serde_json::Value) {
        self.terminal.print(format!("{value:#}"));
    }
}

/// "1 part", "2 parts".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
