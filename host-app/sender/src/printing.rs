//! What a print needs before it goes on: the print is in the way of homing Z, so the nozzle's height must be known.

use crate::reader::{DriverFactory, ProgramReader};
use crate::{Ending, Link, Mode, Operator, ProgramFile, Record, RunState, Start, resume};
use kerfline_model::{Command, Diagnostic, DriverRequest, Jog, Point, Point3, Result, Setup, Status, StepKind, keys};

/// Controllers report their position to a hundredth of a millimetre.
const SAME_PLACE: f64 = 0.02;

/// Such a driver's plan homes X and Y itself, once the nozzle is hot and lifted.
pub(crate) fn is_printer(status: &Status) -> bool {
    keys::NOZZLE.get(status).is_some()
}

pub(crate) fn tilts(setup: &Setup) -> bool {
    keys::ROTARY_AXES.get(&setup.machine).is_some_and(|axes| !axes.is_empty())
}

/// Neither the journal nor an outline knows of angles.
pub(crate) fn check_level(setup: &Setup, mode: Mode, start: &Start) -> Result<()> {
    let (code, cause, hint) = match (mode, start) {
        _ if !tilts(setup) => return Ok(()),
        (Mode::Outline, _) => {
            ("not-supported", "a print on rotary axes has no outline to trace", "use `--dry-run`, with an empty bed")
        }
        (_, Start::Beginning) => return Ok(()),
        _ => (
            "cannot-resume",
            "a print on rotary axes cannot go on: their angles are unknown, and homing would lead through the print",
            "clear the bed, and print it from its start",
        ),
    };
    Err(Diagnostic::error(code, cause).hint(hint))
}

/// Whether the run may have laid any filament.
pub(crate) fn has_begun(earlier: &Record, program: &mut ProgramFile, drivers: DriverFactory) -> Result<bool> {
    let mut reader = ProgramReader::new(drivers, program, None)?;
    Ok(reader.find(earlier.sent, |_, step| (step.kind == StepKind::Feed).then_some(()))?.is_some())
}

/// The nozzle's height, if the controller has forgotten it. Fails if nothing vouches for any height.
/// `done` moves on if the printer has run into a later layer unattended.
pub(crate) fn lost_height(
    earlier: Option<&Record>,
    status: &Status,
    done: &mut u32,
    program: &mut ProgramFile,
    drivers: DriverFactory,
) -> Result<Option<f64>> {
    let now = status.position.unwrap_or_default();
    let has_restarted = !status.referenced && now.z == 0.0;
    // A controller that restarted during the run has left its own zero in the journal.
    let left = earlier.and_then(|earlier| earlier.position_mm).map(resume::point).filter(|left| left.z > 0.0);
    let is_same = |left: Point3| {
        (left.z - now.z).abs() <= SAME_PLACE
            || left.xy() != Point::default() && left.xy().distance(now.xy()) <= SAME_PLACE
    };
    let cause = match (earlier, left) {
        (_, Some(left)) if has_restarted => return Ok(Some(left.z)),
        (None, _) if has_restarted => "the controller has not been homed since it was switched on",
        _ if has_restarted => "the controller has restarted, and the run may have ended between two layers",
        (None, _) => return Ok(None),
        (_, Some(left)) if is_same(left) => return Ok(None),
        (Some(earlier), _) => {
            let ran_out = earlier.state != RunState::Stopped && status.referenced;
            if ran_out && let Some(line) = resume::finished_by(earlier, now, status, program, drivers)? {
                *done = line.max(*done);
                return Ok(None);
            }
            "it is not where the run left it, and the controller may have restarted since"
        }
    };
    let hint = "do not home Z; in `kerfline console`, jog the nozzle onto the print's top and type that layer's height, as \
                in `G92 Z4.2`, unless Z reads true already; then add `--position-known`";
    Err(Diagnostic::error("position-unknown", format!("the nozzle's height is unknown: {cause}")).hint(hint))
}

pub(crate) fn assumption(height: f64) -> Diagnostic {
    let message =
        format!("the controller has restarted, so the nozzle is taken to be at Z {height:.3}, where the run left it");
    Diagnostic::warning("height-assumed", message).hint("do not go on if it has been moved up or down, or has sunk")
}

pub(crate) fn restore_height(height: f64, link: &mut Link, operator: &mut dyn Operator) -> Result<Ending> {
    link.perform(DriverRequest::SetPosition([None, None, Some(height)]).into(), operator)
}

/// A print begins by homing, so its outline lies right only on a printer that is homed. The nozzle then leaves the bed.
pub(crate) fn prepare_outline(link: &mut Link, operator: &mut dyn Operator) -> Result<Ending> {
    /// In millimetres, and millimetres a minute.
    const HEIGHT: f64 = 5.0;
    const FEED: f64 = 600.0;
    let homed = if link.status().referenced { Ending::Done } else { link.perform(Command::Home, operator)? };
    match link.status().position.filter(|at| homed == Ending::Done && at.z < HEIGHT) {
        Some(at) => link.perform(Command::Jog(Jog { by: Point3::new(0.0, 0.0, HEIGHT - at.z), feed: FEED }), operator),
        None => Ok(homed),
    }
}
