//! The `snap` nester: moves parts whose straight edges nearly touch until they are exactly one kerf apart.

mod gaps;
mod limits;
mod snapper;

use kerfline_sdk::*;
use kerfline_straight_edges::shape::{PlacedShape, Shape, SharingRules};
use snapper::Snapper;

options! {
    pub struct SnapOptions {
        /// Edges that lie at most this far apart are joined. If left out: 5 mm, or a quarter more than the nesters'
        /// usual spacing if that is more.
        distance: Option<f64> = length().at_least(0.0),
        /// The shortest line that is worth sharing. If left out: 5 mm, or five kerfs if that is more.
        min_length: Option<f64> = length().at_least(0.1),
    }
}

const USUAL_DISTANCE: f64 = 5.0;
const USUAL_SPACINGS: f64 = 1.25;

pub struct Snap;

export_plugins!(nester: Snap);

impl Nester for Snap {
    const ABOUT: About =
        About::new("snap", "Moves straight edges that nearly touch to exactly one kerf apart").refines();
    type Options = SnapOptions;

    fn nest(layout: Layout, options: SnapOptions, context: Context) -> Result<Vec<Sheet>> {
        let (Layout { parts, mut sheets }, setup) = (layout, context.setup);
        let rules = SharingRules::new(setup, options.min_length);
        let distance = options.distance.unwrap_or(USUAL_DISTANCE.max(USUAL_SPACINGS * setup.default_spacing()));
        let shapes: Vec<Option<Shape>> = parts.iter().map(|part| Shape::of(part, context.setup, rules)).collect();
        let (count, mut moved) = (sheets.len(), 0_u32);
        for (index, sheet) in sheets.iter_mut().enumerate() {
            context.progress(index as f64 / count as f64, "joining edges");
            let placed =
                |placement: &Placement| Some(shapes.get(placement.part as usize)?.as_ref()?.at(placement.pose));
            let copies: Option<Vec<PlacedShape>> = sheet.placements.iter().map(placed).collect();
            let (Some(copies), Some(stock)) = (copies, setup.stock.get(sheet.stock as usize)) else { continue };
            let pinned: Vec<bool> = sheet.placements.iter().map(|placement| placement.pinned).collect();
            let snapper = Snapper::new(&copies, &pinned, limits::Limits::new(stock, setup), rules, distance);
            for (placement, shift) in sheet.placements.iter_mut().zip(snapper.shifts()) {
                if shift != Point::default() {
                    placement.pose.offset = placement.pose.offset + shift;
                    moved += 1;
                }
            }
        }
        context.figure("moved_parts", moved.into());
        Ok(sheets)
    }
}
