//! The nonzero fill rule, under which a loop inside another of the same direction is no hole.

use super::Subpath;
use kerfline_sdk::Polyline;
use kerfline_sdk::geometry::{Affine, BoxIndex, PolylineExt, SegmentIndex, polygon};
use std::cell::OnceCell;

/// A loop lies inside another only if it has less than this share of its area. Otherwise the two are copies.
const SMALLER: f64 = 0.99;
/// How many of a loop's corners are tried.
const SAMPLES: usize = 8;

/// Drops the loops that have fill on both sides. Returns whether there were any.
pub fn drop_covered(subpaths: &mut Vec<Subpath>, map: Affine) -> bool {
    if subpaths.len() < 2 {
        return false;
    }
    let loops: Vec<Polyline> = subpaths.iter().map(|subpath| polygon(subpath.corners(map))).collect();
    let (areas, boxes): (Vec<_>, Vec<_>) = loops.iter().map(|path| (path.area(), path.bounds())).unzip();
    if !areas.iter().all(|area| area.is_finite()) {
        return false;
    }
    let index = BoxIndex::new(boxes.iter().copied());
    let edges: Vec<OnceCell<SegmentIndex>> = loops.iter().map(|_| OnceCell::new()).collect();
    let is_covered = |this: usize| {
        let mut around = index.touching(boxes[this]);
        around.retain(|&other| areas[this].abs() < SMALLER * areas[other].abs());
        let corners = &loops[this].vertices;
        around.iter().any(|&other| areas[other] * areas[this] > 0.0)
            && corners.iter().step_by(corners.len().div_ceil(SAMPLES)).all(|corner| {
                let edges_of = |other: usize| edges[other].get_or_init(|| SegmentIndex::new(loops[other].segments()));
                let outside: i32 = around.iter().map(|&other| edges_of(other).winding(corner.point)).sum();
                outside != 0 && outside + areas[this].signum() as i32 != 0
            })
    };
    let (before, mut covered) = (subpaths.len(), (0..loops.len()).map(is_covered));
    subpaths.retain(|_| covered.next() != Some(true));
    subpaths.len() < before
}
