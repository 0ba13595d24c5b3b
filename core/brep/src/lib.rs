//! Exact faces and edges: their meshes, measures and sections.
//!
//! Everything starts from a [`Tessellation`], whose corners keep their parameters on the exact surfaces. The mesh
//! decides what is joined to what, so that contours always close, and the exact geometry gives the places.

mod basis;
mod curve;
mod measure;
mod mesh;
mod placing;
mod roots;
mod section;
mod steps;
mod surface;

pub use curve::SpaceCurveExt;
pub use measure::Measures;
pub use mesh::{Corner, FaceFault, FaceMesh, MOST_TRIANGLES, Side, Tessellation, TooFine};
pub use placing::{compose, copies, placed};
pub use section::{Level, Sections, SurfacePoint};
pub use surface::{Derivatives, ExactSurface};

use kerfline_model::{Point, Point3};

type Map<K, V> = std::collections::HashMap<K, V, foldhash::fast::FixedState>;

/// u for axis 0, and v for axis 1.
#[inline]
fn along(uv: Point, axis: usize) -> f64 {
    if axis == 0 { uv.x } else { uv.y }
}

/// The parameters that have `value` on `axis`, and `other` on the other one.
#[inline]
fn on_axis(axis: usize, value: f64, other: f64) -> Point {
    if axis == 0 { Point::new(value, other) } else { Point::new(other, value) }
}

/// The diagonal of the box round the points.
fn diagonal(points: impl IntoIterator<Item = Point3>) -> f64 {
    let (mut low, mut high) = ([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]);
    for Point3 { x, y, z } in points {
        for (axis, value) in [x, y, z].into_iter().enumerate() {
            (low[axis], high[axis]) = (low[axis].min(value), high[axis].max(value));
        }
    }
    (0..3).map(|axis| (high[axis] - low[axis]).max(0.0).powi(2)).sum::<f64>().sqrt()
}
