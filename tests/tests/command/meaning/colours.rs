//! Which curves are cut, marked and left out.

use super::*;

fn plate() -> String {
    rect(10.0, 10.0, 90.0, 70.0, "")
}

#[test]
fn centre_lines_guides_and_a_side_view_are_left_out() {
    let disc = Dxf::default().circle(0.0, 0.0, 80.0).circle(0.0, 0.0, 10.0).rectangle(-40.0, -60.0, 80.0, 4.0);
    let axes = disc.layer("Achsen").line((-45.0, 0.0), (45.0, 0.0)).line((0.0, -65.0), (0.0, 45.0)).text();
    let drafted = file("disc.dxf", axes.replace("8\nAchsen\n", "8\nAchsen\n6\nDASHDOT2\n"));
    assert_lengths(&drafted.cut("", &["line type of centre lines", "side-view"]), 90.0 * PI, 0.0);
    let wheel = dxf(Dxf::default().rectangle(-20.0, -20.0, 40.0, 40.0).layer("wheel_guides").circle(0.0, 0.0, 48.0));
    assert_lengths(&wheel.cut("", &["wheel_guides"]), 160.0, 0.0);
    let guided = svg(&(layer("Guide", &rect(2.0, 2.0, 190.0, 140.0, "")) + &layer("Parts", &plate())));
    assert_lengths(&guided.cut("", &["left out", "Guide"]), 320.0, 0.0);
    assert_lengths(&guided.cut("--layer guide=cut", &[]), 980.0, 0.0);
    // A part may be called a guide.
    let parts =
        dxf(Dxf::default().rectangle(0.0, 0.0, 50.0, 50.0).layer("belt guide").rectangle(60.0, 0.0, 20.0, 20.0));
    assert_lengths(&parts.cut("", &[]), 280.0, 0.0);
}

#[test]
fn a_template_and_what_lies_off_the_page_are_left_out() {
    let border = "<path stroke='none' fill='#f6921e' fill-rule='evenodd' d='M-1 -1H201V151H-1Z M4 4H196V146H4Z'/>";
    let spare = rect(230.0, 10.0, 30.0, 30.0, "");
    let drawing = svg(&(layer("Design Template", border) + &layer("Mine", &(plate() + &spare))));
    assert_size(&drawing.cut(ON_A_SHEET, &["Design Template", "warning[off-page]"]), 90.0, 70.0);
    // A part that crosses the page's edge keeps its holes beyond it.
    let spilled = svg(&(rect(150.0, 10.0, 90.0, 70.0, "") + &rect(215.0, 30.0, 10.0, 10.0, "")));
    assert_lengths(&spilled.cut("", &[]), 360.0, 0.0);
}

#[test]
fn a_layer_s_meaning_passes_inwards() {
    let logo = "<circle cx='50' cy='40' r='8'/>";
    for body in [
        layer("Cut", &plate()) + &layer("Engrave", &layer("Badge", logo)),
        format!("<switch><g><g id='Outline'>{}</g><g id='Etching'><g id='Badge'>{logo}</g></g></g></switch>", plate()),
    ] {
        assert_lengths(&svg(&body).cut("", &[]), 320.0, 16.0 * PI);
    }
    let own =
        svg(&(plate() + &layer("Front", &(layer("Badge", logo) + &layer("Cut me", &rect(20.0, 20.0, 5.0, 5.0, ""))))));
    assert_lengths(&own.cut("--layer front=mark", &[]), 340.0, 16.0 * PI);
}

#[test]
fn a_fill_among_strokes_is_engraving_unless_it_is_white_or_a_stencil() {
    let filled = |colour: &str| plate() + &rect(30.0, 30.0, 20.0, 10.0, &format!("stroke='none' fill='{colour}'"));
    assert_lengths(&svg(&filled("#222")).cut("", &["is engraving"]), 320.0, 2000.0);
    assert_lengths(&svg(&filled("#222")).cut("--layer black=mark", &[]), 320.0, 60.0);
    assert_lengths(&svg(&filled("#222")).cut("--layer black=cut", &[]), 380.0, 0.0);
    assert_lengths(&svg(&filled("white")).cut("", &["does not show"]), 320.0, 0.0);
    let stencil = file("door stencil.svg", svg_text(&format!("{PAGE} fill='none' stroke='red'"), &filled("#222")));
    Outcome::of(&mut stencil.shop.command(&["cut", stencil.name, "-m", "grbl-laser"]))
        .succeeded()
        .said(&["stencil's letters"]);
    assert_eq!(stencil.shop.measured().mark_mm(), 0.0);
    // The fill shows that the blue line round it is no window.
    let scored = svg(&(filled("black") + &rect(15.0, 15.0, 80.0, 60.0, "stroke='blue'")));
    assert_lengths(&scored.cut("", &["blue (#0000ff)", "--layer blue=cut"]), 320.0, 2280.0);
}

#[test]
fn colours_that_are_all_cut_are_listed_and_a_rule_changes_one() {
    let drawing = svg(&(plate() + &rect(20.0, 20.0, 30.0, 20.0, "stroke='blue'")));
    let said = ["warning[several-colours]", "red (#ff0000) 320.0 mm", "blue (#0000ff) 100.0 mm", "--layer blue=mark"];
    assert_lengths(&drawing.cut("", &said), 420.0, 0.0);
    assert_lengths(&drawing.cut("--layer blue=mark", &[]), 320.0, 100.0);
    assert_lengths(&drawing.cut("--layer #0000ff=ignore --layer blue=mark", &[]), 320.0, 0.0);
    assert_eq!(drawing.run("--layer blue=scorch").status, 2);
    let crossing = svg(&(plate() + &rect(6.0, 30.0, 60.0, 30.0, "stroke='lime'")));
    crossing.run("").refused(&["red (#ff0000) and in green (#00ff00) cross", "--layer green=mark"]);
}

#[test]
fn open_strokes_of_their_own_layer_are_marks_unless_they_are_a_hinge_or_a_jigsaw() {
    let plate = || Dxf::default().rectangle(0.0, 0.0, 90.0, 60.0);
    let letters = plate().layer("SIGN").stroke(&[(10.0, 10.0), (10.0, 30.0), (22.0, 30.0), (22.0, 20.0), (11.0, 20.0)]);
    let letters = dxf(letters.line((45.0, -2.0), (45.0, 62.0)));
    assert_lengths(&letters.cut("", &["warning", "--layer SIGN=cut"]), 300.0, 113.0);
    letters.shop.run("cut part.dxf -m grbl-plasma").succeeded().said(&["left out", "marks-left-out"]);
    let column = |all: Dxf, index: u32| {
        let spans: &[(f64, f64)] = if index.is_multiple_of(2) { &[(0.0, 28.0), (32.0, 60.0)] } else { &[(4.0, 56.0)] };
        spans.iter().fold(all, |all, span| {
            all.line((30.0 + 2.0 * f64::from(index), span.0), (30.0 + 2.0 * f64::from(index), span.1))
        })
    };
    assert_near([dxf((0..10).fold(plate().layer("2"), column)).cut("", &["hinge"]).cut_mm()], [840.6], 0.1);
    let knob = "<path stroke='blue' d='M55 10V41A6 6 0 1 1 55 49V80'/><path stroke='green' d='M10 25H26A6 6 0 1 1 34 25H100'/>";
    let jigsaw = svg(&(self::plate() + knob)).cut("", &["jigsaw", "as-drawn"]);
    assert_eq!(jigsaw.mark_mm(), 0.0);
    assert_near([jigsaw.cut_mm()], [464.0 + 12.0 * (2.0 * PI - 2.0 * (4.0_f64 / 6.0).asin())], 0.05);
}

#[test]
fn inspect_the_report_and_the_job_sheet_say_what_was_taken_for_what() {
    let body = plate()
        + &rect(30.0, 30.0, 20.0, 10.0, "stroke='none' fill='black'")
        + &layer("bend &lt;1&gt;", "<path d='M15 20H95'/>");
    let drawing = svg(&body);
    let found = drawing.shop.run("inspect part.svg --json --layer bend*=ignore").succeeded().json();
    let rows: Vec<String> = (found["layers"].as_array().unwrap().iter())
        .map(|row| {
            format!("{} {} {} {}", row["colour"], row["operation"], row["length_mm"], row["reason"]).replace('"', "")
        })
        .collect();
    let expected = [
        "#ff0000 cut 320.0 no rule or sign says otherwise",
        "#000000 fill 60.0 a fill with no stroke, among stroked outlines, is engraving",
        "#ff0000 ignore 80.0 a layer rule of the job says so",
    ];
    assert_eq!(rows, expected);
    assert!(
        drawing.shop.run("inspect part.svg").stdout.contains("(black #000000): 1 curve, 60.0 mm: fill, because a fill")
    );
    drawing.cut("", &[]);
    assert_eq!(drawing.shop.report()["drawing_layers"][2]["operation"], "mark");
    let page = drawing.shop.read("out/job-sheet.html");
    assert!(page.contains("<td>bend &lt;1&gt;</td>") && page.contains("is engraving</td>"), "{page}");
}
