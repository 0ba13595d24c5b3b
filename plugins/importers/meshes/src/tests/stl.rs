//! Cubes, written in every way and with every fault.

use super::{CUBE_FACES, mesh, volume};
use crate::Stl;
use kerfline_import_support::testing::{Outcome, damaged, import, respellings, source};
use kerfline_sdk::{Attribute, Source};

type Triangle = [[f32; 3]; 3];

fn cube(corner: [f32; 3], side: f32) -> Vec<Triangle> {
    let point = |bits: u8| [0, 1, 2].map(|axis| corner[axis] + side * f32::from(bits >> axis & 1));
    CUBE_FACES.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).map(|triangle| triangle.map(point)).collect()
}

fn plain_cube() -> Vec<Triangle> {
    cube([0.0, 0.5, 0.0], 20.0)
}

fn inside_out(triangles: Vec<Triangle>) -> Vec<Triangle> {
    triangles.into_iter().map(|[a, b, c]| [a, c, b]).collect()
}

fn text(triangles: &[Triangle]) -> String {
    let vertices = |triangle: &Triangle| triangle.map(|[x, y, z]| format!("vertex {x} {y} {z}\n")).concat();
    let facet = |triangle| format!("facet normal nan 0 0\nouter loop\n{}endloop\nendfacet\n", vertices(triangle));
    format!("solid vertex end\n{}endsolid vertex end\n", triangles.iter().map(facet).collect::<String>())
}

fn binary(triangles: &[Triangle]) -> Vec<u8> {
    let mut bytes = format!("{:80}", "solid, says the header of this binary file").into_bytes();
    bytes.extend((triangles.len() as u32).to_le_bytes());
    for triangle in triangles {
        bytes.extend(
            [0; 12]
                .into_iter()
                .chain(triangle.as_flattened().iter().flat_map(|value| value.to_le_bytes()))
                .chain([0; 2]),
        );
    }
    bytes
}

fn read(bytes: impl AsRef<[u8]>) -> Outcome {
    import::<Stl>(source(bytes), &[])
}

#[test]
fn every_spelling_gives_the_same_welded_cube() {
    let (text, binary) = (text(&plain_cube()), binary(&plain_cube()));
    let plain = read(&binary);
    assert_eq!((mesh(&plain).positions.len(), volume(&plain), plain.codes()), (24, 8000.0, vec!["units"]));
    let mut spellings = respellings(&text);
    let others =
        [text.to_uppercase(), text.replace('.', ","), text.replace('\n', " "), text.replace(" 0\n", " -0e0\n")];
    spellings.extend(others.map(String::into_bytes));
    spellings.extend([[&binary[..], b"\r\n"].concat(), [&binary[..80], &[0; 4], &binary[84..]].concat()]);
    for bytes in spellings {
        assert_eq!(mesh(&read(bytes)), mesh(&plain));
    }
}

#[test]
fn several_solids_and_units() {
    let two = text(&cube([0.0; 3], 1.0)) + &text(&cube([2.0; 3], 1.0));
    read(&two).says("implausible-size", "--units in");
    assert_eq!(volume(&import::<Stl>(Source { unit: Some(10.0), ..source(two) }, &[])), 2000.0);
}

#[test]
fn any_mix_of_wrong_triangles_is_turned_outwards() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..200 {
        let mut triangles = [plain_cube(), cube([30.0; 3], 10.0)].concat();
        random.shuffle(&mut triangles);
        let wrong = random.usize(1..=24);
        triangles[..wrong].iter_mut().for_each(|triangle| triangle.swap(0, 1));
        let outcome = read(binary(&triangles));
        assert_eq!(volume(outcome.says("turned-triangles", &format!("turned {wrong} "))), 9000.0);
    }
}

#[test]
fn a_cavity_stays_a_cavity() {
    let hollow = [plain_cube(), inside_out(cube([5.0; 3], 10.0))].concat();
    assert_eq!(volume(&read(binary(&hollow))), 7000.0);
    assert_eq!(volume(&read(binary(&inside_out(hollow)))), 7000.0);
}

#[test]
fn sealed_shells_are_cavities_and_solids_in_turn_whichever_way_they_face() {
    for facing in 0..16 {
        let shell = |depth: u8| {
            let cube = cube([2.0 * f32::from(depth); 3], 20.0 - 4.0 * f32::from(depth));
            if facing >> depth & 1 == 0 { cube } else { inside_out(cube) }
        };
        let outcome = read(binary(&[3, 1, 0, 2].map(shell).concat()));
        assert_eq!(volume(&outcome), 8000.0 - 4096.0 + 1728.0 - 512.0, "{facing:04b}");
    }
}

#[test]
fn a_cavity_that_faces_outwards_is_told_and_can_be_filled() {
    let hollow = binary(&[plain_cube(), cube([5.0; 3], 10.0)].concat());
    let outcome = read(&hollow);
    outcome.says("enclosed-shell", "a cavity of 1000.0 mm³ at Z 10.000").says("enclosed-shell", "[stage.stl]");
    let filled = import::<Stl>(source(hollow), &[Attribute::new("enclosed", "solid")]);
    assert_eq!((volume(&outcome), volume(&filled), filled.codes()), (7000.0, 9000.0, vec!["units"]));
}

#[test]
fn a_cavity_stays_one_in_a_body_that_is_not_watertight() {
    for inner in [cube([5.0; 3], 10.0), inside_out(cube([5.0; 3], 10.0))] {
        let touching = [cube([0.0; 3], 20.0), cube([20.0, 20.0, 0.0], 20.0), inner].concat();
        assert_eq!(volume(&read(binary(&touching))), 15000.0);
    }
}

#[test]
fn bodies_that_overlap_or_touch_are_no_cavities() {
    let outer = || cube([0.0; 3], 20.0);
    // A dent reaches into the inner cube, whose corners all lie in the material.
    let dented = outer().into_iter().flat_map(|[a, b, c]| match [a, b, c].iter().all(|corner| corner[2] == 20.0) {
        true => {
            let pit = [(a[0] + b[0] + c[0]) / 3.0, (a[1] + b[1] + c[1]) / 3.0, 9.0];
            vec![[a, b, pit], [b, c, pit], [c, a, pit]]
        }
        false => vec![[a, b, c]],
    });
    let cases = [
        [outer(), cube([15.0; 3], 10.0)].concat(),
        [outer(), cube([5.0, 5.0, 0.0], 10.0)].concat(),
        [outer(), cube([5.0, 5.0, 9.999_99], 10.0)].concat(),
        [outer(), cube([4.0; 3], 8.0), cube([9.0; 3], 7.0)].concat(),
        [outer(), cube([1.0; 3], 20.0), cube([5.0; 3], 10.0)].concat(),
        dented
            .chain(cube([1.0, 1.0, 0.0], 18.0).into_iter().map(|it| it.map(|[x, y, z]| [x, y, 1.0 + z / 2.0])))
            .collect(),
    ];
    for (index, triangles) in cases.iter().enumerate() {
        assert_eq!(read(binary(triangles)).codes(), ["units"], "case {index}");
    }
}

#[test]
fn cracks_close_and_collapsed_triangles_go() {
    let mut triangles = plain_cube();
    triangles[0][0][0] -= 3e-5;
    triangles.push([[900.0; 3], [900.0; 3], [0.0; 3]]);
    let outcome = read(binary(&triangles));
    assert_eq!(outcome.codes(), ["welded-corners", "collapsed-triangles", "units"]);
    assert_eq!((mesh(&outcome).positions.len(), mesh(&outcome).triangles.len()), (24, 36));
}

#[test]
fn open_and_non_manifold_edges_are_reported_with_a_place() {
    read(binary(&plain_cube()[1..])).says("open-edges", "3 edges");
    let touching = [cube([0.0; 3], 20.0), cube([20.0, 20.0, 0.0], 20.0)].concat();
    read(binary(&touching)).says("non-manifold-edges", "(20.000, 20.000)");
}

#[test]
fn bad_files_are_refused() {
    read(text(&[[[0.0; 3], [f32::NAN; 3], [1.0; 3]]])).says("bad-number", "line 5");
    read(binary(&[[[0.0; 3], [f32::INFINITY; 3], [1.0; 3]]])).says("bad-number", "triangle 1");
    read(binary(&cube([0.0; 3], 1e20))).says("huge-coordinate", "100 km");
    read(binary(&[])).says("no-geometry", "no triangles");
    read(text(&plain_cube()).replacen("vertex 0 0.5 0\n", "", 1)).says("damaged-file", "2 corners");
    read([&binary(&plain_cube())[..80], &[0xff; 4], &[0; 50]].concat()).says("truncated-file", "4294967295");
    read("ISO-10303-21;\nHEADER;").says("wrong-format", "STEP");
}

#[test]
fn a_file_cut_anywhere_is_refused_or_whole() {
    for bytes in [text(&plain_cube()).into_bytes(), binary(&plain_cube())] {
        let whole = read(&bytes);
        for length in 0..bytes.len() {
            let outcome = read(&bytes[..length]);
            assert!(outcome.result.is_err() || outcome.result == whole.result, "cut at {length}");
        }
    }
}

#[test]
fn damage_gives_a_refusal_or_a_sound_mesh() {
    let mut random = fastrand::Rng::with_seed(3);
    for sample in [text(&plain_cube()).into_bytes(), binary(&plain_cube())] {
        let accepted = (0..5000).filter(|_| read(damaged(&sample, |n| random.usize(..n))).result.is_ok()).count();
        assert!((250..4900).contains(&accepted), "{accepted}");
    }
}
