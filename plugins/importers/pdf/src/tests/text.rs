use super::{SQUARE, Writer, import, page};
use crate::Pdf;
use kerfline_import_support::testing::{Outcome, import_on, source};
use kerfline_sdk::extras::{FileRequest, Font, FontRequest, Text};
use kerfline_sdk::geometry::{Bounds, PolylineExt};
use kerfline_sdk::testing::{TestHost, setup};
use kerfline_sdk::{File, Process};

/// Of DejaVu Sans, in its 2048 units to the em.
const H_BOX: [f64; 4] = [201.0, 0.0, 1339.0, 1493.0];
const H_GLYPH: &str = "002B";
/// A Type 3 font whose `a` fills its em and is two ems wide, and whose `b` is a picture.
fn blocks(file: &mut Writer) -> String {
    let block = file.stream("", "200 0 d0 0 0 100 100 re f");
    let dots = file.stream("", "200 0 d0 BI /W 1 /H 1 /IM true ID x EI");
    file.object(format!(
        "<< /Subtype /Type3 /FontMatrix [0.01 0 0 0.01 0 0] /CharProcs << /a {block} /b {dots} >> /FirstChar 97
        /Widths [200 200] /Encoding << /Differences [97 /a /b] >> >>"
    ))
}

fn written(font: impl FnOnce(&mut Writer) -> String, content: &str) -> Writer {
    let mut file = Writer::default();
    let font = font(&mut file);
    file.page(&format!("/Resources << /Font << /F {font} >> >>"), &format!("BT /F 10 Tf 20 30 Td {content} ET"));
    file
}

fn embedded(file: &mut Writer) -> String {
    format!("/FontDescriptor << /FontFile2 {} >>", file.stream("", dejavu::sans::regular()))
}

#[track_caller]
fn lies_in(text: &Text, expected: [f64; 4]) {
    let Bounds { min, max } = Bounds::around(text.outlines.iter().map(|it| it.outline.bounds()));
    let found = [min.x, min.y, max.x, max.y];
    assert!(std::iter::zip(found, expected).all(|(a, b)| (a - b).abs() < 0.01), "{found:?}, not {expected:?}");
}

/// The box of an H of 10 mm that starts at `x` on the first line.
fn h_at(x: f64) -> [f64; 4] {
    let [left, bottom, right, top] = H_BOX.map(|it| it * 10.0 / 2048.0);
    [x + left, 30.0 + bottom, x + right, 30.0 + top]
}

#[test]
fn spacing_stretch_and_rise_place_each_glyph() {
    for (content, place) in [
        ("(aa) Tj", [20.0, 30.0, 50.0, 40.0]),
        ("3 Tc (aa) Tj", [20.0, 30.0, 53.0, 40.0]),
        ("7 Tw (a a) Tj", [20.0, 30.0, 57.0, 40.0]),
        ("50 Tz [(a) -1000 (a)] TJ", [20.0, 30.0, 40.0, 40.0]),
        ("4 Ts (a) Tj", [20.0, 34.0, 30.0, 44.0]),
        ("12 TL 0 1 (aa) \"", [20.0, 18.0, 51.0, 28.0]),
        ("3 Tr (a) Tj 0 Tr (a) Tj", [40.0, 30.0, 50.0, 40.0]),
        ("0 1 -1 0 50 50 Tm (aa) Tj", [40.0, 50.0, 50.0, 80.0]),
        ("7 Tr (a) Tj (a) Tj", [20.0, 30.0, 50.0, 40.0]),
    ] {
        let outcome = import(&written(blocks, content));
        assert_eq!(outcome.texts.len(), 1, "{content}");
        lies_in(&outcome.texts[0], place);
    }
}

#[test]
fn an_embedded_font_gives_its_own_outlines_by_letter_by_name_and_by_number() {
    let simple = |encoding: &'static str| {
        move |file: &mut Writer| {
            let descriptor = embedded(file);
            file.object(format!("<< /Subtype /TrueType {descriptor} {encoding} >>"))
        }
    };
    lies_in(&import(&written(simple("/Encoding /WinAnsiEncoding"), "(H) Tj")).texts[0], h_at(20.0));
    lies_in(&import(&written(simple(""), "(H) Tj")).texts[0], h_at(20.0));
    lies_in(&import(&written(simple("/Encoding << /Differences [1 /H] >>"), "<01> Tj")).texts[0], h_at(20.0));
    let accented = import(&written(simple("/Encoding /MacRomanEncoding"), "<83> Tj"));
    assert_eq!((&accented.texts[0].content[..], accented.texts[0].outlines.len()), ("É", 2));

    let composite = |file: &mut Writer| {
        let inner = format!("<< {} /W [3 [900] 4 9 100] >>", embedded(file));
        file.object(format!("<< /Subtype /Type0 /Encoding /Identity-H /DescendantFonts [{inner}] >>"))
    };
    let outcome = import(&written(composite, &format!("<0003{H_GLYPH}> Tj")));
    lies_in(&outcome.texts[0], h_at(29.0));
    assert_eq!(outcome.codes(), ["units"]);
}

fn with_sans(file: &Writer) -> Outcome {
    let request = FileRequest::Font(FontRequest::new(Font::new("sans-serif"), &["ttf", "otf", "ttc"]));
    let sans = File { name: "sans.ttf".into(), bytes: dejavu::sans::regular().into() };
    import_on::<Pdf>(TestHost::new(setup(Process::Laser, 0.2)).lending(request, sans), source(file.bytes()), &[])
}

#[test]
fn a_font_that_is_only_named_gets_a_stand_in_within_its_widths() {
    let named =
        |widths: &'static str| move |file: &mut Writer| file.object(format!("<< /BaseFont /Frutiger {widths} >>"));
    let outcome = with_sans(&written(named(""), "(H) Tj"));
    lies_in(&outcome.says("font-substituted", "\"Frutiger\", so \"DejaVu Sans\"").texts[0], h_at(20.0));
    let narrow = with_sans(&written(named("/FirstChar 72 /Widths [376]"), "(H) Tj"));
    let [left, bottom, right, top] = h_at(0.0);
    lies_in(&narrow.texts[0], [20.0 + left / 2.0, bottom, 20.0 + right / 2.0, top]);
}

#[test]
fn a_letter_that_cannot_be_drawn_is_named_unless_it_lies_beside_the_drawing() {
    import(&written(blocks, "(ab) Tj")).says("missing-letter", "\"b\" (U+0062)");
    assert!(with_sans(&written(blocks, "(ab) Tj")).codes().contains(&"font-substituted"));
    assert!(!page(&format!("{SQUARE} BT /F 5 Tf 90 90 Td (note) Tj ET")).codes().contains(&"missing-letter"));
}
