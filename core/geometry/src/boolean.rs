//! Unions, differences and intersections of areas. Arcs become chords within a tolerance.

use crate::{PolylineExt, polygon};
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::single::SingleFloatOverlay;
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
    let rings = |loops: &[Polyline]| -> Vec<Vec<[f64; 2]>> {
        loops.iter().map(|path| path.flattened(tolerance).iter().map(|point| [point.x, point.y]).collect()).collect()
    };
    regions_of(rings(subject).overlay(&rings(clip), rule, fill))
}

/// From the library's shapes, each of which is an outline and then its holes.
pub(crate) fn regions_of(shapes: Vec<Vec<Vec<[f64; 2]>>>) -> Vec<Region> {
    let region = |shape: Vec<Vec<[f64; 2]>>| {
        let mut paths = shape.into_iter().map(|ring| polygon(ring.into_iter().map(|[x, y]| Point::new(x, y))));
        Some(Region { outline: paths.next()?, holes: paths.collect() })
    };
    shapes.into_iter().filter_map(region).collect()
}
