//! Divides a boundary into edges that each have one angle.

use kerfline_sdk::geometry::{PolylineExt, Segment, SegmentIndex};
use kerfline_sdk::{Contour, Flat, Origin, Point, Polyline};

/// Stages may refit a boundary and the curves along it each by itself, so they lie up to so many tolerances apart.
const APART_TOLERANCES: f64 = 3.0;
/// The cosine above which a curve runs along an edge, and not across it.
const ALONG: f64 = 0.9;

/// How far an edge lies inside the drawing on each face.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Inset {
    pub bottom: f64,
    pub top: f64,
}

impl Inset {
    fn of(degrees: f64, thickness: f64) -> Self {
        let width = thickness * degrees.to_radians().tan();
        Self { bottom: (-width).max(0.0), top: width.max(0.0) }
    }

    /// `height` runs from 0 at the bottom to 1 at the top.
    pub fn at(self, height: f64) -> f64 {
        self.bottom + (self.top - self.bottom) * height
    }

    pub fn lerp(self, other: Self, share: f64) -> Self {
        let between = |from: f64, to: f64| if share >= 1.0 { to } else { from + (to - from) * share };
        Self { bottom: between(self.bottom, other.bottom), top: between(self.top, other.top) }
    }

    pub fn least(self, other: Self) -> Self {
        Self { bottom: self.bottom.min(other.bottom), top: self.top.min(other.top) }
    }

    pub fn width(self) -> f64 {
        self.bottom.max(self.top)
    }
}

/// What a layer asks of an edge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Asked {
    pub degrees: f64,
    pub origin: Origin,
}

/// A line or an arc of the drawing, with the material on its left.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub shape: Segment,
    /// None: it is upright.
    pub asked: Option<Asked>,
    /// At its start and its end. They differ only in a run-out.
    pub insets: [Inset; 2],
    /// Its place among its boundary's edges, before any is divided for a run-out.
    pub number: usize,
}

impl Edge {
    pub fn runs_out(&self) -> bool {
        self.insets[0] != self.insets[1]
    }

    /// The point at this height that belongs to a share of its length, which may lie beyond its ends.
    pub fn point(&self, share: f64, height: f64, growth: f64) -> Point {
        let inset = self.insets[0].lerp(self.insets[1], share.clamp(0.0, 1.0)).at(height) * growth;
        self.shape.point_at(share) + self.shape.tangent_at(share).left() * inset
    }

    /// The reverse of [`Edge::point`].
    pub fn share_of(&self, point: Point) -> f64 {
        let Segment { start, end, .. } = self.shape;
        match self.shape.circle() {
            None => (point - start).dot(end - start) / (end - start).dot(end - start),
            Some((centre, _)) => 0.5 + (self.shape.midpoint() - centre).angle_to(point - centre) / self.shape.sweep(),
        }
    }

    /// The radians by which the boundary turns left into `next`. Above 0 the corner is convex.
    pub fn turn_to(&self, next: &Self) -> f64 {
        self.shape.tangent_at(1.0).angle_to(next.shape.tangent_at(0.0))
    }
}

/// A part's curves on layers that have a bevel.
pub struct Guides {
    index: SegmentIndex,
    asked: Vec<Asked>,
    reach: f64,
}

impl Guides {
    /// `bevels` holds pairs of a layer and its angle.
    pub fn new(flat: &Flat, bevels: &[f64], tolerance: f64) -> Self {
        let (mut segments, mut asked) = (Vec::new(), Vec::new());
        for &[layer, degrees] in bevels.as_chunks().0.iter().filter(|[_, degrees]| *degrees != 0.0) {
            let contours = flat.boundaries().chain(&flat.features);
            for Contour { path, origin } in contours.filter(|it| f64::from(it.origin.layer) == layer) {
                segments.extend(path.segments());
                asked.resize(segments.len(), Asked { degrees, origin: *origin });
            }
        }
        Self { index: SegmentIndex::new(segments), asked, reach: APART_TOLERANCES * tolerance }
    }

    /// A place for messages on the whole part.
    pub fn first(&self) -> Option<(Origin, Point)> {
        Some((self.asked.first()?.origin, self.index.segments()[0].midpoint()))
    }

    pub fn edges_of(&self, boundary: &Polyline, thickness: f64) -> Vec<Edge> {
        let mut edges = Vec::new();
        for segment in boundary.segments().filter(|segment| segment.length() > 0.0) {
            let near = self.index.boxes().touching(segment.bounds().grown(self.reach));
            let ends = near.iter().map(|&guide| self.index.segments()[guide]).flat_map(|it| [it.start, it.end]);
            let shares = ends.filter(|end| segment.distance_to(*end) <= self.reach).map(|end| segment.share_of(end));
            let pieces = segment.split_at(shares.collect(), self.reach);
            let pieces: Vec<_> = pieces.into_iter().map(|piece| (piece, self.along(&piece, &near))).collect();
            let degrees = |asked: Option<Asked>| asked.map_or(0.0, |it| it.degrees);
            for run in pieces.chunk_by(|a, b| degrees(a.1) == degrees(b.1)) {
                let share = run.iter().map(|it| it.0.length()).sum::<f64>() / segment.length();
                let (start, end, asked) = (run[0].0.start, run[run.len() - 1].0.end, run[0].1);
                let shape = Segment { start, end, bulge: segment.between(0.0, share).bulge };
                edges.push(Edge {
                    shape,
                    asked,
                    insets: [Inset::of(degrees(asked), thickness); 2],
                    number: edges.len(),
                });
            }
        }
        edges
    }

    fn along(&self, piece: &Segment, near: &[usize]) -> Option<Asked> {
        let (middle, direction) = (piece.midpoint(), piece.tangent_at(0.5));
        let gap = |&guide: &usize| {
            let curve = self.index.segments()[guide];
            let (gap, own) = (curve.distance_to(middle), curve.tangent_at(curve.share_of(middle)));
            (gap <= self.reach && own.dot(direction).abs() > ALONG).then_some((gap, guide))
        };
        near.iter().filter_map(gap).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, guide)| self.asked[guide])
    }
}
