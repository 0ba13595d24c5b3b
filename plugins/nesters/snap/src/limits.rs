//! Keeps a moved part within the margins and away from keep-out areas.

use kerfline_sdk::geometry::{Bounds, PolylineExt, SegmentIndex};
use kerfline_sdk::{Margins, Point, Polyline, Setup, Stock, keys};
use kerfline_straight_edges::shape::PlacedShape;

/// By how much, in millimetres, a part may seem to cross a limit through rounding.
const ROUNDING: f64 = 1e-6;

pub struct Limits {
    /// None if the sheet will be made to fit its parts.
    usable: Option<Bounds>,
    /// A remnant's edges and the keep-out areas, each with the distance that parts keep from them.
    barriers: Vec<(SegmentIndex, f64)>,
}

impl Limits {
    pub fn new(stock: &Stock, setup: &Setup) -> Self {
        let Margins { left, bottom, right, top } = stock.margins;
        let usable = Bounds { min: Point::new(left, bottom), max: stock.size - Point::new(right, top) };
        let is_fitted = keys::FITTED.is_set(stock);
        let remnant_edges = stock.shape.iter().flat_map(|shape| shape.holes.iter().chain([&shape.outline]));
        let barriers = [
            (SegmentIndex::new(remnant_edges.flat_map(Polyline::segments)), left.max(bottom).max(right).max(top)),
            (SegmentIndex::new(stock.keep_out.iter().flat_map(Polyline::segments)), setup.default_spacing()),
        ];
        let barriers = barriers.into_iter().filter(|(edges, _)| !edges.segments().is_empty()).collect();
        Self { usable: (!is_fitted).then_some(usable), barriers }
    }

    /// The same, but no part may move further along X than `reach`.
    pub fn up_to(&self, reach: f64) -> Option<Bounds> {
        self.usable.map(|usable| Bounds { max: Point::new(usable.max.x.min(reach), usable.max.y), ..usable })
    }

    /// Whether a part may move from one place to the other. One that was too near a limit may not get nearer.
    pub fn allow(&self, from: &PlacedShape, to: &PlacedShape, within: Option<Bounds>) -> bool {
        let keeps_off = |(edges, distance): &(SegmentIndex, f64)| {
            let least = clearance(from, edges, distance.max(2.0 * ROUNDING)) - ROUNDING;
            let covers_one =
                |at: usize| to.covers(edges.segments()[at].start) && !from.covers(edges.segments()[at].start);
            clearance(to, edges, least) >= least
                && edges.winding(to.inner()) == edges.winding(from.inner())
                && !edges.boxes().any(to.bounds, covers_one)
        };
        within.is_none_or(|within| within.joined(from.bounds).grown(ROUNDING).encloses(to.bounds))
            && self.barriers.iter().all(keeps_off)
    }
}

/// The distance from a part's edges to the barrier, but at most `most`.
fn clearance(copy: &PlacedShape, barrier: &SegmentIndex, most: f64) -> f64 {
    if !barrier.boxes().any(copy.bounds.grown(most), |_| true) {
        return most;
    }
    let (map, edges) = (copy.map(), copy.shape.flat.boundaries().flat_map(|contour| contour.path.segments()));
    let near = edges.filter_map(|edge| barrier.closest_within(&edge.transformed(map), most));
    near.map(|near| near.distance).fold(most, f64::min)
}
