//! Tells a task when its share of work or time is spent.

use kerfline_sdk::Host;
use serde::{Deserialize, Serialize};

/// The host is asked once in this much work.
const WORK_BETWEEN_CHECKS: u64 = 300_000;
/// Preparing pairs may take time that does not count as work, so it is also asked once in this many questions.
const CALLS_BETWEEN_CHECKS: u32 = 32;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct WorkLimit {
    /// In rough nanoseconds, counted from the operations done, so that it repeats exactly.
    pub work: f64,
    pub seconds: f64,
}

pub struct Clock<'a> {
    host: &'a dyn Host,
    most_work: u64,
    deadline: f64,
    next_check: u64,
    calls: u32,
    over: bool,
}

impl<'a> Clock<'a> {
    pub fn new(work_limit: WorkLimit, host: &'a dyn Host) -> Self {
        let deadline = host.elapsed() + work_limit.seconds;
        Self { host, most_work: work_limit.work as u64, deadline, next_check: 0, calls: 0, over: false }
    }

    #[inline]
    pub fn is_up(&mut self, work: u64) -> bool {
        self.calls += 1;
        if !self.over && (work >= self.next_check || self.calls >= CALLS_BETWEEN_CHECKS) {
            (self.next_check, self.calls) = (work + WORK_BETWEEN_CHECKS, 0);
            self.over = self.host.stop_requested() || self.host.elapsed() >= self.deadline;
        }
        self.over || work >= self.most_work
    }
}
