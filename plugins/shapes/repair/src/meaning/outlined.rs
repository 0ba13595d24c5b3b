//! Finds the lines that a plotter meant where it has drawn both edges of each pen stroke.

use crate::attempt::{Attempt, Terms, stroke_width};
use crate::findings::Fix;
use crate::pieces::Piece;
use crate::sketch::Sketch;
use kerfline_sdk::Contour;
use kerfline_sdk::geometry::{PolylineExt, SegmentIndex, offset_left};

/// Puts the middle of each ring in place of its two edges. Returns the furthest that a line has moved.
pub fn take_centre_lines(sketch: &mut Sketch, attempt: &mut Attempt, terms: Terms) -> Option<f64> {
    attempt.findings.refuses("outlined-stroke").then_some(())?;
    let mut middles: Vec<(Contour, f64)> = Vec::new();
    let mut spent: Vec<&Piece> = Vec::new();
    for piece in &attempt.pieces {
        let Some(width) = stroke_width(piece, terms.limits) else { continue };
        // Strokes that branch have no one middle.
        let [_] = piece.holes[..] else { return None };
        let [path] = offset_left(&piece.outline.path, width / 2.0).ok()?.try_into().ok()?;
        middles.push((Contour { path, origin: piece.outline.origin }, width));
        spent.push(piece);
    }
    // A few such rings among other cuts are hatching.
    let stroked: f64 = spent.iter().flat_map(|piece| piece.boundaries()).map(|edge| edge.path.length()).sum();
    (2.0 * stroked > sketch.cut_curves().map(|curve| curve.path.length()).sum()).then_some(())?;
    let widest = middles.iter().map(|middle| middle.1).fold(0.0, f64::max);
    // The pen leaves a dot for a line of no length.
    spent.extend(attempt.pieces.iter().filter(|piece| piece.outline.path.bounds().size().length() < 2.0 * widest));
    let edges = SegmentIndex::new(spent.iter().flat_map(|piece| piece.edges()));
    let is_edge = |curve: &Contour| {
        let mut points = curve.path.segments().map(|segment| segment.midpoint());
        points.all(|point| edges.nearest(point).is_some_and(|nearest| nearest.distance <= terms.limits.gap))
    };
    let curves = std::mem::take(&mut sketch.curves);
    sketch.curves = curves.into_iter().filter(|it| !sketch.is_cut(it.origin.layer) || !is_edge(it)).collect();
    sketch.curves.extend(middles.iter().map(|middle| middle.0.clone()));
    *attempt = Attempt::new(sketch, terms);
    for (Contour { path, origin }, width) in middles {
        attempt.findings.fixed(Fix::StrokeMiddle, origin, path.vertices[0].point, width);
    }
    Some(widest / 2.0)
}
