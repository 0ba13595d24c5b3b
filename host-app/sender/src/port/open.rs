//! Opens a port by its name. Each kind of port is told apart here, and nowhere else.

use super::Port;
use super::serial::SerialPort;
use super::simulated::{VirtualOptions, VirtualPort};
use kerfline_model::Result;

/// The name of the port that leads to a virtual machine.
pub const VIRTUAL: &str = "virtual";

/// `options` count only if the name is [`VIRTUAL`].
pub fn open_port(name: &str, options: VirtualOptions) -> Result<Box<dyn Port>> {
    Ok(match name {
        VIRTUAL => Box::new(VirtualPort::open(options)?),
        _ => Box::new(SerialPort::open(name)?),
    })
}
