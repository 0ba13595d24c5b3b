//! The operator's commands.

use crate::replies::Condition;
use crate::tasks::{Task, TaskBuilder};
use crate::{Phase, Run, StepDriver};
use kerfline_sdk::{Action, Command, Diagnostic, Jog, Result, Severity};
use kerfline_step_code::interpreter::{Interpreter, known};
use kerfline_step_code::language::{MOST_STEPS, Statement, parse};

fn unsupported<T>(what: &str, hint: &str) -> Result<T> {
    Err(Diagnostic::error("not-supported", format!("a step controller has no {what}")).hint(hint))
}

impl StepDriver {
    pub(crate) fn handle_command(&mut self, command: Command) {
        match (command, self.phase) {
            (Command::Stop | Command::Reset, _) => self.stop(),
            (_, Phase::Disconnected) => {
                self.fail(Diagnostic::error("no-answer", "the controller does not answer").hint("connect again"));
            }
            (command, Phase::Connected) => {
                let starts = matches!(command, Command::Run | Command::DryRun) && self.run.is_none();
                self.pending_action.get_or_insert(Action::Ready);
                self.status_due = self.now;
                match self.handle_while_connected(command) {
                    Ok(()) => {}
                    Err(error) if starts => self.fail(error),
                    Err(error) => {
                        // An error would end the program.
                        let severity = if self.run.is_some() { Severity::Warning } else { error.severity };
                        self.actions.push(Action::Report(Diagnostic { severity, ..error }));
                    }
                }
            }
            _ => {}
        }
    }

    fn handle_while_connected(&mut self, command: Command) -> Result<()> {
        let share = |per_cent: u32, most| f64::from(per_cent.clamp(10, most)) / 100.0;
        match command {
            Command::Hold if self.run.is_some() => self.held = true,
            Command::Hold | Command::CancelJog => self.cancelling = self.run.is_none(),
            Command::Resume => self.held = false,
            Command::FeedOverride(per_cent) => self.step_timer.feed_share = share(per_cent, 200),
            Command::RapidOverride(per_cent) => self.step_timer.rapid_share = share(per_cent, 100),
            Command::PowerOverride(_) => return unsupported("control of the spindle's speed", "set it on the spindle"),
            _ if self.run.is_some() => {
                let error = Diagnostic::error("machine-busy", "that cannot be done while a program runs");
                return Err(error.hint("stop the program first"));
            }
            Command::Run | Command::DryRun => self.start(command == Command::DryRun)?,
            Command::Home => self.run_manual_line("Q")?,
            Command::Zero(axes) if ['X', 'Y'].iter().all(|axis| axes.to_uppercase().contains(*axis)) => {
                self.run_manual_line("A")?
            }
            Command::Zero(_) => {
                return unsupported("zero for one axis", "zero all at once; `V` finds heights by the top switch");
            }
            Command::Jog(jog) => self.jog(jog)?,
            Command::SwitchTool(on) => self.run_manual_line(if on { "R" } else { "E" })?,
            Command::Manual(line) => self.run_manual_line(&line)?,
            Command::Unlock => return unsupported("unlock command", "jog to the origin, and zero the machine there"),
            Command::CheckMode(true) => return unsupported("check mode", "use `--dry-run`"),
            Command::Other(other) => {
                return unsupported(&format!("command `{}`", other.name), "type step code instead");
            }
            Command::CheckMode(false) | Command::Stop | Command::Reset => {}
        }
        Ok(())
    }

    fn start(&mut self, dry: bool) -> Result<()> {
        if self.condition == Some(Condition::Tripped) {
            let error = Diagnostic::error("controller-alarm", "a switch has tripped since the machine was zeroed");
            return Err(error.hint("jog to the origin, and zero the machine there"));
        }
        if self.condition == Some(Condition::NotZeroed) && self.target == [Some(0); 3] {
            // This changes no count, and lets a restart show.
            self.run_manual_line("A")?;
        }
        if dry {
            self.run_manual_line("E")?;
        }
        self.polling.begin_run();
        // Whoever starts a program vouches for its origin.
        self.referenced = true;
        (self.begun_line, self.reported_line, self.pending_action) = (0, 0, Some(Action::Finished));
        let task_builder = TaskBuilder::new(Interpreter::new(self.scale, &self.setup, self.target), dry);
        self.run = Some(Run { task_builder, asked: false, ended: false });
        Ok(())
    }

    /// Carries out a line that is not a program's.
    fn run_manual_line(&mut self, line: &str) -> Result<()> {
        let mut task_builder =
            TaskBuilder::new(Interpreter::new(self.scale, &self.setup, self.target).for_console(), false);
        task_builder.add(0, line, &self.step_timer, &mut self.tasks)?;
        self.target = task_builder.interpreter.position;
        self.echo = matches!(parse(line), Ok((Some(Statement::Test | Statement::AskPosition), _)));
        if !matches!(self.tasks.back(), Some(Task::Sync)) {
            self.tasks.push_back(Task::Sync);
        }
        Ok(())
    }

    fn jog(&mut self, Jog { by, feed }: Jog) -> Result<()> {
        let wanted = [0, 1, 2].map(|axis| [by.x, by.y, by.z][axis] * self.scale.0[axis] + self.jog_remainder[axis]);
        if !(feed >= 0.1 && wanted.iter().all(|steps| steps.abs() < MOST_STEPS as f64)) {
            return Err(Diagnostic::error("bad-value", "that is no distance or no feed to jog at").hint("give others"));
        }
        let steps = wanted.map(|steps| steps.round() as i64);
        let target = [0, 1, 2].map(|axis| self.target[axis].map(|target| target + steps[axis]));
        if let (Some(from), Some(to), Some(travel), true) =
            (known(self.target), known(target), self.setup.machine.travel, self.referenced)
        {
            let beyond = |steps| {
                let point = self.scale.millimetres(steps);
                let (x, y) = (point.x.clamp(travel.min.x, travel.max.x), point.y.clamp(travel.min.y, travel.max.y));
                // Rounding may put the very end of the travel a part of a step outside.
                ((point.x - x).abs() * self.scale.0[0]).max((point.y - y).abs() * self.scale.0[1]).round()
            };
            if beyond(to) > beyond(from) {
                return Err(
                    Diagnostic::error("overtravel", "the jog would leave the machine's travel").hint("jog less far")
                );
            }
        }
        (self.target, self.jog_remainder) = (target, [0, 1, 2].map(|axis| wanted[axis] - steps[axis] as f64));
        if steps != [0; 3] {
            self.tasks.extend([Task::Move(self.step_timer.line(steps, false, Some(feed))), Task::Sync]);
        }
        Ok(())
    }
}
