//! The driver against the virtual machine, when nothing goes wrong.

use super::bench::{Bench, PROGRAM, numbered};
use super::import;
use super::round_trip::{post, random_cut, random_options};
use kerfline_sdk::geometry::Segment;
use kerfline_sdk::*;
use kerfline_virtual::Deed;

fn jog(x: f64, y: f64, z: f64) -> Command {
    Command::Jog(Jog { by: Point3::new(x, y, z), feed: 600.0 })
}

#[test]
fn the_wire_carries_single_steps_with_z_first() {
    let wire = |options: &[Attribute]| {
        let mut bench = Bench::connected(options);
        assert_eq!(bench.run("T;E;V20V;R;L4X-2Y18Z;D2X0Y20Z;1;0;S"), Action::Finished);
        assert_eq!((bench.position(), bench.codes()), (Point3::new(0.02, -0.01, 0.2), vec![]));
        bench.sent.iter().map(|&(_, byte)| char::from(byte)).filter(|&byte| byte != 'P').collect::<String>()
    };
    assert_eq!(wire(&[]), "TEATEV20VR5541441463263210ES");
    let reversed = ["reverse_x", "reverse_y", "reverse_z"].map(|name| Attribute::new(name, true));
    assert_eq!(wire(&reversed), "TEATEV20VR6632332354154120ES");
}

#[test]
fn the_machine_follows_what_the_verifier_was_shown() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..12 {
        let (cut, options) = (random_cut(&mut random), random_options(&mut random));
        let (text, scale) = (post(&cut, options.clone()), options.steps_per_mm);
        let mut bench = Bench::connected(&[Attribute::new("steps_per_mm", scale.clone())]);
        assert_eq!((bench.run(&text), bench.codes()), (Action::Finished, vec![]));
        assert!(bench.executed as usize == text.lines().count() && !bench.deeds.contains(&Deed::LostByte));

        // The machine must pass along each move in turn. It starts by way of its top switch.
        let (motion, step) = (import(&text, &scale).unwrap(), 1.0 / scale.iter().copied().fold(f64::MAX, f64::min));
        let mut path = bench.path().skip(2).map(|point| point.xy().with_z(point.z - 8.0));
        for (from, next) in motion.walk().filter(|(from, next)| next.xy_known && *from != next.to) {
            let plan = Segment::of_move(from, next.to, next.shape);
            let strays = |point: Point3| {
                let heights = from.z.min(next.to.z) - 1e-9..=from.z.max(next.to.z) + 1e-9;
                plan.distance_to(point.xy()) > 1.5 * step || !heights.contains(&point.z)
            };
            let end = path.find(|&point| point.distance(next.to) < 1e-9 || strays(point)).unwrap();
            assert!(!strays(end), "line {} reaches {end:?}", next.line);
        }
        assert_eq!(path.next(), None);
    }
}

/// Millimetres a second over each run of 20 steps.
fn speeds(times: &[f64]) -> Vec<f64> {
    times.iter().step_by(20).zip(times.iter().step_by(20).skip(1)).map(|(start, end)| 0.2 / (end - start)).collect()
}

#[test]
fn a_move_ramps_up_holds_its_feed_and_ramps_down_however_it_is_divided() {
    let pieces: String = (1..=400).map(|piece| format!("L{}X0Y0Z;", piece * 10)).collect();
    for moves in ["L4000X0Y0Z;", &pieces] {
        let mut bench = Bench::new(&[]);
        bench.setup.machine.acceleration = 50.0;
        bench.connect();
        bench.run(&format!("T;// @feed 1200;{moves}S"));
        let times = bench.times_of(b"4");
        // From and to 2 mm/s: two ramps of 0.36 s and 3.96 mm, and the rest at 20 mm/s.
        assert!((times[3999] - times[0] - 2.324).abs() < 0.02, "{}", times[3999] - times[0]);
        for (index, speed) in speeds(&times).into_iter().enumerate() {
            let place = 0.2 * index as f64 + 0.1;
            let wanted = (4.0 + 100.0 * place.min(40.0 - place)).sqrt().min(20.0);
            assert!((speed / wanted - 1.0).abs() < 0.15, "{speed} at {place}");
        }
    }
}

#[test]
fn corners_are_taken_slowly() {
    let mut bench = Bench::connected(&[]);
    bench.run("T;L2000X0Y0Z;L2000X2000Y0Z;S");
    let (along, up) = (bench.times_of(b"4"), bench.times_of(b"2"));
    assert!(0.01 / (up[0] - along[1999]) < 5.0 && speeds(&up)[50] > 28.0);
}

#[test]
fn a_slow_link_slows_the_feed_and_a_slow_controller_loses_nothing() {
    let mut slow = Bench::connected(&[Attribute::new("baud", 9600)]);
    slow.run("T;L2000X0Y0Z;S");
    assert!(speeds(&slow.times_of(b"4")).iter().all(|&speed| speed < 9.6) && slow.reports.is_empty());

    let flood = |flow_control: bool| {
        let mut bench =
            Bench::connected(&[Attribute::new("baud", 1_000_000), Attribute::new("flow_control", flow_control)]);
        let mut seen = bench.cable.clear_to_send();
        bench.start(numbered("T;V100V;L9000X9000Y100Z;S"), Command::Run);
        for _ in 0..5000 {
            bench.wait(0.001);
            seen &= bench.cable.clear_to_send();
        }
        assert!(!seen);
        (bench.finish(), bench.deeds.contains(&Deed::LostByte))
    };
    assert_eq!(flood(true), (Action::Finished, false));
    assert_eq!(flood(false), (Action::Stopped, true));
}

#[test]
fn a_late_computer_ramps_up_again_and_does_not_catch_up() {
    let mut bench = Bench::cutting(10.0);
    for _ in 0..10 {
        bench.cable.run_until(bench.cable.now() + 0.05);
    }
    bench.sent.clear();
    assert_eq!(bench.finish(), Action::Finished);
    assert!(speeds(&bench.times_of(b"2"))[0] < 10.0);
}

#[test]
fn a_stop_comes_between_two_steps() {
    let mut bench = Bench::cutting(10.0);
    bench.sent.clear();
    assert_eq!(bench.obey(Command::Stop), Action::Stopped);
    assert!(bench.times_of(b"123456").is_empty() && !bench.spindle_runs() && bench.position().y < 10.05);
    assert_eq!((bench.status.position, bench.status.referenced, bench.executed), (Some(bench.position()), true, 11));
}

#[test]
fn a_hold_brakes_and_changes_no_step() {
    let (mut plain, mut held) = (Bench::cutting(10.0), Bench::cutting(10.0));
    held.tell(Event::Command(Command::Hold));
    held.wait(30.0);
    // It takes 0.4 mm to brake from 20 mm/s.
    assert!((10.35..10.5).contains(&held.position().y) && held.status.state == MachineState::Holding);
    assert_eq!([held.obey(Command::Resume), plain.finish()], [Action::Finished, Action::Finished]);
    assert!(held.deeds == plain.deeds);
}

#[test]
fn the_feed_override_takes_effect_within_a_move() {
    let mut bench = Bench::cutting(10.0);
    bench.tell(Event::Command(Command::FeedOverride(25)));
    bench.wait(0.5);
    assert!((bench.status.feed - 300.0).abs() < 1.0);
}

#[test]
fn a_dry_run_keeps_the_spindle_off_and_the_tool_up() {
    let mut bench = Bench::connected(&[]);
    bench.start(numbered(PROGRAM), Command::DryRun);
    assert_eq!(bench.finish(), Action::Finished);
    assert!(!bench.deeds.contains(&Deed::Switched(true)) && bench.path().all(|point| point.z >= 12.0));
    assert!(bench.path().any(|point| point == Point3::new(15.0, 35.0, 12.0)));
}

#[test]
fn the_console_jogs_without_drift_zeroes_homes_and_switches() {
    let mut bench = Bench::connected(&[]);
    for _ in 0..100 {
        assert_eq!(bench.obey(jog(0.014, -0.004, 0.1)), Action::Ready);
    }
    assert_eq!((bench.position(), bench.status.referenced), (Point3::new(1.4, -0.4, 10.0), false));
    for line in ["P", "T"] {
        bench.obey(Command::Manual(line.into()));
    }
    assert_eq!(bench.replies, ["P140X-40Y1000Z0C", "Test"]);
    bench.obey(Command::Zero("XYZ".into()));
    assert_eq!((bench.status.position, bench.status.referenced), (Some(Point3::default()), true));
    bench.obey(Command::SwitchTool(true));
    assert!(bench.spindle_runs() && bench.status.tool_on);

    bench.tell(Event::Command(jog(100.0, 0.0, 0.0)));
    bench.wait(1.0);
    assert_eq!(bench.obey(Command::CancelJog), Action::Ready);
    assert!((9.5..10.5).contains(&bench.position().x) && bench.status.position == Some(bench.position()));
    bench.obey(Command::Home);
    assert_eq!((bench.status.position, bench.codes()), (Some(Point3::new(0.0, 0.0, 80.0)), vec![]));
    for command in [Command::Zero("X".into()), Command::Manual("G0X1".into()), jog(f64::NAN, 0.0, 0.0)] {
        assert_eq!(bench.obey(command), Action::Ready);
    }
    assert_eq!(bench.codes(), ["not-supported", "program-refused", "bad-value"]);
}

#[test]
fn a_jog_stays_inside_the_travel() {
    let mut bench = Bench::new(&[]);
    bench.setup.machine.travel = Some(Box3 { min: Point3::default(), max: Point3::new(5.0, 5.0, 5.0) });
    bench.connect();
    for command in [Command::Zero("XY".into()), jog(5.0, 0.0, 0.0), jog(0.1, 0.0, 0.0)] {
        bench.obey(command);
    }
    assert_eq!((bench.position().x, bench.codes()), (5.0, vec!["overtravel"]));
}

#[test]
fn a_program_goes_on_from_any_line_and_cuts_just_what_is_left() {
    let in_material = |bench: &Bench| -> Vec<Point3> {
        let moves = bench.path().zip(bench.path().skip(1));
        moves.filter(|(from, to)| to.z < 8.0 && from.xy() != to.xy()).map(|(_, to)| to).collect()
    };
    let mut whole = Bench::connected(&[]);
    whole.run(PROGRAM);
    for done in 0..17 {
        let mut before = Bench::connected(&[]);
        before.run(&(PROGRAM.split(';').take(done as usize).collect::<Vec<_>>().join(";") + ";S"));
        let mut after = Bench::connected(&[]);
        after.obey(jog(7.0, 9.0, 1.0));
        after.deeds.clear();
        after.start(after.plan(PROGRAM, done).unwrap(), Command::Run);
        assert_eq!((after.finish(), after.codes()), (Action::Finished, vec![]));
        assert!([in_material(&before), in_material(&after)].concat() == in_material(&whole), "after line {done}");
        let mut unlit = after.deeds.iter().take_while(|deed| **deed != Deed::Switched(true));
        assert!(unlit.all(|deed| !matches!(deed, Deed::Moved(point) if point.z < 12.0)), "after line {done}");
    }
    let plan: Vec<String> = whole.plan(PROGRAM, 11).unwrap().into_iter().map(|line| line.text).take(10).collect();
    let expected = "T;E;// @feed 1200;// @plunge 500;V1200V;L2500X500Y1200Z;R;W200W;L2500X500Y100Z;L2500X2500Y100Z";
    assert_eq!(plan.join(";"), expected);
    assert!(whole.plan("T;L5X5Y5Z;L9X9Y5Z;S", 2).unwrap_err().message.contains("no `V`"));
}

#[test]
fn a_controller_that_only_answers_the_link_test_is_counted_for() {
    let mut bench = Bench::new(&[]);
    bench.tamper = |byte| (byte != b'P').then_some(byte);
    assert_eq!((bench.connect(), bench.status.referenced), (Action::Ready, false));
    bench.start(numbered(PROGRAM), Command::Run);
    bench.wait(7.0);
    bench.obey(Command::Stop);
    let Point3 { x, y, z } = bench.status.position.unwrap();
    assert!(Point3::new(x, y, z) == bench.position() && z == 1.0);

    keys::LAST_POSITION.set(&mut bench.setup, Point3::new(x, y, z));
    assert_eq!((bench.connect(), bench.status.referenced), (Action::Ready, true));
    bench.start(bench.plan(PROGRAM, bench.executed).unwrap(), Command::Run);
    assert_eq!((bench.finish(), bench.position()), (Action::Finished, Point3::new(5.0, 5.0, 12.0)));
    assert_eq!(bench.codes(), ["position-assumed"; 2]);
}
