//! The turns at which convex hulls have their smallest boxes.

use kerfline_sdk::Point;
use kerfline_sdk::geometry::{Affine, Bounds};

/// Each corner of a ring with the next.
pub fn edges(ring: &[Point]) -> impl Iterator<Item = (Point, Point)> + Clone + '_ {
    ring.iter().copied().zip(ring.iter().copied().cycle().skip(1))
}

pub fn size_at(hull: &[Point], map: Affine) -> Point {
    Bounds::of(hull.iter().map(|&point| map.vector(point))).size()
}

/// The turn, from 0 to 90°, that gives the smallest box. It is 0 unless another is clearly better.
pub fn squarest_turn(hull: &[Point]) -> f64 {
    const CLEARLY_SMALLER: f64 = 0.995;
    const MOST_EDGES: usize = 64;
    let area = |degrees: f64| {
        let size = size_at(hull, Affine::rotation_deg(degrees));
        size.x * size.y
    };
    let mut sides: Vec<Point> = edges(hull).map(|(from, to)| to - from).collect();
    sides.sort_by(|a, b| b.length().total_cmp(&a.length()));
    let turns = sides.iter().take(MOST_EDGES).map(|side| (-side.angle().to_degrees()).rem_euclid(90.0));
    let as_drawn = (area(0.0) * CLEARLY_SMALLER, 0.0);
    turns.map(|turn| (area(turn), turn)).fold(as_drawn, |best, next| if next.0 < best.0 { next } else { best }).1
}
