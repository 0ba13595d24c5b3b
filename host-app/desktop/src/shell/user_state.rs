//! What outlasts the window: preferences, recent files, and unsaved work in case of a crash.

use crate::job::Document;
use eframe::egui::{Context, ThemePreference};
use kerfline_model::{Diagnostic, Result};
use kerfline_pipeline::write_atomically;
use serde::{Deserialize, Serialize};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Sender, channel};
use std::thread::JoinHandle;
use std::time::{SystemTime, UNIX_EPOCH};

const FORMAT: u32 = 1;
const PREFERENCES: &str = "desktop.toml";
const RECOVERY: &str = "recovery";
const MOST_RECENT: usize = 8;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    format: u32,
    pub recent: Vec<PathBuf>,
    pub dark: Option<bool>,
    pub machine: Option<String>,
    pub port: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Unsaved {
    format: u32,
    path: Option<PathBuf>,
    text: String,
}

/// A file's new text, or None to remove it.
type FileWrite = (PathBuf, Option<String>);

#[derive(Default)]
pub struct UserState {
    pub preferences: Preferences,
    /// Unsaved jobs that no running window has, each with its name.
    pub orphans: Vec<(PathBuf, String)>,
    preferences_path: Option<PathBuf>,
    /// This window's recovery file, and the lock that says that it is alive.
    own: Option<(PathBuf, fs::File)>,
    autosaved_revision: Option<u64>,
    writer: Option<(Sender<FileWrite>, JoinHandle<()>)>,
}

fn read<T: for<'a> Deserialize<'a>>(path: &Path) -> Option<T> {
    toml::from_str(&fs::read_to_string(path).ok()?).ok()
}

fn claim(recovery: &Path) -> Option<fs::File> {
    let lock = fs::File::options().create(true).append(true).open(recovery.with_extension("lock")).ok()?;
    lock.try_lock().is_ok().then_some(lock)
}

impl UserState {
    pub fn load(home: Option<PathBuf>) -> Self {
        let mut user_state = Self::default();
        let Some(home) = home else { return user_state };
        let (folder, preferences_path) = (home.join(RECOVERY), home.join(PREFERENCES));
        user_state.preferences = read(&preferences_path).unwrap_or_default();
        // A later release's file is left as it is.
        user_state.preferences_path = (user_state.preferences.format <= FORMAT).then_some(preferences_path);
        for path in fs::read_dir(&folder).into_iter().flatten().flatten().map(|entry| entry.path()) {
            let unsaved = read::<Unsaved>(&path).filter(|unsaved| unsaved.format == FORMAT && claim(&path).is_some());
            let name =
                unsaved.and_then(|unsaved| Document::unsaved(&unsaved.text, unsaved.path).ok()).map(|job| job.name());
            user_state.orphans.extend(name.map(|name| (path, name)));
        }
        let moment = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos();
        let own = folder.join(format!("{}-{moment}.toml", std::process::id()));
        user_state.own = fs::create_dir_all(&folder).ok().and_then(|()| claim(&own)).map(|lock| (own, lock));
        let (sender, writes) = channel::<FileWrite>();
        let serve = move || {
            for (path, text) in writes {
                let _ = text.map_or_else(
                    || fs::remove_file(&path).is_ok(),
                    |text| write_atomically(&path, text.as_bytes()).is_ok(),
                );
            }
        };
        user_state.writer = std::thread::Builder::new().spawn(serve).ok().map(|thread| (sender, thread));
        user_state
    }

    fn write(&self, path: &Path, text: Option<String>) {
        let _ = self.writer.as_ref().map(|(writes, _)| writes.send((path.into(), text)));
    }

    pub fn change(&mut self, change: impl FnOnce(&mut Preferences)) {
        change(&mut self.preferences);
        let text = toml::to_string(&Preferences { format: FORMAT, ..self.preferences.clone() }).ok();
        self.preferences_path.iter().zip(text).for_each(|(path, text)| self.write(path, Some(text)));
    }

    pub fn apply_theme(&self, context: &Context) {
        let themes = [ThemePreference::Light, ThemePreference::Dark];
        context.set_theme(self.preferences.dark.map_or(ThemePreference::System, |dark| themes[usize::from(dark)]));
    }

    pub fn note_recent(&mut self, path: &Path) {
        let path = std::path::absolute(path).unwrap_or(path.into());
        self.change(|preferences| {
            preferences.recent.retain(|known| *known != path);
            preferences.recent.insert(0, path);
            preferences.recent.truncate(MOST_RECENT);
        });
    }

    /// Keeps the job's unsaved text on disk, and nothing if there is none.
    pub fn autosave(&mut self, job: Option<&Document>) {
        let job = job.filter(|job| !job.is_saved());
        if let Some((own, _)) = self.own.as_ref().filter(|_| self.autosaved_revision != job.map(Document::revision)) {
            let unsaved = job.map(|job| Unsaved { format: FORMAT, path: job.path.clone(), text: job.text().into() });
            self.write(own, unsaved.and_then(|unsaved| toml::to_string(&unsaved).ok()));
        }
        self.autosaved_revision = job.map(Document::revision);
    }

    pub fn recover(&mut self, path: &Path) -> Result<Document> {
        let unsaved: Unsaved = read(path).ok_or_else(|| {
            let error = Diagnostic::error("unreadable-file", "the unsaved work can no longer be read");
            error.in_file(path.display().to_string()).hint("another window may have recovered it")
        })?;
        let job = Document::unsaved(&unsaved.text, unsaved.path)?;
        self.autosave(Some(&job));
        self.forget(path);
        Ok(job)
    }

    pub fn forget(&mut self, orphan: &Path) {
        [orphan, &orphan.with_extension("lock")].into_iter().for_each(|path| self.write(path, None));
        self.orphans.retain(|(path, _)| path != orphan);
    }
}

impl Drop for UserState {
    fn drop(&mut self) {
        if let Some((own, lock)) = self.own.take() {
            drop(lock);
            self.write(&own.with_extension("lock"), None);
        }
        if let Some((writes, thread)) = self.writer.take() {
            drop(writes);
            let _ = thread.join();
        }
    }
}
