//! What a job comes to, in the form that the window draws: layouts, programs and findings.

mod arrangement;
mod planner;
mod program;
mod stored;

pub use arrangement::Arrangement;
pub use planner::{Library, Planner};
pub use program::{Level, Program, Verdict};
pub use stored::open_cut_file;

use kerfline_model::Diagnostic;
use kerfline_pipeline::{Controller, Job, Outcome};
use std::sync::Arc;

#[derive(Clone)]
pub struct SheetPlan {
    pub arrangement: Arc<Arrangement>,
    /// None while the layout is still changing, and if no post has written one.
    pub program: Option<Arc<Program>>,
}

#[derive(Default)]
pub struct Plan {
    pub sheets: Vec<SheetPlan>,
    pub findings: Vec<Diagnostic>,
    /// None for a cut file, and for a job that does not load.
    pub run: Option<(Arc<Job>, Arc<Outcome>)>,
    /// Or why the machine cannot be driven from here.
    pub controller: Option<Result<Arc<Controller>, Diagnostic>>,
    /// The sheets are a nester's finished work.
    pub is_final: bool,
    /// The search was cut short by the user or the clock, so another run would give another layout.
    pub is_timed: bool,
}

impl Plan {
    /// Those of the job that have been laid out.
    pub fn parts(&self) -> impl Iterator<Item = &kerfline_model::Part> {
        self.sheets.iter().flat_map(|sheet| sheet.arrangement.parts.iter())
    }

    pub fn failed(error: Diagnostic) -> Self {
        Self { findings: vec![error], ..Self::default() }
    }
}
