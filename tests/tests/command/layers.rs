//! Layer rules, from the drawing to the program.

use kerfline_tests::{Dxf, Shop};

const JOB: &str = "format = 1\nmachine = \"grbl-laser\"\n[tool]\nkerf = 0\n[[part]]\nfile = \"part.dxf\"\n";

fn plate() -> Dxf {
    Dxf::default().rectangle(0.0, 0.0, 60.0, 40.0)
}

fn shop_with(drawing: &str, rules: &str) -> Shop {
    let shop = Shop::default();
    shop.write("part.dxf", drawing).write("job.toml", format!("{JOB}{rules}"));
    shop
}

/// The ends of the straight moves at feed, in order, as LinuxCNC reads them.
fn feeds(shop: &Shop) -> Vec<(f64, f64)> {
    let end = |call: &str| {
        let mut numbers = call.split(',').map(|number| number.trim().parse::<f64>().unwrap());
        (numbers.next().unwrap(), numbers.next().unwrap())
    };
    shop.rs274("out/sheet-1.nc").split("STRAIGHT_FEED(").skip(1).map(end).collect()
}

#[test]
fn a_bend_line_turns_with_its_part_and_is_marked_first() {
    let drawing = plate().layer("Fold 1").line((10.0, 5.0), (10.0, 35.0));
    let rules = "rotations = [90]\n[[sheet]]\nsize = [200, 200]\n[[layer]]\nname = \"fold*\"\noperation = \"mark\"";
    let shop = shop_with(&drawing.text(), rules);
    shop.run("run job.toml --set pipeline=[\"repair\",\"place\",\"contour\",\"order\"]")
        .succeeded()
        .said(&["\"Fold 1\": mark (1 curve)"]);
    let placement = &shop.report()["sheets"][0]["placements"][0];
    let (x, y) = feeds(&shop)[0];
    let (x, y) = (x - placement["x_mm"].as_f64().unwrap(), y - placement["y_mm"].as_f64().unwrap());
    assert!((y - 10.0).abs() < 0.01 && ((x + 20.0).abs() - 15.0).abs() < 0.01, "the first move ends at {x}, {y}");
}

#[test]
fn a_rule_picks_curves_by_colour_and_a_mistyped_one_is_pointed_out() {
    let drawing =
        plate().circle(15.0, 20.0, 10.0).circle(45.0, 20.0, 10.0).text().replacen("CIRCLE\n", "CIRCLE\n62\n1\n", 1);
    for (colour, pierces) in [("red", 2), ("#FF0000", 2), ("blue", 3)] {
        let shop = shop_with(&drawing, &format!("[[layer]]\ncolour = \"{colour}\"\noperation = \"ignore\""));
        let outcome = shop.run("run job.toml").succeeded();
        assert_eq!(shop.report()["sheets"][0]["pierces"], pierces, "{colour}");
        assert_eq!(outcome.stderr.contains("unused-layer-rule"), pierces == 3, "{colour}");
    }
}

#[test]
fn a_suppressed_curve_takes_room_and_an_ignored_one_does_not() {
    let drawing = plate().layer("flange").rectangle(60.0, 0.0, 90.0, 40.0).text();
    let rules = |operation: &str| {
        format!("[[sheet]]\nsize = [120, 120]\n[[layer]]\nname = \"flange\"\noperation = \"{operation}\"")
    };
    shop_with(&drawing, &format!("rotations = [0]\n{}", rules("ignore"))).run("run job.toml").succeeded();
    let shop = shop_with(&drawing, &format!("rotations = [0]\n{}", rules("suppress")));
    shop.run("run job.toml").refused(&["part.dxf"]);
    shop.run("run job.toml --set sheet.size=[200,120]").succeeded();
    assert_eq!(shop.report()["sheets"][0]["pierces"], 1);
}

#[test]
fn a_dashed_line_through_a_part_is_marked_or_given_a_layer() {
    let drawing =
        plate().line((30.0, 0.0), (30.0, 40.0)).text().replace("LINE\n8\n0\n10\n30", "LINE\n8\n0\n6\nDASHED\n10\n30");
    let shop = shop_with(&drawing, "");
    shop.run("run job.toml").succeeded().said(&["warning[dashed-curves]: marking 40.0 mm"]);
    shop.run("run job.toml --set stage.dxf.dashed_layer=bend").succeeded().said(&["\"bend\": mark"]);
    assert_eq!(shop.report()["sheets"][0]["placements"].as_array().unwrap().len(), 1);
}

#[test]
fn a_pocket_layer_is_not_cut_through_in_silence() {
    let drawing = plate().layer("Pocket 3mm").circle(30.0, 20.0, 10.0).text();
    shop_with(&drawing, "").run("check job.toml").succeeded().said(&["doubtful-layer", "Pocket 3mm"]);
    let confirmed = shop_with(&drawing, "[[layer]]\nname = \"pocket*\"\noperation = \"cut\"");
    assert!(!confirmed.run("check job.toml").succeeded().stderr.contains("warning"));
}

#[test]
fn a_white_page_behind_the_parts_is_no_plate() {
    let parts = r#"<circle cx="30" cy="30" r="20"/><circle cx="90" cy="30" r="20"/>"#;
    for (paint, count) in [(r#"fill="white""#, 2), (r#"fill="white" stroke="red""#, 1), (r#"fill="grey""#, 1)] {
        let page = format!(r#"<rect width="100%" height="100%" {paint}/>"#);
        let shop = Shop::default();
        shop.write("page.svg", format!(r#"<svg width="120mm" height="60mm" viewBox="0 0 120 60">{page}{parts}</svg>"#));
        shop.run("cut page.svg --machine grbl-laser").succeeded();
        assert_eq!(shop.report()["sheets"][0]["placements"].as_array().unwrap().len(), count, "{paint}");
    }
}
