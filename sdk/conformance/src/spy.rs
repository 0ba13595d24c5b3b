//! Listens in on a plugin while a job runs.

use crate::{Kit, is_fault};
use kerfline_model::extras::{ExtraService, NoService};
use kerfline_model::*;
use kerfline_pipeline::{Catalogue, Monitor, Plugin};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Passes on only what plugins print, and the user's request to cancel.
pub(crate) struct PrintMonitor(pub Arc<dyn Monitor>);

impl Monitor for PrintMonitor {
    fn printed(&self, plugin: &str, text: &str) {
        self.0.printed(plugin, text);
    }

    fn cancelled(&self) -> bool {
        self.0.cancelled()
    }
}

/// The observer of a call. It keeps the first error that the plugin reports, and passes all on to the job's own.
pub(crate) struct ErrorRecorder {
    plugin: String,
    monitor: Arc<dyn Monitor>,
    next: Option<Arc<dyn Observer>>,
    error: Mutex<Option<Diagnostic>>,
}

impl ErrorRecorder {
    pub fn new(plugin: &str, monitor: Arc<dyn Monitor>, next: Option<Arc<dyn Observer>>) -> Arc<Self> {
        Arc::new(Self { plugin: plugin.into(), monitor, next, error: Mutex::default() })
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Observer for ErrorRecorder {
    fn report(&self, diagnostic: Diagnostic) {
        if diagnostic.is_error() {
            lock(&self.error).get_or_insert_with(|| diagnostic.clone());
        }
        self.next.iter().for_each(|next| next.report(diagnostic.clone()));
    }

    fn attach(&self, file: File) {
        self.next.iter().for_each(|next| next.attach(file.clone()));
    }

    fn progress(&self, _: f64, _: &str) {}
    fn figure(&self, _: &str, _: Value) {}
    fn show(&self, _: &[Sheet]) {}

    fn printed(&self, text: &str) {
        self.monitor.printed(&self.plugin, text);
    }

    fn stop_requested(&self) -> bool {
        false
    }

    fn cancelled(&self) -> bool {
        self.monitor.cancelled()
    }

    fn extra_service(&self) -> &dyn ExtraService {
        match &self.next {
            Some(next) => next.extra_service(),
            None => &NoService,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Exchange {
    pub call: Call,
    pub request: Request,
    /// An error that the plugin reported counts as one that it returned.
    pub result: Result<Response>,
}

impl Exchange {
    pub fn refusal(&self) -> Option<&Diagnostic> {
        self.result.as_ref().err().filter(|error| !is_fault(error) && error.code != "cancelled")
    }
}

pub(crate) struct Spy {
    plugin: Plugin,
    monitor: Arc<dyn Monitor>,
    /// Changes each call before the plugin gets it.
    tamper: fn(&mut Call, &mut Request),
    exchanges: Mutex<Vec<Exchange>>,
}

impl Spy {
    pub fn new(kit: &Kit, plugin: &Plugin, tamper: fn(&mut Call, &mut Request)) -> Arc<Self> {
        Arc::new(Self { plugin: plugin.clone(), monitor: kit.monitor.clone(), tamper, exchanges: Mutex::default() })
    }

    pub fn catalogue(self: &Arc<Self>, kit: &Kit) -> Catalogue {
        kit.catalogue.diverted(&self.plugin.description, self.clone())
    }

    /// In the order of the sheets, which run side by side.
    pub fn exchanges(&self) -> Vec<Exchange> {
        let mut exchanges = lock(&self.exchanges).clone();
        exchanges.sort_by_key(|exchange| match &exchange.request {
            Request::Plan(sheet) | Request::Optimise(sheet, _) | Request::Write(sheet, _) => sheet.index,
            _ => 0,
        });
        exchanges
    }
}

impl Component for Spy {
    fn runtime(&self) -> &'static str {
        self.plugin.runtime()
    }

    fn interface(&self) -> (u32, u32) {
        self.plugin.component().interface()
    }

    fn descriptions(&self) -> &[Description] {
        std::slice::from_ref(&self.plugin.description)
    }

    fn call(&self, call: &Call, mut request: Request, limits: Limits, next: Arc<dyn Observer>) -> Result<Response> {
        let mut call = call.clone();
        (self.tamper)(&mut call, &mut request);
        let observer = ErrorRecorder::new(&call.plugin, self.monitor.clone(), Some(next));
        let returned = self.plugin.component().call(&call, request.clone(), limits, observer.clone());
        let result = returned.clone().and_then(|response| lock(&observer.error).take().map_or(Ok(response), Err));
        lock(&self.exchanges).push(Exchange { call, request, result });
        returned
    }

    fn open_driver(&self, call: &Call, limits: Limits, observer: Arc<dyn Observer>) -> Result<Box<dyn Session>> {
        self.plugin.component().open_driver(call, limits, observer)
    }
}
