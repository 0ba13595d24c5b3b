//! The ways in which real firmware has left a tool on, an offset wrong or the operator misled.

use crate::bench::*;
use kerfline_model::*;
use kerfline_sender::*;
use kerfline_virtual::{Deed, Fault, Incident};

/// A table that reaches from -10 to 190 in X, and 39 mm below the work's top.
const SOFT_LIMITS: [&str; 3] = ["$20=1", "$130=200", "$132=60"];
/// No sender follows a move to a stored place, so only the controller can refuse it.
const BEYOND_LIMITS: &str = "G30 X900";

pub fn key(command: Command) -> ScriptedEvent {
    ScriptedEvent::Command(command)
}

fn limited(firmware: &'static str, process: Process) -> Bench {
    println!("{firmware}");
    Bench::in_workshop((firmware, process), None, &SOFT_LIMITS)
}

fn check(bench: &mut Bench, program: &str) -> Ending {
    bench.send_with(program, |options| options.mode = Mode::Check).unwrap().ending
}

fn touch_offs(count: usize) -> String {
    "G0 Z5\nG38.2 Z-30 F600\nG92 Z0\nG0 Z3\nM3 S1000\nG1 X20 F900\nM5\nG0 X0\n".repeat(count)
}

fn said(bench: &Bench) -> String {
    bench.operator.told.iter().map(|told| format!("{told}\n")).collect()
}

#[test]
fn a_check_that_meets_a_soft_limit_moves_and_lights_nothing() {
    for (firmware, next) in
        FIRMWARES.into_iter().flat_map(|firmware| ["M3 S1000", "G0 X50"].map(|next| (firmware, next)))
    {
        let mut bench = limited(firmware, Process::Plasma);
        assert_eq!(check(&mut bench, &format!("G0 X1\n{BEYOND_LIMITS}\n{next}\nG1 X9 F600\nM5")), Ending::Failed);
        bench.wait(5.0);
        assert!(said(&bench).contains("ALARM:2"), "{}", said(&bench));
        assert!(bench.moves().is_empty() && !bench.deeds().contains(&Deed::Switched(true)));
    }
}

#[test]
fn a_job_that_meets_a_soft_limit_ends_with_the_spindle_off() {
    for firmware in FIRMWARES {
        let mut bench = limited(firmware, Process::Mill);
        assert_eq!(bench.send(&format!("G1 X9 F600\n{BEYOND_LIMITS}\nM3 S9000\nG1 X20\nM5")).ending, Ending::Failed);
        bench.assert_safe();
        assert_eq!(bench.codes(), ["controller-alarm"]);
    }
}

#[test]
fn a_check_that_fails_leaves_no_offset_behind() {
    for (firmware, bad) in FIRMWARES.into_iter().flat_map(|firmware| [BEYOND_LIMITS, "G47"].map(|bad| (firmware, bad)))
    {
        let mut bench = limited(firmware, Process::Plasma);
        bench.wait(1.0);
        let before = bench.truth().origin();
        assert_eq!(check(&mut bench, &format!("{}G10 L2 P1 X-7\n{bad}", touch_offs(1))), Ending::Failed);
        assert_eq!(bench.truth().origin(), before);
    }
}

#[test]
fn a_good_plasma_job_passes_its_check_within_soft_limits() {
    for firmware in FIRMWARES {
        let mut bench = limited(firmware, Process::Plasma);
        let program = touch_offs(20).replace("G0 Z3\n", "G0 Z3.8\n");
        assert_eq!((check(&mut bench, &program), bench.codes()), (Ending::Done, vec![]));
        assert_eq!(bench.truth().shift, Point3::default());
    }
}

#[test]
fn a_search_that_is_longer_than_the_travel_still_finds_the_plate() {
    for firmware in FIRMWARES {
        let mut bench = Bench::in_workshop((firmware, Process::Plasma), None, &["$20=1", "$132=30"]);
        assert_eq!((bench.send(&touch_offs(2)).ending, bench.codes()), (Ending::Done, vec![]));
        assert!(bench.cuts().len() == 2 && bench.cuts().iter().all(|(_, to)| (to.z - 3.0).abs() < 0.01));
    }
}

#[test]
fn a_pause_that_follows_a_resume_at_once_puts_the_torch_out_again() {
    for (firmware, gap) in FIRMWARES.into_iter().flat_map(|firmware| [0.0, 0.03, 0.1, 0.3].map(|gap| (firmware, gap))) {
        let mut bench = Bench::new((firmware, Process::Plasma));
        bench.at(1.0, key(Command::Hold)).at(3.05, key(Command::Resume)).at(3.05 + gap, key(Command::Hold));
        bench.at(9.0, ScriptedEvent::Kill).send("M3 S1000\nG1 X200 F600\nM5");
        assert_eq!((bench.truth().state, bench.truth().tool_on), ("Hold:0", false), "{firmware} after {gap} s");
    }
}

#[test]
fn a_wrong_power_scale_stops_a_laser_and_is_a_warning_for_a_spindle() {
    for firmware in FIRMWARES {
        let mut bench = Bench::in_workshop((firmware, Process::Laser), None, &["$30=255"]);
        let error = bench.send_with("M4 S250\nG1 X9 F600\nM5", |_| {}).unwrap_err();
        assert!(error.code == "power-scale" && error.message.contains("25 % would burn at 98 %"), "{error}");
        assert!(bench.moves().is_empty());

        let mut bench = Bench::in_workshop((firmware, Process::Mill), None, &["$30=1000"]);
        assert_eq!(
            (bench.send("M3 S16000\nG1 X9 F600\nM5").ending, bench.codes()),
            (Ending::Done, vec!["power-scale"])
        );
    }
}

#[test]
fn each_tool_change_names_its_own_tool_and_takes_one_resume() {
    for (firmware, change) in FIRMWARES.into_iter().zip(["", " M6", " M6"]) {
        let mut bench = Bench::new((firmware, Process::Mill));
        let program: String =
            (2..=3).map(|tool| format!("T{tool}{change}\nM0\nM3 S9000\nG1 X{tool} F600\nM5\n")).collect();
        bench.at(10.0, key(Command::Resume)).at(20.0, key(Command::Resume)).at(40.0, key(Command::Stop));
        assert_eq!(bench.send(&program).ending, Ending::Done, "{firmware}");
        let named: Vec<String> =
            bench.operator.told.iter().map(|told| told.message.matches(char::is_numeric).collect()).collect();
        assert_eq!(named, ["2", "3"], "{}", said(&bench));
    }
}

#[test]
fn a_stop_just_after_zeroing_keeps_the_new_origin() {
    for (firmware, polls) in FIRMWARES.into_iter().flat_map(|firmware| (0..10).map(move |polls| (firmware, polls))) {
        let mut bench = Bench::new((firmware, Process::Mill));
        let mut link = bench.connect();
        link.poll_idle(0.2 * f64::from(polls), &mut bench.operator).unwrap();
        let jog = Command::Jog(Jog { by: Point3::new(12.0, 7.0, 0.0), feed: 3000.0 });
        for command in [jog, Command::Zero("XY".into()), Command::Stop] {
            link.perform(command, &mut bench.operator).unwrap();
        }
        assert_eq!(bench.truth().origin(), Point3::new(12.0, 7.0, 0.0), "{firmware}");
        assert_eq!((link.status().position, bench.codes()), (Some(Point3::default()), vec![]));
    }
}

#[test]
fn an_outline_that_the_soft_limits_would_shorten_is_no_success() {
    for (firmware, settings) in [("fluidnc", ["$20=1", "$130=60"]), ("grblhal", ["$40=1", "$130=60"])] {
        let mut bench = Bench::in_workshop((firmware, Process::Laser), None, &settings);
        let program = "G0 X10 Y10\nM4 S500\nG1 X71 Y30 F900\nM5";
        let summary = bench.send_with(program, |options| options.mode = Mode::Outline);
        assert_ne!(summary.as_ref().map(|summary| summary.ending), Ok(Ending::Done));
        let error = summary.err().or(bench.operator.told.pop()).unwrap();
        assert!(error.to_string().contains("limit"), "{error}");
    }
}

#[test]
fn after_a_soft_limit_the_machine_can_be_unlocked_or_homed() {
    for (firmware, remedy) in
        FIRMWARES.into_iter().flat_map(|firmware| [Command::Unlock, Command::Home].map(|it| (firmware, it)))
    {
        let mut bench = limited(firmware, Process::Mill);
        let mut link = bench.connect();
        assert_eq!(link.perform(Command::Manual(BEYOND_LIMITS.into()), &mut bench.operator), Ok(Ending::Failed));
        for command in [remedy, Command::Manual("G0 X5".into())] {
            assert_eq!(link.perform(command, &mut bench.operator), Ok(Ending::Done), "{}", said(&bench));
        }
        assert_eq!((bench.truth().state, bench.truth().position.x), ("Idle", 5.0));
    }
}

#[test]
fn the_emergency_stop_is_called_by_its_name_and_ends_with_the_tool_off() {
    for firmware in ["grblhal", "fluidnc"] {
        let mut bench = Bench::new((firmware, Process::Mill));
        bench.at(2.0, ScriptedEvent::Incident(Incident::EmergencyStop));
        assert_eq!(bench.send("M3 S9000\nG1 X200 F600\nM5").ending, Ending::Failed);
        assert!(bench.operator.told[0].message.contains("emergency stop"), "{}", said(&bench));
        bench.assert_safe();
    }
}

#[test]
fn a_machine_that_must_be_homed_says_so_when_it_is_unlocked() {
    let mut bench = Bench::in_workshop(("grblhal", Process::Mill), None, &["must_home=true"]);
    assert_eq!(bench.connect().perform(Command::Unlock, &mut bench.operator), Ok(Ending::Failed));
    assert!(said(&bench).contains("must be homed") && !said(&bench).contains("correct the line"), "{}", said(&bench));
}

#[test]
fn an_open_door_is_called_a_door_and_a_tool_that_is_off_is_shown_off() {
    for firmware in FIRMWARES {
        let mut bench = Bench::new((firmware, Process::Mill));
        let mut link = bench.connect();
        for (line, is_on) in [("M3 S9000", true), ("M5", false)] {
            link.perform(Command::Manual(line.into()), &mut bench.operator).unwrap();
            link.poll_idle(3.0, &mut bench.operator).unwrap();
            assert_eq!(link.status().tool_on, is_on, "{firmware}");
        }
        bench.world.borrow_mut().cable.undergo(Incident::DoorOpened);
        link.poll_idle(1.0, &mut bench.operator).unwrap();
        assert!(keys::HELD_FOR.get(link.status()).is_some_and(|cause| cause.contains("door is open")));
    }
}

#[test]
fn a_stop_just_after_a_probes_contact_keeps_the_position_and_the_offsets() {
    for firmware in FIRMWARES {
        let mut bench = Bench::in_workshop((firmware, Process::Plasma), None, &["surface=-2"]);
        bench.prepare(&["G92 X5"]);
        let summary = bench.at(3.0, key(Command::Stop)).send("G38.2 Z-9 F600\nG4 P9\nG0 Z5");
        assert_eq!((summary.ending, bench.codes()), (Ending::Stopped, vec![]), "{firmware}");
        assert!(summary.record.unwrap().position_known);
        assert_eq!((bench.truth().state, bench.truth().shift.x), ("Idle", -5.0));
    }
}

#[test]
fn a_stop_at_a_programs_very_end_keeps_the_work_offset() {
    for firmware in FIRMWARES {
        let mut bench = Bench::new((firmware, Process::Mill));
        bench.prepare(&["G55"]);
        // The line after M2 is the first with a digit to be sent from then on.
        bench.at(1.0, ScriptedEvent::Fault(Fault::Corruption));
        assert_eq!(bench.send("G1 X20 F600\nM2").ending, Ending::Failed, "{firmware}");
        assert_eq!(bench.truth().selected_offset, 2);
    }
}

#[test]
fn an_outline_that_the_door_interrupts_leaves_no_beam_to_come_back() {
    for firmware in FIRMWARES {
        let mut bench = Bench::new((firmware, Process::Laser));
        bench.at(2.0, ScriptedEvent::Incident(Incident::DoorOpened));
        let outline = |options: &mut SendOptions| (options.mode, options.beam) = (Mode::Outline, Some(0.02));
        assert_eq!(bench.send_with("G0 X1 Y1\nM4 S500\nG1 X90 Y90 F900\nM5", outline).unwrap().ending, Ending::Failed);
        assert!(bench.deeds().contains(&Deed::Switched(true)));
        bench.world.borrow_mut().cable.undergo(Incident::DoorShut);
        bench.prepare(&["~"]);
        bench.assert_safe();
    }
}

#[test]
fn a_stop_keeps_a_tool_length_and_makes_up_none_that_a_reset_has_dropped() {
    for (firmware, is_reset) in FIRMWARES.into_iter().flat_map(|firmware| [false, true].map(|it| (firmware, it))) {
        let mut bench = Bench::new((firmware, Process::Mill));
        bench.prepare(&["G55", "G92 X1 Y2 Z3", "G43.1 Z2", if is_reset { "\u{18}" } else { "" }]);
        let before = bench.truth();
        assert_eq!(bench.at(1.0, key(Command::Stop)).send("G1 X90 F600").ending, Ending::Stopped);
        let after = bench.truth();
        assert!(bench.codes().is_empty() && after.origin().distance(before.origin()) < 0.002, "{firmware}: {after:?}");
        assert_eq!(after.tool_length, before.tool_length);
    }
}

#[test]
fn a_stop_that_follows_a_resume_at_once_keeps_the_position() {
    for (firmware, gap) in FIRMWARES.into_iter().flat_map(|firmware| [0.0, 0.001, 0.03].map(|gap| (firmware, gap))) {
        let mut bench = Bench::new((firmware, Process::Plasma));
        bench.at(1.0, key(Command::Hold)).at(3.05, key(Command::Resume)).at(3.05 + gap, key(Command::Stop));
        let record = bench.send("M3 S1000\nG1 X200 F3000\nM5").record.unwrap();
        assert!(record.position_known && bench.codes().is_empty(), "{firmware} after {gap} s: {}", said(&bench));
    }
}

#[test]
fn laser_mode_must_suit_the_tool() {
    let lit_rapid = "M4 S500\nG1 X9 F600\nG0 X20\nG1 X30\nM5";
    for (process, mode) in [(Process::Laser, "$32=0"), (Process::Plasma, "$32=1"), (Process::Mill, "$32=1")] {
        let mut bench = Bench::in_workshop(("grbl", process), None, &[mode]);
        assert_eq!(bench.send_with(lit_rapid, |_| {}).unwrap_err().code, "laser-mode");
        assert!(bench.moves().is_empty());
    }
    let mut bench = Bench::in_workshop(("grbl", Process::Laser), None, &["$32=0"]);
    assert_eq!(
        (bench.send("M3 S500\nG1 X9 F600\nM5\nG0 X20").ending, bench.codes()),
        (Ending::Done, vec!["laser-mode"])
    );
}

#[test]
fn a_move_beyond_a_soft_limit_never_reaches_the_controller() {
    for firmware in FIRMWARES {
        let mut bench = limited(firmware, Process::Mill);
        let error = bench.send_with("G1 X9 F600\nG3 X9 Y50 J25\nG2 X9 Y0 J-25\nG2 X9 Y50 J25", |_| {}).unwrap_err();
        assert_eq!((error.code.as_str(), error.place.line, bench.moves().len()), ("overtravel", Some(4), 0));
        // Only the driver can know where these end.
        for beyond in ["G53 G0 X900", "G10 L2 P1 X900\nG0 X0"] {
            assert_eq!((bench.send(beyond).ending, bench.codes()), (Ending::Failed, vec!["overtravel"]), "{beyond}");
            assert_eq!((bench.truth().state, bench.moves().len()), ("Idle", 0));
        }
    }
}

#[test]
fn a_check_follows_the_shifts_that_it_does_not_send() {
    for firmware in FIRMWARES {
        let mut bench = Bench::new((firmware, Process::Laser));
        let program = |radius| format!("G0 X50 Y50\nG92 X0 Y0\nG2 X20 Y0 I{radius} J0 F600");
        assert_eq!([10, 9].map(|radius| check(&mut bench, &program(radius))), [Ending::Done, Ending::Failed]);
        assert!(!bench.sent().contains("G92"));
    }
}

#[test]
fn an_outline_is_traced_only_in_the_offset_that_the_program_cuts_in() {
    let mut bench = Bench::new(("grbl", Process::Laser));
    let program = "G55\nG0 X1 Y1\nM4 S500\nG1 X9 Y9 F900\nM5";
    assert_eq!(bench.send_with(program, |options| options.mode = Mode::Outline).unwrap_err().code, "wrong-offset");
    let in_its_own = |options: &mut SendOptions| {
        (options.mode, options.before) = (Mode::Outline, vec![Order::WorkOffset(Some(2))]);
    };
    assert_eq!(bench.send_with(program, in_its_own).unwrap().ending, Ending::Done);
}

#[test]
fn a_work_offset_that_the_program_selects_after_a_lift_is_noticed() {
    let mut bench = Bench::new(("grbl", Process::Mill));
    let in_another = |options: &mut SendOptions| options.before = vec![Order::WorkOffset(Some(2))];
    let summary = bench.send_with("G28 G91 Z0\nG90\nG54\nG0 X5 Y5\nG1 Z-1 F99", in_another).unwrap();
    assert_eq!((summary.ending, bench.codes(), bench.moves().len()), (Ending::Failed, vec!["wrong-offset"], 0));
}

#[test]
fn a_torch_that_is_on_goes_off_before_a_job_travels() {
    let mut bench = Bench::new(("grbl", Process::Plasma));
    let lit = |options: &mut SendOptions| options.before = vec![Order::Command(Command::SwitchTool(true))];
    assert_eq!(bench.send_with("G0 X50 Y50", lit).unwrap().ending, Ending::Done);
    assert!(bench.deeds().contains(&Deed::Switched(true)) && bench.moves().len() == 1 && bench.cuts().is_empty());
}

#[test]
fn a_laser_program_that_asks_for_more_than_full_power_is_refused() {
    let mut bench = Bench::new(("grbl", Process::Laser));
    assert_eq!(bench.send_with("M4 S7000\nG1 X9 F600\nM5", |_| {}).unwrap_err().code, "power-scale");
}

#[test]
fn programs_that_set_their_own_origin_within_the_limits_are_checked_and_run() {
    let two_zeros = "G0 Z5\nG38.2 Z-20 F600\nG92 Z0\nG0 Z3\nG92 Z0\nG0 Z5\n".repeat(20);
    for firmware in FIRMWARES {
        let mut bench = limited(firmware, Process::Plasma);
        bench.wait(1.0);
        let Point3 { x, z, .. } = Point3::new(100.0, 0.0, 5.0) - bench.truth().machine_zero;
        let after_g53 = format!("G53 G0 X{x}\nG92 X-500\nG1 X-490 F900\nG53 G0 Z{z}\nG38.2 Z-80\nG0 Z5\nG92.1");
        for program in [&after_g53, &two_zeros] {
            assert_eq!([check(&mut bench, program), bench.send(program).ending], [Ending::Done; 2], "{}", said(&bench));
        }
    }
}

#[test]
fn grblhal_is_reset_after_its_emergency_stop_although_it_greets_the_connection() {
    let mut bench = Bench::new(("grblhal", Process::Mill));
    bench.wait(1.0);
    for incident in [Incident::EmergencyStop, Incident::EmergencyStopReleased] {
        bench.world.borrow_mut().cable.undergo(incident);
        bench.wait(1.0);
    }
    let summary = bench
        .at(-1.0, ScriptedEvent::Incident(Incident::TelnetConnected))
        .send_with("G0 X5", |options| options.home = true);
    assert_eq!(summary.unwrap().ending, Ending::Done, "{}", said(&bench));
}
