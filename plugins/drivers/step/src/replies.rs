//! Gathers the controller's bytes into replies, however they are split.

use kerfline_step_code::language::parameters;
use kerfline_step_code::scale::Steps;

const LONGEST_REPLY: usize = 80;

/// What the controller says of itself, after its count.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Condition {
    /// It has not been zeroed since it started or released its motors.
    NotZeroed,
    Zeroed,
    /// A limit switch or the emergency stop has tripped since it was zeroed.
    Tripped,
}

#[derive(Debug, PartialEq)]
pub enum Reply {
    Test,
    Count(Steps, Option<Condition>),
    Noise,
}

#[derive(Default)]
pub struct ReplyParser {
    partial: String,
}

impl ReplyParser {
    pub fn take(&mut self, byte: u8) -> Option<(Reply, String)> {
        let is_line_end = matches!(byte, b'\r' | b'\n');
        if matches!(byte, b' '..=b'~') {
            self.partial.push(byte.into());
        }
        // The protocol does not promise a line end after `Test`.
        if self.partial.ends_with("Test") {
            self.partial.clear();
            return Some((Reply::Test, "Test".into()));
        }
        let is_whole = is_line_end && !self.partial.is_empty() || self.partial.len() == LONGEST_REPLY;
        let text = is_whole.then(|| std::mem::take(&mut self.partial))?;
        Some((count_in(&text).unwrap_or(Reply::Noise), text))
    }
}

fn count_in(text: &str) -> Option<Reply> {
    let (_, text) = text.rsplit_once('P')?;
    let Some([x, y, z, condition]) = parameters(text, b"XYZC") else {
        return parameters(text, b"XYZ").map(|count| Reply::Count(count, None));
    };
    let conditions = [Condition::NotZeroed, Condition::Zeroed, Condition::Tripped];
    Some(Reply::Count([x, y, z], Some(*conditions.get(usize::try_from(condition).ok()?)?)))
}
