//! What the app takes from the program that starts it.

use kerfline_model::{Diagnostic, Result};
use kerfline_pipeline::{Catalogue, editor::PathKeys};
use std::path::{Path, PathBuf};

/// Its methods are called off the window's thread, except for `home`, `path_keys` and `interrupted`.
pub trait Environment: Send + Sync {
    /// The plugins and profiles for a job in this folder, and any warnings about them.
    fn catalogue(&self, job_folder: Option<&Path>) -> Result<(Catalogue, Vec<Diagnostic>)>;

    /// The keys that hold a path, which are needed to read a job before its plugins are known.
    #[doc(hidden)]
    fn path_keys(&self) -> PathKeys {
        self.catalogue(None).map(|(catalogue, _)| PathKeys::of(&catalogue)).unwrap_or_default()
    }

    /// The user's folder. Without one, nothing is remembered.
    fn home(&self) -> Option<PathBuf>;

    /// The process has been told to end, as by Ctrl-C.
    fn interrupted(&self) -> bool {
        false
    }

    /// How many times faster than real time a virtual machine runs.
    fn virtual_speed(&self) -> f64 {
        1.0
    }

    /// Asks the user for files. None are given if they decline.
    fn pick(&self, request: &FileRequest) -> Vec<PathBuf> {
        let mut dialog = rfd::FileDialog::new().set_title(request.title);
        if let Some(folder) = &request.folder {
            dialog = dialog.set_directory(folder);
        }
        if !request.extensions.is_empty() {
            dialog = dialog.add_filter(request.extensions.join(", "), &request.extensions);
        }
        match &request.kind {
            FileKind::Existing => dialog.pick_files().unwrap_or_default(),
            FileKind::Folder => dialog.pick_folder().into_iter().collect(),
            FileKind::New(name) => dialog.set_file_name(name).save_file().into_iter().collect(),
        }
    }
}

#[non_exhaustive]
pub struct FileRequest {
    pub title: &'static str,
    pub kind: FileKind,
    pub extensions: Vec<String>,
    pub folder: Option<PathBuf>,
}

#[non_exhaustive]
pub enum FileKind {
    Existing,
    Folder,
    /// With a name to suggest.
    New(String),
}
