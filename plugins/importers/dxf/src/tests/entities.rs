//! Each kind of entity.

use super::*;
use kerfline_sdk::geometry::{PolylineExt, SplineExt};
use kerfline_sdk::{Curve, Point, Point3, Spline};
use std::f64::consts::{PI, SQRT_2};

fn spline(tags: &str) -> Spline {
    match entities(tags).curves()[..] {
        [Curve::Spline(spline)] => spline.clone(),
        ref other => panic!("{other:?}"),
    }
}

#[test]
fn arcs_run_counter_clockwise_and_stay_arcs() {
    let arc = entities("0 ARC 10 5 20 0 40 20 50 90 51 0");
    arc.measures(30.0 * PI, [-15.0, -20.0, 25.0, 20.0]);
    assert!(matches!(arc.curves()[..], [Curve::Polyline(path)] if path.vertices.len() == 3 && !path.closed));
    let circle = entities("0 ARC 10 5 20 0 40 20 50 0 51 360");
    assert!(matches!(circle.curves()[..], [Curve::Polyline(path)] if path.as_circle(1e-9).is_some()));
}

#[test]
fn a_flipped_extrusion_mirrors_arcs_and_polylines_but_not_lines() {
    let quarter = 5.0 * PI;
    entities("0 ARC 10 5 20 0 40 10 50 0 51 90 230 -1").measures(quarter, [-15.0, 0.0, -5.0, 10.0]);
    entities("0 LWPOLYLINE 10 15 20 0 42 0.41421356237 10 5 20 10 230 -1").measures(quarter, [-15.0, 0.0, -5.0, 10.0]);
    entities("0 ELLIPSE 10 5 20 0 11 10 21 0 40 1 41 0 42 1.5707963268 230 -1")
        .measures(quarter, [5.0, -10.0, 15.0, 0.0]);
    entities(&format!("{LINE} 230 -1")).measures(50.0, [0.0, 0.0, 30.0, 40.0]);
}

#[test]
fn a_tilted_circle_is_seen_from_above_with_a_warning() {
    entities("0 CIRCLE 10 0 20 0 40 20 210 0 220 -0.8660254038 230 0.5")
        .measures(96.8845, [-20.0, -10.0, 20.0, 10.0])
        .says("not-flat", "line 5");
}

#[test]
fn bulges_beyond_a_half_circle_are_split() {
    entities("0 LWPOLYLINE 70 1 10 0 20 10 42 2.41421356237 10 10 20 0 10 10 20 0")
        .measures(15.0 * PI + 10.0 * SQRT_2, [-10.0, -10.0, 10.0, 10.0]);
}

#[test]
fn a_smoothed_polyline_leaves_out_its_frame_and_needs_no_end_marker() {
    let vertices = "0 VERTEX 10 0 20 0 0 VERTEX 10 99 20 99 70 16 0 VERTEX 10 30 20 0 0 VERTEX 10 30 20 40";
    entities(&format!("0 POLYLINE 70 5 {vertices} {LINE}")).measures(170.0, [0.0, 0.0, 30.0, 40.0]);
}

#[test]
fn a_rational_spline_is_an_exact_quarter_circle() {
    let tags =
        "0 SPLINE 71 2 40 0 40 0 40 0 40 1 40 1 40 1 10 20 20 0 41 1 10 20 20 20 41 0.70710678119 10 0 20 20 41 1";
    entities(tags).measures(10.0 * PI, [0.0, 0.0, 20.0, 20.0]);
    assert_eq!(spline(&tags.replacen("40 0 ", "", 1).replacen("40 1 ", "", 1)), spline(tags));
}

#[test]
fn one_period_of_a_periodic_spline_closes() {
    let spline = spline("0 SPLINE 70 3 71 3 40 0 40 1 40 2 40 3 40 4 10 0 20 0 10 60 20 0 10 60 20 60 10 0 20 60");
    assert!(spline.point_at(0.0).distance(Point3::new(50.0, 10.0, 0.0)) < 1e-9);
    assert!(spline.point_at(4.0).distance(spline.point_at(0.0)) < 1e-9);
}

#[test]
fn fit_points_are_passed_through_with_continuous_curvature() {
    let points = [(0.0, 0.0), (10.0, 20.0), (12.0, 21.0), (60.0, -5.0)];
    let fit: String = points.iter().map(|(x, y)| format!(" 11 {x} 21 {y}")).collect();
    for extra in ["", "70 1", "12 0 22 1 13 1 23 0"] {
        let spline = spline(&format!("0 SPLINE 71 3 {extra} {fit}"));
        let spans: Vec<_> = spline.spans().collect();
        let bend = |at: f64, step: f64| {
            (spline.point_at(at) - spline.point_at(at + step) * 2.0 + spline.point_at(at + 2.0 * step)) / (step * step)
        };
        for (index, &(from, _)) in spans.iter().enumerate() {
            assert!(spline.point_at(from).xy().distance(Point::new(points[index].0, points[index].1)) < 1e-9);
            let before = match (index, extra) {
                (0, "") => Point3::default(),
                (0, "70 1") => bend(spans[3].1, -1e-4),
                (0, _) => {
                    assert_eq!(spline.points[1].x, 0.0);
                    continue;
                }
                _ => bend(from, -1e-4),
            };
            assert!(before.distance(bend(from, 1e-4)) < 1e-3, "{extra} {index}");
        }
    }
}

#[test]
fn hatch_boundaries_come_on_request() {
    let outer = "92 1 93 2 72 1 10 -20 20 0 11 20 21 0 72 2 10 0 20 0 40 20 50 180 51 360 73 0 97 0";
    let inner = "92 2 72 1 73 1 93 2 10 -2 20 9 42 1 10 2 20 9 42 1 97 0";
    let hatch = format!("0 HATCH 10 0 20 0 30 0 91 2 {outer} {inner} 75 0 76 1 98 1 10 500 20 500");
    with_option("hatches", &hatch).measures(40.0 + 24.0 * PI, [-20.0, 0.0, 20.0, 20.0]);
    entities(&hatch).says("no-geometry", "hatches = true");
}

#[test]
fn points_come_on_request() {
    let tags = format!("{LINE} 0 POINT 10 70 20 5");
    with_option("points", &tags).measures(50.0, [0.0, 0.0, 70.0, 40.0]);
    entities(&tags).measures(50.0, [0.0, 0.0, 30.0, 40.0]).says("skipped-points", "1 POINT");
}

#[test]
fn an_arc_with_equal_angles_is_a_circle_only_if_it_stands_free_round_a_hole() {
    let (arc, hole) = ("0 ARC 10 0 20 0 40 5 50 90 51 90", "0 CIRCLE 10 0 20 0 40 1");
    entities(&format!("{arc} {hole}")).measures(12.0 * PI, [-5.0, -5.0, 5.0, 5.0]).says("arc-as-circle", "1 ARC");
    entities(&format!("{arc} {LINE}")).measures(50.0, [0.0, 0.0, 30.0, 40.0]).says("broken-entities", "are equal");
    entities(&format!("{arc} {hole} 0 LINE 10 0 20 5 11 9 21 5"))
        .measures(9.0 + 2.0 * PI, [-1.0, -1.0, 9.0, 5.0])
        .says("broken-entities", "are equal");
}

#[test]
fn whatever_is_left_out_is_counted() {
    let broken = "0 SPLINE 71 3 10 0 20 0 0 CIRCLE 10 0 20 0 0 LINE 10 1 20 1 11 1 21 1";
    entities(&format!("0 RTEXT 0 ARCALIGNEDTEXT 0 RTEXT 0 DIMENSION 0 WIDGET {broken} {LINE} {LINE} 67 1 {LINE} 60 1"))
        .measures(50.0, [0.0, 0.0, 30.0, 40.0])
        .says("skipped-text", "1 ARCALIGNEDTEXT, 2 RTEXT")
        .says("skipped-annotation", "1 DIMENSION")
        .says("unsupported-entities", "1 WIDGET")
        .says("broken-entities", "1 CIRCLE with no centre or radius, 1 SPLINE")
        .says("skipped-dots", "1")
        .says("skipped-paper-space", "1 LINE")
        .says("skipped-hidden", "1 marked invisible");
}

#[test]
fn entities_keep_their_lines_and_order_across_batches() {
    let tags: String = (0..6000).map(|x| format!("0 ELLIPSE 10 {x} 20 0 11 4 21 0 40 0.5 0 SPLINE 10 1 ")).collect();
    let outcome = entities(&tags);
    assert_eq!(outcome.curves().len(), 6000);
    for (x, entity) in (0..).zip(&outcome.drawing().entities) {
        assert!(matches!(entity.curve, Curve::Ellipse(ellipse) if ellipse.centre.x == f64::from(x)));
        assert_eq!(entity.origin.line, 5 + 16 * x);
    }
}
