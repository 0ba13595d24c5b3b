//! The sheet's keep-out areas, as places where a cutter's axis may not go.

use kerfline_sdk::geometry::{Bounds, PolylineExt, SegmentIndex};
use kerfline_sdk::{Point, SheetLayout};

pub struct KeepOut {
    edges: SegmentIndex,
    distance: f64,
}

impl KeepOut {
    /// The axis keeps `distance` from them.
    pub fn new(sheet: &SheetLayout, distance: f64) -> Self {
        Self { edges: SegmentIndex::new(sheet.stock.keep_out.iter().flat_map(PolylineExt::segments)), distance }
    }

    pub fn allows(&self, at: Point) -> bool {
        let edges = &self.edges;
        let is_near = |edge: usize| edges.segments()[edge].distance_to(at) < self.distance;
        edges.segments().is_empty()
            || (!edges.boxes().any(Bounds::of([at]).grown(self.distance), is_near) && edges.winding(at) == 0)
    }
}
