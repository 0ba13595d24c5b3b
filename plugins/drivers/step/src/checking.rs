//! Steps are not acknowledged, so the driver keeps asking how far the controller has got, one question at a time.
//! A missing or wrong answer brings the machine to rest, where the question is asked again.

use crate::replies::{Condition, Reply};
use crate::{Phase, StepDriver};
use kerfline_sdk::{Action, Diagnostic, keys};
use kerfline_step_code::interpreter::{Position, known};
use kerfline_step_code::scale::Steps;

/// Seconds between questions.
const CHECK_INTERVAL: f64 = 0.1;
/// Seconds for late answers to arrive, before a question is asked anew.
const QUIET: f64 = 0.1;
/// After this many timeouts the controller counts as gone.
const MOST_MISSES: u32 = 4;
/// A controller that ignores this many `P` does not tell its position.
const MOST_SURVEYS: u32 = 2;
const NOISE_HINT: &str = "check the cable's shield, and its distance from the motors' and spindle's leads";

/// What a right answer proves.
struct Question {
    count: Position,
    line: u32,
    deadline: f64,
}

#[derive(Default)]
pub struct Checks {
    /// The controller answers `P`. One that does not is asked `T`.
    pub tells_position: bool,
    /// Something has been sent since the last question.
    pub unasked: bool,
    /// The last line of this run that has been sent whole; 0 once that is no proof of anything.
    pub line: u32,
    executed: u32,
    question: Option<Question>,
    next_question: f64,
    quiet_until: f64,
    misses: u32,
    wrong_count: Option<Steps>,
    /// When a `V` or `Q` must be over.
    homing_until: Option<f64>,
    warned: Vec<String>,
}

impl Checks {
    pub fn in_doubt(&self) -> bool {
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
        self.question.iter_mut().for_each(|question| question.line = 0);
    }
}

impl StepDriver {
    /// Whether all that was sent is confirmed.
    pub(crate) fn settle(&mut self) -> bool {
        let is_settled = !self.checks.unasked && self.checks.question.is_none() && !self.checks.in_doubt();
        if is_settled {
            self.executed(self.checks.line);
        }
        is_settled
    }

    pub(crate) fn ask_if_due(&mut self, is_awaited: bool) {
        let checks = &mut self.checks;
        let is_due = match checks.in_doubt() {
            true => !self.pacer.is_moving(),
            false => is_awaited && checks.unasked || self.now >= checks.next_question,
        };
        if !is_due || checks.question.is_some() || self.now < checks.quiet_until {
            return;
        }
        if matches!(self.phase, Phase::Surveying | Phase::Stopping) && (checks.in_doubt() || self.count == [None; 3]) {
            // A killed sender leaves the spindle on, and the first `E` of a stop may be what was lost.
            self.bytes.push(b'E');
        }
        self.bytes.push(if checks.tells_position { b'P' } else { b'T' });
        checks.question =
            Some(Question { count: self.count, line: checks.line, deadline: self.now + self.options.timeout });
        (checks.unasked, checks.next_question) = (false, self.now + CHECK_INTERVAL);
    }

    pub(crate) fn unblock(&mut self) {
        if let (Some(_), Some(question)) = (self.blocked_since.take(), &mut self.checks.question) {
            question.deadline = question.deadline.max(self.now + self.options.timeout);
        }
    }

    pub(crate) fn watch_clock(&mut self) {
        let may_be_busy = self.checks.homing_until.is_some_and(|until| self.now < until);
        if let Some(since) = self.blocked_since {
            if !may_be_busy && self.now - since > f64::from(MOST_MISSES) * self.options.timeout {
                let hint = "check its power, its emergency stop, and that the cable carries CTS";
                self.lose_touch(Diagnostic::error("no-answer", "the controller does not raise CTS").hint(hint));
            }
            return;
        }
        if self.checks.question.take_if(|question| self.now > question.deadline).is_none() {
            return;
        }
        self.checks.misses = if may_be_busy { 1 } else { self.checks.misses + 1 };
        match self.phase {
            Phase::Surveying if self.checks.misses >= MOST_SURVEYS => self.count_alone(),
            _ if self.checks.misses < MOST_MISSES => {}
            Phase::Calling => {
                let message = format!("no step controller answers the link test at {} baud", self.options.baud);
                let hint = "check the port, the controller's power, and `baud` under [driver]";
                self.lose_touch(Diagnostic::error("no-answer", message).hint(hint));
            }
            _ => {
                let error = Diagnostic::error("no-answer", "the controller has stopped answering");
                self.lose_touch(error.hint("check the cable and the controller's power"));
            }
        }
    }

    fn lose_touch(&mut self, error: Diagnostic) {
        self.fail(error);
        if self.phase == Phase::Stopping {
            let message = "the controller does not confirm the stop: it gets no more steps, but the spindle may be on";
            self.actions.push(Action::Report(Diagnostic::error("not-stopped", message).hint("use its emergency stop")));
            self.give_up();
        }
    }

    pub(crate) fn hear(&mut self, byte: u8) {
        let Some((reply, text)) = self.incoming.take(byte).filter(|_| self.phase != Phase::Lost) else { return };
        let is_echoed = self.tasks.len() <= 1 && std::mem::take(&mut self.echo);
        match (reply, self.phase) {
            (Reply::Test, Phase::Calling) => {
                (self.phase, self.checks) = (Phase::Surveying, Checks { tells_position: true, ..Checks::default() });
            }
            (Reply::Test, _) if !self.checks.tells_position => self.confirm(),
            (Reply::Count(count, condition), _) if self.checks.tells_position => {
                let count = [0, 1, 2].map(|axis| if self.reversed()[axis] { -count[axis] } else { count[axis] });
                self.compare(count, condition);
            }
            (Reply::Noise, Phase::Awake) if self.checks.tells_position => {
                let message = format!("the controller sent {text:?}, which means nothing");
                self.warn_once(Diagnostic::warning("garbled-reply", message).hint(NOISE_HINT));
            }
            _ => {}
        }
        self.actions.extend(is_echoed.then_some(Action::Reply(text)));
    }

    fn warn_once(&mut self, warning: Diagnostic) {
        if !self.checks.warned.contains(&warning.code) {
            self.checks.warned.push(warning.code.clone());
            self.actions.push(Action::Report(warning));
        }
    }

    /// Goes on with a controller that only answers the link test.
    fn count_alone(&mut self) {
        let left_at = keys::LAST_POSITION.get(&self.setup).map(|at| [at.x, at.y, at.z]);
        let count = [0, 1, 2].map(|axis| left_at.map_or(0, |at| (at[axis] * self.scale.0[axis]).round() as i64));
        let place = if left_at.is_some() { "where the last run stopped" } else { "at X 0, Y 0" };
        let message = format!("the controller does not tell its position, so the tool is taken to stand {place}");
        let warning =
            Diagnostic::warning("position-assumed", message).hint("lost steps and restarts will go unnoticed");
        self.actions.push(Action::Report(warning));
        (self.phase, self.checks, self.referenced) = (Phase::Awake, Checks::default(), left_at.is_some());
        self.count = count.map(Some);
    }

    fn executed(&mut self, line: u32) {
        if line > self.checks.executed {
            self.checks.executed = line;
            self.actions.push(Action::Executed(line));
        }
    }

    fn confirm(&mut self) {
        let Some(question) = self.checks.question.take() else { return };
        self.executed(question.line);
        let was_homing = self.checks.homing_until.take_if(|_| !self.checks.unasked).is_some();
        if self.checks.in_doubt() {
            (self.checks.misses, self.checks.wrong_count, self.checks.quiet_until) = (0, None, self.now + QUIET);
            if !was_homing && self.phase == Phase::Awake {
                let message = "an answer was lost or garbled, but all steps had arrived";
                self.warn_once(Diagnostic::warning("lost-answer", message).hint(NOISE_HINT));
            }
        }
    }

    fn compare(&mut self, count: Steps, condition: Option<Condition>) {
        let Some(expected) = self.checks.question.as_ref().map(|question| question.count) else { return };
        let old_condition = std::mem::replace(&mut self.condition, condition);
        if self.phase == Phase::Surveying {
            // A controller that has just been switched on counts from zero, wherever it stands.
            self.referenced = condition.map_or(count != [0; 3], |condition| condition == Condition::Zeroed);
            (self.phase, self.count) = (Phase::Awake, count.map(Some));
            self.checks = Checks { tells_position: true, next_question: self.now + QUIET, ..Checks::default() };
            return;
        }
        let fault = match (old_condition, condition) {
            (old, Some(Condition::Tripped)) if old != condition => Some(
                Diagnostic::error("controller-alarm", "a limit switch or the emergency stop has tripped")
                    .hint("mend the cause, jog to the origin, and zero the machine there"),
            ),
            (Some(Condition::Zeroed), Some(Condition::Fresh)) => Some(
                Diagnostic::error("controller-reset", "the controller has restarted, or has forgotten its zero")
                    .hint("check its power and the cable's shielding; then jog to the origin, and zero it there"),
            ),
            _ => None,
        };
        if let Some(fault) = fault {
            self.referenced = false;
            self.start_afresh([None; 3], fault);
        } else if (0..3).all(|axis| expected[axis].is_none_or(|steps| steps == count[axis])) {
            // `Q` leaves the height to the controller, and nothing moves until it is known.
            self.count = [0, 1, 2].map(|axis| self.count[axis].or(Some(count[axis])));
            self.confirm();
        } else {
            self.differ(count, expected);
        }
    }

    /// One wrong answer may be noise. The same one twice, at rest, is the truth.
    fn differ(&mut self, count: Steps, expected: Position) {
        let checks = &mut self.checks;
        (checks.question, checks.quiet_until, checks.misses) = (None, self.now + QUIET, checks.misses + 1);
        if checks.wrong_count.replace(count) != Some(count) || checks.unasked {
            if checks.misses > 2 * MOST_MISSES {
                self.lose_touch(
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
        self.start_afresh(count.map(Some), Diagnostic::error("out-of-step", message).hint(hint));
    }

    /// Stops, and takes no credit for what was sent since the last right answer.
    fn start_afresh(&mut self, count: Position, error: Diagnostic) {
        let checks = &mut self.checks;
        (checks.question, checks.line, checks.misses, checks.wrong_count) = (None, 0, 0, None);
        (self.count, checks.homing_until) = (count, None);
        let line = if self.run.is_some() { self.checks.executed + 1 } else { 0 };
        self.fail(error.on_line(line));
    }
}
