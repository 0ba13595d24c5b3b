//! Holds the mean dose round each place of a picture against the mean that is due there.

use super::due::{Due, Grid};
use kerfline_model::Point;

/// A block is so many cells wide, and so many blocks make a larger one.
const BLOCK: usize = 4;
/// Of the blocks along a window's side. With soft edges it hardly matters whether a dot falls just in or just out.
const WEIGHTS: [f32; 4] = [0.125, 0.375, 0.375, 0.125];

/// Of some cells: the dose that they get, and the least and the most that is due.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    pub burnt: f32,
    pub due: [f32; 2],
}

impl Sums {
    fn add(&mut self, other: Self, weight: f32) {
        self.burnt += weight * other.burnt;
        self.due = [0, 1].map(|end| self.due[end] + weight * other.due[end]);
    }

    /// How far the dose lies outside what is due.
    pub fn excess(self) -> f32 {
        (self.due[0] - self.burnt).max(self.burnt - self.due[1])
    }
}

/// The means of square blocks of cells.
pub struct Means {
    grid: Grid,
    /// In cells.
    side: usize,
    columns: usize,
    blocks: Vec<Sums>,
}

impl Means {
    pub fn new(grid: Grid) -> Self {
        Self::of_side(grid, BLOCK)
    }

    fn of_side(grid: Grid, side: usize) -> Self {
        // One spare block on the upper sides and one on the lower let a window's middle reach the edge.
        let [columns, rows] = [grid.columns, grid.rows].map(|cells| cells.div_ceil(side) + WEIGHTS.len() - 1);
        Self { grid, side, columns, blocks: vec![Sums::default(); columns * rows] }
    }

    /// Adds some of a row's cells, from this column on.
    pub fn add(&mut self, row: usize, first: usize, burnt: &[f32], due: &[Due]) {
        let blocks = &mut self.blocks[(row / BLOCK + 1) * self.columns + 1..];
        for (column, (&burnt, due)) in (first..).zip(burnt.iter().zip(due)) {
            blocks[column / BLOCK].add(Sums { burnt, due: due.mean }, 1.0 / (BLOCK * BLOCK) as f32);
        }
    }

    pub fn coarser(&self) -> Self {
        let mut coarser = Self::of_side(self.grid, self.side * BLOCK);
        let place = |own: usize| own.saturating_sub(1) / BLOCK + 1;
        for (index, &block) in self.blocks.iter().enumerate() {
            let larger = place(index / self.columns) * coarser.columns + place(index % self.columns);
            coarser.blocks[larger].add(block, 1.0 / (BLOCK * BLOCK) as f32);
        }
        coarser
    }

    /// The middle of the window that is furthest off, if that is by more than `slack`.
    pub fn worst(&self, slack: f32) -> Option<(Point, Sums)> {
        let (rows, last) = (self.blocks.len() / self.columns, WEIGHTS.len() - 1);
        let mut worst: Option<(Point, Sums)> = None;
        for row in 0..rows - last {
            let mut stacked = vec![Sums::default(); self.columns];
            for (blocks, weight) in self.blocks[row * self.columns..].chunks(self.columns).zip(WEIGHTS) {
                stacked.iter_mut().zip(blocks).for_each(|(sums, &block)| sums.add(block, weight));
            }
            for (column, blocks) in stacked.windows(WEIGHTS.len()).enumerate() {
                let mut sums = Sums::default();
                blocks.iter().zip(WEIGHTS).for_each(|(&block, weight)| sums.add(block, weight));
                if sums.excess() > worst.map_or(slack, |worst| worst.1.excess()) {
                    let middle = Point::new((column + 1) as f64, (row + 1) as f64) * self.side as f64;
                    worst = Some((self.grid.corner + middle * self.grid.side, sums));
                }
            }
        }
        worst
    }
}
