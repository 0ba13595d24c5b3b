//! Lays one side against another, and judges the result.

use crate::{neighbours, rotations};
use kerfline_sdk::{Point, Pose};
use kerfline_straight_edges::lines::direction;
use kerfline_straight_edges::shape::{PlacedShape, Shape, Side, length_of};

/// How many of a part's longest sides are laid against others.
pub const SIDES_TRIED: usize = 8;
/// Places within this many millimetres are the same place.
pub const SAME_PLACE: f64 = 1e-4;

/// The moves that bring `moving` on to `fixed`, which runs the other way: corner to corner, or middle to middle.
pub fn shifts(fixed: &Side, moving: &Side) -> [Point; 3] {
    let (first, last) = (fixed.corners[0] - moving.corners[1], fixed.corners[1] - moving.corners[0]);
    [first, last, first.lerp(last, 0.5)]
}

/// The copies of `shape` that its demand allows with one of their longest `sides` on `fixed`.
pub fn against<'a>(fixed: &Side, shape: &'a Shape, sides: usize) -> Vec<PlacedShape<'a>> {
    let (demand, mut found) = (&shape.part.demand, Vec::<PlacedShape>::new());
    for mirrored in [false, true].into_iter().filter(|&mirrored| !mirrored || demand.may_mirror) {
        for (index, side) in shape.sides.iter().enumerate().take(sides) {
            let along = direction(&side.line);
            // A mirrored side is also reversed, to keep the material on its left.
            let along = if mirrored { Point::new(along.x, -along.y) } else { along };
            let turn = along.angle_to(-direction(&fixed.line)).to_degrees();
            let Some(rotation_deg) = rotations::allowed(demand, turn) else { continue };
            let copy = shape.at(Pose { mirrored, rotation_deg, ..Pose::default() });
            let [first, last, middle] = shifts(fixed, &copy.sides[index]);
            found.push(copy.moved(first));
            if first.distance(last) > SAME_PLACE {
                found.extend([copy.moved(last), copy.moved(middle)]);
            }
        }
    }
    found
}

#[derive(Clone, Copy)]
pub struct Matcher {
    single_lines: bool,
}

impl Matcher {
    pub fn new(single_lines: bool) -> Self {
        Self { single_lines }
    }

    /// The length that `copy` shares with `others`, if they do not overlap.
    pub fn shared(self, copy: &PlacedShape, others: &[PlacedShape]) -> f64 {
        others.iter().map(|other| length_of(&copy.contacts(other))).sum()
    }

    /// Whether two copies may lie so.
    pub fn allows(self, a: &PlacedShape, b: &PlacedShape) -> bool {
        (!self.single_lines || a.contacts(b).len() <= 1) && a.clears(b)
    }

    /// Whether no side of these copies takes part in more lines than it may.
    pub fn allows_sides(self, members: &[PlacedShape]) -> bool {
        if !self.single_lines {
            return true;
        }
        let mut used = std::collections::BTreeSet::new();
        neighbours(members).all(|(a, b)| {
            members[a]
                .contacts(&members[b])
                .iter()
                .all(|it| used.insert((a, it.sides[0])) && used.insert((b, it.sides[1])))
        })
    }
}
