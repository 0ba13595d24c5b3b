//! The operator's commands.

use super::outbox::Role;
use super::overrides::{FEED, POWER, RAPID};
use super::replies::State;
use super::{Grbl, Phase, USUAL_FULL_POWER};
use crate::Family;
use crate::modes::work_offset_code;
use crate::text::{code, jog_words, number, strip};
use kerfline_sdk::{Action, Command, Diagnostic, DriverRequest, Process, Result};

const CANCEL_JOG: u8 = 0x85;
/// A laser burns only in a feed mode, which needs a feed. Jogs bring their own.
const ANY_FEED: &str = "F100";

impl Grbl {
    pub(super) fn execute(&mut self, command: Command) {
        let command = match command {
            Command::Manual(text) => match text.trim().to_ascii_uppercase().as_str() {
                "!" => Command::Hold,
                // Only the host may end a tool change, since it has the program's lines to give.
                "~" if self.awaited_tool().is_some() => Command::Manual(String::new()),
                "~" => Command::Resume,
                "?" => Command::Manual(String::new()),
                "$C" => Command::CheckMode(self.state() != State::Check),
                "$X" => Command::Unlock,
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
            (command @ (Command::Home | Command::Unlock), Phase::Awake) if self.needs_reset => {
                self.reset_before(command)
            }
            (command, Phase::Awake) => {
                self.still_reports = 0;
                if command == Command::Resume && self.awaited_tool().is_some() && self.pending_action.is_none() {
                    return self.leave_change();
                }
                self.pending_action.get_or_insert(Action::Ready);
                if let Err(error) = self.execute_awake(command) {
                    self.actions.push(Action::Report(error));
                }
            }
            _ => {}
        }
    }

    fn execute_awake(&mut self, command: Command) -> Result<()> {
        let (state, is_changing) = (self.state(), self.awaited_tool().is_some());
        let starts = matches!(command, Command::Run | Command::DryRun | Command::CheckMode(_));
        match command {
            Command::Hold => self.hold(),
            Command::Resume => self.resume(),
            Command::FeedOverride(per_cent) => self.overrides.want(FEED, per_cent),
            Command::RapidOverride(per_cent) => self.overrides.want(RAPID, per_cent),
            Command::PowerOverride(per_cent) => self.overrides.want(POWER, per_cent),
            _ if self.job.is_some() && (starts || !is_changing) => {
                let warning = Diagnostic::warning("machine-busy", "that cannot be done while a program runs");
                return Err(warning.hint("stop the program first"));
            }
            Command::CancelJog => {
                self.outbox.waiting.retain(|line| !line.text.starts_with("$J="));
                self.bytes.push(CANCEL_JOG);
            }
            Command::CheckMode(false) if state == State::Check => self.stop(),
            Command::CheckMode(on) if on == (state == State::Check) => {}
            _ if state.is_held() || matches!(state, State::Braking | State::Parking) => {
                let cause = state.held_for().unwrap_or("the machine is in a hold");
                return Err(Diagnostic::error("machine-held", cause).hint("resume or stop it first"));
            }
            Command::Run | Command::DryRun => self.begin(command == Command::DryRun),
            Command::Manual(text) => {
                let text = strip(&text, Family::Grbl)?;
                if !text.is_empty() {
                    self.queue_foreign(Role::Manual, &text);
                }
            }
            Command::SwitchTool(false) => self.switch_tool("M5"),
            _ if state == State::Check => {
                return Err(
                    Diagnostic::error("machine-busy", "that cannot be done in check mode").hint("leave it first")
                );
            }
            Command::CheckMode(_) => {
                // A tool that is on would stay on throughout.
                self.queue(Role::Command, "M5");
                self.queue(Role::Command, "$C");
            }
            Command::Home => self.queue(Role::Reference, "$H"),
            Command::Unlock => self.queue(Role::Command, "$X"),
            Command::Zero(axes) => {
                self.set_position(['X', 'Y', 'Z'].map(|axis| axes.to_ascii_uppercase().contains(axis).then_some(0.0)))
            }
            Command::Jog(jog) => self.queue(Role::Command, &format!("$J=G91 G21{}", jog_words(jog))),
            Command::SwitchTool(true) if self.setup.machine.process == Process::Laser => {
                let error = Diagnostic::error("not-supported", "a laser is not switched on without a power");
                return Err(error.hint("light it at a low power with `beam`"));
            }
            Command::SwitchTool(true) => {
                self.switch_tool(&format!("M3 S{}", number(self.tracker.modes.speed.unwrap_or(self.full_power()))))
            }
            Command::Other(other) => {
                let unknown = || Diagnostic::error("not-supported", format!("Grbl has no command `{}`", other.name));
                return DriverRequest::of(&other).and_then(|request| self.grant(request)).ok_or_else(unknown)?;
            }
            Command::Stop | Command::Reset => {}
        }
        Ok(())
    }

    /// None for a request that this driver does not know.
    fn grant(&mut self, request: DriverRequest) -> Option<Result<()>> {
        match request {
            DriverRequest::Probe(jog) => return Some(self.probe(jog)),
            DriverRequest::SetPosition(axes) => self.set_position(axes),
            DriverRequest::WorkOffset(number) => {
                let Some(tenths) = work_offset_code(number) else {
                    let error = Diagnostic::error("not-supported", format!("there is no work offset {number}"));
                    return Some(Err(error.hint("use G54 to G59")));
                };
                self.queue(Role::Command, &code('G', tenths));
                self.read_offsets();
            }
            DriverRequest::Beam(_) if self.setup.machine.process != Process::Laser => {
                let error = Diagnostic::error("not-supported", "only a laser has a beam to light");
                return Some(Err(error.hint("use the profile of a laser")));
            }
            // M4 would be dark at rest.
            DriverRequest::Beam(share) => {
                let speed = share.clamp(0.0, 1.0) * self.full_power();
                self.switch_tool(&format!("G94 G1 {ANY_FEED} M3 S{}", number(speed)));
            }
            _ => return None,
        }
        Some(Ok(()))
    }

    fn full_power(&self) -> f64 {
        self.controller.settings.full_power().unwrap_or(USUAL_FULL_POWER)
    }

    fn switch_tool(&mut self, line: &str) {
        self.queue(Role::Command, line);
        self.queue(Role::Query, "$G");
    }

    fn set_position(&mut self, axes: [Option<f64>; 3]) {
        let words = self.tracker.modes.axis_words(axes);
        let role = if axes[0].is_some() && axes[1].is_some() { Role::Reference } else { Role::Command };
        self.queue(role, &format!("G10 L20 P0{words}"));
    }
}
