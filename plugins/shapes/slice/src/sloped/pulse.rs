//! Tells the host that the work goes on, however long one layer takes.

use kerfline_sdk::Host;
use std::cell::Cell;

/// The host hears of one in so many small steps.
const STEPS_BETWEEN_REPORTS: u32 = 4096;

pub struct Pulse<'a> {
    host: &'a dyn Host,
    stage: Cell<(f64, &'static str)>,
    steps: Cell<u32>,
}

impl<'a> Pulse<'a> {
    pub fn new(host: &'a dyn Host) -> Self {
        Self { host, stage: Cell::new((0.0, "finding the blocks")), steps: Cell::new(0) }
    }

    pub fn begin(&self, done: f64, what: &'static str) {
        self.stage.set((done, what));
        self.report();
    }

    pub fn report(&self) {
        let (done, what) = self.stage.get();
        self.host.progress(done, what);
    }

    /// Counts a small step, such as one distance.
    pub fn step(&self) {
        self.steps.set((self.steps.get() + 1) % STEPS_BETWEEN_REPORTS);
        if self.steps.get() == 0 {
            self.report();
        }
    }
}
