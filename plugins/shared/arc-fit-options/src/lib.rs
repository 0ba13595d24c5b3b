//! `arc-fit` is both a shape processor and a path optimiser. A job names them alike, so their options must agree.

use kerfline_sdk::{About, Setup, options};

pub const ABOUT: About = About::new("arc-fit", "Turns runs of short lines back into arcs").provides(&[]);

options! {
    pub struct ArcFitOptions {
        /// How far an arc may stray from the lines that it replaces; two fifths of the job's tolerance if left out.
        tolerance: Option<f64> = length().at_least(0.0),
    }
}

impl ArcFitOptions {
    pub fn tolerance(&self, setup: &Setup) -> f64 {
        /// Leaves room for the offset, and for rounding in the program.
        const USUAL_SHARE: f64 = 0.4;
        self.tolerance.unwrap_or(setup.tolerance * USUAL_SHARE)
    }
}
