//! The WASM sandbox: no files, network or environment, and capped memory and time.

mod bindings;
mod cache;
mod guest;
mod imports;
mod printed;
mod state;

use crate::memory_limit::{is_address_space_limited, memory_limit_reached};
use crate::services::Services;
use crate::supervised::{Backend, Instance, Supervised, describe};
use crate::version::Version;
use guest::{Adapter, Guest};
use kerfline_model::{Component, Description, Diagnostic, Result};
use state::State;
use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use wasmtime::component::{InstancePre, Linker};
use wasmtime::{Config, Engine};

const GUEST_STACK_BYTES: usize = 1 << 20;
/// Where addresses are scarce: those that a guest's memory has to grow into before it moves, and those that guard it.
const SCARCE_GROWTH_BYTES: u64 = 32 << 20;
const SCARCE_GUARD_BYTES: u64 = 64 << 10;

/// Loads WASM plugins: components, or the core modules that the Rust SDK builds.
#[derive(Clone)]
pub struct Sandbox {
    linker: Arc<Linker<State>>,
    cache: Option<PathBuf>,
}

impl Sandbox {
    /// Compiled code is kept in `cache`. Without one, or if it cannot be written, each run compiles afresh.
    pub fn new(cache: Option<PathBuf>) -> Result<Self> {
        let linker = || -> wasmtime::Result<_> {
            let mut config = Config::new();
            config.epoch_interruption(true).max_wasm_stack(GUEST_STACK_BYTES);
            // Each instance would set 4 GB of addresses aside to spare its code the checks of bounds.
            if is_address_space_limited() {
                config.memory_reservation(0).memory_reservation_for_growth(SCARCE_GROWTH_BYTES);
                config.memory_guard_size(SCARCE_GUARD_BYTES);
            }
            let mut linker = Linker::new(&Engine::new(&config)?);
            wasmtime_wasi::p2::add_to_linker_sync(&mut linker)?;
            imports::add_to_linker(&mut linker)?;
            Ok(linker)
        };
        let linker = linker().map_err(|error| {
            Diagnostic::error("no-sandbox", format!("the WASM runtime cannot start on this computer: {error:#}"))
                .hint("use `--runtime linked`")
        })?;
        Ok(Self { linker: Arc::new(linker), cache })
    }

    /// A component whose descriptions are known, so that it is compiled only if it is called.
    pub fn embed(&self, name: &str, bytes: &'static [u8], descriptions: Vec<Description>) -> Arc<dyn Component> {
        Arc::new(Supervised { backend: self.backend(name, bytes.into()), interface: Version::LATEST, descriptions })
    }

    /// Compiles a component and asks it what it holds. `name` is for messages.
    pub fn load(&self, name: &str, bytes: Vec<u8>) -> Result<Arc<dyn Component>> {
        describe(name, self.backend(name, bytes.into()))
    }

    fn backend(&self, name: &str, bytes: Cow<'static, [u8]>) -> Arc<Wasm> {
        Arc::new(Wasm { sandbox: self.clone(), name: name.into(), bytes, compiled: OnceLock::new() })
    }
}

/// The component for a core module that the Rust SDK built. `name` is for messages.
pub fn wrap_module(name: &str, module: &[u8]) -> Result<Vec<u8>> {
    cache::as_component(module).map(Cow::into_owned).map_err(|error| {
        Diagnostic::error("bad-plugin", format!("this is not a WASM plugin: {error:#}"))
            .in_file(name)
            .hint("name the crate's plugins in one call of `export_plugins!`")
    })
}

/// The process's limit on memory, if that is why the system refused.
fn limit_behind(error: &wasmtime::Error) -> Option<Diagnostic> {
    // The runtime passes on ENOMEM in a type of its own.
    memory_limit_reached()
        .filter(|_| format!("{error:#}").contains("(os error 12)") || error.is::<wasmtime::OutOfMemory>())
}

struct Wasm {
    sandbox: Sandbox,
    name: String,
    bytes: Cow<'static, [u8]>,
    compiled: OnceLock<Result<(InstancePre<State>, Adapter)>>,
}

impl Wasm {
    fn compiled(&self) -> Result<&(InstancePre<State>, Adapter)> {
        let Sandbox { linker, cache } = &self.sandbox;
        let refuse = |cause: &str, error: wasmtime::Error| {
            limit_behind(&error).unwrap_or_else(|| {
                Diagnostic::error("bad-plugin", format!("{cause}: {error:#}"))
                    .in_file(&self.name)
                    .hint("build it again against this release's WIT, or remove it")
            })
        };
        let compile = || {
            let component = cache::compile(linker.engine(), &self.bytes, cache.as_deref())
                .map_err(|error| refuse("this is not a WASM plugin", error))?;
            let adapter = Adapter::of(&component).map_err(|error| error.in_file(&self.name))?;
            let ready = linker
                .instantiate_pre(&component)
                .map_err(|error| refuse("the plugin needs what this host does not offer", error))?;
            Ok((ready, adapter))
        };
        self.compiled.get_or_init(compile).as_ref().map_err(Diagnostic::clone)
    }
}

impl Backend for Wasm {
    const RUNTIME: &'static str = "wasm";

    fn prepare(&self) -> Result<()> {
        self.compiled().map(drop)
    }

    fn interface(&self) -> Result<Version> {
        Ok(self.compiled()?.1.version)
    }

    fn instantiate(&self, services: Services) -> Result<Box<dyn Instance>> {
        let mut store = State::store(self.sandbox.linker.engine(), services)?;
        let (ready, adapter) = self.compiled()?;
        let instance = ready.instantiate(&mut store);
        let instance = store.data_mut().explain(instance)?;
        Ok(Box::new(Guest { store, instance, adapter: *adapter }))
    }

    fn interrupt(&self) {
        self.sandbox.linker.engine().increment_epoch();
    }
}
