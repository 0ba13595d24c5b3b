use super::*;
use kerfline_sdk::geometry::{Bounds, CutExt};

fn reach_of(cuts: &[Cut]) -> Bounds {
    Bounds::of(cuts.iter().flat_map(|cut| cut.moves.iter().map(|step| step.to).chain([cut.start])).map(Point3::xy))
}

/// A part that is filled all over, `margin` from each edge of its sheet.
fn snug(host: &TestHost, margin: f64, settings: LayerSettings) -> SheetLayout {
    let (part, corner) =
        (filled(host, plate(40.0, 5.0), vec![block(0.0, 0.0, 40.0, 5.0)], settings), Point::new(margin, margin));
    sheet_with(Point::new(40.0, 5.0) + corner * 2.0, vec![(part, corner)])
}

#[test]
fn without_room_feed_and_power_rise_together_and_the_head_stays_on_the_sheet() {
    for (margin, angle) in [(0.1, 0.0), (1.2, 0.0), (6.0, 0.0), (1.2, 90.0), (1.2, 30.0)] {
        let (host, mut settings) = (laser(), with(usual(), keys::BACKLASH, 0.05));
        settings.angle_deg = Some(angle);
        let sheet = snug(&host, margin, settings);
        let cuts = plan(&host, &sheet);
        assert!(Bounds::of([Point::default(), sheet.stock.size]).encloses(reach_of(&cuts)), "{margin} {angle}");
        assert_eq!(host.codes(), ["short-overscan"]);
        let lines = burnt(&host, &cuts);
        lines.iter().for_each(|line| assert_near(line.dose, 1.0, 1e-9));
        assert_near(area_of(&lines), 200.0, 0.5);
        assert!(angle != 0.0 || lines.iter().any(|line| line.feed == FEED));
        for (_, step, ends) in speeds(&cuts, &host.setup.machine).into_iter().filter(|it| it.1.role == Role::Cut) {
            assert!(
                margin < 1.0 || ends.iter().all(|speed| speed * 60.0 > 0.88 * step.feed),
                "{margin}: {ends:?} {step:?}"
            );
        }
    }
}

#[test]
fn a_line_at_the_edge_runs_the_way_in_which_its_backlash_has_room() {
    for backlash in [0.3, -0.3] {
        let host = laser();
        let mut sheet = snug(&host, 0.1, with(usual(), keys::BACKLASH, backlash));
        assert_eq!(Engrave::plan(&sheet, (), host.context()).unwrap_err().code, "no-room-for-backlash");
        sheet.stock.size.x = 100.0;
        let lines = burnt(&host, &plan(&host, &sheet));
        assert!(lines.iter().all(|line| (line.to.x - line.from.x) * backlash < 0.0));
        assert_near(area_within(&lines, &block(0.4, 0.0, 40.0, 6.0)), 200.0, 1e-3);
    }
}

#[test]
fn the_steps_cost_no_time() {
    let host = laser();
    let stepped = plan(&host, &snug(&host, 1.0, usual()));
    let plain = plan(&host, &snug(&host, 1.0, with(usual(), keys::OVERSCAN, 0.995)));
    assert!(burnt(&host, &plain).iter().all(|line| line.feed == FEED));
    assert_near(seconds(&stepped, &host.setup.machine) / seconds(&plain, &host.setup.machine), 1.0, 0.002);
}

#[test]
fn the_overscan_uses_the_travel_beyond_the_sheet_and_no_more() {
    let mut host = laser();
    host.setup.machine.travel =
        Some(Box3 { min: Point3::new(-3.0, 0.0, f64::MIN), max: Point3::new(400.0, 400.0, f64::MAX) });
    let reach = reach_of(&plan(&host, &snug(&host, 1.0, usual())));
    assert_near(reach.min.x, -2.99, 0.01);
    assert_near(reach.max.x, 41.0 + RUN_UP, 1e-6);
}

#[test]
fn a_given_overscan_is_kept() {
    for overscan in [0.0, 2.0, 25.0] {
        let host = laser();
        let reach = reach_of(&plan(&host, &snug(&host, 30.0, with(usual(), keys::OVERSCAN, overscan))));
        assert_near(reach.size().x, 40.0 + 2.0 * overscan, 1e-6);
        assert!(host.codes().is_empty());
    }
}

#[test]
fn no_move_meets_a_clamp_between_shapes_or_beside_them() {
    for seed in 0..30 {
        let (host, random) = (laser(), &mut fastrand::Rng::with_seed(seed));
        let mut settings = with(usual(), keys::ONE_WAY, random.bool());
        (settings.angle_deg, settings.interval) = (Some([0.0, 90.0, 20.0][seed as usize % 3]), Some(0.4));
        let side = between(random, 4.0, 19.0);
        let (hole, clamp) = (block(10.0, 10.0, 20.0, 20.0), block(320.0 - side / 2.0, 320.0 - side / 2.0, side, side));
        let part = flat_part(block(0.0, 0.0, 40.0, 40.0), vec![hole]);
        let mut sheet = alone(filled(&host, part, vec![block(0.0, 0.0, 40.0, 40.0)], settings));
        sheet.stock.keep_out =
            vec![clamp, block(340.0 + between(random, 0.3, 9.0), between(random, 290.0, 330.0), 10.0, 10.0)];
        let cuts = plan(&host, &sheet);
        for (path, _) in cuts.iter().flat_map(CutExt::segments) {
            let mut edges = sheet.stock.keep_out.iter().flat_map(PolylineExt::segments);
            assert!(edges.all(|edge| edge.closest_approach(&path).0 > 0.19), "seed {seed}: {path:?}");
        }
        assert_near(area_of(&burnt(&host, &cuts)) * 4.0, 1200.0, 5.0);
        assert!(cuts.len() < 12, "seed {seed}: {} cuts", cuts.len());
    }
}
