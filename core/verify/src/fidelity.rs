//! Holds the parts against the drawing that they were made from, so that no curve is lost or invented unseen.

use crate::findings::counted;
use crate::spans::{Spans, dot, within};
use kerfline_geometry::{CurveExt, PolylineExt, Segment, SegmentIndex};
use kerfline_model::{Contour, Diagnostic, Drawing, Flat, Operation, Origin, Part, Point, Polyline, Setup, keys};
use rayon::prelude::*;

/// Closing a gap moves the ends of curves, so a contour may lie this many tolerances from its curve.
const DRIFT_TOLERANCES: f64 = 3.0;
/// Stretches shorter than this many millimetres are specks, overshoots and closed gaps.
const REAL_LENGTH: f64 = 1.0;

/// A stretch of a curve that nothing on the other side follows.
struct UnmatchedSpan {
    origin: Origin,
    point: Point,
    length: f64,
}

/// Warnings for curves of `drawing` that no contour or feature of `parts` follows, and the reverse.
pub fn check_parts(setup: &Setup, drawing: &Drawing, file: &str, parts: &[&Part]) -> Vec<Diagnostic> {
    let tolerance = crate::tolerance_of(setup);
    let curves: Vec<(Polyline, Origin)> =
        drawing.entities.par_iter().map(|entity| (entity.curve.to_polyline(tolerance / 2.0), entity.origin)).collect();
    let curves: Vec<(&Polyline, Origin)> = curves.iter().map(|(path, origin)| (path, *origin)).collect();
    let flats = parts.iter().filter_map(|part| part.flat());
    let contours: Vec<(&Polyline, Origin)> =
        flats.flat_map(|flat| flat.boundaries().chain(&flat.features)).map(|each| (&each.path, each.origin)).collect();
    // An outline that is not cut, as round a layout that is cut as drawn, need not be drawn. Nor need a tab.
    let flats = || parts.iter().filter_map(|part| part.flat());
    let is_cut = |flat: &Flat, contour: &Contour| flat.layer_of(contour).operation != Operation::Suppress;
    let worked = flats().flat_map(|flat| flat.boundaries().chain(&flat.features).filter(move |it| is_cut(flat, it)));
    let worked: Vec<(&Polyline, Origin)> = worked.map(|each| (&each.path, each.origin)).collect();
    let drawn: Vec<_> =
        curves.iter().copied().chain(flats().flat_map(Flat::drawn_tabs).map(|tab| (&tab.path, tab.origin))).collect();
    // Where a sharp corner moves in, its tip moves further than its edges.
    let shift = 2.0 * parts.iter().filter_map(|part| keys::EDGE_SHIFT.read(part).ok().flatten()).fold(0.0, f64::max);
    let (mut lost, invented) = rayon::join(
        || unmatched_spans(&curves, &contours, tolerance, shift),
        || unmatched_spans(&worked, &drawn, tolerance, shift),
    );
    let layer = |unmatched: &UnmatchedSpan| drawing.layers.get(unmatched.origin.layer as usize);
    lost.retain(|unmatched| layer(unmatched).is_none_or(|layer| layer.operation != Operation::Suppress));
    let warning = |unmatched_spans: &[UnmatchedSpan], code: &str, [one, many]: [&str; 2], hint: &str| {
        let longest = unmatched_spans.iter().max_by(|a, b| a.length.total_cmp(&b.length))?;
        let total: f64 = unmatched_spans.iter().map(|unmatched| unmatched.length).sum();
        let which = if unmatched_spans.len() > 1 { "; the longest is here" } else { "" };
        let message = format!("{} ({total:.1} mm){which}", counted(unmatched_spans.len(), one, many));
        let mut warning = Diagnostic::warning(code, message).hint(hint).in_file(file);
        warning.place.layer = layer(longest).map(|layer| layer.label());
        Some(warning.on_line(longest.origin.line).at(longest.point))
    };
    let lost = warning(
        &lost,
        "curve-not-cut",
        ["curve of the drawing is in no part, and is not cut", "curves of the drawing are in no part, and are not cut"],
        "if it is meant to be cut, join it to a closed contour; if not, give it a layer that the job ignores",
    );
    let invented = warning(
        &invented,
        "edge-not-drawn",
        ["contour has an edge that is not in the drawing", "contours have edges that are not in the drawing"],
        "check the preview there, and close the gap in the drawing if the edge is wrong",
    );
    lost.into_iter().chain(invented).collect()
}

fn unmatched_spans(
    paths: &[(&Polyline, Origin)],
    others: &[(&Polyline, Origin)],
    tolerance: f64,
    shift: f64,
) -> Vec<UnmatchedSpan> {
    let index = edge_index(others.iter().map(|(path, _)| *path));
    let reach = DRIFT_TOLERANCES * tolerance + shift;
    let pieces: Vec<(usize, Segment)> = (paths.par_iter().enumerate())
        .flat_map_iter(|(number, (path, _))| {
            path.segments().flat_map(|s| unfollowed(&s, &index, reach)).map(move |piece| (number, piece))
        })
        .collect();
    // Short curves that follow each other, as in a flattened spline, count as one.
    let stretches = pieces.chunk_by(|a, b| {
        [a.1.start, a.1.end].iter().any(|end| end.distance(b.1.start).min(end.distance(b.1.end)) <= tolerance)
    });
    let unmatched = |stretch: &[(usize, Segment)]| {
        let (number, middle) = stretch[stretch.len() / 2];
        let length = stretch.iter().map(|(_, piece)| piece.length()).sum();
        (length >= REAL_LENGTH).then(|| UnmatchedSpan { origin: paths[number].1, point: middle.midpoint(), length })
    };
    stretches.filter_map(unmatched).collect()
}

/// A path of one point, as a drill hole may be, is in it too.
pub fn edge_index<'a>(paths: impl Iterator<Item = &'a Polyline>) -> SegmentIndex {
    let point = |path: &Polyline| (path.vertices.len() == 1).then(|| dot(path.vertices[0].point));
    SegmentIndex::new(paths.flat_map(|path| path.segments().chain(point(path))))
}

/// The pieces of `segment` that are further than `reach` from all of `index`.
pub fn unfollowed(segment: &Segment, index: &SegmentIndex, reach: f64) -> Vec<Segment> {
    let mut left = Spans::whole();
    // Nearly always one segment on the other side is this very one, so try those at its middle first.
    for area in [dot(segment.midpoint()).bounds(), segment.bounds()] {
        let done = index.boxes().any(area.grown(reach), |other| {
            left.remove(&within(segment, &index.segments()[other], reach));
            left.is_empty()
        });
        if done {
            break;
        }
    }
    left.iter().map(|(from, to)| segment.between(from, to)).collect()
}
