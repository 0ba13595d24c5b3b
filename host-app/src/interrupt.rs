//! Ctrl-C, SIGTERM and a closed terminal. Each ends the run with no output, except that the first Ctrl-C during
//! nesting keeps the best layout so far.

use crate::terminal::Terminal;
use kerfline_model::Diagnostic;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// What shells report for a command that SIGINT ended.
pub const EXIT_STATUS: u8 = 130;
/// How long the run gets to notice, before the process ends without it.
const GRACE: Duration = Duration::from_millis(400);

#[derive(Default)]
pub struct Interrupt {
    searching: AtomicBool,
    stop_requested: AtomicBool,
    cancelled: AtomicBool,
    writing: Mutex<()>,
}

impl Interrupt {
    pub fn set_searching(&self, searching: bool) {
        self.searching.store(searching, SeqCst);
    }

    /// A new run is not cut short by a Ctrl-C that was meant for the last one's search.
    pub fn forget_stop(&self) {
        self.searching.store(false, SeqCst);
        self.stop_requested.store(false, SeqCst);
    }

    pub fn stop_requested(&self) -> bool {
        self.stop_requested.load(SeqCst)
    }

    pub fn cancelled(&self) -> bool {
        self.cancelled.load(SeqCst)
    }

    /// Ctrl-C does not end the process while this is held.
    pub fn defer(&self) -> MutexGuard<'_, ()> {
        self.writing.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub fn install(terminal: Arc<Terminal>) {
    let handle = move |is_ctrl_c: bool| {
        let interrupt = &terminal.interrupt;
        if is_ctrl_c && interrupt.searching.load(SeqCst) && !interrupt.stop_requested.swap(true, SeqCst) {
            let note = Diagnostic::note("stopping", "keeping the best layout so far");
            return terminal.tell(&note.hint("press Ctrl-C again to stop with no output"));
        }
        interrupt.cancelled.store(true, SeqCst);
        std::thread::sleep(GRACE);
        let _not_writing = interrupt.defer();
        terminal.finish();
        std::process::exit(EXIT_STATUS.into());
    };
    // Without a handler Ctrl-C still ends the process, and files are still whole or absent.
    let _ = on_signal(handle);
}

/// `ctrlc` would not say which signal came.
#[cfg(unix)]
fn on_signal(handle: impl Fn(bool) + Send + 'static) -> std::io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGHUP])?;
    let listen = move || signals.forever().for_each(|signal| handle(signal == SIGINT));
    std::thread::Builder::new().name("signals".into()).spawn(listen).map(drop)
}

#[cfg(not(unix))]
fn on_signal(handle: impl Fn(bool) + Send + 'static) -> Result<(), ctrlc::Error> {
    ctrlc::set_handler(move || handle(true))
}
