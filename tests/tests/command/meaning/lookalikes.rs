//! Shapes that one reading would take for another.

use super::*;

fn plate() -> String {
    rect(10.0, 10.0, 90.0, 70.0, "")
}

/// Outlined letters 8 mm high, "LAD.V", of which the A and the D have counters.
fn word(paint: &str) -> String {
    format!(
        "<g {paint}><path d='M20 60h1v7h4v1h-5z'/><path d='M26 68l3-8 3 8z'/><path d='M28.25 66l.75-2 .75 2z'/>
         <path d='M33 60h3l2 2v4l-2 2h-3z'/><path d='M34 61h1l2 2v2l-2 2h-1z'/><path d='M39 67h1v1h-1z'/>
         <path d='M41 60h1l2 6 2-6h1l-3 8z'/></g>"
    )
}

#[test]
fn a_window_beside_lettering_is_no_letter() {
    let window = rect(49.0, 59.0, 6.0, 10.0, "rx='1'");
    for paint in ["", "stroke='blue'"] {
        let program = svg(&(plate() + &word(paint) + &window)).cut("", &["as letters are"]);
        assert_eq!((program.cuts().count(), program.0.len()), (2, 9));
        assert_near(program.cuts().next().unwrap().size(), [6.0 - KERF, 10.0 - KERF], 0.01);
    }
}

#[test]
fn marking_open_lines_cuts_no_more_than_before() {
    let drawing = svg(&(plate() + &word("") + "<path d='M70 20V40'/>"));
    assert_eq!(drawing.cut("", &["open_lines=mark"]).cuts().count(), 2);
    assert_eq!(drawing.cut("--set stage.repair.open_lines=mark", &[]).cuts().count(), 1);
}

#[test]
fn fills_above_and_below_the_parts_do_not_make_a_logo_a_cut() {
    let fill = |y: f64, x: f64, width: f64| rect(x, y, width, 5.0, "stroke='none' fill='black'");
    let program =
        svg(&(plate() + &fill(1.0, 1.0, 150.0) + &fill(90.0, 1.0, 150.0) + &fill(30.0, 30.0, 20.0))).cut("", &[]);
    assert_lengths(&program, 320.0, 1000.0);
}

#[test]
fn circles_in_the_cutting_colour_on_an_etched_layer_are_marked_with_a_warning() {
    let etched = rect(20.0, 20.0, 10.0, 10.0, "stroke='blue'") + "<circle cx='60' cy='40' r='2'/>";
    let drawing = svg(&(layer("Outer cuts", &plate()) + &layer("Vector etch", &etched)));
    assert_lengths(&drawing.cut("", &["warning[doubtful-layer]", "colour of the cuts"]), 320.0, 40.0 + 4.0 * PI);
}

#[test]
fn a_window_with_screw_holes_in_it_is_a_part() {
    let holes = |radius: f64| {
        let plate = Dxf::default().rectangle(0.0, 0.0, 90.0, 60.0).rectangle(20.0, 15.0, 50.0, 30.0);
        dxf(plate.circle(10.0, 10.0, 13.0).circle(30.0, 30.0, 2.0 * radius).circle(60.0, 30.0, 2.0 * radius))
    };
    let smallest = |program: Measured| program.cuts().map(|cut| cut.size()[0]).fold(f64::INFINITY, f64::min);
    let screwed = holes(1.5);
    assert_lengths(&screwed.cut("", &["window-is-part", "frame=keep"]), 460.0 + 19.0 * PI, 0.0);
    assert_near([smallest(screwed.cut(ON_A_SHEET, &["window-is-part"]))], [3.0 - KERF], 0.01);
    assert_eq!(screwed.parts(), 2);
    assert_near([smallest(screwed.cut("--set stage.repair.frame=keep", &[]))], [3.0 + KERF], 0.01);
    assert_near([smallest(holes(6.0).cut("", &[]))], [12.0 + KERF], 0.01);
}

#[test]
fn the_outer_circle_of_a_counterbore_is_cut_unless_the_job_says_otherwise() {
    let bored = dxf(Dxf::default().rectangle(0.0, 0.0, 90.0, 60.0).circle(20.0, 30.0, 10.0).circle(20.0, 30.0, 5.0));
    assert_lengths(&bored.cut("", &["counterbores=ignore"]), 300.0 + 15.0 * PI, 0.0);
    assert_lengths(&bored.cut("--set stage.repair.counterbores=ignore", &[]), 300.0 + 5.0 * PI, 0.0);
    assert_lengths(&bored.cut("--set stage.repair.counterbores=mark", &[]), 300.0 + 5.0 * PI, 10.0 * PI);
}

#[test]
fn guide_lines_on_the_outline_s_layer_go_when_the_job_says_so() {
    let sides = Dxf::default().line((0.0, 0.0), (90.0, 0.0)).line((90.0, 0.1), (90.0, 60.0));
    let plate = sides.stroke(&[(90.0, 60.0), (0.0, 60.0), (0.0, 0.0)]).circle(20.0, 30.0, 8.0);
    let guided = dxf(plate.line((20.0, -5.0), (20.0, 65.0)).line((0.0, 10.0), (90.0, 10.0)));
    guided.run("").refused(&["line-through-part", "open_lines=ignore"]);
    assert_lengths(&guided.cut("--set stage.repair.open_lines=ignore", &[]), 300.0 + 8.0 * PI, 0.0);
    assert_eq!(guided.parts(), 1);
}

#[test]
fn a_gap_that_another_line_runs_through_is_no_tab() {
    let crossed = svg("<path d='M51 10H90V70H10V10H49M50 5V30'/>");
    assert!(!crossed.run("").succeeded().stderr.contains("drawn-tabs"));
}

#[test]
fn thin_rings_are_pen_strokes_only_where_they_are_most_of_the_drawing() {
    let stroke = |all: Dxf, x: f64, side: f64| {
        all.rectangle(x, x, side, side).rectangle(x + 0.2, x + 0.2, side - 0.4, side - 0.4)
    };
    let plotted = dxf(stroke(stroke(Dxf::default(), 0.0, 80.2), 20.0, 14.2));
    assert_lengths(&plotted.cut("", &["along the middle"]), 376.0, 0.0);
    let hatched = stroke(Dxf::default().rectangle(0.0, 0.0, 80.0, 80.0).rectangle(19.0, 19.0, 12.0, 12.0), 20.0, 10.0);
    dxf(hatched).run("").refused(&["outlined-stroke"]);
}

#[test]
fn one_flag_stands_for_a_colour_on_many_layers() {
    let logo = |index: u32| rect(12.0 + 9.0 * f64::from(index), 20.0, 5.0, 5.0, "stroke='none' fill='blue'");
    let drawing = svg(&(plate() + &(0..7).map(|index| layer(&format!("{index}"), &logo(index))).collect::<String>()));
    assert_lengths(&drawing.cut("", &["`--layer blue=cut`"]), 320.0, 1750.0);
    assert_lengths(&drawing.cut("--layer blue=cut", &[]), 460.0, 0.0);
}
