//! Curves as a file holds them, before they are chained into parts.

use crate::{Attribute, Point, Point3};
use serde::{Deserialize, Serialize};

/// A polyline's corner, with the shape of the segment that leaves it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Vertex {
    pub point: Point,
    /// The tangent of a quarter of the arc's sweep: 0 is a line, 1 a counter-clockwise half circle.
    /// Its size is at most 1; longer arcs take two segments.
    pub bulge: f64,
}

/// Exact lines and arcs. A closed one does not repeat its first vertex; a lone vertex is a point.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Polyline {
    pub vertices: Vec<Vertex>,
    pub closed: bool,
}

/// The curve `centre + u·cos t + v·sin t`, for `t` from `start` to `start + sweep` radians.
/// `u` and `v` need not be square to each other, so any affine map keeps it exact.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Ellipse {
    pub centre: Point,
    pub u: Point,
    pub v: Point,
    pub start: f64,
    pub sweep: f64,
}

/// A NURBS curve, defined from `knots[degree]` to `knots[points.len()]`. Drawings keep `z` at 0.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Spline {
    pub degree: u32,
    pub points: Vec<Point3>,
    /// One for each point, or none when all are 1.
    pub weights: Vec<f64>,
    /// `points.len() + degree + 1` values that never fall.
    pub knots: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Curve {
    Polyline(Polyline),
    Ellipse(Ellipse),
    Spline(Spline),
}

/// Where in its file a curve came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    /// An index into the drawing's, and later the part's, layers.
    pub layer: u32,
    /// The line on which the entity starts, or 0 when the format has no lines.
    pub line: u32,
}

/// What the machine does with a curve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Operation {
    #[default]
    Cut,
    /// Followed on its centre line without cutting through: engraving, bend lines.
    Mark,
    /// A circle or a point, drilled at its centre.
    Drill,
    /// An area cleared to a depth.
    Pocket,
    /// Not cut, but counted in the part's size.
    Suppress,
}

impl Operation {
    /// As a layer rule gives it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cut => "cut",
            Self::Mark => "mark",
            Self::Drill => "drill",
            Self::Pocket => "pocket",
            Self::Suppress => "suppress",
        }
    }
}

/// Curves of one name and colour. A file's layer that holds several colours gives several of these.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Layer {
    pub name: String,
    /// 0xRRGGBB.
    pub colour: Option<u32>,
    /// Importers leave this at `Cut`; the job's layer rules set it and the fields below.
    pub operation: Operation,
    /// Below the top of the material. None: through, or the strategy's default for marks and pockets.
    pub depth: Option<f64>,
    /// An index into the setup's tools. None: the strategy chooses.
    pub tool: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entity {
    pub curve: Curve,
    pub origin: Origin,
}

/// The visible curves of one file, in millimetres.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Drawing {
    pub layers: Vec<Layer>,
    pub entities: Vec<Entity>,
    pub attributes: Vec<Attribute>,
}

/// Welded triangles, counter-clockwise seen from outside.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Mesh {
    /// x, y, z of each vertex in turn.
    pub positions: Vec<f64>,
    /// Three vertex indices for each triangle.
    pub triangles: Vec<u32>,
}
