//! A CAD drawing's text and hatches, from the file to the program.

use kerfline_tests::{Dxf, Shop};

const CUT: &str = "cut plate.dxf --machine grbl-laser";
/// Of the letter H in the single-stroke font, with capitals of 21 mm: two stems and a bar.
const H_MM: f64 = 21.0 + 21.0 + 12.0;

/// A plate of 100 by 50 mm with these entities, written as tags with spaces between them.
pub fn shop_with(tags: &str) -> Shop {
    let entities: String = tags.split_whitespace().flat_map(|word| [word, "\n"]).collect();
    let plate = Dxf::default().rectangle(0.0, 0.0, 100.0, 50.0).text();
    let shop = Shop::default();
    shop.write("plate.dxf", plate.replace("0\nENDSEC\n0\nEOF", &format!("{entities}0\nENDSEC\n0\nEOF")));
    shop
}

#[test]
fn text_on_a_part_is_marked_at_its_size_and_a_caption_stays_out() {
    let shop = shop_with("0 TEXT 10 10 20 10 40 21 1 HH 0 MTEXT 10 0 20 -20 40 5 1 \\fLobster;caption");
    let outcome = shop.run(CUT).succeeded();
    let measured = shop.measured();
    assert!((measured.mark_mm() - 2.0 * H_MM).abs() < 0.1, "{}", measured.mark_mm());
    assert_eq!(measured.cuts().count(), 1);
    assert!(!outcome.stderr.contains("font-substituted"), "{}", outcome.stderr);
}

#[test]
fn a_job_with_a_pipeline_of_its_own_gets_its_text_too() {
    let shop = shop_with("0 TEXT 10 10 20 10 40 21 1 H");
    let job =
        "machine = 'grbl-laser'\npipeline = ['repair', 'place', 'contour']\n[[part]]\nfile = 'plate.dxf'\nscale = 2";
    shop.write("job.toml", job).run("run job.toml").succeeded();
    assert!((shop.measured().mark_mm() - 2.0 * H_MM).abs() < 0.1);
}

#[test]
fn text_to_cut_gets_the_outlines_of_a_built_in_font_with_a_warning() {
    let shop = shop_with("0 MTEXT 10 10 20 40 40 30 1 \\fLobster;HT");
    shop.run(&format!("{CUT} --layer text=cut")).succeeded().said(&["font-substituted", "Lobster", "DejaVu Sans"]);
    let measured = shop.measured();
    assert_eq!((measured.cuts().count(), measured.mark_mm()), (3, 0.0));
}

#[test]
fn a_font_beside_the_drawing_is_used() {
    let shop = shop_with("0 MTEXT 10 10 20 40 40 30 1 \\fHouse;L");
    shop.write("fonts/house.ttf", dejavu::serif::bold());
    let outcome = shop.run(&format!("{CUT} --layer text=cut")).succeeded().said(&["house.ttf"]);
    assert!(!outcome.stderr.contains("font-substituted"));
}

#[test]
fn a_letter_that_no_font_has_is_named() {
    let shop = shop_with("0 TEXT 10 10 20 10 40 21 1 H\\U+6F22");
    shop.run(CUT).succeeded().said(&["missing-letter", "U+6F22"]);
    assert!((shop.measured().mark_mm() - H_MM).abs() < 0.1);
}

#[test]
fn a_solid_hatch_on_a_part_is_filled_and_not_cut() {
    let shop = shop_with("0 HATCH 70 1 91 1 92 2 93 4 10 10 20 10 10 20 20 10 10 20 20 20 10 10 20 20 75 0");
    shop.run(&format!("{CUT} --set fill.interval=0.5 --set fill.power=0.2")).succeeded();
    let measured = shop.measured();
    assert_eq!(measured.cuts().count(), 1);
    assert!(measured.0.iter().filter(|run| !run.is_cut && (run.length() - 10.0).abs() < 0.05).count() >= 20);
}

#[test]
fn neither_text_nor_a_hatch_changes_a_drawings_measures() {
    let shop = shop_with("0 TEXT 10 0 20 80 40 21 1 H 0 SOLID 10 0 20 0 11 -9 21 0 12 0 22 9");
    let found = shop.run("inspect plate.dxf --json").succeeded().json();
    assert_eq!((found["length_mm"].as_f64(), found["size_mm"][0].as_f64()), (Some(300.0), Some(100.0)));
}
