//! A cut as planned, at its full depth: the floor that no pass may go below.

use kerfline_sdk::geometry::Segment;
use kerfline_sdk::{Cut, Role};

/// A piece of a move shorter than this, in millimetres, is not worth splitting off.
const LEAST_PIECE: f64 = 0.05;

#[derive(Clone, Copy)]
pub struct PlannedMove {
    pub path: Segment,
    /// The planned heights at its start and end.
    pub floor: [f64; 2],
    pub role: Role,
    pub feed: f64,
}

impl PlannedMove {
    pub fn reversed(&self) -> Self {
        Self { path: self.path.reversed(), floor: [self.floor[1], self.floor[0]], ..*self }
    }
}

#[derive(Clone)]
pub struct PlannedPath {
    pub legs: Vec<PlannedMove>,
    pub bottom: f64,
}

pub fn length_of(legs: &[PlannedMove]) -> f64 {
    legs.iter().map(|leg| leg.path.length()).sum()
}

impl PlannedPath {
    pub fn of(cut: &Cut) -> Self {
        let legs = cut.steps().map(|(from, step)| PlannedMove {
            path: Segment::of_move(from, step.to, step.shape),
            floor: [from.z, step.to.z],
            role: step.role,
            feed: step.feed,
        });
        Self { legs: legs.collect(), bottom: cut.moves.iter().map(|step| step.to.z).fold(cut.start.z, f64::min) }
    }

    pub fn reversed(&self) -> Self {
        Self { legs: self.legs.iter().rev().map(PlannedMove::reversed).collect(), bottom: self.bottom }
    }

    /// Ends a leg `length` from the start, or after the tab that stands there. Returns how many legs lead up to it.
    pub fn split(&mut self, length: f64) -> usize {
        let mut left = length;
        for (index, leg) in self.legs.iter().copied().enumerate() {
            let whole = leg.path.length();
            if leg.role == Role::Tab || left > whole - LEAST_PIECE {
                left -= whole;
                let in_tab = leg.role == Role::Tab && self.legs.get(index + 1).is_some_and(|it| it.role == Role::Tab);
                if left < LEAST_PIECE && !in_tab {
                    return index + 1;
                }
            } else {
                let share = left / whole;
                let floor = leg.floor[0] + (leg.floor[1] - leg.floor[0]) * share;
                self.legs[index] =
                    PlannedMove { path: leg.path.between(share, 1.0), floor: [floor, leg.floor[1]], ..leg };
                self.legs.insert(
                    index,
                    PlannedMove { path: leg.path.between(0.0, share), floor: [leg.floor[0], floor], ..leg },
                );
                return index + 1;
            }
        }
        self.legs.len()
    }
}
