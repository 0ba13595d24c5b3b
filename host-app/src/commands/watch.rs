//! `kerfline run --watch`. It looks at the files' times, which works on every system and on network drives.

use super::run::carry_out;
use super::{App, JobOverrides};
use crate::folders;
use kerfline_model::Result;
use kerfline_packages::watched_files;
use kerfline_pipeline::Job;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

const POLL: Duration = Duration::from_millis(200);

/// Each file's size and time; None if it is missing.
type Stamps = BTreeMap<PathBuf, Option<(u64, SystemTime)>>;

fn stamps(paths: impl IntoIterator<Item = PathBuf>) -> Stamps {
    let stamp = |path: &Path| path.metadata().and_then(|about| Ok((about.len(), about.modified()?))).ok();
    paths.into_iter().map(|path| (path.clone(), stamp(&path))).collect()
}

/// Runs the job, and again after each change to anything that it reads, until Ctrl-C.
pub fn watch(path: &Path, overrides: &JobOverrides, out: &Path, app: &App) -> Result<bool> {
    let (library, home) = (app.library()?, folders::home());
    let folder = path.parent().unwrap_or(Path::new(""));
    let look = |inputs: &[PathBuf]| stamps(watched_files(home.as_deref(), folder).into_iter().chain(inputs.to_vec()));
    let mut inputs = vec![path.to_path_buf()];
    while !app.terminal.interrupt.cancelled() {
        // Each file is stamped before it is read, so that no change is lost.
        let mut seen = look(&inputs);
        let catalogue = library.gather(Some(folder), &app.terminal);
        let load = || Job::load(path, &overrides.settings(), &catalogue);
        if let Ok(job) = load() {
            let dropped = std::mem::replace(&mut inputs, job.inputs());
            let now = look(&inputs);
            seen.retain(|file, _| now.contains_key(file) || !dropped.contains(file));
            for file in &inputs {
                seen.entry(file.clone()).or_insert(now[file]);
            }
        }
        let job = load();
        let fault = job.as_ref().err().cloned();
        let mut read = Vec::new();
        if let Err(error) = carry_out(job, Some(path), out, app, &mut read) {
            app.terminal.tell(&error);
        }
        // Only the run knows the files that its importers asked for.
        read.retain(|file| !inputs.contains(file));
        seen.extend(stamps(read.iter().cloned()));
        inputs.extend(read);
        app.terminal.finish();
        app.terminal.interrupt.forget_stop();
        app.terminal.status("watching for changes; Ctrl-C ends it");
        // A job that does not load cannot say which files it reads, so it is tried again.
        while look(&inputs) == seen && fault.as_ref().is_none_or(|fault| load().err().as_ref() == Some(fault)) {
            std::thread::sleep(POLL);
        }
        let settled = settle(|| look(&inputs));
        let changed = settled.keys().chain(seen.keys()).find(|file| settled.get(*file) != seen.get(*file));
        app.terminal
            .status(&changed.map_or("\na file has changed".into(), |it| format!("\n{} has changed", it.display())));
    }
    Ok(false)
}

/// Waits until nothing is being written.
fn settle(look: impl Fn() -> Stamps) -> Stamps {
    loop {
        let before = look();
        std::thread::sleep(POLL);
        if look() == before {
            return before;
        }
    }
}
