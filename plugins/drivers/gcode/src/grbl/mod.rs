//! The `grbl` driver, also for grblHAL and FluidNC. This file takes the events; its siblings each do one job.

mod codes;
mod commands;
mod controller;
mod firmware;
mod limits;
mod offsets;
mod outbox;
mod overrides;
mod pausing;
mod probing;
mod replies;
mod restoring;
mod settings;
mod stopping;
mod streaming;
mod tool_change;
mod waking;
mod watching;
mod way_back;

use crate::Family;
use crate::check::Check;
use crate::incoming::Incoming;
use crate::progress::Progress;
use crate::reader::Reader;
use crate::tracker::StateTracker;
use controller::Controller;
use firmware::Firmware;
use kerfline_dialect::Dialect;
use kerfline_sdk::*;
use offsets::Frame;
use outbox::{Line, Outbox, Role};
use overrides::Overrides;
use pausing::Pausing;
use replies::{Reply, State};
use stopping::Stopping;
use streaming::{AfterProbe, Job};
use waking::Waking;

options! {
    pub struct GrblOptions {
        /// The speed of the serial line.
        baud: u32 = integer().default(115_200).at_least(300).at_most(4_000_000),
        /// The bytes in the controller's receive buffer. If left out: what it reports, or else 128.
        receive_buffer: Option<usize> = integer().at_least(32).at_most(65_536),
        /// How long the controller may stay silent, or stand idle without answering a line.
        timeout: f64 = seconds().default(4.0).at_least(0.5).at_most(600),
        /// The firmware to expect until the controller says which it is, and that `--port virtual` simulates.
        firmware: String = choice(&["grbl", "grblhal", "fluidnc"]).default("grbl"),
        /// The dialect that programs are written in, which gives their S of full power. If left out: the post's.
        dialect: Option<String> = name_or_file("toml"),
        /// The S of full power in programs, which a laser's `$30` must equal. If left out: the post's, or the
        /// dialect's, or else 1000.
        full_power: Option<f64> = number().at_least(1.0),
    }
}

const STATUS: u8 = b'?';
const HOLD: u8 = b'!';
const RESUME: u8 = b'~';
const RESET: u8 = 0x18;

/// FluidNC says this, and then `ok`, before it raises the alarm.
const SOFT_LIMIT_NEWS: &str = "Soft limit on";

/// Seconds between status requests.
const POLL: f64 = 0.2;
const USUAL_BUFFER: usize = 128;
const USUAL_FULL_POWER: f64 = 1000.0;
/// Assumed of a controller that does not say; more than any is known to have.
const DEEPEST_PLANNER: usize = 1024;
/// Grbl is silent while it homes, for at most this many seconds.
const LONGEST_HOMING: f64 = 300.0;

enum Phase {
    Waking(Waking),
    Awake,
    Stopping(Stopping),
    /// The link is dead, or the controller is none that this driver knows.
    Lost,
}

pub struct Grbl {
    options: GrblOptions,
    setup: Setup,
    reader: Reader,
    phase: Phase,
    controller: Controller,
    incoming: Incoming,
    outbox: Outbox,
    tracker: StateTracker,
    progress: Progress,
    overrides: Overrides,
    pausing: Pausing,
    /// Some while a program runs.
    job: Option<Job>,
    /// Some in check mode, with the offsets from before it.
    check: Option<(Check, Frame)>,
    /// Some from a probe's answer to the next move.
    probed: Option<AfterProbe>,
    /// X and Y, if the program has not named them since a probe.
    off_path: [bool; 2],
    /// The line that restores the modes, while the operator's probe is under way.
    after_probe: Option<String>,
    /// Offsets that a reset has dropped, and that an alarm has kept from being set again.
    owed: Option<Frame>,
    /// The controller did not take the last reset, as when its emergency stop is pressed.
    needs_reset: bool,
    /// What to tell the host once all is answered and the machine stands.
    pending_action: Option<Action>,
    referenced: bool,
    /// None if the machine knew its position when it was found.
    homed: Option<bool>,
    /// Polls that have found the machine standing, since the last line or answer.
    still_reports: u32,
    /// Polls that have found it braking, at one place.
    stuck_reports: u32,
    /// A poll has not been answered yet. Reports also come unasked, and those do not measure time.
    is_polled: bool,
    /// Counted in polls, not seconds, so that a computer that was busy does not blame the controller.
    silent_polls: u32,
    actions: Vec<Action>,
    bytes: Vec<u8>,
}

impl Driver for Grbl {
    const ABOUT: About = About::new("grbl", "Streams G-code to Grbl 1.1, grblHAL and FluidNC").language("gcode");
    type Options = GrblOptions;

    fn open(options: GrblOptions, setup: &Setup) -> Result<Self> {
        // A post that is not the standard one may mean something else by `dialect`.
        let dialect = || Dialect::load(options.dialect.as_ref()?, setup.machine.process, &[]).ok();
        let full_power = options.full_power.or_else(|| Some(dialect()?.controller.full_power));
        let mut controller = Controller::default();
        controller.firmware = Firmware::named_in(&options.firmware).unwrap_or_default();
        Ok(Self {
            outbox: Outbox::new(options.receive_buffer.unwrap_or(USUAL_BUFFER) - 1),
            options,
            setup: setup.clone(),
            reader: Reader::new(Family::Grbl, setup).with_full_power(full_power.unwrap_or(USUAL_FULL_POWER)),
            phase: Phase::Waking(Waking::default()),
            controller,
            incoming: Incoming::default(),
            tracker: StateTracker::new(Family::Grbl, Units::Millimetres),
            progress: Progress::new(DEEPEST_PLANNER),
            overrides: Overrides::default(),
            pausing: Pausing::default(),
            job: None,
            check: None,
            probed: None,
            off_path: [false; 2],
            after_probe: None,
            owed: None,
            needs_reset: false,
            pending_action: None,
            referenced: true,
            homed: None,
            still_reports: 0,
            stuck_reports: 0,
            is_polled: false,
            silent_polls: 0,
            actions: Vec::new(),
            bytes: Vec::new(),
        })
    }

    fn handle(&mut self, event: Event, now: f64) -> Result<Vec<Action>> {
        match event {
            Event::Read(lines) => return self.reader.read(&lines),
            Event::Rejoin(lines) => return self.reader.rejoin(lines),
            Event::Connected => self.connect(),
            Event::Received(bytes) => self.incoming.lines(&bytes).iter().for_each(|line| self.handle_reply(line)),
            Event::Tick => self.tick(now),
            Event::Command(command) => self.execute(command),
            Event::Lines(lines) => {
                if let Some(Err(error)) = self.job.as_mut().map(|job| job.feeder.take(lines, &self.tracker)) {
                    self.fail(error);
                }
            }
            Event::EndOfProgram => self.job.iter_mut().for_each(Job::end),
            Event::ClearToSend(_) => {}
        }
        self.send_lines();
        if !self.bytes.is_empty() {
            self.actions.push(Action::Send(std::mem::take(&mut self.bytes)));
        }
        Ok(std::mem::take(&mut self.actions))
    }
}

impl Grbl {
    fn state(&self) -> State {
        self.controller.state()
    }

    fn tick(&mut self, now: f64) {
        (self.silent_polls, self.is_polled) = (self.silent_polls + 1, true);
        match self.phase {
            Phase::Lost => return,
            Phase::Stopping(_) => return self.tick_stopping(),
            Phase::Waking(Waking::Listening { .. }) => return self.tick_listening(now),
            Phase::Waking(_) | Phase::Awake => {}
        }
        let homing = self.outbox.unanswered.front().is_some_and(Line::is_homing);
        if f64::from(self.silent_polls) * POLL >= if homing { LONGEST_HOMING } else { self.options.timeout } {
            let error = Diagnostic::error("no-answer", "the controller has stopped answering");
            return self.fail(error.hint("check the cable or the network, and the controller's power"));
        }
        self.pausing.poll();
        self.bytes.push(STATUS);
        self.actions.push(Action::WakeAfter(POLL));
    }

    fn handle_reply(&mut self, line: &str) {
        let reply = replies::parse(line);
        if !matches!(reply, Reply::Unknown) {
            self.silent_polls = 0;
        }
        let role = self.outbox.unanswered.front().map(|line| line.role);
        let shown = role == Some(Role::Manual);
        match reply {
            _ if matches!(self.phase, Phase::Lost) => {}
            Reply::Report(report) => self.report(report),
            Reply::OldReport => {
                let error = Diagnostic::error("old-firmware", "the controller runs a Grbl older than 1.1");
                self.give_up(error.hint("update its firmware"));
            }
            Reply::Ok => self.answer(None),
            Reply::Error(code) => self.answer(Some(code)),
            Reply::Alarm(code) => self.alarm(code),
            Reply::Banner => {
                self.controller.firmware = Firmware::named_in(line).unwrap_or(self.controller.firmware);
                self.banner();
            }
            Reply::Setting(number, value) => {
                self.controller.settings.set(number, value);
                self.actions.extend(shown.then(|| Action::Reply(line.into())));
            }
            Reply::Bracketed(name, text) => {
                self.controller.note(name, text);
                if let (Phase::Waking(Waking::Settling { marked, .. }), "GC") = (&mut self.phase, name) {
                    *marked = true;
                }
                if name == "MSG" && text.contains(SOFT_LIMIT_NEWS) && self.job.is_some() {
                    self.expect_soft_limit();
                }
                let is_news = name == "MSG" && !text.is_empty() && role != Some(Role::Query);
                self.actions.extend((shown || is_news).then(|| Action::Reply(line.into())));
            }
            Reply::Unknown if shown => self.actions.push(Action::Reply(line.into())),
            // Boards print all kinds of things as they boot.
            Reply::Unknown if matches!(self.phase, Phase::Awake) => self.incoming.garbled(line, &mut self.actions),
            Reply::Unknown => {}
        }
    }
}
