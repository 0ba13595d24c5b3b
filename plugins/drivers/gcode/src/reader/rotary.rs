//! What a cutting program has done with rotary axes. It can be rejoined only where they stand at 0.

use crate::modes::{INCREMENTAL, Modes};
use crate::text::{Word, value};

const LETTERS: [u8; 3] = *b"ABC";

#[derive(Default)]
pub struct RotaryAxes {
    /// For each axis that the program has named: whether it may stand away from 0.
    is_turned: [Option<bool>; 3],
    /// The last line before which all of them stood at 0.
    pub upright_before: u32,
}

impl RotaryAxes {
    pub fn follow(&mut self, words: &[Word], modes: &Modes, line: u32) {
        if !self.is_turned() {
            self.upright_before = line;
        }
        for (is_turned, letter) in std::iter::zip(&mut self.is_turned, LETTERS) {
            let stays = *is_turned != Some(false) && modes.is(INCREMENTAL);
            *is_turned = value(words, letter).map(|angle| angle != 0.0 || stays).or(*is_turned);
        }
    }

    pub fn is_turned(&self) -> bool {
        self.is_turned.contains(&Some(true))
    }

    /// The rapid that brings them to 0, from wherever a stop has left them.
    pub fn zeroing_line(&self) -> Option<String> {
        let named = std::iter::zip(self.is_turned, LETTERS).filter(|(state, _)| state.is_some());
        let words: String = named.map(|(_, letter)| format!(" {}0", char::from(letter))).collect();
        (!words.is_empty()).then(|| format!("G0{words}"))
    }
}
