//! Opens a port by its name. Each kind of port is told apart here, and nowhere else.

use super::Port;
use super::address::Address;
use super::network::NetworkPort;
use super::serial::SerialPort;
use super::simulated::{VirtualOptions, VirtualPort};
use kerfline_model::Result;

/// The name of the port that leads to a virtual machine.
pub const VIRTUAL: &str = "virtual";

/// The name is a serial port's, `tcp://HOST:PORT` or `ws://HOST:PORT/PATH`. `options` count only if it is [`VIRTUAL`].
pub fn open_port(name: &str, options: VirtualOptions) -> Result<Box<dyn Port>> {
    Ok(match Address::parse(name)? {
        Some(address) => Box::new(NetworkPort::open(address)?),
        None if name == VIRTUAL => Box::new(VirtualPort::open(options)?),
        None => Box::new(SerialPort::open(name)?),
    })
}
