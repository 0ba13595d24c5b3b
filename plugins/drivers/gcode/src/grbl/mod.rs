//! The `grbl` driver, also for grblHAL and FluidNC. This file streams; its siblings wake, command and stop.

mod codes;
mod commands;
mod controller;
mod outbox;
mod overrides;
mod replies;
mod stopping;
mod waking;

use crate::Family;
use crate::feeder::Feeder;
use crate::incoming::Incoming;
use crate::paths::is_at;
use crate::progress::Progress;
use crate::reader::Reader;
use crate::tracker::StateTracker;
use controller::Controller;
use kerfline_sdk::*;
use outbox::{Line, Outbox, Role};
use overrides::Overrides;
use replies::{Reply, Report, State};
use stopping::{Frame, Stopping};
use waking::Waking;

options! {
    pub struct GrblOptions {
        /// The speed of the serial line.
        baud: u32 = integer().default(115_200).at_least(300).at_most(4_000_000),
        /// The bytes in the controller's receive buffer. If left out: what it reports, or else 128.
        receive_buffer: Option<usize> = integer().at_least(32).at_most(65_536),
        /// How long the controller may stay silent, or stand idle without answering a line.
        timeout: f64 = seconds().default(4.0).at_least(0.5).at_most(600),
    }
}

const STATUS: u8 = b'?';
const HOLD: u8 = b'!';
const RESUME: u8 = b'~';
const RESET: u8 = 0x18;
const CANCEL_JOG: u8 = 0x85;
const SUSPEND_TOOL: u8 = 0x9E;

/// Seconds between status requests.
const POLL: f64 = 0.2;
const USUAL_BUFFER: usize = 128;
/// Assumed of a controller that does not say; more than any is known to have.
const DEEPEST_PLANNER: usize = 1024;
/// Grbl is silent while it homes, for at most this many seconds.
const LONGEST_HOMING: f64 = 300.0;
/// Seconds that firmware may wait of its own accord for a spindle's speed.
const LONGEST_SPIN_UP: f64 = 30.0;

enum Phase {
    Waking(Waking),
    Awake,
    Stopping(Stopping),
    /// The link is dead, or the controller is none that this driver knows.
    Lost,
}

pub struct Grbl {
    options: GrblOptions,
    process: Process,
    reader: Reader,
    phase: Phase,
    controller: Controller,
    incoming: Incoming,
    outbox: Outbox,
    tracker: StateTracker,
    progress: Progress,
    overrides: Overrides,
    /// Some while a program runs.
    feeder: Option<Feeder>,
    /// What to tell the host once all is answered and the machine stands.
    pending_action: Option<Action>,
    referenced: bool,
    /// The offsets from before check mode, which may change them and ends in a reset.
    unchecked_frame: Option<Frame>,
    hold_asked: bool,
    /// The operator resumed before the hold was complete, which Grbl would ignore.
    resume_asked: bool,
    tool_suspended: bool,
    /// Reports of a standing machine since the last line or answer.
    still_reports: u32,
    /// Counted in polls, not seconds, so that a computer that was busy does not blame the controller.
    silent_polls: u32,
    actions: Vec<Action>,
    bytes: Vec<u8>,
}

impl Driver for Grbl {
    const ABOUT: About = About::new("grbl", "Streams G-code to Grbl 1.1, grblHAL and FluidNC").language("gcode");
    type Options = GrblOptions;

    fn open(options: GrblOptions, setup: &Setup) -> Result<Self> {
        Ok(Self {
            outbox: Outbox::new(options.receive_buffer.unwrap_or(USUAL_BUFFER) - 1),
            options,
            process: setup.machine.process,
            reader: Reader::new(Family::Grbl, setup),
            phase: Phase::Waking(Waking::default()),
            controller: Controller::default(),
            incoming: Incoming::default(),
            tracker: StateTracker::new(Family::Grbl, Units::Millimetres),
            progress: Progress::new(DEEPEST_PLANNER),
            overrides: Overrides::default(),
            feeder: None,
            pending_action: None,
            referenced: true,
            unchecked_frame: None,
            hold_asked: false,
            resume_asked: false,
            tool_suspended: false,
            still_reports: 0,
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
                if let Some(Err(error)) = self.feeder.as_mut().map(|feeder| feeder.take(lines, &self.tracker)) {
                    self.fail(error);
                }
            }
            Event::EndOfProgram => self.feeder.iter_mut().for_each(|feeder| feeder.end(&["M5", "G4 P0"])),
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
        self.controller.report.as_ref().map_or(State::Idle, |report| report.state)
    }

    fn queue(&mut self, role: Role, text: &str) {
        // Queries change nothing, and following one would forget the position.
        let effect = if role == Role::Query { Default::default() } else { self.tracker.follow(text) };
        self.controller.has_tool_length |= effect.sets_tool_length;
        let too_long = |text: &str| text.len() >= self.outbox.room;
        let text = if too_long(text) { text.replace(' ', "") } else { text.into() };
        if too_long(&text) {
            let error = Diagnostic::error("program-refused", "the line is longer than the controller's buffer");
            let number = if let Role::Program(number) = role { number } else { 0 };
            self.fail(error.on_line(number).hint("shorten it"));
        } else if !(effect.stores && self.unchecked_frame.is_some() && matches!(role, Role::Program(_))) {
            // Check mode would really store an offset.
            self.outbox.waiting.push_back(Line { role, text, effect });
        }
    }

    fn send_lines(&mut self) {
        let mut sent = 0;
        while matches!(self.phase, Phase::Awake | Phase::Waking(Waking::Asking)) {
            if let Some(line) = self.outbox.release() {
                self.bytes.extend(line.text.bytes().chain([b'\n']));
                self.still_reports = 0;
                if let Role::Program(number) = line.role {
                    sent = sent.max(number);
                }
            } else if self.outbox.waiting.is_empty()
                && let Some(line) = self.feeder.as_mut().and_then(Feeder::next)
            {
                self.queue(Role::Program(line.number), &line.text);
            } else {
                break;
            }
        }
        self.actions.extend((sent > 0).then_some(Action::Sent(sent)));
        self.feeder.iter_mut().for_each(|feeder| feeder.ask(&mut self.actions));
    }

    fn tick(&mut self, now: f64) {
        self.silent_polls += 1;
        match self.phase {
            Phase::Lost => return,
            Phase::Stopping(_) => return self.tick_stopping(),
            Phase::Waking(Waking::Listening { .. }) => return self.tick_listening(now),
            Phase::Waking(_) | Phase::Awake => {}
        }
        let homing = self.outbox.unanswered.front().is_some_and(Line::is_homing);
        if f64::from(self.silent_polls) * POLL > if homing { LONGEST_HOMING } else { self.options.timeout } {
            let error = Diagnostic::error("no-answer", "the controller has stopped answering");
            return self.fail(error.hint("check the cable and the controller's power"));
        }
        self.bytes.push(STATUS);
        self.actions.push(Action::WakeAfter(POLL));
    }

    fn handle_reply(&mut self, line: &str) {
        let reply = replies::parse(line);
        if !matches!(reply, Reply::Unknown) {
            self.silent_polls = 0;
        }
        let shown = self.outbox.unanswered.front().is_some_and(|line| line.role == Role::Manual);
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
            Reply::Banner => self.banner(),
            Reply::Setting(number, value) => {
                self.controller.settings.insert(number, value);
                self.actions.extend(shown.then(|| Action::Reply(line.into())));
            }
            Reply::Bracketed(name, text) => {
                self.controller.note(name, text);
                if let (Phase::Waking(Waking::Settling { marked, .. }), "GC") = (&mut self.phase, name) {
                    *marked = true;
                }
                self.actions.extend((shown || name == "MSG").then(|| Action::Reply(line.into())));
            }
            Reply::Unknown if shown => self.actions.push(Action::Reply(line.into())),
            // Boards print all kinds of things as they boot.
            Reply::Unknown if matches!(self.phase, Phase::Awake) => self.incoming.garbled(line, &mut self.actions),
            Reply::Unknown => {}
        }
    }

    fn answer(&mut self, error: Option<&str>) {
        self.still_reports = 0;
        match &mut self.phase {
            Phase::Waking(Waking::Settling { answers, .. }) => return *answers += 1,
            Phase::Waking(Waking::Listening { .. }) => return,
            Phase::Stopping(stopping) if !stopping.trusts_answers() => return,
            _ => {}
        }
        let Some(line) = self.outbox.answered() else {
            if matches!(self.phase, Phase::Awake) && self.feeder.is_some() {
                let error = Diagnostic::error("out-of-step", "the controller answered a line that was never sent");
                self.fail(error.hint("check the cable for noise, and that no other program uses the port"));
            }
            return;
        };
        match (line.role, error) {
            (Role::Program(number), Some(code)) => self.fail(codes::error(code, &line.text).on_line(number)),
            (Role::Program(number), None) => {
                if line.effect.shifts.contains(&true) {
                    // Reports from now on are in other coordinates than the moves before.
                    self.progress.by_standstill(&mut Vec::new());
                }
                self.progress.acknowledged(number, line.effect);
            }
            (Role::Query, _) => {}
            (_, Some(code)) => {
                self.outbox.waiting.clear();
                self.actions.push(Action::Report(codes::error(code, &line.text)));
                // grblHAL repeats an error for all G-code, `M5` too, until a `$` command has succeeded.
                self.queue(Role::Query, "$G");
            }
            (role, None) => {
                self.referenced |= role == Role::Reference || line.is_homing();
                if role == Role::Manual {
                    if let Reply::Setting(number, value) = replies::parse(&line.text) {
                        self.controller.settings.insert(number, value);
                    }
                    self.actions.push(Action::Reply("ok".into()));
                }
            }
        }
        if matches!(self.phase, Phase::Waking(Waking::Asking)) && self.outbox.is_empty() {
            self.finish_waking();
        }
    }

    fn report(&mut self, report: Report) {
        let (state, was) = (report.state, self.state());
        self.controller.offset = report.offset.or(self.controller.offset);
        self.overrides.present = report.overrides.unwrap_or(self.overrides.present);
        self.controller.report = Some(report);
        self.still_reports =
            if state.is_stationary() && state == was { self.still_reports + 1 } else { state.is_stationary().into() };
        self.follow_progress(state);
        match self.phase {
            Phase::Waking(_) => self.report_waking(state),
            Phase::Stopping(_) => self.report_stopping(state),
            _ => self.report_awake(state, was),
        }
    }

    /// One report of Idle proves nothing: Grbl also says so just before it starts on queued moves.
    fn is_still(&self) -> bool {
        self.still_reports >= 2
    }

    /// Only a report confirms answers, since a reset makes Grbl say `ok` to the line that it abandons.
    fn follow_progress(&mut self, state: State) {
        let next = self.outbox.unanswered.front().map(|line| &line.effect);
        match (state, self.controller.position()) {
            (State::Check, _) => self.progress.clear(),
            _ if matches!(&self.phase, Phase::Stopping(stopping) if stopping.has_reset()) => {}
            (State::Idle, _) if self.is_still() => self.progress.by_standstill(&mut self.actions),
            (_, Some(position)) => self.progress.by_position(position, next, &mut self.actions),
            (_, None) => self.progress.by_answers(&mut self.actions),
        }
    }

    fn report_awake(&mut self, state: State, was: State) {
        self.bytes.extend(self.overrides.step());
        self.update_hold(state, was);
        self.send_status();
        if state == State::Alarm && self.feeder.is_some() {
            let error = Diagnostic::error("controller-alarm", "the controller is locked by an alarm");
            self.referenced = false;
            return self.fail(error.hint("home the machine, or unlock it"));
        }
        if !self.is_still() {
            return;
        }
        let is_held = matches!(state, State::Held | State::Suspended);
        let program_done = self.feeder.as_ref().is_none_or(|feeder| feeder.is_exhausted() && !is_held);
        if self.outbox.is_empty() && program_done && self.overrides.are_reached() {
            self.feeder = None;
            self.actions.extend(self.pending_action.take());
        } else if !is_held && f64::from(self.still_reports) * POLL > self.idle_timeout() {
            self.credit_unanswered();
            let hint = "bytes were lost on the cable, so check the work for a missing move, and the cable for noise";
            self.fail(
                Diagnostic::error("lost-answer", "the machine stands idle, and a line was never answered").hint(hint),
            );
        }
    }

    /// If the machine stands at the end of an unanswered move, only the answers up to there were lost.
    fn credit_unanswered(&mut self) {
        let Some(at) = self.controller.position() else { return };
        let is_here = |place| is_at(place, at, self.progress.tolerance);
        let legs = self.outbox.unanswered.iter().flat_map(|line| line.effect.legs.iter().map(move |leg| (line, leg)));
        let reached = legs.take_while(|(_, leg)| !is_here(leg.from)).find(|(_, leg)| is_here(leg.to));
        if let Some((&Line { role: Role::Program(number @ 1..), ref effect, .. }, _)) = reached
            && effect.legs.last().is_some_and(|leg| is_here(leg.to))
        {
            self.actions.push(Action::Executed(number));
        }
    }

    /// How long the machine may stand idle over the lines in hand.
    fn idle_timeout(&self) -> f64 {
        let wait = |line: &Line| {
            let spins = self.process == Process::Mill && line.effect.switches;
            line.effect.dwell.unwrap_or(0.0) + if spins { LONGEST_SPIN_UP } else { 0.0 }
        };
        // Firmware that runs on a computer, or dwells by a slow clock, gets twice the time.
        self.options.timeout + 2.0 * self.outbox.unanswered.iter().map(wait).sum::<f64>()
    }

    fn update_hold(&mut self, state: State, was: State) {
        if state != State::Held {
            self.tool_suspended = false;
            return;
        }
        // Grbl darkens a laser itself, and then takes the same byte to mean the opposite.
        let darkens_itself = self.controller.laser_mode().unwrap_or(self.process == Process::Laser);
        let burns = !matches!(self.process, Process::Mill | Process::Knife) && !darkens_itself;
        let pause = self.outbox.unanswered.front().filter(|line| line.effect.pauses && !self.hold_asked);
        if std::mem::take(&mut self.resume_asked) {
            self.resume();
        } else if let Some(&Line { role: Role::Program(number), .. }) = pause {
            let tool = self.tracker.modes.tool.map_or(String::new(), |tool| format!("; it has asked for tool {tool}"));
            let note = Diagnostic::note("program-paused", format!("the program waits for the operator{tool}"));
            self.actions.extend((was != State::Held).then(|| Action::Report(note.on_line(number))));
        } else if burns && !std::mem::replace(&mut self.tool_suspended, true) {
            self.bytes.push(SUSPEND_TOOL);
        }
    }

    fn send_status(&mut self) {
        let Some(report) = &self.controller.report else { return };
        let overrides =
            [keys::FEED_OVERRIDE, keys::RAPID_OVERRIDE, keys::POWER_OVERRIDE].into_iter().zip(self.overrides.present);
        let mut attributes: Vec<_> = overrides.map(|(key, per_cent)| key.attribute(per_cent)).collect();
        attributes.extend(self.controller.machine_position().map(|at| keys::MACHINE_POSITION.attribute(at)));
        attributes.extend((!report.pins.is_empty()).then(|| keys::INPUTS.attribute(report.pins.clone())));
        self.actions.push(Action::Status(Status {
            state: report.state.shown(),
            position: self.controller.position(),
            referenced: self.referenced,
            feed: report.feed * self.controller.unit(),
            tool_on: report.speed > 0.0,
            attributes,
        }));
    }
}
