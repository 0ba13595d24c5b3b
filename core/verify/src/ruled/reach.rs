//! Decides whether a jet could have cut a point of a ruled wall.

use super::Solid;
use super::patch::{Patch, Slope};
use kerfline_model::Point;

/// Where a jet cannot touch a wall, a cut may stay this many times as far off as the jet must.
const STAND_OFF_SHARE: f64 = 3.0;
/// What a cut leaves is measured up to this many of its radii.
pub const FURTHEST_LEFT: f64 = STAND_OFF_SHARE;

/// A point of a wall, with the wall's direction there.
pub struct Spot<'a> {
    pub wall: &'a Patch,
    pub share: f64,
    pub level: f64,
    pub along: Point,
}

impl Spot<'_> {
    pub fn point(&self) -> Point {
        self.wall.point(self.share, self.level)
    }

    /// Along the ruling, or as near to it in the wall's plane as the machine can lean. A wall that is itself too steep
    /// for the machine is no excuse.
    fn slope(&self, solid: &Solid) -> Slope {
        let (ruling, along) = (self.wall.slope(self.share, solid.slab.thickness), self.along.unit());
        let room = solid.slab.steepest.powi(2) - ruling.run.cross(along).powi(2);
        if room < 0.0 {
            return ruling;
        }
        let skew = ruling.run.dot(along);
        Slope::new(ruling.run + along * (skew.clamp(-room.sqrt(), room.sqrt()) - skew))
    }

    /// The axis of a jet that passes at `distance`, on the scrap side.
    pub fn jet(&self, solid: &Solid, distance: f64) -> Patch {
        let slope = self.slope(solid);
        let centre = self.point() + slope.furthest(-self.along.left()) * distance;
        let [top, under] = [0.0, 1.0].map(|face| centre + slope.run * ((self.level - face) * solid.slab.thickness));
        Patch::line(top, under)
    }

    /// Whether a jet of this radius can touch it, or come much nearer than the cuts that leave `left` of it.
    pub fn is_in_reach(&self, solid: &Solid, radius: f64, left: f64, tolerance: f64) -> bool {
        // As on flat parts, a tool must fit with half of the tolerance to spare.
        let fitting = radius + tolerance / 2.0;
        let is_free = |stand_off: f64| {
            let jet = self.jet(solid, fitting + stand_off);
            solid.approach(jet, fitting - solid.slab.resolution).is_none()
        };
        let stand_off = (left - tolerance) / STAND_OFF_SHARE;
        is_free(0.0) || stand_off > solid.slab.resolution && is_free(stand_off)
    }
}
