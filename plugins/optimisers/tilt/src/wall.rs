//! Walls, and whether a jet keeps clear of them as it stands or moves.

use crate::jet::Room;
use crate::line::{Line, foot, ring_pairs};
use crate::sight::{Quad, Sight};
use kerfline_sdk::Point;
use kerfline_sdk::geometry::BoxIndex;

pub struct Wall {
    quads: Vec<Quad>,
    boxes: BoxIndex,
    pub thickness: f64,
}

/// A wall that a line is near.
pub struct Touch {
    pub distance: f64,
    /// How that grows as each end of the line moves.
    pub gradient: Line,
}

impl Wall {
    pub fn new<'a>(rings: impl IntoIterator<Item = &'a [Line]>, thickness: f64) -> Self {
        let quads: Vec<Quad> = rings.into_iter().flat_map(ring_pairs).map(Quad::new).collect();
        let boxes = BoxIndex::new(quads.iter().map(|quad| quad.rulings[0].bounds().joined(quad.rulings[1].bounds())));
        Self { quads, boxes, thickness }
    }

    /// Whether `test` holds for a quad that the move may come within `reach` of.
    fn any_near(&self, [from, to]: [Line; 2], reach: f64, mut test: impl FnMut(&Quad) -> bool) -> bool {
        let slope = from.lean().length().max(to.lean().length()) / self.thickness;
        let in_plan = reach * (1.0 + slope * slope).sqrt();
        let (centre, spread) = (from.lerp(to, 0.5), from.travel(to) / 2.0);
        self.boxes.any(from.bounds().joined(to.bounds()).grown(in_plan), |index| {
            // Boxes round leaning quads are far too large, so their middles are compared height by height.
            let quad = &self.quads[index];
            let ([first, second], origin) = (quad.rulings, Point::default());
            let middle = first.lerp(second, 0.5);
            let apart = foot(origin, middle.bottom - centre.bottom, middle.top - centre.top).1.length();
            apart < in_plan + spread + first.travel(second) / 2.0 && test(quad)
        })
    }

    /// The distance from `line` to the wall, or `reach` if that is less.
    pub fn distance(&self, line: Line, reach: f64) -> f64 {
        let (sight, mut least) = (Sight::along(line, self.thickness), reach);
        self.any_near([line; 2], reach, |quad| {
            least = least.min(sight.distance(quad));
            least == 0.0
        });
        least
    }

    pub fn admits(&self, line: Line, room: Room) -> bool {
        self.distance(line, room.distance) >= room.distance
    }

    /// Whether the whole move keeps its distance.
    pub fn admits_move(&self, [from, to]: [Line; 2], room: Room) -> bool {
        // A tilted line may be nearest to a wall a little beyond either face.
        let beyond = room.distance / self.thickness;
        let travel = [-beyond, 1.0 + beyond].map(|it| from.at(it).distance(to.at(it))).into_iter().fold(0.0, f64::max);
        !self.any_near([from, to], room.distance, |quad| {
            let distance = |share: f64| Sight::along(from.lerp(to, share), self.thickness).distance(quad);
            let ends = [(0.0, distance(0.0)), (1.0, distance(1.0))];
            ends.iter().any(|end| end.1 < room.distance) || comes_near(&distance, ends, travel, room)
        })
    }

    /// Every place within `reach` at which `line` is nearest to some edge or fold of the wall.
    pub fn touches(&self, line: Line, reach: f64) -> Vec<Touch> {
        let (sight, mut found) = (Sight::along(line, self.thickness), Vec::new());
        self.any_near([line; 2], reach, |quad| {
            sight.contacts(quad, |contact| {
                if contact.distance() < reach {
                    found.push(Touch { distance: contact.distance(), gradient: sight.gradient(&contact) });
                }
            });
            false
        });
        found
    }
}

/// Halves a stretch of a move, given its ends' shares and distances, until it is shown to be clear. The square of the
/// distance to any point is a parabola in the share, which bounds what can lie unseen between two measurements.
fn comes_near(distance: &impl Fn(f64) -> f64, [from, to]: [(f64, f64); 2], travel: f64, room: Room) -> bool {
    let (square, before, after) = ((travel * (to.0 - from.0)).powi(2), from.1 * from.1, to.1 * to.1);
    let lowest = if square > 0.0 { (0.5 + (before - after) / (2.0 * square)).clamp(0.0, 1.0) } else { 0.0 };
    let least = before + (after - before) * lowest - square * lowest * (1.0 - lowest);
    if least >= (room.distance - room.unseen).max(room.distance / 2.0).powi(2) {
        return false;
    }
    let share = from.0.midpoint(to.0);
    let middle = (share, distance(share));
    middle.1 < room.distance
        || comes_near(distance, [from, middle], travel, room)
        || comes_near(distance, [middle, to], travel, room)
}
