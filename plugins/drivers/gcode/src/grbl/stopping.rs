//! Stops the machine: a hold, so that no steps are lost, then a reset, which empties the queues and ends the tool.

use super::controller::FIRST_WORK_OFFSET;
use super::outbox::Role;
use super::replies::State;
use super::waking::Waking;
use super::{Grbl, HOLD, POLL, Phase, RESET, STATUS, codes};
use crate::Family;
use crate::modes::ModalGroup;
use crate::text::{code, number};
use crate::tracker::StateTracker;
use kerfline_sdk::{Action, Diagnostic, MachineState, Point3, Process, Status, Units};

/// Seconds between status requests during a stop: a torch burns on until the hold is seen to be complete.
const STOPPING_POLL: f64 = 0.1;
/// In such polls: how long the hold may take, how long a silent controller gets for it, and a reset's time.
const LONGEST_BRAKING: u32 = 100;
const BLIND_BRAKING: u32 = 20;
const RESET_TIME: u32 = 10;
const MOST_RESETS: u32 = 3;
/// The alarms with which grblHAL and FluidNC say that they have not been homed.
const HOMING_LOCKS: [&str; 3] = ["11", "14", "15"];
/// Offsets are reported to a thousandth of a millimetre, or a ten-thousandth of an inch.
const SAME_OFFSET: f64 = 0.004;

/// The offsets that a reset drops.
#[derive(Clone, Copy)]
pub struct Frame {
    /// In the unit of reports.
    offset: Point3,
    work_offset: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Braking,
    Resetting,
    /// The banner has come.
    Restarted,
    /// The work offset has been chosen again, and a report is awaited.
    Reselecting,
}

pub struct Stopping {
    stage: Stage,
    polls: u32,
    resets: u32,
    /// Nothing has gone wrong that makes later answers meaningless.
    in_step: bool,
    /// The controller stopped of its own accord, somewhere that no report has told yet.
    halted: bool,
    while_waking: bool,
    frame: Option<Frame>,
}

impl Stopping {
    pub fn trusts_answers(&self) -> bool {
        self.in_step && self.stage == Stage::Braking
    }

    pub fn has_reset(&self) -> bool {
        self.stage != Stage::Braking
    }
}

impl Grbl {
    pub(super) fn frame(&self) -> Option<Frame> {
        let stated = self.tracker.modes.get(ModalGroup::WorkOffset);
        let work_offset = stated.or(self.controller.work_offset).unwrap_or(FIRST_WORK_OFFSET);
        Some(Frame { offset: self.controller.offset?, work_offset })
    }

    pub(super) fn fail(&mut self, error: Diagnostic) {
        self.actions.push(Action::Report(error));
        self.stop();
        if let Phase::Stopping(stopping) = &mut self.phase {
            stopping.in_step = false;
        }
    }

    pub(super) fn give_up(&mut self, error: Diagnostic) {
        (self.phase, self.feeder) = (Phase::Lost, None);
        let position = self.controller.position();
        let status =
            Status { state: MachineState::Connecting, position, referenced: self.referenced, ..Status::default() };
        self.actions.extend([Action::Report(error), Action::Status(status), Action::Stopped]);
    }

    pub(super) fn stop(&mut self) {
        let while_waking = match self.phase {
            Phase::Stopping(_) => return,
            Phase::Lost => return self.actions.push(Action::Stopped),
            Phase::Waking(_) => true,
            Phase::Awake => false,
        };
        let (stage, frame) = (Stage::Braking, None);
        self.phase =
            Phase::Stopping(Stopping { stage, polls: 0, resets: 0, in_step: true, halted: false, while_waking, frame });
        (self.feeder, self.still_reports, self.silent_polls) = (None, 0, 0);
        self.pending_action = self
            .pending_action
            .take()
            .filter(|pending_action| while_waking && *pending_action == Action::Ready)
            .or(Some(Action::Stopped));
        self.outbox.waiting.clear();
        if self.outbox.unanswered.front().is_some_and(|line| line.is_homing()) {
            return self.reset();
        }
        self.bytes.extend([HOLD, STATUS]);
        self.actions.push(Action::WakeAfter(STOPPING_POLL));
    }

    pub(super) fn reset(&mut self) {
        let frame = self.unchecked_frame.take().or(self.frame());
        let Phase::Stopping(stopping) = &mut self.phase else { return };
        if stopping.stage == Stage::Braking {
            stopping.frame = frame;
        }
        (stopping.stage, stopping.polls, stopping.resets) = (Stage::Resetting, 0, stopping.resets + 1);
        self.bytes.push(RESET);
        self.actions.push(Action::WakeAfter(STOPPING_POLL));
    }

    pub(super) fn alarm(&mut self, code: &str) {
        let (error, keeps_position) = codes::alarm(code);
        self.referenced &= keeps_position;
        let has_booted = match &self.phase {
            Phase::Stopping(stopping) => stopping.has_reset() || stopping.while_waking,
            phase => !matches!(phase, Phase::Awake),
        };
        let asks_for_homing = HOMING_LOCKS.contains(&code) && has_booted;
        if asks_for_homing || matches!(self.phase, Phase::Waking(Waking::Listening { .. })) {
            // grblHAL and FluidNC announce their lock as they boot, before or after their banner.
            return;
        }
        self.fail(error);
        if let Phase::Stopping(stopping @ Stopping { stage: Stage::Braking, .. }) = &mut self.phase {
            stopping.halted = true;
            // After a missed probe the tool may still be on.
            self.reset();
        }
    }

    pub(super) fn banner(&mut self) {
        match &mut self.phase {
            Phase::Stopping(stopping) if stopping.has_reset() => {
                (stopping.stage, stopping.polls) = (Stage::Restarted, 0);
                self.bytes.push(STATUS);
            }
            Phase::Waking(_) => {
                (self.phase, self.referenced) = (Phase::Waking(Waking::settling()), false);
                self.outbox.clear();
                self.bytes.push(STATUS);
            }
            _ => {
                // Lines that were on their way may reach the fresh controller, so it is stopped all the same.
                self.progress.clear();
                (self.referenced, self.controller.offset) = (false, None);
                let error =
                    Diagnostic::error("controller-reset", "the controller restarted, and forgot its queued moves");
                self.fail(
                    error.hint("check its power and the cable's shielding; then home it or set its origin again"),
                );
            }
        }
    }

    pub(super) fn tick_stopping(&mut self) {
        let Phase::Stopping(stopping) = &mut self.phase else { return };
        stopping.polls += 1;
        let Stopping { stage, polls, resets, .. } = *stopping;
        match stage {
            Stage::Braking if polls > LONGEST_BRAKING || self.silent_polls > BLIND_BRAKING => return self.reset(),
            Stage::Braking => self.bytes.push(STATUS),
            _ if polls > 2 * RESET_TIME && resets >= MOST_RESETS => {
                let message = "the controller does not confirm the stop: the machine may be moving, with the tool on";
                return self.give_up(Diagnostic::error("not-stopped", message).hint("use its emergency stop"));
            }
            _ if polls > 2 * RESET_TIME => return self.reset(),
            // FluidNC's banner can be edited away, so a report also counts once the reset has had its time.
            Stage::Resetting if polls < RESET_TIME => {}
            _ => self.bytes.push(STATUS),
        }
        self.actions.push(Action::WakeAfter(STOPPING_POLL));
    }

    pub(super) fn report_stopping(&mut self, state: State) {
        let is_still = self.is_still();
        let Phase::Stopping(stopping) = &mut self.phase else { return };
        match (stopping.stage, state) {
            (Stage::Braking, State::Braking) => {}
            (Stage::Braking, State::Run | State::Jog) => self.bytes.push(HOLD),
            (Stage::Braking, State::Idle) if !is_still => {}
            (Stage::Braking, _) => self.reset(),
            (Stage::Resetting, _) if stopping.polls < RESET_TIME => {}
            (Stage::Resetting | Stage::Restarted, State::Idle | State::Alarm | State::Suspended) => {
                let (frame, halted) = (stopping.frame, std::mem::take(&mut stopping.halted));
                let other = frame.map(|frame| frame.work_offset).filter(|&tenths| tenths != FIRST_WORK_OFFSET);
                (stopping.stage, stopping.polls) = (Stage::Reselecting, 0);
                if let Some((frame, at)) = frame.zip(self.controller.machine_position()).filter(|_| halted) {
                    let next = self.outbox.unanswered.front().map(|line| &line.effect);
                    self.progress.by_position(at - frame.offset * self.controller.unit(), next, &mut self.actions);
                }
                match other.filter(|_| state == State::Idle) {
                    Some(tenths) => self.bytes.extend(format!("{}\n", code('G', tenths)).bytes()),
                    None => self.stopped(state),
                }
            }
            (Stage::Reselecting, _) if stopping.polls >= 2 && is_still => self.stopped(state),
            _ => {}
        }
    }

    fn stopped(&mut self, state: State) {
        let Phase::Stopping(Stopping { frame, while_waking, .. }) = self.phase else { return };
        self.outbox.clear();
        self.progress.clear();
        self.tracker = StateTracker::new(Family::Grbl, Units::Millimetres);
        self.overrides = Default::default();
        self.controller.work_offset = frame.filter(|_| state == State::Idle).map(|frame| frame.work_offset);
        (self.hold_asked, self.resume_asked, self.still_reports) = (false, false, 0);
        self.actions.push(Action::WakeAfter(POLL));
        if while_waking && state == State::Suspended {
            return self.give_up(Diagnostic::error("door-open", "the machine's safety door is open").hint("close it"));
        }
        self.phase = if while_waking { Phase::Waking(Waking::settling()) } else { Phase::Awake };
        if let Some(frame) = frame.filter(|_| !while_waking) {
            self.restore(frame, state);
        }
    }

    /// Gives back what G92 had added to the offset.
    fn restore(&mut self, frame: Frame, state: State) {
        let (unit, had_tool_length) = (self.controller.unit(), std::mem::take(&mut self.controller.has_tool_length));
        let Some((offset, at)) = self.controller.offset.zip(self.controller.machine_position()) else { return };
        let (lost, wanted) = ((offset - frame.offset) * unit, at - frame.offset * unit);
        let axes = [('X', lost.x, wanted.x), ('Y', lost.y, wanted.y), ('Z', lost.z, wanted.z)];
        let changed = axes.into_iter().filter(|(_, lost, _)| lost.abs() > SAME_OFFSET);
        let words: String = changed.map(|(axis, _, wanted)| format!(" {axis}{}", number(wanted))).collect();
        if words.is_empty() {
        } else if state == State::Idle && !had_tool_length {
            self.queue(Role::Command, &format!("G21 G92{words}"));
        } else if self.process == Process::Mill || !words.starts_with(" Z") {
            // A torch finds its height again by itself.
            self.referenced = false;
            let warning = Diagnostic::warning("origin-lost", "the reset dropped an offset that G92 or G43.1 had set");
            self.actions.push(Action::Report(warning.hint("set the origin again")));
        }
    }
}
