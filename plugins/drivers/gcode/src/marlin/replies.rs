//! What the driver makes of each line that Marlin sends.

use super::protocol::Role;
use super::{HALT, Marlin, Phase};
use crate::Family;
use crate::tracker::StateTracker;
use kerfline_sdk::*;

/// Positions are reported to a hundredth of a millimetre.
const SAME_PLACE: f64 = 0.02;
const MOST_RESENDS: u32 = 10;

impl Marlin {
    pub(super) fn handle_reply(&mut self, line: &str) {
        let awaited = self.protocol.awaited().map(|line| (line.role, line.text.clone()));
        let (role, text) = awaited.unwrap_or((Role::Optional, String::new()));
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
            self.answer(line.contains("T:"));
        } else if let Some(position) = position_in(line) {
            self.located(position);
        } else if line.contains("busy:") {
            self.says_busy = true;
        } else if let Some(wanted) = resend.and_then(|number| number.parse().ok()) {
            self.resend(wanted);
        } else if line.contains("Last Line") {
            // The request to send again follows.
        } else if is_alarm(line) {
            self.referenced = Some(false);
            let error = Diagnostic::error("controller-alarm", format!("the controller reports `{line}`"));
            self.fail(error.hint("mend the cause; restart the controller if it has halted, and home the machine"));
        } else if line.contains("Unknown command") && matches!(role, Role::Program(_) | Role::Command | Role::Reference)
        {
            let error = Diagnostic::error("controller-error", format!("the controller does not know `{text}`"));
            self.fail(error.on_line(role.number()).hint("check that its firmware was built with that command"));
        } else if line == "wait" {
            // It says so when it has nothing to do, which is no answer.
            return;
        } else if role != Role::Manual && !line.starts_with(['/', 'T']) && !line.starts_with("echo:") {
            if self.phase == Phase::Awake {
                self.incoming.garbled(line, &mut self.actions);
            }
            return;
        }
        if role == Role::Manual {
            self.actions.push(Action::Reply(line.into()));
        }
        // Temperatures that are reported unasked say nothing about the line in hand.
        if !line.starts_with("T:") || line.contains("W:") {
            self.silent_ticks = 0;
        }
    }

    fn answer(&mut self, is_marker: bool) {
        if let Phase::Waking { heard } = &mut self.phase {
            *heard |= is_marker || self.greetings > 1;
        }
        let was_blocked = self.protocol.awaited().is_some_and(|line| !line.effect.legs.is_empty());
        if matches!(self.phase, Phase::Stopping { .. }) && was_blocked && std::mem::take(&mut self.moving) {
            // The move that was waiting for the planner gets into it once the halt is over.
            self.actions.push(Action::Send(HALT.into()));
        }
        if self.phase != Phase::Awake {
            return;
        }
        let lines = self.protocol.answered(is_marker);
        if is_marker && lines.len() > 1 {
            let warning = Diagnostic::warning("lost-answer", "an answer was lost, but the line had arrived");
            self.actions.push(Action::Report(warning.hint("check the cable for noise")));
        }
        for line in lines {
            (self.greetings, self.resends) = (0, 0);
            self.moving &= !line.effect.waits;
            match line.role {
                Role::Program(number) => self.progress.acknowledged(number, line.effect),
                Role::Reference => self.referenced = Some(true),
                _ if line.effect.waits => self.progress.by_standstill(&mut self.actions),
                _ => {}
            }
        }
        self.progress.by_answers(&mut self.actions);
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

    fn located(&mut self, position: Point3) {
        // A controller that has just been switched on counts from zero, wherever it stands.
        self.referenced.get_or_insert(position != Point3::default());
        self.position = Some(position);
        if let Phase::Stopping { located: located @ false } = &mut self.phase {
            *located = true;
            let next = self.protocol.awaited().map(|line| (line.role.number(), line.effect.clone()));
            let end = next.as_ref().and_then(|(_, effect)| effect.legs.last()).map(|leg| leg.to);
            if !self.is_overdue && end.is_some_and(|end| crate::paths::is_at(end, position, SAME_PLACE)) {
                // Marlin gives the end of a move that was waiting for the planner, and not the place where it halted.
                self.progress.clear();
            } else {
                self.progress.by_halt(position, next, &mut self.actions);
            }
        }
        if self.feeder.is_none() {
            self.tracker.position = crate::paths::known(position);
        }
    }

    fn restarted(&mut self) {
        (self.referenced, self.position, self.moving) = (Some(false), None, false);
        self.progress.clear();
        self.tracker = StateTracker::new(Family::Marlin, Units::Millimetres);
        if self.phase == Phase::Awake {
            let error = Diagnostic::error("controller-reset", "the controller restarted, and forgot its queued moves");
            self.fail(error.hint("check its power and the cable's shielding; then home it or set its origin again"));
        }
    }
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
    let mut fields = line.strip_prefix("X:")?.split(['Y', 'Z', 'E', 'C']);
    let mut next = || fields.next()?.trim_matches([':', ' ']).parse().ok().filter(|value: &f64| value.abs() < 1e9);
    Some(Point3::new(next()?, next()?, next().unwrap_or(0.0)))
}
