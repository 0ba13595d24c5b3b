//! A closed ruled edge.

use kerfline_sdk::geometry::{SAME_POINT, distance_to_chord, polygon};
use kerfline_sdk::{Point, Polyline};

/// A straight line of the edge.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ruling {
    /// Where it passes the layer's middle.
    pub at: Point,
    /// How far it moves in plan for each millimetre that it rises.
    pub lean: Point,
}

impl Ruling {
    /// Where it is at this height over the middle.
    pub fn risen(self, rise: f64) -> Point {
        self.at + self.lean * rise
    }

    pub fn lerp(self, other: Self, share: f64) -> Self {
        Self { at: self.at.lerp(other.at, share), lean: self.lean.lerp(other.lean, share) }
    }
}

/// The stretch of the middle from one ruling to the next.
#[derive(Clone, Copy)]
pub struct Side {
    pub from: usize,
    pub to: usize,
    pub length: f64,
    pub along: Point,
    /// Away from the material.
    pub out: Point,
    /// Of the lean.
    pub change: Point,
}

/// The material lies to its left.
#[derive(Clone, Debug, Default)]
pub struct Ring {
    pub rulings: Vec<Ruling>,
    pub is_hole: bool,
}

impl Ring {
    pub fn upright(points: impl IntoIterator<Item = Point>, is_hole: bool) -> Self {
        let mut rulings: Vec<Ruling> = points.into_iter().map(|at| Ruling { at, lean: Point::default() }).collect();
        rulings.dedup_by(|a, b| a.at.distance(b.at) < SAME_POINT);
        if rulings.len() > 1 && rulings[0].at.distance(rulings[rulings.len() - 1].at) < SAME_POINT {
            rulings.pop();
        }
        Self { rulings, is_hole }
    }

    pub fn len(&self) -> usize {
        self.rulings.len()
    }

    pub fn before(&self, index: usize) -> usize {
        (index + self.len() - 1) % self.len()
    }

    pub fn side(&self, from: usize) -> Side {
        let to = (from + 1) % self.len();
        let (a, b) = (self.rulings[from], self.rulings[to]);
        let (length, along) = (a.at.distance(b.at).max(SAME_POINT), (b.at - a.at).unit());
        Side { from, to, length, along, out: -along.left(), change: b.lean - a.lean }
    }

    pub fn sides(&self) -> impl Iterator<Item = Side> + Clone {
        (0..self.len()).map(|it| self.side(it))
    }

    pub fn section(&self, rise: f64) -> Polyline {
        polygon(self.rulings.iter().map(|it| it.risen(rise)))
    }

    pub fn set_leans(&mut self, leans: Vec<Point>) {
        self.rulings.iter_mut().zip(leans).for_each(|(ruling, lean)| ruling.lean = lean);
    }

    pub fn greatest_lean(&self) -> f64 {
        self.rulings.iter().map(|it| it.lean.length()).fold(0.0, f64::max)
    }

    /// The point that all rulings come within `tolerance` of at this height, if there is one.
    pub fn apex(&self, rise: f64, tolerance: f64) -> Option<Point> {
        let ends = || self.rulings.iter().map(|it| it.risen(rise));
        let centre = ends().fold(Point::default(), |sum, it| sum + it) / self.len() as f64;
        ends().all(|it| it.distance(centre) <= tolerance).then_some(centre)
    }

    /// With further rulings, so that no side is longer than `longest`.
    pub fn divided(&self, longest: f64) -> Self {
        let pieces = |side: Side| {
            let (count, from, to) = ((side.length / longest).ceil(), self.rulings[side.from], self.rulings[side.to]);
            (0..count as usize).map(move |it| from.lerp(to, it as f64 / count))
        };
        Self { rulings: self.sides().flat_map(pieces).collect(), is_hole: self.is_hole }
    }

    /// Without the rulings that lie within `tolerance` of the rest, at the middle and at both `ends`. The furthest are
    /// taken first, which keeps corners.
    pub fn thinned(&self, ends: [f64; 2], tolerance: f64) -> Self {
        let count = self.len();
        let furthest = |from: usize, to: usize| {
            let stray = |index: usize| {
                let at = |index: usize, rise| self.rulings[index % count].risen(rise).with_z(0.0);
                let off = |rise| distance_to_chord(at(index, rise), at(from, rise), at(to, rise));
                (off(0.0).max(off(ends[0])).max(off(ends[1])), index)
            };
            (from + 1..to).map(stray).max_by(|a, b| a.0.total_cmp(&b.0))
        };
        // A corner to begin with: the furthest along a direction that a side is hardly ever square to.
        let reach = |index: &usize| self.rulings[*index].at.dot(Point::from_angle(1.0));
        let Some(first) = (0..count).max_by(|a, b| reach(a).total_cmp(&reach(b))) else { return self.clone() };
        let (mut is_kept, mut open) = (vec![false; count], vec![(first, first + count)]);
        is_kept[first] = true;
        while let Some((from, to)) = open.pop() {
            if let Some((_, index)) = furthest(from, to).filter(|it| it.0 > tolerance) {
                is_kept[index % count] = true;
                open.extend([(from, index), (index, to)]);
            }
        }
        // A ruling that was the furthest from a long chord may lie in line with those that were kept after it.
        let (mut order, mut kept) =
            ((first + 1..first + count).filter(|it| is_kept[it % count]).peekable(), vec![first]);
        while let Some(index) = order.next() {
            let next = order.peek().copied().unwrap_or(first + count);
            kept.extend(furthest(kept[kept.len() - 1], next).filter(|it| it.0 > tolerance).map(|_| index));
        }
        let kept = kept.into_iter().map(|it| self.rulings[it % count]);
        Some(Self { rulings: kept.collect(), is_hole: self.is_hole }).filter(|it| it.len() >= 3).unwrap_or(self.clone())
    }

    /// Raises each ruling's value to what reaches it from the others, which falls to 1/e in every `decay` millimetres.
    pub fn spread(&self, values: &mut [f64], decay: f64) {
        let falls: Vec<(Side, f64)> = self.sides().map(|it| (it, (-it.length / decay).exp())).collect();
        let twice_round = || falls.iter().chain(&falls);
        twice_round().for_each(|(side, fall)| values[side.to] = values[side.to].max(values[side.from] * fall));
        twice_round().rev().for_each(|(side, fall)| values[side.from] = values[side.from].max(values[side.to] * fall));
    }
}
