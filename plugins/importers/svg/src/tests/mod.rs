//! Small drawings on a page of 100 mm, whose Y runs down from the top.

mod fills;
mod painting;
mod pictures;
mod text;

use crate::Svg;
use kerfline_import_support::testing::{Outcome, damaged, import, import_on, respellings, source};
use kerfline_sdk::extras::{FileRequest, Font, FontRequest};
use kerfline_sdk::geometry::{Bounds, CurveExt, PolylineExt, area};
use kerfline_sdk::testing::TestHost;
use kerfline_sdk::{Attribute, Curve, File, Region, Setup, Source, keys};
use std::f64::consts::PI;

const PAGE: &str = r#"width="100mm" height="100mm" viewBox="0 0 100 100""#;
const LINE: &str = r#"<path d="M0 0L30 40" stroke="red"/>"#;

fn file(root: &str, body: &str) -> String {
    let spaces = r#"xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink""#;
    format!("<svg {spaces} xmlns:inkscape=\"{}\" {root}>\n{body}\n</svg>\n", crate::xml::INKSCAPE)
}

/// It has two fonts.
fn host(setup: Setup) -> TestHost {
    let (sans, serif) = (dejavu::sans::regular(), dejavu::serif::regular());
    let fonts = [("sans-serif", sans), ("DejaVu Sans", sans), ("serif", serif), ("DejaVu Serif", serif)];
    fonts.into_iter().fold(TestHost::new(setup), |host, (family, bytes)| {
        let request = FileRequest::Font(FontRequest::new(Font::new(family), &["ttf", "otf", "ttc"]));
        host.lending(request, File { name: family.into(), bytes: bytes.into() })
    })
}

fn laser() -> TestHost {
    let mut setup = Setup::default();
    keys::CAN_FILL.set(&mut setup, true);
    host(setup)
}

fn read(bytes: impl AsRef<[u8]>) -> Outcome {
    let has_text = bytes.as_ref().windows(5).any(|tag| tag == b"<text" || tag == b"<flow");
    import_on::<Svg>(
        if has_text { host(Setup::default()) } else { TestHost::new(Setup::default()) },
        source(bytes),
        &[],
    )
}

/// For a machine that fills.
fn engraved(body: &str) -> Outcome {
    import_on::<Svg>(laser(), source(file(PAGE, body)), &[])
}

fn area_of(regions: &[Region]) -> f64 {
    area::rings(regions).map(|ring| ring.area()).sum()
}

/// Asserts the left, top, right and bottom of a box, measured down the page as the file does.
#[track_caller]
fn assert_box(Bounds { min, max }: Bounds, wanted: [f64; 4]) {
    let found = [min.x, 100.0 - max.y, max.x, 100.0 - min.y];
    assert!(found.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() < 0.01), "{found:?}");
}

fn drawn(body: &str) -> Outcome {
    read(file(PAGE, body))
}

fn sample() -> String {
    let body = [
        r#"<style>.cut { stroke: #00f; fill: none }</style><g id="Träger" class="cut" transform="rotate(30) scale(2 1)">"#,
        r#"<rect id="r" x="1" y="2" width="30" height="20" rx="3"/><circle cx="9" cy="9" r="4"/></g>"#,
        r##"<use href="#r" x="5" y="50"/><polygon points="0 0 9 0 9 9"/><ellipse rx="5" ry="2"/>"##,
        r#"<path d="M1 1c5 9 7 -9 20 0s5 5 9 0q3 3 6 0t6 0a5 8 20 1 0 4 4A3 3 0 0 1 9 40h-5v-4z"/>"#,
    ];
    format!("<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>\n{}", file(PAGE, &body.join("\n")))
}

#[test]
fn the_page_sets_the_size() {
    for (root, unit, top) in [
        (PAGE, 1.0, 100.0),
        (r#"width="2in" height="4in" viewBox="0 0 100 200""#, 0.508, 101.6),
        (r#"width="20cm" height="90cm" viewBox="0 0 100 100""#, 2.0, 200.0),
        (r#"height="72pt" viewBox="0 -10 100 100""#, 0.254, 22.86),
        (r#"width="96" height="96px""#, 25.4 / 96.0, 25.4),
        (r#"width="100%" height="100%" viewBox="0 0 96 96""#, 25.4 / 96.0, 25.4),
        ("", 25.4 / 96.0, 0.0),
    ] {
        read(file(root, LINE)).measures(50.0 * unit, [0.0, top - 40.0 * unit, 30.0 * unit, top]);
    }
    let stretched = r#"width="200mm" height="100mm" viewBox="0 0 100 100" preserveAspectRatio="none""#;
    read(file(stretched, r#"<circle r="10"/>"#)).measures(96.8845, [-20.0, 90.0, 20.0, 110.0]);
    read(file("", r#"<rect width="1in" height="2cm"/>"#)).measures(90.8, [0.0, -20.0, 25.4, 0.0]);
    import::<Svg>(Source { unit: Some(1.0), ..source(file("", LINE)) }, &[]).measures(50.0, [0.0, -40.0, 30.0, 0.0]);
}

#[test]
fn a_pixel_is_as_long_as_the_writer_means_unless_the_dpi_is_set() {
    let old = file(r#"inkscape:version="0.48.5""#, r#"<path d="M0 0h90"/>"#);
    assert_eq!(
        read(&old).measures(25.4, [0.0, 0.0, 25.4, 0.0]).says("units", "Inkscape before 0.92").codes(),
        ["units"]
    );
    import::<Svg>(source(&old), &[Attribute::new("dpi", 45.0)]).measures(50.8, [0.0, 0.0, 50.8, 0.0]);
    let illustrator = |root: &str| read(format!("<!-- Generator: Adobe Illustrator 24 -->{}", file(root, LINE)));
    let length = |outcome: Outcome| (outcome.curves()[0].length() * 1e6).round() / 1e6;
    assert_eq!(length(illustrator(r#"viewBox="0 0 72 72""#)), 17.638889);
    assert_eq!(length(illustrator(r#"viewBox="0 0 72 72" inkscape:version="1.2""#)), 13.229167);
    assert_eq!(length(illustrator(PAGE)), 50.0);
}

#[test]
fn circles_come_out_as_arcs_however_they_are_written() {
    for (body, radius, tolerance) in [
        (r#"<circle r="900" transform="rotate(17)"/>"#, 900.0, 1e-3),
        (r#"<rect width="20" height="20" rx="50"/>"#, 10.0, 1e-9),
        (r#"<path d="M0 0a400 400 0 1 0 800 0a400 400 0 1 0-800 0z"/>"#, 400.0, 1e-9),
        (r#"<path d="M10 0c0 5.52-4.48 10-10 10s-10-4.48-10-10 4.48-10 10-10 10 4.48 10 10"/>"#, 10.0, 1e-9),
        (
            r#"<path d="M100 0c0 55.23-44.77 100-100 100s-100-44.77-100-100 44.77-100 100-100 100 44.77 100 100z"/>"#,
            100.0,
            1e-9,
        ),
    ] {
        let outcome = drawn(body);
        let [Curve::Polyline(path)] = outcome.curves()[..] else { panic!("{outcome:?}") };
        assert!((path.as_circle(tolerance).unwrap().1 - radius).abs() < tolerance, "{body}");
    }
    let squarish = r#"<path d="M10 0c0 6-4 10-10 10s-10-4-10-10 4-10 10-10 10 4 10 10"/>"#;
    assert!(matches!(drawn(squarish).curves()[..], [Curve::Spline(_)]));
    assert!(matches!(drawn(r#"<path stroke="red" d="M0 0C0 9 20 5 20 0"/>"#).curves()[..], [Curve::Spline(_)]));
}

#[test]
fn arc_flags_pick_the_right_one_of_four_arcs() {
    let arc = |flags: &str| drawn(&format!(r#"<path stroke="red" d="M50 50a10 10 0 {flags} 10 10"/>"#));
    arc("0 1").measures(5.0 * PI, [50.0, 40.0, 60.0, 50.0]);
    arc("1 1").measures(15.0 * PI, [50.0, 40.0, 70.0, 60.0]);
    arc("1 0").measures(15.0 * PI, [40.0, 30.0, 60.0, 50.0]);
    drawn(r#"<path stroke="red" d="M0 50a1 1 0 0 1 20 0"/>"#).measures(10.0 * PI, [0.0, 50.0, 20.0, 60.0]);
}

#[test]
fn clones_take_their_place_layer_and_colour_from_the_use() {
    let outcome = drawn(
        r##"<defs><symbol id="s" viewBox="0 0 10 10"><rect width="10" height="10"/></symbol></defs>
        <g id="Cut_x20_out" transform="translate(10)"><use xlink:href="#s" y="5" width="20" height="20" stroke="lime"/>
        <g inkscape:groupmode="layer" inkscape:label="Mark"><use href="#s" width="5" height="5" fill="#123"/></g></g>"##,
    );
    outcome.measures(100.0, [10.0, 75.0, 30.0, 100.0]);
    assert_eq!(outcome.layers(), [("Cut out", Some(0x00FF00)), ("Mark", Some(0x112233))]);
    assert_eq!(outcome.drawing().entities[0].origin.line, 2);
}

#[test]
fn only_what_shows_is_imported_and_the_rest_is_counted() {
    let body = r##"<style>.off { display: none }</style><g class="off"><circle r="5"/><text>a</text></g>
        <circle r="5" visibility="hidden"/><circle r="5" opacity="0"/><circle r="5" fill="none"/>
        <marker id="m"><circle r="500"/></marker><mask id="c"><circle r="1"/></mask>
        <path d="M0 0L30 40" stroke="red" marker-end="url(#m)" mask="url(#c)" filter="url(#gone)"/>
        <text>b</text><image href="photo.png"/><use href="#gone"/><rect/>"##;
    read(file(&format!(r#"{PAGE} style="background-color: white""#), body))
        .measures(50.0, [0.0, 60.0, 30.0, 100.0])
        .says("skipped-hidden", "4 <circle>, 1 <text>")
        .says("missing-picture", "photo.png")
        .says("skipped-dots", "1 <rect>")
        .says("clipping-ignored", "line 5")
        .says("missing-original", "#gone");
    drawn("<text> </text>").says("no-geometry", "1 <text>");
}

#[test]
fn a_fill_closes_its_outline_and_a_stroke_does_not() {
    let extent = [0.0, 60.0, 30.0, 100.0];
    drawn(r#"<pattern id="p"/><path fill="url(#p)" d="M0 0h30v40"/>"#).measures(120.0, extent).says("closed-fill", "1");
    drawn(r#"<path stroke="red" d="M0 0h30v40"/>"#).measures(70.0, extent);
}

#[test]
fn every_spelling_gives_the_same_drawing() {
    let (sample, plain) = (sample(), read(sample()));
    let mut spellings = respellings(&sample);
    spellings.push(encoding_rs::WINDOWS_1252.encode(&sample).0.into());
    spellings.extend(
        [format!("\n {sample}"), sample.replace(r#"xmlns="http://www.w3.org/2000/svg""#, "")].map(String::into_bytes),
    );
    for bytes in spellings {
        let outcome = read(bytes);
        assert_eq!((outcome.curves(), outcome.layers()), (plain.curves(), plain.layers()));
    }
}

#[test]
fn bad_values_are_refused_with_their_line() {
    for body in [
        r#"<path d="M0 0h9v9L NaN 4z"/>"#,
        r#"<circle r="NaN"/>"#,
        r#"<polygon points="0 0 1 1 2"/>"#,
        r#"<g transform="scale(2"><circle r="1"/></g>"#,
    ] {
        drawn(body).says("bad-number", "line 2");
    }
    for body in [
        r#"<circle r="1e30"/>"#,
        r#"<circle r="1" transform="scale(1e50)"/>"#,
        r##"<circle id="c" r="1"/><use href="#c" x="1e50"/>"##,
        r#"<path d="M0 0h9v1e300z"/>"#,
    ] {
        drawn(body).says("huge-coordinate", "line 2");
    }
    drawn("<g></b>").says("damaged-file", "line 2");
    read("<html><svg/></html>").says("wrong-format", "web page");
}

#[test]
fn loops_and_runaway_clones_are_refused() {
    drawn(r##"<g id="a"><use href="#b"/></g><g id="b"><use href="#a"/></g>"##).says("recursive-clone", r#""a""#);
    let doubling = |n: u32| format!(r##"<g id="g{}"><use href="#g{n}"/><use href="#g{n}"/></g>"##, n + 1);
    drawn(&format!(r#"<g id="g0">{LINE}</g>{}"#, (0..40).map(doubling).collect::<String>()))
        .says("too-large", "elements");
    drawn(&format!("{}{LINE}{}", "<g>".repeat(100_000), "</g>".repeat(100_000))).says("too-deep", "100");
    drawn(&format!("{}{LINE}{}", "<g>".repeat(90), "</g>".repeat(90))).measures(50.0, [0.0, 60.0, 30.0, 100.0]);
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    let sample = sample();
    for length in 0..sample.trim_end().len() {
        assert!(read(&sample.as_bytes()[..length]).result.is_err(), "cut at {length}");
    }
}

#[test]
fn damage_gives_a_refusal_or_a_sound_drawing() {
    let (mut random, sample) = (fastrand::Rng::with_seed(3), sample());
    let accepted =
        (0..10_000).filter(|_| read(damaged(sample.as_bytes(), |n| random.usize(..n))).result.is_ok()).count();
    assert!((500..9500).contains(&accepted), "{accepted}");
}

#[test]
fn a_stroke_of_no_width_is_a_hairline() {
    for width in [r#"stroke-width="0""#, r#"style="stroke-width:0""#] {
        drawn(&format!(r#"<path d="M0 0L30 40" fill="none" stroke="red" {width}/>"#))
            .measures(50.0, [0.0, 60.0, 30.0, 100.0]);
    }
}

#[test]
fn a_transform_in_a_style_may_have_units() {
    let moved = "transform: translate(50px, 10px) rotate(90deg)";
    for body in
        [format!(r#"<g style="fill:none;{moved};">{LINE}</g>"#), format!("<style>path{{{moved}}}</style>{LINE}")]
    {
        drawn(&body).measures(50.0, [10.0, 60.0, 50.0, 90.0]);
    }
    for style in ["transform:translate(1em)", "transform:rotate(9);transform-box:fill-box"] {
        drawn(&format!(r#"<g style="{style}">{LINE}</g>"#)).says("bad-number", "transform");
    }
}
