//! Evaluates NURBS curves.

use crate::distance_to_chord;
use kerfline_model::{Point3, Spline};

/// Keeps evaluation off the heap; CAD programs stop well below it.
const HIGHEST_DEGREE: usize = 25;

pub trait SplineExt {
    /// What is wrong with it, if anything. The other methods need a spline with no fault.
    fn fault(&self) -> Option<&'static str>;
    /// The parameter ranges within which it is smooth, in order.
    fn spans(&self) -> impl Iterator<Item = (f64, f64)>;
    fn point_at(&self, parameter: f64) -> Point3;
    /// Points whose chords stay within `tolerance` of the curve, both ends included.
    fn flattened(&self, tolerance: f64) -> Vec<Point3>;
}

impl SplineExt for Spline {
    fn fault(&self) -> Option<&'static str> {
        let (degree, count) = (self.degree as usize, self.points.len());
        Some(if !(1..=HIGHEST_DEGREE).contains(&degree) {
            "its degree is not between 1 and 25"
        } else if count <= degree {
            "it has too few control points for its degree"
        } else if self.knots.len() != count + degree + 1 {
            "its knots do not match its control points"
        } else if !self.weights.is_empty() && self.weights.len() != count {
            "its weights do not match its control points"
        } else if !self.points.iter().all(|point| point.is_finite()) || !self.knots.iter().all(|knot| knot.is_finite())
        {
            "it holds a number that is not finite"
        } else if !self.weights.iter().all(|weight| weight.is_finite() && *weight > 0.0) {
            "a weight is not positive"
        } else if !self.knots.is_sorted() || self.knots[degree] >= self.knots[count] {
            "its knots do not rise"
        } else {
            return None;
        })
    }

    fn spans(&self) -> impl Iterator<Item = (f64, f64)> {
        let used = &self.knots[self.degree as usize..=self.points.len()];
        used.windows(2).map(|pair| (pair[0], pair[1])).filter(|(from, to)| from < to)
    }

    fn point_at(&self, parameter: f64) -> Point3 {
        // The commonest degrees get loops of a known length, and a column that is quick to clear.
        match self.degree {
            1 => de_boor::<2>(self, 1, parameter),
            2 => de_boor::<3>(self, 2, parameter),
            3 => de_boor::<4>(self, 3, parameter),
            degree => de_boor::<{ HIGHEST_DEGREE + 1 }>(self, degree as usize, parameter),
        }
    }

    fn flattened(&self, tolerance: f64) -> Vec<Point3> {
        const DEEPEST_SPLIT: u32 = 14;
        let mut points = vec![self.point_at(f64::MIN)];
        for (from, to) in self.spans() {
            let mut pending = vec![(from, to, 0)];
            while let Some((from, to, depth)) = pending.pop() {
                let (start, end) = (points[points.len() - 1], self.point_at(to));
                let strays =
                    |share: f64| distance_to_chord(self.point_at(from + (to - from) * share), start, end) > tolerance;
                if depth < DEEPEST_SPLIT && [0.5, 0.2, 0.8, 0.35, 0.65].into_iter().any(strays) {
                    let middle = from.midpoint(to);
                    pending.extend([(middle, to, depth + 1), (from, middle, depth + 1)]);
                } else {
                    points.push(end);
                }
            }
        }
        points
    }
}

/// De Boor's algorithm on weighted points, for a degree below `ORDER`.
#[inline(always)]
fn de_boor<const ORDER: usize>(spline: &Spline, degree: usize, parameter: f64) -> Point3 {
    let (count, knots) = (spline.points.len(), &spline.knots);
    let (parameter, last) = (parameter.clamp(knots[degree], knots[count]), knots[count]);
    let span = degree + knots[degree + 1..count].partition_point(|&knot| knot <= parameter && knot < last);
    let mut column = [(Point3::default(), 0.0); ORDER];
    let first = span - degree;
    let (points, knots) = (&spline.points[first..][..degree + 1], &knots[first..][..2 * degree + 1]);
    for (row, (slot, &point)) in column.iter_mut().zip(points).enumerate() {
        let weight = spline.weights.get(first + row).copied().unwrap_or(1.0);
        *slot = (point * weight, weight);
    }
    for level in 1..degree + 1 {
        for row in (level..degree + 1).rev() {
            let (low, high) = (knots[row], knots[degree + 1 + row - level]);
            let share = (parameter - low) / (high - low);
            let (before, after) = (column[row - 1], column[row]);
            column[row] = (before.0 + (after.0 - before.0) * share, before.1 + (after.1 - before.1) * share);
        }
    }
    column[degree].0 / column[degree].1
}

/// Seen from above. Chords fall short by the square of their length, so two counts of them give the limit.
pub(crate) fn length_of(spline: &Spline) -> f64 {
    /// Once the counts agree to this share, the limit is good to about its square.
    const AGREEMENT: f64 = 3e-4;
    const FEWEST_CHORDS: u32 = 16;
    const MOST_CHORDS: u32 = 4096;
    let span = |(from, to): (f64, f64)| {
        let mut count = FEWEST_CHORDS;
        loop {
            let at = |step: u32| spline.point_at(from + (to - from) * f64::from(step) / f64::from(count)).xy();
            let (mut start, mut fine, mut coarse) = (at(0), 0.0, 0.0);
            for step in (2..=count).step_by(2) {
                let (middle, end) = (at(step - 1), at(step));
                fine += start.distance(middle) + middle.distance(end);
                coarse += start.distance(end);
                start = end;
            }
            if fine - coarse <= AGREEMENT * fine || count == MOST_CHORDS {
                return fine + (fine - coarse) / 3.0;
            }
            count *= 4;
        }
    };
    spline.spans().map(span).sum()
}
