//! Places along one closed loop of the jet.

use crate::line::{Line, foot, ring_pairs};
use kerfline_sdk::Point;
use kerfline_sdk::geometry::SAME_POINT;

/// The shares of the thickness at which a loop is compared with a point of an upright cut.
const HEIGHTS: [f64; 3] = [0.0, 0.5, 1.0];

/// A place is the way that the faster end has come from the first line. It may run on past the loop's length.
pub struct Lap {
    pub lines: Vec<Line>,
    /// Of each line, and of the first again.
    places: Vec<f64>,
}

impl Lap {
    pub fn new(lines: Vec<Line>) -> Self {
        let mut places = vec![0.0];
        for [from, to] in ring_pairs(&lines) {
            places.push(places[places.len() - 1] + from.travel(to).max(SAME_POINT));
        }
        Self { lines, places }
    }

    pub fn length(&self) -> f64 {
        self.places[self.lines.len()]
    }

    /// The move that `place` lies on, and the share of it.
    fn locate(&self, place: f64) -> ([Line; 2], f64) {
        let (place, count) = (place.rem_euclid(self.length()), self.lines.len());
        let index = self.places.partition_point(|it| *it <= place).clamp(1, count) - 1;
        let share = (place - self.places[index]) / (self.places[index + 1] - self.places[index]);
        ([self.lines[index], self.lines[(index + 1) % count]], share)
    }

    pub fn at(&self, place: f64) -> Line {
        let ([from, to], share) = self.locate(place);
        from.lerp(to, share)
    }

    /// The direction of travel at mid-height.
    pub fn ahead(&self, place: f64) -> Point {
        let ([from, to], _) = self.locate(place);
        (to.middle() - from.middle()).unit()
    }

    /// The place at which the jet passes nearest to `point` in plan, and how near.
    pub fn nearest(&self, point: Point) -> (f64, f64) {
        let mut best = (0.0, f64::MAX);
        for ([from, to], places) in ring_pairs(&self.lines).zip(self.places.windows(2)) {
            for height in HEIGHTS {
                let (share, offset) = foot(point, from.at(height), to.at(height));
                if offset.length() < best.1 {
                    best = (places[0] + (places[1] - places[0]) * share, offset.length());
                }
            }
        }
        best
    }

    /// `place`, or the end of a move if one is within `reach`.
    pub fn snapped(&self, place: f64, reach: f64) -> f64 {
        let turns = (place / self.length()).floor() * self.length();
        let after = self.places.partition_point(|it| *it < place - turns - reach);
        self.places.get(after).map(|it| it + turns).filter(|it| *it <= place + reach).unwrap_or(place)
    }

    /// The ends of the moves from `from` to `to`, which is at most a lap further on.
    pub fn between(&self, from: f64, to: f64) -> impl Iterator<Item = Line> {
        let turns = (from / self.length()).floor();
        let lap =
            move |turn: f64| self.places.iter().zip(&self.lines).map(move |it| (it.0 + turn * self.length(), it.1));
        let within =
            lap(turns).chain(lap(turns + 1.0)).filter(move |it| it.0 > from + SAME_POINT && it.0 < to - SAME_POINT);
        within.map(|it| *it.1).chain([self.at(to)])
    }
}
