//! Finds the logos that have a stroke as well as a fill.

use super::paint::{Run, closed_runs, colour, is_plain, take};
use super::strokes::Arranged;
use crate::artwork::loops;
use crate::attempt::Terms;
use crate::frame;
use crate::locate::Loops;
use crate::sketch::{Reason, Sketch};
use kerfline_evidence::paint::{WHITE, is_dark};
use kerfline_evidence::{Fact, Purpose};
use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt, SegmentIndex};
use kerfline_sdk::{Contour, Point};
use std::collections::BTreeSet;

/// Drawing programs give a new shape both a stroke and a fill. Dark ones of some intricacy, on parts that are drawn
/// hollow, are a logo.
pub fn solid_among_hollow(sketch: &mut Sketch, terms: Terms) {
    let is_solid =
        |layer: u32| sketch.has(layer, Fact::Filled) && sketch.is_undecided(layer) && is_dark(colour(sketch, layer));
    let mut solid = closed_runs(sketch, terms, is_solid);
    if solid.is_empty() || take_logos(sketch, &solid, |_, is_filled| !is_filled, terms) {
        return;
    }
    // On parts that are painted too, only the darkness of its paint tells a logo.
    let dark = sketch.artwork.twins.iter().filter(|ring| is_dark(colour(sketch, ring.origin.layer)));
    let dark: Vec<&Contour> = dark.filter(|ring| sketch.has(ring.origin.layer, Fact::Filled)).collect();
    let rings = Loops::new(dark.iter().map(|ring| ring.path.clone()));
    solid.retain(|run| rings.innermost(loops::point_in(&run.whole.path, terms.limits), |_| true).is_some());
    let own: BTreeSet<usize> = solid.iter().flat_map(|run| run.curves.iter().copied()).collect();
    take_logos(sketch, &solid, |curve, _| !own.contains(&curve), terms);
}

/// Marks the logos among `solid`, and returns whether there were any. `is_edge` says of a stroke, by its index and by
/// whether it has a fill, if it belongs to the parts.
fn take_logos(sketch: &mut Sketch, solid: &[Run], is_edge: impl Fn(usize, bool) -> bool, terms: Terms) -> bool {
    /// A logo covers less than this share of the parts. Parts that are laid out on a sheet cover more of that.
    const MOST_COVERED: f64 = 0.35;
    /// Millimetres by which a logo that is drawn up to a part's edge may pass it.
    const WIDEST_OVERHANG: f64 = 0.5;
    let hollow = || {
        let edges = sketch.curves.iter().enumerate().filter(|(at, Contour { origin, .. })| {
            let has = |fact| sketch.has(origin.layer, fact);
            sketch.is_cut(origin.layer) && !has(Fact::Fill) && is_edge(*at, has(Fact::Filled))
        });
        edges.map(|(_, curve)| curve)
    };
    // Nobody paints white on a hole.
    let white = sketch
        .curves
        .iter()
        .chain(&sketch.artwork.letters)
        .filter(|curve| sketch.has(curve.origin.layer, Fact::Fill) && colour(sketch, curve.origin.layer) == WHITE);
    let white: Vec<Bounds> = white.map(|curve| curve.path.bounds()).collect();
    let index = BoxIndex::new(white.iter().copied());
    let is_intricate = |Run { whole: Contour { path, .. }, .. }: &Run| {
        !is_plain(path) || index.any(path.bounds(), |it| path.bounds().grown(-terms.limits.gap).encloses(white[it]))
    };
    let are_intricate: Vec<bool> = solid.iter().map(is_intricate).collect();
    if hollow().next().is_none() || !are_intricate.contains(&true) {
        return false;
    }
    let outlines = Arranged::new(hollow(), terms.limits).map(|it| it.outermost()).unwrap_or_default();
    let (parts, shapes) =
        (Loops::new(outlines.iter().cloned()), Loops::new(solid.iter().map(|it| it.whole.path.clone())));
    let edges = SegmentIndex::new(outlines.iter().flat_map(|outline| outline.segments()));
    let is_on_part = |run: &Run| {
        let is_held = |point: Point| {
            let near = || edges.nearest(point).is_some_and(|it| it.distance <= WIDEST_OVERHANG);
            parts.innermost(point, |_| true).map_or_else(near, |it| !frame::is_sheet(outlines[it].bounds().size()))
        };
        let path = &run.whole.path;
        path.segments().all(|it| is_held(it.midpoint()))
            && path.segments().any(|it| parts.innermost(it.midpoint(), |_| true).is_some())
    };
    // A line that only starts on a shape is more of the artwork.
    let has_holes = hollow().any(|Contour { path, .. }| {
        let mut points = path.vertices.iter().map(|it| it.point).chain(path.segments().map(|it| it.midpoint()));
        points.all(|point| shapes.innermost(point, |_| true).is_some())
    });
    let covered: f64 = solid.iter().map(|run| run.whole.path.area().abs()).sum();
    let is_sparse = covered < MOST_COVERED * outlines.iter().map(|it| it.area().abs()).sum::<f64>();
    let are_logos = is_sparse && !has_holes && solid.iter().all(is_on_part);
    if are_logos {
        // Screw holes may be painted in the same way, but then as shapes that stand alone.
        let boxes = BoxIndex::new(solid.iter().map(|run| run.whole.path.bounds()));
        let is_logo = |run: &&Run| {
            let reach = run.whole.path.bounds().grown(run.whole.path.bounds().size().length() / 2.0);
            boxes.any(reach, |other| are_intricate[other])
        };
        let reason = Reason::likely("they are solid shapes on parts that are hollow or lighter, as a logo is");
        for layer in take(sketch, solid.iter().filter(is_logo), Purpose::Mark, reason) {
            sketch.readings[layer as usize].is_solid = true;
        }
    }
    are_logos
}
