//! Plugins with their types erased: the one interface that every runtime offers the pipeline.

use crate::extras::{ExtraService, NoService, PartImporter};
use crate::keys;
use crate::plugin::StartWorker;
use crate::{
    About, Action, Attribute, Context, Description, Diagnostic, Driver, Event, Host, Imported, Importer, Kind, Layout,
    Nester, Options, PathOptimiser, Post, Program, RawWorker, Result, Setup, ShapeProcessor, Shapes, Sheet,
    SheetLayout, Source, Strategy, Toolpath,
};
use serde::{Deserialize, Serialize};

/// Which plugin of a bundle is called, and with what settings.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Call {
    pub plugin: String,
    /// Checked against the description, with the defaults filled in.
    pub options: Vec<Attribute>,
    pub setup: Setup,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Request {
    Import(Source),
    Process(Shapes),
    Nest(Layout),
    Plan(SheetLayout),
    Optimise(SheetLayout, Toolpath),
    Write(SheetLayout, Toolpath),
}

impl Request {
    pub fn kind(&self) -> Kind {
        match self {
            Self::Import(_) => Kind::Importer,
            Self::Process(_) => Kind::ShapeProcessor,
            Self::Nest(_) => Kind::Nester,
            Self::Plan(_) => Kind::Strategy,
            Self::Optimise(..) => Kind::PathOptimiser,
            Self::Write(..) => Kind::Post,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Response {
    Imported(Imported),
    /// From a shape processor, or from a [`PartImporter`].
    Shapes(Shapes),
    Sheets(Vec<Sheet>),
    Toolpath(Toolpath),
    Program(Program),
}

/// An open [`Driver`].
pub trait Session {
    fn handle(&mut self, event: Event, now: f64) -> Result<Vec<Action>>;
}

impl<D: Driver> Session for D {
    fn handle(&mut self, event: Event, now: f64) -> Result<Vec<Action>> {
        Driver::handle(self, event, now)
    }
}

/// The part of [`Host`] that the caller of a plugin provides; runtimes add the clock and the workers.
pub trait Observer: Send + Sync {
    fn report(&self, diagnostic: Diagnostic);
    fn progress(&self, done: f64, message: &str);
    fn figure(&self, name: &str, value: crate::Value);
    fn attach(&self, file: crate::File);
    fn show(&self, sheets: &[Sheet]);
    /// What the plugin wrote to its standard output or error.
    fn printed(&self, text: &str);
    /// Tells a plugin that asks to return its best result so far.
    fn stop_requested(&self) -> bool;
    /// Ends the call without a result.
    fn cancelled(&self) -> bool;
    /// Keeps [extras](crate::extras) and lends files. A caller that does neither leaves this as it is.
    fn extra_service(&self) -> &dyn ExtraService {
        &NoService
    }
}

/// The caps on one call. Only the sandbox can enforce the one on memory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits {
    /// How long a plugin may run without reporting progress.
    pub seconds: f64,
    pub memory_bytes: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { seconds: 30.0, memory_bytes: 2 << 30 }
    }
}

/// One or more plugins, loaded in some runtime.
pub trait Component: Send + Sync {
    /// The runtime's name, as reports give it.
    fn runtime(&self) -> &'static str;
    /// The version of the plugin interface that it speaks, as (major, minor).
    fn interface(&self) -> (u32, u32) {
        crate::extras::INTERFACE
    }
    fn descriptions(&self) -> &[Description];
    fn call(
        &self,
        call: &Call,
        request: Request,
        limits: Limits,
        observer: std::sync::Arc<dyn Observer>,
    ) -> Result<Response>;
    /// `limits` apply to each event.
    fn open_driver(
        &self,
        call: &Call,
        limits: Limits,
        observer: std::sync::Arc<dyn Observer>,
    ) -> Result<Box<dyn Session>>;
}

type Run = fn(Request, &[Attribute], Context) -> Option<Result<Response>>;
type Open = fn(&[Attribute], &Setup) -> Result<Box<dyn Session>>;

struct Entry {
    description: Description,
    run: Option<Run>,
    open: Option<Open>,
    worker: Option<StartWorker>,
}

/// The plugins of one crate, as `export_plugins!` gathers them.
pub struct Bundle {
    version: &'static str,
    entries: Vec<Entry>,
}

macro_rules! add_stage {
    ($method:ident, $kind:ident, $request:pat => $response:ident($function:ident($($argument:expr),+))) => {
        pub fn $method<P: $kind>(self) -> Self {
            let run: Run = |request, values, context| {
                let $request = request else { return None };
                let options = P::Options::read(values);
                Some(options.and_then(|options| P::$function($($argument),+, options, context)).map(Response::$response))
            };
            self.with::<P::Options>(Kind::$kind, P::ABOUT, Some(run), None)
        }
    };
}

impl Bundle {
    pub fn new(version: &'static str) -> Self {
        Self { version, entries: Vec::new() }
    }

    add_stage!(importer, Importer, Request::Import(source) => Imported(import(source)));
    add_stage!(shape_processor, ShapeProcessor, Request::Process(shapes) => Shapes(process(shapes)));
    add_stage!(nester, Nester, Request::Nest(layout) => Sheets(nest(layout)));
    add_stage!(strategy, Strategy, Request::Plan(sheet) => Toolpath(plan(&sheet)));
    add_stage!(path_optimiser, PathOptimiser, Request::Optimise(sheet, path) => Toolpath(optimise(&sheet, path)));
    add_stage!(post, Post, Request::Write(sheet, path) => Program(write(&sheet, &path)));

    pub fn part_importer<P: PartImporter>(self) -> Self {
        let run: Run = |request, values, context| {
            let Request::Import(source) = request else { return None };
            let parts = P::Options::read(values).and_then(|options| P::import(source, options, context));
            Some(parts.map(|parts| Response::Shapes(Shapes { parts, clusters: Vec::new() })))
        };
        self.with::<P::Options>(Kind::Importer, P::ABOUT, Some(run), None)
    }

    pub fn driver<P: Driver>(self) -> Self {
        let open: Open = |values, setup| Ok(Box::new(P::open(P::Options::read(values)?, setup)?));
        self.with::<P::Options>(Kind::Driver, P::ABOUT, None, Some(open))
    }

    fn with<O: Options>(mut self, kind: Kind, about: About, run: Option<Run>, open: Option<Open>) -> Self {
        let understands: Vec<String> = about.understands.iter().map(ToString::to_string).collect();
        let attributes = [
            about.refines.then(|| keys::REFINES.attribute(true)),
            about.last_resort.then(|| keys::LAST_RESORT.attribute(true)),
            (!understands.is_empty()).then(|| keys::UNDERSTANDS.attribute(understands)),
            about
                .provides
                .map(|all| keys::PROVIDES.attribute(all.iter().map(|it| it.name().into()).collect::<Vec<String>>())),
        ];
        let description = Description {
            name: about.name.into(),
            version: self.version.into(),
            kind,
            summary: about.summary.into(),
            extensions: about.extensions.iter().map(|extension| extension.to_string()).collect(),
            language: about.language.map(String::from),
            options: O::specs(),
            attributes: attributes.into_iter().flatten().collect(),
        };
        self.entries.push(Entry { description, run, open, worker: about.worker });
        self
    }

    pub fn descriptions(&self) -> Vec<Description> {
        self.entries.iter().map(|entry| entry.description.clone()).collect()
    }

    pub fn call(&self, call: &Call, request: Request, host: &dyn Host) -> Result<Response> {
        let kind = request.kind();
        let run = self.find(kind, &call.plugin, |entry| entry.run)?;
        run(request, &call.options, Context { setup: &call.setup, host })
            .unwrap_or_else(|| Err(missing(kind, &call.plugin)))
    }

    pub fn open_driver(&self, call: &Call) -> Result<Box<dyn Session>> {
        self.find(Kind::Driver, &call.plugin, |entry| entry.open)?(&call.options, &call.setup)
    }

    pub fn start_worker(&self, kind: Kind, plugin: &str, shared: &[u8]) -> Result<Box<dyn RawWorker>> {
        let start = self.find(kind, plugin, |entry| Some(entry.worker))?.ok_or_else(|| {
            Diagnostic::error("plugin-fault", format!("plugin `{plugin}` started workers but declares none"))
                .hint("add `.worker::<YourWorker>()` to its ABOUT")
        })?;
        start(shared)
    }

    fn find<T>(&self, kind: Kind, name: &str, pick: impl Fn(&Entry) -> Option<T>) -> Result<T> {
        let named = |entry: &&Entry| entry.description.kind == kind && entry.description.name == name;
        self.entries.iter().find(named).and_then(pick).ok_or_else(|| missing(kind, name))
    }
}

fn missing(kind: Kind, name: &str) -> Diagnostic {
    Diagnostic::error("plugin-fault", format!("this component holds no {kind} called `{name}`"))
}
