//! Evaluates the surfaces of faces.

mod nearest;
mod net;
mod poles;

pub(crate) use poles::Pole;

use crate::basis::divided;
use crate::curve::{evaluate, probes};
use crate::steps::{WIDEST_TURN, round_steps};
use crate::{SpaceCurveExt, along, on_axis};
use kerfline_geometry::SplineExt;
use kerfline_model::extras::{Axis, FaceSurface, Frame, SpaceCurve, Sweep};
use kerfline_model::{Point, Point3};
use net::Net;
use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::OnceLock;

const ENDLESS: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
/// At a pole one tangent is no longer than this share of the other.
const VANISHED: f64 = 1e-11;

/// A point of a surface, with its derivatives by u and v.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Derivatives {
    pub point: Point3,
    pub du: Point3,
    pub dv: Point3,
    pub duu: Point3,
    pub duv: Point3,
    pub dvv: Point3,
}

impl Derivatives {
    /// Of length 1, along `du × dv`. It is zero at a pole.
    #[inline]
    pub fn normal(&self) -> Point3 {
        let normal = self.du.cross(self.dv);
        let length = normal.length();
        let is_pole = length <= VANISHED * self.du.dot(self.du).max(self.dv.dot(self.dv));
        if is_pole { Point3::default() } else { normal / length }
    }

    /// The step in u and v that climbs most steeply in space, at any length.
    #[inline]
    pub(crate) fn uphill(&self) -> Point {
        let (e, f, g) = (self.du.dot(self.du), self.du.dot(self.dv), self.dv.dot(self.dv));
        Point::new(g * self.du.z - f * self.dv.z, e * self.dv.z - f * self.du.z)
    }
}

#[derive(Clone, Debug)]
enum Shape {
    Plane(Frame),
    /// A cylinder or a cone: its radius grows by `slope` for each millimetre of height.
    Cone {
        frame: Frame,
        radius: f64,
        slope: f64,
    },
    /// A sphere has no major radius.
    Torus {
        frame: Frame,
        major: f64,
        minor: f64,
    },
    Extruded(Sweep),
    Revolved(Sweep),
    Spline(Net),
    /// Its data do not agree with each other, or are of a later release.
    Unusable,
}

/// A surface that is ready to evaluate. u is a point's x and v its y, and closed directions wrap round.
#[derive(Clone, Debug)]
pub struct ExactSurface {
    shape: Shape,
    offset: f64,
    periods: [Option<f64>; 2],
    ranges: [(f64, f64); 2],
    /// Points all over it, from which to search for a nearest one.
    seeds: OnceLock<Vec<nearest::Seed>>,
}

/// What level planes cut from a surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SectionShape {
    Lines,
    CirclesAbout(Point),
    Curves,
}

impl ExactSurface {
    /// It lies `offset` from `surface`, along the normal.
    pub fn new(surface: &FaceSurface, offset: f64) -> Self {
        let is_sound = |it: &Sweep| !matches!(&it.profile, SpaceCurve::Spline(spline) if spline.fault().is_some());
        let shape = match surface {
            FaceSurface::Plane(frame) => Shape::Plane(Frame { origin: frame.origin + frame.z * offset, ..*frame }),
            FaceSurface::Cylinder(it) => Shape::Cone { frame: it.frame, radius: it.radius + offset, slope: 0.0 },
            FaceSurface::Cone(it) => {
                let (sin, cos) = it.half_angle_deg.to_radians().sin_cos();
                let frame = Frame { origin: it.frame.origin - it.frame.z * (offset * sin), ..it.frame };
                Shape::Cone { frame, radius: it.radius + offset * cos, slope: sin / cos }
            }
            FaceSurface::Sphere(it) => Shape::Torus { frame: it.frame, major: 0.0, minor: it.radius + offset },
            FaceSurface::Torus(it) => Shape::Torus { frame: it.frame, major: it.major, minor: it.minor + offset },
            FaceSurface::Extruded(it) if is_sound(it) => Shape::Extruded(it.clone()),
            FaceSurface::Revolved(it) if is_sound(it) => Shape::Revolved(it.clone()),
            FaceSurface::Spline(it) => Net::new(it).map_or(Shape::Unusable, Shape::Spline),
            _ => Shape::Unusable,
        };
        let (round, straight) = ((Some(TAU), (0.0, TAU)), (None, ENDLESS));
        let of_profile = |it: &Sweep| (it.profile.period(), it.profile.range().unwrap_or(ENDLESS));
        let directions = match &shape {
            Shape::Plane(_) | Shape::Unusable => [straight; 2],
            Shape::Cone { .. } => [round, straight],
            Shape::Torus { major: 0.0, .. } => [round, (None, (-FRAC_PI_2, FRAC_PI_2))],
            Shape::Torus { .. } => [round; 2],
            Shape::Extruded(it) => [of_profile(it), straight],
            Shape::Revolved(it) => [round, of_profile(it)],
            Shape::Spline(net) => [0, 1].map(|axis| {
                let (low, high) = net.ranges[axis];
                (net.closed[axis].then_some(high - low), (low, high))
            }),
        };
        let is_offset_already = matches!(shape, Shape::Plane(_) | Shape::Cone { .. } | Shape::Torus { .. });
        Self {
            offset: if is_offset_already { 0.0 } else { offset },
            periods: directions.map(|it| it.0),
            ranges: directions.map(|it| it.1),
            shape,
            seeds: OnceLock::new(),
        }
    }

    /// As [`Self::new`], but a spline that is flat becomes a plane, with a plane's parameters. None if it is unusable.
    pub(crate) fn simplest(surface: &FaceSurface, offset: f64) -> Option<Self> {
        let own = Self::new(surface, offset);
        let plane = match &own.shape {
            Shape::Unusable => return None,
            Shape::Spline(net) => net.plane(),
            _ => None,
        };
        Some(plane.map_or(own, |frame| Self::new(&FaceSurface::Plane(frame), offset)))
    }

    #[inline]
    pub fn point(&self, uv: Point) -> Point3 {
        if self.offset == 0.0 { self.base::<1>(uv).point } else { self.offset_tangents(uv).point }
    }

    /// The point, and its derivatives by u and by v.
    #[inline]
    pub fn tangents(&self, uv: Point) -> [Point3; 3] {
        let Derivatives { point, du, dv, .. } = self.first_derivatives(uv);
        [point, du, dv]
    }

    /// The second derivatives may be left at zero.
    #[inline]
    pub(crate) fn first_derivatives(&self, uv: Point) -> Derivatives {
        if self.offset == 0.0 { self.base::<2>(uv) } else { self.offset_tangents(uv) }
    }

    pub fn derivatives(&self, uv: Point) -> Derivatives {
        /// The step of a difference, as a share of the range.
        const STEP: f64 = 1e-6;
        if self.offset == 0.0 {
            return self.base::<3>(uv);
        }
        let here = self.offset_tangents(uv);
        let [(by_u, step_u), (by_v, step_v)] = [0, 1].map(|axis| {
            let step = self.inwards(uv, axis) * STEP;
            (self.offset_tangents(uv + on_axis(axis, step, 0.0)), step)
        });
        let (duu, duv) = ((by_u.du - here.du) / step_u, (by_u.dv - here.dv) / step_u);
        Derivatives { duu, duv, dvv: (by_v.dv - here.dv) / step_v, ..here }
    }

    pub fn periods(&self) -> [Option<f64>; 2] {
        self.periods
    }

    /// Of u and of v. They may be infinite.
    pub fn ranges(&self) -> [(f64, f64); 2] {
        self.ranges
    }

    pub fn plane(&self) -> Option<Frame> {
        if let Shape::Plane(frame) = self.shape { Some(frame) } else { None }
    }

    /// The size of a range, with the sign that leads from `uv` towards its middle.
    fn inwards(&self, uv: Point, axis: usize) -> f64 {
        let (low, high) = self.ranges[axis];
        if low.is_finite() { (high - low).copysign(low.midpoint(high) - along(uv, axis)) } else { 1.0 }
    }

    /// The derivatives just beside a pole, or at `uv` if that is none.
    pub(crate) fn off_pole(&self, uv: Point, derivatives: impl Fn(Point) -> Derivatives) -> Derivatives {
        /// As a share of the range.
        const BESIDE: f64 = 1e-6;
        let here = derivatives(uv);
        if here.normal() != Point3::default() {
            return here;
        }
        let step = Point::new(self.inwards(uv, 0), self.inwards(uv, 1)) * BESIDE;
        Derivatives { point: here.point, ..derivatives(uv + step) }
    }

    fn offset_tangents(&self, uv: Point) -> Derivatives {
        let at = self.off_pole(uv, |uv| self.base::<3>(uv));
        let (normal, size) = (at.normal(), at.du.cross(at.dv).length().max(f64::MIN_POSITIVE));
        let turn = |change: Point3| (change - normal * change.dot(normal)) * (self.offset / size);
        Derivatives {
            point: at.point + normal * self.offset,
            du: at.du + turn(at.duu.cross(at.dv) + at.du.cross(at.duv)),
            dv: at.dv + turn(at.duv.cross(at.dv) + at.du.cross(at.dvv)),
            ..Derivatives::default()
        }
    }

    /// Without the offset, and with at least the derivatives below the order `ROWS`.
    #[inline]
    fn base<const ROWS: usize>(&self, uv: Point) -> Derivatives {
        let (Point { x: u, y: v }, none) = (uv, Derivatives::default());
        // A profile's radius and height, each with its two derivatives, turned about a frame's z.
        let turned = |frame: &Frame, radius: [f64; 3], height: [f64; 3]| {
            let (sin, cos) = u.sin_cos();
            let (out, round) = (frame.x * cos + frame.y * sin, frame.y * cos - frame.x * sin);
            let [point, dv, dvv] = [0, 1, 2].map(|order| out * radius[order] + frame.z * height[order]);
            let (du, duu, duv) = (round * radius[0], out * -radius[0], round * radius[1]);
            Derivatives { point: frame.origin + point, du, dv, duu, duv, dvv }
        };
        let profile = |curve: &SpaceCurve, t: f64| -> [Point3; 3] {
            let rows = evaluate::<ROWS>(curve, t);
            std::array::from_fn(|row| rows.get(row).copied().unwrap_or_default())
        };
        match &self.shape {
            Shape::Plane(it) => Derivatives { point: it.origin + it.x * u + it.y * v, du: it.x, dv: it.y, ..none },
            Shape::Cone { frame, radius, slope } => turned(frame, [radius + slope * v, *slope, 0.0], [v, 1.0, 0.0]),
            Shape::Torus { frame, major, minor } => {
                let Point { x: out, y: up } = Point::from_angle(v) * *minor;
                turned(frame, [major + out, -up, -out], [up, out, -up])
            }
            Shape::Extruded(Sweep { profile: curve, axis }) => {
                let [point, du, duu] = profile(curve, u);
                Derivatives { point: point + axis.direction * v, du, dv: axis.direction, duu, ..none }
            }
            Shape::Revolved(Sweep { profile: curve, axis: Axis { origin, direction } }) => {
                let ([point, first, second], (sin, cos)) = (profile(curve, v), u.sin_cos());
                let [arm, dv, dvv] = [point - *origin, first, second]
                    .map(|it| it * cos + direction.cross(it) * sin + *direction * (direction.dot(it) * (1.0 - cos)));
                let du = direction.cross(arm);
                Derivatives { point: *origin + arm, du, dv, duu: direction.cross(du), duv: direction.cross(dv), dvv }
            }
            Shape::Spline(net) => net.evaluate::<ROWS>(uv),
            Shape::Unusable => none,
        }
    }

    /// Rising values of one parameter that are close enough to miss no feature. `each` is for a spline's spans.
    pub(crate) fn probes(&self, axis: usize, from: f64, to: f64, each: usize) -> Vec<f64> {
        const FEWEST: usize = 6;
        /// Keeps a parameter that is far out of range from taking all memory.
        const MOST: usize = 20_000;
        match (&self.shape, axis) {
            (Shape::Spline(net), _) => divided(&net.breaks(axis, from, to), each.min(net.degrees[axis]), FEWEST),
            (Shape::Extruded(it), 0) | (Shape::Revolved(it), 1) => probes(&it.profile, from, to),
            (Shape::Plane(_), _) | (Shape::Cone { .. } | Shape::Extruded(_), 1) => vec![from, to],
            _ => divided(&[from, to], (((to - from) / WIDEST_TURN) as usize).min(MOST), FEWEST),
        }
    }

    /// Equal steps along one parameter of a box, if the surface has only lines or circles that way.
    pub(crate) fn even_steps(&self, axis: usize, sides: [(f64, f64); 2], tolerance: f64) -> Option<Vec<f64>> {
        let (from, to) = sides[axis];
        match (&self.shape, axis) {
            (Shape::Plane(_), _) | (Shape::Cone { .. } | Shape::Extruded(_), 1) => Some(vec![from, to]),
            (Shape::Torus { minor, .. }, 1) => Some(round_steps(from, to, *minor, tolerance)),
            (Shape::Cone { .. } | Shape::Torus { .. } | Shape::Revolved(_), 0) => {
                let radius = |v: f64| self.first_derivatives(Point::new(from, v)).du.length();
                let widest = self.probes(1, sides[1].0, sides[1].1, 1).into_iter().map(radius).fold(0.0, f64::max);
                Some(round_steps(from, to, widest, tolerance))
            }
            _ => None,
        }
    }

    pub(crate) fn section_shape(&self) -> SectionShape {
        /// Radians by which an axis may miss being upright or level.
        const SQUARE: f64 = 1e-8;
        let is_upright = |axis: Point3| axis.unit().xy().length() <= SQUARE;
        match &self.shape {
            Shape::Plane(_) => SectionShape::Lines,
            Shape::Cone { frame, slope: 0.0, .. } if frame.z.z.abs() <= SQUARE => SectionShape::Lines,
            Shape::Extruded(it) if it.axis.direction.z.abs() <= SQUARE => SectionShape::Lines,
            Shape::Cone { frame, .. } | Shape::Torus { frame, .. } if is_upright(frame.z) => {
                SectionShape::CirclesAbout(frame.origin.xy())
            }
            Shape::Revolved(it) if is_upright(it.axis.direction) => SectionShape::CirclesAbout(it.axis.origin.xy()),
            _ => SectionShape::Curves,
        }
    }
}
