//! Whether a serial line can bring a program's lines as fast as the machine runs them.

use crate::busy::BITS_IN_A_BYTE;
use kerfline_model::Diagnostic;

/// The share of a program's time in which it may wait for the line without a warning.
const MOST_STARVED_SHARE: f64 = 0.05;

/// Some lines that follow each other.
struct Stretch {
    first_line: u32,
    seconds: f64,
    baud: f64,
}

#[derive(Default)]
pub(crate) struct Traffic {
    stretches: Vec<Stretch>,
    /// The last line that was noted, with the bytes and seconds up to its end.
    noted: (u32, u64, f64),
}

impl Traffic {
    /// Up to the end of `line`, the program has these bytes and takes these seconds.
    pub fn note(&mut self, line: u32, bytes: u64, seconds: f64) {
        let (last_line, last_bytes, last_seconds) = std::mem::replace(&mut self.noted, (line, bytes, seconds));
        let (bits, seconds) = ((bytes - last_bytes) as f64 * BITS_IN_A_BYTE, seconds - last_seconds);
        self.stretches.extend((seconds > 0.0).then(|| Stretch {
            first_line: last_line + 1,
            seconds,
            baud: bits / seconds,
        }));
    }

    pub fn warning(&self, baud: u32) -> Option<Diagnostic> {
        let starved = || self.stretches.iter().filter(|stretch| stretch.baud > f64::from(baud));
        if starved().map(|stretch| stretch.seconds).sum::<f64>() <= MOST_STARVED_SHARE * self.noted.2 {
            return None;
        }
        let worst = starved().max_by(|a, b| a.baud.total_cmp(&b.baud))?;
        let message =
            format!("the program needs {:.0} baud and the port has {baud}, so the head will stutter", worst.baud);
        let hint = format!(
            "write it again at {:.0} % of the feed and power, or use a faster link; a port with native USB has no such limit",
            (100.0 * f64::from(baud) / worst.baud).floor()
        );
        Some(Diagnostic::warning("slow-link", message).on_line(worst.first_line).hint(hint))
    }
}
