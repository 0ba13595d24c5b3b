//! The scrap that is left round a crowd of parts: the sheet outside it, and the pockets that it shuts in.

use crate::Sizes;
use crate::ground::Ground;
use crate::loops::Loops;
use kerfline_sdk::geometry::{PolylineExt, Segment, SegmentIndex, offset_left, union};
use kerfline_sdk::{Point, Polyline};

/// A pocket narrower on average than this many holding lengths is too slight to carry a part.
const STURDY_WIDTH: f64 = 1.0;

/// A body of material. A part is numbered within its crowd.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Piece {
    Part(usize),
    Outside,
    Pocket(usize),
}

pub struct Pocket {
    outline: Polyline,
    /// While it is held itself, a part may hang on it.
    pub is_sturdy: bool,
}

pub struct Scrap {
    pub pockets: Vec<Pocket>,
    /// Round all that the crowd's parts and kerfs take up.
    shores: SegmentIndex,
    /// What lies beyond each of those segments.
    beyond: Vec<Piece>,
}

impl Scrap {
    pub fn round(crowd: &[usize], loops: &Loops, sizes: Sizes) -> Self {
        let taken = |&number: &usize| {
            let path = Polyline::from_segments(loops.segments(number).iter().copied(), true);
            offset_left(&path, -sizes.web / 2.0).unwrap_or_else(|_| vec![path])
        };
        let regions = union(&crowd.iter().flat_map(taken).collect::<Vec<_>>(), sizes.slack);
        let pocket = |outline: &Polyline| Pocket {
            is_sturdy: 2.0 * outline.area().abs() / outline.length() > STURDY_WIDTH * sizes.hold,
            outline: outline.clone(),
        };
        let pockets: Vec<Pocket> = regions.iter().flat_map(|region| &region.holes).map(pocket).collect();
        // Rounding may leave a part that only just touches the others as an island, perhaps in a pocket.
        let around = |outline: &Polyline| {
            let holding = (0..pockets.len()).filter(|&at| pockets[at].outline.contains(outline.vertices[0].point));
            let size = |at: usize| pockets[at].outline.area().abs();
            holding.min_by(|&a, &b| size(a).total_cmp(&size(b))).map_or(Piece::Outside, Piece::Pocket)
        };
        let outer = regions.iter().map(|region| (&region.outline, around(&region.outline)));
        let inner = pockets.iter().enumerate().map(|(at, pocket)| (&pocket.outline, Piece::Pocket(at)));
        let (shores, beyond): (Vec<_>, Vec<_>) =
            outer.chain(inner).flat_map(|(path, piece)| path.segments().map(move |shore| (shore, piece))).unzip();
        Self { pockets, shores: SegmentIndex::new(shores), beyond }
    }

    /// The scrap that comes within `reach` of `point`.
    pub fn near(&self, point: Point, reach: f64) -> Option<Piece> {
        self.shores.nearest(point).filter(|near| near.distance <= reach).map(|near| self.beyond[near.index])
    }

    /// The scrap that `point` lies in. None in a part or a kerf.
    pub fn at(&self, point: Point) -> Option<Piece> {
        self.near(point, f64::INFINITY).filter(|_| self.shores.winding(point) == 0)
    }

    /// The scrap whose shore comes within `reach` of `path`.
    pub fn touched_by(&self, path: &Segment, reach: f64) -> Vec<Piece> {
        let near = self.shores.boxes().touching(path.bounds().grown(reach)).into_iter();
        near.filter(|&at| path.closest_approach(&self.shores.segments()[at]).0 <= reach)
            .map(|at| self.beyond[at])
            .collect()
    }

    /// The placements that lie in pockets.
    pub fn enclosed(&self, ground: &Ground) -> Vec<usize> {
        self.pockets.iter().flat_map(|pocket| ground.placements_in(&pocket.outline)).collect()
    }
}
