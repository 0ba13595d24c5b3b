//! A port on a network: plain TCP, or a WebSocket.

use super::address::{Address, Scheme};
use super::connect::connect;
use super::serial::zero_if_retry;
use super::websocket::Framed;
use super::{Medium, Port};
use kerfline_model::{PortSettings, Result};
use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

/// How often a full output buffer is looked at.
const WATCH_INTERVAL: Duration = Duration::from_millis(2);
/// How long the last bytes get to arrive when the port is closed.
const LONGEST_DRAIN: Duration = Duration::from_secs(1);

/// No more pieces are read at once, so that a peer that never falls silent cannot keep a stop from being sent.
const MOST_PIECES: usize = 64;

/// Carries a controller's bytes over a socket. No call waits.
pub trait Carrier {
    fn socket(&self) -> &TcpStream;
    /// Takes from the front of `unsent` what can leave now. True if all has left.
    fn push(&mut self, unsent: &mut Vec<u8>) -> io::Result<bool>;
    /// None if nothing has arrived. What has arrived may hold no bytes for the driver.
    fn pull(&mut self) -> io::Result<Option<Vec<u8>>>;
    /// Says that no more will be sent.
    fn finish(&mut self);
}

impl Carrier for TcpStream {
    fn socket(&self) -> &TcpStream {
        self
    }

    fn push(&mut self, unsent: &mut Vec<u8>) -> io::Result<bool> {
        if !unsent.is_empty() {
            let written = zero_if_retry(self.write(unsent))?;
            unsent.drain(..written);
        }
        Ok(unsent.is_empty())
    }

    fn pull(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut buffer = [0; 4096];
        let count = match self.read(&mut buffer) {
            Ok(0) => return Err(closed_by_controller()),
            transfer => zero_if_retry(transfer)?,
        };
        Ok((count > 0).then(|| buffer[..count].into()))
    }

    fn finish(&mut self) {
        let _ = self.shutdown(Shutdown::Write);
    }
}

pub fn closed_by_controller() -> io::Error {
    io::Error::other("the controller has closed the connection, as it does when another program takes it")
}

/// Waits until the socket has something to read, or at most for `time`.
pub fn wait_for_input(socket: &TcpStream, time: Duration) -> io::Result<()> {
    socket.set_read_timeout(Some(time))?;
    socket.set_nonblocking(false)?;
    let peeked = zero_if_retry(socket.peek(&mut [0]));
    socket.set_nonblocking(true).and(peeked).map(drop)
}

pub struct NetworkPort {
    address: Address,
    /// None once it has hung up.
    carrier: Option<Box<dyn Carrier>>,
    opened: Instant,
    unsent: Vec<u8>,
}

impl NetworkPort {
    pub fn open(address: Address) -> Result<Self> {
        let socket = connect(&address)?;
        let carrier: Box<dyn Carrier> = match address.scheme {
            Scheme::Tcp => Box::new(socket),
            Scheme::WebSocket => Box::new(Framed::open(&address, socket)?),
        };
        Ok(Self { address, carrier: Some(carrier), opened: Instant::now(), unsent: Vec::new() })
    }
}

fn hung_up() -> io::Error {
    io::Error::other("the connection was closed, since the controller no longer answered")
}

/// Sends what it can, and waits for at most `time` for something to arrive.
fn exchange(carrier: &mut dyn Carrier, unsent: &mut Vec<u8>, time: Duration) -> io::Result<Vec<u8>> {
    let time = if carrier.push(unsent)? { time } else { time.min(WATCH_INTERVAL) };
    let mut arrived = carrier.pull()?;
    if arrived.is_none() && !time.is_zero() {
        wait_for_input(carrier.socket(), time)?;
        arrived = carrier.pull()?;
    }
    let Some(first) = arrived else { return Ok(Vec::new()) };
    // The last words before an error count, such as an alarm. The next call meets the error again.
    let more = std::iter::from_fn(|| carrier.pull().ok().flatten()).take(MOST_PIECES);
    Ok(first.into_iter().chain(more.flatten()).collect())
}

impl Port for NetworkPort {
    fn now(&self) -> f64 {
        self.opened.elapsed().as_secs_f64()
    }

    fn configure(&mut self, settings: PortSettings) -> Result<()> {
        let refusal = || {
            let error = self.address.error("has no CTS line, without which this machine's controller loses bytes");
            error.hint("connect it to a serial port")
        };
        if settings.flow_control { Err(refusal()) } else { Ok(()) }
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let carrier = self.carrier.as_mut().ok_or_else(hung_up)?;
        self.unsent.extend(bytes);
        carrier.push(&mut self.unsent).map(drop)
    }

    fn receive(&mut self, until: f64) -> io::Result<Vec<u8>> {
        let time = Duration::try_from_secs_f64(until - self.now()).unwrap_or_default();
        exchange(self.carrier.as_deref_mut().ok_or_else(hung_up)?, &mut self.unsent, time)
    }

    fn clear_to_send(&mut self) -> bool {
        true
    }

    fn discard_output(&mut self) {
        self.unsent.clear();
    }

    fn medium(&self) -> Medium {
        Medium::Network
    }

    /// Closing the socket drops what it still holds. So a last stop first gets its time: once the controller has closed
    /// its own end, it has read all that came before.
    fn hang_up(&mut self) {
        let Some(mut carrier) = self.carrier.take() else { return };
        let (deadline, mut finished) = (Instant::now() + LONGEST_DRAIN, false);
        while let Some(left) = deadline.checked_duration_since(Instant::now()) {
            if !finished && carrier.push(&mut self.unsent).is_ok_and(|all| all) {
                carrier.finish();
                finished = true;
            }
            let time = if finished { left } else { WATCH_INTERVAL };
            if exchange(carrier.as_mut(), &mut self.unsent, time).is_err() {
                break;
            }
        }
    }
}

impl Drop for NetworkPort {
    fn drop(&mut self) {
        self.hang_up();
    }
}
