use super::*;
use kerfline_sdk::geometry::{Affine, circle, polygon};

fn burnt_of(shapes: Vec<Polyline>, settings: LayerSettings) -> (Vec<Burnt>, Vec<String>) {
    let host = laser();
    let cuts = plan(&host, &alone(filled(&host, plate(100.0, 60.0), shapes, settings)));
    (burnt(&host, &cuts), host.codes())
}

#[test]
fn a_square_gets_one_line_for_each_interval_there_and_back() {
    let host = laser();
    let cuts = plan(&host, &alone(filled(&host, plate(100.0, 60.0), vec![block(10.0, 10.0, 20.0, 5.0)], usual())));
    let [cut] = &cuts[..] else { panic!("{} cuts", cuts.len()) };
    assert_eq!((cut.kind, cut.tool, cut.power, keys::CUT_AIR.get(cut)), (CutKind::Mark, 0, POWER, Some(0)));
    assert!(!cut.reversible && !cut.free_start && cut.placements == [0] && host.codes().is_empty());
    assert_near(cut.start.x, 310.0 - RUN_UP, 1e-6);
    let lines = burnt(&host, &cuts);
    assert_eq!(lines.len(), 50);
    for (row, line) in lines.iter().enumerate() {
        assert_near(line.from.y, 310.05 + row as f64 * INTERVAL, 1e-6);
        assert_near(line.from.x, if row % 2 == 0 { 310.0 } else { 330.0 }, 1e-6);
        assert_near(line.length() * line.dose, 20.0, 1e-6);
    }
}

/// Overlapping shapes, some over the edge and the hole, in any pose and at any angle.
#[test]
fn random_fills_burn_once_all_that_is_painted_on_material_and_nothing_else() {
    for seed in 0..40 {
        let (host, random) = (laser(), &mut fastrand::Rng::with_seed(seed));
        let shape = |_| {
            let (centre, radius) =
                (Point::new(between(random, 0.0, 40.0), between(random, 0.0, 30.0)), between(random, 2.0, 9.0));
            let corner = |it: u32| centre + Point::from_angle(f64::from(it) * 0.897) * between(random, 1.0, radius);
            if seed % 3 == 0 { circle(centre, radius) } else { polygon((0..7).map(corner)) }
        };
        let shapes: Vec<Polyline> = (0..8).map(shape).collect();
        let (mut settings, hole) = (usual(), circle(Point::new(20.0, 15.0), 6.0));
        let angle = if seed % 2 == 0 { between(random, -400.0, 400.0) } else { 0.0 };
        settings.angle_deg = Some(angle);
        let (part, settings) =
            (flat_part(block(0.0, 0.0, 40.0, 30.0), vec![hole.clone()]), with(settings, keys::ONE_WAY, seed % 5 == 0));
        let mut sheet = alone(filled(&host, part, shapes.clone(), settings));
        let pose = &mut sheet.placements[0].pose;
        (pose.rotation_deg, pose.mirrored) = (between(random, 0.0, 360.0), random.bool());
        let (map, cuts) = (Affine::of_pose(*pose), plan(&host, &sheet));
        let (lines, along) = (burnt(&host, &cuts), Point::from_angle(angle.to_radians()));

        for line in &lines {
            let way = (line.to - line.from).unit().dot(along);
            assert!(way > 1.0 - 1e-6 || (seed % 5 != 0 && way < -1.0 + 1e-6), "seed {seed}");
        }
        for (_, _, ends) in speeds(&cuts, &host.setup.machine).into_iter().filter(|it| it.1.role == Role::Cut) {
            ends.into_iter().for_each(|speed| assert_near(speed * 60.0, FEED, 1.0));
        }
        let edges = [block(0.0, 0.0, 40.0, 30.0), hole];
        for _ in 0..400 {
            let point = Point::new(between(random, -5.0, 45.0), between(random, -5.0, 35.0));
            if shapes.iter().chain(&edges).any(|edge| edge.distance_to(point) < INTERVAL) {
                continue;
            }
            let is_wanted =
                shapes.iter().any(|it| it.contains(point)) && edges[0].contains(point) && !edges[1].contains(point);
            let point = map.point(point);
            let covers = |line: &&Burnt| {
                along.cross(point - line.from).abs() < INTERVAL / 2.0
                    && (point - line.from).dot(along) * (point - line.to).dot(along) < 0.0
            };
            assert_eq!(lines.iter().filter(covers).count(), usize::from(is_wanted), "seed {seed} at {point}");
        }
    }
}

#[test]
fn a_clockwise_curve_is_a_counter_and_an_open_one_is_no_fill() {
    let open = Polyline { closed: false, ..block(50.0, 10.0, 20.0, 20.0) };
    let (lines, _) =
        burnt_of(vec![block(10.0, 10.0, 20.0, 20.0), block(15.0, 15.0, 10.0, 10.0).reversed(), open], usual());
    assert_near(area_of(&lines), 300.0, 1e-3);
}

#[test]
fn layers_that_burn_alike_burn_once_and_others_add_up() {
    for (power, area) in [(POWER, 150.0), (POWER / 2.0, 150.0), (POWER * 2.0, 300.0)] {
        let (host, mut second) = (laser(), usual());
        second.power = Some(power);
        let part = filled(&host, plate(100.0, 60.0), vec![block(10.0, 10.0, 10.0, 10.0)], usual());
        let part = filled(&host, part, vec![block(15.0, 10.0, 10.0, 10.0).reversed()], second);
        assert_near(area_of(&burnt(&host, &plan(&host, &alone(part)))), area, 1e-3);
    }
}

#[test]
fn a_cross_hatch_and_passes_each_repeat_the_whole_fill() {
    let mut settings = with(usual(), keys::CROSS_HATCH, true);
    settings.passes = Some(3);
    let (lines, _) = burnt_of(vec![block(10.0, 10.0, 20.0, 5.0)], settings);
    let (level, upright): (Vec<Burnt>, Vec<Burnt>) = lines.iter().partition(|it| it.from.y == it.to.y);
    assert!(upright.iter().all(|it| it.from.x == it.to.x));
    [level, upright].iter().for_each(|half| assert_near(area_of(half), 300.0, 1e-3));
}

#[test]
fn backlash_moves_each_line_back_along_its_way() {
    for backlash in [0.15, -0.1] {
        let (lines, _) = burnt_of(vec![block(10.0, 10.0, 20.0, 1.0)], with(usual(), keys::BACKLASH, backlash));
        assert_eq!(lines.iter().filter(|it| it.from.x < it.to.x).count(), 5);
        for line in lines {
            let way = (line.to.x - line.from.x).signum();
            assert_near(line.from.x.min(line.to.x) + way * backlash, 310.0, 1e-6);
            assert_near(line.length(), 20.0, 1e-6);
        }
    }
}

#[test]
fn a_hairline_between_two_lines_burns_on_the_nearer_one() {
    // The bar of an H, and a dot.
    let shapes = vec![
        block(10.0, 10.0, 1.0, 5.0),
        block(15.0, 10.0, 1.0, 5.0),
        block(10.0, 12.01, 6.0, 0.03),
        block(20.0, 12.06, 0.05, 0.03),
    ];
    let (lines, codes) = burnt_of(shapes, usual());
    assert_eq!(codes, ["thin-strokes"]);
    assert_near(area_within(&lines, &block(311.0, 312.0, 4.0, 0.1)), 0.4, 1e-4);
    assert_near(area_within(&lines, &block(319.0, 312.0, 2.0, 0.1)), 0.005, 1e-4);
    assert_near(area_of(&lines), 10.405, 1e-4);
}

#[test]
fn a_sloping_hairline_is_unbroken_and_stays_near_its_place() {
    for degrees in [0.3, 2.0, -5.0, 178.0] {
        let map = Affine::rotation_deg(degrees).then(Affine::translation(Point::new(50.0, 30.0)));
        let stroke = block(0.0, 0.0, 30.0, 0.03).transformed(map);
        let (lines, _) = burnt_of(vec![stroke.clone()], usual());
        assert_near(area_of(&lines) / INTERVAL, stroke.bounds().size().x, 0.2);
        let ends = lines.iter().flat_map(|it| [it.from, it.to]);
        ends.for_each(|end| {
            assert!(stroke.distance_to(end - Point::new(300.0, 300.0)) < 0.501 * INTERVAL, "{degrees}: {end}")
        });
    }
}

#[test]
fn a_fill_that_only_touches_a_hole_leaves_no_slivers_burnt() {
    let (host, hole) = (laser(), circle(Point::new(50.0, 30.0), 20.0));
    let turned = hole.restarted(0, 0.37);
    let part = filled(&host, flat_part(block(0.0, 0.0, 100.0, 60.0), vec![hole]), vec![turned], usual());
    assert!(plan(&host, &alone(part)).is_empty() && host.codes().is_empty());
}

#[test]
fn an_open_hatch_moves_no_stroke_and_warns_of_a_shape_that_it_misses() {
    let mut settings = usual();
    settings.interval = Some(2.0);
    let (lines, codes) = burnt_of(vec![circle(Point::new(20.0, 20.0), 9.5)], settings.clone());
    assert_eq!((lines.len(), codes.len()), (10, 0));
    let (lines, codes) = burnt_of(vec![circle(Point::new(20.0, 20.0), 9.5), block(50.0, 11.5, 10.0, 1.0)], settings);
    assert_eq!((lines.len(), codes), (10, vec!["fill-missed".into()]));
}

#[test]
fn without_scan_lines_each_stretch_is_a_plain_cut() {
    let mut host = laser();
    keys::NO_SCAN_LINES.set(&mut host.setup, true);
    let shapes = vec![block(10.0, 10.0, 5.0, 1.0), block(20.0, 10.0, 5.0, 1.0)];
    let cuts = plan(&host, &alone(filled(&host, plate(100.0, 60.0), shapes, usual())));
    assert_eq!(cuts.len(), 20);
    for cut in &cuts {
        assert!(extras::references(cut).next().is_none() && cut.power == POWER);
        assert!(matches!(cut.moves[..], [Move { role: Role::Cut, feed: FEED, .. }]));
        assert_near(cut.start.distance(cut.end()), 5.0, 1e-6);
    }
}

#[test]
fn a_feed_that_the_profile_cannot_reach_is_kept_with_one_warning() {
    let mut settings = with(usual(), keys::CROSS_HATCH, true);
    settings.feed = Some(2.0 * FEED);
    let (lines, codes) = burnt_of(vec![block(10.0, 10.0, 5.0, 5.0)], settings);
    assert_eq!(
        (lines.iter().filter(|line| line.feed == 2.0 * FEED).count(), codes),
        (100, vec!["feed-above-rapid".into()])
    );
}

#[test]
fn absurd_work_is_refused_before_it_starts() {
    for (interval, passes) in [(1e-5, 1), (1e-300, 1), (0.1, u32::MAX)] {
        let (host, mut settings) = (laser(), usual());
        (settings.interval, settings.passes) = (Some(interval), Some(passes));
        let sheet = alone(filled(&host, plate(100.0, 60.0), vec![block(0.0, 0.0, 100.0, 60.0)], settings));
        let error = Engrave::plan(&sheet, (), host.context()).unwrap_err();
        assert_eq!((error.code.as_str(), error.place.file.as_deref()), ("too-much-engraving", Some("test.dxf")));
    }
}
