//! Marlin with a laser or a spindle: stopping, its limits, and what the console asks of it.

use crate::bench::*;
use crate::marlin_rig::*;
use kerfline_model::*;
use kerfline_sender::*;
use kerfline_virtual::{Deed, Fault};

const HOME: Option<Point3> = Some(Point3 { x: 0.0, y: 0.0, z: 0.0 });
/// In seconds: a line's way to the controller.
const NO_BURN: f64 = 0.02;

fn jog(x: f64, y: f64, z: f64) -> Jog {
    Jog { by: Point3::new(x, y, z), feed: 3000.0 }
}

#[test]
fn the_virtual_marlin_burns_on_through_a_halt_and_then_makes_the_move_that_waited() {
    for (build, seconds) in BUILDS.into_iter().zip([1.0, 2.0]) {
        let mut rig = Rig::new(Process::Laser, HOME, &[build, "laser_timeout=false"]);
        rig.ask("M3 S255\nG1 X100 F600\n", 1.0);
        rig.ask("M410\nM5\n", 5.0);
        assert!((rig.longest_burn() - seconds).abs() < 0.01, "{build}: {}", rig.longest_burn());
    }
    let mut rig = Rig::new(Process::Laser, HOME, &[]);
    (1..=17).for_each(|x| _ = rig.ask(&format!("G1 X{} F600\n", 10 * x), 0.01));
    rig.ask("M410\n", 30.0);
    assert_eq!(rig.bench.moves().iter().map(|(_, to, _)| to.x.floor()).collect::<Vec<_>>(), [1.0, 170.0]);
}

#[test]
fn the_virtual_marlin_clamps_only_homed_axes_and_lacks_what_stock_lacks() {
    let mut rig = Rig::new(Process::Laser, None, &[]);
    rig.ask("", 1.0);
    assert!(rig.ask("G28 X\nG0 X246 Y246\nM114\n", 1.0).contains("X:200.00 Y:246.00"));
    assert!(rig.ask("G92 X0\nM211\n", 1.0).contains("Min:  X-200.00 Y0.00"));
    assert_eq!(rig.ask("M8\nG54\nM104 S9\n", 30.0).matches("Unknown command").count(), 3);
}

#[test]
fn a_stop_leaves_no_beam_on_one_spot_and_loses_no_step() {
    let shapes = "G1 X90 Y10 F900 S255\nG3 X90 Y70 J30 S255\nG91\nG1 X-80 S255\nG90\nG1 Y10 S255";
    for (on, off) in [("M3 S255", "M5"), ("M3 I", "M5 I"), ("M4 I", "M5 I")] {
        for (index, build) in (0..16).zip(BUILDS.into_iter().cycle()) {
            let (mut rig, time) = (Rig::new(Process::Laser, HOME, &[build]), 0.07 + 1.37 * f64::from(index));
            let program = format!("G0 X10 Y10 F6000\n{on}\n{shapes}\n{off}\nG0 X150 F600");
            let summary = rig.bench.at(time, STOP).send(&program);
            assert_eq!((summary.ending, rig.bench.codes()), (Ending::Stopped, vec![]), "{on} at {time}");
            assert!(rig.longest_burn() < NO_BURN, "{on} at {time}, {build}: {}", rig.longest_burn());
            let moments: Vec<f64> =
                rig.timed_deeds().iter().filter(|it| matches!(it.1, Deed::Moved(_))).map(|it| it.0).collect();
            assert!(moments[moments.len() - 1] - moments[0] < time + 1.2, "it ran on too long");
            rig.bench.assert_safe();
            assert_eq!(rig.bench.resume(&program).unwrap().ending, Ending::Done);
            assert!(rig.bench.truth().position.distance(Point3::new(150.0, 10.0, 0.0)) < 1e-6);
            let on_path = |at: Point| {
                let on_arc = at.x >= 90.0 && (at.distance(Point::new(90.0, 40.0)) - 30.0).abs() < 0.005;
                on_arc || [at.y - 10.0, at.y - 70.0, at.x - 10.0].iter().any(|off| off.abs() < 0.005)
            };
            assert!(rig.bench.cuts().iter().all(|(from, to)| on_path(from.xy()) && on_path(to.xy())));
        }
    }
}

#[test]
fn a_stop_ends_a_long_dwell_and_a_typed_cut() {
    let mut rig = Rig::new(Process::Plasma, HOME, &[]);
    let summary = rig.bench.at(2.0, STOP).send("M3 S255\nG4 S90\nM5");
    assert!(summary.ending == Ending::Stopped && summary.seconds < 4.0 && !rig.bench.tool_is_on());

    let mut rig = Rig::new(Process::Laser, HOME, &[]);
    let mut link = rig.bench.connect();
    link.perform(Command::Manual("M3 S255".into()), &mut rig.bench.operator).unwrap();
    rig.bench.at(2.0, STOP).operator.progress(&Progress::default());
    assert_eq!(link.perform(Command::Manual("G1 X100 F600".into()), &mut rig.bench.operator), Ok(Ending::Stopped));
    assert!(rig.longest_burn() < NO_BURN && rig.bench.truth().position.x < 30.0);
}

#[test]
fn a_jog_that_is_stopped_leaves_distances_absolute() {
    let mut rig = Rig::new(Process::Laser, HOME, &[]);
    let mut link = rig.bench.connect();
    rig.bench.at(0.001, STOP).operator.progress(&Progress::default());
    assert_eq!(link.perform(Command::Jog(jog(50.0, 0.0, 0.0)), &mut rig.bench.operator), Ok(Ending::Stopped));
    for _ in 0..2 {
        link.perform(Command::Manual("G0 X7".into()), &mut rig.bench.operator).unwrap();
    }
    assert_eq!(rig.bench.truth().position.x, 7.0);
}

#[test]
fn a_beam_that_marlin_put_out_during_a_stall_is_lit_again() {
    let mut rig = Rig::new(Process::Laser, HOME, &[]);
    (0..2).for_each(|_| _ = rig.bench.at(3.0, ScriptedEvent::Fault(Fault::LostOk)));
    // The stall is the sender's: it hears nothing for three seconds.
    struct Stalling(Box<dyn Session>, Vec<Event>);
    impl Session for Stalling {
        fn handle(&mut self, event: Event, now: f64) -> Result<Vec<Action>> {
            self.1.push(event);
            if (8.0..11.0).contains(&now) {
                self.1.retain(|event| *event != Event::Tick);
                return Ok(vec![Action::WakeAfter(0.25)]);
            }
            let answers: Result<Vec<_>> = self.1.drain(..).map(|event| self.0.handle(event, now)).collect();
            Ok(answers?.concat())
        }
    }
    rig.bench.tamper = |driver| Box::new(Stalling(driver, Vec::new()));
    assert_eq!(rig.bench.send("M3 S255\nG1 X150 F600\nM5").ending, Ending::Done);
    let cut: f64 = rig.bench.cuts().iter().map(|(from, to)| from.distance(*to)).sum();
    assert!(rig.longest_burn() > 0.99 && (cut - 150.0).abs() < 1e-6, "{cut} mm were cut");
}

#[test]
fn a_controller_that_halts_itself_is_not_taken_for_stopped() {
    let mut rig = Rig::new(Process::Laser, HOME, &[]);
    rig.bench.at(2.0, ScriptedEvent::Fault(Fault::Alarm)).send("M3 S255\nG1 X100 F600\nM5");
    assert_eq!(rig.bench.codes(), ["controller-alarm", "not-stopped"]);
}

#[test]
fn a_job_that_marlin_would_clamp_is_refused() {
    let (wide, fits) = ("G0 X10 Y10\nM3 S255\nG1 X246 F6000\nM5", "G0 X10 Y10\nM3 S255\nG1 X200 F6000\nM5");
    for mode in [Mode::Cut, Mode::DryRun, Mode::Outline] {
        let mut rig = Rig::new(Process::Laser, None, &[]);
        let error = rig.bench.send_with(wide, |options| (options.mode, options.home) = (mode, true)).unwrap_err();
        assert_eq!((error.code.as_str(), rig.bench.moves().len()), ("overtravel", 0));
    }
    // An earlier sender has homed it, and moved the origin.
    let mut rig = Rig::new(Process::Laser, Some(Point3::new(30.0, 0.0, 0.0)), &[]);
    assert_eq!(rig.bench.send(fits).ending, Ending::Done);
    rig.ask("G92 X170\n", 1.0);
    assert!(rig.bench.send_with(fits, |_| {}).unwrap_err().message.contains("170.000"));
    rig.ask("M211 S0\n", 1.0);
    assert_eq!((rig.bench.send(fits).ending, rig.bench.truth().position.x), (Ending::Done, 230.0));
}

#[test]
fn limits_bind_only_once_it_is_homed_even_by_the_program() {
    let cut = "G0 X10 Y10\nM3 S255\nG1 X100 F6000\nG1 X210\nM5";
    let mut rig = Rig::new(Process::Laser, None, &[]);
    assert_eq!((rig.bench.send(cut).ending, rig.bench.truth().position.x), (Ending::Done, 210.0));

    let mut rig = Rig::new(Process::Laser, None, &[]);
    assert_eq!(rig.bench.send(&format!("G28\n{cut}")).ending, Ending::Failed);
    assert_eq!((rig.bench.codes(), rig.bench.operator.told[0].place.line), (vec!["overtravel"], Some(5)));
    assert!(rig.bench.truth().position.x == 100.0 && rig.longest_burn() < NO_BURN);
}

#[test]
fn the_status_tells_the_settings_and_where_a_clamped_jog_ended() {
    let mut rig = Rig::new(Process::Laser, HOME, &[]);
    let mut link = rig.bench.connect();
    for command in [Command::Jog(jog(250.0, 20.0, 0.0)), DriverRequest::SetPosition([Some(150.0), None, None]).into()] {
        assert_eq!(link.perform(command, &mut rig.bench.operator), Ok(Ending::Done));
    }
    let (status, at) = (link.status(), Point3::new);
    assert_eq!(
        (status.position, keys::MACHINE_POSITION.get(status)),
        (Some(at(150.0, 20.0, 0.0)), Some(at(200.0, 20.0, 0.0)))
    );
    assert_eq!(keys::SOFT_LIMITS.get(status), Some(Box3 { min: at(-50.0, 0.0, 0.0), max: at(150.0, 200.0, 200.0) }));
    assert_eq!(keys::FIRMWARE.get(status).as_deref(), Some("Marlin 2.1.2.1"));
    assert_eq!(keys::TRAVEL.get(status), Some(at(200.0, 200.0, 200.0)));
    assert_eq!([keys::RAPID_FEED, keys::ACCELERATION].map(|key| key.get(status)), [Some(6000.0), Some(500.0)]);
}

#[test]
fn homing_undoes_a_zero_so_the_job_does_not_go_on_in_another_place() {
    let (mut rig, program) =
        (Rig::new(Process::Laser, Some(Point3::new(30.0, 30.0, 0.0)), &[]), "M3 S255\nG1 X50 Y0 F600\nG1 Y50\nM5");
    rig.bench.connect().perform(Command::Zero("XY".into()), &mut rig.bench.operator).unwrap();
    rig.bench.at(6.0, STOP).send(program);
    let error =
        rig.bench.send_with(program, |options| (options.start, options.home) = (Start::Resume, true)).unwrap_err();
    assert!(error.message.contains("the origin has moved by 42.426"), "{error:?}");
}

#[test]
fn a_framing_beam_stays_lit_until_it_is_switched_off() {
    let mut rig = Rig::new(Process::Laser, HOME, &[]);
    let mut link = rig.bench.connect();
    link.perform(DriverRequest::Beam(0.02).into(), &mut rig.bench.operator).unwrap();
    link.poll_idle(5.0, &mut rig.bench.operator).unwrap();
    link.perform(Command::Jog(jog(20.0, 0.0, 0.0)), &mut rig.bench.operator).unwrap();
    assert!(link.status().tool_on && rig.bench.moves()[0].2 && rig.taken().contains(&"M3 S5".into()));
    assert!(!rig.bench.deeds().contains(&Deed::Switched(false)));
    assert_eq!(link.leave(&mut rig.bench.operator), Ok(Ending::Done));
    assert!(!link.status().tool_on && !rig.bench.tool_is_on());
}

#[test]
fn probes_and_work_offsets_work_where_the_build_has_them() {
    let start = Some(Point3::new(10.0, 10.0, 8.0));
    let (probe, second) =
        (|by| Command::from(DriverRequest::Probe(jog(0.0, 0.0, by))), Command::from(DriverRequest::WorkOffset(2)));
    let mut rig = Rig::new(Process::Mill, start, &[]);
    let mut link = rig.bench.connect();
    for (by, ending, contact) in
        [(-3.0, Ending::Failed, None), (-9.0, Ending::Done, Some(0.0)), (-9.0, Ending::Failed, None)]
    {
        assert_eq!(link.perform(probe(by), &mut rig.bench.operator), Ok(ending));
        assert_eq!(keys::CONTACT.get(link.status()).map(|at| at.z), contact);
    }
    assert_eq!(link.perform(second.clone(), &mut rig.bench.operator), Ok(Ending::Done));
    assert_eq!(
        (keys::SELECTED_OFFSET.get(link.status()), rig.bench.codes()),
        (Some(2), vec!["probe-missed", "probe-closed"])
    );

    let mut rig = Rig::new(Process::Mill, start, &["cnc=false"]);
    let mut link = rig.bench.connect();
    for command in [probe(-9.0), second, Command::PowerOverride(50), DriverRequest::Beam(0.1).into()] {
        assert_eq!(link.perform(command, &mut rig.bench.operator), Ok(Ending::Failed));
        assert_eq!((link.status().position, keys::CONTACT.get(link.status())), (start, None));
    }
    assert_eq!(rig.bench.codes(), ["not-supported"; 4]);
}

#[test]
fn a_router_waits_for_each_tool_and_goes_back_with_its_new_zero() {
    for ask in [";Tool 2 fine\nM0", ";Tool 2 fine\nT2\nM0", ";Tool 2 fine\nT2 M6\nM0"] {
        let mut rig = Rig::new(Process::Mill, HOME, &[]);
        let program =
            format!("G0 Z5 F3000\nM3 S9000\nG0 X20 Y20\nG1 Z-1 F600\nG0 Z5\n{ask}\nG1 Z-2\n;Tool 3 next\nG0 Z5");
        rig.bench.at(20.0, ScriptedEvent::Command(Command::Jog(jog(30.0, 0.0, -2.0))));
        rig.bench.at(25.0, ScriptedEvent::Command(Command::Zero("Z".into()))).at(30.0, RESUME);
        assert_eq!(
            (rig.bench.send(&program).ending, rig.bench.codes()),
            (Ending::Done, vec!["program-paused"]),
            "{ask}"
        );
        assert!(rig.bench.operator.told[0].message.ends_with("tool 2 (fine)"));
        let moves = rig.bench.moves();
        let jogged = moves.iter().position(|(_, to, _)| to.x == 50.0).unwrap();
        let (sideways, upright): (Vec<_>, Vec<_>) =
            moves[jogged + 1..].iter().partition(|it: &&(Point3, Point3, bool)| it.0.xy() != it.1.xy());
        assert!(!moves[jogged].2 && sideways.iter().all(|(_, to, on)| to.z == 13.0 && !on), "{moves:?}");
        assert_eq!(upright.iter().filter(|it| it.2).map(|it| it.1.z).reduce(f64::min), Some(1.0));
    }
}
