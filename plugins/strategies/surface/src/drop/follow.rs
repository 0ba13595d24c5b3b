//! Lowers a path on to the model, with points close enough that the moves between them keep to it.

use super::index::DropCutter;
use kerfline_sdk::geometry::{distance_to_chord, fewest_chords};
use kerfline_sdk::{Point, Point3};

/// The share of the tolerance that sampling may use. Dropping needless points uses the rest.
const SAMPLING_SHARE: f64 = 0.5;
/// A move shorter in plan than this share of the tolerance climbs a cliff, and is not split further.
const UPRIGHT_SHARE: f64 = 0.25;

/// The tip's path over `plan`, never below `level`.
pub fn follow(drop_cutter: &mut DropCutter, plan: &[Point], level: f64, tolerance: f64) -> Vec<Point3> {
    let (cutter, sampling) = (drop_cutter.cutter(), tolerance * SAMPLING_SHARE);
    // Nothing can reach further than the tolerance into the notch between two places of the cutter this far apart.
    let rounding = if cutter.corner > 0.0 { cutter.corner } else { cutter.radius() };
    let longest = (8.0 * rounding * sampling).sqrt();
    let mut lowered = |at: Point| at.with_z(drop_cutter.height_above(at, level));
    let Some(&first) = plan.first() else { return Vec::new() };
    let mut path = vec![lowered(first)];
    let mut ahead = Vec::new();
    for pair in plan.windows(2) {
        let count = (pair[0].distance(pair[1]) / (2.0 * longest)).ceil().max(1.0);
        for step in 1..=count as usize {
            ahead.push(lowered(pair[0].lerp(pair[1], step as f64 / count)));
            while let Some(&to) = ahead.last() {
                let from = path[path.len() - 1];
                if from.xy().distance(to.xy()) > tolerance * UPRIGHT_SHARE {
                    let middle = lowered(from.xy().lerp(to.xy(), 0.5));
                    if from.distance(to) > 2.0 * longest || distance_to_chord(middle, from, to) > sampling {
                        ahead.push(middle);
                        continue;
                    }
                    path.push(middle);
                }
                path.extend(ahead.pop());
            }
        }
    }
    fewest_chords(&path, tolerance - sampling, |end| end)
}
