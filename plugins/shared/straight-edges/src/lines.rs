//! How straight lines lie to each other.

use kerfline_sdk::Point;
use kerfline_sdk::geometry::Segment;

/// A mitre reaches at most this many tool radii past its corner. Sharper corners stay round.
pub const LONGEST_MITRE: f64 = 12.0;
/// Segments that leave one line or circle by less than this many millimetres are one segment.
const SAME_CURVE: f64 = 1e-5;

/// The stretch of one line that another runs beside.
#[derive(Clone, Copy, Debug)]
pub struct Overlap {
    /// Distances from the first line's start.
    pub from: f64,
    pub to: f64,
    /// How far to the right of the first line the second lies, at those two places.
    pub offsets: [f64; 2],
}

impl Overlap {
    #[inline]
    pub fn of(line: &Segment, other: &Segment) -> Option<Self> {
        let along = direction(line);
        let place = |point: Point| ((point - line.start).dot(along), (point - line.start).cross(along));
        let ((start, start_offset), (end, end_offset)) = (place(other.start), place(other.end));
        let (from, to) = (start.min(end).max(0.0), start.max(end).min(line.length()));
        let offset = |at: f64| start_offset + (end_offset - start_offset) * (at - start) / (end - start);
        (from < to).then(|| Self { from, to, offsets: [offset(from), offset(to)] })
    }

    /// Where two segments are lines that coincide within `slack`, for longer than that.
    #[inline]
    pub fn coinciding(line: &Segment, other: &Segment, slack: f64) -> Option<Self> {
        let overlap = (line.is_line() && other.is_line()).then(|| Self::of(line, other))??;
        (overlap.length() > 2.0 * slack && overlap.offsets.iter().all(|offset| offset.abs() <= slack))
            .then_some(overlap)
    }

    pub fn length(&self) -> f64 {
        self.to - self.from
    }
}

#[inline]
pub fn direction(line: &Segment) -> Point {
    (line.end - line.start).unit()
}

/// The segment moved `distance` to its right, which is into the scrap.
pub fn to_the_right(segment: &Segment, distance: f64) -> Segment {
    let shift = |share: f64| segment.tangent_at(share).left() * -distance;
    Segment { start: segment.start + shift(0.0), end: segment.end + shift(1.0), bulge: segment.bulge }
}

/// How far the paths `radius` outside two lines run on past a left turn of `turn` radians, until they meet.
pub fn mitre(turn: f64, radius: f64) -> Option<f64> {
    let radii = (turn / 2.0).tan();
    (radii.abs() <= LONGEST_MITRE).then_some(radii * radius)
}

/// The two as one segment, if the second goes on along the first's line or circle.
pub fn joined(first: &Segment, second: &Segment) -> Option<Segment> {
    let whole =
        Segment { start: first.start, end: second.end, bulge: (first.bulge.atan() + second.bulge.atan()).tan() };
    let alike = match (first.circle(), second.circle()) {
        (None, None) => direction(first).dot(direction(second)) > 0.0,
        (Some((a, _)), Some((b, _))) => {
            a.distance(b) < SAME_CURVE && first.bulge * second.bulge > 0.0 && whole.bulge.abs() <= 1.0
        }
        _ => false,
    };
    (alike && whole.distance_to(first.end) < SAME_CURVE).then_some(whole)
}

/// A closed loop in which each straight edge is one segment.
pub fn whole_edges(segments: impl Iterator<Item = Segment>) -> Vec<Segment> {
    let one_line = |a: &Segment, b: &Segment| joined(a, b).filter(Segment::is_line);
    let mut edges: Vec<Segment> = Vec::new();
    for segment in segments {
        match edges.last_mut().and_then(|last| Some((one_line(last, &segment)?, last))) {
            Some((whole, last)) => *last = whole,
            None => edges.push(segment),
        }
    }
    if let [first, _, .., last] = &edges[..]
        && let Some(whole) = one_line(last, first)
    {
        edges[0] = whole;
        edges.pop();
    }
    edges
}
