//! What a console asks for.

use crate::bench::*;
use kerfline_model::*;
use kerfline_sender::*;
use kerfline_virtual::Fault;

fn jog(x: f64, y: f64) -> Command {
    Command::Jog(Jog { by: Point3::new(x, y, 0.0), feed: 600.0 })
}

#[test]
fn jogs_are_in_millimetres_whatever_the_modes_and_zero_moves_the_origin() {
    for machine in [MACHINES[2], MARLIN] {
        let mut bench = Bench::new(machine);
        let mut link = bench.connect();
        assert!(!link.status().referenced);
        for command in [Command::Manual("G20".into()), jog(25.4, 12.7), Command::Zero("XY".into()), jog(-12.7, 0.0)] {
            assert_eq!(link.perform(command, &mut bench.operator), Ok(Ending::Done), "{:?}", bench.operator.told);
        }
        assert!(
            link.status().referenced && link.status().position.unwrap().distance(Point3::new(-12.7, 0.0, 0.0)) < 0.001
        );
        assert!(bench.moves().last().unwrap().1.distance(Point3::new(12.7, 12.7, 0.0)) < 0.001);
    }
}

#[test]
fn a_jog_can_be_cancelled_or_stopped() {
    for (command, ending) in [(Command::CancelJog, Ending::Done), (Command::Stop, Ending::Stopped)] {
        let mut bench = Bench::new(MACHINES[2]);
        let mut link = bench.connect();
        bench.at(2.0, ScriptedEvent::Command(command)).operator.progress(&Progress::default());
        assert_eq!(link.perform(jog(100.0, 0.0), &mut bench.operator), Ok(ending));
        assert!((20.0..21.0).contains(&link.status().position.unwrap().x) && link.status().state == MachineState::Idle);
    }
}

#[test]
fn an_alarm_locks_the_machine_until_it_is_unlocked_or_homed() {
    for (remedy, referenced) in [(Command::Unlock, false), (Command::Home, true)] {
        let mut bench = Bench::new(MACHINES[2]);
        bench.world.borrow_mut().cable.suffer(Fault::Alarm);
        assert_eq!(bench.send_with("G0 X1", |_| {}).unwrap_err().code, "controller-alarm");
        let mut link = bench.connect();
        assert_eq!(link.perform(Command::Manual("G0 X1".into()), &mut bench.operator), Ok(Ending::Failed));
        assert!(bench.operator.told.last().unwrap().message.contains("error:9"));
        assert_eq!(link.perform(remedy, &mut bench.operator), Ok(Ending::Done));
        assert_eq!((link.status().state, link.status().referenced), (MachineState::Idle, referenced));
    }
}

#[test]
fn overrides_reach_their_values_and_typed_lines_are_answered() {
    let mut bench = Bench::new(MACHINES[2]);
    let mut link = bench.connect();
    let commands =
        [Command::FeedOverride(123), Command::RapidOverride(25), Command::PowerOverride(78), Command::SwitchTool(true)];
    for command in commands.into_iter().chain([Command::Manual("$I".into())]) {
        assert_eq!(link.perform(command, &mut bench.operator), Ok(Ending::Done));
    }
    link.poll_idle(5.0, &mut bench.operator).unwrap();
    let told = [keys::FEED_OVERRIDE, keys::RAPID_OVERRIDE, keys::POWER_OVERRIDE]
        .map(|key| Attribute::find(&link.status().attributes, key.name()).cloned());
    assert_eq!(told, [123, 25, 78].map(|per_cent| Some(Value::Integer(per_cent))));
    assert!(bench.tool_is_on() && link.status().tool_on);
    assert_eq!(bench.operator.replies[1..], ["[OPT:VL,15,128]", "ok"]);
}
