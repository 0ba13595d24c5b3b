//! Finds the logos that have a stroke as well as a fill.

use super::paint::{Run, closed_runs, colour, is_plain, strokes, take};
use super::strokes::Arranged;
use crate::attempt::Terms;
use crate::frame;
use crate::locate::Loops;
use crate::sketch::{Reason, Sketch};
use kerfline_evidence::paint::{WHITE, is_dark};
use kerfline_evidence::{Fact, Purpose};
use kerfline_sdk::Contour;
use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt};

/// Drawing programs give a new shape both a stroke and a fill. Dark ones of some intricacy, on parts that are drawn
/// hollow, are a logo.
pub fn solid_among_hollow(sketch: &mut Sketch, terms: Terms) {
    /// A logo covers less than this share of the parts. Parts that are laid out on a sheet cover more of that.
    const MOST_COVERED: f64 = 0.35;
    let is_solid =
        |layer: u32| sketch.has(layer, Fact::Filled) && sketch.is_undecided(layer) && is_dark(colour(sketch, layer));
    let hollow = || strokes(sketch).filter(|curve| !sketch.has(curve.origin.layer, Fact::Filled));
    let solid = closed_runs(sketch, terms, is_solid);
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
        return;
    }
    let outlines = Arranged::new(hollow(), terms.limits).map(|it| it.outermost()).unwrap_or_default();
    let (parts, shapes) =
        (Loops::new(outlines.iter().cloned()), Loops::new(solid.iter().map(|it| it.whole.path.clone())));
    let is_on_part = |run: &Run| {
        let mut holders = run.whole.path.segments().map(|it| parts.innermost(it.midpoint(), |_| true));
        holders.all(|holder| holder.is_some_and(|it| !frame::is_sheet(outlines[it].bounds().size())))
    };
    let has_holes = hollow().any(|curve| shapes.innermost(curve.path.vertices[0].point, |_| true).is_some());
    let covered: f64 = solid.iter().map(|run| run.whole.path.area().abs()).sum();
    let is_sparse = covered < MOST_COVERED * outlines.iter().map(|it| it.area().abs()).sum::<f64>();
    if is_sparse && !has_holes && solid.iter().all(is_on_part) {
        // Screw holes may be painted in the same way, but then as shapes that stand alone.
        let boxes = BoxIndex::new(solid.iter().map(|run| run.whole.path.bounds()));
        let is_logo = |run: &&Run| {
            let reach = run.whole.path.bounds().grown(run.whole.path.bounds().size().length() / 2.0);
            boxes.any(reach, |other| are_intricate[other])
        };
        let reason = Reason::likely("they are solid shapes on parts that are drawn hollow, as a logo is");
        for layer in take(sketch, solid.iter().filter(is_logo), Purpose::Mark, reason) {
            sketch.readings[layer as usize].is_solid = true;
        }
    }
}
