//! Clips, fill rules and dashes, as a viewer shows them.

use super::*;
use kerfline_evidence::{Fact, Facts};

const STROKED: &str = r#"fill="none" stroke="red""#;

fn length(outcome: &Outcome) -> f64 {
    outcome.curves().iter().map(|curve| curve.length()).sum()
}

fn has(outcome: &Outcome, fact: Fact) -> bool {
    Facts::of_layers(outcome.drawing()).iter().any(|facts| facts.has(fact))
}

#[test]
fn a_clipped_fill_gets_the_edge_of_its_clip_and_a_stroke_does_not() {
    let clip = r#"<clipPath id="c"><rect width="100" height="50"/></clipPath>"#;
    let disc = |paint: &str| drawn(&format!(r#"{clip}<circle cx="50" cy="50" r="20" clip-path="url(#c)" {paint}/>"#));
    disc("").measures(20.0 * PI + 40.0, [30.0, 50.0, 70.0, 70.0]).says("clipped", "1");
    disc(STROKED).measures(20.0 * PI, [30.0, 50.0, 70.0, 70.0]);
}

#[test]
fn a_clip_moves_with_its_user_and_may_be_all_that_shows() {
    let clip = r#"<clipPath id="c" transform="scale(2)"><circle r="3"/><circle cx="20" r="1"/></clipPath>"#;
    let body =
        r#"<g transform="translate(30 40)" clip-path="url(#c)"><rect x="-20" y="-20" width="70" height="40"/></g>"#;
    drawn(&format!("{clip}{body}")).measures(16.0 * PI, [24.0, 54.0, 72.0, 66.0]);
}

#[test]
fn a_clip_round_the_drawing_changes_nothing() {
    let clip = r#"<clipPath id="c"><rect x="10.1" y="10" width="49.9" height="30"/></clipPath>"#;
    for paint in ["", STROKED] {
        let outcome =
            drawn(&format!(r#"{clip}<rect x="10" y="10" width="50" height="30" clip-path="url(#c)" {paint}/>"#));
        assert_eq!(outcome.measures(160.0, [10.0, 60.0, 60.0, 90.0]).codes(), ["units"]);
    }
}

#[test]
fn the_nonzero_rule_fills_over_a_loop_that_runs_the_same_way() {
    let plate = |inner: &str, style: &str| length(&drawn(&format!(r#"<path d="M0 0H80V60H0Z{inner}" {style}/>"#)));
    let (same, opposite) = ("M20 20H40V40H20Z", "M20 20V40H40V20Z");
    assert_eq!(plate(same, ""), 280.0);
    assert_eq!([plate(opposite, ""), plate(same, r#"fill-rule="evenodd""#), plate(same, STROKED)], [360.0; 3]);
    assert_eq!(plate(&format!("{opposite}M25 25H35V35H25Z"), ""), 400.0);
}

#[test]
fn dashes_are_curves_of_their_own_and_a_centre_line_stays_whole() {
    let line = |pattern: &str| drawn(&format!(r#"<path transform="scale(2)" d="M0 5H20" {STROKED} {pattern}/>"#));
    let dashed = line(r#"stroke-dasharray="2 1" stroke-dashoffset="1""#);
    assert!(has(dashed.measures(26.0, [0.0, 90.0, 38.0, 90.0]), Fact::Dashes) && dashed.curves().len() == 7);
    assert!(has(line(r#"stroke-dasharray="6 1 1 1""#).measures(40.0, [0.0, 90.0, 40.0, 90.0]), Fact::CentreLine));
    assert_eq!(line(r#"stroke-dasharray="0.01 0.02""#).curves().len(), 1);
    let text = file(PAGE, &format!(r#"<circle r="9" {STROKED} stroke-dasharray="2"/>"#));
    assert_eq!(import::<Svg>(source(text), &[Attribute::new("dashes", "solid")]).curves().len(), 1);
    drawn(&format!(r#"<path d="M0 0H9e7" {STROKED} stroke-dasharray="1"/>"#)).says("too-large", "dashed");
}

#[test]
fn a_style_may_size_the_page() {
    let extent = [0.0, 60.0, 30.0, 100.0];
    read(file(r#"style="width:10cm;height:10cm" viewBox="0 0 100 100""#, LINE)).measures(50.0, extent);
    read(file(r#"viewBox="0 0 100 100""#, &format!("<style>svg {{ width: 100mm }}</style>{LINE}")))
        .measures(50.0, extent);
    read(file(&format!(r#"{PAGE} style="width:100%;height:300px""#), LINE)).measures(50.0, extent);
}

#[test]
fn a_packed_file_is_unpacked_and_a_broken_one_refused() {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut packer, sample().as_bytes()).unwrap();
    let packed = packer.finish().unwrap();
    assert_eq!(read(&packed).curves(), read(sample()).curves());
    read(&packed[..packed.len() / 2]).says("damaged-file", "gzip");
}
