//! Each fault, at many moments of a job: a safe stop, a clear message, and a journal that leads on.

use crate::bench::*;
use kerfline_model::*;
use kerfline_sender::*;
use kerfline_virtual::Fault;

/// Resumes if anything is left, and returns how many lines ran twice.
#[track_caller]
fn finish(bench: &mut Bench, job: &Job, home: bool) -> usize {
    if bench.journal.read().unwrap().unwrap().state != RunState::Finished {
        let summary = bench.send_with(&job.text, |options| (options.start, options.home) = (Start::Resume, home));
        assert_eq!(summary.unwrap().ending, Ending::Done, "{:?}", bench.operator.told);
    }
    bench.assert_safe();
    bench.repeats(job)
}

#[test]
fn a_lost_ok_is_told_and_no_line_runs_twice() {
    for losses in [1, 9] {
        for (mut bench, job, time) in sweep(9) {
            (0..losses).for_each(|_| _ = bench.at(time * 0.6, ScriptedEvent::Fault(Fault::LostOk)));
            bench.send(&job.text);
            assert!(
                bench.codes().contains(&"lost-answer") || losses > 1 && bench.codes() == ["no-answer"],
                "{:?}",
                bench.operator.told
            );
            bench.assert_safe();
            let home = bench.driver == "marlin";
            assert_eq!(finish(&mut bench, &job, home), 0);
        }
    }
}

#[test]
fn marlin_goes_on_when_the_answer_to_its_probe_is_lost_too() {
    for (mut bench, job, time) in sweep(3).filter(|(bench, ..)| bench.driver == "marlin") {
        (0..2).for_each(|_| _ = bench.at(time * 0.6, ScriptedEvent::Fault(Fault::LostOk)));
        assert_eq!((bench.send(&job.text).ending, bench.codes()), (Ending::Done, vec!["lost-answer"]));
        assert_eq!(bench.repeats(&job), 0);
    }
}

#[test]
fn garbage_and_split_replies_do_not_disturb_the_cut() {
    for (mut bench, job, time) in sweep(5) {
        bench.at(time, ScriptedEvent::Fault(Fault::Garbage)).at(time / 2.0, ScriptedEvent::Fault(Fault::SplitReplies));
        assert_eq!((bench.send(&job.text).ending, bench.codes()), (Ending::Done, vec!["garbled-reply"]));
        assert_eq!(finish(&mut bench, &job, false), 0);
    }
}

#[test]
fn marlin_is_sent_a_damaged_line_again() {
    for (mut bench, job, time) in sweep(9).filter(|(bench, ..)| bench.driver == "marlin") {
        (0..4).for_each(|index| _ = bench.at(time * 0.5 + f64::from(index), ScriptedEvent::Fault(Fault::Corruption)));
        assert_eq!(bench.send(&job.text).ending, Ending::Done, "{:?}", bench.operator.told);
        let sent = bench.sent();
        let lines: Vec<&str> = sent.lines().filter_map(|line| line.rsplit(BACKSPACE).next()).collect();
        assert!(lines.windows(2).any(|pair| pair[0] == pair[1] && pair[0].contains('*')));
        assert_eq!(bench.repeats(&job), 0);
    }
}

#[test]
fn at_full_speed_marlin_takes_each_move_once_and_in_order_through_any_fault() {
    let program = short_moves(2000);
    for fault in [Fault::Corruption, Fault::Garbage, Fault::LostOk] {
        let mut bench = Bench::new(MARLIN);
        (0..40).for_each(|index| _ = bench.at(f64::from(index).powi(2) * 0.0031, ScriptedEvent::Fault(fault)));
        let ending = bench.send(&program).ending;
        let taken = bench.moves_taken();
        assert!(taken.iter().eq(program.lines().take(taken.len())), "{fault:?}");
        assert_eq!(ending == Ending::Done, taken.len() == program.lines().count());
        assert!(ending == Ending::Done || fault == Fault::LostOk, "{:?}", bench.operator.told);
    }
}

#[test]
fn a_move_that_marlin_has_only_begun_to_get_never_runs() {
    let program = short_moves(2000);
    for scripted in [ScriptedEvent::Kill, ScriptedEvent::Command(Command::Stop), ScriptedEvent::Fault(Fault::Unplug)] {
        for time in (0..8).map(|index| 1.0 + f64::from(index) * 0.0007) {
            let mut bench = Bench::new(MARLIN);
            let sent = bench.at(time, scripted.clone()).send(&program).record.unwrap().sent;
            bench.connect();
            let taken = bench.moves_taken();
            assert!(sent > 100 && taken.len() <= sent as usize, "{scripted:?}: {} of {sent}", taken.len());
            assert!(taken.iter().eq(program.lines().take(taken.len())));
        }
    }
}

#[test]
fn a_refused_line_stops_the_machine_and_is_named() {
    for (mut bench, job, _) in sweep(1) {
        let mut lines: Vec<&str> = job.text.lines().collect();
        lines.insert(39, "G47");
        let record = bench.send(&lines.join("\n")).record.unwrap();
        assert_eq!((bench.codes(), bench.operator.told[0].place.line), (vec!["controller-error"], Some(40)));
        assert!(record.state == RunState::Stopped && record.executed < 40);
        bench.assert_safe();
        assert!(bench.cuts().iter().all(|(_, to)| to.y < 80.0), "it went on to the third part");
    }
}

#[test]
fn after_a_reset_or_an_alarm_it_goes_on_only_once_homed() {
    for (fault, code) in [(Fault::Reset, "controller-reset"), (Fault::Alarm, "controller-alarm")] {
        for (mut bench, job, time) in sweep(9) {
            assert_eq!(bench.at(time, ScriptedEvent::Fault(fault)).send(&job.text).ending, Ending::Failed);
            assert_eq!(bench.codes()[0], code);
            bench.assert_safe();
            if bench.driver == "marlin" && fault == Fault::Alarm {
                bench.world.borrow_mut().cable.suffer(Fault::Reset);
            }
            let refusal = bench.send_with(&job.text, |options| (options.start, options.unlock) = (Start::Resume, true));
            assert_eq!(refusal.unwrap_err().code, "position-unknown");
            // What it finished after its last word cannot be known: for Marlin, that is all of a cut that it had queued.
            let unknowable = if bench.driver == "marlin" { 16 } else { usize::from(fault == Fault::Reset) };
            assert!(finish(&mut bench, &job, true) <= unknowable);
        }
    }
}

#[test]
fn after_a_kill_or_a_lost_link_it_goes_on_where_the_machine_ran_out() {
    let silence = ScriptedEvent::Fault(Fault::Silence);
    for (scripted, warning) in [
        (ScriptedEvent::Kill, ""),
        (ScriptedEvent::Fault(Fault::Unplug), "emergency stop"),
        (silence, "emergency stop"),
    ] {
        for (index, (mut bench, job, time)) in sweep(15).enumerate() {
            assert_eq!(bench.at(time, scripted.clone()).send(&job.text).ending, Ending::Failed);
            assert!(bench.operator.told.last().unwrap().to_string().contains(warning), "{:?}", bench.operator.told);
            // Sometimes the machine is still at work when the next sender comes.
            bench.wait([60.0, 0.1][index % 2]);
            if bench.driver == "marlin" && matches!(scripted, ScriptedEvent::Fault(Fault::Silence)) {
                // Its halt may have got through, and cost it steps.
                assert_eq!(bench.resume(&job.text).unwrap_err().code, "position-unknown");
                assert!(finish(&mut bench, &job, true) <= 16 && bench.codes() == ["progress-unsure"]);
            } else {
                assert_eq!(finish(&mut bench, &job, false), 0, "{scripted:?}");
            }
        }
    }
}

#[test]
fn a_silent_port_is_given_up() {
    for machine in [MACHINES[0], MARLIN] {
        let mut bench = Bench::new(machine);
        let summary = bench.at(-1.0, ScriptedEvent::Fault(Fault::Silence)).send("G0 X1");
        assert_eq!((summary.ending, bench.codes()), (Ending::Failed, vec!["no-answer"]));
        assert_eq!(bench.journal.read(), Ok(None));
    }
}

/// Works for twelve seconds, and then fails or no longer does anything.
struct Failing(Box<dyn Session>, Result<Vec<Action>>);

impl Session for Failing {
    fn handle(&mut self, event: Event, now: f64) -> Result<Vec<Action>> {
        if now < 12.0 { self.0.handle(event, now) } else { self.1.clone() }
    }
}

#[test]
fn the_host_stops_the_machine_when_the_driver_cannot() {
    let traps =
        |driver| Box::new(Failing(driver, Err(Diagnostic::error("plugin-fault", "trapped")))) as Box<dyn Session>;
    let idles = |driver| Box::new(Failing(driver, Ok(Vec::new()))) as Box<dyn Session>;
    for tamper in [traps, idles] {
        for (mut bench, job, _) in sweep(1) {
            bench.tamper = tamper;
            let record = bench.at(13.0, ScriptedEvent::Command(Command::Stop)).send(&job.text).record.unwrap();
            assert_eq!((record.state, bench.codes()), (RunState::Interrupted, vec!["plugin-fault"]));
            assert!(bench.operator.told[0].to_string().contains("fail-safe stop"));
            bench.assert_safe();
            bench.tamper = |driver| driver;
            // A blind reset just after a probe's contact counts as one in motion.
            let is_locked = bench.world.borrow().cable.truth().is_some_and(|truth| truth.state == "Alarm");
            assert_eq!(finish(&mut bench, &job, is_locked), 0);
        }
    }
}

#[test]
fn a_status_whose_attribute_has_another_type_stops_the_machine() {
    for (mut bench, job, _) in sweep(1) {
        bench.tamper = |driver| {
            let attributes = vec![Attribute::new(keys::MACHINE_POSITION.name(), "home")];
            Box::new(Failing(driver, Ok(vec![Action::Status(Status { attributes, ..Status::default() })])))
        };
        let record = bench.send(&job.text).record.unwrap();
        assert_eq!((record.state, bench.codes()), (RunState::Interrupted, vec!["bad-attribute"]));
        bench.assert_safe();
    }
}
