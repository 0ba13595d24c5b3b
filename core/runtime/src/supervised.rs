//! Gives each plugin instance a thread of its own, so that the caller can always give up on it.

use crate::memory_limit::{is_address_space_limited, memory_limit_reached};
use crate::services::Services;
use crate::trace;
use crate::version::Version;
use crate::watch::{Unobserved, Watch};
use crate::workers::StartWorker;
use kerfline_model::{
    Action, Call, Component, Description, Event, Finite, Kind, Limits, Observer, Request, Response, Result, Session,
    keys,
};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

/// Well above the sandbox's own stack cap, so that deep recursion traps before it overflows.
const STACK_BYTES: usize = 64 << 20;
const STACK_BYTES_IF_ADDRESSES_ARE_SCARCE: usize = 8 << 20;
const POLL: Duration = Duration::from_millis(10);
/// How many polls a halted instance gets to unwind before it is left behind.
const POLLS_OF_GRACE: u32 = 20;

/// One live copy of a component.
pub(crate) trait Instance {
    fn describe(&mut self) -> Result<Vec<Description>>;
    fn call(&mut self, call: Call, request: Request) -> Result<Response>;
    fn open(&mut self, call: Call) -> Result<()>;
    fn handle(&mut self, event: Event, now: f64) -> Result<Vec<Action>>;
    fn start_worker(&mut self, kind: Kind, plugin: &str, shared: &[u8]) -> Result<()>;
    fn work(&mut self, task: &[u8]) -> Result<Vec<u8>>;
}

/// What differs between runtimes.
pub(crate) trait Backend: Send + Sync + 'static {
    const RUNTIME: &'static str;

    /// Does any slow work, such as compiling, that must not count against the plugin's time.
    fn prepare(&self) -> Result<()> {
        Ok(())
    }

    /// The version of the plugin interface that it exports.
    fn interface(&self) -> Result<Version> {
        Ok(Version::LATEST)
    }

    fn instantiate(&self, services: Services) -> Result<Box<dyn Instance>>;

    /// Makes running instances look whether they have been halted.
    fn interrupt(&self) {}
}

type InstanceCall = Box<dyn FnOnce(&mut Result<Box<dyn Instance>>) + Send>;

/// An instance on its own thread. Both end when this is dropped.
pub(crate) struct InstanceThread {
    calls: Sender<InstanceCall>,
    watch: Arc<Watch>,
}

impl InstanceThread {
    pub fn spawn(watch: Arc<Watch>, make: impl FnOnce() -> Result<Box<dyn Instance>> + Send + 'static) -> Result<Self> {
        let (calls, inbox) = channel::<InstanceCall>();
        let own_watch = watch.clone();
        let serve = move || {
            let mut instance = catching(&own_watch, make);
            inbox.iter().for_each(|work| work(&mut instance));
        };
        let stack = if is_address_space_limited() { STACK_BYTES_IF_ADDRESSES_ARE_SCARCE } else { STACK_BYTES };
        let builder = std::thread::Builder::new().name(watch.plugin.clone()).stack_size(stack);
        builder.spawn(serve).map_err(|error| {
            memory_limit_reached().unwrap_or_else(|| watch.fault(&format!("could not get a thread: {error}")))
        })?;
        Ok(Self { calls, watch })
    }

    pub fn ask<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut dyn Instance) -> Result<T> + Send + 'static,
    ) -> Receiver<Result<T>> {
        let (reply, answer) = channel();
        let watch = self.watch.clone();
        // If either end has gone, the receiver reports it.
        let _ = self.calls.send(Box::new(move |instance| {
            let _ = reply.send(catching(&watch, || work(instance.as_mut().map_err(|error| error.clone())?.as_mut())));
        }));
        answer
    }

    /// Waits for a call, and halts the instance when its time is up or the user cancels.
    fn finish<T>(&self, answer: Receiver<Result<T>>, backend: &impl Backend) -> Result<T> {
        let mut reason = loop {
            match answer.recv_timeout(POLL) {
                Ok(Ok(value)) => return Ok(value),
                Ok(Err(reason)) => break reason,
                Err(RecvTimeoutError::Disconnected) => break self.watch.fault("ended without an answer"),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Some(reason) = self.watch.overdue() {
                break reason;
            }
        };
        // Also after a plain error, since the instance's workers may still be running.
        self.watch.halt();
        for _ in 0..POLLS_OF_GRACE {
            backend.interrupt();
            match answer.recv_timeout(POLL) {
                Err(RecvTimeoutError::Timeout) => continue,
                // Where it was when its time ran out.
                Ok(Err(halted)) if reason.code == halted.code => reason.message += trace::within(&halted.message),
                _ => {}
            }
            break;
        }
        Err(reason)
    }
}

fn catching<T>(watch: &Watch, action: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(action)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
        Err(watch.fault(&format!("panicked: {}", message.unwrap_or("no message"))))
    })
}

pub(crate) struct Supervised<B> {
    pub backend: Arc<B>,
    pub interface: Version,
    pub descriptions: Vec<Description>,
}

/// Asks a component what it holds. `name` is for messages.
pub(crate) fn describe<B: Backend>(name: &str, backend: Arc<B>) -> Result<Arc<dyn Component>> {
    const SECONDS_TO_DESCRIBE: f64 = 5.0;
    backend.prepare()?;
    let watch = Watch::start(name, Limits { seconds: SECONDS_TO_DESCRIBE, ..Limits::default() }, Arc::new(Unobserved));
    let interface = backend.interface()?;
    let (_, mut descriptions) = run_once(&backend, Services::new(watch, None), |instance| instance.describe())?;
    descriptions.iter_mut().for_each(|description| interface.adapt(description));
    Ok(Arc::new(Supervised { backend, interface, descriptions }))
}

/// Runs one call in a fresh instance, under `watch`.
fn run_once<B: Backend, T: Send + 'static>(
    backend: &Arc<B>,
    services: Services,
    work: impl FnOnce(&mut dyn Instance) -> Result<T> + Send + 'static,
) -> Result<(InstanceThread, T)> {
    let own_backend = backend.clone();
    let thread = InstanceThread::spawn(services.watch.clone(), move || own_backend.instantiate(services))?;
    let value = thread.finish(thread.ask(work), &**backend)?;
    Ok((thread, value))
}

impl<B: Backend> Component for Supervised<B> {
    fn runtime(&self) -> &'static str {
        B::RUNTIME
    }

    fn interface(&self) -> (u32, u32) {
        self.interface.numbers()
    }

    fn descriptions(&self) -> &[Description] {
        &self.descriptions
    }

    fn call(&self, call: &Call, request: Request, limits: Limits, observer: Arc<dyn Observer>) -> Result<Response> {
        self.backend.prepare()?;
        let watch = Watch::start(&call.plugin, limits, observer);
        let (backend, worker_watch, kind, call) = (self.backend.clone(), watch.clone(), request.kind(), call.clone());
        let start_worker: StartWorker = Arc::new(move |shared| {
            let mut instance = backend.instantiate(Services::new(worker_watch.clone(), None))?;
            instance.start_worker(kind, &worker_watch.plugin, shared)?;
            Ok(instance)
        });
        let services = Services::new(watch, Some(start_worker));
        Ok(run_once(&self.backend, services, move |instance| instance.call(call, request))?.1)
    }

    fn open_driver(&self, call: &Call, limits: Limits, observer: Arc<dyn Observer>) -> Result<Box<dyn Session>> {
        self.backend.prepare()?;
        let (services, call) = (Services::new(Watch::start(&call.plugin, limits, observer), None), call.clone());
        let (thread, ()) = run_once(&self.backend, services, move |instance| instance.open(call))?;
        Ok(Box::new(OpenDriver { thread, backend: self.backend.clone() }))
    }
}

struct OpenDriver<B> {
    thread: InstanceThread,
    backend: Arc<B>,
}

impl<B: Backend> Session for OpenDriver<B> {
    fn handle(&mut self, event: Event, now: f64) -> Result<Vec<Action>> {
        let watch = &self.thread.watch;
        if watch.halted() {
            return Err(watch.fault("failed earlier and cannot go on"));
        }
        watch.begin_turn();
        let actions =
            self.thread.finish(self.thread.ask(move |instance| instance.handle(event, now)), &*self.backend)?;
        if actions.non_finite_field().is_some() {
            return Err(watch.fault("returned a number that is not finite"));
        }
        for action in &actions {
            if let Action::Status(status) = action {
                keys::check(status).map_err(|error| watch.fault(&format!("returned bad data: {}", error.message)))?;
            }
        }
        Ok(actions)
    }
}
