//! Thickness rules. Each says how thick the layer that starts at a height may be.

mod boundaries;
mod facets;
mod slabs;
mod zones;

pub use boundaries::{ThicknessRange, boundaries};
pub use facets::{FacetRule, Sintering, filament_roughness};
pub use slabs::Slabs;

use crate::slice::open_section;
use kerfline_layers::SAME_HEIGHT;
use kerfline_layers::areas::area;
use kerfline_sdk::Result;
use kerfline_sdk::geometry::mesh::Slicer;

pub trait Rule {
    /// The greatest thickness, up to `range.max`, that the rule allows above `bottom`. It may be less than `range.min`.
    fn max_thickness(&mut self, bottom: f64, range: &ThicknessRange) -> Result<f64>;
    /// The layer that was taken. A level face or the model's bottom lies under the first of a span.
    fn accept(&mut self, _bottom: f64, _top: f64, _ends_span: bool) -> Result<()> {
        Ok(())
    }
}

pub struct Uniform;

impl Rule for Uniform {
    fn max_thickness(&mut self, _: f64, range: &ThicknessRange) -> Result<f64> {
        Ok(range.max)
    }
}

/// Neighbouring sections differ in area by at most a share.
pub struct AreaChange<'a> {
    slicer: &'a Slicer<'a>,
    share: f64,
    below: Option<f64>,
}

impl<'a> AreaChange<'a> {
    pub fn new(slicer: &'a Slicer<'a>, share: f64) -> Self {
        Self { slicer, share, below: None }
    }

    fn area_at(&self, height: f64) -> Result<f64> {
        Ok(area(&self.slicer.section(height.min(self.slicer.mesh.top - SAME_HEIGHT)).map_err(open_section)?))
    }
}

impl Rule for AreaChange<'_> {
    fn max_thickness(&mut self, bottom: f64, range: &ThicknessRange) -> Result<f64> {
        /// Each try is this much thinner than the last.
        const THINNING: f64 = 0.85;
        let mut thickness = range.max;
        while thickness >= range.min {
            let (middle, top) =
                (self.area_at(bottom + thickness / 2.0)?, self.area_at(bottom + thickness - SAME_HEIGHT)?);
            let is_like = |a: f64, b: f64, share: f64| (a - b).abs() <= share * a.min(b);
            // Half of the share is left for the lower half of the next layer.
            if self.below.is_none_or(|below| is_like(below, middle, self.share))
                && is_like(middle, top, self.share / 2.0)
            {
                break;
            }
            thickness *= THINNING;
        }
        Ok(thickness)
    }

    fn accept(&mut self, bottom: f64, top: f64, ends_span: bool) -> Result<()> {
        self.below = if ends_span { None } else { Some(self.area_at(bottom.midpoint(top))?) };
        Ok(())
    }
}
