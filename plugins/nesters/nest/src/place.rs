//! The `place` nester: each part takes up its whole box.

use crate::boxes::best_box_layout;
use crate::exact::Checker;
use crate::finish::finish;
use crate::problem::Problem;
use kerfline_sdk::{About, Context, Layout, Nester, Result, Sheet, options};

options! {
    pub struct PlaceOptions {
        /// The least distance between finished parts' edges. If left out, there is room for two kerfs and a lead.
        spacing: Option<f64> = length().at_least(0.0),
    }
}

pub struct Place;

impl Nester for Place {
    const ABOUT: About = About::new("place", "Packs parts as rectangles, at once");
    type Options = PlaceOptions;

    fn nest(layout: Layout, options: PlaceOptions, context: Context) -> Result<Vec<Sheet>> {
        let problem = Problem::new(&layout, options.spacing, context)?;
        finish(best_box_layout(&problem), &layout, &problem, &Checker::new(&problem), context)
    }
}

#[cfg(test)]
mod tests;
