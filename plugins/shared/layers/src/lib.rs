//! What the plugins that make and use a model's layers share. One plugin crate cannot link another.

pub mod areas;
mod hatch;
pub mod svg;

pub use hatch::hatch;

use kerfline_sdk::geometry::{Affine, PolylineExt};
use kerfline_sdk::{Body, Diagnostic, Part, Result, SheetLayout, Slice, keys};

/// Heights within this many millimetres are the same.
pub const SAME_HEIGHT: f64 = 1e-6;

/// The part's slices if they are level and have upright edges, or an error that names `stage`.
pub fn slices_of<'a>(part: &'a Part, stage: &str) -> Result<&'a [Slice]> {
    let slices = any_slices_of(part, stage)?;
    upright(slices, part, stage).and(level(slices, part, stage))
}

/// Refuses sloped edges.
pub fn upright<'a>(slices: &'a [Slice], part: &Part, stage: &str) -> Result<&'a [Slice]> {
    if slices.iter().all(|slice| slice.top_regions.is_empty()) {
        return Ok(slices);
    }
    let error = Diagnostic::error("sloped-edges", format!("`{stage}` cannot make layers with sloped edges"));
    Err(error.in_file(&part.file).hint("set `edges = \"upright\"` in [stage.slice]"))
}

/// Refuses slices in several directions.
pub fn level<'a>(slices: &'a [Slice], part: &Part, stage: &str) -> Result<&'a [Slice]> {
    if slices.iter().all(|slice| keys::FRAME.get(slice).is_none()) {
        return Ok(slices);
    }
    let error = Diagnostic::error("several-directions", format!("`{stage}` takes only layers that are level"));
    Err(error.in_file(&part.file).hint("set `directions = \"one\"` in [stage.slice]"))
}

/// The part's slices of any kind, or an error that names `stage`.
pub fn any_slices_of<'a>(part: &'a Part, stage: &str) -> Result<&'a [Slice]> {
    match &part.body {
        Body::Slices(slices) => Ok(slices),
        _ => Err(Diagnostic::error("not-sliced", format!("`{stage}` takes a sliced model, and this is not one"))
            .in_file(&part.file)
            .hint("give the job a model, such as a STEP or STL file, and put `slice` first in its pipeline")),
    }
}

/// Every copy's slices on the sheet, with its placement's index, in the order in which they are built.
pub fn placed_slices(sheet: &SheetLayout, stage: &str) -> Result<Vec<(u32, Slice)>> {
    let mut all = Vec::new();
    for (index, placement) in (0..).zip(&sheet.placements) {
        let (map, lift) = (Affine::of_pose(placement.pose), placement.pose.z);
        for slice in slices_of(&sheet.parts[placement.part as usize], stage)? {
            let (regions, attributes) =
                (areas::with_rings(&slice.regions, |ring| ring.placed(map)), slice.attributes.clone());
            all.push((
                index,
                Slice { bottom: slice.bottom + lift, top: slice.top + lift, regions, attributes, ..Slice::default() },
            ));
        }
    }
    all.sort_by(|a, b| a.1.top.total_cmp(&b.1.top));
    Ok(all)
}
