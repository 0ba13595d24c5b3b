//! The path that a fit must follow, and distances to it.

use super::pieces::CHORD_SHARE;
use kerfline_sdk::Point3;
use kerfline_sdk::geometry::{distance_to_chord, fewest_chords};
use std::iter::successors;

/// Samples lie no further apart than this many times the tolerance's square root: 0.8 mm at 0.01 mm.
const SAMPLE_SPACING: f64 = 8.0;
/// The sample nearest to a kink lies where the path's two directions have parted by this many tolerances.
const KINK_SPACING: f64 = 1.5;

pub struct Samples {
    pub points: Vec<Point3>,
    /// Each one's distance along the path.
    pub distances: Vec<f64>,
    pub tolerance: f64,
    digit: f64,
}

fn rounded(point: Point3, digit: f64) -> Point3 {
    let [x, y, z] = [point.x, point.y, point.z].map(|value| (value / digit).round() * digit);
    Point3::new(x, y, z)
}

/// The ends of the fewest lines between the path's own points that keep to it once they are rounded.
pub fn fewest_lines(path: &[Point3], tolerance: f64, digit: f64) -> Vec<Point3> {
    let kept = fewest_chords(path, tolerance * (1.0 - CHORD_SHARE), |end| rounded(end, digit));
    kept[1..].to_vec()
}

impl Samples {
    /// The path's points, at least one between each two, and more towards a kink, where a curve bends hardest.
    pub fn along(path: &[Point3], tolerance: f64, digit: f64) -> Self {
        let spacing = SAMPLE_SPACING * tolerance.sqrt();
        let direction = |chord: usize| (path[chord + 1] - path[chord]).unit();
        let turn = |vertex: usize| match vertex == 0 || vertex + 1 == path.len() {
            true => 0.0,
            false => direction(vertex - 1).distance(direction(vertex)),
        };
        let (mut points, mut distances) = (vec![path[0]], vec![0.0]);
        for (chord, pair) in path.windows(2).enumerate() {
            let (length, before) = (pair[0].distance(pair[1]), distances[distances.len() - 1]);
            let count = (length / spacing).ceil().max(2.0);
            let near = |vertex: usize| {
                let doubling =
                    successors(Some(KINK_SPACING * tolerance / (turn(vertex) * length)), |it| Some(2.0 * it));
                Vec::from_iter(doubling.take_while(|share| 2.0 * share * count < 1.0))
            };
            let even = (1..count as usize).map(|piece| piece as f64 / count);
            let last = near(chord + 1).into_iter().rev().map(|share| 1.0 - share);
            for share in near(chord).into_iter().chain(even).chain(last).chain([1.0]) {
                points.push(pair[1] + (pair[0] - pair[1]) * (1.0 - share));
                distances.push(before + length * share);
            }
        }
        Self { points, distances, tolerance: tolerance * (1.0 - CHORD_SHARE), digit }
    }

    pub fn last(&self) -> usize {
        self.points.len() - 1
    }

    /// The last sample that lies no further along the path than this.
    pub fn at_distance(&self, distance: f64) -> usize {
        self.distances.partition_point(|&it| it <= distance).saturating_sub(1)
    }

    pub fn length(&self, from: usize, to: usize) -> f64 {
        self.distances[to] - self.distances[from]
    }

    pub fn direction(&self, sample: usize) -> Point3 {
        (self.points[(sample + 2).min(self.last())] - self.points[sample.saturating_sub(2)]).unit()
    }

    /// Whether a point keeps the tolerance from the chord that begins at a sample, or from one beside it.
    pub fn are_near(&self, sample: usize, point: Point3) -> bool {
        [sample, sample.saturating_sub(1), (sample + 1).min(self.last() - 1)]
            .into_iter()
            .any(|chord| distance_to_chord(point, self.points[chord], self.points[chord + 1]) <= self.tolerance)
    }

    /// The ends of the fewest lines from one sample to another.
    pub fn lines(&self, from: usize, to: usize) -> Vec<Point3> {
        fewest_chords(&self.points[from..=to], self.tolerance, |end| self.rounded(end)).split_off(1)
    }

    /// As the program will give it.
    pub fn rounded(&self, point: Point3) -> Point3 {
        rounded(point, self.digit)
    }
}
