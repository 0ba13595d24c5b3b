//! Moves to a place, each of which is seen to have arrived.

use super::{Outcome, Routine, place};
use crate::{Ending, Link, Operator};
use kerfline_model::{Box3, Command, Diagnostic, Jog, Machine, Point3, Process, Result, Status, keys};

/// How far the motors' steps may leave a machine from where it was sent, in millimetres.
pub(super) const ARRIVED: f64 = 0.1;
/// A move shorter than this is lost in the rounding of reports.
const NO_MOVE: f64 = 0.0005;
/// Firmware rounds, and refuses a move to the very end of its travel. So moves keep this far within it.
const WITHIN_LIMITS: f64 = 0.02;
/// How far a nozzle is lifted over what it has printed.
const NOZZLE_LIFT: f64 = 2.0;

impl Link {
    /// A jog that fails unless the machine goes all the way. Some firmware shortens jogs at a soft limit in silence.
    pub(crate) fn jog_exactly(&mut self, jog: Jog, operator: &mut dyn Operator) -> Result<Ending> {
        Routine::run(self, operator, |routine| routine.jog_exactly(jog))
    }
}

impl Routine<'_> {
    pub(super) fn jog_exactly(&mut self, jog: Jog) -> Outcome {
        let wanted = self.position()? + jog.by;
        self.perform(Command::Jog(jog))?;
        match self.position()? {
            reached if reached.distance(wanted) <= ARRIVED => Ok(()),
            reached => {
                let message = format!("the machine went to {}, and not to {}", place(reached), place(wanted));
                let hint = "the move was cancelled, or cut short at a soft limit: check the origin and the travel";
                Err(Diagnostic::error("short-move", message).hint(hint).into())
            }
        }
    }

    pub(super) fn move_to(&mut self, target: Point3, feed: f64) -> Outcome {
        let by = self.way_to(target)?;
        if by == Point3::default() { Ok(()) } else { self.jog_exactly(Jog { by, feed }) }
    }

    /// The move to `target`, which must lie within the controller's limits.
    pub(super) fn way_to(&self, target: Point3) -> Result<Point3> {
        let (here, reachable) = (self.position()?, self.within_limits(target)?);
        if reachable.distance(target) > ARRIVED {
            let message = format!("{} lies beyond the controller's soft limits", place(target));
            return Err(Diagnostic::error("overtravel", message).hint("check the origin, and the machine's travel"));
        }
        let Point3 { x, y, z } = reachable - here;
        let [x, y, z] = [x, y, z].map(|by| if by.abs() < NO_MOVE { 0.0 } else { by });
        Ok(Point3::new(x, y, z))
    }

    /// As near to `target` as the controller lets the machine come from here.
    pub(super) fn within_limits(&self, target: Point3) -> Result<Point3> {
        let (here, Some(Box3 { min, max })) = (self.position()?, keys::SOFT_LIMITS.get(self.status())) else {
            return Ok(target);
        };
        let axis = |of: fn(Point3) -> f64| {
            of(target).max((of(min) + WITHIN_LIMITS).min(of(here))).min((of(max) - WITHIN_LIMITS).max(of(here)))
        };
        Ok(Point3::new(axis(|it| it.x), axis(|it| it.y), axis(|it| it.z)))
    }

    /// Rises to `height`, or to the top of the travel if that is lower. It never comes down.
    pub(super) fn rise_to(&mut self, height: f64, feed: f64) -> Outcome {
        let here = self.position()?;
        self.move_to(self.within_limits(here.xy().with_z(height.max(here.z)))?, feed)
    }

    /// Brings the tool clear of the material.
    fn lift(&mut self, machine: &Machine) -> Outcome {
        // Where the material's top is not known, only the machine's home is sure to be clear of it.
        if keys::OWN_HEIGHTS.is_set(self.status()) {
            return self.perform(Command::Home);
        }
        let over_print = (machine.process == Process::Filament).then_some(self.position()?.z + NOZZLE_LIFT);
        machine.clearance.or(over_print).map_or(Ok(()), |height| self.rise_to(height, machine.rapid_feed))
    }

    pub(super) fn go_to_zero(&mut self, machine: &Machine) -> Outcome {
        self.refuse_to_cut(machine)?;
        self.lift(machine)?;
        self.move_to(Point3::new(0.0, 0.0, self.position()?.z), machine.rapid_feed)
    }

    pub(super) fn park(&mut self, machine: &Machine) -> Outcome {
        self.position()?;
        let (target, height) = parking_place(machine, self.status())?;
        self.refuse_to_cut(machine)?;
        self.way_to(target)?;
        self.lift(machine)?;
        if let Some(height) = height {
            self.rise_to(height, machine.rapid_feed)?;
        }
        self.move_to(target.xy().with_z(self.position()?.z), machine.rapid_feed)?;
        height.map_or(Ok(()), |_| self.move_to(target, machine.rapid_feed))
    }

    /// A torch or a jet cuts wherever it is on. A spindle is lifted clear, and a laser may show its place.
    fn refuse_to_cut(&self, machine: &Machine) -> Result<()> {
        let cuts = matches!(machine.process, Process::Plasma | Process::Oxyfuel | Process::Waterjet);
        if cuts && self.status().tool_on {
            return Err(
                Diagnostic::error("tool-on", "the tool is on, and would cut on its way").hint("type `off` first")
            );
        }
        Ok(())
    }
}

/// The profile's parking place in the machine's own X and Y, and perhaps Z.
pub(super) fn parking_numbers(machine: &Machine) -> Result<(f64, f64, Option<f64>)> {
    match keys::PARK.get(machine).as_deref() {
        Some(&[x, y]) => Ok((x, y, None)),
        Some(&[x, y, z]) => Ok((x, y, Some(z))),
        _ => Err(Diagnostic::error("missing-key", "the machine's profile has no parking place")
            .hint("give `x` and `y` under [park], in the machine's own coordinates")),
    }
}

/// The parking place in the program's present coordinates, and its height if the profile gives one.
pub(super) fn parking_place(machine: &Machine, status: &Status) -> Result<(Point3, Option<f64>)> {
    let (x, y, z) = parking_numbers(machine)?;
    let Some((own, here)) = keys::MACHINE_POSITION.get(status).zip(status.position) else {
        let error = Diagnostic::error("not-supported", "the controller does not tell the machine's own coordinates");
        return Err(error.hint("use `go zero`, or a macro"));
    };
    if !status.referenced || keys::HOMED.get(status) == Some(false) {
        let error = Diagnostic::error("position-unknown", "the machine cannot park, since it has not been homed");
        return Err(error.hint("home it first, with `home` or `--home`; with no switches, use a macro"));
    }
    let target = here + Point3::new(x, y, z.unwrap_or(own.z)) - own;
    Ok((target, z.map(|_| target.z)))
}
