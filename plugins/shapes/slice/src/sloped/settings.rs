//! What the job and the machine ask of sloped edges.

use crate::slice::SliceOptions;
use kerfline_sdk::geometry::Kinematics;
use kerfline_sdk::{Diagnostic, Result, Setup};

/// Edges lean this many degrees less than the machine can, so that a program's rounding stays within its limits.
const TILT_MARGIN: f64 = 0.01;
/// The degrees that edges may lean if neither the machine nor the job says.
const USUAL_TILT: f64 = 60.0;
/// No edge leans more degrees than this. The cut there is already 11 times as deep as the sheet is thick.
const STEEPEST_TILT: f64 = 85.0;
/// A machine that cannot lean this many degrees to every side is taken not to tilt.
const LEAST_TILT: f64 = 0.1;
/// The faces of a solid have a corner between them if they meet at more than this many degrees.
const EXACT_SHARP_ANGLE: f64 = 1.0;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The tangent of the greatest tilt.
    pub most_lean: f64,
    /// The job's.
    pub tolerance: f64,
    pub kerf: f64,
    pub is_joined: bool,
    /// In radians.
    pub sharp_angle: f64,
}

impl Settings {
    pub fn new(options: &SliceOptions, setup: &Setup, is_exact: bool) -> Result<Self> {
        let refuse = |cause: String, hint: &str| Err(Diagnostic::error("bad-option", cause).hint(hint));
        if !["cusp", "curvature", "uniform"].contains(&options.method.as_str()) {
            let cause = format!("the method `{}` is for upright edges, and these are sloped", options.method);
            return refuse(cause, "set `method = \"cusp\"` or `edges = \"upright\"` in [stage.slice]");
        } else if options.containment != "middle" {
            let cause = format!("layers with sloped edges cannot be held `{}` the model", options.containment);
            return refuse(cause, "leave out `containment`, or set `edges = \"upright\"` in [stage.slice]");
        }
        Ok(Self {
            most_lean: greatest_tilt(options, setup)?.to_radians().tan(),
            tolerance: setup.tolerance,
            kerf: setup.kerf(),
            is_joined: options.ruled_edge == "joined",
            sharp_angle: if is_exact { EXACT_SHARP_ANGLE } else { options.sharp_angle }.to_radians(),
        })
    }
}

fn greatest_tilt(options: &SliceOptions, setup: &Setup) -> Result<f64> {
    if !options.suit_machine {
        return Ok(options.max_tilt.unwrap_or(USUAL_TILT).min(STEEPEST_TILT));
    }
    let (name, reached) =
        (&setup.machine.name, Kinematics::of(&setup.machine).map_or(0.0, |it| it.greatest_tilt_deg()));
    if reached < LEAST_TILT {
        let cause = format!("sloped edges need a tool that tilts to every side, and that of `{name}` does not");
        let hint = "set `edges = \"upright\"` in [stage.slice], or use a machine such as `linuxcnc-tilt-waterjet`";
        return Err(Diagnostic::error("cannot-tilt", cause).hint(hint));
    }
    match options.max_tilt.unwrap_or(reached) {
        asked if asked > reached + TILT_MARGIN => {
            let cause = format!("`max_tilt` is {asked} degrees, and `{name}` tilts only {reached:.2} to every side");
            Err(Diagnostic::error("tilt-beyond-machine", cause)
                .hint("lower `max_tilt` in [stage.slice], or leave it out"))
        }
        asked => Ok(asked.min(reached - TILT_MARGIN).min(STEEPEST_TILT)),
    }
}
