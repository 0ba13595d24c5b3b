//! Each fault ends in the whole cut or a safe stop, and never credits a line that did not run.

use super::bench::{Bench, PROGRAM, numbered};
use kerfline_sdk::*;
use kerfline_virtual::{Deed, Fault};

/// The last line before the one that `Bench::cutting` stops in.
const DONE: u32 = 11;

fn survives(fault: impl Fn(&mut Bench), codes: &[&str]) {
    let (mut plain, mut bench) = (Bench::cutting(10.0), Bench::cutting(10.0));
    fault(&mut bench);
    assert_eq!([plain.finish(), bench.finish()], [Action::Finished, Action::Finished]);
    assert!(bench.deeds == plain.deeds);
    assert_eq!(bench.codes(), codes);
}

fn stopped_by(fault: Fault, codes: &[&str]) -> Bench {
    let mut bench = Bench::cutting(10.0);
    let began = bench.cable.now();
    bench.cable.suffer(fault);
    assert_eq!((bench.finish(), bench.codes(), bench.executed), (Action::Stopped, codes.to_vec(), DONE));
    assert!(bench.cable.now() - began < 5.0);
    bench
}

fn resumes(mut bench: Bench) {
    assert_eq!((bench.connect(), bench.status.referenced, bench.spindle_runs()), (Action::Ready, true, false));
    bench.deeds.clear();
    bench.start(bench.plan(PROGRAM, bench.executed).unwrap(), Command::Run);
    assert_eq!((bench.finish(), bench.position()), (Action::Finished, Point3::new(5.0, 5.0, 12.0)));
    let cuts = |x, y| bench.path().any(|point| point == Point3::new(x, y, 1.0));
    assert!(cuts(25.0, 10.0) && cuts(15.0, 35.0) && !cuts(15.0, 5.0));
}

#[test]
fn a_lost_answer_is_asked_for_again() {
    survives(|bench| bench.losing = b"P".to_vec().into(), &["garbled-reply", "lost-answer"]);
    survives(|bench| bench.losing = b"\r\n".to_vec().into(), &["lost-answer"]);
}

#[test]
fn garbage_and_split_replies_change_no_step() {
    survives(|bench| bench.cable.suffer(Fault::Garbage), &["garbled-reply"]);
    survives(|bench| bench.cable.suffer(Fault::SplitReplies), &[]);
}

#[test]
fn a_damaged_answer_is_not_taken_for_lost_steps() {
    let damage = |bench: &mut Bench| {
        bench.sent.clear();
        while bench.times_of(b"P").is_empty() {
            bench.wait(0.0005);
        }
        bench.tell(Event::Received(b"P2500X7Y100Z1C\r\n".into()));
    };
    survives(damage, &["lost-answer"]);
}

#[test]
fn a_lost_step_stops_the_cut_which_can_go_on() {
    let bench = stopped_by(Fault::Corruption, &["out-of-step"]);
    assert!(bench.position().y < 13.0 && bench.status.position == Some(bench.position()) && !bench.spindle_runs());
    resumes(bench);
}

#[test]
fn a_damaged_height_stops_the_program_before_it_moves() {
    let mut bench = Bench::connected(&[]);
    bench.cable.suffer(Fault::Corruption);
    assert_eq!((bench.run(PROGRAM), bench.codes(), bench.path().count()), (Action::Stopped, vec!["out-of-step"], 0));
}

#[test]
fn a_restart_stops_the_cut_and_leaves_the_position_unknown() {
    let mut bench = stopped_by(Fault::Reset, &["controller-reset"]);
    assert!(!bench.status.referenced && !bench.spindle_runs() && bench.position().y < 2.5);
    assert_eq!((bench.connect(), bench.status.referenced), (Action::Ready, false));
}

#[test]
fn after_an_alarm_nothing_runs_until_the_machine_is_zeroed() {
    let mut bench = stopped_by(Fault::Alarm, &["controller-alarm"]);
    assert_eq!(
        (bench.status.state, bench.status.referenced, bench.spindle_runs()),
        (MachineState::Alarm, false, false)
    );
    bench.deeds.clear();
    assert_eq!((bench.run(PROGRAM), bench.path().count()), (Action::Stopped, 0));
    bench.obey(Command::Zero("XYZ".into()));
    assert_eq!(bench.run(PROGRAM), Action::Finished);
}

#[test]
fn a_pulled_cable_is_reported_and_the_cut_can_go_on() {
    let mut bench = stopped_by(Fault::Unplug, &["no-answer", "not-stopped"]);
    assert!(bench.position().y < 10.1);
    bench.cable.plug_in();
    resumes(bench);
}

#[test]
fn a_killed_sender_leaves_a_machine_that_can_go_on() {
    let bench = Bench::cutting(10.0);
    assert!(bench.spindle_runs());
    resumes(bench);
}

#[test]
fn a_silent_port_gets_no_step() {
    let mut bench = Bench::new(&[]);
    bench.cable.suffer(Fault::Silence);
    assert_eq!((bench.connect(), bench.codes()), (Action::Stopped, vec!["no-answer"]));
    assert_eq!(bench.run(PROGRAM), Action::Stopped);
    assert!(bench.sent.iter().all(|(_, byte)| b"TE".contains(byte)));
}

#[test]
fn homing_that_keeps_cts_low_too_long_is_given_up() {
    let options = [Attribute::new("homing_timeout", 1.0), Attribute::new("timeout", 0.2)];
    let mut bench = Bench::connected(&options);
    assert_eq!((bench.run(PROGRAM), bench.codes()), (Action::Stopped, vec!["no-answer", "not-stopped"]));
    assert!(bench.reports[0].message.contains("CTS"));
}

#[test]
fn a_stop_during_homing_waits_for_cts() {
    let mut bench = Bench::connected(&[]);
    bench.start(numbered("T;R;V100V;L500X0Y100Z;S"), Command::Run);
    bench.wait(1.0);
    assert_eq!((bench.obey(Command::Stop), bench.codes()), (Action::Stopped, vec![]));
    assert_eq!((bench.position(), bench.spindle_runs()), (Point3::new(0.0, 0.0, 1.0), false));
}

#[test]
fn a_program_that_is_cut_short_or_for_another_scale_is_stopped() {
    for program in ["T;R;L100X0Y0Z", "T;// @steps 80 80 80;R;L100X0Y0Z;S"] {
        let mut bench = Bench::connected(&[]);
        assert_eq!((bench.run(program), bench.codes()), (Action::Stopped, vec!["program-refused"]));
        assert!(!bench.spindle_runs() && !bench.deeds.contains(&Deed::Took("S".into())));
    }
}

#[test]
fn whenever_a_fault_comes_no_line_is_credited_that_did_not_run() {
    let mut whole = Bench::connected(&[]);
    whole.run(PROGRAM);
    let (motion, mut random) =
        (super::import(PROGRAM.replace(';', "\n"), &[100.0]).unwrap(), fastrand::Rng::with_seed(6));
    for fault in [Fault::Corruption, Fault::Reset, Fault::Alarm, Fault::Unplug].repeat(10) {
        let mut bench = Bench::connected(&[]);
        bench.start(numbered(PROGRAM), Command::Run);
        bench.wait(0.05 + 9.0 * random.f64());
        let right = bench.deeds.len() + 2;
        bench.cable.suffer(fault);
        assert_eq!(bench.finish(), Action::Stopped, "{fault:?}");
        assert!(fault == Fault::Unplug || !bench.spindle_runs());
        let sound = bench.deeds.iter().zip(&whole.deeds).take_while(|(did, should)| did == should).count().max(right);
        for step in motion.steps.iter().filter(|step| step.line <= bench.executed && step.xy_known) {
            let end = step.to + Point3::new(0.0, 0.0, 8.0);
            let mut deeds = bench.deeds.iter().take(sound);
            assert!(deeds.any(|deed| matches!(deed, Deed::Moved(point) if point.distance(end) < 1e-9)), "{fault:?}");
        }
    }
}
