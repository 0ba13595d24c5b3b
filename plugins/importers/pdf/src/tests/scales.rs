use super::{SQUARE, Writer, import, import_with, page};
use kerfline_sdk::Attribute;

fn with_text(text: &str) -> String {
    format!("{SQUARE} BT /F 3 Tf 200 10 Td {text} ET")
}

#[test]
fn a_stated_scale_stops_the_import_with_its_factor() {
    for (text, factor) in [
        ("(SCALE 1:2) Tj", "2`"),
        ("(Scale: 5 : 1) Tj", "0.2`"),
        ("(SCALE:1:2) Tj 30 0 Td (1 OF 1) Tj", "2`"),
        ("[(SC) 20 (ALE) -300 (1) (:) (1) (0)] TJ", "10`"),
        ("(M) Tj 2.4 0 Td (1) Tj 1.6 0 Td (:) Tj 0.8 0 Td (4) Tj", "4`"),
        ("(Ma\\337stab) Tj 2 -5 Td (1:2,5) Tj", "2.5`"),
        ("(\\311chelle 1/20) Tj", "20`"),
        ("(SCALE: 1/4\" = 1'-0\") Tj", "48`"),
        ("(SCALE 1 1/2\" = 1') Tj", "8`"),
        ("(SCALE 1:1) Tj 0 50 Td (DETAIL A, SCALE 2:1) Tj", "0.5` for 2:1"),
    ] {
        let outcome = page(&with_text(text));
        assert!(outcome.says("implausible-size", &format!("stage.pdf.scale={factor}")).result.is_err());
    }
}

#[test]
fn other_ratios_and_full_size_pass() {
    for text in [
        "(SCALE 1:1) Tj 0 -5 Td (SHEET 1/2) Tj 0 9 Td (DO NOT SCALE DRAWING) Tj",
        "(Gear ratio 3:1) Tj",
        "(Scale) Tj -150 50 Td (1:2) Tj",
        "(Kitchen scale, 14:32) Tj",
        "(Print at 100% scale) Tj",
    ] {
        assert_eq!(page(&with_text(text)).codes(), ["units"], "{text}");
    }
}

#[test]
fn the_option_corrects_or_confirms_the_size() {
    let mut file = Writer::default();
    file.page("", &with_text("(SCALE 1:2) Tj"));
    import_with(&file, &[Attribute::new("scale", 2.0)]).measures(160.0, [20.0, 20.0, 60.0, 60.0]);
    import_with(&file, &[Attribute::new("scale", 1.0)]).measures(80.0, [10.0, 10.0, 30.0, 30.0]);
}

#[test]
fn a_fonts_own_codes_and_autocads_annotations_are_read() {
    let mut file = Writer::default();
    let map = "1 beginbfchar <0001> <004D> endbfchar
        2 beginbfrange <0010> <0019> <0030> <0002> <0003> [<003A> <0020>] endbfrange";
    let map = file.stream("", map);
    let font = format!("/Resources << /Font << /F << /Subtype /Type0 /ToUnicode {map} >> >> >>");
    import(file.page(&font, &with_text("<00010003001100020015> Tj"))).says("implausible-size", "1:5");
    let note = "/Annots [<< /Subtype /Square /T (AutoCAD SHX Text) /Contents (SCALE 1:4) /Rect [0 0 50 9] >>]";
    import(Writer::default().page(note, SQUARE)).says("implausible-size", "1:4");
}

#[test]
fn a_dimensioned_sheet_with_no_scale_gets_a_warning() {
    let arrows = "10 40 m 13 40.5 l 13 39.5 l b 30 40 m 27 40.5 l 27 39.5 l b";
    page(&format!("5 5 244 117 re S {SQUARE} {arrows}")).says("doubtful-scale", "page 1");
    page(&with_text("(Not to scale) Tj")).says("doubtful-scale", "stage.pdf");
    assert_eq!(page(&format!("5 5 244 117 re S {SQUARE}")).codes(), ["units"]);
    assert_eq!(page(&format!("{SQUARE} {arrows}")).codes(), ["units"]);
}
