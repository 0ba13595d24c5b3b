//! A package: one tar file that holds a manifest, plugins, profiles and whatever they need.

use crate::files::{self, MOST_BYTES, cannot_write, file_error, listing};
use crate::folder::{CHARTS, MACHINES, PLUGINS};
use kerfline_model::{Diagnostic, Result};
use kerfline_pipeline::Manifest;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{self, Read};
use std::path::Path;

const MOST_FILES: usize = 10_000;
const DEEPEST_PATH: usize = 16;
const PACKED_FOLDERS: [&str; 5] = [PLUGINS, MACHINES, CHARTS, "dialects", "docs"];
const PACKED_FILES: [&str; 5] = ["readme", "license", "licence", "notice", "changelog"];
const MAKE_IT_AGAIN: &str = "get the package again, or make it with `kerfline plugin pack`";

/// Checked and in memory: every path is relative, plain and unique.
pub struct Package {
    pub manifest: Manifest,
    /// By path, with `/` between the names.
    files: BTreeMap<String, Vec<u8>>,
}

impl Package {
    pub const EXTENSION: &str = "kpkg";

    pub fn read(path: &Path) -> Result<Self> {
        let bytes = files::read(path)?;
        let refuse = |cause: String| file_error("bad-package", path, cause, MAKE_IT_AGAIN);
        // The library's own words may quote the bytes of a file that is no archive at all.
        let broken = |_| refuse("this is not a Kerfline package, or it is damaged".into());
        let mut files = Vec::new();
        for entry in tar::Archive::new(&bytes[..]).entries().map_err(broken)? {
            let mut entry = entry.map_err(broken)?;
            let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
            match entry.header().entry_type() {
                tar::EntryType::Directory | tar::EntryType::XGlobalHeader => continue,
                tar::EntryType::Regular => {}
                _ => return Err(refuse(format!("the package holds {name:?}, which is a link or a special file"))),
            }
            let mut contents = Vec::new();
            if entry.read_to_end(&mut contents).map_err(broken)? as u64 != entry.size() {
                return Err(broken(io::ErrorKind::UnexpectedEof.into()));
            }
            files.push((name.strip_prefix("./").unwrap_or(&name).to_string(), contents));
        }
        // Without its end mark it may have been cut off between two files.
        if !bytes.ends_with(&[0; 1024]) {
            return Err(broken(io::ErrorKind::UnexpectedEof.into()));
        }
        Self::of(files, path)
    }

    /// The manifest in `folder`, with the files and folders that a package may hold. Sources stay behind.
    pub fn gather(folder: &Path) -> Result<Self> {
        let manifest = folder.join(Manifest::FILE);
        if !manifest.exists() {
            let hint = "write one with `name = \"my-machines\"` and `version = \"1.0.0\"`";
            return Err(file_error("bad-package", &manifest, "a package needs this file", hint));
        }
        let mut waiting = listing(&Path::new(".").join(folder));
        waiting.retain(|path| {
            let name = file_name(path);
            name == Manifest::FILE
                || PACKED_FOLDERS.contains(&name.as_str())
                || PACKED_FILES.iter().any(|start| name.to_lowercase().starts_with(start))
        });
        let mut waiting: Vec<_> = waiting.into_iter().map(|path| (file_name(&path), path)).collect();
        let mut files = Vec::new();
        while let Some((name, path)) = waiting.pop() {
            check_path(&name).map_err(|cause| file_error("bad-package", &path, cause, "rename it"))?;
            match path.is_dir() {
                true => waiting.extend(listing(&path).into_iter().map(|it| (format!("{name}/{}", file_name(&it)), it))),
                false => files.push((name, files::read(&path)?)),
            }
        }
        Self::of(files, folder)
    }

    fn of(files: Vec<(String, Vec<u8>)>, source: &Path) -> Result<Self> {
        let refuse = |cause: String| file_error("bad-package", source, cause, MAKE_IT_AGAIN);
        if files.len() > MOST_FILES || files.iter().map(|(_, bytes)| bytes.len() as u64).sum::<u64>() > MOST_BYTES {
            return Err(refuse(format!("a package holds at most {MOST_FILES} files and {} MB", MOST_BYTES >> 20)));
        }
        let mut seen = BTreeSet::new();
        for (name, _) in &files {
            check_path(name).map_err(refuse)?;
            if !seen.insert(name.to_lowercase()) {
                return Err(refuse(format!("the package holds {name:?} twice")));
            }
        }
        let files: BTreeMap<_, _> = files.into_iter().collect();
        let manifest = files.get(Manifest::FILE).ok_or_else(|| refuse(format!("it has no {}", Manifest::FILE)))?;
        let manifest = Manifest::parse(manifest, &source.join(Manifest::FILE).display().to_string())?;
        Ok(Self { manifest, files })
    }

    pub fn file_name(&self) -> String {
        format!("{}-{}.{}", self.manifest.name, self.manifest.version, Self::EXTENSION)
    }

    pub fn paths(&self) -> impl Iterator<Item = &str> {
        self.files.keys().map(String::as_str)
    }

    /// The same files always give the same bytes.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let write = || {
            let mut archive = tar::Builder::new(Vec::new());
            for (name, bytes) in &self.files {
                let mut header = tar::Header::new_gnu();
                header.set_size(bytes.len() as u64);
                header.set_mode(0o644);
                header.set_uid(0);
                header.set_gid(0);
                archive.append_data(&mut header, name, &bytes[..])?;
            }
            archive.into_inner()
        };
        write().map_err(|error| Diagnostic::error("bad-package", format!("the package cannot be made: {error}")))
    }

    /// `folder` is new, so no link in it can lead elsewhere.
    pub(crate) fn unpack(&self, folder: &Path) -> Result<()> {
        self.files.iter().try_for_each(|(name, bytes)| {
            let path = folder.join(name);
            let made = fs::create_dir_all(path.parent().unwrap_or(folder));
            made.and_then(|()| fs::write(&path, bytes)).map_err(cannot_write(&path))
        })
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// A path must mean a file inside the package's folder on every system.
fn check_path(path: &str) -> Result<(), String> {
    let is_device = |name: &str| {
        let stem = name.split('.').next().unwrap_or_default().trim_end().to_lowercase();
        let numbered = ["com", "lpt"].iter().any(|port| {
            stem.strip_prefix(port).is_some_and(|it| it.chars().all(char::is_numeric) && it.chars().count() == 1)
        });
        numbered || ["con", "prn", "aux", "nul", "conin$", "conout$"].contains(&stem.as_str())
    };
    let is_plain = |name: &str| {
        !name.is_empty()
            && !name.ends_with(['.', ' '])
            && !name.contains(|letter: char| letter.is_control() || "\\:*?\"<>|".contains(letter))
            && !is_device(name)
    };
    match path.split('/').all(is_plain) && path.split('/').count() <= DEEPEST_PATH {
        true => Ok(()),
        false => Err(format!("the path {path:?} is not a plain one inside the package")),
    }
}
