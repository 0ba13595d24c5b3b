//! A settings file with its history of changes.

use super::Settings;
use crate::task::next_revision;
use kerfline_model::Result;
use kerfline_pipeline::editor::{self, PathKeys};
use kerfline_pipeline::write_atomically;
use std::path::{Path, PathBuf};

const LONGEST_HISTORY: usize = 500;
const UNTITLED: &str = "Untitled job";

pub struct Document {
    pub path: Option<PathBuf>,
    settings: Settings,
    text: String,
    saved: Option<String>,
    undo: Vec<String>,
    redo: Vec<String>,
    revision: u64,
}

impl Document {
    /// One whose text is not on disk.
    pub fn unsaved(text: &str, path: Option<PathBuf>) -> Result<Self> {
        let settings = Settings::parse(text)?;
        let (undo, redo) = Default::default();
        Ok(Self { path, text: settings.to_string(), settings, saved: None, undo, redo, revision: next_revision() })
    }

    pub fn open(path: &Path, path_keys: &PathKeys) -> Result<Self> {
        let path = std::path::absolute(path).unwrap_or(path.into());
        let document = Self::unsaved(&editor::read_settings(&path, path_keys)?, Some(path))?;
        Ok(Self { saved: Some(document.text.clone()), ..document })
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn is_saved(&self) -> bool {
        self.saved.as_ref() == Some(&self.text)
    }

    pub fn name(&self) -> String {
        self.path.as_ref().and_then(|path| path.file_name()).map_or(UNTITLED.into(), |it| it.to_string_lossy().into())
    }

    /// Where its paths start. Those of a job with no file are absolute.
    pub fn folder(&self) -> &Path {
        self.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""))
    }

    /// One step for undo, if it changes anything.
    pub fn edit(&mut self, change: impl FnOnce(&mut Settings)) {
        change(&mut self.settings);
        let text = self.settings.to_string();
        if text != self.text {
            self.undo.push(std::mem::replace(&mut self.text, text));
            self.undo.drain(..self.undo.len().saturating_sub(LONGEST_HISTORY));
            self.redo.clear();
            self.revision = next_revision();
        }
    }

    pub fn can_undo(&self) -> bool {
        !self.undo.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.redo.is_empty()
    }

    pub fn undo(&mut self) {
        let left = self.undo.pop().and_then(|text| self.go_to(text));
        self.redo.extend(left);
    }

    pub fn redo(&mut self) {
        let left = self.redo.pop().and_then(|text| self.go_to(text));
        self.undo.extend(left);
    }

    /// Returns the text that it leaves.
    fn go_to(&mut self, text: String) -> Option<String> {
        (self.settings, self.revision) = (Settings::parse(&text).ok()?, next_revision());
        Some(std::mem::replace(&mut self.text, text))
    }

    /// Whether another program has changed the file since it was opened or saved here. After a recovery it may have.
    pub fn has_changed_on_disk(&self, path_keys: &PathKeys) -> bool {
        let Some(path) = &self.path else { return false };
        path.exists() && !Self::open(path, path_keys).is_ok_and(|stored| Some(stored.text) == self.saved)
    }

    pub fn save_as(&mut self, path: &Path, path_keys: &PathKeys) -> Result<()> {
        let path = std::path::absolute(path).unwrap_or(path.into());
        let (mut settings, folder) = (self.settings.clone(), path.parent().unwrap_or(Path::new("")));
        let moves = folder != self.folder();
        if moves {
            settings.move_paths(self.folder(), folder, path_keys);
        }
        let text = settings.to_string();
        write_atomically(&path, text.as_bytes())?;
        if moves {
            if self.path.is_some() {
                // Their paths start at the old folder.
                (self.undo, self.redo) = Default::default();
            }
            self.revision = next_revision();
        }
        (self.saved, self.text, self.settings, self.path) = (Some(text.clone()), text, settings, Some(path));
        Ok(())
    }
}

impl std::ops::Deref for Document {
    type Target = Settings;

    fn deref(&self) -> &Settings {
        &self.settings
    }
}
