//! The search for true-shape layouts of one sheet, as workers run it.

mod bodies;
mod body;
mod catalogue;
mod clock;
mod densify;
mod distance_grid;
mod field;
mod overlap;
mod pairs;
mod penalty;
mod random;
mod raster;
mod scan;
mod separate;
mod settle;
mod sheet_state;
mod shorten;
mod slide;
mod stack;

pub use catalogue::{Catalogue, Piece, StartingSheet};
pub use clock::WorkLimit;
pub use pairs::mapped;
pub use shorten::Shortening;

use clock::Clock;
use kerfline_sdk::{Host, Result, Worker};
use serde::{Deserialize, Serialize};
use sheet_state::SheetState;

#[derive(Clone, Serialize, Deserialize)]
pub enum Goal {
    /// Add what fits of these forms and counts, in this order, moving nothing.
    Stack(Vec<(u32, u32)>),
    /// Get more of these forms and counts on to the sheet, moving anything.
    Densify(Vec<(u32, u32)>),
    /// End nearer the sheet's start. `done` is the share of the budget that is spent.
    Shorten { done: f64 },
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Task {
    pub starting_sheet: StartingSheet,
    pub state: Shortening,
    pub goal: Goal,
    pub seed: u64,
    pub work_limit: WorkLimit,
}

#[derive(Serialize, Deserialize)]
pub struct Answer {
    pub state: Shortening,
    pub work: f64,
}

pub struct Searcher(SheetState);

impl Worker for Searcher {
    type Shared = Catalogue;
    type Task = Task;
    type Answer = Answer;

    fn start(catalogue: Catalogue) -> Result<Self> {
        Ok(Self(SheetState::new(catalogue)))
    }

    fn work(&mut self, task: Task, host: &dyn Host) -> Result<Answer> {
        let (sheet_state, mut state) = (&mut self.0, task.state);
        let clock = &mut Clock::new(task.work_limit, host);
        sheet_state.begin_task(&task.starting_sheet, task.seed);
        sheet_state.load(&state.best);
        match task.goal {
            Goal::Stack(wanted) => {
                sheet_state.stack(&wanted, clock);
                state.best = sheet_state.loose().to_vec();
                // Settling turns gaps that are right to within rounding into ones that are a hair too wide.
                if sheet_state.settle() {
                    state.best = sheet_state.loose().to_vec();
                }
            }
            Goal::Densify(pool) => {
                sheet_state.densify(pool, clock);
                state.best = sheet_state.loose().to_vec();
            }
            Goal::Shorten { done } => sheet_state.shorten(&mut state, done, clock),
        }
        Ok(Answer { state, work: sheet_state.meter.work as f64 })
    }
}
