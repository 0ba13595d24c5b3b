mod frozen;

use crate::messages::{decode, encode};
use crate::{Exports, Fault, Instance, Order, guest};
use kerfline_model::*;
use std::cell::RefCell;

struct Squarer;

impl Worker for Squarer {
    type Shared = ();
    type Task = u32;
    type Answer = u32;

    fn start((): ()) -> Result<Self> {
        Ok(Self)
    }

    fn work(&mut self, task: u32, _: &dyn Host) -> Result<u32> {
        Ok(task * task)
    }
}

struct Talker;

impl Importer for Talker {
    const ABOUT: About = About::new("talker", "Uses the host").worker::<Squarer>();
    type Options = ();

    fn import(source: Source, (): (), context: Context) -> Result<Imported> {
        assert_ne!(source.file.name, "bent", "the widget is bent");
        assert!(!context.stop_requested());
        context.report(Diagnostic::note("heard", format!("{} {}", context.elapsed(), context.worker_count())));
        let triangles = context.workers::<Squarer>(&())?.run(&[2, 3, 4])?;
        Ok(Imported::Mesh(Mesh { positions: vec![f64::MAX], triangles }))
    }
}

extern "C" fn create() -> *mut std::ffi::c_void {
    guest::create(|| Bundle::new("1.2.3").importer::<Talker>())
}

fn instance() -> Instance {
    // SAFETY: these are the interface's own functions.
    unsafe { Instance::new(Exports { create, exchange: guest::exchange, destroy: guest::destroy }) }
}

#[derive(Default)]
struct Listener {
    told: RefCell<Vec<Diagnostic>>,
    worker: RefCell<Option<Instance>>,
}

impl Host for Listener {
    fn report(&self, diagnostic: Diagnostic) {
        self.told.borrow_mut().push(diagnostic);
    }
    fn progress(&self, _: f64, _: &str) {}
    fn stop_requested(&self) -> bool {
        false
    }
    fn elapsed(&self) -> f64 {
        1.5
    }
    fn figure(&self, _: &str, _: Value) {}
    fn attach(&self, _: File) {}
    fn show(&self, _: &[Sheet]) {}
    fn worker_count(&self) -> u32 {
        7
    }
    fn start_workers(&self, shared: &[u8]) -> Result<()> {
        let order = Order::StartWorker(Kind::Importer, "talker".into(), shared.into());
        self.worker.borrow_mut().insert(instance()).ask(&order, self).unwrap()
    }
    fn run_tasks(&self, tasks: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>> {
        let mut worker = self.worker.borrow_mut();
        tasks.into_iter().map(|task| worker.as_mut().unwrap().ask(&Order::Work(task), self).unwrap()).collect()
    }
}

fn import(name: &str) -> Order {
    let source = Source { file: File { name: name.into(), bytes: Vec::new() }, ..Source::default() };
    Order::Call(Call { plugin: "talker".into(), ..Call::default() }, Box::new(Request::Import(source)))
}

#[test]
fn calls_services_and_workers_cross_the_interface() {
    let host = Listener::default();
    let mesh = Mesh { positions: vec![f64::MAX], triangles: vec![4, 9, 16] };
    assert_eq!(instance().ask(&import("a"), &host), Ok(Ok(Response::Imported(Imported::Mesh(mesh)))));
    assert_eq!(host.told.borrow()[0].message, "1.5 7");
}

#[test]
fn a_panic_is_an_answer_and_the_instance_lives_on() {
    let (mut plugin, host) = (instance(), Listener::default());
    let outcome = plugin.ask::<Response>(&import("bent"), &host);
    assert!(matches!(&outcome, Err(Fault::Panicked(words)) if words.contains("the widget is bent")), "{outcome:?}");
    assert_eq!(plugin.ask::<Vec<Description>>(&Order::Describe, &host).unwrap().unwrap()[0].version, "1.2.3");
}

#[test]
fn a_reply_of_another_shape_is_refused() {
    assert_eq!(instance().ask::<()>(&Order::Describe, &Listener::default()), Err(Fault::BrokenReply));
}

/// If this fails, libraries that are already built no longer work: raise `VERSION`.
#[test]
fn version_1_messages_are_frozen() {
    assert_eq!(crate::VERSION, 1);
    assert_eq!(encode(&Order::Work(vec![9])), [5, 1, 9]);
    assert_eq!(encode(&Order::StartWorker(Kind::Nester, "n".into(), vec![7])), [4, 2, 1, b'n', 1, 7]);
    let reply = b"\0\0\x01\x01a\x051.0.0\x05\x01s\0\x01\x01g\0\0";
    let described = decode::<Result<Result<Vec<Description>>, String>>(reply).unwrap().unwrap().unwrap();
    assert_eq!((described[0].kind, described[0].language.as_deref()), (Kind::Post, Some("g")));
}
