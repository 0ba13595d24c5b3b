//! Bevels, from a layer's rule to the program.

use kerfline_tests::{Dxf, Outcome, Shop, checkout};

const WATERJET: &str = "--machine linuxcnc-tilt-waterjet";
const THICKNESS: f64 = 10.0;
const KERF: f64 = 1.0;

/// Its south edge lies on a layer of its own.
fn plate() -> Dxf {
    let others = Dxf::default().stroke(&[(100.0, 0.0), (100.0, 60.0), (0.0, 60.0), (0.0, 0.0)]);
    others.layer("weld").line((0.0, 0.0), (100.0, 0.0))
}

fn cut(shop: &Shop, drawing: &Dxf, flags: &str) -> Outcome {
    shop.write("part.dxf", drawing.text()).run(&format!("cut part.dxf --thickness {THICKNESS} {flags}"))
}

/// The A angle of the longest tilted move along X, and the drawing's Y at which the jet then meets the top and the
/// bottom, as LinuxCNC reads the program.
fn tilted_pass(shop: &Shop) -> [f64; 3] {
    let numbers = |call: &str| -> Vec<f64> {
        call[..call.find(')').unwrap()].split(',').map(|number| number.trim().parse().unwrap()).collect()
    };
    let ends: Vec<Vec<f64>> = shop.rs274("out/sheet-1.nc").split("STRAIGHT_FEED(").skip(1).map(numbers).collect();
    let tilted = ends.windows(2).filter(|it| it[0][3].abs() > 1.0 && it[0][3..] == it[1][3..] && it[0][4] == 0.0);
    let longest = tilted.max_by(|a, b| (a[1][0] - a[0][0]).abs().total_cmp(&(b[1][0] - b[0][0]).abs())).unwrap();
    let [_, y, z, a, ..] = longest[1][..] else { panic!() };
    let y = y - shop.report()["sheets"][0]["placements"][0]["y_mm"].as_f64().unwrap();
    let at = |height: f64| y + (z - height) * a.to_radians().tan();
    [a, at(0.0), at(-THICKNESS)]
}

#[track_caller]
fn assert_bevel(shop: &Shop, degrees: f64) {
    let (width, beside) = (THICKNESS * degrees.to_radians().tan(), KERF / 2.0 / degrees.to_radians().cos());
    let (found, expected) = (tilted_pass(shop), [-degrees, width.max(0.0) - beside, (-width).max(0.0) - beside]);
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.01), "{found:?}, not {expected:?}");
    assert_eq!(shop.report()["verified"], true);
}

#[test]
fn one_edge_of_a_chained_outline_leans_with_the_drawing_as_its_wider_face() {
    let shop = Shop::default();
    for degrees in [30.0, -45.0] {
        cut(&shop, &plate(), &format!("{WATERJET} --layer weld=bevel:{degrees}")).succeeded();
        assert_bevel(&shop, degrees);
    }
    assert!(shop.read("out/job-sheet.html").contains("bevel of -45°"));
    assert!(shop.run("inspect part.dxf --layer weld=bevel:30").succeeded().stdout.contains("bevel of 30°"));
}

#[test]
fn a_line_on_top_of_an_edge_bevels_that_stretch() {
    let drawing = Dxf::default().rectangle(0.0, 0.0, 100.0, 60.0).layer("weld").line((80.0, 0.0), (20.0, 0.0));
    let shop = Shop::default();
    cut(&shop, &drawing, &format!("{WATERJET} --layer weld=bevel:30")).succeeded();
    assert_bevel(&shop, 30.0);
    let twice = cut(&shop, &drawing, &format!("{WATERJET} --layer weld=bevel:40 --layer *=bevel:0")).succeeded();
    twice.said(&["two-bevels"]);
    assert_bevel(&shop, 40.0);
}

#[test]
fn scale_mirror_and_refitting_keep_the_angle_and_the_face() {
    let shop = Shop::default();
    shop.write("part.dxf", plate().text());
    let job = |top: &str, part: &str| {
        let machine = "format = 1\nmachine = \"linuxcnc-tilt-waterjet\"";
        let rest = "[material]\nthickness = 10\n[[layer]]\nname = \"weld\"\nbevel = 30\n[[part]]\nfile = \"part.dxf\"";
        shop.write("job.toml", format!("{machine}\n{top}\n{rest}\n{part}\n")).run("run job.toml")
    };
    let pipeline = |first: &str| format!("pipeline = [{first}, \"contour\", \"order\", \"leads\", \"tilt\"]");
    let stretch = "[stage.transform]\nscale_x = 1.5\nmirror = \"x\"";
    for (top, part) in [
        (String::new(), "scale = 2\nmirror = true"),
        (pipeline("\"repair\", \"transform\", \"arc-fit\", \"bevel\", \"arc-fit\""), stretch),
    ] {
        assert!(!job(&top, part).succeeded().stderr.contains("edge-moved"));
        assert_bevel(&shop, 30.0);
    }
    job(&pipeline("\"repair\", \"bevel\", \"transform\""), stretch).refused(&["cannot-transform", "before"]);
    job(&pipeline("\"repair\""), "").refused(&["missing-stage", "lacks `bevel`", "layer \"weld\""]);
    job(&pipeline("\"bevel\", \"repair\""), "").refused(&["stage-order", "after `repair`"]);
    job("pipeline = [\"repair\", \"bevel\", \"contour\"]", "").refused(&["missing-stage", "lacks `tilt`"]);
    job("[cutting]\ncommon_line = true", "").refused(&["cannot share a cut"]);

    // Mirrored copies of this outline would nest more tightly.
    let wedge = Dxf::default().stroke(&[(100.0, 0.0), (100.0, 80.0), (0.0, 30.0), (0.0, 0.0)]);
    shop.write("part.dxf", wedge.layer("weld").line((0.0, 0.0), (100.0, 0.0)).text());
    let nested =
        "quantity = 2\nmay_mirror = true\nrotations = [0]\n[[sheet]]\nsize = [400, 100]\n[stage.nest]\neffort = 1";
    job("", nested).succeeded();
    assert!(!shop.read("out/report.json").contains("\"mirrored\": true"));
}

#[test]
fn the_nest_leaves_room_for_the_tilted_kerf() {
    let (shop, drawing) = (Shop::default(), Dxf::default().rectangle(0.0, 0.0, 60.0, 60.0));
    let nested =
        format!("{WATERJET} --layer *=bevel:40 --sheet 300x80 --set part.0.quantity=3 --set stage.nest.effort=1");
    cut(&shop, &drawing, &format!("{nested} --set sheet.0.margin=4")).succeeded();
    assert_eq!(shop.report()["verified"], true);
    cut(&shop, &drawing, &format!("{nested} --set stage.nest.spacing=1.1")).refused(&["spacing-too-small"]);
}

#[test]
fn a_bevel_that_cannot_be_made_is_never_cut_upright() {
    let shop = Shop::default();
    let rule = |degrees: u32| format!("{WATERJET} --layer weld=bevel:{degrees}");
    for machine in ["grbl-plasma", "dxf-file"] {
        let flags = format!("--machine {machine} --layer weld=bevel:30");
        cut(&shop, &plate(), &flags).refused(&["cannot-tilt", "layer \"weld\"", "(50.000, 0.000)"]);
    }
    cut(&shop, &plate(), &rule(65)).refused(&["tilt-too-great", "at most 60°", "layer \"weld\""]);
    cut(&shop, &plate(), &format!("{WATERJET} --layer wedl=bevel:30")).refused(&["unused-layer-rule", "\"weld\""]);
    cut(&shop, &plate(), &format!("{} --as-drawn", rule(30))).refused(&["bevel-off-edge", "as drawn"]);
    cut(&shop, &plate(), &format!("{WATERJET} --layer weld=mark:bevel:30")).refused(&["only edges that are cut"]);
    shop.run(&format!("cut part.dxf {}", rule(30))).refused(&["no-thickness", "--thickness"]);
    for y in [-1.0, 1.0] {
        let beside = Dxf::default().rectangle(0.0, 0.0, 100.0, 60.0).layer("weld").line((20.0, y), (80.0, y));
        cut(&shop, &beside, &rule(30)).refused(&["bevel-off-edge", "layer \"weld\""]);
    }
    cut(&shop, &plate().layer("0").circle(50.0, 9.0, 6.0), &rule(45)).refused(&["bevel-too-wide", "10.00 mm wide"]);
}

#[test]
fn the_example_is_verified() {
    let (shop, job) = (Shop::default(), checkout().join("examples/bevelled-plate/job.toml"));
    shop.run(&format!("run {} --out out --set part.0.quantity=1", job.display())).succeeded();
    assert_eq!(shop.report()["verified"], true);
}

#[test]
fn a_countersink_is_drawn_by_its_bore_and_refused_by_its_rim() {
    let (shop, flags) = (Shop::default(), format!("{WATERJET} --layer sunk=bevel:45"));
    let plate = || Dxf::default().rectangle(0.0, 0.0, 100.0, 90.0);
    for rim in [25.0, 33.0] {
        let both = plate().circle(50.0, 45.0, 13.0).layer("sunk").circle(50.0, 45.0, rim);
        cut(&shop, &both, &flags).refused(&["bevel-on-rim", "not 13.00 mm", "inner circle"]);
    }
    cut(&shop, &plate().layer("sunk").circle(50.0, 45.0, 13.0), &flags).succeeded();
    // A disc that lies well within the hole is a part.
    cut(&shop, &plate().circle(50.0, 45.0, 13.0).layer("sunk").circle(50.0, 45.0, 56.0), &flags).succeeded();
}
