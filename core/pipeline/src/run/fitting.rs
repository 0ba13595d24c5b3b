//! Scales a drawing or a picture to its entry's `width` and `height`.

use super::extras::extras_of;
use super::import::apply_rules;
use super::reshape::reshape;
use super::runner::Runner;
use super::shapes::rehearse;
use crate::Job;
use crate::job::Reshaping;
use kerfline_geometry::{Bounds, CurveExt, PolylineExt, SAME_POINT, area};
use kerfline_model::extras::{Extra, ExtraStore, PlaneFrame};
use kerfline_model::{Body, Diagnostic, Part, Result, keys};

/// What is left out of a drawing, such as its frame, may depend on its size, so each new size is tried again.
const MOST_TRIALS: usize = 4;

/// The part as it is, unless its entry gives a size.
pub(super) fn fitted(part: Part, job: &Job, runner: &Runner) -> Result<Part> {
    let entry = &job.parts[part.entry as usize];
    if entry.size == [None; 2] {
        return Ok(part);
    }
    let refusal = |cause: &str| {
        let hint = "give `scale` in place of `width` and `height`";
        Diagnostic::error("bad-value", format!("`width` and `height` {cause}")).in_file(&part.file).hint(hint)
    };
    if !matches!(part.body, Body::Drawing(_)) {
        return Err(refusal("are for drawings and pictures, and this is a model"));
    }
    let factor_for = |bounds: Bounds| {
        let sides = entry.size.into_iter().zip([bounds.size().x, bounds.size().y]);
        let factors = sides.filter_map(|(wanted, side)| Some(wanted? / side).filter(|_| side > SAME_POINT));
        factors.reduce(f64::min)
    };
    let mut bounds = extent(&part, &runner.extras)?;
    // Text that is yet to be set has no extent.
    let first = if bounds.is_empty() { Some(1.0) } else { factor_for(bounds) };
    let mut scale = first.ok_or_else(|| refusal("cannot be met, since the drawing has no size that way"))?;
    for _ in 0..MOST_TRIALS {
        let mut scaled = reshape(part.clone(), Reshaping { scale, mirror: false }, &runner.extras)?;
        let made = if is_pictures(&scaled, &runner.extras)? { None } else { made_of(&scaled, job, runner)? };
        let slack = made.map_or(0.0, |it| it.1) + job.setup.tolerance;
        bounds = made.map_or_else(|| extent(&scaled, &runner.extras), |it| Ok(it.0))?;
        let (size, again) = (bounds.size(), factor_for(bounds).unwrap_or(1.0));
        if (again - 1.0).abs() * size.x.max(size.y) <= slack {
            let message = format!("scaled to measure {:.1} x {:.1} mm", size.x, size.y);
            runner.say_all((!bounds.is_empty()).then(|| Diagnostic::note("scaled", message).in_file(&part.file)))?;
            keys::SCALED_BY.set(&mut scaled, scale);
            return Ok(scaled);
        }
        scale *= again;
    }
    Err(refusal("cannot be met, since other lines of the drawing are left out at each size"))
}

/// A picture's size counts its margins too, even if it is to be traced.
fn is_pictures(part: &Part, store: &ExtraStore) -> Result<bool> {
    let has_curves = matches!(&part.body, Body::Drawing(drawing) if !drawing.entities.is_empty());
    Ok(!has_curves && extras_of(part, store)?.iter().all(|extra| !matches!(**extra, Extra::Text(_))))
}

/// The box round the parts that the job makes of a drawing, and by how much an allowance for the kerf may have changed
/// its size. None if the job refuses the drawing, which the run itself will say.
fn made_of(drawing: &Part, job: &Job, runner: &Runner) -> Result<Option<(Bounds, f64)>> {
    let rehearsal = runner.aside();
    let mut parts = vec![drawing.clone()];
    let is_ruled = apply_rules(&mut parts, job, &rehearsal).is_ok();
    let parts = if is_ruled { rehearse(parts, job, &rehearsal) } else { Vec::new() };
    let boxes = parts.iter().filter(|part| part.flat().is_some()).map(|part| extent(part, &runner.extras));
    let bounds = Bounds::around(boxes.collect::<Result<Vec<_>>>()?);
    let shift = parts.iter().filter_map(|part| keys::EDGE_SHIFT.get(part)).fold(0.0, f64::max);
    Ok((!bounds.is_empty()).then_some((bounds, 2.0 * shift)))
}

/// The box round a drawing or a flat part.
fn extent(part: &Part, store: &ExtraStore) -> Result<Bounds> {
    let curves = match &part.body {
        Body::Drawing(drawing) => Bounds::around(drawing.entities.iter().map(|entity| entity.curve.bounds())),
        // The outline round such a layout is not in the drawing.
        Body::Flat(flat) if keys::FOLLOWS_LINES.is_set(part) => {
            Bounds::around(flat.holes.iter().chain(&flat.features).map(|contour| contour.path.bounds()))
        }
        Body::Flat(flat) => return Ok(flat.outline.path.bounds()),
        _ => Bounds::EMPTY,
    };
    Ok(extras_of(part, store)?.iter().map(|extra| shown(extra)).fold(curves, Bounds::joined))
}

fn shown(extra: &Extra) -> Bounds {
    let around = |regions| Bounds::around(area::rings(regions).map(PolylineExt::bounds));
    match extra {
        Extra::Text(text) => around(&text.outlines),
        Extra::Picture(picture) => {
            let PlaneFrame { origin, x, y } = picture.frame;
            let whole = [kerfline_geometry::polygon([origin, origin + x, origin + x + y, origin + y])];
            let Some(clip) = &picture.clip else { return whole[0].bounds() };
            let clip: Vec<_> = area::rings(clip).cloned().collect();
            let shown = kerfline_geometry::intersection(&whole, &clip, kerfline_model::Setup::USUAL_TOLERANCE);
            Bounds::around(shown.iter().map(|region| region.outline.bounds()))
        }
        _ => Bounds::EMPTY,
    }
}
