//! Passes on what the DXF importer says, with its advice pointed at this plugin's options.

use kerfline_sdk::extras::ExtraService;
use kerfline_sdk::{Diagnostic, File, Host, Result, Sheet, Value};

pub struct Relay<'a>(pub &'a dyn Host);

pub fn reworded(mut diagnostic: Diagnostic) -> Diagnostic {
    diagnostic.hint = diagnostic.hint.map(|hint| hint.replace("stage.dxf", "stage.dwg"));
    diagnostic
}

impl Host for Relay<'_> {
    fn report(&self, diagnostic: Diagnostic) {
        self.0.report(reworded(diagnostic));
    }

    fn progress(&self, done: f64, message: &str) {
        self.0.progress(done, message);
    }

    fn stop_requested(&self) -> bool {
        self.0.stop_requested()
    }

    fn elapsed(&self) -> f64 {
        self.0.elapsed()
    }

    fn figure(&self, name: &str, value: Value) {
        self.0.figure(name, value);
    }

    fn attach(&self, file: File) {
        self.0.attach(file);
    }

    fn show(&self, sheets: &[Sheet]) {
        self.0.show(sheets);
    }

    fn worker_count(&self) -> u32 {
        self.0.worker_count()
    }

    fn start_workers(&self, shared: &[u8]) -> Result<()> {
        self.0.start_workers(shared)
    }

    fn run_tasks(&self, tasks: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>> {
        self.0.run_tasks(tasks)
    }

    fn extra_service(&self) -> &dyn ExtraService {
        self.0.extra_service()
    }
}
