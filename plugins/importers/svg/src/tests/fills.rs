//! What shows of fills that lie on each other.

use super::*;
use kerfline_evidence::{Fact, Facts};
use kerfline_sdk::Polyline;

const SQUARE: &str = r#"<rect x="10" y="10" width="40" height="40"/>"#;

/// The rings of this colour's twin. None if it has none.
fn twin(outcome: &Outcome, colour: u32) -> Option<Vec<Polyline>> {
    let (drawing, facts) = (outcome.drawing(), Facts::of_layers(outcome.drawing()));
    let layer = (0..facts.len()).find(|&it| facts[it].has(Fact::Paint) && drawing.layers[it].colour == Some(colour))?;
    let own = drawing.entities.iter().filter(|entity| entity.origin.layer as usize == layer);
    Some(own.map(|entity| entity.curve.to_polyline(0.001)).collect())
}

#[track_caller]
fn assert_paints(body: &str, colour: u32, wanted: f64) {
    let outcome = engraved(body);
    let found = area_of(&kerfline_sdk::geometry::union(&twin(&outcome, colour).unwrap(), 1e-4));
    assert!((found - wanted).abs() < 0.2, "{found} is not {wanted}: {body}");
    let own = drawn(body);
    assert_eq!(outcome.curves()[..own.curves().len()], own.curves());
}

#[test]
fn a_fill_whose_curves_say_what_shows_has_no_twin() {
    let ring =
        r#"<path fill-rule="evenodd" d="M60 10h30v30h-30zM70 20h9v9h-9z"/><path d="M60 60h30v30h-30zM70 70v9h9v-9z"/>"#;
    let background = r#"<rect width="100" height="100" fill="white"/>"#;
    let sheer = r#"<circle cx="30" cy="30" r="9" fill="white" opacity=".5"/>"#;
    let body = format!("{background}{SQUARE}{ring}{sheer}");
    assert_eq!(engraved(&body).curves(), drawn(&body).curves());
}

#[test]
fn later_shapes_hide_earlier_ones() {
    let disc = |x: u32, paint: &str| format!(r#"<circle cx="{x}" cy="30" r="10" {paint}/>"#);
    let (white, whole) = (r#"fill="white""#, 100.0 * PI);
    assert_paints(&format!("{SQUARE}{}", disc(30, white)), 0, 1600.0 - whole);
    assert_paints(&format!("{SQUARE}{}", disc(50, white)), 0, 1600.0 - whole / 2.0);
    assert_paints(&format!("{SQUARE}{}", disc(50, r#"fill="blue""#)), 0, 1600.0 - whole / 2.0);
    assert_paints(&format!("{SQUARE}{}", disc(50, "")), 0, 1600.0 + whole / 2.0);
    assert_paints(&format!("{SQUARE}{SQUARE}{}", disc(30, white)), 0, 1600.0 - whole);
    assert_paints(&format!(r#"{SQUARE}{}<circle cx="30" cy="30" r="5"/>"#, disc(30, white)), 0, 1600.0 - 0.75 * whole);
    assert_paints(&format!(r#"{}<rect x="5" y="5" width="60" height="60" {white}/>"#, disc(30, "")), 0, 0.0);
    assert_eq!(twin(&engraved(&format!("{}{SQUARE}", disc(30, white))), 0), None);
}

#[test]
fn arcs_stay_exact_where_no_edges_meet() {
    let rings = twin(&engraved(&format!(r#"{SQUARE}<circle cx="30" cy="30" r="10" fill="white"/>"#)), 0).unwrap();
    assert_eq!(rings[1].as_circle(1e-9).map(|(_, radius)| (radius * 1e9).round()), Some(1e10));
}

#[test]
fn a_round_hole_of_beziers_keeps_its_direction() {
    let hole = "M40 30c0-5.523-4.477-10-10-10s-10 4.477-10 10 4.477 10 10 10 10-4.477 10-10z";
    for mirror in ["", r#"transform="matrix(-1 0 0 1 60 0)""#] {
        assert_paints(&format!(r#"<path stroke="red" {mirror} d="M10 10h40v40h-40z{hole}"/>"#), 0, 1600.0 - 100.0 * PI);
    }
}

#[test]
fn each_fill_rule_holds_where_loops_cross() {
    let crossing =
        |attributes: &str| format!(r#"<path {attributes} d="M10 10h20v20h-20zM20 20h20v20h-20zM25 25h2v2h-2z"/>"#);
    assert_paints(&crossing(""), 0, 700.0);
    assert_paints(&crossing(r#"fill-rule="evenodd" stroke="red""#), 0, 604.0);
    assert_paints(r#"<path stroke="red" fill-rule="evenodd" d="M10 10L30 30V10L10 30z"/>"#, 0, 200.0);
}

#[test]
fn a_shape_with_a_stroke_has_a_twin_in_the_colour_of_its_fill() {
    assert_paints(r#"<path d="M10 10h20v20" stroke="red" fill="blue"/>"#, 0xFF, 200.0);
    assert_eq!(engraved(r#"<circle r="9" stroke="red" fill="white"/>"#).curves().len(), 1);
}

#[test]
fn a_ring_across_the_edge_of_the_page_keeps_its_hole() {
    assert_paints(r#"<path d="M-10 10h40v40h-40zM10 20v10h10v-10z"/>"#, 0, 1500.0);
}

#[test]
fn white_text_is_spared_in_a_fill() {
    let body = format!(r#"{SQUARE}<text x="15" y="40" font-size="20" fill="white">Bo</text>"#);
    assert_paints(&body, 0, 1600.0 - area_of(&engraved(&body).texts[0].outlines));
}
