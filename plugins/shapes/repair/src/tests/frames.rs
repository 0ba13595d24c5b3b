//! Frames round parts, and plates that only look like them.

use super::*;
use std::f64::consts::PI;

const BRACKET: f64 = 2400.0 - 18.0 * PI;

fn with_bracket(drawing: Sketch, x: f64) -> Sketch {
    drawing.rectangle(x, 100.0, 60.0, 40.0).circle(x + 10.0, 120.0, 3.0).circle(x + 50.0, 120.0, 3.0)
}

#[test]
fn a_rectangle_round_parts_with_holes_is_refused_dropped_or_kept() {
    let drawing = with_bracket(with_bracket(sketch().rectangle(0.0, 0.0, 333.0, 222.0), 20.0), 120.0);
    let refusal = drawing.clone().option("frame", "refuse").repair().refusal("drawing-frame");
    assert!(refusal.message.contains("333.0 × 222.0"));
    drawing.clone().repair().has_areas(&[BRACKET; 2]).says(&["frame-dropped"]);
    drawing.clone().option("frame", "drop").repair().has_areas(&[BRACKET; 2]).says(&["frame-dropped"]);
    assert_eq!(drawing.option("frame", "keep").repair().says(&[]).flats.len(), 5);
}

#[test]
fn a_title_block_goes_with_its_double_border() {
    let borders = sketch().rectangle(0.0, 0.0, 420.0, 297.0).rectangle(20.0, 10.0, 390.0, 277.0);
    let title = borders.line(&[(290.0, 10.0), (290.0, 50.0), (410.0, 50.0)]).line(&[(290.0, 25.0), (410.0, 25.0)]);
    let drawing =
        title.line(&[(300.0, 30.0), (305.0, 40.0), (310.0, 30.0)]).circle(390.0, 38.0, 4.0).circle(150.0, 150.0, 50.0);
    drawing.clone().option("frame", "refuse").repair().refusal("drawing-frame");
    drawing.repair().has_areas(&[2500.0 * PI]).says(&["frame-dropped", "title-block-dropped"]);
}

#[test]
fn a_frame_that_is_scaled_up_is_still_a_frame() {
    let borders = sketch().rectangle(0.0, 0.0, 4200.0, 2970.0).rectangle(200.0, 100.0, 3900.0, 2770.0);
    let title = borders.line(&[(2900.0, 100.0), (2900.0, 500.0), (4100.0, 500.0)]);
    let drawing = title.line(&[(2900.0, 250.0), (4100.0, 250.0)]).circle(1500.0, 1500.0, 500.0);
    drawing.clone().option("frame", "refuse").repair().refusal("drawing-frame");
    drawing.repair().has_areas(&[250_000.0 * PI]);
}

#[test]
fn one_box_in_the_corner_is_a_title_block() {
    let drawing = sketch().rectangle(0.0, 0.0, 300.0, 200.0).rectangle(200.0, 0.0, 100.0, 30.0);
    let drawing = drawing.rectangle(50.0, 80.0, 70.0, 40.0);
    drawing.clone().option("frame", "refuse").repair().refusal("drawing-frame");
    drawing.repair().has_areas(&[2800.0]);
}

#[test]
fn a_wide_rectangle_round_one_part_with_one_hole_is_doubted() {
    let drawing = sketch().rectangle(0.0, 0.0, 400.0, 280.0).rectangle(50.0, 50.0, 60.0, 40.0).circle(70.0, 70.0, 5.0);
    drawing.repair().says(&["maybe-frame"]);
}

#[test]
fn a_border_layer_gives_a_frame_away() {
    let drawing = sketch().circle(50.0, 50.0, 20.0).layer("Border", Operation::Cut).rectangle(0.0, 0.0, 150.0, 100.0);
    drawing.repair().has_areas(&[400.0 * PI]).says(&["frame-dropped"]);
}

#[test]
fn parts_side_by_side_in_a_corner_are_no_title_block() {
    let framed = with_bracket(sketch().rectangle(0.0, 0.0, 333.0, 222.0), 200.0).option("frame", "drop");
    let strips = framed.clone().rectangle(5.0, 5.0, 20.0, 50.0).rectangle(25.0, 5.0, 20.0, 50.0);
    strips.repair().has_areas(&[BRACKET, 1000.0, 1000.0]);
    framed.polygon(&[(0.0, 0.0), (80.0, 0.0), (70.0, 70.0)]).repair().refusal("drawing-frame");
}

#[test]
fn plates_are_no_frames() {
    let screwed = sketch().rectangle(0.0, 0.0, 297.0, 210.0).circle(10.0, 10.0, 2.0).rectangle(50.0, 50.0, 100.0, 80.0);
    assert_eq!(screwed.repair().says(&[]).flats.len(), 1);
    let window = sketch().rectangle(0.0, 0.0, 200.0, 150.0).rectangle(20.0, 20.0, 160.0, 110.0);
    assert_eq!(window.clone().circle(100.0, 75.0, 10.0).repair().says(&[]).flats.len(), 2);
    let filled = window.rectangle(25.0, 25.0, 70.0, 100.0).rectangle(105.0, 25.0, 70.0, 100.0);
    assert_eq!(filled.repair().says(&[]).flats.len(), 3);
    let named = sketch().circle(9.0, 9.0, 2.0).layer("frame", Operation::Cut).rectangle(0.0, 0.0, 150.0, 100.0);
    named.option("frame", "drop").repair().has_areas(&[15000.0 - 4.0 * PI]);
}

#[test]
fn a_paper_sized_plate_with_plain_windows_is_cut_with_a_warning() {
    let drawing = sketch().rectangle(0.0, 0.0, 297.0, 210.0).rectangle(50.0, 50.0, 100.0, 80.0);
    drawing.clone().repair().has_areas(&[297.0 * 210.0 - 8000.0]).says(&["maybe-frame"]);
    drawing.option("frame", "drop").repair().has_areas(&[8000.0]);
}
