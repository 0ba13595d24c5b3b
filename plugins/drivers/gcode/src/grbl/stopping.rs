//! Stops the machine: a hold, so that no steps are lost, then a reset, which empties the queues and ends the tool.
//! The stop is over only when the controller has been seen to stand, with the tool off and its offsets as they were.

use super::offsets::Frame;
use super::outbox::{Line, Role};
use super::replies::State;
use super::waking::Waking;
use super::{Grbl, HOLD, POLL, Phase, RESET, STATUS, codes};
use crate::Family;
use crate::tracker::StateTracker;
use kerfline_sdk::{Action, Command, Diagnostic, MachineState, Point3, Status, Units};

/// Seconds between status requests during a stop: a torch burns on until the hold is seen to be complete.
const STOPPING_POLL: f64 = 0.1;
/// In such polls: how long the hold may take, how long a silent controller gets for it, and a reset's time.
const LONGEST_BRAKING: u32 = 100;
const BLIND_BRAKING: u32 = 20;
const RESET_TIME: u32 = 10;
/// After this many resets with no banner, the controller is asked how it stands all the same.
const UNHEARD_RESETS: u32 = 3;
const MOST_RESETS: u32 = 5;
/// The alarms with which grblHAL and FluidNC say that they have not been homed.
const HOMING_LOCKS: [&str; 3] = ["11", "14", "15"];
const SOFT_LIMIT: &str = "2";
const RESET_IN_MOTION: &str = "3";
const PROBE_CLOSED: &str = "4";

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Braking,
    /// The banner is awaited.
    Resetting,
    /// A standing machine is awaited.
    Restarted,
    /// The tool's switch and the offsets are being read.
    Confirming,
    /// The same, after the offsets have been set again.
    Restoring,
}

pub struct Stopping {
    stage: Stage,
    polls: u32,
    resets: u32,
    /// Nothing has gone wrong that makes later answers meaningless.
    in_step: bool,
    /// The controller has raised an alarm.
    is_alarmed: bool,
    /// The operator has been told of the soft limit ahead of its alarm.
    has_told_limit: bool,
    /// The machine was seen to stand just before the last reset.
    stood: bool,
    /// Grbl and FluidNC take a reset after a probe's contact for one in motion. That alarm is only unlocked.
    has_false_alarm: bool,
    /// The program's, before the first reset.
    origin: Option<Point3>,
    while_waking: bool,
    /// The offsets to end with. None if the controller has restarted, and its origin means nothing.
    pub(super) frame: Option<Frame>,
    keeps_frame: bool,
    /// A line may outlive the reset.
    has_stale_line: bool,
    has_greeted: bool,
    /// What the operator asked for that needed a reset first.
    then: Option<Command>,
}

impl Stopping {
    pub fn trusts_answers(&self) -> bool {
        self.in_step && !self.has_reset() || self.is_confirming()
    }

    pub fn has_reset(&self) -> bool {
        self.resets > 0
    }

    pub fn is_confirming(&self) -> bool {
        matches!(self.stage, Stage::Confirming | Stage::Restoring)
    }

    fn enter(&mut self, stage: Stage) {
        (self.stage, self.polls) = (stage, 0);
    }
}

impl Grbl {
    pub(super) fn fail(&mut self, error: Diagnostic) {
        self.actions.push(Action::Report(error));
        self.stop();
        if let Phase::Stopping(stopping) = &mut self.phase {
            stopping.in_step = false;
        }
    }

    pub(super) fn give_up(&mut self, error: Diagnostic) {
        (self.phase, self.job) = (Phase::Lost, None);
        let position = self.controller.position();
        let status =
            Status { state: MachineState::Connecting, position, referenced: self.referenced, ..Status::default() };
        self.actions.extend([Action::Report(error), Action::Status(status), Action::Stopped]);
    }

    pub(super) fn stop(&mut self) {
        let while_waking = match &mut self.phase {
            Phase::Stopping(stopping) => return stopping.then = None,
            Phase::Lost => return self.actions.push(Action::Stopped),
            Phase::Waking(_) => true,
            Phase::Awake => false,
        };
        self.phase = Phase::Stopping(Stopping {
            stage: Stage::Braking,
            polls: 0,
            resets: 0,
            in_step: true,
            is_alarmed: false,
            has_told_limit: false,
            stood: false,
            has_false_alarm: false,
            origin: None,
            while_waking,
            frame: None,
            keeps_frame: !while_waking,
            has_stale_line: false,
            has_greeted: false,
            then: None,
        });
        (self.job, self.after_probe, self.still_reports, self.silent_polls) = (None, None, 0, 0);
        self.pending_action = self
            .pending_action
            .take()
            .filter(|pending_action| while_waking && *pending_action == Action::Ready)
            .or(Some(Action::Stopped));
        if self.outbox.unanswered.front().is_some_and(|line| line.is_homing()) {
            return self.reset();
        }
        // An offset has just been set, so the machine stands. What it now is must be known before the reset drops it.
        let asks = |line: &Line| line.text == "$#";
        if self.outbox.unanswered.iter().all(|line| line.role == Role::Query)
            && let Some(index) = self.outbox.waiting.iter().take(2).position(asks)
            && self.outbox.waiting.iter().take(index).all(|line| line.role == Role::Query)
        {
            self.bytes.extend(b"$#\n");
            self.outbox.unanswered_too(index);
        }
        self.outbox.waiting.clear();
        if !self.outbox.unanswered.iter().any(asks) {
            self.bytes.push(HOLD);
        }
        self.bytes.push(STATUS);
        self.actions.push(Action::WakeAfter(STOPPING_POLL));
    }

    /// Resets a controller that has not taken its last reset, and then carries out `command`.
    pub(super) fn reset_before(&mut self, command: Command) {
        self.stop();
        if let Phase::Stopping(stopping) = &mut self.phase {
            (stopping.then, self.pending_action) = (Some(command), Some(Action::Ready));
        }
    }

    pub(super) fn reset(&mut self) {
        let Phase::Stopping(stopping) = &mut self.phase else { return };
        if !stopping.has_reset() {
            let unchecked = self.check.take().map(|(_, frame)| frame);
            let frame = self.owed.take().or(unchecked).unwrap_or(self.controller.offsets.frame());
            (stopping.frame, stopping.origin) = (stopping.keeps_frame.then_some(frame), self.controller.origin());
            let has_lines = stopping.while_waking || self.outbox.unanswered.iter().any(|it| it.role != Role::Query);
            stopping.has_stale_line = has_lines && self.controller.firmware.runs_stale_lines();
        }
        stopping.enter(Stage::Resetting);
        (stopping.resets, stopping.has_greeted, stopping.stood) = (stopping.resets + 1, false, false);
        self.bytes.push(RESET);
        self.actions.push(Action::WakeAfter(STOPPING_POLL));
    }

    /// FluidNC raises this alarm only once its moves have run out, so the stop may come first.
    pub(super) fn expect_soft_limit(&mut self) {
        let is_probe = self.outbox.unanswered.iter().any(|line| line.effect.probes());
        self.fail(codes::alarm(SOFT_LIMIT, self.controller.firmware, is_probe).0);
        if let Phase::Stopping(stopping) = &mut self.phase {
            stopping.has_told_limit = true;
        }
    }

    pub(super) fn alarm(&mut self, code: &str) {
        if let Phase::Stopping(stopping) = &mut self.phase {
            stopping.has_false_alarm = code == RESET_IN_MOTION && stopping.stood && !stopping.is_alarmed;
            if stopping.has_false_alarm {
                return;
            }
        }
        let is_probe = self.outbox.unanswered.iter().any(|line| line.effect.probes());
        if let Some(error) = (code == PROBE_CLOSED).then(|| self.probe_was_closed()).flatten() {
            return self.actions.push(Action::Report(error));
        }
        let (error, keeps_position) = codes::alarm(code, self.controller.firmware, is_probe);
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
        // grblHAL raises its alarm again at each reset, for as long as the cause lasts.
        let is_told = |it: &Stopping| it.has_reset() && it.is_alarmed || it.has_told_limit && code == SOFT_LIMIT;
        if !matches!(&self.phase, Phase::Stopping(stopping) if is_told(stopping)) {
            self.fail(error);
        }
        if let Phase::Stopping(stopping @ Stopping { stage: Stage::Braking, .. }) = &mut self.phase {
            stopping.is_alarmed = true;
            // After a missed probe the tool may still be on.
            self.reset();
        }
    }

    pub(super) fn banner(&mut self) {
        match &mut self.phase {
            Phase::Stopping(stopping) if stopping.has_reset() => {
                stopping.has_greeted = true;
                self.restarted();
            }
            // grblHAL also greets a new connection. A controller that has really restarted counts from zero.
            Phase::Waking(_) => {
                self.phase = Phase::Waking(Waking::settling());
                self.outbox.clear();
                self.bytes.push(STATUS);
            }
            _ => {
                // Lines that were on their way may reach the fresh controller, so it is stopped all the same.
                self.progress.clear();
                (self.referenced, self.controller.offsets) = (false, Default::default());
                let error =
                    Diagnostic::error("controller-reset", "the controller restarted, and forgot its queued moves");
                self.fail(
                    error.hint("check its power and the cable's shielding; then home it or set its origin again"),
                );
                if let Phase::Stopping(stopping) = &mut self.phase {
                    stopping.keeps_frame = false;
                }
            }
        }
    }

    fn restarted(&mut self) {
        let Phase::Stopping(stopping) = &mut self.phase else { return };
        self.controller.forget_tool();
        (self.still_reports, self.tracker) = (0, StateTracker::new(Family::Grbl, Units::Millimetres));
        if std::mem::take(&mut stopping.has_stale_line) {
            // Whatever that line has started is stopped in its turn.
            stopping.enter(Stage::Braking);
            self.bytes.push(HOLD);
        } else {
            stopping.enter(Stage::Restarted);
        }
        self.bytes.push(STATUS);
    }

    pub(super) fn tick_stopping(&mut self) {
        let Phase::Stopping(stopping) = &mut self.phase else { return };
        stopping.polls += 1;
        let Stopping { stage, polls, resets, .. } = *stopping;
        match stage {
            Stage::Braking if polls > LONGEST_BRAKING || self.silent_polls > BLIND_BRAKING => {
                return self.reset_again();
            }
            Stage::Resetting if polls < RESET_TIME => {}
            // grblHAL drops a reset that comes just after an alarm.
            Stage::Resetting if self.controller.firmware.always_greets() && resets < UNHEARD_RESETS => {
                return self.reset();
            }
            Stage::Resetting => self.restarted(),
            _ if stage == Stage::Braking || polls <= 2 * RESET_TIME => self.bytes.push(STATUS),
            _ => return self.reset_again(),
        }
        self.actions.push(Action::WakeAfter(STOPPING_POLL));
    }

    /// The last reset has not left the machine standing with the tool off.
    fn reset_again(&mut self) {
        let Phase::Stopping(Stopping { resets, .. }) = self.phase else { return };
        let is_silent = self.silent_polls > BLIND_BRAKING;
        if resets < if is_silent { UNHEARD_RESETS } else { MOST_RESETS } {
            return self.reset();
        }
        let message = "the controller does not confirm the stop: THE MACHINE MAY BE MOVING, WITH THE TOOL ON";
        let hint = "use its emergency stop, and check the origin before the next job";
        self.give_up(Diagnostic::error("not-stopped", message).hint(hint));
    }

    pub(super) fn report_stopping(&mut self, state: State) {
        let is_still = self.is_still();
        let Phase::Stopping(stopping) = &mut self.phase else { return };
        match (stopping.stage, state) {
            (Stage::Resetting, _) | (Stage::Braking, State::Braking | State::Parking) => {}
            (Stage::Braking, State::Run | State::Jog) => self.bytes.push(HOLD),
            (Stage::Braking, State::Idle) if !is_still => {}
            (Stage::Braking, State::Held) if !is_still && self.pausing.is_resuming() => {}
            (Stage::Braking, _) => {
                self.reset_again();
                if let Phase::Stopping(stopping) = &mut self.phase {
                    stopping.stood = state != State::Alarm;
                }
            }
            (_, State::Run | State::Jog | State::Held | State::Check | State::Tool) => {
                stopping.enter(Stage::Braking);
                self.bytes.push(HOLD);
            }
            _ if !is_still => {}
            (Stage::Restarted, State::Idle | State::Alarm) => {
                stopping.enter(Stage::Confirming);
                let unlocks = std::mem::take(&mut stopping.has_false_alarm);
                // An alarm halts the machine somewhere that no report has told yet.
                if let Some((origin, at)) = stopping.origin.zip(self.controller.machine_position()) {
                    let next = self.outbox.unanswered.front().map(|line| &line.effect);
                    self.progress.by_position(at - origin, next, &mut self.actions);
                    self.progress.by_halt(at - origin, None, &mut self.actions);
                }
                self.progress.clear();
                self.outbox.clear();
                if unlocks {
                    self.queue(Role::Query, "$X");
                }
                self.read_offsets();
            }
            // Behind an open door the controller reads no line, and keeps the tool off.
            (_, State::DoorOpen | State::DoorClosed) if !self.controller.is_lit() => self.stopped(state),
            (Stage::Confirming | Stage::Restoring, State::Idle | State::Alarm) if self.outbox.is_empty() => {
                self.confirm(state)
            }
            _ => {}
        }
    }

    /// The controller has listed its modes and offsets.
    fn confirm(&mut self, state: State) {
        let (is_on, restoring) = (self.is_tool_on(), self.restoring_lines());
        let Phase::Stopping(stopping) = &mut self.phase else { return };
        if is_on {
            self.reset_again();
        } else if state == State::Idle && stopping.stage == Stage::Confirming && !restoring.is_empty() {
            stopping.enter(Stage::Restoring);
            self.queue_restoring(&restoring);
        } else {
            self.stopped(state);
        }
    }

    fn stopped(&mut self, state: State) {
        let is_restored = self.restoring_lines().is_empty() && !state.is_held();
        let Phase::Stopping(stopping) = std::mem::replace(&mut self.phase, Phase::Awake) else { return };
        self.outbox.clear();
        self.progress.clear();
        (self.overrides, self.pausing, self.probed) = Default::default();
        self.needs_reset = !stopping.has_greeted && self.controller.firmware.always_greets();
        self.actions.push(Action::WakeAfter(POLL));
        // Behind a door they could not be read.
        self.controller.offsets.is_stale |= state.is_held();
        if stopping.while_waking {
            self.phase = Phase::Waking(Waking::settling());
            if state.is_held() {
                self.give_up(Diagnostic::error("door-open", "the machine's safety door is open").hint("close it"));
            }
            return;
        }
        if let Some(frame) = stopping.frame.filter(|frame| !is_restored && (!frame.is_plain() || !state.is_held())) {
            self.owe(frame, state);
        }
        if self.needs_reset {
            let message = "the controller stays locked, and takes no reset";
            let locked = if stopping.then.is_some() { Diagnostic::error } else { Diagnostic::warning };
            let hint = "release its emergency stop, and then home or unlock it";
            self.actions.push(Action::Report(locked("controller-alarm", message).hint(hint)));
        } else if let Some(command) = stopping.then {
            self.execute(command);
        }
    }
}
