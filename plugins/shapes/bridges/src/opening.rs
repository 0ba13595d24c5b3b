//! A hole with islands in it, and the holes that are left once strips of material cross it.

use crate::strips::Strip;
use kerfline_sdk::geometry::{PolylineExt, Segment, SegmentIndex, stretches};
use kerfline_sdk::{Point, Polyline};

/// Millimetres. A ray ignores what it meets this near its start.
const OWN_EDGE: f64 = 1e-4;
/// Millimetres. A bridge that would leave less than this of a segment starts at that segment's end.
const SHORTEST_REST: f64 = 0.005;

pub struct Opening<'a> {
    /// The hole, and then the islands' outlines. Material lies on the left of each.
    pub rings: Vec<&'a Polyline>,
    lengths: Vec<f64>,
    pub edges: SegmentIndex,
    /// For each of the edges, its ring and how far along that it starts.
    starts: Vec<(usize, f64)>,
    /// Holding tabs that the drawing has on these rings.
    pub tabs: SegmentIndex,
    /// No ray within the hole is longer.
    reach: f64,
}

/// A place on a ring.
#[derive(Clone, Copy, Debug)]
pub struct Hit {
    pub ring: usize,
    pub along: f64,
    pub point: Point,
    /// Of the ring there.
    pub tangent: Point,
}

impl<'a> Opening<'a> {
    pub fn new(rings: Vec<&'a Polyline>, tabs: impl Iterator<Item = &'a Polyline>) -> Self {
        let (mut starts, mut lengths) = (Vec::new(), vec![0.0; rings.len()]);
        for (ring, path) in rings.iter().enumerate() {
            for segment in path.segments() {
                starts.push((ring, lengths[ring]));
                lengths[ring] += segment.length();
            }
        }
        let edges = SegmentIndex::new(rings.iter().flat_map(|ring| ring.segments()));
        let (tabs, reach) = (SegmentIndex::new(tabs.flat_map(|tab| tab.segments())), rings[0].bounds().size().length());
        Self { rings, lengths, edges, starts, tabs, reach }
    }

    /// Where a ray first meets a ring. `direction` is a unit vector.
    pub fn cast(&self, from: Point, direction: Point) -> Option<Hit> {
        // A short ray asks the index for few edges.
        [1.0 / 64.0, 1.0 / 8.0, 1.0].into_iter().find_map(|share| {
            let ray = Segment::line(from + direction * OWN_EDGE, from + direction * (share * self.reach));
            let near = self.edges.boxes().touching(ray.bounds().grown(OWN_EDGE)).into_iter();
            let met = near.flat_map(|edge| ray.intersections(&self.edges.segments()[edge]).map(move |at| (edge, at)));
            let (edge, point) = met.min_by(|a, b| a.1.dot(direction).total_cmp(&b.1.dot(direction)))?;
            let (segment, (ring, start)) = (self.edges.segments()[edge], self.starts[edge]);
            let share = match [segment.start, segment.end].map(|end| end.distance(point) < SHORTEST_REST) {
                [true, _] => 0.0,
                [_, true] => 1.0,
                _ => segment.share_of(point),
            };
            let along = (start + share * segment.length()) % self.lengths[ring];
            Some(Hit { ring, along, point: segment.point_at(share), tangent: segment.tangent_at(share) })
        })
    }

    /// How far the ring runs from one place on it to another.
    pub fn between(&self, from: Hit, to: Hit) -> f64 {
        (to.along - from.along).rem_euclid(self.lengths[from.ring])
    }

    /// So much of the ring from a place on it.
    pub fn stretch(&self, from: Hit, length: f64) -> Vec<Segment> {
        let stretch = stretches(self.rings[from.ring], &[(from.along, from.along + length)]);
        stretch.iter().flat_map(|it| it.segments()).collect()
    }

    pub fn ring_of(&self, edge: usize) -> usize {
        self.starts[edge].0
    }

    /// The edges of the scrap that `strips` leave, without the rings that none of them touches. Arcs stay arcs.
    pub fn loops(&self, strips: &[Strip]) -> Vec<Polyline> {
        // An edge runs up one side of a strip, and along the ring there until the next strip's side leaves it.
        let sides: Vec<[Hit; 2]> = strips.iter().flat_map(|strip| strip.sides).collect();
        let mut leaving = vec![Vec::new(); self.rings.len()];
        sides.iter().enumerate().for_each(|(side, [from, _])| leaving[from.ring].push(side));
        let (mut is_used, mut loops) = (vec![false; sides.len()], Vec::new());
        for first in 0..sides.len() {
            let (mut side, mut segments) = (first, Vec::new());
            while !std::mem::replace(&mut is_used[side], true) {
                let [from, to] = sides[side];
                let way = |next: &usize| self.between(to, sides[*next][0]);
                side = leaving[to.ring].iter().copied().min_by(|a, b| way(a).total_cmp(&way(b))).unwrap_or(first);
                segments.push(Segment::line(from.point, to.point));
                segments.extend(self.stretch(to, way(&side)));
            }
            loops.extend((!segments.is_empty()).then(|| Polyline::from_segments(segments, true)));
        }
        loops
    }
}
