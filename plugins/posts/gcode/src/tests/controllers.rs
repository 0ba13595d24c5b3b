//! What particular controllers need of a program: an exact touch-off, no codes that they lack, and no dialogs.

use super::sequences::{body, stroke};
use super::*;

fn extending(dialect: &str, more: &str) -> String {
    format!("format = 1\nextends = '{dialect}'\n{more}\n")
}

fn torch(dialect: &str, cuts: Vec<Cut>) -> Job {
    Job::new(dialect, Process::Plasma, cuts)
}

fn touch_off(dialect: &str, more: &str) -> String {
    let body = body(&torch(&extending(dialect, more), vec![stroke(&[Role::Cut])]));
    body[body.find("Y5|").unwrap() + 3..body.find("|G0 Z3.8").unwrap()].into()
}

#[test]
fn z_is_set_at_a_second_slow_touch_unless_the_shop_says_otherwise() {
    for dialect in ["grbl", "grblhal", "fluidnc", "linuxcnc"] {
        assert_eq!(touch_off(dialect, ""), "G38.2 Z-30 F300|G38.4 Z10 F30|G92 Z0");
        assert_eq!(touch_off(dialect, "variables.latch_feed = 0"), "G38.2 Z-30 F300|G92 Z0");
        assert_eq!(touch_off(dialect, "events.touch_off = ['G38.2 Z-9 F99', 'G92 Z0']"), "G38.2 Z-9 F99|G92 Z0");
    }
    assert_eq!(touch_off("mach3", ""), "G31 Z-30 F300|G92 Z0");
    let twice = "G31 Z-30 F300|G92 Z-2|G0 Z0.5|G31 Z-30 F40|G92 Z-2";
    assert_eq!(touch_off("mach3", "variables = { latch_feed = 40, switch_travel = 2 }"), twice);
}

#[test]
fn the_second_touch_takes_as_long_as_the_overrun_needs() {
    for (dialect, expected) in [("grbl", 0.6), ("grblhal", 0.3), ("fluidnc", 1.2)] {
        let steps = torch(dialect, vec![stroke(&[Role::Cut])]).read_back().steps;
        let seconds: f64 = steps.iter().filter(|step| step.kind == StepKind::Probe).map(|step| step.seconds).sum();
        assert!((seconds - expected).abs() < 1e-9, "{dialect}: {seconds}");
    }
}

#[test]
fn no_arc_starts_from_where_a_probe_has_left_grbl() {
    let arc = |x| Move { shape: MoveShape::Arc(1.0), ..step(x, 5.0, 0.0, Role::Cut) };
    let start = Point3::new(10.0, 5.0, 0.0);
    let cutting = |dialect, moves| {
        let body = body(&torch(dialect, vec![cut(start, moves)]));
        body[body.find("F500|").unwrap() + 5..body.find("|M5").unwrap()].to_string()
    };
    assert_eq!(cutting("grbl", vec![arc(14.0), arc(18.0)]), "G1 X10 Y5 F2000|G3 X14 Y5 I2 J0|G3 X18 Y5 I2 J0");
    assert_eq!(cutting("fluidnc", vec![step(14.0, 5.0, 0.0, Role::Cut), arc(18.0)]), "G1 X14 Y5 F2000|G3 X18 Y5 I2 J0");
    assert_eq!(cutting("linuxcnc", vec![arc(14.0)]), "G3 X14 Y5 I2 J0 F2000");
}

#[test]
fn marlin_switches_air_only_where_the_shop_has_it() {
    let with_air = |more: &str| {
        let mut job = Job::new(&extending("marlin", more), Process::Laser, vec![stroke(&[Role::Cut])]);
        job.setup.tools[0].air = true;
        body(&job).replace("; Part 1 test.dxf|G0 X10 Y5 F6000|M3 S255|G1 X20 F2000|M5", "cut")
    };
    assert_eq!(with_air(""), "cut|M400");
    assert_eq!(with_air("variables.air_assist = true"), "M8|cut|M9|M400");
    assert_eq!(with_air("events.air_on = 'M7'"), "M7|cut|M9|M400");
    assert_eq!(with_air("laser.events.air_off = ['G4 P500', '{inherited}']"), "M8|cut|G4 P500|M9|M400");
}

#[test]
fn qtplasmac_gets_a_move_before_each_pierce() {
    let onward = cut(Point3::new(20.0, 5.0, 0.0), vec![step(30.0, 5.0, 0.0, Role::Cut)]);
    let body = body(&torch("qtplasmac", vec![stroke(&[Role::Cut]), onward]));
    assert!(body.contains("M5 $0|G0 X20 Y5|M3 $0 S1"), "{body}");
}

#[test]
fn qtplasmac_gets_its_materials_feed_back_after_another() {
    let mut line = stroke(&[Role::Cut; 4]);
    (line.moves[0].feed, line.moves[2].feed) = (5000.0, 100.0);
    let body = body(&torch(&extending("qtplasmac", "variables.material_number = 7"), vec![line]));
    let expected = "G1 X20 F[5000]|own|G1 X30|G1 X40 F[100]|own|G1 X50|M5";
    assert!(body.replace("F#<_hal[plasmac.cut-feed-rate]>", "own").contains(expected), "{body}");
}
