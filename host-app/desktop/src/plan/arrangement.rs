//! One sheet with its parts in place.

use crate::task::next_revision;
use kerfline_geometry::{Affine, Bounds, PolylineExt};
use kerfline_model::*;
use kerfline_pipeline::editor::bounds_of;
use kerfline_preview::part_number_places;
use std::sync::Arc;

#[derive(Clone)]
pub struct Arrangement {
    /// Changes with every change to the rest.
    pub revision: u64,
    pub stock: Stock,
    /// Which `[[sheet]]` entry, from 0.
    pub stock_entry: u32,
    pub parts: Arc<Vec<Part>>,
    pub placements: Vec<Placement>,
    /// The box round each placement.
    pub boxes: Vec<Bounds>,
    /// Where the number of each is written.
    pub number_places: Vec<Point>,
}

impl Arrangement {
    pub fn new(stock: Stock, stock_entry: u32, parts: Arc<Vec<Part>>, mut placements: Vec<Placement>) -> Self {
        placements.retain(|it| (it.part as usize) < parts.len() && is_finite(it.pose));
        let boxes = placements.iter().map(|it| bounds_of(&parts[it.part as usize], it.pose)).collect();
        let number_places = part_number_places(&parts, &placements);
        Self { revision: next_revision(), stock, stock_entry, parts, placements, boxes, number_places }
    }

    pub fn part(&self, placement: usize) -> &Part {
        &self.parts[self.placements[placement].part as usize]
    }

    pub fn map(&self, placement: usize) -> Affine {
        Affine::of_pose(self.placements[placement].pose)
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.boxes.iter().copied()).with(Point::default()).with(self.stock.size)
    }

    /// A placement's outline and holes, on the sheet. A model has none.
    pub fn edges(&self, placement: usize) -> impl Iterator<Item = Polyline> {
        let (flat, map) = (self.part(placement).flat(), self.map(placement));
        flat.into_iter().flat_map(Flat::boundaries).map(move |edge| edge.path.placed(map))
    }

    pub fn set_pose(&mut self, placement: usize, pose: Pose) {
        let (back, place) = (self.map(placement).inverse(), &mut self.number_places[placement]);
        *place = back.map_or(*place, |back| back.then(Affine::of_pose(pose)).point(*place));
        self.placements[placement].pose = pose;
        (self.boxes[placement], self.revision) = (bounds_of(self.part(placement), pose), next_revision());
    }

    /// The placement whose material holds `point`, or else whose edge is within `reach`.
    pub fn placement_at(&self, point: Point, reach: f64) -> Option<usize> {
        let holds = |index: &usize| self.edges(*index).filter(|edge| edge.contains(point)).count() % 2 == 1;
        self.near(point, 0.0).find(holds).or_else(|| Some(self.edge_at(point, reach)?.0))
    }

    /// The placement with the nearest edge within `reach`, and the nearest point of that edge.
    pub fn edge_at(&self, point: Point, reach: f64) -> Option<(usize, Point)> {
        let mut found = Vec::new();
        for index in self.near(point, reach) {
            self.edges(index).for_each(|edge| found.extend(edge.segments().map(|it| (index, it.nearest_point(point)))));
        }
        let nearest = found.into_iter().min_by(|a, b| a.1.distance(point).total_cmp(&b.1.distance(point)));
        nearest.filter(|(_, place)| place.distance(point) <= reach)
    }

    pub fn near(&self, point: Point, reach: f64) -> impl Iterator<Item = usize> {
        (0..self.boxes.len()).filter(move |&index| self.boxes[index].grown(reach).contains(point))
    }
}

fn is_finite(pose: Pose) -> bool {
    pose.offset.is_finite() && pose.rotation_deg.is_finite()
}
