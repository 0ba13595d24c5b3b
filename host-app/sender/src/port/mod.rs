//! The way to a controller.

mod logged;
mod open;
mod serial;
mod simulated;

pub use logged::LoggedPort;
pub use open::{VIRTUAL, open_port};
pub use serial::{PortEntry, list_ports};
pub use simulated::VirtualOptions;

use kerfline_model::{PortSettings, Result};
use std::io;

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
}
