//! Sums over a layer's patches. A patch counts what lies at its node in full, and less and less of what lies towards
//! the next nodes, so that it makes no difference on which side of a line a bead's centre falls.

use kerfline_geometry::Bounds;
use kerfline_model::Point;
use std::ops::Range;

/// The nodes' square grid.
#[derive(Clone, Copy)]
pub struct Patches {
    origin: Point,
    pub pitch: f64,
    pub columns: usize,
    pub rows: usize,
}

impl Patches {
    pub fn new(bounds: Bounds, pitch: f64) -> Self {
        let bounds = bounds.grown(pitch / 2.0);
        let [columns, rows] = [bounds.size().x, bounds.size().y].map(|it| (it / pitch) as usize + 2);
        Self { origin: bounds.min, pitch, columns, rows }
    }

    /// One for each node.
    pub fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.columns * self.rows]
    }

    pub fn node(&self, column: usize, row: usize) -> Point {
        self.origin + Point::new(column as f64, row as f64) * self.pitch
    }

    /// The node below and to the left, and the shares of the way to the next.
    #[inline]
    fn locate(&self, point: Point) -> (usize, Point) {
        let at = (point - self.origin) * (1.0 / self.pitch);
        let (column, row) =
            ((at.x as i32).clamp(0, self.columns as i32 - 2), (at.y as i32).clamp(0, self.rows as i32 - 2));
        (row as usize * self.columns + column as usize, at - Point::new(column.into(), row.into()))
    }

    #[inline]
    pub fn add(&self, sums: &mut [f64], point: Point, amount: f64) {
        let (node, share) = self.locate(point);
        let (front, back) = (amount * (1.0 - share.y), amount * share.y);
        let sums = &mut sums[node..node + self.columns + 2];
        sums[0] += front * (1.0 - share.x);
        sums[1] += front * share.x;
        sums[self.columns] += back * (1.0 - share.x);
        sums[self.columns + 1] += back * share.x;
    }

    /// The exact area in each patch of what lies on the left of these edges, by Green's theorem.
    pub fn areas(&self, edges: impl Iterator<Item = (Point, Point)>) -> Vec<f64> {
        /// Gauss's two points are exact for the cubics that are integrated within one square.
        const GAUSS: [f64; 2] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9];
        // What counts for a node alone, and what counts for all nodes to the left of it.
        let (mut areas, mut leftwards, mut shares) = (self.zeros(), self.zeros(), Vec::new());
        for (from, to) in edges {
            let [start, end] = [from, to].map(|it| (it - self.origin) / self.pitch);
            shares.clear();
            shares.extend([0.0, 1.0]);
            for (start, end) in [(start.x, end.x), (start.y, end.y)] {
                let lines = start.min(end) as u32 + 1..=start.max(end) as u32;
                shares.extend(lines.map(|line| (f64::from(line) - start) / (end - start)));
            }
            shares.sort_unstable_by(f64::total_cmp);
            for (pair, gauss) in shares.windows(2).flat_map(|pair| GAUSS.map(|it| (pair, it))) {
                let (node, at) = self.locate(from.lerp(to, pair[0] + (pair[1] - pair[0]) * gauss));
                let weight = (to.y - from.y) * (pair[1] - pair[0]) / 2.0 * self.pitch;
                for (node, weight) in [(node, weight * (1.0 - at.y)), (node + self.columns, weight * at.y)] {
                    leftwards[node] += weight;
                    areas[node] += weight * (1.0 - (1.0 - at.x).powi(2) / 2.0);
                    areas[node + 1] += weight * at.x * at.x / 2.0;
                }
            }
        }
        for (areas, leftwards) in areas.chunks_mut(self.columns).zip(leftwards.chunks(self.columns)) {
            areas.iter_mut().zip(leftwards).rfold(0.0, |carried, (area, more)| {
                // Copies that overlap have no more room than one.
                *area = (*area + carried).min(self.pitch * self.pitch);
                carried + more
            });
        }
        areas
    }

    pub fn sum(&self, values: &[f64], [columns, rows]: &[Range<usize>; 2]) -> f64 {
        rows.clone().map(|row| values[row * self.columns..][columns.clone()].iter().sum::<f64>()).sum()
    }
}
