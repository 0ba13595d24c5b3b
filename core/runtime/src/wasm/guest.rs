//! Calls a guest, in the version of the WIT that it exports.

use super::bindings::{Wire, wit_extras::FileContents};
use super::state::State;
use crate::supervised::Instance;
use crate::version::Version;
use kerfline_model as model;
use model::{Action, Call, Description, Event, Kind, Request, Response, Shapes};
use wasmtime::Store;
use wasmtime::component::{Component, ComponentNamedList, Lift, Lower};

const PACKAGE: &str = "kerfline:plugin";

/// How one component is spoken to.
#[derive(Clone, Copy)]
pub(super) struct Adapter {
    pub version: Version,
    has_part_importer: bool,
}

impl Adapter {
    /// One that exports no `about` counts as 1.0, and is told what it lacks when it is called.
    pub fn of(component: &Component) -> model::Result<Self> {
        let shape = component.component_type();
        let exported = |interface: &str| {
            let start = format!("{PACKAGE}/{interface}@");
            let mut numbers =
                shape.exports(component.engine()).find_map(|(name, _)| name.strip_prefix(&start))?.split('.');
            Some((numbers.next()?.parse().ok()?, numbers.next()?.parse().ok()?))
        };
        let version = exported("about").map_or(Ok(Version::V1_0), Version::of)?;
        Ok(Self { version, has_part_importer: version != Version::V1_0 && exported("part-importer").is_some() })
    }
}

pub(super) struct Guest {
    pub store: Store<State>,
    pub instance: wasmtime::component::Instance,
    pub adapter: Adapter,
}

/// What `part-importer` answers.
struct Contents(Response);

impl Wire for Contents {
    type Wit = FileContents;

    fn lower(self) -> FileContents {
        unreachable!("only a guest gives a file's contents")
    }

    fn raise(contents: FileContents) -> Self {
        Self(match contents {
            FileContents::Whole(imported) => Response::Imported(Wire::raise(imported)),
            FileContents::Parts(parts) => Response::Shapes(Shapes { parts: Wire::raise(parts), clusters: Vec::new() }),
        })
    }
}

impl Guest {
    /// Exports are found by name, so a component need only have the interfaces of its own kinds.
    fn invoke<T>(
        &mut self,
        interface: &str,
        function: &str,
        arguments: impl ComponentNamedList + Lower + Send + Sync,
    ) -> model::Result<T>
    where
        T: Wire<Wit: Lift + Send + Sync + 'static>,
    {
        let Self { store, instance, adapter } = self;
        let (major, minor) = adapter.version.numbers();
        let interface = format!("{PACKAGE}/{interface}@{major}.{minor}.0");
        let exported = instance.get_export_index(&mut *store, None, &interface);
        let export = exported.and_then(|parent| instance.get_export_index(&mut *store, Some(&parent), function));
        let Some(typed) = export.and_then(|export| instance.get_typed_func::<_, (T::Wit,)>(&mut *store, export).ok())
        else {
            return Err(store.data().services.watch.fault(&format!("does not export `{function}` of {interface}")));
        };
        let outcome = typed.call(&mut *store, arguments);
        Ok(T::raise(store.data_mut().explain(outcome)?.0))
    }

    fn try_invoke<T>(
        &mut self,
        interface: &str,
        function: &str,
        arguments: impl ComponentNamedList + Lower + Send + Sync,
    ) -> model::Result<T>
    where
        T: Wire<Wit: Lift + Send + Sync + 'static>,
    {
        self.invoke::<model::Result<T>>(interface, function, arguments)?
    }
}

impl Instance for Guest {
    fn describe(&mut self) -> model::Result<Vec<Description>> {
        self.invoke("about", "describe", ())
    }

    fn call(&mut self, call: Call, request: Request) -> model::Result<Response> {
        let (interface, call) = (request.kind().name(), call.lower());
        match request {
            Request::Import(source) if self.adapter.has_part_importer => {
                self.try_invoke("part-importer", "read", (call, source.lower())).map(|Contents(response)| response)
            }
            Request::Import(source) => {
                self.try_invoke(interface, "read", (call, source.lower())).map(Response::Imported)
            }
            Request::Process(shapes) => {
                self.try_invoke(interface, "process", (call, shapes.lower())).map(Response::Shapes)
            }
            Request::Nest(layout) => self.try_invoke(interface, "nest", (call, layout.lower())).map(Response::Sheets),
            Request::Plan(sheet) => self.try_invoke(interface, "plan", (call, sheet.lower())).map(Response::Toolpath),
            Request::Optimise(sheet, path) => {
                self.try_invoke(interface, "optimise", (call, sheet.lower(), path.lower())).map(Response::Toolpath)
            }
            Request::Write(sheet, path) => {
                self.try_invoke(interface, "write", (call, sheet.lower(), path.lower())).map(Response::Program)
            }
        }
    }

    fn open(&mut self, call: Call) -> model::Result<()> {
        self.try_invoke("driver", "open", (call.lower(),))
    }

    fn handle(&mut self, event: Event, now: f64) -> model::Result<Vec<Action>> {
        self.try_invoke("driver", "handle", (event.lower(), now))
    }

    fn start_worker(&mut self, kind: Kind, plugin: &str, shared: &[u8]) -> model::Result<()> {
        self.try_invoke("worker", "start", (kind.lower(), plugin, shared))
    }

    fn work(&mut self, task: &[u8]) -> model::Result<Vec<u8>> {
        self.try_invoke("worker", "work", (task,))
    }
}
