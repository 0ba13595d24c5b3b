//! Fills one sheet after another, and then fills them fuller.

use super::{IDLE_ROUNDS, SheetSearch, joined};
use crate::boxes::Preference;
use crate::score::Score;
use crate::search::{Goal, Shortening, WorkLimit};
use crate::stock::{Filler, choose_sheets};
use kerfline_sdk::{Placement, Sheet};

/// With this many copies of a part, a regular layout of them is worth a try.
const MANY_COPIES: u32 = 12;
/// In a job with more parts than this, regular layouts take longer to find than they are worth.
const MOST_GRID_PARTS: usize = 12;
/// Boxes are filled out if they hold this share of what true shapes do.
const PROMISING_BOXES: f64 = 0.9;
const DENSIFY_ROUNDS: f64 = 8.0;
/// Densifying goes on for this many times the cost of stacking before the layout is completed and shown.
const DENSIFY_PER_STACKING: f64 = 4.0;

/// The state of a pass that densifies each sheet before it stacks the next. All but the last are shares of the budget.
#[derive(Clone, Copy)]
pub struct DensifyPass {
    /// What it took to stack all the sheets.
    stacking_cost: f64,
    until: f64,
    pause_at: f64,
    /// The first sheet that was only stacked.
    paused: Option<usize>,
}

impl SheetSearch<'_> {
    /// Lays the job out again with each sheet densified, until the budget is spent to `until`.
    pub(super) fn densify_sheets(&mut self, until: f64) {
        let (stacking_cost, mut kept) = (self.budget.spent(), Vec::new());
        while self.budget.spent() + stacking_cost * self.share_from(kept.len()) < until && self.failure.is_none() {
            let pause_at = self.budget.spent() + DENSIFY_PER_STACKING * stacking_cost;
            let crammed = kept.len();
            self.densify_pass = Some(DensifyPass { stacking_cost, until, pause_at, paused: None });
            kept = choose_sheets(self.problem, kept, self);
            self.offer(kept.clone());
            let Some(paused) = self.densify_pass.take().and_then(|densify_pass| densify_pass.paused) else { break };
            if paused == crammed {
                break;
            }
            kept.truncate(paused);
        }
    }

    /// The share of the sheets that come from this one on.
    fn share_from(&self, index: usize) -> f64 {
        self.best.len().saturating_sub(index) as f64 / self.best.len().max(1) as f64
    }

    /// The forms that may go on this sheet, in serving order, and how many of each are left after `added`.
    fn pool(&self, sheet: &Sheet, left: &[u32], added: &[Placement]) -> Vec<(u32, u32)> {
        let mut left = left.to_vec();
        added.iter().for_each(|copy| left[copy.part as usize] -= 1);
        let stock = &self.problem.stock[sheet.stock as usize];
        let waiting = self.order.iter().filter(|&&part| left[part] > 0 && self.problem.items[part].fits_somehow(stock));
        waiting.map(|&part| (part as u32, left[part])).collect()
    }

    /// The best of `added` and the layouts that is sound on this sheet.
    fn best_of(
        &self,
        sheet: &Sheet,
        mut added: Vec<Placement>,
        layouts: impl IntoIterator<Item = Vec<Placement>>,
    ) -> Vec<Placement> {
        for layout in layouts {
            if Score::of_sheet(&layout, self.problem).beats(&Score::of_sheet(&added, self.problem))
                && self.is_sound(&joined(sheet, &layout))
            {
                added = layout;
            }
        }
        added
    }

    /// The better of `best` and of `seed` with all that can be stacked round it.
    fn stack_round(
        &mut self,
        seed: Vec<Placement>,
        sheet: &Sheet,
        left: &[u32],
        best: Vec<Placement>,
    ) -> Vec<Placement> {
        /// A part that only fits by its true shape must not be lost to a small budget.
        const NEEDED: WorkLimit = WorkLimit { work: 5e9, seconds: f64::INFINITY };
        let (pool, spent) = (self.pool(sheet, left, &seed), self.budget.spent());
        let is_needed = best.is_empty() && !self.context.stop_requested();
        if pool.is_empty() || (spent >= 1.0 && !is_needed) {
            return self.best_of(sheet, best, [seed]);
        }
        let work_limit = if is_needed { NEEDED } else { self.budget.share((1.0 - spent) / 2.0) };
        let start = Shortening::new(self.catalogue.pieces(&seed));
        let states = self.round(sheet, vec![start], Goal::Stack(pool), work_limit);
        self.best_of(sheet, best, states.iter().map(|state| self.catalogue.placements(&state.best)).chain([seed]))
    }

    /// Gets more on to a sheet until the budget is spent to `until`.
    pub(super) fn densify(
        &mut self,
        sheet: &Sheet,
        mut added: Vec<Placement>,
        left: &[u32],
        until: f64,
    ) -> Vec<Placement> {
        let (began, mut idle) = (self.budget.spent(), 0);
        while let Some(work_limit) = self.budget.round(began, until, DENSIFY_ROUNDS).filter(|_| self.failure.is_none())
        {
            let pool = self.pool(sheet, left, &added);
            if pool.is_empty() || (self.budget.stops_on_stall && idle >= IDLE_ROUNDS) {
                break;
            }
            let states = vec![Shortening::new(self.catalogue.pieces(&added)); self.budget.lanes];
            let states = self.round(sheet, states, Goal::Densify(pool), work_limit);
            let layouts = states.iter().map(|state| self.catalogue.placements(&state.best));
            let better = self.best_of(sheet, added.clone(), layouts);
            (idle, added) = (if better == added { idle + 1 } else { 0 }, better);
        }
        added
    }
}

impl Filler for SheetSearch<'_> {
    /// The best of true shapes stacked from the sheet's start, round a regular layout, and round boxes.
    fn fill(&mut self, sheet: &Sheet, left: &[u32]) -> Vec<Placement> {
        let boxes = [Preference::Narrow, Preference::Wide].map(|preference| self.boxes.fill(sheet, left, preference));
        let boxes = self.best_of(sheet, Vec::new(), boxes);
        let Some(&(part, count)) = self.pool(sheet, left, &[]).first() else { return boxes };
        let mut added = boxes.clone();
        if count >= MANY_COPIES && self.problem.items.len() <= MOST_GRID_PARTS && self.budget.spent() < 1.0 {
            let block = self.grids.block(sheet, part as usize, count as usize, f64::MIN).0;
            added = self.stack_round(block, sheet, left, added);
        }
        added = self.stack_round(Vec::new(), sheet, left, added);
        // Boxes leave holes and hollows empty, so they may win even from a little behind.
        let area =
            |copies: &[Placement]| copies.iter().map(|copy| self.problem.items[copy.part as usize].area).sum::<f64>();
        if !boxes.is_empty() && area(&boxes) >= PROMISING_BOXES * area(&added) {
            added = self.stack_round(boxes, sheet, left, added);
        }
        added
    }

    /// Each different sheet that is still to come gets an equal share of what stacking them leaves of the budget.
    fn improve(&mut self, index: usize, sheet: &Sheet, added: Vec<Placement>, left: &[u32]) -> Vec<Placement> {
        let spent = self.budget.spent();
        let Some(DensifyPass { stacking_cost, until, pause_at, paused: None }) = self.densify_pass else {
            return added;
        };
        if spent > pause_at && index + 1 < self.best.len() {
            self.densify_pass = Some(DensifyPass { stacking_cost, until, pause_at, paused: Some(index) });
            return added;
        }
        let to_come = self.best.get(index..).unwrap_or_default();
        let patterns = to_come.chunk_by(|a, b| a == b).count().saturating_sub(1).max(1) as f64;
        // A sheet that will be repeated deserves more.
        let repeats = crate::stock::repeats(&added, left).min(to_come.len()) as f64;
        let share = (repeats.sqrt() / (patterns - 1.0 + repeats.sqrt())).max(1.0 / patterns);
        let spare = until - spent - stacking_cost * self.share_from(index + 1);
        self.densify(sheet, added, left, spent + spare.max(0.0) * share)
    }
}
