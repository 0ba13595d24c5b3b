//! grblHAL's drilling cycles and splines.

use super::codes::ErrorCode;
use super::parser::Parser;
use super::tasks::Task;
use crate::gcode::{ARC_TOLERANCE, Words};
use kerfline_model::{Point, Point3};

/// How far G73 backs off, and how far short of the last peck G83 stops its rapid.
const PECK_GAP: f64 = 0.1;
const MOST_PECKS: f64 = 10_000.0;
const MOST_REPEATS: f64 = 1000.0;
const MOST_CHORDS: f64 = 10_000.0;

/// The words R, Z, P and Q, which hold from one hole to the next.
pub type CycleWords = [Option<f64>; 4];

impl Parser {
    pub(super) fn drill(&mut self, words: &Words, feed: f64, tasks: &mut Vec<Task>) -> Result<(), ErrorCode> {
        let (unit, motion, start) = (self.unit(), self.modes.motion, self.position.z);
        self.cycle = std::array::from_fn(|index| words.get(b"RZPQ"[index]).or(self.cycle[index]));
        let [rest, depth, dwell, peck] = self.cycle;
        let top = rest.ok_or(28)? * unit + if self.modes.incremental { start } else { self.offset().z };
        let bottom = depth.ok_or(26)? * unit + if self.modes.incremental { top } else { self.offset().z };
        let peck =
            if matches!(motion, 730 | 830) { peck.filter(|peck| *peck > 0.0).ok_or(28)? * unit } else { f64::MAX };
        let dwell = if matches!(motion, 820 | 860 | 890) { Some(dwell.ok_or(28)?) } else { None };
        if bottom > top {
            return Err(54);
        }
        let pecks = ((top - bottom) / peck).ceil().clamp(1.0, MOST_PECKS) as u32;
        self.go(self.position.xy().with_z(start.max(top)), None, tasks);
        for _ in 0..words.get(b'L').unwrap_or(1.0).min(MOST_REPEATS / f64::from(pecks)).max(1.0) as u32 {
            let hole = self.target(words, false).xy();
            [self.position.z, top].into_iter().for_each(|height| self.go(hole.with_z(height), None, tasks));
            for reached in (1..pecks).map(|count| top - peck * f64::from(count)) {
                self.go(hole.with_z(reached), Some(feed), tasks);
                let heights = (motion == 830).then_some(top).into_iter().chain([reached + PECK_GAP]);
                heights.for_each(|height| self.go(hole.with_z(height), None, tasks));
            }
            self.go(hole.with_z(bottom), Some(feed), tasks);
            tasks.extend(dwell.into_iter().flat_map(|seconds| [Task::Finish, Task::Dwell(seconds)]));
            self.go(hole.with_z(top), matches!(motion, 850 | 890).then_some(feed), tasks);
            self.go(hole.with_z(if self.modes.retract == 980 { start.max(top) } else { top }), None, tasks);
        }
        Ok(())
    }

    /// The ends of the chords that stand for G5 or G5.1.
    pub(super) fn spline(&mut self, words: &Words, to: Point3) -> Result<Vec<Point3>, ErrorCode> {
        let pair = |[x, y]: [u8; 2]| Some(Point::new(words.get(x)?, words.get(y)?) * self.unit());
        let (start, end) = (self.position.xy(), to.xy());
        if self.modes.plane != 170 || words.has_any(b"Z") {
            return Err(42);
        }
        let [first, second] = if self.modes.motion == 51 {
            let [i, j] = [b'I', b'J'].map(|letter| words.get(letter).unwrap_or(0.0) * self.unit());
            let middle = start + Some(Point::new(i, j)).filter(|by| *by != Point::default()).ok_or(28)?;
            [start, end].map(|end| end.lerp(middle, 2.0 / 3.0))
        } else {
            [start + pair(*b"IJ").or(self.spline_heading).ok_or(28)?, end + pair(*b"PQ").ok_or(28)?]
        };
        self.spline_heading = Some(end - second);
        let bend = (start - first * 2.0 + second).length().max((first - second * 2.0 + end).length());
        let count = (0.75 * bend / ARC_TOLERANCE).sqrt().ceil().clamp(1.0, MOST_CHORDS);
        let corner = |index: u32| {
            let share = f64::from(index) / count;
            let [a, b, c] = [start.lerp(first, share), first.lerp(second, share), second.lerp(end, share)];
            a.lerp(b, share).lerp(b.lerp(c, share), share).with_z(to.z)
        };
        Ok((1..count as u32).map(corner).chain([to]).collect())
    }
}
