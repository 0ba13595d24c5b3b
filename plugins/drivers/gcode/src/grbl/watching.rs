//! Follows the controller's reports, and tells the host what they show.

use super::outbox::{Line, Role};
use super::replies::{Report, State};
use super::streaming::AfterProbe;
use super::{Firmware, Grbl, POLL, Phase};
use crate::check::Check;
use crate::modes::work_offset_number;
use crate::paths::is_at;
use kerfline_sdk::{Action, Diagnostic, MachineState, Process, Status, keys};

/// Seconds that firmware may wait of its own accord for a spindle's speed.
const LONGEST_SPIN_UP: f64 = 30.0;
/// FluidNC can stay in "braking" for ever. After this many polls at one place, the hold counts as complete.
const STUCK_BRAKING: u32 = 5;

impl Grbl {
    pub(super) fn report(&mut self, mut report: Report) {
        let is_polled = std::mem::take(&mut self.is_polled);
        let stays = self.controller.report.as_ref().is_some_and(|last| last.position == report.position);
        let is_first = self.controller.report.is_none();
        let is_stuck = stays && report.state == State::Braking;
        self.stuck_reports = if is_stuck { self.stuck_reports.saturating_add(is_polled.into()) } else { 0 };
        if self.stuck_reports >= STUCK_BRAKING {
            report.state = State::Held;
        }
        let (state, was) = (report.state, self.state());
        // grblHAL moves without leaving its state for tool changes.
        let has_moved = state == State::Tool && !stays;
        self.overrides.present = report.overrides.unwrap_or(self.overrides.present);
        self.controller.take_report(report);
        let so_far = if state == was && !has_moved { self.still_reports } else { 0 };
        self.still_reports = if state.is_stationary() { so_far.saturating_add(is_polled.into()) } else { 0 };
        self.follow_progress(state);
        match self.phase {
            Phase::Waking(_) => self.report_waking(state, is_first),
            Phase::Stopping(_) => self.report_stopping(state),
            _ => self.report_awake(state, was, is_polled),
        }
    }

    /// One report of Idle proves nothing: Grbl also says so just before it starts on queued moves.
    pub(super) fn is_still(&self) -> bool {
        self.still_reports >= 2
    }

    /// Only a report confirms answers, since a reset makes Grbl say `ok` to the line that it abandons.
    fn follow_progress(&mut self, state: State) {
        let next = self.outbox.unanswered.front().map(|line| &line.effect);
        match (state, self.controller.position()) {
            (State::Check, _) => self.progress.clear(),
            _ if matches!(&self.phase, Phase::Stopping(stopping) if stopping.has_reset()) => {}
            (State::Idle, _) if self.is_still() => self.progress.by_standstill(&mut self.actions),
            (_, Some(position)) => self.progress.by_position(position, next, &mut self.actions),
            (_, None) => self.progress.by_answers(&mut self.actions),
        }
    }

    fn report_awake(&mut self, state: State, was: State, is_polled: bool) {
        if self.probed == Some(AfterProbe::Unlocated) {
            self.probed = Some(AfterProbe::Located);
            let found = self.controller.known_position();
            self.tracker.position = std::array::from_fn(|axis| self.tracker.position[axis].or(found[axis]));
        }
        if is_polled {
            self.bytes.extend(self.overrides.step());
        }
        self.follow_hold(state, was);
        self.job.iter_mut().flat_map(|job| &mut job.change).for_each(|change| change.follow(state));
        if let Err(error) = self.follow_state(state) {
            self.send_status();
            return self.fail(error);
        }
        self.send_status();
        if !self.is_still() || !matches!(self.phase, Phase::Awake) {
            return;
        }
        if self.outbox.is_empty() {
            self.at_rest(state);
        } else if !state.is_held() && state != State::Tool && f64::from(self.still_reports) * POLL > self.idle_timeout()
        {
            self.credit_unanswered();
            let hint = "bytes were lost on the cable, so check the work for a missing move, and the cable for noise";
            self.fail(
                Diagnostic::error("lost-answer", "the machine stands idle, and a line was never answered").hint(hint),
            );
        }
    }

    /// An error if the program in hand cannot go on in this state.
    fn follow_state(&mut self, state: State) -> Result<(), Diagnostic> {
        let is_probing = self.outbox.unanswered.iter().any(|line| line.role == Role::Probe || line.text == "$X");
        if state == State::Alarm && self.job.is_some() && !is_probing {
            self.referenced = false;
            let error = Diagnostic::error("controller-alarm", "the controller is locked by an alarm");
            return Err(error.hint("home the machine, or unlock it"));
        }
        if state == State::Check && self.check.is_none() {
            self.tracker.position = self.controller.known_position();
            let has_mist = self.controller.settings.is_built_with('M') != Some(false);
            self.check =
                Some((Check::new(&self.tracker, self.controller.origin(), has_mist), self.controller.offsets.frame()));
        } else if state != State::Check && self.check.is_some() {
            let error = Diagnostic::error("controller-reset", "the controller has left its check mode unasked");
            return Err(error.hint("see that no other program is connected to it"));
        }
        Ok(())
    }

    /// All is answered, and the machine stands.
    fn at_rest(&mut self, state: State) {
        if state == State::Idle && (self.job.is_none() || self.awaited_tool().is_some()) {
            self.tracker.position = self.controller.known_position();
        }
        match &self.job {
            _ if !self.overrides.are_reached() || self.is_pause_unsettled() => {}
            None if self.controller.offsets.is_length_unsettled() => {}
            Some(job) if job.change.is_some() => self.follow_change(state),
            Some(job) if !job.feeder.is_exhausted() || state.is_held() => {}
            Some(_) => {
                self.job = None;
                self.read_offsets();
            }
            None if state == State::Idle && std::mem::take(&mut self.controller.offsets.is_stale) => {
                self.read_offsets()
            }
            None if state == State::Idle && self.owed.is_some() => self.repay_offsets(),
            None if self.pending_action == Some(Action::Finished) && self.is_tool_on() => {
                let error = Diagnostic::error("still-lit", "the tool is still on after the program's end");
                self.fail(error.hint("see that no other program is connected to the controller"));
            }
            None => self.actions.extend(self.pending_action.take()),
        }
    }

    /// Outside a program, a laser that is dark only until its next move counts as on.
    pub(super) fn is_tool_on(&self) -> bool {
        let is_idle = self.job.is_none() && self.state() == State::Idle;
        self.controller.is_lit() || is_idle && self.controller.modes.switch.is_some()
    }

    /// If the machine stands at the end of an unanswered move, only the answers up to there were lost.
    fn credit_unanswered(&mut self) {
        let Some(at) = self.controller.position() else { return };
        let is_here = |place| is_at(place, at, self.progress.tolerance);
        let legs = self.outbox.unanswered.iter().flat_map(|line| line.effect.legs.iter().map(move |leg| (line, leg)));
        let reached = legs.take_while(|(_, leg)| !is_here(leg.from)).find(|(_, leg)| is_here(leg.to));
        if let Some((&Line { role: Role::Program(number @ 1..), ref effect, .. }, _)) = reached
            && effect.legs.last().is_some_and(|leg| is_here(leg.to))
        {
            self.actions.push(Action::Executed(number));
        }
    }

    /// How long the machine may stand idle over the lines in hand.
    fn idle_timeout(&self) -> f64 {
        let wait = |line: &Line| {
            let spins = self.setup.machine.process == Process::Mill && line.effect.switches;
            line.effect.dwell.unwrap_or(0.0) + if spins || line.effect.changes_tool { LONGEST_SPIN_UP } else { 0.0 }
        };
        // Firmware that runs on a computer, or dwells by a slow clock, gets twice the time.
        self.options.timeout + 2.0 * self.outbox.unanswered.iter().map(wait).sum::<f64>()
    }

    pub(super) fn send_status(&mut self) {
        // Setting the origin by hand makes up for a loss of position, but the machine's own coordinates stay wrong.
        if !self.referenced || self.controller.settings.homes() == Some(false) {
            self.homed = Some(false);
        }
        let (controller, settings) = (&self.controller, &self.controller.settings);
        let Some(report) = &controller.report else { return };
        let overrides =
            [keys::FEED_OVERRIDE, keys::RAPID_OVERRIDE, keys::POWER_OVERRIDE].into_iter().zip(self.overrides.present);
        let (firmware, tool) = (format!("{} {}", controller.firmware.name(), controller.version), self.awaited_tool());
        let is_paused_in_change = tool.is_some() && report.state == State::Held;
        // A Grbl that is built for a relay has no scale.
        let has_scale = controller.firmware != Firmware::Grbl || settings.is_built_with('V') != Some(false);
        let known = [
            controller.machine_position().map(|at| keys::MACHINE_POSITION.attribute(at)),
            (!report.pins.is_empty()).then(|| keys::INPUTS.attribute(report.pins.clone())),
            Some(keys::SELECTED_OFFSET.attribute(work_offset_number(controller.offsets.selected()))),
            controller.contact().map(|at| keys::CONTACT.attribute(at)),
            report
                .state
                .held_for()
                .or(is_paused_in_change.then_some("it is paused"))
                .map(|cause| keys::HELD_FOR.attribute(cause.into())),
            tool.map(|tool| keys::TOOL_CHANGE.attribute(tool.into())),
            self.homed.map(|is_homed| keys::HOMED.attribute(is_homed)),
            Some(keys::FIRMWARE.attribute(firmware.trim().into())),
            settings.full_power().filter(|_| has_scale).map(|speed| keys::FULL_POWER.attribute(speed)),
            settings.laser_mode().map(|is_on| keys::LASER_MODE.attribute(is_on)),
            settings.travel().map(|lengths| keys::TRAVEL.attribute(lengths)),
            controller.soft_limits().map(|limits| keys::SOFT_LIMITS.attribute(limits)),
            settings.rapid_feed().map(|feed| keys::RAPID_FEED.attribute(feed)),
            settings.acceleration().map(|rate| keys::ACCELERATION.attribute(rate)),
        ];
        let status = Status {
            state: if tool.is_some() { MachineState::Holding } else { report.state.shown() },
            position: controller.position(),
            referenced: self.referenced,
            feed: report.feed * settings.unit(),
            tool_on: self.is_tool_on(),
            attributes: overrides
                .map(|(key, per_cent)| key.attribute(per_cent))
                .chain(known.into_iter().flatten())
                .collect(),
        };
        self.actions.push(Action::Status(status));
    }
}
