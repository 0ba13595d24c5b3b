//! Layers round a bend: planes through its axis at even angles, so that each layer is a wedge.

use super::surface::{ON_PLANE, Plane, Surface};
use crate::model::Model;
use crate::rules::ThicknessRange;
use crate::slice::MOST_LAYERS;
use kerfline_layers::SAME_HEIGHT;
use kerfline_layers::areas::{points, with_rings};
use kerfline_sdk::extras::Frame;
use kerfline_sdk::geometry::polygon;
use kerfline_sdk::{Diagnostic, Host, Point3, Result, Slice, keys};

pub struct Bend {
    /// Its y is the bend's axis, its x points from there along the first plane, and its z is that plane's normal.
    frame: Frame,
    /// In radians.
    pub angle: f64,
    pub layers: u32,
    /// The greatest distance from the axis.
    furthest: f64,
}

impl Bend {
    /// None if the layers cannot be thin enough on the outside and still thick enough on the inside.
    pub fn new(surface: &Surface, base: Plane, end: Plane, range: &ThicknessRange) -> Option<Self> {
        let angle = base.normal.angle_to(end.normal);
        let outwards = (base.normal * angle.cos() - end.normal).unit();
        let on_base = base.normal * base.level;
        let origin = on_base + outwards * (end.height(on_base) / angle.sin());
        let frame = Frame { origin, x: outwards, y: base.normal.cross(outwards), z: base.normal };
        let distances = || surface.points.iter().map(|&it| frame.local(it)).map(|it| it.x.hypot(it.z));
        let (nearest, furthest) = (distances().fold(f64::MAX, f64::min), distances().fold(0.0, f64::max));
        let layers = (angle * furthest / range.max - SAME_HEIGHT).ceil();
        // A mesh's rounding may leave its end a little beyond the plane, but not by a layer.
        let is_between =
            surface.points.iter().all(|&it| base.height(it) > -2.0 * ON_PLANE && end.height(it) < range.min);
        let fits =
            range.listed.is_empty() && layers < MOST_LAYERS && nearest * angle / layers >= range.min - SAME_HEIGHT;
        (is_between && fits).then_some(Self { frame, angle, layers: layers as u32, furthest })
    }

    fn turned(&self, frame: Frame, radians: f64) -> Frame {
        let turn = |vector: Point3| vector.rotated(-self.frame.y, radians);
        let origin = self.frame.origin + turn(frame.origin - self.frame.origin);
        Frame { origin, x: turn(frame.x), y: turn(frame.y), z: turn(frame.z) }
    }

    pub fn plane(&self, radians: f64) -> Plane {
        Plane::through(self.frame.origin, self.turned(self.frame, radians).z)
    }

    /// The thickness of a layer at this point.
    pub fn thickness(&self, point: Point3) -> f64 {
        let local = self.frame.local(point);
        local.x.hypot(local.z) * self.angle / f64::from(self.layers)
    }

    /// `start` lies in the first plane, at the height `bottom`. Also gives that frame carried round to the last plane.
    pub fn slices(&self, surface: &Surface, start: Frame, bottom: f64, gap: f64, host: &dyn Host) -> Result<Wedges> {
        // This projection makes the planes through the axis level and keeps triangles flat, so level sections serve.
        let (halfway, size) = (self.turned(self.frame, self.angle / 2.0), self.furthest);
        let projected = surface.mesh(|point| {
            let Point3 { x, y, z } = halfway.local(point);
            Point3::new(-size, y, z) * (size / x)
        });
        let model = Model::of_mesh(&projected, Point3::UP, gap, None);
        let (step, thickness) = (self.angle / f64::from(self.layers), self.thickness(start.origin));
        let mut slices = Vec::with_capacity(self.layers as usize);
        for index in (0..self.layers).map(f64::from) {
            host.progress(index / f64::from(self.layers), "slicing a bend");
            let slope = ((index + 0.5) * step - self.angle / 2.0).tan();
            let (middle, upper) = (self.turned(start, (index + 0.5) * step), self.turned(start, (index + 1.0) * step));
            let unprojected = |it: kerfline_sdk::Point| {
                let x = -size * size / it.x;
                middle.local(halfway.point(Point3::new(x, it.y * x / size, slope * x))).xy()
            };
            let regions = with_rings(&model.section(slope * size)?, |ring| polygon(points(ring).map(unprojected)));
            let [low, top] = [index, index + 1.0].map(|count| bottom + count * thickness);
            let mut slice = Slice { bottom: low, top, regions, ..Slice::default() };
            keys::FRAME.set(&mut slice, lowered(upper, top));
            keys::WEDGE.set(&mut slice, start.local(start.origin + self.frame.x).xy() * step);
            slices.extend((!slice.regions.is_empty()).then_some(slice));
        }
        let top = bottom + f64::from(self.layers) * thickness;
        Ok(Wedges { slices, end: self.turned(start, self.angle), top, finding: model.gaps.finding() })
    }
}

pub struct Wedges {
    pub slices: Vec<Slice>,
    pub end: Frame,
    pub top: f64,
    pub finding: Option<Diagnostic>,
}

/// The frame in which this one's origin lies at `height`.
pub fn lowered(frame: Frame, height: f64) -> Frame {
    Frame { origin: frame.origin - frame.z * height, ..frame }
}
