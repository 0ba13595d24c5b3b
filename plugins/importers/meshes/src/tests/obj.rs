use super::{CUBE_FACES, mesh, volume};
use crate::Obj;
use crate::polygon::triangulate;
use kerfline_import_support::testing::{Outcome, damaged, import, respellings, source};
use kerfline_sdk::Point3;

fn read(bytes: impl AsRef<[u8]>) -> Outcome {
    import::<Obj>(source(bytes), &[])
}

/// A cube of 20 at `x`. `corner` spells a vertex that is counted from 0.
fn cube(x: u8, corner: impl Fn(i32) -> String) -> String {
    let vertices = (0..8).map(|bits| format!("v {} {} {}\n", x + 20 * (bits & 1), 10 * (bits & 2), 5 * (bits & 4)));
    vertices.chain(CUBE_FACES.map(|face| format!("f {}\n", face.map(|it| corner(it.into())).join(" ")))).collect()
}

fn from_the_end(corner: i32) -> String {
    (corner - 8).to_string()
}

#[test]
fn every_spelling_gives_the_cube() {
    let forms = ["", "/1", "//2", "/1/2"].map(|rest| cube(0, |corner| format!("{}{rest}", corner + 1)));
    let continued = format!("# c:\\\nmtllib c:\\\n{}", cube(0, |corner| format!("\\\n{}", corner + 1)));
    let coloured = cube(0, from_the_end).replace("0\n", "0 0.5 0.5 1 # red\n");
    for text in forms.into_iter().chain([continued, coloured]) {
        for bytes in respellings(&text).into_iter().chain([text.into_bytes()]) {
            let cube = read(bytes);
            assert_eq!((volume(&cube), mesh(&cube).positions.len(), cube.codes()), (8000.0, 24, vec!["units"]));
        }
    }
}

#[test]
fn bodies_that_touch_stay_apart() {
    let pair = read(cube(0, from_the_end) + &cube(20, from_the_end));
    assert_eq!((volume(&pair), mesh(&pair).positions.len(), pair.codes()), (16000.0, 48, vec!["units"]));
    // The second borrows the first one's corners, so only the groups tell them apart.
    let borrowing = cube(20, |corner| (if corner % 2 == 0 { corner + 2 } else { corner + 9 }).to_string());
    let pair = read(format!("g left\n{}g right\n{borrowing}", cube(0, from_the_end)));
    assert_eq!((volume(&pair), pair.codes()), (16000.0, vec!["units"]));
}

#[test]
fn a_group_may_be_a_cavity_and_an_object_is_none() {
    let outer = cube(0, from_the_end);
    let inner = outer.replace(" 0", " 5").replace(" 20", " 15");
    assert_eq!(volume(read(format!("{outer}g inner\n{inner}")).says("enclosed-shell", "[stage.obj]")), 7000.0);
    assert_eq!(read(format!("{outer}o inner\n{inner}")).codes(), ["units"]);
}

#[test]
fn groups_that_close_only_together_are_welded() {
    let whole = cube(0, from_the_end);
    let (vertices, faces) = whole.split_at(whole.find('f').unwrap());
    let cube = read(faces.lines().map(|face| format!("o side\n{vertices}{face}\n")).collect::<String>());
    assert_eq!((volume(&cube), mesh(&cube).positions.len(), cube.codes()), (8000.0, 24, vec!["units"]));
}

#[test]
fn concave_polygons_are_covered_once_from_every_start() {
    let comb = [(0, 0), (2, 0), (5, 0), (5, 3), (4, 3), (4, 1), (3, 1), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)];
    let keyhole = [(0, 0), (4, 0), (4, 4), (0, 4), (0, 0), (1, 1), (1, 3), (3, 3), (3, 1), (1, 1)];
    for (outline, area) in [(&comb[..], 11.0), (&keyhole, 12.0), (&[(0, 0), (4, 0), (1, 1), (0, 4)], 4.0)] {
        for turn in 0..2 * outline.len() {
            let mut points: Vec<_> = outline.iter().map(|&(y, z)| Point3::new(7.0, y.into(), z.into())).collect();
            points.rotate_left(turn / 2);
            if turn % 2 == 1 {
                points.reverse();
            }
            let mut covered = 0.0;
            triangulate(&points, |[a, b, c]| covered += (points[b] - points[a]).cross(points[c] - points[a]).length());
            assert_eq!(covered / 2.0, area, "{points:?}");
        }
    }
}

#[test]
fn faults_are_named() {
    let cube = cube(0, from_the_end);
    read(format!("{cube}f 1 2 9")).says("damaged-file", "`9`");
    read(format!("{cube}f 1 2 -9")).says("damaged-file", "`-9`");
    read(format!("{cube}f 1 2")).says("truncated-file", "3 corners");
    read(format!("{cube}v 1 2")).says("truncated-file", "3 coordinates");
    read(format!("{cube}v 1 2 nan")).says("bad-number", "nan");
    read(format!("{cube}v 1 2 1e9")).says("huge-coordinate", "100 km");
    read(format!("{cube}surf 0 1 0 1 1 2 3 4")).says("unsupported-entity", "free-form");
    read(format!("{cube}f {}", "1 ".repeat(10_001))).says("too-large", "10000 corners");
    read(format!("{cube}l 1 2")).says("left-out", "1 lines");
    read(cube.trim_end().rsplit_once('\n').unwrap().0).says("open-edges", "4 edges");
    read("v 1 2 3").says("no-geometry", "no triangles");
    read(b"\x64\x86\x03\0 a compiler's object file").says("wrong-format", "Wavefront");
}

#[test]
fn damage_never_panics() {
    let (sample, mut random) = (format!("g a\n{}", cube(0, from_the_end)), fastrand::Rng::with_seed(18));
    let read = (0..3000).map(|_| read(damaged(sample.as_bytes(), |below| random.usize(..below))));
    assert!(read.filter(|outcome| outcome.result.is_ok()).count() > 100);
}

#[test]
fn iges_is_recognised_though_it_starts_with_blanks() {
    read(format!("{:72}S      1\n", "")).says("wrong-format", "rename it to end in .iges");
}
