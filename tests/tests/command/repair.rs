//! Damaged and cluttered drawings, from file to verified program.

use kerfline_tests::{Dxf, Shop};
use std::f64::consts::TAU;

const CUT: &str = "cut part.dxf --machine grbl-laser --out out";

fn shop_with(drawing: Dxf) -> Shop {
    let shop = Shop::default();
    shop.write("part.dxf", drawing.text());
    shop
}

fn run_job(shop: &Shop, pipeline: &str, stages: &str) -> serde_json::Value {
    let job =
        format!("format = 1\nmachine = \"grbl-laser\"\npipeline = {pipeline}\n[[part]]\nfile = \"part.dxf\"\n{stages}");
    shop.write("job.toml", job).run("run job.toml --out out").succeeded();
    assert_eq!(shop.report()["verified"], true);
    shop.report()["sheets"][0].clone()
}

#[test]
fn a_wide_gap_stops_the_job_until_its_hint_is_followed() {
    let sides = Dxf::default().line((5.0, 0.0), (40.0, 0.0)).line((40.0, 0.0), (40.0, 30.0));
    let shop = shop_with(sides.line((0.0, 0.0), (40.0, 30.0)).circle(30.0, 8.0, 5.0));
    shop.run(CUT).refused(&["open-contour", "part.dxf", "(5.000, 0.000)", "--as-drawn"]);
    shop.run(&format!("{CUT} --as-drawn")).succeeded();
    assert!((shop.measured().cut_mm() - 130.7).abs() < 0.1);
    shop.run(&format!("{CUT} --set stage.repair.gap=5.1")).succeeded().said(&["gap-closed"]);
    assert_eq!(shop.report()["sheets"][0]["pierces"], 2);
}

#[test]
fn a_frame_is_left_out_unless_the_job_says_otherwise() {
    let part = Dxf::default().rectangle(50.0, 50.0, 60.0, 40.0).circle(60.0, 70.0, 6.0);
    let shop = shop_with(part.rectangle(0.0, 0.0, 297.0, 210.0));
    shop.run(CUT).succeeded().said(&["warning[frame-dropped]", "frame=keep"]);
    assert_eq!(shop.report()["sheets"][0]["pierces"], 2);
    shop.run(&format!("{CUT} --set stage.repair.frame=refuse")).refused(&["drawing-frame", "297.0 × 210.0"]);
    shop.run(&format!("{CUT} --set stage.repair.frame=keep")).succeeded();
    assert_eq!(shop.report()["sheets"][0]["pierces"], 3);
}

#[test]
fn a_bend_line_is_marked_and_leaves_its_part_whole() {
    let shop = shop_with(Dxf::default().rectangle(0.0, 0.0, 60.0, 40.0).layer("BEND").line((30.0, -5.0), (30.0, 45.0)));
    shop.run(CUT).succeeded().said(&["mark-trimmed"]);
    assert_eq!(shop.report()["sheets"][0]["placements"].as_array().unwrap().len(), 1);
}

#[test]
fn a_stretched_part_is_cut_at_its_new_size() {
    let shop = shop_with(Dxf::default().circle(0.0, 0.0, 20.0));
    let sheet =
        run_job(&shop, r#"["transform", "repair", "contour"]"#, "[tool]\nkerf = 0\n[stage.transform]\nscale_x = 2");
    // The perimeter of an ellipse with half-axes of 20 and 10.
    assert!((sheet["cut_mm"].as_f64().unwrap() - 96.884).abs() < 0.1, "{sheet}");
}

#[test]
fn arc_fit_shortens_a_faceted_program_before_or_after_the_offset() {
    let corner = |step: u32| (f64::from(step) * TAU / 360.0).sin_cos();
    let corners: Vec<(f64, f64)> = (0..360).map(corner).map(|(y, x)| (20.0 * x, 20.0 * y)).collect();
    let shop = shop_with(Dxf::default().polygon(&corners));
    let blocks = |pipeline: &str| run_job(&shop, pipeline, "")["blocks"].as_u64().unwrap();
    assert!(blocks(r#"["repair", "contour"]"#) > 360);
    assert!(blocks(r#"["repair", "arc-fit", "contour"]"#) < 40);
    assert!(blocks(r#"["repair", "contour", "arc-fit"]"#) < 40);
}
