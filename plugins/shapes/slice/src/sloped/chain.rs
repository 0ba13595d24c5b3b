//! Least squares for the leans round a ring, where each term holds one ruling or two neighbours.

use kerfline_sdk::Point;

/// In the order of `Chain::slot`, a row of the matrix has this many entries up to its diagonal.
const BAND: usize = 6;

#[derive(Clone)]
pub struct Chain {
    /// Each row from its diagonal leftwards.
    rows: Vec<[f64; BAND]>,
    right: Vec<f64>,
}

impl Chain {
    pub fn new(count: usize) -> Self {
        Self { rows: vec![[0.0; BAND]; 2 * count], right: vec![0.0; 2 * count] }
    }

    /// The row of a lean's x. The ring is folded flat, so that its first and last rulings are neighbours too.
    fn slot(&self, index: usize) -> usize {
        let count = self.rows.len() / 2;
        2 * if 2 * index < count { 2 * index } else { 2 * (count - 1 - index) + 1 }
    }

    /// Asks that a lean's part along `direction` be `wanted`.
    pub fn pull(&mut self, index: usize, direction: Point, wanted: f64, weight: f64) {
        let row = self.slot(index);
        self.add(&[(row, direction.x), (row + 1, direction.y)], wanted, weight);
    }

    /// The same for the change from one lean to the next.
    pub fn link(&mut self, index: usize, direction: Point, wanted: f64, weight: f64) {
        let (from, to) = (self.slot(index), self.slot((index + 1) % (self.rows.len() / 2)));
        let Point { x, y } = direction;
        self.add(&[(from, -x), (from + 1, -y), (to, x), (to + 1, y)], wanted, weight);
    }

    fn add(&mut self, factors: &[(usize, f64)], wanted: f64, weight: f64) {
        for &(row, own) in factors {
            self.right[row] += weight * own * wanted;
            for &(column, other) in factors.iter().filter(|it| it.0 <= row) {
                self.rows[row][row - column] += weight * own * other;
            }
        }
    }

    /// By Cholesky's method. What the terms leave open comes out as 0.
    pub fn solve(mut self) -> Vec<Point> {
        let (rows, right) = (&mut self.rows, &mut self.right);
        for row in 0..rows.len() {
            let (first, diagonal) = (row.saturating_sub(BAND - 1), rows[row][0]);
            for column in first..=row {
                let known: f64 = (first..column).map(|it| rows[row][row - it] * rows[column][column - it]).sum();
                let rest = rows[row][row - column] - known;
                rows[row][row - column] = match column == row {
                    true if rest > f64::EPSILON * diagonal => rest.sqrt(),
                    true => f64::INFINITY,
                    false => rest / rows[column][0],
                };
            }
            let known: f64 = (first..row).map(|it| rows[row][row - it] * right[it]).sum();
            right[row] = (right[row] - known) / rows[row][0];
        }
        for row in (0..rows.len()).rev() {
            let known: f64 = (row + 1..rows.len().min(row + BAND)).map(|it| rows[it][it - row] * right[it]).sum();
            right[row] = (right[row] - known) / rows[row][0];
        }
        let lean = |index| Point::new(self.right[self.slot(index)], self.right[self.slot(index) + 1]);
        (0..self.rows.len() / 2).map(lean).collect()
    }
}
