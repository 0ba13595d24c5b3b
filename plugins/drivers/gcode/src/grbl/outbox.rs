//! Character counting: never more unanswered bytes than the controller's buffer holds.

use crate::tracker::Effect;
use std::collections::VecDeque;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// With its number.
    Program(u32),
    /// The operator's, whose answer is shown.
    Manual,
    /// The driver's own, for an operator's command.
    Command,
    /// Sets the machine's origin or finds its home.
    Reference,
    /// The operator's probe.
    Probe,
    /// The driver's own question, which some firmware refuses.
    Query,
}

impl Role {
    /// 0 for a line that is not the program's.
    pub fn number(self) -> u32 {
        if let Self::Program(number) = self { number } else { 0 }
    }
}

pub struct Line {
    pub role: Role,
    pub text: String,
    pub effect: Effect,
}

impl Line {
    fn goes_alone(&self) -> bool {
        self.effect.stores || self.effect.moves_origin || !matches!(self.role, Role::Program(_))
    }

    pub fn is_homing(&self) -> bool {
        self.text.starts_with("$H") || self.text.starts_with("$h")
    }
}

pub struct Outbox {
    /// Bytes, with one kept free.
    pub room: usize,
    pub waiting: VecDeque<Line>,
    pub unanswered: VecDeque<Line>,
    in_flight: usize,
}

impl Outbox {
    pub fn new(room: usize) -> Self {
        Self { room, waiting: VecDeque::new(), unanswered: VecDeque::new(), in_flight: 0 }
    }

    pub fn clear(&mut self) {
        *self = Self::new(self.room);
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty() && self.unanswered.is_empty()
    }

    /// The next line, if it may go now. It then counts as unanswered.
    pub fn release(&mut self, one_by_one: bool) -> Option<&Line> {
        let next = self.waiting.front()?;
        let blocked = self.unanswered.back().is_some_and(|last| one_by_one || last.goes_alone() || next.goes_alone());
        if blocked || self.in_flight + next.text.len() + 1 > self.room {
            return None;
        }
        self.in_flight += next.text.len() + 1;
        self.unanswered.extend(self.waiting.pop_front());
        self.unanswered.back()
    }

    /// The waiting line at `index` has been sent out of turn.
    pub fn unanswered_too(&mut self, index: usize) {
        self.in_flight += self.waiting.get(index).map_or(0, |line| line.text.len() + 1);
        self.unanswered.extend(self.waiting.remove(index));
    }

    pub fn answered(&mut self) -> Option<Line> {
        let line = self.unanswered.pop_front()?;
        self.in_flight -= line.text.len() + 1;
        Some(line)
    }
}
