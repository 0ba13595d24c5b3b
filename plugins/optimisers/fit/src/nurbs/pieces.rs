//! Splits a cut into the pieces that one curve each may replace.

use kerfline_sdk::geometry::{SAME_POINT, Segment};
use kerfline_sdk::{Cut, CutKind, Move, MoveShape, Point3, Role};
use std::ops::Range;

/// The share of the tolerance by which an arc's chords stray from it. A fit keeps as much in hand.
pub const CHORD_SHARE: f64 = 0.02;
/// A line longer than this many times the tolerance's square root stays as it is: 15 mm at 0.01 mm.
const LONG_LINE: f64 = 150.0;
/// On a surface a line is seldom more than a curve's straightest part, and one spline costs less than two.
const LONG_LINE_ON_A_SURFACE: f64 = 1500.0;
/// A turn is a corner only if it is one between points this many tolerances from it, among the next so many.
const CORNER_ARM: f64 = 5.0;
const MOST_IN_AN_ARM: usize = 64;
/// Longer runs are cut up, so that workers can share them. Each cut costs two blocks.
const MOST_POINTS: usize = 10_000;

pub struct Piece {
    pub moves: Range<usize>,
    /// Its path, from where it starts. None if it must stay as it is.
    pub points: Option<Vec<Point3>>,
}

pub fn split(cut: &Cut, tolerance: f64, corner: f64) -> Vec<Piece> {
    let mut pieces: Vec<Piece> = Vec::new();
    let longest = tolerance.sqrt() * if cut.kind == CutKind::Surface { LONG_LINE_ON_A_SURFACE } else { LONG_LINE };
    for (index, (from, step)) in cut.steps().enumerate() {
        let path = crate::may_refit(cut).then(|| path_of(from, step, tolerance, longest)).flatten();
        if let (Some(Piece { moves, points: Some(points) }), Some(path)) = (pieces.last_mut(), &path) {
            let first = &cut.moves[moves.start];
            let is_straight = |before: Point3, after: Point3| {
                (from - before).dot(after - from) >= corner.cos() * from.distance(before) * from.distance(after)
            };
            // Moves far shorter than the tolerance may point anywhere.
            let is_clear = |point: &Point3| point.distance(from) > CORNER_ARM * tolerance;
            let is_smooth = is_straight(points[points.len() - 2], path[1]) || {
                let onward = path.iter().copied().chain(cut.moves[index..].iter().map(|it| it.to));
                let before = points.iter().copied().rev().take(MOST_IN_AN_ARM).find(is_clear);
                before.zip(onward.take(MOST_IN_AN_ARM).find(is_clear)).is_none_or(|(a, b)| is_straight(a, b))
            };
            if is_smooth && (first.role, first.feed) == (step.role, step.feed) && points.len() < MOST_POINTS {
                points.extend(&path[1..]);
                moves.end += 1;
                continue;
            }
        }
        pieces.push(Piece { moves: index..index + 1, points: path });
    }
    pieces.iter_mut().filter(|piece| piece.moves.len() == 1).for_each(|piece| piece.points = None);
    pieces
}

fn path_of(from: Point3, step: &Move, tolerance: f64, longest: f64) -> Option<Vec<Point3>> {
    let length = from.distance(step.to);
    if !matches!(step.role, Role::Cut | Role::Link) || step.extrusion != 0.0 || length < SAME_POINT {
        return None;
    }
    match step.shape {
        MoveShape::Line => (length < longest).then(|| vec![from, step.to]),
        MoveShape::Arc(_) => {
            let arc = Segment::of_move(from, step.to, step.shape);
            let count = arc.chord_count(CHORD_SHARE * tolerance).max(1);
            let point = |share: f64| arc.point_at(share).with_z(from.z + (step.to.z - from.z) * share);
            Some(
                [from]
                    .into_iter()
                    .chain((1..count).map(|it| point(it as f64 / count as f64)))
                    .chain([step.to])
                    .collect(),
            )
        }
        MoveShape::Spline(_) => None,
    }
}
