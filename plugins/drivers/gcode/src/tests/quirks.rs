//! Habits of real firmware that the virtual machines do not have, each played from a script.

use crate::grbl::Grbl;
use crate::marlin::Marlin;
use kerfline_sdk::*;

const TURN: f64 = 0.1;
const BANNER: &str = "GrblHAL 1.1f ['$' or '$HELP' for help]\n";

struct ScriptedSession<D> {
    driver: D,
    now: f64,
    /// What the driver has sent and has had no answer to, and all else that it has done.
    unheard: String,
    actions: Vec<Action>,
}

impl<D: Driver> ScriptedSession<D> {
    fn open() -> Self {
        let driver = D::open(Options::read(&[]).unwrap(), &testing::setup(Process::Laser, 0.2)).unwrap();
        let mut session = Self { driver, now: 0.0, unheard: String::new(), actions: Vec::new() };
        session.give(Event::Connected);
        session
    }

    fn give(&mut self, event: Event) {
        for action in self.driver.handle(event, self.now).unwrap() {
            match action {
                Action::Send(bytes) => self.unheard += &String::from_utf8_lossy(&bytes),
                other => self.actions.push(other),
            }
        }
    }

    fn say(&mut self, text: &str) {
        self.give(Event::Received(text.into()));
    }

    /// `answer` gets each line, and each of Grbl's realtime bytes.
    fn run(&mut self, seconds: f64, mut answer: impl FnMut(&str) -> String) {
        for _ in 0..(seconds / TURN) as u32 {
            let sent = std::mem::take(&mut self.unheard);
            sent.split_inclusive(['\n', '?', '!', '\u{18}']).for_each(|piece| self.say(&answer(piece.trim_end())));
            self.now += TURN;
            self.give(Event::Tick);
        }
    }

    fn errors(&self) -> Vec<&str> {
        let reports =
            self.actions.iter().filter_map(|it| if let Action::Report(found) = it { Some(found) } else { None });
        reports.filter(|found| found.is_error()).map(|found| found.code.as_str()).collect()
    }

    #[track_caller]
    fn assert_ready(&self) {
        assert!(self.actions.contains(&Action::Ready) && self.errors().is_empty(), "{:?}", self.errors());
    }
}

fn grbl(state: &str, sent: &str) -> String {
    match sent {
        "?" => format!("<{state}|MPos:1.000,2.000,0.000|FS:0,0|WCO:0.000,0.000,0.000>\n"),
        "!" => String::new(),
        "\u{18}" => BANNER.into(),
        "$G" => "[GC:G0 G54 G17 G21 G90 G94 M5 M9 T0 F0 S0]\nok\n".into(),
        _ => "ok\n".into(),
    }
}

#[test]
fn the_tool_goes_off_although_grblhal_repeats_an_error() {
    let (mut session, mut last_error, mut accepted) = (ScriptedSession::<Grbl>::open(), false, Vec::new());
    session.run(5.0, |sent| grbl("Idle", sent));
    for command in [Command::Manual("G999".into()), Command::SwitchTool(false)] {
        session.give(Event::Command(command));
        session.run(2.0, |sent| {
            last_error = sent == "G999" || (last_error && !sent.starts_with('$'));
            accepted.extend((!last_error).then(|| sent.to_string()));
            if last_error && sent != "?" { "error:20\n".into() } else { grbl("Idle", sent) }
        });
    }
    assert!(accepted.iter().any(|line| line.contains("M5")), "{accepted:?}");
}

#[test]
fn a_call_for_homing_after_the_banner_is_no_fault() {
    let mut session = ScriptedSession::<Grbl>::open();
    session.say(&format!("{BANNER}ALARM:11\n"));
    session.run(8.0, |sent| grbl("Alarm", sent));
    session.assert_ready();
}

#[test]
fn an_alarm_during_a_stop_is_a_call_for_homing_only_after_the_reset() {
    for (state, errors) in [("Hold:1", &["controller-alarm"][..]), ("Hold:0", &[])] {
        let mut session = ScriptedSession::<Grbl>::open();
        session.run(5.0, |sent| grbl("Idle", sent));
        session.give(Event::Command(Command::Stop));
        session.run(0.3, |sent| grbl(state, sent));
        session.say("ALARM:14\n");
        assert_eq!(session.errors(), errors, "{state}");
    }
}

#[test]
fn a_controller_that_only_reports_is_reset_and_given_up_if_that_does_not_help() {
    for helps in [true, false] {
        let (mut session, mut is_locked) = (ScriptedSession::<Grbl>::open(), true);
        session.run(25.0, |sent| {
            is_locked &= !(helps && sent == "\u{18}");
            if is_locked && sent != "?" { String::new() } else { grbl("Alarm", sent) }
        });
        assert_eq!((session.actions.contains(&Action::Ready), session.errors().is_empty()), (helps, helps));
    }
}

#[test]
fn fluidnc_is_given_time_to_join_its_network() {
    let mut session = ScriptedSession::<Grbl>::open();
    for _ in 0..8 {
        session.say("[MSG:INFO: Connecting.]\n");
        session.run(1.5, |_| String::new());
    }
    session.say(BANNER);
    session.run(5.0, |sent| grbl("Idle", sent));
    session.assert_ready();
}

#[test]
fn a_door_that_has_closed_is_waited_for() {
    let mut session = ScriptedSession::<Grbl>::open();
    session.run(5.0, |sent| grbl("Idle", sent));
    session.run(8.0, |sent| grbl("Door:4", sent));
    session.assert_ready();
}

/// With moves to X1, X2 and X3 in the planner, and one to X4 waiting for it.
fn marlin_at_work() -> ScriptedSession<Marlin> {
    let mut session = ScriptedSession::<Marlin>::open();
    let answer = |sent: &str| match sent {
        _ if sent.is_empty() || sent.contains("X4") => String::new(),
        _ if sent.contains("M105") => "ok T:0\n".into(),
        _ if sent.contains("M114") => "X:0.00 Y:0.00 Z:0.00 E:0.00\nok\n".into(),
        _ => "ok\n".into(),
    };
    session.run(3.0, answer);
    session.give(Event::Command(Command::Run));
    session.give(Event::Lines(
        (1..6).map(|number| ProgramLine { number, text: format!("G1 X{number} Y0 Z0 F60000") }).collect(),
    ));
    session.run(0.7, answer);
    session.assert_ready();
    session
}

#[test]
fn marlin_s_word_for_where_it_halted_is_not_taken_if_it_is_the_end_of_a_waiting_move() {
    for (told, executed) in [("4.00", None), ("2.50", Some(2))] {
        let mut session = marlin_at_work();
        session.give(Event::Command(Command::Reset));
        session.say(&format!("ok\nok\nok\nX:{told} Y:0.00 Z:0.00 E:0.00\nok\n"));
        let lines =
            session.actions.iter().filter_map(|it| if let Action::Executed(line) = it { Some(*line) } else { None });
        assert_eq!((lines.max(), session.unheard.matches("M410").count()), (executed, 2));
    }
}

#[test]
fn a_move_that_marlin_drops_fails_the_program() {
    for words in ["echo: cold extrusion prevented\n", "echo:Home XY First\n"] {
        let mut session = marlin_at_work();
        session.say(words);
        assert_eq!(session.errors(), ["controller-alarm"]);
    }
}

#[test]
fn a_hold_that_never_completes_does_not_keep_a_stop_waiting() {
    let (mut session, mut is_stuck) = (ScriptedSession::<Grbl>::open(), true);
    session.run(5.0, |sent| grbl("Idle", sent));
    session.give(Event::Command(Command::Stop));
    session.run(3.0, |sent| {
        is_stuck &= sent != "\u{18}";
        grbl(if is_stuck { "Hold:1" } else { "Idle" }, sent)
    });
    assert!(!is_stuck && session.actions.contains(&Action::Stopped) && session.errors().is_empty());
}

#[test]
fn an_arc_that_follows_a_probe_is_given_its_exact_start() {
    let (mut session, mut moves) = (ScriptedSession::<Grbl>::open(), Vec::new());
    session.run(5.0, |sent| grbl("Idle", sent));
    session.give(Event::Command(Command::Run));
    let program = ["G0 X1.004 Y2", "G38.2 Z-9 F99", "G1 Z1", "G2 X3.004 I1", "G2 X5.004 I1"];
    session.give(Event::Lines(
        (1..).zip(program).map(|(number, text)| ProgramLine { number, text: text.into() }).collect(),
    ));
    session.run(3.0, |sent| {
        moves.extend(sent.starts_with('G').then(|| sent.to_string()));
        grbl("Idle", sent)
    });
    assert_eq!(moves[2..], ["G1 Z1", "G1 X1.004 Y2", "G2 X3.004 I1", "G2 X5.004 I1"]);
}
