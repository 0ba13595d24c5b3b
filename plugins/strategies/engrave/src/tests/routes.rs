use super::*;
use kerfline_sdk::geometry::circle;

/// The seconds for one sweep of this length and the step after it, on the test machine.
fn sweep_seconds(length: f64) -> f64 {
    length / 100.0 + 0.4 + 2.0 * (INTERVAL / 500.0).sqrt()
}

fn timed(shapes: Vec<Polyline>) -> f64 {
    let host = laser();
    seconds(&plan(&host, &alone(filled(&host, plate(400.0, 400.0), shapes, usual()))), &host.setup.machine)
}

#[test]
fn two_shapes_take_the_quicker_of_shared_lines_and_their_own() {
    for gap in [1.0, 10.0, 30.0, 45.0, 60.0, 150.0, 350.0] {
        let found = timed(vec![block(0.0, 0.0, 10.0, 10.0), block(10.0 + gap, 0.0, 10.0, 10.0)]);
        let (shared, apart) = (100.0 * sweep_seconds(20.0 + gap), 200.0 * sweep_seconds(10.0) + gap / 100.0);
        assert_near(found / shared.min(apart), 1.0, 0.035);
    }
}

#[test]
fn blank_lines_and_the_inside_of_a_border_are_skipped() {
    let found = timed(vec![block(0.0, 0.0, 10.0, 1.0), block(0.0, 300.0, 10.0, 1.0)]);
    assert_near(found, 20.0 * sweep_seconds(10.0) + 3.2, 0.2);
    let found = timed(vec![block(0.0, 0.0, 300.0, 100.0), block(2.0, 2.0, 296.0, 96.0).reversed()]);
    assert_near(found / (40.0 * sweep_seconds(300.0) + 1920.0 * sweep_seconds(2.0)), 1.0, 0.02);
}

#[test]
fn neighbouring_parts_share_their_lines() {
    let host = laser();
    let part = filled(&host, plate(12.0, 12.0), vec![block(1.0, 1.0, 10.0, 10.0)], usual());
    let copy =
        |column: u32| (part.clone(), Point::new(50.0 + 14.0 * f64::from(column), 50.0 + 0.03 * f64::from(column)));
    let cuts = plan(&host, &sheet_with(Point::new(300.0, 300.0), (0..4).map(copy).collect()));
    assert_eq!(cuts.iter().map(|cut| &cut.placements[..]).collect::<Vec<_>>(), [[0, 1, 2, 3]]);
    assert_near(seconds(&cuts, &host.setup.machine) / (100.0 * sweep_seconds(52.0)), 1.0, 0.02);
}

#[test]
fn scattered_shapes_are_visited_in_a_short_tour() {
    let mut places: Vec<(f64, f64)> = (0..25).map(|it| (f64::from(it % 5) * 90.0, f64::from(it / 5) * 90.0)).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut places);
    let found = timed(places.into_iter().map(|(x, y)| block(x, y, 2.0, 1.0)).collect());
    // The shortest tour has 24 ways of 90 mm.
    assert!(found < 250.0 * sweep_seconds(2.0) + 24.0 * 1.1 * 1.1, "{found}");
}

#[test]
fn a_slow_fill_crosses_blanks_by_rapid_and_is_back_at_its_feed_in_time() {
    let (mut host, mut settings) = (laser(), with(usual(), keys::ONE_WAY, true));
    (settings.feed, host.setup.machine.rapid_feed) = (Some(600.0), 30_000.0);
    let shapes = (0..4).map(|it| block(f64::from(it) * 20.0, 0.0, 5.0, 0.1)).collect();
    let cuts = plan(&host, &alone(filled(&host, plate(100.0, 60.0), shapes, settings)));
    let roles: Vec<Role> = cuts.iter().flat_map(|cut| &cut.moves).map(|step| step.role).collect();
    assert_eq!(roles, [Role::Link, Role::Cut, Role::Link, Role::Rapid].repeat(4)[..15]);
    let links = cuts[0].steps().filter(|(_, step)| step.role == Role::Link);
    links.for_each(|(from, step)| assert!(from.distance(step.to) > 0.099));
}

#[test]
fn no_random_fill_is_slower_than_a_plain_scan_of_its_lines() {
    for seed in 0..12 {
        let (host, random) = (laser(), &mut fastrand::Rng::with_seed(seed));
        let wide = between(random, 30.0, 380.0);
        let spot =
            |_| circle(Point::new(between(random, 10.0, wide), between(random, 10.0, 40.0)), between(random, 0.5, 8.0));
        let shapes: Vec<Polyline> = (0..15).map(spot).collect();
        let bounds = geometry::Bounds::around(shapes.iter().map(PolylineExt::bounds));
        let cuts = plan(&host, &alone(filled(&host, plate(400.0, 60.0), shapes, usual())));
        let plain = bounds.size().y / INTERVAL * sweep_seconds(bounds.size().x);
        assert!(seconds(&cuts, &host.setup.machine) < plain, "seed {seed}");
        assert!(cuts.is_sorted_by(|a, b| a.phase < b.phase));
    }
}
