//! The operator's commands.

use super::protocol::Role;
use super::{LONGEST_COMMAND, Marlin, Phase, long_line};
use crate::Family;
use crate::feeder::Feeder;
use crate::modes::{INCHES, INCREMENTAL};
use crate::text::{jog_words, strip, zeros};
use kerfline_sdk::{Action, Command, Diagnostic, Jog, Process, Result};

fn unsupported(what: &str) -> Diagnostic {
    Diagnostic::error("not-supported", format!("Marlin has no {what}"))
}

impl Marlin {
    pub(super) fn execute(&mut self, command: Command) {
        match (command, self.phase) {
            (Command::Stop | Command::Reset, _) => self.stop(),
            (_, Phase::Lost) => {
                let error = Diagnostic::error("no-answer", "the controller does not answer").hint("connect again");
                self.actions.extend([Action::Report(error), Action::Stopped]);
            }
            (command, Phase::Awake) => {
                self.pending_action.get_or_insert(Action::Ready);
                if let Err(error) = self.execute_awake(command) {
                    // An error would end the program.
                    let severity = if self.feeder.is_some() { kerfline_sdk::Severity::Warning } else { error.severity };
                    self.actions.push(Action::Report(Diagnostic { severity, ..error }));
                }
            }
            _ => {}
        }
    }

    fn execute_awake(&mut self, command: Command) -> Result<()> {
        match command {
            Command::Hold if self.feeder.is_some() => self.hold(),
            Command::Resume => {
                let again = self.held.take().filter(|modes| modes.switch != self.tracker.modes.switch);
                again.and_then(|modes| modes.switch_line()).iter().for_each(|line| self.queue(Role::Command, line));
            }
            Command::FeedOverride(per_cent) => self.queue(Role::Command, &format!("M220 S{}", per_cent.clamp(10, 200))),
            Command::RapidOverride(_) | Command::PowerOverride(_) => return Err(unsupported("such override")),
            _ if self.feeder.is_some() => {
                let error = Diagnostic::error("machine-busy", "that cannot be done while a program runs");
                return Err(error.hint("stop the program first"));
            }
            Command::Run | Command::DryRun => {
                self.feeder = Some(Feeder::new(&self.tracker, command == Command::DryRun));
                // Whoever starts a program takes the origin to be right.
                (self.pending_action, self.referenced) = (Some(Action::Finished), Some(true));
            }
            Command::Home => self.carry_out(Role::Reference, "G28"),
            Command::Unlock => self.carry_out(Role::Command, "M999"),
            Command::Zero(axes) => {
                let words = zeros(&axes);
                let role = if words.starts_with(" X0 Y0") { Role::Reference } else { Role::Command };
                self.carry_out(role, &format!("G92{words}"));
            }
            Command::Jog(jog) => {
                let (modes, unit) = (&self.tracker.modes, if self.tracker.modes.is(INCHES) { 25.4 } else { 1.0 });
                let distance = if modes.is(INCREMENTAL) { "G91" } else { "G90" };
                let words = jog_words(Jog { by: jog.by / unit, feed: jog.feed / unit });
                self.queue(Role::Command, "G91");
                self.queue(Role::Command, &format!("G0{words}"));
                self.carry_out(Role::Command, distance);
            }
            Command::SwitchTool(false) => self.switch_tool_off(),
            Command::SwitchTool(true) if self.setup.machine.process == Process::Laser => {
                let error = Diagnostic::error("not-supported", "a laser is not switched on without a power");
                return Err(error.hint("send the G-code, such as `M3 S5`"));
            }
            Command::SwitchTool(true) => self.carry_out(Role::Command, "M3"),
            Command::Manual(text) => match strip(&text, Family::Marlin)? {
                text if text.len() > LONGEST_COMMAND => return Err(long_line(0)),
                text if text.is_empty() => {}
                text => self.carry_out(Role::Manual, &text),
            },
            Command::CheckMode(true) => return Err(unsupported("check mode").hint("use `--dry-run`")),
            Command::Other(other) => return Err(unsupported(&format!("command `{}`", other.name))),
            Command::Hold | Command::CancelJog | Command::CheckMode(false) | Command::Stop | Command::Reset => {}
        }
        Ok(())
    }

    fn carry_out(&mut self, role: Role, text: &str) {
        self.queue(role, text);
        self.query_position();
    }

    /// Lets the queued moves run out, and then darkens a beam.
    pub(super) fn hold(&mut self) {
        if self.held.is_none() {
            self.held = Some(self.tracker.modes.clone());
            if self.setup.machine.process != Process::Mill && self.tracker.modes.switch.is_some() {
                self.switch_tool_off();
            }
            self.query_position();
        }
    }
}
