//! Holds the rotary axes to their limits and their speed, and the tool to its line between two blocks.

use super::{Stance, Tilt};
use crate::Sheet;
use crate::claims::{Ledger, Property};
use crate::findings::{FindingText, Findings};
use crate::stroke::{Leg, thickness};
use kerfline_geometry::distance_to_chord;
use kerfline_model::{Point3, Process, StepKind, keys};

/// An angle may pass its limit by this many degrees of arithmetic.
const SAME_ANGLE: f64 = 1e-6;
/// The digits of an F word may put a speed this many times above the axis's.
const SPEED_SLACK: f64 = 1.02;
/// The share of the tolerance to which the error between blocks is found.
const SAMPLING_SHARE: f64 = 0.05;
/// A beam is followed as if it leant no further than this cosine, beyond which its samples would never end.
const FLATTEST: f64 = 0.05;

pub(super) fn check(sheet: &Sheet, tilt: &Tilt, findings: &mut Findings, ledger: &mut Ledger) {
    ledger.check(&[Property::RotaryAxes]);
    let top_speed = keys::ROTARY_FEED.get(&sheet.case.setup.machine);
    if top_speed.is_none() {
        ledger.assume(Property::RotaryAxes, "the axes keep to their limits, and the profile gives no speed for them");
    }
    for leg in sheet.legs.iter().filter(|leg| tilt.turns(leg.index)) {
        check_angles(tilt, leg, top_speed, findings);
        if leg.step.kind == StepKind::Feed && leg.is_engaged(sheet.is_mill()) {
            ledger.check(&[Property::BetweenBlocks]);
            check_between_blocks(sheet, tilt, leg, findings);
        }
    }
}

fn check_angles(tilt: &Tilt, leg: &Leg, top_speed: Option<f64>, findings: &mut Findings) {
    for (axis, [start, end]) in tilt.axes.iter().zip(tilt.swings(leg.index)).filter(|(_, [a, b])| a != b) {
        let limit = end.max(axis.least_deg.unwrap_or(end)).min(axis.most_deg.unwrap_or(f64::MAX));
        if (limit - end).abs() > SAME_ANGLE {
            findings.error("overtravel", || {
                let message = format!("the move turns {} to {end:.3}°, and that axis ends at {limit:.3}°", axis.name);
                FindingText::at(leg, message, "tilt the tool less, or correct the axis under [rotary]")
            });
        }
        // A rapid runs as fast as the axes can.
        let is_timed = leg.step.kind == StepKind::Feed && leg.step.seconds > 0.0;
        let speed = is_timed.then(|| 60.0 * (end - start).abs() / leg.step.seconds);
        if let Some((speed, top)) = speed.zip(top_speed).filter(|(speed, top)| *speed > top * SPEED_SLACK) {
            findings.error("rotary-too-fast", || {
                let message =
                    format!("the move turns {} at {speed:.0}°/min, and its top speed is {top:.0}°/min", axis.name);
                FindingText::at(leg, message, "give the move more time, or correct `speed` under [rotary]")
            });
        }
    }
}

/// The machine moves each axis evenly, which bends the tool's way between the ends of a block.
fn check_between_blocks(sheet: &Sheet, tilt: &Tilt, leg: &Leg, findings: &mut Findings) {
    let (setup, ends) = (sheet.case.setup, [tilt.start(leg.index), tilt.end(leg.index)]);
    let is_beam = !matches!(setup.machine.process, Process::Mill | Process::Filament);
    let depth = thickness(setup, sheet.case.sheet).filter(|_| is_beam).unwrap_or(0.0);
    let places = [("at its tip", None), ("at the sheet's top", Some(0.0)), ("at the sheet's underside", Some(-depth))];
    let steepest = ends.iter().map(|end| end.axis.z).fold(1.0, f64::min).max(FLATTEST);
    let reach = if is_beam { (depth + ends[0].tip.z.abs().max(ends[1].tip.z.abs())) / steepest.powi(3) } else { 0.0 };
    let stances = tilt.along(leg.index, reach, sheet.tolerance * SAMPLING_SHARE);
    let error_at = |level: Option<f64>| {
        let point = |it: &Stance| level.map_or(Some(it.tip), |z| Some(it.at_height(z)?.with_z(z)));
        let chord: [Point3; 2] = [point(&ends[0])?, point(&ends[1])?];
        let error = |it| point(it).map_or(f64::INFINITY, |point| distance_to_chord(point, chord[0], chord[1]));
        stances.iter().map(error).reduce(f64::max)
    };
    let errors = places.into_iter().take(if is_beam { places.len() } else { 1 });
    let worst = errors.filter_map(|(place, level)| Some((place, error_at(level)?))).max_by(|a, b| a.1.total_cmp(&b.1));
    if let Some((place, error)) = worst.filter(|(_, error)| *error > sheet.tolerance) {
        findings.error("between-blocks", || {
            let message = format!(
                "as the axes turn, the tool strays {error:.3} mm from a straight line {place}, and the tolerance is {} mm",
                sheet.tolerance
            );
            FindingText::at(leg, message, "divide the move into shorter ones")
        });
    }
}
