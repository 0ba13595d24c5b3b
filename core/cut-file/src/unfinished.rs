//! Saves a job that is partly cut from the run that would replace it. Nesting again may give another layout, and the
//! sheet on the table could then never be finished.

use crate::journal::{JOURNAL_BYTES, newest_slot};
use crate::{CutFile, CutSheet, EXTENSION, sha256};
use std::fs;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

/// A journal that tells of a real machine's work on a sheet.
struct Progress {
    bytes: Vec<u8>,
    is_finished: bool,
}

impl Progress {
    fn parse(bytes: Vec<u8>, sheet: &CutSheet) -> Option<Self> {
        let record = newest_slot(&bytes).filter(|_| bytes.len() == JOURNAL_BYTES)?.record;
        let is_real = record["program_sha256"] == sheet.program_sha256 && record["simulated"] == false;
        (is_real && record["sent"] != 0).then(|| Self { bytes, is_finished: record["state"] == "finished" })
    }
}

impl CutFile {
    /// If a machine has cut some of it and not all, gives it a name of its own and returns that. The progress of
    /// programs that were sent from beside it goes along.
    #[doc(hidden)]
    pub fn set_aside_if_unfinished(self) -> io::Result<Option<PathBuf>> {
        let journals: Vec<_> = self.contents.sheets.iter().map(|sheet| self.progress(sheet)).collect();
        if journals.iter().all(Option::is_none)
            || journals.iter().all(|it| it.as_ref().is_some_and(|it| it.is_finished))
        {
            return Ok(None);
        }
        for (sheet, progress) in self.contents.sheets.iter().zip(journals) {
            if let Some(Progress { bytes, .. }) = progress.filter(|_| self.own_progress(sheet).is_none()) {
                let mut file = fs::File::options().write(true).open(&self.path)?;
                file.seek(SeekFrom::Start(self.entries[&sheet.journal].start))?;
                file.write_all(&bytes)?;
            }
        }
        let mut names = (1..).map(|number| self.path.with_file_name(format!("unfinished-{number}.{EXTENSION}")));
        let digest = |path: &PathBuf| fs::File::open(path).and_then(sha256).ok();
        let own = digest(&self.path);
        let free = names.find(|name| !name.exists() || digest(name) == own).ok_or(io::ErrorKind::AlreadyExists)?;
        fs::rename(&self.path, &free).map(|()| Some(free))
    }

    fn progress(&self, sheet: &CutSheet) -> Option<Progress> {
        let beside = self.path.with_file_name(format!("{}.journal", sheet.program));
        self.own_progress(sheet).or_else(|| Progress::parse(fs::read(beside).ok()?, sheet))
    }

    fn own_progress(&self, sheet: &CutSheet) -> Option<Progress> {
        let mut bytes = Vec::new();
        self.entry(&sheet.journal).ok()?.read_to_end(&mut bytes).ok()?;
        Progress::parse(bytes, sheet)
    }
}
