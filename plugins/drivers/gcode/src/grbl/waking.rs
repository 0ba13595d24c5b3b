//! Finds the controller after the port opens, whether it reboots, idles, or still runs an earlier sender's lines.

use super::outbox::Role;
use super::replies::State;
use super::{DEEPEST_PLANNER, Firmware, Grbl, HOLD, POLL, Phase, RESET, STATUS};
use kerfline_sdk::{Action, Burst, Diagnostic, Point3, PortSettings};

/// When what is sent to a silent port, in seconds. The gaps let a bootloader time out. The reset frees a Grbl that
/// a limit switch has silenced.
const GREETINGS: [(f64, u8); 5] = [(0.0, STATUS), (2.5, STATUS), (4.0, STATUS), (5.5, RESET), (7.0, STATUS)];
const WAKE_TIMEOUT: f64 = 9.0;
const LONGEST_BOOT: f64 = 28.0;
/// Seconds that a hold is given before the reset, when the driver can no longer watch it.
const BLIND_BRAKING: f64 = 2.0;
/// Status reports between two markers.
const MARKER_INTERVAL: u32 = 5;
const MOST_MARKERS: u32 = 5;
/// Moves that have left the planner and are still being stepped.
const STEP_BUFFER: usize = 6;

pub enum Waking {
    Listening {
        calls: usize,
    },
    /// Waits until answers to an earlier sender's lines have ended. The marker `$G` has an answer of its own, and
    /// spoils any half line that a broken link left behind, which a bare line end would run.
    Settling {
        markers: u32,
        answers: u32,
        marked: bool,
        since_marker: u32,
        told: bool,
    },
    Asking,
}

impl Default for Waking {
    fn default() -> Self {
        Self::Listening { calls: 0 }
    }
}

impl Waking {
    pub fn settling() -> Self {
        Self::Settling { markers: 0, answers: 0, marked: false, since_marker: MARKER_INTERVAL, told: false }
    }
}

impl Grbl {
    pub(super) fn connect(&mut self) {
        let stop = [(HOLD, BLIND_BRAKING), (RESET, 0.0)].map(|(byte, pause)| Burst { bytes: vec![byte], pause });
        self.actions.push(Action::Configure(PortSettings { baud: self.options.baud, flow_control: false }));
        self.actions.push(Action::FailSafe(stop.into()));
        self.pending_action = Some(Action::Ready);
        self.tick_listening(0.0);
    }

    pub(super) fn tick_listening(&mut self, now: f64) {
        let Phase::Waking(Waking::Listening { calls }) = &mut self.phase else { return };
        match GREETINGS.get(*calls) {
            Some(&(time, byte)) if now >= time => {
                self.bytes.push(byte);
                *calls += 1;
            }
            // FluidNC talks while it joins a network, and takes no commands until it has.
            None if now > WAKE_TIMEOUT
                && (now > LONGEST_BOOT || f64::from(self.silent_polls) * POLL > WAKE_TIMEOUT / 2.0) =>
            {
                return self.give_up(crate::incoming::no_answer("Grbl", self.options.baud));
            }
            _ => {}
        }
        self.actions.push(Action::WakeAfter(POLL));
    }

    pub(super) fn report_waking(&mut self, state: State, is_first: bool) {
        if is_first {
            self.phase = Phase::Waking(Waking::settling());
            if state == State::Alarm {
                // After a limit switch grblHAL and FluidNC still report, but only a reset frees them.
                return self.stop();
            }
        }
        let (is_still, idle_timeout) = (self.is_still(), (self.options.timeout / POLL) as u32);
        let Phase::Waking(Waking::Settling { markers, answers, marked, since_marker, told }) = &mut self.phase else {
            if self.still_reports > idle_timeout {
                // The answer to a question was lost.
                self.outbox.clear();
                self.phase = Phase::Waking(Waking::settling());
            }
            return;
        };
        *since_marker += 1;
        match state {
            // FluidNC can be left braking for ever by a hold and a reset that reach it together.
            _ if state.is_held() || matches!(state, State::Braking | State::Check | State::Tool) => self.stop(),
            State::Alarm if *markers > MOST_MARKERS && *answers == 0 && !*marked => {
                let error = Diagnostic::error("controller-alarm", "the controller is locked, and takes no commands");
                self.give_up(error.hint("release its emergency stop, and connect again"));
            }
            State::Idle | State::Alarm if is_still && (*marked || *markers >= 2 && answers == markers) => {
                self.phase = Phase::Waking(Waking::Asking);
                if state == State::Idle {
                    // A sender that was killed leaves the tool on.
                    self.queue(Role::Query, "M5");
                }
                ["$I", "$$"].iter().for_each(|question| self.queue(Role::Query, question));
                self.read_offsets();
            }
            State::Idle | State::Alarm if !*marked && *since_marker > MARKER_INTERVAL => {
                (*markers, *since_marker, self.still_reports) = (*markers + 1, 0, 0);
                self.bytes.extend(b"$G\n");
            }
            State::Idle | State::Alarm => {}
            _ if !std::mem::replace(told, true) => {
                let note = Diagnostic::note("machine-busy", "the machine is still moving, and is left to finish");
                self.actions.push(Action::Report(note.hint("press Ctrl-C to stop it")));
            }
            _ => {}
        }
    }

    pub(super) fn finish_waking(&mut self) {
        let is_fluidnc = self.controller.firmware == Firmware::FluidNc;
        let questions = if is_fluidnc { self.controller.settings.questions() } else { Vec::new() };
        if !questions.is_empty() {
            return questions.iter().for_each(|question| self.queue(Role::Query, question));
        }
        self.phase = Phase::Awake;
        let controller = &mut self.controller;
        controller.offsets.apply_length((!controller.firmware.lists_dropped_length()).then_some(true));
        controller.offsets.add_up();
        if let (None, Some(bytes @ 32..=65_536)) = (self.options.receive_buffer, controller.buffer_bytes) {
            self.outbox.room = bytes - 1;
        }
        self.progress.depth = controller.planner_blocks.unwrap_or(DEEPEST_PLANNER).min(DEEPEST_PLANNER) + STEP_BUFFER;
        self.progress.tolerance = controller.settings.tolerance().unwrap_or(self.progress.tolerance);
        // A controller that has just been switched on counts from zero, wherever it stands.
        let looks_fresh = controller.machine_position().is_none_or(|at| at == Point3::default());
        let is_lost = looks_fresh && !controller.settings.is_homed();
        self.referenced &= !is_lost && self.state() != State::Alarm;
    }
}
