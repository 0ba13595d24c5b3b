//! The sheet's slices where they are built, and the planes in which the nozzle lays them.

use super::bits::Bits;
use crate::Case;
use kerfline_geometry::{Affine, Bounds, PolylineExt, Segment, SegmentIndex};
use kerfline_model::extras::Frame;
use kerfline_model::{Body, Point, Point3, Pose, Result, Slice, keys};

/// Heights are written to a thousandth of a millimetre.
pub const SAME_HEIGHT: f64 = 0.0011;
/// Level layers nearer than this share a plane, since the rounded heights of the text may not tell them apart.
const SAME_PLANE: f64 = 2.0 * SAME_HEIGHT;
/// Layers whose heights differ by less are sliced alike.
pub const ALIKE: f64 = SAME_HEIGHT / 10.0;
/// On a tilted table, the rounding of all five axes adds up.
pub const SAME_TILTED_HEIGHT: f64 = 0.01;
/// Unit vectors this near to each other are one axis.
pub const SAME_AXIS: f64 = 1e-3;
/// How far chords may stray from a section's arcs, in millimetres.
const CHORD_ERROR: f64 = 0.002;
/// A layer lies on another if its underside is within this many millimetres of that one's top.
pub const CONTACT: f64 = 0.05;

pub const LEVEL: Frame = Frame {
    origin: Point3::new(0.0, 0.0, 0.0),
    x: Point3::new(1.0, 0.0, 0.0),
    y: Point3::new(0.0, 1.0, 0.0),
    z: Point3::UP,
};

#[derive(Clone)]
pub struct Layer {
    /// Takes its x, y and heights to the work's.
    pub frame: Frame,
    /// The layers of one stack lie on each other as their x, y and heights say. Stack 0 is level, in the work's own.
    pub stack: u32,
    pub bottom: f64,
    pub top: f64,
    pub wedge: Point,
    /// With the material on their left. A layer of supports and aids has none.
    pub rings: Vec<Vec<Point>>,
    pub bounds: Bounds,
    /// It lies inside a shell of other layers, and has no walls.
    pub is_core: bool,
    /// Indices of the placements whose sections it has.
    pub copies: Vec<u32>,
}

impl Layer {
    pub fn of(slice: &Slice) -> Result<Self> {
        let mut rings = Vec::new();
        for region in &slice.regions {
            for (index, ring) in [&region.outline].into_iter().chain(&region.holes).enumerate() {
                let mut points: Vec<Point> = ring.segments().flat_map(|it| it.flattened(CHORD_ERROR)).collect();
                points.dedup();
                if (ring.area() > 0.0) != (index == 0) {
                    points.reverse();
                }
                rings.push(points);
            }
        }
        Ok(Self {
            frame: keys::FRAME.read(slice)?.unwrap_or(LEVEL),
            stack: keys::PIECE.read(slice)?.unwrap_or(0),
            bottom: slice.bottom,
            top: slice.top,
            wedge: keys::WEDGE.read(slice)?.unwrap_or_default(),
            bounds: Bounds::of(rings.iter().flatten().copied()),
            rings,
            is_core: keys::CORE.is_set(slice),
            copies: Vec::new(),
        })
    }

    /// In the same frame, with no section.
    pub fn bare(&self, bottom: f64, top: f64) -> Self {
        Self { bottom, top, rings: Vec::new(), bounds: Bounds::of([]), copies: Vec::new(), ..*self }
    }

    pub fn level(bottom: f64, top: f64) -> Self {
        let (rings, bounds, copies) = (Vec::new(), Bounds::of([]), Vec::new());
        Self { frame: LEVEL, stack: 0, bottom, top, wedge: Point::default(), rings, bounds, is_core: false, copies }
    }

    #[inline]
    pub fn thickness(&self, at: Point) -> f64 {
        self.top - self.bottom + self.wedge.dot(at)
    }

    /// Where a point of its top is on the work.
    pub fn on_work(&self, at: Point) -> Point3 {
        self.frame.point(at.with_z(self.top))
    }

    pub fn underside(&self, at: Point) -> Point3 {
        self.frame.point(at.with_z(self.top - self.thickness(at)))
    }

    pub fn edges(&self) -> impl Iterator<Item = (Point, Point)> {
        self.rings.iter().flat_map(|ring| ring.iter().copied().zip(ring.iter().copied().cycle().skip(1)))
    }

    pub fn edge_index(&self) -> SegmentIndex {
        SegmentIndex::new(self.edges().filter(|(from, to)| from != to).map(|(from, to)| Segment::line(from, to)))
    }

    pub fn section(&self, cell: f64) -> Bits {
        Bits::of_rings(self.rings.iter(), self.bounds, cell)
    }

    fn is_level(&self) -> bool {
        self.frame.z.distance(Point3::UP) < f64::EPSILON.sqrt() && self.wedge == Point::default()
    }

    fn place(&mut self, pose: Pose) {
        let (map, Frame { origin, x, y, z }) = (Affine::of_pose(pose), self.frame);
        let [x, y, z] = [x, y, z].map(|it| map.vector(it.xy()).with_z(it.z));
        self.frame = Frame { origin: map.point(origin.xy()).with_z(origin.z + pose.z), x, y, z };
    }

    /// Gives a level layer the work's own coordinates.
    fn unframe(&mut self) {
        let frame = std::mem::replace(&mut self.frame, LEVEL);
        for ring in &mut self.rings {
            ring.iter_mut().for_each(|point| *point = frame.point(point.with_z(0.0)).xy());
            if frame.x.cross(frame.y).z < 0.0 {
                ring.reverse();
            }
        }
        self.bounds = Bounds::of(self.rings.iter().flatten().copied());
        (self.bottom, self.top) = (self.bottom + frame.origin.z, self.top + frame.origin.z);
    }

    /// Their frames bear out that it lies on `last` as x, y and heights say.
    fn follows(&self, last: &Self) -> bool {
        let Bounds { min, max } = self.bounds;
        let corners = [min, max, Point::new(min.x, max.y), Point::new(max.x, min.y)];
        let meets = |at: Point| self.underside(at).distance(last.frame.point(at.with_z(self.bottom))) < CONTACT;
        self.frame == last.frame || corners.into_iter().all(meets)
    }
}

/// The layers whose tops lie in one plane.
pub struct Plane {
    pub axis: Point3,
    /// Along the axis, from the work's origin.
    pub height: f64,
    /// How much higher its highest layer is, where models of different layers share a bed.
    depth: f64,
    /// The model's layers.
    pub layers: Vec<usize>,
    /// The layers of the supports and aids that are planned in it.
    pub aids: Vec<usize>,
}

impl Plane {
    fn gap_to(&self, height: f64) -> f64 {
        (self.height - height).max(height - self.height - self.depth).max(0.0)
    }
}

pub struct Layers {
    pub list: Vec<Layer>,
    /// In order of their heights.
    pub planes: Vec<Plane>,
    /// How far a tip may miss its plane.
    pub slack: f64,
}

impl Layers {
    pub fn of(case: Case, is_tilted: bool) -> Result<Self> {
        let (mut level, mut framed, mut stacks) = (Vec::<Layer>::new(), Vec::<Layer>::new(), 0);
        for (copy, placement) in (0..).zip(&case.sheet.placements) {
            let Body::Slices(slices) = &case.sheet.parts[placement.part as usize].body else { continue };
            let mut layers = slices.iter().map(Layer::of).collect::<Result<Vec<_>>>()?;
            layers.retain(|layer| !layer.bounds.is_empty());
            for layer in &mut layers {
                layer.place(placement.pose);
                layer.copies.push(copy);
            }
            layers.sort_by_key(|layer| layer.stack);
            for piece in layers.chunk_by_mut(|a, b| a.stack == b.stack) {
                let stands = piece[0].stack == 0 && piece.iter().all(Layer::is_level);
                for (index, layer) in piece.iter_mut().enumerate() {
                    let mut layer = std::mem::replace(layer, Layer::level(0.0, 0.0));
                    if stands {
                        layer.unframe();
                        level.push(layer);
                    } else {
                        stacks += u32::from(index == 0 || !framed.last().is_some_and(|last| layer.follows(last)));
                        framed.push(Layer { stack: stacks, ..layer });
                    }
                }
            }
        }
        level.sort_by(|a, b| a.top.total_cmp(&b.top));
        // Copies that are sliced alike make one layer.
        level.dedup_by(|next, kept| {
            let apart = (next.top - kept.top).abs().max((next.bottom - kept.bottom).abs());
            let is_same = apart < ALIKE && next.is_core == kept.is_core;
            if is_same {
                kept.rings.append(&mut next.rings);
                kept.copies.append(&mut next.copies);
                kept.bounds = kept.bounds.joined(next.bounds);
            }
            is_same
        });
        level.append(&mut framed);
        let slack = if is_tilted { SAME_TILTED_HEIGHT } else { SAME_HEIGHT };
        let mut all = Self { list: level, planes: Vec::new(), slack };
        for index in 0..all.list.len() {
            let layer = &all.list[index];
            let plane = all.add_plane(layer.frame.z, layer.on_work(layer.bounds.centre()));
            all.planes[plane].layers.push(index);
        }
        Ok(all)
    }

    /// The plane across `axis` through `point`, which is added if there is none. That renumbers the planes.
    pub fn add_plane(&mut self, axis: Point3, point: Point3) -> usize {
        let may_merge = self.slack < SAME_PLANE && axis.distance(Point3::UP) < SAME_AXIS;
        let is_known = |&plane: &usize| !may_merge || self.miss(plane, axis, point).is_some_and(|it| it < ALIKE);
        if let Some(plane) = self.plane_at(axis, point).filter(is_known) {
            return plane;
        }
        let (height, mut layers) = (axis.dot(point), Vec::new());
        let is_near =
            |plane: &mut Plane| may_merge && plane.axis.distance(axis) < SAME_AXIS && plane.gap_to(height) < SAME_PLANE;
        let (mut low, mut high) = (height, height);
        for mut near in self.planes.extract_if(.., is_near) {
            (low, high) = (low.min(near.height), high.max(near.height + near.depth));
            layers.append(&mut near.layers);
        }
        let index = self.planes.partition_point(|plane| plane.height < low);
        self.planes.insert(index, Plane { axis, height: low, depth: high - low, layers, aids: Vec::new() });
        index
    }

    pub fn is_in(&self, plane: usize, axis: Point3, point: Point3) -> bool {
        self.miss(plane, axis, point).is_some()
    }

    fn miss(&self, plane: usize, axis: Point3, point: Point3) -> Option<f64> {
        let (plane, turn) = (&self.planes[plane], self.planes[plane].axis - axis);
        let miss = plane.gap_to(plane.axis.dot(point));
        (miss < self.slack && turn.dot(turn) < SAME_AXIS * SAME_AXIS).then_some(miss)
    }

    /// The plane in which a nozzle with this axis and tip lays its bead.
    pub fn plane_at(&self, axis: Point3, tip: Point3) -> Option<usize> {
        let (height, reach) = (axis.dot(tip), self.slack + SAME_AXIS * tip.length());
        let first = self.planes.partition_point(|plane| plane.height + plane.depth < height - reach);
        let near = (first..self.planes.len()).take_while(|&plane| self.planes[plane].height <= height + reach);
        let misses = near.filter_map(|plane| Some((self.miss(plane, axis, tip)?, plane)));
        misses.min_by(|a, b| a.0.total_cmp(&b.0)).map(|it| it.1)
    }
}
