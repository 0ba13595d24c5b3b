//! Welds points that lie close together into numbered nodes.

use kerfline_sdk::Point;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

/// A grid cell is this many weld distances wide, so that most searches look into one cell.
const CELL_WELDS: f64 = 24.0;
const NONE: u32 = u32::MAX;

pub struct Nodes {
    points: Vec<Point>,
    /// The last node of each cell, and for each node the one before it in its cell.
    last_in_cell: HashMap<u64, u32, BuildHasherDefault<CellHasher>>,
    earlier: Vec<u32>,
    weld: f64,
}

impl Nodes {
    pub fn new(weld: f64) -> Self {
        Self { points: Vec::new(), last_in_cell: HashMap::default(), earlier: Vec::new(), weld }
    }

    pub fn count(&self) -> usize {
        self.points.len()
    }

    #[inline]
    pub fn point(&self, node: u32) -> Point {
        self.points[node as usize]
    }

    /// The nearest node within the weld distance, or else a new one. Nodes never move, so welds cannot creep.
    pub fn at(&mut self, point: Point) -> u32 {
        let mut best = (self.weld, NONE);
        for column in self.cell(point.x - self.weld)..=self.cell(point.x + self.weld) {
            for row in self.cell(point.y - self.weld)..=self.cell(point.y + self.weld) {
                let mut node = self.last_in_cell.get(&key(column, row)).copied().unwrap_or(NONE);
                while node != NONE {
                    let distance = self.point(node).distance(point);
                    if distance <= best.0 {
                        best = (distance, node);
                    }
                    node = self.earlier[node as usize];
                }
            }
        }
        if best.1 != NONE {
            return best.1;
        }
        let (node, cell) = (self.points.len() as u32, key(self.cell(point.x), self.cell(point.y)));
        self.points.push(point);
        self.earlier.push(self.last_in_cell.insert(cell, node).unwrap_or(NONE));
        node
    }

    fn cell(&self, coordinate: f64) -> i64 {
        // Round figures, which drawings are full of, should not fall on the borders of cells.
        const OFF_ROUND: f64 = 0.437;
        (coordinate / (self.weld * CELL_WELDS) + OFF_ROUND).floor() as i64
    }
}

/// Far cells may share a key, which only lengthens a search.
fn key(column: i64, row: i64) -> u64 {
    (column as u64) << 32 | (row as u64 & 0xffff_ffff)
}

/// The standard hasher would take a third of the whole repair's time.
#[derive(Default)]
struct CellHasher(u64);

impl Hasher for CellHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, value: u64) {
        const HASH_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
        let mixed = (self.0 ^ value).wrapping_mul(HASH_MULTIPLIER);
        self.0 = (mixed ^ (mixed >> 32)).wrapping_mul(HASH_MULTIPLIER).rotate_left(26);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
