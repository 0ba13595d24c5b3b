//! The plugin's side. Only `export_native!` calls this.

use crate::callback::{Bytes, Callback, reply_to};
use crate::messages::{Order, Service, decode, encode};
use crate::panics::catching;
pub use crate::panics::trace_panics;
use kerfline_model::extras::{Extra, ExtraService, FileRequest, Reference};
use kerfline_model::{Bundle, Diagnostic, File, Host, RawWorker, Result, Session, Sheet, Value};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::ffi::c_void;
use std::sync::Arc;

struct Guest {
    bundle: fn() -> Bundle,
    session: Option<Box<dyn Session>>,
    worker: Option<Box<dyn RawWorker>>,
}

pub fn create(bundle: fn() -> Bundle) -> *mut c_void {
    Box::into_raw(Box::new(Guest { bundle, session: None, worker: None })).cast()
}

/// # Safety
/// `instance` came from [`create`] on this thread, and has not been destroyed.
pub unsafe extern "C" fn exchange(instance: *mut c_void, order: Bytes, host: &Callback, reply: &Callback) {
    // SAFETY: by the rule above, this is the only reference to a live `Guest`.
    let guest = unsafe { &mut *instance.cast::<Guest>() };
    let answer = catching(|| guest.obey(order.get(), &Remote(host)));
    reply.call(&answer.unwrap_or_else(|panic| encode(&Err::<(), _>(panic))), None);
}

/// # Safety
/// As for [`exchange`]; `instance` is not used again.
pub unsafe extern "C" fn destroy(instance: *mut c_void) {
    // SAFETY: `create` made it from a box.
    let guest = unsafe { Box::from_raw(instance.cast::<Guest>()) };
    // Nobody is left to tell of a panic in a destructor.
    let _ = catching(|| drop(guest));
}

impl Guest {
    fn obey(&mut self, order: &[u8], host: &dyn Host) -> Vec<u8> {
        let bundle = self.bundle;
        match decode(order) {
            None => answer::<()>(|| Err(broken_message())),
            Some(Order::Describe) => answer(|| Ok(bundle().descriptions())),
            Some(Order::Call(call, request)) => answer(|| bundle().call(&call, *request, host)),
            Some(Order::Open(call)) => answer(|| bundle().open_driver(&call).map(|open| self.session = Some(open))),
            Some(Order::Handle(event, now)) => {
                answer(|| self.session.as_mut().ok_or_else(out_of_turn)?.handle(event, now))
            }
            Some(Order::StartWorker(kind, plugin, shared)) => {
                answer(|| bundle().start_worker(kind, &plugin, &shared).map(|worker| self.worker = Some(worker)))
            }
            Some(Order::Work(task)) => answer(|| self.worker.as_mut().ok_or_else(out_of_turn)?.work(&task, host)),
        }
    }
}

fn answer<T: Serialize>(work: impl FnOnce() -> Result<T>) -> Vec<u8> {
    encode(&Ok::<_, String>(work()))
}

fn out_of_turn() -> Diagnostic {
    Diagnostic::error("plugin-fault", "the host called the plugin out of turn")
}

fn broken_message() -> Diagnostic {
    Diagnostic::error("plugin-fault", "a native plugin could not read the host's message")
        .hint("build the plugin again with this release's SDK")
}

struct Remote<'a>(&'a Callback<'a>);

impl Remote<'_> {
    fn tell(&self, service: Service) {
        self.0.call(&encode(&service), None);
    }

    fn ask<T: DeserializeOwned>(&self, service: Service) -> Result<T> {
        decode(&reply_to(|reply| self.0.call(&encode(&service), Some(reply)))).ok_or_else(broken_message)
    }
}

impl Host for Remote<'_> {
    fn report(&self, diagnostic: Diagnostic) {
        self.tell(Service::Report(diagnostic));
    }

    fn progress(&self, done: f64, message: &str) {
        self.tell(Service::Progress(done, message.into()));
    }

    fn stop_requested(&self) -> bool {
        self.ask(Service::StopRequested).unwrap_or(true)
    }

    fn elapsed(&self) -> f64 {
        self.ask(Service::Elapsed).unwrap_or(f64::MAX)
    }

    fn figure(&self, name: &str, value: Value) {
        self.tell(Service::Figure(name.into(), value));
    }

    fn attach(&self, file: File) {
        self.tell(Service::Attach(file));
    }

    fn show(&self, sheets: &[Sheet]) {
        self.tell(Service::Show(sheets.to_vec()));
    }

    fn worker_count(&self) -> u32 {
        self.ask(Service::WorkerCount).unwrap_or(1)
    }

    fn start_workers(&self, shared: &[u8]) -> Result<()> {
        self.ask(Service::StartWorkers(shared.to_vec()))?
    }

    fn run_tasks(&self, tasks: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>> {
        self.ask(Service::RunTasks(tasks))?
    }

    fn extra_service(&self) -> &dyn ExtraService {
        self
    }
}

impl ExtraService for Remote<'_> {
    fn load(&self, reference: Reference) -> Result<Arc<Extra>> {
        self.ask::<Result<Extra>>(Service::LoadExtra(reference))?.map(Arc::new)
    }

    fn store(&self, extra: Extra) -> Result<i64> {
        self.ask(Service::StoreExtra(Box::new(extra)))?
    }

    fn request_file(&self, request: FileRequest) -> Result<Option<File>> {
        self.ask(Service::RequestFile(request))?
    }
}
