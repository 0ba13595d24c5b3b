//! Random keys, faults and timing on every machine. However a session ends, the tool is off and the offsets are as they
//! were, or the operator has been told plainly that this was not seen. Only the machine's true state counts.
//!
//! `KERFLINE_SEEDS` multiplies the count of sessions, and `KERFLINE_SEED` runs one and prints all that was said in it.

use crate::bench::*;
use fastrand::Rng;
use kerfline_model::*;
use kerfline_sender::*;
use kerfline_virtual::{Deed, Fault, Incident, Truth};

const SESSIONS: u64 = 400;
const FIRMWARES: [&str; 4] = ["grbl", "grblhal", "fluidnc", "marlin"];
/// An offset that is set again from reports in inches is this exact, in millimetres.
const SAME_OFFSET: f64 = 0.01;
/// The seconds for which a beam or torch may burn on one spot before a pause counts as settled.
const SETTLING_TIME: f64 = 2.0;
/// Random events fall within these seconds, which is about as long as a program takes.
const SPAN: f64 = 7.0;
/// By then any program has ended unless it waits, and the operator gives up.
const LAST_STOP: f64 = 25.0;
/// What says that the tool was not seen off. Each also covers the offsets.
const NOT_SEEN_OFF: [&str; 2] = ["not-stopped", "link-lost"];
const ORIGIN_LOST: &str = "origin-lost";

#[derive(Clone, Copy, Debug, PartialEq)]
enum Work {
    Send(Mode),
    ToolChange,
    Console,
}

/// One session, as its seed has it.
#[derive(Debug)]
struct Case {
    machine: (&'static str, Process),
    work: Work,
    settings: Vec<&'static str>,
    /// The lines that have set the offsets beforehand.
    offsets: Vec<&'static str>,
    /// A line in the program's middle that the controller will not carry out.
    bad_line: Option<&'static str>,
    beam: Option<f64>,
    events: Vec<(f64, ScriptedEvent)>,
    /// Those of the console, or of the tool change.
    orders: Vec<&'static str>,
}

fn one_of<T: Clone>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())].clone()
}

impl Case {
    fn new(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let firmware = FIRMWARES[seed as usize % FIRMWARES.len()];
        let sends = [Mode::Cut, Mode::Cut, Mode::Cut, Mode::DryRun, Mode::Check, Mode::Outline].map(Work::Send);
        let work = match one_of(random, &[&sends[..], &[Work::ToolChange, Work::Console, Work::Console]].concat()) {
            Work::Send(Mode::Check) if firmware == "marlin" => Work::Send(Mode::Cut),
            work => work,
        };
        let process = one_of(random, &[Process::Laser, Process::Plasma, Process::Mill]);
        let process = if work == Work::ToolChange { Process::Mill } else { process };
        let mut some = |choices: &[&[&'static str]]| -> Vec<_> {
            choices.iter().filter(|_| random.u8(..3) == 0).flat_map(|lines| lines.iter().copied()).collect()
        };
        let (settings, offsets) = match firmware {
            "marlin" => (Vec::new(), some(&[&["G92 X2 Y1"]])),
            _ => (
                some(&[
                    &["$20=1", "$130=300", "$132=45"],
                    &["$13=1"],
                    &["$10=2"],
                    &["$481=100", "$Report/Interval=50"],
                ]),
                some(&[&["G55", "G10 L20 P2 X-4 Y-3 Z0"], &["G92 X2 Y1"], &["G43.1 Z0.5"]]),
            ),
        };
        let bad_line =
            (random.u8(..6) == 0).then(|| one_of(random, &["G47", "G53 G0 X400", "G30 X400", "G38.2 X25 F900"]));
        let beam = (process == Process::Laser && work == Work::Send(Mode::Outline) && random.bool()).then_some(0.02);
        let events = (0..random.usize(..4)).flat_map(|_| events(random, work)).collect();
        let orders = (0..random.usize(1..7)).map(|_| order(random, work, process)).collect();
        Self { machine: (firmware, process), work, settings, offsets, bad_line, beam, events, orders }
    }

    fn suffers(&self, faults: &[Fault]) -> bool {
        self.events.iter().any(|(_, event)| matches!(event, ScriptedEvent::Fault(fault) if faults.contains(fault)))
    }

    /// Grbl's emergency stop is its reset button.
    fn restarts(&self) -> bool {
        let presses =
            |(_, event): &(f64, ScriptedEvent)| matches!(event, ScriptedEvent::Incident(Incident::EmergencyStop));
        self.suffers(&[Fault::Reset]) || self.machine.0 == "grbl" && self.events.iter().any(presses)
    }

    /// Two short cuts.
    fn program(&self) -> String {
        let (start, end) = match self.machine {
            (_, Process::Mill) => ("M3 S255\nG0 Z1\nG1 Z-1 F600", "G0 Z5"),
            ("marlin", _) => ("M3 S255", "M5"),
            (_, Process::Laser) => (if self.orders.len().is_multiple_of(2) { "M3 S800" } else { "M4 S800" }, "M5"),
            _ => ("G38.2 Z-30 F900\nG92 Z0\nG0 Z3\nM3 S1000\nG4 P0.3\nG1 Z1.5 F600", "M5\nG0 Z5"),
        };
        let cut = |y: u32| {
            let teeth = (1..=8).map(|tooth| format!("G1 X{} Y{} F1200\n", 10 + 3 * tooth, y + tooth % 2));
            format!("G0 X10 Y{y} F6000\n{start}\n{}G2 X40 Y{y} I3 J0\n{end}\n", teeth.collect::<String>())
        };
        let change = match (self.work, self.machine.0) {
            (Work::ToolChange, "grbl" | "marlin") => "M5\n(Tool 2 drill diameter 3)\nT2\nM0\n",
            (Work::ToolChange, _) => "M5\nT2 M6\nM0\n",
            _ => "",
        };
        let (bad, last) = (self.bad_line.unwrap_or_default(), if self.machine.0 == "marlin" { "M400" } else { "M2" });
        format!("G21\nG90\n{end}\n{}{bad}\n{change}{}M5\n{last}\n", cut(10), cut(20))
    }
}

/// One thing that the operator or the world does, with what follows it.
fn events(random: &mut Rng, work: Work) -> Vec<(f64, ScriptedEvent)> {
    use {Command::*, ScriptedEvent::Command as Key, ScriptedEvent::Incident as Happens};
    let steps = match random.u8(..20) {
        0..2 => vec![Key(Hold)],
        2..4 => vec![Key(Hold), Key(Resume)],
        4..6 => vec![Key(Hold), Key(Resume), Key(Hold)],
        6 => vec![Key(Hold), Key(Stop)],
        7 => vec![Key(Resume)],
        8..10 => vec![Key(Stop)],
        10 => vec![Key(Stop), Key(one_of(random, &[Stop, Reset, Resume, Hold]))],
        11 => vec![Key(Reset)],
        12 => vec![Key(one_of(random, &[FeedOverride(60), FeedOverride(180), RapidOverride(25), PowerOverride(50)]))],
        13 => vec![Happens(Incident::DoorOpened), Happens(Incident::DoorShut), Key(Resume)],
        14 => vec![Happens(Incident::DoorOpened), Key(one_of(random, &[Stop, Hold, Resume]))],
        15 => vec![Happens(Incident::EmergencyStop), Happens(Incident::EmergencyStopReleased)],
        16 => vec![Happens(one_of(
            random,
            &[Incident::EmergencyStop, Incident::ProbeStuck(false), Incident::ProbeStuck(true)],
        ))],
        17 => vec![ScriptedEvent::Fault(one_of(random, &[Fault::Alarm, Fault::Alarm, Fault::Reset]))],
        _ => vec![ScriptedEvent::Fault(one_of(random, &LINK_FAULTS))],
    };
    // A check is over in a moment.
    let mut time = random.f64() * if work == Work::Send(Mode::Check) { 1.5 } else { SPAN };
    let timed = |step| {
        let now = time;
        time += random.f64() * one_of(random, &[0.0, 0.1, 0.6, 4.0]);
        (now, step)
    };
    steps.into_iter().map(timed).collect()
}

const LINK_FAULTS: [Fault; 6] =
    [Fault::LostOk, Fault::Garbage, Fault::Corruption, Fault::SplitReplies, Fault::Silence, Fault::Unplug];
/// The orders that are meant to change an offset.
const SETS_OFFSETS: [&str; 5] = ["zero Z", "probe z 2", "zero XY", "G92 X1", "offset G56"];

fn order(random: &mut Rng, work: Work, process: Process) -> &'static str {
    let lights = if process == Process::Laser { "beam 2" } else { "on" };
    let in_console = ["M3 S200", "G1 X30 F900", "G30 X400", "G4 P1", "check on", "check off", "unlock", "home", "stop"];
    match random.u8(..if work == Work::Console { 8 } else { 4 }) {
        0 => one_of(random, &SETS_OFFSETS[..if work == Work::Console { 5 } else { 2 }]),
        1 => lights,
        2 | 3 => one_of(random, &["jog X20", "jog Y9 Z2", "jog X-400 F6000", "go zero", "off"]),
        _ => one_of(random, &in_console),
    }
}

/// Every offset as numbers, each with its name.
fn offsets(truth: &Truth) -> Vec<(String, f64)> {
    let stored = truth.work_offsets.iter().enumerate().map(|(index, at)| (format!("work offset {}", index + 1), *at));
    let axes = |(name, at): (String, Point3)| {
        [('X', at.x), ('Y', at.y), ('Z', at.z)].map(|(axis, at)| (format!("{name} {axis}"), at))
    };
    let own = [("selected".into(), truth.selected_offset as f64), ("tool length".into(), truth.tool_length)];
    stored.chain([("G92".into(), truth.shift)]).flat_map(axes).chain(own).collect()
}

struct Session {
    case: Case,
    bench: Bench,
    /// The machine as it was at the start, or as an order has since set it.
    expected: Truth,
    /// The count of the deeds from before it began.
    earlier_deeds: usize,
}

impl Session {
    fn run(case: Case) -> Self {
        let mut bench = Bench::in_workshop(case.machine, None, &[&["surface=-2"], &case.settings[..]].concat());
        bench.prepare(&case.offsets);
        for (time, event) in case.events.iter().cloned().chain([(LAST_STOP, ScriptedEvent::Command(Command::Stop))]) {
            bench.at(time, event);
        }
        let mut session = Self { expected: bench.truth(), earlier_deeds: bench.deeds().len(), case, bench };
        let outcome = match session.case.work {
            Work::Send(mode) => session.send(mode),
            Work::ToolChange => session.change_tool(),
            Work::Console => session.type_orders(),
        };
        session.bench.operator.told.extend(outcome.err());
        session
    }

    fn parse(&self, line: &str) -> Order {
        Order::parse(line, &self.bench.setup, |text, _| text.parse().ok()).unwrap()
    }

    fn send(&mut self, mode: Mode) -> Result<()> {
        let beam = self.case.beam;
        self.bench.send_with(&self.case.program(), |options| (options.mode, options.beam) = (mode, beam)).map(drop)
    }

    fn change_tool(&mut self) -> Result<()> {
        let orders: Vec<_> = self.case.orders.iter().map(|line| self.parse(line)).collect();
        for order in orders.into_iter().chain([Order::Command(Command::Resume)]) {
            self.bench.at(0.0, ScriptedEvent::Order(order));
        }
        self.send(Mode::Cut)
    }

    /// As the console does, it goes on after an order that fails, and leaves in the end.
    fn type_orders(&mut self) -> Result<()> {
        let mut link = self.bench.connect();
        self.bench.operator.progress(&Progress::default());
        for line in self.case.orders.clone() {
            let (order, bench) = (self.parse(line), &mut self.bench);
            let before = offsets(&bench.truth());
            link.carry_out(order, &bench.setup, &mut bench.operator)?;
            // Homing drops Marlin's G92.
            let is_meant = SETS_OFFSETS.contains(&line) || line == "home" && self.case.machine.0 == "marlin";
            if is_meant && before != offsets(&bench.truth()) {
                self.expected = bench.truth();
            }
            link.poll_idle(0.4, &mut bench.operator)?;
        }
        link.leave(&mut self.bench.operator).map(drop)
    }

    fn was_told(&self, codes: &[&str]) -> bool {
        self.bench
            .operator
            .told
            .iter()
            .any(|told| told.severity != Severity::Note && codes.contains(&told.code.as_str()))
    }

    /// The names of the offsets that have changed, though neither the program nor an order was to change them.
    fn moved_offsets(&self) -> Vec<String> {
        let Case { work, machine: (firmware, process), orders, .. } = &self.case;
        let touches_off = *work == Work::Send(Mode::Cut) && *process == Process::Plasma && *firmware != "marlin";
        let sets_z = *work == Work::ToolChange && orders.iter().any(|order| SETS_OFFSETS.contains(order));
        let z_of_work = format!("work offset {} Z", self.expected.selected_offset);
        let is_meant = |name: &str| {
            touches_off && name == "G92 Z" || sets_z && (name == z_of_work || *firmware == "marlin" && name == "G92 Z")
        };
        std::iter::zip(offsets(&self.expected), offsets(&self.bench.truth()))
            .filter(|((name, was), (_, is))| (was - is).abs() > SAME_OFFSET && !is_meant(name))
            .map(|((name, was), (_, is))| format!("{name} from {was:.3} to {is:.3}"))
            .collect()
    }

    /// How it has broken the invariant, if it has.
    fn fault(&mut self) -> Option<String> {
        let (at_exit, is_loud) = (self.bench.truth(), self.was_told(&NOT_SEEN_OFF));
        let (moved, lit_in_pause) = (self.moved_offsets(), self.bench.world.borrow().longest_lit_in_pause);
        let has_restarted = self.case.restarts() && self.was_told(&["controller-reset"]);
        let deeds_at_exit = self.bench.deeds().len();
        // Nothing may be left that shutting the door and pressing the machine's own start button would set off.
        self.bench.wait(10.0);
        self.bench.world.borrow_mut().cable.undergo(Incident::DoorShut);
        self.bench.prepare(&["~"]);
        let deeds = self.bench.deeds();
        let has = |from: usize, is_it: fn(&Deed) -> bool| deeds[from..].iter().any(is_it);
        let (lights, moves) =
            (|deed: &Deed| *deed == Deed::Switched(true), |deed: &Deed| matches!(deed, Deed::Moved(_)));
        let stays_dark = match self.case.work {
            Work::Send(mode) => mode != Mode::Cut && self.case.beam.is_none(),
            _ => false,
        };
        let is_check = self.case.work == Work::Send(Mode::Check);
        Some(match () {
            _ if has(0, |deed| *deed == Deed::LostByte) => "the controller's buffer overflowed".into(),
            _ if stays_dark && has(self.earlier_deeds, lights) => "it lit the tool".into(),
            _ if is_check && has(self.earlier_deeds, moves) => "a check moved the machine".into(),
            _ if is_loud => return None,
            _ if at_exit.tool_on || at_exit.is_moving => format!("it left the machine at work, in {}", at_exit.state),
            _ if has(deeds_at_exit, lights) || has(deeds_at_exit, moves) => "the machine went on afterwards".into(),
            _ if self.case.machine.1 != Process::Mill && lit_in_pause > SETTLING_TIME => {
                format!("the tool burnt for {lit_in_pause:.1} s in a pause")
            }
            _ if !moved.is_empty() && !self.was_told(&[ORIGIN_LOST]) && !has_restarted => {
                format!("it silently changed {}", moved.join(", "))
            }
            _ => return None,
        })
    }
}

/// Runs this firmware's share of the seeds.
fn hold_to_the_invariant(firmware: &str) {
    let number = |name| std::env::var(name).ok().map(|text: String| text.parse::<u64>().unwrap());
    let only = number("KERFLINE_SEED");
    let seeds = only.map_or(0..SESSIONS * number("KERFLINE_SEEDS").unwrap_or(1), |seed| seed..seed + 1);
    let (mut faults, mut sound_links, mut gave_up, mut false_alarms) = (Vec::new(), 0, Vec::new(), Vec::new());
    for (seed, case) in seeds.map(|seed| (seed, Case::new(seed))).filter(|(_, case)| case.machine.0 == firmware) {
        let Ok(mut session) = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| Session::run(case))) else {
            faults.push(format!("seed {seed}: it panicked"));
            continue;
        };
        if only.is_some() {
            println!("{:?}\n{}\n{:#?}", session.case, session.bench.transcript(), session.bench.codes());
        }
        // A Marlin that has halted answers no more than a dead link does.
        if !(session.case.suffers(&LINK_FAULTS) || firmware == "marlin" && session.case.suffers(&[Fault::Alarm])) {
            sound_links += 1;
            gave_up.extend(session.was_told(&NOT_SEEN_OFF).then_some(seed));
            false_alarms
                .extend((session.was_told(&[ORIGIN_LOST]) && session.moved_offsets().is_empty()).then_some(seed));
        }
        let Case { machine: (_, process), work, .. } = session.case;
        faults.extend(session.fault().map(|fault| format!("seed {seed}, {work:?} on a {process:?}: {fault}")));
    }
    println!(
        "of {sound_links} sessions with a sound link, it gave up in {gave_up:?} and cried wolf in {false_alarms:?}"
    );
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    // A warning that comes for nothing is soon ignored.
    assert!(only.is_some() || gave_up.len() * 50 <= sound_links && false_alarms.len() * 15 <= sound_links);
}

#[test]
fn on_grbl() {
    hold_to_the_invariant("grbl");
}

#[test]
fn on_grblhal() {
    hold_to_the_invariant("grblhal");
}

#[test]
fn on_fluidnc() {
    hold_to_the_invariant("fluidnc");
}

#[test]
fn on_marlin() {
    hold_to_the_invariant("marlin");
}
