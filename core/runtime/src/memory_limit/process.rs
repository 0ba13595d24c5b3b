//! Fits the threads and allocations of plugins into a limit on the process's memory, and names it when it is reached.

use super::{is_address_space_limited, memory_limit_reached};
use nix::libc;
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction};
use std::sync::OnceLock;

/// How a panic words the system's refusal of a thread.
const NO_THREAD: &str = "kind: WouldBlock";

/// Written beforehand, since there is no memory for it by then.
static LAST_WORDS: OnceLock<String> = OnceLock::new();

/// To be called before any thread starts.
#[allow(unsafe_code)]
pub fn prepare_for_memory_limit() {
    let Some(error) = memory_limit_reached() else { return };
    LAST_WORDS.get_or_init(|| format!("{error}\n"));
    // Rust aborts when an allocation fails, and offers no other way to hear of it.
    extern "C" fn on_abort(_: libc::c_int) {
        let _ = nix::unistd::write(libc::STDERR_FILENO, LAST_WORDS.get().map_or(&[], String::as_bytes));
        // SAFETY: it ends the process at once, and a signal handler may call it.
        unsafe { libc::_exit(1) }
    }
    let action = SigAction::new(SigHandler::Handler(on_abort), SaFlags::empty(), SigSet::empty());
    // SAFETY: the handler only calls `write` and `_exit`.
    let _ = unsafe { sigaction(Signal::SIGABRT, &action) };
    // Libraries panic when they cannot get a thread, and the usual report of a panic needs memory itself.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        match panic.payload_as_str().is_some_and(|it| it.contains(NO_THREAD)) {
            true => std::process::abort(),
            false => report(panic),
        }
    }));
    if is_address_space_limited() {
        // The allocator would set 64 MB of addresses aside for each thread.
        // SAFETY: it only sets a number, and no other thread is allocating.
        #[cfg(target_env = "gnu")]
        unsafe {
            libc::mallopt(libc::M_ARENA_MAX, 2)
        };
    }
}
