//! The ways in which a laser makes greys.

use super::KeyValue;
use crate::Value;

/// See [`DITHER`](super::DITHER). All but the last burn dots at one power.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dither {
    /// Black and white, with no greys.
    Threshold,
    /// A regular pattern.
    Ordered,
    /// This and the next three hand each dot's error on to its neighbours.
    #[default]
    FloydSteinberg,
    Jarvis,
    Stucki,
    Atkinson,
    /// The power follows the darkness.
    Greyscale,
}

impl Dither {
    const ALL: [Self; 7] = [
        Self::Threshold,
        Self::Ordered,
        Self::FloydSteinberg,
        Self::Jarvis,
        Self::Stucki,
        Self::Atkinson,
        Self::Greyscale,
    ];
    /// As jobs give them.
    pub const NAMES: &[&str] =
        &["threshold", "ordered", "floyd-steinberg", "jarvis", "stucki", "atkinson", "greyscale"];
}

impl KeyValue for Dither {
    const HOLDS: &'static str =
        "one of the texts `threshold`, `ordered`, `floyd-steinberg`, `jarvis`, `stucki`, `atkinson` and `greyscale`";

    fn from_value(value: &Value) -> Option<Self> {
        let name = value.as_text()?;
        Self::ALL.into_iter().find(|&dither| Self::NAMES[dither as usize] == name)
    }

    fn into_value(self) -> Value {
        Self::NAMES[self as usize].into()
    }
}
