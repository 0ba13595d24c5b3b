//! The cut file: a finished job that reopens without its drawings, profile or job file.
//!
//! It is a tar archive. `cut.json` comes first, and each sheet has its program, its preview and its journal. A
//! journal has a fixed size, so that progress is written in place.

// For the sender, and not kept compatible.
#[doc(hidden)]
pub mod journal;
mod stored;
#[cfg(test)]
mod tests;
mod unfinished;

use journal::JOURNAL_BYTES;
use kerfline_model::{Attribute, Body, CutKind, Diagnostic, File, Point3, Result, Setup, SheetLayout, Toolpath, keys};
use serde::Deserialize;
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

pub const EXTENSION: &str = "kcut";
/// Of a program whose run failed. It is kept since the errors cite its lines, and is never sent.
#[doc(hidden)]
pub const REFUSED_EXTENSION: &str = "refused";
const FORMAT: u32 = 1;
const CONTENTS: &str = "cut.json";

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Contents {
    format: u32,
    /// Every program was proved against the drawings.
    pub verified: bool,
    /// None if the machine's profile names no driver.
    pub driver: Option<DriverChoice>,
    pub sheets: Vec<CutSheet>,
}

#[derive(Clone, Debug)]
pub struct DriverChoice {
    pub plugin: String,
    pub options: Vec<Attribute>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CutSheet {
    /// The names of its entries in the archive.
    pub program: String,
    pub preview: String,
    pub journal: String,
    pub program_sha256: String,
    pub setup: Setup,
    /// The parts' shapes, and where they lie.
    pub layout: SheetLayout,
    /// The cuts, in the order that the program makes them.
    pub order: Vec<OrderedCut>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OrderedCut {
    pub kind: CutKind,
    /// Indices into the layout's placements.
    pub placements: Vec<u32>,
    pub start: Point3,
}

/// One sheet, as a run hands it over.
pub struct FinishedSheet<'a> {
    pub setup: &'a Setup,
    pub layout: &'a SheetLayout,
    pub toolpath: &'a Toolpath,
    pub program: &'a File,
    pub preview: &'a File,
}

/// The same job always gives the same bytes. Attributes whose names start with [`keys::RESERVED_PREFIX`] are left out,
/// but for the keys of a machine and of a slice.
pub fn pack(sheets: &[FinishedSheet], driver: Option<DriverChoice>, verified: bool) -> io::Result<Vec<u8>> {
    let ordered =
        |cut: &kerfline_model::Cut| OrderedCut { kind: cut.kind, placements: cut.placements.clone(), start: cut.start };
    let describe = |sheet: &FinishedSheet| {
        Ok(CutSheet {
            program: sheet.program.name.clone(),
            preview: sheet.preview.name.clone(),
            journal: format!("{}.journal", sheet.program.name),
            program_sha256: sha256(sheet.program.bytes.as_slice())?,
            setup: sheet.setup.clone(),
            layout: sheet.layout.clone(),
            order: sheet.toolpath.cuts.iter().map(ordered).collect(),
        })
    };
    let contents =
        Contents { format: FORMAT, verified, driver, sheets: sheets.iter().map(describe).collect::<io::Result<_>>()? };
    let mut archive = tar::Builder::new(Vec::new());
    let mut add = |name: &str, bytes: &[u8]| {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        header.set_mode(0o644);
        archive.append_data(&mut header, name, bytes)
    };
    add(CONTENTS, &serde_json::to_vec(&contents)?)?;
    for (sheet, described) in sheets.iter().zip(&contents.sheets) {
        add(&described.program, &sheet.program.bytes)?;
        add(&described.preview, &sheet.preview.bytes)?;
        add(&described.journal, &[b' '; JOURNAL_BYTES])?;
    }
    archive.into_inner()
}

/// In hexadecimal.
pub fn sha256(mut source: impl Read) -> io::Result<String> {
    let mut hasher = Sha256::new();
    io::copy(&mut source, &mut hasher)?;
    Ok(format!("{:x}", hasher.finalize()))
}

pub struct CutFile {
    pub path: PathBuf,
    pub contents: Contents,
    entries: Entries,
}

/// Where each entry's bytes lie.
type Entries = BTreeMap<String, std::ops::Range<u64>>;

impl CutFile {
    /// Goes by the name alone.
    pub fn is_one(path: &Path) -> bool {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(EXTENSION))
    }

    pub fn open(path: &Path) -> Result<Self> {
        let file = std::fs::File::open(path).map_err(|error| {
            let error = Diagnostic::error("unreadable-file", format!("this cannot be read: {error}"));
            error.in_file(path.display().to_string()).hint("check its name and permissions")
        })?;
        let (text, entries) = read_archive(file).map_err(|_| damaged(path, "it is cut short, or is no cut file"))?;
        #[derive(Deserialize)]
        struct Version {
            format: u32,
        }
        let unreadable = |error: serde_json::Error| damaged(path, &format!("{CONTENTS} cannot be read: {error}"));
        let Version { format } = serde_json::from_slice(&text).map_err(unreadable)?;
        if format != FORMAT {
            let error = Diagnostic::error(
                "newer-format",
                format!("the cut file has format {format}, and this release reads {FORMAT}"),
            );
            return Err(error.in_file(path.display().to_string()).hint("use the release of Kerfline that wrote it"));
        }
        let cut_file =
            Self { path: path.into(), contents: serde_json::from_slice(&text).map_err(unreadable)?, entries };
        let sheets = &cut_file.contents.sheets;
        if sheets.is_empty() || !sheets.iter().all(|sheet| cut_file.is_whole(sheet)) {
            return Err(damaged(path, "a sheet is incomplete"));
        }
        sheets.iter().try_for_each(check_attributes).map_err(|error| damaged(path, &error.message))?;
        Ok(cut_file)
    }

    fn is_whole(&self, sheet: &CutSheet) -> bool {
        let is_there =
            |name: &String| self.entries.contains_key(name) && Path::new(name).file_name() == Some(name.as_ref());
        let SheetLayout { parts, placements, .. } = &sheet.layout;
        is_there(&sheet.program)
            && is_there(&sheet.preview)
            && self.entries.get(&sheet.journal).is_some_and(|span| span.end - span.start == JOURNAL_BYTES as u64)
            && !sheet.setup.tools.is_empty()
            && placements.iter().all(|placement| (placement.part as usize) < parts.len())
            && sheet.order.iter().flat_map(|cut| &cut.placements).all(|&index| (index as usize) < placements.len())
    }

    /// The program, once it is known to be the one that was packed.
    pub fn program(&self, sheet: &CutSheet) -> Result<impl Read + use<>> {
        match sha256(self.entry(&sheet.program)?).is_ok_and(|digest| digest == sheet.program_sha256) {
            true => self.entry(&sheet.program),
            false => Err(damaged(&self.path, &format!("{} is not the program that was packed", sheet.program))),
        }
    }

    pub fn preview(&self, sheet: &CutSheet) -> Result<impl Read + use<>> {
        self.entry(&sheet.preview)
    }

    /// Where in the file the sheet's journal begins.
    pub fn journal_offset(&self, sheet: &CutSheet) -> Result<u64> {
        Ok(self.span(&sheet.journal)?.start)
    }

    fn span(&self, name: &str) -> Result<std::ops::Range<u64>> {
        self.entries.get(name).cloned().ok_or_else(|| damaged(&self.path, &format!("{name} is missing")))
    }

    fn entry(&self, name: &str) -> Result<io::Take<std::fs::File>> {
        let span = self.span(name)?;
        let open = || {
            let mut file = std::fs::File::open(&self.path)?;
            file.seek(SeekFrom::Start(span.start)).map(|_| file.take(span.end - span.start))
        };
        open().map_err(|error| damaged(&self.path, &error.to_string()))
    }
}

/// Drivers and the app take it that the attributes which they are handed have been checked.
fn check_attributes(CutSheet { setup, layout, .. }: &CutSheet) -> Result<()> {
    keys::check(setup)?;
    keys::check(&setup.machine)?;
    setup.tools.iter().try_for_each(keys::check)?;
    setup.stock.iter().chain([&layout.stock]).try_for_each(keys::check)?;
    layout.parts.iter().try_for_each(|part| {
        keys::check(part)?;
        match &part.body {
            Body::Drawing(drawing) => keys::check(drawing),
            Body::Slices(slices) => slices.iter().try_for_each(keys::check),
            Body::Flat(_) | Body::Mesh(_) | Body::Surfaces(_) => Ok(()),
        }
    })
}

/// The text of the contents, and where all entries lie.
fn read_archive(file: std::fs::File) -> io::Result<(Vec<u8>, Entries)> {
    let (length, mut text, mut entries) = (file.metadata()?.len(), None, BTreeMap::new());
    for entry in tar::Archive::new(file).entries_with_seek()? {
        let mut entry = entry?;
        let (name, start) = (String::from_utf8_lossy(&entry.path_bytes()).into_owned(), entry.raw_file_position());
        let end = start.checked_add(entry.size()).filter(|end| *end <= length).ok_or(io::ErrorKind::UnexpectedEof)?;
        if name == CONTENTS {
            entry.read_to_end(text.insert(Vec::new()))?;
        }
        entries.insert(name, start..end);
    }
    Ok((text.ok_or(io::ErrorKind::NotFound)?, entries))
}

fn damaged(path: &Path, cause: &str) -> Diagnostic {
    let error = Diagnostic::error("damaged-cut-file", format!("the cut file is damaged: {cause}"));
    error.in_file(path.display().to_string()).hint("copy it again, or run the job again")
}
