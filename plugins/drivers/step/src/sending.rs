//! Works through the tasks, as far as the clock and CTS allow.

use crate::bresenham::StepEvent;
use crate::replies::Condition;
use crate::tasks::{Task, moves_ahead};
use crate::{Phase, StepDriver};
use kerfline_step_code::language::Statement;

/// The digits that lower X, Y and Z. The next digit raises each.
const LOWERING: [u8; 3] = *b"315";

impl StepDriver {
    pub(crate) fn reversed(&self) -> [bool; 3] {
        [self.options.reverse_x, self.options.reverse_y, self.options.reverse_z]
    }

    pub(crate) fn work(&mut self) {
        self.step_timer.drop_backlog(self.now);
        if self.blocked_since.is_some() || self.phase == Phase::Disconnected {
            return;
        }
        while self.now >= self.dwell_until && self.advance_first_task() {
            self.tasks.pop_front();
        }
        if self.cancelling && !self.step_timer.is_moving() {
            (self.tasks, self.cancelling, self.target) = ([Task::Sync].into(), false, self.count);
        }
        self.poll_if_due(matches!(self.tasks.front(), Some(Task::Sync | Task::Do(_))));
    }

    /// Whether it is done.
    fn advance_first_task(&mut self) -> bool {
        let braking = self.held || self.cancelling || self.polling.is_retrying();
        match self.tasks.front() {
            Some(Task::Move(_)) => self.step(braking),
            Some(&Task::LineBegins(number)) => {
                self.begun_line = number;
                true
            }
            Some(&Task::LineSent(number)) => {
                self.polling.line = number;
                true
            }
            Some(&Task::Do(statement)) => {
                self.step_timer.halt();
                let is_free = self.phase == Phase::Stopping || !braking && self.sync();
                if is_free {
                    self.carry_out(statement);
                }
                is_free
            }
            Some(Task::Sync) | None => {
                self.step_timer.halt();
                !self.tasks.is_empty() && self.sync()
            }
        }
    }

    /// Sends the steps of the first task that are due, and says whether those were its last.
    fn step(&mut self, braking: bool) -> bool {
        let exit_speed = self.step_timer.exit_speed(moves_ahead(&self.tasks));
        while self.step_timer.due() <= self.now && !(braking && self.step_timer.try_to_halt()) {
            let Some(Task::Move(block)) = self.tasks.front_mut() else { break };
            let Some(step_event) = self.step_timer.step_event(block, exit_speed, braking) else { return true };
            let is_done = block.is_done();
            self.send_step_event(step_event);
            if is_done {
                return true;
            }
        }
        false
    }

    fn send_step_event(&mut self, step_event: StepEvent) {
        for axis in [2, 0, 1].into_iter().filter(|&axis| step_event[axis] != 0) {
            self.send(&[LOWERING[axis] + u8::from((step_event[axis] > 0) != self.reversed()[axis])]);
            self.count[axis] = self.count[axis].map(|count| count + step_event[axis]);
        }
    }

    fn send(&mut self, bytes: &[u8]) {
        self.bytes.extend(bytes);
        self.polling.sent_since_poll = true;
    }

    fn carry_out(&mut self, statement: Statement) {
        match statement {
            // Where the poll that follows is this very command, once is enough.
            Statement::Test => self.send(if self.polling.reports_position { b"T" } else { b"" }),
            Statement::AskPosition => self.send(if self.polling.reports_position { b"" } else { b"P" }),
            Statement::Relay(on) => {
                self.relay = on;
                self.send(if on { b"R" } else { b"E" });
            }
            Statement::Zero => {
                (self.count, self.referenced) = ([Some(0); 3], true);
                self.condition = self.condition.map(|_| Condition::Zeroed);
                self.send(b"A");
            }
            Statement::Height(height) => {
                self.count[2] = Some(height);
                self.polling.begin_homing(self.now + self.options.homing_timeout);
                self.send(format!("V{height}V").as_bytes());
            }
            Statement::Home => {
                self.count = [Some(0), Some(0), None];
                self.polling.begin_homing(self.now + self.options.homing_timeout);
                self.send(b"Q");
            }
            Statement::Release => {
                self.referenced = false;
                self.condition =
                    self.condition.map(|old| if old == Condition::Zeroed { Condition::NotZeroed } else { old });
                self.send(b"0");
            }
            Statement::End => self.send(b"S"),
            Statement::Wait(milliseconds) => self.dwell_until = self.now + milliseconds as f64 / 1000.0,
            // These come as moves.
            Statement::Line(_) | Statement::Diagonal(_) | Statement::Arc(..) | Statement::Step { .. } => {}
        }
    }
}
