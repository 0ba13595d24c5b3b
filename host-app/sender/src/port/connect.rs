//! Makes a TCP connection within a set time.

use super::address::{Address, HTTP_PORT, Scheme};
use kerfline_model::{Diagnostic, Result};
use socket2::SockRef;
use std::io::{self, ErrorKind};
use std::net::{SocketAddr, TcpStream, ToSocketAddrs};
use std::sync::mpsc;
use std::time::Duration;

/// For each of finding the host, connecting to it, and opening a WebSocket.
pub const LONGEST_STEP: Duration = Duration::from_secs(5);

/// The socket does not block.
pub fn connect(address: &Address) -> Result<TcpStream> {
    let places = look_up(address).filter(|places| !places.is_empty()).ok_or_else(|| {
        let hint = "check the name, and that the controller is on and on this network; or give its IP address";
        address.error(format!("cannot be found: there is no host {}", address.host)).hint(hint)
    })?;
    // A name may have an IPv6 address that leads nowhere, ahead of one that works.
    let time_each = LONGEST_STEP / places.len() as u32;
    let mut cause = io::Error::from(ErrorKind::TimedOut);
    for place in &places {
        match TcpStream::connect_timeout(place, time_each).and_then(prepared) {
            Ok(socket) => return Ok(socket),
            // A refusal says the most, since the host is there.
            Err(error) if cause.kind() != ErrorKind::ConnectionRefused => cause = error,
            Err(_) => {}
        }
    }
    Err(not_connected(address, &cause))
}

/// The system's own search has no time limit, so it is left to a thread.
fn look_up(address: &Address) -> Option<Vec<SocketAddr>> {
    let (name, (answer, answered)) = ((address.host.clone(), address.port), mpsc::channel());
    std::thread::Builder::new().spawn(move || answer.send(name.to_socket_addrs().map(Vec::from_iter))).ok()?;
    answered.recv_timeout(LONGEST_STEP).ok()?.ok()
}

fn prepared(socket: TcpStream) -> io::Result<TcpStream> {
    // A hold is one byte, and must not wait for more.
    socket.set_nodelay(true)?;
    socket.set_nonblocking(true)?;
    // Otherwise the system keeps what was not delivered for minutes, also after a kill, and hands it to the machine
    // when the network is back.
    SockRef::from(&socket).set_linger(Some(Duration::ZERO))?;
    Ok(socket)
}

fn not_connected(address: &Address, error: &io::Error) -> Diagnostic {
    const NETWORK_HINT: &str = "check the address, and that the controller is on and on this network";
    match (error.kind(), address.scheme) {
        (ErrorKind::ConnectionRefused, Scheme::Tcp) => address
            .error("refuses the connection")
            .hint("check its number, that the controller has Telnet switched on, and that no other sender uses it"),
        (ErrorKind::ConnectionRefused, Scheme::WebSocket) => {
            address.error("refuses the connection").hint(other_ways(address))
        }
        (ErrorKind::TimedOut, _) => address.error("does not answer").hint(NETWORK_HINT),
        _ => address.error(format!("cannot be reached: {error}")).hint(NETWORK_HINT),
    }
}

/// Where else a controller may listen that has no WebSocket at `address`.
pub fn other_ways(address: &Address) -> String {
    let port = if address.port == HTTP_PORT + 1 { HTTP_PORT } else { HTTP_PORT + 1 };
    let (other, telnet) = (address.with(Scheme::WebSocket, port), address.over_telnet());
    format!("try {other}, since controllers have their WebSocket on port 80 or 81; or {telnet}")
}
