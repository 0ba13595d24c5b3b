use super::*;
use crate::Standing;
use kerfline_model::extras::{Axis, RotaryAxis};

const COLUMN: Rect = [48.0, 48.0, 52.0, 52.0];

/// The table turns about X, and at 90 degrees the nozzle comes from +Y.
pub fn on_table(mut printer: Printer) -> Printer {
    let pivot = Axis { origin: Point3::new(50.0, 50.0, 0.0), direction: LEVEL.x };
    let head = [(0.5, 0.0), (3.0, 4.0), (3.0, 12.0), (10.0, 20.0), (15.0, 40.0)].map(|(x, y)| Point::new(x, y));
    keys::ROTARY_AXES.set(&mut printer.setup.machine, vec![RotaryAxis::new("A", pivot, true)]);
    keys::HEAD.set(&mut printer.setup.machine, head.to_vec());
    printer
}

/// Builds `section` up to Z `height`, lifts the nozzle by `lift`, and turns the table under it.
fn turned(section: &[Rect], height: f64, lift: f64) -> Printer {
    let mut printer = on_table(Printer::new());
    printer.solid((height / LAYER).round() as u32, section).go(Point3::new(50.0, 50.0, height + lift), 0.0);
    printer.angle = 90.0;
    printer.go(Point3::new(50.0, 50.0 + height + lift, height), 0.0);
    printer
}

/// Builds an arm along +Y from `y`, with its top at Z `height`.
fn arm(mut printer: Printer, y: f64, height: f64) -> Printer {
    let origin = Point3::new(50.0, y - printer.top, height);
    printer.frame = Frame { origin, x: LEVEL.x, y: -LEVEL.z, z: LEVEL.y };
    printer.solid(10, &[[-2.0, 0.0, 2.0, 4.0]]);
    printer
}

#[test]
fn an_arm_stands_on_the_face_of_its_column() {
    let column = || turned(&[COLUMN], 24.0, 20.0);
    arm(column(), 52.0, 24.0).passes();
    // The face may be stepped.
    arm(column(), 52.1, 24.0).passes();
    arm(column(), 51.9, 24.0).passes();
    arm(column(), 53.0, 24.0).fails("unsupported", "mid-air");
    arm(column(), 51.0, 24.0).fails("head-crash", "what it has built");
}

#[test]
fn a_bead_must_be_laid_along_its_layer_s_axis() {
    let mut printer = arm(turned(&[COLUMN], 24.0, 20.0), 52.0, 24.0);
    printer.angles.iter_mut().for_each(|angle| *angle = angle.min(80.0));
    assert!(printer.verdict().0.iter().any(|it| it.code == "outside-model"));
}

#[test]
fn the_head_meets_the_table_under_a_low_arm() {
    arm(turned(&[COLUMN], 19.4, 20.0), 52.0, 19.4).passes();
    arm(turned(&[COLUMN], 18.6, 20.0), 52.0, 18.6).fails("head-crash", "the table");
}

#[test]
fn the_head_meets_a_neighbour_at_its_true_radius() {
    // Six millimetres above the tip the head's radius is 3, and the arm's beads reach x = 52.
    let beside = |gap: f64| arm(turned(&[COLUMN, [55.0 + gap, 58.0, 57.0, 58.4]], 24.0, 20.0), 52.0, 24.0);
    beside(0.1).passes();
    beside(-0.2).fails("head-crash", "what it has built");
}

#[test]
fn the_head_meets_a_support() {
    let mut printer = on_table(Printer::new());
    for _ in 0..120 {
        printer.solid(1, &[COLUMN]).as_kind(Bead::Support, |it| it.bead(NOZZLE, &[(48.0, 58.0), (52.0, 58.0)]));
    }
    printer.go(Point3::new(50.0, 50.0, 44.0), 0.0).angle = 90.0;
    printer.go(Point3::new(50.0, 94.0, 24.0), 0.0);
    arm(printer, 52.0, 24.0).fails("head-crash", "a support");
}

#[test]
fn the_table_s_turn_is_followed_between_its_ends() {
    // The wall's top is 33 mm from the pivot. It is clear of the head before and after, and swings past it on the way.
    let swung = |height: f64| {
        let mut printer = on_table(Printer::new());
        printer.solid(120, &[[48.0, 72.0, 52.0, 72.8]]).go(Point3::new(50.0, 50.0, height), 0.0).angle = 60.0;
        printer.go(Point3::new(50.0, 50.0 + height * 0.75_f64.sqrt(), height / 2.0), 0.0).clone()
    };
    swung(33.3).passes();
    swung(32.6).fails("head-crash", "while the axes turn");
}

#[test]
fn a_travel_may_not_dip_into_the_layer_in_hand() {
    let mut printer = arm(turned(&[COLUMN], 24.0, 20.0), 52.0, 24.0);
    printer.go(Point3::new(50.0, 54.0, 22.0), 0.0).passes();
    printer.go(Point3::new(50.0, 53.9, 22.0), 0.0).fails("head-crash", "what it has built");
}

#[test]
fn collisions_are_not_called_proved_without_a_head() {
    let mut printer = arm(turned(&[COLUMN], 24.0, 20.0), 52.0, 24.0);
    let standing = |it: &Printer| it.verdict().1.into_iter().find(|it| it.property == "collisions").unwrap().standing;
    assert_eq!(standing(&printer), Standing::Proved);
    keys::HEAD.remove(&mut printer.setup.machine);
    assert_eq!(standing(&printer), Standing::Unchecked);
}
