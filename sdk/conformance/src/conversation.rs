//! A host for a driver with no port: it keeps the clock, hands out lines, and writes down what is said.

use kerfline_model::{Action, Command, Diagnostic, Event, ProgramLine, Result, Session};
use std::collections::VecDeque;

/// A driver that needs more turns than this for one event is going round in circles.
const MOST_TURNS: usize = 100_000;

pub(crate) struct Conversation {
    session: Box<dyn Session>,
    pub actions: Vec<Action>,
    pub transcript: String,
    now: f64,
    wake_at: Option<f64>,
    waiting: VecDeque<ProgramLine>,
    last_line_given: u32,
}

fn broken_rule(cause: &str) -> Diagnostic {
    Diagnostic::error("plugin-fault", format!("the driver {cause}"))
}

impl Conversation {
    pub fn connect(session: Box<dyn Session>) -> Result<Self> {
        let (actions, transcript, wake_at, waiting) = Default::default();
        let mut conversation = Self { session, actions, transcript, now: 0.0, wake_at, waiting, last_line_given: 0 };
        conversation.tell(Event::Connected).map(|()| conversation)
    }

    /// Follows one line of a `.talk` file.
    pub fn play(&mut self, line: &str) -> Result<()> {
        let (word, rest) = line.trim().split_once(' ').unwrap_or((line.trim(), ""));
        if word.is_empty() || word.starts_with('#') {
            return Ok(());
        }
        self.transcript += &format!("{}\n", line.trim());
        let unknown = || {
            Diagnostic::error("bad-value", format!("`{}` is not a step of a conversation", line.trim()))
                .hint("write `< BYTES`, `run LINE | LINE`, `wait SECONDS`, hold, resume, stop, reset, home or unlock")
        };
        let command = match word {
            "<" => return self.tell(Event::Received(unescaped(rest).ok_or_else(unknown)?)),
            "wait" => {
                return self.wait(rest.parse().ok().filter(|it| (0.0..=3600.0).contains(it)).ok_or_else(unknown)?);
            }
            "run" => {
                let texts = rest.split('|').map(|text| text.trim().to_string());
                self.waiting = (1..).zip(texts).map(|(number, text)| ProgramLine { number, text }).collect();
                Command::Run
            }
            "hold" => Command::Hold,
            "resume" => Command::Resume,
            "stop" => Command::Stop,
            "reset" => Command::Reset,
            "home" => Command::Home,
            "unlock" => Command::Unlock,
            _ => return Err(unknown()),
        };
        self.tell(Event::Command(command))
    }

    fn wait(&mut self, seconds: f64) -> Result<()> {
        /// No host's clock is finer.
        const SHORTEST_SLEEP: f64 = 0.001;
        let end = self.now + seconds;
        while let Some(time) = self.wake_at.take_if(|time| *time <= end && self.now < end) {
            self.now = time.max(self.now + SHORTEST_SLEEP);
            self.tell(Event::Tick)?;
        }
        self.now = self.now.max(end);
        Ok(())
    }

    pub fn tell(&mut self, event: Event) -> Result<()> {
        let mut events = VecDeque::from([event]);
        for _ in 0..MOST_TURNS {
            let Some(event) = events.pop_front() else { return Ok(()) };
            for action in self.session.handle(event, self.now)? {
                events.extend(self.answer(&action)?);
                self.transcript += &match &action {
                    Action::Send(bytes) => format!("    > {}\n", bytes.escape_ascii()),
                    Action::Report(diagnostic) => format!("    {}\n", diagnostic.to_string().replace('\n', "\n    ")),
                    other => format!("    {other:?}\n"),
                };
                self.actions.push(action);
            }
        }
        Err(broken_rule("asks for lines without end"))
    }

    fn answer(&mut self, action: &Action) -> Result<Option<Event>> {
        match *action {
            Action::WakeAfter(seconds) => self.wake_at = Some(self.now + seconds),
            Action::WantLines(_) if self.waiting.is_empty() => return Ok(Some(Event::EndOfProgram)),
            Action::WantLines(count) => {
                let lines: Vec<ProgramLine> = self.waiting.drain(..self.waiting.len().min(count as usize)).collect();
                self.last_line_given = lines.iter().map(|line| line.number).fold(self.last_line_given, u32::max);
                return Ok(Some(Event::Lines(lines)));
            }
            Action::Sent(line) | Action::Executed(line) if line > self.last_line_given => {
                return Err(broken_rule(&format!("claims line {line}, which it was never given")));
            }
            _ => {}
        }
        Ok(None)
    }
}

/// Reads `\n`, `\r`, `\t`, `\\` and `\xFF`.
fn unescaped(text: &str) -> Option<Vec<u8>> {
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while !rest.is_empty() {
        let (byte, length) = match rest {
            [b'\\', b'n', ..] => (b'\n', 2),
            [b'\\', b'r', ..] => (b'\r', 2),
            [b'\\', b't', ..] => (b'\t', 2),
            [b'\\', b'\\', ..] => (b'\\', 2),
            [b'\\', b'x', high, low, ..] => (u8::from_str_radix(str::from_utf8(&[*high, *low]).ok()?, 16).ok()?, 4),
            [b'\\', ..] | [] => return None,
            [byte, ..] => (*byte, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
    Some(bytes)
}

#[cfg(test)]
mod tests;
