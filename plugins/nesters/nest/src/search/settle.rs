//! Moves all pieces at once, as if they were soft, until none overlaps. It finds in a few steps the room that
//! single moves would have to pass along a whole chain of pieces.

use super::catalogue::Piece;
use super::sheet_state::{SheetState, clamped, larger};
use crate::problem::FIT_SLACK;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::Bounds;

/// Pieces aim to part by this share of their size, so that they come clear in a finite number of steps.
const OVERSHOOT_SHARE: f64 = 4e-5;
/// A piece moves at most this share of its size before contacts are measured again.
const STRIDE_SHARE: f64 = 0.04;
/// A round stalls unless it brings the energy below this share.
const PROGRESS: f64 = 0.8;
const MOST_STALLS: usize = 2;
/// A push must cross the sheet, so a round's steps of descent grow with the root of the count of pieces.
const DESCENTS_PER_ROW: f64 = 3.0;

/// After moves of s and t, the two overlap by `depth - escape_direction · (s - t)`.
struct Spring {
    moving: u32,
    still: u32,
    depth: f64,
    escape_direction: Point,
}

impl SheetState {
    /// Whether the pieces came clear. If not, they are left where they overlap least.
    pub fn settle(&mut self) -> bool {
        let overshoot = self.catalogue.scale * OVERSHOOT_SHARE;
        let deepest = self.relax(overshoot, -overshoot / 8.0);
        // An exact fit has no room for an overshoot.
        deepest <= 0.0 || (deepest < 2.0 * overshoot && self.relax(0.0, FIT_SLACK / 4.0) <= FIT_SLACK)
    }

    /// Runs until no overlap is deeper than `goal` or progress stalls, and returns the deepest.
    fn relax(&mut self, overshoot: f64, goal: f64) -> f64 {
        const MOST_ROUNDS: usize = 60;
        let mut springs = Vec::new();
        let mut speeds = vec![Point::default(); self.pieces.len()];
        let (mut least, mut stalls, mut deepest) = (f64::MAX, 0, f64::MAX);
        for round in 0..=MOST_ROUNDS {
            self.find_springs(&mut springs);
            deepest = springs.iter().map(|spring| spring.depth).fold(f64::MIN, larger);
            let energy: f64 = springs.iter().map(|spring| larger(spring.depth + overshoot, 0.0).powi(2)).sum();
            stalls = if energy < PROGRESS * least { 0 } else { stalls + 1 };
            least = least.min(energy);
            if deepest <= goal || stalls >= MOST_STALLS || round == MOST_ROUNDS {
                break;
            }
            self.spring_apart(&springs, overshoot, &mut speeds);
        }
        deepest
    }

    fn find_springs(&mut self, springs: &mut Vec<Spring>) {
        springs.clear();
        self.meter.trim();
        for moving in self.fixed..self.pieces.len() {
            let piece = self.pieces[moving];
            let reach = self.catalogue.form_of(piece.shape).size * STRIDE_SHARE;
            self.find_near(self.cover(piece).grown(reach), moving);
            for &still in self.near.iter().take_while(|&&still| (still as usize) < moving) {
                let other = self.pieces[still as usize];
                let pair = self.meter.shape_pair(piece.shape, other.shape);
                if let Some(contact) = self.meter.contact(pair, piece.at - other.at, reach) {
                    springs.push(Spring {
                        moving: moving as u32,
                        still,
                        depth: contact.depth,
                        escape_direction: contact.escape_direction,
                    });
                }
            }
            self.meter.work += 14 * self.near.len() as u64;
        }
    }

    /// Projected gradient descent with momentum on the squared depths of the springs.
    fn spring_apart(&mut self, springs: &[Spring], overshoot: f64, speeds: &mut [Point]) {
        let count = self.pieces.len();
        let steps = (DESCENTS_PER_ROW * (count as f64).sqrt()) as usize + 8;
        let mut limits = vec![Bounds { min: Point::default(), max: Point::default() }; count];
        for (limit, piece) in limits.iter_mut().zip(&self.pieces).skip(self.fixed) {
            let stride = Point::new(1.0, 1.0) * (self.catalogue.form_of(piece.shape).size * STRIDE_SHARE);
            if let Some(range) = self.range(piece.shape) {
                *limit = Bounds {
                    min: clamped(piece.at - stride, range) - piece.at,
                    max: clamped(piece.at + stride, range) - piece.at,
                };
            }
        }
        let mut gains = vec![1.0; count];
        for spring in springs {
            gains[spring.moving as usize] += 0.75;
            gains[spring.still as usize] += 0.75;
        }
        gains.iter_mut().for_each(|gain| *gain = 1.0 / *gain);
        let mut moves = vec![Point::default(); count];
        let (mut ahead, mut forces) = (moves.clone(), moves.clone());
        let mut run = if speeds.iter().any(|&speed| speed != Point::default()) { steps as f64 } else { 0.0 };
        for _ in 0..steps {
            let momentum = run / (run + 3.0);
            for ((ahead, &moved), &speed) in ahead.iter_mut().zip(&moves).zip(&*speeds) {
                *ahead = moved + speed * momentum;
            }
            for spring in springs {
                let (moving, still) = (spring.moving as usize, spring.still as usize);
                let depth = spring.depth + overshoot - spring.escape_direction.dot(ahead[moving] - ahead[still]);
                let push = spring.escape_direction * (0.5 * (depth + depth.abs()));
                forces[moving] = forces[moving] + push;
                forces[still] = forces[still] - push;
            }
            let mut downhill = 0.0;
            for index in 0..count {
                let next = clamped(ahead[index] + std::mem::take(&mut forces[index]) * gains[index], limits[index]);
                speeds[index] = next - moves[index];
                downhill += (next - ahead[index]).dot(speeds[index]);
                moves[index] = next;
            }
            run = if downhill > 0.0 { run + 1.0 } else { 0.0 };
        }
        for (index, &moved) in moves.iter().enumerate().skip(self.fixed) {
            let piece = self.pieces[index];
            self.put(index, Piece { at: piece.at + moved, ..piece });
        }
        self.meter.work += (steps * (3 * springs.len() + 4 * count)) as u64;
    }
}
