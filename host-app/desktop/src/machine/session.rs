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
const MOST_FAULTS: usize = 8;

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

impl SendRequest {
    pub fn activity(&self) -> &'static str {
        match self.options.mode {
            Mode::Outline => "Tracing",
            Mode::DryRun => "Rehearsing",
            _ => "Cutting",
        }
    }
}

enum Errand {
    /// With the settings that it goes by.
    Order(Order, Arc<Controller>),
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
    /// The program waits for a tool, and the machine stands.
    awaits_order: bool,
    /// The last warnings and errors since the last order.
    pub faults: Arc<VecDeque<Diagnostic>>,
    /// Shared, since the dashboard is copied several times in each frame.
    pub log: Arc<VecDeque<String>>,
}

impl Dashboard {
    pub fn takes_orders(&self) -> bool {
        self.phase == Phase::Ready || self.phase == Phase::Sending && self.awaits_order
    }
}

#[derive(Default)]
struct Shared {
    dashboard: Dashboard,
    errand: Option<Errand>,
    /// These go through while the machine is busy.
    urgent: VecDeque<Command>,
    answer: Option<bool>,
    is_closing: bool,
    parting_fault: Option<Diagnostic>,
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
    pub fn give(&self, order: Order, profile: Arc<Controller>) {
        let Shared { dashboard, errand, .. } = &mut *lock(&self.shared);
        if dashboard.takes_orders() {
            dashboard.phase = if dashboard.phase == Phase::Ready { Phase::Busy } else { dashboard.phase };
            (dashboard.awaits_order, dashboard.faults) = Default::default();
            *errand = Some(Errand::Order(order, profile));
        }
    }

    /// The same holds for a program.
    pub fn send(&self, request: SendRequest) {
        let Shared { dashboard, errand, .. } = &mut *lock(&self.shared);
        if dashboard.phase == Phase::Ready {
            (dashboard.phase, dashboard.request) = (Phase::Sending, Some(request.clone()));
            (dashboard.send_progress, dashboard.ending, dashboard.faults) = Default::default();
            *errand = Some(Errand::Send(Box::new(request)));
        }
    }

    pub fn note(&self, text: String) {
        lock(&self.shared).note(text);
    }

    pub fn take_parting_fault(&self) -> Option<Diagnostic> {
        lock(&self.shared).parting_fault.take()
    }

    pub fn send_urgent(&self, command: Command) {
        lock(&self.shared).urgent.push_back(command);
    }

    pub fn stop(&self) {
        let mut shared = lock(&self.shared);
        (shared.errand, shared.urgent) = (None, [Command::Stop].into());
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
            let (urgent, errand) = {
                let mut shared = lock(&self.shared);
                let urgent = shared.urgent.pop_front();
                let errand = shared.errand.take_if(|_| urgent.is_none());
                let is_free = urgent.is_none() && errand.is_none();
                shared.dashboard.phase = if is_free { Phase::Ready } else { shared.dashboard.phase };
                (urgent, errand)
            };
            match (urgent, errand) {
                (Some(command), _) => drop(link.perform(command, self)?),
                (_, Some(Errand::Order(order, profile))) => drop(link.carry_out(order, profile.setup(), self)?),
                (_, Some(Errand::Send(request))) => {
                    self.is_preparing = true;
                    let ending = self.send(&request, &mut link, &mut setup).map_err(|error| self.tell(&error));
                    self.is_preparing = false;
                    lock(&self.shared).urgent.retain(|command| !matches!(command, Command::Hold | Command::Resume));
                    self.update(|shared| {
                        shared.dashboard.ending = Some(ending.unwrap_or(Ending::Failed));
                        (shared.dashboard.awaits_order, shared.errand) = (false, None);
                    });
                }
                _ => drop(link.poll_idle(POLL_INTERVAL.as_secs_f64(), self)?),
            }
            self.context.request_repaint_after(REPAINT);
        }
        link.leave(self).map(drop)
    }

    fn send(&mut self, request: &SendRequest, link: &mut Link, in_use: &mut Setup) -> Result<Ending> {
        let SendRequest { program, controller, journal, options, overrides, .. } = request;
        lock(&self.shared).urgent.extend(overrides.iter().cloned());
        let (file, setup) = (&program.work.program, &program.work.setup);
        let open = |setup: &Setup| controller.open(setup, Arc::new(Unwatched));
        let drivers = DriverFactory { setup, open: &open };
        let cuts = program.cut_placements.iter().map(Vec::as_slice);
        let text = ProgramFile::read(&file.name, file.bytes.as_slice())?.made_for(&program.work.sheet.stock, cuts);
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

    fn order(&mut self) -> Option<Order> {
        let urgent = self.command().map(Order::Command);
        let Shared { dashboard, errand, .. } = &mut *lock(&self.shared);
        // An order that Resume or Stop has overtaken must not be carried out later.
        let given =
            errand.take().and_then(|errand| if let Errand::Order(order, _) = errand { Some(order) } else { None });
        let order = urgent.or(given);
        dashboard.awaits_order = order.is_none();
        if order == Some(Order::Command(Command::Resume)) {
            dashboard.faults = Arc::default();
        }
        order
    }

    fn tell(&mut self, diagnostic: &Diagnostic) {
        let is_closing = self.is_closing();
        if diagnostic.is_error() && self.environment.interrupted() {
            // The window is about to go, and asks nobody.
            eprintln!("{diagnostic}");
        }
        self.update(|shared| {
            shared.note(format!("{}: {}", diagnostic.severity, diagnostic.message));
            if diagnostic.is_error() && is_closing {
                shared.parting_fault = Some(diagnostic.clone());
            }
            if diagnostic.severity > Severity::Note && !shared.dashboard.faults.contains(diagnostic) {
                let faults = Arc::make_mut(&mut shared.dashboard.faults);
                faults.push_back(diagnostic.clone());
                faults.drain(..faults.len().saturating_sub(MOST_FAULTS));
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
