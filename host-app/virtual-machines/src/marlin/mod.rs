//! Marlin 2 with its emergency parser: numbered lines, checksums, four queued commands and 16 planner blocks.

mod commands;

use crate::gantry::{Block, Gantry};
use crate::{Deed, Fault, Outputs, VirtualMachine, Workshop};
use commands::Modes;
use kerfline_model::Point3;
use std::collections::VecDeque;

const BUFFER_BYTES: usize = 128;
const QUEUED_COMMANDS: usize = 4;
const PLANNER_BLOCKS: usize = 16;
const LONGEST_LINE: usize = 95;
const BACKSPACE: u8 = 0x08;
const BOOT_TIME: f64 = 0.5;
/// Seconds between two `busy` messages.
const KEEP_ALIVE: f64 = 2.0;

/// A piece of a command's work.
enum Task {
    Move(Block),
    /// Waits for the motion to end.
    Finish,
    Dwell(f64),
    Tool(bool),
    Halt,
    Say(String),
}

pub struct Marlin {
    gantry: Gantry,
    modes: Modes,
    now: f64,
    buffer: VecDeque<u8>,
    line: String,
    /// The last bytes to arrive, which the emergency parser watches.
    latest: [u8; 5],
    last_number: u32,
    commands: VecDeque<String>,
    tasks: VecDeque<Task>,
    busy_until: f64,
    ignores_input_until: f64,
    says_busy_at: f64,
    killed: bool,
}

impl Marlin {
    pub fn new(workshop: &Workshop) -> Self {
        let mut marlin = Self {
            gantry: Gantry::new(&workshop.machine, PLANNER_BLOCKS, workshop.left_at.unwrap_or_default()),
            modes: Modes::new(Point3::default()),
            now: 0.0,
            buffer: VecDeque::new(),
            line: String::new(),
            latest: [0; 5],
            last_number: 0,
            commands: VecDeque::new(),
            tasks: VecDeque::new(),
            busy_until: 0.0,
            ignores_input_until: 0.0,
            says_busy_at: KEEP_ALIVE,
            killed: false,
        };
        if workshop.left_at.is_none() {
            marlin.suffer(Fault::Reset, &mut Outputs::default());
        }
        marlin
    }

    fn work(&mut self, outputs: &mut Outputs) {
        while !self.killed {
            while self.commands.len() < QUEUED_COMMANDS
                && let Some(byte) = self.buffer.pop_front()
            {
                self.read(byte, outputs);
            }
            match self.tasks.front() {
                _ if self.now < self.busy_until => break,
                Some(Task::Move(_)) if self.gantry.is_full() => break,
                Some(Task::Finish) if !self.gantry.is_empty() => break,
                _ => {}
            }
            match self.tasks.pop_front() {
                Some(Task::Move(block)) => self.gantry.push(block, outputs),
                Some(Task::Finish) => {}
                Some(Task::Halt) => self.halt(outputs),
                Some(Task::Dwell(seconds)) => self.busy_until = self.now + seconds,
                Some(Task::Tool(on)) => self.gantry.switch(on, outputs),
                Some(Task::Say(line)) => say(&line, outputs),
                None => {
                    let Some(command) = self.commands.pop_front() else { return };
                    (self.tasks, self.says_busy_at) = (self.interpret(&command).into(), self.now + KEEP_ALIVE);
                    outputs.deeds.push(Deed::Took(command));
                }
            }
        }
        if self.now >= self.says_busy_at && !self.killed {
            self.says_busy_at = self.now + KEEP_ALIVE;
            say("echo:busy: processing", outputs);
        }
    }

    fn read(&mut self, byte: u8, outputs: &mut Outputs) {
        if byte == BACKSPACE {
            self.line.pop();
            return;
        }
        if !b"\r\n".contains(&byte) {
            return self.line.extend((self.line.len() < LONGEST_LINE && byte.is_ascii()).then_some(char::from(byte)));
        }
        let line = std::mem::take(&mut self.line);
        match self.unframe(line.split(';').next().unwrap_or_default().trim()) {
            Ok("") => {}
            Ok(command) => self.commands.push_back(command.into()),
            Err(cause) => {
                self.buffer.clear();
                let last = self.last_number;
                say(&format!("Error:{cause}, Last Line: {last}\nResend: {}\nok", u64::from(last) + 1), outputs);
            }
        }
    }

    /// The command without its number and checksum.
    fn unframe<'a>(&mut self, line: &'a str) -> Result<&'a str, &'static str> {
        let Some(numbered) = line.strip_prefix('N') else { return Ok(line) };
        let (digits, rest) = numbered.split_at(numbered.bytes().take_while(u8::is_ascii_digit).count());
        let number = digits.parse().unwrap_or(0);
        if number != self.last_number.wrapping_add(1) && !rest.contains("M110") {
            return Err("Line Number is not Last Line Number+1");
        }
        let (command, checksum) = rest.rsplit_once('*').ok_or("No Checksum with line number")?;
        let summed = &line[..line.len() - checksum.len() - 1];
        if checksum.parse() != Ok(summed.bytes().fold(0, std::ops::BitXor::bitxor)) {
            return Err("checksum mismatch");
        }
        self.last_number = number;
        Ok(command.trim())
    }

    fn halt(&mut self, outputs: &mut Outputs) {
        self.gantry.halt(outputs);
        self.tasks.retain(|task| !matches!(task, Task::Move(_)));
    }
}

fn say(line: &str, outputs: &mut Outputs) {
    outputs.replies.extend(line.bytes().chain([b'\n']));
}

impl VirtualMachine for Marlin {
    fn advance(&mut self, now: f64, outputs: &mut Outputs) {
        self.now = now;
        self.gantry.advance(now, outputs);
        self.work(outputs);
    }

    fn receive(&mut self, byte: u8, outputs: &mut Outputs) {
        if self.now < self.ignores_input_until || self.killed {
            return;
        }
        self.latest.rotate_left(1);
        self.latest[4] = byte;
        match &self.latest {
            b"M410\n" => self.halt(outputs),
            b"M112\n" => self.suffer(Fault::Alarm, outputs),
            _ => {}
        }
        match self.buffer.len() < BUFFER_BYTES {
            true => self.buffer.push_back(byte),
            false => outputs.deeds.push(Deed::LostByte),
        }
        self.work(outputs);
    }

    fn next_change(&self) -> Option<f64> {
        let own =
            [self.busy_until, self.says_busy_at].into_iter().filter(|time| *time > self.now && !self.tasks.is_empty());
        own.chain(self.gantry.next_change()).reduce(f64::min)
    }

    fn suffer(&mut self, fault: Fault, outputs: &mut Outputs) {
        self.halt(outputs);
        self.gantry.switch(false, outputs);
        (self.buffer, self.line, self.commands, self.tasks, self.last_number) = Default::default();
        self.killed = fault == Fault::Alarm;
        if self.killed {
            return say("Error:Printer halted. kill() called!", outputs);
        }
        self.modes = Modes::new(self.gantry.position());
        self.gantry.set_overrides([1.0; 2]);
        (self.busy_until, self.ignores_input_until) = (self.now + BOOT_TIME, self.now + BOOT_TIME);
        self.says_busy_at = self.now + KEEP_ALIVE;
        self.tasks.push_back(Task::Say("start\necho:Marlin virtual".into()));
    }
}
