//! Ruled edges to test with.

use crate::line::Line;
use kerfline_sdk::Point;
use std::f64::consts::TAU;

pub const THICKNESS: f64 = 10.0;

pub fn at(x: f64, y: f64) -> Point {
    Point::new(x, y)
}

pub fn points(corners: &[(f64, f64)]) -> Vec<Point> {
    corners.iter().map(|&(x, y)| at(x, y)).collect()
}

pub fn oblong(width: f64, height: f64) -> Vec<Point> {
    points(&[(0.0, 0.0), (width, 0.0), (width, height), (0.0, height)])
}

pub fn round(centre: Point, radius: f64, sides: u32) -> Vec<Point> {
    (0..sides).map(|side| centre + Point::from_angle(TAU * f64::from(side) / f64::from(sides)) * radius).collect()
}

pub fn paired(top: Vec<Point>, bottom: Vec<Point>) -> Vec<Line> {
    top.into_iter().zip(bottom).map(|(top, bottom)| Line { top, bottom }).collect()
}

pub fn reversed<T>(mut ring: Vec<T>) -> Vec<T> {
    ring.reverse();
    ring
}

pub fn upside_down(ring: &[Line]) -> Vec<Line> {
    ring.iter().map(|line| Line { top: line.bottom, bottom: line.top }).collect()
}

/// `bottom` with each side leaning into the material by its own angle, and mitres between them.
pub fn bevelled(bottom: &[Point], degrees: impl Fn(usize) -> f64) -> Vec<Line> {
    let count = bottom.len();
    let side = |index: usize| {
        let inwards = (bottom[(index + 1) % count] - bottom[index]).unit().left();
        (inwards, THICKNESS * degrees(index).to_radians().tan())
    };
    let mitre = |index: usize| {
        let ((a, by_a), (b, by_b)) = (side((index + count - 1) % count), side(index));
        let lean = (a.left() * by_b - b.left() * by_a) / a.cross(b);
        Line { top: bottom[index] + lean, bottom: bottom[index] }
    };
    (0..count).map(mitre).collect()
}
