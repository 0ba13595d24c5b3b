//! The way to a controller.

mod address;
mod connect;
mod logged;
mod network;
mod open;
mod serial;
mod simulated;
mod websocket;

pub use logged::LoggedPort;
pub use open::{VIRTUAL, open_port};
pub use serial::{PortEntry, list_ports};
pub use simulated::VirtualOptions;

use kerfline_model::{PortSettings, Result};
use std::io;

/// What a port's bytes travel on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Medium {
    Serial,
    Network,
    /// It may lead to no real machine, so the computer is not kept awake for it. It counts as a serial line otherwise.
    Other,
}

/// An I/O error means that the link is gone.
pub trait Port {
    /// Seconds since it was opened, by the machine's clock.
    fn now(&self) -> f64;
    fn configure(&mut self, settings: PortSettings) -> Result<()>;
    /// Never waits: bytes that cannot leave yet are queued.
    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;
    /// Waits until there are bytes, or at most until `until`. It may return early with none.
    fn receive(&mut self, until: f64) -> io::Result<Vec<u8>>;
    fn clear_to_send(&mut self) -> bool;
    /// Drops what has not left yet.
    fn discard_output(&mut self);
    fn medium(&self) -> Medium {
        Medium::Other
    }
    /// The controller has been given up. A port that could still deliver its bytes much later closes instead.
    fn hang_up(&mut self) {}
}
