//! Contours that touch or cross, and open lines.

use super::*;
use std::f64::consts::PI;

fn plate() -> Sketch {
    sketch().rectangle(0.0, 0.0, 100.0, 60.0)
}

#[test]
fn parts_that_share_an_edge_or_a_corner_are_separate() {
    let drawing =
        plate().rectangle(100.0, 10.0, 20.0, 20.0).rectangle(-10.0, -10.0, 10.0, 10.0).circle(50.0, 70.0, 10.0);
    drawing.repair().has_areas(&[6000.0, 400.0, 100.0, 100.0 * PI]).says(&["duplicate-dropped", "parts-touch"]);
}

#[test]
fn the_scrap_between_touching_parts_is_no_part() {
    let centres = [(0.0, 0.0), (20.0, 0.0), (20.0, 20.0), (0.0, 20.0)];
    centres.iter().fold(sketch(), |all, &(x, y)| all.circle(x, y, 10.0)).repair().has_areas(&[100.0 * PI; 4]);
    let bracket = [
        (100.0, 0.0),
        (130.0, 0.0),
        (130.0, 60.0),
        (100.0, 60.0),
        (100.0, 50.0),
        (120.0, 50.0),
        (120.0, 10.0),
        (100.0, 10.0),
    ];
    plate().polygon(&bracket).repair().has_areas(&[6000.0, 1000.0]);
}

#[test]
fn a_shared_edge_drawn_once_divides_with_a_warning() {
    let result = plate().line(&[(100.0, 0.0), (130.0, 0.0), (130.0, 59.9), (100.1, 59.9)]).repair();
    result.has_areas(&[6000.0, 1797.0]).says(&["gap-closed", "outline-divided"]);
}

#[test]
fn a_bend_or_centre_line_never_cuts_a_part_in_two() {
    let bend = plate().layer("fold", Operation::Cut).line(&[(40.0, 0.0), (40.0, 60.0)]);
    let flat = &bend.repair().has_areas(&[6000.0]).says(&["layers"]).flats[0];
    assert_eq!(flat.layer_of(&flat.features[0]).operation, Operation::Mark);
    plate().line(&[(40.0, -5.0), (40.0, 65.0)]).repair().refusal("line-through-part");
}

#[test]
fn cross_hairs_on_a_hole_are_left_out() {
    let drawing =
        plate().circle(50.0, 30.0, 5.0).line(&[(42.0, 30.0), (58.0, 30.0)]).line(&[(50.0, 22.0), (50.0, 38.0)]);
    let result = drawing.repair().has_areas(&[6000.0 - 25.0 * PI]).says(&["holes-merged", "centre-lines"]);
    assert!(result.flats[0].features.is_empty());
}

#[test]
fn a_circle_in_the_middle_of_a_small_hole_gets_a_warning() {
    let result = plate().circle(50.0, 30.0, 5.0).circle(50.0, 30.0, 3.0).repair();
    result.has_areas(&[6000.0 - 25.0 * PI, 9.0 * PI]).says(&["circle-in-hole"]);
}

#[test]
fn an_edge_may_run_on_as_a_slit_in_parts_that_share_a_line() {
    let stepped = [(100.0, 0.0), (150.0, 0.0), (150.0, 40.0), (120.0, 40.0)];
    let result = plate().line(&stepped).line(&[(120.0, 20.0), (120.0, 60.0), (100.0, 60.0)]).repair();
    result.has_areas(&[6000.0, 2400.0]).says(&["outline-divided", "open-line-cut"]);
}

#[test]
fn holes_that_overlap_are_one_hole() {
    let result = plate().rectangle(10.0, 10.0, 20.0, 20.0).rectangle(20.0, 20.0, 20.0, 20.0).repair();
    result.has_areas(&[5300.0]).says(&["holes-merged"]);
}

#[test]
fn a_hole_on_the_edge_is_a_notch() {
    plate().rectangle(10.0, 0.0, 20.0, 10.0).repair().has_areas(&[5800.0]).says(&["duplicate-dropped", "hole-at-edge"]);
}

#[test]
fn a_small_contour_across_an_outline_is_a_notch_unless_the_job_says_otherwise() {
    let drawing = plate().circle(100.0, 30.0, 10.0);
    drawing.clone().repair().has_areas(&[6000.0 - 50.0 * PI]).says(&["outlines-overlap"]);
    let point = drawing.clone().option("overlaps", "refuse").repair().refusal("outlines-overlap").place.point.unwrap();
    assert!((point.x - 100.0).abs() < 1e-9 && ((point.y - 30.0).abs() - 10.0).abs() < 1e-9);
    drawing.clone().option("overlaps", "merge").repair().has_areas(&[6000.0 + 50.0 * PI]);
    drawing.option("overlaps", "notch").repair().has_areas(&[6000.0 - 50.0 * PI]);
    plate().rectangle(80.0, 0.0, 100.0, 60.0).repair().refusal("outlines-overlap");
}

#[test]
fn a_self_crossing_outline_loses_a_curl_and_keeps_both_sides_of_a_twist() {
    let curled = [(0.0, 0.0), (51.0, 0.0), (50.0, -1.0), (50.0, 50.0), (0.0, 50.0)];
    sketch().polygon(&curled).repair().has_areas(&[2500.0]).says(&["self-crossing"]);
    let twisted = [(0.0, 0.0), (20.0, 20.0), (20.0, 0.0), (0.0, 20.0)];
    sketch().polygon(&twisted).repair().has_areas(&[100.0, 100.0]).says(&["self-crossing"]);
}

#[test]
fn hinge_lines_and_tongues_are_slits() {
    let hinge = (0..10).map(f64::from).fold(plate(), |all, n| all.line(&[(10.0 + n, 5.0), (10.0 + n, 55.0)]));
    let tongue = |y: f64| [(50.0, y), (70.0, y), (70.0, y + 10.0), (50.0, y + 10.0)];
    assert_eq!(hinge.clone().line(&tongue(2.0)).repair().says(&["open-line-cut"]).flats[0].features.len(), 11);
    let drawing =
        [2.0, 17.0, 32.0, 47.0].iter().fold(hinge, |all, &y| all.line(&tongue(y))).line(&[(90.0, 0.0), (90.0, 30.0)]);
    let result = drawing.clone().repair().has_areas(&[6000.0]).says(&["open-line-cut"]);
    assert_eq!(result.flats[0].features.len(), 15);
    let marked = &drawing.clone().option("open_lines", "mark").repair().flats[0];
    assert_eq!(marked.features.iter().filter(|line| marked.layer_of(line).operation == Operation::Mark).count(), 15);
    assert!(drawing.clone().option("open_lines", "ignore").repair().flats[0].features.is_empty());
    drawing.option("open_lines", "refuse").repair().refusal("open-contour");
}

#[test]
fn open_lines_on_a_layer_of_their_own_are_not_cut_unasked() {
    let drawing = plate().layer("lettering", Operation::Cut).line(&[(10.0, 10.0), (20.0, 30.0)]);
    let flat = &drawing.clone().repair().says(&["doubtful-layer"]).flats[0];
    assert_eq!(flat.layer_of(&flat.features[0]).operation, Operation::Mark);
    let flat = &drawing.option("open_lines", "slit").repair().says(&["doubtful-layer", "open-line-cut"]).flats[0];
    assert_eq!(flat.layer_of(&flat.features[0]).operation, Operation::Cut);
}

#[test]
fn a_hole_with_two_wide_gaps_is_broken_and_a_line_beside_the_part_is_stray() {
    let half = plate().line(&[(13.0, 10.0), (30.0, 10.0), (30.0, 27.0)]);
    half.line(&[(27.0, 30.0), (10.0, 30.0), (10.0, 13.0)]).repair().refusal("open-contour");
    plate().line(&[(0.0, -10.0), (100.0, -10.0)]).repair().has_areas(&[6000.0]).says(&["stray-line"]);
}

#[test]
fn holes_of_an_outline_in_pieces_never_become_parts() {
    let sides = sketch().line(&[(5.0, 0.0), (95.0, 0.0)]).line(&[(100.0, 5.0), (100.0, 55.0)]);
    let drawing = sides.line(&[(95.0, 60.0), (5.0, 60.0)]).line(&[(0.0, 55.0), (0.0, 5.0)]);
    drawing.circle(50.0, 30.0, 5.0).repair().refusal("open-contour");
    let two_edges = sketch().line(&[(0.0, 0.0), (100.0, 0.0)]).line(&[(0.0, 60.0), (100.0, 60.0)]);
    two_edges.circle(50.0, 30.0, 5.0).repair().refusal("open-contour");
}

#[test]
fn both_edges_of_a_stroke_are_no_part() {
    let drawing = plate().rectangle(0.15, 0.15, 99.7, 59.7);
    drawing.clone().repair().has_areas(&[99.85 * 59.85]).says(&["outlined-stroke"]);
    let branched = plate().rectangle(0.15, 0.15, 49.7, 59.7).rectangle(50.0, 0.15, 49.85, 59.7);
    branched.repair().refusal("outlined-stroke");
    drawing.option("speck", 0.0).repair().has_areas(&[6000.0 - 99.7 * 59.7]);
}
