//! Draws a curve to its samples.
//!
//! Each sample draws its nearest place on the curve, hard across the curve and gently along it. So the curve's speed and
//! its knots are free to change wherever that helps its shape.

use super::{Curve, Foot, rounded_interval, span_at};
use crate::nurbs::band::{BandedSystem, WIDTH};
use crate::nurbs::samples::Samples;
use crate::nurbs::span::{ORDER, Springs, Stiffness};
use kerfline_sdk::Point3;
use std::array::from_fn;

/// A faint pull of each control point to where it was, which settles those that few samples hold.
const REGULARISATION: f64 = 1e-7;
/// Samples keep within this share of the tolerance, so that the curve between them seldom strays.
const SAMPLE_MARGIN: f64 = 0.99;
/// In one step an interval changes by no more than about this share.
const MOST_STRETCH: f64 = 0.4;
/// The pull across the curve of a sample that lies on it. That of the one which strays furthest is 1 more.
const LEAST_WEIGHT: f64 = 0.05;
const WORST_STIFFNESS: f64 = 2.0;
/// The pull along the curve in each kind of step.
const FOLLOWING_DRAG: f64 = 3e-4;
const FREE_DRAG: f64 = 1e-5;
/// In squared tolerances: how an interval's logarithm is drawn to that of its span's length, and held where it was.
const PACE_WEIGHT: f64 = 0.4;
const STRETCH_DRAG: f64 = 0.1;

/// How a step weighs the samples.
#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    /// Least squares, with each sample's place on the curve held.
    Plain,
    /// After its end has moved, the curve changes as little as it can to follow the new samples.
    Follow,
    /// The knots move too, and the samples that stray furthest count most.
    Free,
}

impl Curve {
    /// Moves the curve to where the samples' pulls balance. Gives the largest error, as a share of the tolerance.
    pub fn step(&mut self, samples: &Samples, step: Step) -> f64 {
        let (cubics, mut springs) = (self.cubics(), vec![Springs::default(); self.spans()]);
        let least = samples.tolerance * samples.tolerance / 4.0;
        let per_worst = 1.0 / self.feet.iter().map(|foot| foot.meant.dot(foot.meant)).fold(least, f64::max);
        for (&point, &Foot { place, along, meant }) in samples.points[self.first..].iter().zip(&self.feet) {
            let (span, at) = span_at(place, cubics.len());
            // A damped step of Newton's on the sum of the errors' sixth powers, and of some of their squares.
            let square = meant.dot(meant) * per_worst;
            let weight = LEAST_WEIGHT + square * square;
            let across = |sliding: f64| Stiffness::even(weight).plus_along(along, sliding - weight);
            let stiffness = match step {
                Step::Plain => Stiffness::even(1.0),
                Step::Follow => across(FOLLOWING_DRAG),
                Step::Free => across(FREE_DRAG).plus_along(meant, WORST_STIFFNESS * square * per_worst),
            };
            springs[span].add(at, stiffness, stiffness.times(point - cubics[span].point(at) - meant) + meant * weight);
        }
        let changes = self.equations(samples, &springs, step == Step::Free).solve();
        let stretch = changes.iter().step_by(ORDER).fold(MOST_STRETCH, |most, change| change.abs().max(most));
        let share = MOST_STRETCH / stretch;
        for (index, point) in self.points.iter_mut().enumerate() {
            let change = &changes[ORDER * index + 1..];
            *point = samples.rounded(*point + Point3::new(change[0], change[1], change[2]) * share);
        }
        for (span, interval) in self.intervals.iter_mut().enumerate() {
            *interval = rounded_interval(*interval * (changes[ORDER * (span + 2)] * share).exp());
        }
        self.find_feet(samples)
    }

    /// The unknowns of each span begin four after those of the last.
    fn equations(&self, samples: &Samples, springs: &[Springs], knots_move: bool) -> BandedSystem {
        let count = ORDER * self.points.len() + 1;
        let mut row = [0.0; WIDTH];
        row[0] = REGULARISATION;
        let mut system = BandedSystem { rows: vec![row; count], right_sides: vec![0.0; count] };
        // An interval shapes two spans before its own.
        let first_interval = if self.before[1] > 0.0 { 2 } else { 0 };
        let is_free = |unknown: usize| match (unknown / ORDER, unknown % ORDER) {
            (group, 0) => knots_move && (first_interval + 2..self.spans() + 2).contains(&group),
            (point, _) => (self.fixed..self.points.len() - 1).contains(&point),
        };
        for (span, springs) in springs.iter().enumerate() {
            let (matrix, sides) = springs.equations(&self.points[span..], self.intervals_round(span));
            let free: [bool; WIDTH] = from_fn(|it| is_free(ORDER * span + it));
            for first in (0..WIDTH).filter(|&first| free[first]) {
                let row = &mut system.rows[ORDER * span + first];
                (first..WIDTH).filter(|&it| free[it]).for_each(|it| row[it - first] += matrix[first][it]);
                system.right_sides[ORDER * span + first] += sides[first];
            }
        }
        // Intervals stay near the lengths of their spans, so that the curve's speed stays near 1.
        let squared = samples.tolerance * samples.tolerance;
        for span in (0..self.spans()).filter(|span| is_free(ORDER * (span + 2))) {
            let excess = (self.intervals[span] / self.span_length(samples, span)).ln();
            system.rows[ORDER * (span + 2)][0] += squared * (PACE_WEIGHT + STRETCH_DRAG);
            system.right_sides[ORDER * (span + 2)] -= squared * PACE_WEIGHT * excess;
        }
        system
    }

    /// Gives the largest error. The feet keep their order, so that the curve runs as the path does.
    fn find_feet(&mut self, samples: &Samples) -> f64 {
        const NEWTON_STEPS: usize = 3;
        /// In spans, and in tolerances.
        const LONGEST_STEP: f64 = 0.5;
        const SETTLED: f64 = 0.05;
        let (cubics, mut least, mut worst) = (self.cubics(), 0.0, 0.0);
        let (last, end) = (self.feet.len() - 1, cubics.len() as f64);
        let settled = SETTLED * samples.tolerance;
        for (foot, &point) in self.feet[..last].iter_mut().zip(&samples.points[self.first..]) {
            let seen_from = |place: f64| {
                let (span, at) = span_at(place, cubics.len());
                (point - cubics[span].point(at), cubics[span].velocity(at))
            };
            let (mut miss, mut velocity) = seen_from(foot.place);
            let meant = miss - foot.along * miss.dot(foot.along);
            for _ in 0..NEWTON_STEPS {
                let (ahead, speed_2) = (miss.dot(velocity), velocity.dot(velocity));
                if ahead * ahead <= settled * settled * speed_2 && foot.place >= least {
                    break;
                }
                foot.place = (foot.place + (ahead / speed_2).clamp(-LONGEST_STEP, LONGEST_STEP)).max(least).min(end);
                (miss, velocity) = seen_from(foot.place);
            }
            (foot.along, least) = (velocity.unit(), foot.place);
            foot.meant = meant - foot.along * meant.dot(foot.along);
            worst = if miss.is_finite() { miss.dot(miss).max(worst) } else { f64::INFINITY };
        }
        self.feet[last] = Foot::new(samples, self.end(), end);
        worst.sqrt() / (SAMPLE_MARGIN * samples.tolerance)
    }
}
