//! Holds the rotary axes to their limits.

use super::Tilt;
use crate::Sheet;
use crate::findings::{FindingText, Findings};

/// An angle may pass its limit by this many degrees of arithmetic.
const SAME_ANGLE: f64 = 1e-6;

pub(crate) fn check(sheet: &Sheet, findings: &mut Findings) {
    let Some(tilt) = Tilt::of(sheet.case.setup, sheet.case.motion) else { return };
    for leg in sheet.legs.iter().filter(|leg| tilt.turns(leg.index)) {
        for (axis, [start, end]) in tilt.axes.iter().zip(tilt.swings(leg.index)) {
            let limit = end.max(axis.least_deg.unwrap_or(end)).min(axis.most_deg.unwrap_or(f64::MAX));
            if start != end && (limit - end).abs() > SAME_ANGLE {
                findings.error("overtravel", || FindingText {
                    message: format!("the move turns {} to {end:.3}°, and that axis ends at {limit:.3}°", axis.name),
                    hint: "tilt the tool less, or correct the axis under [rotary] in the machine's profile",
                    line: leg.step.line,
                    point: leg.path.end,
                });
            }
        }
    }
}
