//! Where bodies overlap or touch, parts of their faces are inside the model, and overhang nothing.

use super::plumb::Plumb;
use super::surface::{ON_PLANE, Plane, Surface, middle};
use kerfline_sdk::geometry::Bounds;
use kerfline_sdk::geometry::groups::DisjointSets;
use kerfline_sdk::{Box3, Host, Point3};

/// A face is divided no further than into this many parts, each of which is then wholly buried or not.
const MOST_PARTS: usize = 64;

/// Takes those parts out of each face's `exposed`.
pub fn find(surface: &mut Surface, host: &dyn Host) {
    let mut shells = DisjointSets::new(surface.points.len());
    for [a, b, c] in surface.faces.iter().map(|face| face.corners.map(|corner| corner as usize)) {
        shells.join(a, b);
        shells.join(b, c);
    }
    let shells: Vec<usize> = surface.faces.iter().map(|face| shells.root(face.corners[0] as usize)).collect();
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

fn straddles(plane: Plane, polygon: &[Point3]) -> bool {
    [plane, plane.reversed()].iter().all(|side| polygon.iter().any(|&it| side.height(it) > ON_PLANE))
}

/// Whether their boxes do.
fn meet(one: &[Point3], other: &[Point3]) -> bool {
    let [one, other] = [one, other].map(|it| Box3::of(it.iter().copied()));
    [one.max - other.min, other.max - one.min].iter().all(|gap| gap.x.min(gap.y).min(gap.z) > -ON_PLANE)
}
