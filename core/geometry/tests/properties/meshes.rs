use crate::{distance_to, point_in, winding_of};
use fastrand::Rng;
use kerfline_geometry::area::into_rings;
use kerfline_geometry::mesh::{Containment, OrientedMesh, Slicer, silhouette};
use kerfline_geometry::{Bounds, PolylineExt, polygon};
use kerfline_model::{Mesh, Point, Point3, Polyline};

const UP: Point3 = Point3::new(0.0, 0.0, 1.0);
/// Probes this near, in millimetres, to an edge may fall on either side.
const UNDECIDED: f64 = 0.01;
const PROBED: Bounds = Bounds { min: Point::new(0.0, 0.0), max: Point::new(10.0, 10.0) };
/// They face outwards if the fourth corner lies above the first three.
const FACES: [[usize; 3]; 4] = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]];

type Tetrahedron = [Point3; 4];

/// Whole numbers put vertices, edges and faces into the planes that cut them.
fn tetrahedron(rng: &mut Rng, whole: bool) -> Tetrahedron {
    const LEAST_VOLUME: f64 = 10.0;
    loop {
        let mut axis = || if whole { f64::from(rng.u8(..=10)) } else { 10.0 * rng.f64() };
        let [a, b, c, d] = [(); 4].map(|()| Point3::new(axis(), axis(), axis()));
        if (b - a).cross(c - a).dot(d - a) / 6.0 > LEAST_VOLUME {
            return [a, b, c, d];
        }
    }
}

fn mesh_of(bodies: &[Tetrahedron]) -> Mesh {
    let corners = |body: usize| FACES.as_flattened().iter().map(move |corner| (4 * body + corner) as u32);
    Mesh {
        positions: bodies.iter().flatten().flat_map(|corner| [corner.x, corner.y, corner.z]).collect(),
        triangles: (0..bodies.len()).flat_map(corners).collect(),
    }
}

/// How far a point lies beyond the furthest face's plane; negative inside.
fn beyond(body: &Tetrahedron, point: Point3) -> f64 {
    let distances = FACES.map(|face| {
        let [a, b, c] = face.map(|corner| body[corner]);
        let normal = (b - a).cross(c - a);
        (point - a).dot(normal) / normal.length()
    });
    distances.into_iter().fold(f64::MIN, f64::max)
}

#[test]
fn a_section_holds_the_points_that_lie_in_any_body() {
    let mut rng = Rng::with_seed(1);
    for round in 0..300 {
        let bodies: Vec<Tetrahedron> = (0..1 + round % 5).map(|_| tetrahedron(&mut rng, round % 2 == 0)).collect();
        let (mesh, height) = (OrientedMesh::new(&mesh_of(&bodies), UP), f64::from(rng.u8(2..9)));
        let slicer = Slicer::new(&mesh, 0.0);
        let rings: Vec<Polyline> = into_rings(slicer.section(height).unwrap()).collect();
        assert_eq!(slicer.closed_gaps().count, 0);
        for _ in 0..100 {
            let probe = point_in(PROBED, &mut rng);
            let distances = || bodies.iter().map(|body| beyond(body, probe.with_z(height)));
            if distances().all(|distance| distance.abs() > UNDECIDED) {
                assert_eq!(winding_of(&rings, probe), i32::from(distances().any(|it| it < 0.0)), "{round}: {probe}");
            }
        }
    }
}

#[test]
fn a_layer_lies_inside_or_round_every_section_through_it() {
    let mut rng = Rng::with_seed(2);
    for round in 0..150 {
        let mesh = OrientedMesh::new(&mesh_of(&[tetrahedron(&mut rng, false)]), UP);
        let (slicer, thickness) = (Slicer::new(&mesh, 0.0), (mesh.top - mesh.bottom) / 5.0);
        let bottom = mesh.bottom + 4.0 * thickness * rng.f64();
        let [inner, outer] = [Containment::Inside, Containment::Outside]
            .map(|it| Vec::from_iter(into_rings(slicer.layer(bottom, bottom + thickness, it).unwrap())));
        let [lowest, between, highest] = [0.0, rng.f64(), 1.0]
            .map(|share| Vec::from_iter(into_rings(slicer.section(bottom + share * thickness).unwrap())));
        for _ in 0..100 {
            let probe = point_in(PROBED, &mut rng);
            let all = [&inner, &outer, &lowest, &between, &highest];
            if all.iter().all(|rings| distance_to(rings, probe) > UNDECIDED) {
                let [inner, outer, lowest, between, highest] = all.map(|rings| winding_of(rings, probe));
                // The body is convex, so what is solid at both ends of the layer is solid all through it.
                assert_eq!(inner, lowest.min(highest), "{round}: {probe}");
                assert!(outer >= lowest.max(between).max(highest), "{round}: {probe}");
            }
        }
    }
}

#[test]
fn a_missing_face_is_closed_over_or_refused() {
    let corners = [(0.0, 0.0, 0.0), (4.0, 0.0, 0.0), (0.0, 4.0, 0.0), (0.0, 0.0, 4.0)];
    let mut mesh = mesh_of(&[corners.map(|(x, y, z)| Point3::new(x, y, z))]);
    mesh.triangles.truncate(9);
    let mesh = OrientedMesh::new(&mesh, UP);
    let open = Slicer::new(&mesh, 1.0).section(2.0).unwrap_err();
    assert_eq!((open.gap, open.at.z), (2.0, 2.0));
    let slicer = Slicer::new(&mesh, 3.0);
    assert!((slicer.section(2.0).unwrap()[0].outline.area() - 2.0).abs() < 1e-6);
    assert_eq!((slicer.closed_gaps().count, slicer.closed_gaps().widest), (1, 2.0));
}

#[test]
fn a_silhouette_holds_the_points_under_any_triangle() {
    let mut rng = Rng::with_seed(3);
    for round in 0..300 {
        let bodies: Vec<Tetrahedron> = (0..1 + round % 5).map(|_| tetrahedron(&mut rng, round % 2 == 0)).collect();
        let mut mesh = mesh_of(&bodies);
        // Open it, and turn one face over.
        mesh.triangles.truncate(mesh.triangles.len() - 3 * rng.usize(..3));
        mesh.triangles.swap(0, 1);
        let corner = |index: &u32| bodies.as_flattened()[*index as usize].xy();
        let faces: Vec<Polyline> = mesh.triangles.chunks(3).map(|face| polygon(face.iter().map(corner))).collect();
        let rings = silhouette(&mesh, 1e-3);
        for _ in 0..100 {
            let probe = point_in(PROBED, &mut rng);
            let expected = i32::from(faces.iter().any(|face| face.contains(probe)));
            assert!(
                winding_of(&rings, probe) == expected || distance_to(&faces, probe) < UNDECIDED,
                "{round}: {probe}"
            );
        }
    }
}

#[test]
fn walls_that_are_upright_but_for_rounding_give_one_plain_outline() {
    const SIDES: u32 = 100;
    let mut mesh = Mesh::default();
    for side in 0..SIDES {
        let turn = f64::from(side) / f64::from(SIDES) * std::f64::consts::TAU;
        let (foot, top) = (Point::from_angle(turn) * 20.0, Point::from_angle(turn + 1e-7) * 20.0);
        mesh.positions.extend([foot.x, foot.y, 0.0, top.x, top.y, 5.0]);
        let (here, next) = (2 * side, 2 * ((side + 1) % SIDES));
        mesh.triangles.extend([here, next, next + 1, here, next + 1, here + 1, 0, next, here, 1, here + 1, next + 1]);
    }
    let rings = silhouette(&mesh, 1e-3);
    assert!(rings.len() == 1 && rings[0].vertices.len() < 110, "{}", rings[0].vertices.len());
    assert!((rings[0].area() - 1255.81).abs() < 0.02);
}
