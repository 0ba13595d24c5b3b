//! A solid as its exact faces, which meet at shared edges.

use crate::{Attribute, Point3, Spline, Surface};
use serde::{Deserialize, Serialize};

/// Maps (a, b, c) to `origin + a·x + b·y + c·z`. The axes are square to each other.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Frame {
    pub origin: Point3,
    pub x: Point3,
    pub y: Point3,
    pub z: Point3,
}

impl Default for Frame {
    fn default() -> Self {
        let [x, y, z] = [Point3::new(1.0, 0.0, 0.0), Point3::new(0.0, 1.0, 0.0), Point3::new(0.0, 0.0, 1.0)];
        Self { origin: Point3::default(), x, y, z }
    }
}

impl Frame {
    pub fn point(self, local: Point3) -> Point3 {
        self.origin + self.x * local.x + self.y * local.y + self.z * local.z
    }

    /// As [`Frame::point`], for a direction.
    pub fn vector(self, local: Point3) -> Point3 {
        self.x * local.x + self.y * local.y + self.z * local.z
    }

    /// The reverse of [`Frame::point`], for axes of length 1.
    pub fn local(self, point: Point3) -> Point3 {
        let offset = point - self.origin;
        Point3::new(offset.dot(self.x), offset.dot(self.y), offset.dot(self.z))
    }
}

/// `origin + t·direction`, with a direction of length 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    pub origin: Point3,
    pub direction: Point3,
}

/// A circle about the frame's z, or the cylinder or sphere that it belongs to. Angles count from the frame's x.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Round {
    pub frame: Frame,
    pub radius: f64,
}

/// An ellipse with these half axes along the frame's x and y; or a torus about its z, with these radii.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TwoRadii {
    pub frame: Frame,
    pub major: f64,
    pub minor: f64,
}

/// It has `radius` in the frame's plane, and widens along its z.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Cone {
    pub frame: Frame,
    pub radius: f64,
    pub half_angle_deg: f64,
}

/// The parameter of a circle or an ellipse is in radians.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum SpaceCurve {
    Line(Axis),
    Circle(Round),
    Ellipse(TwoRadii),
    Spline(Spline),
}

impl Default for SpaceCurve {
    fn default() -> Self {
        Self::Line(Axis::default())
    }
}

/// A curve that is moved along an axis, or turned about it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Sweep {
    pub profile: SpaceCurve,
    pub axis: Axis,
}

/// The frames have axes of length 1 and are right-handed. Each surface has parameters (u, v), with angles in radians,
/// and its normal is the cross product of its derivatives by u and by v.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum FaceSurface {
    /// u and v run along the frame's x and y.
    Plane(Frame),
    /// u is the angle, and v the height.
    Cylinder(Round),
    /// u is the angle, and v the height.
    Cone(Cone),
    /// u is the longitude, and v the latitude.
    Sphere(Round),
    /// u goes round the axis, and v round the tube, from its outer equator upwards.
    Torus(TwoRadii),
    /// u is the profile's parameter, and v the distance along the axis.
    Extruded(Sweep),
    /// u is the angle about the axis, and v the profile's parameter.
    Revolved(Sweep),
    /// u runs along each row, and v across the rows. Its `trim` is empty.
    Spline(Surface),
}

impl Default for FaceSurface {
    fn default() -> Self {
        Self::Plane(Frame::default())
    }
}

/// A stretch of a curve between two vertices. The faces on both sides use the same one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Edge {
    pub curve: SpaceCurve,
    /// Indices into the solid's vertices.
    pub start: u32,
    pub end: u32,
    /// The curve's parameter at `start` and at `end`.
    pub from_parameter: f64,
    pub to_parameter: f64,
    /// Its number in the file, for messages; 0 if it has none.
    pub entity: u32,
}

impl Edge {
    pub fn new(curve: SpaceCurve, [start, end]: [u32; 2], [from_parameter, to_parameter]: [f64; 2]) -> Self {
        Self { curve, start, end, from_parameter, to_parameter, entity: 0 }
    }
}

/// An edge as one face sees it. A seam is used twice by the same face.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EdgeUse {
    /// An index into the solid's edges.
    pub edge: u32,
    /// The loop runs from the edge's start to its end.
    pub forward: bool,
    /// The same stretch in the surface's parameters, with u as x and v as y, if it is known.
    pub parameter_curve: Option<Spline>,
}

impl EdgeUse {
    pub fn new(edge: u32, forward: bool) -> Self {
        Self { edge, forward, parameter_curve: None }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum FaceLoop {
    /// Each begins where the last one ends. Seen from outside the solid, the face lies to their left.
    Edges(Vec<EdgeUse>),
    /// A pole or an apex: an index into the solid's vertices.
    Vertex(u32),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Face {
    pub surface: FaceSurface,
    /// The face lies this far from the surface, along the surface's normal.
    pub offset: f64,
    /// The surface's normal points out of the material.
    pub same_sense: bool,
    /// None for the whole of a closed surface.
    pub loops: Vec<FaceLoop>,
    /// Its number in the file, for messages; 0 if it has none.
    pub entity: u32,
}

impl Face {
    pub fn new(surface: FaceSurface, same_sense: bool, loops: Vec<FaceLoop>) -> Self {
        Self { surface, same_sense, loops, ..Self::default() }
    }
}

/// The exact form of a part whose body is its mesh. The mesh serves every plugin that does not understand solids.
/// An assembly is one part: it has a solid for each distinct body, and its mesh holds every copy of each.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solid {
    pub name: String,
    pub vertices: Vec<Point3>,
    pub edges: Vec<Edge>,
    /// The faces of the outside, then those of each void. Unless the solid [is open](Self::is_open), each shell is
    /// closed: it uses every edge of its own as often in one direction as in the other.
    pub shells: Vec<Vec<Face>>,
    /// From the assembly's coordinates to the mesh's. Its axes have one length, which is the scale, and it may mirror.
    pub placement: Frame,
    /// Where each copy stands in its assembly, from the solid's coordinates. Empty if there is no assembly.
    pub occurrences: Vec<Frame>,
    /// How far the mesh may lie from the faces, in the mesh's millimetres.
    pub mesh_tolerance: f64,
    pub attributes: Vec<Attribute>,
}

impl Solid {
    /// The attribute of faces that enclose nothing, such as a lone surface.
    pub const OPEN: &str = "kerfline:open";

    pub fn is_open(&self) -> bool {
        self.attributes.iter().any(|attribute| attribute.name == Self::OPEN)
    }

    pub fn new(vertices: Vec<Point3>, edges: Vec<Edge>, shells: Vec<Vec<Face>>) -> Self {
        Self { vertices, edges, shells, ..Self::default() }
    }
}
