//! The `marlin` driver.

mod commands;
mod protocol;
mod replies;
mod send_ahead;

use crate::Family;
use crate::feeder::Feeder;
use crate::incoming::Incoming;
use crate::modes::Modes;
use crate::progress::Progress;
use crate::reader::Reader;
use crate::tracker::StateTracker;
use kerfline_sdk::*;
use protocol::{Line, LineProtocol, MARKER, Role};

options! {
    pub struct MarlinOptions {
        /// The speed of the serial line; many boards use 250000.
        baud: u32 = integer().default(115_200).at_least(300).at_most(4_000_000),
        /// The firmware's BLOCK_BUFFER_SIZE. Too small a figure makes a resumed job skip moves.
        planner_blocks: usize = integer().default(64).at_least(2).at_most(1024),
        /// How long the controller may stay silent before it is asked whether a line arrived.
        timeout: f64 = seconds().default(4.0).at_least(0.5).at_most(600),
    }
}

/// Seconds between looks at the clock.
const TICK: f64 = 0.25;
/// Ticks between calls to a silent port, which let a bootloader time out.
const GREETING_INTERVAL: u32 = 10;
const MOST_GREETINGS: u32 = 4;
const MOST_PROBES: u32 = 2;
/// Marlin cuts longer lines short. Ten digits of number and the checksum take their share.
const LONGEST_COMMAND: usize = 95 - 16;
/// Ends any wait for a heater, drops the queued moves, and switches the tool off.
const HALT: &str = "\nM108\nM410\n";
const TOOL_OFF: &str = "M5\n";
const HEATERS_OFF: &str = "M104 S0\nM140 S0\n";

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// Calls until the answers to an earlier sender's lines have ended.
    Waking {
        heard: bool,
    },
    Awake,
    /// Waits for the position at which the machine halted.
    Stopping {
        located: bool,
    },
    Lost,
}

pub struct Marlin {
    options: MarlinOptions,
    setup: Setup,
    reader: Reader,
    phase: Phase,
    incoming: Incoming,
    protocol: LineProtocol,
    tracker: StateTracker,
    progress: Progress,
    /// Some while a program runs.
    feeder: Option<Feeder>,
    /// What to tell the host once all is answered.
    pending_action: Option<Action>,
    /// During a hold: the modes to go on with.
    held: Option<Modes>,
    position: Option<Point3>,
    /// None until the first position has come.
    referenced: Option<bool>,
    /// Moves may be queued.
    moving: bool,
    /// The controller says when it is busy, so that silence means a loss.
    says_busy: bool,
    /// It has been silent for so long that no move can still be waiting for its planner.
    is_overdue: bool,
    silent_ticks: u32,
    greetings: u32,
    resends: u32,
    actions: Vec<Action>,
}

impl Driver for Marlin {
    const ABOUT: About =
        About::new("marlin", "Sends G-code to Marlin, with line numbers and checksums").language("gcode");
    type Options = MarlinOptions;

    fn open(options: MarlinOptions, setup: &Setup) -> Result<Self> {
        Ok(Self {
            progress: Progress::new(options.planner_blocks),
            options,
            setup: setup.clone(),
            reader: Reader::new(Family::Marlin, setup),
            phase: Phase::Waking { heard: false },
            incoming: Incoming::default(),
            protocol: LineProtocol::default(),
            tracker: StateTracker::new(Family::Marlin, Units::Millimetres),
            feeder: None,
            pending_action: Some(Action::Ready),
            held: None,
            position: None,
            referenced: None,
            moving: false,
            says_busy: false,
            is_overdue: false,
            silent_ticks: 0,
            greetings: 0,
            resends: 0,
            actions: Vec::new(),
        })
    }

    fn handle(&mut self, event: Event, _: f64) -> Result<Vec<Action>> {
        match event {
            Event::Read(lines) => {
                let too_long = |line: &&ProgramLine| {
                    line.text.len() > LONGEST_COMMAND
                        && crate::text::strip(&line.text, Family::Marlin).is_ok_and(|text| text.len() > LONGEST_COMMAND)
                };
                return lines
                    .iter()
                    .find(too_long)
                    .map_or_else(|| self.reader.read(&lines), |line| Err(long_line(line.number)));
            }
            Event::Rejoin(lines) => return self.reader.rejoin(lines),
            Event::Connected => {
                let halt = Burst { bytes: (send_ahead::eraser() + HALT + self.tool_off()).into(), pause: 0.0 };
                self.actions.push(Action::Configure(PortSettings { baud: self.options.baud, flow_control: false }));
                self.actions.extend([Action::FailSafe(vec![halt]), Action::WakeAfter(TICK)]);
                self.greet();
            }
            Event::Received(bytes) => {
                self.incoming.lines(&bytes).iter().for_each(|line| self.handle_reply(line.trim()))
            }
            Event::Tick => self.tick(),
            Event::Command(command) => self.execute(command),
            Event::Lines(lines) => {
                if let Some(Err(error)) = self.feeder.as_mut().map(|feeder| feeder.take(lines, &self.tracker)) {
                    self.fail(error);
                }
            }
            Event::EndOfProgram => self.feeder.iter_mut().for_each(|feeder| feeder.end(&[])),
            Event::ClearToSend(_) => {}
        }
        if self.phase == Phase::Awake {
            self.send_lines();
        }
        Ok(std::mem::take(&mut self.actions))
    }
}

fn long_line(number: u32) -> Diagnostic {
    let error = Diagnostic::error("program-refused", "Marlin would cut this line short once it has its checksum");
    error.on_line(number).hint(format!("shorten it to {LONGEST_COMMAND} characters"))
}

impl Marlin {
    fn tool_off(&self) -> &'static str {
        if self.setup.machine.process == Process::Filament { HEATERS_OFF } else { TOOL_OFF }
    }

    /// The line end spoils any half line that a broken link left behind, which then lacks its checksum.
    fn greet(&mut self) {
        (self.greetings, self.silent_ticks) = (self.greetings + 1, 0);
        let text = match self.phase {
            Phase::Stopping { .. } => format!("\n{}M114\n", self.tool_off()),
            _ => format!("\n{MARKER}\n"),
        };
        self.actions.push(Action::Send(text.into()));
    }

    fn queue(&mut self, role: Role, text: &str) {
        let effect = self.tracker.follow(text);
        self.protocol.lines.push_back(Line { role, text: text.into(), effect });
    }

    /// Waits for the motion to end, and asks where it did.
    fn query_position(&mut self) {
        ["M400", "M114"].iter().for_each(|text| self.queue(Role::Command, text));
    }

    fn switch_tool_off(&mut self) {
        if self.setup.machine.process != Process::Filament {
            self.queue(Role::Optional, if self.tracker.modes.inline { "M5 I" } else { "M5" });
        }
    }

    fn send_lines(&mut self) {
        if self.protocol.lines.is_empty() && self.held.is_none() {
            match self.feeder.as_mut().map(|feeder| (feeder.next(), feeder.is_exhausted())) {
                Some((Some(line), _)) => self.queue_program(line),
                Some((None, true)) => {
                    self.feeder = None;
                    self.switch_tool_off();
                    self.query_position();
                }
                _ => {}
            }
        }
        while let Some((role, line)) = self.protocol.release() {
            if let Role::Program(number @ 1..) = role {
                self.actions.push(Action::Sent(number));
            }
            self.moving |= self.protocol.lines.iter().any(|line| !line.effect.legs.is_empty());
            self.actions.push(Action::Send(line.into()));
        }
        let next = self.feeder.as_ref().and_then(Feeder::peek).filter(|_| self.held.is_none());
        self.actions
            .extend(next.and_then(|line| self.protocol.begin(&line.text)).map(|start| Action::Send(start.into())));
        match &mut self.feeder {
            Some(feeder) => feeder.ask(&mut self.actions),
            None if self.protocol.lines.is_empty() && self.pending_action.is_some() => {
                self.send_status();
                self.actions.extend(self.pending_action.take());
            }
            None => {}
        }
    }

    fn queue_program(&mut self, line: ProgramLine) {
        if self.tracker.clone().follow(&line.text).pauses {
            // Marlin would wait for a button that the machine may not have.
            let note = Diagnostic::note("program-paused", "the program waits for the operator");
            self.actions.push(Action::Report(note.on_line(line.number)));
            self.hold();
        } else {
            self.queue(Role::Program(line.number), &line.text);
        }
    }

    fn tick(&mut self) {
        self.silent_ticks += 1;
        let silence = f64::from(self.silent_ticks) * TICK;
        match self.phase {
            Phase::Lost => return,
            Phase::Waking { heard: true } | Phase::Stopping { located: true } if self.silent_ticks >= 2 => {
                self.finish_waking()
            }
            Phase::Waking { .. } | Phase::Stopping { .. } if self.silent_ticks < GREETING_INTERVAL => {}
            Phase::Waking { .. } | Phase::Stopping { .. } if self.greetings < MOST_GREETINGS => self.greet(),
            Phase::Waking { .. } => {
                let message = format!("no Marlin controller answers at {} baud", self.options.baud);
                let hint = "check the port, the controller's power, and `baud` under [driver]";
                self.give_up(Diagnostic::error("no-answer", message).hint(hint));
            }
            Phase::Stopping { .. } => {
                let message = "the controller does not confirm the stop: the machine may be moving, with the tool on";
                self.give_up(Diagnostic::error("not-stopped", message).hint("use its emergency stop"));
            }
            Phase::Awake if self.protocol.awaited().is_none() => self.silent_ticks = 0,
            Phase::Awake if self.greetings < MOST_PROBES && silence > self.options.timeout => {
                (self.greetings, self.silent_ticks) = (self.greetings + 1, 0);
                self.protocol.probe();
            }
            Phase::Awake if silence > self.options.timeout + self.busy_timeout() => {
                self.is_overdue = true;
                let error = Diagnostic::error("no-answer", "the controller has stopped answering");
                self.fail(error.hint("check the cable and the controller's power"));
            }
            Phase::Awake => {}
        }
        if self.phase == Phase::Awake {
            self.send_status();
        }
        self.actions.push(Action::WakeAfter(TICK));
    }

    /// A generous guess at the seconds that a controller which never says `busy` may need for what it has.
    fn busy_timeout(&self) -> f64 {
        /// For homing or heating.
        const UNKNOWN_WORK: f64 = 600.0;
        const SLOWEST_FEED: f64 = 10.0;
        let Some(line) = self.protocol.awaited().filter(|_| !self.says_busy) else { return 0.0 };
        if line.effect.inexact || line.text.starts_with("M109") || line.text.starts_with("M190") {
            return UNKNOWN_WORK;
        }
        let length = self.progress.length() + line.effect.legs.iter().map(|leg| leg.length()).sum::<f64>();
        let slowest = self.tracker.modes.feed.into_iter().chain(self.setup.tools.iter().map(|tool| tool.feed));
        2.0 * 60.0 * length / slowest.fold(f64::MAX, f64::min).max(SLOWEST_FEED) + line.effect.dwell.unwrap_or(0.0)
    }

    fn finish_waking(&mut self) {
        (self.phase, self.protocol, self.greetings, self.moving) = (Phase::Awake, LineProtocol::default(), 0, false);
        (self.tracker.modes.switch, self.is_overdue) = (None, false);
        self.queue(Role::Command, "M110 N0");
        // A sender that was killed leaves moves queued and the tool on.
        self.switch_tool_off();
        self.queue(Role::Optional, MARKER);
        self.query_position();
    }

    fn fail(&mut self, error: Diagnostic) {
        self.actions.push(Action::Report(error));
        self.stop();
    }

    fn give_up(&mut self, error: Diagnostic) {
        self.phase = Phase::Lost;
        self.send_status();
        self.actions.extend([Action::Report(error), Action::Stopped]);
    }

    fn stop(&mut self) {
        match self.phase {
            Phase::Lost => return self.actions.push(Action::Stopped),
            Phase::Stopping { .. } => return,
            _ => {}
        }
        let eraser = self.protocol.send_ahead.take_back();
        self.actions.extend((!eraser.is_empty()).then(|| Action::Send(eraser.into())));
        if self.moving || self.phase != Phase::Awake {
            // Marlin cannot brake early: it halts dead, which may lose steps.
            self.referenced = Some(false);
            self.actions.push(Action::Send(HALT.into()));
        }
        (self.phase, self.pending_action) = (Phase::Stopping { located: false }, Some(Action::Stopped));
        (self.feeder, self.held, self.greetings, self.resends) = (None, None, 0, 0);
        self.greet();
    }

    fn send_status(&mut self) {
        let state = match (self.phase, &self.feeder) {
            (Phase::Lost, _) => MachineState::Connecting,
            _ if self.held.is_some() => MachineState::Holding,
            (_, Some(_)) => MachineState::Running,
            _ if self.moving => MachineState::Jogging,
            _ => MachineState::Idle,
        };
        self.actions.push(Action::Status(Status {
            state,
            // Marlin tells where the queued moves end, not where the tool is.
            position: self.position.filter(|_| !self.moving),
            referenced: self.referenced == Some(true),
            feed: self.tracker.modes.feed.filter(|_| self.moving).unwrap_or(0.0),
            tool_on: self.tracker.modes.tool_on(),
            attributes: Vec::new(),
        }));
    }
}
