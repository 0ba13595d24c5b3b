//! Runs plugins: as WASM components in a sandbox, as native libraries, or linked into the program.

mod linked;
mod maths;
mod memory_limit;
mod native;
mod services;
mod supervised;
mod trace;
mod version;
mod wasm;
mod watch;
mod workers;

#[doc(hidden)]
pub use libm;
pub use linked::link;
pub use native::load_native;
pub use wasm::{Sandbox, wrap_module};

// For the command, and not kept compatible.
#[doc(hidden)]
#[cfg(target_os = "linux")]
pub use memory_limit::process::prepare_for_memory_limit;
