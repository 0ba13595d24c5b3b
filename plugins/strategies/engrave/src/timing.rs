//! How long the head takes, with the machine's acceleration.

use crate::settings::Burn;
use kerfline_sdk::Machine;

/// A run-up is a whole number of these millimetres, which keeps a program's numbers short.
const RUN_UP_STEP: f64 = 0.05;
/// A rapid must save this many seconds, since some controllers pause at one.
const LEAST_GAIN: f64 = 0.02;

/// Speeds are in millimetres a second.
#[derive(Clone, Copy)]
pub struct Timing {
    speed: f64,
    rapid: f64,
    acceleration: f64,
    /// The seconds that a head with a Z axis takes to rise and sink for a rapid.
    pub lift: f64,
    /// The distance in which the head reaches its feed.
    pub needed: f64,
    /// The distance that it is given, where there is room.
    pub run_up: f64,
}

impl Timing {
    pub fn new(burn: &Burn, machine: &Machine) -> Self {
        let speed = burn.feed / 60.0;
        let acceleration = if machine.acceleration > 0.0 { machine.acceleration } else { f64::INFINITY };
        let needed = speed * speed / (2.0 * acceleration);
        let run_up = burn.overscan.unwrap_or((needed / RUN_UP_STEP).ceil() * RUN_UP_STEP);
        let rapid = if machine.rapid_feed > 0.0 { machine.rapid_feed / 60.0 } else { speed };
        let mut timing = Self { speed, rapid, acceleration, lift: 0.0, needed, run_up };
        timing.lift = 2.0 * timing.between_stops(machine.clearance.unwrap_or(0.0).max(0.0), rapid);
        timing
    }

    fn between_stops(&self, distance: f64, speed: f64) -> f64 {
        match distance >= speed * speed / self.acceleration {
            true => distance / speed + speed / self.acceleration,
            false => 2.0 * (distance / self.acceleration).sqrt(),
        }
    }

    pub fn burning(&self, length: f64) -> f64 {
        length / self.speed
    }

    /// What the two ends of a sweep add to it.
    pub fn ends(&self) -> f64 {
        self.burning(2.0 * self.run_up) + self.speed / self.acceleration
    }

    /// The seconds from the end of one sweep to the start of another, and whether that takes a rapid.
    pub fn transit(&self, distance: f64) -> (f64, bool) {
        quicker(self.between_stops(distance, self.speed), self.between_stops(distance, self.rapid) + self.lift)
    }

    /// How far the head runs at its feed before and after a rapid within a sweep.
    pub fn lead(&self) -> f64 {
        self.run_up.max(self.needed)
    }

    /// The seconds over a blank within a sweep, and whether that takes a rapid.
    pub fn blank(&self, length: f64) -> (f64, bool) {
        let middle = length - 2.0 * self.lead();
        if middle <= 0.0 || self.lift > 0.0 {
            return (self.burning(length), false);
        }
        let leads = self.burning(2.0 * self.lead()) + self.speed / self.acceleration;
        quicker(self.burning(length), leads + self.between_stops(middle, self.rapid))
    }

    /// The blank that takes as long to cross as one more turn does.
    pub fn even_blank(&self, interval: f64) -> f64 {
        self.speed * (self.ends() + self.transit(interval).0)
    }
}

fn quicker(at_feed: f64, by_rapid: f64) -> (f64, bool) {
    if by_rapid + LEAST_GAIN < at_feed { (by_rapid, true) } else { (at_feed, false) }
}
