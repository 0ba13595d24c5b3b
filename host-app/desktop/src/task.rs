//! Work that runs beside the window, so that no frame waits for it.

use eframe::egui::Context;
use kerfline_model::{Diagnostic, Result};
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Dropping it drops the result, and does not end the work.
pub struct Task<T>(Receiver<T>);

impl<T: Send + 'static> Task<T> {
    pub fn spawn(context: &Context, work: impl FnOnce() -> T + Send + 'static) -> Self {
        let ((sender, receiver), context) = (channel(), context.clone());
        // Without a thread the channel closes, which `finish` reports.
        let _ = std::thread::Builder::new().spawn(move || {
            let _ = sender.send(work());
            context.request_repaint();
        });
        Self(receiver)
    }

    /// Takes the result out of `slot` once there is one.
    pub fn finish(slot: &mut Option<Self>) -> Option<Result<T>> {
        let result = match slot.as_ref()?.0.try_recv() {
            Err(TryRecvError::Empty) => return None,
            Err(TryRecvError::Disconnected) => {
                let error = Diagnostic::error("internal-fault", "work in the background broke down");
                Err(error.hint("save the job, and report this fault with it"))
            }
            Ok(result) => Ok(result),
        };
        *slot = None;
        Some(result)
    }
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A number that no earlier call has given, to tell one state of a thing from another.
pub fn next_revision() -> u64 {
    static LAST: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(1);
    LAST.fetch_add(1, std::sync::atomic::Ordering::Relaxed)
}
