//! Finds the faces of a surface that lie straight over and under a point.

use super::surface::{Plane, Surface};
use kerfline_sdk::extras::Frame;
use kerfline_sdk::geometry::{Bounds, BoxIndex};
use kerfline_sdk::{Point, Point3};

/// Moves each line off the edges that models tend to have at round numbers, in millimetres.
const ASIDE: Point = Point::new(1.234e-7, 2.718e-7);

pub struct Plumb {
    frame: Frame,
    /// In that frame.
    pub triangles: Vec<[Point3; 3]>,
    pub boxes: BoxIndex,
}

impl Plumb {
    /// Up is the normal of `base`.
    pub fn new(surface: &Surface, base: Plane) -> Self {
        let frame = base.frame();
        let local = |face| surface.corners(face).map(|corner| frame.local(corner));
        let triangles: Vec<[Point3; 3]> = surface.faces.iter().map(local).collect();
        let boxes = BoxIndex::new(triangles.iter().map(|corners| Bounds::of(corners.map(Point3::xy))));
        Self { frame, triangles, boxes }
    }

    /// How far below the point each face on its line lies, and whether that face looks up.
    fn below(&self, point: Point3) -> impl Iterator<Item = (f64, bool)> {
        let local = self.frame.local(point);
        let at = local.xy() + ASIDE;
        let hit = move |index: usize| {
            let [a, b, c] = self.triangles[index];
            let [u, v, w] = [(b, c), (c, a), (a, b)].map(|(from, to)| (from.xy() - at).cross(to.xy() - at));
            let (looks_up, looks_down) = (u > 0.0 && v > 0.0 && w > 0.0, u < 0.0 && v < 0.0 && w < 0.0);
            (looks_up || looks_down).then(|| (local.z - (a.z * u + b.z * v + c.z * w) / (u + v + w), looks_up))
        };
        self.boxes.touching(Bounds::of([at])).into_iter().filter_map(hit).filter(|(depth, _)| *depth > 0.0)
    }

    pub fn is_solid(&self, point: Point3) -> bool {
        self.below(point).map(|(_, looks_up)| if looks_up { -1 } else { 1 }).sum::<i32>() > 0
    }

    /// How far a support would reach down from this point to a face that it can stand on.
    pub fn drop(&self, point: Point3) -> Option<f64> {
        self.below(point).filter(|(_, looks_up)| *looks_up).map(|(depth, _)| depth).reduce(f64::min)
    }
}
