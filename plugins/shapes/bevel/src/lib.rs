//! The `bevel` shape processor: gives flat parts the ruled edges that their layers' bevels ask for.
//!
//! Each boundary is divided into `edges` of one angle, and a bevel that ends at no corner gets a `run_out`. A `section`
//! moves every edge in by its width at one height, and `rulings` join the sections of the two faces. The boundary itself
//! stays, since the drawing is the wider face.

mod countersinks;
mod edges;
mod faults;
mod ring;
mod rulings;
mod run_out;
mod section;
#[cfg(test)]
mod tests;

use countersinks::Discs;
use edges::Guides;
use faults::Terms;
use kerfline_sdk::extras::Capability;
use kerfline_sdk::geometry::Kinematics;
use kerfline_sdk::keys::RuledEdge;
use kerfline_sdk::*;
use ring::Ring;

pub struct Bevel;

export_plugins!(shape_processor: Bevel);

impl ShapeProcessor for Bevel {
    const ABOUT: About = About::new("bevel", "Slopes the edges whose layer has a bevel")
        .understands(&[Capability::Solids, Capability::Pictures, Capability::LayerSettings, Capability::Fill])
        .provides(&[Provision::Bevels]);
    type Options = ();

    fn process(mut shapes: Shapes, (): (), context: Context) -> Result<Shapes> {
        let is_due = |part: &Part| keys::BEVELS.get(part).is_some() && keys::RULED_EDGE.get(part).is_none();
        let Some(first) = shapes.parts.iter().find(|part| is_due(part)) else { return Ok(shapes) };
        if first.flat().is_none() || !shapes.clusters.is_empty() {
            let error = Diagnostic::error("stage-order", "`bevel` takes parts that are chained, and not yet grouped");
            return Err(error.in_file(&first.file).hint("put it straight after `repair` in `pipeline`"));
        }
        // The host refuses the bevels of a machine that cannot tilt.
        let Some(kinematics) = Kinematics::of(&context.setup.machine) else { return Ok(shapes) };
        let greatest_tilt_deg = kinematics.greatest_tilt_deg();
        let discs = Discs::among(&shapes.parts, context.setup.tolerance);
        let count = shapes.parts.len() as f64;
        for (done, part) in (0..).zip(&mut shapes.parts).filter(|(_, part)| is_due(part)) {
            let progress = || context.progress(f64::from(done) / count, "sloping the edges");
            bevel(part, greatest_tilt_deg, &discs, &progress, context)?;
        }
        Ok(shapes)
    }
}

fn bevel(part: &mut Part, greatest_tilt_deg: f64, discs: &Discs, progress: &dyn Fn(), context: Context) -> Result<()> {
    let (Some(flat), setup) = (part.flat(), context.setup) else { return Ok(()) };
    let guides = Guides::new(flat, &keys::BEVELS.require(part)?, setup.tolerance);
    let Some((origin, point)) = guides.first() else { return Ok(()) };
    let thickness = thickness_of(part, setup).map_err(|error| part.locate(error, origin, point))?;
    let terms = Terms { part, thickness, greatest_tilt_deg, tolerance: setup.tolerance, progress };
    discs.check(flat, &guides, terms)?;
    let mut rings = Vec::new();
    for boundary in flat.boundaries() {
        rings.push(Ring::new(&guides.edges_of(&boundary.path, thickness), terms)?);
    }
    faults::check_width(flat, &rings, terms)?;
    faults::blends(&rings, terms).into_iter().for_each(|warning| context.report(warning));
    for (boundary, ring) in (0..).zip(rings).filter_map(|(boundary, ring)| Some((boundary, ring?))) {
        part.attributes.push(keys::RULED_EDGE.attribute(RuledEdge { boundary: Some(boundary), rulings: ring.rulings }));
    }
    // A copy that is turned over would have its bevel on the other face.
    (part.demand.thickness, part.demand.may_mirror) = (Some(thickness), false);
    Ok(())
}

/// That of every sheet on which the part may lie.
fn thickness_of(part: &Part, setup: &Setup) -> Result<f64> {
    let at_hand = setup.stock.iter().filter(|stock| stock.quantity != Some(0));
    let sheets: Vec<Option<f64>> = at_hand.map(|stock| stock.thickness.or(setup.thickness)).collect();
    let refuse = |cause: &str, hint: &str| {
        Diagnostic::error("no-thickness", format!("a bevel's width depends on the thickness, and {cause}")).hint(hint)
    };
    // A profile's guess would put the narrow face's edge in the wrong place.
    let given = sheets.first().copied().unwrap_or(setup.thickness).filter(|_| !keys::ASSUMED_THICKNESS.is_set(setup));
    match (part.demand.thickness, given) {
        (Some(own), _) => Ok(own),
        (None, _) if sheets.windows(2).any(|pair| pair[0] != pair[1]) => {
            Err(refuse("this part may go on sheets of several", "give its [[part]] a `thickness`"))
        }
        (None, first) => {
            first.ok_or_else(|| refuse("the job gives none", "give `thickness` under [material], or `--thickness`"))
        }
    }
}
