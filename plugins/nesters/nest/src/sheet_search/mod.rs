//! Spends the budget on a job: a quick true-shape layout, then fuller sheets one by one, then a shorter last one.

mod filling;
mod last_sheet;

use crate::boxes::BoxPacker;
use crate::budget::Budget;
use crate::exact::Checker;
use crate::grid::Grids;
use crate::lattice::LatticeKinds;
use crate::problem::Problem;
use crate::score::{Score, density};
use crate::search::{Catalogue, Goal, Searcher, Shortening, Task, WorkLimit};
use crate::stock::choose_sheets;
use fastrand::Rng;
use filling::DensifyPass;
use kerfline_sdk::{Context, Diagnostic, Placement, Result, Sheet, Workers};

/// With no budget, a search ends after this many rounds without gain.
const IDLE_ROUNDS: usize = 4;
/// The share of the budget that densifying takes, of that for all but the last sheet. Draining takes the rest.
const DENSIFY_SHARE: f64 = 0.6;
/// Shortening the last sheet takes this share of an even share of the budget.
const SHORTENING_SHARE: f64 = 0.6;

pub struct SheetSearch<'a> {
    problem: &'a Problem<'a>,
    checker: &'a Checker<'a>,
    context: Context<'a>,
    budget: Budget<'a>,
    catalogue: Catalogue,
    workers: Workers<'a, Searcher>,
    boxes: BoxPacker<'a>,
    grids: Grids<'a>,
    order: Vec<usize>,
    random: Rng,
    best: Vec<Sheet>,
    best_density: f64,
    densify_pass: Option<DensifyPass>,
    /// The first failure of a worker, which ends the search.
    failure: Option<Diagnostic>,
}

impl<'a> SheetSearch<'a> {
    /// Returns a layout that is no worse than `first`.
    pub fn improve(
        first: Vec<Sheet>,
        problem: &'a Problem,
        checker: &'a Checker,
        budget: Budget<'a>,
        seed: u64,
        context: Context<'a>,
    ) -> Result<Vec<Sheet>> {
        context.show(&first);
        let catalogue = Catalogue::new(problem, budget.preparation());
        let mut sheet_search = Self {
            workers: context.workers(&catalogue)?,
            boxes: BoxPacker::new(problem),
            grids: Grids::new(problem, checker, LatticeKinds { plain: true, alternate: true, stagger: true }),
            order: problem.serving_order(),
            random: Rng::with_seed(seed),
            best_density: density(&first, problem),
            best: first,
            densify_pass: None,
            failure: None,
            problem,
            checker,
            context,
            budget,
            catalogue,
        };
        sheet_search.run();
        sheet_search.failure.map_or(Ok(sheet_search.best), Err)
    }

    fn run(&mut self) {
        let problem = self.problem;
        if problem.items.iter().filter(|item| item.wanted > 0).count() == 1 {
            self.offer(self.grids.layout());
        }
        let stacked = choose_sheets(problem, Vec::new(), self);
        self.offer(stacked);
        let (stacked, last_share) = (self.budget.spent(), SHORTENING_SHARE / self.best.len().max(1) as f64);
        let until = 1.0 - (1.0 - stacked) * last_share;
        if !self.is_complete() {
            self.densify_sheets(1.0 - (1.0 - stacked) * last_share / 2.0);
        } else if self.best.len() > 1 {
            self.densify_sheets(stacked + (until - stacked) * DENSIFY_SHARE);
        }
        self.drain_last_sheet(until);
        self.try_cheaper_last_sheet();
        self.shorten_last_sheet();
        if !self.budget.stops_on_stall {
            // The last sheet may be as short as its parts allow, with time to spare.
            self.drain_last_sheet(1.0);
        }
    }

    fn is_complete(&self) -> bool {
        let wanted: u64 = self.problem.items.iter().map(|item| u64::from(item.wanted)).sum();
        self.best.iter().flat_map(|sheet| &sheet.placements).filter(|copy| !copy.pinned).count() as u64 == wanted
    }

    /// Keeps a layout if it is the best so far and is sound on the true outlines.
    fn offer(&mut self, sheets: Vec<Sheet>) -> bool {
        let is_new = |&(index, sheet): &(usize, &Sheet)| {
            self.best.get(index) != Some(sheet) && (index == 0 || sheets[index - 1] != *sheet)
        };
        let taken = Score::of_layout(&sheets, self.problem).beats(&Score::of_layout(&self.best, self.problem))
            && sheets.iter().enumerate().filter(is_new).all(|(_, sheet)| self.is_sound(sheet));
        if taken {
            self.context.show(&sheets);
            (self.best_density, self.best) = (density(&sheets, self.problem), sheets);
        }
        taken
    }

    fn is_sound(&self, sheet: &Sheet) -> bool {
        self.checker.first_fault(sheet).is_none()
    }

    /// Runs a task from each state, and returns their new states.
    fn round(&mut self, sheet: &Sheet, states: Vec<Shortening>, goal: Goal, work_limit: WorkLimit) -> Vec<Shortening> {
        let count = self.best.len();
        let message =
            format!("density {:.1} % on {count} sheet{}", 100.0 * self.best_density, if count == 1 { "" } else { "s" });
        self.context.progress(self.budget.spent(), &message);
        let starting_sheet = self.catalogue.starting_sheet(sheet, &self.problem.stock[sheet.stock as usize]);
        let task = |state| Task {
            starting_sheet: starting_sheet.clone(),
            state,
            goal: goal.clone(),
            seed: self.random.u64(..),
            work_limit,
        };
        let tasks: Vec<Task> = states.into_iter().map(task).collect();
        match self.failure.clone().map_or_else(|| self.workers.run(&tasks), Err) {
            Ok(answers) => {
                self.budget.charge(answers.iter().map(|answer| answer.work).fold(work_limit.work.min(1e5), f64::max));
                answers.into_iter().map(|answer| answer.state).collect()
            }
            Err(failure) => {
                self.failure = Some(failure);
                Vec::new()
            }
        }
    }
}

fn joined(sheet: &Sheet, added: &[Placement]) -> Sheet {
    Sheet { stock: sheet.stock, placements: [&sheet.placements[..], added].concat() }
}
