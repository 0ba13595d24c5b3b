//! Recognises files that are not what their extension says.

use kerfline_sdk::{Diagnostic, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Dwg,
    Dxf,
    Pdf,
    Svg,
    Stl,
    Obj,
    ThreeMf,
    Iges,
    Step,
    Picture,
}

impl Format {
    fn name(self) -> &'static str {
        match self {
            Self::Dwg => "DWG",
            Self::Dxf => "DXF",
            Self::Pdf => "PDF",
            Self::Svg => "SVG",
            Self::Stl => "STL",
            Self::Obj => "OBJ",
            Self::ThreeMf => "3MF",
            Self::Iges => "IGES",
            Self::Step => "STEP",
            Self::Picture => "PNG, JPEG or BMP",
        }
    }
}

/// Signatures are looked for within this many bytes of the start.
const HEAD: usize = 1024;

const VIA_PDF: &str =
    "save it as PDF or SVG in Illustrator or Inkscape, or convert it with Ghostscript's `ps2pdf -dEPSCrop`";

/// How a file starts (in lower case), what it then is, and what to do about it.
const SIGNATURES: &[(&[u8], &str, &str)] = &[
    (b"%!ps", "PostScript (EPS, or Illustrator 8 or older)", VIA_PDF),
    (b"\xc5\xd0\xd3\xc6", "PostScript (EPS with a preview)", VIA_PDF),
    (
        b"pk\x03\x04",
        "a zip archive",
        "unpack it; if it is 3MF, rename it to end in .3mf; if it is a CAD project, export DXF or STEP from its program",
    ),
    (b"\x1f\x8b", "a gzip archive", "unpack it, or export it again uncompressed (SVG rather than SVGZ)"),
    (b"\xd0\xcf\x11\xe0", "a CAD or office program's own document", "export STEP, DXF, SVG or STL from that program"),
    (b"\x89png", "a PNG picture", "rename it to end in .png: it is then engraved, or cut out with `--trace`"),
    (b"\xff\xd8\xff", "a JPEG picture", "rename it to end in .jpg: it is then engraved, or cut out with `--trace`"),
    (b"version https://git-lfs", "a Git LFS pointer", "fetch the real file with `git lfs pull`"),
    (b"<!doctype html", "an HTML web page", DOWNLOAD),
    (b"<html", "an HTML web page", DOWNLOAD),
];
const DOWNLOAD: &str =
    "the page about the file was saved: download the file itself, with the site's Raw or Download link";

/// Refuses an empty file, or one that is recognisably not `expected`. `bytes` has no byte-order mark.
pub fn refuse_other_formats(bytes: &[u8], expected: Format) -> Result<()> {
    // IGES is known by the end of its first line, which may be blank up to there.
    let iges = matches!(bytes.get(72..80), Some(b"S      1" | b"S0000001")).then_some(Format::Iges);
    let bytes = bytes.trim_ascii_start();
    if bytes.is_empty() {
        return Err(Diagnostic::error("empty-file", "the file is empty").hint("export or copy it again"));
    }
    // Two letters alone could start any file, so the length of the header must fit too.
    let is_bmp =
        bytes.starts_with(b"BM") && matches!(bytes.get(14..18), Some([12 | 40 | 52 | 56 | 108 | 124, 0, 0, 0]));
    let head = bytes[..bytes.len().min(HEAD)].to_ascii_lowercase();
    let refusal = |found: &str, hint: &str| {
        Err(Diagnostic::error("wrong-format", format!("this is {found}, not {}", expected.name())).hint(hint))
    };
    if let Some((_, found, hint)) = SIGNATURES.iter().find(|(start, ..)| head.starts_with(start)) {
        return refusal(found, hint);
    }
    if is_bmp {
        return refusal("a BMP picture", "rename it to end in .bmp: it is then engraved, or cut out with `--trace`");
    }
    match iges.or_else(|| own_format(&head)) {
        Some(found) if found != expected => {
            let hint = format!("rename it to end in .{}", found.name().to_lowercase());
            refusal(found.name(), &hint)
        }
        _ => Ok(()),
    }
}

fn own_format(head: &[u8]) -> Option<Format> {
    let holds = |word: &[u8]| head.windows(word.len()).any(|window| window == word);
    if head.starts_with(b"ac10") {
        Some(Format::Dwg)
    } else if head.starts_with(b"iso-10303-21") {
        Some(Format::Step)
    } else if head.starts_with(b"%pdf-") {
        Some(Format::Pdf)
    } else if head.starts_with(b"<") && holds(b"<svg") {
        Some(Format::Svg)
    } else if head.starts_with(b"solid") && holds(b"facet") {
        Some(Format::Stl)
    } else if head.starts_with(b"autocad binary dxf")
        || ((head.starts_with(b"0") || head.starts_with(b"999")) && holds(b"section"))
    {
        Some(Format::Dxf)
    } else {
        None
    }
}
