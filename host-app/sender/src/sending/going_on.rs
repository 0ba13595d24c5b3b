//! Decides whether a program may go on in its middle, and from where.

use super::{RESTART_WAIT, Sending};
use crate::{
    Ending, Journal, Link, Mode, Operator, ProgramFile, Record, ResumePlan, RunState, SendOptions, Start, Summary,
    printing, resume,
};
use kerfline_model::{Diagnostic, MachineState, ProgramLine, Result, Status};

impl Sending<'_> {
    /// Sees to it that Z is not homed under a print. Returns the nozzle's height, if the controller must be told it.
    pub(super) fn prepare_print(&mut self, status: &Status, operator: &mut dyn Operator) -> Result<Option<f64>> {
        if let Some(earlier) = &self.earlier
            && !printing::has_begun(earlier, &mut self.program, self.drivers)?
        {
            operator.tell(&Diagnostic::note(
                "nothing-printed",
                "the run laid no filament, so the print starts from the top",
            ));
            (self.options.start, self.earlier, self.done) = (Start::Beginning, None, 0);
        }
        printing::check_level(self.drivers.setup, self.options.mode, &self.options.start)?;
        if self.options.start == Start::Beginning || self.options.mode == Mode::Outline {
            return Ok(None);
        }
        self.options.home = false;
        if self.options.position_known {
            return Ok(None);
        }
        let height =
            printing::lost_height(self.earlier.as_ref(), status, &mut self.done, &mut self.program, self.drivers)?;
        height.iter().for_each(|height| operator.tell(&printing::assumption(*height)));
        Ok(height)
    }

    /// After a kill or a pulled cable, the machine has run on through the lines that it had.
    pub(super) fn allow_for_unattended_lines(&mut self, status: &Status, operator: &mut dyn Operator) -> Result<()> {
        let Some(earlier) = &self.earlier else { return Ok(()) };
        let is_sure = status.referenced && earlier.position_known && resume::origin_shift(earlier, status).is_none();
        let position = status.position.filter(|_| is_sure);
        let found =
            position.map(|at| resume::finished_by(earlier, at, status, &mut self.program, self.drivers)).transpose()?;
        self.done = found.flatten().unwrap_or(self.done);
        if found == Some(None) && !self.options.home {
            let warning = Diagnostic::warning("machine-moved", "the machine is not where the run left it");
            operator.tell(&warning.hint("if it has been switched off since, home it or set its origin first"));
        }
        if found.flatten().is_none() && earlier.state != RunState::Stopped && earlier.sent > self.done {
            let message = format!("lines {} to {} had been sent, and may have been cut", self.done + 1, earlier.sent);
            operator.tell(
                &Diagnostic::warning("progress-unsure", message).hint("if they were, skip them with `--from-line`"),
            );
        }
        Ok(())
    }

    pub(super) fn close_finished(mut self, status: &Status, operator: &mut dyn Operator) -> Summary {
        operator.tell(&Diagnostic::note("nothing-left", "the machine has already run the program to its end"));
        let record = Record { state: RunState::Finished, ..self.record(self.preflight.lines, status) };
        let journalled = self.journal.as_mut().is_some_and(|journal| journal.write(&record).is_ok());
        Summary { record: Some(record), journalled, ..Summary::unsent(Ending::Done) }
    }

    pub(super) fn check_machine(&self, status: &Status, rejoins: bool) -> Result<()> {
        let SendOptions { home, position_known, .. } = self.options;
        if status.state == MachineState::Alarm {
            let error = Diagnostic::error("controller-alarm", "the controller is locked by an alarm");
            return Err(error.hint("add `--home`, or `--unlock` if it has no homing switches"));
        }
        let earlier =
            self.earlier.as_ref().or(self.recut.as_ref().and_then(|(_, run)| run.as_ref().filter(|_| rejoins)));
        let was_lost = earlier.is_some_and(|earlier| !earlier.position_known);
        if rejoins && !position_known && (!status.referenced || was_lost && !home) {
            let cause = if was_lost {
                "it may have lost steps when the run ended"
            } else {
                "it has not been homed since it was switched on, or stands at its own zero, which looks the same"
            };
            let error = Diagnostic::error("position-unknown", format!("the machine's position is unknown: {cause}"));
            return Err(error
                .hint("add `--home`; or set the same origin again in `kerfline console`, and add `--position-known`"));
        }
        if let Some(shift) =
            earlier.and_then(|earlier| resume::origin_shift(earlier, status)).filter(|_| !position_known)
        {
            let error =
                Diagnostic::error("position-unknown", format!("the origin has moved by {shift:.3} mm since the run"));
            return Err(error.hint("put it back; or, if it lies right on the sheet, add `--position-known`"));
        }
        Ok(())
    }

    pub(super) fn ask(&self, plan: &[ProgramLine], link: &mut Link, operator: &mut dyn Operator) -> Result<Ending> {
        let (line, position) = (self.done + 1, link.status().position);
        let part = self.preflight.part_at(line).map(String::from);
        let resume_plan = match &self.recut {
            Some((recut, _)) => recut.plan_from(position)?,
            None => ResumePlan { line, part, position, plan: plan.into(), only: None },
        };
        if operator.confirm(&resume_plan) { link.poll_idle(RESTART_WAIT, operator) } else { Ok(Ending::Stopped) }
    }
}

pub(super) fn resumable(
    last: Option<Record>,
    program: &ProgramFile,
    options: &SendOptions,
    journal: &Journal,
) -> Result<Record> {
    const OTHER_START_HINT: &str = "run it from its start, or choose a place with `--from-line` or `--from-part`";
    let (code, cause) = match last {
        None => ("nothing-to-resume", "holds no run of this program"),
        Some(last) if last.program_sha256 != program.sha256 => {
            ("program-changed", "is of another program: this one has changed since it was sent")
        }
        Some(last) if last.state == RunState::Finished => ("nothing-to-resume", "says that the program ran to its end"),
        Some(last) if last.simulated && !options.simulated => ("nothing-to-resume", "is of a run on a virtual machine"),
        Some(last) => return Ok(last),
    };
    Err(journal.error(code, cause).hint(OTHER_START_HINT))
}
