//! Measures how long a link is busy.

use crate::Medium;
use std::ops::Range;

pub(crate) const BITS_IN_A_BYTE: f64 = 10.0;

/// A serial line is busy while bytes are on it. A network has no speed to measure that against, so it is busy while a
/// line is on its way or waits for its answer: for as long as the controller is not left waiting for the sender.
#[derive(Default)]
pub(crate) struct BusyMeter {
    is_network: bool,
    pub baud: u32,
    /// So far.
    pub seconds: f64,
    /// When the port was last listened to, and the lines that were left unanswered then.
    listened_until: f64,
    unanswered: usize,
    /// The lines that have been sent since.
    fresh: usize,
    /// The first byte of the reply that is arriving.
    reply: Option<u8>,
}

impl BusyMeter {
    pub fn new(medium: Medium) -> Self {
        Self { is_network: medium == Medium::Network, ..Self::default() }
    }

    /// None for a network.
    pub fn serial_baud(&self) -> Option<u32> {
        Some(self.baud).filter(|&baud| baud > 0 && !self.is_network)
    }

    pub fn sent(&mut self, bytes: &[u8]) {
        if self.is_network {
            self.fresh += bytes.iter().filter(|byte| **byte == b'\n').count();
        } else {
            self.seconds += bytes.len() as f64 * BITS_IN_A_BYTE / f64::from(self.baud.max(1));
        }
    }

    /// `bytes` ended a wait of these `seconds`.
    pub fn listened(&mut self, seconds: Range<f64>, bytes: &[u8]) {
        let (answers, waiting) = (self.answers_in(bytes), self.unanswered + std::mem::take(&mut self.fresh));
        // The sender's own time counts only if the controller has provably not run out of lines in it.
        let from = if self.unanswered > answers { self.listened_until } else { seconds.start };
        self.seconds += if waiting > 0 { seconds.end - from } else { 0.0 };
        (self.listened_until, self.unanswered) = (seconds.end, waiting.saturating_sub(answers));
    }

    /// A stop leaves lines that are never answered.
    pub fn forget_lines(&mut self) {
        (self.unanswered, self.fresh) = (0, 0);
    }

    /// Every reply counts but for reports, which stand in brackets. So any error is towards too little busy time.
    fn answers_in(&mut self, bytes: &[u8]) -> usize {
        let ends_answer = |&&byte: &&u8| {
            let first = *self.reply.get_or_insert(byte);
            self.reply.take_if(|_| byte == b'\n').is_some() && !b"<[".contains(&first)
        };
        bytes.iter().filter(ends_answer).count()
    }
}
