//! Finds the loop that a point lies in, among many.

use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt, SegmentIndex};
use kerfline_sdk::{Point, Polyline};
use std::cell::OnceCell;

/// A loop with more segments than this gets an index of its own.
const FEW_SEGMENTS: usize = 48;

struct Loop {
    path: Polyline,
    area: f64,
    index: OnceCell<Box<SegmentIndex>>,
}

/// Closed loops that do not cross each other.
pub struct Loops {
    loops: Vec<Loop>,
    boxes: BoxIndex,
}

impl Loops {
    pub fn new(paths: impl Iterator<Item = Polyline>) -> Self {
        let loops: Vec<Loop> =
            paths.map(|path| Loop { area: path.area().abs(), path, index: OnceCell::new() }).collect();
        Self { boxes: BoxIndex::new(loops.iter().map(|each| each.path.bounds())), loops }
    }

    /// The smallest loop round `point` of those for which `wanted` holds.
    pub fn innermost(&self, point: Point, wanted: impl Fn(usize) -> bool) -> Option<usize> {
        let mut around = self.boxes.touching(Bounds::of([point]));
        around.retain(|&found| wanted(found));
        around.sort_unstable_by(|&a, &b| self.loops[a].area.total_cmp(&self.loops[b].area).then(a.cmp(&b)));
        around.into_iter().find(|&found| self.holds(found, point))
    }

    pub fn holds(&self, which: usize, point: Point) -> bool {
        let Loop { path, index, .. } = &self.loops[which];
        if path.segment_count() <= FEW_SEGMENTS {
            return path.contains(point);
        }
        index.get_or_init(|| Box::new(SegmentIndex::new(path.segments()))).winding(point) != 0
    }
}
