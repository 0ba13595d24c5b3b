//! `kerfline gui`.

use super::App;
use kerfline_model::Result;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// A job, a cut file, or drawings for a new job
    files: Vec<PathBuf>,
}

#[cfg(not(feature = "desktop"))]
pub fn run(_: Arguments, _: &App) -> Result<bool> {
    let error = kerfline_model::Diagnostic::error("no-desktop", "this build has no desktop app");
    Err(error.hint("build it with the cargo feature `desktop`, which is on by default"))
}

#[cfg(feature = "desktop")]
pub fn run(arguments: Arguments, app: &App) -> Result<bool> {
    // Ctrl-C must not end the process before the machine stands.
    let _in_charge = app.terminal.interrupt.defer();
    let app = App { runtime: app.runtime, terminal: app.terminal.clone() };
    let environment = environment::HostEnvironment { app, library: Default::default() };
    kerfline_desktop::run(std::sync::Arc::new(environment), arguments.files).map(|()| true)
}

#[cfg(feature = "desktop")]
mod environment {
    use crate::commands::App;
    use crate::library::Library;
    use kerfline_model::{Diagnostic, Result};
    use kerfline_pipeline::{Catalogue, editor::PathKeys};
    use std::path::{Path, PathBuf};
    use std::sync::OnceLock;

    pub struct HostEnvironment {
        pub app: App,
        pub library: OnceLock<Result<Library>>,
    }

    impl kerfline_desktop::Environment for HostEnvironment {
        fn catalogue(&self, job_folder: Option<&Path>) -> Result<(Catalogue, Vec<Diagnostic>)> {
            let library = self.library.get_or_init(|| self.app.library());
            library.as_ref().map(|library| library.discover(job_folder)).map_err(Clone::clone)
        }

        /// The standard plugins describe themselves without being compiled, so the window does not wait.
        fn path_keys(&self) -> PathKeys {
            let library = self.library.get_or_init(|| self.app.library());
            library.as_ref().map(|library| PathKeys::of(&library.standard)).unwrap_or_default()
        }

        fn home(&self) -> Option<PathBuf> {
            crate::folders::home()
        }

        fn interrupted(&self) -> bool {
            self.app.terminal.interrupt.cancelled()
        }
    }
}
