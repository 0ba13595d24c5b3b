//! Replaces runs of short segments with arcs and lines that stay within a tolerance of them.

use crate::{PolylineExt, Segment, circle};
use kerfline_model::{Point, Polyline};
use std::ops::Range;

/// Any two lines have an arc through their ends, so it takes three to show a curve.
const FEWEST_FOR_ARC: usize = 3;
/// A line that takes more than this share of a run is a straight edge, not a facet.
const LONGEST_FACET_SHARE: f64 = 0.6;

/// Segments that follow each other, each with the range of `segments` that it stands for.
pub fn fit_arcs(segments: &[Segment], tolerance: f64) -> Vec<(Segment, Range<usize>)> {
    let mut fitted = Vec::new();
    // An offset puts a tiny arc at each vertex; those are facets too. Real arcs stay exact.
    let is_facet = |segment: &Segment| segment.sagitta() <= tolerance;
    let mut from = 0;
    for mut run in segments.chunk_by(|a, b| is_facet(a) && is_facet(b)) {
        while let Some(&first) = run.first() {
            let line = longest(run, 2, |run| line_along(run, tolerance));
            let arc = longest(run, FEWEST_FOR_ARC, |run| arc_along(run, tolerance));
            let (segment, count) = [arc, line].into_iter().flatten().max_by_key(|found| found.1).unwrap_or((first, 1));
            fitted.push((segment, from..from + count));
            (from, run) = (from + count, &run[count..]);
        }
    }
    fitted
}

/// The same for a whole polyline, which may come to start elsewhere if it is closed.
pub fn with_arcs(path: &Polyline, tolerance: f64) -> Polyline {
    let mut segments: Vec<Segment> = path.segments().collect();
    if path.closed {
        if let Some(round) = circle_along(path, &segments, tolerance) {
            return round;
        }
        // No arc runs through the start, so start where none would: at a corner or a long edge.
        let count = segments.len();
        let kink = |index: &usize| {
            let (before, after) = (segments[(index + count - 1) % count], segments[*index]);
            before.tangent_at(1.0).angle_to(after.tangent_at(0.0)).abs() * after.length()
        };
        let start = (0..count).max_by(|a, b| kink(a).total_cmp(&kink(b))).unwrap_or(0);
        segments.rotate_left(start);
    }
    let fitted = Polyline::from_segments(fit_arcs(&segments, tolerance).into_iter().map(|found| found.0), path.closed);
    // A loop as thin as the tolerance could be turned inside out.
    let keeps_winding = !path.closed || fitted.area() * path.area() > 0.0;
    if fitted.segment_count() < segments.len() && keeps_winding { fitted } else { path.clone() }
}

/// The fit to a long start of `run`, and its count. Doubling and then halving keeps the work near linear.
fn longest(run: &[Segment], fewest: usize, fit: impl Fn(&[Segment]) -> Option<Segment>) -> Option<(Segment, usize)> {
    /// A short start may fail where a longer one fits, as when one facet makes up most of it.
    const RETRY_FACTOR: usize = 4;
    let (mut best, mut count, mut too_many) = (None, fewest, run.len() + 1);
    while count < too_many {
        match fit(&run[..count]) {
            Some(segment) => best = Some((segment, count)),
            None if best.is_none() && count < fewest * RETRY_FACTOR => {}
            None => too_many = count,
        }
        count = match best {
            None => count * 2,
            Some((_, good)) if too_many > run.len() => (good * 2).min(run.len()).max(good + 1),
            Some((_, good)) => good.midpoint(too_many).max(good + 1),
        };
    }
    best
}

fn line_along(run: &[Segment], tolerance: f64) -> Option<Segment> {
    /// Only what is plainly straight is made a line, so that gentle curves are left for arcs.
    const STRAIGHT_SHARE: f64 = 0.25;
    let line = Segment::line(run.first()?.start, run.last()?.end);
    let follows = |facet: &Segment| {
        (facet.end - facet.start).dot(line.end - line.start) > 0.0
            && line.distance_to(facet.end) + facet.sagitta() <= tolerance * STRAIGHT_SHARE
    };
    run.iter().all(follows).then_some(line)
}

fn arc_along(run: &[Segment], tolerance: f64) -> Option<Segment> {
    let (start, end) = (run.first()?.start, run.last()?.end);
    let off_middle = |point: &Point| (point.distance(start) - point.distance(end)).abs();
    let middle = run[1..].iter().map(|facet| facet.start).min_by(|a, b| off_middle(a).total_cmp(&off_middle(b)))?;
    let arc = Segment { start, end, bulge: ((middle - start).angle_to(end - middle) / 2.0).tan() };
    let (centre, radius) = arc.circle().filter(|_| arc.bulge.abs() <= 1.0)?;
    let longest_facet = arc.length() * LONGEST_FACET_SHARE;
    let follows = |facet: &Segment| {
        facet.start.distance(facet.end) <= longest_facet && runs_round(facet, centre, radius, arc.bulge, tolerance)
    };
    // Facets that all run one way may still go round more than once.
    let once = run.iter().map(Segment::length).sum::<f64>() < 2.0 * arc.length();
    (once && run.iter().any(Segment::is_line) && run.iter().all(follows)).then_some(arc)
}

/// Whether all of `facet` is within `tolerance` of a circle, and runs round it the way of `turn`'s sign.
fn runs_round(facet: &Segment, centre: Point, radius: f64, turn: f64, tolerance: f64) -> bool {
    let chord = Segment::line(facet.start, facet.end);
    let near = |point: Point| (point.distance(centre) - radius).abs() + facet.sagitta() <= tolerance;
    (facet.start - centre).cross(facet.end - centre) * turn >= 0.0
        && [facet.start, facet.end, chord.nearest_point(centre)].into_iter().all(near)
}

/// One true circle, which later stages can drill or slow down for.
fn circle_along(path: &Polyline, facets: &[Segment], tolerance: f64) -> Option<Polyline> {
    let third = |step: usize| facets.get(step * facets.len() / 3).map(|facet| facet.start);
    let (start, middle, end) = (third(0)?, third(1)?, third(2)?);
    let (centre, radius) =
        Segment { start, end, bulge: ((middle - start).angle_to(end - middle) / 2.0).tan() }.circle()?;
    let turn = path.area();
    let round = facets.iter().all(|facet| runs_round(facet, centre, radius, turn, tolerance));
    round.then(|| if turn < 0.0 { circle(centre, radius).reversed() } else { circle(centre, radius) })
}

#[cfg(test)]
mod tests;
