//! Numbered lines with checksums, one at a time, sent again as often as Marlin asks.

use super::send_ahead::SendAhead;
use crate::tracker::Effect;
use std::collections::VecDeque;

/// Its answer is `ok T:`, which no other line's is, so it shows that every line before it is done with.
pub const MARKER: &str = "M105";

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// With its number.
    Program(u32),
    /// A piece of that line, short of its last.
    Piece(u32),
    /// The operator's, whose answers are shown.
    Manual,
    /// The driver's own, for an operator's command.
    Command,
    /// Sets the machine's origin or finds its home.
    Reference,
    /// The driver's own, which some builds do not know.
    Optional,
    /// The same, and what it prints is read.
    Query,
    /// The driver's own, for a request that only some builds can meet.
    Request,
    /// Asks whether the probe is closed, before it is to move.
    ProbeCheck,
    /// Asks where the probe closed.
    Contact,
    /// Draws the filament back for a pause, or feeds it again.
    Retract(bool),
    Marker,
}

impl Role {
    /// 0 for a line that is not the program's.
    pub fn number(self) -> u32 {
        if let Self::Program(number) | Self::Piece(number) = self { number } else { 0 }
    }
}

pub struct Line {
    pub role: Role,
    pub text: String,
    pub effect: Effect,
}

impl Line {
    /// Its first word.
    pub fn code(&self) -> &str {
        code_of(&self.text)
    }

    pub fn waits_for_heater(&self) -> bool {
        matches!(self.code(), "M109" | "M190" | "M191" | "M303")
    }

    pub fn moves(&self) -> bool {
        !self.effect.legs.is_empty() && !matches!(self.role, Role::Retract(_))
    }
}

/// The first word of a line, which need not end in a space.
pub fn code_of(text: &str) -> &str {
    &text[..text.bytes().skip(1).position(|byte| !byte.is_ascii_digit()).map_or(text.len(), |end| end + 1)]
}

#[derive(Default)]
pub struct LineProtocol {
    /// Lines that have not been answered, oldest first.
    pub lines: VecDeque<Line>,
    /// The number of the first of them on the wire.
    first: u32,
    /// How many of them have been sent.
    sent: usize,
    /// Each request to send again is followed by an `ok` that accepts nothing.
    false_oks: u32,
    pub send_ahead: SendAhead,
}

fn numbered(number: u32, text: &str) -> String {
    format!("N{number} {text}")
}

fn framed(number: u32, text: &str) -> String {
    let line = numbered(number, text);
    format!("{line}*{}\n", line.bytes().fold(0, |sum, byte| sum ^ byte))
}

impl LineProtocol {
    pub fn awaited(&self) -> Option<&Line> {
        self.lines.front().filter(|_| self.sent > 0)
    }

    /// The next line that may be sent, and its bytes.
    pub fn release(&mut self) -> Option<(&Line, String)> {
        let line = self.lines.get(self.sent).filter(|line| self.sent == 0 || line.role == Role::Marker)?;
        let mut frame = framed(self.first + self.sent as u32, &line.text);
        if line.text == MARKER && self.sent == 0 {
            frame = self.send_ahead.try_out(frame, MARKER);
        }
        self.sent += 1;
        Some((line, self.send_ahead.finish(&frame)))
    }

    /// The start of the program's next line, if it can follow the one in flight.
    pub fn begin(&mut self, text: &str) -> Option<String> {
        // The emergency parser watches M codes as they arrive, and knows no backspace.
        let may_follow = self.sent == 1 && self.lines.len() == 1 && !text.contains(['M', 'm']);
        may_follow.then(|| self.send_ahead.begin(numbered(self.first + 1, text)))?
    }

    /// Follows the lines in flight with a marker. If one of them was lost, Marlin then asks for it.
    pub fn probe(&mut self) {
        self.lines.insert(self.sent, Line { role: Role::Marker, text: MARKER.into(), effect: Effect::default() });
    }

    /// Returns the lines that an `ok` accepts.
    pub fn answered(&mut self, is_marker: bool) -> Vec<Line> {
        // The last, since the answers to earlier markers may have been lost too.
        let marker = self.lines.iter().take(self.sent).rposition(|line| line.text.starts_with(MARKER));
        let count = match marker.filter(|_| is_marker) {
            Some(index) => index + 1,
            None if is_marker => 0,
            None if self.false_oks > 0 => {
                self.false_oks -= 1;
                return Vec::new();
            }
            None => self.sent.min(1),
        };
        if count > 0 {
            self.send_ahead.end_trial(is_marker);
        }
        (self.false_oks, self.sent, self.first) = (0, self.sent - count, self.first + count as u32);
        self.lines.drain(..count).collect()
    }

    /// False if that line is not among those in hand, so that sending it would run something twice or leave a gap.
    pub fn rewind(&mut self, number: u32) -> bool {
        self.false_oks += 1;
        self.send_ahead.end_trial(false);
        let kept = number.checked_sub(self.first).map(|kept| kept as usize).filter(|&kept| kept <= self.sent);
        // The line that sets the numbering is right whatever Marlin expected.
        let kept = if self.first == 0 { Some(0) } else { kept };
        self.sent = kept.unwrap_or(self.sent);
        kept.is_some()
    }
}
