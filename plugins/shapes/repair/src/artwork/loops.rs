//! Makes the closed loops of a fill from its curves.

use crate::features::chained;
use crate::findings::Findings;
use crate::locate::Loops;
use crate::repair::Limits;
use kerfline_sdk::geometry::groups::DisjointSets;
use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt};
use kerfline_sdk::{Contour, Point, Polyline};
use std::collections::BTreeSet;
use std::ops::Range;

fn ends(path: &Polyline) -> [Point; 2] {
    [path.vertices[0].point, path.vertices[if path.closed { 0 } else { path.vertices.len() - 1 }].point]
}

/// Joins the curves that follow each other as the strokes of a pen do, and keeps their direction. Each run comes with
/// the places of its curves.
pub fn runs(curves: &[&Contour], weld: f64) -> Vec<(Range<usize>, Contour)> {
    let (mut runs, mut first) = (Vec::new(), 0);
    for (at, curve) in curves.iter().enumerate() {
        let end = ends(&curve.path)[1];
        let is_closed = end.distance(ends(&curves[first].path)[0]) <= weld;
        let goes_on = |next: &&Contour| !next.path.closed && ends(&next.path)[0].distance(end) <= weld;
        if is_closed || !curves.get(at + 1).is_some_and(goes_on) {
            let path = Polyline::from_segments(curves[first..=at].iter().flat_map(|it| it.path.segments()), is_closed);
            let run = Contour { path, origin: curves[first].origin };
            runs.extend((run.path.segment_count() > 0).then_some((first..at + 1, run)));
            first = at + 1;
        }
    }
    runs
}

/// The loops, and the lines that do not close.
pub fn closed(curves: &[&Contour], limits: Limits) -> (Vec<Contour>, Vec<Contour>) {
    let (mut loops, open): (Vec<_>, Vec<_>) =
        runs(curves, limits.weld).into_iter().map(|run| run.1).partition(|run| run.path.closed);
    let mut open = if open.is_empty() { open } else { chained(open, limits, &mut Findings::default()) };
    loops.extend(open.extract_if(.., |line| line.path.closed));
    loops.retain(|it| it.path.vertices.len() > 2 || it.path.area() != 0.0);
    (loops, open)
}

/// Points just within a closed path, all round it.
fn points_in(path: &Polyline, limits: Limits) -> impl Iterator<Item = Point> {
    const SAMPLES: usize = 8;
    let inward = 2.0 * limits.weld * path.area().signum();
    path.segments()
        .step_by(path.segment_count() / SAMPLES + 1)
        .map(move |it| it.midpoint() + it.tangent_at(0.5).left() * inward)
}

/// A point of a path that is clear of any edge which it follows.
pub fn point_in(path: &Polyline, limits: Limits) -> Point {
    points_in(path, limits).next().filter(|_| path.closed).unwrap_or(path.vertices[0].point)
}

/// For each loop, the smallest other that holds all of it.
pub fn parents(loops: &[Contour], limits: Limits) -> Vec<Option<usize>> {
    let index = Loops::new(loops.iter().map(|it| it.path.clone()));
    let sizes: Vec<(f64, Bounds)> = loops.iter().map(|it| (it.path.area().abs(), it.path.bounds())).collect();
    let parent = |(Contour { path, .. }, &(area, bounds)): (&Contour, &(f64, Bounds))| {
        // A little way in, since an island may touch the loop round it.
        let points: Vec<Point> = points_in(path, limits).collect();
        index.innermost(points[0], |other| {
            sizes[other].0 > area
                && sizes[other].1.grown(limits.weld).encloses(bounds)
                && points.iter().all(|&point| index.holds(other, point))
        })
    };
    loops.iter().zip(&sizes).map(parent).collect()
}

/// For each loop, whether an odd number of others hold it.
pub fn are_holes(parents: &[Option<usize>]) -> Vec<bool> {
    let depth = |this: usize| std::iter::successors(parents[this], |&parent| parents[parent]).count();
    (0..parents.len()).map(|this| depth(this) % 2 == 1).collect()
}

/// Turns loops so that one within another is a hole in it. A loop that is drawn twice counts once.
pub fn by_turns(mut loops: Vec<Contour>, limits: Limits) -> Vec<Contour> {
    let mut seen = BTreeSet::new();
    loops.retain(|Contour { path, .. }| {
        let Bounds { min, max } = path.bounds();
        let measures = [min.x, min.y, max.x, max.y, path.length(), path.area().abs() / path.length()];
        seen.insert(measures.map(|it| (it / limits.weld).round() as i64))
    });
    let holes = if loops.len() > 1 { are_holes(&parents(&loops, limits)) } else { vec![false] };
    for (Contour { path, .. }, is_hole) in loops.iter_mut().zip(holes) {
        if is_hole != (path.area() < 0.0) {
            *path = path.reversed();
        }
    }
    loops
}

/// The curves in groups, whose boxes touch once each has grown by its `reach`.
pub fn groups(curves: Vec<Contour>, reach: impl Fn(Bounds) -> f64) -> Vec<Vec<Contour>> {
    let boxes: Vec<Bounds> = curves.iter().map(|curve| curve.path.bounds()).collect();
    let (index, mut sets) = (BoxIndex::new(boxes.iter().copied()), DisjointSets::new(boxes.len()));
    for (this, &bounds) in boxes.iter().enumerate() {
        index.touching(bounds.grown(reach(bounds))).into_iter().for_each(|that| _ = sets.join(this, that));
    }
    let mut curves: Vec<Option<Contour>> = curves.into_iter().map(Some).collect();
    sets.into_groups().into_iter().map(|group| group.into_iter().flat_map(|it| curves[it].take()).collect()).collect()
}

/// The loops in groups that do not overlap, with outlines counter-clockwise even in a drawing that is mirrored.
pub fn shapes(loops: Vec<Contour>) -> Vec<Vec<Contour>> {
    let mut shapes = groups(loops, |_| 0.0);
    for shape in shapes.iter_mut().filter(|shape| shape.iter().map(|it| it.path.area()).sum::<f64>() < 0.0) {
        shape.iter_mut().for_each(|it| it.path = it.path.reversed());
    }
    shapes
}

pub fn paths(curves: &[Contour]) -> Vec<Polyline> {
    curves.iter().map(|curve| curve.path.clone()).collect()
}

pub fn bounds<'a>(curves: impl IntoIterator<Item = &'a Contour>) -> Bounds {
    Bounds::around(curves.into_iter().map(|curve| curve.path.bounds()))
}

pub fn length<'a>(curves: impl IntoIterator<Item = &'a Contour>) -> f64 {
    curves.into_iter().map(|curve| curve.path.length()).sum()
}
