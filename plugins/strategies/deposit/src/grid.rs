//! Finds the straight lines near a place. It is quicker to build and to ask than a tree, for lines that lie evenly.

use kerfline_sdk::Point;
use kerfline_sdk::geometry::Bounds;

/// Cells grow until there are at most this many for each line.
const CELLS_A_LINE: f64 = 64.0;

pub struct Grid {
    origin: Point,
    pub cell: f64,
    size: [usize; 2],
    /// Where each cell's lines begin in `lines`, row after row.
    starts: Vec<u32>,
    lines: Vec<u32>,
}

impl Grid {
    pub fn new(lines: impl Iterator<Item = [Point; 2]> + Clone, cell: f64) -> Self {
        let bounds = Bounds::of(lines.clone().flatten());
        let (extent, count) = (bounds.size(), lines.clone().count().max(1) as f64);
        let cell = cell.max((extent.x * extent.y / (CELLS_A_LINE * count)).sqrt());
        let size = [extent.x, extent.y].map(|length| (length / cell) as usize + 1);
        let mut grid = Self { origin: bounds.min, cell, size, starts: Vec::new(), lines: Vec::new() };
        let mut entries = Vec::new();
        for (index, line) in lines.enumerate() {
            for piece in pieces(line, cell) {
                let ([left, bottom], [right, top]) = (grid.cell_of(piece.min), grid.cell_of(piece.max));
                for row in bottom..=top {
                    entries.extend((left..=right).map(|column| ((row * size[0] + column) as u32, index as u32)));
                }
            }
        }
        entries.dedup();
        grid.starts = vec![0; size[0] * size[1] + 1];
        entries.iter().for_each(|&(cell, _)| grid.starts[cell as usize] += 1);
        (1..grid.starts.len()).for_each(|cell| grid.starts[cell] += grid.starts[cell - 1]);
        grid.lines = vec![0; entries.len()];
        for &(cell, line) in entries.iter().rev() {
            grid.starts[cell as usize] -= 1;
            grid.lines[grid.starts[cell as usize] as usize] = line;
        }
        grid
    }

    fn cell_of(&self, point: Point) -> [usize; 2] {
        let at = (point - self.origin) / self.cell;
        [(at.x as usize).min(self.size[0] - 1), (at.y as usize).min(self.size[1] - 1)]
    }

    /// Every line that touches `area`, among others, and some more than once.
    pub fn near(&self, area: Bounds) -> impl Iterator<Item = usize> {
        let ([left, bottom], [right, top]) = (self.cell_of(area.min), self.cell_of(area.max));
        (bottom..top + 1).flat_map(move |row| {
            let [from, to] = [left, right + 1].map(|column| self.starts[row * self.size[0] + column] as usize);
            self.lines[from..to].iter().map(|&line| line as usize)
        })
    }

    pub fn round(&self, point: Point, reach: f64) -> impl Iterator<Item = usize> {
        self.near(Bounds { min: point, max: point }.grown(reach))
    }
}

/// The boxes of a line's pieces, none of which is larger than `size`.
pub fn pieces([from, to]: [Point; 2], size: f64) -> impl Iterator<Item = Bounds> {
    let count = ((to.x - from.x).abs().max((to.y - from.y).abs()) / size) as u32 + 1;
    let step = (to - from) / f64::from(count);
    (0..count).map(move |index| Bounds::of([from + step * f64::from(index), from + step * f64::from(index + 1)]))
}

pub fn nearest_on([from, to]: [Point; 2], point: Point) -> Point {
    let along = to - from;
    let (reached, whole) = ((point - from).dot(along), along.dot(along));
    if reached <= 0.0 {
        from
    } else if reached >= whole {
        to
    } else {
        from + along * (reached / whole)
    }
}

pub fn squared_distance(line: [Point; 2], point: Point) -> f64 {
    let way = point - nearest_on(line, point);
    way.dot(way)
}

/// Whether each line has its ends on different sides of the other.
pub fn cross(one: [Point; 2], other: [Point; 2]) -> bool {
    let parts = |[from, to]: [Point; 2], [a, b]: [Point; 2]| (to - from).cross(a - from) * (to - from).cross(b - from);
    parts(one, other) < 0.0 && parts(other, one) < 0.0
}
