//! Grbl 1.1 on an Arduino: a 128-byte buffer that loses its overflow, 15 planner blocks, and realtime bytes.

mod parser;
mod realtime;
mod system;

use crate::gantry::{Block, Gantry, Hold};
use crate::{Deed, Fault, Outputs, VirtualMachine, Workshop};
use kerfline_model::{Point3, Process};
use parser::{ErrorCode, Parser, Stored};
use std::collections::VecDeque;

const BUFFER_BYTES: usize = 128;
const PLANNER_BLOCKS: usize = 15;
const LONGEST_LINE: usize = 79;
/// The seconds for which it hears nothing: after power comes on, after a reset, and while it writes its EEPROM.
const BOOT_TIME: f64 = 0.3;
const RESET_TIME: f64 = 0.01;
const STORE_TIME: f64 = 0.05;

/// A piece of a line's work. No further line is read until all are done.
enum Task {
    Move(Block),
    /// Waits for the motion to end.
    Finish,
    Dwell(f64),
    Tool(bool),
    Pause,
    /// The work's top is at the table's Z 0.
    Probe {
        to: Point3,
        feed: f64,
        away: bool,
        must_trip: bool,
    },
    Probed {
        tripped: bool,
        must_trip: bool,
    },
    Homed,
    Store,
    ShowOffset,
    Say(String),
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Normal,
    Jog,
    Homing,
    Check,
    Alarm,
    /// After a limit switch, it does nothing until it is reset.
    Frozen,
}

pub struct Grbl {
    gantry: Gantry,
    parser: Parser,
    /// The point on the table that the controller takes for its zero.
    zero: Point3,
    /// Where homing ends, a little off the switches.
    home: Point3,
    mode: Mode,
    now: f64,
    buffer: VecDeque<u8>,
    line: String,
    /// What ends the comment that is being skipped.
    comment: Option<u8>,
    tasks: VecDeque<Task>,
    busy_until: f64,
    ignores_input_until: f64,
    /// Feed, rapid and power, in per cent.
    overrides: [u32; 3],
    /// A hold has put the tool out.
    tool_suspended: bool,
    /// Reports until the next that tells the offset, and the overrides.
    offset_due: u32,
    overrides_due: u32,
}

impl Grbl {
    pub fn new(workshop: &Workshop) -> Self {
        let stored = Stored { laser_mode: workshop.machine.process == Process::Laser, ..Stored::default() };
        let at = workshop.left_at.unwrap_or_default();
        let mut grbl = Self {
            gantry: Gantry::new(&workshop.machine, PLANNER_BLOCKS, at),
            parser: Parser::new(stored, at),
            zero: Point3::default(),
            home: Point3::new(1.0, 1.0, 2.0 * workshop.machine.clearance.unwrap_or(0.0)),
            mode: Mode::Normal,
            now: 0.0,
            buffer: VecDeque::new(),
            line: String::new(),
            comment: None,
            tasks: VecDeque::new(),
            busy_until: 0.0,
            ignores_input_until: 0.0,
            overrides: [100; 3],
            tool_suspended: false,
            offset_due: 7,
            overrides_due: 7,
        };
        if workshop.left_at.is_none() {
            grbl.restart(BOOT_TIME, &mut Outputs::default());
        }
        grbl
    }

    fn machine_position(&self) -> Point3 {
        self.gantry.position() - self.zero
    }

    fn restart(&mut self, seconds: f64, outputs: &mut Outputs) {
        self.gantry.halt(outputs);
        self.gantry.switch(false, outputs);
        self.gantry.set_overrides([1.0; 2]);
        self.parser = Parser::new(self.parser.stored, self.machine_position());
        (self.buffer, self.line, self.comment, self.tool_suspended) = Default::default();
        (self.busy_until, self.ignores_input_until) = (self.now + seconds, self.now + seconds);
        (self.overrides, self.offset_due, self.overrides_due) = ([100; 3], 0, 0);
        self.mode = if matches!(self.mode, Mode::Alarm | Mode::Frozen) { Mode::Alarm } else { Mode::Normal };
        let lock = (self.mode == Mode::Alarm).then_some("[MSG:'$H'|'$X' to unlock]");
        self.tasks =
            ["", "Grbl 1.1h ['$' for help]"].into_iter().chain(lock).map(|line| Task::Say(line.into())).collect();
    }

    fn alarm(&mut self, code: u32, outputs: &mut Outputs) {
        self.mode = Mode::Alarm;
        say(&format!("ALARM:{code}"), outputs);
    }

    /// Runs tasks and reads lines until something has to wait.
    fn work(&mut self, outputs: &mut Outputs) {
        if self.mode == Mode::Jog && (self.gantry.is_empty() || self.gantry.hold() == Hold::Held) {
            self.gantry.halt(outputs);
            self.tasks.retain(|task| !matches!(task, Task::Move(_)));
            (self.mode, self.parser.position) = (Mode::Normal, self.machine_position());
        }
        if self.gantry.hold() == Hold::Held && self.parser.stored.laser_mode {
            self.suspend_tool(outputs);
        }
        while self.now >= self.busy_until && self.mode != Mode::Frozen && self.gantry.hold() == Hold::Released {
            match self.tasks.pop_front() {
                Some(task @ Task::Move(_)) if self.gantry.is_full() => return self.tasks.push_front(task),
                Some(task @ Task::Finish) if !self.gantry.is_empty() => return self.tasks.push_front(task),
                Some(task) => self.carry_out(task, outputs),
                None => match self.buffer.pop_front() {
                    Some(byte) => self.read(byte, outputs),
                    None => return,
                },
            }
        }
    }

    fn read(&mut self, byte: u8, outputs: &mut Outputs) {
        match (byte, self.comment) {
            (b'\r' | b'\n', _) => {
                let line = std::mem::take(&mut self.line);
                self.comment = None;
                let answer = match self.interpret(&line, outputs) {
                    Ok(tasks) => {
                        outputs.deeds.push(Deed::Took(line));
                        self.tasks.extend(tasks);
                        "ok".into()
                    }
                    Err(code) => format!("error:{code}"),
                };
                self.tasks.push_back(Task::Say(answer));
            }
            (_, Some(end)) => self.comment = Some(end).filter(|end| *end != byte),
            (b'(', _) => self.comment = Some(b')'),
            (b';', _) => self.comment = Some(b'\n'),
            (..=b' ' | b'/', _) => {}
            _ if self.line.len() > LONGEST_LINE => {}
            _ => self.line.push(byte.to_ascii_uppercase().into()),
        }
    }

    fn interpret(&mut self, line: &str, outputs: &mut Outputs) -> Result<Vec<Task>, ErrorCode> {
        match line.strip_prefix('$') {
            _ if line.len() > LONGEST_LINE => Err(11),
            _ if line.is_empty() => Ok(Vec::new()),
            Some(command) => self.run_system_command(command, outputs),
            None if matches!(self.mode, Mode::Alarm | Mode::Jog) => Err(9),
            None if self.mode == Mode::Check => self.parser.run(line).map(|_| Vec::new()),
            None => self.parser.run(line),
        }
    }

    fn carry_out(&mut self, task: Task, outputs: &mut Outputs) {
        match task {
            Task::Move(block) => self.gantry.push(Block { to: block.to + self.zero, ..block }, outputs),
            Task::Finish => {}
            Task::Dwell(seconds) => self.busy_until = self.now + seconds,
            Task::Tool(on) => self.gantry.switch(on, outputs),
            Task::Pause => self.gantry.brake(),
            Task::Probe { away, .. } if (self.gantry.position().z <= 0.0) != away => self.alarm(4, outputs),
            Task::Probe { to, feed, away, must_trip } => {
                const OVERSHOOT: f64 = 1e-4;
                let (from, to) = (self.gantry.position(), to + self.zero);
                let (tripped, trip) = ((to.z <= 0.0) != away, if away { OVERSHOOT } else { -OVERSHOOT });
                let to = if tripped { from + (to - from) * ((trip - from.z) / (to.z - from.z)) } else { to };
                self.gantry.push(Block { to, feed: Some(feed), beam: None }, outputs);
                self.tasks.push_front(Task::Probed { tripped, must_trip });
                self.tasks.push_front(Task::Finish);
            }
            Task::Probed { tripped, must_trip } => {
                self.parser.position = self.machine_position();
                if must_trip && !tripped {
                    self.alarm(5, outputs);
                }
                say(&format!("[PRB:{}:{}]", listed(self.parser.position), u8::from(tripped)), outputs);
            }
            Task::Homed => {
                (self.mode, self.zero, self.parser.position) = (Mode::Normal, Point3::default(), self.gantry.position())
            }
            Task::Store => (self.busy_until, self.ignores_input_until) = (self.now + STORE_TIME, self.now + STORE_TIME),
            Task::ShowOffset => self.offset_due = 0,
            Task::Say(line) => say(&line, outputs),
        }
    }
}

fn say(line: &str, outputs: &mut Outputs) {
    outputs.replies.extend(line.bytes().chain(*b"\r\n"));
}

fn listed(point: Point3) -> String {
    format!("{:.3},{:.3},{:.3}", point.x, point.y, point.z)
}

impl VirtualMachine for Grbl {
    fn advance(&mut self, now: f64, outputs: &mut Outputs) {
        self.now = now;
        self.gantry.advance(now, outputs);
        self.work(outputs);
    }

    fn receive(&mut self, byte: u8, outputs: &mut Outputs) {
        if self.now < self.ignores_input_until || self.execute_realtime(byte, outputs) {
        } else if self.buffer.len() < BUFFER_BYTES {
            self.buffer.push_back(byte);
        } else {
            outputs.deeds.push(Deed::LostByte);
        }
        self.work(outputs);
    }

    fn next_change(&self) -> Option<f64> {
        self.gantry
            .next_change()
            .into_iter()
            .chain(Some(self.busy_until).filter(|time| *time > self.now))
            .reduce(f64::min)
    }

    fn suffer(&mut self, fault: Fault, outputs: &mut Outputs) {
        if fault == Fault::Reset {
            (self.zero, self.mode) = (self.gantry.position(), Mode::Normal);
            return self.restart(BOOT_TIME, outputs);
        }
        self.gantry.halt(outputs);
        self.gantry.switch(false, outputs);
        self.alarm(1, outputs);
        say("[MSG:Reset to continue]", outputs);
        self.mode = Mode::Frozen;
    }
}
