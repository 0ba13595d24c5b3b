//! Rewrites a program for a controller's check mode.
//!
//! That mode is not to be trusted: it stores offsets, lets a probe end anywhere, sets some outputs, and an alarm or a
//! reset ends it with lines still to come. So no line that switches the tool on, probes or sets an offset is sent.

use crate::modes::INCREMENTAL;
use crate::text::{Word, shifted, words};
use crate::tracker::StateTracker;
use kerfline_sdk::Point3;

pub struct Check {
    /// Follows the program as it is written.
    tracker: StateTracker,
    /// The controller would accept M7. Where it would not, it is left to say so.
    has_mist: bool,
}

impl Check {
    pub fn new(tracker: &StateTracker, origin: Option<Point3>, has_mist: bool) -> Self {
        Self { tracker: StateTracker { shift: [0.0; 3], origin, ..tracker.clone() }, has_mist }
    }

    /// The line to send in place of `line`; it may be empty. None if what it does cannot be told.
    pub fn rewrite(&mut self, line: &str) -> Option<String> {
        let (words, effect) = (words(line, self.tracker.family)?, self.tracker.follow(line));
        let has = |codes: &[u32]| words.iter().any(|word| word.code(b'M').is_some_and(|own| codes.contains(&own)));
        let drops_axes = effect.probes() || effect.moves_origin && effect.legs.is_empty();
        let sets_output = has(&[610, 620, 630, 640, 650, 660, 670, 680]);
        let keeps = |word: &Word| match (word.letter, word.code(word.letter)) {
            (b'M', Some(70)) => !self.has_mist,
            (b'M', Some(30 | 40 | 60 | 80 | 610..=680)) => false,
            (b'P' | b'E' | b'L' | b'Q', _) if sets_output => false,
            (b'G', Some(100 | 281 | 301 | 382..=385 | 431 | 920..=923)) => false,
            (b'X' | b'Y' | b'Z' | b'A' | b'B' | b'C' | b'L' | b'P' | b'R', _) => !drops_axes,
            _ => true,
        };
        let kept: Vec<Word> = words.iter().copied().filter(keeps).collect();
        // The controller has not had the program's shifts, and must still find the moves where they will be.
        let is_absolute = !self.tracker.modes.is(INCREMENTAL);
        let in_machine = words.iter().any(|word| word.code(b'G') == Some(530));
        let unit = self.tracker.modes.unit();
        Some(shifted(&kept, self.tracker.shift.map(|by| if is_absolute && !in_machine { by / unit } else { 0.0 })))
    }
}
