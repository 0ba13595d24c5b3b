//! Makes a sound NURBS curve of each of the ways in which programs write a spline.

use crate::shape::Shape;
use kerfline_sdk::geometry::SplineExt;
use kerfline_sdk::{Point3, Spline};

#[derive(Default)]
pub struct SplineData {
    pub degree: u32,
    pub closed: bool,
    pub points: Vec<Point3>,
    pub weights: Vec<f64>,
    pub knots: Vec<f64>,
    pub fit_points: Vec<Point3>,
    /// At the start and the end; zero where not given.
    pub tangents: [Point3; 2],
}

impl SplineData {
    pub fn into_shape(self) -> Shape {
        let mut spline = Spline { degree: self.degree, points: self.points, weights: self.weights, knots: self.knots };
        if spline.weights.iter().all(|&weight| weight == spline.weights[0]) {
            spline.weights = Vec::new();
        }
        if self.closed && is_unwrapped(&spline) {
            spline.knots.clear();
        }
        complete_knots(&mut spline, self.closed);
        if spline.fault().is_some() && self.fit_points.len() > 1 {
            spline = through(self.fit_points, self.tangents, self.closed);
        }
        match spline.fault() {
            None => Shape::Spline(Box::new(spline)),
            Some(fault) => Shape::broken(format!("SPLINE ({fault})")),
        }
    }
}

/// Whether a closed spline has the knots of an open one, and ends far from its start. Older LibreCAD writes such knots
/// for a uniform periodic curve.
fn is_unwrapped(spline: &Spline) -> bool {
    /// Ends that are nearer than this share of the control polygon are meant to meet.
    const ROUNDING_SHARE: f64 = 0.002;
    let (order, [first, .., last]) = (spline.degree as usize + 1, &spline.points[..]) else { return false };
    let is_clamped = spline.knots.len() == spline.points.len() + order && spline.knots[0] == spline.knots[order - 1];
    let length: f64 = spline.points.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
    let steps: Vec<f64> = spline.knots.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0.0).collect();
    let is_uniform = steps.len() + order == spline.points.len() + 1
        && steps.iter().all(|step| (step / steps[0] - 1.0).abs() < ROUNDING_SHARE);
    is_clamped && is_uniform && first.distance(*last) > ROUNDING_SHARE * length
}

fn complete_knots(spline: &mut Spline, closed: bool) {
    /// Knots that fall by less than this were equal before rounding.
    const KNOT_NOISE: f64 = 1e-9;
    let (degree, count) = (spline.degree as usize, spline.points.len());
    let knots = &mut spline.knots;
    if degree == 0 || count < degree {
        return;
    }
    if knots.is_empty() && closed {
        knots.extend((0..=count).map(|knot| knot as f64));
    } else if knots.is_empty() {
        knots.extend((0..=count + degree).map(|knot| knot.clamp(degree, count) as f64));
    }
    if closed && knots.len() == count + 1 && knots[0] < knots[1] {
        // One period only: repeat it at both ends.
        let period = knots[count] - knots[0];
        let before = knots[count - degree..count].iter().map(|knot| knot - period);
        let after = knots[1..=degree].iter().map(|knot| knot + period);
        *knots = before.chain(knots.iter().copied()).chain(after).collect();
        spline.points.extend_from_within(..degree);
        spline.weights.extend_from_within(..degree.min(spline.weights.len()));
    } else if knots.len() == count + degree - 1 {
        // Without the two outermost knots, which never affect the curve.
        knots.insert(0, knots[0]);
        knots.push(knots[knots.len() - 1]);
    }
    for index in 1..knots.len() {
        if (0.0..KNOT_NOISE).contains(&(knots[index - 1] - knots[index])) {
            knots[index] = knots[index - 1];
        }
    }
}

/// The curve that CAD programs draw through fit points: a cubic with chord-length knots and
/// continuous curvature, whose ends follow the tangents or else are free of curvature.
fn through(mut points: Vec<Point3>, tangents: [Point3; 2], closed: bool) -> Spline {
    /// In drawing units.
    const SAME_FIT_POINT: f64 = 1e-10;
    /// Each pass at least halves the error, since every equation's own term is twice its others.
    const PASSES: u32 = 52;
    let same = |a: Point3, b: Point3| a.distance(b) < SAME_FIT_POINT;
    points.dedup_by(|a, b| same(*a, *b));
    if closed && !same(points[0], points[points.len() - 1]) {
        points.push(points[0]);
    }
    let last = points.len() - 1;
    if last == 0 {
        return Spline::default();
    }
    let chords: Vec<f64> = points.windows(2).map(|pair| pair[0].distance(pair[1])).collect();
    let slopes: Vec<Point3> =
        points.windows(2).zip(&chords).map(|(pair, &chord)| (pair[1] - pair[0]) / chord).collect();
    let given = tangents.map(|tangent| (tangent.length() > 0.0).then(|| tangent / tangent.length()));
    let mut speeds = vec![Point3::default(); points.len()];
    for _ in 0..PASSES {
        // The derivative that keeps curvature continuous between the spans `before` and `after`.
        let joint = |before: usize, after: usize, speeds: &[Point3]| {
            let from_before = (slopes[before] * 3.0 - speeds[before]) * chords[after];
            let from_after = (slopes[after] * 3.0 - speeds[after + 1]) * chords[before];
            (from_before + from_after) / (2.0 * (chords[before] + chords[after]))
        };
        for index in 1..last {
            speeds[index] = joint(index - 1, index, &speeds);
        }
        let seam = closed.then(|| joint(last - 1, 0, &speeds));
        speeds[0] = given[0].or(seam).unwrap_or((slopes[0] * 3.0 - speeds[1]) / 2.0);
        speeds[last] = given[1].or(seam).unwrap_or((slopes[last - 1] * 3.0 - speeds[last - 1]) / 2.0);
    }
    let mut spline = Spline { degree: 3, points: vec![points[0]], weights: Vec::new(), knots: vec![0.0; 4] };
    let mut knot = 0.0;
    for (index, chord) in chords.iter().enumerate() {
        let (start, end, reach) = (points[index], points[index + 1], chord / 3.0);
        spline.points.extend([start + speeds[index] * reach, end - speeds[index + 1] * reach, end]);
        knot += chord;
        spline.knots.extend([knot; 3]);
    }
    spline.knots.push(knot);
    spline
}
