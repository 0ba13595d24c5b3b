use super::*;
use kerfline_brep::placed;
use kerfline_sdk::{Point, Point3};

#[test]
fn a_bend_takes_its_allowance_by_the_k_factor() {
    for k_factor in [0.0, 0.33, 0.5, 1.0] {
        let blank = unfolded(&bracket(&[]), k_factor).unwrap();
        let (bounds, allowance) = (blank.region.outline.bounds(), allowance(90.0, 3.0, k_factor));
        assert_eq!((blank.region.outline.vertices.len(), blank.left.len()), (4, 0));
        assert!(bounds.min.length() < 1e-9 && bounds.max.distance(Point::new(70.0 + allowance, 50.0)) < 1e-9);
        let [bend] = &blank.bends[..] else { panic!("{:?}", blank.bends) };
        let [[from, to]] = bend.lines[..] else { panic!("{bend:?}") };
        assert_near(blank.thickness, THICKNESS, 1e-9);
        assert_near(bend.angle_deg, 90.0, 1e-6);
        assert_near(bend.radius, 3.0, 1e-9);
        assert_near(from.distance(to), 50.0, 1e-5);
        assert_near(from.x.min(bounds.max.x - from.x), 30.0 + allowance / 2.0, 1e-6);
    }
}

#[test]
fn hems_rolls_and_sharp_insides_keep_their_length() {
    type Case = (&'static [f64], &'static [(f64, f64)]);
    let cases: [Case; 8] = [
        (&[40.0, 10.0], &[(180.0, 0.01)]),
        (&[40.0, 6.0], &[(200.0, 2.0)]),
        (&[40.0], &[(270.0, 4.0)]),
        (&[0.0], &[(359.0, 30.0)]),
        (&[0.0, 0.0, 0.0], &[(90.0, 30.0), (60.0, 10.0), (-120.0, 20.0)]),
        (&[40.0, 0.0, 20.0], &[(45.0, 3.0), (-45.0, 3.0)]),
        (&[40.0, 30.0, 20.0], &[(90.0, 0.0), (-90.0, 0.0)]),
        (&[40.0, 30.0], &[(1.0, 2.0)]),
    ];
    for ((lengths, bends), k_factor) in cases.into_iter().flat_map(|case| [(case, 0.0), (case, 0.4)]) {
        let blank = unfolded(&strip(lengths, bends), k_factor).unwrap_or_else(|it| panic!("{bends:?}: {it:?}"));
        let length = bends.iter().map(|bend| allowance(bend.0, bend.1, k_factor)).chain(lengths.iter().copied());
        assert_near(area(&blank) / 50.0, length.sum(), 0.005);
        assert_eq!((blank.region.outline.vertices.len(), blank.bends.len()), (4, bends.len()), "{bends:?}");
        for (angle, radius) in bends {
            let is_it = |it: &crate::Bend| (it.angle_deg.abs() - angle.abs()).abs() + (it.radius - radius).abs() < 0.01;
            assert!(blank.bends.iter().any(is_it), "{angle} is not among {:?}", blank.bends);
        }
    }
}

/// A base with a hole, two tabs that rise on one line and one that falls. It has no symmetry.
fn handed(are_swept: bool) -> Solid {
    let (mut tiles, at) = (Tiles::default(), Frame::default());
    tiles.are_swept = are_swept;
    tiles.flat(at, [80.0, 20.0], &[&[(4.0, THICKNESS), (4.0, 0.0)]]);
    tiles.strip(shifted(at, 80.0, 0.0), 20.0, &[0.0, 30.0], &[(90.0, 1.0)]);
    tiles.flat(shifted(at, 0.0, 20.0), [80.0, 10.0], &[]);
    tiles.strip(shifted(at, 0.0, 30.0), 15.0, &[80.0, 10.0], &[(60.0, 2.0)]);
    tiles.strip(turned(shifted(at, 80.0, 45.0)), 80.0, &[0.0, 12.0], &[(-45.0, 3.0)]).solid()
}

/// The blank of [`handed`] as it is built, with its sides exchanged by `hand` = -1.
#[track_caller]
fn assert_is_handed(blank: &Blank, hand: f64) {
    let length = 110.0 + allowance(90.0, 1.0, 0.4);
    let (centre, radius) = blank.region.holes[0].as_circle(1e-6).unwrap();
    assert!(centre.distance(Point::new(length / 2.0 + hand * (40.0 - length / 2.0), 10.0)) < 1e-6, "{centre}");
    assert_near(radius, 4.0, 1e-6);
    assert_eq!(blank.region.outline.vertices.len(), 10);
    let mut angles: Vec<i64> = blank.bends.iter().map(|bend| (bend.angle_deg * 1e3).round() as i64).collect();
    angles.sort_unstable();
    assert_eq!(angles, [-45_000, 60_000, 90_000]);
}

#[test]
fn any_placement_gives_the_same_blank_and_a_mirror_its_mirror_image() {
    let mut random = fastrand::Rng::with_seed(18);
    for round in 0..16 {
        let mut vector = || Point3::new(random.f64() - 0.5, random.f64() - 0.5, random.f64() - 0.5);
        let (origin, z) = (vector() * 2000.0, vector().unit());
        let (x, hand) = (z.cross(vector()).unit(), if round % 4 < 2 { 1.0 } else { -1.0 });
        let solid = placed(&handed(round % 2 == 1), Frame { origin, x, y: z.cross(x) * hand, z });
        assert_is_handed(&unfolded(&solid, 0.4).unwrap(), hand);
    }
}

#[test]
fn a_bend_that_is_split_or_has_a_window_is_one_bend() {
    let (mut tiles, at) = (Tiles::default(), Frame::default());
    for y in [0.0, 30.0] {
        tiles.strip(shifted(at, 0.0, y), 10.0, &[40.0, 0.0, 30.0], &[(30.0, 3.0), (60.0, 3.0)]);
    }
    tiles.flat(shifted(at, 0.0, 10.0), [40.0, 20.0], &[]);
    let beyond = Tiles::default().bend(shifted(at, 40.0, 10.0), 20.0, 90.0, 3.0);
    tiles.flat(beyond, [30.0, 20.0], &[]);
    let blank = unfolded(&tiles.solid(), 0.5).unwrap();
    let [bend] = &blank.bends[..] else { panic!("{:?}", blank.bends) };
    assert_near(bend.angle_deg, 90.0, 1e-6);
    assert_eq!(bend.lines.iter().map(|[from, to]| from.distance(*to).round()).collect::<Vec<_>>(), [10.0, 10.0]);
    assert_eq!([&blank.region.outline, &blank.region.holes[0]].map(|ring| ring.vertices.len()), [4, 4]);
    assert_near(area(&blank), 70.0 * 40.0 + 20.0 * allowance(90.0, 3.0, 0.5), 1e-4);
}

#[test]
fn a_hole_is_cut_at_its_narrowest_and_the_rest_is_told() {
    type Case = (&'static [(f64, f64)], &'static [&'static str]);
    let cases: [Case; 6] = [
        (&[(2.0, 2.0), (2.0, 0.0)], &[]),
        (&[(3.5, 2.0), (2.0, 0.5), (2.0, 0.0)], &["1 countersink"]),
        (&[(2.0, 2.0), (4.0, 0.0)], &["1 countersink"]),
        (&[(3.0, 2.0), (2.0, 1.2), (2.0, 0.8), (3.0, 0.0)], &["2 countersinks"]),
        (&[(4.0, 2.0), (4.0, 1.0), (2.0, 1.0), (2.0, 0.0)], &["1 recess that does not go through"]),
        (&[(3.5, 2.0), (3.5, 5.0), (2.0, 5.0), (2.0, 0.0)], &["1 raised collar, nut or stud"]),
    ];
    for (profile, left) in cases {
        let blank = unfolded(&bracket(&[profile]), 0.5).unwrap_or_else(|it| panic!("{profile:?}: {it:?}"));
        let [hole] = &blank.region.holes[..] else { panic!("{profile:?}") };
        assert_eq!(hole.vertices.len(), 2, "{profile:?}");
        assert_near(hole.as_circle(1e-6).unwrap().1, 2.0, 1e-6);
        assert_eq!(blank.left, left);
    }
}

#[test]
fn a_stud_leaves_the_blank_whole() {
    let blank = unfolded(&bracket(&[&[(2.0, 2.0), (2.0, 12.0), (0.0, 12.0)]]), 0.5).unwrap();
    assert_eq!((blank.region.holes.len(), blank.left), (0, vec!["1 raised collar, nut or stud".into()]));
}

#[test]
fn a_countersink_has_its_place_on_the_blank_and_the_work_is_reported() {
    let (solid, signs) = (bracket(&[&[(3.5, 2.0), (2.0, 0.5), (2.0, 0.0)]]), std::cell::Cell::new(0));
    let mesh = Tessellation::new(&solid, TOLERANCE).unwrap();
    let blank = unfold(&solid, &mesh, 0.5, TOLERANCE, &|| signs.set(signs.get() + 1)).unwrap();
    let ([faces], centre) = (&blank.left_faces[..], blank.region.holes[0].bounds().centre()) else { panic!() };
    for corner in faces.iter().flatten() {
        assert_near(corner.xy().distance(centre), 3.5 + corner.z, 1e-3);
    }
    assert!(!faces.is_empty() && signs.get() > 10);
}
