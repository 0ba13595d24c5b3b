//! The scrap that is left round a group of parts: the sheet outside it, and the slugs that its kerfs shut in.

use crate::Distances;
use crate::free_space::FreeSpace;
use crate::loops::Loops;
use kerfline_sdk::geometry::{PolylineExt, Segment, SegmentIndex, offset_left, union};
use kerfline_sdk::{Point, Polyline};

/// A slug narrower on average than this many holding lengths is too slight to carry a part.
const STURDY_WIDTH: f64 = 1.0;

/// A body of material. A part is numbered within its group.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Piece {
    Part(usize),
    Outside,
    Slug(usize),
}

pub struct Slug {
    outline: Polyline,
    /// While it is held itself, a part may hang on it.
    pub is_sturdy: bool,
}

pub struct Scrap {
    pub slugs: Vec<Slug>,
    /// Round all that the group's parts and kerfs take up.
    edges: SegmentIndex,
    /// What lies beyond each of those segments.
    beyond: Vec<Piece>,
}

impl Scrap {
    pub fn round(group: &[usize], loops: &Loops, distances: Distances) -> Self {
        let taken = |&number: &usize| {
            let path = Polyline::from_segments(loops.segments(number).iter().copied(), true);
            offset_left(&path, -distances.web / 2.0).unwrap_or_else(|_| vec![path])
        };
        let regions = union(&group.iter().flat_map(taken).collect::<Vec<_>>(), distances.slack);
        let slug = |outline: &Polyline| Slug {
            is_sturdy: 2.0 * outline.area().abs() / outline.length() > STURDY_WIDTH * distances.hold,
            outline: outline.clone(),
        };
        let slugs: Vec<Slug> = regions.iter().flat_map(|region| &region.holes).map(slug).collect();
        // Rounding may leave a part that only just touches the others as an island, perhaps in a slug.
        let around = |outline: &Polyline| {
            let holding = (0..slugs.len()).filter(|&at| slugs[at].outline.contains(outline.vertices[0].point));
            let size = |at: usize| slugs[at].outline.area().abs();
            holding.min_by(|&a, &b| size(a).total_cmp(&size(b))).map_or(Piece::Outside, Piece::Slug)
        };
        let outer = regions.iter().map(|region| (&region.outline, around(&region.outline)));
        let inner = slugs.iter().enumerate().map(|(at, slug)| (&slug.outline, Piece::Slug(at)));
        let (edges, beyond): (Vec<_>, Vec<_>) =
            outer.chain(inner).flat_map(|(path, piece)| path.segments().map(move |edge| (edge, piece))).unzip();
        Self { slugs, edges: SegmentIndex::new(edges), beyond }
    }

    /// The scrap that comes within `reach` of `point`.
    pub fn near(&self, point: Point, reach: f64) -> Option<Piece> {
        self.edges.nearest(point).filter(|near| near.distance <= reach).map(|near| self.beyond[near.index])
    }

    /// The scrap that `point` lies in. None in a part or a kerf.
    pub fn at(&self, point: Point) -> Option<Piece> {
        self.near(point, f64::INFINITY).filter(|_| self.edges.winding(point) == 0)
    }

    /// The scrap whose edge comes within `reach` of `path`.
    pub fn touched_by(&self, path: &Segment, reach: f64) -> Vec<Piece> {
        let near = self.edges.boxes().touching(path.bounds().grown(reach)).into_iter();
        near.filter(|&at| path.closest_approach(&self.edges.segments()[at]).0 <= reach)
            .map(|at| self.beyond[at])
            .collect()
    }

    /// The placements that lie in slugs.
    pub fn enclosed(&self, free_space: &FreeSpace) -> Vec<usize> {
        self.slugs.iter().flat_map(|slug| free_space.placements_in(&slug.outline)).collect()
    }
}
