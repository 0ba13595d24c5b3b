//! An area as one bit for each cell of a square lattice. A cell is set if its centre is in the area.

use kerfline_geometry::Bounds;
use kerfline_model::Point;

const WORD: usize = 64;
/// [`Bits::blocks`] counts this many cells each way.
const BLOCK: usize = 8;

/// Those of one cell size lie on one lattice, whatever their bounds. Nothing is set outside the bounds.
#[derive(Clone)]
pub struct Bits {
    per_mm: f64,
    /// The lattice's word and row at which it starts.
    left: i64,
    bottom: i64,
    words: usize,
    rows: usize,
    data: Vec<u64>,
}

/// The first cell whose centre is not before `place`, within `0..=count`.
#[inline]
fn first_from(place: f64, count: usize) -> usize {
    ((place + 0.5) as i64).clamp(0, count as i64) as usize
}

impl Bits {
    /// Empty, with at least one cell to spare on every side.
    pub fn new(bounds: Bounds, cell: f64) -> Self {
        let Bounds { min, max } = if bounds.is_empty() { Bounds::of([Point::default()]) } else { bounds };
        let (min, max) = (min / cell - Point::new(2.0, 2.0), max / cell + Point::new(2.0, 2.0));
        let (left, bottom) = ((min.x / WORD as f64).floor() as i64, min.y.floor() as i64);
        let (words, rows) = ((max.x / WORD as f64).ceil() as i64 - left, max.y.ceil() as i64 - bottom);
        let (words, rows) = (words as usize, rows as usize);
        Self { per_mm: 1.0 / cell, left, bottom, words, rows, data: vec![0; words * rows] }
    }

    /// What an odd number of these rings enclose.
    pub fn of_rings<'a>(rings: impl Iterator<Item = &'a Vec<Point>>, bounds: Bounds, cell: f64) -> Self {
        let mut bits = Self::new(bounds, cell);
        for ring in rings {
            let Some(mut last) = ring.last().map(|it| bits.in_cells(*it)) else { continue };
            for point in ring {
                let next = bits.in_cells(*point);
                let (low, high) = if last.y < next.y { (last, next) } else { (next, last) };
                let slope = (high.x - low.x) / (high.y - low.y);
                for row in first_from(low.y, bits.rows)..first_from(high.y, bits.rows) {
                    let column = first_from(low.x + slope * (row as f64 + 0.5 - low.y), bits.words * WORD - 1);
                    bits.data[row * bits.words + column / WORD] ^= !0 << (column % WORD);
                }
                last = next;
            }
        }
        // Each crossing has turned over the rest of its word, and now does so with the rest of its row.
        for row in bits.data.chunks_mut(bits.words) {
            row.iter_mut().fold(0, |carried, word| {
                *word ^= carried;
                (*word as i64 >> (WORD - 1)) as u64
            });
        }
        bits
    }

    #[inline]
    fn in_cells(&self, point: Point) -> Point {
        point * self.per_mm - self.corner()
    }

    fn in_mm(&self, cells: Point) -> Point {
        (cells + self.corner()) / self.per_mm
    }

    fn corner(&self) -> Point {
        Point::new((self.left * WORD as i64) as f64, self.bottom as f64)
    }

    #[inline]
    pub fn has(&self, point: Point) -> bool {
        let at = self.in_cells(point);
        let (column, row) = (at.x as i64 as usize, at.y as i64 as usize);
        column / WORD < self.words
            && row < self.rows
            && self.data[row * self.words + column / WORD] >> (column % WORD) & 1 == 1
    }

    pub fn is_empty(&self) -> bool {
        self.data.iter().all(|word| *word == 0)
    }

    /// Sets all within `radius` of the line.
    pub fn draw(&mut self, from: Point, to: Point, radius: f64) {
        /// In cells. A level line rises by this much, so that it needs no case of its own.
        const LEAST_RISE: f64 = 1e-9;
        let (from, to, radius) = (self.in_cells(from), self.in_cells(to), radius * self.per_mm);
        let (low, high) = if from.y < to.y { (from, to) } else { (to, from) };
        let run = Point::new(high.x - low.x, (high.y - low.y).max(LEAST_RISE));
        let (lead, per_rise, columns) = (radius * run.x / run.length(), 1.0 / run.y, self.words * WORD);
        let rows = first_from(low.y - radius, self.rows)..first_from(high.y + radius, self.rows);
        // The rows that meet neither round end, where the edges are straight.
        let between = first_from(low.y + radius, self.rows)..first_from(high.y - radius, self.rows);
        let (slope, half) = (run.x * per_rise, radius * run.length() * per_rise);
        for row in rows {
            let height = row as f64 + 0.5 - low.y;
            // Of all the discs along the line, the one that reaches furthest to this side.
            let reach = |side: f64| {
                let centre = run * ((height + side * lead) * per_rise).clamp(0.0, 1.0);
                centre.x + side * (radius * radius - (height - centre.y).powi(2)).max(0.0).sqrt()
            };
            let (left, right) = match between.contains(&row) {
                true => (slope * height - half, slope * height + half),
                false => (reach(-1.0), reach(1.0)),
            };
            let (mut start, end) = (first_from(low.x + left, columns), first_from(low.x + right, columns));
            while start < end {
                let count = (end - start).min(WORD - start % WORD);
                self.data[row * self.words + start / WORD] |= (!0 >> (WORD - count)) << (start % WORD);
                start += count;
            }
        }
    }

    /// The centre of the nearest set cell, if there is one within `reach`.
    pub fn nearest(&self, point: Point, reach: f64) -> Option<Point> {
        let (at, columns) = (self.in_cells(point), self.words * WORD);
        let (mut best, mut square) = (None, (reach * self.per_mm).powi(2));
        let (column, middle) = (first_from(at.x, columns - 1), first_from(at.y, self.rows));
        let (mut down, mut up) = ((0..middle).rev(), middle..self.rows);
        loop {
            let mut goes_on = false;
            for row in [down.next(), up.next()].into_iter().flatten() {
                let rise = (row as f64 + 0.5 - at.y).powi(2);
                if rise > square {
                    continue;
                }
                goes_on = true;
                let most = (square - rise).sqrt() as usize + 1;
                for found in beside(&self.data[row * self.words..][..self.words], column, most).into_iter().flatten() {
                    let found = Point::new(found as f64 + 0.5, row as f64 + 0.5);
                    if rise + (found.x - at.x).powi(2) <= square {
                        (best, square) = (Some(found), rise + (found.x - at.x).powi(2));
                    }
                }
            }
            if !goes_on {
                return best.map(|it| self.in_mm(it));
            }
        }
    }

    /// Clears what `other` does not have.
    pub fn keep(&mut self, other: &Self) {
        let shift = other.left - self.left;
        let [start, end] = [shift, shift + other.words as i64].map(|it| it.clamp(0, self.words as i64) as usize);
        for (row, words) in (self.bottom - other.bottom..).zip(self.data.chunks_mut(self.words)) {
            if start == end || !(0..other.rows as i64).contains(&row) {
                words.fill(0);
                continue;
            }
            let others = &other.data[row as usize * other.words + (start as i64 - shift) as usize..];
            words[start..end].iter_mut().zip(others).for_each(|(word, other)| *word &= other);
            words[..start].fill(0);
            words[end..].fill(0);
        }
    }

    /// The cells that have only set ones within `radius`.
    pub fn shrunk(&self, radius: f64) -> Self {
        self.swept(radius, |a, b| a & b)
    }

    /// The cells that have a set one within `radius`. The bounds must have room for them.
    pub fn grown(&self, radius: f64) -> Self {
        self.swept(radius, |a, b| a | b)
    }

    /// Joins each cell with those in a disc round it. The spare cells at the rim keep one row from reaching the next.
    fn swept(&self, radius: f64, join: impl Fn(u64, u64) -> u64) -> Self {
        let radius = ((radius * self.per_mm).round() as usize).min(self.rows);
        let (mut result, length) = (self.clone(), self.data.len());
        let mut wide = [&[0], &self.data[..], &[0]].concat();
        let (mut wider, mut width) = (wide.clone(), 0);
        for rise in (0..=radius).rev() {
            while width < (radius * radius - rise * rise).isqrt() {
                for (((word, own), before), after) in wider[1..].iter_mut().zip(&wide[1..]).zip(&wide).zip(&wide[2..]) {
                    *word = join(*own, join(own << 1 | before >> (WORD - 1), own >> 1 | after << (WORD - 1)));
                }
                std::mem::swap(&mut wide, &mut wider);
                width += 1;
            }
            let shift = rise * self.words;
            result.data[shift..].iter_mut().zip(&wide[1..]).for_each(|(word, other)| *word = join(*word, *other));
            let above = &wide[1 + shift..=length];
            result.data.iter_mut().zip(above).for_each(|(word, other)| *word = join(*word, *other));
        }
        result
    }

    /// Visits the centre and the set area of each block that has any.
    pub fn blocks(&self, mut visit: impl FnMut(Point, f64)) {
        const ONES: u64 = u64::MAX / 255;
        let by_byte = |word: u64| {
            let pairs = word - (word >> 1 & (0x55 * ONES));
            let fours = (pairs & (0x33 * ONES)) + (pairs >> 2 & (0x33 * ONES));
            (fours + (fours >> 4)) & (0x0f * ONES)
        };
        let (mut counts, cell_area) = (vec![0; self.words], self.per_mm.powi(-2));
        for (row, rows) in self.data.chunks(BLOCK * self.words).enumerate() {
            counts.fill(0);
            for words in rows.chunks(self.words) {
                counts.iter_mut().zip(words).for_each(|(count, word)| *count += by_byte(*word));
            }
            for (word, counts) in counts.iter().enumerate().filter(|it| *it.1 != 0) {
                for (byte, count) in counts.to_le_bytes().into_iter().enumerate().filter(|it| it.1 != 0) {
                    let block = Point::new((word * BLOCK + byte) as f64 + 0.5, row as f64 + 0.5);
                    visit(self.in_mm(block * BLOCK as f64), f64::from(count) * cell_area);
                }
            }
        }
    }

    /// The length of its edge, along the cells' sides.
    pub fn rim(&self) -> f64 {
        let changes = |change: u64| if change == 0 { 0 } else { u64::from(change.count_ones()) };
        let along = self.data.windows(2).map(|it| changes(it[1] ^ (it[1] << 1 | it[0] >> (WORD - 1))));
        let across = self.data.iter().zip(&self.data[self.words..]).map(|(a, b)| changes(a ^ b));
        (along.sum::<u64>() + across.sum::<u64>()) as f64 / self.per_mm
    }
}

/// The nearest set bits before `column` and from it on. Words more than `most` bits away are not searched.
fn beside(row: &[u64], column: usize, most: usize) -> [Option<usize>; 2] {
    let (own, onward) = (column / WORD, !0_u64 << (column % WORD));
    let masked = |word: usize, mask: u64| Some(row[word] & if word == own { mask } else { !0 }).filter(|it| *it != 0);
    let before = (column.saturating_sub(most) / WORD..=own)
        .rev()
        .find_map(|word| Some(word * WORD + masked(word, !onward)?.ilog2() as usize));
    let after = (own..row.len().min((column + most) / WORD + 1))
        .find_map(|word| Some(word * WORD + masked(word, onward)?.trailing_zeros() as usize));
    [before, after]
}
