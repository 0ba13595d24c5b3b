//! Converts between whole steps and millimetres.

use kerfline_sdk::geometry::Segment;
use kerfline_sdk::{Diagnostic, Point, Point3, Result};
use std::ops::RangeInclusive;

/// Steps of X, Y and Z. Z counts up from the table.
pub type Steps = [i64; 3];

pub const USUAL_STEPS_PER_MM: f64 = 68.57;
const STEPS_PER_MM: RangeInclusive<f64> = 0.1..=100_000.0;

/// Steps in a millimetre of each axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale(pub [f64; 3]);

impl Scale {
    pub fn new(figures: &[f64]) -> Result<Self> {
        match (figures, figures.iter().all(|figure| STEPS_PER_MM.contains(figure))) {
            (&[all], true) => Ok(Self([all; 3])),
            (&[x, y, z], true) => Ok(Self([x, y, z])),
            _ => Err(Diagnostic::error("bad-option", format!("`steps_per_mm` cannot be {figures:?}"))
                .hint("give one figure from 0.1 to 100000, or three for X, Y and Z")),
        }
    }

    pub fn millimetres(self, steps: Steps) -> Point3 {
        let [x, y, z] = [0, 1, 2].map(|axis| steps[axis] as f64 / self.0[axis]);
        Point3::new(x, y, z)
    }

    pub fn xy_millimetres(self, [x, y]: [i64; 2]) -> Point {
        self.millimetres([x, y, 0]).xy()
    }

    /// The arc through three points that are not in line, in millimetres. It may be more than half a turn.
    pub fn arc(self, from: Steps, through: [i64; 2], to: Steps) -> Segment {
        let (start, middle, end) =
            (self.millimetres(from).xy(), self.xy_millimetres(through), self.millimetres(to).xy());
        // The turn between the two chords is half of the arc's sweep.
        Segment { start, end, bulge: ((middle - start).angle_to(end - middle) / 2.0).tan() }
    }
}
