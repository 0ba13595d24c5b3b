//! Polygons with few corners that cover all of a part's material.

use crate::hull::edges;
use kerfline_sdk::geometry::{PolylineExt, SAME_POINT, Segment};
use kerfline_sdk::{Point, Polyline};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::PI;

/// How closely a cover follows its path.
#[derive(Clone, Copy)]
pub struct Detail {
    /// The share of the enclosed area that may be added to save corners.
    pub spare_area: f64,
    /// More area is added if that is what it takes to stay within this.
    pub most_corners: usize,
}

/// The chord error of arcs, as a share of the root of the path's area.
const CHORD_SHARE: f64 = 3e-4;
/// No corner of a cover turns further than this, in radians, so that its sense is never in doubt.
const SHARPEST_TURN: f64 = PI - 1e-3;
/// A corner that turns less than this, in radians, is rounding in a straight edge.
const STRAIGHT: f64 = 1e-11;

/// The corners of a polygon that has on its left all that `path` has on its left, within `tolerance`.
pub fn flattened_outwards(path: &Polyline, tolerance: f64) -> Vec<Point> {
    let mut points = Vec::new();
    for segment in path.segments() {
        points.push(segment.start);
        if segment.is_line() {
            continue;
        }
        // An even count of short stretches, so that a half circle keeps its box.
        let count = segment.chord_count(tolerance).max((segment.sweep().abs() / (PI / 4.0)).ceil() as usize);
        let count = if segment.sweep().abs() > PI / 2.0 + 0.01 { count.next_multiple_of(2) } else { count };
        let stretch = |step: usize| segment.between(step as f64 / count as f64, (step + 1) as f64 / count as f64);
        if segment.bulge > 0.0 {
            points.extend((0..count).map(|step| apex(stretch(step))));
        } else {
            points.extend((1..count).map(|step| stretch(step).start));
        }
    }
    points.dedup_by(|a, b| a.distance(*b) < SAME_POINT);
    if points.len() > 1 && points[0].distance(points[points.len() - 1]) < SAME_POINT {
        points.pop();
    }
    points
}

/// Where the tangents at an arc's ends meet.
fn apex(arc: Segment) -> Point {
    arc.start.lerp(arc.end, 0.5) - (arc.end - arc.start).left() * ((arc.sweep() / 2.0).tan() / 2.0)
}

pub fn ring_area(ring: &[Point]) -> f64 {
    edges(ring).map(|(from, to)| (from - ring[0]).cross(to - ring[0])).sum::<f64>() / 2.0
}

/// Drops corners, cheapest first, only ever adding material. The result may lap over itself.
pub fn cover(path: &Polyline, detail: Detail) -> Vec<Point> {
    let area = path.area().abs();
    let mut ring = Ring::new(flattened_outwards(path, area.sqrt() * CHORD_SHARE));
    let mut count = ring.points.len();
    let mut versions = vec![0u32; count];
    let entry = |ring: &Ring, corner: usize, version: u32| {
        ring.corner_removal(corner).map(|cut| Reverse((cut.cost.to_bits(), corner, version)))
    };
    let mut queue: BinaryHeap<_> = (0..count).filter_map(|corner| entry(&ring, corner, 0)).collect();
    let (mut spare, mut alive) = (area * detail.spare_area, 0);
    while let Some(Reverse((_, corner, version))) = queue.pop() {
        let Some(cut) = ring.corner_removal(corner).filter(|_| version == versions[corner]) else { continue };
        if count <= 3 || (cut.cost > spare && count <= detail.most_corners) {
            break;
        }
        spare = (spare - cut.cost).max(0.0);
        let (before, after) = (ring.before[corner], ring.after[corner]);
        (ring.after[before], ring.before[after], ring.points[after]) = (after, before, cut.next_corner);
        (count, alive, versions[corner]) = (count - 1, after, u32::MAX);
        let mut near = ring.before[ring.before[before]];
        for _ in 0..count.min(6) {
            versions[near] += 1;
            queue.extend(entry(&ring, near, versions[near]));
            near = ring.after[near];
        }
    }
    std::iter::successors(Some(alive), |&corner| Some(ring.after[corner]))
        .take(count)
        .map(|at| ring.points[at])
        .collect()
}

struct Ring {
    points: Vec<Point>,
    before: Vec<usize>,
    after: Vec<usize>,
}

/// The removal of one corner.
struct CornerRemoval {
    /// The area added, and more if it sticks out as a spike.
    cost: f64,
    /// Where the next corner then lies.
    next_corner: Point,
}

impl Ring {
    fn new(points: Vec<Point>) -> Self {
        let count = points.len();
        let shifted = |by: usize| (0..count).map(|corner| (corner + by) % count).collect();
        Self { points, before: shifted(count.saturating_sub(1)), after: shifted(1) }
    }

    fn corner_removal(&self, corner: usize) -> Option<CornerRemoval> {
        let (before, after) = (self.before[corner], self.after[corner]);
        let [z, a, b, c, d] = [self.before[before], before, corner, after, self.after[after]].map(|at| self.points[at]);
        let (turn, next_turn) = ((b - a).angle_to(c - b), (c - b).angle_to(d - c));
        if turn <= STRAIGHT {
            // Bridge a hollow corner, unless a neighbour would then turn right round.
            let first = (a - z).angle_to(b - a) + (b - a).angle_to(c - a);
            let second = next_turn + (c - a).angle_to(c - b);
            let sound = first.min(second) > -SHARPEST_TURN && a.distance(c) > SAME_POINT;
            return sound.then(|| CornerRemoval { cost: (b - a).cross(c - b).abs() / 2.0, next_corner: c });
        }
        // Replace the edge between two outer corners by the meeting of its neighbours.
        (next_turn > STRAIGHT && turn + next_turn < SHARPEST_TURN).then(|| {
            let meeting = b + (b - a) * ((c - b).cross(d - c) / (b - a).cross(d - c));
            let area = (meeting - b).cross(c - b).abs() / 2.0;
            CornerRemoval { cost: area + (2.0 * area / b.distance(c)).powi(2), next_corner: meeting }
        })
    }
}

#[cfg(test)]
mod tests;
