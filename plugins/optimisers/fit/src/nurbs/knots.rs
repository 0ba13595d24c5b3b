//! Chooses how many knots a curve has, and where.

use super::curve::{Curve, DEGREE};
use super::samples::Samples;
use kerfline_sdk::Spline;
use std::ops::Range;

const SAMPLES_IN_A_FIRST_SPAN: f64 = 20.0;
/// A span's error grows with this power of its length.
const ORDER: f64 = 4.0;
/// Spreading aims at this share of the tolerance, since errors never come out even.
const SPREADING_AIM: f64 = 0.85;
const SPREADING_ROUNDS: usize = 10;
const PLAIN_ROUNDS: usize = 4;
/// The fewest and the most spans that one becomes in a round.
const FEWEST_SPANS_NEEDED: f64 = 0.6;
const MOST_SPANS_NEEDED: f64 = 2.5;
/// The stretches, in spans, from which one span is taken at a time.
const STRETCHES: [usize; 5] = [2, 4, 8, 16, 32];
/// A stretch is tried only if its errors, with one span fewer, promise to stay within this many tolerances.
const MOST_PREDICTED_ERROR: f64 = 1.35;
const TRIES_IN_A_STRETCH: usize = 3;
/// Each further try moves the knots this share of the way, since whole moves overshoot.
const DAMPING: f64 = 0.6;
const REWEIGHTINGS: usize = 5;
const MOST_REFINEMENTS: usize = 6;

/// The parameters near which no curve holds: the path has kinks there. Empty if it is too rough throughout.
pub type Kinks = Vec<f64>;

/// The spline with the fewest control points found. The search gives up at well over `most_points`.
pub fn optimised(samples: &Samples, most_points: usize) -> Result<Spline, Kinks> {
    let mut curve = refined(spread(samples), samples, most_points)?;
    STRETCHES.into_iter().for_each(|stretch| remove_knots(&mut curve, samples, stretch));
    refined_between_samples(curve, samples)
}

/// Plain least squares: every span holds as many samples, and there are as few spans as hold the tolerance.
pub fn least_squares(samples: &Samples, most_points: usize) -> Result<Spline, Kinks> {
    let uniform_within_tolerance = |spans: usize| {
        Some(uniform(samples, spans, false))
            .filter(|it| is_within_tolerance(it) && it.failing_spans(samples).is_empty())
    };
    let (mut failed, mut best) =
        (0, uniform_within_tolerance(most_points.saturating_sub(DEGREE)).ok_or_else(Kinks::new)?);
    while failed + 1 < best.spans() {
        let spans = failed.midpoint(best.spans());
        match uniform_within_tolerance(spans) {
            Some(curve) => best = curve,
            None => failed = spans,
        }
    }
    Ok(best.to_spline(samples))
}

fn is_within_tolerance(curve: &Curve) -> bool {
    curve.errors.iter().all(|&error| error <= 1.0)
}

fn uniform(samples: &Samples, spans: usize, reparameterise: bool) -> Curve {
    let spans = spans.clamp(1, samples.points.len() - 1);
    Curve::new(
        samples,
        &(1..spans).map(|inner| samples.last_index() * inner as f64 / spans as f64).collect::<Vec<_>>(),
        reparameterise,
    )
}

/// How many spans each of these needs to become for its error to be `aim`.
fn spans_needed(curve: &Curve, spans: Range<usize>, aim: f64, damping: f64) -> Vec<f64> {
    let needed = |error: &f64| (error / aim).powf(damping / ORDER).clamp(FEWEST_SPANS_NEEDED, MOST_SPANS_NEEDED);
    curve.unweighted_errors[spans].iter().map(needed).collect()
}

/// Inner breaks that share the demands of the spans between `breaks` evenly among `count` new ones.
fn equidistributed(breaks: &[f64], spans_needed: &[f64], count: usize) -> Vec<f64> {
    let (share, last) = (spans_needed.iter().sum::<f64>() / count as f64, breaks[breaks.len() - 1]);
    let (mut span, mut passed, mut previous) = (0, 0.0, breaks[0]);
    let place = |inner: usize| {
        while span + 1 < spans_needed.len() && passed + spans_needed[span] < share * inner as f64 {
            passed += spans_needed[span];
            span += 1;
        }
        let wanted =
            breaks[span] + (breaks[span + 1] - breaks[span]) * (share * inner as f64 - passed) / spans_needed[span];
        previous = wanted.max(previous + 1.0).min(last - (count - inner) as f64);
        previous
    };
    (1..count).map(place).collect()
}

/// Moves knots from where errors are small to where they are large, and finds about how many are needed.
fn spread(samples: &Samples) -> Curve {
    let mut curve = uniform(samples, (samples.last_index() / SAMPLES_IN_A_FIRST_SPAN) as usize, false);
    for round in 0..SPREADING_ROUNDS {
        let spans_needed =
            spans_needed(&curve, 0..curve.spans(), SPREADING_AIM, if round < PLAIN_ROUNDS { 1.0 } else { DAMPING });
        let count = spans_needed.iter().sum::<f64>().ceil().min(samples.last_index()) as usize;
        let breaks = equidistributed(&curve.breaks, &spans_needed, count);
        // Sliding needs a curve that already lies along the path.
        match round {
            ..PLAIN_ROUNDS => curve = Curve::new(samples, &breaks, round + 1 == PLAIN_ROUNDS),
            _ => _ = curve.refit(samples, 0..curve.spans(), &breaks, 1),
        }
    }
    curve
}

/// For each of `spans`, the middle of the nearest span that can be split, with that span.
fn splits(curve: &Curve, samples: &Samples, spans: &[usize]) -> Result<Vec<(usize, f64)>, Kinks> {
    let middle = |span: usize| curve.breaks[span].midpoint(curve.breaks[span + 1]);
    let is_wide = |span: &usize| curve.breaks.get(span + 1).is_some_and(|end| end - curve.breaks[*span] >= 2.0);
    let nearest = |span: usize| [span, span + 1, span.saturating_sub(1)].into_iter().find(is_wide);
    let kinks: Kinks =
        spans.iter().filter(|&&span| nearest(span).is_none()).map(|&span| samples.parameter_at(middle(span))).collect();
    let mut wide: Vec<usize> = spans.iter().filter_map(|&span| nearest(span)).collect();
    wide.sort_unstable();
    wide.dedup();
    if kinks.is_empty() { Ok(wide.into_iter().map(|span| (span, middle(span))).collect()) } else { Err(kinks) }
}

/// Splits the worst spans until all hold at their samples.
fn refined(mut curve: Curve, samples: &Samples, most_points: usize) -> Result<Curve, Kinks> {
    /// Knot removal never wins back more than this factor.
    const MOST_REMOVAL_GAIN: usize = 2;
    while !is_within_tolerance(&curve) {
        let (mut breaks, errors) = (curve.breaks[1..curve.spans()].to_vec(), &curve.errors);
        let near = |span: usize| &errors[span.saturating_sub(1)..errors.len().min(span + 2)];
        let is_peak = |&span: &usize| errors[span] > 1.0 && near(span).iter().all(|&other| other <= errors[span]);
        let peaks: Vec<usize> = (0..errors.len()).filter(is_peak).collect();
        breaks.extend(splits(&curve, samples, &peaks)?.into_iter().map(|(_, middle)| middle));
        breaks.sort_by(f64::total_cmp);
        if breaks.len() > MOST_REMOVAL_GAIN * most_points {
            return Err(Kinks::new());
        }
        curve.refit(samples, 0..curve.spans(), &breaks, 1);
    }
    Ok(curve)
}

/// Splits the spans that stray between their samples, and leaves the rest of the curve alone.
fn refined_between_samples(mut curve: Curve, samples: &Samples) -> Result<Spline, Kinks> {
    for _ in 0..MOST_REFINEMENTS {
        let mut failing_spans = curve.failing_spans(samples);
        if failing_spans.is_empty() {
            return Ok(curve.to_spline(samples));
        }
        failing_spans.dedup_by(|later, earlier| *later == *earlier + 1);
        for (span, middle) in splits(&curve, samples, &failing_spans)?.into_iter().rev() {
            curve.refit(samples, span..span + 1, &[middle], REWEIGHTINGS);
        }
    }
    Err(curve.failing_spans(samples).into_iter().map(|span| samples.parameter_at(curve.breaks[span])).collect())
}

/// Walks along the curve, and takes a span out of each stretch that can spare one once its knots have moved.
fn remove_knots(curve: &mut Curve, samples: &Samples, stretch: usize) {
    let mut first = 0;
    while first + 1 < curve.spans() {
        match without_a_span(curve, samples, first..curve.spans().min(first + stretch)) {
            Some(reduced) => *curve = reduced,
            None => first += stretch / 2,
        }
    }
}

fn without_a_span(curve: &Curve, samples: &Samples, mut spans: Range<usize>) -> Option<Curve> {
    let count = spans.len() - 1;
    if spans_needed(curve, spans.clone(), MOST_PREDICTED_ERROR, 1.0).iter().sum::<f64>()
        > count as f64 + FEWEST_SPANS_NEEDED / 2.0
    {
        return None;
    }
    let mut trial = curve.clone();
    for _ in 0..if count > 1 { TRIES_IN_A_STRETCH } else { 1 } {
        let breaks = equidistributed(
            &trial.breaks[spans.start..=spans.end],
            &spans_needed(&trial, spans.clone(), 1.0, DAMPING),
            count,
        );
        if trial.refit(samples, spans.clone(), &breaks, REWEIGHTINGS) <= 1.0 {
            return Some(trial);
        }
        spans.end = spans.start + count;
    }
    None
}
