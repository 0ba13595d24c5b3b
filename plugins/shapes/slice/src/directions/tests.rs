use crate::slice::{SliceOptions, Slicing};
use kerfline_layers::areas::{self, area, distance_inside};
use kerfline_sdk::extras::{Axis, RotaryAxis};
use kerfline_sdk::geometry::{polygon, rectangle};
use kerfline_sdk::testing::{TestHost, setup};
use kerfline_sdk::*;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

const X: Point3 = Point3::new(1.0, 0.0, 0.0);
const HEAD: [(f64, f64); 5] = [(0.5, 0.0), (3.0, 4.0), (3.0, 12.0), (10.0, 20.0), (15.0, 40.0)];

fn printer(most_tilt: f64) -> Setup {
    let table = |name, direction| RotaryAxis::new(name, Axis { origin: Point3::default(), direction }, true);
    let (mut tilt, mut setup) = (table("A", X), Setup { thickness: None, ..setup(Process::Filament, 0.4) });
    (tilt.least_deg, tilt.most_deg) = (Some(0.0), Some(most_tilt));
    keys::ROTARY_AXES.set(&mut setup.machine, vec![tilt, table("C", Point3::UP)]);
    keys::HEAD.set(&mut setup.machine, HEAD.map(|(radius, height)| Point::new(radius, height)).into());
    setup
}

struct Sliced {
    slices: Vec<Slice>,
    host: TestHost,
}

fn divided(mesh: Mesh, setup: Setup, options: &[(&str, Value)]) -> Result<Sliced> {
    let all = options.iter().cloned().chain([("directions", "several".into()), ("method", "uniform".into())]);
    let (host, options) =
        (TestHost::new(setup), all.map(|(name, value)| Attribute::new(name, value)).collect::<Vec<_>>());
    let shapes = Shapes { parts: vec![Part::new("model", Body::Mesh(mesh))], clusters: Vec::new() };
    let made = Slicing::process(shapes, SliceOptions::read(&options).unwrap(), host.context())?;
    Ok(Sliced { slices: kerfline_layers::any_slices_of(&made.parts[0], "").unwrap().to_vec(), host })
}

fn thickness(slice: &Slice, at: Point) -> f64 {
    slice.top - slice.bottom + keys::WEDGE.get(slice).unwrap_or_default().dot(at)
}

impl Sliced {
    fn figure(&self, name: &str) -> f64 {
        Attribute::find(&self.host.figures.borrow(), name).unwrap().as_number().unwrap()
    }

    fn piece(&self, number: u32) -> Vec<&Slice> {
        self.slices.iter().filter(|slice| keys::PIECE.get(*slice).unwrap_or(0) == number).collect()
    }

    /// Each section is taken to be even about the middle of its box.
    fn volume(&self) -> f64 {
        self.slices.iter().map(|it| area(&it.regions) * thickness(it, areas::bounds(&it.regions).centre())).sum()
    }

    /// Points a little inside the edges of each slice's top, in the model's coordinates.
    fn tips(slice: &Slice) -> Vec<Point3> {
        let (frame, inside) = (keys::FRAME.get(slice).unwrap_or_default(), areas::inset(&slice.regions, 0.2));
        let edges = areas::rings(&inside).flat_map(geometry::PolylineExt::segments);
        edges.flat_map(|it| [it.start, it.midpoint()]).map(|it| frame.point(it.with_z(slice.top))).collect()
    }

    /// Each corner of a slice lies near the one before it in its piece.
    fn assert_stands(&self) {
        for pair in self.slices.windows(2).filter(|pair| keys::PIECE.get(&pair[0]) == keys::PIECE.get(&pair[1])) {
            let (below, above) = (areas::edges(&pair[0].regions), areas::rings(&pair[1].regions));
            assert!(above.flat_map(areas::points).all(|it| distance_inside(&below, it) > -0.45), "at {}", pair[1].top);
        }
    }

    /// By brute force: no earlier point lies within the head at a later one, and the head stays over the table.
    fn assert_head_is_clear(&self) {
        let radius = |height: f64| {
            let between = HEAD.windows(2).find(|pair| height < pair[1].1);
            between.map_or(15.0, |it| it[0].0 + (it[1].0 - it[0].0) * (height - it[0].1) / (it[1].1 - it[0].1))
        };
        let mut built: Vec<Point3> = Vec::new();
        for slice in self.slices.iter().step_by(7) {
            let (axis, tips) = (keys::FRAME.get(slice).unwrap_or_default().z, Self::tips(slice));
            for &tip in &tips {
                assert!(
                    HEAD.iter().all(|(radius, height)| tip.z + height * axis.z > radius * axis.xy().length()),
                    "{tip:?}"
                );
                let meets = |it: Point3| it.dot(axis) > 0.2 && it.cross(axis).length() < radius(it.dot(axis));
                assert_eq!(built.iter().find(|&&it| meets(it - tip)), None, "{tip:?}");
            }
            built.extend(tips);
        }
    }
}

/// An outline in X and Z that runs counter-clockwise, drawn out along Y. Its ends are fans from its first corner.
fn prism(outline: &[(f64, f64)], [front, back]: [f64; 2]) -> Mesh {
    let ring = |y: f64| outline.iter().map(|&(x, z)| Point3::new(x, y, z)).collect();
    lofted(&[ring(back), ring(front)])
}

/// Through rings that run counter-clockwise as seen from the last one's side.
fn lofted(rings: &[Vec<Point3>]) -> Mesh {
    let (count, last) = (rings[0].len() as u32, rings.len() as u32 - 1);
    let at = |ring: u32, corner: u32| ring * count + corner % count;
    let quad = |ring, it| {
        [at(ring, it), at(ring, it + 1), at(ring + 1, it + 1), at(ring, it), at(ring + 1, it + 1), at(ring + 1, it)]
    };
    let walls = (0..last).flat_map(|ring| (0..count).flat_map(move |corner| quad(ring, corner)));
    let ends = (1..count - 1).flat_map(|it| [0, it + 1, it, at(last, 0), at(last, it), at(last, it + 1)]);
    Mesh {
        positions: rings.iter().flatten().flat_map(|it| [it.x, it.y, it.z]).collect(),
        triangles: walls.chain(ends).collect(),
    }
}

fn block([x, y, z]: [[f64; 2]; 3]) -> Mesh {
    prism(&[(x[0], z[0]), (x[1], z[0]), (x[1], z[1]), (x[0], z[1])], y)
}

fn together(meshes: impl IntoIterator<Item = Mesh>) -> Mesh {
    meshes.into_iter().fold(Mesh::default(), |mut all, mesh| {
        let first = all.positions.len() as u32 / 3;
        all.triangles.extend(mesh.triangles.iter().map(|corner| corner + first));
        all.positions.extend(mesh.positions);
        all
    })
}

fn column_with_arm(height: f64) -> Mesh {
    let under = height - 10.0;
    prism(&[(20.0, under), (50.0, under), (50.0, height), (0.0, height), (0.0, 0.0), (20.0, 0.0)], [0.0, 20.0])
}

/// A pipe of radius 10 that rises by `legs`, bends through 90 degrees in `segments`, and runs on by `legs` along X.
fn elbow(bend_radius: f64, segments: u32, legs: f64) -> Mesh {
    let ring = |angle: f64, shift: Point3| {
        let round = (0..32).map(|it| Point::from_angle(TAU * f64::from(it) / 32.0) * 10.0);
        let turned = |it: Point| Point3::new(it.x - bend_radius, it.y, 0.0).rotated(Point3::new(0.0, 1.0, 0.0), angle);
        round.map(|it| turned(it) + Point3::new(bend_radius, 0.0, legs) + shift).collect::<Vec<_>>()
    };
    let bend = (0..=segments).map(|it| ring(FRAC_PI_2 * f64::from(it) / f64::from(segments), Point3::default()));
    let [first, last] = [ring(0.0, Point3::UP * -legs), ring(FRAC_PI_2, X * legs)].map(|it| (legs > 0.0).then_some(it));
    lofted(&first.into_iter().chain(bend).chain(last).collect::<Vec<_>>())
}

#[test]
fn an_arm_is_cut_at_the_columns_face_however_the_two_are_joined() {
    let column = || block([[0.0, 20.0], [0.0, 20.0], [0.0, 60.0]]);
    let arm = |from: f64| block([[from, 50.0], [0.0, 20.0], [50.0, 60.0]]);
    // The arm's top corners become the column's.
    let mut welded = together([column(), arm(20.0)]);
    let points = welded.positions.as_chunks::<3>().0;
    let first = |corner: &u32| points.iter().position(|it| *it == points[*corner as usize]).unwrap() as u32;
    welded.triangles = welded.triangles.iter().map(first).collect();
    for mesh in [column_with_arm(60.0), welded, together([column(), arm(20.0)]), together([column(), arm(10.0)])] {
        let sliced = divided(mesh, printer(90.0), &[("thickness", 0.2.into())]).unwrap();
        let figures =
            ["pieces", "overhang_mm2", "overhang_along_z_mm2"].map(|name| (sliced.figure(name) * 1e6).round() / 1e6);
        assert_eq!((figures, sliced.piece(0).len(), sliced.piece(1).len()), ([2.0, 0.0, 600.0], 300, 150));
        let (first, frame) = (sliced.piece(1)[0], keys::FRAME.get(sliced.piece(1)[0]).unwrap());
        assert!(
            frame.z.distance(X) < 1e-9 && (frame.point(Point::default().with_z(first.bottom)).x - 20.0).abs() < 1e-9
        );
        assert!((sliced.volume() - 30_000.0).abs() < 0.1, "{}", sliced.volume());
        sliced.assert_head_is_clear();
    }
}

#[test]
fn an_elbow_takes_315_wedges_however_coarse_its_mesh() {
    for segments in [8, 90] {
        let sliced = divided(elbow(50.0, segments, 0.0), printer(90.0), &[("max", 0.3.into())]).unwrap();
        assert_eq!((sliced.slices.len(), sliced.figure("pieces"), sliced.figure("overhang_mm2")), (315, 1.0, 0.0));
        assert!(sliced.figure("overhang_along_z_mm2") > 300.0);
        for slice in &sliced.slices {
            let [outer, inner] = [-10.0, 10.0].map(|x| thickness(slice, Point::new(x, 0.0)));
            assert!((inner - 0.1995).abs() < 1e-4 && (outer - 0.2992).abs() < 1e-4, "{inner} to {outer}");
        }
        let (last, frame) = (&sliced.slices[314], keys::FRAME.get(&sliced.slices[314]).unwrap());
        assert!(frame.z.distance(X) < 1e-9);
        assert!(frame.point(Point::default().with_z(last.top)).distance(Point3::new(50.0, 0.0, 50.0)) < 1e-3);
        assert!((sliced.volume() / (PI * 100.0 * 50.0 * FRAC_PI_2) - 1.0).abs() < 0.02);
    }
}

#[test]
fn a_bend_between_straight_legs_is_found_and_its_layers_lie_on_each_other() {
    let sliced = divided(elbow(40.0, 24, 30.0), printer(90.0), &[]).unwrap();
    assert_eq!([sliced.figure("bends"), sliced.figure("overhang_mm2")], [1.0, 0.0]);
    let wedges = sliced.slices.iter().filter(|slice| keys::WEDGE.get(*slice).is_some()).count() as f64;
    assert!((wedges / (FRAC_PI_2 * 50.0 / 0.3) - 1.0).abs() < 0.06, "{wedges}");
    assert!((sliced.volume() / (PI * 100.0 * (40.0 * FRAC_PI_2 + 60.0)) - 1.0).abs() < 0.02);
    for pair in sliced.slices.windows(2) {
        let [below, above] = [&pair[0], &pair[1]].map(|slice| keys::FRAME.get(slice).unwrap());
        for corner in areas::rings(&pair[1].regions).flat_map(areas::points) {
            let under = below.local(above.point(corner.with_z(pair[1].top - thickness(&pair[1], corner))));
            assert!((under.z - pair[0].top).abs() < 3e-3, "{under:?}");
            assert!(distance_inside(&areas::edges(&pair[0].regions), under.xy()) > -0.1);
        }
    }
    sliced.assert_head_is_clear();
}

#[test]
fn a_bend_too_tight_for_the_range_of_thicknesses_is_cut_by_planes() {
    let range = [("min", 0.25.into()), ("max", 0.3.into())];
    let sliced = divided(elbow(50.0, 24, 0.0), printer(90.0), &range).unwrap();
    assert!(sliced.figure("bends") == 0.0 && sliced.figure("pieces") > 1.0 && sliced.figure("overhang_mm2") < 1.0);
    sliced.assert_head_is_clear();
}

#[test]
fn arms_at_random_keep_their_volume_and_clear_the_head() {
    let mut seed = 7_u64;
    let mut random = move |from: f64, to: f64| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        from + (to - from) * (seed >> 40) as f64 / f64::from(1 << 24)
    };
    let (mut before, mut after) = (0.0, 0.0);
    for _ in 0..8 {
        let (mut meshes, mut volume) = (vec![block([[-15.0, 15.0], [-15.0, 15.0], [0.0, 80.0]])], 72_000.0);
        for side in [0, 0, 1, 2, 3].into_iter().enumerate() {
            // The two arms on one side lie over each other.
            let (length, y) = (random(10.0, 40.0), random(-14.0, 6.0));
            let z = if side.0 == 0 { random(5.0, 30.0) } else { random(40.0, 70.0) };
            let mut arm = block([[15.0, 15.0 + length], [y, y + 8.0], [z, z + 8.0]]);
            for point in arm.positions.as_chunks_mut().0 {
                *point = (0..side.1).fold(*point, |[x, y, z], _| [-y, x, z]);
            }
            meshes.push(arm);
            volume += 64.0 * length;
        }
        let sliced = divided(together(meshes), printer(90.0), &[]).unwrap();
        assert!((sliced.volume() / volume - 1.0).abs() < 1e-3, "{} of {volume}", sliced.volume());
        sliced.assert_head_is_clear();
        (before, after) = (before + sliced.figure("overhang_along_z_mm2"), after + sliced.figure("overhang_mm2"));
    }
    assert!(after < 0.1 * before, "{after} of {before}");
}

#[test]
fn a_machine_that_tilts_less_gets_a_slanted_cut_or_a_clear_error() {
    let sliced = divided(column_with_arm(60.0), printer(50.0), &[]).unwrap();
    let tilt = keys::FRAME.get(sliced.piece(1)[0]).unwrap().z.angle_to(Point3::UP).to_degrees();
    assert!((44.9..=50.0).contains(&tilt) && sliced.figure("overhang_mm2") < 1e-6, "{tilt}");
    assert!((sliced.volume() - 30_000.0).abs() < 10.0);

    let error = divided(column_with_arm(60.0), printer(30.0), &[]).err().unwrap();
    assert!(
        error.code == "cannot-divide" && error.message.contains("600 mm²") && error.message.contains("100 %"),
        "{error}"
    );
    let supported = divided(column_with_arm(60.0), printer(30.0), &[("most_support", 2.0.into())]).unwrap();
    assert!(supported.slices.iter().all(|slice| keys::FRAME.get(slice).is_none()));
    assert!(supported.host.diagnostics.borrow().iter().any(|it| it.code == "overhang-remains"));

    let upright = divided(column_with_arm(60.0), setup(Process::Filament, 0.4), &[]);
    assert_eq!(upright.err().unwrap().code, "cannot-tilt");
}

#[test]
fn a_cut_through_a_tube_is_closed_round_its_bore() {
    use super::surface::Plane;
    let square = |half: f64| rectangle(Point::new(-half, -half), Point::new(half, half) * 2.0);
    let rings = [square(10.0), polygon(areas::points(&square(6.0)).collect::<Vec<_>>().into_iter().rev())];
    let points: Vec<Point3> = rings.iter().flat_map(areas::points).map(|it| it.with_z(5.0)).collect();
    let rim: Vec<(u32, u32)> = (0..8).map(|it| (it, it / 4 * 4 + (it + 1) % 4)).collect();
    let caps = super::caps::over(&rim, &points, Plane { normal: Point3::UP, level: 5.0 });
    let areas =
        caps.iter().map(|it| it.map(|corner| points[corner as usize])).map(|[a, b, c]| (b - a).cross(c - a).z / 2.0);
    assert!(areas.clone().all(|area| area > 0.0) && areas.sum::<f64>() == 256.0);
}

#[test]
fn no_piece_starts_with_an_edge_in_the_air() {
    // Tilted 45 degrees along Y, the arm has no face that overhangs, but its lower edge would come first.
    let arm_and_post = [(50.0, 45.0), (20.0, 45.0), (20.0, 35.0), (60.0, 35.0), (60.0, 75.0), (50.0, 75.0)];
    let mesh = together([block([[0.0, 20.0], [0.0, 20.0], [0.0, 60.0]]), prism(&arm_and_post, [5.0, 15.0])]);
    let sliced = divided(mesh, printer(90.0), &[]).unwrap();
    assert!(sliced.figure("overhang_mm2") < 1e-6 && (sliced.volume() - 31_000.0).abs() < 30.0);
    sliced.assert_stands();
    sliced.assert_head_is_clear();
}

#[test]
fn a_divided_model_on_a_knife_edge_is_warned_of() {
    let warns = |mesh: Mesh| {
        let sliced = divided(mesh, printer(90.0), &[]).unwrap();
        assert_eq!(sliced.figure("pieces"), 2.0);
        sliced.host.diagnostics.borrow().iter().any(|it| it.code == "small-foot")
    };
    let outline = [(20.0, 50.0), (50.0, 50.0), (50.0, 60.0), (0.0, 60.0), (0.0, 15.0), (10.0, 0.0), (20.0, 15.0)];
    assert!(warns(prism(&outline, [0.0, 20.0])) && !warns(column_with_arm(60.0)));
}
