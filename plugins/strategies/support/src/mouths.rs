//! Says where an outline may start: not in a bay, from which it would free its part before it is finished.

use crate::laps_of;
use kerfline_sdk::geometry::{CutExt, Segment, SegmentIndex};
use kerfline_sdk::{Cut, Point, Side, keys};

/// A test of whether a point of a closed cut lies in one of its bays.
pub fn in_a_bay(cut: &Cut) -> impl Fn(Point) -> bool + use<> {
    let stretches = keys::MOUTHS.get(cut).map(|mouths| {
        let lap: Vec<Segment> = cut.segments().take(cut.moves.len() / laps_of(cut)).map(|(path, _)| path).collect();
        match cut.scrap {
            Side::Left => BayStretches::new(lap.iter().rev().map(Segment::reversed), &mouths),
            _ => BayStretches::new(lap, &mouths),
        }
    });
    move |point| stretches.as_ref().is_some_and(|stretches| stretches.contains(point))
}

/// The stretches of a closed loop that lie in bays.
pub struct BayStretches {
    path: SegmentIndex,
    /// The distance along the loop to each segment's start, and then to its end.
    distances: Vec<f64>,
    /// Where each stretch starts, and its length.
    stretches: Vec<(f64, f64)>,
}

impl BayStretches {
    /// The loop runs counter-clockwise, and `mouths` are as in `keys::MOUTHS`.
    pub fn new(path: impl IntoIterator<Item = Segment>, mouths: &[Point]) -> Self {
        let (path, mut distances) = (SegmentIndex::new(path), vec![0.0]);
        path.segments().iter().for_each(|segment| distances.push(distances[distances.len() - 1] + segment.length()));
        let mut found = Self { path, distances, stretches: Vec::new() };
        let stretch = |&[entry, exit]: &[Point; 2]| {
            let from = found.distance_to(entry);
            (from, found.ahead(from, found.distance_to(exit)))
        };
        found.stretches = mouths.as_chunks().0.iter().map(stretch).collect();
        found
    }

    pub fn lengths(&self) -> impl Iterator<Item = f64> {
        self.stretches.iter().map(|&(_, length)| length)
    }

    /// Whether a point of the loop lies in a bay.
    pub fn contains(&self, point: Point) -> bool {
        let at = self.distance_to(point);
        self.stretches.iter().any(|&(from, length)| self.ahead(from, at) <= length)
    }

    /// The mouths, with each bay that is `longer_than` this reaching `by` further at both ends. None if one would go
    /// right round.
    pub fn mouths_widened(&self, longer_than: f64, by: f64) -> Option<Vec<Point>> {
        let whole = self.distances[self.distances.len() - 1];
        let ends = self.stretches.iter().flat_map(|&(from, length)| {
            let by = if length > longer_than { by } else { 0.0 };
            [from - by, from + length + by]
        });
        self.lengths().all(|it| it + 2.0 * by < whole).then(|| ends.map(|it| self.point(self.ahead(0.0, it))).collect())
    }

    fn point(&self, distance: f64) -> Point {
        let index = self.distances.partition_point(|&it| it <= distance).clamp(1, self.path.segments().len()) - 1;
        let segment = self.path.segments()[index];
        segment.point_at((distance - self.distances[index]) / segment.length().max(f64::MIN_POSITIVE))
    }

    fn distance_to(&self, point: Point) -> f64 {
        self.path.nearest(point).map_or(0.0, |near| {
            let segment = self.path.segments()[near.index];
            self.distances[near.index] + segment.share_of(near.point).clamp(0.0, 1.0) * segment.length()
        })
    }

    fn ahead(&self, from: f64, to: f64) -> f64 {
        (to - from).rem_euclid(self.distances[self.distances.len() - 1])
    }
}
