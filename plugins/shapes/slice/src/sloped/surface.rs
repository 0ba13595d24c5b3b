//! A model's surface in space: its normals, and the distance to it.

use super::tree::{Foot, Tree, centre, foot_on_side, normal, shares};
use crate::model::Model;
use kerfline_brep::{FaceMesh, Sections, SurfacePoint};
use kerfline_sdk::geometry::Affine;
use kerfline_sdk::geometry::groups::DisjointSets;
use kerfline_sdk::{Point, Point3};

/// A point belongs to a face if it lies within this many of the mesh's tolerances of the face's triangles.
const ON_FACE: f64 = 1.5;
/// At most this many faces are asked for the nearest point, as at a corner.
const MOST_FACES: usize = 3;
/// Bodies touch if they are within this share of the model's size, besides what their triangles stray.
const TOUCHING: f64 = 1e-5;

/// One copy of an exact face.
struct Face<'a> {
    sections: &'a Sections,
    mesh: &'a FaceMesh,
    map: Affine,
    rise: f64,
}

pub struct Surface<'a> {
    pub tree: Tree,
    /// How far the triangles may lie from the surface.
    pub slack: f64,
    faces: Vec<Face<'a>>,
    /// For each triangle of a solid, its face and its corners' parameters.
    sources: Vec<(usize, [Point; 3])>,
    /// The gap under which bodies touch. None if there is only one, so that no face lies within another body.
    touching: Option<f64>,
}

impl<'a> Surface<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (mesh, least_gap) = (&model.mesh, TOUCHING * model.mesh.size);
        let (mut triangles, mut faces, mut sources) = (Vec::new(), Vec::new(), Vec::new());
        let Some(exact) = model.exact() else {
            let mut bodies = DisjointSets::new(mesh.vertices.len());
            let sides = mesh.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c)]);
            let joins = sides.filter(|&(a, b)| bodies.join(a as usize, b as usize)).count();
            let tree = Tree::new((0..mesh.triangles.len()).map(|it| mesh.corners(it)).collect());
            let touching = (mesh.vertices.len() > joins + 1).then_some(least_gap);
            return Self { tree, slack: 0.0, faces, sources, touching };
        };
        let (mut slack, mut shells) = (0.0_f64, 0);
        for (body, &(map, rise)) in exact.bodies.iter().flat_map(|it| it.copies.iter().map(move |copy| (it, copy))) {
            let guide = body.sections.guide();
            (slack, shells) = (slack.max(guide.tolerance), shells + body.solid.shells.len());
            for face in &guide.faces {
                for &[a, b, c] in &face.triangles {
                    let outward = if face.outward == map.mirrors() { [a, c, b] } else { [a, b, c] };
                    let corners = outward.map(|it| face.corners[it as usize]);
                    let points = corners.map(|it| guide.points[it.point as usize]);
                    triangles.push(points.map(|it| map.point(it.xy()).with_z(it.z + rise)));
                    sources.push((faces.len(), corners.map(|it| it.uv)));
                }
                faces.push(Face { sections: &body.sections, mesh: face, map, rise });
            }
        }
        let touching = (shells > 1).then_some(least_gap + 2.0 * slack);
        Self { tree: Tree::new(triangles), slack, faces, sources, touching }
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
        outlets.min_by(|a, b| a.distance(foot).total_cmp(&b.distance(foot)))
    }

    /// On the triangles. `range` is as for [`Tree::nearest`].
    pub fn nearest(&self, point: Point3, range: [f64; 2]) -> Option<Foot> {
        self.tree.nearest(point, range, |triangle, foot| self.unburied(triangle, foot))
    }

    /// The distance to the surface itself. Any that is under `enough` may come out as another one that is.
    pub fn distance(&self, point: Point3, enough: f64) -> f64 {
        let Some(first) = self.nearest(point, [enough - self.slack, f64::INFINITY]) else { return 0.0 };
        if !self.is_exact() || first.distance <= enough - self.slack {
            return first.distance;
        }
        let (mut asked, mut next, mut least) = (Vec::new(), Some(first), f64::INFINITY);
        while let Some(foot) = next {
            let (face, exact) = (self.sources[foot.triangle].0, self.onto_face(foot.triangle, point).0);
            let on_face = |triangle: usize, foot| (self.sources[triangle].0 == face).then_some(foot);
            let is_on_face = self.tree.nearest(exact, [ON_FACE * self.slack; 2], on_face).is_some();
            let is_near = (exact.distance(point) - foot.distance).abs() <= ON_FACE * self.slack;
            least = least.min(if is_on_face && is_near { exact.distance(point) } else { foot.distance });
            asked.push(face);
            let other = |triangle: usize, foot| {
                (!asked.contains(&self.sources[triangle].0)).then(|| self.unburied(triangle, foot)).flatten()
            };
            let goes_on = least > enough && asked.len() < MOST_FACES;
            next = goes_on.then(|| self.tree.nearest(point, [0.0, least + self.slack], other)).flatten();
        }
        least
    }

    /// The nearest point of the surface that a triangle is part of, and the unit normal there.
    pub fn onto_face(&self, triangle: usize, point: Point3) -> (Point3, Point3) {
        let corners = self.tree.triangles[triangle];
        let Some(&(face, uv)) = self.sources.get(triangle) else { return (point, normal(corners)) };
        let Face { sections, mesh, map, rise } = self.faces[face];
        let [u, v, w] = shares(corners, point).unwrap_or([1.0; 3]).map(|it| it.max(0.0));
        let hint = (uv[0] * u + uv[1] * v + uv[2] * w) / (u + v + w);
        let own = map.inverse().map_or(point.xy(), |back| back.point(point.xy())).with_z(point.z - rise);
        let SurfacePoint { point, normal, .. } = sections.surface_point(mesh, mesh.surface.nearest(own, Some(hint)));
        (map.point(point.xy()).with_z(point.z + rise), map.vector(normal.xy()).with_z(normal.z))
    }
}
