//! A model's surface in space: its normals, and the distance to it.

use super::faces::Faces;
use super::pulse::Pulse;
use super::tree::{Foot, Tree, centre, foot_on_side, normal};
use crate::model::Model;
use kerfline_sdk::Point3;
use kerfline_sdk::geometry::groups::DisjointSets;

/// A point belongs to a face if it lies within this many of the mesh's tolerances of the face's triangles.
const ON_FACE: f64 = 3.0;
/// At most this many faces are asked for the nearest point, as at a corner.
const MOST_FACES: usize = 3;
/// Bodies touch if they are within this share of the model's size, besides what their triangles stray.
const TOUCHING: f64 = 1e-5;

pub struct Surface<'a> {
    pub tree: Tree,
    /// How far the triangles may lie from the surface.
    pub slack: f64,
    pub pulse: Pulse<'a>,
    faces: Faces<'a>,
    /// The gap under which bodies touch. None if there is only one, so that no face lies within another body.
    touching: Option<f64>,
}

impl<'a> Surface<'a> {
    pub fn new(model: &'a Model, pulse: Pulse<'a>) -> Self {
        let mesh = &model.mesh;
        let ((faces, triangles), bodies) = match model.exact() {
            Some(it) => (Faces::new(it), it.bodies.iter().map(|it| it.copies.len() * it.solid.shells.len()).sum()),
            None => {
                let mut bodies = DisjointSets::new(mesh.vertices.len());
                let sides = mesh.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c)]);
                let joins = sides.filter(|&(a, b)| bodies.join(a as usize, b as usize)).count();
                let triangles = (0..mesh.triangles.len()).map(|it| mesh.corners(it)).collect();
                ((Faces::default(), triangles), mesh.vertices.len() - joins)
            }
        };
        let touching = (bodies > 1).then_some(TOUCHING * mesh.size + 2.0 * faces.slack);
        Self { tree: Tree::new(triangles), slack: faces.slack, pulse, faces, touching }
    }

    pub fn is_exact(&self) -> bool {
        !self.faces.is_empty()
    }

    /// Whether a point of a triangle has material on both sides, where bodies touch or overlap.
    pub fn is_buried(&self, triangle: usize, point: Point3) -> bool {
        let Some(gap) = self.touching else { return false };
        let corners = self.tree.triangles[triangle];
        // At a triangle's rim, the probes would lie in the next face.
        let inwards = centre(corners) - point;
        let within = point + inwards * (gap / inwards.length()).min(1.0);
        [gap, -gap].into_iter().all(|side| self.tree.encloses(within + normal(corners) * side))
    }

    /// `foot` if that is not buried, and otherwise where the triangle comes out on the way to one of its sides.
    fn unburied(&self, triangle: usize, foot: Point3) -> Option<Point3> {
        const HALVINGS: usize = 10;
        if !self.is_buried(triangle, foot) {
            return Some(foot);
        }
        let [a, b, c] = self.tree.triangles[triangle];
        let halve = |(buried, free): (Point3, Point3), _| match buried.lerp(free, 0.5) {
            middle if self.is_buried(triangle, middle) => (middle, free),
            middle => (buried, middle),
        };
        let sides = [(a, b), (b, c), (c, a)].into_iter().map(|(from, to)| foot_on_side(from, to, foot));
        let free = sides.filter(|&it| !self.is_buried(triangle, it));
        let outlets = free.map(|it| (0..HALVINGS).fold((foot, it), halve).1);
        let outlet = outlets.min_by(|a, b| a.distance(foot).total_cmp(&b.distance(foot)))?;
        // What lies within the gap of another body is taken for buried, though it is not.
        Some(outlet.lerp(foot, (2.0 * self.touching? / outlet.distance(foot)).min(1.0)))
    }

    /// On the triangles. `range` is as for [`Tree::nearest`].
    pub fn nearest(&self, point: Point3, range: [f64; 2]) -> Option<Foot> {
        self.pulse.step();
        match self.tree.nearest(point, range, |_, foot| Some(foot))? {
            foot if !self.is_buried(foot.triangle, foot.point) => Some(foot),
            _ => self.tree.nearest(point, range, |triangle, foot| self.unburied(triangle, foot)),
        }
    }

    /// The distance to the surface itself. Any that is under `enough` may come out as another one that is, and one under
    /// `exact_from` as that to the triangles.
    pub fn distance(&self, point: Point3, [enough, exact_from]: [f64; 2]) -> f64 {
        let Some(first) = self.nearest(point, [enough - self.slack, f64::INFINITY]) else { return 0.0 };
        if !self.is_exact() || first.distance <= exact_from - self.slack {
            return first.distance;
        }
        let (mut asked, mut next, mut least) = (Vec::new(), Some(first), f64::INFINITY);
        while let Some(foot) = next {
            let (face, exact) = (self.faces.of(foot.triangle), self.onto_face(foot.triangle, point));
            let on_face = |triangle: usize, foot| (self.faces.of(triangle) == face).then_some(foot);
            let is_on_face = self.tree.nearest(exact, [ON_FACE * self.slack; 2], on_face).is_some();
            let is_near = (exact.distance(point) - foot.distance).abs() <= ON_FACE * self.slack;
            least = least.min(if is_on_face && is_near { exact.distance(point) } else { foot.distance });
            asked.push(face);
            let other = |triangle: usize, foot| {
                (!asked.contains(&self.faces.of(triangle))).then(|| self.unburied(triangle, foot)).flatten()
            };
            let goes_on = least > exact_from && asked.len() < MOST_FACES;
            next = goes_on.then(|| self.tree.nearest(point, [0.0, least + self.slack], other)).flatten();
        }
        least
    }

    /// The nearest point of the face that a triangle is part of. On a mesh, that is `point` itself.
    pub fn onto_face(&self, triangle: usize, point: Point3) -> Point3 {
        self.faces.onto_face(triangle, self.tree.triangles[triangle], point)
    }

    /// The unit normal of that face there.
    pub fn normal(&self, triangle: usize, point: Point3) -> Point3 {
        self.pulse.step();
        self.faces.onto_surface(triangle, self.tree.triangles[triangle], point).1
    }
}
