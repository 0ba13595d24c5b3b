//! What is printed so far, as far as it can stand in a tilted head's way.

use crate::axis_of;
use crate::head::Head;
use kerfline_sdk::extras::Frame;
use kerfline_sdk::geometry::{Bounds, Segment};
use kerfline_sdk::{Box3, Cut, Point, Point3};
use std::collections::BTreeMap;

/// What rises less than this many millimetres above a layer lies in its plane.
const FLUSH: f64 = 0.01;
/// Obstacles are gathered in squares of this many millimetres, from points this far apart.
const CELL: f64 = 0.5;

/// Cuts that lie in one plane.
pub struct Layer<'a> {
    cuts: &'a [Cut],
    /// Its z is the nozzle's axis, and its origin lies in the plane.
    frame: Frame,
    /// Round the beads' centre lines, in that frame.
    extent: Box3,
}

impl<'a> Layer<'a> {
    pub fn new(cuts: &'a [Cut]) -> Self {
        let z = axis_of(&cuts[0]).unit();
        let level = Point3::UP.cross(z);
        let x = if level.length() > crate::SAME_AXIS { level.unit() } else { Point3::new(1.0, 0.0, 0.0) };
        let frame = Frame { origin: cuts[0].start, x, y: z.cross(x), z };
        let points = cuts.iter().flat_map(|cut| cut.moves.iter().map(|step| step.to).chain([cut.start]));
        Self { cuts, frame, extent: Box3::of(points.map(|point| frame.local(point))) }
    }

    fn corners(&self) -> [Point3; 8] {
        let Box3 { min, max } = self.extent;
        std::array::from_fn(|index| {
            let side = |bit: usize| if index & bit == 0 { min } else { max };
            self.frame.point(Point3::new(side(1).x, side(2).y, side(4).z))
        })
    }
}

pub struct Built<'a> {
    layers: Vec<Layer<'a>>,
    half_width: f64,
}

impl<'a> Built<'a> {
    pub fn new(bead_width: f64) -> Self {
        Self { layers: Vec::new(), half_width: bead_width / 2.0 }
    }

    pub fn add(&mut self, layer: Layer<'a>) {
        self.layers.push(layer);
    }

    /// No point of it lies further along `axis`.
    pub fn height_along(&self, axis: Point3) -> f64 {
        let top = |layer: &Layer| {
            let highest = layer.corners().into_iter().map(|corner| corner.dot(axis)).fold(f64::MIN, f64::max);
            highest + self.bulge(layer, axis)
        };
        self.layers.iter().map(top).fold(f64::MIN, f64::max)
    }

    /// How far a bead's edge lies beyond its centre line.
    fn bulge(&self, layer: &Layer, axis: Point3) -> f64 {
        self.half_width * layer.frame.z.cross(axis).length()
    }

    /// What rises above `next` within the head's reach of it, or of the way there.
    pub fn obstacles(&self, next: &Layer, coming_from: Point3, head: &Head) -> Obstacles {
        let frame = next.frame;
        let approaches = next.cuts.iter().flat_map(|cut| &cut.approach).chain([&coming_from]);
        let ends = [next.extent.min, next.extent.max].into_iter().chain(approaches.map(|point| frame.local(*point)));
        let ground = Bounds::of(ends.map(Point3::xy));
        let mut cells = BTreeMap::new();
        for layer in &self.layers {
            let bulge = self.bulge(layer, frame.z);
            let reach = |height: f64| head.radius_below(height + bulge) + self.half_width + 2.0 * CELL;
            let is_near = |Box3 { min, max }| {
                max.z + bulge > FLUSH && ground.grown(reach(max.z)).touches(Bounds { min: min.xy(), max: max.xy() })
            };
            if !is_near(Box3::of(layer.corners().map(|corner| frame.local(corner)))) {
                continue;
            }
            let beads = layer.cuts.iter().flat_map(Cut::steps);
            let beads = beads.map(|(from, step)| [from, step.to].map(|end| frame.local(end)));
            for [from, to] in beads.filter(|ends| is_near(Box3::of(*ends))) {
                let count = (from.distance(to) / CELL).ceil().max(1.0);
                let points = (0..=count as u32).map(|index| from.lerp(to, f64::from(index) / count));
                for point in points.filter(|&it| is_near(Box3 { min: it, max: it })) {
                    let radius = cells.entry([point.x, point.y].map(|it| (it / CELL).round() as i32)).or_insert(0.0);
                    *radius = reach(point.z).max(*radius);
                }
            }
        }
        let circle = |([x, y], radius): ([i32; 2], f64)| (Point::new(x.into(), y.into()) * CELL, radius);
        Obstacles { frame, circles: cells.into_iter().map(circle).collect() }
    }
}

/// The circles in a layer's plane that the tip must keep out of.
#[derive(Default)]
pub struct Obstacles {
    frame: Frame,
    circles: Vec<(Point, f64)>,
}

impl Obstacles {
    /// Whether the head may meet one on a straight way, in the plane or above it.
    pub fn block(&self, from: Point3, to: Point3) -> bool {
        if self.circles.is_empty() {
            return false;
        }
        let way = Segment::line(self.frame.local(from).xy(), self.frame.local(to).xy());
        let bounds = way.bounds();
        self.circles.iter().any(|&(at, radius)| bounds.grown(radius).contains(at) && way.distance_to(at) < radius)
    }
}
