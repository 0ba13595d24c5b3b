//! Loops that are cut several times in one go.

use kerfline_sdk::{Cut, keys};

/// How many times the moves between the cut's leads are repeated: at least once.
pub fn laps_of(cut: &Cut) -> usize {
    keys::LAPS.get(cut).map_or(1, |laps| laps as usize)
}
