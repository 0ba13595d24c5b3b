//! Opens a file, and refuses one that is locked, cut short or too large to unpack.

use crate::filters;
use crate::findings::{EXPORT_AGAIN, damaged};
use hayro_syntax::object::{Dict, FromBytes};
use hayro_syntax::{DecryptionError, LoadPdfError, Pdf};
use kerfline_import_support::excerpt;
use kerfline_sdk::{Diagnostic, Result};

/// Viewers look this far for the start of the document.
const HEAD: usize = 1024;

pub fn open(mut bytes: Vec<u8>) -> Result<Pdf> {
    let Some(start) = find(&bytes[..bytes.len().min(HEAD)], b"%PDF-") else {
        let message = format!("this is not a PDF or Illustrator file: it starts with `{}`", excerpt(&bytes));
        return Err(Diagnostic::error("wrong-format", message).hint("export the drawing as PDF or SVG again"));
    };
    bytes.drain(..start);
    // What is left of such a file may be an earlier version of the drawing.
    let last = |word: &[u8]| bytes.windows(word.len()).rposition(|window| window == word);
    if last(b"%%EOF").max(last(b"trailer")) <= last(b" 0 obj") {
        return Err(Diagnostic::error("truncated-file", "the file stops before its end").hint(EXPORT_AGAIN));
    }
    check_packed_objects(&bytes)?;
    let document = Pdf::new(bytes).map_err(refusal)?;
    let stated = catalogue(&document).get::<Dict>("Pages").and_then(|pages| pages.get::<usize>("Count"));
    match (document.pages().len(), stated) {
        (0, _) => Err(damaged("it has no pages")),
        (found, Some(stated)) if found < stated => {
            Err(damaged(format!("only {found} of its {stated} pages are there")))
        }
        _ => Ok(document),
    }
}

pub fn catalogue(document: &Pdf) -> Dict<'_> {
    document.xref().get(document.xref().root_id()).unwrap_or_default()
}

pub fn find(bytes: &[u8], word: &[u8]) -> Option<usize> {
    bytes.windows(word.len()).position(|window| window[0] == word[0] && window == word)
}

/// The library unpacks streams of objects and of their places with no limit, so they are tried with one first.
fn check_packed_objects(bytes: &[u8]) -> Result<()> {
    let (mut rest, mut room) = (bytes, filters::MOST_BYTES);
    while let Some(at) = find(rest, b"stream") {
        let (before, data) = (&rest[..at], &rest[at + b"stream".len()..]);
        rest = data;
        let Some(start) = before.windows(3).rposition(|word| word == b"obj").filter(|_| !before.ends_with(b"end"))
        else {
            continue;
        };
        let Some(dict) = Dict::from_bytes(before[start + 3..].trim_ascii_start()) else { continue };
        if dict.contains_key("First") || dict.contains_key("W") {
            let data = data[..find(data, b"endstream").unwrap_or(data.len())].trim_ascii_start();
            match filters::unpack(data, &dict, room) {
                Ok(unpacked) => room = room.saturating_sub(unpacked.len()),
                Err(refusal) if refusal.code == "too-large" => return Err(refusal),
                // It may be encrypted.
                Err(_) => {}
            }
        }
    }
    Ok(())
}

fn refusal(error: LoadPdfError) -> Diagnostic {
    let cause = match error {
        LoadPdfError::Invalid => return damaged("its list of pages cannot be read"),
        LoadPdfError::Decryption(DecryptionError::PasswordProtected) => "the file needs a password",
        LoadPdfError::Decryption(_) => "the file is encrypted in a way that needs a password or a certificate",
    };
    Diagnostic::error("password-protected", cause)
        .hint("save a copy with no password, for instance with `qpdf --password=WORD --decrypt IN.pdf OUT.pdf`")
}
