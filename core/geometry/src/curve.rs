//! Measures, transforms and converts the curves of a drawing.

use crate::{Affine, Bounds, PolylineExt, SAME_POINT, Segment, SplineExt, fit_tangent_arcs};
use kerfline_model::{Curve, Ellipse, Point, Polyline, Spline};
use std::f64::consts::{FRAC_PI_2, PI};

/// The chord error, as a share of a curve's size, with which ellipses and splines are measured.
const MEASURING_SHARE: f64 = 1e-6;

pub trait EllipseExt {
    fn point_at(&self, parameter: f64) -> Point;
    /// Exact arcs where it is round, else the ellipse itself.
    fn simplest(self) -> Curve;
}

impl EllipseExt for Ellipse {
    fn point_at(&self, parameter: f64) -> Point {
        let (sin, cos) = parameter.sin_cos();
        self.centre + self.u * cos + self.v * sin
    }

    fn simplest(self) -> Curve {
        /// Keeps a half circle with a rounded sweep in one piece.
        const SWEEP_SLACK: f64 = 1e-10;
        let frame = Affine { x_axis: self.u, y_axis: self.v, offset: self.centre };
        if !frame.keeps_circles() {
            return Curve::Ellipse(self);
        }
        let pieces = if self.sweep.abs() > PI + SWEEP_SLACK { 2 } else { 1 };
        let step = self.sweep / f64::from(pieces);
        let bulge = (step / 4.0).tan() * if frame.mirrors() { -1.0 } else { 1.0 };
        let at = |piece: i32| self.point_at(self.start + step * f64::from(piece));
        let arcs = (0..pieces).map(|piece| Segment { start: at(piece), end: at(piece + 1), bulge });
        Curve::Polyline(Polyline::from_segments(arcs, pieces == 2 && at(0).distance(at(2)) < SAME_POINT))
    }
}

pub trait CurveExt: Sized {
    fn length(&self) -> f64;
    fn bounds(&self) -> Bounds;
    /// Exact under any map. Stretching a polyline with arcs breaks it into lines and ellipses.
    fn transformed(&self, map: Affine) -> Vec<Self>;
    /// Lines and tangent arcs within `tolerance`; a polyline stays as it is.
    fn to_polyline(&self, tolerance: f64) -> Polyline;
}

impl CurveExt for Curve {
    fn length(&self) -> f64 {
        match self {
            Self::Polyline(polyline) => polyline.length(),
            Self::Spline(spline) if spline.fault().is_none() => crate::spline::length_of(spline),
            _ => measurable(self).length(),
        }
    }

    fn bounds(&self) -> Bounds {
        match self {
            Self::Polyline(polyline) => polyline.bounds(),
            _ => measurable(self).bounds(),
        }
    }

    fn transformed(&self, map: Affine) -> Vec<Self> {
        match self {
            Self::Polyline(polyline) if map.keeps_circles() || polyline.segments().all(|segment| segment.is_line()) => {
                vec![Self::Polyline(polyline.transformed(map))]
            }
            Self::Polyline(polyline) => polyline.segments().map(|segment| stretched(segment, map)).collect(),
            Self::Ellipse(ellipse) => vec![mapped_ellipse(*ellipse, map)],
            Self::Spline(spline) => {
                let points = spline.points.iter().map(|point| map.point(point.xy()).with_z(point.z)).collect();
                vec![Self::Spline(Spline { points, ..spline.clone() })]
            }
        }
    }

    fn to_polyline(&self, tolerance: f64) -> Polyline {
        let mut segments = Vec::new();
        match self {
            Self::Polyline(polyline) => return polyline.clone(),
            Self::Ellipse(ellipse) => {
                let quarters = (ellipse.sweep.abs() / FRAC_PI_2).ceil().clamp(1.0, 4.0);
                let curve = |quarter: f64| ellipse.point_at(ellipse.start + ellipse.sweep * quarter / quarters);
                for quarter in (0..quarters as u32).map(f64::from) {
                    fit_tangent_arcs(&curve, quarter, quarter + 1.0, tolerance, &mut segments);
                }
            }
            Self::Spline(spline) => {
                for (from, to) in spline.spans() {
                    fit_tangent_arcs(&|parameter| spline.point_at(parameter).xy(), from, to, tolerance, &mut segments);
                }
            }
        }
        let closed = matches!(&segments[..], [first, .., last] if first.start.distance(last.end) < SAME_POINT);
        Polyline::from_segments(segments, closed)
    }
}

fn measurable(curve: &Curve) -> Polyline {
    let size = match curve {
        Curve::Polyline(polyline) => polyline.bounds().size().length(),
        Curve::Ellipse(ellipse) => (ellipse.u.length() + ellipse.v.length()) * ellipse.sweep.abs().min(1.0),
        Curve::Spline(spline) => Bounds::of(spline.points.iter().map(|point| point.xy())).size().length(),
    };
    curve.to_polyline((size * MEASURING_SHARE).max(SAME_POINT))
}

fn mapped_ellipse(ellipse: Ellipse, map: Affine) -> Curve {
    Ellipse { centre: map.point(ellipse.centre), u: map.vector(ellipse.u), v: map.vector(ellipse.v), ..ellipse }
        .simplest()
}

fn stretched(segment: Segment, map: Affine) -> Curve {
    let Some((centre, _)) = segment.circle() else {
        let line = Segment::line(map.point(segment.start), map.point(segment.end));
        return Curve::Polyline(Polyline::from_segments([line], false));
    };
    let u = segment.start - centre;
    mapped_ellipse(
        Ellipse { centre, u, v: u.left() * segment.bulge.signum(), start: 0.0, sweep: segment.sweep().abs() },
        map,
    )
}
