//! The `unfold` shape processor: makes flat parts of the plates and the bent sheet among a file's solids.
//!
//! Each body is meshed into `facets`. If it has a `lie` in which it is a plate, its shadow is found from the mesh, and
//! `trace` puts the exact `guides` of its edges in the place of the chords. A router also gets its `cavities`.

mod blank;
mod bodies;
mod cavities;
mod choice;
mod facets;
mod guides;
mod left;
mod lie;
mod merge;
mod plate;
mod readings;
mod same;
mod spots;
mod trace;
mod wording;

use blank::Blank;
use kerfline_sdk::extras::{Capability, Solid};
use kerfline_sdk::geometry::{Affine, Bounds, PolylineExt};
use kerfline_sdk::*;

options! {
    pub struct UnfoldOptions {
        /// Where the layer that keeps its length lies in a bend, as a share of the thickness from the inside.
        k_factor: f64 = number().default(0.44).at_least(0.0).at_most(1.0),
        /// Bend lines are marked on the sheet. If left out: on a laser or a mill, and where the job gives marks a power.
        mark_bends: Option<bool> = flag(),
        /// Only the bodies with these names are cut. `*` stands for any text and `?` for one character, and case is ignored.
        only: Option<Vec<String>> = texts(),
        /// The bodies with these names are left out.
        skip: Option<Vec<String>> = texts(),
        /// The bodies with these names are cut as plates, whatever their shape.
        plates: Option<Vec<String>> = texts(),
        /// The bodies with these names are unfolded, even if they could be cut from plate.
        sheets: Option<Vec<String>> = texts(),
        /// Only the parts of these thicknesses are cut.
        thicknesses: Option<Vec<f64>> = lengths(),
    }
}

/// Millimetres between the parts of one file, which lie in a row so that a point picks just one.
const ROW_GAP: f64 = 10.0;

pub struct Unfold;

export_plugins!(shape_processor: Unfold);

impl ShapeProcessor for Unfold {
    const ABOUT: About = About::new("unfold", "Lays a solid's plates flat, and unfolds its bent sheet")
        .understands(&[Capability::Solids, Capability::Pictures, Capability::LayerSettings, Capability::Fill])
        .provides(&[]);
    type Options = UnfoldOptions;

    fn process(shapes: Shapes, options: UnfoldOptions, context: Context) -> Result<Shapes> {
        let (mut parts, mut new_index) = (Vec::<Part>::new(), Vec::new());
        let (total, mut made, mut names) = (shapes.parts.len(), 0, Vec::new());
        for (done, mut part) in shapes.parts.into_iter().enumerate() {
            new_index.push(parts.len() as u32);
            let solids: Vec<Solid> =
                if matches!(part.body, Body::Mesh(_)) { context.extras(&part)? } else { Vec::new() };
            if solids.is_empty() {
                parts.push(part);
                continue;
            }
            let progress = |share: f64| context.progress((done as f64 + share) / total as f64, &part.file);
            names.extend(solids.iter().map(|solid| solid.name.clone()));
            let (solids, skipped): (Vec<Solid>, Vec<Solid>) =
                solids.into_iter().partition(|it| options.takes(&it.name));
            let stated = stated_thicknesses(&part, context.setup);
            let (blanks, mut others) = bodies::sort(&solids, &options, &stated, context.setup, &progress);
            let (mut blanks, unwanted): (Vec<Blank>, Vec<Blank>) =
                blanks.into_iter().partition(|blank| options.takes_thickness(blank.thickness));
            if blanks.is_empty() && !unwanted.is_empty() {
                // They are not why the file gives no part.
                others.clear();
            }
            for finding in wording::left_out(&skipped, &unwanted, blanks.is_empty() && others.is_empty()) {
                context.report(finding.in_file(&part.file));
            }
            if !options.mark_bends.unwrap_or_else(|| can_mark(context.setup)) {
                blanks.iter_mut().for_each(Blank::suppress_marks);
                if options.mark_bends.is_none() && blanks.iter().any(|blank| !blank.bends.is_empty()) {
                    context.report(wording::unmarked().in_file(&part.file));
                }
            }
            for finding in wording::findings(&blanks, &others, context.setup) {
                context.report(finding.in_file(&part.file));
            }
            extras::remove::<Solid>(&mut part);
            made += blanks.len();
            let mut x = 0.0;
            for (index, blank) in (part.index..).zip(blanks) {
                let paths = blank.flat.features.iter().chain([&blank.flat.outline]);
                let width = Bounds::around(paths.map(|contour| contour.path.bounds())).max.x;
                parts.push(part_of(blank.moved(Affine::translation(Point::new(x, 0.0))), index, &part, context)?);
                x += width + ROW_GAP;
            }
        }
        if !names.is_empty() {
            options.unused(&names).into_iter().for_each(|warning| context.report(warning));
        }
        context.figure("parts", (made as i64).into());
        let mut clusters = shapes.clusters;
        for member in clusters.iter_mut().flat_map(|cluster| &mut cluster.members) {
            member.part = new_index.get(member.part as usize).copied().unwrap_or(u32::MAX);
        }
        Ok(Shapes { parts, clusters })
    }
}

/// The part's own, or else those of the job's material and sheets.
fn stated_thicknesses(part: &Part, setup: &Setup) -> Vec<f64> {
    match part.demand.thickness {
        Some(own) => vec![own],
        None if keys::ASSUMED_THICKNESS.get(setup) == Some(true) => Vec::new(),
        None => setup.stock.iter().filter_map(|stock| stock.thickness).chain(setup.thickness).collect(),
    }
}

/// At its cutting settings, a torch, a jet or a blade would cut a bend line through.
fn can_mark(setup: &Setup) -> bool {
    matches!(setup.machine.process, Process::Laser | Process::Mill)
        || keys::STAGE_POWERS.get(setup).is_some()
        || keys::MARK_POWER.get(&setup.tools[0]).is_some()
}

/// `whole` is the part that the file gave.
fn part_of(blank: Blank, index: u32, whole: &Part, context: Context) -> Result<Part> {
    let demand = Demand {
        quantity: whole.demand.quantity.saturating_mul(blank.quantity),
        thickness: Some(blank.thickness),
        // Cut upside down, it would have its pockets or its bend lines on the wrong side.
        may_mirror: whole.demand.may_mirror && blank.flat.features.is_empty(),
        ..whole.demand.clone()
    };
    let mut attributes = whole.attributes.clone();
    attributes.extend(blank.name().map(|name| keys::NAME.attribute(name)));
    // Its place in the row means nothing, so a job with no sheet need not keep it.
    attributes.push(keys::CROWDED.attribute(true));
    attributes.extend(blank.bends.iter().map(|bend| {
        let [from, to] = bend.ends;
        keys::BEND.attribute(vec![from.x, from.y, to.x, to.y, bend.angle_deg, bend.radius])
    }));
    let mut part =
        Part { file: whole.file.clone(), entry: whole.entry, index, demand, body: Body::Flat(blank.flat), attributes };
    // The host holds the part against it.
    context.add_extra(&mut part, blank.solid)?;
    Ok(part)
}

#[cfg(test)]
mod tests;
