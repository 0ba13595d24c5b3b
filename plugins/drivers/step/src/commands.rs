//! The operator's commands.

use crate::replies::Condition;
use crate::tasks::{Task, Translator};
use crate::{Phase, Run, StepDriver};
use kerfline_sdk::{Action, Command, Diagnostic, Jog, Result, Severity};
use kerfline_step_code::interpreter::{Interpreter, known};
use kerfline_step_code::language::{MOST_STEPS, Statement, parse};

fn lacks<T>(what: &str, hint: &str) -> Result<T> {
    Err(Diagnostic::error("not-supported", format!("a step controller has no {what}")).hint(hint))
}

impl StepDriver {
    pub(crate) fn obey(&mut self, command: Command) {
        match (command, self.phase) {
            (Command::Stop | Command::Reset, _) => self.stop(),
            (_, Phase::Lost) => {
                self.fail(Diagnostic::error("no-answer", "the controller does not answer").hint("connect again"));
            }
            (command, Phase::Awake) => {
                let starts = matches!(command, Command::Run | Command::DryRun) && self.run.is_none();
                self.owed.get_or_insert(Action::Ready);
                self.status_due = self.now;
                match self.obey_awake(command) {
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

    fn obey_awake(&mut self, command: Command) -> Result<()> {
        let share = |per_cent: u32, most| f64::from(per_cent.clamp(10, most)) / 100.0;
        match command {
            Command::Hold if self.run.is_some() => self.held = true,
            Command::Hold | Command::CancelJog => self.cancelling = self.run.is_none(),
            Command::Resume => self.held = false,
            Command::FeedOverride(per_cent) => self.pacer.feed_share = share(per_cent, 200),
            Command::RapidOverride(per_cent) => self.pacer.rapid_share = share(per_cent, 100),
            Command::PowerOverride(_) => return lacks("control of the spindle's speed", "set it on the spindle"),
            _ if self.run.is_some() => {
                let error = Diagnostic::error("machine-busy", "that cannot be done while a program runs");
                return Err(error.hint("stop the program first"));
            }
            Command::Run | Command::DryRun => self.start(command == Command::DryRun)?,
            Command::Home => self.typed("Q")?,
            Command::Zero(axes) if ['X', 'Y'].iter().all(|axis| axes.to_uppercase().contains(*axis)) => {
                self.typed("A")?
            }
            Command::Zero(_) => {
                return lacks("zero for one axis", "zero all at once; `V` finds heights by the top switch");
            }
            Command::Jog(jog) => self.jog(jog)?,
            Command::SwitchTool(on) => self.typed(if on { "R" } else { "E" })?,
            Command::Manual(line) => self.typed(&line)?,
            Command::Unlock => return lacks("unlock command", "jog to the origin, and zero the machine there"),
            Command::CheckMode(true) => return lacks("check mode", "use `--dry-run`"),
            Command::Other(other) => return lacks(&format!("command `{}`", other.name), "type step code instead"),
            Command::CheckMode(false) | Command::Stop | Command::Reset => {}
        }
        Ok(())
    }

    fn start(&mut self, dry: bool) -> Result<()> {
        if self.condition == Some(Condition::Tripped) {
            let error = Diagnostic::error("controller-alarm", "a switch has tripped since the machine was zeroed");
            return Err(error.hint("jog to the origin, and zero the machine there"));
        }
        if self.condition == Some(Condition::Fresh) && self.goal == [Some(0); 3] {
            // This changes no count, and lets a restart show.
            self.typed("A")?;
        }
        if dry {
            self.typed("E")?;
        }
        self.checks.begin_run();
        // Whoever starts a program vouches for its origin.
        self.referenced = true;
        (self.begun_line, self.told_line, self.owed) = (0, 0, Some(Action::Finished));
        let translator = Translator::new(Interpreter::new(self.scale, &self.setup, self.goal), dry);
        self.run = Some(Run { translator, asked: false, ended: false });
        Ok(())
    }

    /// Carries out a line that is not a program's.
    fn typed(&mut self, line: &str) -> Result<()> {
        let mut translator = Translator::new(Interpreter::new(self.scale, &self.setup, self.goal).for_console(), false);
        translator.add(0, line, &self.pacer, &mut self.tasks)?;
        self.goal = translator.interpreter.position;
        self.echo = matches!(parse(line), Ok((Some(Statement::Test | Statement::AskPosition), _)));
        if !matches!(self.tasks.back(), Some(Task::Settle)) {
            self.tasks.push_back(Task::Settle);
        }
        Ok(())
    }

    fn jog(&mut self, Jog { by, feed }: Jog) -> Result<()> {
        let wanted = [0, 1, 2].map(|axis| [by.x, by.y, by.z][axis] * self.scale.0[axis] + self.jog_remainder[axis]);
        if !(feed >= 0.1 && wanted.iter().all(|steps| steps.abs() < MOST_STEPS as f64)) {
            return Err(Diagnostic::error("bad-value", "that is no distance or no feed to jog at").hint("give others"));
        }
        let steps = wanted.map(|steps| steps.round() as i64);
        let goal = [0, 1, 2].map(|axis| self.goal[axis].map(|goal| goal + steps[axis]));
        if let (Some(from), Some(to), Some(travel), true) =
            (known(self.goal), known(goal), self.setup.machine.travel, self.referenced)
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
        (self.goal, self.jog_remainder) = (goal, [0, 1, 2].map(|axis| wanted[axis] - steps[axis] as f64));
        if steps != [0; 3] {
            self.tasks.extend([Task::Move(self.pacer.line(steps, false, Some(feed))), Task::Settle]);
        }
        Ok(())
    }
}
