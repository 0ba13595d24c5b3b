//! A tool change in which the operator can jog, zero and probe.
//!
//! A controller in a hold takes no commands, so the program's pause is never sent. The driver lets the machine run
//! out, waits for the operator itself, and then leads the tool back.

use super::outbox::Role;
use super::replies::State;
use super::way_back::{Departure, restate_arc};
use super::{Firmware, Grbl, RESUME};
use crate::Family;
use crate::text::{is_pause, value, without_change, words};
use crate::tracker::Effect;
use kerfline_sdk::{Action, Diagnostic, ProgramLine, StepKind};

/// Tells grblHAL that the sender has stopped sending, so that it takes jogs.
const ACKNOWLEDGE: u8 = 0xA3;
/// A controller that stands for this many polls after a resume still waits for the tool.
const STILL_WAITING: u32 = 10;
/// Stands in for a line of which nothing is left to send, so that it counts as run.
const NO_OPERATION: &str = "G4 P0";

/// What a program's lines so far say about changing tools.
#[derive(Default)]
pub struct ToolWords {
    /// A tool has been named, and nothing has been cut since.
    is_named: bool,
    /// The program has moved the tool sideways, and up or down, in its own coordinates.
    placed: [bool; 2],
}

impl ToolWords {
    pub fn follow(&mut self, effect: &Effect) {
        for leg in &effect.legs {
            self.is_named &= leg.kind != StepKind::Feed;
            let moves = [effect.sideways, !effect.sideways || leg.from[2] != leg.to[2]];
            self.placed = [0, 1].map(|index| if moves[index] { !effect.in_machine } else { self.placed[index] });
        }
    }

    pub fn has_travelled(&self) -> bool {
        self.placed[0]
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// The moves before an M6 that is the controller's are running out.
    Approaching,
    /// The controller has that M6. It has been seen to do something about it, or not.
    Working { is_seen: bool },
    /// The machine is coming to rest, with its tool off.
    Arriving,
    /// The controller waits for the operator too, or not.
    Waiting { with_controller: bool },
    /// The controller is ending a procedure of its own.
    Leaving,
}

pub struct ToolChange {
    stage: Stage,
    /// It is an M6, so a pause that follows needs no second answer.
    is_m6: bool,
    tool: Option<u32>,
    name: String,
    /// The line, without the words that ask for the change.
    rest: ProgramLine,
    departure: Departure,
}

impl ToolChange {
    pub fn follow(&mut self, state: State) {
        if let Stage::Working { is_seen } = &mut self.stage {
            *is_seen |= state != State::Idle;
        }
    }
}

impl Grbl {
    fn change(&mut self) -> Option<&mut ToolChange> {
        self.job.as_mut()?.change.as_mut()
    }

    /// The tool that the operator is to fit, once the machine takes commands.
    pub(super) fn awaited_tool(&self) -> Option<&str> {
        let change = self.job.as_ref()?.change.as_ref()?;
        matches!(change.stage, Stage::Waiting { .. }).then_some(&change.name)
    }

    /// Begins a change, if this line asks for one. Otherwise it gives the line to send.
    pub(super) fn look_for_change(&mut self, line: ProgramLine) -> Option<ProgramLine> {
        let found = line.text.contains(['M', 'm', 'T', 't']).then(|| words(&line.text, Family::Grbl)).flatten();
        let (Some(words), Some(job)) = (found, &mut self.job) else { return Some(line) };
        let has = |tenths| words.iter().any(|word| word.code(b'M') == Some(tenths));
        let (named, is_m6) = (value(&words, b'T').map(|tool| tool as u32), has(60));
        job.tools.is_named |= named.is_some();
        if !(is_m6 || has(0) && job.tools.is_named) {
            return Some(line);
        }
        let text = Some(without_change(&words)).filter(|rest| !rest.is_empty()).unwrap_or(NO_OPERATION.into());
        let tool = named.or(self.tracker.modes.tool);
        let name = tool.map_or("the next tool".into(), |tool| job.feeder.tool_name(tool));
        // What the line itself switches off is not to be started again.
        let (mut modes, mut after) = (self.tracker.modes.clone(), self.tracker.clone());
        after.follow(&text);
        (modes.mist, modes.flood) = (modes.mist && after.modes.mist, modes.flood && after.modes.flood);
        modes.switch = after.modes.switch.and(modes.switch);
        let position = std::array::from_fn(|axis| self.tracker.position[axis].filter(|_| job.tools.placed[axis / 2]));
        let (rest, departure) = (ProgramLine { number: line.number, text }, Departure { modes, position, stood: None });
        job.change = Some(ToolChange { stage: Stage::Approaching, is_m6, tool, name, rest, departure });
        named.into_iter().for_each(|tool| self.queue_foreign(Role::Program(0), &format!("T{tool}")));
        if is_m6 && self.controller.settings.changes_tools(self.controller.firmware) {
            self.queue(Role::Program(0), NO_OPERATION);
        } else {
            self.come_to_rest();
        }
        None
    }

    fn come_to_rest(&mut self) {
        self.change().into_iter().for_each(|change| change.stage = Stage::Arriving);
        ["M5", NO_OPERATION].iter().for_each(|line| self.queue(Role::Program(0), line));
        self.queue(Role::Query, "$G");
    }

    /// All is answered, and the machine stands.
    pub(super) fn follow_change(&mut self, state: State) {
        let (is_lit, has_waited) = (self.controller.is_lit(), self.still_reports > STILL_WAITING);
        // Nothing tells whether FluidNC has a changer, but what it does.
        let may_ignore = self.controller.firmware == Firmware::FluidNc;
        let Some(change) = self.change() else { return };
        match (change.stage, state) {
            (Stage::Waiting { .. }, _) => self.actions.extend(self.pending_action.take()),
            (Stage::Approaching, State::Idle) => {
                change.stage = Stage::Working { is_seen: false };
                self.queue(Role::Program(0), "M6");
            }
            (Stage::Working { is_seen: false }, State::Idle) if may_ignore => self.come_to_rest(),
            (stage @ (Stage::Working { .. } | Stage::Leaving), State::Idle) => {
                self.tracker.position = [None; 3];
                self.read_offsets();
                self.end_change(stage == Stage::Leaving);
            }
            (Stage::Working { .. }, State::Tool) => {
                self.bytes.push(ACKNOWLEDGE);
                self.await_tool(true);
            }
            (Stage::Leaving, State::Tool) if has_waited => self.await_tool(true),
            (Stage::Arriving, State::Idle) if is_lit => {
                let error = Diagnostic::error("still-lit", "the tool stays on for its change");
                self.fail(error.hint("see that it is off, and then go on with `--resume`"));
            }
            (Stage::Arriving, State::Idle) => {
                // What the operator types, and macros, must not depend on the program's modes.
                self.queue(Role::Command, "G21 G90 G94");
                self.await_tool(false);
            }
            _ => {}
        }
    }

    fn await_tool(&mut self, with_controller: bool) {
        let stood = self.controller.machine_position().zip(self.controller.origin());
        let Some(change) = self.change() else { return };
        (change.stage, change.departure.stood) = (Stage::Waiting { with_controller }, stood);
        let note = Diagnostic::note("program-paused", format!("the program waits for {}", change.name));
        let note = note.on_line(change.rest.number).hint(match with_controller {
            true => "fit it, measure it as the controller's tool change mode asks, and then resume",
            false => "fit it, set its Z, and then resume",
        });
        self.actions.push(Action::Report(note));
        self.pending_action = None;
        self.send_status();
        self.actions.push(Action::Ready);
    }

    /// The operator has fitted the tool.
    pub(super) fn leave_change(&mut self) {
        (self.pending_action, self.still_reports) = (Some(Action::Finished), 0);
        let Some(change) = self.change() else { return };
        if change.stage == (Stage::Waiting { with_controller: true }) {
            change.stage = Stage::Leaving;
            return self.bytes.push(RESUME);
        }
        if let Some(tool) = change.tool.filter(|_| self.controller.firmware == Firmware::GrblHal) {
            // It never saw the M6, and takes a tool's length from its table.
            self.queue(Role::Query, &format!("M61 Q{tool}"));
            self.queue(Role::Query, "$G");
        }
        self.resume();
        let Some(departure) = self.end_change(true) else { return };
        let lines = self.job.as_ref().map_or(Vec::new(), |job| self.way_back(&departure, &job.feeder));
        let Some(job) = &mut self.job else { return };
        restate_arc(&mut job.feeder, &departure.modes);
        lines.into_iter().rev().for_each(|text| job.feeder.put_back(ProgramLine { number: 0, text }));
    }

    /// `is_fitted`: the operator has been asked for the tool.
    fn end_change(&mut self, is_fitted: bool) -> Option<Departure> {
        let job = self.job.as_mut()?;
        let ToolChange { is_m6, rest, departure, .. } = job.change.take()?;
        if is_fitted && is_m6 && job.feeder.peek().is_some_and(|line| is_pause(&line.text, Family::Grbl)) {
            job.feeder.next();
        }
        job.feeder.put_back(rest);
        job.tools.is_named &= !is_fitted;
        Some(departure)
    }
}
