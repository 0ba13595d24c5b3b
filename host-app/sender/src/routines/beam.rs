//! The weak beam that shows where a laser points.

use kerfline_model::{Diagnostic, Machine, Process, Result, keys};

/// Shares of full power. A beam that stands on one spot scorches it at little more than the second.
const USUAL_POWER: f64 = 0.01;
const MOST_POWER: f64 = 0.05;

/// The share of full power for framing: the one `asked` for, or else the profile's. Only lasers have one.
pub fn beam_power(machine: &Machine, asked: Option<f64>) -> Result<f64> {
    if machine.process != Process::Laser {
        let error = Diagnostic::error("not-supported", "only a laser has a framing beam");
        return Err(error.hint("leave the beam out, or name a laser's profile"));
    }
    match asked.or(keys::FRAMING_POWER.get(machine)).unwrap_or(USUAL_POWER) {
        share if share > 0.0 && share <= MOST_POWER => Ok(share),
        share => {
            let message = format!("a framing beam cannot have {} % of full power", (share * 1e5).round() / 1e3);
            let hint = format!("give more than 0 and at most {} %", 100.0 * MOST_POWER);
            Err(Diagnostic::error("bad-value", message).hint(hint))
        }
    }
}
