//! Sets again the offsets that a reset drops, or says that the origin has moved.

use super::offsets::Frame;
use super::outbox::Role;
use super::replies::State;
use super::{Grbl, Phase};
use kerfline_sdk::{Action, Diagnostic, Point3, Process};

impl Grbl {
    /// The lines that bring back the offsets which this stop, or an earlier one, has dropped.
    pub(super) fn restoring_lines(&self) -> Vec<String> {
        let frame = if let Phase::Stopping(stopping) = &self.phase { stopping.frame } else { self.owed };
        let (offsets, unit) = (&self.controller.offsets, self.controller.settings.unit());
        frame
            .zip(self.controller.machine_position())
            .map_or(Vec::new(), |(frame, at)| offsets.restoring(frame, at, unit))
    }

    pub(super) fn queue_restoring(&mut self, lines: &[String]) {
        lines.iter().for_each(|line| self.queue(Role::Command, line));
        self.read_offsets();
    }

    /// The alarm that kept the offsets from being set again has been cleared.
    pub(super) fn repay_offsets(&mut self) {
        let lines = self.restoring_lines();
        self.queue_restoring(&lines);
        self.owed = None;
        let note = Diagnostic::note("origin-restored", "the offsets that the reset dropped are set again");
        self.actions.extend((!lines.is_empty()).then_some(Action::Report(note)));
    }

    /// The offsets cannot be set again now.
    pub(super) fn owe(&mut self, frame: Frame, state: State) {
        let (offsets, unit) = (&self.controller.offsets, self.controller.settings.unit());
        // A torch finds its height again by itself.
        let matters = self.setup.machine.process == Process::Mill || offsets.is_aside_from(frame, unit);
        let Point3 { x, y, z } = offsets.distance_from(frame, unit);
        let message = match state.is_held() {
            true => "THE ORIGIN MAY HAVE MOVED: the reset drops what G92, G43.1 or G55 to G59 had set".into(),
            false => format!(
                "THE ORIGIN HAS MOVED by X{x:.3} Y{y:.3} Z{z:.3}: the reset dropped what G92, G43.1 or G55 to G59 had set"
            ),
        };
        let hint = match state {
            State::Idle => "set the origin again",
            _ => "it is put back if the machine is freed over this connection; otherwise set the origin again",
        };
        self.actions.push(Action::Report(Diagnostic::warning("origin-lost", message).hint(hint)));
        self.referenced &= !matters;
        self.owed = Some(frame).filter(|_| state != State::Idle);
    }
}
