//! Evaluates a NURBS surface.

use super::Derivatives;
use crate::basis::{HIGHEST_ORDER, basis, breaks, divided, knot_range, within};
use crate::{diagonal, on_axis};
use kerfline_geometry::SplineExt;
use kerfline_model::extras::Frame;
use kerfline_model::{Point, Point3, Spline, Surface};

/// Opposite sides within this many millimetres meet, and a side that is no longer is a pole.
const SIDE_GAP: f64 = 0.01;
/// The same, as a share of the surface's reach away from that side.
const SIDE_GAP_SHARE: f64 = 0.01;
/// Millimetres by which the control points of a flat surface may miss their plane.
const FLATNESS: f64 = 2e-5;
/// Places along a side at which it is compared.
const SIDE_PROBES: usize = 8;

/// Indices are 0 for u and 1 for v.
#[derive(Clone, Debug)]
pub(super) struct Net {
    pub degrees: [usize; 2],
    knots: [Vec<f64>; 2],
    /// Row by row: x, y and z times the weight, and the weight.
    points: Vec<[f64; 4]>,
    row_length: usize,
    pub ranges: [(f64, f64); 2],
    pub closed: [bool; 2],
}

impl Net {
    /// None if its rows, knots and degrees do not agree.
    pub fn new(surface: &Surface) -> Option<Self> {
        let first = surface.rows.first()?;
        let points = vec![Point3::default(); surface.rows.len()];
        let column = Spline { degree: surface.degree, points, weights: Vec::new(), knots: surface.knots.clone() };
        let is_sound = |row: &Spline| row.fault().is_none() && row.points.len() == first.points.len();
        if column.fault().is_some() || !surface.rows.iter().all(is_sound) {
            return None;
        }
        let mut points = Vec::with_capacity(surface.rows.len() * first.points.len());
        for row in &surface.rows {
            for (index, point) in row.points.iter().enumerate() {
                let weight = row.weights.get(index).copied().unwrap_or(1.0);
                points.push([point.x * weight, point.y * weight, point.z * weight, weight]);
            }
        }
        let (degrees, knots) = ([first.degree as usize, surface.degree as usize], [first.knots.clone(), column.knots]);
        let ranges = [0, 1].map(|axis| knot_range(&knots[axis], degrees[axis]));
        let mut net = Self { degrees, knots, points, row_length: first.points.len(), ranges, closed: [false; 2] };
        net.closed = [0, 1].map(|axis| net.sides_meet(axis));
        Some(net)
    }

    pub fn breaks(&self, axis: usize, from: f64, to: f64) -> Vec<f64> {
        breaks(&self.knots[axis], self.degrees[axis], self.closed[axis], from, to)
    }

    /// Points along the line on which the parameter of `axis` has `value`.
    fn line(&self, axis: usize, value: f64) -> Vec<Point3> {
        let (low, high) = self.ranges[1 - axis];
        let at = |other: f64| self.evaluate::<1>(on_axis(axis, value, other)).point;
        divided(&[low, high], SIDE_PROBES, 0).into_iter().map(at).collect()
    }

    fn sides_meet(&self, axis: usize) -> bool {
        let (low, high) = self.ranges[axis];
        let first = self.line(axis, low);
        let gap = |value| first.iter().zip(self.line(axis, value)).map(|(a, b)| a.distance(b)).fold(0.0, f64::max);
        let across = gap(high);
        across <= SIDE_GAP && across < SIDE_GAP_SHARE * gap(low.midpoint(high))
    }

    /// Whether the side on which the parameter of `axis` has `value` is a single point.
    pub fn is_pole(&self, axis: usize, value: f64) -> bool {
        let length = diagonal(self.line(axis, value));
        let (low, high) = self.ranges[axis];
        length <= SIDE_GAP && length < SIDE_GAP_SHARE * diagonal(self.line(axis, low.midpoint(high)))
    }

    /// The plane that it lies in, with the same normal.
    pub fn plane(&self) -> Option<Frame> {
        let points = || self.points.iter().map(|&[x, y, z, weight]| Point3::new(x, y, z) / weight);
        let origin = points().next()?;
        let farthest = |measure: &dyn Fn(Point3) -> f64| {
            points().map(|point| point - origin).max_by(|a, b| measure(*a).total_cmp(&measure(*b)))
        };
        let x = (farthest(&Point3::length)?).unit();
        let z = x.cross(farthest(&|arm| x.cross(arm).length())?).unit();
        if z == Point3::default() || points().any(|point| (point - origin).dot(z).abs() > FLATNESS) {
            return None;
        }
        let [u, v] = self.ranges.map(|(low, high)| low.midpoint(high));
        let facing = self.evaluate::<2>(Point::new(u, v)).normal().dot(z);
        let z = z * facing.signum();
        (facing != 0.0).then(|| Frame { origin, x, y: z.cross(x), z })
    }

    /// With the derivatives below the order `ROWS`.
    #[inline]
    pub fn evaluate<const ROWS: usize>(&self, uv: Point) -> Derivatives {
        let u = within(uv.x, self.ranges[0], || self.closed[0]);
        let v = within(uv.y, self.ranges[1], || self.closed[1]);
        // The commonest degrees get short arrays, which are quick to clear.
        match self.degrees[0].max(self.degrees[1]) {
            0..4 => self.sums::<4, ROWS>(u, v),
            4..8 => self.sums::<8, ROWS>(u, v),
            _ => self.sums::<HIGHEST_ORDER, ROWS>(u, v),
        }
    }

    fn sums<const ORDER: usize, const ROWS: usize>(&self, u: f64, v: f64) -> Derivatives {
        let (first_column, by_u) = basis::<ORDER, ROWS>(&self.knots[0], self.degrees[0], u);
        let (first_row, by_v) = basis::<ORDER, ROWS>(&self.knots[1], self.degrees[1], v);
        let add = |sum: &mut [f64; 4], term: &[f64; 4], factor: f64| {
            *sum = std::array::from_fn(|index| sum[index] + term[index] * factor);
        };
        // By the order in u, and then in v.
        let mut sums = [[[0.0; 4]; 3]; 3];
        for row in 0..self.degrees[1] + 1 {
            let points = &self.points[(first_row + row) * self.row_length + first_column..][..self.degrees[0] + 1];
            for (order_u, factors) in by_u.iter().enumerate() {
                let mut sum = [0.0; 4];
                points.iter().zip(factors).for_each(|(point, &factor)| add(&mut sum, point, factor));
                for (total, factors) in sums[order_u].iter_mut().zip(&by_v).take(ROWS - order_u) {
                    add(total, &sum, factors[row]);
                }
            }
        }
        let part = |u: usize, v: usize| Point3::new(sums[u][v][0], sums[u][v][1], sums[u][v][2]);
        let weight = |u: usize, v: usize| sums[u][v][3];
        let inverse = 1.0 / weight(0, 0);
        let mut found = Derivatives { point: part(0, 0) * inverse, ..Derivatives::default() };
        let point = found.point;
        if ROWS > 1 {
            found.du = (part(1, 0) - point * weight(1, 0)) * inverse;
            found.dv = (part(0, 1) - point * weight(0, 1)) * inverse;
        }
        if ROWS > 2 {
            let (du, dv) = (found.du, found.dv);
            found.duu = (part(2, 0) - du * (2.0 * weight(1, 0)) - point * weight(2, 0)) * inverse;
            found.dvv = (part(0, 2) - dv * (2.0 * weight(0, 1)) - point * weight(0, 2)) * inverse;
            found.duv = (part(1, 1) - du * weight(0, 1) - dv * weight(1, 0) - point * weight(1, 1)) * inverse;
        }
        found
    }
}
