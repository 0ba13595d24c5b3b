//! Leads the tool round the box that holds a program's cuts, to show where they will fall.

use crate::preflight::overtravel;
use crate::reader::standing_at;
use crate::settings::beyond_limits;
use crate::{Ending, Link, Operator, Progress};
use kerfline_geometry::{Bounds, SAME_POINT};
use kerfline_model::{
    Command, Diagnostic, DriverRequest, Jog, Machine, MachineState, Point, Point3, Process, Result, Step, StepKind,
    keys,
};

/// Slow enough to follow by eye, in millimetres a minute.
const FASTEST: f64 = 3000.0;

/// Fails where a program's X and Y do not tell where its cuts fall. A printer's driver allows for that.
pub(crate) fn check_machine(machine: &Machine) -> Result<()> {
    let axes = keys::ROTARY_AXES.get(machine).unwrap_or_default();
    let moves_tip = axes.iter().any(|axis| axis.is_table || axis.pivot.origin != Point3::default());
    if moves_tip && !keys::FOLLOWS_TIP.is_set(machine) && machine.process != Process::Filament {
        let cause = "this machine's rotary axes move the tool's tip, so a program's X and Y do not show where it cuts";
        return Err(Diagnostic::error("no-outline", cause).hint("use `--dry-run`"));
    }
    Ok(())
}

/// Lifts the tool first, and ends above the place where it began.
pub(crate) fn trace(
    cuts: Bounds,
    machine: &Machine,
    beam: Option<f64>,
    link: &mut Link,
    operator: &mut dyn Operator,
) -> Result<Ending> {
    if cuts.is_empty() {
        let error = Diagnostic::error("no-outline", "no cut in the program has a place that can be told beforehand");
        return Err(error.hint("use `--dry-run`"));
    }
    // Where the material's top is not known, only the machine's home is sure to be clear of it.
    let lifts_by_homing = keys::OWN_HEIGHTS.is_set(link.status());
    let lifted = if lifts_by_homing { link.perform(Command::Home, operator)? } else { Ending::Done };
    if lifted != Ending::Done {
        return Ok(lifted);
    }
    let start = link.status().position.ok_or_else(|| {
        let error = Diagnostic::error("position-unknown", "the controller does not say where the tool is");
        error.hint("home the machine or set its origin in `kerfline console`")
    })?;
    let (Bounds { min, max }, feed) = (cuts, machine.rapid_feed.min(FASTEST));
    let height = machine.clearance.filter(|_| !lifts_by_homing).map_or(start.z, |clearance| clearance.max(start.z));
    let corners = [min, Point::new(max.x, min.y), max, Point::new(min.x, max.y), min];
    if let Some(limits) = keys::SOFT_LIMITS.get(link.status()) {
        let beyond = |corner: Point| overtravel(&standing_at(start), &rapid_to(corner.with_z(start.z)), limits);
        corners.into_iter().find_map(beyond).map_or(Ok(()), |found| Err(beyond_limits(found)))?;
    }
    let route = [start.xy()].into_iter().chain(corners).chain([start.xy()]).map(|corner| corner.with_z(height));
    let route: Vec<Point3> = [start].into_iter().chain(route).collect();
    let length: f64 = route.array_windows().map(|[from, to]| from.distance(*to)).sum();
    let mut left = length;
    let mut follow = |stretch: &[Point3], link: &mut Link, operator: &mut dyn Operator| {
        for by in stretch.array_windows().map(|[from, to]| *to - *from).filter(|by| by.length() > SAME_POINT) {
            let (done, seconds_left) = (1.0 - left / length, 60.0 * left / feed);
            operator.progress(&Progress { done, seconds_left, ..Progress::default() });
            match link.jog_exactly(Jog { by, feed }, operator)? {
                Ending::Done => left -= by.length(),
                ending => return Ok(ending),
            }
        }
        Ok(Ending::Done)
    };
    // The beam is lit only round the box, between these two points of the route.
    let (first, last) = (2, route.len() - 2);
    let mut ending = follow(&route[..=first], link, operator)?;
    if let (Ending::Done, Some(share)) = (ending, beam) {
        ending = link.perform(DriverRequest::Beam(share).into(), operator)?;
    }
    if ending == Ending::Done {
        ending = follow(&route[first..=last], link, operator)?;
    }
    // A beam that a hold has darkened would come back with the resume.
    let is_held = beam.is_some() && ending != Ending::Stopped && link.status().state == MachineState::Holding;
    if is_held || link.status().tool_on && link.perform(Command::SwitchTool(false), operator)? != Ending::Done {
        return link.leave(operator).map(|_| Ending::Failed);
    }
    if ending == Ending::Done { follow(&route[last..], link, operator) } else { Ok(ending) }
}

fn rapid_to(to: Point3) -> Step {
    Step { kind: StepKind::Rapid, ..standing_at(to) }
}
