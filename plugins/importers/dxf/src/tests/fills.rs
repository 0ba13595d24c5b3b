use super::{entities, with_option};
use kerfline_evidence::{Fact, Facts};
use kerfline_import_support::testing::Outcome;
use kerfline_sdk::Curve;
use kerfline_sdk::geometry::PolylineExt;
use std::f64::consts::PI;

fn square(side: i32) -> String {
    format!("92 2 93 4 10 0 20 0 10 {side} 20 0 10 {side} 20 {side} 10 0 20 {side}")
}

fn circle(radius: i32) -> String {
    format!("92 0 93 1 72 2 10 10 20 10 40 {radius} 50 0 51 360 73 1")
}

/// What its rings wind round.
#[track_caller]
fn paints(outcome: &Outcome, expected: f64) {
    let area = |curve: &&Curve| match curve {
        Curve::Polyline(ring) if ring.closed => ring.area(),
        other => panic!("{other:?}"),
    };
    let found: f64 = outcome.curves().iter().map(area).sum();
    assert!((found - expected).abs() < 1e-6, "{found}");
    let facts = Facts::of_layers(outcome.drawing())[0];
    assert!([Fact::Fill, Fact::Wound, Fact::Hatch].iter().all(|&fact| facts.has(fact)));
}

#[test]
fn a_solid_hatch_paints_round_its_islands_as_its_style_says() {
    let hatch = |style| format!("0 HATCH 70 1 91 3 {} {} {} 75 {style}", circle(2), square(20), circle(5));
    for (style, area) in [(0, 400.0 - 21.0 * PI), (1, 400.0 - 25.0 * PI), (2, 400.0)] {
        paints(&entities(&hatch(style)), area);
    }
    assert!(!Facts::of_layers(with_option("hatches", &hatch(0)).drawing())[0].has(Fact::Fill));
}

#[test]
fn edges_are_joined_whichever_way_they_run() {
    let edges = "72 1 10 10 20 0 11 0 21 0 72 1 10 10 20 0 11 10 21 10 72 1 10 0 20 0 11 10 21 10";
    paints(&entities(&format!("0 HATCH 70 1 92 1 93 3 {edges} 75 0")), 50.0);
}

#[test]
fn overlapping_and_mirrored_solids_do_not_cancel() {
    let solid = "0 SOLID 10 -5 20 0 11 5 21 0 12 -5 22 10";
    paints(&entities(&format!("{solid} 13 5 23 10 {solid} 13 5 23 10 230 -1 {solid} 13 -5 23 10")), 250.0);
}
