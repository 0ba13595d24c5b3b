//! Whether a serial line can bring the scan lines as fast as the head runs them.

use crate::powers::Run;
use kerfline_dialect::Dialect;
use kerfline_sdk::{Diagnostic, Point};

const BITS_IN_A_BYTE: f64 = 10.0;
/// Bytes are counted over this many seconds of motion, since a controller's buffers bridge shorter bursts.
const WINDOW: f64 = 0.25;
/// The share of the scanning time in which the line may fall behind without a warning.
const MOST_STARVED_SHARE: f64 = 0.05;
/// The feed and the interval that are advised leave this much of the line's time free.
const SPARE_SHARE: f64 = 0.05;

#[derive(Clone, Copy, Default)]
struct Window {
    bytes: f64,
    lines: f64,
    seconds: f64,
    length: f64,
    end: Point,
    pixel: Option<f64>,
}

pub struct Link {
    /// 0 if the link sets no limit.
    baud: u32,
    line_overhead: f64,
    open: Window,
    seconds: f64,
    starved_seconds: f64,
    /// Among the windows that fall behind, the one with the most bytes a second, and the least feed that any can have.
    worst: Option<Window>,
    feed: f64,
}

impl Link {
    pub fn new(baud: u32, dialect: &Dialect) -> Self {
        let line_overhead = dialect.controller.line_overhead.into();
        let (seconds, starved_seconds, feed) = (0.0, 0.0, f64::INFINITY);
        Self { baud, line_overhead, open: Window::default(), seconds, starved_seconds, worst: None, feed }
    }

    pub fn start_at(&mut self, end: Point) {
        self.open.end = end;
    }

    /// `run` took these bytes of the program.
    #[inline]
    pub fn count(&mut self, run: Run, bytes: usize) {
        let open = &mut self.open;
        let way = run.to - std::mem::replace(&mut open.end, run.to);
        let Some(feed) = run.feed.filter(|_| self.baud > 0 && bytes > 0) else { return };
        let length = way.dot(way).sqrt();
        (open.length, open.seconds) = (open.length + length, open.seconds + 60.0 * length / feed);
        (open.bytes, open.pixel) = (open.bytes + bytes as f64 + self.line_overhead, run.pixel.or(open.pixel));
        open.lines += 1.0;
        if open.seconds >= WINDOW {
            self.close_window();
        }
    }

    fn close_window(&mut self) {
        let window = self.open;
        self.open = Window { end: window.end, ..Window::default() };
        let needed = window.bytes * BITS_IN_A_BYTE / f64::from(self.baud);
        self.seconds += window.seconds;
        if needed > window.seconds {
            self.starved_seconds += window.seconds;
            self.feed = self.feed.min(60.0 * window.length / needed);
            let is_worse = |worst: &Window| worst.bytes / worst.seconds > window.bytes / window.seconds;
            self.worst = self.worst.filter(is_worse).or(Some(window));
        }
    }

    pub fn warning(&self) -> Option<Diagnostic> {
        let worst = self.worst.filter(|_| self.starved_seconds > MOST_STARVED_SHARE * self.seconds)?;
        let (needed, given) = (worst.bytes / worst.seconds, f64::from(self.baud) / BITS_IN_A_BYTE);
        let message = format!(
            "the scan lines need up to {needed:.0} bytes a second and {} baud carries {given:.0}, so the head would \
            stutter and burn unevenly for {:.0} % of the time",
            self.baud,
            100.0 * self.starved_seconds / self.seconds
        );
        let feed = (self.feed * (1.0 - SPARE_SHARE) / 10.0).floor() * 10.0;
        let interval = worst.pixel.map_or(String::new(), |pixel| {
            // Its distances may have one digit more.
            let needed = needed + worst.lines / worst.seconds;
            let wider = (100.0 * pixel * needed / given / (1.0 - SPARE_SHARE)).ceil() / 100.0;
            format!(", or `interval = {wider}`")
        });
        let hint = format!(
            "under [fill], give `feed = {feed}` and less power to match{interval}; if the program goes by network, native \
            USB or a card, give `link_baud = 0` under [post]"
        );
        Some(Diagnostic::warning("slow-link", message).hint(hint).at(worst.end))
    }
}
