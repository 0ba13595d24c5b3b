//! The operator's commands.

use super::outbox::Role;
use super::overrides::{FEED, POWER, RAPID};
use super::replies::State;
use super::{CANCEL_JOG, Grbl, HOLD, Phase, RESUME};
use crate::Family;
use crate::feeder::Feeder;
use crate::paths::known;
use crate::text::{jog_words, number, strip, zeros};
use kerfline_sdk::{Action, Command, Diagnostic, Process, Result};

const FULL_POWER: u32 = 30;

impl Grbl {
    pub(super) fn execute(&mut self, command: Command) {
        let command = match command {
            Command::Manual(text) => match text.trim().to_ascii_uppercase().as_str() {
                "!" => Command::Hold,
                "~" => Command::Resume,
                "?" => Command::Manual(String::new()),
                "$C" => Command::CheckMode(self.state() != State::Check),
                _ => Command::Manual(text),
            },
            other => other,
        };
        match (command, &self.phase) {
            (command @ (Command::Stop | Command::Reset), _) => {
                self.stop();
                self.pending_action = Some(Action::Stopped);
                if command == Command::Reset {
                    self.reset();
                }
            }
            (_, Phase::Lost) => {
                let error = Diagnostic::error("no-answer", "the controller does not answer").hint("connect again");
                self.actions.extend([Action::Report(error), Action::Stopped]);
            }
            (command, Phase::Awake) => {
                self.still_reports = 0;
                self.pending_action.get_or_insert(Action::Ready);
                if let Err(error) = self.execute_awake(command) {
                    self.actions.push(Action::Report(error));
                }
            }
            _ => {}
        }
    }

    fn execute_awake(&mut self, command: Command) -> Result<()> {
        match command {
            Command::Hold => {
                (self.hold_asked, self.resume_asked) = (true, false);
                self.bytes.push(HOLD);
            }
            Command::Resume if self.hold_asked && !self.state().is_stationary() => self.resume_asked = true,
            Command::Resume => self.resume(),
            Command::FeedOverride(per_cent) => self.overrides.want(FEED, per_cent),
            Command::RapidOverride(per_cent) => self.overrides.want(RAPID, per_cent),
            Command::PowerOverride(per_cent) => self.overrides.want(POWER, per_cent),
            _ if self.feeder.is_some() => {
                let warning = Diagnostic::warning("machine-busy", "that cannot be done while a program runs");
                return Err(warning.hint("stop the program first"));
            }
            Command::CancelJog => {
                self.outbox.waiting.clear();
                self.bytes.push(CANCEL_JOG);
            }
            Command::CheckMode(false) if self.state() == State::Check => self.stop(),
            Command::CheckMode(on) if on == (self.state() == State::Check) => {}
            _ if matches!(self.state(), State::Held | State::Suspended | State::Braking) => {
                return Err(
                    Diagnostic::error("machine-held", "the machine is in a hold").hint("resume or stop it first")
                );
            }
            Command::Run | Command::DryRun => self.begin(command == Command::DryRun),
            Command::CheckMode(_) => {
                self.unchecked_frame = self.frame().filter(|_| self.state() == State::Idle);
                self.queue(Role::Command, "$C");
            }
            Command::Home => self.queue(Role::Reference, "$H"),
            Command::Unlock => self.queue(Role::Command, "$X"),
            Command::Zero(axes) => {
                let words = zeros(&axes);
                let role = if words.starts_with(" X0 Y0") { Role::Reference } else { Role::Command };
                self.queue(role, &format!("G10 L20 P0{words}"));
            }
            Command::Jog(jog) => self.queue(Role::Command, &format!("$J=G91 G21{}", jog_words(jog))),
            Command::SwitchTool(false) => self.queue(Role::Command, "M5"),
            Command::SwitchTool(true) if self.process == Process::Laser => {
                let error = Diagnostic::error("not-supported", "a laser is not switched on without a power");
                return Err(error.hint("send the G-code, such as `G1 F100 M3 S10`"));
            }
            Command::SwitchTool(true) => {
                let full = self.controller.settings.get(&FULL_POWER).copied().unwrap_or(1000.0);
                self.queue(Role::Command, &format!("M3 S{}", number(self.tracker.modes.speed.unwrap_or(full))));
            }
            Command::Manual(text) => {
                let text = strip(&text, Family::Grbl)?;
                if !text.is_empty() {
                    self.queue(Role::Manual, &text);
                }
            }
            Command::Other(other) => {
                return Err(Diagnostic::error("not-supported", format!("Grbl has no command `{}`", other.name)));
            }
            Command::Stop | Command::Reset => {}
        }
        Ok(())
    }

    pub(super) fn resume(&mut self) {
        self.hold_asked = false;
        self.bytes.push(RESUME);
    }

    fn begin(&mut self, dry: bool) {
        self.tracker.position = self.controller.position().map_or([None; 3], known);
        self.feeder = Some(Feeder::new(&self.tracker, dry));
        // Whoever starts a program takes the origin to be right.
        (self.pending_action, self.referenced) = (Some(Action::Finished), true);
        self.actions.extend(self.controller.mode_mismatch(self.process).filter(|_| !dry).map(Action::Report));
        if dry {
            self.queue(Role::Program(0), "M5");
        }
    }
}
