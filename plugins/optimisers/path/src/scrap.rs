//! Answers where the tool may go: on the sheet, and clear of every part and keep-out area.

use crate::edit::LEAST_MOVE;
use kerfline_sdk::geometry::{Affine, Bounds, BoxIndex, CutExt, PolylineExt, Segment, SegmentIndex, rectangle};
use kerfline_sdk::*;
use kerfline_strategy_support::SNUG_SHARE;

/// Offsets are this far, in millimetres, from exact, so a path may seem that much too near its own part.
const OFFSET_SLACK: f64 = 0.003;
/// With no kerf, a path must still keep this far from an edge, in millimetres, to show that it does not cross.
const LEAST_GAP: f64 = 1e-5;

pub struct Scrap {
    /// Each part's edges, in its own coordinates.
    parts: Vec<SegmentIndex>,
    /// Each placement's part, and the map from the sheet to that part.
    placements: Vec<(usize, Affine)>,
    boxes: BoxIndex,
    edges: SegmentIndex,
    keep_out: SegmentIndex,
    /// How much too near its part a cut may seem.
    slack: f64,
}

impl Scrap {
    pub fn new(sheet: &SheetLayout, setup: &Setup) -> Self {
        let edges_of = |part: &Part| {
            SegmentIndex::new(part.flat().into_iter().flat_map(Flat::boundaries).flat_map(|it| it.path.segments()))
        };
        let (mut placements, mut boxes) = (Vec::new(), Vec::new());
        for placement in &sheet.placements {
            let map = Affine::of_pose(placement.pose);
            let outline = sheet.parts[placement.part as usize].flat().map(|flat| flat.outline.path.transformed(map));
            placements.push((placement.part as usize, map.inverse().unwrap_or(map)));
            boxes.push(outline.map_or(Bounds::of([map.offset]), |outline| outline.bounds()));
        }
        let edges = match &sheet.stock.shape {
            Some(shape) => SegmentIndex::new(shape.holes.iter().chain([&shape.outline]).flat_map(Polyline::segments)),
            None => SegmentIndex::new(rectangle(Point::default(), sheet.stock.size).segments()),
        };
        Self {
            parts: sheet.parts.iter().map(edges_of).collect(),
            placements,
            boxes: BoxIndex::new(boxes.into_iter()),
            edges,
            keep_out: SegmentIndex::new(sheet.stock.keep_out.iter().flat_map(Polyline::segments)),
            slack: OFFSET_SLACK + SNUG_SHARE * setup.tolerance,
        }
    }

    fn reach(&self, radius: f64) -> f64 {
        (radius - self.slack).max(LEAST_GAP)
    }

    /// Whether a tool of `radius` can follow `path` without crossing into a part or a keep-out area, or off the sheet.
    pub fn admits(&self, path: &Segment, radius: f64) -> bool {
        self.clears_parts(path, radius) && !comes_within(&self.edges, path, self.reach(radius))
    }

    /// As `admits`, but the sheet's edge does not count.
    pub fn clears_parts(&self, path: &Segment, radius: f64) -> bool {
        let reach = self.reach(radius);
        let touches = |index: usize| {
            let (part, back) = self.placements[index];
            comes_within(&self.parts[part], &path.transformed(back), reach)
        };
        !self.boxes.any(path.bounds().grown(reach), touches) && !comes_within(&self.keep_out, path, reach)
    }

    /// Whether `point` lies in scrap, at least `distance` from every part.
    pub fn surrounds(&self, point: Point, distance: f64) -> bool {
        let reach = self.reach(distance);
        let touches = |index: usize| {
            let (part, back) = self.placements[index];
            let (edges, point) = (&self.parts[part], back.point(point));
            let near = |segment: usize| edges.segments()[segment].distance_to(point) < reach;
            edges.boxes().any(Bounds::of([point]).grown(reach), near) || edges.winding(point) != 0
        };
        !self.boxes.any(Bounds::of([point]).grown(reach), touches)
            && self.keep_out.winding(point) == 0
            && self.edges.winding(point) != 0
    }

    /// Whether a tool of `radius` at `point` makes an edge of this placement.
    pub fn borders(&self, placement: u32, point: Point, radius: f64) -> bool {
        let (part, back) = self.placements[placement as usize];
        self.parts[part]
            .nearest(back.point(point))
            .is_some_and(|edge| edge.distance <= radius + self.slack + LEAST_MOVE)
    }

    /// The sheet's edges.
    pub fn edges(&self) -> &SegmentIndex {
        &self.edges
    }

    /// Whether the kerf of `cut` meets no other, nor the sheet's edge. Where it does, scrap may drop as it closes.
    pub fn has_scrap_all_round(&self, cut: &Cut, radius: f64) -> bool {
        let mut paths = cut.segments().filter(|(_, step)| step.role == Role::Cut).map(|(path, _)| path);
        paths.all(|path| self.leaves_scrap(&path, radius, &cut.placements))
    }

    /// Whether scrap remains beyond the kerf of `radius` along `path`, which runs round the placements `own`.
    pub fn leaves_scrap(&self, path: &Segment, radius: f64, own: &[u32]) -> bool {
        !self.nears_other_kerfs(path, radius, own) && !comes_within(&self.edges, path, radius + OFFSET_SLACK)
    }

    /// Whether the kerf of `radius` along `path` meets the kerf round any placement but `own`.
    pub fn nears_other_kerfs(&self, path: &Segment, radius: f64, own: &[u32]) -> bool {
        let distance = 3.0 * radius + OFFSET_SLACK;
        self.boxes.any(path.bounds().grown(distance), |index| {
            let (part, back) = self.placements[index];
            !own.contains(&(index as u32)) && comes_within(&self.parts[part], &path.transformed(back), distance)
        })
    }
}

fn comes_within(edges: &SegmentIndex, path: &Segment, reach: f64) -> bool {
    edges.boxes().any(path.bounds().grown(reach), |index| path.closest_approach(&edges.segments()[index]).0 < reach)
}
