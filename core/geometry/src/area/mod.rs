//! Areas with holes: their rings, and their offsets.
//!
//! | To get | Call |
//! |---|---|
//! | The path of a round tool, in lines and arcs | [`offset`] with [`Edges::Arcs`] |
//! | The same in chords, from outlines of many facets | [`offset`] with [`Edges::Chords`] |
//! | Sharp corners, as the walls of a print have | [`offset_mitred`] |

mod offsets;
mod trim;

pub use offsets::{Edges, offset, offset_mitred};

use crate::{PolylineExt, fewest_chords, polygon};
use kerfline_model::{Point3, Polyline, Region};

/// A ring whose mean width is under this many millimetres is left over from rounding.
const SLIVER: f64 = 2e-5;

/// Each region's outline, and then its holes.
pub fn rings(regions: &[Region]) -> impl Iterator<Item = &Polyline> + Clone {
    regions.iter().flat_map(|region| std::iter::once(&region.outline).chain(&region.holes))
}

/// As [`rings`], by value.
pub fn into_rings(regions: Vec<Region>) -> impl Iterator<Item = Polyline> {
    regions.into_iter().flat_map(|region| std::iter::once(region.outline).chain(region.holes))
}

/// A ring of straight lines without the vertices that lie within `tolerance` of a chord.
pub fn simplified(ring: &Polyline, tolerance: f64) -> Polyline {
    let vertices = ring.vertices.iter().chain(ring.vertices.first());
    let closed: Vec<Point3> = vertices.map(|vertex| vertex.point.with_z(0.0)).collect();
    polygon(fewest_chords(&closed, tolerance, |end| end).into_iter().skip(1).map(Point3::xy))
}

/// Without the outlines and holes that are so narrow that only rounding can have left them.
pub fn without_slivers(regions: Vec<Region>) -> Vec<Region> {
    wider_than(regions, SLIVER)
}

/// Only the outlines and holes whose mean width is over `width`.
pub(crate) fn wider_than(mut regions: Vec<Region>, width: f64) -> Vec<Region> {
    let is_wide = |ring: &Polyline| ring.area().abs() > width * ring.length() / 2.0;
    regions.retain(|region| is_wide(&region.outline));
    regions.iter_mut().for_each(|region| region.holes.retain(is_wide));
    regions
}
