//! The keys that work while a program runs. A pipe may also hold lines, which wait for a tool change.

use super::{Input, Key, Keyboard};
use crate::terminal::Terminal;
use kerfline_model::Command;

pub const KEYS: &str =
    "keys: p pause, r resume, s or Ctrl-C stop, + and - feed, ] and [ power, > and < rapids, 0 all as programmed";
const LETTERS: &[u8] = b"prsq \x1b+=-][><.,0";
/// Per cent.
const STEP: u32 = 10;
const AS_PROGRAMMED: u32 = 100;
const RAPIDS: [u32; 3] = [25, 50, AS_PROGRAMMED];

/// Whether piped text is meant as keys, and not as lines for a prompt.
pub fn is_keys(text: &[u8]) -> bool {
    let is_key = |byte: &u8| LETTERS.contains(&byte.to_ascii_lowercase());
    text.split(|byte| b"\r\n".contains(byte)).all(|line| line.len() < 2 || line.iter().all(is_key))
}

/// The next key. Piped lines are set aside, since their letters would pause and stop the program.
pub fn next_key(keyboard: &mut Keyboard, is_held: bool) -> Input<Key> {
    if keyboard.is_terminal() {
        return keyboard.key();
    }
    keyboard.wait(std::time::Duration::ZERO);
    let (is_quiet, has_ended, text) = (keyboard.is_quiet(), keyboard.has_ended(), keyboard.unread());
    let first = text.split(|byte| *byte == b'\n').next().unwrap_or_default().trim_ascii().to_ascii_lowercase();
    let key = match &first[..] {
        _ if is_keys(text) => return keyboard.unread_key(),
        b"s" | b"q" | b"stop" | b"quit" => 's',
        b"pause" | b"hold" => 'p',
        b"resume" if is_held => 'r',
        _ if !is_quiet => return Input::NotYet,
        _ if !has_ended && !text.contains(&b'\n') => return keyboard.unread_key(),
        _ => {
            keyboard.set_aside();
            return Input::NotYet;
        }
    };
    keyboard.line();
    Input::Some(Key::Letter(key))
}

/// What the operator has set, in per cent.
pub struct Overrides {
    feed: u32,
    power: u32,
    rapid: u32,
}

impl Default for Overrides {
    fn default() -> Self {
        Self { feed: AS_PROGRAMMED, power: AS_PROGRAMMED, rapid: AS_PROGRAMMED }
    }
}

impl Overrides {
    /// The commands of a key, if it is one of theirs.
    pub fn press(&mut self, key: char, terminal: &Terminal) -> Vec<Command> {
        let stepped =
            |per_cent: u32, up: bool| if up { per_cent + STEP } else { per_cent.saturating_sub(STEP) }.clamp(10, 200);
        let (faster, slower) =
            (RAPIDS.iter().find(|it| **it > self.rapid), RAPIDS.iter().rfind(|it| **it < self.rapid));
        let commands = match key {
            '+' | '=' | '-' => vec![Command::FeedOverride(stepped(self.feed, key != '-'))],
            ']' | '[' => vec![Command::PowerOverride(stepped(self.power, key == ']'))],
            '>' | '.' => vec![Command::RapidOverride(*faster.unwrap_or(&self.rapid))],
            '<' | ',' => vec![Command::RapidOverride(*slower.unwrap_or(&self.rapid))],
            // A controller that lacks one of the others is not asked for it unless the operator has.
            '0' => [Command::FeedOverride(AS_PROGRAMMED)]
                .into_iter()
                .chain((self.power != AS_PROGRAMMED).then_some(Command::PowerOverride(AS_PROGRAMMED)))
                .chain((self.rapid != AS_PROGRAMMED).then_some(Command::RapidOverride(AS_PROGRAMMED)))
                .collect(),
            _ => Vec::new(),
        };
        commands.iter().for_each(|command| self.note(command, terminal));
        commands
    }

    /// Keeps count of an override, however it was given.
    pub fn note(&mut self, command: &Command, terminal: &Terminal) {
        let (name, slot, per_cent) = match *command {
            Command::FeedOverride(per_cent) => ("feed", &mut self.feed, per_cent),
            Command::PowerOverride(per_cent) => ("power", &mut self.power, per_cent),
            Command::RapidOverride(per_cent) => ("rapids", &mut self.rapid, per_cent),
            _ => return,
        };
        *slot = per_cent.min(200);
        terminal.status(&format!("{name} at {slot} %"));
    }
}
