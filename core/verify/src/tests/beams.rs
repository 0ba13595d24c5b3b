//! Lasers and torches: each rule passes a sound program and catches a faulty one.

use super::*;
use kerfline_geometry::{circle, polygon};

fn plate(process: Process, kerf: f64) -> Bench {
    Bench::new(process, kerf).part(square(10.0, 10.0, 50.0), vec![circle(at(35.0, 35.0), 10.0)])
}

fn hole() -> Polyline {
    circle(at(35.0, 35.0), 9.5)
}

fn outline() -> Polyline {
    around(&square(10.0, 10.0, 50.0), 0.5)
}

fn finished(bench: Bench) -> Bench {
    bench.cut(&hole()).cut(&outline())
}

#[test]
fn a_cut_may_stray_by_the_tolerance_and_no_more() {
    for (error, codes) in [(0.0, &[][..]), (0.019, &[]), (-0.019, &[]), (0.021, &["gouge"]), (-0.021, &["uncut-edge"])]
    {
        plate(Process::Laser, 1.0).cut(&circle(at(35.0, 35.0), 9.5 + error)).cut(&outline()).finds(codes);
    }
}

#[test]
fn cuts_and_pierces_wholly_inside_a_part_are_gouges_at_any_kerf() {
    for kerf in [0.0, 1.0] {
        let rest = |bench: Bench| {
            bench.cut(&circle(at(35.0, 35.0), 10.0 - kerf / 2.0)).cut(&around(&square(10.0, 10.0, 50.0), kerf / 2.0))
        };
        rest(plate(Process::Laser, kerf)).finds(&[]);
        let gouge = rest(plate(Process::Laser, kerf).cut(&open(&[(15.0, 15.0)]))).finds(&["gouge"]);
        assert_eq!((gouge.place.line, gouge.place.point), (Some(2), Some(at(15.0, 15.0))));
        rest(plate(Process::Laser, kerf).cut(&open(&[(9.0, 15.0), (10.03, 15.0)]))).finds(&["gouge"]);
    }
}

#[test]
fn a_missing_hole_names_the_line_that_frees_the_part() {
    let bench = plate(Process::Laser, 1.0).cut(&outline());
    let finding = bench.finds(&["uncut-edge"]);
    assert!(finding.message.contains("a hole of test.dxf is not cut"), "{finding}");
    assert!((9..=10).contains(&finding.place.line.unwrap()), "{finding}");
}

#[test]
fn holes_and_nested_parts_come_first() {
    plate(Process::Laser, 1.0).cut(&outline()).cut(&hole()).finds(&["cut-after-freed"]);
    let (small, nested) =
        (circle(at(35.0, 35.0), 5.5), plate(Process::Laser, 1.0).part(circle(at(35.0, 35.0), 5.0), vec![]));
    finished(nested.clone().cut(&small)).finds(&[]);
    nested.cut(&hole()).cut(&small).cut(&outline()).finds(&["cut-after-freed"]);
}

#[test]
fn shared_cuts_serve_two_parts_and_may_not_ring_an_unfinished_piece() {
    let pair =
        Bench::new(Process::Plasma, 1.0).part(square(10.0, 10.0, 50.0), vec![]).part(square(61.0, 10.0, 50.0), vec![]);
    let (ring, middle) = (rectangle(at(9.5, 9.5), at(102.0, 51.0)), open(&[(60.5, 9.5), (60.5, 60.5)]));
    pair.clone().cut(&middle).cut(&ring).finds(&[]);
    pair.clone().cut(&ring).cut(&middle).finds(&["cut-after-freed"]);
    // One run that rings both parts and then turns in between them.
    let hook = [(60.5, 9.5), (111.5, 9.5), (111.5, 60.5), (9.5, 60.5), (9.5, 9.5), (60.5, 9.5), (60.5, 60.5)];
    pair.clone().cut(&open(&hook)).finds(&["cut-after-freed"]);
    // Four cuts that cross, or stop with their kerfs just touching, make a ring too.
    for over in [3.0, -0.8] {
        let mut bench = pair.clone();
        for side in [[(5.0, 9.5), (115.0, 9.5)], [(5.0, 60.5), (115.0, 60.5)]] {
            bench = bench.cut(&open(&side));
        }
        let upright = |x: f64| open(&[(x, 9.5 - over), (x, 60.5 + over)]);
        let found = bench.cut(&upright(5.5)).cut(&upright(111.5)).cut(&middle).findings();
        assert!(found.iter().any(|finding| finding.code == "cut-after-freed"), "{found:#?}");
    }
}

#[test]
fn leads_that_only_touch_a_neighbours_kerf_free_nothing() {
    let (lower, upper) = (square(10.0, 10.0, 50.0), square(10.0, 65.0, 50.0));
    let pair = Bench::new(Process::Plasma, 1.0).part(lower, vec![]).part(upper, vec![]);
    let led = |short: f64| {
        let over =
            [(20.0, 60.5 + short), (20.0, 64.5), (9.5, 64.5), (9.5, 115.5), (60.5, 115.5), (60.5, 64.5), (20.0, 64.5)];
        let under =
            [(50.0, 64.5 - short), (50.0, 60.5), (60.5, 60.5), (60.5, 9.5), (9.5, 9.5), (9.5, 60.5), (50.0, 60.5)];
        pair.clone().cut(&open(&over)).cut(&open(&under))
    };
    led(1.0).finds(&[]);
    led(0.5).finds(&["cut-after-freed"]);
}

#[test]
fn where_parts_share_cuts_no_edge_is_cut_twice() {
    let (left, right) = (square(10.0, 10.0, 50.0), square(61.0, 10.0, 50.0));
    let pair = Bench::new(Process::Plasma, 1.0).part(left.clone(), vec![]).part(right.clone(), vec![]);
    let shares = |bench: Bench| bench.with(|bench| bench.setup.common_line = true);
    let loops = pair.clone().cut(&around(&left, 0.5)).cut(&around(&right, 0.5));
    loops.finds(&[]);
    shares(loops).finds(&["cut-twice"]);
    let (ring, there_and_back) = (rectangle(at(9.5, 9.5), at(102.0, 51.0)), [(60.5, 9.5), (60.5, 60.5), (60.5, 40.0)]);
    shares(pair).cut(&open(&there_and_back)).cut(&ring).finds(&["cut-twice"]);
}

#[test]
fn a_slot_of_one_kerf_is_passed_once_for_each_wall() {
    let corners = [(10, 10), (60, 10), (60, 60), (31, 60), (31, 30), (30, 30), (30, 60), (10, 60)];
    let comb = polygon(corners.map(|(x, y)| at(x.into(), y.into())));
    let bench = Bench::new(Process::Plasma, 1.0).part(comb, vec![]).with(|bench| bench.setup.common_line = true);
    let (slot, ring) = (open(&[(30.5, 60.5), (30.5, 30.5)]), rectangle(at(9.5, 9.5), at(51.0, 51.0)));
    let is_refused = |times: usize| {
        let slotted = (0..times).fold(bench.clone(), |bench, _| bench.cut(&slot));
        slotted.cut(&ring).findings().iter().any(|finding| finding.code == "cut-twice")
    };
    assert_eq!([1, 2, 3].map(is_refused), [false, false, true]);
}

#[test]
fn what_the_tool_cannot_reach_is_reported_but_is_no_error() {
    let corners = [(10, 10), (60, 10), (60, 30), (30, 30), (30, 60), (10, 60)];
    let ell = polygon(corners.map(|(x, y)| at(x.into(), y.into())));
    Bench::new(Process::Laser, 1.0).part(ell.clone(), vec![]).cut(&around(&ell, 0.5)).finds(&["inside-corners"]);
    let corners = [(10.0, 10.0), (30.0, 10.0), (30.0, 20.0), (30.8, 20.0), (30.8, 10.0), (60.0, 10.0), (35.0, 60.0)];
    let notched = polygon(corners.map(|(x, y)| at(x, y)));
    Bench::new(Process::Laser, 1.0)
        .part(notched.clone(), vec![])
        .cut(&around(&notched, 0.5))
        .finds(&["unreachable-notch"]);
}

#[test]
fn a_hole_smaller_than_the_kerf_is_pierced_only_where_planned() {
    let (bench, spot) = (Bench::new(Process::Laser, 1.0), open(&[(20.0, 20.0), (20.02, 20.0)]));
    let bench = bench.part(square(10.0, 10.0, 50.0), vec![circle(at(20.0, 20.0), 0.3)]);
    bench.clone().cut(&outline()).finds(&["unreachable-hole"]);
    bench.clone().cut(&spot).cut(&outline()).finds(&["gouge"]);
    bench.cut(&spot).cut(&outline()).planned(CutKind::Hole, Role::Cut, &spot, 0.0).finds(&["oversize-hole"]);
}

#[test]
fn tabs_are_left_where_planned_and_nowhere_else() {
    let path = open(&[(34.0, 9.5), (60.5, 9.5), (60.5, 60.5), (9.5, 60.5), (9.5, 9.5), (30.0, 9.5)]);
    let tabbed = |bench: Bench| bench.planned(CutKind::Outline, Role::Tab, &open(&[(30.0, 9.5), (34.0, 9.5)]), 0.0);
    plate(Process::Laser, 1.0).cut(&hole()).cut(&path).finds(&["uncut-edge"]);
    tabbed(plate(Process::Laser, 1.0).cut(&path).cut(&hole())).finds(&["tabs"]);
    tabbed(finished(plate(Process::Laser, 1.0))).finds(&["not-held", "tab-cut"]);
}

#[test]
fn marks_and_slits_follow_their_centre_lines_each_at_its_own_power() {
    let line = open(&[(15.0, 15.0), (50.0, 15.0)]);
    let made = |operation, power: f64| {
        let bench = plate(Process::Laser, 1.0).features(operation, None, vec![line.clone()]);
        finished(bench.with(|it| it.state.power = power).cut(&line).with(|it| it.state.power = 1.0))
    };
    made(Operation::Mark, 0.2).finds(&[]);
    made(Operation::Mark, 1.0).finds(&["gouge", "missing-mark"]);
    made(Operation::Mark, 0.0).finds(&["missing-mark"]);
    made(Operation::Cut, 1.0).finds(&[]);
    made(Operation::Cut, 0.2).finds(&["uncut-edge"]);
    made(Operation::Suppress, 0.2).finds(&["gouge"]);
}

#[test]
fn a_suppressed_outline_is_left_alone() {
    let bench = plate(Process::Laser, 1.0).with(|it| {
        let Body::Flat(flat) = &mut it.sheet.parts[0].body else { unreachable!() };
        flat.layers.push(Layer { operation: Operation::Suppress, ..Layer::default() });
        flat.outline.origin.layer = 1;
    });
    bench.clone().cut(&hole()).finds(&[]);
    finished(bench).finds(&["suppressed-cut"]);
}

#[test]
fn a_cut_needs_power_feed_height_and_all_of_its_passes() {
    finished(plate(Process::Laser, 1.0).with(|it| it.state.power = 0.0)).finds(&["uncut-edge"]);
    finished(plate(Process::Laser, 1.0).with(|it| it.state.feed = 0.0)).finds(&["uncut-edge"]);
    let torch = |z: f64| plate(Process::Plasma, 1.0).passes(&hole(), &[z]).cut(&outline());
    torch(1.5).finds(&[]);
    torch(3.8).finds(&["uncut-edge", "wrong-cut-height"]);
    assert!(torch(3.8).findings().iter().any(|finding| finding.message.contains("not at the cut height")));
    torch(0.0).finds(&["torch-dragged", "uncut-edge", "wrong-cut-height"]);
    torch(-2.0).finds(&["torch-crash", "torch-dragged", "uncut-edge", "wrong-cut-height"]);
    let twice = plate(Process::Laser, 1.0).with(|it| it.setup.tools[0].passes = 2);
    finished(finished(twice.clone())).finds(&[]);
    twice.clone().passes(&hole(), &[0.0; 2]).passes(&outline(), &[0.0; 2]).finds(&[]);
    finished(twice).cut(&outline()).finds(&["uncut-edge"]);
}

#[test]
fn the_tool_is_off_for_rapids_and_at_the_end() {
    let good = finished(plate(Process::Plasma, 1.0));
    good.clone().with(|it| it.switch(true)).finds(&[
        "pierce-delay-omitted",
        "pierce-height",
        "tool-left-on",
        "touch-off-omitted",
    ]);
    let feed = good.motion.steps.iter().rposition(|step| step.kind == StepKind::Feed).unwrap();
    let finding = good.with(|it| it.motion.steps[feed].kind = StepKind::Rapid).finds(&["rapid-engaged"]);
    assert_eq!(finding.place.line, Some(feed as u32 + 1));
}

#[test]
fn cuts_stay_on_the_sheet_in_the_travel_and_off_keep_outs() {
    let good = finished(plate(Process::Laser, 1.0));
    let travel = |x: f64| Some(Box3 { min: Point3::default(), max: Point3::new(x, 100.0, 0.0) });
    good.clone().with(|it| it.setup.machine.travel = travel(60.5)).finds(&[]);
    good.clone().with(|it| it.setup.machine.travel = travel(60.4)).finds(&["overtravel"]);
    good.clone().with(|it| it.sheet.stock.size.x = 60.2).finds(&["off-sheet"]);
    let remnant = Region { outline: square(0.0, 0.0, 200.0), holes: vec![square(60.3, 20.0, 5.0).reversed()] };
    good.clone().with(|it| it.sheet.stock.shape = Some(remnant)).finds(&["off-sheet"]);
    good.clone().with(|it| it.sheet.stock.keep_out = vec![square(61.0, 20.0, 5.0)]).finds(&[]);
    good.clone().with(|it| it.sheet.stock.keep_out = vec![square(60.9, 20.0, 5.0)]).finds(&["keep-out"]);
    let edge_start = open(&[(-0.5, 30.0), (9.5, 30.0)]);
    good.clone().cut(&edge_start).finds(&["off-sheet"]);
    good.cut(&edge_start).planned(CutKind::Outline, Role::LeadIn, &edge_start, 0.0).finds(&[]);
}

#[test]
fn time_allows_for_acceleration_and_corners() {
    let seconds = |points: &[(f64, f64)]| {
        let bench = Bench::new(Process::Laser, 1.0).with(|it| it.state.feed = 6000.0).cut(&open(points));
        let statistics = crate::measure(&bench.setup, &bench.motion);
        assert_eq!((statistics.pierces, statistics.cut_mm), (1, open(points).length()));
        statistics.machine_seconds
    };
    // At 100 mm/s and 500 mm/s², starting and stopping cost 0.2 s together.
    assert!((seconds(&[(0.0, 0.0), (5.0, 0.0), (200.0, 0.0)]) - 2.2).abs() < 1e-9);
    assert!((seconds(&[(0.0, 0.0), (100.0, 0.0), (0.0, 0.0)]) - 2.4).abs() < 1e-9);
    assert!((2.37..2.395).contains(&seconds(&[(0.0, 0.0), (100.0, 0.0), (100.0, 100.0)])));
    assert!((seconds(&[(0.0, 0.0), (5.0, 0.0)]) - 0.2).abs() < 1e-9);
}
