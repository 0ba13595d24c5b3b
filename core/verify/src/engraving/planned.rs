//! Asks the plan about what the artwork leaves open. That can only add faults.
//!
//! In a light dither no mean shows that one line is missing, and a blank line may be right. Nor must any line meet a
//! stroke that is thinner than the interval.

use super::Engraved;
use super::field::Field;
use super::lines::{Fault, Lines, Stretch};
use crate::spans::Spans;
use kerfline_model::Point;

/// A picture's line must burn this share of what is planned for it, but for so many dots.
const LEAST_OF_PLAN: f64 = 0.7;
const SPARE_DOTS: f64 = 3.0;

pub fn faults(engraved: &Engraved, field: &Field, lines: &Lines) -> Vec<Fault> {
    let (planned, interval, mut faults) = (&engraved.planned, field.recipe.interval, Vec::new());
    let near: Vec<usize> = (0..planned.len()).filter(|&index| field.is_under(&planned[index])).collect();
    for row in Lines::over(field, planned, &near).0.chunk_by(|a, b| b.course.y - a.course.y <= field.slack()) {
        let y = row[0].course.y;
        let made = lines.within(y, interval / 2.0 + field.slack());
        let mut missing = |stretch: &Stretch, message: String| {
            let (from, to) = stretch.places();
            faults.push(Fault { code: "missing-engraving", message, place: Point::new(from.midpoint(to), y) });
        };
        if field.picture.is_some() {
            let burnt: f64 = made.iter().map(|stretch| stretch.lit_length(&engraved.burns)).sum();
            let asked: f64 = row.iter().map(|stretch| stretch.lit_length(planned)).sum();
            if burnt < LEAST_OF_PLAN * asked - SPARE_DOTS * interval {
                missing(
                    &row[0],
                    format!("a line of {} burns {burnt:.1} mm of the {asked:.1} mm that are planned", field.name),
                );
            }
        } else {
            let made: Spans = made.iter().map(Stretch::places).collect();
            let bare = row.iter().filter(|stretch| made.touching(stretch.places()).next().is_none());
            for stretch in bare.filter(|stretch| stretch.lit_length(planned) > interval.max(2.0 * field.tolerance)) {
                missing(stretch, format!("a thin stroke of {} is not burnt", field.name));
            }
        }
    }
    faults
}
