//! Files that are written under a hidden name, and get their own only when they are whole.

use super::cannot_write;
use kerfline_model::Result;
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::{NamedTempFile, TempPath};

const PREFIX: &str = ".kerfline-";
const SUFFIX: &str = ".partial";

/// Writes a file whole or not at all.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    stage(path, bytes, true)
        .and_then(|file| Ok(file.persist(path).map(drop)?))
        .map_err(|error| cannot_write(path, error))
}

/// As `write_atomically`, where no file has that name yet.
pub fn write_new(path: &Path, bytes: &[u8]) -> Result<()> {
    stage(path, bytes, true)
        .and_then(|file| Ok(file.persist_noclobber(path).map(drop)?))
        .map_err(|error| cannot_write(path, error))
}

/// A hidden file beside `path`. `durable` waits for the disk, so that a power cut cannot truncate it.
pub(super) fn stage(path: &Path, bytes: &[u8], durable: bool) -> io::Result<NamedTempFile> {
    hidden_file(path, PREFIX, bytes, durable)
}

/// As `stage`, under a name that `staged_reports` knows.
pub(super) fn stage_report(path: &Path, bytes: &[u8]) -> io::Result<TempPath> {
    Ok(hidden_file(path, &report_prefix(), bytes, true)?.into_temp_path())
}

fn report_prefix() -> String {
    format!("{PREFIX}report-")
}

fn hidden_file(beside: &Path, prefix: &str, bytes: &[u8], durable: bool) -> io::Result<NamedTempFile> {
    let folder = Path::new(".").join(beside.parent().unwrap_or(Path::new("")));
    // Created as any file is, since a temporary file's own permissions would hide it from other users.
    let mut file = tempfile::Builder::new().prefix(prefix).suffix(SUFFIX).make_in(folder, |it| File::create_new(it))?;
    // While it is open, no run takes it for a leftover. A drive without locks does without that.
    let _ = file.as_file().try_lock();
    file.write_all(bytes)?;
    if durable {
        file.as_file().sync_data()?;
    }
    Ok(file)
}

fn partial_files(folder: &Path, prefix: &str) -> Vec<PathBuf> {
    let is_partial = |entry: &fs::DirEntry| {
        entry.file_name().to_str().is_some_and(|name| name.starts_with(prefix) && name.ends_with(SUFFIX))
            && entry.file_type().is_ok_and(|kind| kind.is_file())
    };
    fs::read_dir(folder).into_iter().flatten().flatten().filter(is_partial).map(|entry| entry.path()).collect()
}

/// The reports of runs that were killed while they gave their files their names.
pub(super) fn staged_reports(folder: &Path) -> Vec<PathBuf> {
    partial_files(folder, &report_prefix())
}

/// Removes what runs that were killed had half written.
pub(super) fn remove_leftovers(folder: &Path) {
    for path in partial_files(folder, PREFIX) {
        if !File::open(&path).is_ok_and(|file| matches!(file.try_lock(), Err(TryLockError::WouldBlock))) {
            // One that stays does no harm.
            let _ = fs::remove_file(path);
        }
    }
}
