//! Geometry that plugins and the verifier share. Lines and arcs stay exact.

mod affine;
mod arc_fit;
pub mod area;
mod biarc;
mod boolean;
mod bounds;
mod chords;
mod curve;
pub mod faces;
pub mod groups;
mod hull;
mod index;
mod kinematics;
pub mod mesh;
mod offset;
mod polyline;
mod segment;
mod spline;
mod stretches;
mod toolpath;

pub use affine::Affine;
pub use arc_fit::{fit_arcs, with_arcs};
pub use biarc::{biarc, fit_tangent_arcs};
pub use boolean::{difference, intersection, union};
pub use bounds::Bounds;
pub use chords::{distance_to_chord, fewest_chords};
pub use curve::{CurveExt, EllipseExt};
pub use hull::convex_hull;
pub use index::{BoxIndex, Nearest, SegmentIndex};
pub use kinematics::Kinematics;
pub use offset::{OffsetFailed, offset_left};
pub use polyline::{PolylineExt, circle, polygon, rectangle};
pub use segment::Segment;
pub use spline::SplineExt;
pub use stretches::{stretches, tabs_on, without_gaps};
pub use toolpath::{CutExt, moves_along};

/// Points closer than this, in millimetres, are the same point.
pub const SAME_POINT: f64 = 1e-6;
/// A bulge smaller than this is a line: its arc's centre would be lost to rounding.
pub const FLAT_BULGE: f64 = 1e-7;
