//! The thread that owns the port. The window leaves it orders, and reads its dashboard.

use crate::Environment;
use crate::plan::{Arrangement, Program};
use crate::task::lock;
use eframe::egui::Context;
use kerfline_model::*;
use kerfline_pipeline::{Controller, Unwatched};
use kerfline_sender::*;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

/// How long the machine and the window are each listened to in turn.
const POLL_INTERVAL: Duration = Duration::from_millis(10);
const REPAINT: Duration = Duration::from_millis(40);
const LONGEST_LOG: usize = 300;

/// A program on its way to the machine.
#[derive(Clone)]
pub struct SendRequest {
    pub sheet: Arc<Arrangement>,
    pub program: Arc<Program>,
    pub controller: Arc<Controller>,
    pub journal: Journal,
    pub options: SendOptions,
    /// A stop makes a controller forget these, so they are given again with each program.
    pub overrides: Vec<Command>,
}

enum Order {
    Perform(Command),
    Send(Box<SendRequest>),
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Phase {
    #[default]
    Connecting,
    Ready,
    /// With a command of the operator's.
    Busy,
    Sending,
    Closed,
}

#[derive(Clone, Copy, Default)]
pub struct SendProgress {
    pub line: u32,
    pub done: f64,
    pub seconds_left: f64,
}

#[derive(Clone, Default)]
pub struct Dashboard {
    pub phase: Phase,
    pub status: Status,
    pub send_progress: SendProgress,
    /// The program that is being sent, or was sent last, and how that ended.
    pub request: Option<SendRequest>,
    pub ending: Option<Ending>,
    pub question: Option<ResumePlan>,
    /// The gravest thing said since the last order.
    pub worst_diagnostic: Option<Diagnostic>,
    /// Shared, since the dashboard is copied several times in each frame.
    pub log: Arc<VecDeque<String>>,
}

#[derive(Default)]
struct Shared {
    dashboard: Dashboard,
    order: Option<Order>,
    /// These go through while the machine is busy.
    urgent: VecDeque<Command>,
    answer: Option<bool>,
    is_closing: bool,
}

/// Dropping it stops the machine, and waits for that.
pub struct Session {
    pub port: String,
    pub controller: Arc<Controller>,
    shared: Arc<Mutex<Shared>>,
    thread: Option<JoinHandle<()>>,
}

impl Session {
    pub fn open(context: &Context, port: &str, controller: Arc<Controller>, environment: Arc<dyn Environment>) -> Self {
        let shared = Arc::new(Mutex::new(Shared::default()));
        let mut operator = WindowOperator {
            shared: shared.clone(),
            context: context.clone(),
            environment,
            has_stopped: false,
            is_preparing: false,
        };
        let (name, own) = (port.to_string(), controller.clone());
        let thread = std::thread::Builder::new()
            .spawn(move || operator.serve(&name, &own).unwrap_or_else(|error| operator.tell(&error)));
        Self { port: port.into(), controller, shared, thread: thread.ok() }
    }

    pub fn dashboard(&self) -> Dashboard {
        let dashboard = lock(&self.shared).dashboard.clone();
        Dashboard { phase: self.phase(), ..dashboard }
    }

    pub fn phase(&self) -> Phase {
        if self.thread.as_ref().is_none_or(JoinHandle::is_finished) {
            Phase::Closed
        } else {
            lock(&self.shared).dashboard.phase
        }
    }

    /// Nothing is stored up: an order is dropped unless the machine is ready for it.
    fn order(&self, order: Order) {
        let Shared { dashboard, order: slot, .. } = &mut *lock(&self.shared);
        if dashboard.phase == Phase::Ready {
            (dashboard.phase, dashboard.worst_diagnostic) = (Phase::Busy, None);
            if let Order::Send(request) = &order {
                (dashboard.phase, dashboard.request) = (Phase::Sending, Some((**request).clone()));
                (dashboard.send_progress, dashboard.ending) = Default::default();
            }
            *slot = Some(order);
        }
    }

    pub fn perform(&self, command: Command) {
        if let Command::Manual(line) = &command {
            lock(&self.shared).note(format!("> {line}"));
        }
        self.order(Order::Perform(command));
    }

    pub fn send(&self, request: SendRequest) {
        self.order(Order::Send(Box::new(request)));
    }

    pub fn send_urgent(&self, command: Command) {
        lock(&self.shared).urgent.push_back(command);
    }

    pub fn stop(&self) {
        let mut shared = lock(&self.shared);
        (shared.order, shared.urgent) = (None, [Command::Stop].into());
    }

    pub fn answer(&self, goes_on: bool) {
        lock(&self.shared).answer = Some(goes_on);
    }

    /// Stops the machine, and then lets go of the port.
    pub fn close(&self) {
        lock(&self.shared).is_closing = true;
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.close();
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

impl Shared {
    fn note(&mut self, text: String) {
        let log = Arc::make_mut(&mut self.dashboard.log);
        log.push_back(text);
        log.drain(..log.len().saturating_sub(LONGEST_LOG));
    }
}

struct WindowOperator {
    shared: Arc<Mutex<Shared>>,
    context: Context,
    environment: Arc<dyn Environment>,
    /// The stop that comes before closing has been given.
    has_stopped: bool,
    /// A program is being read and checked. Nothing would act on a hold or an override yet, so they wait.
    is_preparing: bool,
}

impl WindowOperator {
    fn update(&self, change: impl FnOnce(&mut Shared)) {
        change(&mut lock(&self.shared));
        self.context.request_repaint_after(REPAINT);
    }

    fn is_closing(&self) -> bool {
        lock(&self.shared).is_closing || self.environment.interrupted()
    }

    fn serve(&mut self, port: &str, controller: &Controller) -> Result<()> {
        let mut setup = controller.setup().clone();
        let options = VirtualOptions {
            driver: controller.driver(),
            driver_options: controller.driver_options(),
            machine: &setup.machine,
            left_at: None,
            speed: self.environment.virtual_speed(),
            faults: Vec::new(),
        };
        let mut link = Link::new(controller.open(&setup, Arc::new(Unwatched))?, open_port(port, options)?);
        if link.connect(self)? != Ending::Done {
            return Ok(());
        }
        while !self.is_closing() {
            let order = {
                let mut shared = lock(&self.shared);
                let order = shared.urgent.pop_front().map(Order::Perform).or_else(|| shared.order.take());
                shared.dashboard.phase = if order.is_none() { Phase::Ready } else { shared.dashboard.phase };
                order
            };
            match order {
                Some(Order::Perform(command)) => drop(link.perform(command, self)?),
                Some(Order::Send(request)) => {
                    self.is_preparing = true;
                    let ending = self.send(&request, &mut link, &mut setup).map_err(|error| self.tell(&error));
                    self.is_preparing = false;
                    lock(&self.shared).urgent.retain(|command| !matches!(command, Command::Hold | Command::Resume));
                    self.update(|shared| shared.dashboard.ending = Some(ending.unwrap_or(Ending::Failed)));
                }
                None => drop(link.poll_idle(POLL_INTERVAL.as_secs_f64(), self)?),
            }
            self.context.request_repaint_after(REPAINT);
        }
        // Nothing is left burning, or held with moves to come.
        if link.status().tool_on || link.status().state == MachineState::Holding {
            link.perform(Command::Stop, self)?;
        }
        Ok(())
    }

    fn send(&mut self, request: &SendRequest, link: &mut Link, in_use: &mut Setup) -> Result<Ending> {
        let SendRequest { program, controller, journal, options, overrides, .. } = request;
        lock(&self.shared).urgent.extend(overrides.iter().cloned());
        let (file, setup) = (&program.work.program, &program.work.setup);
        let open = |setup: &Setup| controller.open(setup, Arc::new(Unwatched));
        let drivers = DriverFactory { setup, open: &open };
        let text = ProgramFile::read(&file.name, file.bytes.as_slice())?;
        let Some(sending) = Sending::prepare(text, journal, options.clone(), drivers, self)? else {
            // The stop was taken by the reading of the program, and is the machine's too.
            return link.perform(Command::Stop, self).map(|_| Ending::Stopped);
        };
        // A driver works with the heights and limits that it was opened with.
        if (&in_use.machine, &in_use.tools, in_use.thickness) != (&setup.machine, &setup.tools, setup.thickness) {
            let status = link.status();
            let driver = drivers.open_with(keys::LAST_POSITION, status.position.filter(|_| status.referenced))?;
            let ending = link.change_driver(driver, self)?;
            *in_use = setup.clone();
            if ending != Ending::Done {
                return Ok(ending);
            }
        }
        Ok(sending.send_over(link, self)?.ending)
    }
}

impl Operator for WindowOperator {
    fn command(&mut self) -> Option<Command> {
        let is_at_work = lock(&self.shared).dashboard.phase != Phase::Ready;
        if is_at_work && self.is_closing() && !std::mem::replace(&mut self.has_stopped, true) {
            return Some(Command::Stop);
        }
        lock(&self.shared).urgent.pop_front_if(|command| !self.is_preparing || *command == Command::Stop)
    }

    fn tell(&mut self, diagnostic: &Diagnostic) {
        self.update(|shared| {
            shared.note(format!("{}: {}", diagnostic.severity, diagnostic.message));
            let least = shared.dashboard.worst_diagnostic.as_ref().map_or(Severity::Note, |known| known.severity);
            if diagnostic.severity > least {
                shared.dashboard.worst_diagnostic = Some(diagnostic.clone());
            }
        });
    }

    fn reply(&mut self, text: &str) {
        self.update(|shared| shared.note(text.into()));
    }

    fn status(&mut self, status: &Status) {
        self.update(|shared| shared.dashboard.status = status.clone());
    }

    fn progress(&mut self, progress: &Progress) {
        self.is_preparing = false;
        let send_progress =
            SendProgress { line: progress.line, done: progress.done, seconds_left: progress.seconds_left };
        self.update(|shared| shared.dashboard.send_progress = send_progress);
    }

    fn confirm(&mut self, resume_plan: &ResumePlan) -> bool {
        self.update(|shared| (shared.dashboard.question, shared.answer) = (Some(resume_plan.clone()), None));
        let answer = loop {
            let is_closing = self.is_closing();
            match &mut *lock(&self.shared) {
                shared if is_closing || shared.urgent.contains(&Command::Stop) => break false,
                Shared { answer: Some(answer), .. } => break *answer,
                _ => {}
            }
            std::thread::sleep(POLL_INTERVAL);
        };
        self.update(|shared| shared.dashboard.question = None);
        answer
    }
}
