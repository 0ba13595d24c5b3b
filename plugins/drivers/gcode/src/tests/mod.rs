//! Reading, dry runs and plans. Whole conversations are tested against the virtual machines.

mod quirks;

use crate::Family;
use crate::dry::DryRun;
use crate::printer::Retreat;
use crate::reader::Reader;
use crate::text::strip;
use crate::tracker::StateTracker;
use kerfline_sdk::{Action, MoveShape, Point3, Process, ProgramLine, Result, Step, Units, testing};

fn numbered(program: &str) -> Vec<ProgramLine> {
    (1..).zip(program.split('|')).map(|(number, text)| ProgramLine { number, text: text.into() }).collect()
}

fn steps(program: &str) -> Result<Vec<Step>> {
    let actions = Reader::new(Family::Grbl, &testing::setup(Process::Mill, 3.0)).read(&numbered(program))?;
    Ok(actions.into_iter().flat_map(|action| if let Action::Steps(steps) = action { steps } else { vec![] }).collect())
}

/// The plan for going on after `done` with `next`.
fn plan(family: Family, process: Process, done: &str, next: &str) -> Result<String> {
    let mut reader = Reader::new(family, &testing::setup(process, 1.0));
    let mut lines = numbered(&format!("{done}|{next}"));
    let next = lines.split_off(done.split('|').count());
    reader.read(&lines)?;
    let retreat = Retreat { lift: 5.0, retraction: 2.0, retraction_feed: 900.0 };
    let mut actions =
        if process == Process::Filament { reader.rejoin_print(next, retreat) } else { reader.rejoin(next) }?;
    let Some(Action::Plan(plan)) = actions.pop() else { panic!("no plan") };
    Ok(plan.into_iter().map(|line| line.text).collect::<Vec<_>>().join("|"))
}

#[test]
fn comments_go_and_realtime_bytes_outside_them_are_refused() {
    let grbl = |line| strip(line, Family::Grbl);
    assert_eq!(grbl("G1 X1 (stop! Ä–?) Y2 ; ~ (x").unwrap(), "G1 X1  Y2");
    assert_eq!([grbl("%").unwrap(), grbl("(unclosed !").unwrap()], ["", ""]);
    assert!(["G1 X1!", "G1 X1 Ä", "G1\u{18}"].into_iter().all(|line| grbl(line).is_err()));
    assert_eq!(strip("N12 G1 X1*33", Family::Marlin).unwrap(), "G1 X1");
}

#[test]
fn steps_follow_units_distances_arcs_and_shifts() {
    let read = steps("G20 G0 X1 Y1 Z1|G91 G1 X1 F10|G90 G21 G92 X0|G3 X0 Y25.4 I5|G2 X10 Y35.4 R-10").unwrap();
    assert_eq!((read[1].to, read[1].feed), (Point3::new(50.8, 25.4, 25.4), 254.0));
    assert!((read[2].to.x - 60.8).abs() < 1e-9 && matches!(read[2].shape, MoveShape::Arc(bulge) if bulge > 0.999));
    assert_eq!(read.iter().filter(|step| step.line == 5).count(), 2, "three quarters of a turn come in two pieces");
    assert!(!steps("G91 G0 X5 Y5").unwrap()[0].xy_known);
    assert_eq!(steps("G0 X1|L10X20Y30Z").unwrap_err().place.line, Some(2));
}

#[test]
fn a_torch_touches_off_and_pierces_again_with_inch_feeds() {
    let done =
        "G20|G90|G0 Z0.5|G0 X1 Y2|G38.2 Z-1 F12|G92 Z0|G0 Z0.15|M3 S1000|G4 P0.4|G1 Z0.06 F24|G1 X2 F150|G2 X3 I0.5";
    assert_eq!(
        plan(Family::Grbl, Process::Plasma, done, "X4 I0.5").unwrap(),
        "M5|G20|G90|G0 Z0.5|G0 X3 Y2|G38.2 Z-1 F12|G92 Z0|G0 Z0.15|M3 S1000|G4 P0.4|G1 Z0.06 F24|F150|G2 X4 I0.5"
    );
    let at_the_end = plan(Family::Grbl, Process::Plasma, done, "M5|G0 Z0.5").unwrap();
    assert_eq!(at_the_end, "M5|G20|G90|G0 Z0.5|G0 X3 Y2|F150|S1000|M5|G0 Z0.5", "a finished cut is not pierced again");
}

#[test]
fn a_tilting_program_is_rejoined_only_where_its_tool_stands_upright() {
    let start = "G21 G90|G0 Z15|G0 A0 B0|G0 X5 Y5|G0 A30|G0 Z3|M3 S1000|G1 X20 F900";
    let rejoin = |more: &str| plan(Family::Grbl, Process::Waterjet, &format!("{start}{more}"), "G0 X50 Y5");
    for leaning in ["", "|G93 G1 X30 A0 F60", "|M5|G0 Z15|G91|G0 A0"] {
        assert_eq!(rejoin(leaning).unwrap_err().code, "cannot-resume", "{leaning}");
    }
    assert!(rejoin("|M5|G0 Z15|G0 A0").unwrap().starts_with("M5|G21|G90|G0 Z15|G0 A0 B0|G0 X20 Y5|"));
    assert_eq!(steps("G20 G0 X0 Y0 Z0|G93 G1 X2 A10 F30").unwrap()[1].feed, 30.0 * 50.8);
}

#[test]
fn a_spindle_runs_up_in_the_air_and_plunges_at_the_programs_feed() {
    let done = "G21 G55|T2|G0 Z8|M3 S9000|G4 P5|M8|G0 X1 Y2|G1 Z-3 F200|G91|G1 X5 F900";
    assert_eq!(
        plan(Family::Grbl, Process::Mill, done, "Y5").unwrap(),
        "M5|G21|G55|G90|T2|G0 Z8|M3 S9000|G4 P5|M8|G0 X6 Y2|G1 Z-3 F200|G91|F900|G1 Y5"
    );
}

#[test]
fn a_laser_that_stays_switched_on_is_switched_on_after_the_travel() {
    let done = "G21|M4 S0|G0 X1 Y2|G1 X5 S700 F900";
    assert_eq!(plan(Family::Grbl, Process::Laser, done, "Y5").unwrap(), "M5|G21|G90|G0 X5 Y2|M4 S0|F900|M4 S700|G1 Y5");
}

#[test]
fn a_printer_heats_up_homes_sideways_and_keeps_its_filament_count() {
    let done = "M104 S200|M140 S60|M82|G28|G29|M204 P500|M204 T900|M106 S99|G1 Z0.3 F600|G1 X5 Y5 E1.5 F1200";
    let lines = [
        "G21|M190 S60|M109 S150|G90|G0 Z5.3 F6000|G28 X Y|M420 S1|M109 S200|M204 P500 T900|M106 S99",
        "M83|G1 E-2 F900|M400|G0 X5 Y5 F6000|G0 Z0.3 F6000|M400|M83|G1 E2 F900|M400|G92 E1.5|M82|G1 F1200|G1 X9 E2",
    ];
    assert_eq!(plan(Family::Marlin, Process::Filament, done, "G1 X9 E2").unwrap(), lines.join("|"));
    // The second of two objects that are printed in turn is still lower than the first.
    let done = "M109 S200|M83|G28|G1 X1 Y1 Z30|G1 X2 E1|G1 X90|G1 Z0.2|G1 X91 E1";
    assert!(plan(Family::Marlin, Process::Filament, done, "G1 X92 E1").unwrap().contains("G0 Z35 F6000|G28 X Y"));
}

#[test]
fn what_cannot_be_restored_is_refused() {
    for (done, next) in [
        ("G92 X0 Y0|G1 X5 F100", "X6"),
        ("G91 G1 X5 F100", "X6"),
        ("G0 X0 Y0 Z5|G43.1 Z3|G0 Z5", "G1 Z-1 F100"),
        ("G0 X0 Y0 Z5|G81 X1 Z-3 R1 F100", "X2"),
    ] {
        assert_eq!(plan(Family::Grbl, Process::Mill, done, next).unwrap_err().code, "cannot-resume", "{done}");
    }
}

#[test]
fn a_dry_run_never_starts_the_tool_or_comes_down() {
    let program =
        "G0 Z5|M3 S900 M8|G0 X1 Y1|G38.2 Z-9 F50|G92 Z0|G1 Z-2 F100|G2 X3 I1 Z-3|G18 G2 X5 I1|G17|X7 I1|G0 Z5";
    let mut dry = DryRun::new(StateTracker::new(Family::Grbl, Units::Millimetres));
    let sent: Vec<String> = program.split('|').map(|line| dry.rewrite(line).unwrap()).collect();
    assert_eq!(sent.join("|"), "G0 Z5||G0 X1 Y1|||G1 F100|G2 X3 I1|G18 X5 G1|G17|X7 I1 G2|G0");
}

#[test]
fn a_dry_run_lifts_in_whatever_coordinates_the_program_uses() {
    for (program, wanted) in [
        ("G0 Z20|G55|G0 Z15|Z-1", "G0 Z20|G55|G0 Z15|"),
        ("G91|G0 Z5|G1 Z-7 F99|G0 Z9", "G91|G0 Z5|G1 F99|G0 Z2"),
        ("G0 Z15|G53 G0 Z-5|G0 Z15", "G0 Z15|G53 G0 Z-5|G0 Z15"),
        ("G0 Z15|G43.1 Z10|G0 Z15", "G0 Z15|G43.1 Z10|G0 Z15"),
    ] {
        let tracker = StateTracker { position: [Some(0.0); 3], ..StateTracker::new(Family::Grbl, Units::Millimetres) };
        let mut dry = DryRun::new(tracker);
        assert_eq!(program.split('|').map(|line| dry.rewrite(line).unwrap()).collect::<Vec<_>>().join("|"), wanted);
    }
}
