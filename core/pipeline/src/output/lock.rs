//! Lets runs into one folder take turns. The system ends a turn with its process, however that ends.

use super::cannot_write;
use kerfline_model::Result;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Stands in for a folder that cannot itself be locked, as on Windows and some network drives.
const LOCK_FILE: &str = ".kerfline.lock";
const POLL: Duration = Duration::from_millis(50);

pub(super) struct Turn {
    /// None where nothing can be locked.
    _locked: Option<File>,
    /// A folder that was made for this turn, and goes again if it stays empty.
    made: Option<PathBuf>,
}

impl Turn {
    /// Makes the folder if it is missing. Calls `waiting` again and again while another run has it.
    pub fn wait_for(folder: &Path, mut waiting: impl FnMut() -> Result<()>) -> Result<Self> {
        let mut made = None;
        loop {
            if !folder.is_dir() {
                fs::create_dir_all(folder).map_err(|error| cannot_write(folder, error))?;
                made = Some(folder.into());
            }
            match lock(folder) {
                // The run that made the folder may have removed it before it let go.
                Ok(file) if is_current(&file, folder) => return Ok(Self { _locked: Some(file), made }),
                Err(TryLockError::Error(_)) if folder.is_dir() => return Ok(Self { _locked: None, made }),
                _ => waiting()?,
            }
            std::thread::sleep(POLL);
        }
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        // This fails unless it is empty.
        let _ = self.made.take().map(fs::remove_dir);
    }
}

fn lock(folder: &Path) -> Result<File, TryLockError> {
    let locked = |file: std::io::Result<File>| {
        let file = file.map_err(TryLockError::Error)?;
        file.try_lock().map(|()| file)
    };
    match locked(File::open(folder)) {
        Err(TryLockError::Error(_)) => {
            locked(File::options().write(true).create(true).truncate(false).open(folder.join(LOCK_FILE)))
        }
        other => other,
    }
}

/// Whether `folder` still names what was locked.
#[cfg(unix)]
fn is_current(locked: &File, folder: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let (Ok(locked), Ok(named)) = (locked.metadata(), folder.metadata()) else { return false };
    !locked.is_dir() || locked.ino() == named.ino()
}

#[cfg(not(unix))]
fn is_current(_: &File, _: &Path) -> bool {
    true
}
