//! The host's services for one running instance, whichever runtime it is in.

use crate::watch::Watch;
use crate::workers::{self, Pool, StartWorker};
use kerfline_model::extras::ExtraService;
use kerfline_model::{Diagnostic, File, Host, Result, Sheet, Value};
use std::cell::RefCell;
use std::sync::Arc;

pub(crate) struct Services {
    pub watch: Arc<Watch>,
    /// None in a worker, which may not start more.
    start_worker: Option<StartWorker>,
    pool: RefCell<Option<Pool>>,
}

impl Services {
    pub fn new(watch: Arc<Watch>, start_worker: Option<StartWorker>) -> Self {
        Self { watch, start_worker, pool: RefCell::default() }
    }
}

impl Host for Services {
    fn report(&self, diagnostic: Diagnostic) {
        self.watch.observer.report(diagnostic);
    }

    fn progress(&self, done: f64, message: &str) {
        self.watch.note_progress();
        self.watch.observer.progress(if done.is_nan() { 0.0 } else { done.clamp(0.0, 1.0) }, message);
    }

    fn stop_requested(&self) -> bool {
        self.watch.halted() || self.watch.observer.stop_requested()
    }

    fn elapsed(&self) -> f64 {
        self.watch.elapsed()
    }

    fn figure(&self, name: &str, value: Value) {
        self.watch.observer.figure(name, value);
    }

    fn attach(&self, file: File) {
        self.watch.observer.attach(file);
    }

    fn show(&self, sheets: &[Sheet]) {
        self.watch.observer.show(sheets);
    }

    fn worker_count(&self) -> u32 {
        workers::count() as u32
    }

    fn start_workers(&self, shared: &[u8]) -> Result<()> {
        let start =
            self.start_worker.clone().ok_or_else(|| self.watch.fault("started workers from a worker or a driver"))?;
        self.pool.replace(Some(Pool::new(start, shared.into(), self.watch.clone())));
        Ok(())
    }

    fn run_tasks(&self, tasks: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>> {
        let mut pool = self.pool.borrow_mut();
        pool.as_mut().ok_or_else(|| self.watch.fault("gave out tasks before it started its workers"))?.run(tasks)
    }

    fn extra_service(&self) -> &dyn ExtraService {
        self.watch.observer.extra_service()
    }
}
