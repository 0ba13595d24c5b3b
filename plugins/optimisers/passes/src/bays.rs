//! Keeps the place where a ramp breaks through out of an outline's bays.

use crate::planned::PlannedPath;
use kerfline_sdk::{Point, Role};

pub struct Bays<F> {
    /// Whether a point of the loop lies in one.
    pub contain: F,
    /// The height of the material's underside.
    pub underside: Option<f64>,
}

impl<F: Fn(Point) -> bool> Bays<F> {
    /// How many legs, from `least` up, make the ramp between `heights`. The through cut starts on the last ramp, and
    /// from a bay it would free the part before it is finished.
    pub fn ramp_legs(&self, planned: &PlannedPath, least: usize, heights: &[f64]) -> usize {
        let (&[.., above, bottom], Some(underside)) = (heights, self.underside) else { return least };
        let through_share = (underside - bottom) / (above - bottom);
        let (mut whole, mut since_a_bay) = (0.0, 0.0);
        let fits = (1..).zip(&planned.legs).find(|&(count, leg)| {
            let is_in_a_bay = (self.contain)(leg.path.start) || (self.contain)(leg.path.end);
            whole += leg.path.length();
            since_a_bay = if is_in_a_bay { 0.0 } else { since_a_bay + leg.path.length() };
            let may_end = count == least || (count > least && leg.role != Role::Tab);
            may_end && !is_in_a_bay && since_a_bay >= through_share.min(1.0) * whole
        });
        fits.map_or(least, |(count, _)| count)
    }
}
