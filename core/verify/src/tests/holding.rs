//! What tabs hold, and what they excuse. Beams have a kerf of 1 mm, and their tabs are 3 mm wide.

use super::*;

/// A 40 mm part at (x, y), whose tab stands from 20 to 24 mm along the bottom of its kerf.
fn tabbed(bench: Bench, x: f64, y: f64) -> Bench {
    round(bench.part(square(x, y, 40.0), vec![]), (x - 0.5, y - 0.5), 41.0, 4.0)
}

/// Cuts round a square, but for a planned `gap` in its bottom side.
fn round(bench: Bench, (x, y): (f64, f64), side: f64, gap: f64) -> Bench {
    let (from, to) = ((x + 20.0, y), (x + 20.0 + gap, y));
    let rest = open(&[to, (x + side, y), (x + side, y + side), (x, y + side), (x, y), from]);
    bench.cut(&rest).planned(CutKind::Outline, Role::Tab, &open(&[from, to]), 0.0)
}

fn laser() -> Bench {
    Bench::new(Process::Laser, 1.0).with(|it| keys::TAB_WIDTH.set(&mut it.plan, 3.0))
}

fn note(bench: &Bench) -> String {
    bench.findings().into_iter().find(|finding| finding.code == "tabs").unwrap().message
}

#[test]
fn a_part_in_a_hole_needs_its_slug_and_its_frame_held() {
    let framed = tabbed(laser(), 50.0, 50.0).part(square(20.0, 20.0, 100.0), vec![square(40.0, 40.0, 60.0).reversed()]);
    let hole = |bench: Bench, has_tab: bool| match has_tab {
        true => round(bench, (40.5, 40.5), 59.0, 4.0).with(|it| it.plan.cuts[1].kind = CutKind::Hole),
        false => bench.cut(&square(40.5, 40.5, 59.0)),
    };
    let held = round(hole(framed.clone(), true), (19.5, 19.5), 101.0, 4.0);
    held.finds(&["inside-corners", "tabs"]);
    assert!(note(&held).starts_with("3 tabs are"));

    let slug_cut = hole(framed.clone(), false);
    let closing_line = slug_cut.state.line - 1;
    let slug_loose = round(slug_cut, (19.5, 19.5), 101.0, 4.0);
    let error = slug_loose.finds(&["inside-corners", "not-held", "tabs"]);
    assert_eq!(error.place.line, Some(closing_line));
    assert!(note(&slug_loose).starts_with("1 tab is"));

    hole(framed, true).cut(&square(19.5, 19.5, 101.0)).finds(&["inside-corners", "not-held", "tabs"]);
}

#[test]
fn a_part_without_tabs_is_loose_only_where_the_job_holds_all() {
    let bench = tabbed(laser(), 50.0, 50.0).part(square(120.0, 50.0, 40.0), vec![]).cut(&square(119.5, 49.5, 41.0));
    bench.finds(&["tabs"]);
    let error = bench.clone().with(|it| keys::HOLDS_ALL.set(&mut it.plan, true)).finds(&["not-held", "tabs"]);
    assert!(error.place.point.is_some_and(|point| point.x > 120.0), "{error:?}");
    bench.with(|it| keys::TABS.set(&mut it.sheet.parts[1], vec![at(120.0, 70.0)])).finds(&["not-held", "tabs"]);
}

#[test]
fn a_planned_lead_or_pierce_may_not_narrow_a_tab() {
    for (x, codes) in [(73.5, &["tabs"][..]), (71.5, &["tab-cut"])] {
        let lead = open(&[(x, 45.0), (x, 48.8)]);
        tabbed(laser(), 50.0, 50.0).cut(&lead).planned(CutKind::Outline, Role::LeadIn, &lead, 0.0).finds(codes);
    }
}

#[test]
fn kerfs_count_at_their_width_where_they_shut_off_scrap() {
    // The cut round the scrap stops short of the part's own, whose centre line is at Y 49.5.
    let shut_in = |y: f64| tabbed(laser(), 50.0, 50.0).cut(&open(&[(60.0, y), (60.0, 40.0), (80.0, 40.0), (80.0, y)]));
    shut_in(48.3).finds(&["tabs"]);
    shut_in(48.6).finds(&["not-held"]);
}

#[test]
fn a_tab_that_holds_only_loose_scrap_is_not_counted() {
    let (bottom, top) = (open(&[(69.5, 49.5), (73.5, 49.5)]), open(&[(73.5, 90.5), (69.5, 90.5)]));
    let bench = (laser().part(square(50.0, 50.0, 40.0), vec![]))
        .cut(&open(&[(73.5, 49.5), (90.5, 49.5), (90.5, 90.5), (73.5, 90.5)]))
        .cut(&open(&[(69.5, 90.5), (49.5, 90.5), (49.5, 49.5), (69.5, 49.5)]))
        .planned(CutKind::Outline, Role::Tab, &bottom, 0.0)
        .planned(CutKind::Outline, Role::Tab, &top, 0.0);
    assert!(note(&bench).starts_with("2 tabs are"));
    let cut_off = bench.cut(&open(&[(60.0, 49.5), (60.0, 40.0), (80.0, 40.0), (80.0, 49.5)]));
    assert_eq!(cut_off.finds(&["tab-cut", "tabs"]).place.line, Some(cut_off.state.line - 1));
    assert!(note(&cut_off).starts_with("1 tab is"));
}

#[test]
fn a_corner_that_is_cut_off_the_sheet_holds_nothing() {
    let corner = |size: f64| tabbed(laser(), 10.0, 10.0).cut(&open(&[(0.0, size), (size, size), (size, 0.0)]));
    let is_loose = |bench: Bench| bench.findings().iter().any(|finding| finding.code == "not-held");
    assert!(is_loose(corner(60.0)) && !is_loose(corner(150.0)));
}

#[test]
fn a_tab_excuses_only_the_jobs_width() {
    let with_gap = |bench: Bench, gap| round(bench.part(square(50.0, 50.0, 80.0), vec![]), (49.5, 49.5), 81.0, gap);
    assert!(with_gap(laser(), 12.0).finds(&["tabs", "uncut-edge"]).message.contains("11.000 mm uncut"));
    with_gap(laser(), 2.0).finds(&["tab-cut"]);
    // Where no stage declares a width.
    with_gap(Bench::new(Process::Laser, 1.0), 21.0).finds(&["tabs"]);
    with_gap(Bench::new(Process::Laser, 1.0), 22.0).finds(&["tabs", "uncut-edge"]);
    // Tabs of the right width, with no cut between them.
    let in_a_row = (0..3).fold(with_gap(laser(), 12.0).with(|it| it.plan.cuts.clear()), |bench, tab| {
        let x = 69.5 + 4.0 * f64::from(tab);
        bench.planned(CutKind::Outline, Role::Tab, &open(&[(x, 49.5), (x + 4.0, 49.5)]), 0.0)
    });
    in_a_row.finds(&["tabs", "uncut-edge"]);
}

#[test]
fn a_mills_tab_has_the_jobs_height_whatever_the_plan_says() {
    let tab = open(&[(40.0, 7.0), (52.0, 7.0)]);
    let rest = open(&[(52.0, 7.0), (93.0, 7.0), (93.0, 93.0), (7.0, 93.0), (7.0, 7.0), (40.0, 7.0)]);
    let bench = Bench::new(Process::Mill, 6.0).part(square(10.0, 10.0, 80.0), vec![]).cut(&rest);
    let at_height = |z: f64| {
        let planned = bench.clone().planned(CutKind::Outline, Role::Tab, &tab, z).passes(&tab, &[z]);
        planned.with(|it| keys::TAB_HEIGHT.set(&mut it.plan, 1.0))
    };
    at_height(-2.0).finds(&["tabs"]);
    at_height(-2.8).finds(&["tab-cut"]);
    at_height(-1.0).finds(&["tabs", "uncut-edge"]);
    // A cut beside the tab, which is not through and does not pass its middle.
    at_height(-2.0).passes(&open(&[(44.0, 3.5), (48.0, 3.5)]), &[-2.5]).finds(&["tab-cut"]);
}
