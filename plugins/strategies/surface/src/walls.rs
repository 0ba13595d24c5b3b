//! The faces that are too steep for passes that are spaced in plan.

use crate::model::{Model, faces};
use kerfline_sdk::geometry::{Bounds, BoxIndex, distance_to_chord};
use kerfline_sdk::{Point, Point3};
use std::ops::Range;

/// A face whose unit normal rises or falls less than this is a wall: it is steeper than 74°.
const WALL: f64 = 0.2756;
/// A wall whose unit normal rises or falls less than this is upright.
const UPRIGHT: f64 = 0.02;

pub struct Walls {
    triangles: Vec<[Point3; 3]>,
    boxes: BoxIndex,
}

impl Walls {
    /// A wall within `tolerance` of a side of the block is finished as it is.
    pub fn of(model: &Model, block: Point, tolerance: f64) -> Self {
        let is_wall = |corners @ [a, b, c]: &[Point3; 3]| {
            let (across, Bounds { min, max }) = ((*b - *a).cross(*c - *a), Bounds::of(corners.map(Point3::xy)));
            let depth_in_block = max.x.min(max.y).min(block.x - min.x).min(block.y - min.y);
            across.z.abs() < WALL * across.length() && depth_in_block > tolerance
        };
        let triangles: Vec<[Point3; 3]> = faces(&model.mesh).filter(is_wall).collect();
        Self { boxes: BoxIndex::new(triangles.iter().map(|corners| Bounds::of(corners.map(Point3::xy)))), triangles }
    }

    pub fn is_empty(&self) -> bool {
        self.triangles.is_empty()
    }

    /// Places `spacing` apart and `distance` out from each upright wall, at the height of its top.
    pub fn places_beside(&self, distance: f64, spacing: f64) -> impl Iterator<Item = Point3> {
        let beside = move |&[a, b, c]: &[Point3; 3]| {
            let across = (b - a).cross(c - a);
            let (out, top) = (across.xy().unit(), a.z.max(b.z).max(c.z));
            let ends = [a, b, c].map(|corner| (corner - a).xy().dot(out.left()));
            let (start, end) = (ends.into_iter().fold(0.0, f64::min), ends.into_iter().fold(0.0, f64::max));
            let count = if across.z.abs() < UPRIGHT * across.length() { ((end - start) / spacing).ceil() } else { 0.0 };
            (0..count as usize).map(move |place| {
                let at = a.xy() + out.left() * (start + (end - start) * (place as f64 + 0.5) / count);
                (at + out * distance).with_z(top)
            })
        };
        self.triangles.iter().flat_map(beside)
    }

    /// Whether a wall that reaches between these heights comes within `distance` of an axis.
    pub fn are_near(&self, axis: Point, distance: f64, heights: Range<f64>) -> bool {
        self.boxes.any(Bounds::of([axis]).grown(distance), |index| {
            let corners @ [a, b, c] = self.triangles[index];
            let [near_a, near_b, near_c] = corners.map(|corner| corner.xy().with_z(0.0));
            let edges = [(near_a, near_b), (near_b, near_c), (near_c, near_a)];
            let gap = |(from, to): (Point3, Point3)| distance_to_chord(axis.with_z(0.0), from, to);
            // The point that the cutter touches may lie within a large face with draft.
            let normal = (b - a).cross(c - a);
            let within = || {
                let touched = axis - normal.xy().unit() * distance.copysign(normal.z);
                let sides = edges.map(|(from, to)| (to - from).xy().cross(touched - from.xy()));
                sides.iter().all(|&side| side > 0.0) || sides.iter().all(|&side| side < 0.0)
            };
            a.z.max(b.z).max(c.z) > heights.start
                && a.z.min(b.z).min(c.z) < heights.end
                && (edges.into_iter().any(|edge| gap(edge) <= distance) || within())
        })
    }
}
