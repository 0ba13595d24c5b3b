//! What the driver makes of each line that Marlin sends.

use super::commands::unsupported;
use super::controller::{Controller, SAME_PLACE, axes_in, number_after};
use super::protocol::{Line, Role, code_of};
use super::stopping::{END_WAIT, Stage, Stop};
use super::watching::LASER_TIMEOUT;
use super::{Marlin, Phase, Underway};
use crate::Family;
use crate::paths::{axes, is_at, known};
use crate::tracker::StateTracker;
use kerfline_sdk::*;

const MOST_RESENDS: u32 = 10;

impl Marlin {
    pub(super) fn handle_reply(&mut self, line: &str) {
        let awaited = self.protocol.awaited().filter(|_| self.phase == Phase::Awake);
        let (role, text) = awaited.map_or((Role::Marker, String::new()), |line| (line.role, line.text.clone()));
        let is_heating = awaited.is_some_and(Line::waits_for_heater);
        let resend =
            line.strip_prefix("Resend:").or(line.strip_prefix("rs ")).map(|number| number.trim_matches([' ', 'N']));
        let is_ok = line == "ok" || line.starts_with("ok ");
        if !is_ok {
            // Even noise may have been a request to send again.
            self.protocol.send_ahead.mark_uncertain();
        }
        if self.phase == Phase::Lost {
            return;
        } else if line == "start" {
            self.restarted();
        } else if is_ok {
            if line.contains("T:") {
                self.controller.read_temperatures(line);
            }
            self.answer(line.contains("T:"));
        } else if line.starts_with("T:") || line.starts_with("T0:") {
            self.controller.read_temperatures(line);
            let is_wait = line.contains("W:");
            if is_wait && matches!(self.phase, Phase::Stopping(_)) {
                // The first one came before the wait had begun.
                self.send_now(END_WAIT);
            }
            // Temperatures that are reported unasked say nothing about the line in hand.
            if !(is_wait || is_heating && self.controller.is_heating()) {
                return;
            }
        } else if let Some(position) = line.starts_with("X:").then(|| position_in(line)).flatten() {
            self.located(position, line, role);
        } else if line.contains("busy:") {
            self.says_busy = true;
        } else if let Some(wanted) = resend.and_then(|number| number.parse().ok()) {
            self.resend(wanted);
        } else if line.contains("Last Line") {
            // The request to send again follows.
        } else if let Some(action) = line.strip_prefix("//").and_then(|rest| rest.trim_start().strip_prefix("action:"))
        {
            return self.host_action(action);
        } else if is_alarm(line) {
            self.alarm(line, role);
        } else if line.contains("Unknown command") {
            self.unknown(role, &text);
        } else if line == "wait" {
            // It says so when it has nothing to do, which is no answer.
            return;
        } else if matches!(role, Role::Query | Role::ProbeCheck) {
            self.controller.read(line, self.prints());
        } else if role != Role::Manual && !may_print(&text) && !line.starts_with('/') && !line.starts_with("echo:") {
            if self.phase == Phase::Awake {
                self.incoming.garbled(line, &mut self.actions);
            }
            return;
        }
        if role == Role::Manual {
            self.actions.push(Action::Reply(line.into()));
        }
        if let Some(index) = number_after(line, "Select workspace").filter(|index| (0.0..9.0).contains(index)) {
            self.controller.selected_offset = Some(index as u32 + 1);
        }
        self.silent_ticks = 0;
    }

    fn answer(&mut self, is_marker: bool) {
        match &mut self.phase {
            Phase::Waking { heard } => return *heard |= is_marker || self.greetings > 1,
            Phase::Stopping(Stop { stage: Stage::Unblocking, .. }) => return self.greet(),
            Phase::Stopping(Stop { stage: stage @ Stage::Located, .. }) if is_marker => return *stage = Stage::Drained,
            Phase::Stopping(_) | Phase::Lost => return,
            Phase::Awake => {}
        }
        let lines = self.protocol.answered(is_marker);
        if is_marker && lines.iter().any(|line| line.role != Role::Marker) && lines.len() > 1 {
            let warning = Diagnostic::warning("lost-answer", "an answer was lost, but the line had arrived");
            self.report(warning.hint("check the cable for noise"));
        }
        let told = self.actions.len();
        lines.into_iter().for_each(|line| self.accepted(line));
        self.progress.by_answers(&mut self.actions);
        let rise = self.underway.rise;
        if self.actions[told..].iter().any(|action| matches!(action, &Action::Executed(line) if Some(line) >= rise)) {
            self.underway.rise = None;
        }
    }

    fn accepted(&mut self, line: Line) {
        (self.greetings, self.resends) = (0, 0);
        let silence = self.now - std::mem::replace(&mut self.last_answer, self.now);
        if line.effect.waits {
            let has_long_moves = self.underway.has_long_moves && self.protocol.lines.iter().any(Line::moves);
            self.underway = Underway { has_long_moves, heading: self.underway.heading, ..Underway::default() };
        }
        match line.code() {
            "M5" => self.is_lit &= self.protocol.lines.iter().any(|line| matches!(line.code(), "M3" | "M4")),
            "G28" => {
                let named =
                    ['X', 'Y', 'Z'].map(|axis| line.text.contains(axis) || !line.text.contains(['X', 'Y', 'Z']));
                (0..3).filter(|&axis| named[axis]).for_each(|axis| self.controller.homed[axis] = Some(true));
            }
            "M115" if line.role == Role::Query => {
                self.controller.is_known = true;
                self.queue_all(
                    Role::Optional,
                    (self.prints() && self.controller.reports_temperatures).then_some("M155 S1"),
                );
            }
            "M211" => self.position.into_iter().for_each(|at| self.controller.note_position(at)),
            _ => {}
        }
        let was_cutting = line.role.number() > 0 && line.moves() && !self.underway.has_long_moves;
        if was_cutting && silence > LASER_TIMEOUT && self.setup.machine.process == Process::Laser && self.held.is_none()
        {
            // The link has stalled, and Marlin may have put the beam out for good.
            self.queue_all(Role::Command, self.tracker.modes.switch_line().filter(|_| self.feeder.is_some()));
        }
        match line.role {
            Role::Program(number) => {
                let has_ended = line.effect.waits && line.moves();
                self.progress.acknowledged(number, line.effect);
                if has_ended {
                    // A resumed print must not come to its `G28` again.
                    self.progress.by_standstill(&mut self.actions);
                }
            }
            Role::Piece(_) => self.progress.acknowledged(0, line.effect),
            Role::Reference => self.referenced = Some(true),
            Role::ProbeCheck => self.probe(),
            _ if line.effect.waits => self.progress.by_standstill(&mut self.actions),
            _ => {}
        }
    }

    fn resend(&mut self, number: u32) {
        self.resends += 1;
        let cause = match self.phase {
            Phase::Awake if !self.protocol.rewind(number) => "the controller has lost count of the lines",
            Phase::Awake if self.resends > MOST_RESENDS => {
                "the controller cannot read a line, however often it is sent"
            }
            _ => return,
        };
        self.fail(Diagnostic::error("out-of-step", cause).hint("check the cable for noise, or lower the baud rate"));
    }

    /// The printer's display and its filament sensor speak to the host in this way.
    fn host_action(&mut self, action: &str) {
        let mut words = action.split(' ');
        match words.next().filter(|_| self.is_running() && self.phase == Phase::Awake) {
            Some("pause") => {
                let ran_out = words.next() == Some("filament_runout");
                let reason = if ran_out { "the filament has run out" } else { "the machine has asked for a pause" };
                self.report(Diagnostic::note("program-paused", reason));
                self.hold(None);
                self.held.iter_mut().for_each(|hold| hold.reason = Some(reason));
            }
            Some("resume") => self.resume(),
            Some("cancel") => {
                self.report(Diagnostic::note("program-cancelled", "the program was cancelled at the machine"));
                self.stop(false);
            }
            _ => {}
        }
    }

    fn alarm(&mut self, line: &str, role: Role) {
        let reported = format!("the controller reports `{line}`");
        if line.contains("Failed to enable Bed Leveling") {
            let warning = Diagnostic::warning("not-levelled", reported).on_line(role.number());
            self.report(warning.hint("the print goes on without levelling; store a mesh with `G29` and `M500`"));
        } else if line.contains("Failed to reach target") && role == Role::Request {
            self.protocol.lines.retain(|line| line.role != Role::Contact);
            let error = Diagnostic::error("probe-missed", "the probe touched nothing");
            self.report(error.hint("move the tool nearer, and check the probe's leads"));
        } else if line.contains("extrusion prevented") && matches!(role, Role::Manual | Role::Retract(false)) {
            // A stop would cool the nozzle that the operator is waiting for.
            let severity = if role == Role::Manual { Severity::Error } else { Severity::Warning };
            let error = Diagnostic::error("controller-error", reported).hint("heat the nozzle, and feed less at once");
            self.report(Diagnostic { severity, ..error });
        } else if line.contains("kill() called") {
            self.referenced = Some(false);
            if self.stop_began.is_none() {
                let hint = "mend the cause, restart the controller, and home the machine";
                self.report(Diagnostic::error("controller-alarm", reported).hint(hint));
            }
            // It switches off as it halts, but that cannot be seen, and a stuck output may be why it did.
            self.give_up(
                self.not_stopped("the controller has halted itself, and answers nothing until it is restarted"),
            );
        } else if line.contains("Heater_ID") {
            let hint = "check the heater, its sensor and their leads before the printer is switched on again";
            self.fail(Diagnostic::error("heater-fault", reported).hint(hint));
        } else if line.contains("extrusion prevented") {
            let hint = "see that the program heats the nozzle first, and whether it should say `M83`";
            self.fail(Diagnostic::error("controller-alarm", reported).on_line(role.number()).hint(hint));
        } else {
            self.referenced = Some(false);
            let error = Diagnostic::error("controller-alarm", reported);
            self.underway.has_long_moves = true;
            self.fail(error.hint("mend the cause; restart the controller if it has halted, and home the machine"));
        }
    }

    fn unknown(&mut self, role: Role, text: &str) {
        let (code, hint) = (code_of(text), "check that its firmware was built with that command");
        let is_needed = matches!(code, "M82" | "M83" | "M104" | "M109" | "M140" | "M190")
            || code.starts_with(['G', 'T']) && !matches!(code, "G21" | "G29" | "G80");
        match role {
            Role::Query => self.controller.lacks_limits |= code == "M211",
            Role::Request => {
                self.protocol.lines.retain(|line| line.role != Role::Contact);
                self.tracker.modes.stated[crate::modes::ModalGroup::WorkOffset as usize].take_if(|_| code != "G38");
                self.report(unsupported(&format!("`{code}` in this build")).hint(hint));
            }
            Role::Program(number) if self.prints() && matches!(code, "M125" | "M600") => self.pause_at(number),
            // Slicers write codes for displays and for other firmware, which a printer passes over on its card too.
            Role::Program(_) if code.starts_with('T') && !self.prints() => {}
            Role::Program(_) if self.skipped.iter().any(|skipped| skipped == code) => {}
            Role::Program(number) if self.prints() && !is_needed => {
                self.skipped.push(code.into());
                let message = format!("the controller does not know `{code}`, and passes over it");
                self.report(Diagnostic::warning("command-skipped", message).on_line(number).hint(hint));
            }
            Role::Program(_) | Role::Piece(_) | Role::Command | Role::Reference | Role::Retract(_) => {
                let error = Diagnostic::error("controller-error", format!("the controller does not know `{text}`"));
                self.fail(error.on_line(role.number()).hint(hint));
            }
            _ => {}
        }
    }

    fn located(&mut self, position: Point3, line: &str, role: Role) {
        // A controller that has just been switched on counts from zero, wherever it stands; a printer's switch tells.
        self.referenced.get_or_insert(position != Point3::default() || self.controller.z_min == Some(true));
        (self.position, self.underway.heading) = (Some(position), known(position));
        let angles = line.split("Count").next().unwrap_or_default();
        self.controller.rotary_axes = "ABC".chars().filter(|letter| angles.contains(&format!(" {letter}:"))).collect();
        self.contact = if role == Role::Contact { Some(position) } else { self.contact };
        let is_asked = self.protocol.awaited().is_some_and(|line| line.text == "M114") && role == Role::Command;
        if is_asked {
            self.controller.read_steps(line, position);
        }
        if let Phase::Stopping(Stop { stage: stage @ Stage::Asked, halted, .. }) = &mut self.phase {
            let halted = *halted;
            *stage = Stage::Located;
            self.halted_at(position, halted);
        }
        let changes = |line: &Line| !line.effect.legs.is_empty() || line.code() == "G92";
        if self.phase != Phase::Awake || is_asked && !self.protocol.lines.iter().any(changes) {
            // The program's own numbers are the finer.
            let finer =
                |own: Option<f64>, told: f64| own.filter(|own| (own - told).abs() <= SAME_PLACE).unwrap_or(told);
            self.tracker.position =
                std::array::from_fn(|axis| Some(finer(self.tracker.position[axis], axes(position)[axis])));
            let filament = number_after(line, "E:").filter(|_| self.feeder.is_none());
            self.printer.filament =
                filament.map_or(self.printer.filament, |told| finer(Some(self.printer.filament), told));
        }
    }

    fn halted_at(&mut self, position: Point3, was_dead: bool) {
        /// In millimetres: less than a layer, so that the wall below is not taken for the one in hand.
        const ON_THE_BEAD: f64 = 0.04;
        let number = |line: &Line| if let Role::Program(number) = line.role { number } else { 0 };
        let next = self.protocol.awaited().map(|line| (number(line), line.effect.clone()));
        let end = next.as_ref().and_then(|(_, effect)| effect.legs.last()).filter(|leg| leg.from != leg.to);
        self.underway.rise = None;
        let is_doubtful = was_dead && !self.is_overdue && !self.prints();
        if is_doubtful && end.is_some_and(|leg| is_at(leg.to, position, SAME_PLACE)) {
            // If the second halt failed, this is the end of the move that was waiting for the planner, and others were
            // dropped. A cut can be made again; a print would be sent back into a layer that it has covered.
            return self.progress.clear();
        }
        let usual = self.progress.tolerance;
        self.progress.tolerance = if self.prints() { ON_THE_BEAD } else { usual };
        self.progress.by_halt(position, next, &mut self.actions);
        self.progress.tolerance = usual;
    }

    fn restarted(&mut self) {
        let Underway { heading: [.., height], rise, .. } = std::mem::take(&mut self.underway);
        self.lost_height = height.filter(|_| self.has_extruded && rise.is_none());
        self.has_extruded = self.lost_height.is_some();
        (self.referenced, self.position, self.is_retracted, self.feed_override) = (Some(false), None, false, 100);
        self.controller = Controller::default();
        self.controller.homed = [Some(false); 3];
        self.progress.clear();
        self.tracker = StateTracker::new(Family::Marlin, Units::Millimetres);
        let error = Diagnostic::error("controller-reset", "the controller restarted, and forgot its queued moves");
        let next = if self.prints() {
            "do not home Z while the print is on the bed"
        } else {
            "then home it or set its origin again"
        };
        let error = error.hint(format!("check its power and the cable's shielding; {next}"));
        match self.phase {
            Phase::Awake => {
                self.protocol.lines.clear();
                self.fail(error);
            }
            Phase::Stopping(_) => {
                // Its origin is gone, although the stop will be confirmed.
                self.report(error);
                self.greet();
            }
            _ => {}
        }
    }
}

/// Whether a line may be answered with text of its own, as levelling is.
fn may_print(text: &str) -> bool {
    !matches!(code_of(text), "" | "G0" | "G1" | "G2" | "G3" | "G4" | "G20" | "G21" | "G90" | "G91")
        && !matches!(code_of(text), "M3" | "M4" | "M5" | "M105" | "M110" | "M114" | "M400")
}

/// Some moves are dropped with no more than an `echo:`.
fn is_alarm(line: &str) -> bool {
    let is_unhomed = line.starts_with("echo:Home ") && line.to_ascii_lowercase().ends_with("first");
    is_unhomed
        || ["Error:", "!!"].iter().any(|start| line.starts_with(start))
        || ["endstops hit", "extrusion prevented"].iter().any(|words| line.contains(words))
}

/// In `X:1.00 Y:2.00 Z:3.00 E:0.00 Count X:80 Y:160 Z:1200`, which is in millimetres even after G20.
fn position_in(line: &str) -> Option<Point3> {
    axes_in(line.split("Count").next()?).map(|[x, y, z]| Point3::new(x, y, z))
}
