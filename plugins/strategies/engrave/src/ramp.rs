//! Where there is no room for a run-up, the head burns while it gathers speed. Feed and power then rise together in
//! steps, so that the dose stays even whether or not the controller scales the power itself. That takes no more time.

use crate::batch::BLACK;

/// The shares of feed and power, in 255ths. Each is about 12 % less than the last.
const STEPS: [u8; 15] = [BLACK, 228, 204, 182, 163, 146, 130, 116, 104, 93, 83, 74, 66, 59, 53];

/// Distances count along the direction of travel.
pub struct Ramps {
    /// Where the head starts and stops, if that is too near.
    pub turns: [Option<f64>; 2],
    /// The distance in which it reaches its feed.
    pub needed: f64,
}

impl Ramps {
    /// How far from a turn the head has this share of its feed.
    fn distance(&self, step: u8) -> f64 {
        self.needed * share(step).powi(2)
    }

    /// The places between `from` and `to` at which the step changes, in order.
    pub fn changes(&self, from: f64, to: f64) -> Vec<f64> {
        let mut places = Vec::new();
        for (turn, sign) in self.turns.into_iter().zip([1.0, -1.0]) {
            let own =
                turn.into_iter().flat_map(|turn| STEPS[1..].iter().map(move |&it| turn + sign * self.distance(it)));
            places.extend(own.filter(|place| from < *place && *place < to));
        }
        places.sort_by(f64::total_cmp);
        places
    }

    /// The lowest step that does not hold the head back at this place.
    pub fn step_at(&self, place: f64) -> u8 {
        let from_turn = self.turns.into_iter().flatten().map(|turn| (place - turn).abs()).fold(f64::INFINITY, f64::min);
        STEPS.into_iter().take_while(|&step| self.distance(step) >= from_turn).last().unwrap_or(BLACK)
    }
}

pub fn share(step: u8) -> f64 {
    f64::from(step) / f64::from(BLACK)
}

/// A level that burns stays one.
pub fn lowered(level: u8, step: u8) -> u8 {
    ((f64::from(level) * share(step)).round() as u8).max(level.min(1))
}
