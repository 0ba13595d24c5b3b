//! Unions, differences and intersections of areas. Arcs become chords within a tolerance.
//!
//! Every use of the library goes through `overlay`, since only snap-rounded rings are sure to bring it to an end.

mod cells;
mod snap;
#[cfg(test)]
mod tests;

use crate::{PolylineExt, polygon};
use cells::Cell;
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::{Overlay, ShapeType};
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::i_float::adapter::FloatPointAdapter;
use i_overlay::i_float::int::point::IntPoint;
use kerfline_model::{Point, Polyline, Region};

/// All that `loops` wind round. Clockwise loops inside counter-clockwise ones are holes.
pub fn union(loops: &[Polyline], tolerance: f64) -> Vec<Region> {
    overlay(loops, &[], OverlayRule::Subject, FillRule::NonZero, tolerance)
}

pub fn difference(loops: &[Polyline], removed: &[Polyline], tolerance: f64) -> Vec<Region> {
    overlay(loops, removed, OverlayRule::Difference, FillRule::NonZero, tolerance)
}

pub fn intersection(loops: &[Polyline], others: &[Polyline], tolerance: f64) -> Vec<Region> {
    overlay(loops, others, OverlayRule::Intersect, FillRule::NonZero, tolerance)
}

/// All that `loops` wind round counter-clockwise more often than clockwise.
pub(crate) fn positive_winding(loops: &[Polyline], tolerance: f64) -> Vec<Region> {
    overlay(loops, &[], OverlayRule::Subject, FillRule::Positive, tolerance)
}

fn overlay(subject: &[Polyline], clip: &[Polyline], rule: OverlayRule, fill: FillRule, tolerance: f64) -> Vec<Region> {
    let flattened = |path: &Polyline| path.flattened(tolerance).iter().map(|point| [point.x, point.y]).collect();
    let rings: Vec<Vec<[f64; 2]>> = subject.iter().chain(clip).map(flattened).collect();
    let grid = FloatPointAdapter::<[f64; 2], i32>::with_iter_conservative(rings.iter().flatten());
    let cell = |point: &[f64; 2]| {
        let IntPoint { x, y } = grid.float_to_int(point);
        [x, y].map(i64::from)
    };
    let mut rings: Vec<Vec<Cell>> = rings.iter().map(|ring| ring.iter().map(cell).collect()).collect();
    snap::remove_crossings(&mut rings);

    let mut overlay = Overlay::<i32>::new(rings.iter().map(Vec::len).sum());
    for (number, ring) in rings.iter().enumerate() {
        let side = if number < subject.len() { ShapeType::Subject } else { ShapeType::Clip };
        overlay.add_path_iter(ring.iter().map(|&[x, y]| IntPoint::new(x as i32, y as i32)), side);
    }
    let path = |ring: &Vec<IntPoint<i32>>| {
        polygon(ring.iter().map(|point| grid.int_to_float(point)).map(|[x, y]| Point::new(x, y)))
    };
    let region = |shape: &Vec<Vec<IntPoint<i32>>>| {
        let (outline, holes) = shape.split_first()?;
        Some(Region { outline: path(outline), holes: holes.iter().map(path).collect() })
    };
    overlay.overlay(rule, fill).iter().filter_map(region).collect()
}
