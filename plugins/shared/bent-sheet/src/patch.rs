//! A solid's faces as the unfolding needs them: each with its form, its triangles and its neighbours.

use crate::form::{Form, Sample};
use crate::{FIT, Refusal};
use kerfline_brep::{FaceMesh, Tessellation};
use kerfline_sdk::extras::{Face, Solid};
use kerfline_sdk::{Point, Point3};
use std::collections::BTreeMap;

/// So many of a face's corners, and as many of its triangles, are sampled.
const SAMPLES: usize = 24;
/// Long loops give a sign of life after so many faces.
pub const FACES_BETWEEN_SIGNS: usize = 256;

pub struct Body<'a> {
    pub solid: &'a Solid,
    pub mesh: &'a Tessellation,
    pub patches: Vec<Patch<'a>>,
    /// Tells the host that the work goes on.
    pub alive: &'a dyn Fn(),
}

pub struct Patch<'a> {
    pub face: &'a Face,
    pub mesh: &'a FaceMesh,
    pub form: Option<Form>,
    pub samples: Vec<Sample>,
    /// Counter-clockwise seen from outside.
    pub triangles: Vec<[Point3; 3]>,
    pub area: f64,
    pub borders: Vec<Border>,
    least: [f64; 3],
    most: [f64; 3],
}

/// An edge that a face shares with another. Seen from outside, the face lies to its left.
pub struct Border {
    pub neighbour: usize,
    pub edge: u32,
    /// The mesh's points along it, in order.
    pub stations: Vec<Station>,
}

#[derive(Clone, Copy)]
pub struct Station {
    /// Of the edge's curve.
    pub parameter: f64,
    pub uv: Point,
    /// An index into the mesh's points.
    pub index: u32,
    pub point: Point3,
}

/// One side of a face's mesh, and the edge that it lies on.
type Chord = (u32, [Station; 2]);

impl Border {
    pub fn ends(&self) -> [Station; 2] {
        [self.stations[0], self.stations[self.stations.len() - 1]]
    }

    pub fn middle(&self) -> Point3 {
        let count = self.stations.len();
        (self.stations[(count - 1) / 2].point + self.stations[count / 2].point) / 2.0
    }
}

impl<'a> Body<'a> {
    pub fn new(solid: &'a Solid, mesh: &'a Tessellation, alive: &'a dyn Fn()) -> Self {
        let faces: Vec<&Face> = solid.shells.iter().flatten().collect();
        let sides: Vec<Vec<Chord>> = mesh.faces.iter().map(|face| sides_of(mesh, face)).collect();
        let mut owners = BTreeMap::new();
        for (owner, sides) in sides.iter().enumerate() {
            owners.extend(sides.iter().map(|(edge, [from, to])| ((*edge, from.index, to.index), owner)));
        }
        let patch = |(own, (face, sides)): (usize, (&'a FaceMesh, &Vec<Chord>))| {
            if own % FACES_BETWEEN_SIGNS == 0 {
                alive();
            }
            let mut borders: Vec<Border> = Vec::new();
            for &(edge, [from, to]) in sides {
                let neighbour = owners.get(&(edge, to.index, from.index)).copied();
                let Some(neighbour) = neighbour.filter(|&it| it != own && (edge as usize) < solid.edges.len()) else {
                    continue;
                };
                match borders.last_mut().filter(|last| last.edge == edge && last.ends()[1].index == from.index) {
                    Some(last) if last.ends()[1].parameter == from.parameter => last.stations.push(to),
                    _ => borders.push(Border { neighbour, edge, stations: vec![from, to] }),
                }
            }
            Patch::new(faces[face.face], mesh, face, borders)
        };
        Self { solid, mesh, alive, patches: mesh.faces.iter().zip(&sides).enumerate().map(patch).collect() }
    }

    /// The face by which a ray into the material leaves it again, and how far off that is.
    pub fn exit(&self, from: Sample) -> Option<(usize, f64)> {
        (self.alive)();
        let mut nearest = None;
        for (index, patch) in self.patches.iter().enumerate() {
            let reach = nearest.map_or(f64::INFINITY, |(_, distance)| distance);
            nearest = patch.exit(from, [FIT, reach]).map(|distance| (index, distance)).or(nearest);
        }
        nearest
    }

    pub fn refusal(&self, patch: usize, at: Point3, cause: impl Into<String>) -> Refusal {
        Refusal::Cannot { cause: cause.into(), entity: self.patches[patch].face.entity, at }
    }
}

/// With the face on their left seen from outside, edge by edge and in order along each.
fn sides_of(mesh: &Tessellation, face: &FaceMesh) -> Vec<Chord> {
    let mut sides = Vec::new();
    for side in &face.sides {
        let station = |end: usize| {
            let corner = &face.corners[side.corners[end] as usize];
            let point = mesh.points[corner.point as usize];
            Station { parameter: side.parameters[end], uv: corner.uv, index: corner.point, point }
        };
        sides.push((side.edge, if face.outward { [0, 1] } else { [1, 0] }.map(station)));
    }
    let progress = |[from, to]: &[Station; 2]| from.parameter * (to.parameter - from.parameter).signum();
    sides.sort_by(|a, b| a.0.cmp(&b.0).then(progress(&a.1).total_cmp(&progress(&b.1))));
    sides
}

impl<'a> Patch<'a> {
    fn new(face: &'a Face, whole: &Tessellation, mesh: &'a FaceMesh, borders: Vec<Border>) -> Self {
        let triangles: Vec<[Point3; 3]> =
            whole.triangles_of(mesh).map(|corners| corners.map(|it| whole.points[it as usize])).collect();
        let (mut least, mut most) = ([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]);
        for point in triangles.iter().flatten() {
            for (axis, value) in [point.x, point.y, point.z].into_iter().enumerate() {
                (least[axis], most[axis]) = (least[axis].min(value - FIT), most[axis].max(value + FIT));
            }
        }
        let area = triangles.iter().map(area_of).sum();
        let mut patch = Self { face, mesh, form: None, samples: Vec::new(), triangles, area, borders, least, most };
        let middles = spread(&mesh.triangles).map(|corners| patch.middle_of(*corners));
        let places = middles.chain(spread(&mesh.corners).map(|corner| corner.uv));
        patch.samples = places.map(|uv| patch.sample(uv)).filter(|it| it.normal.length() > 0.0).collect();
        patch.form = Form::of(face, &patch.samples);
        patch
    }

    /// The parameters of the middle of one of its mesh's triangles.
    pub fn middle_of(&self, corners: [u32; 3]) -> Point {
        corners.iter().fold(Point::default(), |sum, &it| sum + self.mesh.corners[it as usize].uv) / 3.0
    }

    pub fn sample(&self, uv: Point) -> Sample {
        let [point, du, dv] = self.mesh.surface.tangents(uv);
        Sample { point, normal: du.cross(dv).unit() * if self.mesh.outward { 1.0 } else { -1.0 } }
    }

    /// Points well inside it, spread over its triangles.
    pub fn inner_samples(&self) -> impl Iterator<Item = Sample> {
        spread(&self.mesh.triangles).map(|corners| self.sample(self.middle_of(*corners)))
    }

    /// Whether their boxes come within `reach` of each other.
    pub fn is_near(&self, other: &Self, reach: f64) -> bool {
        (0..3).all(|axis| self.least[axis] - reach <= other.most[axis] && other.least[axis] - reach <= self.most[axis])
    }

    /// The least distance, between these two, at which a ray against the sample's normal comes out through this face.
    pub fn exit(&self, from: Sample, [nearest, furthest]: [f64; 2]) -> Option<f64> {
        /// A ray along a side of two triangles must not slip between them.
        const OVERLAP: f64 = 1e-9;
        let (origin, way) = (from.point, -from.normal);
        let (mut enters, mut leaves) = (nearest, furthest);
        for (axis, (start, step)) in [(origin.x, way.x), (origin.y, way.y), (origin.z, way.z)].into_iter().enumerate() {
            let [a, b] = [self.least[axis], self.most[axis]].map(|side| (side - start) / step);
            (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
        }
        if enters > leaves {
            return None;
        }
        let hit = |&[a, b, c]: &[Point3; 3]| {
            let normal = (b - a).cross(c - a);
            let facing = normal.dot(way);
            let inside = |from: Point3, to: Point3| (from - origin).cross(to - from).dot(way) >= -OVERLAP * facing;
            (facing > 0.0 && inside(a, b) && inside(b, c) && inside(c, a)).then(|| (a - origin).dot(normal) / facing)
        };
        self.triangles.iter().filter_map(hit).filter(|it| (nearest..furthest).contains(it)).min_by(f64::total_cmp)
    }
}

pub fn area_of(&[a, b, c]: &[Point3; 3]) -> f64 {
    (b - a).cross(c - a).length() / 2.0
}

/// The stride is odd, since triangles and corners often alternate between two sides of a face.
fn spread<T>(items: &[T]) -> impl Iterator<Item = &T> {
    items.iter().step_by((items.len() / SAMPLES) | 1)
}
