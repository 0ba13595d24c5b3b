//! Sloped edges on shapes that no ruled surface follows.

use super::sloped_checks::*;
use super::*;
use kerfline_sdk::geometry::PolylineExt;

const USUAL: f64 = Setup::USUAL_TOLERANCE;

/// Numbers from -1 to 1.
fn seeded(seed: u64) -> impl FnMut() -> f64 {
    let mut state = seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) | 1;
    move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
    }
}

/// A jagged body with notches and spikes, which lies on its side for odd seeds, so that it has saddles and peaks.
fn rock(seed: u64) -> Mesh {
    let mut random = seeded(seed);
    let (sides, roughness) = (5 + (seed % 9) as u32, 0.1 + 0.3 * (random() + 1.0));
    let level = |row: u32| {
        let radius = 25.0 + 12.0 * random();
        let ring = regular(sides, radius, Point::default()).into_iter().map(|it| it * (1.0 + roughness * random()));
        let ring: Vec<Point> = ring.collect();
        (f64::from(row) * 11.0 + 4.0 * random(), ring)
    };
    let mut mesh = lofted(&(0..5).map(level).collect::<Vec<_>>());
    if seed % 2 == 1 {
        mesh.positions.as_chunks_mut::<3>().0.iter_mut().for_each(|it| it.rotate_left(1));
    }
    mesh
}

#[test]
fn rings_never_cross_and_keep_to_the_tilt() {
    for seed in 0..40 {
        let (tilt, edge) = ([60.0, 30.0, 80.0][seed as usize % 3], ["tangent", "joined"][seed as usize / 2 % 2]);
        let (slices, _) =
            attempt(waterjet(tilt, 0.1), Given::Mesh(rock(seed)), &[("ruled_edge", edge.into()), ("cusp", 1.0.into())]);
        let slices = slices.unwrap();
        slices.iter().for_each(|it| assert_sound(it, tilt, &format!("seed {seed}")));
        assert!(slices.iter().any(|it| greatest_tilt(it) > 20.0), "seed {seed}");
    }
}

#[test]
fn the_reported_cusp_is_that_found_by_brute_force() {
    for seed in 40..52 {
        let (mesh, edge) = (rock(seed), ["tangent", "joined"][seed as usize / 2 % 2]);
        let (slices, host) =
            sloped(Given::Mesh(mesh.clone()), 0.1, &[("ruled_edge", edge.into()), ("cusp", 1.0.into())]);
        let (reported, sampled) = (figure(&host, "worst_cusp_mm"), brute_cusp(&slices, &mesh));
        // Samples may miss the very peak.
        assert!(reported > sampled - 0.02 && reported < 1.1 * sampled, "seed {seed}: {reported}, not {sampled}");
    }
}

#[test]
fn a_chamfer_that_vanishes_within_a_layer_leaves_the_faces_beside_it_true() {
    let chamfered = |half: f64, cut: f64| -> Vec<Point> {
        let corner = [Point::new(half, half - cut), Point::new(half - cut, half)];
        (0..4).flat_map(|turn| corner.map(|it| it.rotated(f64::from(turn) * PI / 2.0))).collect()
    };
    let mesh = lofted(&[(0.0, chamfered(50.0, 3.0)), (6.0, chamfered(47.0, 0.0)), (10.0, chamfered(45.0, 0.0))]);
    let (slices, host) = sloped(Given::Mesh(mesh), USUAL, &[]);
    assert_sound(&slices[0], 60.0, "chamfer");
    for (share, half) in [(0.0, 50.0), (1.0, 45.0)] {
        assert_near(section(&slices[0], share)[0].distance_to(Point::default()), half, 0.02, "face");
    }
    assert!(figure(&host, "worst_cusp_mm") < 1.5, "{}", figure(&host, "worst_cusp_mm"));
}

#[test]
fn a_small_chamfer_at_mid_height_does_not_tilt_the_whole_edge() {
    let profile = [(0.0, 0.0), (40.0, 0.0), (40.0, 4.5), (39.0, 5.5), (39.0, 10.0), (0.0, 10.0)];
    let (slices, host) = sloped(Given::Solids(vec![shapes::lathed(&profile)]), USUAL, &[]);
    assert!(greatest_tilt(&slices[0]) < 10.0 && figure(&host, "worst_cusp_mm") < 0.5);
}

#[test]
fn a_wall_that_thins_to_nothing_gives_way_only_as_far_as_it_must() {
    // The inner face reaches the upright outer one at a height of 8.
    let profile = [(30.0, 0.0), (38.0, 0.0), (38.0, 8.0), (30.0, 0.0)];
    let (slices, _) = sloped(Given::Solids(vec![shapes::lathed(&profile)]), USUAL, &[]);
    assert_sound(&slices[0], 60.0, "wall");
    let mut radii: Vec<f64> = section(&slices[0], 1.0).iter().map(|it| it.distance_to(Point::default())).collect();
    radii.sort_by(f64::total_cmp);
    assert!(radii[0] > 37.9 && (radii[1] - 38.0).abs() < 0.01, "{radii:?}");
}

#[test]
fn an_upright_wall_stays_upright_beside_a_face_that_leans_too_far() {
    // A wedge in plan, whose two faces meet at 20°.
    let wedge =
        |width: f64| vec![Point::default(), Point::new(width, 0.0), Point::new(0.0, width / 20f64.to_radians().tan())];
    let (slices, _) = sloped(Given::Mesh(lofted(&[(0.0, wedge(60.0)), (10.0, wedge(45.0))])), USUAL, &[]);
    assert_sound(&slices[0], 60.0, "wedge");
    assert!(is_tilt_limited(&slices[0]));
    let least = rulings(&slices[0]).concat().concat().iter().map(|it| it.x.min(it.y)).fold(0.0, f64::min);
    assert!(least > -0.3, "{least}");
}

#[test]
fn a_groove_and_a_pit_stay_as_wide_as_the_tilted_jet() {
    let groove = [(0.0, 0.0), (50.0, 0.0), (50.0, 10.0), (34.0, 10.0), (30.0, 1.0), (26.0, 10.0), (0.0, 10.0)];
    let pit = [(0.0, 0.0), (50.0, 0.0), (50.0, 10.0), (4.0, 10.0), (0.0, 1.0)];
    for (profile, width) in [(&groove[..], (|it| it[1] - it[0]) as fn(&[f64]) -> f64), (&pit[..], |it| 2.0 * it[0])] {
        let (slices, _) = sloped(Given::Solids(vec![shapes::lathed(profile)]), USUAL, &[]);
        let radii = |share| {
            let mut all: Vec<f64> =
                section(&slices[0], share).iter().map(|it| it.distance_to(Point::default())).collect();
            all.sort_by(f64::total_cmp);
            all
        };
        let jet = 1.0 / greatest_tilt(&slices[0]).to_radians().cos();
        assert!((jet..1.2 * jet).contains(&width(&radii(0.0))), "{:?} for {jet}", radii(0.0));
    }
}

#[test]
fn noise_on_a_mesh_does_not_shake_the_jet() {
    let mut random = seeded(7);
    let level = |row: u32| {
        let z = f64::from(row) * 2.0;
        let ring = regular(150, 60.0 - z / 2.0, Point::default());
        (z, ring.into_iter().map(|it| it + it.unit() * (0.1 * random())).collect())
    };
    let (slices, host) = sloped(Given::Mesh(lofted(&(0..=10).map(level).collect::<Vec<_>>())), USUAL, &[]);
    for [bottom, top] in slices.iter().flat_map(rulings).flatten() {
        let (found, clean) = ((top - bottom).with_z(10.0), (-bottom.unit() * 5.0).with_z(10.0));
        // The facets themselves lean up to 5° wrongly, and their edges by 50°.
        assert!(found.angle_to(clean).to_degrees() < 2.5, "{}", found.angle_to(clean).to_degrees());
    }
    assert!(figure(&host, "worst_cusp_mm") < 0.25);
}
