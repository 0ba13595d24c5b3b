//! Measures paths by slow, plain means that share nothing with the planner.

use super::shapes::THICKNESS;
use crate::jet::Jet;
use crate::line::{Line, ring_pairs};
use kerfline_sdk::geometry::{PolylineExt, polygon};
use kerfline_sdk::*;

pub const TOLERANCE: f64 = 0.02;

pub fn jet(kerf: f64) -> Jet {
    Jet::new(kerf, THICKNESS, 60.0, TOLERANCE)
}

fn point_of(line: Line, height: f64) -> Point3 {
    line.at(height).with_z(height * THICKNESS)
}

fn across(line: Line, point: Point3) -> Point3 {
    let (offset, axis) = (point - point_of(line, 0.0), line.axis(THICKNESS));
    offset - axis * offset.dot(axis)
}

/// The least of `value` from 0 to 1: by samples, and then by narrowing down round the best.
fn least(samples: u32, value: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high, mut best) = (0.0_f64, 1.0_f64, f64::MAX);
    for round in 0..7 {
        let count = if round == 0 { samples } else { 6 };
        let step = (high - low) / f64::from(count);
        let values = (0..=count).map(|it| low + step * f64::from(it)).map(|it| (it, value(it)));
        let (share, found) = values.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
        (low, high, best) = ((share - step).max(0.0), (share + step).min(1.0), best.min(found));
    }
    best
}

/// From the endless line to the wall, or `reach` if that is less.
pub fn distance(line: Line, wall: &[Line], reach: f64) -> f64 {
    let to_segment =
        |from: Point3, to: Point3| geometry::distance_to_chord(Point3::default(), across(line, from), across(line, to));
    let to_quad = |[from, to]: [Line; 2]| match to_segment(point_of(from, 0.0), point_of(from, 1.0)) {
        far if far > reach + from.travel(to) => reach,
        _ => least(12, |height| to_segment(point_of(from, height), point_of(to, height))),
    };
    ring_pairs(wall).map(to_quad).fold(reach, f64::min)
}

pub fn is_in_material(line: Line, walls: &[Vec<Line>]) -> bool {
    walls.iter().filter(|wall| polygon(wall.iter().map(|it| it.middle())).contains(line.middle())).count() % 2 == 1
}

/// Lines along the moves, at most `pitch` apart.
pub fn samples(moves: &[[Line; 2]], pitch: f64) -> impl Iterator<Item = Line> {
    moves.iter().flat_map(move |&[from, to]| {
        let count = (from.travel(to) / pitch).ceil().max(2.0);
        (0..=count as u32).map(move |step| from.lerp(to, f64::from(step) / count))
    })
}

pub fn moves_of(loops: &[Vec<Line>]) -> Vec<[Line; 2]> {
    loops.iter().flat_map(|ring| ring_pairs(ring)).collect()
}

/// How far the jet goes into the wall at worst, and where.
pub fn gouge(moves: &[[Line; 2]], wall: &[Line], radius: f64) -> (f64, Line) {
    let depths = samples(moves, radius).map(|line| (radius - distance(line, wall, radius), line));
    depths.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
}

/// How far the jet stays from a point of the wall.
pub fn left_on(point: Point3, moves: &[[Line; 2]], radius: f64) -> f64 {
    let to_move = |&[from, to]: &[Line; 2]| match across(from, point).length() {
        far if far > 3.0 * radius + 1.5 * from.travel(to) => far,
        _ => least(8, |share| across(from.lerp(to, share), point).length()),
    };
    moves.iter().map(to_move).fold(f64::MAX, f64::min) - radius
}

/// The most that is left on a ruling that a slightly wider jet could lie against, where, and how many rulings those are.
pub fn uncut(moves: &[[Line; 2]], wall: &[Line], jet: &Jet) -> (f64, Point3, usize) {
    let (wider, mut worst) = (jet.radius + TOLERANCE / 2.0, (0.0, Point3::default(), 0));
    for [from, to] in ring_pairs(wall) {
        // Beside a concave corner, the jet first fits about a radius from it.
        let near_ends = [1.1, 1.4].map(|it| (it * jet.radius / from.middle().distance(to.middle())).min(0.5));
        let shares = [0.01, 0.13, 0.4].into_iter().chain(near_ends).flat_map(|share| [share, 1.0 - share]);
        for ruling in shares.map(|share| from.lerp(to, share)) {
            let normal = (to.middle() - from.middle()).with_z(0.0).cross(ruling.axis(THICKNESS)).unit();
            let beside = ruling.shifted((normal.xy() - ruling.lean() * (normal.z / THICKNESS)) * wider);
            if ruling.lean().length() > jet.longest_lean() + 1e-6
                || distance(beside, wall, wider) < wider - TOLERANCE / 4.0
            {
                continue;
            }
            worst.2 += 1;
            for point in [0.0, 0.2, 0.5, 0.8, 1.0].map(|height| point_of(ruling, height)) {
                let left = left_on(point, moves, jet.radius);
                worst = if left > worst.0 { (left, point, worst.2) } else { worst };
            }
        }
    }
    worst
}

/// Plans the wall's loops, which must be safe, whole and within the machine.
#[track_caller]
pub fn sound_loops(wall: &[Line], jet: &Jet, name: &str) -> Vec<Vec<Line>> {
    let planned = crate::path::loops(wall, jet, &|| ()).unwrap();
    assert_eq!(planned.dead_ends, [], "{name}: dead ends");
    let moves = moves_of(&planned.closed);
    let (depth, line) = gouge(&moves, wall, jet.radius);
    assert!(depth <= 0.45 * TOLERANCE, "{name}: gouges by {depth} at {line:?}");
    let (left, point, _) = uncut(&moves, wall, jet);
    assert!(left <= 0.8 * TOLERANCE, "{name}: leaves {left} at {point:?}");
    let (walls, is_hole) = ([wall.to_vec()], crate::line::ring_area(wall) < 0.0);
    for line in planned.closed.iter().flatten() {
        assert!(line.lean().length() <= jet.longest_lean() + 1e-9, "{name}: {line:?} leans too far");
        assert_eq!(is_in_material(*line, &walls), is_hole, "{name}: {line:?} is on the wrong side");
    }
    planned.closed
}
