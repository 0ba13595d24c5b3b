//! Refuses a countersink that is drawn as two circles with the bevel on its rim, which would be cut far too wide.

use crate::edges::Guides;
use crate::faults::Terms;
use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt};
use kerfline_sdk::*;

/// A rim lies no more than so many of the bevel's widths from its bore.
const FURTHEST_RIM: f64 = 1.5;

struct Disc {
    entry: u32,
    centre: Point,
    radius: f64,
}

/// The parts that are plain circles. A bore within its rim is chained as one.
pub struct Discs {
    discs: Vec<Disc>,
    centres: BoxIndex,
}

impl Discs {
    pub fn among(parts: &[Part], tolerance: f64) -> Self {
        let disc = |part: &Part| {
            let flat = part.flat().filter(|flat| flat.holes.is_empty())?;
            let (centre, radius) = flat.outline.path.as_circle(tolerance)?;
            Some(Disc { entry: part.entry, centre, radius })
        };
        let discs: Vec<Disc> = parts.iter().filter_map(disc).collect();
        Self { centres: BoxIndex::new(discs.iter().map(|it| Bounds::of([it.centre]))), discs }
    }

    pub fn check(&self, flat: &Flat, guides: &Guides, terms: Terms) -> Result<()> {
        for hole in &flat.holes {
            let Some((centre, radius)) = hole.path.as_circle(terms.tolerance) else { continue };
            let near = self.centres.touching(Bounds::of([centre]).grown(terms.tolerance));
            let mut own = near.iter().map(|&it| &self.discs[it]);
            let Some(bore) = own.find(|it| it.entry == terms.part.entry && it.radius < radius) else { continue };
            let edges = guides.edges_of(&hole.path, terms.thickness);
            let width = edges.iter().map(|edge| edge.insets[0].width()).fold(f64::INFINITY, f64::min);
            if radius - bore.radius <= FURTHEST_RIM * width {
                let cause = format!(
                    "the bevel is on the outer of two circles, so the hole would be {:.2} mm wide at its narrowest, and \
                     not {:.2} mm",
                    2.0 * radius,
                    2.0 * bore.radius
                );
                let hint = "for a countersink, give the inner circle the bevel's layer and delete the outer one; if the \
                    inner one is a part, move it out of the hole";
                let error = Diagnostic::error("bevel-on-rim", cause).hint(hint);
                return Err(terms.part.locate(error, hole.origin, centre));
            }
        }
        Ok(())
    }
}
