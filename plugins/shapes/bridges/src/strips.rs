//! The straight strips of material that could join an island to another ring, and what each would cost in looks.

use crate::opening::{Hit, Opening};
use crate::placing::Wanted;
use kerfline_sdk::geometry::{Bounds, PolylineExt, Segment};
use kerfline_sdk::{Point, Polyline};
use std::f64::consts::TAU;

const DIRECTIONS: usize = 24;
/// Strips are tried this many to each side of an island's middle, or up to that many if it is large.
const LANES: std::ops::RangeInclusive<f64> = 6.0..=20.0;
/// A strip counts as this much longer across the preferred direction, and as that much longer aslant.
const ACROSS: f64 = 2.2;
const ASLANT: f64 = 3.0;
/// And up to this much longer again at an island's side than at its middle.
const OFF_MIDDLE: f64 = 0.5;
/// The sine of the least angle at which a side meets a ring. A sharper one leaves a wedge that no tool clears.
const LEAST_SINE: f64 = 0.25;
/// The edge that a strip covers is at most this many widths long. A longer one has a notch in it.
const LONGEST_FOOT: f64 = 4.5;
/// The scrap beside a strip is at least this many kerfs wide.
const ROOM_KERFS: f64 = 1.5;

#[derive(Clone, Copy, Debug)]
pub struct Strip {
    /// Each from one ring to the other, with the strip on its left. The first leaves the island.
    pub sides: [[Hit; 2]; 2],
    pub width: f64,
    /// Away from the island.
    pub direction: Point,
    /// Its length, and more where it is not as a stencil's bridges are.
    pub cost: f64,
}

impl Strip {
    /// The island, and the ring that it is joined to.
    pub fn rings(&self) -> [usize; 2] {
        self.sides[0].map(|hit| hit.ring)
    }

    pub fn middle(&self) -> Point {
        self.sides[0][0].point.lerp(self.sides[1][0].point, 0.5)
    }

    fn lines(&self) -> [Segment; 2] {
        self.sides.map(|[from, to]| Segment::line(from.point, to.point))
    }

    /// Whether a tool could not pass between the two.
    pub fn crowds(&self, other: &Self, kerf: f64) -> bool {
        let room = room(self.width.max(other.width), kerf);
        self.lines().iter().any(|line| other.lines().iter().any(|it| line.closest_approach(it).0 < room))
    }
}

/// The least scrap between strips, and beside one. Two strips that overlap have sides no further apart than this.
fn room(width: f64, kerf: f64) -> f64 {
    (ROOM_KERFS * kerf).max(width / 2.0)
}

/// All that leave the ring `island`, the cheapest first.
pub fn from_island(opening: &Opening, island: usize, width: f64, wanted: Wanted) -> Vec<Strip> {
    let points = opening.rings[island].flattened(width / 100.0);
    let mut strips = Vec::new();
    for turn in 0..DIRECTIONS {
        let direction = wanted.direction.rotated(TAU * turn as f64 / DIRECTIONS as f64);
        let aside = direction.left();
        let extent = Bounds::of(points.iter().map(|point| Point::new(point.dot(aside), point.dot(direction))));
        let (middle, half) = (extent.centre().x, (extent.size().x - width) / 2.0);
        let lanes = (half / width).clamp(*LANES.start(), *LANES.end()) as i32;
        let slant = match (turn % (DIRECTIONS / 2), turn % (DIRECTIONS / 4)) {
            (0, _) => 1.0,
            (_, 0) => ACROSS,
            _ => ASLANT,
        };
        for lane in (-lanes..=lanes).filter(|_| half > 0.0) {
            let share = f64::from(lane) / (f64::from(lanes) + 0.5);
            // Each side comes from beyond the island, so that it finds the island's last edge that way.
            let side = |offset: f64| {
                let beyond = aside * (middle + share * half + offset) + direction * (extent.max.y + width);
                let line = Segment::line(beyond, beyond - direction * (extent.size().y + 2.0 * width));
                let crossings = opening.rings[island].segments().filter(|edge| may_cross(edge, &line, aside));
                let last = crossings.flat_map(|edge| line.intersections(&edge));
                let last = last.max_by(|a, b| a.dot(direction).total_cmp(&b.dot(direction)))?;
                let to = opening.cast(last, direction)?;
                Some([opening.cast(last.lerp(to.point, 0.5), -direction)?, to])
            };
            let Some((right, [left_to, left_from])) = side(-width / 2.0).zip(side(width / 2.0)) else { continue };
            let mut strip = Strip { sides: [right, [left_from, left_to]], width, direction, cost: 0.0 };
            if let Some(cost) = cost(opening, &strip).filter(|_| strip.rings()[0] == island) {
                strip.cost = cost * slant * (1.0 + OFF_MIDDLE * share.abs());
                strips.push(strip);
            }
        }
    }
    strips.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    strips
}

/// A quick test, by how far the ends of `edge` lie to either side of `line`.
fn may_cross(edge: &Segment, line: &Segment, aside: Point) -> bool {
    let (start, end) = ((edge.start - line.start).dot(aside), (edge.end - line.start).dot(aside));
    start * end <= 0.0 || start.abs().min(end.abs()) <= edge.bulge.abs() * edge.start.distance(edge.end) * 2.0
}

/// None unless it joins two rings cleanly.
fn cost(opening: &Opening, strip: &Strip) -> Option<f64> {
    let [[a, b], [c, d]] = strip.sides;
    let joins_two = a.ring == d.ring && b.ring == c.ring && a.ring != b.ring;
    let covers_little = || opening.between(a, d).max(opening.between(c, b)) <= LONGEST_FOOT * strip.width;
    // The scrap lies on the right of a ring, so a side leaves the island to the right and meets the other from there.
    let sines = [-a.tangent, b.tangent, c.tangent, -d.tangent].map(|tangent| tangent.cross(strip.direction));
    let sine = sines.into_iter().fold(1.0, f64::min);
    let length = a.point.distance(b.point).max(c.point.distance(d.point));
    (joins_two && sine >= LEAST_SINE && covers_little()).then_some((length + strip.width / 2.0) * (2.0 - sine))
}

/// Whether nothing lies within the strip, and the tool has room beside it.
pub fn is_clear(opening: &Opening, strip: &Strip, kerf: f64) -> bool {
    let [[a, b], [c, d]] = strip.sides;
    let foot = |from: Hit, to: Hit| opening.stretch(from, opening.between(from, to));
    let reversed = |foot: Vec<Segment>| foot.into_iter().rev().map(|segment| segment.reversed());
    let [right, left] = strip.lines();
    let around = [right].into_iter().chain(reversed(foot(c, b))).chain([left]).chain(reversed(foot(a, d)));
    let outline = Polyline::from_segments(around, true);
    let covers_island = opening.edges.boxes().any(outline.bounds(), |edge| {
        !strip.rings().contains(&opening.ring_of(edge)) && outline.contains(opening.edges.segments()[edge].start)
    });
    let has_room = |line: &Segment| {
        let beside = opening.cast(line.midpoint(), -line.tangent_at(0.0).left());
        // In a narrow stroke the rings themselves come nearer than the room, and a tool that fits it passes.
        let needed = room(strip.width, kerf).min(line.length().max(kerf));
        beside.is_some_and(|hit| hit.point.distance(line.midpoint()) >= needed)
            && opening.tabs.closest_within(line, strip.width + kerf).is_none()
    };
    !covers_island && strip.lines().iter().all(has_room)
}
