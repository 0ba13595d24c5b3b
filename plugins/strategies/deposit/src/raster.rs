//! Areas as square cells, one bit each. Rasters that are combined must come from the same blank one.

use kerfline_sdk::Point;
use kerfline_sdk::geometry::Bounds;

const BITS: usize = 64;

/// A column and a row.
pub type Cell = [i32; 2];

#[derive(Clone, Debug, PartialEq)]
pub struct Raster {
    origin: Point,
    pub cell: f64,
    /// The words in a row.
    stride: usize,
    words: Vec<u64>,
}

impl Raster {
    pub fn blank(bounds: Bounds, cell: f64) -> Self {
        let [columns, rows] = [bounds.size().x, bounds.size().y].map(|length| (length / cell) as usize + 1);
        let stride = columns.div_ceil(BITS);
        Self { origin: bounds.min, cell, stride, words: vec![0; stride * rows] }
    }

    pub fn size(&self) -> Cell {
        [(self.stride * BITS) as i32, (self.words.len() / self.stride) as i32]
    }

    pub fn cell_of(&self, point: Point) -> Cell {
        // The cast rounds towards 0, so all that lies before the origin is first moved to one side of that.
        [point.x - self.origin.x, point.y - self.origin.y].map(|length| (length / self.cell + 1.0) as i32 - 1)
    }

    pub fn centre(&self, [column, row]: Cell) -> Point {
        self.origin + Point::new(f64::from(column) + 0.5, f64::from(row) + 0.5) * self.cell
    }

    fn place(&self, [column, row]: Cell) -> Option<(usize, u64)> {
        let (column, row) = (usize::try_from(column).ok()?, usize::try_from(row).ok()?);
        let word = row.checked_mul(self.stride)? + column / BITS;
        (column / BITS < self.stride && word < self.words.len()).then_some((word, 1 << (column % BITS)))
    }

    pub fn has(&self, cell: Cell) -> bool {
        self.place(cell).is_some_and(|(word, bit)| self.words[word] & bit != 0)
    }

    pub fn covers(&self, point: Point) -> bool {
        self.has(self.cell_of(point))
    }

    pub fn set(&mut self, cell: Cell, value: bool) {
        if let Some((word, bit)) = self.place(cell) {
            self.words[word] = if value { self.words[word] | bit } else { self.words[word] & !bit };
        }
    }

    pub fn clear(&mut self) {
        self.words.fill(0);
    }

    pub fn is_empty(&self) -> bool {
        self.words.iter().all(|&word| word == 0)
    }

    /// Adds the cells whose centres an odd number of the rings surround.
    pub fn fill<'a>(&mut self, rings: impl IntoIterator<Item = &'a Vec<Point>>) {
        let [columns, rows] = self.size();
        let mut flips = vec![0_u64; self.words.len()];
        let scaled = |point: &Point| {
            let at = (*point - self.origin) / self.cell + Point::new(0.5, 0.5);
            (at, (at.y as i32).clamp(0, rows))
        };
        for ring in rings {
            let Some((mut from, mut from_row)) = ring.last().map(scaled) else { continue };
            for (to, to_row) in ring.iter().map(scaled) {
                let slope = (to.x - from.x) / (to.y - from.y);
                for row in from_row.min(to_row)..from_row.max(to_row) {
                    let column = (from.x + slope * (f64::from(row + 1) - from.y)) as usize;
                    if column < columns as usize {
                        flips[row as usize * self.stride + column / BITS] ^= 1 << (column % BITS);
                    }
                }
                (from, from_row) = (to, to_row);
            }
        }
        for (row, flips) in self.words.chunks_mut(self.stride).zip(flips.chunks(self.stride)) {
            let mut inside = 0;
            for (word, &flips) in row.iter_mut().zip(flips) {
                let filled = match flips {
                    0 => inside,
                    _ => [1, 2, 4, 8, 16, 32].iter().fold(flips, |bits, shift| bits ^ bits << shift) ^ inside,
                };
                *word |= filled;
                inside = 0_u64.wrapping_sub(filled >> (BITS - 1));
            }
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(word, other)| *word |= other);
    }

    pub fn keep(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(word, other)| *word &= other);
    }

    pub fn remove(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(word, other)| *word &= !other);
    }

    pub fn inverted(mut self) -> Self {
        self.words.iter_mut().for_each(|word| *word = !*word);
        self
    }

    /// By an octagon: a square and a cross in turn.
    pub fn grown(mut self, cells: u32) -> Self {
        let (stride, count) = (self.stride, self.words.len());
        let mut wide = self.words.clone();
        for step in 0..cells {
            for (wide, row) in wide.chunks_mut(stride).zip(self.words.chunks(stride)) {
                wide.iter_mut().zip(row).for_each(|(wide, word)| *wide = word | word << 1 | word >> 1);
                for (index, pair) in row.windows(2).enumerate() {
                    wide[index] |= pair[1] << (BITS - 1);
                    wide[index + 1] |= pair[0] >> (BITS - 1);
                }
            }
            if step % 2 == 0 {
                self.words.copy_from_slice(&wide);
            }
            wide[stride..].iter_mut().zip(&self.words).for_each(|(wide, below)| *wide |= below);
            wide[..count - stride].iter_mut().zip(&self.words[stride..]).for_each(|(wide, above)| *wide |= above);
            std::mem::swap(&mut self.words, &mut wide);
        }
        self
    }

    /// The first and last column of each unbroken run in a row.
    pub fn runs(&self, row: i32) -> Vec<[i32; 2]> {
        let mut runs: Vec<[i32; 2]> = Vec::new();
        for (index, mut word) in self.words[row as usize * self.stride..][..self.stride].iter().copied().enumerate() {
            while word != 0 {
                let skipped = word.trailing_zeros();
                let end = skipped + (word >> skipped).trailing_ones();
                let [first, last] = [skipped, end - 1].map(|bit| (index * BITS) as i32 + bit as i32);
                match runs.last_mut() {
                    Some(run) if run[1] + 1 == first => run[1] = last,
                    _ => runs.push([first, last]),
                }
                word &= u64::MAX.checked_shl(end).unwrap_or(0);
            }
        }
        runs
    }

    /// The closed staircases between the area and the rest. Each ends where it starts.
    pub fn borders(&self) -> Vec<Vec<Point>> {
        let (mut seen, mut borders) = (Self { words: vec![0; self.words.len()], ..*self }, Vec::new());
        for start in (0..self.size()[1]).flat_map(|row| self.runs(row).into_iter().map(move |run| [run[0], row])) {
            // Walks from cell to cell with the outside on its right, at first down the cell's left side.
            let (mut cell, mut way, mut points) = (start, [0, -1], Vec::new());
            while way != [0, -1] || !seen.has(cell) {
                if way == [0, -1] {
                    seen.set(cell, true);
                }
                let right = [way[1], -way[0]];
                points.push(self.centre(cell) + Point::new(right[0].into(), right[1].into()) * (self.cell / 2.0));
                let ahead = [cell[0] + way[0], cell[1] + way[1]];
                let round = [ahead[0] + right[0], ahead[1] + right[1]];
                (cell, way) = match (self.has(ahead), self.has(round)) {
                    (false, _) => (cell, [-right[0], -right[1]]),
                    (true, false) => (ahead, way),
                    (true, true) => (round, right),
                };
            }
            if let Some(&first) = points.first() {
                points.push(first);
                borders.push(points);
            }
        }
        borders
    }
}

/// The cells within `radius` cells of one.
pub fn disc([column, row]: Cell, radius: i32) -> impl Iterator<Item = Cell> {
    (-radius..radius + 1).flat_map(move |up| {
        let half = (radius * radius - up * up).isqrt();
        (column - half..column + half + 1).map(move |column| [column, row + up])
    })
}
