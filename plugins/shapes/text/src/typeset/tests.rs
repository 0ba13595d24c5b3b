use super::*;
use kerfline_sdk::extras::{FileRequest, Font, FontRequest, PlaneFrame};
use kerfline_sdk::testing::{TestHost, setup};
use kerfline_sdk::{File, Process};

const TOLERANCE: f64 = 0.01;

/// It lends DejaVu Sans, also for Hebrew and Arabic, and its serif face as a stand-in for Times.
pub fn host() -> TestHost {
    let sans = ["", "sans-serif", "DejaVu Sans", "letter:א", "letter:★"].map(|name| (name, dejavu::sans::regular()));
    let fonts = sans.into_iter().chain([("like:Times", dejavu::serif::regular())]);
    fonts.fold(TestHost::new(setup(Process::Laser, 0.1)), |host, (family, bytes)| {
        let request = FontRequest::new(Font::new(family), &["ttf", "otf", "ttc", "otc"]);
        host.lending(FileRequest::Font(request), File { name: "font.ttf".into(), bytes: bytes.into() })
    })
}

/// With capitals of 10 mm, at the origin.
pub fn text(content: &str, family: &str) -> Text {
    let frame = PlaneFrame { origin: Point::default(), x: Point::new(10.0, 0.0), y: Point::new(0.0, 10.0) };
    let mut text = Text::new(content, Font::new(family), frame);
    text.sized_by_capitals = true;
    text
}

fn set(text: &Text, style: Style) -> Lettering {
    Typesetter::new(&host().context()).set(text, style, TOLERANCE).unwrap()
}

fn extent(text: &Text, style: Style) -> Bounds {
    set(text, style).bounds().unwrap()
}

#[track_caller]
fn near(found: f64, expected: f64, within: f64) {
    assert!((found - expected).abs() <= within, "{found} is not {expected}");
}

#[test]
fn anchors_and_alignments_put_capitals_where_they_say() {
    for style in [Style::Strokes, Style::Outlines] {
        let mut text = text("HH\nHH", "");
        (text.line_spacing, text.align) = (Some(2.0), TextAlign::Middle);
        let anchors = [TextAnchor::Baseline, TextAnchor::Top, TextAnchor::Middle, TextAnchor::Bottom];
        for (anchor, top) in anchors.into_iter().zip([10.0, 0.0, 15.0, 30.0]) {
            text.anchor = anchor;
            let bounds = extent(&text, style);
            near(bounds.max.y, top, TOLERANCE);
            near(bounds.min.y, top - 30.0, TOLERANCE);
            near(bounds.centre().x, 0.0, TOLERANCE);
        }
        text.align = TextAlign::End;
        near(extent(&text, style).max.x, -1.5, 1.0);
    }
}

#[test]
fn an_em_is_the_frames_unit_unless_capitals_are() {
    let mut text = text("H", "DejaVu Sans");
    text.sized_by_capitals = false;
    near(extent(&text, Style::Outlines).max.y, 10.0 * 1493.0 / 2048.0, TOLERANCE);
}

#[test]
fn outlines_are_kerned_joined_and_run_the_right_way_when_mirrored() {
    let width = |content| extent(&text(content, ""), Style::Outlines).size().x;
    assert!(width("AV") < width("A\u{200c}V").max(width("AA")) - 0.5);
    assert_eq!(set(&text("וسلم", ""), Style::Outlines).regions.len(), 2);
    let mut mirrored = text("B", "");
    mirrored.frame.x = -mirrored.frame.x;
    let [region] = &set(&mirrored, Style::Outlines).regions[..] else { panic!("B is one piece") };
    assert!(region.outline.area() > 0.0 && region.holes.iter().filter(|hole| hole.area() < 0.0).count() == 2);
}

#[test]
fn words_of_a_leftward_script_change_places() {
    // The lamed is the only letter that rises above the others.
    let lettering = set(&text("אל אאאא", ""), Style::Outlines);
    let bounds = lettering.regions.iter().map(|region| region.outline.bounds());
    let tallest = bounds.max_by(|a, b| a.max.y.total_cmp(&b.max.y)).unwrap();
    assert!(tallest.min.x > lettering.bounds().unwrap().centre().x);
}

#[test]
fn lines_are_broken_between_words_and_stay_within_their_width() {
    let mut text = text("HHH HHH HHH", "txt");
    text.wrap_width = Some(7.5);
    let bounds = extent(&text, Style::Strokes);
    near(bounds.min.y, -50.0 / 3.0, TOLERANCE);
    assert!(bounds.max.x <= 75.0);
    // In its author's font it may just have fitted.
    text.wrap_width = Some(10.0);
    let bounds = extent(&text, Style::Strokes);
    assert!(bounds.min.y == 0.0 && bounds.max.x <= 100.0);
}

#[test]
fn strokes_take_the_width_of_the_drawings_font() {
    let text = text("Mill 1200 pieces with holes", "Times");
    let [strokes, outlines] = [Style::Strokes, Style::Outlines].map(|style| extent(&text, style).max.x);
    near(strokes, outlines, 2.0);
}

#[test]
fn a_given_length_stretches_or_scales_and_a_stale_one_does_not() {
    let natural = extent(&text("HHHH", "txt"), Style::Strokes).max;
    let advance = 4.0 * 22.0 / 21.0;
    for (length, x, y) in [
        (Length::Stretched(2.0 * advance), 2.0, 1.0),
        (Length::Scaled(2.0 * advance), 2.0, 2.0),
        (Length::Measured(0.8 * advance), 0.8, 1.0),
        (Length::Measured(2.0 * advance), 1.0, 1.0),
    ] {
        let mut text = text("HHHH", "txt");
        length.add_to(&mut text);
        near(extent(&text, Style::Strokes).max.distance(Point::new(natural.x * x, natural.y * y)), 0.0, TOLERANCE);
    }
}

#[test]
fn no_accent_of_a_single_stroke_letter_is_lost() {
    let count = |content| set(&text(content, ""), Style::Strokes).strokes.len();
    assert_eq!(set(&text("e\u{301}", ""), Style::Strokes).strokes, set(&text("é", ""), Style::Strokes).strokes);
    for (more, fewer) in
        [("é", "e"), ("ệ", "ê"), ("ệ", "ẹ"), ("ắ", "ă"), ("ị", "i"), ("ľ", "l"), ("ǖ", "ü"), ("½", "¹⁄")]
    {
        assert!(count(more) > count(fewer), "{more}");
    }
}

#[test]
fn turned_and_raised_signs_stand_at_their_heights() {
    for (sign, low, high) in [
        ("э", 0.0, 6.7),
        ("Э", 0.0, 10.0),
        ("²", 6.2, 12.9),
        ("“", 9.0, 11.0),
        ("ạ", -2.5, 6.7),
        ("ả", 0.0, 12.4),
        ("ỉ", 0.0, 12.4),
        ("Ị", -2.5, 10.0),
    ] {
        let Bounds { min, max } = extent(&text(sign, ""), Style::Strokes);
        assert!((min.y - low).abs() < 1.0 && (max.y - high).abs() < 1.0, "{sign}: {min:?} {max:?}");
    }
}

#[test]
fn what_the_stroke_font_lacks_comes_as_edges_or_is_named() {
    let star = set(&text("★", ""), Style::Strokes);
    assert!(star.warnings.is_empty() && star.strokes.len() == 1 && star.strokes[0].closed);
    for style in [Style::Strokes, Style::Outlines] {
        let [warning] = &set(&text("a漢\u{0}\u{10ffff}", ""), style).warnings[..] else { panic!("one warning") };
        assert!(warning.code == "missing-letter" && warning.message.contains("\"漢\" (U+6F22)"));
    }
}

#[test]
fn a_substitution_names_both_fonts() {
    for (family, used) in [("Times", "DejaVu Serif"), ("Lobster", "DejaVu Sans"), ("romans.shx", "DejaVu Sans")] {
        let [warning] = &set(&text("a", family), Style::Outlines).warnings[..] else { panic!("one warning") };
        assert!(warning.code == "font-substituted" && [family, used].iter().all(|it| warning.message.contains(it)));
    }
    assert!(set(&text("a", "romans.shx"), Style::Strokes).warnings.is_empty());
}

#[test]
fn a_stacked_span_stands_under_the_middle_of_the_one_before() {
    let mut text = text("HHHH", "");
    let upper = Span { size: 0.5, rise: 0.6, ..Span::plain(Font::default()) };
    upper.add_to(&mut text);
    Span { start: 1, rise: -0.1, is_stacked: true, ..upper }.add_to(&mut text);
    let strokes = set(&text, Style::Strokes).strokes;
    let [high, low] = [true, false].map(|is_high| {
        Bounds::around(strokes.iter().map(PolylineExt::bounds).filter(|it| (it.min.y > 5.0) == is_high))
    });
    near(high.centre().x, low.centre().x, TOLERANCE);
    near(high.max.y, 11.0, TOLERANCE);
    near(low.min.y, -1.0, TOLERANCE);
}
