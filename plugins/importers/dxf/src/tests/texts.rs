use super::{entities, file, read, section};
use kerfline_evidence::lettering::{Length, Span};
use kerfline_evidence::{Fact, Facts};
use kerfline_sdk::extras::{Text, TextAlign, TextAnchor};

const AT: &str = "10 10 20 20 40 5";

/// An underscore in `tags` stands for a space.
fn only(before: &str, tags: &str) -> Text {
    let [text] = &read(file(before, tags).replace('_', " ")).texts[..] else { panic!("one text") };
    text.clone()
}

/// The origin, and then the axes.
#[track_caller]
fn has_frame(text: &Text, expected: [f64; 6]) {
    let found = [text.frame.origin, text.frame.x, text.frame.y].map(|it| [it.x, it.y]).concat();
    assert!(found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-9), "{found:?}");
}

#[test]
fn a_lines_frame_holds_its_turn_width_slant_and_mirroring() {
    for (more, frame) in [
        ("", [10.0, 20.0, 5.0, 0.0, 0.0, 5.0]),
        ("11 70 21 70", [10.0, 20.0, 5.0, 0.0, 0.0, 5.0]),
        ("50 90 41 2", [10.0, 20.0, 0.0, 10.0, -5.0, 0.0]),
        ("51 45 41 2", [10.0, 20.0, 10.0, 0.0, 5.0, 5.0]),
        ("51 315 71 2", [10.0, 20.0, -5.0, 0.0, 5.0, 5.0]),
        ("71 4", [10.0, 20.0, 5.0, 0.0, 0.0, -5.0]),
        ("230 -1", [-10.0, 20.0, -5.0, 0.0, 0.0, 5.0]),
        ("11 70 21 70 73 1", [70.0, 71.5, 5.0, 0.0, 0.0, 5.0]),
        ("11 10 21 70 72 5", [10.0, 20.0, 0.0, 5.0, -5.0, 0.0]),
    ] {
        has_frame(&only("", &format!("0 TEXT {AT} 1 A {more}")), frame);
    }
}

#[test]
fn a_second_point_gives_the_alignment_or_the_length() {
    for (codes, align, anchor, length) in [
        ("72 1 73 3", TextAlign::Middle, TextAnchor::Top, Length::Measured(8.0)),
        ("72 2", TextAlign::End, TextAnchor::Baseline, Length::Measured(4.0)),
        ("72 3", TextAlign::Start, TextAnchor::Baseline, Length::Scaled(4.0)),
        ("72 4", TextAlign::Middle, TextAnchor::Middle, Length::Measured(8.0)),
        ("72 5", TextAlign::Start, TextAnchor::Baseline, Length::Stretched(4.0)),
    ] {
        let text = only("", &format!("0 TEXT {AT} 1 A 11 30 21 20 {codes}"));
        assert_eq!((text.align, text.anchor, Length::of(&text)), (align, anchor, Some(length)));
    }
}

#[test]
fn codes_become_signs_and_formatting_is_never_shown() {
    for (kind, written, meant) in [
        ("TEXT", r"_%%c8%%P1_90%%d_5%%%_%%065\U+00E4", " Ø8±1 90° 5% Aä"),
        ("TEXT", r"%%uC:\P{x}%%u^_2_50%%", r"C:\P{x}^2 50%%"),
        ("MTEXT", r"\A1;{\fArial|b1|i0;\C1;\H2x;a}\~\{b\}\\\Pc^Jd\pxqc;\T1.1;\W0.8;e", "a\u{a0}{b}\\\nc\nde"),
        ("MTEXT", r"1{\H0.7x;\S1#2;}_\S+1^_-2;\S3/4;}}\z\", "11/2 +1-234\\z"),
        ("MTEXT", r"last 3 first_ 3 second_", "first second last"),
    ] {
        assert_eq!(only("", &format!("0 {kind} {AT} 1 {written}")).content, meant);
    }
    let broken = file("", &format!("0 MTEXT {AT} 1 two|lines 71 1")).replace('|', "\n").replace('\n', "\r\n");
    assert_eq!(read(broken).texts[0].content, "two\nlines");
    let russian = file(&section("HEADER", "9 $DWGCODEPAGE 3 ANSI_1251"), &format!("0 TEXT {AT} 1 Деталь"));
    assert_eq!(read(encoding_rs::WINDOWS_1251.encode(&russian).0).texts[0].content, "Деталь");
}

#[test]
fn paragraphs_keep_their_box_and_the_look_of_each_stretch() {
    let text = only("", &format!(r"0 MTEXT {AT} 41 50 44 1.5 71 9 50 30 11 0 21 2 1 a{{\H10;\L\fGeorgia|b1;b}}\S1/2;"));
    has_frame(&text, [10.0, 20.0, 0.0, 5.0, -5.0, 0.0]);
    assert_eq!((text.align, text.anchor), (TextAlign::End, TextAnchor::Bottom));
    assert_eq!((text.wrap_width, text.line_spacing), (Some(10.0), Some(2.5)));
    let [.., a, b, upper, lower] = &Span::all_of(&text)[..] else { panic!("four spans") };
    assert_eq!((a.size, b.size, b.lines[0], &*b.font.family, b.font.weight), (1.0, 2.0, true, "Georgia", 700));
    assert!(upper.font == a.font && upper.lines[0] && lower.is_stacked && upper.rise > lower.rise + lower.size);
}

#[test]
fn a_style_gives_the_font() {
    for (style, family, weight) in [
        (r"3 C:\Fonts\ISOCP.SHX", "ISOCP.SHX", 400),
        ("3 ARIALBD.TTF", "Arial", 700),
        ("3 x.ttf 1001 ACAD 1000 Open_Sans 1071 33554466", "Open Sans", 700),
        ("", "txt", 400),
    ] {
        let text = only(&section("TABLES", &format!("0 STYLE 2 Mine 40 7 {style}")), "0 TEXT 10 0 20 0 1 A 7 MINE");
        assert_eq!((&*text.font.family, text.font.weight, text.frame.y.y), (family, weight, 7.0));
    }
}

#[test]
fn a_block_shows_its_constants_and_its_inserts_attributes() {
    let definitions = format!("0 ATTDEF {AT} 1 blank 70 0 0 ATTDEF {AT} 1 fixed 70 2 0 ATTDEF {AT} 1 secret 70 3");
    let blocks =
        section("BLOCKS", &format!("0 BLOCK 2 B {definitions} 0 ENDBLK 0 BLOCK 2 *D1 0 TEXT {AT} 1 12.5 0 ENDBLK"));
    let before = section("TABLES", "0 LAYER 2 ICE 70 1") + &blocks;
    let attributes = format!("0 ATTRIB {AT} 1 given 0 ATTRIB {AT} 1 hidden 70 1 0 SEQEND");
    let inserts =
        format!("0 INSERT 2 B 8 TAG 41 -2 70 2 44 100 {attributes} 0 INSERT 2 B 8 ICE {attributes} 0 INSERT 2 *D1");
    let outcome = read(file(&before, &inserts));
    let contents: Vec<&str> = outcome.texts.iter().map(|text| &*text.content).collect();
    assert_eq!(contents, ["fixed", "fixed", "given", "given", "12.5"]);
    has_frame(&outcome.texts[1], [80.0, 20.0, -10.0, 0.0, 0.0, 5.0]);
    has_frame(&outcome.texts[3], [110.0, 20.0, 5.0, 0.0, 0.0, 5.0]);
    let layer = |index: usize| outcome.texts[index].origin.layer as usize;
    assert_eq!(outcome.drawing().layers[layer(2)].name, "TAG");
    assert_eq!([2, 4].map(|index| Facts::of_layers(outcome.drawing())[layer(index)].has(Fact::Note)), [false, true]);
}

#[test]
fn an_attribute_of_several_lines_is_read_from_its_embedded_text() {
    let text = only("", &format!(r"0 ATTRIB {AT} 1 a 101 Embedded 10 1 20 2 40 3 71 1 1 a\Pb"));
    assert_eq!(text.content, "a\nb");
    has_frame(&text, [1.0, 2.0, 3.0, 0.0, 0.0, 3.0]);
}

#[test]
fn a_broken_text_is_told_and_refuses_nothing() {
    entities(&format!("{} 0 TEXT 10 x 20 0 40 5 1 A", super::LINE)).says("broken-entities", "1 TEXT");
}
