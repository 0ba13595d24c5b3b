//! Counts how often each place of a fill is burnt.
//!
//! A line stands for a band that is one interval wide, so evenly spaced lines cover each place once, wherever the first
//! of them lies. The count is taken along probes that run between the lines, at exact places.

use super::Engraved;
use super::field::Field;
use super::lines::{Fault, Lines, MOST_FAULTS};
use crate::findings::counted;
use crate::process::bands::Grade;
use crate::spans::Spans;
use kerfline_model::Point;

/// For each interval.
const PROBES: f64 = 4.0;

/// Where a count goes up or down along a probe, and by how much.
type Changes = Vec<(f64, i64)>;

fn add(changes: &mut Changes, spans: impl Iterator<Item = (f64, f64)>, count: i64) {
    changes.extend(spans.flat_map(|(from, to)| [(from, count), (to, -count)]));
}

pub fn faults(engraved: &Engraved, field: &Field, lines: &Lines) -> Vec<Fault> {
    let (recipe, slack) = (&field.recipe, field.slack());
    let may_burn_alike = |other: &&Field| {
        field.grade_power(other.recipe.power, 1.0) == Grade::Right
            || other.grade_power(recipe.power, 1.0) == Grade::Right
    };
    let others: Vec<&Field> = engraved.neighbours(field).filter(may_burn_alike).collect();
    let is_twin = |other: &&Field| {
        let own = &other.recipe;
        other.picture.is_none() && (own.interval, own.power, own.feed) == (recipe.interval, recipe.power, recipe.feed)
    };
    let burnt = |y: f64, reach: f64| {
        let mut changes = Changes::new();
        for stretch in lines.within(y, reach).iter().filter(|stretch| stretch.is_lit) {
            let burn = &engraved.burns[stretch.burn];
            let has_feed = recipe.grade_feed(burn.feed) == Grade::Right;
            burn.for_each_lit(stretch.shares, |from, to, power| {
                if stretch.is_off || has_feed && field.grade_power(power, burn.gain) == Grade::Right {
                    add(&mut changes, [stretch.course.places(from, to)].into_iter(), 1);
                }
            });
        }
        changes
    };
    let (half, mut faults, mut known) = (recipe.interval / 2.0, Vec::new(), [Spans::default(), Spans::default()]);
    let probes = (0..).map(|probe| field.extent.min.y + (f64::from(probe) + 0.5) * recipe.interval / PROBES);
    for y in probes.take_while(|&y| y < field.extent.max.y) {
        // Some line comes within half an interval of the probe, and it must burn wherever the fill takes up all of that.
        let due = |field: &Field| field.band(y, half + slack).filled.grown(-field.tolerance);
        let (own, mut short) = (due(field), burnt(y, half + slack));
        add(&mut short, own.iter(), -i64::from(recipe.passes));
        for twin in others.iter().copied().filter(is_twin) {
            add(&mut short, due(twin).iter(), -i64::from(twin.recipe.passes));
        }
        let missed = Spans::where_sum(short, |count| count < 0).common(&own);

        let mut over = burnt(y, half - slack);
        over.push((f64::MIN, -i64::from(recipe.passes)));
        let mut again = Spans::where_sum(over.clone(), |count| count > 0);
        if !again.is_empty() && !others.is_empty() {
            for other in &others {
                let (overhang, rows) = (other.overhang(), (recipe.interval / other.recipe.interval).ceil() as i64);
                let allowed = other.band(y, half + overhang.y).touched.grown(overhang.x);
                add(&mut over, allowed.iter(), -rows * i64::from(other.recipe.passes));
            }
            again = Spans::where_sum(over, |count| count > 0);
        }

        for (kind, found) in [missed, again].into_iter().enumerate() {
            let found: Spans = found.iter().filter(|(from, to)| to - from > 2.0 * field.tolerance).collect();
            // One that the last probe has met too is the same fault.
            for (from, to) in found.iter().filter(|&span| known[kind].touching(span).next().is_none()) {
                let place = Point::new(from.midpoint(to), y);
                let changes = burnt(y, if kind == 0 { half + slack } else { half - slack });
                let count = changes.iter().filter(|change| change.0 <= place.x).map(|change| change.1).sum::<i64>();
                faults.push(fault(field, kind == 0, (place, to - from), count as usize));
            }
            known[kind] = found;
        }
        if faults.len() >= MOST_FAULTS {
            break;
        }
    }
    faults
}

fn fault(field: &Field, is_missed: bool, (place, length): (Point, f64), count: usize) -> Fault {
    let degrees = crate::process::figure(field.along.angle().to_degrees());
    let what = format!("{length:.2} mm of a line at {degrees}° in {}", field.name);
    let asked = counted(field.recipe.passes as usize, "pass", "passes");
    let message = match count {
        0 => format!("{what} is not burnt"),
        _ if is_missed && count >= field.recipe.passes as usize => format!("{what} lacks a pass where fills overlap"),
        _ => format!("{what} gets {}, and the job asks for {asked}", counted(count, "pass", "passes")),
    };
    Fault { code: if is_missed { "missing-engraving" } else { "wrong-dose" }, message, place }
}
