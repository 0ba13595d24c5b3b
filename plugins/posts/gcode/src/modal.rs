//! What the controller is known to hold, so that the post need not say it again.

use crate::number::{Format, Ticks};
use kerfline_dialect::{Codes, Dialect, Effect};

#[derive(Default)]
pub struct ModalState<'a> {
    pub position: [Option<Ticks>; 3],
    /// Of A, B and C.
    pub angles: [Option<Ticks>; 3],
    pub feed: Option<Ticks>,
    pub motion: Option<&'a str>,
    /// A probe has left the controller's X and Y a little beside `position`, until a move states both.
    pub is_rounded: bool,
    /// The line that takes the feed from the controller's own material, once a template has written it.
    pub material_feed_line: Option<String>,
    /// A template has left absolute mode for now.
    incremental: bool,
}

impl ModalState<'_> {
    pub fn forget(&mut self) {
        (self.position, self.angles, self.feed, self.motion) = Default::default();
    }

    /// Takes a template's line into account. Whatever is in doubt afterwards is forgotten.
    pub fn follow(&mut self, written: &str, dialect: &Dialect, length: Format, material_feed: Ticks) {
        let line = written.replace(' ', "").to_ascii_uppercase();
        let call =
            dialect.codes.call(line.as_bytes()).and_then(|call| dialect.codes.meanings(Codes::CALL, call).next());
        if call.is_some_and(|call| call.effect == Effect::MaterialFeed) {
            (self.feed, self.material_feed_line) = (Some(material_feed), Some(written.into()));
            return;
        }
        let Some(words) = words(&line) else { return self.forget() };
        let (mut is_plain_move, mut is_harmless) = (false, true);
        for &(letter, number) in words.iter().filter(|(letter, _)| b"GM".contains(letter)) {
            let mut meanings = dialect.codes.meanings(letter, (number * 10.0).round() as u32);
            let code = meanings.find(|code| code.beside.is_none_or(|word| words.contains(&word)));
            match code.map(|code| code.effect) {
                Some(Effect::Rapid | Effect::Line | Effect::ToolLength) => is_plain_move = true,
                Some(effect @ (Effect::Absolute | Effect::Incremental)) => {
                    self.incremental = effect == Effect::Incremental
                }
                Some(Effect::Probe | Effect::ProbeAway) => {
                    (self.motion, self.is_rounded) = (None, dialect.probe_rounds_position())
                }
                Some(Effect::SetPosition | Effect::Dwell | Effect::FeedPerMinute) => {}
                Some(effect) if switches_only(effect) => {}
                _ => is_harmless = false,
            }
        }
        if is_plain_move {
            self.motion = None;
        }
        let is_exact = is_plain_move && !self.incremental;
        for (letter, number) in words {
            match letter {
                b'X' | b'Y' | b'Z' => {
                    self.position[usize::from(letter - b'X')] = is_exact.then(|| length.ticks_of_units(number));
                }
                b'A' | b'B' | b'C' => self.angles[usize::from(letter - b'A')] = None,
                b'F' => self.feed = None,
                _ => {}
            }
        }
        if !is_harmless {
            self.forget();
        }
    }
}

fn switches_only(effect: Effect) -> bool {
    use Effect::*;
    matches!(effect, PowerOutput | PowerOutputInMotion | ToolOnInline | ToolOffInline | MarkerOn | MarkerOff)
        || matches!(effect, Nothing | ToolOn | ToolOnDynamic | ToolOff | ToolInhibit | ToolAllow | FeedPercent | Air)
}

/// `line` is in capitals, with no spaces. None: it is more than letters with numbers.
fn words(line: &str) -> Option<Vec<(u8, f64)>> {
    let is_address = |character: char| character.is_ascii_uppercase() || character == '$';
    let mut numbers = line.split(is_address);
    numbers.next().filter(|before| before.is_empty())?;
    line.matches(is_address)
        .zip(numbers)
        .map(|(letter, number)| Some((letter.as_bytes()[0], number.parse().ok()?)))
        .collect()
}
