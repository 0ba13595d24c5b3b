//! Sends lines, and takes their answers.

use super::outbox::{Line, Role};
use super::replies::{self, Reply};
use super::tool_change::{ToolChange, ToolWords};
use super::waking::Waking;
use super::{Firmware, Grbl, Phase, STATUS, codes};
use crate::Family;
use crate::feeder::Feeder;
use crate::modes::{ModalGroup, Modes};
use crate::text::{code, words};
use crate::tracker::StateTracker;
use kerfline_sdk::{Action, Diagnostic, ProgramLine};

/// Grbl refuses a higher number, and has no use for any.
const HIGHEST_TOOL: f64 = 255.0;

/// A program that runs.
pub struct Job {
    pub feeder: Feeder,
    /// The line that brings back the work offset, units and distance mode that it began in.
    modes: String,
    pub tools: ToolWords,
    pub change: Option<ToolChange>,
    has_skipped: bool,
}

impl Job {
    pub fn new(feeder: Feeder, work_offset: u32, modes: &Modes) -> Self {
        let others = [ModalGroup::Units, ModalGroup::Distance].into_iter().filter_map(|group| modes.get(group));
        let modes =
            [work_offset].into_iter().chain(others).map(|tenths| code('G', tenths)).collect::<Vec<_>>().join(" ");
        Self { feeder, modes, tools: ToolWords::default(), change: None, has_skipped: false }
    }

    pub fn end(&mut self) {
        self.feeder.end(&["M5", &self.modes, "G4 P0"]);
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum AfterProbe {
    /// The next report tells where the machine has stopped.
    Unlocated,
    Located,
}

impl Grbl {
    pub(super) fn begin(&mut self, dry: bool) {
        self.tracker.position = self.controller.known_position();
        let feeder = Feeder::new(&StateTracker { origin: None, ..self.tracker.clone() }, dry);
        self.job = Some(Job::new(feeder, self.controller.offsets.selected(), &self.tracker.modes));
        // Whoever starts a program takes the origin to be right.
        (self.pending_action, self.referenced) = (Some(Action::Finished), true);
        (self.owed, self.probed, self.off_path) = Default::default();
        if dry {
            self.queue(Role::Program(0), "M5");
        }
    }

    pub(super) fn queue(&mut self, role: Role, text: &str) {
        if matches!(role, Role::Program(_)) && self.job.is_none() {
            // The line before it has failed.
            return;
        }
        (self.tracker.origin, self.tracker.shift) = (self.controller.origin(), [0.0; 3]);
        let before = self.tracker.clone();
        // Queries change nothing, and following one would forget the position.
        let effect = if role == Role::Query { Default::default() } else { self.tracker.follow(text) };
        let mut text = String::from(text);
        if effect.names_tool && self.controller.firmware == Firmware::Grbl {
            text = without_high_tool(&text).unwrap_or(text);
        }
        if effect.probes() {
            text = self.within_limits(&text, before.position).unwrap_or(text);
        } else if effect.sets_position
            && self.probed.is_some()
            && matches!(role, Role::Program(_) | Role::Manual)
            && let Some(exact) = self.at_contact(&text)
        {
            self.tracker.follow(&exact);
            text = exact;
        }
        if let Some(error) = self.overtravel(&text, &effect) {
            self.tracker = before;
            return match role {
                Role::Program(number) => self.fail(error.on_line(number)),
                _ => self.actions.push(Action::Report(error)),
            };
        }
        self.probed.take_if(|_| !effect.legs.is_empty());
        let too_long = |text: &str| text.len() >= self.outbox.room;
        let text = if too_long(&text) { text.replace(' ', "") } else { text };
        if too_long(&text) {
            let error = Diagnostic::error("program-refused", "the line is longer than the controller's buffer");
            return self.fail(error.on_line(role.number()).hint("shorten it"));
        }
        self.job.iter_mut().filter(|_| matches!(role, Role::Program(_))).for_each(|job| job.tools.follow(&effect));
        let is_system = text.starts_with('$') && role != Role::Query && !text.to_ascii_uppercase().starts_with("$J=");
        let moves_origin = effect.moves_origin;
        self.outbox.waiting.push_back(Line { role, text, effect });
        if moves_origin {
            // The offsets are listed only when the machine stands.
            self.queue(Role::Query, "G4 P0");
        }
        if moves_origin || is_system {
            self.read_offsets();
        } else if role == Role::Manual {
            self.queue(Role::Query, "$G");
        }
    }

    /// grblHAL repeats an error for all G-code until a `$` command has succeeded, which `$G` always does.
    pub(super) fn read_offsets(&mut self) {
        let questions = if self.check.is_some() { &["$G"][..] } else { &["$#", "$G"] };
        questions.iter().for_each(|question| self.queue(Role::Query, question));
    }

    /// Queues a line of the program's or the operator's, as check mode needs it.
    pub(super) fn queue_foreign(&mut self, role: Role, text: &str) {
        let Some((check, _)) = &mut self.check else {
            self.onto_path(text).into_iter().for_each(|line| self.queue(Role::Program(0), &line));
            return self.queue(role, text);
        };
        match (check.rewrite(text), &mut self.job) {
            (Some(text), _) if text.is_empty() => {}
            (Some(text), _) => self.queue(role, &text),
            (None, None) if text.starts_with('$') => self.queue(role, text),
            (None, job) => {
                let is_first = job.as_mut().is_none_or(|job| !std::mem::replace(&mut job.has_skipped, true));
                let message = "a line that is not plain G-code is left out of a check, since it might be carried out";
                let warning = Diagnostic::warning("not-checked", message).on_line(role.number());
                self.actions.extend(is_first.then(|| Action::Report(warning.hint("check such lines yourself"))));
            }
        }
    }

    pub(super) fn send_lines(&mut self) {
        let mut sent = 0;
        while self.may_send() {
            let one_by_one = self.check.is_some() && self.controller.firmware.runs_stale_lines();
            if let Some(line) = self.outbox.release(one_by_one) {
                self.bytes.extend(line.text.bytes().chain([b'\n']));
                sent = sent.max(line.role.number());
                self.still_reports = self.still_reports.min((line.role == Role::Query).into());
            } else if let Some(line) = self.next_line() {
                if let Some(line) = if self.check.is_none() { self.look_for_change(line) } else { Some(line) } {
                    let begins = self.job.as_ref().filter(|job| line.number == 0 && !job.tools.has_travelled());
                    let travel = begins.and_then(|job| self.travel_before(&line.text, &job.feeder));
                    travel.into_iter().for_each(|travel| self.queue(Role::Program(0), &travel));
                    self.queue_foreign(Role::Program(line.number), &line.text);
                }
            } else {
                break;
            }
        }
        self.actions.extend((sent > 0).then_some(Action::Sent(sent)));
        self.job.iter_mut().filter(|job| job.change.is_none()).for_each(|job| job.feeder.ask(&mut self.actions));
    }

    fn may_send(&self) -> bool {
        match &self.phase {
            Phase::Awake | Phase::Waking(Waking::Asking) => true,
            Phase::Stopping(stopping) => stopping.is_confirming(),
            _ => false,
        }
    }

    /// The program's next line, unless what it means depends on an answer that is still to come.
    fn next_line(&mut self) -> Option<ProgramLine> {
        let is_open = |line: &Line| line.effect.probes() || line.effect.selects.is_some();
        let waits = self.probed == Some(AfterProbe::Unlocated) || self.outbox.unanswered.back().is_some_and(is_open);
        self.job.as_mut().filter(|job| job.change.is_none() && self.outbox.waiting.is_empty() && !waits)?.feeder.next()
    }

    pub(super) fn answer(&mut self, error: Option<&str>) {
        let is_query = self.outbox.unanswered.front().is_some_and(|line| line.role == Role::Query);
        self.still_reports = self.still_reports.min(is_query.into());
        match &mut self.phase {
            Phase::Waking(Waking::Settling { answers, .. }) => return *answers += 1,
            Phase::Waking(Waking::Listening { .. }) => return,
            Phase::Stopping(stopping) if !stopping.trusts_answers() => return,
            _ => {}
        }
        let Some(line) = self.outbox.answered() else {
            if matches!(self.phase, Phase::Awake) && self.job.is_some() {
                let error = Diagnostic::error("out-of-step", "the controller answered a line that was never sent");
                self.fail(error.hint("check the cable for noise, and that no other program uses the port"));
            }
            return;
        };
        let error = error.map(|code| codes::error(code, &line.text, self.controller.firmware));
        match (line.role, error) {
            (Role::Program(number), Some(error)) => self.fail(error.on_line(number)),
            (Role::Query, Some(_)) => {}
            (role, Some(error)) => {
                // What was to follow counted on this line.
                self.outbox.waiting.clear();
                self.queue(Role::Query, "$G");
                if let Some(modes) = self.after_probe.take().filter(|_| role == Role::Probe) {
                    self.queue(Role::Command, &modes);
                }
                self.actions.push(Action::Report(error));
            }
            (_, None) => self.accepted(line),
        }
        if matches!(self.phase, Phase::Waking(Waking::Asking)) && self.outbox.is_empty() {
            self.finish_waking();
        }
    }

    fn accepted(&mut self, line: Line) {
        let offsets = &mut self.controller.offsets;
        // The work offset that a program's end drops is selected again, by the next lines or by a stop.
        let is_dropped = line.effect.ends_program && matches!(line.role, Role::Program(_));
        line.effect.selects.filter(|_| !is_dropped).into_iter().for_each(|selected| offsets.select(selected));
        offsets.has_shifted |= line.effect.moves_origin && !line.effect.stores && !line.effect.sets_tool_length;
        if line.effect.sets_tool_length {
            offsets.apply_length(Some(true));
        }
        if line.effect.probes() {
            (self.probed, self.off_path) = (Some(AfterProbe::Unlocated), [self.job.is_some(); 2]);
            self.bytes.push(STATUS);
        }
        self.referenced |= line.role == Role::Reference || line.is_homing();
        self.homed = line.is_homing().then_some(true).or(self.homed);
        match line.role {
            Role::Program(number) => {
                if line.effect.shifts.contains(&true) {
                    // Reports from now on are in other coordinates than the moves before.
                    self.progress.by_standstill(&mut Vec::new());
                }
                self.progress.acknowledged(number, line.effect);
            }
            Role::Query if line.text == "$#" => offsets.add_up(),
            // With nothing queued behind it, this is the state that the next line will meet.
            Role::Query if line.text == "$G" && self.outbox.is_empty() => {
                let known = self.controller.modes.stated.iter().zip(&mut self.tracker.modes.stated);
                known.for_each(|(told, own)| *own = told.or(*own));
            }
            Role::Probe => self.end_probe(),
            Role::Manual => {
                if let Reply::Setting(number, value) = replies::parse(&line.text) {
                    self.controller.settings.set(number, value);
                } else if line.text.starts_with('$') {
                    self.controller.settings.note(&line.text);
                }
                self.actions.push(Action::Reply("ok".into()));
            }
            Role::Query | Role::Command | Role::Reference => {}
        }
    }
}

/// None if the line names no such tool.
fn without_high_tool(line: &str) -> Option<String> {
    let mut words = words(line, Family::Grbl)?;
    words.remove(words.iter().position(|word| word.letter == b'T' && word.value > HIGHEST_TOOL)?);
    Some(words.iter().map(|word| word.text).collect::<Vec<_>>().join(" "))
}
