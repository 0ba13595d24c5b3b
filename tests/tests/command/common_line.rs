//! Parts that share cuts, from the job file to the program, and faults planted in such programs.

use kerfline_tests::{Dxf, Outcome, Shop};
use serde_json::Value;

const KERF: f64 = 1.5;
/// Programs round to a thousandth of a millimetre.
const ROUNDING: f64 = 0.002;

/// A job for copies of one drawing. `more` goes at its end.
fn job(machine: &str, drawing: Dxf, quantity: u32, more: &str) -> Shop {
    let shop = Shop::default();
    let head = format!("format = 1\nmachine = \"{machine}\"\n[[part]]\nfile = \"part.dxf\"\nquantity = {quantity}\n");
    let cutting = format!("[tool]\nkerf = {KERF}\n[cutting]\ncommon_line = true\n[stage.nest]\neffort = 2\n");
    shop.write("part.dxf", drawing.text()).write("job.toml", format!("{head}{cutting}{more}"));
    shop
}

fn sheet(width: f64, height: f64) -> String {
    format!("[[sheet]]\nsize = [{width}, {height}]\nmargin = 10\n")
}

fn square() -> Dxf {
    Dxf::default().rectangle(0.0, 0.0, 50.0, 50.0)
}

fn holed_plate() -> Dxf {
    Dxf::default().rectangle(0.0, 0.0, 80.0, 50.0).circle(40.0, 25.0, 10.0)
}

#[track_caller]
fn run(shop: &Shop) -> Outcome {
    let outcome = shop.run("run job.toml --out out").succeeded();
    assert_eq!(shop.report()["verified"], true);
    outcome
}

fn figure(shop: &Shop, stage: &str, name: &str) -> f64 {
    let report = shop.report();
    let entry = report["stages"].as_array().unwrap().iter().find(|entry| entry["name"] == stage).unwrap();
    entry["figures"][name].as_f64().unwrap()
}

fn only_sheet(shop: &Shop) -> Value {
    let report = shop.report();
    assert_eq!(report["sheets"].as_array().unwrap().len(), 1);
    report["sheets"][0].clone()
}

/// The straight feeds that LinuxCNC's interpreter makes, each as x, y, x, y.
fn lines(shop: &Shop) -> Vec<[f64; 4]> {
    let (mut lines, mut at) = (Vec::new(), [0.0; 2]);
    for call in shop.rs274("out/sheet-1.nc").lines().filter(|call| call.contains("STRAIGHT_") || call.contains("ARC_"))
    {
        let numbers: Vec<f64> = call.split(['(', ',', ')']).filter_map(|word| word.trim().parse().ok()).collect();
        lines.extend(call.contains("STRAIGHT_FEED").then(|| [at[0], at[1], numbers[0], numbers[1]]));
        at = [numbers[0], numbers[1]];
    }
    lines
}

#[test]
fn two_squares_share_one_cut_and_keep_their_size() {
    for stock in [sheet(200.0, 80.0), String::new()] {
        let shop = job("linuxcnc-plasma", square(), 2, &stock);
        run(&shop).said(&["shared cuts save"]);
        let mut sizes = Vec::new();
        for axis in [0, 1] {
            let is_across =
                |line: &&[f64; 4]| line[axis] == line[axis + 2] && (line[1 - axis] - line[3 - axis]).abs() > 20.0;
            let mut places: Vec<f64> = lines(&shop).iter().filter(is_across).map(|line| line[axis]).collect();
            places.sort_by(f64::total_cmp);
            places.dedup();
            sizes.extend(places.windows(2).map(|pair| pair[1] - pair[0] - KERF));
        }
        assert!(sizes.len() == 3 && sizes.iter().all(|size| (size - 50.0).abs() < ROUNDING), "{sizes:?}");
        let cut = only_sheet(&shop)["cut_mm"].as_f64().unwrap();
        assert!((7.0 * 50.0..7.0 * 51.5 + 10.0).contains(&cut), "{cut}");
    }
}

#[test]
fn twenty_plates_are_cut_as_a_grid_and_the_savings_are_true() {
    let shop = job("grbl-plasma", holed_plate(), 20, &sheet(460.0, 240.0));
    shop.run("run job.toml --out out --set cutting.common_line=false").succeeded();
    let plain = only_sheet(&shop);
    run(&shop);
    let shared = only_sheet(&shop);
    let ideal = 25.0 * 81.5 + 24.0 * 51.5 + 20.0 * std::f64::consts::PI * (10.0 - KERF);
    assert!(shared["cut_mm"].as_f64().unwrap() < 1.1 * ideal);
    let saved = |field: &str| plain[field].as_f64().unwrap() - shared[field].as_f64().unwrap();
    assert_eq!(figure(&shop, "common-line", "saved_pierces"), saved("pierces"));
    assert!((figure(&shop, "common-line", "saved_mm") / saved("cut_mm") - 1.0).abs() < 0.1);
    assert!((figure(&shop, "common-line", "saved_seconds") / saved("machine_seconds") - 1.0).abs() < 0.3);
}

#[test]
fn triangles_trapezoids_and_ells_pair() {
    let outlines: [&[(f64, f64)]; 3] = [
        &[(0.0, 0.0), (80.0, 0.0), (20.0, 50.0)],
        &[(0.0, 0.0), (80.0, 0.0), (65.0, 50.0), (20.0, 50.0)],
        &[(0.0, 0.0), (80.0, 0.0), (80.0, 20.0), (30.0, 20.0), (30.0, 60.0), (0.0, 60.0)],
    ];
    for outline in outlines {
        let shop = job("grbl-plasma", Dxf::default().polygon(outline), 2, &sheet(300.0, 200.0));
        run(&shop);
        assert!(figure(&shop, "common-line", "saved_mm") > 45.0, "{outline:?}");
    }
}

#[test]
fn plates_with_round_corners_are_led_into_from_scrap() {
    const QUARTER: f64 = std::f64::consts::SQRT_2 - 1.0;
    let corners = [(8, 0), (82, 0), (90, 8), (90, 52), (82, 60), (8, 60), (0, 52), (0, 8)];
    let vertices: Vec<_> =
        (0..).zip(corners).map(|(at, (x, y))| (x.into(), y.into(), f64::from(at % 2) * QUARTER)).collect();
    for quantity in [2, 12] {
        let shop = job("grbl-plasma", Dxf::default().bulged(&vertices), quantity, &sheet(500.0, 300.0));
        let said = run(&shop).stderr;
        assert!(!said.contains("warning") && figure(&shop, "common-line", "saved_pierces") > 0.0, "{said}");
    }
}

#[test]
fn clusters_shrink_where_they_would_cost_a_sheet() {
    // A clamp across the middle leaves room for two blocks of four, but for none of eight.
    let shop = job("grbl-laser", square(), 8, &(sheet(260.0, 125.0) + "keep_out = [[125, 0, 10, 125]]\n"));
    run(&shop).said(&["smaller-clusters"]);
    assert_eq!(only_sheet(&shop)["placements"].as_array().unwrap().len(), 8);
    assert!((figure(&shop, "common-line", "shared_mm") - 8.0 * 51.5).abs() < 0.1);
}

#[test]
fn a_layout_of_the_users_own_is_snapped() {
    for pitch in [50.0, 53.0] {
        let row = (1..3).fold(square(), |row, at| row.rectangle(pitch * f64::from(at), 0.0, 50.0, 50.0));
        let shop = job("grbl-laser", row, 1, "");
        run(&shop);
        assert!((figure(&shop, "common-line", "shared_mm") - 2.0 * 51.5).abs() < 0.1, "{pitch}");
    }
}

#[test]
fn every_part_of_a_block_gets_its_tabs() {
    for machine in ["grbl-laser", "grbl-plasma", "grbl-router"] {
        let shop = job(machine, holed_plate(), 9, &(sheet(270.0, 180.0) + "[stage.tabs]\ncount = 2\n"));
        let said = run(&shop).stderr;
        assert!(!said.contains("too-few-tabs") && figure(&shop, "tabs", "tabs") >= 9.0, "{said}");
        assert_eq!(said.contains("tab-between-parts"), machine == "grbl-plasma", "{said}");
    }
}

#[test]
fn the_options_of_contour_hold_for_shared_cuts() {
    let drawing = square().circle(25.0, 25.0, 1.0);
    let shop = job("grbl-plasma", drawing, 2, "[stage.contour]\ntoo_small = \"error\"\n");
    shop.run("run job.toml").refused(&["hole"]);
    shop.run("run job.toml --set stage.common-line.too_small=skip").succeeded();
}

#[test]
fn a_pipeline_that_cannot_share_cuts_is_pointed_out() {
    let shop = job("grbl-laser", square(), 2, &sheet(200.0, 80.0));
    shop.run("run job.toml --set pipeline=['repair','nest','contour']").succeeded().said(&["shares no cuts"]);
}

/// Laser cuts for two squares with a hole each, which lie from (10, 10) and from (61.5, 10).
const HOLES: [&str; 2] = ["X39.25 Y35\nM3\nG2 X39.25 Y35 I-4.25 J0", "X90.75 Y35\nM3\nG2 X90.75 Y35 I-4.25 J0"];
const MIDDLE: &str = "X60.75 Y9.25\nM3\nG1 Y60.75";
const RING: &str = "X9.25 Y9.25\nM3\nG1 Y60.75\nG1 X112.25\nG1 Y9.25\nG1 X9.25";

#[test]
fn faults_in_a_shared_program_are_caught() {
    let pin = |x: f64| format!("[[pin]]\nfile = \"part.dxf\"\nx = {x}\ny = 10\n");
    let shop = job("grbl-laser", square().circle(25.0, 25.0, 10.0), 2, &(sheet(130.0, 70.0) + &pin(10.0) + &pin(61.5)));
    run(&shop);
    let verify = |cuts: &[&str]| {
        let body: String = cuts.iter().map(|cut| format!("G0 {cut}\nM5\n")).collect();
        shop.write("out/sheet-1.nc", format!("G21 G90 G17 F900 S1000\n{body}M2\n"));
        shop.run("verify out/sheet-1.nc --job job.toml")
    };
    let [left, right] = HOLES;
    verify(&[left, right, MIDDLE, RING]).succeeded();
    verify(&[left, right, RING]).refused(&["uncut-edge"]);
    verify(&[left, right, MIDDLE, MIDDLE, RING]).refused(&["cut-twice", "line 16", "after line 12"]);
    verify(&[left, right, RING, MIDDLE]).refused(&["cut-after-freed", "the outline"]);
    verify(&[left, MIDDLE, RING, right]).refused(&["cut-after-freed", "a hole"]);
    // One part comes out 0.1 mm too small, and the other as much too large.
    verify(&[left, right, &MIDDLE.replace("X60.75", "X60.65"), RING]).refused(&["gouge", "uncut-edge"]);
    verify(&[left, right, "X58 Y12\nM3\nG1 X60.75 Y9.25\nG1 Y60.75", RING]).refused(&["gouge"]);
}
