//! How far a program has come, kept on disk.

use kerfline_cut_file::journal::{JOURNAL_BYTES, SLOT_BYTES, Slot, newest_slot};
use kerfline_cut_file::{CutFile, CutSheet};
use kerfline_model::{Diagnostic, Result};
use serde::{Deserialize, Serialize};
use std::fs::{File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{SyncSender, sync_channel};

const FORMAT: u32 = 1;
/// Between two flushes to the disk. They only matter if the computer itself goes down.
const FLUSH_INTERVAL: std::time::Duration = std::time::Duration::from_millis(500);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RunState {
    /// Also after the sender was killed.
    #[default]
    Running,
    /// The link or the driver failed, so nobody saw where the machine ended.
    Interrupted,
    Stopped,
    Finished,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    pub program_sha256: String,
    pub lines: u32,
    pub state: RunState,
    /// The machine is known to have finished the program up to this line.
    pub executed: u32,
    /// Left alone, it runs at least to `delivered`, and at most to `sent`.
    pub delivered: u32,
    pub sent: u32,
    /// Where it was last seen, in the program's coordinates.
    pub position_mm: Option<[f64; 3]>,
    /// Where the program began, if its cuts are relative to that.
    pub start_mm: Option<[f64; 3]>,
    /// The program's origin in the machine's own X and Y, if the driver tells those.
    pub origin_mm: Option<[f64; 2]>,
    /// Nothing has happened that may have cost the machine its position.
    pub position_known: bool,
    /// It ran on a virtual machine.
    pub simulated: bool,
}

/// Where a program's progress is kept.
#[derive(Clone, Debug)]
pub struct Journal {
    path: PathBuf,
    /// Its place within a cut file. None: the file is its own.
    offset: Option<u64>,
}

impl Journal {
    pub fn at(path: &Path) -> Self {
        Self { path: path.into(), offset: None }
    }

    /// `sheet-1.nc.journal` for `sheet-1.nc`.
    pub fn beside(program: &Path) -> Self {
        Self::at(&program.with_added_extension("journal"))
    }

    pub fn of_sheet(cut_file: &CutFile, sheet: &CutSheet) -> Result<Self> {
        Ok(Self { path: cut_file.path.clone(), offset: Some(cut_file.journal_offset(sheet)?) })
    }

    /// None if no run has been recorded.
    pub fn read(&self) -> Result<Option<Record>> {
        let bytes = match File::open(&self.path).and_then(|file| self.contents(&file)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            result => result.map_err(|error| self.error("bad-journal", &format!("cannot be read: {error}")))?,
        };
        match newest_slot(&bytes) {
            None if bytes.trim_ascii().is_empty() => Ok(None),
            Some(Slot { format: FORMAT, record, .. }) if let Ok(record) = Record::deserialize(&record) => {
                Ok(Some(record))
            }
            Some(Slot { format, .. }) if format != FORMAT => {
                let error =
                    self.error("newer-format", &format!("has format {format}, and this release reads {FORMAT}"));
                Err(error.hint("use the release of Kerfline that wrote it"))
            }
            _ => Err(self
                .error("bad-journal", "is damaged")
                .hint("choose the place to go on with `--from-line` or `--from-part`")),
        }
    }

    /// Makes sure that it can be written, and leaves what it holds.
    pub(crate) fn claim(&self) -> Result<Writer> {
        let cannot = |error: io::Error| {
            self.error("cannot-write", &format!("cannot be written: {error}"))
                .hint("keep it elsewhere with `--journal FILE`")
        };
        let is_own = self.offset.is_none();
        let file =
            File::options().read(true).write(true).create(is_own).truncate(false).open(&self.path).map_err(cannot)?;
        // A cut file's other sheets may be running on other machines.
        if is_own && matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
            let error = self.error("journal-in-use", "is in use, so this program is already being sent");
            return Err(error.hint("to run it on a second machine, give that one its own `--journal FILE`"));
        }
        let bytes = self.contents(&file).map_err(cannot)?;
        let length = file.metadata().map_err(cannot)?.len();
        if is_own && length > 0 && (length != JOURNAL_BYTES as u64 || !bytes.chunks(SLOT_BYTES).any(could_be_slot)) {
            let error = self.error("bad-journal", "would replace a file that is no journal");
            return Err(error.hint("remove that file, or name another with `--journal`"));
        }
        let serial = newest_slot(&bytes).map_or(0, |slot| slot.serial);
        if length == 0 {
            (&file).write_all(&[b' '; JOURNAL_BYTES]).map_err(cannot)?;
        }
        // A slow disk must not starve the machine of lines.
        let (flushed, (flush, requests)) =
            (File::options().write(true).open(&self.path).map_err(cannot)?, sync_channel(1));
        let flusher = move || {
            for () in requests {
                let _ = flushed.sync_data();
                std::thread::sleep(FLUSH_INTERVAL);
            }
        };
        std::thread::Builder::new().spawn(flusher).map_err(cannot)?;
        Ok(Writer { journal: self.clone(), file, serial, flush })
    }

    fn contents(&self, mut file: &File) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        file.seek(SeekFrom::Start(self.offset.unwrap_or(0)))?;
        file.take(JOURNAL_BYTES as u64).read_to_end(&mut bytes).map(|_| bytes)
    }

    pub(crate) fn error(&self, code: &str, what: &str) -> Diagnostic {
        Diagnostic::error(code, format!("the journal {what}")).in_file(self.path.display().to_string())
    }
}

fn could_be_slot(bytes: &[u8]) -> bool {
    bytes.starts_with(b"{\"format\"") || bytes.iter().all(|byte| b" \0".contains(byte))
}

pub(crate) struct Writer {
    journal: Journal,
    file: File,
    serial: u64,
    flush: SyncSender<()>,
}

impl Writer {
    pub fn write(&mut self, record: &Record) -> Result<()> {
        self.serial = self.serial.saturating_add(1);
        self.put(record).map_err(|error| self.journal.error("cannot-write", &format!("cannot be written: {error}")))
    }

    fn put(&mut self, record: &Record) -> io::Result<()> {
        let line = Slot { format: FORMAT, serial: self.serial, record }.encode()?;
        self.file.seek(SeekFrom::Start(self.journal.offset.unwrap_or(0) + self.serial % 2 * SLOT_BYTES as u64))?;
        self.file.write_all(&line)?;
        if record.state != RunState::Running {
            return self.file.sync_data();
        }
        // If one is already waiting, it will do.
        let _ = self.flush.try_send(());
        Ok(())
    }
}
