//! The pieces of a line's work, and how each is done.

use super::alarms::Sequel;
use super::codes::{Alarm, ErrorCode};
use super::settings::{ACCELERATION, LASER_MODE};
use super::tool::{Output, Turn};
use super::{Firmware, Grbl, Mode, say};
use crate::Outputs;
use crate::gantry::Block;
use kerfline_model::Point3;

/// The seconds for which Grbl hears nothing while it writes its EEPROM.
const STORE_TIME: f64 = 0.05;

/// Places are in machine coordinates.
pub enum Task {
    /// With no feed it is a rapid. In laser mode, it runs with this output.
    Move {
        to: Point3,
        feed: Option<f64>,
        output: Output,
    },
    /// Waits for the motion to end.
    Finish,
    Dwell(f64),
    Tool(Output),
    Coolant([bool; 2]),
    Pause,
    EndProgram,
    Probe(Probe),
    Probed {
        contact: Option<Point3>,
        probe: Probe,
    },
    /// A move to here would pass a soft limit.
    PassLimit(Point3),
    ChangeTool(u32),
    SetTool(u32),
    Homed,
    Store,
    ShowOffset,
    /// One of FluidNC's `$` commands, which it runs once the motion has ended.
    Command(String),
    Reset,
    Say(String),
    /// The line's `ok` or error.
    Answer(Result<(), ErrorCode>),
}

#[derive(Clone, Copy)]
pub struct Probe {
    pub to: Point3,
    pub feed: f64,
    /// It looks for the place where the input opens.
    pub away: bool,
    pub must_trip: bool,
}

impl Grbl {
    pub(super) fn must_wait(&self, task: &Task) -> bool {
        let stranded = self.fluidnc.stranded_moves;
        match task {
            Task::Move { .. } => self.gantry.is_full() || stranded >= self.firmware.figures().planner_blocks,
            Task::Finish => !self.gantry.is_empty() || stranded > 0,
            _ => false,
        }
    }

    /// Puts these ahead of the rest of the line.
    pub(super) fn do_next(&mut self, tasks: impl IntoIterator<Item = Task, IntoIter: DoubleEndedIterator>) {
        tasks.into_iter().rev().for_each(|task| self.tasks.push_front(task));
    }

    pub(super) fn carry_out(&mut self, task: Task, outputs: &mut Outputs) {
        match task {
            Task::Move { .. } | Task::Probe(_) if self.mode == Mode::Critical => {
                self.fluidnc.stranded_moves += 1;
                self.do_next(matches!(task, Task::Probe(_)).then_some(Task::Finish));
            }
            Task::Move { to, feed, output } => self.plan(to, feed, output, outputs),
            Task::Finish => {}
            Task::Dwell(seconds) => self.busy_until = self.now + seconds,
            Task::Tool(output) => self.set_output(output),
            Task::Coolant(coolant) => {
                self.tool.coolant = coolant;
                self.note_accessories();
            }
            Task::Pause => self.hold(),
            Task::EndProgram => self.end_program(outputs),
            Task::Probe(probe) => self.start_probe(probe, outputs),
            Task::Probed { contact, probe } => self.end_probe(contact, probe, outputs),
            Task::PassLimit(to) if self.firmware == Firmware::FluidNc => self.note_soft_limit(to, outputs),
            Task::PassLimit(_) => {
                self.brake();
                self.brakes_for_limit = true;
            }
            Task::ChangeTool(number) if number == self.tool.number => {}
            Task::ChangeTool(number) if self.firmware == Firmware::GrblHal => self.begin_tool_change(number),
            Task::ChangeTool(number) | Task::SetTool(number) => {
                self.tool.number = number;
                if self.firmware == Firmware::FluidNc {
                    (self.parser.spindle, self.tool.output) = Default::default();
                }
                self.note_accessories();
            }
            Task::Homed => {
                (self.mode, self.zero, self.is_homed) = (Mode::Normal, self.homed_zero(), true);
                self.parser.position = self.machine_position();
                self.countdown.homing_changed = true;
                self.take_deferred(outputs);
            }
            Task::Store if self.firmware == Firmware::Grbl => {
                (self.busy_until, self.ignores_input_until) = (self.now + STORE_TIME, self.now + STORE_TIME);
            }
            Task::Store => {}
            Task::ShowOffset => self.note_offset(),
            Task::Command(command) => {
                let done = self.run_fluidnc_command(&command, outputs);
                self.answer(format!("${command}"), done, outputs);
            }
            Task::Reset => self.reset(outputs),
            Task::Say(line) => say(&line, outputs),
            Task::Answer(answer) => {
                say(&answer.map_or_else(|code| format!("error:{code}"), |()| "ok".into()), outputs);
                if self.firmware == Firmware::FluidNc {
                    self.follow_answer(answer, outputs);
                }
            }
        }
    }

    fn plan(&mut self, to: Point3, feed: Option<f64>, output: Output, outputs: &mut Outputs) {
        let (before, is_laser) = (self.gantry.queued(), self.settings.is_on(LASER_MODE));
        self.apply_overrides();
        self.has_just_probed = false;
        self.gantry.push(Block { to: to + self.zero, feed, beam: is_laser.then(|| output.burns()) }, outputs);
        if is_laser && self.gantry.queued() > before {
            self.tool.planned.push_back(output);
        } else if is_laser && output.turn == Turn::Clockwise {
            // A move of no length still sets a steady beam's power.
            self.do_next([Task::Finish, Task::Tool(output)]);
        }
    }

    fn end_program(&mut self, outputs: &mut Outputs) {
        self.parser.end_program();
        if self.firmware != Firmware::GrblHal {
            self.overrides = [100; 3];
        }
        if self.mode != Mode::Check {
            self.switch_all_off(outputs);
            self.note_accessories();
            self.note_offset();
        }
        self.message(if self.firmware == Firmware::FluidNc { "Program End" } else { "Pgm End" }, outputs);
    }

    fn start_probe(&mut self, probe: Probe, outputs: &mut Outputs) {
        let (from, to) = (self.gantry.position(), probe.to + self.zero);
        self.probed.1 = false;
        if self.firmware == Firmware::GrblHal {
            self.probed.0 = probe.to;
        }
        if self.workpiece.touches(from) != probe.away {
            self.parser.position = self.machine_position();
            return self.alarm(Alarm::ProbeAlreadyTripped, Sequel::GoOn, outputs);
        }
        if self.passes_limit(probe.to) {
            return self.do_next([Task::PassLimit(probe.to), Task::Probe(probe)]);
        }
        let contact = self.workpiece.first_change(from, to);
        let speed = probe.feed.min(self.gantry.rapid_feed()) / 60.0;
        let braking = speed * speed / (2.0 * self.settings.least(ACCELERATION).max(1.0));
        let overshoot = speed * self.firmware.figures().probe_lag + braking;
        let end = contact.map_or(to, |at| at + (to - at) * (overshoot / at.distance(to)).min(1.0));
        let output = Output { speed: 0.0, ..self.tool.output };
        self.do_next([Task::Finish, Task::Probed { contact: contact.map(|at| at - self.zero), probe }]);
        self.plan(end - self.zero, Some(probe.feed), output, outputs);
    }

    fn end_probe(&mut self, contact: Option<Point3>, probe: Probe, outputs: &mut Outputs) {
        self.parser.position = self.machine_position();
        let keeps_last = probe.must_trip && self.firmware != Firmware::GrblHal;
        let missed = if keeps_last { self.probed.0 } else { self.parser.position };
        self.probed = (contact.unwrap_or(missed), contact.is_some());
        self.has_just_probed = contact.is_some() && self.firmware != Firmware::GrblHal;
        self.do_next([Task::Say(self.probe_line())]);
        if probe.must_trip && contact.is_none() {
            self.alarm(Alarm::ProbeMissed, Sequel::GoOn, outputs);
        }
    }

    /// grblHAL guards no axis until it has been homed.
    pub(super) fn passes_limit(&self, to: Point3) -> bool {
        (self.is_homed || self.firmware != Firmware::GrblHal) && self.settings.axis_beyond_limits(to).is_some()
    }
}
