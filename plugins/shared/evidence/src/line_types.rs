//! What a line type says of its curves.

use crate::Fact;

/// Words in the names of the standard types, which files use without defining them. The first that fits decides.
#[rustfmt::skip]
const NAMES: &[(Fact, &[&str])] = &[
    (Fact::CentreLine, &[
        "CENTER", "CENTRE", "DASHDOT", "DASH_DOT", "DASH DOT", "DASH-DOT", "PHANTOM", "DIVIDE", "BORDER", "CHAIN", "MITTE",
        "STRICHPUNKT",
    ]),
    (Fact::HiddenLine, &["HIDDEN", "VERDECKT"]),
    (Fact::Dashed, &["DASH", "DOT"]),
];

/// In a centre line, the long dashes are at least this many times the short ones.
const LONG_TO_SHORT: f64 = 3.0;

/// None for a type that is solid, or not known.
pub fn by_name(name: &str) -> Option<Fact> {
    let name = name.to_uppercase();
    NAMES.iter().find(|(_, words)| words.iter().any(|word| name.contains(word))).map(|(fact, _)| *fact)
}

/// The kind of a pattern that has gaps, by the lengths of its dashes.
pub fn by_dashes(dashes: impl Iterator<Item = f64> + Clone) -> Fact {
    let (shortest, longest) = (dashes.clone().fold(f64::INFINITY, f64::min), dashes.fold(0.0, f64::max));
    if longest > 0.0 && longest >= LONG_TO_SHORT * shortest { Fact::CentreLine } else { Fact::Dashed }
}
