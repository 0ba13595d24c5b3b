//! Unpacks SVGZ, which is SVG in a gzip stream, under either extension.

use flate2::read::GzDecoder;
use kerfline_sdk::{Diagnostic, Result};
use std::io::Read;

const SIGNATURE: &[u8] = b"\x1f\x8b";
const MOST_BYTES: u64 = 200_000_000;

/// Bytes that are not packed stay as they are.
pub fn unpacked(bytes: Vec<u8>) -> Result<Vec<u8>> {
    if !bytes.starts_with(SIGNATURE) {
        return Ok(bytes);
    }
    let mut plain = Vec::new();
    match GzDecoder::new(&bytes[..]).take(MOST_BYTES).read_to_end(&mut plain) {
        Ok(length) if (length as u64) < MOST_BYTES => Ok(plain),
        Ok(_) => {
            let cause = format!("the file unpacks to more than {} MB", MOST_BYTES / 1_000_000);
            Err(Diagnostic::error("too-large", cause).hint("take the pictures out of it, or split it"))
        }
        Err(error) => Err(Diagnostic::error("damaged-file", format!("the gzip stream cannot be unpacked: {error}"))
            .hint("copy, download or save it again")),
    }
}
