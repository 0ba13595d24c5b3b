//! A tool change in which the operator can jog, zero and probe.
//!
//! A controller in a hold takes no commands, so the program's pause is never sent. The driver lets the machine run
//! out, waits for the operator itself, and then leads the tool back.

use super::outbox::Role;
use super::replies::State;
use super::{Firmware, Grbl, RESUME};
use crate::Family;
use crate::modes::{CLOCKWISE, INVERSE_TIME, ModalGroup, Modes, RAPID};
use crate::paths::{Position, is_at};
use crate::reader::SPIN_UP;
use crate::text::{Word, code, number, value, words};
use crate::tracker::Effect;
use kerfline_sdk::{Action, Diagnostic, Point3, ProgramLine, StepKind};

/// Tells grblHAL that the sender has stopped sending, so that it takes jogs.
const ACKNOWLEDGE: u8 = 0xA3;
/// A machine that is no further than these millimetres from where it stood has not moved.
const SAME_PLACE: f64 = 0.005;
/// A controller that stands for this many polls after a resume still waits for the tool.
const STILL_WAITING: u32 = 10;
/// Stands in for a line of which nothing is left to send, so that it counts as run.
const NO_OPERATION: &str = "G4 P0";

/// What a program's lines so far say about changing tools.
#[derive(Default)]
pub struct ToolWords {
    /// A tool has been named, and nothing has been cut since.
    is_named: bool,
    /// The operator has fitted it, so a pause that follows needs no second answer.
    is_fitted: bool,
    /// The program has moved the tool sideways, and up or down.
    placed: [bool; 2],
}

impl ToolWords {
    pub fn follow(&mut self, effect: &Effect) {
        for leg in &effect.legs {
            (self.is_named, self.is_fitted) = (self.is_named && leg.kind != StepKind::Feed, false);
            self.placed[0] |= effect.sideways;
            self.placed[1] |= !effect.sideways || leg.from[2] != leg.to[2];
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// The moves before it are running out.
    Arriving,
    Waiting,
    /// The controller is ending a procedure of its own.
    Leaving,
}

pub struct ToolChange {
    stage: Stage,
    /// The controller has been sent the M6.
    is_controllers: bool,
    tool: Option<u32>,
    name: String,
    /// The line, without the words that ask for the change.
    rest: ProgramLine,
    /// As the program left them.
    modes: Modes,
    position: Position,
    /// The machine's position and the origin when it came to rest.
    stood: Option<(Point3, Point3)>,
}

impl ToolChange {
    /// The tool that the operator is to fit, once the machine takes commands.
    pub fn awaited(&self) -> Option<&str> {
        (self.stage == Stage::Waiting).then_some(&self.name)
    }
}

impl Grbl {
    pub(super) fn awaited_tool(&self) -> Option<&str> {
        self.job.as_ref()?.change.as_ref()?.awaited()
    }

    /// Begins a change, if this line of a mill's program asks for one. Otherwise it gives the line to send.
    pub(super) fn look_for_change(&mut self, line: ProgramLine) -> Option<ProgramLine> {
        let found = line.text.contains(['M', 'm', 'T', 't']).then(|| words(&line.text, Family::Grbl)).flatten();
        let (Some(words), Some(job)) = (found, &mut self.job) else { return Some(line) };
        let has = |tenths| words.iter().any(|word| word.code(b'M') == Some(tenths));
        let (named, changes, pauses) = (value(&words, b'T').map(|tool| tool as u32), has(60), has(0));
        if named.is_some() {
            (job.tools.is_named, job.tools.is_fitted) = (true, false);
        }
        let is_controllers = changes && self.controller.settings.changes_tools(self.controller.firmware);
        let without = |codes: &[u32]| {
            let kept = |word: &&Word| word.letter != b'T' && word.code(b'M').is_none_or(|code| !codes.contains(&code));
            words.iter().filter(kept).map(|word| word.text).collect::<Vec<_>>().join(" ")
        };
        let rest = match is_controllers {
            true => String::from(if pauses { "M0" } else { "" }),
            false => without(&[0, 60]),
        };
        let rest = ProgramLine { number: line.number, text: if rest.is_empty() { NO_OPERATION.into() } else { rest } };
        if !changes && pauses && job.tools.is_fitted {
            return Some(rest);
        } else if !(changes || pauses && job.tools.is_named) {
            return Some(line);
        }
        let tool = named.or(self.tracker.modes.tool);
        let name = tool.map_or("the next tool".into(), |tool| job.feeder.tool_name(tool));
        let (modes, position) = (self.tracker.modes.clone(), self.tracker.position);
        let stage = Stage::Arriving;
        job.change = Some(ToolChange { stage, is_controllers, tool, name, rest, modes, position, stood: None });
        named.into_iter().for_each(|tool| self.queue(Role::Program(0), &format!("T{tool}")));
        if is_controllers {
            self.queue(Role::Program(0), &without(&[0]));
        } else {
            self.queue(Role::Program(0), "M5");
            self.queue(Role::Program(0), NO_OPERATION);
            self.queue(Role::Query, "$G");
        }
        None
    }

    /// All is answered, and the machine stands.
    pub(super) fn follow_change(&mut self, state: State) {
        let Some(change) = self.job.as_mut().and_then(|job| job.change.as_mut()) else { return };
        match (change.stage, state) {
            (Stage::Waiting, _) => return self.actions.extend(self.pending_action.take()),
            (Stage::Arriving | Stage::Leaving, State::Idle) if change.is_controllers => {
                let is_fitted = change.stage == Stage::Leaving;
                let stays = |at| is_at(self.tracker.position, at, self.progress.tolerance);
                if !self.controller.position().is_some_and(stays) {
                    self.tracker.position = [None; 3];
                }
                self.read_offsets();
                return self.end_change(is_fitted);
            }
            (Stage::Arriving, State::Idle) if self.controller.is_lit() => {
                let error = Diagnostic::error("still-lit", "the spindle stays on for the tool change");
                return self.fail(error.hint("see that it stands, and then go on with `--resume`"));
            }
            (Stage::Arriving, State::Idle) => {}
            (Stage::Arriving, State::Tool) => self.bytes.push(ACKNOWLEDGE),
            (Stage::Leaving, State::Tool) if self.still_reports > STILL_WAITING => {}
            _ => return,
        }
        change.stage = Stage::Waiting;
        change.stood = self.controller.machine_position().zip(self.controller.origin());
        let note = Diagnostic::note("program-paused", format!("the program waits for {}", change.name));
        let hint = match change.is_controllers {
            true => "fit it, measure it as the controller's tool change mode asks, and then resume",
            false => "fit it, set its Z, and then resume",
        };
        self.actions.push(Action::Report(note.on_line(change.rest.number).hint(hint)));
        self.pending_action = None;
        self.send_status();
        self.actions.push(Action::Ready);
    }

    /// The operator has fitted the tool.
    pub(super) fn leave_change(&mut self) {
        let Some(job) = &mut self.job else { return };
        let (placed, Some(change)) = (job.tools.placed, &mut job.change) else { return };
        (self.pending_action, self.still_reports) = (Some(Action::Finished), 0);
        if change.is_controllers {
            change.stage = Stage::Leaving;
            return self.bytes.push(RESUME);
        }
        let (tool, modes, position, stood) = (change.tool, change.modes.clone(), change.position, change.stood);
        if self.state().is_held() {
            self.resume();
        }
        if let Some(tool) = tool.filter(|_| self.controller.firmware == Firmware::GrblHal) {
            // It never saw the M6, and takes a tool's length from its table.
            self.queue(Role::Query, &format!("M61 Q{tool}"));
            self.queue(Role::Query, "$G");
        }
        self.way_back(&modes, position, stood, placed).iter().for_each(|line| self.queue(Role::Program(0), line));
        self.end_change(true);
    }

    fn end_change(&mut self, is_fitted: bool) {
        let Some(job) = &mut self.job else { return };
        job.change.take().into_iter().for_each(|change| job.feeder.put_back(change.rest));
        job.tools.is_named &= !is_fitted;
        job.tools.is_fitted = is_fitted;
    }

    /// Lifts, travels and comes down to where the program left the tool, and restores its modes.
    fn way_back(
        &self,
        modes: &Modes,
        was: Position,
        stood: Option<(Point3, Point3)>,
        placed: [bool; 2],
    ) -> Vec<String> {
        let (controller, machine) = (&self.controller, &self.setup.machine);
        let selected = modes.get(ModalGroup::WorkOffset).unwrap_or(controller.offsets.selected());
        let origin = controller.offsets.sum_with(selected).map(|sum| sum * controller.settings.unit());
        let (mut lines, mut descent) = (vec!["M5".into(), format!("{} G21 G90 G94", code('G', selected))], Vec::new());
        if let (Some((stood, old_origin)), Some(at), Some(origin)) = (stood, controller.machine_position(), origin)
            && at.distance(stood).max(origin.distance(old_origin)) > SAME_PLACE
        {
            // What the program has not placed goes back to its place on the machine, wherever the origin now is.
            let own = stood - origin;
            let back = |axis: usize, own: f64| was[axis].filter(|_| placed[axis / 2]).unwrap_or(own);
            let (x, y, z) = (back(0, own.x), back(1, own.y), back(2, own.z));
            let ceiling = controller.limits.map_or(f64::MAX, |it| it.max.z);
            let under_ceiling = |z: f64| z.min(ceiling - origin.z - SAME_PLACE);
            let clear = under_ceiling(z.max(machine.clearance.unwrap_or(z)));
            lines.push(format!("G0 Z{}", number(clear.max(under_ceiling(at.z - origin.z)))));
            lines.push(format!("G0 X{} Y{}", number(x), number(y)));
            descent.extend(placed[1].then(|| format!("G0 Z{}", number(clear))));
            let feed = self.setup.tools.first().map(|tool| tool.plunge_feed).or(modes.feed);
            let plunge = |feed| format!("G1 Z{} F{}", number(z), number(feed));
            descent.extend(feed.filter(|_| placed[1] && was[2].is_some() && z < clear).map(plunge));
        }
        lines.extend(modes.switch_line().into_iter().flat_map(|start| [start, format!("G4 P{}", number(SPIN_UP))]));
        lines.extend([(modes.mist, "M7"), (modes.flood, "M8")].iter().filter(|air| air.0).map(|air| air.1.into()));
        lines.extend(descent);
        lines.extend(modes.stated.iter().flatten().map(|&tenths| code('G', tenths)));
        lines.extend(modes.rate_lines(Family::Grbl));
        let is_straight =
            |mode: &u32| *mode < CLOCKWISE && (*mode == RAPID || modes.feed.is_some() && !modes.is(INVERSE_TIME));
        lines.extend(modes.motion.filter(is_straight).map(|mode| code('G', mode)));
        lines
    }
}
