//! Joins one edge's stretches on the two faces. Rulings run square to the edge where both faces have it, and fan out
//! from the shorter stretch's end into a mitre.

use crate::edges::Edge;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::{SAME_POINT, Segment};
use kerfline_sdk::keys::Ruling;

/// A plane gets no fan where its mitre slides along it by less than this share of the bevel's width.
const LEAST_FAN: f64 = 0.1;

/// What is left of an edge at one height.
pub struct Stretch<'a> {
    edge: &'a Edge,
    height: f64,
    ends: [Point; 2],
    /// None if it has vanished.
    shares: Option<[f64; 2]>,
}

impl<'a> Stretch<'a> {
    pub fn new(edge: &'a Edge, height: f64, ends: [Point; 2]) -> Self {
        let shares = (ends[0] != ends[1]).then(|| ends.map(|end| edge.share_of(end)));
        Self { edge, height, ends, shares }
    }

    fn point(&self, share: f64) -> Point {
        match self.shares {
            Some([from, to]) if from < share && share < to => self.edge.point(share, self.height, 1.0),
            Some([_, to]) if share >= to => self.ends[1],
            _ => self.ends[0],
        }
    }

    pub fn shape(&self) -> Segment {
        let share = self.shares.map_or(0.0, |[from, to]| to - from);
        Segment { start: self.ends[0], end: self.ends[1], bulge: self.edge.shape.between(0.0, share).bulge }
    }
}

/// From the ruling at the edge's start, up to but without the one at its end. Chords stray by at most `error`.
pub fn between(bottom: &Stretch, top: &Stretch, error: f64) -> Vec<Ruling> {
    let edge = bottom.edge;
    let Some((one, other)) = bottom.shares.or(top.shares).zip(top.shares.or(bottom.shares)) else { return Vec::new() };
    let [first, last] = [one[0].min(other[0]), one[1].max(other[1])];
    // The share of the edge that one chord may span, on the face where the arc is widest.
    let step = edge.shape.circle().map(|(_, radius)| {
        let inset = edge.insets[0].width().max(edge.insets[1].width());
        let widest = if edge.shape.bulge < 0.0 { radius + inset } else { radius };
        2.0 * (1.0 - (error / widest).min(0.5)).acos() / edge.shape.sweep().abs()
    });
    let least = step.map_or(LEAST_FAN * edge.insets[0].width() / edge.shape.length(), |step| step / 2.0);
    let is_twisted_plane = step.is_none() && (edge.runs_out() || edge.asked.is_none());
    let mut square = [one[0].max(other[0]), one[1].min(other[1])];
    square.sort_by(f64::total_cmp);
    let mut stops = vec![first];
    for share in square.into_iter().filter(|_| !is_twisted_plane) {
        let least = least.max(SAME_POINT);
        stops.extend((share - stops[stops.len() - 1] > least && last - share > least).then_some(share));
    }
    stops.push(last);
    let chords = |stops: &[f64]| {
        let (from, span) = (stops[0], stops[1] - stops[0]);
        let count = step.map_or(1.0, |step| (span / step).ceil().max(1.0));
        (0..count as u32).map(move |chord| from + span * f64::from(chord) / count)
    };
    stops.windows(2).flat_map(chords).map(|it| Ruling { bottom: bottom.point(it), top: top.point(it) }).collect()
}
