//! Families that can take each other's place.

use crate::lending::plain;
use fontdb::FaceInfo;

/// Within each row, letters have the same widths. Windows' file names and PostScript names follow the families.
const ALIKE: &[&[&str]] = &[
    &[
        "Arial",
        "Liberation Sans",
        "Arimo",
        "Helvetica",
        "Nimbus Sans",
        "TeX Gyre Heros",
        "FreeSans",
        "ArialMT",
        "swiss",
    ],
    &["Arial Narrow", "Liberation Sans Narrow", "Nimbus Sans Narrow", "Helvetica Narrow", "arialn"],
    &["Times New Roman", "Liberation Serif", "Tinos", "Times", "Nimbus Roman", "Times Roman", "TimesNewRomanPSMT"],
    &["Courier New", "Liberation Mono", "Cousine", "Courier", "Nimbus Mono PS", "CourierNewPSMT", "cour"],
    &["Calibri", "Carlito"],
    &["Cambria", "Caladea"],
    &["Georgia", "Gelasio"],
    &["Segoe UI", "Selawik"],
    &["Century Gothic", "URW Gothic", "ITC Avant Garde Gothic", "TeX Gyre Adventor"],
    &["Palatino Linotype", "Palatino", "Book Antiqua", "P052", "TeX Gyre Pagella"],
    &["DejaVu Sans", "Bitstream Vera Sans"],
    &["DejaVu Serif", "Bitstream Vera Serif"],
    &["DejaVu Sans Mono", "Bitstream Vera Sans Mono", "Menlo"],
];

pub(super) fn of(family: &str) -> impl Iterator<Item = &'static str> {
    let lower = family.to_lowercase();
    let wanted = plain(lower.strip_suffix(".ttf").unwrap_or(&lower));
    let row = ALIKE.iter().find(|row| row.iter().any(|name| plain(name) == wanted));
    row.into_iter().flat_map(|row| row.iter().copied())
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Generic {
    Sans,
    Serif,
    Monospace,
}

impl Generic {
    pub fn named(family: &str) -> Option<Self> {
        match &*plain(family) {
            "sansserif" | "sans" | "systemui" => Some(Self::Sans),
            "serif" => Some(Self::Serif),
            "monospace" | "mono" => Some(Self::Monospace),
            _ => None,
        }
    }

    pub fn of_face(face: &FaceInfo) -> Self {
        let name = &face.post_script_name;
        match face.monospaced {
            true => Self::Monospace,
            false if name.contains("Serif") && !name.contains("Sans") => Self::Serif,
            false => Self::Sans,
        }
    }
}
