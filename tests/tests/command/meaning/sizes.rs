//! The size that the author meant.

use super::*;

#[test]
fn a_pixel_is_what_the_writer_takes_it_for() {
    let plate = |root: &str, dpi: f64| {
        svg_text(root, &rect(9.0, 9.0, 70.0 / 25.4 * dpi, 45.0 / 25.4 * dpi, "fill='none' stroke='red'"))
    };
    let illustrator =
        file("a.svg", format!("<!-- Generator: Adobe Illustrator 25 -->{}", plate("viewBox='0 0 400 300'", 72.0)));
    assert_size(&illustrator.cut("", &["note[units]", "72 pixels", "Illustrator"]), 70.0, 45.0);
    assert_size(&illustrator.cut("--set stage.svg.dpi=144", &[]), 35.0, 22.5);
    let old = file("b.svg", plate("inkscape:version='0.91 r13725' width='500' height='300'", 90.0));
    assert_size(&old.cut("", &["90 pixels"]), 70.0, 45.0);
    let affinity = file("c.svg", plate("xmlns:serif='http://www.serif.com/' viewBox='0 0 3508 4961'", 300.0));
    assert_size(&affinity.cut("", &["warning[doubtful-dpi]", "Affinity", "stage.svg.dpi=72"]), 70.0, 45.0);
    let styled = file("d.svg", plate("style='width:15cm;height:9cm' viewBox='0 0 150 90'", 25.4));
    assert_size(&styled.cut("", &[]), 70.0, 45.0);
}

#[test]
fn a_wrong_header_stops_the_job_with_or_without_a_sheet_and_an_explicit_size_wins() {
    let plate = Dxf::default().rectangle(0.0, 0.0, 180.0, 140.0).circle(15.0, 15.0, 5.0);
    let plate = file("plate.dxf", plate.text().replace("$INSUNITS\n70\n4", "$INSUNITS\n70\n1"));
    for flags in ["", ON_A_SHEET] {
        plate.run(flags).refused(&["error[implausible-size]", "180.0 x 140.0 mm", "--units mm", "--scale 1"]);
        assert!(!plate.shop.path("out/sheet-1.nc").exists());
    }
    assert_size(&plate.cut("--units mm", &[]), 180.0, 140.0);
    assert_size(&plate.cut("--scale 1", &[]), 4572.0, 3556.0);
    let shrunk = r#"--set pipeline=["repair","transform","contour"] --set stage.transform.scale=0.05"#;
    assert_size(&plate.cut(shrunk, &[]), 228.6, 177.8);
}

#[test]
fn the_parts_are_judged_and_not_the_layout() {
    let bracket =
        |all: Dxf, x: f64| all.rectangle(x, x, 5.0, 4.2).circle(x + 1.0, x + 1.0, 0.3).circle(x + 4.0, x + 1.0, 0.3);
    let tiny = dxf([0.0, 70.0].into_iter().fold(Dxf::default(), bracket));
    tiny.run(ON_A_SHEET).refused(&["the largest part measures 5.0 x 4.2 mm", "--units cm"]);
    assert_lengths(&tiny.cut("--units cm", &[]), 368.0 + 12.0 * PI, 0.0);
    let spread = dxf(Dxf::default().rectangle(0.0, 0.0, 90.0, 40.0).rectangle(8000.0, 0.0, 90.0, 40.0));
    assert!(!spread.run(ON_A_SHEET).succeeded().stderr.contains("implausible"));
    let long = dxf(Dxf::default().rectangle(0.0, 0.0, 7000.0, 40.0)).run("").succeeded().said(&["implausible-size"]);
    assert!(!long.stderr.contains("--units"), "{}", long.stderr);
}
