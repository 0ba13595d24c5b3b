//! Turns a subpath into the drawing's curves: runs of lines and arcs, ellipses, and runs of Béziers.

use super::{Step, Subpath};
use crate::DrawingBuilder;
use kerfline_sdk::geometry::{Affine, CurveExt, EllipseExt, PolylineExt, SAME_POINT, Segment, circle, polygon};
use kerfline_sdk::{Curve, Ellipse, Point, Polyline, Spline};
use std::f64::consts::{PI, TAU};

/// How far, in millimetres, a Bézier that imitates an arc may lie from the arc that replaces it.
const ARC_TOLERANCE: f64 = 0.01;
/// Four Béziers cannot come closer to a circle than about this share of its radius.
const CIRCLE_SHARE: f64 = 3e-4;
/// How far a Bézier's handles may lie from those of the usual imitation, as a share of its chord.
const HANDLE_SHARE: f64 = 0.005;
/// A Bézier whose handles lie this close to its chord, in millimetres, is a line.
const LINE_TOLERANCE: f64 = 1e-4;

#[derive(Default)]
struct Runs {
    curves: Vec<Curve>,
    segments: Vec<Segment>,
    /// The control points of Béziers that follow each other.
    controls: Vec<Point>,
}

/// `map` leads to millimetres.
pub fn of(subpath: &Subpath, map: Affine) -> Vec<Curve> {
    if let Some(circle) = as_circle(subpath, map) {
        return vec![Curve::Polyline(circle)];
    }
    runs(subpath, map)
}

/// The subpath as lines and arcs, from its own start and in its own direction.
pub fn as_path(subpath: &Subpath, map: Affine) -> Polyline {
    /// How far, in millimetres, the arcs may stray from a Bézier or an ellipse.
    const FIT_TOLERANCE: f64 = 0.002;
    let paths: Vec<Polyline> = runs(subpath, map).iter().map(|curve| curve.to_polyline(FIT_TOLERANCE)).collect();
    let closed = map.vector(subpath.end() - subpath.start).length() < SAME_POINT;
    Polyline::from_segments(paths.iter().flat_map(Polyline::segments), closed)
}

/// The subpaths as the closed loops that a fill makes of them. None if one is out of reach.
pub fn as_loops(subpaths: &[Subpath], map: Affine) -> Option<Vec<Polyline>> {
    let mut loops = Vec::new();
    for subpath in subpaths {
        let path = match &of(subpath, map)[..] {
            curves if !curves.iter().all(DrawingBuilder::is_in_reach) => return None,
            // A circle that stands for Béziers has lost their direction, on which the nonzero rule depends.
            [Curve::Polyline(path)] if path.as_circle(SAME_POINT).is_some() => {
                let is_turned = path.area() * polygon(subpath.corners(map)).area() < 0.0;
                if is_turned { path.reversed() } else { path.clone() }
            }
            _ => as_path(subpath, map),
        };
        let has_area = path.vertices.len() > 2 || path.segments().any(|segment| !segment.is_line());
        loops.extend(has_area.then_some(Polyline { closed: true, ..path }));
    }
    Some(loops)
}

fn runs(subpath: &Subpath, map: Affine) -> Vec<Curve> {
    let mut runs = Runs::default();
    let mut start = map.point(subpath.start);
    for (step, end) in &subpath.steps {
        let end = map.point(*end);
        match *step {
            Step::Line => runs.segment(Segment::line(start, end)),
            Step::Cubic(first, second) => runs.cubic([start, map.point(first), map.point(second), end]),
            Step::Arc(arc) => {
                match (Ellipse { centre: map.point(arc.centre), u: map.vector(arc.u), v: map.vector(arc.v), ..arc })
                    .simplest()
                {
                    Curve::Polyline(arcs) => arcs.segments().for_each(|segment| runs.segment(segment)),
                    ellipse => {
                        runs.end_run();
                        runs.curves.push(ellipse);
                    }
                }
            }
        }
        start = end;
    }
    runs.end_run();
    runs.curves
}

impl Runs {
    fn segment(&mut self, segment: Segment) {
        if segment.start.distance(segment.end) < SAME_POINT {
            return;
        }
        if !self.controls.is_empty() {
            self.end_run();
        }
        self.segments.push(segment);
    }

    fn cubic(&mut self, controls: [Point; 4]) {
        if let Some(segment) = as_segment(controls) {
            return self.segment(segment);
        }
        if self.controls.is_empty() {
            self.end_run();
            self.controls.push(controls[0]);
        }
        self.controls.extend(&controls[1..]);
    }

    fn end_run(&mut self) {
        if let (Some(first), Some(last)) = (self.segments.first(), self.segments.last()) {
            let closed = first.start.distance(last.end) < SAME_POINT;
            self.curves.push(Curve::Polyline(Polyline::from_segments(self.segments.drain(..), closed)));
        }
        if !self.controls.is_empty() {
            let spans = self.controls.len() / 3;
            let knots = [0].into_iter().chain((0..=spans).flat_map(|knot| [knot; 3])).chain([spans]);
            self.curves.push(Curve::Spline(Spline {
                degree: 3,
                points: self.controls.drain(..).map(|point| point.with_z(0.0)).collect(),
                weights: Vec::new(),
                knots: knots.map(|knot| knot as f64).collect(),
            }));
        }
    }
}

/// The line or arc that a Bézier stands for.
fn as_segment([start, first, second, end]: [Point; 4]) -> Option<Segment> {
    let (line, chord) = (Segment::line(start, end), end - start);
    if [first, second]
        .iter()
        .all(|&handle| handle.distance(start) < SAME_POINT || line.distance_to(handle) < LINE_TOLERANCE)
    {
        return Some(line);
    }
    let at = |share: f64| point_at([start, first, second, end], share);
    let arc = Segment { start, end, bulge: 2.0 * (at(0.5) - start).cross(chord) / chord.dot(chord) };
    let reach = chord.length() * (1.0 + arc.bulge * arc.bulge) / 3.0;
    let usual = [(first, start + arc.tangent_at(0.0) * reach), (second, end - arc.tangent_at(1.0) * reach)];
    (arc.bulge.abs() <= 1.0
        && usual.iter().all(|(handle, usual)| handle.distance(*usual) <= HANDLE_SHARE * chord.length())
        && [0.1, 0.2, 0.3, 0.7, 0.8, 0.9].into_iter().all(|share| arc.distance_to(at(share)) <= ARC_TOLERANCE))
    .then_some(arc)
}

/// The circle that a loop of Béziers stands for. Many programs can write one in no other way.
fn as_circle(subpath: &Subpath, map: Affine) -> Option<Polyline> {
    let (mut cubics, mut start) = (Vec::new(), map.point(subpath.start));
    for (step, end) in &subpath.steps {
        let end = map.point(*end);
        match *step {
            Step::Cubic(first, second) => cubics.push([start, map.point(first), map.point(second), end]),
            Step::Line if start.distance(end) <= ARC_TOLERANCE => {}
            _ => return None,
        }
        start = end;
    }
    if cubics.len() < 4 || start.distance(cubics[0][0]) > ARC_TOLERANCE {
        return None;
    }
    let [a, b, c] = [0, 1, 2].map(|third| cubics[third * cubics.len() / 3][0]);
    let (ab, ac) = (b - a, c - a);
    let centre = a + (ac * ab.dot(ab) - ab * ac.dot(ac)).left() / (-2.0 * ab.cross(ac));
    let radius = a.distance(centre);
    let tolerance = ARC_TOLERANCE + CIRCLE_SHARE * radius;
    let on_circle = |point: Point| (point.distance(centre) - radius).abs() <= tolerance;
    let round =
        cubics.iter().all(|&cubic| [0.0, 0.2, 0.5, 0.8].into_iter().all(|share| on_circle(point_at(cubic, share))));
    let turn: f64 = cubics.iter().map(|cubic| (cubic[0] - centre).angle_to(cubic[3] - centre)).sum();
    (round && (turn.abs() - TAU).abs() < PI).then(|| circle(centre, radius))
}

pub fn point_at([start, first, second, end]: [Point; 4], share: f64) -> Point {
    let middle = first.lerp(second, share);
    start.lerp(first, share).lerp(middle, share).lerp(middle.lerp(second.lerp(end, share), share), share)
}
