//! Layouts whose lines are followed, and the side of a line.

use super::*;

/// Nine pieces, of which the middle one has a hole. Its inner lines have half circles for knobs.
fn jigsaw() -> (Drawn, f64) {
    let down = |x: u32| format!("<path d='M{x} 10v10a4 4 0 0 1 0 8v24a4 4 0 0 0 0 8V100'/>");
    let across = |y: u32| format!("<path d='M10 {y}h10a4 4 0 0 1 8 0v0h52a4 4 0 0 0 8 0H100'/>");
    let lines = [down(40), down(70), across(40), across(70)].concat();
    let body = rect(10.0, 10.0, 90.0, 90.0, "") + &lines + "<circle cx='55' cy='55' r='3'/>";
    (svg(&body), 360.0 + 4.0 * (74.0 + 8.0 * PI) + 6.0 * PI)
}

#[test]
fn touching_parts_with_no_sheet_have_each_line_cut_once_from_the_inside_out() {
    let (jigsaw, length) = jigsaw();
    for flags in
        ["", "--kerf 0", "--kerf 0 --set cutting.common_line=true", "--as-drawn --sheet 300x200", "--set tool.lead=1"]
    {
        let program = jigsaw.cut(flags, &["as-drawn"]);
        assert_near([program.cut_mm(), program.size()[0], program.size()[1]], [length, 90.0, 90.0], 0.05);
        assert_near([program.0[0].length(), program.0.last().unwrap().length()], [6.0 * PI, 360.0], 0.05);
    }
    jigsaw.cut(ON_A_SHEET, &[]);
    assert_eq!(jigsaw.parts(), 9);
    for machine in ["grbl-router", "linuxcnc-plasma", "grbl-laser --set tool.passes=2"] {
        jigsaw.shop.run(&format!("cut part.svg -m {machine}")).succeeded().said(&["as-drawn"]);
    }
}

#[test]
fn pieces_that_are_drawn_whole_share_their_arcs() {
    let pair = svg("<path d='M10 10H50V25A5 5 0 0 1 50 35V50H10Z'/><path d='M50 10H90V50H50V35A5 5 0 0 0 50 25Z'/>");
    assert_near([pair.cut("", &["warning[as-drawn]", "--sheet"]).cut_mm()], [270.0 + 5.0 * PI], 0.02);
}

#[test]
fn a_narrow_gap_in_a_layout_that_is_followed_stays_open() {
    let touching = rect(10.0, 10.0, 40.0, 40.0, "") + &rect(50.0, 10.0, 40.0, 40.0, "");
    let layout = svg(&(touching + "<path d='M30.4 60H50V100H10V60H30'/>"));
    assert_near([layout.cut("", &["as-drawn", "drawn-tabs", "tabs=close"]).cut_mm()], [439.6], 0.02);
    assert_near([layout.cut("--set stage.repair.tabs=close", &["as-drawn"]).cut_mm()], [440.0], 0.02);
}

#[test]
fn a_gap_in_a_layout_that_is_followed_does_not_bring_cross_hairs_back() {
    let touching = rect(10.0, 10.0, 40.0, 40.0, "") + &rect(50.0, 10.0, 40.0, 40.0, "");
    let hole = "<circle cx='30' cy='30' r='5'/><path d='M23 30H37M30 23V37'/>";
    for gap in [0.4, 1.5] {
        let layout = svg(&format!("{touching}{hole}<path d='M{} 60H50V100H10V60H30'/>", 30.0 + gap));
        let program = layout.cut("", &["as-drawn", "drawn-tabs", "centre-lines"]);
        assert_near([program.cut_mm()], [440.0 - gap + 10.0 * PI], 0.05);
    }
}

#[test]
fn the_verifier_holds_a_program_to_the_lines_and_their_order() {
    let (jigsaw, _) = jigsaw();
    jigsaw.shop.write("job.toml", "machine = 'grbl-laser'\n[cutting]\nas_drawn = true\n[[part]]\nfile = 'part.svg'");
    jigsaw.shop.run("run job.toml").succeeded();
    let Measured(runs) = jigsaw.shop.measured();
    let border = runs.len() - 1;
    let in_order = |order: Vec<usize>| {
        let cut = |run: usize| {
            let moves: Vec<String> = runs[run].points.iter().map(|(x, y)| format!("X{x:.4} Y{y:.4}\n")).collect();
            format!("G0 {}M4 S1000\nG1 F900 {}M5\n", moves[0], moves[1..].concat())
        };
        format!("G21 G90\n{}M2\n", order.into_iter().map(cut).collect::<String>())
    };
    for (order, code) in [
        ([border].into_iter().chain(0..border).collect(), "cut-after-freed"),
        ((0..=border).chain([border]).collect(), "cut-twice"),
        ((0..=border).filter(|&run| run != border - 1).collect(), "uncut-edge"),
    ] {
        jigsaw.shop.write("edited.nc", in_order(order)).run("verify edited.nc --job job.toml").refused(&[code]);
    }
    jigsaw.shop.write("edited.nc", in_order((0..=border).collect())).run("verify edited.nc --job job.toml").succeeded();
}

#[test]
fn open_lines_alone_are_cut() {
    let lines = dxf(Dxf::default().line((0.0, 0.0), (150.0, 0.0)).line((0.0, 20.0), (150.0, 20.0)));
    for flags in ["", "--set stage.repair.open_lines=slit", ON_A_SHEET] {
        assert_near([lines.cut(flags, &[]).cut_mm()], [300.0], 1e-3);
    }
}

#[test]
fn parts_too_near_for_a_wide_kerf_are_moved_apart_and_keep_their_size() {
    let pair = dxf(Dxf::default().rectangle(0.0, 0.0, 40.0, 30.0).rectangle(41.0, 0.0, 40.0, 30.0));
    let program = pair.cut("--kerf 2", &["parts-moved"]);
    program.cuts().for_each(|run| assert_near(run.size(), [42.0, 32.0], 0.01));
}

#[test]
fn tabs_hold_the_loops_of_a_layout_that_is_cut_as_drawn() {
    let plate = dxf(Dxf::default().rectangle(0.0, 0.0, 60.0, 40.0).circle(30.0, 20.0, 10.0));
    let program = plate.cut("--as-drawn --set stage.tabs.count=2 --set stage.tabs.width=1", &["2 tabs"]);
    assert_near([program.cut_mm()], [200.0 + 10.0 * PI - 2.0 * (1.0 + KERF)], 0.05);
    jigsaw().0.shop.run("cut part.svg -m grbl-router --set stage.tabs.count=2").refused(&["too-few-tabs"]);
}

#[test]
fn a_layer_may_name_the_side_of_its_lines() {
    let plate = dxf(Dxf::default().layer("rim").rectangle(0.0, 0.0, 60.0, 40.0).layer("bore").circle(30.0, 20.0, 10.0));
    for (rules, hole, outline) in [
        ("", 9.0, 61.0),
        ("--layer bore=on", 10.0, 61.0),
        ("--layer rim=on", 9.0, 60.0),
        ("--layer bore=outside", 11.0, 61.0),
        ("--layer rim=cut:inside", 9.0, 59.0),
        ("--layer rim=outside --layer bore=inside", 9.0, 61.0),
        ("--layer bore=inside --as-drawn", 9.0, 60.0),
    ] {
        let program = plate.cut(&format!("--kerf 1 {rules}"), &[]);
        assert_near(
            [program.0[0].size()[0], program.0[1].size()[0], program.0.len() as f64],
            [hole, outline, 2.0],
            0.01,
        );
    }
    // Holes alone are cut in the sheet, with their leads inside them.
    let holes = dxf(Dxf::default().circle(0.0, 0.0, 20.0));
    assert_near(holes.cut("--kerf 1 --layer *=inside --set tool.lead=2", &[]).size(), [19.0, 19.0], 0.01);
}
