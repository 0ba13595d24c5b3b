//! Writes the moves in which rotary axes turn, and keeps track of the feed's mode.

use super::{Blocks, Target};
use crate::number::{Format, Ticks};
use kerfline_dialect::Decimals;

/// Of an inverse-time feed. No block lasts over a minute, so these keep its time to a thousandth.
const INVERSE_DECIMALS: Decimals = Decimals(3);

/// Each rotary axis's letter, with its angle.
pub type Angles<'b> = &'b [(&'b str, f64)];

impl<'a> Blocks<'a> {
    pub fn rapid_turn(&mut self, to: Target, angles: Angles) {
        let (to, words) = (self.rounded(to), self.new_angles(angles));
        if !words.is_empty() || self.moves_to(to) {
            self.end_inverse_time();
            self.motion(&self.dialect.moves.rapid);
            self.axes(to);
            self.angle_words(&words);
            if self.dialect.controller.rapids_use_feed {
                self.feed_word(self.rapid_feed);
            }
            self.end_line("");
        }
    }

    /// A feed move that takes this many minutes, or a little longer where its F word cannot say so.
    pub fn timed_turn(&mut self, to: Target, angles: Angles, minutes: f64) {
        let (rules, format) = (&self.dialect.rotary, Format::styled(INVERSE_DECIMALS, 1.0, &self.dialect.numbers));
        let words = self.new_angles(angles);
        if !std::mem::replace(&mut self.inverse_time, true) {
            self.code.push_str(&rules.inverse_time);
        }
        self.motion(&self.dialect.moves.line);
        self.axes(self.rounded(to));
        self.angle_words(&words);
        let feed = minutes.recip().min(rules.largest_inverse_feed);
        self.word("F", format, format.ticks(feed - format.value(1) / 2.0).max(1));
        self.modal.feed = None;
        self.end_line("");
    }

    pub fn is_timing(&self) -> bool {
        self.inverse_time
    }

    /// Goes back to feeds for each minute, on a line of its own.
    pub(super) fn end_inverse_time(&mut self) {
        if std::mem::take(&mut self.inverse_time) {
            self.code.push_str(&self.dialect.rotary.per_minute);
            self.end_line("");
        }
    }

    /// In the order of their letters.
    fn new_angles<'b>(&mut self, angles: Angles<'b>) -> Vec<(&'b str, Ticks)> {
        let mut words: Vec<_> = angles.iter().map(|&(letter, degrees)| (letter, self.angle.ticks(degrees))).collect();
        words.sort_unstable();
        words.retain(|&(letter, ticks)| {
            let held = &mut self.modal.angles[["A", "B"].iter().position(|it| *it == letter).unwrap_or(2)];
            held.replace(ticks) != Some(ticks)
        });
        words
    }

    fn angle_words(&mut self, words: &[(&str, Ticks)]) {
        words.iter().for_each(|&(letter, ticks)| self.word(letter, self.angle, ticks));
    }
}
