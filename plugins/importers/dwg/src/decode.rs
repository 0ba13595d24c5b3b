//! Decodes a file's objects, and refuses a file of the wrong version or with a broken structure.

use cadkit_core::{Error, Limits, ReadOptions};
use cadkit_dwg::native::{DwgFile, DwgObject, read_native};
use kerfline_import_support::excerpt;
use kerfline_import_support::limits::MOST_POINTS;
use kerfline_sdk::{Diagnostic, Result};

/// All objects are in memory at once, at about a kilobyte each.
const MOST_OBJECTS: u64 = 500_000;
const MOST_UNPACKED_BYTES: u64 = 256 << 20;

/// The releases before R13, by the text with which their files start.
const OLD_RELEASES: [(&str, &str); 8] = [
    ("AC1009", "R11 or R12"),
    ("AC1006", "R10"),
    ("AC1004", "R9"),
    ("AC1003", "2.6"),
    ("AC1002", "2.5"),
    ("AC2.", "2"),
    ("AC1.", "1 or 2"),
    ("MC0.0", "1"),
];

pub const SAVE_AGAIN: &str = "copy or download it again, or open it in the CAD program (RECOVER) and save it as DXF";

pub fn read(bytes: &[u8]) -> Result<DwgFile> {
    if !cadkit_dwg::sniff(bytes) {
        return Err(unknown_version(bytes));
    }
    let limits = Limits::new()
        .with_max_objects(MOST_OBJECTS)
        .with_max_decompressed_bytes(MOST_UNPACKED_BYTES)
        .with_max_vertices(MOST_POINTS as u32);
    let file = read_native(bytes, &ReadOptions::new().with_limits(limits)).map_err(refusal)?;
    // An object that the index has lost leaves no other trace.
    let hides_objects = |code: &str, message: &str| {
        code == "dwg.object_map_truncated" || (code == "dwg.crc_mismatch" && message.contains("object map"))
    };
    if file.warnings.iter().any(|warning| hides_objects(&warning.code, &warning.message)) {
        return Err(damaged("its index of objects is broken, so curves may be missing"));
    }
    Ok(file)
}

/// Refuses a file whose statement of its units is lost. Files before R2000 make none.
pub fn require_units(file: &DwgFile) -> Result<()> {
    if file.version.r2000_plus() && (file.header.int("INSUNITS").is_none() || file.header.crc_ok == Some(false)) {
        return Err(damaged("its header, which states the units, cannot be read")
            .hint(format!("set `units` under [[part]] or pass `--units`; or {SAVE_AGAIN}")));
    }
    Ok(())
}

/// The object with this handle, unless it is absent or fails its checksum.
pub fn sound(file: &DwgFile, handle: u64) -> Option<&DwgObject> {
    file.objects.get(&handle).filter(|object| object.crc_ok == Some(true))
}

/// Whether the file has such an object, but not even its kind can be trusted.
pub fn is_lost(file: &DwgFile, handle: u64) -> bool {
    file.handle_map.contains_key(&handle) && sound(file, handle).is_none()
}

pub fn damaged(cause: &str) -> Diagnostic {
    Diagnostic::error("damaged-file", format!("the file is damaged or cut short: {cause}")).hint(SAVE_AGAIN)
}

fn unknown_version(bytes: &[u8]) -> Diagnostic {
    let start = excerpt(&bytes[..bytes.len().min(6)]);
    let version = match OLD_RELEASES.iter().find(|(magic, _)| start.starts_with(magic)) {
        Some((_, release)) => format!("AutoCAD {release} ({start})"),
        None if start.starts_with("AC1") => format!("version {start}"),
        None => {
            return Diagnostic::error("wrong-format", format!("this is not a DWG file: it starts with `{start}`"))
                .hint("save the drawing as DWG or DXF again");
        }
    };
    Diagnostic::error("unsupported-version", format!("this is a DWG file of {version}, and only R13 to R2018 are read"))
        .hint("save it as DXF or as a 2018 DWG in the CAD program, or convert it with the ODA File Converter")
}

fn refusal(error: Error) -> Diagnostic {
    match error {
        Error::LimitExceeded { message, .. } => {
            Diagnostic::error("too-large", format!("the drawing is too large to read as DWG: {message}"))
                .hint("save it as DXF, which takes less memory, or save the parts to be cut in a file of their own")
        }
        Error::Unsupported(feature) => {
            Diagnostic::error("unsupported-version", format!("this kind of DWG file is not read: {feature}"))
                .hint("save it as DXF, with no password, in the CAD program")
        }
        other => damaged(&other.to_string()),
    }
}
