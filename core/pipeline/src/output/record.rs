//! Which of a folder's files an earlier run wrote, and which of those are as it left them.

use super::{CUT_FILE, staging};
use crate::Report;
use crate::report::REPORT_FILE;
use kerfline_cut_file::{CutFile, sha256};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::Path;

#[derive(Default)]
pub(super) struct Record {
    /// Each name's digest. A report that gives none vouches by the name alone.
    digests: BTreeMap<String, Option<String>>,
    pub programs: Vec<String>,
}

impl Record {
    pub fn read(folder: &Path) -> Self {
        let mut record = Self::default();
        let own_report = folder.join(REPORT_FILE);
        for path in staging::staged_reports(folder).iter().chain([&own_report]) {
            let Some(report) = read_report(path) else { continue };
            record.programs.extend(report.sheets.into_iter().filter_map(|sheet| sheet.program));
            record.digests.extend(report.files.into_iter().map(|name| (name, None)));
            record.digests.extend(report.sha256.into_iter().map(|(name, digest)| (name, Some(digest))));
            record.digests.extend((*path == own_report).then(|| (REPORT_FILE.into(), None)));
        }
        // The cut file tells of its programs even if the report is lost. Its own digest changes as they are cut.
        let path = folder.join(CUT_FILE);
        if let Some(cut_file) = is_plain_file(&path).then(|| CutFile::open(&path).ok()).flatten() {
            record.digests.insert(CUT_FILE.into(), None);
            for sheet in &cut_file.contents.sheets {
                let preview = cut_file.preview(sheet).ok().and_then(|preview| sha256(preview).ok());
                for (name, digest) in [(&sheet.program, Some(sheet.program_sha256.clone())), (&sheet.preview, preview)]
                {
                    let known = record.digests.entry(name.clone()).or_default();
                    *known = known.take().or(digest);
                }
                record.programs.push(sheet.program.clone());
            }
        }
        record
    }

    /// Programs come first and the records last, so that a run which is killed while it moves them leaves no file
    /// unrecorded.
    pub fn unchanged_files(&self, folder: &Path) -> Vec<String> {
        let is_unchanged = |name: &str, digest: &Option<String>| {
            let path = folder.join(name);
            let matches = |digest: &String| File::open(&path).and_then(sha256).is_ok_and(|found| found == *digest);
            Path::new(name).file_name() == Some(name.as_ref())
                && is_plain_file(&path)
                && digest.as_ref().is_none_or(matches)
        };
        let unchanged = self.digests.iter().filter(|(name, digest)| is_unchanged(name, digest));
        let mut names: Vec<String> = unchanged.map(|(name, _)| name.clone()).collect();
        names.sort_by_cached_key(|name| (name == REPORT_FILE, name == CUT_FILE, !self.programs.contains(name)));
        names
    }
}

/// A run writes no links, folders or pipes.
fn is_plain_file(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|about| about.is_file())
}

/// None if it is some other program's.
fn read_report(path: &Path) -> Option<Report> {
    let bytes = is_plain_file(path).then(|| fs::read(path).ok())??;
    let report: serde_json::Value = serde_json::from_slice(&bytes).ok()?;
    let is_ours = ["format", "verified", "stages", "sheets"].iter().all(|field| report.get(field).is_some());
    is_ours.then(|| serde_json::from_value(report).ok())?
}
