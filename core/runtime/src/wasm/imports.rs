//! What a guest can ask of the host.

use super::bindings::{Bundle, Wire, extras, files, host, wit, wit_extras};
use super::state::State;
use kerfline_model::{self as model, Host};
use wasmtime::component::{HasSelf, Linker};

/// The linker also answers an import of 1.0 with these, as a compatible version.
pub(super) fn add_to_linker(linker: &mut Linker<State>) -> wasmtime::Result<()> {
    Bundle::add_to_linker::<_, HasSelf<_>>(linker, |state| state)
}

impl wit::Host for State {}

impl host::Host for State {
    fn report(&mut self, diagnostic: wit::Diagnostic) {
        self.services.report(Wire::raise(diagnostic));
    }

    fn progress(&mut self, done: f64, message: String) {
        self.services.progress(done, &message);
    }

    fn stop_requested(&mut self) -> bool {
        self.services.stop_requested()
    }

    fn elapsed(&mut self) -> f64 {
        self.services.elapsed()
    }

    fn figure(&mut self, name: String, value: wit::Value) {
        self.services.figure(&name, Wire::raise(value));
    }

    fn attach(&mut self, file: wit::File) {
        self.services.attach(Wire::raise(file));
    }

    fn show(&mut self, sheets: Vec<wit::Sheet>) {
        self.services.show(&Vec::raise(sheets));
    }

    fn worker_count(&mut self) -> u32 {
        self.services.worker_count()
    }

    fn start_workers(&mut self, shared: Vec<u8>) -> Result<(), wit::Diagnostic> {
        self.services.start_workers(&shared).lower()
    }

    fn run_tasks(&mut self, tasks: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>, wit::Diagnostic> {
        self.services.run_tasks(tasks).lower()
    }
}

impl wit_extras::Host for State {}

macro_rules! serve_extras {
    ($($kind:ident: $load:ident, $store:ident;)+) => {
        impl extras::Host for State {
            $(
                fn $load(&mut self, number: i64) -> Result<wit_extras::$kind, wit::Diagnostic> {
                    model::extras::load::<model::extras::$kind>(self.services.extra_service(), number).lower()
                }

                fn $store(&mut self, extra: wit_extras::$kind) -> Result<i64, wit::Diagnostic> {
                    self.services.extra_service().store(model::extras::$kind::raise(extra).into()).lower()
                }
            )+
        }
    };
}
model::for_extra_kinds!(serve_extras);

impl files::Host for State {
    fn request_file(&mut self, request: wit_extras::FileRequest) -> Result<Option<wit::File>, wit::Diagnostic> {
        self.services.extra_service().request_file(Wire::raise(request)).lower()
    }
}
