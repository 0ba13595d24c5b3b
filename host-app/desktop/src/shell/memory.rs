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
pub struct Kept {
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
type Errand = (PathBuf, Option<String>);

#[derive(Default)]
pub struct Memory {
    pub kept: Kept,
    /// Unsaved jobs that no running window has, each with its name.
    pub orphans: Vec<(PathBuf, String)>,
    preferences: Option<PathBuf>,
    /// This window's recovery file, and the lock that says that it is alive.
    own: Option<(PathBuf, fs::File)>,
    guarded: Option<u64>,
    scribe: Option<(Sender<Errand>, JoinHandle<()>)>,
}

fn read<T: for<'a> Deserialize<'a>>(path: &Path) -> Option<T> {
    toml::from_str(&fs::read_to_string(path).ok()?).ok()
}

fn claim(recovery: &Path) -> Option<fs::File> {
    let lock = fs::File::options().create(true).append(true).open(recovery.with_extension("lock")).ok()?;
    lock.try_lock().is_ok().then_some(lock)
}

impl Memory {
    pub fn load(home: Option<PathBuf>) -> Self {
        let mut memory = Self::default();
        let Some(home) = home else { return memory };
        let (folder, preferences) = (home.join(RECOVERY), home.join(PREFERENCES));
        memory.kept = read(&preferences).unwrap_or_default();
        // A later release's file is left as it is.
        memory.preferences = (memory.kept.format <= FORMAT).then_some(preferences);
        for path in fs::read_dir(&folder).into_iter().flatten().flatten().map(|entry| entry.path()) {
            let unsaved = read::<Unsaved>(&path).filter(|unsaved| unsaved.format == FORMAT && claim(&path).is_some());
            let name =
                unsaved.and_then(|unsaved| Document::unsaved(&unsaved.text, unsaved.path).ok()).map(|job| job.name());
            memory.orphans.extend(name.map(|name| (path, name)));
        }
        let moment = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos();
        let own = folder.join(format!("{}-{moment}.toml", std::process::id()));
        memory.own = fs::create_dir_all(&folder).ok().and_then(|()| claim(&own)).map(|lock| (own, lock));
        let (sender, errands) = channel::<Errand>();
        let serve = move || {
            for (path, text) in errands {
                let _ = text.map_or_else(
                    || fs::remove_file(&path).is_ok(),
                    |text| write_atomically(&path, text.as_bytes()).is_ok(),
                );
            }
        };
        memory.scribe = std::thread::Builder::new().spawn(serve).ok().map(|thread| (sender, thread));
        memory
    }

    fn write(&self, path: &Path, text: Option<String>) {
        let _ = self.scribe.as_ref().map(|(errands, _)| errands.send((path.into(), text)));
    }

    pub fn change(&mut self, change: impl FnOnce(&mut Kept)) {
        change(&mut self.kept);
        let text = toml::to_string(&Kept { format: FORMAT, ..self.kept.clone() }).ok();
        self.preferences.iter().zip(text).for_each(|(path, text)| self.write(path, Some(text)));
    }

    pub fn apply_theme(&self, context: &Context) {
        let themes = [ThemePreference::Light, ThemePreference::Dark];
        context.set_theme(self.kept.dark.map_or(ThemePreference::System, |dark| themes[usize::from(dark)]));
    }

    pub fn note_recent(&mut self, path: &Path) {
        let path = std::path::absolute(path).unwrap_or(path.into());
        self.change(|kept| {
            kept.recent.retain(|known| *known != path);
            kept.recent.insert(0, path);
            kept.recent.truncate(MOST_RECENT);
        });
    }

    /// Keeps the job's unsaved text on disk, and nothing if there is none.
    pub fn safeguard(&mut self, job: Option<&Document>) {
        let job = job.filter(|job| !job.is_saved());
        if let Some((own, _)) = self.own.as_ref().filter(|_| self.guarded != job.map(Document::revision)) {
            let unsaved = job.map(|job| Unsaved { format: FORMAT, path: job.path.clone(), text: job.text().into() });
            self.write(own, unsaved.and_then(|unsaved| toml::to_string(&unsaved).ok()));
        }
        self.guarded = job.map(Document::revision);
    }

    pub fn recover(&mut self, path: &Path) -> Result<Document> {
        let unsaved: Unsaved = read(path).ok_or_else(|| {
            let error = Diagnostic::error("unreadable-file", "the unsaved work can no longer be read");
            error.in_file(path.display().to_string()).hint("another window may have recovered it")
        })?;
        let job = Document::unsaved(&unsaved.text, unsaved.path)?;
        self.safeguard(Some(&job));
        self.forget(path);
        Ok(job)
    }

    pub fn forget(&mut self, orphan: &Path) {
        [orphan, &orphan.with_extension("lock")].into_iter().for_each(|path| self.write(path, None));
        self.orphans.retain(|(path, _)| path != orphan);
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        if let Some((own, lock)) = self.own.take() {
            drop(lock);
            self.write(&own.with_extension("lock"), None);
        }
        if let Some((errands, thread)) = self.scribe.take() {
            drop(errands);
            let _ = thread.join();
        }
    }
}
