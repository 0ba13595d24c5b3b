//! Reads files and folders, with errors that name them.

use kerfline_model::{Diagnostic, Result};
use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};
use std::{fs, io};

/// Of one plugin or package. A Python plugin is a twentieth of it.
pub(crate) const MOST_BYTES: u64 = 512 << 20;

pub(crate) fn file_error(code: &str, path: &Path, cause: impl Into<String>, hint: &str) -> Diagnostic {
    Diagnostic::error(code, cause).in_file(path.display().to_string()).hint(hint)
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    let refuse = |cause: String| file_error("unreadable-file", path, cause, "check its name, folder and permissions");
    let failed = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => refuse("the file does not exist".into()),
        _ => refuse(format!("the file cannot be read: {error}")),
    };
    match fs::metadata(path).map_err(failed)? {
        about if !about.is_file() => Err(refuse("this is not a file".into())),
        about if about.len() > MOST_BYTES => Err(refuse(format!("the file is larger than {} MB", MOST_BYTES >> 20))),
        _ => fs::read(path).map_err(failed),
    }
}

pub(crate) fn cannot_write(path: &Path) -> impl Fn(io::Error) -> Diagnostic {
    move |error| {
        let cause = format!("this cannot be written: {error}");
        file_error("cannot-write", path, cause, "check the folder's permissions and free space")
    }
}

/// What a folder holds, sorted and without hidden names. A missing folder holds nothing.
pub(crate) fn listing(folder: &Path) -> Vec<PathBuf> {
    let names = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.file_name());
    let shown = names.filter(|name| !name.as_encoded_bytes().starts_with(b"."));
    let mut paths: Vec<PathBuf> = shown.map(|name| folder.join(name)).collect();
    paths.sort();
    paths
}

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

pub(crate) fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

pub(crate) fn sha256(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}
