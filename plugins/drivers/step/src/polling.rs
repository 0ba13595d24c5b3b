//! Steps are not acknowledged, so the driver keeps polling how far the controller has got, one poll at a time.
//! A missing or wrong answer brings the machine to rest, where the poll is repeated.

use crate::replies::{Condition, Reply};
use crate::{Phase, StepDriver};
use kerfline_sdk::{Action, Diagnostic, keys};
use kerfline_step_code::interpreter::{Position, known};
use kerfline_step_code::scale::Steps;

/// Seconds between polls.
const POLL_INTERVAL: f64 = 0.1;
/// Seconds for late answers to arrive, before a poll is repeated.
const QUIET_TIME: f64 = 0.1;
/// After this many timeouts the controller counts as gone.
const MOST_MISSES: u32 = 4;
/// A controller that ignores this many `P` does not tell its position.
const MOST_POSITION_QUERIES: u32 = 2;
const NOISE_HINT: &str = "check the cable's shield, and its distance from the motors' and spindle's leads";

/// What a right answer proves.
struct Poll {
    count: Position,
    line: u32,
    deadline: f64,
}

#[derive(Default)]
pub struct Polling {
    /// The controller answers `P`. One that does not is asked `T`.
    pub reports_position: bool,
    /// Something has been sent since the last poll.
    pub sent_since_poll: bool,
    /// The last line of this run that has been sent whole; 0 once that is no proof of anything.
    pub line: u32,
    executed: u32,
    poll: Option<Poll>,
    next_poll: f64,
    quiet_until: f64,
    misses: u32,
    wrong_count: Option<Steps>,
    /// When a `V` or `Q` must be over.
    homing_until: Option<f64>,
    warned: Vec<String>,
}

impl Polling {
    pub fn is_retrying(&self) -> bool {
        self.misses > 0
    }

    pub fn is_homing(&self) -> bool {
        self.homing_until.is_some()
    }

    pub fn begin_homing(&mut self, until: f64) {
        self.homing_until = Some(until);
    }

    pub fn begin_run(&mut self) {
        (self.line, self.executed) = (0, 0);
        self.poll.iter_mut().for_each(|poll| poll.line = 0);
    }
}

impl StepDriver {
    /// Whether all that was sent is confirmed.
    pub(crate) fn sync(&mut self) -> bool {
        let is_synced = !self.polling.sent_since_poll && self.polling.poll.is_none() && !self.polling.is_retrying();
        if is_synced {
            self.executed(self.polling.line);
        }
        is_synced
    }

    pub(crate) fn poll_if_due(&mut self, is_awaited: bool) {
        let polling = &mut self.polling;
        let is_due = match polling.is_retrying() {
            true => !self.step_timer.is_moving(),
            false => is_awaited && polling.sent_since_poll || self.now >= polling.next_poll,
        };
        if !is_due || polling.poll.is_some() || self.now < polling.quiet_until {
            return;
        }
        if matches!(self.phase, Phase::QueryingPosition | Phase::Stopping)
            && (polling.is_retrying() || self.count == [None; 3])
        {
            // A killed sender leaves the spindle on, and the first `E` of a stop may be what was lost.
            self.bytes.push(b'E');
        }
        self.bytes.push(if polling.reports_position { b'P' } else { b'T' });
        polling.poll = Some(Poll { count: self.count, line: polling.line, deadline: self.now + self.options.timeout });
        (polling.sent_since_poll, polling.next_poll) = (false, self.now + POLL_INTERVAL);
    }

    pub(crate) fn unblock(&mut self) {
        if let (Some(_), Some(poll)) = (self.blocked_since.take(), &mut self.polling.poll) {
            poll.deadline = poll.deadline.max(self.now + self.options.timeout);
        }
    }

    pub(crate) fn check_timeouts(&mut self) {
        let may_be_busy = self.polling.homing_until.is_some_and(|until| self.now < until);
        if let Some(since) = self.blocked_since {
            if !may_be_busy && self.now - since > f64::from(MOST_MISSES) * self.options.timeout {
                let hint = "check its power, its emergency stop, and that the cable carries CTS";
                self.lose_connection(Diagnostic::error("no-answer", "the controller does not raise CTS").hint(hint));
            }
            return;
        }
        if self.polling.poll.take_if(|poll| self.now > poll.deadline).is_none() {
            return;
        }
        self.polling.misses = if may_be_busy { 1 } else { self.polling.misses + 1 };
        match self.phase {
            Phase::QueryingPosition if self.polling.misses >= MOST_POSITION_QUERIES => self.assume_position(),
            _ if self.polling.misses < MOST_MISSES => {}
            Phase::LinkTest => {
                let message = format!("no step controller answers the link test at {} baud", self.options.baud);
                let hint = "check the port, the controller's power, and `baud` under [driver]";
                self.lose_connection(Diagnostic::error("no-answer", message).hint(hint));
            }
            _ => {
                let error = Diagnostic::error("no-answer", "the controller has stopped answering");
                self.lose_connection(error.hint("check the cable and the controller's power"));
            }
        }
    }

    fn lose_connection(&mut self, error: Diagnostic) {
        self.fail(error);
        if self.phase == Phase::Stopping {
            let message = "the controller does not confirm the stop: it gets no more steps, but the spindle may be on";
            self.actions.push(Action::Report(Diagnostic::error("not-stopped", message).hint("use its emergency stop")));
            self.disconnect();
        }
    }

    pub(crate) fn receive(&mut self, byte: u8) {
        let Some((reply, text)) = self.reply_parser.take(byte).filter(|_| self.phase != Phase::Disconnected) else {
            return;
        };
        let is_echoed = self.tasks.len() <= 1 && std::mem::take(&mut self.echo);
        match (reply, self.phase) {
            (Reply::Test, Phase::LinkTest) => {
                (self.phase, self.polling) =
                    (Phase::QueryingPosition, Polling { reports_position: true, ..Polling::default() });
            }
            (Reply::Test, _) if !self.polling.reports_position => self.confirm(),
            (Reply::Count(count, condition), _) if self.polling.reports_position => {
                let count = [0, 1, 2].map(|axis| if self.reversed()[axis] { -count[axis] } else { count[axis] });
                self.compare(count, condition);
            }
            (Reply::Noise, Phase::Connected) if self.polling.reports_position => {
                let message = format!("the controller sent {text:?}, which means nothing");
                self.warn_once(Diagnostic::warning("garbled-reply", message).hint(NOISE_HINT));
            }
            _ => {}
        }
        self.actions.extend(is_echoed.then_some(Action::Reply(text)));
    }

    fn warn_once(&mut self, warning: Diagnostic) {
        if !self.polling.warned.contains(&warning.code) {
            self.polling.warned.push(warning.code.clone());
            self.actions.push(Action::Report(warning));
        }
    }

    /// Goes on with a controller that only answers the link test.
    fn assume_position(&mut self) {
        let left_at = keys::LAST_POSITION.get(&self.setup).map(|at| [at.x, at.y, at.z]);
        let count = [0, 1, 2].map(|axis| left_at.map_or(0, |at| (at[axis] * self.scale.0[axis]).round() as i64));
        let place = if left_at.is_some() { "where the last run stopped" } else { "at X 0, Y 0" };
        let message = format!("the controller does not tell its position, so the tool is taken to stand {place}");
        let warning =
            Diagnostic::warning("position-assumed", message).hint("lost steps and restarts will go unnoticed");
        self.actions.push(Action::Report(warning));
        (self.phase, self.polling, self.referenced) = (Phase::Connected, Polling::default(), left_at.is_some());
        self.count = count.map(Some);
    }

    fn executed(&mut self, line: u32) {
        if line > self.polling.executed {
            self.polling.executed = line;
            self.actions.push(Action::Executed(line));
        }
    }

    fn confirm(&mut self) {
        let Some(poll) = self.polling.poll.take() else { return };
        self.executed(poll.line);
        let was_homing = self.polling.homing_until.take_if(|_| !self.polling.sent_since_poll).is_some();
        if self.polling.is_retrying() {
            (self.polling.misses, self.polling.wrong_count, self.polling.quiet_until) =
                (0, None, self.now + QUIET_TIME);
            if !was_homing && self.phase == Phase::Connected {
                let message = "an answer was lost or garbled, but all steps had arrived";
                self.warn_once(Diagnostic::warning("lost-answer", message).hint(NOISE_HINT));
            }
        }
    }

    fn compare(&mut self, count: Steps, condition: Option<Condition>) {
        let Some(expected) = self.polling.poll.as_ref().map(|poll| poll.count) else { return };
        let old_condition = std::mem::replace(&mut self.condition, condition);
        if self.phase == Phase::QueryingPosition {
            // A controller that has just been switched on counts from zero, wherever it stands.
            self.referenced = condition.map_or(count != [0; 3], |condition| condition == Condition::Zeroed);
            (self.phase, self.count) = (Phase::Connected, count.map(Some));
            self.polling = Polling { reports_position: true, next_poll: self.now + QUIET_TIME, ..Polling::default() };
            return;
        }
        let fault = match (old_condition, condition) {
            (old, Some(Condition::Tripped)) if old != condition => Some(
                Diagnostic::error("controller-alarm", "a limit switch or the emergency stop has tripped")
                    .hint("mend the cause, jog to the origin, and zero the machine there"),
            ),
            (Some(Condition::Zeroed), Some(Condition::NotZeroed)) => Some(
                Diagnostic::error("controller-reset", "the controller has restarted, or has forgotten its zero")
                    .hint("check its power and the cable's shielding; then jog to the origin, and zero it there"),
            ),
            _ => None,
        };
        if let Some(fault) = fault {
            self.referenced = false;
            self.fail_and_resync([None; 3], fault);
        } else if (0..3).all(|axis| expected[axis].is_none_or(|steps| steps == count[axis])) {
            // `Q` leaves the height to the controller, and nothing moves until it is known.
            self.count = [0, 1, 2].map(|axis| self.count[axis].or(Some(count[axis])));
            self.confirm();
        } else {
            self.handle_mismatch(count, expected);
        }
    }

    /// One wrong answer may be noise. The same one twice, at rest, is the truth.
    fn handle_mismatch(&mut self, count: Steps, expected: Position) {
        let polling = &mut self.polling;
        (polling.poll, polling.quiet_until, polling.misses) = (None, self.now + QUIET_TIME, polling.misses + 1);
        if polling.wrong_count.replace(count) != Some(count) || polling.sent_since_poll {
            if polling.misses > 2 * MOST_MISSES {
                self.lose_connection(
                    Diagnostic::error("out-of-step", "the controller's count keeps changing").hint(NOISE_HINT),
                );
            }
            return;
        }
        // A step that never arrived was neither made nor counted, but only the condition rules out a restart.
        self.referenced &= self.condition == Some(Condition::Zeroed);
        let sent = known(expected).unwrap_or([0, 0, count[2]]);
        let message = format!("the controller has counted {count:?} steps, and {sent:?} were sent");
        let hint = "check the cable for noise and CTS, and the controller's power";
        self.fail_and_resync(count.map(Some), Diagnostic::error("out-of-step", message).hint(hint));
    }

    /// Stops, and takes no credit for what was sent since the last right answer.
    fn fail_and_resync(&mut self, count: Position, error: Diagnostic) {
        let polling = &mut self.polling;
        (polling.poll, polling.line, polling.misses, polling.wrong_count) = (None, 0, 0, None);
        (self.count, polling.homing_until) = (count, None);
        let line = if self.run.is_some() { self.polling.executed + 1 } else { 0 };
        self.fail(error.on_line(line));
    }
}
