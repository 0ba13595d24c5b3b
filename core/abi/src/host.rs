//! The host's side.

use crate::callback::{Bytes, Callback, reply_to};
use crate::messages::{Order, Service, decode, encode};
use kerfline_model::{Host, Result};
use serde::de::DeserializeOwned;
use std::ffi::c_void;

/// The functions of a library whose `kerfline_abi_version` is [`VERSION`](crate::VERSION).
#[derive(Clone, Copy)]
pub struct Exports {
    pub create: unsafe extern "C" fn() -> *mut c_void,
    pub exchange: unsafe extern "C" fn(*mut c_void, Bytes, &Callback, &Callback),
    pub destroy: unsafe extern "C" fn(*mut c_void),
}

/// Why an order has no answer.
#[derive(Debug, PartialEq)]
pub enum Fault {
    /// The panic's message, then a line "in FUNCTION" for each frame that is known.
    Panicked(String),
    BrokenReply,
}

/// One live copy of a native plugin.
pub struct Instance {
    exports: Exports,
    handle: *mut c_void,
}

impl Instance {
    /// # Safety
    /// The functions keep this interface's rules, and their library stays loaded for as long as this lives.
    pub unsafe fn new(exports: Exports) -> Self {
        // SAFETY: the caller vouches for the function.
        Self { exports, handle: unsafe { (exports.create)() } }
    }

    /// [`Order`] says which T answers each order.
    pub fn ask<T: DeserializeOwned>(&mut self, order: &Order, host: &dyn Host) -> Result<Result<T>, Fault> {
        let (order, serve) = (encode(order), |message: &[u8]| serve(message, host));
        // SAFETY: `handle` is live, and its raw pointer keeps `self` on the thread that created it.
        let reply = reply_to(|reply| unsafe {
            (self.exports.exchange)(self.handle, Bytes::lend(&order), &Callback::lend(&serve), reply)
        });
        decode::<Result<Result<T>, String>>(&reply).ok_or(Fault::BrokenReply)?.map_err(Fault::Panicked)
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: `handle` is live, and is not used again.
        unsafe { (self.exports.destroy)(self.handle) }
    }
}

fn serve(message: &[u8], host: &dyn Host) -> Vec<u8> {
    match decode(message) {
        Some(Service::StopRequested) => return encode(&host.stop_requested()),
        Some(Service::Elapsed) => return encode(&host.elapsed()),
        Some(Service::WorkerCount) => return encode(&host.worker_count()),
        Some(Service::StartWorkers(shared)) => return encode(&host.start_workers(&shared)),
        Some(Service::RunTasks(tasks)) => return encode(&host.run_tasks(tasks)),
        Some(Service::LoadExtra(reference)) => return encode(&host.extra_service().load(reference).as_deref()),
        Some(Service::StoreExtra(extra)) => return encode(&host.extra_service().store(*extra)),
        Some(Service::RequestFile(request)) => return encode(&host.extra_service().request_file(request)),
        Some(Service::Report(diagnostic)) => host.report(diagnostic),
        Some(Service::Progress(done, message)) => host.progress(done, &message),
        Some(Service::Figure(name, value)) => host.figure(&name, value),
        Some(Service::Attach(file)) => host.attach(file),
        Some(Service::Show(sheets)) => host.show(&sheets),
        // It may have been an error, which must not get lost.
        None => host.report(kerfline_model::Diagnostic::error("plugin-fault", "a native plugin sent a broken message")),
    }
    Vec::new()
}
