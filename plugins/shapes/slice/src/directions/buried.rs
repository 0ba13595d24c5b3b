//! Where bodies overlap or touch, parts of their faces are inside the model, and overhang nothing.

use super::plumb::Plumb;
use super::surface::{Face, ON_PLANE, Plane, Surface, middle};
use kerfline_sdk::geometry::Bounds;
use kerfline_sdk::geometry::groups::DisjointSets;
use kerfline_sdk::{Box3, Host, Point3};

/// A face is divided no further than into this many parts, each of which is then wholly buried or not.
const MOST_PARTS: usize = 64;

/// Takes those parts out of each face's `exposed`.
pub fn find(surface: &mut Surface, host: &dyn Host) {
    let shells = shells(surface);
    if shells.iter().all(|shell| *shell == shells[0]) {
        return;
    }
    // In this frame the triangles are the surface's own.
    let plumb = Plumb::new(surface, Plane { normal: Point3::UP, level: 0.0 });
    let normals: Vec<Point3> = surface.faces.iter().map(|face| face.normal).collect();
    for (index, face) in surface.faces.iter_mut().enumerate().filter(|(_, face)| face.exposed.is_none()) {
        if index % 4096 == 0 {
            host.progress(index as f64 / shells.len() as f64, "finding where bodies overlap");
        }
        let corners = plumb.triangles[index];
        let mut parts = vec![corners.to_vec()];
        for other in plumb.boxes.touching(Bounds::of(corners.map(Point3::xy)).grown(ON_PLANE)) {
            let knife = plumb.triangles[other];
            let (plane, own) = (Plane::through(knife[0], normals[other]), Plane::through(corners[0], face.normal));
            let heights = knife.map(|it| own.height(it));
            let misses = heights.iter().all(|it| *it > ON_PLANE) || heights.iter().all(|it| *it < -ON_PLANE);
            if shells[other] == shells[index] || misses || parts.len() >= MOST_PARTS {
                continue;
            }
            let halves = |part: Vec<Point3>| match straddles(plane, &part) && meet(&part, &knife) {
                true => vec![plane.clip(&part), plane.reversed().clip(&part)],
                false => vec![part],
            };
            parts = parts.into_iter().flat_map(halves).collect();
        }
        let count = parts.len();
        parts.retain(|part| !plumb.is_solid(middle(part) + face.normal * ON_PLANE));
        face.exposed = (parts.len() < count).then_some(parts);
    }
}

/// A number for each face's shell. Bodies that only touch along an edge are shells of their own.
fn shells(surface: &Surface) -> Vec<usize> {
    let edges = |(index, face): (usize, &Face)| {
        let [a, b, c] = face.corners;
        [(a, b), (b, c), (c, a)].map(|(from, to)| (from.min(to), from.max(to), index))
    };
    let mut edges: Vec<(u32, u32, usize)> = surface.faces.iter().enumerate().flat_map(edges).collect();
    edges.sort_unstable();
    let mut shells = DisjointSets::new(surface.faces.len());
    for sharing in edges.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        if let [one, other] = sharing {
            shells.join(one.2, other.2);
        }
    }
    (0..surface.faces.len()).map(|face| shells.root(face)).collect()
}

fn straddles(plane: Plane, polygon: &[Point3]) -> bool {
    [plane, plane.reversed()].iter().all(|side| polygon.iter().any(|&it| side.height(it) > ON_PLANE))
}

/// Whether their boxes do.
fn meet(one: &[Point3], other: &[Point3]) -> bool {
    let [one, other] = [one, other].map(|it| Box3::of(it.iter().copied()));
    [one.max - other.min, other.max - one.min].iter().all(|gap| gap.x.min(gap.y).min(gap.z) > -ON_PLANE)
}
