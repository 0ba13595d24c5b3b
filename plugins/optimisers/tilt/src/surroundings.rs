//! What a tilted jet must keep off on one sheet: the parts, the keep-out areas and the sheet's edge.

use crate::edges::{lines_of, ruled_edges};
use crate::jet::{Jet, Room};
use crate::line::{Line, top_edges};
use crate::wall::Wall;
use kerfline_sdk::geometry::{Affine, Bounds, BoxIndex, PolylineExt, Segment, SegmentIndex, rectangle};
use kerfline_sdk::*;
use std::cell::OnceCell;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Obstacle {
    /// By its placement.
    Part(usize),
    KeepOut,
    SheetEdge,
}

struct Solid {
    wall: Wall,
    top: SegmentIndex,
}

pub struct Surroundings<'a> {
    sheet: &'a SheetLayout,
    jet: Jet,
    /// For each part, in its own coordinates.
    solids: Vec<OnceCell<Solid>>,
    /// For each placement, the map from the sheet to its part.
    maps: Vec<Affine>,
    boxes: BoxIndex,
    /// Each from the sheet's underside to its own top.
    keep_out: Vec<Wall>,
    keep_out_edges: SegmentIndex,
    edges: SegmentIndex,
}

impl<'a> Surroundings<'a> {
    pub fn new(sheet: &'a SheetLayout, jet: Jet, setup: &Setup) -> Self {
        let (stock, maps) = (&sheet.stock, sheet.placements.iter().map(|placement| Affine::of_pose(placement.pose)));
        let bounds = |(placement, map): (&Placement, Affine)| match sheet.parts[placement.part as usize].flat() {
            Some(flat) => flat.outline.path.transformed(map).bounds(),
            None => Bounds::of([map.offset]),
        };
        let edges = match &stock.shape {
            Some(shape) => SegmentIndex::new(shape.holes.iter().chain([&shape.outline]).flat_map(Polyline::segments)),
            None => SegmentIndex::new(rectangle(Point::default(), stock.size).segments()),
        };
        let prism = |(area, height): (&Polyline, Option<f64>)| {
            let height = height.or(setup.machine.clearance).unwrap_or(0.0);
            Wall::new([&upright(area, &jet)[..]], jet.thickness + height)
        };
        Self {
            sheet,
            jet,
            solids: sheet.parts.iter().map(|_| OnceCell::new()).collect(),
            boxes: BoxIndex::new(sheet.placements.iter().zip(maps.clone()).map(bounds)),
            maps: maps.map(|map| map.inverse().unwrap_or(map)).collect(),
            keep_out: stock.keep_out_heights().map(prism).collect(),
            keep_out_edges: SegmentIndex::new(stock.keep_out.iter().flat_map(Polyline::segments)),
            edges,
        }
    }

    fn solid(&self, placement: usize) -> &Solid {
        let index = self.sheet.placements[placement].part as usize;
        self.solids[index].get_or_init(|| {
            let (part, ruled) = (&self.sheet.parts[index], ruled_edges(&self.sheet.parts[index]));
            let is_upright = |number: u32| ruled.iter().all(|edge| edge.boundary != Some(number));
            let boundaries = (0..).zip(part.flat().into_iter().flat_map(Flat::boundaries));
            let others = boundaries.filter(|it| is_upright(it.0)).map(|(_, it)| upright(&it.path, &self.jet));
            let rings: Vec<Vec<Line>> = ruled.iter().map(lines_of).chain(others).collect();
            let rings = || rings.iter().map(Vec::as_slice);
            Solid { wall: Wall::new(rings(), self.jet.thickness), top: top_edges(rings()) }
        })
    }

    /// What a move comes too near, apart from the placement `own`. Its axis must keep `rim` from the sheet's edge.
    pub fn obstacle(&self, lines: [Line; 2], room: Room, own: Option<usize>, rim: Option<f64>) -> Option<Obstacle> {
        let ([from, to], thickness) = (lines, self.jet.thickness);
        let slope = from.lean().length().max(to.lean().length()) / thickness;
        let bounds = from.bounds().joined(to.bounds()).grown(room.distance * slope.hypot(1.0));
        let meets_part = |&index: &usize| {
            Some(index) != own && !self.solid(index).wall.admits_move(lines.map(|it| it.mapped(self.maps[index])), room)
        };
        let meets_area = |wall: &Wall| {
            !wall.admits_move(lines.map(|line| Line { top: line.at(wall.thickness / thickness), ..line }), room)
        };
        let traces = [Segment::line(from.top, to.top), Segment::line(from.bottom, to.bottom)];
        let leaves = |rim: f64| traces.iter().any(|trace| self.edges.closest_within(trace, rim).is_some());
        (self.boxes.touching(bounds).into_iter().find(meets_part).map(Obstacle::Part))
            .or_else(|| self.keep_out.iter().any(meets_area).then_some(Obstacle::KeepOut))
            .or_else(|| rim.is_some_and(leaves).then_some(Obstacle::SheetEdge))
    }

    /// Whether `line` passes through scrap, at least `distance` from every part.
    pub fn is_in_scrap(&self, line: Line, distance: f64) -> bool {
        let slope = line.lean().length() / self.jet.thickness;
        let is_in_part = |index: usize| {
            let (solid, line) = (self.solid(index), line.mapped(self.maps[index]));
            solid.top.winding(line.top) != 0 || !solid.wall.admits(line, self.jet.room_of(distance))
        };
        !self.boxes.any(line.bounds().grown(distance * slope.hypot(1.0)), is_in_part)
            && self.keep_out_edges.winding(line.top) == 0
            && self.edges.winding(line.top) != 0
    }

    pub fn distance_to_edge(&self, point: Point) -> f64 {
        self.edges.nearest(point).map_or(f64::MAX, |edge| edge.distance)
    }
}

fn upright(ring: &Polyline, jet: &Jet) -> Vec<Line> {
    ring.flattened(jet.chord_error()).into_iter().map(Line::upright).collect()
}
