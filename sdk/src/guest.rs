//! Connects a crate's plugins to the WIT world when it is built for WASM.

// The generated bindings and the link to the plugin crate are the runtime boundary.
#![allow(unsafe_code)]

use kerfline_model as model;
use model::extras::{Extra, ExtraKind, ExtraService, FileRequest, Reference};
use model::{Bundle, Diagnostic, RawWorker, Request, Response, Session};
use std::cell::RefCell;
use std::sync::Arc;

wit_bindgen::generate!({ path: "wit/v1.1", world: "bundle" });

use exports::kerfline::plugin as api;
use kerfline::plugin::{extra_types as wit_extras, extras, files, host, types as wit};

model::for_wire_types!(model::define_wire);
model::for_extra_types!(model::define_extra_wire);

// SAFETY: `export_plugins!` defines this symbol with this signature.
unsafe extern "Rust" {
    safe fn kerfline_guest_bundle() -> Bundle;
}

thread_local! {
    static SESSION: RefCell<Option<Box<dyn Session>>> = const { RefCell::new(None) };
    static WORKER: RefCell<Option<Box<dyn RawWorker>>> = const { RefCell::new(None) };
}

struct Imports;

impl model::Host for Imports {
    fn report(&self, diagnostic: Diagnostic) {
        host::report(&diagnostic.lower());
    }

    fn progress(&self, done: f64, message: &str) {
        host::progress(done, message);
    }

    fn stop_requested(&self) -> bool {
        host::stop_requested()
    }

    fn elapsed(&self) -> f64 {
        host::elapsed()
    }

    fn figure(&self, name: &str, value: model::Value) {
        host::figure(name, &value.lower());
    }

    fn attach(&self, file: model::File) {
        host::attach(&file.lower());
    }

    fn show(&self, sheets: &[model::Sheet]) {
        host::show(&sheets.to_vec().lower());
    }

    fn worker_count(&self) -> u32 {
        host::worker_count()
    }

    fn start_workers(&self, shared: &[u8]) -> model::Result<()> {
        Wire::raise(host::start_workers(shared))
    }

    fn run_tasks(&self, tasks: Vec<Vec<u8>>) -> model::Result<Vec<Vec<u8>>> {
        Wire::raise(host::run_tasks(&tasks))
    }

    fn extra_service(&self) -> &dyn ExtraService {
        self
    }
}

macro_rules! import_extras {
    ($($kind:ident: $load:ident, $store:ident;)+) => {
        impl ExtraService for Imports {
            fn load(&self, Reference { kind, number }: Reference) -> model::Result<Arc<Extra>> {
                let extra = match kind {
                    $(ExtraKind::$kind => model::Result::raise(extras::$load(number)).map(Extra::$kind),)+
                    _ => Err(not_in_wit(kind)),
                };
                extra.map(Arc::new)
            }

            fn store(&self, extra: Extra) -> model::Result<i64> {
                match extra {
                    $(Extra::$kind(inner) => Wire::raise(extras::$store(&inner.lower())),)+
                    other => Err(not_in_wit(other.kind())),
                }
            }

            fn request_file(&self, request: FileRequest) -> model::Result<Option<model::File>> {
                Wire::raise(files::request_file(&request.lower()))
            }
        }
    };
}
model::for_extra_kinds!(import_extras);

fn not_in_wit(kind: ExtraKind) -> Diagnostic {
    Diagnostic::error("plugin-fault", format!("the WIT has no functions for `{}`", kind.key()))
}

struct Exports;
export!(Exports);

fn out_of_turn() -> Diagnostic {
    Diagnostic::error("plugin-fault", "the host called the plugin out of turn")
}

macro_rules! export_stage {
    ($interface:ident::$function:ident($($name:ident: $type:ident),+) -> $output:ty, $request:ident => $response:ident) => {
        impl api::$interface::Guest for Exports {
            fn $function(call: wit::Call, $($name: wit::$type),+) -> Result<$output, wit::Diagnostic> {
                let request = Request::$request($(Wire::raise($name)),+);
                match kerfline_guest_bundle().call(&Wire::raise(call), request, &Imports) {
                    Ok(Response::$response(output)) => Ok(output.lower()),
                    other => Err(other.err().unwrap_or_else(out_of_turn).lower()),
                }
            }
        }
    };
}
export_stage!(shape_processor::process(shapes: Shapes) -> wit::Shapes, Process => Shapes);
export_stage!(nester::nest(layout: Layout) -> Vec<wit::Sheet>, Nest => Sheets);
export_stage!(strategy::plan(sheet: SheetLayout) -> wit::Toolpath, Plan => Toolpath);
export_stage!(path_optimiser::optimise(sheet: SheetLayout, path: Toolpath) -> wit::Toolpath, Optimise => Toolpath);
export_stage!(post::write(sheet: SheetLayout, path: Toolpath) -> wit::Program, Write => Program);

impl api::part_importer::Guest for Exports {
    fn read(call: wit::Call, source: wit::Source) -> Result<wit_extras::FileContents, wit::Diagnostic> {
        match kerfline_guest_bundle().call(&Wire::raise(call), Request::Import(Wire::raise(source)), &Imports) {
            Ok(Response::Imported(imported)) => Ok(wit_extras::FileContents::Whole(imported.lower())),
            Ok(Response::Shapes(shapes)) => Ok(wit_extras::FileContents::Parts(shapes.parts.lower())),
            other => Err(other.err().unwrap_or_else(out_of_turn).lower()),
        }
    }
}

impl api::about::Guest for Exports {
    fn describe() -> Vec<wit::Description> {
        kerfline_guest_bundle().descriptions().lower()
    }
}

impl api::driver::Guest for Exports {
    fn open(call: wit::Call) -> Result<(), wit::Diagnostic> {
        kerfline_guest_bundle().open_driver(&Wire::raise(call)).map(|session| SESSION.set(Some(session))).lower()
    }

    fn handle(event: wit::Event, now: f64) -> Result<Vec<wit::Action>, wit::Diagnostic> {
        SESSION
            .with_borrow_mut(|session| session.as_mut().ok_or_else(out_of_turn)?.handle(Wire::raise(event), now))
            .lower()
    }
}

impl api::worker::Guest for Exports {
    fn start(kind: wit::Kind, plugin: String, shared: Vec<u8>) -> Result<(), wit::Diagnostic> {
        kerfline_guest_bundle()
            .start_worker(Wire::raise(kind), &plugin, &shared)
            .map(|worker| WORKER.set(Some(worker)))
            .lower()
    }

    fn work(task: Vec<u8>) -> Result<Vec<u8>, wit::Diagnostic> {
        WORKER.with_borrow_mut(|worker| worker.as_mut().ok_or_else(out_of_turn)?.work(&task, &Imports)).lower()
    }
}
