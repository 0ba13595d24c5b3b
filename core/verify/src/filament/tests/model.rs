use super::*;
use crate::layers_fault;

const BLOCK: Rect = [0.0, 0.0, 20.0, 10.0];

/// Boxes from these heights to those. One whose left lies right of its right is wound inwards.
fn mesh(boxes: &[(Rect, [f64; 2])]) -> Mesh {
    let mut mesh = Mesh::default();
    for (first, ([left, front, right, back], heights)) in (0..).step_by(8).zip(boxes) {
        let corner = |it: usize| [[*left, *right][it & 1], [*front, *back][it >> 1 & 1], heights[it >> 2]];
        mesh.positions.extend((0..8).flat_map(corner));
        let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [1, 3, 7, 5], [3, 2, 6, 7], [2, 0, 4, 6]];
        mesh.triangles.extend(faces.into_iter().flat_map(|[a, b, c, d]| [a, b, c, a, c, d]).map(|it| first + it));
    }
    mesh
}

fn slices(count: u32, section: Rect) -> Vec<Slice> {
    Printer::new().solid(count, &[section]).slices.clone()
}

fn fault(slices: &[Slice], mesh: &Mesh) -> String {
    layers_fault(&setup(Process::Filament, NOZZLE), slices, mesh, Point3::UP, 0.0).map(|it| it.0).unwrap_or_default()
}

#[test]
fn a_missing_or_shifted_layer_is_found() {
    let (block, right) = (mesh(&[(BLOCK, [0.0, 4.0])]), slices(20, BLOCK));
    assert_eq!(fault(&right, &block), "");
    for (index, height) in [(0, "0.100"), (7, "1.500"), (19, "3.900")] {
        let mut missing = right.clone();
        missing.remove(index);
        assert_eq!(fault(&missing, &block), format!("lack material that its model has, at Z {height}"));
    }
    let mut shifted = right.clone();
    shifted[7].regions = vec![region([0.0, -0.15, 20.0, 9.85])];
    assert_eq!(fault(&shifted, &block), "are solid where its model is not, at Z 1.500");
    assert_eq!(fault(&slices(21, BLOCK), &block), "are solid where its model is not, at Z 4.100");
}

#[test]
fn a_cavity_stays_empty_and_bodies_that_overlap_are_joined() {
    let with = |inner: Rect| mesh(&[(BLOCK, [0.0, 4.0]), (inner, [1.0, 3.0])]);
    let (cavity, body) = (with([8.0, 4.0, 6.0, 6.0]), with([6.0, 4.0, 8.0, 6.0]));
    let mut hollow = slices(20, BLOCK);
    hollow[5..15].iter_mut().for_each(|slice| slice.regions[0].holes.push(region([6.0, 4.0, 8.0, 6.0]).outline));
    assert_eq!([fault(&hollow, &cavity), fault(&slices(20, BLOCK), &body)], ["", ""]);
    assert!(fault(&slices(20, BLOCK), &cavity).starts_with("are solid"));
    assert!(fault(&hollow, &body).starts_with("lack"));
}

#[test]
fn a_layer_that_a_face_passes_through_may_be_solid_or_not() {
    let shelf = mesh(&[(BLOCK, [0.0, 1.05]), ([0.0, 0.0, 5.0, 10.0], [0.0, 2.0])]);
    let with =
        |wide: u32| Printer::new().solid(wide, &[BLOCK]).solid(10 - wide, &[[0.0, 0.0, 5.0, 10.0]]).slices.clone();
    assert_eq!([4, 5, 6, 7].map(|wide| fault(&with(wide), &shelf).is_empty()), [false, true, true, false]);
}

#[test]
fn a_hole_in_the_surface_is_no_fault_and_hides_none() {
    let mut open = mesh(&[(BLOCK, [0.0, 4.0])]);
    open.triangles.drain(12..15);
    assert_eq!(fault(&slices(20, BLOCK), &open), "");
    assert!(fault(&slices(20, [0.0, 0.0, 19.0, 10.0]), &open).starts_with("lack"));
}

#[test]
fn the_model_is_turned_as_the_slicer_says() {
    let (setup, block) = (setup(Process::Filament, NOZZLE), mesh(&[([0.0, 0.0, 4.0, 10.0], [0.0, 20.0])]));
    let lying = slices(20, [-20.0, 0.0, 0.0, 10.0]);
    assert_eq!(layers_fault(&setup, &lying, &block, LEVEL.x, 0.0), None);
    assert!(layers_fault(&setup, &lying, &block, Point3::UP, 0.0).is_some());
    let hanging = Printer { top: -20.0, ..Printer::new() }.solid(100, &[[0.0, -10.0, 4.0, 0.0]]).slices.clone();
    assert_eq!(layers_fault(&setup, &hanging, &block, -Point3::UP, 0.0), None);
}

#[test]
fn each_piece_of_a_divided_model_is_there() {
    let (column, arm) = ([0.0, 0.0, 4.0, 4.0], [0.0, 4.0, 4.0, 10.0]);
    let model = mesh(&[(column, [0.0, 8.0]), (arm, [5.0, 8.0])]);
    let divided = |layers: u32, depth: f64| {
        let mut printer = Printer::new();
        printer.solid(40, &[column]).frame =
            Frame { origin: Point3::new(0.0, -4.0, 8.0), x: LEVEL.x, y: -LEVEL.z, z: LEVEL.y };
        fault(&printer.solid(layers, &[[0.0, 0.0, 4.0, depth]]).slices, &model)
    };
    assert_eq!(divided(30, 3.0), "");
    assert!(divided(20, 3.0).starts_with("lack") && divided(30, 2.5).starts_with("lack"));
    assert!(divided(30, 3.5).starts_with("are solid"));
}
