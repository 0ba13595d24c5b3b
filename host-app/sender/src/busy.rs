//! Measures how long a link is busy.

use crate::Medium;

const BITS_IN_A_BYTE: f64 = 10.0;

/// A serial line is busy while bytes are on it. A network has no speed to measure that against, so it is busy while a
/// line is on its way or waits for its answer: for as long as the controller is not left waiting for the sender.
#[derive(Default)]
pub(crate) struct BusyMeter {
    is_network: bool,
    pub baud: u32,
    /// So far.
    pub seconds: f64,
    unanswered: usize,
    counted_until: f64,
    /// The first byte of the reply that is arriving.
    reply: Option<u8>,
}

impl BusyMeter {
    pub fn new(medium: Medium) -> Self {
        Self { is_network: medium == Medium::Network, ..Self::default() }
    }

    pub fn sent(&mut self, bytes: &[u8], now: f64) {
        if self.is_network {
            self.count_until(now);
            self.unanswered += bytes.iter().filter(|byte| **byte == b'\n').count();
        } else {
            self.seconds += bytes.len() as f64 * BITS_IN_A_BYTE / f64::from(self.baud.max(1));
        }
    }

    /// Every reply counts as an answer but for reports, which stand in brackets. So any error is towards too little.
    pub fn heard(&mut self, bytes: &[u8], now: f64) {
        self.count_until(now);
        for &byte in bytes {
            let first = *self.reply.get_or_insert(byte);
            if byte == b'\n' {
                self.unanswered = self.unanswered.saturating_sub(usize::from(!b"<[".contains(&first)));
                self.reply = None;
            }
        }
    }

    /// A stop leaves lines that are never answered.
    pub fn forget_lines(&mut self) {
        self.unanswered = 0;
    }

    fn count_until(&mut self, now: f64) {
        let since = std::mem::replace(&mut self.counted_until, now);
        self.seconds += if self.unanswered > 0 { now - since } else { 0.0 };
    }
}
