//! Fits each edge, and fits it again more closely wherever the result touches itself or another.

use crate::edges::Edge;
use crate::fit::{Shape, Sums};
use crate::joints::Run;
use crate::pieces;
use kerfline_sdk::geometry::{PolylineExt, Segment, SegmentIndex, circle, polygon};
use kerfline_sdk::{Point, Polyline};

/// Pixels by which an edge's points stray from the shape that was drawn: where it has greys, and where it has none.
const SMOOTH_NOISE: f64 = 0.25;
const STEPPED_NOISE: f64 = 0.68;
/// A ragged edge is smoothed by no more than this many pixels, unless the job asks.
const MOST_NOISE: f64 = 1.5;
const FINEST_TOLERANCE: f64 = 0.01;
/// Pixels between two outlines. The edges themselves keep a little further apart.
const CLEARANCE: f64 = 0.1;
/// Pixels round a place of contact in which the edge's own points are kept, in one round after another.
const PINNED_RADII: [f64; 5] = [1.0, 2.5, 6.0, 15.0, f64::INFINITY];

/// One closed path for each edge. `smoothing` is in pixels.
pub fn fit_all(edges: &[Edge], smoothing: Option<f64>, progress: &dyn Fn(f64)) -> Vec<Polyline> {
    let mut pinned: Vec<Vec<bool>> = edges.iter().map(|edge| vec![false; edge.points.len()]).collect();
    let fit = |index: usize, pinned: &[bool]| {
        let alive = || progress(index as f64 / edges.len() as f64);
        alive();
        fit(&edges[index], pinned, smoothing, &alive)
    };
    let mut paths: Vec<Polyline> = (0..edges.len()).map(|index| fit(index, &pinned[index])).collect();
    // The last radius comes again, since an edge that goes back to its points may then touch a third.
    for radius in PINNED_RADII.into_iter().chain(std::iter::repeat(f64::INFINITY)) {
        let mut is_changed = false;
        for (index, places) in contacts(&paths).into_iter().enumerate().filter(|(_, places)| !places.is_empty()) {
            if pinned[index].contains(&false) {
                let places = SegmentIndex::new(places.into_iter().map(|place| Segment::line(place, place)));
                for (point, is_pinned) in edges[index].points.iter().zip(&mut pinned[index]) {
                    *is_pinned |= places.nearest(*point).is_some_and(|near| near.distance <= radius);
                }
                (paths[index], is_changed) = (fit(index, &pinned[index]), true);
            }
        }
        if !is_changed {
            break;
        }
    }
    paths
}

fn fit(edge: &Edge, pinned: &[bool], smoothing: Option<f64>, alive: &dyn Fn()) -> Polyline {
    let (count, as_it_is) = (edge.points.len(), polygon(edge.points.iter().copied()));
    if !pinned.contains(&false) {
        return as_it_is;
    }
    let tolerance = smoothing.unwrap_or_else(|| noise(edge)).max(FINEST_TOLERANCE);
    if let Some(round) =
        as_circle(edge, tolerance).filter(|_| !pinned.contains(&true) && !edge.beside_corner.contains(&true))
    {
        return if as_it_is.area() > 0.0 { round } else { round.reversed() };
    }
    let split_from = |start: usize| {
        let lap = (0..=count).map(|step| (start + step) % count);
        let (points, pinned): (Vec<Point>, Vec<bool>) = lap.clone().map(|it| (edge.points[it], pinned[it])).unzip();
        let stops: Vec<bool> = lap.zip(&pinned).map(|(it, is_pinned)| *is_pinned || edge.beside_corner[it]).collect();
        (pieces::split(&points, &stops, tolerance, alive), points, pinned)
    };
    // A piece must end where the lap starts, so the second lap starts where the first chose to end one.
    let (first, ..) = split_from(0);
    let inner = first.windows(2).max_by_key(|pair| (pair[0].to - pair[0].from).min(pair[1].to - pair[1].from));
    let (pieces, points, pinned) = split_from(inner.map_or(0, |pair| pair[0].to));
    let path = Run { points: &points, pinned: &pinned, tolerance, blur: edge.blur }.joined(&pieces);
    // A shape that is hardly wider than the tolerance may collapse.
    let keeps_area = (0.5..2.0).contains(&(path.area() / as_it_is.area()));
    if keeps_area { path } else { as_it_is }
}

/// How far the points stray from the edge that was meant.
fn noise(edge: &Edge) -> f64 {
    /// Points that any curve passes as one arc.
    const WINDOW: usize = 12;
    /// The largest stray, over the usual one within a window.
    const PEAK: f64 = 4.5;
    /// Fewer windows may all lie on corners.
    const FEWEST_WINDOWS: usize = 12;
    if edge.is_stepped {
        return STEPPED_NOISE;
    }
    let misfit = |window: &[Point]| Sums::of(window).circle().unwrap_or_else(|| Sums::of(window).line()).1;
    let mut misfits: Vec<f64> = edge.points.chunks_exact(WINDOW).map(misfit).collect();
    misfits.sort_by(f64::total_cmp);
    let usual = if misfits.len() < FEWEST_WINDOWS { 0.0 } else { misfits[misfits.len() / 3].sqrt() };
    (PEAK * usual).clamp(SMOOTH_NOISE, MOST_NOISE)
}

/// Counter-clockwise.
fn as_circle(edge: &Edge, tolerance: f64) -> Option<Polyline> {
    /// Noise is spread evenly or less, so its mean square is at most this share of its greatest. A small square's
    /// corners make more.
    const NOISE_SHARE: f64 = 0.25;
    let (shape, misfit) = Sums::of(&edge.points).circle()?;
    let Shape::Circle { centre, radius, .. } = shape else { return None };
    let is_round = edge.points.iter().all(|&point| shape.distance(point) <= tolerance);
    // Both sides of a thin, short stroke lie near some large circle.
    let goes_round = polygon(edge.points.iter().copied()).contains(centre);
    (is_round && goes_round && misfit <= NOISE_SHARE * tolerance * tolerance).then(|| circle(centre, radius))
}

/// For each path, the places where it comes too near to another, or to itself.
fn contacts(paths: &[Polyline]) -> Vec<Vec<Point>> {
    let owners: Vec<(usize, usize)> =
        paths.iter().enumerate().flat_map(|(path, it)| (0..it.segment_count()).map(move |at| (path, at))).collect();
    let (index, mut places) = (SegmentIndex::new(paths.iter().flat_map(Polyline::segments)), vec![vec![]; paths.len()]);
    for (this, segment) in index.segments().iter().enumerate() {
        for that in index.boxes().touching(segment.bounds().grown(CLEARANCE)).into_iter().filter(|&that| that > this) {
            let (other, (path, at), (other_path, other_at)) = (&index.segments()[that], owners[this], owners[that]);
            let place = if path == other_path {
                // Neighbours meet at their ends, and beside a short segment they come near by rights.
                let count = paths[path].segment_count();
                let steps = (other_at - at).min(at + count - other_at);
                let is_end = |point: &Point| point.distance(segment.start).min(point.distance(segment.end)) < CLEARANCE;
                match steps {
                    1 => segment.intersections(other).find(|point| !is_end(point)),
                    2 => segment.intersections(other).next(),
                    _ => too_near(segment, other),
                }
            } else {
                too_near(segment, other)
            };
            places[path].extend(place);
            places[other_path].extend(place);
        }
    }
    places
}

fn too_near(segment: &Segment, other: &Segment) -> Option<Point> {
    Some(segment.closest_approach(other)).filter(|(distance, _)| *distance < CLEARANCE).map(|(_, point)| point)
}
