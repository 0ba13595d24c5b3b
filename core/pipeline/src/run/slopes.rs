//! What parts with sloped edges need of the machine, the pipeline and the layout.

use super::needs;
use crate::Job;
use kerfline_geometry::{Kinematics, PolylineExt, offset_left};
use kerfline_model::{Diagnostic, Kind, Margins, Part, Polyline, Process, Provision, Setup, Severity, keys};

/// Margins within this many millimetres of the usual one were left to the job's default.
const SAME_MARGIN: f64 = 1e-9;

pub(super) fn is_ruled(part: &Part) -> bool {
    keys::RULED_EDGE.get(part).is_some()
}

/// The error for the first part whose sloped edges this job would cut upright, or not at all.
pub(super) fn unmet(job: &Job, setup: &Setup, parts: &[Part]) -> Option<Diagnostic> {
    let has_bevels = |part: &&Part| part.flat().is_some() && keys::BEVELS.get(part).is_some();
    let unmade = parts.iter().filter(has_bevels).find(|part| !is_ruled(part));
    let part = unmade.or_else(|| parts.iter().find(|part| is_ruled(part)))?;
    let is_provided = |provision| job.stages.pipeline.iter().any(|stage| stage.provides(provision));
    let lacks = |provision| {
        let Diagnostic { code, message, hint, .. } = needs::lacks(job, provision);
        Diagnostic { hint, ..Diagnostic::new(Severity::Error, &code, message) }
    };
    // A plugin that does not say what it provides may provide anything.
    let mut planners = job.stages.of_kind(Kind::Strategy);
    let may_be_cut =
        is_provided(Provision::SlopedEdges) || planners.any(|it| Provision::of(&it.plugin.description).is_none());
    let error = if Kinematics::of(&setup.machine).is_none() {
        cannot_tilt(part, setup)
    } else if setup.common_line {
        let cause = "this part has sloped edges, and those cannot share a cut";
        Diagnostic::error("bad-value", cause).hint("switch `common_line` off under [cutting]")
    } else if unmade.is_some() && !is_provided(Provision::Bevels) {
        lacks(Provision::Bevels)
    } else if !may_be_cut {
        lacks(Provision::SlopedEdges)
    } else {
        return None;
    };
    Some(locate(error, part))
}

fn cannot_tilt(part: &Part, setup: &Setup) -> Diagnostic {
    let (what, remedy) = match keys::BEVELS.get(part) {
        Some(_) => ("this edge has a bevel", "take `bevel` out of the layer's rule"),
        None => ("these layers have sloped edges", "set `edges = \"upright\"` in [stage.slice]"),
    };
    let cause = format!("{what}, and the machine `{}` cannot tilt its tool", setup.machine.name);
    Diagnostic::error("cannot-tilt", cause).hint(format!("use one that can from `kerfline machine list`, or {remedy}"))
}

/// At the part's first bevel, if it has any.
fn locate(error: Diagnostic, part: &Part) -> Diagnostic {
    let layer = keys::BEVELS.get(part).and_then(|pairs| pairs.first().copied());
    let mut curves = part.flat().into_iter().flat_map(|flat| flat.boundaries().chain(&flat.features));
    match curves.find(|it| Some(f64::from(it.origin.layer)) == layer && it.path.segment_count() > 0) {
        Some(curve) => part.locate(error, curve.origin, curve.path.segment(0).midpoint()),
        None => error.in_file(&part.file),
    }
}

/// The setup by which `parts` are laid out, if any leans or a head must keep off clamps. A tilted kerf is wider in plan,
/// by one over the cosine.
pub(super) fn with_tilted_kerf(setup: &Setup, parts: &[Part]) -> Option<Setup> {
    let steepest = |part: &Part| {
        let thickness = part.demand.thickness.or(setup.thickness)?;
        let rulings = keys::RULED_EDGE.read_all(part).flatten().flat_map(|edge| edge.rulings);
        rulings.map(|it| it.top.distance(it.bottom).atan2(thickness)).reduce(f64::max)
    };
    let has_clamps = parts.iter().any(|it| it.flat().is_some()) && setup.stock.iter().any(|it| !it.keep_out.is_empty());
    let lean = parts.iter().filter_map(steepest).reduce(f64::max).or(has_clamps.then_some(0.0))?;
    let lean = lean.min(Kinematics::of(&setup.machine)?.greatest_tilt_deg().to_radians());
    let (kerf, mut wider) = (setup.kerf() / lean.cos(), setup.clone());
    wider.tools.first_mut()?.diameter = kerf;
    for stock in &mut wider.stock {
        let Margins { left, bottom, right, top } = &mut stock.margins;
        for side in [left, bottom, right, top] {
            let is_usual = (*side - setup.kerf() - setup.room).abs() < SAME_MARGIN;
            *side = if is_usual { kerf + setup.room } else { side.max(kerf / 2.0) };
        }
        let widened = |(area, height): (&Polyline, Option<f64>)| {
            let reach = head_reach(setup, height.or(setup.machine.clearance).unwrap_or(0.0), lean);
            let grown = (reach > 0.0).then(|| offset_left(area, -reach).ok()).flatten().unwrap_or_default();
            grown.into_iter().max_by(|a, b| a.area().total_cmp(&b.area())).unwrap_or_else(|| area.clone())
        };
        stock.keep_out = stock.keep_out_heights().map(widened).collect();
    }
    Some(wider)
}

/// How far from the cut, in plan, a beam and its head come while they lean so and are below `height`.
fn head_reach(setup: &Setup, height: f64, lean: f64) -> f64 {
    if setup.machine.process == Process::Mill {
        return 0.0;
    }
    let (outline, (sin, cos)) = (keys::HEAD.get(&setup.machine).unwrap_or_default(), lean.sin_cos());
    let low = outline.windows(2).filter(|cone| cone[0].y * cos - cone[0].x.max(cone[1].x) * sin < height);
    let radius = low.map(|cone| cone[0].x.max(cone[1].x)).fold(0.0, f64::max);
    if height > 0.0 { (height * sin + radius) / cos } else { 0.0 }
}
