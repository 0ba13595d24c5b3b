//! Names, logos and notes, drawn as new users draw them.

use super::*;

/// The usual distance between the lines of a fill.
const INTERVAL: f64 = 0.1;
/// An L of 300 mm².
const LOGO: &str = "d='M20 20h20v10h-10v10h-10z'";
/// Two capitals I of DejaVu Sans, each 0.0986 by 0.729 em, so 57.5 mm².
const NAME: &str = "<text x='55' y='50' font-family='DejaVu Sans' font-size='20' stroke='none' fill='black'>II</text>";

/// The area that is burnt, where nothing is marked along a line.
pub(super) fn filled(program: &Measured) -> f64 {
    program.mark_mm() * INTERVAL
}

fn text(layer: &str, x: u32) -> String {
    format!("0\nTEXT\n8\n{layer}\n10\n{x}\n20\n9\n40\n5\n1\nI\n")
}

fn plate_with(entities: &str) -> Drawn {
    let plate = Dxf::default().rectangle(0.0, 0.0, 50.0, 30.0).text();
    file("part.dxf", plate.replace("0\nENDSEC\n0\nEOF", &format!("{entities}0\nENDSEC\n0\nEOF")))
}

#[test]
fn a_lid_gets_its_name_and_its_logo_however_they_are_painted() {
    let lid = |paint: &str| rect(10.0, 10.0, 90.0, 70.0, paint);
    let lids = [
        lid(""),
        lid("stroke='black'"),
        lid("stroke='black' fill='burlywood'"),
        lid("stroke='none' fill='burlywood'"),
        lid("stroke='none' fill='burlywood'") + &lid(""),
        lid("") + &rect(14.0, 14.0, 82.0, 62.0, "stroke='none' fill='#eee'"),
    ];
    let logos = ["stroke='none' fill='black'", "stroke='black' stroke-width='0.1' fill='black'"];
    for (lid, logo) in lids.iter().flat_map(|lid| logos.map(|logo| (lid, logo))) {
        let program = svg(&format!("{lid}<path {LOGO} {logo}/>{NAME}")).cut("", &[]);
        assert_eq!(program.cuts().count(), 1, "{lid} {logo}");
        assert_near([filled(&program)], [357.5], 5.0);
    }
}

#[test]
fn a_box_from_a_generator_gets_a_name_and_not_its_labels() {
    let label = "<text x='20' y='70' font-size='6' stroke='none' fill='red'>Top</text>";
    let lid = format!("<!-- Created with Boxes.py burn: 0.1 -->{}", rect(10.0, 10.0, 90.0, 70.0, "stroke='black'"));
    let drawing = svg(&format!("{lid}{label}<path {LOGO} stroke='black' fill='black'/>{NAME}"));
    let program = drawing.cut("", &["warning[skipped-text]", "what the colour means in boxes.py"]);
    assert_eq!(program.cuts().count(), 1);
    assert_near([filled(&program)], [357.5], 5.0);
}

#[test]
fn quiet_hides_only_text_that_is_not_missed() {
    let marked = plate_with(&(text("0", 20) + &text("0", 90)));
    assert_eq!(marked.run("-q --runtime linked").succeeded().stderr, "");
    assert_near([marked.shop.measured().mark_mm()], [5.0], 0.05);
    for lost in [text("Notes", 20), text("ENGRAVE", 90)] {
        assert_eq!(plate_with(&lost).cut("-q", &["warning[skipped-text]"]).mark_mm(), 0.0);
    }
}

#[test]
fn text_has_rows_of_its_own_and_adds_nothing_to_the_size() {
    let drawing = plate_with(&(text("0", 20) + &text("0", 90) + &text("dimensions", 30)));
    let said = drawing.shop.run("inspect part.dxf").succeeded().stdout;
    for row in [
        "50.000 x 30.000 mm\n  160.0 mm of curves",
        "text: mark, because text on a part is engraved",
        "text: ignore, because it lies beside the parts",
        "text: ignore, because a layer rule of the machine's profile says so",
    ] {
        assert!(said.contains(row), "{row}: {said}");
    }
    drawing.cut("", &[]);
    assert_eq!(drawing.shop.report()["drawing_layers"][1]["holds"], "text");
    assert!(drawing.shop.read("out/job-sheet.html").contains("<td>text</td><td>mark</td>"));
}

#[test]
fn a_band_over_two_parts_is_shared_out_and_survives_every_shape_processor() {
    let parts = rect(10.0, 10.0, 40.0, 30.0, "") + &rect(60.0, 10.0, 40.0, 30.0, "");
    let drawing = svg(&(parts + &rect(0.0, 20.0, 120.0, 5.0, "stroke='none' fill='black'")));
    let stages = "--set pipeline=['repair','transform','arc-fit','pair','bevel','nest','contour','order']";
    let run =
        drawing.run(&format!("{ON_A_SHEET} {stages} --set stage.transform.scale=2 -q --runtime linked")).succeeded();
    assert_eq!((run.stderr.as_str(), drawing.parts()), ("", 2));
    assert_near([filled(&drawing.shop.measured())], [1600.0], 20.0);
}

#[test]
fn stroked_logos_are_filled_whatever_their_colour_and_keep_their_white() {
    let ring = rect(60.0, 20.0, 20.0, 20.0, "stroke='black' fill='black'")
        + &rect(65.0, 25.0, 10.0, 10.0, "stroke='none' fill='white'");
    let lid = rect(10.0, 10.0, 90.0, 70.0, "stroke='black' fill='white'");
    let program = svg(&format!("{lid}{ring}<path {LOGO} stroke='black' fill='#c00'/>")).cut("", &[]);
    assert_eq!(program.cuts().count(), 1);
    assert_near([filled(&program)], [600.0], 8.0);
}
