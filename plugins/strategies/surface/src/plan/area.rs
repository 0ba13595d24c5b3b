//! Where the cutter's axis may go.

use super::{Grid, Ring};
use kerfline_sdk::geometry::{Bounds, PolylineExt, SAME_POINT, Segment, SegmentIndex};
use kerfline_sdk::{Point, Polyline};

pub struct Area {
    /// The area lies on their left.
    pub rings: Vec<Ring>,
    pub bounds: Bounds,
    edges: SegmentIndex,
}

impl Area {
    pub fn new(rings: Vec<Ring>) -> Self {
        let bounds = Bounds::of(rings.iter().flat_map(|ring| ring.points.iter().copied()));
        Self { edges: SegmentIndex::new(rings.iter().flat_map(Ring::edges)), rings, bounds }
    }

    /// From loops of straight lines.
    pub fn of(loops: &[Polyline]) -> Self {
        let ring = |path: &Polyline| Ring::new(path.flattened(SAME_POINT), SAME_POINT);
        Self::new(loops.iter().filter(|path| path.segment_count() > 0).map(ring).collect())
    }

    pub fn distance_to_edge(&self, from: Point) -> f64 {
        self.edges.nearest(from).map_or(f64::INFINITY, |near| near.distance)
    }

    /// How far outside the area a point lies; 0 if that is no more than `slack`.
    pub fn beyond(&self, point: Point, slack: f64) -> f64 {
        let distance = self.distance_to_edge(point);
        if distance > slack && self.edges.winding(point) == 0 { distance } else { 0.0 }
    }

    /// Whether a straight move strays no more than about `slack` from the area.
    pub fn holds(&self, from: Point, to: Point, slack: f64) -> bool {
        let count = (from.distance(to) / slack).ceil();
        (1..count as usize).all(|step| self.beyond(from.lerp(to, step as f64 / count), slack) == 0.0)
    }

    /// The stretches inside the area of the line through `origin` along the unit `direction`, as distances along it.
    pub fn stretches(&self, origin: Point, direction: Point) -> Vec<[f64; 2]> {
        let reach = self.bounds.size().length() + origin.distance(self.bounds.centre());
        let near = self.edges.boxes().touching(Bounds::of([origin - direction * reach, origin + direction * reach]));
        let cross = |Segment { start, end, .. }| {
            let [before, after] = [start, end].map(|point| direction.cross(point - origin));
            ((before > 0.0) != (after > 0.0))
                .then(|| direction.dot(start.lerp(end, before / (before - after)) - origin))
        };
        let mut crossings: Vec<f64> = near.into_iter().filter_map(|edge| cross(self.edges.segments()[edge])).collect();
        crossings.sort_by(f64::total_cmp);
        crossings.as_chunks().0.to_vec()
    }

    /// Which nodes lie in the area. Only interior ones can.
    pub fn inside(&self, grid: Grid) -> Vec<bool> {
        let mut inside = vec![false; grid.nodes()];
        for row in 1..grid.rows - 1 {
            let start = grid.point_at(0, row);
            for stretch in self.stretches(start, Point::new(1.0, 0.0)) {
                let (columns, _) = grid.window(Bounds::of(stretch.map(|along| start + Point::new(along, 0.0))));
                columns.for_each(|column| inside[row * grid.columns + column] = true);
            }
        }
        inside
    }
}
