//! Takes stretches out of a polyline, by their distances along it.

use crate::{PolylineExt, SAME_POINT, Segment};
use kerfline_model::{Point, Polyline};

/// The open polylines between each pair of distances along `path`. A closed path may be passed once more.
pub fn stretches(path: &Polyline, spans: &[(f64, f64)]) -> Vec<Polyline> {
    let laps = if path.closed { 2 } else { 1 };
    let segments: Vec<Segment> = (0..laps).flat_map(|_| path.segments()).filter(|it| it.length() > 0.0).collect();
    let mut along = 0.0;
    let start_of = |segment: &Segment| {
        let start = along;
        along += segment.length();
        start
    };
    let starts: Vec<f64> = segments.iter().map(start_of).collect();
    let stretch = |&(from, to): &(f64, f64)| {
        let first = starts.partition_point(|&start| start <= from).saturating_sub(1);
        let met = segments.iter().zip(&starts).skip(first).take_while(|(_, start)| **start < to);
        let pieces = met.map(|(segment, start)| {
            let share = |distance: f64| ((distance - start) / segment.length()).clamp(0.0, 1.0);
            segment.between(share(from), share(to))
        });
        Polyline::from_segments(pieces, false)
    };
    spans.iter().map(stretch).filter(|path| path.length() > SAME_POINT).collect()
}

/// What is left of a closed `path` without the stretch beside each of `gaps`, which is widened by `more` at both ends.
pub fn without_gaps(path: &Polyline, gaps: &[&Polyline], more: f64) -> Vec<Polyline> {
    let whole = path.length();
    let beside = |gap: &&Polyline| {
        let (first, last) = gap.vertices.first().zip(gap.vertices.last())?;
        let [a, b] = [first.point, last.point].map(|end| distance_along(path, end));
        let forward = (b - a).rem_euclid(whole);
        let (start, length) = if forward <= whole / 2.0 { (a, forward) } else { (b, whole - forward) };
        Some(((start - more).rem_euclid(whole), length + 2.0 * more))
    };
    let mut removed: Vec<(f64, f64)> = gaps.iter().filter_map(beside).collect();
    removed.sort_by(|a, b| a.0.total_cmp(&b.0));
    let Some(&(first, _)) = removed.first() else { return vec![path.clone()] };
    let next_starts = removed.iter().skip(1).map(|gap| gap.0).chain([first + whole]);
    let mut reached = f64::NEG_INFINITY;
    let kept = removed.iter().zip(next_starts).map(|(&(start, length), next)| {
        reached = reached.max(start + length);
        (reached, next)
    });
    stretches(path, &kept.filter(|(from, to)| from < to).collect::<Vec<_>>())
}

fn distance_along(path: &Polyline, point: Point) -> f64 {
    let (mut along, mut best) = (0.0, (f64::INFINITY, 0.0));
    for segment in path.segments() {
        let nearest = segment.nearest_point(point);
        if nearest.distance(point) < best.0 {
            best = (nearest.distance(point), along + segment.share_of(nearest).clamp(0.0, 1.0) * segment.length());
        }
        along += segment.length();
    }
    best.1
}
