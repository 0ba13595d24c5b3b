//! The SDK's geometry.

use kerfline_sdk::geometry::*;
use kerfline_sdk::{Curve, Move, Point, Point3, Polyline, testing};
use std::iter::empty;

/// Only its signatures matter.
struct Shape;

impl EllipseExt for Shape {
    fn point_at(&self, _: f64) -> Point {
        Point::default()
    }
    fn simplest(self) -> Curve {
        Curve::Polyline(Polyline::default())
    }
}

impl CurveExt for Shape {
    fn length(&self) -> f64 {
        0.0
    }
    fn bounds(&self) -> Bounds {
        Bounds::EMPTY
    }
    fn transformed(&self, _: Affine) -> Vec<Self> {
        Vec::new()
    }
    fn to_polyline(&self, _: f64) -> Polyline {
        Polyline::default()
    }
}

impl PolylineExt for Shape {
    fn from_segments(_: impl IntoIterator<Item = Segment>, _: bool) -> Self {
        Self
    }
    fn segment_count(&self) -> usize {
        0
    }
    fn segment(&self, _: usize) -> Segment {
        Segment::line(Point::default(), Point::default())
    }
    fn segments(&self) -> impl DoubleEndedIterator<Item = Segment> + ExactSizeIterator + Clone {
        empty()
    }
    fn length(&self) -> f64 {
        0.0
    }
    fn area(&self) -> f64 {
        0.0
    }
    fn bounds(&self) -> Bounds {
        Bounds::EMPTY
    }
    fn contains(&self, _: Point) -> bool {
        false
    }
    fn distance_to(&self, _: Point) -> f64 {
        0.0
    }
    fn reversed(&self) -> Self {
        Self
    }
    fn transformed(&self, _: Affine) -> Self {
        Self
    }
    fn placed(&self, _: Affine) -> Self {
        Self
    }
    fn flattened(&self, _: f64) -> Vec<Point> {
        Vec::new()
    }
    fn restarted(&self, _: usize, _: f64) -> Self {
        Self
    }
    fn as_circle(&self, _: f64) -> Option<(Point, f64)> {
        None
    }
}

impl SplineExt for Shape {
    fn fault(&self) -> Option<&'static str> {
        None
    }
    fn spans(&self) -> impl Iterator<Item = (f64, f64)> {
        empty()
    }
    fn point_at(&self, _: f64) -> Point3 {
        Point3::default()
    }
    fn flattened(&self, _: f64) -> Vec<Point3> {
        Vec::new()
    }
}

impl CutExt for Shape {
    fn segments(&self) -> impl Iterator<Item = (Segment, &Move)> + Clone {
        empty()
    }
    fn is_closed(&self) -> bool {
        false
    }
    fn plan_view(&self) -> Polyline {
        Polyline::default()
    }
}

#[test]
fn records_are_built_from_their_fields() {
    let [zero, x, y] = [Point::new(0.0, 0.0), Point::new(1.0, 0.0), Point::new(0.0, 1.0)];
    let square = rectangle(zero, x + y).placed(Affine { x_axis: x, y_axis: y, offset: zero });
    assert_eq!(square.bounds(), Bounds { min: zero, max: x + y });
    assert_eq!(square.segment(0), Segment { start: zero, end: x, bulge: 0.0 });
    assert_eq!(
        SegmentIndex::new([square.segment(0)]).nearest(y),
        Some(Nearest { index: 0, distance: 1.0, point: zero })
    );
    assert_ne!(offset_left(&square, 0.1), Err(OffsetFailed(zero)));
    assert_eq!(union(&[square], 0.01).len(), 1);
    assert!(!Shape.is_closed());
    let part = testing::flat_part(circle(zero, 5.0), Vec::new());
    assert_eq!(testing::sheet_with(x + y, vec![(part, zero)]).placements.len(), 1);
}
