//! One sandboxed instance's store: its caps, its captured output, and what a trap means in words.

use super::printed::Printed;
use crate::services::Services;
use crate::trace;
use kerfline_model::Result;
use wasmtime::component::ResourceTable;
use wasmtime::{Engine, ResourceLimiter, Store, Trap, UpdateDeadline, WasmBacktrace};
use wasmtime_wasi::{WasiCtx, WasiCtxView, WasiView};

const MOST_TABLE_ELEMENTS: usize = 1 << 20;

pub(super) struct State {
    pub services: Services,
    wasi: WasiCtx,
    table: ResourceTable,
    output: Printed,
    memory_bytes: u64,
    out_of_memory: bool,
}

impl State {
    pub fn store(engine: &Engine, services: Services) -> Result<Store<Self>> {
        let output = Printed::new(services.watch.observer.clone());
        let mut wasi = WasiCtx::builder();
        wasi.stdout(output.clone())
            .stderr(output.clone())
            .allow_tcp(false)
            .allow_udp(false)
            .allow_ip_name_lookup(false);
        let watch = services.watch.clone();
        let state = Self {
            services,
            wasi: wasi.build(),
            table: ResourceTable::new(),
            output,
            memory_bytes: 0,
            out_of_memory: false,
        };
        let mut store = Store::new(engine, state);
        store.limiter(|state| state);
        // What a plugin may hand over at once is capped as its memory is.
        store.set_hostcall_fuel(usize::try_from(watch.limits.memory_bytes).unwrap_or(usize::MAX));
        store.set_epoch_deadline(1);
        store.epoch_deadline_callback(|store| match store.data().services.watch.halted() {
            true => Ok(UpdateDeadline::Interrupt),
            false => Ok(UpdateDeadline::Continue(1)),
        });
        if watch.halted() { Err(watch.fault("was stopped before it began")) } else { Ok(store) }
    }

    /// Passes on what the plugin printed, and turns a trap into an error that names the plugin.
    pub fn explain<T>(&mut self, outcome: wasmtime::Result<T>) -> Result<T> {
        let watch = &self.services.watch;
        if outcome.is_ok() || self.out_of_memory || watch.halted() {
            self.output.pass_on();
        }
        let error = match outcome {
            Ok(value) => return Ok(value),
            Err(error) => error,
        };
        if let Some(limit) = super::limit_behind(&error) {
            return Err(limit);
        }
        let frames = error.downcast_ref::<WasmBacktrace>().map_or(&[][..], WasmBacktrace::frames);
        let stack = trace::of(frames.iter().filter_map(|frame| frame.func_name()));
        if self.out_of_memory {
            return Err(watch
                .fault(&format!(
                    "needed more than its {} MB of memory, and was stopped{stack}",
                    watch.limits.memory_bytes >> 20
                ))
                .hint("if the job is that large, raise `memory_mb` under [limits]; if not, tell the plugin's author"));
        }
        let mut cause = match error.downcast_ref::<Trap>() {
            Some(Trap::UnreachableCodeReached) => "crashed".to_string(),
            _ => format!("crashed: {}", error.root_cause()),
        };
        cause += &trace::indented(self.output.take_last_words().lines());
        Err(watch.fault(&(cause + &stack)))
    }
}

impl WasiView for State {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        WasiCtxView { ctx: &mut self.wasi, table: &mut self.table }
    }
}

impl ResourceLimiter for State {
    fn memory_growing(&mut self, current: usize, desired: usize, _: Option<usize>) -> wasmtime::Result<bool> {
        // A component may have several memories; the cap is on their sum.
        self.memory_bytes += desired.saturating_sub(current) as u64;
        self.out_of_memory = self.memory_bytes > self.services.watch.limits.memory_bytes;
        if self.out_of_memory { Err(wasmtime::format_err!("out of memory")) } else { Ok(true) }
    }

    /// The guest would otherwise take the blame for what the system has refused.
    fn memory_grow_failed(&mut self, error: wasmtime::Error) -> wasmtime::Result<()> {
        if super::limit_behind(&error).is_some() { Err(error) } else { Ok(()) }
    }

    fn table_growing(&mut self, _: usize, desired: usize, _: Option<usize>) -> wasmtime::Result<bool> {
        Ok(desired <= MOST_TABLE_ELEMENTS)
    }
}
