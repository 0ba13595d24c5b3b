//! A run of a path, exactly as its file gives it.

use super::curves::{self, point_at};
use crate::DrawingBuilder;
use kerfline_sdk::geometry::{Affine, EllipseExt};
use kerfline_sdk::{Ellipse, Point, Polyline};

/// How a path gets from one point to the next.
#[derive(Clone)]
pub enum Step {
    Line,
    Cubic(Point, Point),
    Arc(Ellipse),
}

#[derive(Clone)]
pub struct Subpath {
    pub start: Point,
    /// Each with the point at which it ends.
    pub steps: Vec<(Step, Point)>,
}

impl Subpath {
    pub fn new(start: Point) -> Self {
        Self { start, steps: Vec::new() }
    }

    /// A closed run of lines round a box.
    pub fn rectangle(corner: Point, size: Point) -> Self {
        let corners = [Point::new(size.x, 0.0), size, Point::new(0.0, size.y), Point::default()];
        Self { start: corner, steps: corners.map(|offset| (Step::Line, corner + offset)).into() }
    }

    /// Goes on along a quadratic Bézier.
    pub fn quadratic(&mut self, handle: Point, end: Point) {
        self.steps.push((Step::Cubic(self.end().lerp(handle, 2.0 / 3.0), end.lerp(handle, 2.0 / 3.0)), end));
    }

    pub fn end(&self) -> Point {
        self.steps.last().map_or(self.start, |(_, end)| *end)
    }

    pub fn close(&mut self) {
        self.steps.push((Step::Line, self.start));
    }

    /// As lines and arcs, where `map` leads to millimetres. None if it is out of reach.
    pub fn path(&self, map: Affine) -> Option<Polyline> {
        curves::of(self, map).iter().all(DrawingBuilder::is_in_reach).then(|| curves::as_path(self, map))
    }

    /// The corners of a rough polygon along it.
    pub(super) fn corners(&self, map: Affine) -> Vec<Point> {
        const CUBIC_CHORDS: u32 = 4;
        const ARC_CHORDS: u32 = 16;
        let within = |chords: u32| (1..chords).map(move |chord| f64::from(chord) / f64::from(chords));
        let (mut corners, mut start) = (vec![self.start], self.start);
        for &(ref step, end) in &self.steps {
            match *step {
                Step::Line => {}
                Step::Cubic(a, b) => corners.extend(within(CUBIC_CHORDS).map(|it| point_at([start, a, b, end], it))),
                Step::Arc(arc) => corners.extend(within(ARC_CHORDS).map(|it| arc.point_at(arc.start + arc.sweep * it))),
            }
            corners.push(end);
            start = end;
        }
        corners.into_iter().map(|corner| map.point(corner)).collect()
    }
}
