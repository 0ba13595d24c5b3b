//! Spatial indices that are built once and queried often.

use crate::{Bounds, Segment};
use cavalier_contours::static_aabb2d_index::{Control, StaticAABB2DIndex, StaticAABB2DIndexBuilder};
use kerfline_model::Point;

/// Each box of a node takes one bit of a `u32` in a search.
const NODE_SIZE: usize = 16;

/// Finds boxes by their position in the list that it was built from.
pub struct BoxIndex(Option<StaticAABB2DIndex<f64>>);

impl BoxIndex {
    /// The boxes must be finite and not empty.
    pub fn new(boxes: impl ExactSizeIterator<Item = Bounds>) -> Self {
        let mut builder = StaticAABB2DIndexBuilder::new_with_node_size(boxes.len(), NODE_SIZE);
        for Bounds { min, max } in boxes {
            builder.add(min.x, min.y, max.x, max.y);
        }
        Self(builder.build().ok())
    }

    pub fn touching(&self, area: Bounds) -> Vec<usize> {
        let mut found = Vec::new();
        self.any(area, |index| {
            found.push(index);
            false
        });
        found
    }

    /// Whether `test` holds for a box that touches `area`; stops at the first.
    pub fn any(&self, area: Bounds, mut test: impl FnMut(usize) -> bool) -> bool {
        let Some(tree) = self.0.as_ref().filter(|tree| tree.count() > 0) else { return false };
        any_below(tree, tree.all_boxes().len() - 1, tree.level_bounds().len() - 1, &area, &mut test)
    }

    /// Visits boxes and their distances from `point`, nearest first, while `visit` returns true.
    pub fn visit_nearest(&self, point: Point, mut visit: impl FnMut(usize, f64) -> bool) {
        let Some(tree) = &self.0 else { return };
        let mut step = |index: usize, square: f64| {
            if visit(index, square.sqrt()) { Control::Continue } else { Control::Break(()) }
        };
        let _: Control<()> = tree.visit_neighbors(point.x, point.y, &mut step);
    }
}

/// Searches the node whose boxes start at `first`. Testing them all without a branch is twice as fast as the tree's own
/// query. The order of visits is that query's, since it decides ties in programs.
fn any_below(
    tree: &StaticAABB2DIndex<f64>,
    first: usize,
    level: usize,
    area: &Bounds,
    test: &mut dyn FnMut(usize) -> bool,
) -> bool {
    let (Bounds { min, max }, end) = (area, (first + NODE_SIZE).min(tree.level_bounds()[level]));
    let mut hits = tree.all_boxes()[first..end].iter().rev().fold(0_u32, |hits, it| {
        let misses = (it.max_x < min.x) | (it.max_y < min.y) | (it.min_x > max.x) | (it.min_y > max.y);
        hits << 1 | u32::from(!misses)
    });
    while hits != 0 {
        let place = if level == 0 { hits.trailing_zeros() } else { hits.ilog2() };
        hits ^= 1 << place;
        let index = tree.all_box_indices()[first + place as usize];
        if if level == 0 { test(index) } else { any_below(tree, index, level - 1, area, test) } {
            return true;
        }
    }
    false
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Nearest {
    /// The indexed segment.
    pub index: usize,
    pub distance: f64,
    /// On the indexed segment for a query by point; on the probe for a query by segment.
    pub point: Point,
}

/// Exact distance and inside tests against many segments.
pub struct SegmentIndex {
    segments: Vec<Segment>,
    boxes: BoxIndex,
}

impl SegmentIndex {
    pub fn new(segments: impl IntoIterator<Item = Segment>) -> Self {
        let segments: Vec<Segment> = segments.into_iter().collect();
        Self { boxes: BoxIndex::new(segments.iter().map(Segment::bounds)), segments }
    }

    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    pub fn boxes(&self) -> &BoxIndex {
        &self.boxes
    }

    pub fn nearest(&self, point: Point) -> Option<Nearest> {
        let mut best: Option<Nearest> = None;
        self.boxes.visit_nearest(point, |index, box_distance| {
            let reach = best.map_or(f64::INFINITY, |best| best.distance);
            let on_segment = self.segments[index].nearest_point(point);
            if on_segment.distance(point) < reach {
                best = Some(Nearest { index, distance: on_segment.distance(point), point: on_segment });
            }
            box_distance < reach
        });
        best
    }

    /// The segment that comes nearest to `probe`, if any comes closer than `reach`.
    pub fn closest_within(&self, probe: &Segment, reach: f64) -> Option<Nearest> {
        let mut best: Option<Nearest> = None;
        self.boxes.any(probe.bounds().grown(reach), |index| {
            let (distance, point) = probe.closest_approach(&self.segments[index]);
            if distance < best.map_or(reach, |best| best.distance) {
                best = Some(Nearest { index, distance, point });
            }
            false
        });
        best
    }

    /// The winding number round `point`, if the segments form closed loops.
    pub fn winding(&self, point: Point) -> i32 {
        let mut total = 0;
        self.boxes.any(Bounds { min: point, max: Point::new(f64::MAX, point.y) }, |index| {
            total += self.segments[index].winding(point);
            false
        });
        total
    }
}
