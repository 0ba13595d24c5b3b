//! Estimates the smooth surface that a mesh stands for: its normal at each corner, and from those its curvature.

use super::faces::smooth_pairs;
use super::slopes::{Slope, Slopes};
use kerfline_sdk::Point3;
use kerfline_sdk::geometry::groups::DisjointSets;
use kerfline_sdk::geometry::mesh::OrientedMesh;

/// A facet this many times as wide as the one that it bends into belongs to a flat face beside a fillet.
const FLAT_FACE_WIDTHS: f64 = 6.0;
/// Facets that meet at less than this many radians lie in one plane.
const COPLANAR: f64 = 1e-3;
/// A corner whose normal lies further from its facet's than this many times the facet's sharpest bend is an apex.
const APEX_BENDS: f64 = 1.5;

pub fn slopes(mesh: &OrientedMesh, sharp: f64) -> Slopes {
    let count = mesh.facets.len();
    let normals: Vec<Point3> = (0..count).map(|facet| mesh.area_normal(facet).unit()).collect();
    // Corner c of facet f has the number 3f + c. Those of one vertex that no sharp edge parts are a fan.
    let (mut fans, mut faces) = (DisjointSets::new(3 * count), DisjointSets::new(count));
    let (mut bends, mut joins) = (vec![0.0_f64; count], vec![0_u8; 3 * count]);
    for (a, b) in smooth_pairs(mesh, sharp) {
        let (bend, areas) = (normals[a].distance(normals[b]), [a, b].map(|it| mesh.area_normal(it).length()));
        if bend > COPLANAR && areas[0].max(areas[1]) > FLAT_FACE_WIDTHS * areas[0].min(areas[1]) {
            continue;
        }
        faces.join(a, b);
        (bends[a], bends[b]) = (bends[a].max(bend), bends[b].max(bend));
        for (own, vertex) in mesh.triangles[a].into_iter().enumerate() {
            let Some(other) = mesh.triangles[b].iter().position(|it| *it == vertex) else { continue };
            fans.join(3 * a + own, 3 * b + other);
            [3 * a + own, 3 * b + other].into_iter().for_each(|it| joins[it] = joins[it].saturating_add(1));
        }
    }
    // Each fan's normal, and whether it ends at a sharp edge. Max's weights are exact for points on a sphere.
    let mut sums = vec![(Point3::default(), false); 3 * count];
    for (corner, joins) in joins.into_iter().enumerate() {
        let (points, sum) = (mesh.corners(corner / 3), &mut sums[fans.root(corner)]);
        let [a, b] = [1, 2].map(|step| points[(corner + step) % 3] - points[corner % 3]);
        *sum = (sum.0 + a.cross(b) / (a.dot(a) * b.dot(b)).max(f64::MIN_POSITIVE), sum.1 || joins < 2);
    }
    let mut made = Slopes::default();
    let mut numbers = vec![0; count];
    for (facet, &normal) in normals.iter().enumerate() {
        let corners = [0, 1, 2].map(|corner| {
            let (sum, is_open) = sums[fans.root(3 * facet + corner)];
            match sum.unit().distance(normal) > APEX_BENDS * bends[facet] {
                true => (normal.z, true),
                false => (sum.unit().z, is_open),
            }
        });
        made.corners.push(fitted(mesh, facet, normal, corners));
        let (root, own) = (faces.root(facet), mesh.facets[facet]);
        if root == facet {
            numbers[root] = made.spans.len();
            made.spans.push([own.low, own.high]);
        }
        let span = &mut made.spans[numbers[root]];
        *span = [span[0].min(own.low), span[1].max(own.high)];
        made.faces.push(numbers[root] as u32);
    }
    made
}

/// `corners` has the Z of each corner's normal, and whether its fan is open.
fn fitted(mesh: &OrientedMesh, facet: usize, normal: Point3, corners: [(f64, bool); 3]) -> [Slope; 3] {
    // An open fan sees the surface from one side only. The facet's own normal is true halfway to the other corners.
    let whole = corners.iter().filter(|it| !it.1);
    let mirrored = 2.0 * normal.z - whole.clone().map(|it| it.0).sum::<f64>() / whole.count() as f64;
    let values = corners.map(|(own, is_open)| if is_open && mirrored.is_finite() { mirrored } else { own });
    let [a, b, c] = mesh.corners(facet);
    let gradient = normal.cross((a - c) * (values[1] - values[0]) + (b - a) * (values[2] - values[0]))
        / mesh.area_normal(facet).length();
    // The change of the normal's Z with the height, up the steepest line.
    let curvature = gradient.z / (1.0 - normal.z * normal.z);
    values.map(|normal_z| Slope::new(normal_z, curvature))
}
