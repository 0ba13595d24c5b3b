//! What one move of a jet cuts of one wall.

use super::Slab;
use super::approach::foot;
use super::patch::{Patch, Slope};
use kerfline_model::Point;

/// A move that cuts through, or one that a planned tab leaves out.
pub struct Sweep {
    pub patch: Patch,
    pub radius: f64,
    /// An index into the sheet's strokes, and the odometer at both ends. None for a tab.
    pub stroke: Option<(usize, [f64; 2])>,
    slopes: [Slope; 2],
}

/// One end of what a sweep cuts of a wall at one level.
#[derive(Clone, Copy)]
pub struct End {
    /// The share of the wall, and that of the move which cuts there.
    pub wall: f64,
    pub sweep: f64,
}

impl Sweep {
    pub fn new(patch: Patch, radius: f64, stroke: Option<(usize, [f64; 2])>, slab: &Slab) -> Self {
        Self { patch, radius, stroke, slopes: [0.0, 1.0].map(|share| patch.slope(share, slab.thickness)) }
    }

    /// The stretch of the segment `start + share × along` that lies within `reach` of the jet's axis at some time.
    ///
    /// At one level that area is convex: the ellipses at the move's two ends, and all between them.
    pub fn cuts(&self, level: f64, start: Point, along: Point, reach: f64) -> Option<[End; 2]> {
        let centres = self.patch.at(level).map(|centre| centre - start);
        let mut ends = [End { wall: f64::MAX, sweep: 0.0 }, End { wall: f64::MIN, sweep: 0.0 }];
        let mut note = |wall: f64, sweep: f64| {
            if wall < ends[0].wall {
                ends[0] = End { wall, sweep };
            }
            if wall > ends[1].wall {
                ends[1] = End { wall, sweep };
            }
        };
        for (share, (centre, slope)) in [0.0, 1.0].into_iter().zip(centres.into_iter().zip(self.slopes)) {
            let (centre, along) = (slope.squeeze(centre), slope.squeeze(along));
            let square = along.dot(along);
            let room = reach * reach * square - along.cross(centre).powi(2);
            if room >= 0.0 {
                note((centre.dot(along) - room.sqrt()) / square, share);
                note((centre.dot(along) + room.sqrt()) / square, share);
            }
        }
        let across = (centres[1] - centres[0]).left();
        if across.dot(across) > 0.0 {
            let arms = self.slopes.map(|slope| slope.furthest(across) * reach);
            for side in [1.0, -1.0] {
                let (from, to) = (centres[0] + arms[0] * side, centres[1] + arms[1] * side);
                let share = along.cross(from) / along.cross(from - to);
                if (0.0..=1.0).contains(&share) {
                    note(from.lerp(to, share).dot(along) / along.dot(along), share);
                }
            }
        }
        let [from, to] = ends;
        let at = |wall: f64| End {
            wall,
            sweep: from.sweep + (to.sweep - from.sweep) * (wall - from.wall) / (to.wall - from.wall),
        };
        (from.wall < to.wall && from.wall < 1.0 && to.wall > 0.0)
            .then(|| [at(from.wall.max(0.0)), at(to.wall.min(1.0))])
    }

    /// About how far its side stays from a point.
    pub fn leaves(&self, point: Point, level: f64, slab: &Slab) -> f64 {
        let ends = self.patch.at(level).map(|centre| centre - point);
        let share = foot(Point::default(), ends.map(|it| self.slopes[0].squeeze(it)));
        self.patch.slope(share, slab.thickness).squeeze(ends[0].lerp(ends[1], share)).length() - self.radius
    }
}
