//! Straight lines through the sheet: the rulings of a wall, and the axis of the jet.

use kerfline_sdk::geometry::{Affine, Bounds, Segment, SegmentIndex};
use kerfline_sdk::keys::Ruling;
use kerfline_sdk::{Point, Point3};

/// A line, by where it meets the two faces. In a move, both points go evenly.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Line {
    pub top: Point,
    pub bottom: Point,
}

impl From<&Ruling> for Line {
    fn from(ruling: &Ruling) -> Self {
        Self { top: ruling.top, bottom: ruling.bottom }
    }
}

impl Line {
    pub fn upright(point: Point) -> Self {
        Self { top: point, bottom: point }
    }

    /// Its point at a share of the thickness, from 0 at the bottom to 1 at the top.
    pub fn at(self, height: f64) -> Point {
        self.bottom.lerp(self.top, height)
    }

    pub fn middle(self) -> Point {
        self.at(0.5)
    }

    /// From its bottom to its top, in plan.
    pub fn lean(self) -> Point {
        self.top - self.bottom
    }

    /// The unit vector up along it.
    pub fn axis(self, thickness: f64) -> Point3 {
        self.lean().with_z(thickness).unit()
    }

    pub fn lerp(self, other: Self, share: f64) -> Self {
        Self { top: self.top.lerp(other.top, share), bottom: self.bottom.lerp(other.bottom, share) }
    }

    pub fn shifted(self, by: Point) -> Self {
        Self { top: self.top + by, bottom: self.bottom + by }
    }

    pub fn mapped(self, map: Affine) -> Self {
        Self { top: map.point(self.top), bottom: map.point(self.bottom) }
    }

    /// How far each end is from the other line's: the top, then the bottom.
    pub fn gaps(self, other: Self) -> [f64; 2] {
        [self.top.distance(other.top), self.bottom.distance(other.bottom)]
    }

    /// How far the end that moves more must go to become `other`.
    pub fn travel(self, other: Self) -> f64 {
        let [top, bottom] = self.gaps(other);
        top.max(bottom)
    }

    pub fn bounds(self) -> Bounds {
        Bounds::of([self.top, self.bottom])
    }

    /// Raised about its middle until its ends are at most `longest` apart in plan.
    pub fn leaning_at_most(self, longest: f64) -> Self {
        if self.lean().length() <= longest {
            return self;
        }
        let half = self.lean().unit() * (longest / 2.0);
        Self { top: self.middle() + half, bottom: self.middle() - half }
    }
}

/// Each line of a closed ring with the next.
pub fn ring_pairs(ring: &[Line]) -> impl Iterator<Item = [Line; 2]> + Clone {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

/// The area within a ring at mid-height; above 0 if it runs counter-clockwise.
pub fn ring_area(ring: &[Line]) -> f64 {
    ring_pairs(ring).map(|[from, to]| from.middle().cross(to.middle())).sum::<f64>() / 2.0
}

/// The share of the way from `from` to `to` that is nearest to `point`, and the way from there to `point`.
pub fn foot(point: Point, from: Point, to: Point) -> (f64, Point) {
    let (chord, offset) = (to - from, point - from);
    let square = chord.dot(chord);
    let share = if square > 0.0 { (offset.dot(chord) / square).clamp(0.0, 1.0) } else { 0.0 };
    (share, offset - chord * share)
}

/// The edges of these rings on the top face.
pub fn top_edges<'a>(rings: impl IntoIterator<Item = &'a [Line]>) -> SegmentIndex {
    SegmentIndex::new(rings.into_iter().flat_map(ring_pairs).map(|[from, to]| Segment::line(from.top, to.top)))
}
