//! Remembers the kerfs that leads and loops have made in the scrap, so that later ones keep out of them.

use kerfline_sdk::geometry::{Bounds, Segment};
use std::collections::BTreeMap;

/// The side of a cell, in millimetres.
const CELL: f64 = 25.0;

#[derive(Default)]
pub struct UsedKerfs {
    cells: BTreeMap<(i32, i32), Vec<Segment>>,
}

impl UsedKerfs {
    pub fn add(&mut self, path: Segment) {
        cells(path.bounds()).for_each(|cell| self.cells.entry(cell).or_default().push(path));
    }

    pub fn nears(&self, path: &Segment, distance: f64) -> bool {
        let area = path.bounds().grown(distance);
        let mut nearby = cells(area).filter_map(|cell| self.cells.get(&cell)).flatten();
        nearby.any(|other| other.bounds().touches(area) && path.closest_approach(other).0 < distance)
    }
}

fn cells(area: Bounds) -> impl Iterator<Item = (i32, i32)> {
    let cell = |along: f64| (along / CELL).floor() as i32;
    (cell(area.min.x)..=cell(area.max.x)).flat_map(move |x| (cell(area.min.y)..=cell(area.max.y)).map(move |y| (x, y)))
}
