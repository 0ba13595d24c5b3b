//! The `marlin` driver.

mod commands;
mod controller;
mod pausing;
mod pieces;
mod protocol;
mod replies;
mod send_ahead;
mod stopping;
mod streaming;
mod tool_change;
mod watching;

use crate::Family;
use crate::feeder::Feeder;
use crate::incoming::Incoming;
use crate::paths::{Leg, Position};
use crate::printer::{Printer, Retreat};
use crate::progress::Progress;
use crate::reader::Reader;
use crate::tracker::StateTracker;
use controller::Controller;
use kerfline_sdk::*;
use pausing::Hold;
use pieces::Pieces;
use protocol::{Line, LineProtocol, Role};
use stopping::Stop;
use tool_change::Tools;

options! {
    pub struct MarlinOptions {
        /// The speed of the serial line; many boards use 250000.
        baud: u32 = integer().default(115_200).at_least(300).at_most(4_000_000),
        /// The firmware's BLOCK_BUFFER_SIZE. Too small a figure makes a resumed job skip moves.
        planner_blocks: usize = integer().default(64).at_least(2).at_most(1024),
        /// How long the controller may stay silent before it is asked whether a line arrived.
        timeout: f64 = seconds().default(4.0).at_least(0.5).at_most(600),
        /// A cutter's moves are sent in pieces that last this long, so that it can stop without a dead halt. Raise it
        /// for a slow link. 0 sends them whole, and a stop then leaves a beam on one spot for a second or two.
        piece_time: f64 = seconds().default(0.05).at_least(0.0).at_most(0.15),
        /// The S word for a laser's full power: 255, or 100 if the firmware counts in per cent.
        full_power: f64 = number().default(255.0).at_least(1.0),
        /// How far a printer's nozzle rises above the print for a pause, a stop and a resume.
        lift: f64 = length().default(5.0).at_least(0.5).at_most(100.0),
        /// How far the filament is drawn back for a pause and a resume.
        retraction: f64 = length().default(1.0).at_least(0.0).at_most(10.0),
        /// The speed of that.
        retraction_feed: f64 = feed().default(2100.0).at_least(1.0),
        /// A nozzle is switched off once a pause has lasted this long, and heated again to go on.
        hot_pause: f64 = seconds().default(600.0).at_least(1.0),
    }
}

/// Seconds between looks at the clock.
const TICK: f64 = 0.25;
/// Marlin cuts longer lines short. Ten digits of number and the checksum take their share.
const LONGEST_COMMAND: usize = 95 - 16;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// Calls until the answers to an earlier sender's lines have ended.
    Waking {
        heard: bool,
    },
    Awake,
    Stopping(Stop),
    Lost,
}

/// What is known of the moves that Marlin may not have finished.
#[derive(Default)]
struct Underway {
    moving: bool,
    /// They cannot be left to run out.
    has_long_moves: bool,
    /// Where they end.
    heading: Position,
    /// The last line among them that changes the height. It is `u32::MAX` if that is not the program's.
    rise: Option<u32>,
}

pub struct Marlin {
    options: MarlinOptions,
    setup: Setup,
    reader: Reader,
    phase: Phase,
    incoming: Incoming,
    protocol: LineProtocol,
    controller: Controller,
    tracker: StateTracker,
    printer: Printer,
    progress: Progress,
    underway: Underway,
    /// Some while a program runs.
    feeder: Option<Feeder>,
    /// What is left of the program's line in hand, with its number.
    pieces: Option<(u32, Pieces)>,
    tools: Tools,
    /// What to tell the host once all is answered.
    pending_action: Option<Action>,
    /// A command during a tool change has yet to be answered.
    owes_ready: bool,
    held: Option<Hold>,
    /// When the stop began that is not yet confirmed.
    stop_began: Option<f64>,
    position: Option<Point3>,
    /// None until the first position has come.
    referenced: Option<bool>,
    /// The tool has been switched on, and no `M5` has been answered since.
    is_lit: bool,
    /// The line that lights the beam for framing, while it is wanted.
    beam: Option<String>,
    /// The search that waits for the probe to be seen open.
    search: Option<Jog>,
    contact: Option<Point3>,
    /// The program in hand has moved the filament, so the nozzle is hot and may be at the print.
    has_extruded: bool,
    /// A pause has drawn the filament back.
    is_retracted: bool,
    /// The nozzle's height, which a restart has made the controller forget.
    lost_height: Option<f64>,
    /// In per cent.
    feed_override: u32,
    /// The codes that a print has used and the controller does not know.
    skipped: Vec<String>,
    /// The controller says when it is busy, so that silence means a loss.
    says_busy: bool,
    /// It has been silent for so long that no move can still be waiting for its planner.
    is_overdue: bool,
    now: f64,
    last_answer: f64,
    last_poll: f64,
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
            controller: Controller::default(),
            tracker: StateTracker::new(Family::Marlin, Units::Millimetres),
            printer: Printer::default(),
            underway: Underway::default(),
            feeder: None,
            pieces: None,
            tools: Tools::default(),
            pending_action: Some(Action::Ready),
            owes_ready: false,
            held: None,
            stop_began: None,
            position: None,
            referenced: None,
            is_lit: false,
            beam: None,
            search: None,
            contact: None,
            has_extruded: false,
            is_retracted: false,
            lost_height: None,
            feed_override: 100,
            skipped: Vec::new(),
            says_busy: false,
            is_overdue: false,
            now: 0.0,
            last_answer: 0.0,
            last_poll: 0.0,
            silent_ticks: 0,
            greetings: 0,
            resends: 0,
            actions: Vec::new(),
        })
    }

    fn handle(&mut self, event: Event, now: f64) -> Result<Vec<Action>> {
        self.now = now;
        match event {
            Event::Read(lines) => {
                let too_long = |line: &&ProgramLine| {
                    line.text.len() > LONGEST_COMMAND
                        && crate::text::strip(&line.text, Family::Marlin)
                            .is_ok_and(|text| text.len() > LONGEST_COMMAND && !streaming::is_label(&text))
                };
                return lines
                    .iter()
                    .find(too_long)
                    .map_or_else(|| self.reader.read(&lines), |line| Err(long_line(line.number)));
            }
            Event::Rejoin(lines) if self.prints() => return self.reader.rejoin_print(lines, self.retreat()),
            Event::Rejoin(lines) => return self.reader.rejoin(lines),
            Event::Connected => {
                self.actions.push(Action::Configure(PortSettings { baud: self.options.baud, flow_control: false }));
                self.actions.extend([Action::FailSafe(self.fail_safe()), Action::WakeAfter(TICK)]);
                self.greet();
            }
            Event::Received(bytes) => {
                self.incoming.lines(&bytes).iter().for_each(|line| self.handle_reply(line.trim()))
            }
            Event::Tick => self.tick(),
            Event::Command(command) => self.execute(command),
            Event::Lines(lines) => {
                self.tools.look_ahead(&lines);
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
    fn prints(&self) -> bool {
        self.setup.machine.process == Process::Filament
    }

    fn retreat(&self) -> Retreat {
        let MarlinOptions { lift, retraction, retraction_feed, .. } = self.options;
        Retreat { lift, retraction, retraction_feed }
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.actions.push(Action::Report(diagnostic));
    }

    /// The seconds that a leg takes at the present feed.
    fn seconds(&self, leg: &Leg, feed: Option<f64>) -> f64 {
        /// Marlin's own, in millimetres a minute.
        const FIRST_FEED: f64 = 1500.0;
        let feed = feed.filter(|feed| *feed > 0.0).unwrap_or(FIRST_FEED);
        self.controller.seconds(leg, feed * f64::from(self.feed_override) / 100.0)
    }

    fn queue(&mut self, role: Role, text: &str) {
        /// In seconds. A stop does not wait for a longer move.
        const LONGEST_SHORT_MOVE: f64 = 0.5;
        let mut effect = self.tracker.follow(text);
        let fed = self.printer.follow(text, &effect, &self.tracker);
        effect.waits |= matches!(protocol::code_of(text), "G28" | "G29");
        let is_short = |leg: &Leg| {
            !leg.from.contains(&None)
                && self.seconds(leg, self.tracker.modes.feed) <= LONGEST_SHORT_MOVE
                && !effect.waits
        };
        let runs_out = !self.prints() && self.options.piece_time > 0.0 && !effect.inexact;
        self.underway.has_long_moves |= effect.legs.iter().any(|leg| !runs_out || !is_short(leg));
        if fed != 0.0 && effect.legs.is_empty() {
            // A move of the filament alone takes its turn in the planner too.
            let here = self.tracker.position;
            effect.legs.push(Leg { kind: StepKind::Feed, from: here, to: here, bulge: 0.0 });
        }
        self.has_extruded |= fed != 0.0 && self.feeder.is_some();
        self.is_lit |= effect.switches && self.tracker.modes.switch.is_some();
        self.protocol.lines.push_back(Line { role, text: text.into(), effect });
    }

    fn queue_all(&mut self, role: Role, lines: impl IntoIterator<Item = impl AsRef<str>>) {
        lines.into_iter().for_each(|line| self.queue(role, line.as_ref()));
    }

    /// Asks where the queued moves end, and for the limits, which move with the origin.
    fn query_frame(&mut self) {
        self.queue(Role::Command, "M114");
        if !self.controller.lacks_limits {
            self.queue(Role::Query, "M211");
        }
    }

    /// Waits for the motion to end, and asks where it did.
    fn query_position(&mut self) {
        self.queue(Role::Command, "M400");
        self.query_frame();
    }

    /// Until the controller has answered that it is off.
    fn tool_may_be_on(&self) -> bool {
        let modes = &self.tracker.modes;
        if self.prints() { self.controller.heats } else { modes.tool_on() || self.is_lit && modes.switch.is_none() }
    }

    fn send_status(&mut self) {
        let Underway { moving, heading: [x, y, z], rise, .. } = self.underway;
        let state = match (self.phase, &self.feeder) {
            (Phase::Lost, _) => MachineState::Connecting,
            _ if self.held.is_some() => MachineState::Holding,
            (_, Some(_)) => MachineState::Running,
            _ if moving => MachineState::Jogging,
            _ => MachineState::Idle,
        };
        // Marlin tells where the queued moves end, not where the tool is. Within a layer the two have one height, and
        // the journal needs that height after a loss of power.
        let heading = x.zip(y).zip(z).map(|((x, y), z)| Point3::new(x, y, z));
        let position = heading.filter(|_| !moving || self.prints() && rise.is_none());
        let mut attributes = self.controller.attributes(position, self.prints());
        attributes.push(keys::FEED_OVERRIDE.attribute(self.feed_override));
        attributes.extend(self.contact.map(|at| keys::CONTACT.attribute(at)));
        attributes.extend(self.held.iter().flat_map(Hold::attributes));
        self.actions.push(Action::Status(Status {
            state,
            position,
            referenced: self.referenced == Some(true),
            feed: self.tracker.modes.feed.filter(|_| moving).unwrap_or(0.0),
            tool_on: self.tool_may_be_on(),
            attributes,
        }));
    }
}
