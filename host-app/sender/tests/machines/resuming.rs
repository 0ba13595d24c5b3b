//! Stopping, and going on.

use crate::bench::*;
use kerfline_model::*;
use kerfline_sender::*;
use kerfline_virtual::Fault;

const STOP: ScriptedEvent = ScriptedEvent::Command(Command::Stop);
const PLASMA: (&str, Process) = MACHINES[1];

fn stopped(machine: (&'static str, Process), units: Units) -> (Bench, Job) {
    let (mut bench, job) = (Bench::new(machine), Job::new(machine, units));
    assert_eq!(bench.at(15.0, STOP).send(&job.text).ending, Ending::Stopped);
    (bench, job)
}

#[test]
fn a_job_that_is_stopped_again_and_again_is_cut_once() {
    for (mut bench, job, time) in sweep(25) {
        let mut summary = bench.at(time, STOP).send(&job.text);
        assert_eq!((summary.ending, bench.codes()), (Ending::Stopped, vec![]));

        for time in [0.3, 4.1, 1000.0] {
            bench.assert_safe();
            if summary.ending == Ending::Stopped {
                summary = bench.at(time, STOP).resume(&job.text).unwrap();
                assert!(
                    bench.operator.told.iter().all(|told| told.severity == Severity::Note),
                    "{:?}",
                    bench.operator.told
                );
            }
        }
        assert_eq!((summary.ending, bench.repeats(&job)), (Ending::Done, 0));
    }
}

#[test]
fn the_journal_holds_what_was_executed_and_not_what_was_acknowledged() {
    let mut bench = Bench::new(MACHINES[0]);
    let program: String = (1..=40).map(|line| format!("G1 X{} F600\n", line * 10)).collect();
    let record = bench.at(3.5, STOP).send(&program).record.unwrap();
    assert!(record.executed == 3 && record.sent > 18, "{record:?}");
    assert_eq!(bench.journal.read(), Ok(Some(record)));
}

#[test]
fn an_inch_program_goes_on_with_inch_feeds_after_a_lift_and_a_pierce() {
    let (mut bench, job) = stopped(PLASMA, Units::Inches);
    let seconds = bench.resume(&job.text).unwrap().seconds;
    let place = |start: &str| bench.operator.plan.iter().position(|line| line.starts_with(start)).unwrap();
    assert!(
        ["M5", "G20", "G0 Z", "G0 X", "G38.2", "M3", "G4", "F39.37"].map(place).is_sorted(),
        "{:?}",
        bench.operator.plan
    );
    assert!((15.0..25.0).contains(&seconds), "{seconds}");
}

#[test]
fn marlin_keeps_its_position_unless_it_is_halted_dead() {
    let (mut bench, job) = (Bench::new(MARLIN), Job::new(MARLIN, Units::Millimetres));
    bench.at(15.0, ScriptedEvent::Command(Command::Reset)).send(&job.text);
    assert_eq!(bench.resume(&job.text).unwrap_err().code, "position-unknown");
    let (mut bench, job) = stopped(MARLIN, Units::Millimetres);
    assert_eq!((bench.resume(&job.text).unwrap().ending, bench.repeats(&job)), (Ending::Done, 0));
}

#[test]
fn nothing_moves_unless_the_resume_is_sound_and_agreed() {
    let (mut bench, job) = stopped(PLASMA, Units::Millimetres);
    let (moves, record) = (bench.moves().len(), bench.journal.read());
    assert_eq!(bench.resume(&job.text.replace("P0.4", "P0.5")).unwrap_err().code, "program-changed");
    bench.operator.agrees = false;
    assert_eq!(bench.resume(&job.text).unwrap().ending, Ending::Stopped);
    bench.operator.agrees = true;
    bench.world.borrow_mut().cable.suffer(Fault::Reset);
    assert_eq!(bench.resume(&job.text).unwrap_err().code, "position-unknown");
    assert_eq!(
        bench.send_with(&job.text, |options| options.start = Start::Line(30)).unwrap_err().code,
        "position-unknown"
    );
    assert_eq!((bench.moves().len(), bench.journal.read()), (moves, record));

    bench.send_with(&job.text, |options| (options.start, options.home) = (Start::Resume, true)).unwrap();
    assert_eq!(bench.repeats(&job), 0);
    assert_eq!(bench.resume(&job.text).unwrap_err().code, "nothing-to-resume");
}

#[test]
fn a_jog_since_the_stop_is_told_and_a_new_origin_is_refused() {
    let jog = Command::Jog(Jog { by: Point3::new(-20.0, 7.0, 30.0), feed: 2000.0 });
    let (mut bench, job) = stopped(PLASMA, Units::Millimetres);
    bench.connect().perform(jog, &mut bench.operator).unwrap();
    bench.at(5.0, STOP).resume(&job.text).unwrap();
    assert_eq!(bench.codes(), ["machine-moved"]);
    bench.connect().perform(Command::Zero("XY".into()), &mut bench.operator).unwrap();
    assert!(bench.resume(&job.text).unwrap_err().message.contains("the origin has moved"));
}

#[test]
fn a_relative_program_goes_on_from_where_it_began() {
    for (program, time) in [
        ("G91\nM3 S900\nG1 X20 F600\nX20\nX20", 3.0),
        ("G91 M3 S900 G1 X20 F600\nX40", 1.0),
        ("M3 S900\nG1 X25 F600\nX65", 3.0),
    ] {
        let mut bench = Bench::left_at(MACHINES[0], Some(Point3::new(5.0, 7.0, 0.0)));
        bench.at(time, STOP).send(program);
        assert!((bench.operator.estimates[0].1 - 6.0).abs() < 0.15, "{:?}", bench.operator.estimates[0]);
        bench
            .connect()
            .perform(Command::Jog(Jog { by: Point3::new(9.0, 9.0, 0.0), feed: 900.0 }), &mut bench.operator)
            .unwrap();
        assert_eq!(bench.resume(program).unwrap().ending, Ending::Done);
        let cuts = bench.cuts();
        assert!(cuts.iter().all(|(_, to)| to.y == 7.0) && (cuts[cuts.len() - 1].1.x - 65.0).abs() < 1e-3, "{cuts:?}");
    }
}

#[test]
fn it_can_start_at_a_part_or_a_line() {
    for (mut bench, mut job, _) in sweep(2) {
        let tenth_arc = (1..).zip(job.text.lines()).filter(|(_, text)| text.starts_with("G2 ")).nth(9).unwrap().0;
        let (start, first) = match job.text.contains("G20") {
            true => (Start::Part("2".into()), 16),
            false => (Start::Line(tenth_arc), 29),
        };
        bench.send_with(&job.text, |options| (options.start, options.home) = (start, true)).unwrap();
        job.paths.drain(..first);
        assert_eq!(bench.repeats(&job), 0);
        for (start, code) in [
            (Start::Part("4".into()), "unknown-part"),
            (Start::Line(0), "unknown-line"),
            (Start::Line(999), "unknown-line"),
        ] {
            assert_eq!(bench.send_with(&job.text, |options| options.start = start).unwrap_err().code, code);
        }
    }
}

#[test]
fn a_rehearsal_leaves_a_real_runs_journal_alone() {
    let (mut bench, job) = stopped(PLASMA, Units::Millimetres);
    let record = bench.journal.read();
    bench.send_with(&job.text, |options| options.simulated = true).unwrap();
    assert_eq!(bench.journal.read(), record);
    bench.send(&job.text);
    assert_eq!(bench.codes(), ["unfinished-run"]);
    bench.at(5.0, STOP).send_with(&job.text, |options| options.simulated = true).unwrap();
    assert!(bench.resume(&job.text).unwrap_err().message.contains("virtual machine"));
}
