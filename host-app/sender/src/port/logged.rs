//! Writes down all that passes through a port.

use super::{Medium, Port};
use kerfline_model::{PortSettings, Result};
use std::io::{self, Write};

/// A reply that has no end is written down once it has this many bytes.
const LONGEST_ENTRY: usize = 256;

/// Each line of the log has the seconds, `>` for sent or `<` for received, and the bytes with escapes.
pub struct LoggedPort<W: Write> {
    port: Box<dyn Port>,
    log: W,
    /// The start of a reply, which waits for its end so as to be read as one.
    partial: Vec<u8>,
}

impl<W: Write> LoggedPort<W> {
    pub fn new(port: Box<dyn Port>, log: W) -> Self {
        Self { port, log, partial: Vec::new() }
    }

    /// A full disk is no reason to stop the machine.
    fn note(&mut self, direction: char, bytes: &[u8]) {
        if !bytes.is_empty() {
            let entry = format!("{:.4} {direction} {}\n", self.port.now(), bytes.escape_ascii());
            let _ = self.log.write_all(entry.as_bytes());
        }
    }

    fn note_partial(&mut self) {
        let partial = std::mem::take(&mut self.partial);
        self.note('<', &partial);
    }
}

impl<W: Write> Drop for LoggedPort<W> {
    fn drop(&mut self) {
        self.note_partial();
    }
}

impl<W: Write> Port for LoggedPort<W> {
    fn now(&self) -> f64 {
        self.port.now()
    }

    fn configure(&mut self, settings: PortSettings) -> Result<()> {
        self.port.configure(settings)
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.note_partial();
        self.port.send(bytes).inspect(|()| self.note('>', bytes))
    }

    fn receive(&mut self, until: f64) -> io::Result<Vec<u8>> {
        let bytes = self.port.receive(until)?;
        for &byte in &bytes {
            self.partial.push(byte);
            if byte == b'\n' || self.partial.len() == LONGEST_ENTRY {
                self.note_partial();
            }
        }
        Ok(bytes)
    }

    fn clear_to_send(&mut self) -> bool {
        self.port.clear_to_send()
    }

    fn discard_output(&mut self) {
        self.port.discard_output();
    }

    fn medium(&self) -> Medium {
        self.port.medium()
    }

    fn hang_up(&mut self) {
        self.port.hang_up();
    }
}
