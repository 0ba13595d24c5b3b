//! Works out which acknowledged lines the machine has really finished. It errs only towards too few.

use crate::paths::is_at;
use crate::tracker::Effect;
use kerfline_sdk::{Action, Point3};
use std::collections::VecDeque;

pub struct Progress {
    /// Lines that the controller has acknowledged and may not have finished.
    queued: VecDeque<(u32, Effect)>,
    /// How far a reported position may lie from the programmed path, in millimetres.
    pub tolerance: f64,
    /// The most moves that the controller can have acknowledged and not finished.
    pub depth: usize,
}

impl Progress {
    const USUAL_TOLERANCE: f64 = 0.1;

    pub fn new(depth: usize) -> Self {
        Self { queued: VecDeque::new(), tolerance: Self::USUAL_TOLERANCE, depth }
    }

    pub fn clear(&mut self) {
        self.queued.clear();
    }

    pub fn acknowledged(&mut self, number: u32, effect: Effect) {
        self.queued.push_back((number, effect));
    }

    /// The length of path that may still be queued.
    pub fn length(&self) -> f64 {
        self.queued.iter().flat_map(|(_, effect)| &effect.legs).map(|leg| leg.length()).sum()
    }

    /// Goes by what the acknowledgements alone prove.
    pub fn by_answers(&mut self, actions: &mut Vec<Action>) {
        let waited = self.queued.iter().rposition(|(_, effect)| effect.waits).unwrap_or(0);
        // A move shorter than a step takes no place in the planner, but those that add up to more take at least one.
        let mut gathered = Point3::default();
        let mut takes_a_place = |effect: &Effect| {
            gathered = effect.legs.iter().fold(gathered, |sum, leg| sum + leg.displacement());
            let counts =
                gathered.length() > self.tolerance || effect.legs.iter().any(|leg| leg.length() > self.tolerance);
            gathered = if counts { Point3::default() } else { gathered };
            counts
        };
        let mut planned = self.queued.iter().enumerate().rev().filter(|(_, (_, effect))| takes_a_place(effect));
        let pushed_out = planned.nth(self.depth).map_or(0, |(index, _)| index + 1);
        self.finish(waited.max(pushed_out), actions);
    }

    /// The machine is at `point`. `next` is the oldest line not yet acknowledged, which may have begun.
    pub fn by_position(&mut self, point: Point3, next: Option<&Effect>, actions: &mut Vec<Action>) {
        self.by_answers(actions);
        let may_be_on =
            |effect: &Effect| effect.inexact || effect.legs.iter().any(|leg| leg.may_pass(point, self.tolerance));
        if let Some(current) = self.queued.iter().map(|(_, effect)| effect).chain(next).position(may_be_on) {
            self.finish(current, actions);
        }
    }

    /// The machine has halted at `point`, and dropped its queue. `next` is as above, with its number.
    pub fn by_halt(&mut self, point: Point3, next: Option<(u32, Effect)>, actions: &mut Vec<Action>) {
        /// So near its end, a move counts as made.
        const AT_THE_END: f64 = 0.02;
        self.queued.extend(next.filter(|(_, effect)| !effect.legs.is_empty() && !effect.waits));
        self.by_position(point, None, actions);
        let legs = self.queued.front().map_or(&[][..], |(_, effect)| &effect.legs);
        if let Some((first, last)) = legs.first().zip(legs.last())
            && is_at(last.to, point, AT_THE_END)
            && !is_at(first.from, point, AT_THE_END)
        {
            self.finish(1, actions);
        }
        self.clear();
    }

    /// The planner is empty.
    pub fn by_standstill(&mut self, actions: &mut Vec<Action>) {
        self.finish(self.queued.len(), actions);
    }

    /// The first `count` lines are finished, and with them those that follow and make no move.
    fn finish(&mut self, count: usize, actions: &mut Vec<Action>) {
        let still = self.queued.iter().skip(count).take_while(|(_, effect)| effect.legs.is_empty()).count();
        let last = self.queued.drain(..count + still).map(|(number, _)| number).max();
        actions.extend(last.filter(|&number| number > 0).map(Action::Executed));
    }
}
