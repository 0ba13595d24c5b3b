//! The `nest` nester: true shapes, on as few and as cheap sheets as it can find.

use crate::boxes::best_box_layout;
use crate::budget::Budget;
use crate::exact::Checker;
use crate::finish::finish;
use crate::problem::Problem;
use crate::search::Searcher;
use crate::sheet_search::SheetSearch;
use kerfline_sdk::{About, Context, Layout, Nester, Result, Sheet, options};

options! {
    pub struct NestOptions {
        /// The least distance between finished parts' edges. If left out, there is room for two kerfs and a lead.
        spacing: Option<f64> = length().at_least(0.0),
        /// How long to search. With neither this nor `effort`, the search stops when progress stalls.
        seconds: Option<f64> = seconds().at_least(0.0),
        /// How much to search, in a measure that gives the same layout on any number of cores. 100 takes a second or two on two cores.
        effort: Option<u32> = integer().at_least(0).at_most(u32::MAX),
        /// Another seed gives another layout.
        seed: i64 = integer().default(1),
    }
}

pub struct Nest;

impl Nester for Nest {
    const ABOUT: About = About::new("nest", "Nests true shapes, in holes too, on the least stock").worker::<Searcher>();
    type Options = NestOptions;

    fn nest(layout: Layout, options: NestOptions, context: Context) -> Result<Vec<Sheet>> {
        let problem = Problem::new(&layout, options.spacing, context)?;
        let checker = Checker::new(&problem);
        let mut sheets = best_box_layout(&problem);
        let copies: f64 = problem.items.iter().map(|item| f64::from(item.wanted)).sum();
        let is_open = |sheet: &Sheet| {
            let stock = &problem.stock[sheet.stock as usize];
            stock.shape.is_none() && stock.keep_out.is_empty() && sheet.placements.len() == 1
        };
        let is_solved =
            copies == 0.0 || (copies == 1.0 && problem.pinned.is_empty() && sheets.first().is_some_and(is_open));
        if !is_solved {
            let budget = Budget::new(options.seconds, options.effort, copies, context);
            sheets = SheetSearch::improve(sheets, &problem, &checker, budget, options.seed as u64, context)?;
        }
        finish(sheets, &layout, &problem, &checker, context)
    }
}

#[cfg(test)]
mod tests;
