//! Turns a dashed stroke into its dashes.

use super::Shape;
use crate::limits::{MOST_CURVES, too_large};
use kerfline_evidence::{Fact, line_types};
use kerfline_sdk::geometry::{PolylineExt, SAME_POINT, stretches};
use kerfline_sdk::{Polyline, Result};

/// Gaps under this many millimetres vanish in any kerf. Hairlines often have such a pattern by accident.
const LEAST_GAP: f64 = 0.15;
/// Dashes under this many millimetres are dots, which draw a guide and cut nothing.
const LEAST_DASH: f64 = 0.05;

/// In millimetres.
pub struct Pattern {
    lengths: Vec<f64>,
    offset: f64,
}

/// The pattern by which the shape's stroke is to be split, if it is, and what its dashes say of it.
pub fn pattern(shape: &Shape) -> (Option<Pattern>, Option<Fact>) {
    let scale = shape.map.x_axis.cross(shape.map.y_axis).abs().sqrt();
    let (given, offset) = &shape.dashes;
    // An odd list repeats, with dashes and gaps swapped.
    let lengths: Vec<f64> = given.repeat(1 + given.len() % 2).iter().map(|length| length * scale).collect();
    let (dashes, mut gaps) = (lengths.iter().copied().step_by(2), lengths.iter().skip(1).step_by(2));
    let is_readable =
        lengths.iter().all(|length| (0.0..f64::INFINITY).contains(length)) && (offset * scale).is_finite();
    if shape.stroke.is_none() || !is_readable || gaps.all(|&gap| gap < LEAST_GAP) {
        return (None, None);
    }
    match line_types::by_dashes(dashes.clone()) {
        Fact::Dashed if dashes.clone().any(|dash| dash >= LEAST_DASH) => {
            (Some(Pattern { lengths, offset: offset * scale }), Some(Fact::Dashes))
        }
        whole => (None, Some(whole)),
    }
}

pub fn of(paths: &[Polyline], pattern: &Pattern) -> Result<Vec<Polyline>> {
    let period: f64 = pattern.lengths.iter().sum();
    let periods = paths.iter().map(|path| path.length() / period + 1.0).sum::<f64>();
    if periods * pattern.lengths.len() as f64 > MOST_CURVES as f64 {
        return Err(too_large("a dashed stroke").hint("make the stroke solid, or its dashes longer"));
    }
    let mut dashes = Vec::new();
    for path in paths {
        let (mut spans, mut from, whole) = (Vec::new(), -pattern.offset.rem_euclid(period), path.length());
        for &[dash, gap] in pattern.lengths.as_chunks().0.iter().cycle() {
            if from >= whole {
                break;
            }
            spans.push((from.max(0.0), (from + dash).min(whole)));
            from += dash + gap;
        }
        spans.retain(|(from, to)| to - from > SAME_POINT);
        dashes.extend(stretches(path, &spans));
    }
    Ok(dashes)
}
