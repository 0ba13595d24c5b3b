//! What accepted programs do.

use super::*;
use kerfline_sdk::geometry::{Segment, SplineExt};
use std::f64::consts::PI;

/// Each step of a mill's program, as its kind's initial and its end.
fn path(dialect: &str, program: &str) -> String {
    let brief = |step: &Step| {
        let [x, y, z] = [step.to.x, step.to.y, step.to.z].map(|value| (value * 1e3).round() / 1e3 + 0.0);
        format!("{}{x},{y},{z}", &format!("{:?}", step.kind)[..1])
    };
    read(dialect, Process::Mill, program).steps.iter().map(brief).collect::<Vec<_>>().join(" ")
}

fn fed_length(motion: &Motion) -> f64 {
    let feeds = motion.walk().filter(|(_, step)| step.kind == StepKind::Feed);
    feeds.map(|(from, step)| Segment::of_move(from, step.to, step.shape).length()).sum()
}

#[test]
fn modes_hold_from_line_to_line() {
    let program = "n10 g21g90 (start)\r\nG0 X1 Y 2 Z+3. ; lift\rG91 X.5||G20 G1 Y-1 F10|X1|G90 G21 X0";
    assert_eq!(path("grbl", program), "R1,2,3 R1.5,2,3 F1.5,-23.4,3 F26.9,-23.4,3 F0,-23.4,3");
    let motion = read("grbl", Process::Mill, program);
    assert_eq!((motion.blocks, motion.steps[4].feed, motion.steps[4].line), (6, 254.0, 7));
}

#[test]
fn axes_are_unknown_until_given() {
    let steps = read("grbl", Process::Mill, "G21|G0 Z5|X3|Y4").steps;
    assert_eq!(
        steps.iter().map(|step| (step.xy_known, step.to.x)).collect::<Vec<_>>(),
        [(false, 0.0), (false, 0.0), (true, 3.0)]
    );
}

#[test]
fn arcs_in_every_form() {
    for (arc, turns) in [
        ("G3 X0 Y10 I-10", 0.25),
        ("G2 X0 Y10 I-10 J0", 0.75),
        ("G3 X0 Y10 R10", 0.25),
        ("G2 X0 Y10 R10", 0.25),
        ("G3 X0 Y10 R-10", 0.75),
        ("G2 X-10 R10", 0.5),
        ("G2 I-10", 1.0),
        ("G3 X10 Y0 Z-4 I-10", 1.0),
        ("G90.1 G3 X0 Y-10 I0 J0", 0.75),
        ("G91 G3 X-10 Y10 I-10", 0.25),
    ] {
        let motion = read("linuxcnc", Process::Mill, &format!("G21 F100|G0 X10 Y0 Z0|{arc}|M2"));
        assert!((fed_length(&motion) - turns * 20.0 * PI).abs() < 1e-9, "{arc}");
        let turn = if arc.contains("G2") { -1.0 } else { 1.0 };
        assert!(
            motion.steps[1..]
                .iter()
                .all(|step| matches!(step.shape, MoveShape::Arc(b) if b * turn > 0.0 && b.abs() <= 1.0))
        );
    }
    assert_eq!(path("grbl", "G21 F9|G0 X10 Y0 Z0|G3 X10 Z-4 I-10"), "R10,0,0 F-10,0,-2 F10,0,-4");
    assert_eq!(path("sinumerik", "G710 F9|G0 X=10 Y0 Z0|G3 X0 Y10 CR=10|M30"), "R10,0,0 F0,10,0");
}

#[test]
fn an_upright_arc_becomes_lines_on_its_own_side() {
    let motion = read("grbl", Process::Mill, "G21 F9|G0 X0 Y0 Z0|G18 G2 X10 I5");
    assert!(motion.steps.iter().all(|step| (step.to.distance(Point3::new(5.0, 0.0, 0.0)) - 5.0).abs() < 1e-9));
    assert!(motion.steps.iter().any(|step| step.to.z < -4.99));
}

#[test]
fn bezier_curves_keep_their_control_points() {
    let program = "G21 F9|G0 X0 Y0 Z1|G5 I0 J3 P0 Q-3 X1 Y1|G5 P0 Q-3 X2 Y2|G5.1 I1 J2 X4 Y2|M2";
    let splines = read("linuxcnc", Process::Mill, program).splines;
    assert_eq!(splines[1].points[1], Point3::new(1.0, 4.0, 1.0));
    assert_eq!(
        (splines[0].point_at(0.5), splines[2].point_at(0.5)),
        (Point3::new(0.5, 0.5, 1.0), Point3::new(3.0, 3.0, 1.0))
    );
}

#[test]
fn a_set_position_shifts_what_follows() {
    assert_eq!(path("grbl", "G21|G0 X10 Y10 Z5|G92 X0|G0 X1|G92.1|G0 X1"), "R10,10,5 R11,10,5 R1,10,5");
    assert_eq!(path("grbl", "G21|G92 X0 Y0 Z0|G91 G0 X1|G10 L20 P0 X5|G90 X0"), "R1,0,0 R-4,0,0");
}

#[test]
fn what_a_real_controller_may_do_otherwise_gets_a_warning() {
    let warnings = |dialect, lines: &str| {
        try_read(dialect, Process::Plasma, &format!("G21|G90|G0 X0 Y0 Z9|{lines}")).unwrap().1.join(" ")
    };
    let probed = |dialect, lines| warnings(dialect, &format!("G17 G40 G94 G91.1|G38.2 Z-20 F300|{lines}|M2"));
    assert_eq!(probed("grbl", "G92 Z-2|G0 Z4|G2 X4 Y0 I2"), "arc-after-probe");
    assert_eq!(probed("grbl", "G92 Z-2|G0 Z4|G1 X2|G2 X4 Y0 I1"), "arc-after-probe");
    assert_eq!(probed("grbl", "G92 Z-2|G0 Z4|G1 X0 Y0|G2 X4 Y0 I2"), "");
    assert_eq!(probed("linuxcnc", "G92 Z-2|G0 Z4|G2 X4 Y0 I2"), "");
    assert_eq!([probed("grbl", "G38.4 Z9"), probed("grbl", "G38.4 Z9 F50")], ["fast-latch", ""]);
    assert_eq!([warnings("marlin", "M8"), warnings("grbl", "M8")], ["no-air-assist", ""]);
}

#[test]
fn a_feed_may_stand_in_brackets_where_the_dialect_writes_it_so() {
    let feed = |dialect, word| {
        let read = try_read(dialect, Process::Plasma, &format!("G21|G0 X0 Y0|G1 X1 {word}|M2"));
        read.map(|(motion, _)| motion.steps[1].feed).map_err(|error| error.code)
    };
    assert_eq!([feed("qtplasmac", "F[12.5]"), feed("qtplasmac", "F12.5")], [Ok(12.5), Ok(12.5)]);
    for (dialect, word) in [("qtplasmac", "F[12*2]"), ("qtplasmac", "F[12"), ("qtplasmac", "Y[1]"), ("grbl", "F[12]")] {
        assert_eq!(feed(dialect, word), Err("program-unverifiable".into()), "{word}");
    }
}

#[test]
fn heights_after_a_probe_count_from_the_material() {
    let after = |lines: &str| path("grbl", &format!("G21|G0 X0 Y0 Z9|G38.2 Z-20 F99|{lines}"));
    assert_eq!(after("G92 Z-2|G0 Z4"), "R0,0,9 P0,0,0 R0,0,4");
    assert_eq!(after("G38.4 Z5|G10 L20 P1 Z-2|G0 Z4"), "R0,0,9 P0,0,0 P0,0,0 R0,0,4");
    // These two forget that the switch travels 2 mm.
    assert_eq!(after("G92 Z0|G0 Z4"), "R0,0,9 P0,0,0 R0,0,2");
    assert_eq!(after("G91 G0 Z4"), "R0,0,9 P0,0,0 R0,0,2");
}

#[test]
fn each_controller_has_its_own_dwell() {
    for (dialect, program) in [
        ("grbl", "G4 P0.5"),
        ("marlin", "G4 P500"),
        ("marlin", "G4 P9 S0.5"),
        ("fanuc", "%|G04 P500|M30|%"),
        ("fanuc", "%|G04 X0.5|M30|%"),
        ("haas", "%|G04 P500|M30|%"),
        ("haas", "%|G04 P.5|M30|%"),
        ("sinumerik", "G4 F0.5|M30"),
    ] {
        let step = read(dialect, Process::Mill, program).steps[0];
        assert_eq!((step.kind, step.seconds, step.feed), (StepKind::Dwell, 0.5, 0.0), "{dialect}: {program}");
    }
}

#[test]
fn laser_mode_darkens_rapids_and_rests() {
    let program = "G21 F9|G0 X0 Y0|M3 S500|G4 P1|G1 X1|G0 X2|G1 X3 S0|X4 S1000|G4 P1|M4|G4 P1|X5|M5";
    let lit = |dialect, end: &str| {
        let steps = read(dialect, Process::Laser, &format!("{program}|{end}")).steps;
        let acts = steps.into_iter().filter(|step| step.kind != StepKind::Switch);
        acts.map(|step| if step.tool_on { step.power } else { 0.0 }).collect::<Vec<_>>()
    };
    assert_eq!(lit("grbl", ""), [0.0, 0.0, 0.5, 0.0, 0.0, 1.0, 1.0, 0.0, 1.0]);
    assert_eq!(lit("linuxcnc", "M2"), [0.0, 0.5, 0.5, 0.5, 0.0, 1.0, 1.0, 1.0, 1.0]);
}

#[test]
fn canned_cycles_become_their_moves() {
    let cycle =
        |lines: &str| path("linuxcnc", &format!("G21 F9|G0 X0 Y0 Z9|{lines}|G80|M2"))["R0,0,9 ".len()..].to_owned();
    assert_eq!(cycle("G98 G81 X1 Z-3 R2|X2"), "R1,0,9 R1,0,2 F1,0,-3 R1,0,9 R2,0,9 R2,0,2 F2,0,-3 R2,0,9");
    assert_eq!(cycle("G99 G82 X1 Z-3 R2 P1"), "R1,0,9 R1,0,2 F1,0,-3 D1,0,-3 R1,0,2");
    assert_eq!(cycle("G99 G83 X1 Z-3 R1 Q2"), "R1,0,9 R1,0,1 F1,0,-1 R1,0,1 R1,0,-0.746 F1,0,-3 R1,0,1");
    assert_eq!(cycle("G91 G99 G85 X1 Z-5 R-7 L2"), "R1,0,9 R1,0,2 F1,0,-3 F1,0,2 R2,0,2 F2,0,-3 F2,0,2");
}

#[test]
fn doubtful_programs_get_a_warning() {
    for (program, code) in [
        ("G0 X1|M2", "units-assumed"),
        ("G21 G40 G94 F9|G0 X0 Y0|M3|G1 X1|M2", "no-power"),
        ("G21 G40 F9|G0 X0 Y0|M3 S1|G1 X1|M2", "mode-assumed"),
    ] {
        assert_eq!(try_read("linuxcnc", Process::Mill, program).unwrap().1, [code]);
    }
}

#[test]
fn settings_are_told_with_their_lines() {
    let program = "G20 G55 G64|G64 P0.01 Q0.02|T1 M6|G43 H1|M4 S9|M8|M3 S20|G61|M9|M2";
    let motion = read("linuxcnc", Process::Mill, program);
    let told = |key: keys::Key<Motion, Vec<keys::Change>>| -> Vec<(u32, f64)> {
        key.get(&motion).unwrap().iter().map(|change| (change.line, change.value)).collect()
    };
    assert_eq!(told(keys::CORNER_ROUNDING), [(1, -1.0), (2, 0.02 * 25.4), (8, 0.0)]);
    assert_eq!(told(keys::SPINDLE_SPEED), [(5, -9.0), (7, 20.0)]);
    assert_eq!(told(keys::TOOL_LENGTH), [(3, 0.0), (4, 1.0)]);
    assert_eq!(told(keys::AIR), [(6, 1.0), (9, 0.0)]);
    assert_eq!(told(keys::WORK_OFFSET), [(1, 2.0)]);
}

#[test]
fn a_mode_is_missed_only_where_a_move_relies_on_it() {
    let unstated = |program| keys::UNSTATED_MODES.get(&read("grbl", Process::Laser, program)).unwrap();
    assert_eq!(unstated("G0 X0 Y0|G90 G21|G2 X2 I1 F9"), ["units", "distance mode", "plane"]);
    assert!(unstated("G90 G21 G0 X0 Y0|G1 X2 F9").is_empty());
}
