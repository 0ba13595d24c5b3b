//! The moves of probing: a touch, and a move that stops if it meets anything.

use super::moves::ARRIVED;
use super::{Halt, Outcome, Routine, place};
use crate::{Ending, Operator};
use kerfline_model::{Command, Diagnostic, DriverRequest, Jog, MachineState, Point3, Status, keys};

/// How far the tool draws back from a contact, in millimetres.
pub(super) const BACK_OFF: f64 = 2.0;
/// The second touch must come this near to the first.
const SAME_CONTACT: f64 = 0.25;

#[derive(Clone, Copy)]
pub(super) struct Feeds {
    pub search: f64,
    pub slow: f64,
    /// Back along a way that is known to be clear.
    pub retreat: f64,
}

impl Routine<'_> {
    /// Searches along `direction`, draws back, and touches again slowly. The tool ends a little short of the contact.
    pub(super) fn touch(&mut self, direction: Point3, distance: f64, feeds: Feeds) -> Outcome<Point3> {
        let start = self.position()?;
        let end = self.within_limits(start + direction * distance)?;
        let Some(first) = self.seek(end, feeds.search)? else {
            let searched = end.distance(start);
            let hint = match searched < distance - ARRIVED {
                true => "the machine's travel ends there: move the work further in",
                false => "check the probe's lead and clip; then start nearer, or give a longer `distance`",
            };
            let message = format!("the probe met nothing in {searched:.1} mm, and the origin is as it was");
            return Err(Diagnostic::error("probe-missed", message).hint(hint).into());
        };
        // Only the way that it came is known to be clear, as in a narrow hole.
        let behind = first - direction * BACK_OFF.min(first.distance(start));
        self.move_to(behind, feeds.retreat)?;
        let second = self.seek(self.within_limits(first + direction * SAME_CONTACT)?, feeds.slow)?;
        let Some(contact) = second.filter(|second| second.distance(first) <= SAME_CONTACT) else {
            let error = Diagnostic::error("probe-unsure", "the two touches do not agree, and the origin is as it was");
            return Err(error.hint("hold the plate still, check its lead, and probe again").into());
        };
        self.move_to(behind, feeds.retreat)?;
        Ok(contact)
    }

    /// Moves where the plate or the work may be in the way, and fails if it is. `hint` says what to do then.
    pub(super) fn feel_way(&mut self, by: Point3, feeds: Feeds, hint: &str) -> Outcome {
        let start = self.position()?;
        let Some(contact) = self.seek(start + by, feeds.search)? else { return Ok(()) };
        self.move_to(start, feeds.retreat)?;
        let message = format!("the probe met something at {}, and the origin is as it was", place(contact));
        Err(Diagnostic::error("probe-blocked", message).hint(hint).into())
    }

    /// Moves towards `end` until the probe closes. None if it came all the way.
    fn seek(&mut self, end: Point3, feed: f64) -> Outcome<Option<Point3>> {
        let by = self.way_to(end)?;
        if by == Point3::default() {
            return Ok(None);
        }
        let mut holding = HoldingErrors { operator: self.operator, errors: Vec::new(), is_stopped: false };
        let ending = self.link.perform(DriverRequest::Probe(Jog { by, feed }).into(), &mut holding);
        let (HoldingErrors { errors, is_stopped, .. }, status) = (holding, self.link.status());
        let contact = keys::CONTACT.get(status);
        // To a driver every miss is an error. Whether it is one here is for the caller to say.
        let came_all_the_way = status.position.is_some_and(|at| at.distance(end) <= ARRIVED.min(by.length() / 2.0));
        let has_missed = contact.is_none() && came_all_the_way && status.state != MachineState::Alarm;
        match ending {
            Ok(Ending::Failed) if has_missed && is_stopped => return Err(Halt::Ended(Ending::Stopped)),
            Ok(Ending::Failed) if has_missed && errors.len() == 1 => return Ok(None),
            Ok(Ending::Done) if is_stopped => return Err(Halt::Ended(Ending::Stopped)),
            _ => {}
        }
        errors.iter().for_each(|error| self.operator.tell(error));
        match (ending.map_err(Halt::Broken)?, contact) {
            (Ending::Done, Some(contact)) => Ok(Some(contact)),
            (Ending::Done, None) => {
                let error = Diagnostic::error("not-supported", "the controller does not say where the probe closed");
                Err(error.hint("jog to the place, and use `zero`").into())
            }
            (ending, _) => Err(Halt::Ended(ending)),
        }
    }
}

/// Keeps errors from the operator, until it is known what they mean.
struct HoldingErrors<'a> {
    operator: &'a mut dyn Operator,
    errors: Vec<Diagnostic>,
    /// The operator has asked for an end, which neither a miss nor a contact may hide.
    is_stopped: bool,
}

impl Operator for HoldingErrors<'_> {
    fn command(&mut self) -> Option<Command> {
        let command = self.operator.command();
        self.is_stopped |= matches!(command, Some(Command::Stop | Command::Reset | Command::CancelJog));
        command
    }

    fn tell(&mut self, diagnostic: &Diagnostic) {
        if diagnostic.is_error() { self.errors.push(diagnostic.clone()) } else { self.operator.tell(diagnostic) }
    }

    fn reply(&mut self, text: &str) {
        self.operator.reply(text);
    }

    fn status(&mut self, status: &Status) {
        self.operator.status(status);
    }
}
