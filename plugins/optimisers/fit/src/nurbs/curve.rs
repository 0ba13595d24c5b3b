//! A clamped cubic spline through a path's ends, and its control points for given knots.
//!
//! The curve is sampled at fixed parameters, and each sample is drawn to its nearest place on the path. It is drawn
//! hard across the path and gently along it, so that the curve's speed is free to change where that helps its shape.

use super::band::{BandedSystem, WIDTH};
use super::samples::{Samples, nearest_on};
use kerfline_sdk::{Point3, Spline};
use std::ops::Range;

pub const DEGREE: usize = 3;
const ORDER: usize = DEGREE + 1;
/// A faint pull of each control point to where it was, which settles those that few samples hold.
const REGULARISATION: f64 = 1e-7;
/// The pull along the path, as a share of that across it.
const TANGENTIAL_WEIGHT: f64 = 0.003;
/// No sample's weight falls by more than this factor in one round.
const LEAST_REWEIGHTING: f64 = 0.1;
/// Further rounds seldom bring the largest error down by more than this factor.
const ROUNDS_GAIN: f64 = 1.6;
/// Samples keep within this share of the tolerance, so that the curve between them seldom strays.
const SAMPLE_MARGIN: f64 = 0.97;
/// The final check looks at this many places between two samples.
const CHECKS_PER_SAMPLE: usize = 4;

#[derive(Clone)]
pub struct Curve {
    /// Where the spans meet, in samples, both ends included. They lie at least one sample apart.
    pub breaks: Vec<f64>,
    /// The parameter of each break.
    knots: Vec<f64>,
    points: Vec<Point3>,
    /// For each sample of the curve, the place on the path that it is drawn to.
    foot_points: Vec<f32>,
    tangential_weight: f64,
    /// Each span's largest error, as a share of the tolerance.
    pub errors: Vec<f64>,
    /// The same before any reweighting, which tells better where knots are wanted.
    pub unweighted_errors: Vec<f64>,
}

/// A sample's span, and that span's four basis functions there.
struct Term {
    sample: usize,
    span: usize,
    basis: [f64; ORDER],
    weight: f64,
}

impl Curve {
    /// Without `reparameterise`, this is plain least squares at the path's own parameters.
    pub fn new(samples: &Samples, breaks: &[f64], reparameterise: bool) -> Self {
        let ends = [0.0, samples.last_index()];
        let [first, last] = ends.map(|end| samples.rounded(samples.point_at(end)));
        let mut curve = Self {
            breaks: ends.to_vec(),
            knots: ends.map(|end| samples.rounded_knot(samples.parameter_at(end))).to_vec(),
            points: vec![first, first, last, last],
            foot_points: (0..samples.points.len()).map(|sample| sample as f32).collect(),
            tangential_weight: if reparameterise { TANGENTIAL_WEIGHT } else { 1.0 },
            errors: vec![0.0],
            unweighted_errors: vec![0.0],
        };
        curve.refit(samples, 0..1, breaks, 1);
        curve
    }

    pub fn spans(&self) -> usize {
        self.errors.len()
    }

    /// Gives `spans` these inner breaks, and fits the control points that shape them. Each round after the first leans
    /// on the samples that strayed furthest. Returns the largest error of all that changed.
    pub fn refit(&mut self, samples: &Samples, spans: Range<usize>, breaks: &[f64], rounds: usize) -> f64 {
        let (inner, count) = (spans.start + 1..spans.end, breaks.len() + 1);
        self.breaks.splice(inner.clone(), breaks.iter().copied());
        self.knots.splice(inner.clone(), breaks.iter().map(|&place| samples.rounded_knot(samples.parameter_at(place))));
        self.points.splice(inner.clone(), breaks.iter().map(|_| Point3::default()));
        self.errors.splice(spans.clone(), std::iter::repeat_n(0.0, count));
        self.unweighted_errors.splice(spans.clone(), std::iter::repeat_n(0.0, count));

        let free = spans.start.max(1)..(spans.start + count + DEGREE).min(self.points.len() - 1);
        let moved = free.start.saturating_sub(DEGREE)..free.end.min(self.spans());
        // Rounding may make two knots one.
        if self.knots[moved.start..=moved.end].windows(2).any(|pair| pair[0] >= pair[1]) {
            self.errors[moved].fill(f64::INFINITY);
            return f64::INFINITY;
        }
        for index in free.clone() {
            let breaks = [-2, -1, 0].map(|ahead| self.breaks[index.saturating_add_signed(ahead).min(self.spans())]);
            self.points[index] = samples.point_at(breaks.iter().sum::<f64>() / 3.0);
        }
        let (mut terms, mut worst) = (self.terms(samples, moved.clone()), f64::INFINITY);
        for round in 0..rounds {
            self.solve(samples, free.clone(), &terms);
            self.errors[moved.clone()].fill(0.0);
            for term in &mut terms {
                let (foot, distance) = nearest_on(
                    &samples.points,
                    self.point(term.span, term.basis),
                    self.foot_points[term.sample] as usize,
                );
                let error =
                    if distance.is_nan() { f64::INFINITY } else { distance / (SAMPLE_MARGIN * samples.tolerance) };
                self.errors[term.span] = self.errors[term.span].max(error);
                term.weight *= error.max(LEAST_REWEIGHTING);
                if self.tangential_weight < 1.0 {
                    self.foot_points[term.sample] = foot as f32;
                }
            }
            if round == 0 {
                self.unweighted_errors[moved.clone()].copy_from_slice(&self.errors[moved.clone()]);
            }
            worst = self.errors[moved.clone()].iter().copied().fold(0.0, f64::max);
            if worst <= 1.0 || worst > ROUNDS_GAIN.powf(1.0 - round as f64 / rounds as f64) {
                break;
            }
        }
        worst
    }

    fn terms(&self, samples: &Samples, spans: Range<usize>) -> Vec<Term> {
        let of_span = |span: usize| {
            let within = self.breaks[span].ceil() as usize..self.breaks[span + 1].ceil() as usize;
            within.map(move |sample| Term {
                sample,
                span,
                basis: self.basis_functions(span, samples.parameters[sample]),
                weight: 1.0,
            })
        };
        spans.flat_map(of_span).collect()
    }

    /// The knot that is `ahead` of a span's start.
    fn knot(&self, span: usize, ahead: isize) -> f64 {
        self.knots[span.saturating_add_signed(ahead).min(self.spans())]
    }

    /// The four basis functions of a span, by the Cox-de Boor recurrence.
    fn basis_functions(&self, span: usize, parameter: f64) -> [f64; ORDER] {
        let left = [0, -1, -2].map(|ahead| parameter - self.knot(span, ahead));
        let right = [1, 2, 3].map(|ahead| self.knot(span, ahead) - parameter);
        let mut basis = [1.0, 0.0, 0.0, 0.0];
        for degree in 1..=DEGREE {
            let mut carried = 0.0;
            for index in 0..degree {
                let part = basis[index] / (right[index] + left[degree - index - 1]);
                basis[index] = carried + right[index] * part;
                carried = left[degree - index - 1] * part;
            }
            basis[degree] = carried;
        }
        basis
    }

    fn point(&self, span: usize, basis: [f64; ORDER]) -> Point3 {
        self.points[span..span + ORDER]
            .iter()
            .zip(basis)
            .fold(Point3::default(), |sum, (&point, share)| sum + point * share)
    }

    /// Moves the free points to where the samples' weighted pulls balance.
    fn solve(&mut self, samples: &Samples, free: Range<usize>, terms: &[Term]) {
        let mut row = [0.0; WIDTH];
        row[0] = REGULARISATION;
        let mut band = BandedSystem { rows: vec![row; 3 * free.len()], right_sides: vec![0.0; 3 * free.len()] };
        for terms in terms.chunk_by(|a, b| a.span == b.span) {
            let (span, (blocks, right_sides)) = (terms[0].span, self.normal_equations(samples, terms));
            let unknown = 3 * free.start.saturating_sub(span)..3 * ORDER.min(free.end - span);
            for first in unknown.clone() {
                let row = 3 * span + first - 3 * free.start;
                band.right_sides[row] += right_sides[first / 3][first % 3];
                for second in first..unknown.end {
                    band.rows[row][second - first] += blocks[first / 3][second / 3][SYMMETRIC[first % 3][second % 3]];
                }
            }
        }
        for (point, &[x, y, z]) in self.points[free].iter_mut().zip(band.solve().as_chunks().0) {
            *point = samples.rounded(*point + Point3::new(x, y, z));
        }
    }

    /// One span's share of the normal equations: a block for each two control points, and a side for each one.
    fn normal_equations(&self, samples: &Samples, terms: &[Term]) -> ([[[f64; 6]; ORDER]; ORDER], [[f64; 3]; ORDER]) {
        let (mut blocks, mut right_sides) = ([[[0.0; 6]; ORDER]; ORDER], [[0.0; 3]; ORDER]);
        for term in terms {
            let foot = f64::from(self.foot_points[term.sample]);
            let residual = samples.point_at(foot) - self.point(term.span, term.basis);
            let along = samples.tangents[foot as usize];
            let (Point3 { x, y, z }, slack) = (along, self.tangential_weight - 1.0);
            let stiffness = [
                1.0 + slack * x * x,
                slack * x * y,
                slack * x * z,
                1.0 + slack * y * y,
                slack * y * z,
                1.0 + slack * z * z,
            ];
            let pull = residual + along * (slack * residual.dot(along));
            for first in 0..ORDER {
                let share = term.basis[first] * term.weight;
                right_sides[first]
                    .iter_mut()
                    .zip([pull.x, pull.y, pull.z])
                    .for_each(|(side, pull)| *side += share * pull);
                for (block, other) in blocks[first].iter_mut().zip(term.basis).skip(first) {
                    let both = share * other;
                    block.iter_mut().zip(stiffness).for_each(|(entry, stiffness)| *entry += both * stiffness);
                }
            }
        }
        (blocks, right_sides)
    }

    /// The spans, in order, that stray from the path or leave some of it out, looking between the samples too.
    pub fn failing_spans(&self, samples: &Samples) -> Vec<usize> {
        let span_at = |check: usize| {
            self.breaks[1..self.spans()].partition_point(|&inner| inner <= check as f64 / CHECKS_PER_SAMPLE as f64)
        };
        let on_curve = |check: usize| {
            let parameter = samples.parameter_at(check as f64 / CHECKS_PER_SAMPLE as f64);
            self.point(span_at(check), self.basis_functions(span_at(check), parameter))
        };
        let curve: Vec<Point3> = (0..=(samples.points.len() - 1) * CHECKS_PER_SAMPLE).map(on_curve).collect();
        let (mut failing_spans, mut foot) = (Vec::new(), 0.0);
        let is_too_far = |distance: f64| distance.is_nan() || distance > samples.tolerance;
        for (check, &point) in curve.iter().enumerate() {
            let (_, distance) =
                nearest_on(&samples.points, point, self.foot_points[check / CHECKS_PER_SAMPLE] as usize);
            failing_spans.extend(is_too_far(distance).then(|| span_at(check)));
        }
        for (sample, &point) in samples.points.iter().enumerate() {
            // The search starts afresh from the sample's own foot, should it have caught on a kink.
            let starts =
                [foot as usize, self.foot_points.partition_point(|&foot| (foot as usize) < sample) * CHECKS_PER_SAMPLE];
            let mut found = starts.into_iter().map(|start| nearest_on(&curve, point, start));
            match found.find(|&(_, distance)| !is_too_far(distance)) {
                Some((place, _)) => foot = place,
                None => failing_spans.push(span_at(starts[1])),
            }
        }
        failing_spans.sort_unstable();
        failing_spans.dedup();
        failing_spans
    }

    /// Its ends are the path's own, so that it joins its neighbours exactly.
    pub fn to_spline(&self, samples: &Samples) -> Spline {
        let knots = (-(DEGREE as isize)..=(self.spans() + DEGREE) as isize).map(|ahead| self.knot(0, ahead)).collect();
        let ends = [samples.points[0], samples.points[samples.points.len() - 1]];
        let points = [&ends[..1], &self.points[1..self.points.len() - 1], &ends[1..]].concat();
        Spline { degree: DEGREE as u32, points, weights: Vec::new(), knots }
    }
}

/// Where each entry of a symmetric 3 by 3 block is kept.
const SYMMETRIC: [[usize; 3]; 3] = [[0, 1, 2], [1, 3, 4], [2, 4, 5]];
