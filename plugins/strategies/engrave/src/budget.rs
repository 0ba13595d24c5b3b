//! Refuses a sheet whose program would be too large to write, before any of it is scanned.

use crate::artwork::Artwork;
use crate::batch::Grid;
use crate::settings::Burn;
use kerfline_sdk::geometry::{Affine, Bounds, PolylineExt};
use kerfline_sdk::*;

/// On one sheet, with all copies and passes.
const MOST_PIXELS: f64 = 120e6;
const MOST_STRETCHES: f64 = 2e6;

#[derive(Default)]
pub struct Budget {
    pixels: f64,
    stretches: f64,
}

impl Budget {
    /// Counts one scan of a copy that `placed` puts on the sheet.
    pub fn spend(&mut self, artwork: &Artwork, burn: &Burn, placed: Affine) -> Result<()> {
        let (map, passes) = (placed.then(Grid::new(burn, 0.0).inwards()), f64::from(burn.passes));
        let edges = artwork.area.iter().flat_map(PolylineExt::segments);
        let rise: f64 = edges.clone().map(|edge| map.vector(edge.end - edge.start).y.abs()).sum();
        self.stretches += passes * (rise / burn.interval / 2.0).max(1.0);
        if artwork.picture.is_some() {
            let size = Bounds::of(edges.map(|edge| map.point(edge.start))).size() / burn.interval;
            self.pixels += passes * size.x.ceil() * size.y.ceil();
        }
        let (count, most, what) = match self.pixels <= MOST_PIXELS {
            false => (self.pixels, MOST_PIXELS, "pixels"),
            true if self.stretches <= MOST_STRETCHES => return Ok(()),
            true => (self.stretches, MOST_STRETCHES, "stretches"),
        };
        let cause = format!(
            "at an interval of {} mm the sheet needs {:.1} million {what} or more, and {} million are the most",
            burn.interval,
            count / 1e6,
            most / 1e6
        );
        let hint = "give a wider `interval` or fewer `passes` in [fill], check the part's size, or use smaller sheets";
        Err(Diagnostic::error("too-much-engraving", cause).hint(hint))
    }
}
