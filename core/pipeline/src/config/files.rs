//! Finds and decodes the text files that users write, however their computer saved them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use kerfline_model::{Diagnostic, Result};
use std::fs;
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};
use unicode_normalization::UnicodeNormalization;

/// Half of what a sandboxed importer can hold.
const LARGEST_FILE_BYTES: u64 = 1 << 30;

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let refuse = |cause: String, hint: &str| {
        Diagnostic::error("unreadable-file", cause).in_file(path.display().to_string()).hint(hint)
    };
    let failed = |error: std::io::Error| match error.kind() {
        ErrorKind::NotFound => refuse("the file does not exist".into(), "check its name and folder"),
        _ => refuse(format!("the file cannot be read: {error}"), "check its permissions"),
    };
    let about = fs::metadata(path).map_err(failed)?;
    if about.is_dir() {
        return Err(refuse("this is a folder, not a file".into(), "name a file in it"));
    }
    if about.len() > LARGEST_FILE_BYTES {
        return Err(refuse(
            format!("the file is larger than {} MB", LARGEST_FILE_BYTES >> 20),
            "split it into smaller files",
        ));
    }
    fs::read(path).map_err(failed)
}

pub(crate) fn read_text(path: &Path) -> Result<String> {
    Ok(decode(&read_bytes(path)?, WINDOWS_1252))
}

/// Unicode in any common form, or else `legacy`. Line ends become LF.
pub(crate) fn decode(bytes: &[u8], legacy: &'static Encoding) -> String {
    const DOS_END_OF_FILE: char = '\x1a';
    let guess = match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => legacy,
    };
    // `decode` lets a byte-order mark overrule the guess.
    let text = guess.decode(bytes).0;
    text.trim_start_matches('\u{feff}')
        .trim_end_matches([DOS_END_OF_FILE, '\0'])
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

/// Where `name` leads from `folder`, also if it was written on Windows: with backslashes, in any letter case.
pub(crate) fn find_file(folder: &Path, name: &str) -> PathBuf {
    let as_written = folder.join(name);
    if as_written.exists() {
        return as_written;
    }
    let mut path = folder.to_path_buf();
    for step in Path::new(&name.replace('\\', "/")).components() {
        let other_case = match step {
            Component::Normal(step) if !path.join(step).exists() => only_match(&path, &step.to_string_lossy()),
            _ => None,
        };
        path.push(other_case.as_deref().map_or(step.as_os_str(), AsRef::as_ref));
    }
    path
}

fn only_match(folder: &Path, name: &str) -> Option<String> {
    let names =
        fs::read_dir(Path::new(".").join(folder)).ok()?.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    // A Mac spells an accented letter as two characters, and other systems as one.
    let plain = |name: &str| name.to_lowercase().nfc().collect::<String>();
    let wanted = plain(name);
    let mut matches = names.filter(|other| plain(other) == wanted);
    matches.next().filter(|_| matches.next().is_none())
}

#[cfg(test)]
mod tests;
