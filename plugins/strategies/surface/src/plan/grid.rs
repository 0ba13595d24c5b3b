//! Regular grids of values, and their contours.

use kerfline_sdk::Point;
use kerfline_sdk::geometry::Bounds;
use serde::{Deserialize, Serialize};
use std::collections::HashSet;
use std::ops::Range;

/// Nodes in rows along X, numbered from the origin. There are at least two each way.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Grid {
    pub origin: Point,
    pub cell: Point,
    pub columns: usize,
    pub rows: usize,
}

/// Where a contour passes between two neighbouring nodes.
#[derive(Clone, Copy)]
pub struct Crossing {
    pub inner: usize,
    pub outer: usize,
}

impl Grid {
    /// Square cells that reach beyond `bounds` on every side.
    pub fn over(bounds: Bounds, cell: f64) -> Self {
        /// More than one cell, so that the outermost nodes are outside; and not a whole number, so that none is on an edge.
        const BORDER_CELLS: f64 = 1.37;
        let bounds = bounds.grown(BORDER_CELLS * cell);
        let count = |length: f64| (length / cell).ceil() as usize + 1;
        Self {
            origin: bounds.min,
            cell: Point::new(cell, cell),
            columns: count(bounds.size().x),
            rows: count(bounds.size().y),
        }
    }

    /// As `over`, with larger cells if there would be more than about `most_nodes`.
    pub fn within_budget(bounds: Bounds, cell: f64, most_nodes: f64) -> Self {
        let size = bounds.size();
        Self::over(bounds, cell.max((size.x * size.y / most_nodes).sqrt()).max(8.0 * (size.x + size.y) / most_nodes))
    }

    pub fn nodes(&self) -> usize {
        self.columns * self.rows
    }

    #[inline]
    pub fn point_at(&self, column: usize, row: usize) -> Point {
        self.origin + Point::new(column as f64 * self.cell.x, row as f64 * self.cell.y)
    }

    #[inline]
    pub fn point(&self, node: usize) -> Point {
        self.point_at(node % self.columns, node / self.columns)
    }

    /// The nodes with four neighbours.
    pub fn interior(self) -> impl Iterator<Item = usize> + Clone {
        (1..self.rows - 1).flat_map(move |row| row * self.columns + 1..(row + 1) * self.columns - 1)
    }

    /// Counter-clockwise from +X. The node must be an interior one.
    #[inline]
    pub fn neighbours(&self, node: usize) -> [usize; 4] {
        [node + 1, node + self.columns, node - 1, node - self.columns]
    }

    /// The columns and rows of the interior nodes within `bounds`.
    pub fn window(&self, bounds: Bounds) -> (Range<usize>, Range<usize>) {
        let (low, high) = (bounds.min - self.origin, bounds.max - self.origin);
        let range = |low: f64, high: f64, cell: f64, count: usize| {
            ((low / cell).ceil() as usize).max(1)..((high / cell + 1.0) as usize).min(count - 1)
        };
        (range(low.x, high.x, self.cell.x, self.columns), range(low.y, high.y, self.cell.y, self.rows))
    }

    /// The corners of the nearest cell, row by row, and the point's shares across it.
    #[inline]
    pub fn cell_at(&self, at: Point) -> ([usize; 4], Point) {
        let place = |length: f64, cell: f64, count: usize| {
            let index = ((length / cell) as usize).min(count - 2);
            (index, (length / cell - index as f64).clamp(0.0, 1.0))
        };
        let (column, across) = place(at.x - self.origin.x, self.cell.x, self.columns);
        let (row, along) = place(at.y - self.origin.y, self.cell.y, self.rows);
        let node = row * self.columns + column;
        ([node, node + 1, node + self.columns, node + self.columns + 1], Point::new(across, along))
    }

    /// The closed contours that pass any of `seeds`, with the inner nodes on their left. Only interior nodes may be inner.
    pub fn contours(&self, is_inner: impl Fn(usize) -> bool, seeds: impl Iterator<Item = usize>) -> Vec<Vec<Crossing>> {
        let (mut passed, mut contours) = (HashSet::new(), Vec::new());
        for seed in seeds.filter(|&seed| is_inner(seed)) {
            for outward in (0..4).filter(|&side| !is_inner(self.neighbours(seed)[side])) {
                let (mut inner, mut outward, mut contour) = (seed, outward, Vec::new());
                while passed.insert(inner * 4 + outward) {
                    let (around, forward) = (self.neighbours(inner), (outward + 1) % 4);
                    contour.push(Crossing { inner, outer: around[outward] });
                    let ahead = around[forward];
                    (inner, outward) = match is_inner(ahead).then(|| self.neighbours(ahead)[outward]) {
                        None => (inner, forward),
                        Some(diagonal) if is_inner(diagonal) => (diagonal, (outward + 3) % 4),
                        Some(_) => (ahead, outward),
                    };
                }
                contours.extend((!contour.is_empty()).then_some(contour));
            }
        }
        contours
    }
}

/// A value at each node.
#[derive(Clone)]
pub struct ScalarField {
    pub grid: Grid,
    pub values: Vec<f32>,
}

impl ScalarField {
    pub fn new(grid: Grid, values: impl IntoIterator<Item = f64>) -> Self {
        Self { grid, values: values.into_iter().map(|value| value as f32).collect() }
    }

    #[inline]
    pub fn at(&self, point: Point) -> f64 {
        let (nodes, share) = self.grid.cell_at(point);
        let [a, b, c, d] = nodes.map(|node| f64::from(self.values[node]));
        let (near, far) = (a + (b - a) * share.x, c + (d - c) * share.x);
        near + (far - near) * share.y
    }

    pub fn resampled(&self, grid: Grid) -> Self {
        Self::new(grid, (0..grid.nodes()).map(|node| self.at(grid.point(node))))
    }

    /// The loops round the values above `level` that pass any of `seeds`.
    pub fn loops_above(&self, level: f64, seeds: impl Iterator<Item = usize>) -> Vec<Vec<Point>> {
        let value = |node: usize| f64::from(self.values[node]);
        let place = |Crossing { inner, outer }| {
            self.grid.point(inner).lerp(self.grid.point(outer), (value(inner) - level) / (value(inner) - value(outer)))
        };
        let contours = self.grid.contours(|node| value(node) > level, seeds);
        contours.into_iter().map(|contour| contour.into_iter().map(place).collect()).collect()
    }
}
