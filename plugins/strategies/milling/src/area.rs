//! The area that a pocket or a blind hole clears.

use kerfline_sdk::Polyline;
use kerfline_sdk::geometry::area::{Edges, offset};
use kerfline_sdk::geometry::{OffsetFailed, PolylineExt, Segment, SegmentIndex};

/// How much too near to a wall, in millimetres, a path may come. An inset may be out by as much.
const CLEARANCE_TOLERANCE: f64 = 3e-3;

/// It lies to the right of its walls: the first runs round it, and the rest round islands.
pub struct Area {
    pub walls: Vec<Polyline>,
    edges: SegmentIndex,
}

impl Area {
    pub fn new(walls: Vec<Polyline>) -> Self {
        Self { edges: SegmentIndex::new(walls.iter().flat_map(Polyline::segments)), walls }
    }

    /// Whether `path` keeps `distance` from every wall.
    pub fn has_room(&self, path: &Segment, distance: f64) -> bool {
        self.edges.closest_within(path, distance - CLEARANCE_TOLERANCE).is_none()
    }

    /// The loops that lie `distance` from the nearest wall, with the rest of the area on their right.
    pub fn inset(&self, distance: f64) -> Result<Vec<Polyline>, OffsetFailed> {
        offset(&self.walls, distance, Edges::Arcs)
    }
}
