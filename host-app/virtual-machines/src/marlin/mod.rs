//! Marlin 2.1: numbered lines, checksums, four queued commands and 16 planner blocks.

mod commands;
mod firmware;
mod frame;
mod heaters;

use crate::gantry::{Block, Gantry};
use crate::{Deed, Fault, Outputs, Truth, VirtualMachine, Workshop};
use commands::{LaserMode, Modes};
use firmware::Build;
pub use firmware::check_option;
use frame::Frame;
use heaters::Heaters;
use kerfline_model::Point3;
use std::collections::VecDeque;

const BUFFER_BYTES: usize = 128;
/// The command in hand is one of them.
const QUEUED_COMMANDS: usize = 4;
const PLANNER_BLOCKS: usize = 16;
const LONGEST_LINE: usize = 95;
const BACKSPACE: u8 = 0x08;
/// These times are in seconds.
const BOOT_TIME: f64 = 0.5;
/// Between two `busy` messages.
const KEEP_ALIVE: f64 = 2.0;
/// After `M410` nothing is carried out for so long.
const HALT_TIME: f64 = 1.0;
/// The first move after that waits so long for others to follow it.
const FIRST_MOVE_DELAY: f64 = 0.1;
const LASER_TIMEOUT: f64 = 1.0;
/// How far a printer's nozzle sinks when its motors time out, in millimetres.
const SAG: f64 = 0.5;

/// A piece of a command's work.
enum Task {
    Move(Block),
    /// Waits for the motion to end.
    Finish,
    Dwell(f64),
    /// Waits for a heater.
    Heat,
    Tool(bool),
    Halt,
    Say(String),
    SayPosition,
}

pub struct Marlin {
    build: Build,
    /// The top speed and acceleration, by the second.
    fastest: [f64; 2],
    gantry: Gantry,
    frame: Frame,
    modes: Modes,
    heaters: Heaters,
    now: f64,
    buffer: VecDeque<u8>,
    line: String,
    /// The line that is arriving, as the emergency parser sees it: it knows no backspace.
    watched: String,
    last_number: u32,
    commands: VecDeque<String>,
    tasks: VecDeque<Task>,
    busy_until: f64,
    halted_until: f64,
    /// An `M410` came while the last one was still at work.
    halts_again: bool,
    /// When the motors begin on moves that were queued straight after a halt.
    moves_from: Option<f64>,
    last_motion: f64,
    motors_on: bool,
    next_second: f64,
    ignores_input_until: f64,
    says_busy_at: f64,
    killed: bool,
}

impl Marlin {
    pub fn new(workshop: &Workshop) -> Self {
        let (build, machine) = (Build::of(workshop), &workshop.machine);
        let mut marlin = Self {
            heaters: Heaters::new(build.dead_heater),
            build,
            fastest: [machine.rapid_feed / 60.0, machine.acceleration],
            gantry: Gantry::new(machine, PLANNER_BLOCKS, workshop.left_at.unwrap_or_default()),
            frame: Frame::default(),
            modes: Modes::default(),
            now: 0.0,
            buffer: VecDeque::new(),
            line: String::new(),
            watched: String::new(),
            last_number: 0,
            commands: VecDeque::new(),
            tasks: VecDeque::new(),
            busy_until: 0.0,
            halted_until: 0.0,
            halts_again: false,
            moves_from: None,
            last_motion: 0.0,
            motors_on: false,
            next_second: 1.0,
            ignores_input_until: 0.0,
            says_busy_at: KEEP_ALIVE,
            killed: false,
        };
        match workshop.left_at {
            Some(_) => marlin.frame.home([true; 3]),
            None => marlin.suffer(Fault::Reset, &mut Outputs::default()),
        }
        marlin
    }

    fn work(&mut self, outputs: &mut Outputs) {
        while !self.killed {
            while self.commands.len() + usize::from(!self.tasks.is_empty()) < QUEUED_COMMANDS
                && let Some(byte) = self.buffer.pop_front()
            {
                self.read(byte, outputs);
            }
            if self.now < self.halted_until {
                break;
            }
            let is_blocked = match self.tasks.front() {
                _ if self.now < self.busy_until => true,
                Some(Task::Move(_)) => self.gantry.is_full(),
                Some(Task::Finish) => !self.gantry.is_empty(),
                Some(Task::Heat) => self.heaters.is_awaited(),
                _ => false,
            };
            if (is_blocked || self.tasks.is_empty()) && std::mem::take(&mut self.halts_again) {
                self.halt(outputs);
            } else if is_blocked {
                break;
            } else if let Some(task) = self.tasks.pop_front() {
                self.carry_out(task, outputs);
            } else {
                let Some(command) = self.commands.pop_front() else { return };
                (self.tasks, self.says_busy_at) = (self.interpret(&command).into(), self.now + KEEP_ALIVE);
                outputs.deeds.push(Deed::Took(command));
            }
        }
        if self.now >= self.says_busy_at && !self.killed && !self.tasks.is_empty() {
            self.says_busy_at = self.now + KEEP_ALIVE;
            say("echo:busy: processing", outputs);
        }
    }

    fn carry_out(&mut self, task: Task, outputs: &mut Outputs) {
        match task {
            Task::Move(block) => {
                self.gantry.push(block, outputs);
                (self.last_motion, self.motors_on) = (self.now, true);
            }
            Task::Finish => {}
            Task::Heat => self.last_motion = self.now,
            Task::Halt => self.halt(outputs),
            Task::Dwell(seconds) => self.busy_until = self.now + seconds,
            Task::Tool(on) => {
                self.gantry.switch(on, outputs);
                self.last_motion = self.now;
            }
            Task::Say(line) => say(&line, outputs),
            Task::SayPosition => say(&self.position_report(), outputs),
        }
    }

    fn act_at_once(&mut self, command: &str, outputs: &mut Outputs) {
        match command {
            "M108" => self.heaters.end_wait(),
            "M112" => self.kill("echo:M112 Shutdown", outputs),
            "M410" if self.now < self.halted_until => self.halts_again = true,
            "M410" => self.halt(outputs),
            _ => {}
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
            Ok(command) => {
                self.commands.push_back(command.into());
                if !self.build.emergency_parser {
                    self.act_at_once(line.trim(), outputs);
                }
            }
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

    /// The tool stays as it is, and what is left of the command in hand is queued once the halt is over.
    fn halt(&mut self, outputs: &mut Outputs) {
        if self.build.prints() && self.moves_from.is_some() {
            // The queued bead has not begun.
            self.gantry.switch(false, outputs);
        }
        self.gantry.halt(outputs);
        self.gantry.brake_after(0.0);
        self.halted_until = self.now + HALT_TIME;
        self.moves_from = Some(self.halted_until + FIRST_MOVE_DELAY);
        self.watch_standstill(outputs);
    }

    fn kill(&mut self, cause: &str, outputs: &mut Outputs) {
        self.lose_power(outputs);
        self.killed = true;
        say(&format!("{cause}\nError:Printer halted. kill() called!"), outputs);
    }

    fn lose_power(&mut self, outputs: &mut Outputs) {
        self.gantry.halt(outputs);
        self.gantry.switch(false, outputs);
        self.heaters.switch_off();
        (self.buffer, self.line, self.watched, self.commands, self.tasks, self.last_number) = Default::default();
        (self.modes, self.halted_until, self.halts_again, self.moves_from, self.motors_on) = Default::default();
    }

    fn laser_deadline(&self) -> Option<f64> {
        let stands_lit = self.build.laser_timeout && self.gantry.tool_on() && self.gantry.is_empty();
        stands_lit.then_some(self.last_motion + LASER_TIMEOUT)
    }

    /// What happens once the planner is empty.
    fn watch_standstill(&mut self, outputs: &mut Outputs) {
        if self.laser_deadline().is_some_and(|time| time <= self.now) {
            self.modes.is_powered = false;
            self.gantry.switch(false, outputs);
        }
        if self.gantry.is_empty() && (self.build.prints() || self.modes.laser == LaserMode::Dynamic) {
            self.gantry.switch(false, outputs);
        }
    }

    /// A printer's heaters and motors.
    fn pass_second(&mut self, outputs: &mut Outputs) {
        self.next_second = self.now + 1.0;
        if let Some(line) = self.heaters.pass_second() {
            self.last_motion = self.now;
            say(&line, outputs);
        }
        if self.modes.reports_temperatures {
            say(&self.heaters.report(), outputs);
        }
        if self.heaters.has_failed() && !self.killed {
            self.kill("Error:Heating failed, system stopped! Heater_ID: E0", outputs);
        }
        let timeout = self.modes.motor_timeout;
        if timeout > 0.0 && self.now > self.last_motion + timeout && self.motors_on {
            let at = self.gantry.position();
            let sunk = Point3::new(0.0, 0.0, SAG.min(at.z));
            self.gantry.push(Block { to: at - sunk, feed: None, beam: None }, outputs);
            (self.frame.zero, self.motors_on) = (self.frame.zero - sunk, false);
        }
    }
}

fn say(line: &str, outputs: &mut Outputs) {
    outputs.replies.extend(line.bytes().chain([b'\n']));
}

impl VirtualMachine for Marlin {
    fn advance(&mut self, now: f64, outputs: &mut Outputs) {
        self.now = now;
        if !self.gantry.is_empty() {
            self.last_motion = now;
        }
        self.gantry.advance(now, outputs);
        if self.moves_from.take_if(|time| *time <= now).is_some() {
            self.gantry.release();
        }
        if self.build.prints() && now >= self.next_second {
            self.pass_second(outputs);
        }
        self.work(outputs);
        self.watch_standstill(outputs);
    }

    fn receive(&mut self, byte: u8, outputs: &mut Outputs) {
        if self.now < self.ignores_input_until || self.killed {
            return;
        }
        if !b"\r\n".contains(&byte) {
            self.watched.extend((self.watched.len() < LONGEST_LINE).then_some(char::from(byte)));
        } else if self.build.emergency_parser {
            let line = std::mem::take(&mut self.watched);
            let command = line.trim_start_matches(|letter: char| "N ".contains(letter) || letter.is_ascii_digit());
            self.act_at_once(command.get(..4).unwrap_or_default(), outputs);
        }
        match self.buffer.len() < BUFFER_BYTES {
            true => self.buffer.push_back(byte),
            false => outputs.deeds.push(Deed::LostByte),
        }
        self.work(outputs);
    }

    fn next_change(&self) -> Option<f64> {
        let times = [
            Some(self.busy_until),
            Some(self.halted_until),
            self.moves_from,
            self.laser_deadline(),
            (!self.tasks.is_empty()).then_some(self.says_busy_at),
            self.build.prints().then_some(self.next_second),
        ];
        times.into_iter().flatten().filter(|time| *time > self.now).chain(self.gantry.next_change()).reduce(f64::min)
    }

    fn truth(&self) -> Option<Truth> {
        let is_moving = !self.gantry.is_empty();
        Some(Truth {
            state: if self.killed {
                "Halted"
            } else if is_moving {
                "Run"
            } else {
                "Idle"
            },
            position: self.gantry.position(),
            machine_zero: self.frame.zero,
            is_moving,
            tool_on: self.gantry.tool_on(),
            selected_offset: self.frame.selected.max(1),
            shift: self.frame.origin() - self.frame.zero,
            ..Truth::default()
        })
    }

    fn suffer(&mut self, fault: Fault, outputs: &mut Outputs) {
        match fault {
            Fault::Alarm if self.build.prints() => {
                self.kill("Error:Thermal Runaway, system stopped! Heater_ID: E0", outputs)
            }
            Fault::Alarm => self.kill("echo:KILL caused by KILL button/pin", outputs),
            _ => {
                self.lose_power(outputs);
                (self.frame, self.killed) = (Frame::new(self.gantry.position()), false);
                self.gantry.set_overrides([1.0; 2]);
                (self.busy_until, self.ignores_input_until) = (self.now + BOOT_TIME, self.now + BOOT_TIME);
                self.says_busy_at = self.now + KEEP_ALIVE;
                self.tasks.push_back(Task::Say("start\necho:Marlin virtual".into()));
            }
        }
    }
}
