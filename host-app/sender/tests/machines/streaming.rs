//! Programs that run to their end, and those that are refused.

use crate::bench::*;
use kerfline_model::*;
use kerfline_sender::*;
use kerfline_virtual::{Deed, Fault};

const LASER: (&str, Process) = MACHINES[0];

#[test]
fn every_machine_cuts_each_line_once_whether_or_not_it_greets() {
    for (machine, left_at) in
        MACHINES.into_iter().flat_map(|machine| [None, Some(Point3::default())].map(|at| (machine, at)))
    {
        let (mut bench, job) = (Bench::left_at(machine, left_at), Job::new(machine, Units::Millimetres));
        assert_eq!((bench.send(&job.text).ending, bench.codes()), (Ending::Done, vec![]), "{machine:?}");
        bench.assert_safe();
        assert_eq!(bench.repeats(&job), 0);
        assert_eq!(bench.journal.read().unwrap().unwrap().state, RunState::Finished);
    }
}

#[test]
fn the_time_left_is_about_right_throughout() {
    let mut bench = Bench::new(LASER);
    let seconds = bench.send(&Job::new(LASER, Units::Millimetres).text).seconds;
    assert!(bench.operator.estimates.len() > 100);
    for (elapsed, left) in bench.operator.estimates {
        assert!((elapsed + left - seconds).abs() < 0.1 * seconds, "{left} s left after {elapsed} of {seconds} s");
    }
}

#[test]
fn comments_are_never_sent_and_any_line_end_will_do() {
    let mut bench = Bench::new(LASER);
    let program = "\u{feff}%\r\n(stop! Ä – ~?)\r\nG1 X1 (why?) F600 ; now!\r\n\rG1 X2\rG1 X3\nG1 X4";
    assert_eq!(bench.send(program).record.unwrap().lines, 7);
    assert!(bench.sent().is_ascii() && !bench.sent().contains(['(', ';', '!', '~', '%', '\r']));
    assert_eq!(bench.moves().iter().map(|(_, to, _)| to.x).collect::<Vec<_>>(), [1.0, 2.0, 3.0, 4.0]);
}

#[test]
fn short_moves_keep_the_link_busy_and_never_overflow_the_buffer() {
    for machine in [LASER, MARLIN] {
        let mut bench = Bench::new(machine);
        let summary = bench.send(&short_moves(20_000));
        assert_eq!((summary.ending, bench.moves().len()), (Ending::Done, 20_000));
        assert!((0.95..=1.0).contains(&summary.link_busy), "{machine:?}: {}", summary.link_busy);
    }
}

/// Sends what older firmware makes of a backspace: one more letter.
struct WithoutErasing(Box<dyn Session>);

impl Session for WithoutErasing {
    fn handle(&mut self, event: Event, now: f64) -> Result<Vec<Action>> {
        let spoil = |action| match action {
            Action::Send(bytes) => Action::Send(String::from_utf8(bytes).unwrap().replace(BACKSPACE, "?").into()),
            other => other,
        };
        Ok(self.0.handle(event, now)?.into_iter().map(spoil).collect())
    }
}

#[test]
fn a_marlin_that_cannot_erase_gets_whole_lines() {
    let (mut bench, program) = (Bench::new(MARLIN), short_moves(2000));
    bench.tamper = |driver| Box::new(WithoutErasing(driver));
    let summary = bench.at(1.0, ScriptedEvent::Fault(Fault::Corruption)).send(&program);
    assert_eq!((summary.ending, bench.codes()), (Ending::Done, vec![]));
    assert!(bench.moves_taken().iter().eq(program.lines()) && summary.link_busy < 0.8, "{}", summary.link_busy);
}

#[test]
fn a_line_that_writes_the_eeprom_goes_alone() {
    let mut bench = Bench::new(LASER);
    assert_eq!(bench.send("G1 X5 F600\nG10 L20 P1 X0\nG1 X1\nG28.1\nG1 X2\nG1 X3").ending, Ending::Done);
    assert_eq!(bench.moves().iter().map(|(_, to, _)| to.x).collect::<Vec<_>>(), [5.0, 6.0, 7.0, 8.0]);
}

#[test]
fn long_waits_are_no_fault() {
    for (machine, dwell) in [(LASER, "G4 P90"), (MARLIN, "G4 S90")] {
        let mut bench = Bench::new(machine);
        let summary = bench.send(&format!("G1 X100 F60\n{dwell}\nG1 X99"));
        assert!(
            summary.ending == Ending::Done && summary.seconds > 190.0 && bench.codes().is_empty(),
            "{:?}",
            bench.operator.told
        );
    }
}

#[test]
fn a_move_beyond_the_travel_is_refused_before_anything_moves() {
    let arc = "G0 X90 Y10\nG3 X90 Y40 J15 F600";
    for (program, line) in
        [(arc, 2), ("G20\nG0 X1 Y1\nG0 Y2", 3), ("G0 Z-11", 1), ("G0 X101", 1), ("G91\nG0 X40\nG0 X40", 3)]
    {
        let mut bench = Bench::left_at(LASER, Some(Point3::new(30.0, 5.0, 0.0)));
        bench.setup.machine.travel =
            Some(Box3 { min: Point3::new(0.0, 0.0, -10.0), max: Point3::new(100.0, 50.0, 20.0) });
        let error = bench.send_with(program, |_| {}).unwrap_err();
        assert_eq!(
            (error.code.as_str(), error.place.line, bench.moves().len()),
            ("overtravel", Some(line), 0),
            "{program}"
        );
        assert_eq!(bench.send("G0 X100 Y50\nG91\nG0 X-100").ending, Ending::Done);
    }
}

#[test]
fn a_dry_run_follows_the_path_with_the_tool_off_and_up() {
    for (mut bench, job, _) in sweep(2) {
        assert_eq!(bench.send_with(&job.text, |options| options.mode = Mode::DryRun).unwrap().ending, Ending::Done);
        let moves = bench.moves();
        assert!(!bench.deeds().contains(&Deed::Switched(true)) && moves.iter().all(|(from, to, _)| to.z >= from.z));
        assert!(job.paths.iter().all(|path| moves.iter().any(|(_, to, _)| to.xy().distance(path.end) < 0.001)));
        assert_eq!(bench.journal.read(), Ok(None));
    }
}

#[test]
fn the_outline_is_the_box_round_the_cuts() {
    for (mut bench, job, _) in sweep(2) {
        assert_eq!(bench.send_with(&job.text, |options| options.mode = Mode::Outline).unwrap().ending, Ending::Done);
        let height = bench.setup.machine.clearance.unwrap_or(0.0);
        let route: Vec<Point3> = bench.moves().into_iter().map(|(_, to, _)| to).filter(|to| to.x > 0.001).collect();
        let corners = [(10.0, 30.0), (73.0, 30.0), (73.0, 102.0), (10.0, 102.0), (10.0, 30.0)];
        assert_eq!(route.len(), corners.len());
        assert!(
            std::iter::zip(&route, corners).all(|(to, (x, y))| to.distance(Point3::new(x, y, height)) < 0.001),
            "{route:?}"
        );
        assert!(!bench.deeds().contains(&Deed::Switched(true)));
    }
}

#[test]
fn check_mode_finds_the_bad_line_without_moving() {
    let mut bench = Bench::new(LASER);
    let check =
        |bench: &mut Bench, program| bench.send_with(program, |options| options.mode = Mode::Check).unwrap().ending;
    assert_eq!(check(&mut bench, "M3 S100\nG1 X5 F100\nM2"), Ending::Done);
    assert_eq!(check(&mut bench, "G0 X5\n\nG2 X9 Y1 I1 F100"), Ending::Failed);
    assert!(bench.operator.told[0].place.line == Some(3) && bench.operator.told[0].message.contains("error:33"));
    assert!(bench.moves().is_empty() && !bench.deeds().contains(&Deed::Switched(true)));
    assert_eq!((bench.send("G0 X1").ending, bench.moves().len()), (Ending::Done, 1));
}

#[test]
fn a_pause_darkens_the_beam_and_loses_nothing() {
    for (mut bench, job, time) in sweep(7) {
        bench.at(time, ScriptedEvent::Command(Command::Hold)).at(time + 100.0, ScriptedEvent::Command(Command::Resume));
        let summary = bench.send(&job.text);
        assert!(summary.ending == Ending::Done && summary.seconds > 100.0, "{:?}", bench.operator.told);
        assert_eq!(bench.repeats(&job), 0);
    }
    for (mut bench, job, time) in sweep(7).filter(|(bench, ..)| bench.setup.machine.process != Process::Mill) {
        bench.at(time, ScriptedEvent::Command(Command::Hold)).at(time + 20.0, ScriptedEvent::Kill).send(&job.text);
        bench.assert_safe();
    }
}

#[test]
fn a_program_can_wait_for_the_operator() {
    for machine in [MACHINES[2], MARLIN] {
        let mut bench = Bench::new(machine);
        let summary = bench.at(60.0, ScriptedEvent::Command(Command::Resume)).send("G0 X1\nM0\nG0 X2");
        assert!(summary.ending == Ending::Done && summary.seconds > 60.0);
        assert_eq!((bench.codes(), bench.moves().len()), (vec!["program-paused"], 2));
    }
}

#[test]
fn the_feed_override_changes_the_pace() {
    for machine in [LASER, MARLIN] {
        let mut bench = Bench::new(machine);
        let program: String = (1..=100).map(|x| format!("G1 X{x} F60\n")).collect();
        let seconds = bench.at(0.0, ScriptedEvent::Command(Command::FeedOverride(200))).send(&program).seconds;
        assert!((50.0..55.0).contains(&seconds), "{seconds}");
    }
}
