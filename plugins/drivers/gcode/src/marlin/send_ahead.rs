//! Keeps the link busy by sending the next move, short of its checksum, while an answer is awaited.
//!
//! A second whole line would not be safe. Marlin empties its input when a line is damaged, and then runs what is left
//! of the next one unchecked, since that has lost its number. A line with no end runs nothing, and backspaces erase it.

const BACKSPACE: &str = "\u{8}";
/// Longer lines are not sent ahead, so that a fixed number of backspaces erases any.
const LONGEST: usize = 64;
/// It reads as `M105` where backspaces erase. Elsewhere it fails its checksum, or gets another answer.
const TRIAL: &str = "M114\u{8}\u{8}05";

/// For whoever cannot know how much has been sent.
pub fn eraser() -> String {
    BACKSPACE.repeat(LONGEST)
}

/// Older firmware takes a backspace for text.
#[derive(Clone, Copy, Default, PartialEq)]
enum BackspaceSupport {
    #[default]
    Untried,
    OnTrial,
    Works,
    Fails,
}

#[derive(Default)]
pub struct SendAhead {
    backspace_support: BackspaceSupport,
    /// What has been sent of the next line.
    begun: String,
    /// Marlin may have dropped some of it.
    is_uncertain: bool,
}

impl SendAhead {
    /// The first marker to be sent is spelt so as to find out whether backspaces erase.
    pub fn try_out(&mut self, frame: String, marker: &str) -> String {
        if self.backspace_support != BackspaceSupport::Untried {
            return frame;
        }
        self.backspace_support = BackspaceSupport::OnTrial;
        frame.replacen(marker, TRIAL, 1)
    }

    pub fn end_trial(&mut self, passed: bool) {
        if self.backspace_support == BackspaceSupport::OnTrial {
            self.backspace_support = if passed { BackspaceSupport::Works } else { BackspaceSupport::Fails };
        }
    }

    /// The bytes to send, if `line` may be begun now.
    pub fn begin(&mut self, line: String) -> Option<String> {
        (self.backspace_support == BackspaceSupport::Works && self.begun.is_empty() && line.len() <= LONGEST).then(
            || {
                (self.begun, self.is_uncertain) = (line.clone(), false);
                line
            },
        )
    }

    pub fn mark_uncertain(&mut self) {
        self.is_uncertain = true;
    }

    /// The bytes that erase what has been begun.
    pub fn take_back(&mut self) -> String {
        BACKSPACE.repeat(std::mem::take(&mut self.begun).len())
    }

    /// The bytes that make `frame` of what has been begun, whether or not it is the same line.
    pub fn finish(&mut self, frame: &str) -> String {
        match frame.strip_prefix(&self.begun).filter(|_| !self.is_uncertain) {
            Some(rest) => {
                self.begun.clear();
                rest.into()
            }
            None => self.take_back() + frame,
        }
    }
}
