use super::{PICTURE, SQUARE, Writer, import, import_with, page};
use crate::Pdf;
use kerfline_import_support::testing::{self, source};
use kerfline_sdk::{Attribute, Source};

const WORDS: &str = "1 g 0 0 254 127 re f BT /F 5 Tf (Contents) Tj ET";

fn pages(numbers: &[f64]) -> [Attribute; 1] {
    [Attribute::new("pages", numbers.to_vec())]
}

#[test]
fn a_page_is_upright_with_its_crop_box_at_the_origin() {
    for (entries, length, extent) in [
        ("", 60.0, [30.0, 40.0, 50.0, 50.0]),
        ("/Rotate 90", 60.0, [40.0, 204.0, 50.0, 224.0]),
        ("/Rotate 180", 60.0, [204.0, 77.0, 224.0, 87.0]),
        ("/Rotate -90", 60.0, [77.0, 30.0, 87.0, 50.0]),
        ("/CropBox [72 72 720 360]", 60.0, [4.6, 14.6, 24.6, 24.6]),
        ("/UserUnit 10", 600.0, [300.0, 400.0, 500.0, 500.0]),
    ] {
        import(Writer::default().page(entries, "30 40 20 10 re S")).measures(length, extent);
    }
}

#[test]
fn the_users_units_are_the_length_of_one_unit() {
    let mut file = Writer::default();
    let [first, second] = ["10 10 20", "20 re S"].map(|half| file.stream("", half));
    file.bare_page(&format!("/Contents [{first} {second}] /UserUnit 3"));
    let outcome = testing::import::<Pdf>(Source { unit: Some(1.0), ..source(file.bytes()) }, &[]);
    outcome.measures(80.0, [10.0, 10.0, 30.0, 30.0]).says("units", "millimetres, as you asked");
}

#[test]
fn pages_with_curves_lie_side_by_side_and_never_overlap() {
    let mut file = Writer::default();
    file.page("", "").page("", SQUARE).page("", "-50 10 60 20 re S").page("", PICTURE);
    (import(&file).measures(240.0, [10.0, 10.0, 334.0, 30.0]))
        .says("pages", "of 4 pages, pages 2 and 3 are imported, side by side; no curves are on page 1")
        .says("scanned-page", "page 4");
    import_with(&file, &pages(&[2.0, 2.0])).measures(80.0, [10.0, 10.0, 30.0, 30.0]);
    for (number, code) in [(1.0, "no-geometry"), (4.0, "scanned-page"), (5.0, "no-such-page"), (1.5, "no-such-page")] {
        assert!(import_with(&file, &pages(&[2.0, number])).says(code, &format!("page {number}")).result.is_err());
    }
}

#[test]
fn a_scan_is_refused_even_with_a_background_and_recognised_words() {
    let scan = format!("1 g 5 5 200 100 re f {PICTURE} BT 3 Tr (SCALE 1:2) Tj ET");
    assert!(page(&scan).says("scanned-page", "trace it").result.is_err());
    assert_eq!(import_with(Writer::default().page("", &scan), &[Attribute::new("scans", true)]).pictures.len(), 1);
    import(Writer::default().page("", WORDS).page("", SQUARE)).says("pages", "no curves are on page 1");
    page("1 g 10 10 20 20 re f").measures(80.0, [10.0, 10.0, 30.0, 30.0]);
}

#[test]
fn an_illustrator_file_with_no_pdf_content_says_so() {
    let notice =
        "BT /F 4 Tf 5 TL (This is an Adobe\\256 Illustrator\\256 File that was) Tj (saved without PDF Content.) ' ET";
    page(notice).says("no-pdf-content", "Create PDF Compatible File");
    let german = "BT /F 4 Tf (Diese Illustrator-Datei wurde ohne PDF-Inhalt gespeichert.) Tj ET";
    import(Writer::default().page("/PieceInfo << /Illustrator << >> >>", german)).says("no-pdf-content", "without PDF");
}
