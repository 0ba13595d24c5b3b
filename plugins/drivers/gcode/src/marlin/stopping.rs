//! Waking the controller, and stopping it. Both end in numbered lines that switch off, each of which is answered.

use super::protocol::{Line, LineProtocol, MARKER, Role};
use super::{Marlin, Phase, Underway, send_ahead};
use crate::modes::INCREMENTAL;
use kerfline_sdk::*;

/// The line end spoils any half line that a broken link left behind, which then lacks its checksum.
pub const END_WAIT: &str = "\nM108\n";
const HALT: &str = "M410\n";
/// In seconds: for short moves to run out, and for the command in hand to end after a halt.
const PATIENCE: f64 = 3.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    /// Waits for the command in hand to end. Further lines would fill Marlin's queue, and shut out another `M108`.
    Unblocking,
    /// Has been told to switch off, and asked where it stands.
    Asked,
    Located,
    /// The marker after that has been answered, so no more answers are due.
    Drained,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Stop {
    pub stage: Stage,
    pub halted: bool,
    /// The move in hand gets into the planner once a halt is over, and must be dropped by another.
    halts_again: bool,
    began: f64,
}

impl Marlin {
    fn tool_off(&self) -> &'static str {
        if self.prints() { "M104 S0\nM140 S0\nM107\n" } else { "M5\n" }
    }

    pub(super) fn fail_safe(&self) -> Vec<Burst> {
        /// For a second `M108` to find a wait that had not begun, in seconds.
        const WAIT_TIME: f64 = 0.2;
        /// For short moves to run out.
        const RUN_OUT_TIME: f64 = 1.0;
        let (first, pause) = match self.prints() || self.options.piece_time == 0.0 {
            true => (format!("{END_WAIT}{HALT}"), WAIT_TIME),
            false => (format!("\n{}", self.tool_off()), RUN_OUT_TIME),
        };
        let halt = Burst { bytes: format!("{END_WAIT}{HALT}{}", self.tool_off()).into(), pause: 0.0 };
        vec![Burst { bytes: (send_ahead::eraser() + &first).into(), pause }, halt]
    }

    pub(super) fn send_now(&mut self, text: &str) {
        self.actions.push(Action::Send(text.into()));
    }

    pub(super) fn greet(&mut self) {
        (self.greetings, self.silent_ticks) = (self.greetings + 1, 0);
        let Phase::Stopping(stop) = &mut self.phase else { return self.send_now(&format!("\n{MARKER}\n")) };
        let halt = if std::mem::take(&mut stop.halts_again) { HALT } else { "" };
        stop.stage = Stage::Asked;
        self.send_now(&format!("\n{halt}{}M114\n{MARKER}\n", self.tool_off()));
    }

    pub(super) fn fail(&mut self, error: Diagnostic) {
        self.report(error);
        self.stop(false);
    }

    pub(super) fn give_up(&mut self, error: Diagnostic) {
        (self.phase, self.feeder, self.held) = (Phase::Lost, None, None);
        self.send_status();
        self.actions.extend([Action::Report(error), Action::Stopped]);
    }

    pub(super) fn not_stopped(&self, cause: &str) -> Diagnostic {
        let (risk, hint) = match self.prints() {
            true => ("the heaters may be on", "switch the printer off, or use its emergency stop"),
            false => ("the machine may be moving, with the tool on", "use its emergency stop"),
        };
        Diagnostic::error("not-stopped", format!("{cause}: {risk}")).hint(hint)
    }

    /// Short moves are left to run out, unless it is to be `at_once`.
    pub(super) fn stop(&mut self, at_once: bool) {
        match self.phase {
            Phase::Lost => return self.actions.push(Action::Stopped),
            Phase::Stopping(_) => return,
            _ => {}
        }
        let eraser = self.protocol.send_ahead.take_back();
        self.actions.extend((!eraser.is_empty()).then(|| Action::Send(eraser.into())));
        let awaited = self.protocol.awaited();
        let (is_move, is_heating) = (awaited.is_some_and(Line::moves), awaited.is_some_and(Line::waits_for_heater));
        // A halt drops only the part of an arc that is in the planner, and the nozzle then crosses to the rest.
        let ends_arc = self.prints() && awaited.is_some_and(|line| matches!(line.code(), "G2" | "G3"));
        let Underway { moving, has_long_moves, .. } = self.underway;
        let halted = self.phase != Phase::Awake || moving && (has_long_moves || at_once);
        // Without the emergency parser, one `M410` acts twice: as it is read, and when its turn comes.
        let halts_again = halted && is_move && (ends_arc || self.controller.has_emergency_parser != Some(false));
        let stage = if is_heating || halted && awaited.is_some() { Stage::Unblocking } else { Stage::Asked };
        if self.prints() {
            self.send_now(END_WAIT);
        }
        if halted {
            // A dead halt may lose steps.
            self.referenced = Some(false);
            // `M5` goes first, lest an `M3` in hand light the beam for the halt; but it would wait for a move in hand.
            let off = if is_move || self.prints() { "" } else { self.tool_off() };
            self.actions.extend((!ends_arc).then(|| Action::Send(format!("\n{off}{HALT}").into())));
        }
        self.phase = Phase::Stopping(Stop { stage, halted, halts_again, began: self.now });
        self.stop_began.get_or_insert(self.now);
        (self.pending_action, self.owes_ready, self.search) = (Some(Action::Stopped), false, None);
        (self.feeder, self.pieces, self.held, self.beam) = (None, None, None, None);
        (self.greetings, self.resends, self.silent_ticks) = (0, 0, 0);
        if stage == Stage::Asked {
            self.greet();
        }
    }

    /// Goes on with a stop that takes too long.
    pub(super) fn press_on(&mut self) {
        let Phase::Stopping(stop) = &mut self.phase else { return };
        match stop.stage {
            _ if self.now < stop.began + PATIENCE => {}
            Stage::Unblocking => self.greet(),
            Stage::Asked if !stop.halted && self.underway.moving => {
                (stop.halted, self.referenced) = (true, Some(false));
                self.send_now(HALT);
            }
            _ => {}
        }
    }

    pub(super) fn finish_waking(&mut self) {
        let has_stopped = matches!(self.phase, Phase::Stopping(_));
        // A jog that was cut short has left the controller counting from the tool.
        let was_relative =
            self.protocol.lines.iter().any(|line| line.text == "G90") && !self.tracker.modes.is(INCREMENTAL);
        (self.phase, self.protocol, self.greetings) = (Phase::Awake, LineProtocol::default(), 0);
        (self.underway.moving, self.underway.has_long_moves, self.is_overdue) = (false, false, false);
        self.queue(Role::Command, "M110 N0");
        // A sender that was killed leaves moves queued and the tool on. A printer may have been warmed up on purpose.
        if !self.prints() {
            self.queue(Role::Optional, "M5");
            self.tracker.modes.inline = self.setup.machine.process != Process::Mill;
        }
        if has_stopped || !self.prints() {
            self.switch_tool_off();
        }
        self.queue(Role::Optional, MARKER);
        self.queue_all(Role::Command, was_relative.then_some("G90"));
        if has_stopped {
            self.keep_motors_on();
            self.leave_print();
        }
        if !self.controller.is_known {
            self.queue_all(Role::Query, ["M115", "M503"].into_iter().chain(self.prints().then_some("M119")));
        }
        self.query_position();
    }

    pub(super) fn switch_tool_off(&mut self) {
        self.beam = None;
        let mut lines = self.printer.fans_off();
        if self.prints() {
            let others = (0..self.controller.extruders).filter(|_| self.controller.extruders > 1);
            lines.extend(
                ["M104 S0".into(), "M140 S0".into()].into_iter().chain(others.map(|it| format!("M104 T{it} S0"))),
            );
            lines.extend(self.printer.heats_chamber().then(|| "M141 S0".into()));
            // Its answer shows the targets.
            lines.extend(["M107".into(), MARKER.into()]);
        } else {
            // Many a laser hangs on a fan's output.
            lines.insert(0, if self.tracker.modes.inline { "M5 I" } else { "M5" }.into());
            lines.extend((self.tracker.modes.flood || self.tracker.modes.mist).then(|| "M9".into()));
        }
        self.queue_all(Role::Optional, lines);
    }
}
