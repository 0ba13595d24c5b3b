//! The closed surface of a model, or of a piece of one.

use kerfline_sdk::extras::Frame;
use kerfline_sdk::geometry::mesh::OrientedMesh;
use kerfline_sdk::{Mesh, Point3};

/// A point within this many millimetres of a plane lies on it.
pub const ON_PLANE: f64 = 2e-3;

/// What lies on the side that its unit normal points to is beyond it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plane {
    pub normal: Point3,
    pub level: f64,
}

impl Plane {
    pub fn through(point: Point3, normal: Point3) -> Self {
        Self { normal, level: point.dot(normal) }
    }

    pub fn height(self, point: Point3) -> f64 {
        point.dot(self.normal) - self.level
    }

    pub fn reversed(self) -> Self {
        Self { normal: -self.normal, level: -self.level }
    }

    /// Its z is the height over the plane.
    pub fn frame(self) -> Frame {
        let turned = |axis| OrientedMesh::rotated(axis, self.normal);
        let [x, y] = [Point3::new(1.0, 0.0, 0.0), Point3::new(0.0, 1.0, 0.0)].map(turned);
        let z = turned(Point3::UP);
        // The rows of the turn that stands the normal up.
        Frame {
            origin: self.normal * self.level,
            x: Point3::new(x.x, y.x, z.x),
            y: Point3::new(x.y, y.y, z.y),
            z: Point3::new(x.z, y.z, z.z),
        }
    }

    /// The part of a convex polygon that lies beyond it. Empty if that has no area.
    pub fn clip(self, polygon: &[Point3]) -> Vec<Point3> {
        let mut kept = Vec::with_capacity(polygon.len() + 1);
        for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
            let (start, end) = (self.height(from), self.height(to));
            kept.extend((start >= 0.0).then_some(from));
            kept.extend((start * end < 0.0).then(|| from.lerp(to, start / (start - end))));
        }
        if kept.len() < 3 { Vec::new() } else { kept }
    }
}

/// The triangles of a convex polygon.
pub fn fan<T: Copy>(polygon: &[T]) -> impl Iterator<Item = [T; 3]> {
    (2..polygon.len()).map(|last| [polygon[0], polygon[last - 1], polygon[last]])
}

pub fn area(polygon: &[Point3]) -> f64 {
    fan(polygon).map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum()
}

pub fn middle(polygon: &[Point3]) -> Point3 {
    polygon.iter().fold(Point3::default(), |sum, &it| sum + it) / polygon.len() as f64
}

/// Visits points all over a triangle, at most `step` apart, and its corners.
pub fn cover([a, b, c]: [Point3; 3], step: f64, mut visit: impl FnMut(Point3)) {
    // Rows run along the longest side, so that a sliver gets few points.
    let longest =
        |one: &[Point3; 3], other: &[Point3; 3]| one[0].distance(one[1]).total_cmp(&other[0].distance(other[1]));
    let [from, to, apex] = [[a, b, c], [b, c, a], [c, a, b]].into_iter().max_by(longest).unwrap_or([a, b, c]);
    let rows = ((apex - from).cross((to - from).unit()).length() / step).ceil().max(1.0) as u32;
    for share in (0..=rows).map(|row| f64::from(row) / f64::from(rows)) {
        let (start, end) = (from.lerp(apex, share), to.lerp(apex, share));
        let count = (start.distance(end) / step).ceil().max(1.0) as u32;
        (0..=count).for_each(|index| visit(start.lerp(end, f64::from(index) / f64::from(count))));
    }
}

#[derive(Clone, Debug)]
pub struct Face {
    pub corners: [u32; 3],
    /// Outwards, and of length 1 unless the face has no area.
    pub normal: Point3,
    /// The convex parts of it that have air in front of them. None: all of it.
    pub exposed: Option<Vec<Vec<Point3>>>,
}

#[derive(Clone, Debug, Default)]
pub struct Surface {
    pub points: Vec<Point3>,
    pub faces: Vec<Face>,
}

impl Surface {
    /// What lies on the bed is not exposed.
    pub fn standing(mesh: &OrientedMesh) -> Self {
        let face = |(index, &corners): (usize, &[u32; 3])| Face {
            corners,
            normal: mesh.area_normal(index).unit(),
            exposed: (mesh.facets[index].high < mesh.bottom + ON_PLANE).then(Vec::new),
        };
        Self { points: mesh.vertices.clone(), faces: mesh.triangles.iter().enumerate().map(face).collect() }
    }

    pub fn corners(&self, face: &Face) -> [Point3; 3] {
        face.corners.map(|corner| self.points[corner as usize])
    }

    /// Visits the convex parts of a face that are exposed.
    pub fn exposed(&self, face: &Face, mut visit: impl FnMut(&[Point3])) {
        match &face.exposed {
            None => visit(&self.corners(face)),
            Some(parts) => parts.iter().for_each(|part| visit(part)),
        }
    }

    pub fn exposed_area(&self, face: &Face) -> f64 {
        let mut sum = 0.0;
        self.exposed(face, |part| sum += area(part));
        sum
    }

    /// The faces that look down. Every lowest point along `up` is on one.
    pub fn underside(&self, up: Point3) -> Vec<[Point3; 3]> {
        self.faces.iter().filter(|face| face.normal.dot(up) < 0.0).map(|face| self.corners(face)).collect()
    }

    /// Where bodies overlap, it counts twice.
    pub fn volume(&self) -> f64 {
        let from = self.points.first().copied().unwrap_or_default();
        self.faces
            .iter()
            .map(|face| self.corners(face).map(|it| it - from))
            .map(|[a, b, c]| a.dot(b.cross(c)) / 6.0)
            .sum()
    }

    /// For each point, the faces round it.
    pub fn fans(&self) -> Vec<Vec<u32>> {
        let mut fans = vec![Vec::new(); self.points.len()];
        for (index, face) in (0..).zip(&self.faces) {
            face.corners.iter().for_each(|&corner| fans[corner as usize].push(index));
        }
        fans
    }

    /// These faces, with only the points that they use.
    pub fn of_faces(points: &[Point3], mut faces: Vec<Face>) -> Self {
        let (mut numbers, mut used) = (vec![u32::MAX; points.len()], Vec::new());
        for corner in faces.iter_mut().flat_map(|face| &mut face.corners) {
            if numbers[*corner as usize] == u32::MAX {
                numbers[*corner as usize] = used.len() as u32;
                used.push(points[*corner as usize]);
            }
            *corner = numbers[*corner as usize];
        }
        Self { points: used, faces }
    }

    pub fn mesh(&self, map: impl Fn(Point3) -> Point3) -> Mesh {
        Mesh {
            positions: self.points.iter().map(|&it| map(it)).flat_map(|it| [it.x, it.y, it.z]).collect(),
            triangles: self.faces.iter().flat_map(|face| face.corners).collect(),
        }
    }
}
