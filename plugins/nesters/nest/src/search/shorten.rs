//! Packs a sheet towards its start: shortens it, separates the pieces, and shortens it again.

use super::catalogue::Piece;
use super::clock::Clock;
use super::random::PortableRandom;
use super::separate::Outcome;
use super::sheet_state::{SheetState, clamped};
use serde::{Deserialize, Serialize};

/// The share of the budget after which the best layout is only polished.
const POLISH_FROM: f64 = 0.85;
/// The shares of its length by which a sheet is shortened.
const BOLD_STEP: f64 = 0.008;
const LEAST_STEP: f64 = 0.002;
const POLISH_STEP: f64 = 0.002;
const FIRST_PRESS: f64 = 0.002;
const LEAST_PRESS: f64 = 0.0002;
/// With more pieces than this, steps shrink, since one seam must still take up each of them.
const FEW_PIECES: f64 = 40.0;
/// Idle sweeps before an attempt is given up.
const PATIENCE: usize = 200;
const POLISH_PATIENCE: usize = 50;

/// A search for a shorter layout, as it is handed from one task to the next.
#[derive(Clone, Serialize, Deserialize)]
pub struct Shortening {
    pub best: Vec<Piece>,
    /// Where the sheet ends in the attempts.
    goal: f64,
    /// Layouts that end at the goal but still overlap, with their costs, best first.
    attempts: Vec<(f32, Vec<Piece>)>,
    failures: u32,
    /// Nothing can be shorter than `best`.
    pub is_shortest: bool,
}

impl Shortening {
    pub fn new(best: Vec<Piece>) -> Self {
        Self { best, goal: 0.0, attempts: Vec::new(), failures: 0, is_shortest: false }
    }
}

impl SheetState {
    /// `done` is the share of the whole budget that is spent. Steps are bold at first, and fine at the end.
    pub fn shorten(&mut self, state: &mut Shortening, done: f64, clock: &mut Clock) {
        const MOST_ATTEMPTS: usize = 8;
        let polishing = done >= POLISH_FROM;
        let shortest = self.shortest_end(&state.best);
        while !clock.is_up(self.meter.work) {
            let end = self.catalogue.end_of(&state.best);
            let length = end - self.room.min.x;
            if end <= shortest + self.touch {
                state.is_shortest = true;
                return;
            }
            if polishing || state.attempts.is_empty() {
                let step = if polishing {
                    POLISH_STEP * (1.05 - (done - POLISH_FROM) / (1.0 - POLISH_FROM)) * self.random.f64()
                } else {
                    (BOLD_STEP * (1.0 - done / POLISH_FROM) + LEAST_STEP)
                        * (FEW_PIECES / state.best.len() as f64).min(1.0)
                };
                state.goal = (end - length * step).max(shortest);
                self.squeeze(&state.best, end, state.goal);
            } else {
                let pick = self.random.f64().powi(3) * state.attempts.len() as f64;
                self.room.max.x = state.goal;
                self.load(&state.attempts[pick as usize].1);
                if state.failures > 0 {
                    self.swap_two();
                }
            }
            let patience = if polishing { POLISH_PATIENCE } else { PATIENCE };
            match self.separate(patience, clock) {
                Outcome::Clear => *state = Shortening::new(self.tightened(shortest)),
                Outcome::Stuck(_) if polishing => {}
                Outcome::Stuck(cost) => {
                    state.failures += u32::from(!clock.is_up(self.meter.work));
                    let place = state.attempts.partition_point(|attempt| attempt.0 < cost);
                    state.attempts.insert(place, (cost, self.loose().to_vec()));
                    state.attempts.truncate(MOST_ATTEMPTS);
                }
            }
        }
    }

    /// No layout ends before the widest piece does in its narrowest turn.
    fn shortest_end(&self, pieces: &[Piece]) -> f64 {
        let width = |shape: u32| {
            let [min, max] = self.catalogue.shapes[shape as usize].extent;
            max.x - min.x
        };
        let narrowest = |piece: &Piece| {
            let choices = self.catalogue.form_of(piece.shape).choices.iter().copied();
            choices.filter(|&shape| self.range(shape).is_some()).map(width).fold(width(piece.shape), f64::min)
        };
        self.room.min.x + pieces.iter().map(narrowest).fold(0.0, f64::max)
    }

    /// Loads `pieces`, which reach to `end`, with those beyond a random line pushed back so that all end at `goal`.
    fn squeeze(&mut self, pieces: &[Piece], end: f64, goal: f64) {
        self.room.max.x = goal;
        self.load(pieces);
        let line = self.room.min.x + self.random.f64() * (end - self.room.min.x);
        for index in self.fixed..self.pieces.len() {
            let mut piece = self.pieces[index];
            piece.at.x -= if piece.at.x > line { end - goal } else { 0.0 };
            self.put_within(index, piece);
        }
    }

    /// Puts a piece as near its place as the room allows, in another turn if it must.
    pub fn put_within(&mut self, index: usize, piece: Piece) -> bool {
        let choices = self.catalogue.form_of(piece.shape).choices.iter().copied();
        let fitting = std::iter::once(piece.shape).chain(choices).find_map(|shape| Some((shape, self.range(shape)?)));
        fitting.map(|(shape, range)| self.put(index, Piece { shape, at: clamped(piece.at, range) })).is_some()
    }

    /// Presses a clear layout together for as long as that alone keeps it clear.
    fn tightened(&mut self, shortest: f64) -> Vec<Piece> {
        let mut best = self.loose().to_vec();
        let mut step = FIRST_PRESS;
        while step > LEAST_PRESS {
            let end = self.catalogue.end_of(&best);
            let goal = (end - (end - self.room.min.x) * step).max(shortest);
            if goal > end - self.touch {
                break;
            }
            self.room.max.x = goal;
            self.load(&best);
            for index in self.fixed..self.pieces.len() {
                let mut piece = self.pieces[index];
                piece.at.x -= (piece.at.x - self.room.min.x) * step;
                self.put_within(index, piece);
            }
            if self.settle() {
                best = self.loose().to_vec();
            } else {
                step /= 3.0;
            }
        }
        best
    }

    /// Shakes the search out of a rut: two unlike pieces, most likely large ones, change places.
    fn swap_two(&mut self) {
        let area =
            |sheet_state: &Self, index: usize| sheet_state.catalogue.form_of(sheet_state.pieces[index].shape).area;
        let large = |sheet_state: &mut Self| {
            let [a, b] = [(); 2].map(|()| sheet_state.random.index(sheet_state.fixed..sheet_state.pieces.len()));
            if area(sheet_state, a) > area(sheet_state, b) { a } else { b }
        };
        let first = large(self);
        let mut second = large(self);
        for _ in 0..8 {
            if self.pieces[first].shape == self.pieces[second].shape || area(self, first) == area(self, second) {
                second = large(self);
            }
        }
        let (a, b) = (self.pieces[first], self.pieces[second]);
        self.put_within(first, Piece { at: b.at, ..a });
        self.put_within(second, Piece { at: a.at, ..b });
    }
}
