//! Curves that must be cut, and which stretches of them a round tool can reach.
//!
//! Reach is found from distances, with no offset, so an edge that a strategy's offset has lost shows as uncut.

use crate::spans::{Spans, beside, dot, near};
use crate::stroke::Depth;
use kerfline_geometry::{PolylineExt, Segment, SegmentIndex};
use kerfline_model::{Origin, Point, Polyline};
use std::ops::Range;
use std::sync::OnceLock;

/// How much nearer than its radius a tool may be to an edge and still count as only touching it.
const TOUCHING: f64 = 1e-5;
/// A corner that turns by fewer radians than this is smooth.
const SMOOTH: f64 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Feature {
    Outline,
    Hole,
    Slit,
    Mark,
    Drill,
    Pocket,
}

impl Feature {
    pub fn name(self) -> &'static str {
        match self {
            Self::Outline => "the outline",
            Self::Hole => "a hole",
            Self::Slit => "a slit",
            Self::Mark => "a mark",
            Self::Drill => "a drill hole",
            Self::Pocket => "a pocket",
        }
    }

    /// The tool's centre follows it, rather than the tool's side.
    pub fn is_centre_line(self) -> bool {
        matches!(self, Self::Slit | Self::Mark)
    }
}

/// What is asked for along one contour.
#[derive(Clone, Copy)]
pub struct FeatureSpec {
    pub feature: Feature,
    pub origin: Origin,
    pub depth: Depth,
    /// The tool that is meant to cut it, as an index into the setup's, and its radius.
    pub tool: usize,
    pub radius: f64,
}

pub struct Chain {
    pub spec: FeatureSpec,
    pub segments: Range<usize>,
}

/// Contours whose scrap, if they have any, lies to their right.
pub struct Edges {
    pub index: SegmentIndex,
    pub chains: Vec<Chain>,
    owners: Vec<usize>,
    reachable: Vec<OnceLock<Spans>>,
    /// A tool must fit with this much to spare before an edge is demanded of it.
    spare: f64,
}

impl Edges {
    pub fn new<'a>(contours: impl IntoIterator<Item = (&'a Polyline, FeatureSpec)>, tolerance: f64) -> Self {
        let (mut segments, mut chains, mut owners) = (Vec::new(), Vec::new(), Vec::new());
        for (path, spec) in contours {
            let first = segments.len();
            segments.extend(path.segments().filter(|segment| segment.start != segment.end));
            if segments.len() == first {
                segments.extend(path.vertices.first().map(|vertex| dot(vertex.point)));
            }
            if segments.len() > first {
                owners.resize(segments.len(), chains.len());
                chains.push(Chain { spec, segments: first..segments.len() });
            }
        }
        let reachable = vec![OnceLock::new(); segments.len()];
        Self { index: SegmentIndex::new(segments), chains, owners, reachable, spare: tolerance / 2.0 }
    }

    pub fn segment(&self, edge: usize) -> &Segment {
        &self.index.segments()[edge]
    }

    pub fn owner(&self, edge: usize) -> usize {
        self.owners[edge]
    }

    pub fn spec(&self, edge: usize) -> &FeatureSpec {
        &self.chains[self.owners[edge]].spec
    }

    /// The edge after this one in its closed chain.
    pub fn next(&self, edge: usize) -> usize {
        let range = &self.chains[self.owners[edge]].segments;
        if edge + 1 == range.end { range.start } else { edge + 1 }
    }

    /// Radians turned at the end of `edge`; negative at an inside corner.
    pub fn turn_after(&self, edge: usize) -> f64 {
        self.segment(edge).tangent_at(1.0).angle_to(self.segment(self.next(edge)).tangent_at(0.0))
    }

    /// Of `edge` and the one before it, those that end in an inside corner.
    pub fn corners_near(&self, edge: usize) -> impl Iterator<Item = usize> {
        let range = &self.chains[self.owners[edge]].segments;
        let before = if edge == range.start { range.end - 1 } else { edge - 1 };
        [before, edge].into_iter().filter(|&edge| self.turn_after(edge) < -SMOOTH)
    }

    fn fitting_radius(&self, edge: usize) -> f64 {
        self.spec(edge).radius + self.spare
    }

    fn room_along(&self, centres: &Segment, radius: f64) -> Spans {
        Spans::whole().without(&near(centres, &self.index, radius - TOUCHING))
    }

    /// Where the tool can touch `edge` without cutting into any other.
    pub fn reachable(&self, edge: usize) -> &Spans {
        self.reachable[edge].get_or_init(|| {
            let radius = self.fitting_radius(edge);
            match self.spec(edge).feature.is_centre_line() {
                true => Spans::whole(),
                false => beside(self.segment(edge), radius).map(|at| self.room_along(&at, radius)).unwrap_or_default(),
            }
        })
    }

    /// The path of the tool's centre round an outside corner at the end of `edge`.
    fn fan_after(&self, edge: usize) -> Option<Segment> {
        let (radius, turn, corner) = (self.fitting_radius(edge), self.turn_after(edge), self.segment(edge).end);
        let arm: Point = -self.segment(edge).tangent_at(1.0).left() * radius;
        (turn > SMOOTH).then(|| Segment {
            start: corner + arm,
            end: corner + arm.rotated(turn),
            bulge: (turn / 4.0).tan(),
        })
    }

    /// Whether the tool can touch an outside corner at the end of `edge`, as on teeth finer than itself.
    pub fn tip_is_reachable(&self, edge: usize) -> bool {
        self.fan_after(edge).is_some_and(|fan| !self.room_along(&fan, self.fitting_radius(edge)).is_empty())
    }

    /// Every path on which the tool's centre can run while it touches the edges.
    pub fn touching_paths(&self) -> SegmentIndex {
        let mut paths = Vec::new();
        for edge in 0..self.owners.len() {
            let radius = self.fitting_radius(edge);
            for path in [beside(self.segment(edge), radius), self.fan_after(edge)].into_iter().flatten() {
                paths.extend(self.room_along(&path, radius).iter().map(|(from, to)| path.between(from, to)));
            }
        }
        SegmentIndex::new(paths)
    }

    /// Whether the tool fits nowhere along a chain.
    pub fn is_too_small(&self, chain: usize) -> bool {
        self.chains[chain].segments.clone().all(|edge| self.reachable(edge).is_empty() && !self.tip_is_reachable(edge))
    }
}
