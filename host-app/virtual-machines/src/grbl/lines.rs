//! From bytes to lines, and from a line to its tasks and its answer.

use super::codes::*;
use super::tasks::Task;
use super::{Firmware, Grbl, Mode};
use crate::{Deed, Outputs};
use std::collections::VecDeque;

pub struct Input {
    pub buffer: VecDeque<u8>,
    pub capacity: usize,
    /// The line so far, as it was sent.
    line: String,
    /// The byte that ended the last line, if no other has come since.
    last_end: Option<u8>,
    /// FluidNC gathers the next line in a task of its own, where no reset reaches it.
    pub collected: Option<String>,
    /// Realtime bytes that wait for the firmware to attend to them.
    pub deferred: Vec<u8>,
}

impl Input {
    pub fn new(capacity: usize) -> Self {
        Self {
            buffer: VecDeque::new(),
            capacity,
            line: String::new(),
            last_end: None,
            collected: None,
            deferred: Vec::new(),
        }
    }

    /// False if there is no room for it.
    pub fn push(&mut self, byte: u8) -> bool {
        let has_room = self.buffer.len() < self.capacity;
        self.buffer.extend(has_room.then_some(byte));
        has_room
    }

    pub fn flush(&mut self) {
        (self.buffer, self.line, self.last_end) = Default::default();
    }

    fn read_line(&mut self, firmware: Firmware) -> Option<String> {
        const BACKSPACE: u8 = 0x08;
        while let Some(byte) = self.buffer.pop_front() {
            // Only Grbl takes CR and LF for two ends.
            match (byte, self.last_end.take(), firmware) {
                (b'\n', Some(b'\r'), Firmware::GrblHal | Firmware::FluidNc)
                | (b'\r', Some(b'\n'), Firmware::GrblHal) => {}
                (b'\r' | b'\n', ..) => {
                    self.last_end = Some(byte);
                    return Some(std::mem::take(&mut self.line));
                }
                (BACKSPACE, _, Firmware::GrblHal | Firmware::FluidNc) => _ = self.line.pop(),
                (_, _, Firmware::FluidNc) if self.line.len() >= firmware.figures().longest_line => {}
                _ => self.line.push(byte.into()),
            }
        }
        None
    }
}

/// In upper case, and without spaces and comments.
fn condensed(line: &str) -> String {
    let (mut kept, mut comment_end) = (String::new(), None);
    for letter in line.chars() {
        match (letter, comment_end) {
            (_, Some(end)) => comment_end = Some(end).filter(|end| *end != letter),
            ('(', _) => comment_end = Some(')'),
            (';', _) => break,
            (..=' ' | '/', _) => {}
            _ => kept.push(letter.to_ascii_uppercase()),
        }
    }
    kept
}

impl Grbl {
    pub(super) fn collect_line(&mut self) {
        let has_line = !self.tasks.is_empty() || self.input.collected.is_some();
        if self.firmware == Firmware::FluidNc && !has_line && !self.fluidnc.abandons_line {
            self.input.collected = self.input.read_line(self.firmware);
        }
    }

    pub(super) fn next_line(&mut self) -> Option<String> {
        match self.firmware {
            Firmware::FluidNc => self.input.collected.take(),
            _ if self.grblhal.awaits_acknowledgement() => None,
            _ => self.input.read_line(self.firmware),
        }
    }

    pub(super) fn execute(&mut self, sent: &str, outputs: &mut Outputs) {
        let line = condensed(sent);
        // grblHAL counts spaces and comments, and a line of them is not empty.
        let counted = if self.firmware == Firmware::GrblHal { sent.trim_start() } else { &line };
        let done = match line.strip_prefix('$') {
            _ if counted.len() > self.firmware.figures().longest_line => Err(LINE_TOO_LONG),
            _ if counted.is_empty() => Ok(Vec::new()),
            Some(command) if self.firmware == Firmware::FluidNc && command != "G" && !command.starts_with("J=") => {
                let command = sent.split_once('$').unwrap_or_default().1.trim();
                return self.tasks.extend([Task::Finish, Task::Command(command.into())]);
            }
            Some(command) => self.run_system_command(command, outputs),
            None if matches!(self.mode, Mode::Alarm | Mode::Jog) => Err(LOCKED),
            None if self.mode == Mode::Critical && self.firmware != Firmware::FluidNc => Err(LOCKED),
            None => self.grblhal.last_error.map_or_else(|| self.run_gcode(&line), Err).inspect_err(|_| {
                let complaint = Task::Say(format!("[MSG:ERR: Bad GCode: {}]", sent.trim_start()));
                self.tasks.extend((self.firmware == Firmware::FluidNc).then_some(complaint));
            }),
        };
        self.answer(line, done, outputs);
    }

    pub(super) fn answer(&mut self, line: String, done: Result<Vec<Task>, ErrorCode>, outputs: &mut Outputs) {
        let answer = done.map(|tasks| self.tasks.extend(tasks));
        outputs.deeds.extend(answer.is_ok().then_some(Deed::Took(line)));
        if self.firmware == Firmware::GrblHal {
            self.grblhal.last_error = answer.err().filter(|code| *code != TOOL_CHANGE_PENDING);
        }
        // Grbl and grblHAL answer before they act on a reset that a line asks for.
        let is_late = self.firmware != Firmware::FluidNc && matches!(self.tasks.back(), Some(Task::Reset));
        self.tasks.insert(self.tasks.len() - usize::from(is_late), Task::Answer(answer));
    }

    fn run_gcode(&mut self, line: &str) -> Result<Vec<Task>, ErrorCode> {
        if line == "%" && self.firmware != Firmware::Grbl {
            return Ok(Vec::new());
        }
        let (mut parser, is_checking) = (self.parser, self.mode == Mode::Check);
        let mut tasks = parser.run(line)?;
        if self.firmware == Firmware::GrblHal && !is_checking {
            self.admit_for_tool_change(&mut tasks, &parser)?;
            self.grblhal.forget_next_tool();
        }
        self.stop_at_limit(&mut tasks);
        if is_checking {
            if self.firmware == Firmware::FluidNc && tasks.iter().any(|task| matches!(task, Task::Probe(_))) {
                parser.position = self.parser.position;
            }
            tasks.retain(|task| matches!(task, Task::Store | Task::ShowOffset | Task::PassLimit(_) | Task::EndProgram));
        }
        if self.firmware == Firmware::Grbl {
            self.tool.number = parser.tool;
        }
        self.parser = parser;
        Ok(tasks)
    }

    /// Grbl tries an arc chord by chord, and the others try it whole.
    fn stop_at_limit(&self, tasks: &mut Vec<Task>) {
        let beyond = |(index, task): (usize, &Task)| match task {
            Task::Move { to, .. } if self.passes_limit(*to) => Some((index, *to)),
            _ => None,
        };
        if let Some((first, to)) = tasks.iter().enumerate().find_map(beyond) {
            tasks[first] = Task::PassLimit(to);
            let (mut places, sound) = (0.., if self.firmware == Firmware::Grbl { first } else { 0 });
            tasks.retain(|task| places.next() < Some(sound) || !matches!(task, Task::Move { .. }));
        }
    }
}
