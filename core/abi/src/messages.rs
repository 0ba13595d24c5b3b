//! What the two sides say. Postcard numbers the cases in order, so the order is part of the interface.

use kerfline_model::extras::{Extra, FileRequest, Reference};
use kerfline_model::{Call, Diagnostic, Event, File, Kind, Request, Sheet, Value};
use serde::{Deserialize, Serialize};

/// From the host. The reply is a `Result<Result<T, Diagnostic>, String>`, whose outer error tells of a panic.
#[derive(Serialize, Deserialize)]
pub enum Order {
    /// T is `Vec<Description>`.
    Describe,
    /// T is `Response`.
    Call(Call, Box<Request>),
    /// T is `()`.
    Open(Call),
    /// T is `Vec<Action>`.
    Handle(Event, f64),
    /// T is `()`.
    StartWorker(Kind, String, Vec<u8>),
    /// T is `Vec<u8>`.
    Work(Vec<u8>),
}

/// From the plugin: one case for each method of `Host`, whose result is the reply.
#[derive(Serialize, Deserialize)]
pub(crate) enum Service {
    Report(Diagnostic),
    Progress(f64, String),
    StopRequested,
    Elapsed,
    Figure(String, Value),
    Attach(File),
    Show(Vec<Sheet>),
    WorkerCount,
    StartWorkers(Vec<u8>),
    RunTasks(Vec<Vec<u8>>),
    // Since 1.1: the methods of `ExtraService`.
    LoadExtra(Reference),
    StoreExtra(Box<Extra>),
    RequestFile(FileRequest),
}

/// These types always serialise; if one did not, the other side would refuse the empty message.
pub(crate) fn encode(message: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(message).unwrap_or_default()
}

/// None unless the bytes are exactly one such message.
pub(crate) fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Option<T> {
    postcard::take_from_bytes(bytes).ok().filter(|(_, rest)| rest.is_empty()).map(|(message, _)| message)
}
