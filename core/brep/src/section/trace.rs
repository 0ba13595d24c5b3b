//! Follows a level plane through the guide, and finds its exact crossings.

use super::Sections;
use super::guide::Guide;
use crate::SpaceCurveExt;
use crate::mesh::{NO_TWIN, next};
use crate::roots::zero_between;
use kerfline_model::{Point, Point3};

/// Millimetres of height within which a point lies in the plane.
pub(super) const IN_PLANE: f64 = 1e-9;

/// A contour's way across one face.
pub(super) struct Stretch {
    /// An index into the guide's faces.
    pub face: usize,
    /// The side by which it enters, and each by which it leaves a triangle.
    pub sides: Vec<u32>,
}

impl Guide {
    /// Each contour's stretches, and whether it closes. A corner in the plane counts as below it.
    pub fn trace(&self, z: f64) -> Vec<(Vec<Stretch>, bool)> {
        let is_above = |side: u32| self.heights[self.whole.start(side) as usize] > z;
        // Seen from outside, a contour with material on its left enters by the side that runs down.
        let falling = |triangle: &u32| (3 * triangle..3 * triangle + 3).find(|&it| is_above(it) && !is_above(next(it)));
        let mut entries: Vec<u32> = self.triangles_near(z).iter().filter_map(falling).collect();
        entries.sort_by_key(|&side| (self.whole.twin(side) != NO_TWIN, !self.is_border[side as usize]));
        let mut visited = vec![0_u64; self.faces.len().div_ceil(64)];
        let mut is_new = |side: u32| {
            let (word, bit) = (&mut visited[side as usize / 3 / 64], 1 << (side / 3 % 64));
            std::mem::replace(word, *word | bit) & bit == 0
        };
        let mut contours = Vec::new();
        for first in entries {
            let (mut stretches, mut entry) = (Vec::<Stretch>::new(), first);
            while entry != NO_TWIN && is_new(entry) {
                let exit = if is_above(next(next(entry))) { next(entry) } else { next(next(entry)) };
                match stretches.last_mut().filter(|_| !self.is_border[entry as usize]) {
                    Some(stretch) => stretch.sides.push(exit),
                    None => stretches
                        .push(Stretch { face: self.faces[entry as usize / 3] as usize, sides: vec![entry, exit] }),
                }
                entry = self.whole.twin(exit);
            }
            if !stretches.is_empty() {
                contours.push((stretches, entry == first));
            }
        }
        contours
    }

    /// Where the plane crosses a side of the flat mesh.
    pub fn rough_crossing(&self, side: u32, z: f64) -> Point3 {
        let [a, b] = self.whole.ends(side).map(|end| self.mesh.points[self.corners[end as usize].point as usize]);
        a.lerp(b, (z - a.z) / (b.z - a.z))
    }
}

impl Sections {
    /// The parameters and the place at which the plane crosses a side. On an edge the place is the edge's own, and the
    /// parameters are only near it.
    pub(super) fn crossing(&self, face: usize, side: u32, z: f64) -> (Point, Point3) {
        let (guide, surface) = (&self.guide, &self.guide.mesh.faces[face].surface);
        let ends = guide.whole.ends(side);
        let [from, to] = ends.map(|end| guide.corners[end as usize].uv);
        let [first, last] = ends.map(|end| guide.heights[end as usize] - z);
        let edge = guide.is_border[side as usize].then(|| guide.borders.get(&side).copied().flatten()).flatten();
        let mut point = Point3::default();
        let share = zero_between((0.0, first), (1.0, last), IN_PLANE, |share| {
            point = match edge {
                Some((edge, [from, to])) => self.solid.edges[edge as usize].curve.point_at(from + (to - from) * share),
                None => surface.point(from.lerp(to, share)),
            };
            point.z - z
        });
        (from.lerp(to, share), point)
    }
}
