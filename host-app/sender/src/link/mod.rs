//! Joins a driver to a port: carries bytes and time to the driver, and carries out what it answers.

mod tool_change;

use crate::awake::StayAwake;
use crate::busy::BusyMeter;
use crate::run::Run;
use crate::{Medium, Operator, Port, ProgramFile, RunState};
use kerfline_model::{Action, Burst, Command, Diagnostic, Event, MachineState, Result, Session, Setup, Status, keys};
use std::collections::VecDeque;

/// The operator is asked for commands at least this often, in seconds.
const LONGEST_WAIT: f64 = 0.02;
/// Even a simulated clock moves on by this much in each turn, so that time limits are reached.
const SHORTEST_WAIT: f64 = 1e-6;
/// The seconds that a driver gets to stop the machine, and to wake a controller that says nothing.
const DRIVER_TIMEOUT: f64 = 30.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Done,
    /// At the operator's wish.
    Stopped,
    /// The operator has been told why.
    Failed,
}

/// A method that returns an error has broken the link, after stopping the machine if it could.
pub struct Link {
    driver: Box<dyn Session>,
    port: Box<dyn Port>,
    status: Status,
    fail_safe: Vec<Burst>,
    events: VecDeque<Event>,
    wake_at: Option<f64>,
    /// None without flow control.
    clear_to_send: Option<bool>,
    /// By when the driver must have stopped the machine.
    stop_by: Option<f64>,
    last_heard: f64,
    /// Since the last ending.
    failed: bool,
    stop_asked: bool,
    /// The machine may be moving.
    busy: bool,
    /// A program waits for a tool, and the operator's orders are carried out.
    changes_tool: bool,
    /// One of those orders was to go on.
    goes_on: bool,
    broken: bool,
    port_lost: bool,
    pub(crate) meter: BusyMeter,
}

impl Link {
    pub fn new(driver: Box<dyn Session>, port: Box<dyn Port>) -> Self {
        Self {
            meter: BusyMeter::new(port.medium()),
            driver,
            port,
            status: Status::default(),
            fail_safe: Vec::new(),
            events: VecDeque::new(),
            wake_at: None,
            clear_to_send: None,
            stop_by: None,
            last_heard: 0.0,
            failed: false,
            stop_asked: false,
            busy: false,
            changes_tool: false,
            goes_on: false,
            broken: false,
            port_lost: false,
        }
    }

    /// As the driver last told it.
    pub fn status(&self) -> &Status {
        &self.status
    }

    pub(crate) fn now(&self) -> f64 {
        self.port.now()
    }

    /// Wakes the controller. This comes first.
    pub fn connect(&mut self, operator: &mut dyn Operator) -> Result<Ending> {
        self.run_to_end(Event::Connected, None, operator)
    }

    /// Hands the open port to another instance of the driver, and has it wake the controller.
    pub fn change_driver(&mut self, driver: Box<dyn Session>, operator: &mut dyn Operator) -> Result<Ending> {
        (self.driver, self.wake_at) = (driver, None);
        self.events.clear();
        self.connect(operator)
    }

    /// Gives a command, and waits until the machine has carried it out.
    pub fn perform(&mut self, command: Command, operator: &mut dyn Operator) -> Result<Ending> {
        if self.changes_tool && command == Command::Resume {
            self.goes_on = true;
            return Ok(Ending::Done);
        }
        self.run_to_end(Event::Command(command), None, operator)
    }

    /// Leaves nothing burning, moving, or held with moves to come. Call it before letting go of the port.
    pub fn leave(&mut self, operator: &mut dyn Operator) -> Result<Ending> {
        // The operator has been told of a link that is broken, and of a controller that no longer answers.
        let is_at_rest =
            matches!(self.status.state, MachineState::Idle | MachineState::Alarm | MachineState::Connecting);
        if self.broken || is_at_rest && !self.status.tool_on {
            return Ok(Ending::Done);
        }
        let ending = self.perform(Command::Stop, operator)?;
        Ok(if ending == Ending::Failed { ending } else { Ending::Done })
    }

    /// Keeps in touch with a machine that has nothing to do. `Failed` if it has reported an error meanwhile.
    pub fn poll_idle(&mut self, seconds: f64, operator: &mut dyn Operator) -> Result<Ending> {
        let (until, mut outcome) = (self.now() + seconds, Ending::Done);
        while self.now() < until {
            outcome = self.poll(None, operator)?.filter(|ending| *ending != Ending::Done).unwrap_or(outcome);
        }
        match (self.failed || self.stop_asked, outcome) {
            (true, _) => self.perform(Command::Stop, operator),
            (false, outcome) => Ok(outcome),
        }
    }

    pub(crate) fn run(
        &mut self,
        command: Command,
        run: &mut Run,
        setup: &Setup,
        operator: &mut dyn Operator,
    ) -> Result<Ending> {
        let _awake = (self.port.medium() != Medium::Other).then(StayAwake::begin);
        run.save(operator);
        let mut ending = self.run_to_end(Event::Command(command), Some(run), operator);
        while ending == Ok(Ending::Done) && self.waits_for_tool() {
            self.changes_tool = true;
            ending = self.change_tool(setup, operator);
            (self.changes_tool, self.goes_on) = (false, false);
            run.after_pause(&self.status, self.now(), operator);
            if ending == Ok(Ending::Done) {
                ending = self.run_to_end(Event::Command(Command::Resume), Some(run), operator);
            }
        }
        let is_silent = self.port_lost || self.status.state == MachineState::Connecting;
        let state = match ending {
            Ok(Ending::Done) => RunState::Finished,
            Ok(_) if !is_silent => RunState::Stopped,
            _ => RunState::Interrupted,
        };
        run.end(state, !is_silent, operator);
        ending
    }

    fn run_to_end(&mut self, event: Event, mut run: Option<&mut Run>, operator: &mut dyn Operator) -> Result<Ending> {
        let (connects, began) = (event == Event::Connected, self.now());
        self.events.push_back(event);
        self.busy = true;
        loop {
            if let Some(ending) = self.poll(run.as_deref_mut(), operator)? {
                return Ok(ending);
            }
            if connects && self.now() > self.last_heard.max(began) + DRIVER_TIMEOUT {
                let error = Diagnostic::error("no-answer", "the controller does not answer");
                return Err(self.abort(error.hint("check the port, the controller's power, and the baud rate")));
            }
        }
    }

    fn poll(&mut self, run: Option<&mut Run>, operator: &mut dyn Operator) -> Result<Option<Ending>> {
        if self.broken {
            return Err(Diagnostic::error("link-lost", "the link to the machine is broken").hint("connect again"));
        }
        self.try_poll(run, operator).map_err(|error| self.abort(error))
    }

    fn try_poll(&mut self, mut run: Option<&mut Run>, operator: &mut dyn Operator) -> Result<Option<Ending>> {
        if self.events.is_empty() {
            self.listen()?;
        }
        // In a tool change this may only end a hold. It takes an order to go on with the program.
        let is_early = self.changes_tool && keys::HELD_FOR.get(&self.status).is_none();
        let command = operator.command().filter(|command| !is_early || *command != Command::Resume);
        self.events.extend(command.map(Event::Command));
        if self.stop_by.is_some_and(|time| self.now() > time) {
            let error = Diagnostic::error(
                "plugin-fault",
                format!("the driver has not stopped the machine in {DRIVER_TIMEOUT} s"),
            );
            return Err(error.hint("tell the driver's author"));
        }
        // What these events lead to waits for the next turn, so that no driver can keep the operator unheard.
        for _ in 0..self.events.len() {
            let Some(event) = self.events.pop_front() else { break };
            if let Some(ending) = self.deliver(event, run.as_deref_mut(), operator)? {
                return Ok(Some(ending));
            }
        }
        Ok(None)
    }

    fn listen(&mut self) -> Result<()> {
        let now = self.now();
        let until = self.wake_at.unwrap_or(f64::MAX).clamp(now + SHORTEST_WAIT, now + LONGEST_WAIT);
        let bytes = self.port.receive(until).map_err(|error| self.lose_port(error))?;
        self.meter.listened(now..self.now(), &bytes);
        if let Some(clear) = self.clear_to_send.as_mut().filter(|clear| **clear != self.port.clear_to_send()) {
            *clear = !*clear;
            self.events.push_back(Event::ClearToSend(*clear));
        }
        if !bytes.is_empty() {
            self.last_heard = self.now();
            self.events.push_back(Event::Received(bytes));
        }
        let now = self.now();
        self.events.extend(self.wake_at.take_if(|time| *time <= now).map(|_| Event::Tick));
        Ok(())
    }

    fn deliver(
        &mut self,
        event: Event,
        mut run: Option<&mut Run>,
        operator: &mut dyn Operator,
    ) -> Result<Option<Ending>> {
        let now = self.now();
        match (&event, &mut run) {
            (Event::Command(Command::Stop | Command::Reset), _) => {
                self.stop_asked = true;
                self.stop_by.get_or_insert(now + DRIVER_TIMEOUT);
            }
            (Event::Received(_), Some(run)) => run.note_reply(now),
            _ => {}
        }
        let actions = self.driver.handle(event, now)?;
        for action in &actions {
            if let Action::Status(status) = action {
                keys::check(status)?;
            }
        }
        run.iter_mut().for_each(|run| run.follow(&actions, now, operator));
        let mut ended = false;
        for action in actions {
            match (action, &mut run) {
                (Action::Configure(settings), _) => {
                    self.port.configure(settings)?;
                    (self.meter.baud, self.clear_to_send) = (settings.baud, settings.flow_control.then_some(true));
                }
                (Action::FailSafe(bursts), _) => self.fail_safe = bursts,
                (Action::Send(bytes), _) => {
                    self.meter.sent(&bytes);
                    self.port.send(&bytes).map_err(|error| self.lose_port(error))?;
                }
                (Action::WantLines(wanted), Some(run)) => self.events.push_back(run.next_lines(wanted)?),
                (Action::WakeAfter(seconds), _) => self.wake_at = Some(now + seconds),
                (Action::Status(status), _) => {
                    operator.status(&status);
                    self.status = status;
                }
                (Action::Reply(text), _) => operator.reply(&text),
                (Action::Report(diagnostic), run) => {
                    self.failed |= diagnostic.is_error();
                    if self.failed && run.is_some() {
                        self.stop_by.get_or_insert(now + DRIVER_TIMEOUT);
                    }
                    operator.tell(&ProgramFile::locate(run.as_ref().map_or("", |run| run.lines.name), diagnostic));
                }
                // A program that was refused ends as any command does.
                (Action::Ready, run) => ended |= run.is_none() || self.failed || self.waits_for_tool(),
                (Action::Finished, _) => (ended, self.stop_asked) = (true, false),
                (Action::Stopped, run) => (ended, self.stop_asked) = (true, self.stop_asked || run.is_some()),
                _ => {}
            }
        }
        Ok(ended.then(|| self.ending()))
    }

    fn ending(&mut self) -> Ending {
        self.events.retain(|event| !matches!(event, Event::Lines(_) | Event::EndOfProgram));
        if self.waits_for_tool() {
            // It was given before the operator knew of the tool.
            self.events.retain(|event| !matches!(event, Event::Command(Command::Hold | Command::Resume)));
        }
        (self.stop_by, self.busy) = (None, false);
        self.meter.forget_lines();
        if self.failed && self.status.state == MachineState::Connecting {
            self.port.hang_up();
        }
        match (std::mem::take(&mut self.failed), std::mem::take(&mut self.stop_asked)) {
            (true, _) => Ending::Failed,
            (false, true) => Ending::Stopped,
            (false, false) => Ending::Done,
        }
    }

    fn lose_port(&mut self, error: std::io::Error) -> Diagnostic {
        self.port_lost = true;
        let hint = if self.port.medium() == Medium::Network { "check the network" } else { "check the cable" };
        Diagnostic::error("link-lost", format!("the link to the machine is lost: {error}")).hint(hint)
    }

    /// Stops the machine without the driver, and adds to `error` what came of that.
    fn abort(&mut self, error: Diagnostic) -> Diagnostic {
        self.broken = true;
        let outcome = match (self.send_fail_safe(), std::mem::take(&mut self.busy) || self.status.tool_on) {
            (_, false) => return error,
            (true, _) => "the machine was sent its fail-safe stop: see that it stands, with the tool off",
            (false, _) => "THE MACHINE MAY RUN ON WITH THE TOOL ON: use its emergency stop",
        };
        let hint = error.hint.iter().fold(outcome.to_string(), |outcome, hint| format!("{outcome}; {hint}"));
        error.hint(hint)
    }

    /// Whether it went out.
    fn send_fail_safe(&mut self) -> bool {
        const LONGEST_PAUSE: f64 = 10.0;
        /// For the last bytes to leave.
        const LEAST_PAUSE: f64 = 0.1;
        self.port.discard_output();
        let port = &mut self.port;
        let send = |burst: &Burst| {
            port.send(&burst.bytes)?;
            let until = port.now() + burst.pause.clamp(LEAST_PAUSE, LONGEST_PAUSE);
            while port.now() < until {
                port.receive(until)?;
            }
            Ok::<(), std::io::Error>(())
        };
        self.port_lost |= self.fail_safe.iter().try_for_each(send).is_err();
        self.port.hang_up();
        !self.port_lost && !self.fail_safe.is_empty()
    }
}

impl Drop for Link {
    /// A caller that panics must not leave the machine running.
    fn drop(&mut self) {
        if self.busy || self.status.tool_on && !self.broken {
            self.send_fail_safe();
        }
    }
}
