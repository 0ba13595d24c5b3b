//! Follows each flag that a message offers. None may give a verified program that has lost an outline.

use super::on_purpose::{kit, tight_panels};
use super::*;

/// The flags between backticks in the lines of help, apart from those that the user must fill in.
fn offered(outcome: &Outcome) -> Vec<Vec<String>> {
    let helps = outcome.stderr.lines().filter(|line| line.trim_start().starts_with("help:"));
    let quoted = helps.flat_map(|line| line.split('`').skip(1).step_by(2));
    let flags = quoted.filter(|it| it.starts_with("--") && !it.contains("COLOUR") && *it != "--layer");
    let words =
        |flags: &str| flags.replace("WxH", "500x300").split(' ').map(|word| word.trim_matches('"').into()).collect();
    flags.map(words).collect()
}

#[test]
fn every_hint_runs_and_keeps_the_outlines() {
    let plate = || Dxf::default().rectangle(0.0, 0.0, 90.0, 60.0).circle(20.0, 30.0, 8.0);
    let open = Dxf::default()
        .stroke(&[(9.0, 0.0), (90.0, 0.0), (90.0, 60.0), (0.0, 60.0), (0.0, 0.0)])
        .circle(20.0, 30.0, 8.0);
    let red = rect(10.0, 10.0, 90.0, 60.0, "");
    let drawings = [
        (kit(), 390.0),
        (tight_panels(), 300.0),
        (dxf(open), 290.0),
        (dxf(plate().line((45.0, -5.0), (45.0, 65.0))), 300.0),
        (dxf(plate().line((45.0, 0.0), (45.0, 60.0))), 300.0),
        (dxf(plate().line((45.0, 10.0), (45.0, 50.0))), 300.0),
        (dxf(plate().layer("scribble").line((45.0, 10.0), (55.0, 50.0))), 300.0),
        (dxf(plate().circle(90.0, 30.0, 20.0)), 300.0),
        (dxf(plate().rectangle(60.0, 20.0, 90.0, 60.0)), 300.0),
        (dxf(plate().rectangle(-60.0, -60.0, 297.0, 210.0)), 300.0),
        (dxf(plate().circle(20.0, 30.0, 14.0)), 300.0),
        (svg(&(red.clone() + &rect(6.0, 30.0, 60.0, 30.0, "stroke='blue'"))), 300.0),
        (svg(&(red.clone() + &rect(20.0, 20.0, 20.0, 20.0, "stroke='blue'"))), 300.0),
        (svg(&(red.clone() + &rect(20.0, 20.0, 20.0, 20.0, "stroke='none' fill='black'"))), 300.0),
        (svg(&(red + &rect(220.0, 20.0, 20.0, 20.0, ""))), 300.0),
    ];
    for (number, (drawing, outlines)) in drawings.into_iter().enumerate() {
        let first = drawing.run("");
        let hints = offered(&first);
        assert!(!hints.is_empty(), "drawing {number} has no hint: {}", first.stderr);
        for flags in hints {
            let mut command =
                drawing.shop.command(&["cut", drawing.name, "-m", "grbl-laser", "--set", "stage.nest.effort=1"]);
            let outcome = Outcome::of(command.args(&flags));
            assert_eq!(outcome.status, 0, "drawing {number} with {flags:?}: {}", outcome.stderr);
            let cut = drawing.shop.measured().cut_mm();
            assert!(cut >= outlines, "drawing {number} with {flags:?} has only {cut} mm cut");
        }
    }
}

#[test]
fn no_choice_for_open_lines_leaves_the_holes_of_a_broken_outline_as_parts() {
    let broken = svg("<path d='M19 10H100V70H10V10'/><circle cx='40' cy='40' r='5'/>");
    assert_near([broken.cut("--set stage.repair.open_lines=slit", &["as-drawn"]).cut_mm()], [291.0 + 10.0 * PI], 0.02);
    for choice in ["auto", "mark", "ignore", "refuse"] {
        broken.run(&format!("--set stage.repair.open_lines={choice}")).refused(&["open-contour"]);
    }
}
