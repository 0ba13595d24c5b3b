//! Chaining, gaps, duplicates and sorting.

use super::*;
use std::f64::consts::{PI, TAU};

#[test]
fn an_island_in_a_hole_is_a_part_whatever_the_direction() {
    let drawing = sketch().path(rectangle(at(0.0, 0.0), at(100.0, 80.0)).reversed()).circle(50.0, 40.0, 30.0);
    let result =
        drawing.layer("other", Operation::Cut).rectangle(35.0, 25.0, 30.0, 30.0).circle(50.0, 40.0, 5.0).repair();
    let result = result.has_areas(&[8000.0 - 900.0 * PI, 900.0 - 25.0 * PI]).says(&[]);
    assert_eq!(result.flats[1].layer_of(&result.flats[1].outline).name, "other");
}

#[test]
fn a_corner_with_a_gap_or_an_overshoot_is_restored_exactly() {
    let drawing = sketch().line(&[(0.1, 0.0), (20.1, 0.0)]).line(&[(20.0, 10.0), (20.0, -0.1)]);
    let result = drawing.line(&[(20.0, 10.0), (0.0, 10.0), (0.0, 0.1)]).repair();
    let result = result.has_areas(&[200.0]).says(&["gap-closed", "stub-trimmed"]);
    assert_eq!(result.flats[0].outline.path.vertices.len(), 4);
}

#[test]
fn closing_a_gap_keeps_an_arc_on_its_circle() {
    let arc = Ellipse { centre: at(0.0, 0.0), u: at(10.0, 0.0), v: at(0.0, 10.0), start: 0.0, sweep: TAU - 0.015 };
    let result = sketch().curve(geometry::EllipseExt::simplest(arc)).repair().has_areas(&[100.0 * PI]);
    let (centre, radius) = result.flats[0].outline.path.as_circle(1e-3).unwrap();
    assert!(centre.length() < 1e-6 && (radius - 10.0).abs() < 1e-6);
}

#[test]
fn an_ellipse_becomes_arcs() {
    let ellipse = Ellipse { centre: at(0.0, 0.0), u: at(90.0, 0.0), v: at(0.0, 50.0), start: 0.0, sweep: TAU };
    let result = sketch().curve(Curve::Ellipse(ellipse)).repair().has_areas(&[4500.0 * PI]).says(&[]);
    assert!(result.flats[0].outline.path.segments().all(|segment| !segment.is_line()));
}

#[test]
fn whole_and_partial_duplicates_are_dropped() {
    let turned = circle(at(10.0, 5.0), 2.0).restarted(0, 0.3).reversed();
    let drawing = sketch().rectangle(0.0, 0.0, 20.0, 10.0).line(&[(5.0, 0.0), (12.0, 0.0)]).circle(10.0, 5.0, 2.0);
    let result = drawing.path(turned).repair().has_areas(&[200.0 - 4.0 * PI]).says(&["duplicate-dropped"]);
    assert_eq!(result.flats[0].outline.path.vertices.len(), 4);
}

#[test]
fn near_copies_do_not_become_thin_parts() {
    for (shift, radius) in [(0.03, 50.0), (0.0, 49.97)] {
        let result = sketch().circle(0.0, 0.0, 50.0).circle(shift, 0.0, radius).rectangle(0.0, 0.0, 5.0, 5.0).repair();
        let result = result.says(&["duplicate-dropped"]);
        assert!(matches!(&result.flats[..], [flat] if flat.holes.len() == 1 && net_area(flat) > 7800.0));
    }
}

#[test]
fn a_line_just_beside_an_edge_is_a_copy_of_it_and_no_slit() {
    let result = sketch().rectangle(0.0, 0.0, 20.0, 10.0).line(&[(5.0, 0.04), (12.0, 0.04)]).repair();
    assert!(result.has_areas(&[200.0]).says(&["duplicate-dropped"]).flats[0].features.is_empty());
}

#[test]
fn specks_and_spikes_are_dropped() {
    let spiked = [(0.0, 0.0), (10.0, 0.0), (10.0, -1.0), (10.0, 0.0), (20.0, 0.0), (20.0, 10.0), (0.0, 10.0)];
    let result = sketch().polygon(&spiked).circle(5.0, 5.0, 0.03).line(&[(8.0, 5.0), (8.05, 5.0)]).repair();
    let result = result.has_areas(&[200.0]).says(&["duplicate-dropped", "speck-dropped", "stub-trimmed"]);
    assert!(result.flats[0].holes.is_empty() && result.flats[0].features.is_empty());
}

#[test]
fn an_open_outline_is_refused_with_its_gap() {
    let open = sketch().line(&[(3.0, 0.0), (20.0, 0.0), (20.0, 10.0), (0.0, 10.0), (0.0, 0.0)]).circle(10.0, 5.0, 2.0);
    let error = open.clone().repair().refusal("open-contour");
    assert!(error.message.contains("(3.000, 0.000)") && error.message.contains("(0.000, 0.000)"), "{error}");
    open.option("gap", 3.5).repair().has_areas(&[200.0 - 4.0 * PI]);
}

#[test]
fn a_narrow_gap_is_a_tab_as_long_as_the_gap() {
    let corners = [(20.0, 0.0), (20.0, 10.0), (0.0, 10.0), (0.0, 0.0)];
    for (start, end) in [(1.0, 0.0), (9.0, 7.5), (12.0, 10.0)] {
        let points = [&[(start, 0.0)], &corners[..], &[(end, 0.0)]].concat();
        let held = sketch().line(&points[..if end > 0.0 { 6 } else { 5 }]);
        let result = held.clone().repair().has_areas(&[200.0]).says(&["drawn-tabs"]);
        assert_eq!(result.flats[0].drawn_tabs().map(|tab| tab.path.length()).collect::<Vec<_>>(), [start - end]);
        assert_eq!(held.option("tabs", "close").repair().has_areas(&[200.0]).flats[0].drawn_tabs().count(), 0);
    }
}

#[test]
fn edges_drawn_past_their_corners_are_trimmed() {
    let across = sketch().line(&[(-3.0, 0.0), (63.0, 0.0)]).line(&[(-3.0, 40.0), (63.0, 40.0)]);
    let outline = across.line(&[(0.0, -3.0), (0.0, 43.0)]).line(&[(60.0, -3.0), (60.0, 43.0)]);
    let hole = [(10.0, 10.0), (20.0, 10.0), (20.0, 20.0), (10.0, 20.0), (10.0, 9.0)];
    let result = outline.line(&hole).repair().has_areas(&[2300.0]).says(&["stub-trimmed"]);
    assert!(result.flats[0].features.is_empty());
}

#[test]
fn a_hole_that_touches_the_outline_gets_a_warning() {
    sketch().rectangle(0.0, 0.0, 60.0, 40.0).circle(30.0, 5.0, 5.0).repair().says(&["hole-touches"]);
}

#[test]
fn a_sliver_is_no_part() {
    sketch().polygon(&[(0.0, 0.0), (60.0, 0.0), (30.0, 0.04)]).circle(30.0, 20.0, 5.0).repair().refusal("sliver");
}

#[test]
fn a_round_hole_of_splines_is_one_circle_and_an_oval_one_is_not() {
    const HANDLE: f64 = 0.5523;
    let hole = |stretch: f64| {
        let quarter = |sketch: Sketch, turn: u32| {
            let corners = [at(1.0, 0.0), at(1.0, HANDLE), at(HANDLE, 1.0), at(0.0, 1.0)];
            let turned = corners.map(|corner| corner.rotated(f64::from(turn) * std::f64::consts::FRAC_PI_2) * 1.5);
            let points = turned.map(|point| Point3::new(20.0 + point.x * stretch, 15.0 + point.y, 0.0)).into();
            let knots = vec![0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0];
            sketch.curve(Curve::Spline(Spline { degree: 3, points, weights: Vec::new(), knots }))
        };
        (0..4).fold(sketch().rectangle(0.0, 0.0, 40.0, 30.0), quarter).repair().says(&[]).flats[0].holes[0].path.clone()
    };
    let (centre, radius) = hole(1.0).as_circle(1e-9).unwrap();
    assert!(hole(1.0).segment_count() == 2 && centre.distance(at(20.0, 15.0)) < 1e-3 && (radius - 1.5).abs() < 1e-3);
    assert!((hole(1.02).bounds().size().x - 3.06).abs() < 0.005);
}
