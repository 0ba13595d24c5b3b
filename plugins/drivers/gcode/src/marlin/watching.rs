//! What is done by the clock: calling, probing for lost answers, giving up, and keeping the status fresh.

use super::protocol::{MARKER, Role};
use super::stopping::{Stage, Stop};
use super::{Marlin, Phase, TICK};
use kerfline_sdk::*;

/// Ticks between calls to a silent port, which let a bootloader time out.
const GREETING_INTERVAL: u32 = 10;
const MOST_GREETINGS: u32 = 4;
const MOST_PROBES: u32 = 2;
/// These times are in seconds. The host gives a stop 30.
const LONGEST_STOP: f64 = 25.0;
const TEMPERATURE_INTERVAL: f64 = 2.0;
/// Marlin puts out a laser that has stood for this long.
pub const LASER_TIMEOUT: f64 = 1.0;

impl Marlin {
    pub(super) fn tick(&mut self) {
        self.silent_ticks += 1;
        self.press_on();
        let is_late = self.stop_began.is_some_and(|began| self.now > began + LONGEST_STOP);
        let is_due = self.silent_ticks >= GREETING_INTERVAL;
        match self.phase {
            Phase::Lost => return,
            _ if is_late => self.give_up(self.not_stopped("the controller does not confirm the stop")),
            Phase::Waking { heard: true } | Phase::Stopping(Stop { stage: Stage::Drained, .. }) => {
                if self.silent_ticks >= 2 {
                    self.finish_waking();
                }
            }
            Phase::Stopping(Stop { stage: Stage::Located, .. }) if is_due => self.finish_waking(),
            Phase::Waking { .. } | Phase::Stopping(_) if !is_due => {}
            Phase::Waking { .. } | Phase::Stopping(_) if self.greetings < MOST_GREETINGS => self.greet(),
            Phase::Waking { .. } => self.give_up(crate::incoming::no_answer("Marlin", self.options.baud)),
            Phase::Stopping(_) => self.give_up(self.not_stopped("the controller does not confirm the stop")),
            Phase::Awake => self.watch_answers(),
        }
        if self.phase == Phase::Awake {
            self.poll();
            self.send_status();
        }
        self.actions.push(Action::WakeAfter(TICK));
    }

    fn watch_answers(&mut self) {
        let silence = f64::from(self.silent_ticks) * TICK;
        // A cutter has little queued, and would soon stand with its tool on.
        let is_urgent = self.feeder.is_some() && !self.prints() && self.tool_may_be_on();
        let patience = if is_urgent { TICK } else { self.options.timeout };
        if self.protocol.awaited().is_none() {
            self.silent_ticks = 0;
        } else if self.greetings < MOST_PROBES && silence > patience {
            (self.greetings, self.silent_ticks) = (self.greetings + 1, 0);
            self.protocol.probe();
        } else if silence > self.options.timeout + self.busy_timeout() {
            self.is_overdue = true;
            if self.stop_began.is_some() {
                // The stop is tried again, and says so itself if it runs out of time.
                return self.stop(false);
            }
            let error = Diagnostic::error("no-answer", "the controller has stopped answering");
            self.fail(error.hint("check the cable and the controller's power"));
        }
    }

    /// A generous guess at the seconds that a controller which never says `busy` may need for what it has.
    fn busy_timeout(&self) -> f64 {
        /// For homing, levelling or heating.
        const UNKNOWN_WORK: f64 = 600.0;
        const SLOWEST_FEED: f64 = 10.0;
        let Some(line) = self.protocol.awaited().filter(|_| !self.says_busy) else { return 0.0 };
        if line.effect.inexact || line.waits_for_heater() || matches!(line.code(), "G29" | "M600") {
            return UNKNOWN_WORK;
        }
        let length = self.progress.length() + line.effect.legs.iter().map(|leg| leg.length()).sum::<f64>();
        let slowest = self.tracker.modes.feed.into_iter().chain(self.setup.tools.iter().map(|tool| tool.feed));
        2.0 * 60.0 * length / slowest.fold(f64::MAX, f64::min).max(SLOWEST_FEED) + line.effect.dwell.unwrap_or(0.0)
    }

    fn poll(&mut self) {
        let since = self.now - self.last_poll;
        let line = match self.beam.clone() {
            Some(line) if since > LASER_TIMEOUT / 2.0 && self.protocol.lines.is_empty() => line,
            None if self.prints() && !self.controller.reports_temperatures && since > TEMPERATURE_INTERVAL => {
                MARKER.into()
            }
            _ => return,
        };
        if self.protocol.lines.len() <= 1 && self.protocol.lines.iter().all(|line| line.text != MARKER) {
            self.last_poll = self.now;
            self.queue(Role::Optional, &line);
        }
    }
}
