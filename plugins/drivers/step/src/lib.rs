//! The `step` driver. The controller only makes single steps, so the computer plans, paces and counts them.

mod bresenham;
mod commands;
mod polling;
mod reader;
mod replies;
mod sending;
mod step_timer;
mod tasks;
#[cfg(test)]
mod tests;

use kerfline_sdk::*;
use kerfline_step_code::interpreter::{Position, known};
use kerfline_step_code::language::Statement;
use kerfline_step_code::scale::{Scale, USUAL_STEPS_PER_MM};
use polling::Polling;
use reader::Reader;
use replies::{Condition, ReplyParser};
use std::collections::VecDeque;
use step_timer::StepTimer;
use tasks::{Task, TaskBuilder};

options! {
    pub struct StepOptions {
        /// Motor steps in a millimetre: one figure for all axes, or [X, Y, Z].
        steps_per_mm: Vec<f64> = numbers().default(vec![USUAL_STEPS_PER_MM]),
        /// The speed of the serial line. Each step is a byte, so it also limits the feed.
        baud: u32 = integer().default(115_200).at_least(1200).at_most(4_000_000),
        /// Whether the cable carries CTS.
        flow_control: bool = flag().default(true),
        /// Whether `3` raises X and `4` lowers it.
        reverse_x: bool = flag().default(false),
        /// Whether `1` raises Y and `2` lowers it.
        reverse_y: bool = flag().default(false),
        /// Whether `5` raises Z and `6` lowers it.
        reverse_z: bool = flag().default(false),
        /// The feed at which the motors can start and stop with no ramp.
        start_feed: f64 = feed().default(120.0).at_least(1).at_most(100_000),
        /// How long the controller may take to answer.
        timeout: f64 = seconds().default(1.0).at_least(0.2).at_most(60),
        /// How long the controller may take over `V` or `Q`.
        homing_timeout: f64 = seconds().default(120.0).at_least(1).at_most(3600),
    }
}

/// Seconds between looks at the clock when no step is due, and between reports of the status.
const IDLE_TICK: f64 = 0.1;
/// Steps that are closer than this many seconds go out together.
const SHORTEST_TICK: f64 = 0.001;
/// More lines are asked for when fewer tasks than this are left.
const LOOK_AHEAD: usize = 1024;
const BATCH: u32 = 256;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    /// Sends the link test.
    LinkTest,
    /// Finds out whether the controller tells its position.
    QueryingPosition,
    Connected,
    Stopping,
    Disconnected,
}

/// The program that runs.
struct Run {
    task_builder: TaskBuilder,
    asked: bool,
    ended: bool,
}

pub struct StepDriver {
    options: StepOptions,
    setup: Setup,
    scale: Scale,
    reader: Reader,
    phase: Phase,
    now: f64,
    /// Since when CTS has been low.
    blocked_since: Option<f64>,
    reply_parser: ReplyParser,
    polling: Polling,
    step_timer: StepTimer,
    tasks: VecDeque<Task>,
    run: Option<Run>,
    /// Where the machine is once it has obeyed all that was sent.
    count: Position,
    /// Where the queued jogs and typed lines end.
    target: Position,
    /// The fractions of a step that jogs have not made yet.
    jog_remainder: [f64; 3],
    condition: Option<Condition>,
    referenced: bool,
    relay: bool,
    held: bool,
    cancelling: bool,
    /// The end of a `W`.
    dwell_until: f64,
    /// The last line that has begun, and the last of which the host knows that.
    begun_line: u32,
    reported_line: u32,
    /// The next reply goes to the console.
    echo: bool,
    /// What to tell the host once the tasks are done.
    pending_action: Option<Action>,
    status_due: f64,
    bytes: Vec<u8>,
    actions: Vec<Action>,
}

export_plugins!(driver: StepDriver);

impl Driver for StepDriver {
    const ABOUT: About = About::new("step", "Drives a stepper router step by step").language("step-code");
    type Options = StepOptions;

    fn open(options: StepOptions, setup: &Setup) -> Result<Self> {
        let scale = Scale::new(&options.steps_per_mm)?;
        Ok(Self {
            step_timer: StepTimer::new(scale, &setup.machine, options.start_feed, options.baud),
            reader: Reader::new(scale, setup),
            options,
            setup: setup.clone(),
            scale,
            phase: Phase::LinkTest,
            now: 0.0,
            blocked_since: None,
            reply_parser: ReplyParser::default(),
            polling: Polling::default(),
            tasks: VecDeque::new(),
            run: None,
            count: [None; 3],
            target: [None; 3],
            jog_remainder: [0.0; 3],
            condition: None,
            referenced: false,
            relay: false,
            held: false,
            cancelling: false,
            dwell_until: 0.0,
            begun_line: 0,
            reported_line: 0,
            echo: false,
            pending_action: Some(Action::Ready),
            status_due: 0.0,
            bytes: Vec::new(),
            actions: Vec::new(),
        })
    }

    fn handle(&mut self, event: Event, now: f64) -> Result<Vec<Action>> {
        self.now = now;
        match event {
            Event::Read(lines) => return self.reader.read(&lines),
            Event::Rejoin(lines) => return self.reader.rejoin(lines),
            Event::Connected => {
                let settings = PortSettings { baud: self.options.baud, flow_control: self.options.flow_control };
                // Without steps the machine stands still, so only the spindle is left to stop.
                let relay_off = Burst { bytes: b"E".into(), pause: 0.0 };
                self.actions.extend([Action::Configure(settings), Action::FailSafe(vec![relay_off])]);
            }
            Event::Received(bytes) => bytes.into_iter().for_each(|byte| self.receive(byte)),
            Event::ClearToSend(true) => self.unblock(),
            Event::ClearToSend(false) => self.blocked_since = self.blocked_since.or(Some(now)),
            Event::Lines(lines) => self.take_lines(Some(lines)),
            Event::EndOfProgram => self.take_lines(None),
            Event::Command(command) => self.handle_command(command),
            Event::Tick => {}
        }
        if self.phase != Phase::Disconnected {
            self.check_timeouts();
            self.work();
        }
        Ok(self.take_actions())
    }
}

impl StepDriver {
    /// None: the program has no more.
    fn take_lines(&mut self, lines: Option<Vec<ProgramLine>>) {
        let Some(run) = &mut self.run else { return };
        (run.asked, run.ended) = (false, lines.is_none());
        let mut add = |line: &ProgramLine| {
            let added = run.task_builder.add(line.number, &line.text, &self.step_timer, &mut self.tasks);
            added.map_err(|error| error.on_line(line.number))
        };
        let taken = match lines {
            Some(lines) => lines.iter().try_for_each(&mut add),
            None => run.task_builder.interpreter.finish(),
        };
        if let Err(error) = taken {
            self.fail(error);
        }
    }

    fn take_actions(&mut self) -> Vec<Action> {
        if self.begun_line > self.reported_line {
            self.reported_line = self.begun_line;
            self.actions.push(Action::Sent(self.begun_line));
        }
        if !self.bytes.is_empty() {
            self.actions.push(Action::Send(std::mem::take(&mut self.bytes)));
        }
        if let Some(run) = self.run.as_mut().filter(|run| !run.asked && !run.ended && self.tasks.len() < LOOK_AHEAD) {
            run.asked = true;
            self.actions.push(Action::WantLines(BATCH));
        }
        let is_done = match self.phase {
            Phase::LinkTest | Phase::QueryingPosition => false,
            Phase::Connected | Phase::Stopping => {
                self.tasks.is_empty() && self.run.as_ref().is_none_or(|run| run.ended)
            }
            Phase::Disconnected => true,
        };
        let pending_action = self.pending_action.take_if(|_| is_done);
        if pending_action.is_some() {
            (self.run, self.held, self.cancelling, self.target) = (None, false, false, self.count);
            self.phase = if self.phase == Phase::Disconnected { Phase::Disconnected } else { Phase::Connected };
        }
        if pending_action.is_some() || self.now >= self.status_due {
            self.status_due = self.now + IDLE_TICK;
            self.actions.push(Action::Status(self.status()));
        }
        self.actions.extend(pending_action);
        if self.phase != Phase::Disconnected {
            let due = [self.step_timer.due(), self.dwell_until].into_iter().filter(|&time| time > self.now);
            let wait = due.fold(self.now + IDLE_TICK, f64::min) - self.now;
            self.actions.push(Action::WakeAfter(wait.max(SHORTEST_TICK)));
        }
        std::mem::take(&mut self.actions)
    }

    fn status(&self) -> Status {
        let state = match self.phase {
            Phase::LinkTest | Phase::QueryingPosition | Phase::Disconnected => MachineState::Connecting,
            _ if self.held => MachineState::Holding,
            _ if self.run.is_some() => MachineState::Running,
            _ if self.polling.is_homing() => MachineState::Homing,
            _ if self.step_timer.is_moving() => MachineState::Jogging,
            _ if self.condition == Some(Condition::Tripped) => MachineState::Alarm,
            _ => MachineState::Idle,
        };
        Status {
            state,
            position: known(self.count).map(|count| self.scale.millimetres(count)),
            referenced: self.referenced,
            feed: self.step_timer.feed(),
            tool_on: self.relay,
            attributes: vec![keys::OWN_HEIGHTS.attribute(true)],
        }
    }

    fn fail(&mut self, error: Diagnostic) {
        self.actions.push(Action::Report(error));
        self.stop();
    }

    /// No further step is sent. The relay goes off, and the controller is asked how far it got.
    fn stop(&mut self) {
        (self.run, self.held, self.cancelling, self.dwell_until) = (None, false, false, 0.0);
        self.pending_action = Some(Action::Stopped);
        self.step_timer.halt();
        self.tasks.clear();
        match self.phase {
            Phase::Disconnected => {}
            Phase::LinkTest | Phase::QueryingPosition => self.disconnect(),
            Phase::Connected | Phase::Stopping => {
                self.phase = Phase::Stopping;
                self.tasks.extend([Task::Do(Statement::Relay(false)), Task::Sync]);
            }
        }
    }

    /// The controller may still be listening, so it is told to stop the spindle.
    fn disconnect(&mut self) {
        (self.phase, self.pending_action) = (Phase::Disconnected, Some(Action::Stopped));
        // How many steps arrived is known only to the controller.
        self.referenced &= self.polling.reports_position;
        self.tasks.clear();
        self.bytes.extend(self.blocked_since.is_none().then_some(b'E'));
    }
}
