//! The exact faces and edges behind the triangles of solids.

use super::descent::nearest_beside;
use super::tree::{Triangle, centre, normal, shares};
use crate::model::Exact;
use kerfline_brep::{FaceMesh, Sections, Side, SpaceCurveExt, SurfacePoint};
use kerfline_sdk::extras::{FaceSurface, Solid};
use kerfline_sdk::geometry::Affine;
use kerfline_sdk::{Point, Point3};
use std::collections::BTreeMap;

/// One copy of a face.
struct Face<'a> {
    solid: &'a Solid,
    sections: &'a Sections,
    mesh: &'a FaceMesh,
    map: Affine,
    rise: f64,
    /// Its surface finds a nearest point without a search.
    has_formula: bool,
}

impl Face<'_> {
    fn placed(&self, point: Point3) -> Point3 {
        self.map.point(point.xy()).with_z(point.z + self.rise)
    }

    fn unplaced(&self, point: Point3) -> Point3 {
        self.map.inverse().map_or(point.xy(), |back| back.point(point.xy())).with_z(point.z - self.rise)
    }
}

/// Where a triangle comes from.
struct Source<'a> {
    face: usize,
    corners: [Point; 3],
    /// The chord of an edge that runs from each corner to the next, if one does.
    sides: [Option<&'a Side>; 3],
}

#[derive(Default)]
pub struct Faces<'a> {
    faces: Vec<Face<'a>>,
    sources: Vec<Source<'a>>,
    /// How far the triangles lie from the faces.
    pub slack: f64,
}

impl<'a> Faces<'a> {
    /// With their triangles, which face outwards.
    pub fn new(exact: &'a Exact) -> (Self, Vec<Triangle>) {
        let (mut all, mut triangles) = (Self::default(), Vec::new());
        for (body, &(map, rise)) in exact.bodies.iter().flat_map(|it| it.copies.iter().map(move |copy| (it, copy))) {
            let guide = body.sections.guide();
            all.slack = all.slack.max(guide.tolerance);
            let kinds: Vec<&FaceSurface> = body.solid.shells.iter().flatten().map(|it| &it.surface).collect();
            for mesh in &guide.faces {
                let has_formula = matches!(
                    kinds[mesh.face],
                    FaceSurface::Cylinder(_) | FaceSurface::Cone(_) | FaceSurface::Sphere(_) | FaceSurface::Torus(_)
                );
                let face = Face { solid: &body.solid, sections: &body.sections, mesh, map, rise, has_formula };
                let key = |[a, b]: [u32; 2]| (a.min(b), a.max(b));
                let sides: BTreeMap<_, _> = mesh.sides.iter().map(|it| (key(it.corners), it)).collect();
                for &[a, b, c] in &mesh.triangles {
                    let [a, b, c] = if mesh.outward == map.mirrors() { [a, c, b] } else { [a, b, c] };
                    let corners = [a, b, c].map(|it| mesh.corners[it as usize]);
                    let sides = [[a, b], [b, c], [c, a]].map(|it| sides.get(&key(it)).copied());
                    triangles.push(corners.map(|it| face.placed(guide.points[it.point as usize])));
                    all.sources.push(Source { face: all.faces.len(), corners: corners.map(|it| it.uv), sides });
                }
                all.faces.push(face);
            }
        }
        (all, triangles)
    }

    pub fn is_empty(&self) -> bool {
        self.faces.is_empty()
    }

    /// The number of the face that a triangle is part of.
    pub fn of(&self, triangle: usize) -> usize {
        self.sources[triangle].face
    }

    /// The nearest point of the surface that a triangle lies on, and the unit normal there.
    pub fn onto_surface(&self, triangle: usize, corners: Triangle, point: Point3) -> (Point3, Point3) {
        let Some(Source { face, corners: uv, .. }) = self.sources.get(triangle) else {
            return (point, normal(corners));
        };
        let face @ Face { sections, mesh, map, .. } = &self.faces[*face];
        let [u, v, w] = shares(corners, point).unwrap_or([1.0; 3]).map(|it| it.max(0.0));
        let (own, hint) = (face.unplaced(point), (uv[0] * u + uv[1] * v + uv[2] * w) / (u + v + w));
        let found = match nearest_beside(&mesh.surface, own, hint) {
            Err(_) if face.has_formula => mesh.surface.nearest(own, Some(hint)),
            Ok(found) | Err(found) => found,
        };
        let SurfacePoint { point, normal, .. } = sections.surface_point(mesh, found);
        (face.placed(point), map.vector(normal.xy()).with_z(normal.z))
    }

    /// The same, but on an edge where the face ends before the surface comes nearest.
    pub fn onto_face(&self, triangle: usize, corners: Triangle, point: Point3) -> Point3 {
        let on_surface = self.onto_surface(triangle, corners, point).0;
        let Some(source) = self.sources.get(triangle) else { return on_surface };
        let passed = |first: usize| {
            let on_edge = self.onto_edge(&self.faces[source.face], source.sides[first]?, point)?;
            let (along, arm) = ((corners[(first + 1) % 3] - corners[first]).unit(), centre(corners) - corners[first]);
            ((on_surface - on_edge).dot(arm - along * arm.dot(along)) < 0.0).then_some(on_edge)
        };
        (0..3).filter_map(passed).min_by(|a, b| a.distance(point).total_cmp(&b.distance(point))).unwrap_or(on_surface)
    }

    /// The nearest point of the stretch of an edge that a chord stands for. It is nearly straight.
    fn onto_edge(&self, face: &Face, side: &Side, point: Point3) -> Option<Point3> {
        const STEPS: usize = 3;
        let (curve, own, [from, to]) =
            (&face.solid.edges.get(side.edge as usize)?.curve, face.unplaced(point), side.parameters);
        let step = |t: f64, _| {
            let [at, speed, _] = curve.derivatives(t);
            (t + (own - at).dot(speed) / speed.dot(speed).max(f64::MIN_POSITIVE)).max(from.min(to)).min(from.max(to))
        };
        Some(face.placed(curve.point_at((0..STEPS).fold(from.midpoint(to), step))))
    }
}
