//! Decides when each step is due: it ramps up and down, and looks ahead to corners.

use crate::bresenham::{ArcWalk, LineWalk, StepEvent};
use kerfline_sdk::{Machine, Point3};
use kerfline_step_code::scale::{Scale, Steps};

/// Steps that are late by up to this many seconds go out together. Any more would outrun the motors.
const MOST_CATCH_UP: f64 = 0.004;
/// After a gap of this many seconds the motors have stopped, and must ramp up again.
const STANDSTILL: f64 = 0.03;
/// The share of the link that steps may fill.
const LINK_SHARE: f64 = 0.8;
const BITS_IN_A_BYTE: f64 = 10.0;

enum Walk {
    /// With the length of a step event.
    Line(LineWalk, f64),
    Arc(Box<ArcWalk>),
}

/// A move that is ready to be stepped. Speeds are millimetres a second.
pub struct Block {
    walk: Walk,
    /// What is left of it.
    length: f64,
    /// None for a rapid.
    feed: Option<f64>,
    /// The most that the link, the machine and the bend allow.
    fastest: f64,
    /// At its start and its end.
    headings: [Point3; 2],
}

impl Block {
    pub fn is_done(&self) -> bool {
        match &self.walk {
            Walk::Line(walk, _) => walk.step_events_left() == 0,
            Walk::Arc(walk) => walk.is_done(),
        }
    }
}

pub struct StepTimer {
    scale: Scale,
    rapid_speed: f64,
    /// The motors start, stop and turn round at this speed with no ramp.
    start_speed: f64,
    acceleration: f64,
    junction_deviation: f64,
    steps_a_second: f64,
    pub feed_share: f64,
    pub rapid_share: f64,
    speed: f64,
    due: f64,
}

impl StepTimer {
    pub fn new(scale: Scale, machine: &Machine, start_feed: f64, baud: u32) -> Self {
        Self {
            scale,
            rapid_speed: machine.rapid_feed.max(1.0) / 60.0,
            start_speed: start_feed / 60.0,
            acceleration: machine.acceleration.max(0.0),
            junction_deviation: machine.junction_deviation,
            steps_a_second: LINK_SHARE * f64::from(baud) / BITS_IN_A_BYTE,
            feed_share: 1.0,
            rapid_share: 1.0,
            speed: 0.0,
            due: 0.0,
        }
    }

    pub fn line(&self, by: Steps, z_first: bool, feed: Option<f64>) -> Block {
        let (walk, way) = (LineWalk::new(by), self.scale.millimetres(by));
        let (length, steps) = (way.length(), by.iter().map(|steps| steps.abs()).sum::<i64>());
        let step_event = length / walk.step_events_left() as f64;
        let walk = Walk::Line(if z_first { walk.with_z_first() } else { walk }, step_event);
        let fastest = self.rapid_speed.min(self.steps_a_second * length / steps as f64);
        Block { walk, length, feed, fastest, headings: [way / length; 2] }
    }

    pub fn arc(&self, from: Steps, through: [i64; 2], to: Steps, feed: Option<f64>) -> Block {
        let arc = self.scale.arc(from, through, to);
        let in_the_bend = arc.circle().map_or(f64::INFINITY, |(_, radius)| (self.acceleration * radius).sqrt());
        let on_the_link = self.steps_a_second / self.scale.0[0].hypot(self.scale.0[1]);
        Block {
            walk: Walk::Arc(Box::new(ArcWalk::new(self.scale, from, through, to))),
            length: arc.length(),
            feed,
            fastest: self.rapid_speed.min(on_the_link).min(in_the_bend.max(self.start_speed)),
            headings: [0.0, 1.0].map(|share| arc.tangent_at(share).with_z(0.0)),
        }
    }

    pub fn feed(&self) -> f64 {
        self.speed * 60.0
    }

    pub fn due(&self) -> f64 {
        self.due
    }

    pub fn is_moving(&self) -> bool {
        self.speed > 0.0
    }

    pub fn halt(&mut self) {
        self.speed = 0.0;
    }

    /// Lets the schedule slip where the computer or the controller has fallen behind it.
    pub fn drop_backlog(&mut self, now: f64) {
        if now - self.due > STANDSTILL {
            self.halt();
        }
        self.due = self.due.max(if self.is_moving() { now - MOST_CATCH_UP } else { now });
    }

    /// Halts if the motors are slow enough for that.
    pub fn try_to_halt(&mut self) -> bool {
        if self.speed <= self.start_speed {
            self.halt();
        }
        !self.is_moving()
    }

    fn top_speed(&self, block: &Block) -> f64 {
        let wanted = block.feed.map_or(self.rapid_speed * self.rapid_share, |feed| feed / 60.0 * self.feed_share);
        wanted.min(block.fastest)
    }

    /// The speed from which the motors can slow to `speed` within `length`.
    fn braking_from(&self, speed: f64, length: f64) -> f64 {
        (speed * speed + 2.0 * self.acceleration * length).max(0.0).sqrt()
    }

    /// The speed on a circle that touches both moves and passes the corner at the junction deviation.
    fn corner_speed(&self, before: &Block, after: &Block) -> f64 {
        let sine = ((1.0 + before.headings[1].dot(after.headings[0])) / 2.0).clamp(0.0, 1.0).sqrt();
        let rounded = (self.acceleration * self.junction_deviation * sine / (1.0 - sine)).sqrt();
        if sine < 1.0 { rounded.max(self.start_speed) } else { f64::INFINITY }
    }

    /// The most speed at the end of the first of `blocks`, given that the machine stands still after the last.
    pub fn exit_speed<'a>(&self, mut blocks: impl Iterator<Item = &'a Block>) -> f64 {
        let (mut limit, mut length) = (f64::INFINITY, 0.0);
        let Some(mut before) = blocks.next() else { return self.start_speed };
        for after in blocks {
            limit = limit.min(self.braking_from(self.corner_speed(before, after).min(self.top_speed(after)), length));
            (before, length) = (after, length + after.length);
            if self.braking_from(0.0, length) >= limit {
                break;
            }
        }
        limit.min(self.braking_from(self.start_speed, length))
    }

    /// Takes the block's next step event, and sets the time of the one after it.
    pub fn step_event(&mut self, block: &mut Block, exit_speed: f64, braking: bool) -> Option<StepEvent> {
        let (step_event, length) = match &mut block.walk {
            Walk::Line(walk, length) => (walk.next()?, *length),
            Walk::Arc(walk) => walk.next().map(|step_event| (step_event, walk.advance_of(step_event)))?,
        };
        block.length = (block.length - length).max(0.0);
        let top_speed = self.top_speed(block);
        let (slowest, fastest) = (self.braking_from(self.speed, -length), self.braking_from(self.speed, length));
        let wanted = if braking { slowest } else { top_speed.clamp(slowest, fastest) };
        let allowed = self.braking_from(exit_speed, block.length);
        self.speed = wanted.max(self.start_speed.min(top_speed)).min(allowed);
        self.due += length / self.speed;
        Some(step_event)
    }
}
