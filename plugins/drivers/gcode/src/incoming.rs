//! Gathers the controller's bytes into lines, however they are split, and drops line noise.

use kerfline_sdk::{Action, Diagnostic};

const LONGEST_LINE: usize = 1024;

#[derive(Default)]
pub struct Incoming {
    partial: String,
    warned: bool,
}

impl Incoming {
    pub fn lines(&mut self, bytes: &[u8]) -> Vec<String> {
        let mut lines = Vec::new();
        for &byte in bytes {
            match byte {
                b'\r' | b'\n' if !self.partial.is_empty() => lines.push(std::mem::take(&mut self.partial)),
                b' '..=b'~' if self.partial.len() < LONGEST_LINE => self.partial.push(byte.into()),
                _ => {}
            }
        }
        lines
    }

    /// Warns, once, of a line that means nothing.
    pub fn garbled(&mut self, line: &str, actions: &mut Vec<Action>) {
        const LONGEST_QUOTE: usize = 40;
        if !std::mem::replace(&mut self.warned, true) {
            let message =
                format!("the controller sent {:?}, which means nothing", &line[..line.len().min(LONGEST_QUOTE)]);
            let hint =
                "electrical noise does this: check the cable's shield and its distance from motor and torch leads";
            actions.push(Action::Report(Diagnostic::warning("garbled-reply", message).hint(hint)));
        }
    }
}

/// Nothing has come that a controller of this family would say.
pub fn no_answer(family: &str, baud: u32) -> Diagnostic {
    let hint =
        format!("check the port and the controller's power; on a serial port, check that it talks at {baud} baud");
    Diagnostic::error("no-answer", format!("no {family} controller answers")).hint(hint + ", or give `--baud`")
}
