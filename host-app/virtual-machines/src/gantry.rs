//! A planner queue and the motors behind it. Moves run at an even speed; only a hold takes time to brake.

use crate::{Deed, Outputs};
use kerfline_model::{Machine, Point3};
use std::collections::VecDeque;

/// Shorter moves make no step, and take no place in the queue.
const LEAST_MOVE: f64 = 1e-6;

#[derive(Clone, Copy)]
pub struct Block {
    pub to: Point3,
    /// None: a rapid.
    pub feed: Option<f64>,
    /// For a laser that takes its power from each move: whether it burns during this one.
    pub beam: Option<bool>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Hold {
    Released,
    Braking { until: f64 },
    Held,
}

pub struct Gantry {
    queue: VecDeque<Block>,
    capacity: usize,
    rapid_feed: f64,
    acceleration: f64,
    now: f64,
    /// When and where the present stretch of even speed began.
    since: f64,
    from: Point3,
    hold: Hold,
    /// The feed and rapid overrides, as factors.
    shares: [f64; 2],
    tool_on: bool,
}

impl Gantry {
    pub fn new(machine: &Machine, capacity: usize, at: Point3) -> Self {
        Self {
            queue: VecDeque::new(),
            capacity,
            rapid_feed: machine.rapid_feed.max(1.0),
            acceleration: machine.acceleration.max(1.0),
            now: 0.0,
            since: 0.0,
            from: at,
            hold: Hold::Released,
            shares: [1.0; 2],
            tool_on: false,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.queue.len() >= self.capacity
    }

    /// The moves in the queue, the one in hand included.
    pub fn queued(&self) -> usize {
        self.queue.len()
    }

    pub fn rapid_feed(&self) -> f64 {
        self.rapid_feed
    }

    pub fn tune(&mut self, rapid_feed: f64, acceleration: f64) {
        self.rebase();
        (self.rapid_feed, self.acceleration) = (rapid_feed.max(1.0), acceleration.max(1.0));
    }

    pub fn hold(&self) -> Hold {
        self.hold
    }

    pub fn tool_on(&self) -> bool {
        self.tool_on
    }

    /// Where the queued moves end.
    pub fn target(&self) -> Point3 {
        self.queue.back().map_or(self.from, |block| block.to)
    }

    /// Millimetres a second, were it not held.
    pub fn full_speed(&self) -> f64 {
        self.queue.front().map_or(0.0, |block| match block.feed {
            Some(feed) => (feed * self.shares[0]).clamp(1.0, self.rapid_feed) / 60.0,
            None => self.rapid_feed * self.shares[1] / 60.0,
        })
    }

    /// Millimetres a second.
    pub fn speed(&self) -> f64 {
        match self.hold {
            Hold::Released => self.full_speed(),
            Hold::Braking { .. } => self.full_speed() / 2.0,
            Hold::Held => 0.0,
        }
    }

    pub fn position(&self) -> Point3 {
        let Some(way) = self.queue.front().map(|block| block.to - self.from) else { return self.from };
        self.from + way * ((self.now - self.since) * self.speed() / way.length().max(LEAST_MOVE)).min(1.0)
    }

    pub fn push(&mut self, block: Block, outputs: &mut Outputs) {
        if block.to.distance(self.target()) >= LEAST_MOVE {
            self.queue.push_back(block);
            if self.queue.len() == 1 {
                self.since = self.now;
                self.switch_beam(outputs);
            }
        }
    }

    pub fn switch(&mut self, on: bool, outputs: &mut Outputs) {
        if std::mem::replace(&mut self.tool_on, on) != on {
            outputs.deeds.push(Deed::Switched(on));
        }
    }

    pub fn set_overrides(&mut self, shares: [f64; 2]) {
        if shares != self.shares {
            self.rebase();
            self.shares = shares;
        }
    }

    /// It goes as far as if it ran on at full speed for these seconds first.
    pub fn brake_after(&mut self, seconds: f64) {
        if self.hold == Hold::Released {
            self.rebase();
            let run_on = if self.is_empty() { 0.0 } else { 2.0 * seconds };
            let until = self.now + run_on + self.speed() / self.acceleration;
            self.hold = if until > self.now { Hold::Braking { until } } else { Hold::Held };
        }
    }

    pub fn release(&mut self) {
        self.rebase();
        self.hold = Hold::Released;
    }

    /// Stops dead, and drops the queue.
    pub fn halt(&mut self, outputs: &mut Outputs) {
        self.release();
        if !std::mem::take(&mut self.queue).is_empty() {
            outputs.deeds.push(Deed::Moved(self.from));
        }
    }

    pub fn next_change(&self) -> Option<f64> {
        match self.hold {
            Hold::Braking { until } => Some(self.arrival().map_or(until, |arrival| arrival.min(until))),
            _ => self.arrival(),
        }
    }

    pub fn advance(&mut self, now: f64, outputs: &mut Outputs) {
        while let Some(time) = self.next_change().filter(|time| *time <= now) {
            self.now = time;
            if self.arrival() == Some(time)
                && let Some(block) = self.queue.pop_front()
            {
                (self.from, self.since) = (block.to, time);
                outputs.deeds.push(Deed::Moved(block.to));
                self.switch_beam(outputs);
            } else {
                self.rebase();
                self.hold = Hold::Held;
            }
        }
        self.now = now;
    }

    fn arrival(&self) -> Option<f64> {
        let block = self.queue.front().filter(|_| self.hold != Hold::Held)?;
        Some(self.since + block.to.distance(self.from) / self.speed())
    }

    fn rebase(&mut self) {
        (self.from, self.since) = (self.position(), self.now);
    }

    fn switch_beam(&mut self, outputs: &mut Outputs) {
        if let Some(on) = self.queue.front().and_then(|block| block.beam) {
            self.switch(on, outputs);
        }
    }
}
