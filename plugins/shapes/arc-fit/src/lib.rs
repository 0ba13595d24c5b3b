//! The `arc-fit` shape processor: fits arcs to the contours of parts.

use kerfline_arc_fit_options::{ABOUT, ArcFitOptions};
use kerfline_sdk::extras::Capability;
use kerfline_sdk::geometry::{PolylineExt, with_arcs};
use kerfline_sdk::*;

pub struct ArcFit;

export_plugins!(shape_processor: ArcFit);

impl ShapeProcessor for ArcFit {
    const ABOUT: About =
        ABOUT.understands(&[Capability::Solids, Capability::Pictures, Capability::LayerSettings, Capability::Fill]);
    type Options = ArcFitOptions;

    fn process(mut shapes: Shapes, options: ArcFitOptions, context: Context) -> Result<Shapes> {
        let asked = options.tolerance(context.setup);
        // A looser fit would make another part than the one that is drawn.
        let tolerance =
            if keys::MAY_RESHAPE.is_set(context.setup) { asked } else { asked.min(context.setup.tolerance) };
        if shapes.parts.iter().any(|part| matches!(part.body, Body::Drawing(_))) {
            let message = "the curves are not chained yet, so arcs are fitted within each polyline alone";
            context.report(Diagnostic::note("not-chained", message).hint("put `arc-fit` after `repair`"));
        }
        let (mut before, mut after, mut was_held) = (0, 0, false);
        for path in shapes.parts.iter_mut().flat_map(polylines) {
            before += path.segment_count() as i64;
            let fitted = with_arcs(path, tolerance);
            was_held = was_held || (tolerance < asked && with_arcs(path, asked) != fitted);
            *path = fitted;
            after += path.segment_count() as i64;
        }
        if was_held {
            let message = format!(
                "`arc-fit` would move edges by up to {asked} mm, so it keeps to the job's tolerance of {tolerance} mm"
            );
            let hint = "if it is meant to change the parts' shape, set `reshapes = true` beside its `tolerance`";
            context.report(Diagnostic::warning("fit-limited", message).hint(hint));
        }
        context.figure("segments_before", before.into());
        context.figure("segments_after", after.into());
        Ok(shapes)
    }
}

/// Without the rings that sloped edges depend on: envelopes, and sections that are paired corner by corner.
fn polylines(part: &mut Part) -> Vec<&mut Polyline> {
    let envelopes: Vec<u32> = keys::RULED_EDGE.read_all(part).flatten().filter_map(|edge| edge.boundary).collect();
    match &mut part.body {
        Body::Drawing(drawing) => {
            let curves = drawing.entities.iter_mut().map(|entity| &mut entity.curve);
            curves.filter_map(|curve| if let Curve::Polyline(path) = curve { Some(path) } else { None }).collect()
        }
        Body::Flat(Flat { outline, holes, features, .. }) => {
            let boundaries = (0..).zip([outline].into_iter().chain(holes)).filter(|it| !envelopes.contains(&it.0));
            boundaries.map(|it| it.1).chain(features).map(|contour| &mut contour.path).collect()
        }
        Body::Slices(slices) => {
            let regions = slices.iter_mut().filter(|it| it.top_regions.is_empty()).flat_map(|it| &mut it.regions);
            regions.flat_map(|Region { outline, holes }| [outline].into_iter().chain(holes)).collect()
        }
        Body::Mesh(_) | Body::Surfaces(_) => Vec::new(),
    }
}
