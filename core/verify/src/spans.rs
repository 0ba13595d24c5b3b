//! The stretches of a line or arc that lie near, or inside, other geometry. Every check rests on these.
//!
//! They come from distances alone. A check that offset the contour, as the strategies do, would repeat their faults.

use kerfline_geometry::{SAME_POINT, Segment, SegmentIndex};
use kerfline_model::Point;

/// A span shorter than this share of its segment is rounding.
const SLIVER: f64 = 1e-9;

/// Stretches of one segment as shares of its length, in order and apart.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Spans(Vec<(f64, f64)>);

impl Spans {
    pub fn whole() -> Self {
        Self(vec![(0.0, 1.0)])
    }

    pub fn of(from: f64, to: f64) -> Self {
        let mut spans = Self::default();
        spans.push(from.max(0.0), to.min(1.0));
        spans
    }

    /// Adds a span that starts no earlier than the others.
    fn push(&mut self, from: f64, to: f64) {
        match self.0.last_mut() {
            Some(last) if from <= last.1 + SLIVER => last.1 = last.1.max(to),
            _ if to - from > SLIVER => self.0.push((from, to)),
            _ => {}
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        self.0.iter().copied()
    }

    /// The share of the segment that they cover.
    pub fn share(&self) -> f64 {
        self.iter().map(|(from, to)| to - from).sum()
    }

    pub fn add(&mut self, other: &Self) {
        if !other.is_empty() {
            *self = self.iter().chain(other.iter()).collect();
        }
    }

    pub fn remove(&mut self, other: &Self) {
        if other.is_empty() {
            return;
        }
        for (mut from, to) in std::mem::take(&mut self.0) {
            for (start, end) in other.touching((from, to)) {
                if start > from {
                    self.push(from, start);
                }
                from = from.max(end);
            }
            if to > from {
                self.push(from, to);
            }
        }
    }

    pub fn without(mut self, other: &Self) -> Self {
        self.remove(other);
        self
    }

    pub fn shared_with(self, other: &Self) -> Self {
        self.without(&Self::whole().without(other))
    }
}

/// Along a scan line, spans count in millimetres and have no limits.
impl Spans {
    /// Where the sum of all `changes` up to that place passes the test.
    pub fn where_sum(mut changes: Vec<(f64, i64)>, test: impl Fn(i64) -> bool) -> Self {
        changes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut spans, mut sum) = (Self::default(), 0);
        for pair in changes.windows(2) {
            sum += pair[0].1;
            if test(sum) {
                spans.push(pair[0].0, pair[1].0);
            }
        }
        spans
    }

    /// Those that overlap this one, each whole.
    pub fn touching(&self, (from, to): (f64, f64)) -> impl Iterator<Item = (f64, f64)> + '_ {
        self.0[self.0.partition_point(|span| span.1 <= from)..].iter().copied().take_while(move |span| span.0 < to)
    }

    pub fn common(&self, other: &Self) -> Self {
        self.iter().flat_map(|own| other.touching(own).map(move |it| (own.0.max(it.0), own.1.min(it.1)))).collect()
    }

    /// Each is longer by so much at both ends.
    pub fn grown(&self, by: f64) -> Self {
        self.iter().map(|(from, to)| (from - by, to + by)).filter(|(from, to)| from < to).collect()
    }
}

impl FromIterator<(f64, f64)> for Spans {
    fn from_iter<T: IntoIterator<Item = (f64, f64)>>(spans: T) -> Self {
        let (mut all, mut joined) = (Vec::from_iter(spans), Self::default());
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        all.into_iter().for_each(|(from, to)| joined.push(from, to));
        joined
    }
}

/// A segment of no length.
pub fn dot(point: Point) -> Segment {
    Segment::line(point, point)
}

/// The curve that runs `distance` to the right of `segment`; none if an arc is too tight for that.
pub fn beside(segment: &Segment, distance: f64) -> Option<Segment> {
    let too_tight = segment.circle().is_some_and(|(_, radius)| radius + distance * segment.bulge.signum() <= 0.0);
    (!too_tight).then(|| Segment {
        start: segment.start - segment.tangent_at(0.0).left() * distance,
        end: segment.end - segment.tangent_at(1.0).left() * distance,
        bulge: segment.bulge,
    })
}

/// The shares at which one segment crosses whole lines and circles.
struct Crossings<'a> {
    path: &'a Segment,
    arc: Option<(Point, f64)>,
    /// Both ends, and two for each of four curves.
    shares: [f64; 10],
    count: usize,
}

impl Crossings<'_> {
    fn note(&mut self, share: f64) {
        if share > 0.0 && share < 1.0 {
            self.shares[self.count] = share;
            self.count += 1;
        }
    }

    /// Notes where the arc's radius, as a unit vector, has `height` along `axis`.
    fn note_on_arc(&mut self, centre: Point, axis: Point, height: f64) {
        if height.abs() < 1.0 {
            let (middle, sweep) = (self.path.midpoint() - centre, self.path.sweep());
            let across = axis.left() * (1.0 - height * height).sqrt();
            self.note(0.5 + middle.angle_to(axis * height + across) / sweep);
            self.note(0.5 + middle.angle_to(axis * height - across) / sweep);
        }
    }

    fn line(&mut self, through: Point, normal: Point) {
        let Segment { start, end, .. } = *self.path;
        match self.arc {
            None => self.note((through - start).dot(normal) / (end - start).dot(normal)),
            Some((centre, radius)) => self.note_on_arc(centre, normal, (through - centre).dot(normal) / radius),
        }
    }

    fn circle(&mut self, middle: Point, size: f64) {
        let Segment { start, end, .. } = *self.path;
        if let Some((centre, radius)) = self.arc {
            let apart = centre.distance(middle);
            let height = (radius * radius + (apart - size) * (apart + size)) / (2.0 * radius * apart);
            return self.note_on_arc(centre, (middle - centre) / apart, height);
        }
        let (along, length) = ((end - start).unit(), start.distance(end));
        let (foot, aside) = ((middle - start).dot(along), along.cross(middle - start));
        let half_chord = ((size - aside) * (size + aside)).sqrt();
        self.note((foot - half_chord) / length);
        self.note((foot + half_chord) / length);
    }
}

/// Where `path` is no further than `reach` from `other`.
///
/// That can change only where it crosses one of the four curves that bound the area round `other`,
/// so one distance decides each stretch between two crossings.
pub fn within(path: &Segment, other: &Segment, reach: f64) -> Spans {
    let mut crossings = Crossings { path, arc: path.circle(), shares: [0.0; 10], count: 2 };
    crossings.shares[1] = 1.0;
    crossings.circle(other.start, reach);
    if other.start != other.end {
        crossings.circle(other.end, reach);
        if let Some((centre, radius)) = other.circle() {
            crossings.circle(centre, radius + reach);
            crossings.circle(centre, (radius - reach).abs());
        } else {
            let normal = (other.end - other.start).unit().left();
            crossings.line(other.start + normal * reach, normal);
            crossings.line(other.start - normal * reach, normal);
        }
    }
    let shares = &mut crossings.shares[..crossings.count];
    shares.sort_unstable_by(f64::total_cmp);
    let mut spans = Spans::default();
    for pair in shares.windows(2) {
        // Off the middle, where a symmetrical shape would touch without crossing.
        const TEST_SHARE: f64 = 0.4871;
        if other.distance_to(path.point_at(pair[0] + (pair[1] - pair[0]) * TEST_SHARE)) <= reach {
            spans.push(pair[0], pair[1]);
        }
    }
    spans
}

/// Where `path` is no further than `reach` from any of `others`.
pub fn near(path: &Segment, others: &SegmentIndex, reach: f64) -> Spans {
    let mut spans = Spans::default();
    others.boxes().any(path.bounds().grown(reach), |index| {
        spans.add(&within(path, &others.segments()[index], reach));
        spans.0 == [(0.0, 1.0)]
    });
    spans
}

/// Where `path` lies more than `margin` inside closed `loops`. A negative margin reaches outside them.
pub fn inside_by(path: &Segment, loops: &SegmentIndex, margin: f64) -> Spans {
    let border = near(path, loops, margin.abs().max(SAME_POINT));
    let mut inside = Spans::whole().without(&border);
    inside.0.retain(|(from, to)| loops.winding(path.point_at((from + to) / 2.0)) != 0);
    if margin < 0.0 {
        inside.add(&border);
    }
    inside
}

#[cfg(test)]
mod tests;
