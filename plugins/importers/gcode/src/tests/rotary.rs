//! Programs for machines with rotary axes.

use super::*;
use kerfline_sdk::extras::{Axis, RotaryAxis, ToolAxes};

const START: &str = "G21 G17 G40 G90 G91.1 G94|G0 X0 Y0 Z10 A0";

/// With one axis A about X, through this point.
fn try_turning(dialect: &str, pivot: Point3, is_table: bool, program: &str) -> Result<(Motion, Vec<Point3>)> {
    let mut setup = setup(Process::Waterjet, 1.0);
    let axis = RotaryAxis::new("A", Axis { origin: pivot, direction: Point3::new(1.0, 0.0, 0.0) }, is_table);
    keys::ROTARY_AXES.set(&mut setup.machine, vec![axis]);
    let host = TestHost::new(setup);
    let file = File { name: "hand.nc".into(), bytes: format!("{program}|M2").replace('|', "\n").into_bytes() };
    let options = GcodeOptions { dialect: dialect.into(), variables: None, full_power: None };
    let Imported::Motion(motion) =
        GcodeImporter::import(Source { file, ..Source::default() }, options, host.context())?
    else {
        panic!("no motion")
    };
    let axes = host.context().extras::<ToolAxes>(&motion)?.remove(0).axes;
    assert_eq!(axes.len(), motion.steps.len());
    Ok((motion, axes))
}

/// On a head that turns 100 above its tip.
fn on_head(program: &str) -> Result<(Motion, Vec<Point3>)> {
    try_turning("linuxcnc", Point3::new(0.0, 0.0, 100.0), false, program)
}

fn last_step(program: &str) -> Step {
    *on_head(&format!("{START}|{program}")).unwrap().0.steps.last().unwrap()
}

#[track_caller]
fn assert_near(point: Point3, [x, y, z]: [f64; 3]) {
    assert!(point.distance(Point3::new(x, y, z)) < 1e-9, "{point:?}");
}

#[test]
fn positions_become_the_tip_and_the_axis_on_the_work() {
    let (motion, axes) = on_head(&format!("{START}|G0 A90")).unwrap();
    assert_near(motion.steps[1].to, [0.0, 100.0, 110.0]);
    assert_near(axes[1], [0.0, -1.0, 0.0]);
    let (motion, axes) =
        try_turning("linuxcnc", Point3::new(0.0, 50.0, 0.0), true, &format!("{START}|G0 A90")).unwrap();
    assert_near(motion.steps[1].to, [0.0, 60.0, 50.0]);
    assert_near(axes[1], [0.0, 1.0, 0.0]);
}

#[test]
fn angles_are_degrees_in_inches_and_add_up_in_incremental_mode() {
    assert_near(last_step("G20 G91|G0 A120|G0 X1 A-30").to, [25.4, 100.0, 110.0]);
}

#[test]
fn feeds_are_the_tips_and_a_turning_move_has_its_time() {
    for (program, feed, seconds) in [
        ("G93 G1 X30 F20", 600.0, 0.0),
        ("G20 G93 G1 X1 F20", 508.0, 0.0),
        ("G93 G1 A60 F4", 400.0, 15.0),
        ("G1 A60 F120", 200.0, 30.0),
        ("G20 G1 A60 F120", 200.0, 30.0),
        ("G1 Y-100 Z-90 A90 F100", 0.0, 60.0 * 2_f64.sqrt()),
        ("G0 A30|G93 G1 X5 F9|G94 G1 X9 F700", 700.0, 0.0),
    ] {
        let step = last_step(program);
        assert!((step.feed - feed).abs() < 1e-6 && (step.seconds - seconds).abs() < 1e-6, "{program}: {step:?}");
    }
}

#[test]
fn an_arc_of_a_turned_table_lies_in_the_machines_plane() {
    let program = format!("{START}|G0 A90|G93 G2 X20 I10 J0 F2");
    let (motion, _) = try_turning("linuxcnc", Point3::default(), true, &program).unwrap();
    for step in &motion.steps[2..] {
        assert!((step.to.y - 10.0).abs() < 1e-9 && ((step.to.x - 10.0).hypot(step.to.z) - 10.0).abs() < 1e-9);
        assert!(step.shape == MoveShape::Line && (step.feed - 20.0 * std::f64::consts::PI).abs() < 0.01, "{step:?}");
    }
}

#[test]
fn what_the_controller_refuses_or_only_it_knows_is_an_error() {
    for (program, code, words) in [
        ("G93 G1 X5 F9|G1 X6", "program-refused", "no feed of its own"),
        ("F100|G93|G1 X6", "program-refused", "no feed of its own"),
        ("G93 G1 X5 F9|G94|G1 X6", "program-refused", "before any feed"),
        ("G93 G38.2 Z-5 F9", "program-refused", "inverse-time"),
        ("G0 A5|G38.2 Z-5 F9", "program-unverifiable", "is turned"),
        ("G0 A5|G81 Z-1 R1 F9", "program-unverifiable", "is turned"),
        ("G0 A5|G53 G0 Z0", "program-unverifiable", "tilted tool"),
        ("G92 X0 A10", "program-unverifiable", "new origin"),
        ("G0 B5", "program-unverifiable", "no axis B"),
    ] {
        let error = on_head(&format!("{START}|{program}")).expect_err(program);
        assert!(error.code == code && error.message.contains(words), "{program}: {error}");
        assert_eq!(error.place.line, Some(2 + program.split('|').count() as u32));
    }
    assert!(on_head("G21 G91|G0 A5").unwrap_err().message.contains("not known"));
    assert!(on_head("G21 G90|G0 A5").unwrap_err().message.contains("not known"));
    let on = |dialect, program: &str| try_turning(dialect, Point3::default(), false, program).unwrap_err().message;
    assert!(on("grbl", "G21 G90|G0 A0").contains("Grbl has no axis A"));
    assert!(on("grblhal", "G21 G90|G0 X0 Y0 Z5 A0|G1 X1 A5 F100").contains("own settings"));
}

#[test]
fn a_program_that_cuts_before_it_gives_its_angles_is_noted() {
    let unstated = |program: &str| keys::UNSTATED_MODES.get(&on_head(program).unwrap().0).unwrap();
    assert_eq!(unstated("G21 G90|G0 X0 Y0 Z5|G1 X1 F100"), ["rotary axes"]);
    assert_eq!(unstated(&format!("{START}|G1 X1 F100")), [""; 0]);
}
