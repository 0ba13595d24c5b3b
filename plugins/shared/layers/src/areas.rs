//! Measures and combines the regions of slices, whose edges are straight. No result has slivers.

pub use kerfline_sdk::geometry::area::{rings, simplified, without_slivers};

use kerfline_sdk::geometry::area::offset_mitred;
use kerfline_sdk::geometry::{self, Bounds, PolylineExt, SAME_POINT, SegmentIndex};
use kerfline_sdk::{Point, Polyline, Region};

pub fn points(ring: &Polyline) -> impl Iterator<Item = Point> + Clone {
    ring.vertices.iter().map(|vertex| vertex.point)
}

pub fn area(regions: &[Region]) -> f64 {
    rings(regions).map(Polyline::area).sum()
}

pub fn bounds(regions: &[Region]) -> Bounds {
    Bounds::of(regions.iter().flat_map(|region| points(&region.outline)))
}

pub fn edges(regions: &[Region]) -> SegmentIndex {
    SegmentIndex::new(rings(regions).flat_map(Polyline::segments))
}

/// How far inside its edges a point lies; negative outside.
pub fn distance_inside(edges: &SegmentIndex, point: Point) -> f64 {
    let distance = edges.nearest(point).map_or(f64::INFINITY, |near| near.distance);
    if edges.winding(point) == 0 { -distance } else { distance }
}

fn owned(regions: &[Region]) -> Vec<Polyline> {
    rings(regions).cloned().collect()
}

/// The regions may overlap.
pub fn union(regions: &[Region]) -> Vec<Region> {
    without_slivers(geometry::union(&owned(regions), SAME_POINT))
}

pub fn difference(regions: &[Region], removed: &[Region]) -> Vec<Region> {
    without_slivers(geometry::difference(&owned(regions), &owned(removed), SAME_POINT))
}

pub fn intersection(regions: &[Region], others: &[Region]) -> Vec<Region> {
    without_slivers(geometry::intersection(&owned(regions), &owned(others), SAME_POINT))
}

/// What lies at least `distance` inside; a negative distance grows the regions.
pub fn inset(regions: &[Region], distance: f64) -> Vec<Region> {
    without_slivers(offset_mitred(regions, -distance))
}
