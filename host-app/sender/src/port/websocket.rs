//! Carries a controller's bytes in the frames of a WebSocket.

use super::address::Address;
use super::connect::{LONGEST_STEP, other_ways};
use super::network::{Carrier, closed_by_controller, wait_for_input};
use kerfline_model::Result;
use std::io::{self, ErrorKind};
use std::net::TcpStream;
use std::time::Instant;
use tungstenite::protocol::WebSocketConfig;
use tungstenite::{Error, HandshakeError, Message, WebSocket};

/// How the text frames start that FluidNC sends for its web page.
const HOUSEKEEPING: [&str; 5] = ["currentID:", "CURRENT_ID:", "activeID:", "ACTIVE_ID:", "PING"];
/// In bytes. No controller has the memory for more.
const LARGEST_MESSAGE: usize = 1 << 20;
/// The library clears its buffer for every read, so it is kept small.
const READ_BUFFER: usize = 4096;

pub struct Framed {
    socket: WebSocket<TcpStream>,
    /// The controller answers in binary frames, so no text is meant for the driver.
    answers_in_binary: bool,
    /// The last text ended within a line.
    in_line: bool,
    /// Why reading has failed. What follows a bad frame cannot be trusted.
    fault: Option<String>,
}

impl Framed {
    pub fn open(address: &Address, socket: TcpStream) -> Result<Self> {
        let refuse = |cause: String| address.error(format!("is no WebSocket: {cause}")).hint(other_ways(address));
        let largest = Some(LARGEST_MESSAGE);
        let config =
            WebSocketConfig::default().read_buffer_size(READ_BUFFER).max_message_size(largest).max_frame_size(largest);
        let deadline = Instant::now() + LONGEST_STEP;
        let mut attempt = tungstenite::client::client_with_config(address.to_string(), socket, Some(config));
        loop {
            match attempt {
                Ok((socket, _)) => return Ok(Self { socket, answers_in_binary: false, in_line: false, fault: None }),
                Err(HandshakeError::Interrupted(begun)) => {
                    let left = deadline.checked_duration_since(Instant::now()).filter(|left| !left.is_zero());
                    let left = left.ok_or_else(|| refuse("it does not answer as one".into()))?;
                    wait_for_input(begun.get_ref().get_ref(), left).map_err(|error| refuse(error.to_string()))?;
                    attempt = begun.handshake();
                }
                Err(HandshakeError::Failure(Error::Http(page))) => {
                    return Err(refuse(format!("a web server answers with {}", page.status())));
                }
                Err(HandshakeError::Failure(Error::HttpFormat(_) | Error::Url(_))) => {
                    return Err(address.error("is no valid address").hint("write a space in its path as %20"));
                }
                Err(HandshakeError::Failure(_)) => return Err(refuse("it does not answer as one".into())),
            }
        }
    }

    fn read(&mut self) -> io::Result<Option<Vec<u8>>> {
        Ok(match outcome(self.socket.read())? {
            None => None,
            Some(Message::Binary(bytes)) => {
                self.answers_in_binary = true;
                Some(bytes.into())
            }
            Some(Message::Text(text)) => Some(self.for_driver(&text)),
            Some(Message::Close(_)) => return Err(closed_by_controller()),
            Some(_) => Some(Vec::new()),
        })
    }

    /// grblHAL answers in text frames, and FluidNC keeps them for other things.
    fn for_driver(&mut self, text: &str) -> Vec<u8> {
        let is_housekeeping = !self.in_line && HOUSEKEEPING.iter().any(|start| text.starts_with(start));
        if is_housekeeping || self.answers_in_binary || text.is_empty() {
            return Vec::new();
        }
        self.in_line = !text.ends_with(['\r', '\n']);
        text.into()
    }
}

/// None if it has to be tried again.
fn outcome<T>(result: tungstenite::Result<T>) -> io::Result<Option<T>> {
    use tungstenite::error::ProtocolError::ResetWithoutClosingHandshake;
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Error::Io(error)) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => Ok(None),
        Err(Error::Io(error)) => Err(error),
        Err(Error::ConnectionClosed | Error::AlreadyClosed | Error::Protocol(ResetWithoutClosingHandshake)) => {
            Err(closed_by_controller())
        }
        Err(error) => Err(io::Error::other(error)),
    }
}

impl Carrier for Framed {
    fn socket(&self) -> &TcpStream {
        self.socket.get_ref()
    }

    /// A frame that has been begun cannot be taken back, so the next is made only when the last has left.
    fn push(&mut self, unsent: &mut Vec<u8>) -> io::Result<bool> {
        let has_left = outcome(self.socket.flush())?.is_some();
        if !has_left || unsent.is_empty() {
            return Ok(has_left);
        }
        // Real-time bytes such as 0x85 are no valid text.
        Ok(outcome(self.socket.send(Message::binary(std::mem::take(unsent))))?.is_some())
    }

    /// The library answers a ping with the next read or write.
    fn pull(&mut self) -> io::Result<Option<Vec<u8>>> {
        if let Some(fault) = &self.fault {
            return Err(io::Error::other(fault.clone()));
        }
        self.read().inspect_err(|error| self.fault = Some(error.to_string()))
    }

    fn finish(&mut self) {
        let _ = self.socket.close(None);
    }
}
