//! Finds the pieces of paths by their boxes. Pieces that follow each other share a place in the index, which makes it
//! several times cheaper to build.

use kerfline_sdk::geometry::{Bounds, BoxIndex};
use std::ops::Range;

/// The most pieces that share a place.
const RUN: usize = 8;

pub struct PathBoxes {
    boxes: Vec<Bounds>,
    runs: Vec<(Range<usize>, Bounds)>,
    index: BoxIndex,
}

impl PathBoxes {
    pub fn new(boxes: Vec<Bounds>) -> Self {
        let mut runs: Vec<(Range<usize>, Bounds)> = Vec::new();
        for (piece, &bounds) in boxes.iter().enumerate() {
            match runs.last_mut() {
                Some((run, around)) if run.len() < RUN && around.touches(bounds) => {
                    (run.end, *around) = (piece + 1, around.joined(bounds));
                }
                _ => runs.push((piece..piece + 1, bounds)),
            }
        }
        Self { index: BoxIndex::new(runs.iter().map(|run| run.1)), boxes, runs }
    }

    /// Whether `test` holds for a piece whose box touches `area`; stops at the first.
    pub fn any(&self, area: Bounds, mut test: impl FnMut(usize) -> bool) -> bool {
        self.index.any(area, |run| self.runs[run].0.clone().any(|it| self.boxes[it].touches(area) && test(it)))
    }

    /// The pieces whose boxes touch `area`, in rising order.
    pub fn touching(&self, area: Bounds) -> Vec<usize> {
        let mut found = Vec::new();
        self.any(area, |piece| {
            found.push(piece);
            false
        });
        found.sort_unstable();
        found
    }

    /// Visits each piece in turn, with the earlier ones whose boxes touch its own.
    pub fn each_with_earlier(&self, mut visit: impl FnMut(usize, &mut dyn Iterator<Item = usize>)) {
        for (run, around) in &self.runs {
            let near = self.touching(*around);
            for later in run.clone() {
                let earlier = near.iter().copied().take_while(|&it| it < later);
                visit(later, &mut earlier.filter(|&it| self.boxes[it].touches(self.boxes[later])));
            }
        }
    }
}
