//! Makes closed rings of a solid hatch's boundaries, turned so that they wind round just what it paints.

use kerfline_sdk::geometry::{BoxIndex, CurveExt, PolylineExt, SAME_POINT, Segment};
use kerfline_sdk::{Curve, Polyline};

/// None if the edges surround nothing. Each may run either way, and gaps between them are closed.
pub fn ring(edges: &[Curve], tolerance: f64) -> Option<Polyline> {
    let paths = edges.iter().map(|edge| edge.to_polyline(tolerance)).filter(|path| path.segment_count() > 0);
    let mut paths: Vec<Polyline> = paths.collect();
    let ends = |path: &Polyline| [path.segment(0).start, path.segment(path.segment_count() - 1).end];
    if let [first, second, ..] = &mut paths[..] {
        let [from_start, from_end] =
            ends(first).map(|own| ends(second).map(|it| it.distance(own)).into_iter().fold(f64::MAX, f64::min));
        if from_start + SAME_POINT < from_end {
            *first = first.reversed();
        }
    }
    let start = ends(paths.first()?)[0];
    let (mut segments, mut at) = (Vec::new(), start);
    for path in paths {
        let [near, far] = ends(&path).map(|end| end.distance(at));
        let path = if far + SAME_POINT < near { path.reversed() } else { path };
        segments.extend([Segment::line(at, ends(&path)[0])].into_iter().filter(|gap| gap.length() > tolerance));
        segments.extend(path.segments());
        at = ends(&path)[1];
    }
    segments.extend([Segment::line(at, start)].into_iter().filter(|gap| gap.length() > tolerance));
    let ring = Polyline::from_segments(segments, true);
    // The halves of a bow tie cancel in its area.
    (ring.area().abs() > SAME_POINT || ring.segment_count() > 3).then_some(ring)
}

/// Rings within an odd number of others are holes. Those within `levels` or more are left out.
pub fn wound(rings: Vec<Polyline>, levels: usize) -> Vec<Polyline> {
    if rings.is_empty() {
        return rings;
    }
    let index = BoxIndex::new(rings.iter().map(PolylineExt::bounds));
    let areas: Vec<f64> = rings.iter().map(PolylineExt::area).collect();
    let turned = rings.iter().zip(&areas).filter_map(|(ring, area)| {
        // A ring may touch the one round it, so three of its points vote.
        let count = ring.segment_count();
        let samples = [0, count / 3, 2 * count / 3].map(|at| ring.segment(at).midpoint());
        let surrounds = |&other: &usize| {
            areas[other].abs() > area.abs() && samples.iter().filter(|&&it| rings[other].contains(it)).count() > 1
        };
        let depth = index.touching(ring.bounds()).into_iter().filter(surrounds).count();
        (depth < levels).then(|| if (*area < 0.0) == (depth % 2 == 1) { ring.clone() } else { ring.reversed() })
    });
    turned.collect()
}
