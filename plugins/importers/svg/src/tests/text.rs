//! Text, measured by DejaVu Sans's I: a bar 1,493 high from 201 to 403, in an advance of 604 and an em of 2,048.

use super::*;
use kerfline_evidence::{Fact, Facts};

/// At this size, each of the font's units is 0.01 mm.
const FONT: &str = r#"font-family="DejaVu Sans" font-size="20.48""#;
const ADVANCE: f64 = 6.04;

fn set(attributes: &str, content: &str) -> Outcome {
    drawn(&format!("<text {FONT} {attributes}>{content}</text>"))
}

fn boxes(outcome: &Outcome) -> Vec<Bounds> {
    let mut all: Vec<Bounds> = outcome.texts.iter().flat_map(|it| &it.outlines).map(|it| it.outline.bounds()).collect();
    all.sort_by(|a, b| a.min.x.total_cmp(&b.min.x).then(b.min.y.total_cmp(&a.min.y)));
    all
}

/// Asserts the start of each I's baseline, from left to right and then down.
#[track_caller]
fn assert_bars(outcome: &Outcome, wanted: &[(f64, f64)]) {
    assert_eq!(boxes(outcome).len(), wanted.len(), "{:?}", boxes(outcome));
    boxes(outcome)
        .into_iter()
        .zip(wanted)
        .for_each(|(bar, (x, y))| assert_box(bar, [x + 2.01, y - 14.93, x + 4.03, *y]));
}

#[test]
fn letters_stand_where_the_file_puts_them() {
    let at = r#"x="50" y="40""#;
    assert_bars(&set(at, "II"), &[(50.0, 40.0), (56.04, 40.0)]);
    assert_bars(&set(r#"x="50%" y="1em" text-anchor="middle""#, "\n II "), &[(43.96, 20.48), (50.0, 20.48)]);
    assert_bars(&set(&format!(r#"{at} text-anchor="end" letter-spacing="3""#), "II"), &[(34.92, 40.0), (43.96, 40.0)]);
    assert_bars(&set(r#"x="10 30" y="40" dx="0 1 2" dy="0 5""#, "III"), &[(10.0, 40.0), (31.0, 45.0), (39.04, 45.0)]);
    assert_bars(
        &set(at, r#"I<tspan> I</tspan><tspan x="5" dy="1em">I</tspan>"#),
        &[(5.0, 60.48), (50.0, 40.0), (62.55, 40.0)],
    );
    assert_bars(&set(&format!(r#"{at} xml:space="preserve""#), "  I"), &[(63.02, 40.0)]);
    assert_bars(&set(&format!(r#"{at} textLength="30""#), "II"), &[(50.0, 40.0), (80.0 - ADVANCE, 40.0)]);
    assert_bars(&set(&format!(r#"{at} dominant-baseline="text-before-edge""#), "I"), &[(50.0, 59.01)]);
    assert_bars(&set(at, r#"<tspan baseline-shift="50%">I</tspan>"#), &[(50.0, 29.76)]);
    assert_box(boxes(&set(&format!(r#"{at} rotate="90""#), "I"))[0], [50.0, 42.01, 64.93, 44.03]);
}

#[test]
fn small_and_large_user_units_lose_nothing() {
    for unit in [1e-3, 1e4] {
        let (side, at, size) = (100.0 * unit, 90.0 * unit, 20.48 * unit);
        let body = format!(r#"<text x="{at}" y="{at}" font-family="DejaVu Sans" font-size="{size}">I</text>"#);
        assert_bars(
            &read(file(&format!(r#"width="100mm" height="100mm" viewBox="0 0 {side} {side}""#), &body)),
            &[(90.0, 90.0)],
        );
    }
}

#[test]
fn text_follows_its_path_and_is_left_out_beyond_it() {
    let body = |offset: &str| {
        let path = r#"<defs><path id="p" d="M10 50a40 40 0 0 1 80 0"/></defs>"#;
        drawn(&format!(
            r##"{path}<text {FONT} text-anchor="middle"><textPath href="#p" startOffset="{offset}">III</textPath></text>"##
        ))
    };
    assert_box(boxes(&body("50%"))[1], [48.99, -4.93, 51.01, 10.0]);
    assert_eq!(boxes(body("3").says("text-overflow", "line 2")).len(), 2);
}

#[test]
fn right_to_left_text_starts_at_the_right() {
    let hebrew = set(r#"x="50" y="40" direction="rtl""#, "ם I");
    assert!(boxes(&hebrew).iter().all(|letter| letter.max.x < 50.0));
    assert!((boxes(&hebrew)[0].size().x - 2.02).abs() < 0.01, "the I is the leftmost");
    assert_eq!(boxes(&set("", "سلم")).len(), 1, "Arabic letters join");
}

#[test]
fn letters_form_ligatures_on_request_unless_they_are_spaced() {
    let asked = r#"style="font-variant-ligatures:common-ligatures""#;
    let shapes = |attributes: &str| boxes(&set(attributes, "fl")).len();
    assert_eq!([shapes(""), shapes(asked), shapes(&format!(r#"{asked} letter-spacing="1""#))], [2, 1, 2]);
}

#[test]
fn an_accent_sits_as_in_the_letter_that_has_it() {
    assert_eq!(set("", "e\u{301}").texts[0].outlines, set("", "é").texts[0].outlines);
    assert_eq!(set("", "Å").texts[0].outlines[0].holes.len(), 2);
}

#[test]
fn clones_inherit_and_clips_trim() {
    let text = r#"<defs><text id="t" y="40">I</text></defs>"#;
    let clones =
        drawn(&format!(r##"{text}<g id="Names" {FONT}><use href="#t" x="5"/><use href="#t" x="9" fill="blue"/></g>"##));
    assert_bars(&clones, &[(5.0, 40.0), (9.0, 40.0)]);
    let layer = &clones.drawing().layers[clones.texts[1].origin.layer as usize];
    assert_eq!((layer.name.as_str(), layer.colour, clones.texts[1].origin.line), ("Names", Some(0xFF), 2));
    let clip = r#"<clipPath id="c"><rect width="6" height="30"/></clipPath>"#;
    let clipped = drawn(&format!(r#"{clip}<text {FONT} y="40" clip-path="url(#c)">II</text>"#));
    assert_box(Bounds::around(boxes(&clipped)), [2.01, 25.07, 4.03, 30.0]);
    let stencil = format!(
        r#"<clipPath id="c"><text {FONT} y="40">I</text></clipPath><rect width="50" height="50" clip-path="url(#c)"/>"#
    );
    drawn(&stencil).measures(33.9, [2.01, 60.0, 4.03, 74.93]);
}

#[test]
fn hidden_spans_are_left_out_and_only_filled_text_is_a_fill() {
    let hidden = r#"<tspan display="none">I<tspan>I</tspan></tspan><tspan visibility="hidden">I</tspan>I"#;
    assert_bars(&set(r#"y="40""#, hidden), &[(ADVANCE, 40.0)]);
    for (paint, is_fill) in [("", true), (r#"stroke="red" fill="none""#, false), (r#"stroke="red""#, true)] {
        let facts = Facts::of_layers(set(&format!(r#"y="40" {paint}"#), "I").drawing())[0];
        assert_eq!((facts.has(Fact::Text), facts.has(Fact::Fill)), (true, is_fill));
    }
}

#[test]
fn flowed_text_is_broken_into_lines() {
    let frame = r#"<rect id="r" x="10" y="10" width="20" height="50"/>"#;
    // The first baseline lies half the leading and 1,556 of the em below the frame's top.
    let lines = [(10.0, 28.12), (10.0, 53.72), (22.55, 28.12)];
    let old = |content: &str| drawn(&format!("<flowRoot {FONT}><flowRegion>{frame}</flowRegion>{content}</flowRoot>"));
    assert_bars(&old("<flowPara>I I I</flowPara>"), &lines);
    assert_bars(
        old("<flowPara>I I</flowPara><flowPara>I</flowPara><flowPara>I</flowPara>").says("text-overflow", "1"),
        &lines,
    );
    assert_bars(&old(r#"<flowPara style="text-align:center">I</flowPara>"#), &[(20.0 - ADVANCE / 2.0, 28.12)]);
    let new = |content: &str| {
        drawn(&format!(
            r#"<defs>{frame}</defs><text {FONT} style="white-space:pre;shape-inside:url(#r)">{content}</text>"#
        ))
    };
    assert_bars(&new("I I I"), &lines);
    assert_bars(&new("<tspan x='11' y='30'>I\n</tspan><tspan x='11' y='57'>I</tspan>"), &[(11.0, 30.0), (11.0, 57.0)]);
    assert_bars(&set(r#"x="10" y="28.12" style="inline-size:20""#, "I I I"), &lines);
}

#[test]
fn another_font_and_a_missing_letter_are_named() {
    let in_font = |family: &str, content: &str| {
        drawn(&format!(r#"<text y="40" font-size="20.48" font-family="{family}">{content}</text>"#))
    };
    assert_bars(
        in_font("Gone, 'DejaVu Sans'", "I").says("font-substituted", r#""Gone" is not here, so "DejaVu Sans""#),
        &[(0.0, 40.0)],
    );
    in_font("3 Dots", "I").says("font-substituted", "3 Dots");
    assert_bars(in_font("DejaVu Sans", "I漢").says("missing-letter", "U+6F22"), &[(0.0, 40.0)]);
    // The serif font has no snowman, and the I must stay in it.
    let mixed = in_font("serif", "I☃");
    assert_eq!((boxes(&mixed)[0], mixed.codes()), (boxes(&in_font("serif", "I"))[0], vec!["units"]));
    assert!(boxes(&mixed).len() > 1);
    let caption = drawn(r#"<circle r="5"/><text y="90" font-family="Gone">Title</text>"#);
    assert_eq!(caption.codes(), ["units"]);
}

#[test]
fn damaged_text_gives_a_refusal_or_a_sound_drawing() {
    let body = r##"<path id="p" d="M0 9c9 9 30 -9 60 5"/><text x="1 5" y="9" dx="2" rotate="5" font-size="4" textLength="30"
        style="inline-size:20;line-height:1.5;letter-spacing:1">I <tspan dy="1em">ם</tspan><textPath href="#p" startOffset="3">I</textPath></text>"##;
    let (mut random, sample) = (fastrand::Rng::with_seed(5), file(PAGE, body));
    let accepted = (0..400).filter(|_| read(damaged(sample.as_bytes(), |n| random.usize(..n))).result.is_ok()).count();
    assert!((40..390).contains(&accepted), "{accepted}");
}
