//! How long a search may go on, and how its rounds are sized.

use crate::search::WorkLimit;
use kerfline_sdk::Context;

/// Work is counted in rough nanoseconds of one core. One unit of effort is this much for each task of a round.
const WORK_PER_EFFORT: f64 = 2.5e6;
/// The tasks of a round, where the result must not depend on the number of cores.
const EFFORT_LANES: usize = 8;
const UNBUDGETED_LANES: usize = 2;
/// With no budget, the work for each copy, and the least and most for a job.
const WORK_PER_COPY: f64 = 8e6;
const LEAST_WORK: f64 = 100e6;
const MOST_WORK: f64 = 0.5e9;
/// A very large job still gets what it takes to stack each copy once, up to a limit.
const STACKING_PER_COPY: f64 = 0.5e6;
const MOST_STACKING: f64 = 6e9;
/// The longest round, in seconds or in their worth of work. Lanes compare notes after each.
const LONGEST_ROUND: f64 = 0.25;
/// Shorter rounds would be all overhead.
const SHORTEST_ROUND: f64 = 0.002;

pub struct Budget<'a> {
    context: Context<'a>,
    /// For each lane. Either may be infinite.
    whole: WorkLimit,
    work_done: f64,
    /// The tasks of a round.
    pub lanes: usize,
    /// The user set no budget, so a search ends as soon as it stalls.
    pub stops_on_stall: bool,
}

impl<'a> Budget<'a> {
    pub fn new(seconds: Option<f64>, effort: Option<u32>, copies: f64, context: Context<'a>) -> Self {
        let (work, lanes) = match (effort, seconds) {
            (Some(effort), _) => (f64::from(effort) * WORK_PER_EFFORT, EFFORT_LANES),
            (None, Some(_)) => (f64::INFINITY, context.worker_count().max(1) as usize),
            (None, None) => {
                let stacking = (copies * STACKING_PER_COPY).min(MOST_STACKING);
                ((copies * WORK_PER_COPY).clamp(LEAST_WORK, MOST_WORK).max(stacking), UNBUDGETED_LANES)
            }
        };
        let whole = WorkLimit { work, seconds: seconds.unwrap_or(f64::INFINITY) };
        Self { context, whole, work_done: 0.0, lanes, stops_on_stall: seconds.is_none() && effort.is_none() }
    }

    /// The work that may go on preparing pairs of shapes.
    pub fn preparation(&self) -> f64 {
        const SHARE: f64 = 0.15;
        const LEAST: f64 = 20e6;
        const MOST: f64 = 4e9;
        (self.seconds() * 1e9 * SHARE).clamp(LEAST, MOST)
    }

    /// From 0 to 1.
    pub fn spent(&self) -> f64 {
        let share = |used: f64, whole: f64| if used < whole { used / whole } else { 1.0 };
        if self.context.stop_requested() {
            return 1.0;
        }
        share(self.work_done, self.whole.work).max(share(self.context.elapsed(), self.whole.seconds))
    }

    pub fn charge(&mut self, work: f64) {
        self.work_done += work;
    }

    /// This share of the whole budget.
    pub fn share(&self, share: f64) -> WorkLimit {
        let part = |whole: f64| if whole.is_finite() { whole * share.max(0.0) } else { whole };
        WorkLimit { work: part(self.whole.work), seconds: part(self.whole.seconds) }
    }

    fn seconds(&self) -> f64 {
        self.whole.seconds.min(self.whole.work / 1e9)
    }

    /// The least share that is worth spending on one sheet.
    pub fn least_sheet_share(&self) -> f64 {
        const ROUNDS: f64 = 5.0;
        ROUNDS * SHORTEST_ROUND / self.seconds()
    }

    /// The next of about `rounds` rounds from `began` to `until`, which are shares of the budget. None at the end.
    pub fn round(&self, began: f64, until: f64, rounds: f64) -> Option<WorkLimit> {
        let seconds = self.seconds();
        let left = until - self.spent();
        let usual = ((until - began) / rounds).clamp(SHORTEST_ROUND / seconds, LONGEST_ROUND / seconds);
        (left * seconds > SHORTEST_ROUND / 4.0).then(|| self.share(usual.min(left)))
    }
}
