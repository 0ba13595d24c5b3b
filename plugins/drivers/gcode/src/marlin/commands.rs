//! The operator's commands.

use super::pausing::Hold;
use super::protocol::{Role, code_of};
use super::tool_change::Tools;
use super::{LONGEST_COMMAND, Marlin, Phase, long_line};
use crate::Family;
use crate::feeder::Feeder;
use crate::modes::{INCREMENTAL, work_offset_code};
use crate::printer::Printer;
use crate::text::{code, jog_words, number, strip, zeros};
use kerfline_sdk::{Action, Command, Diagnostic, DriverRequest, Jog, Process, Result, Severity, keys};

pub fn unsupported(what: &str) -> Diagnostic {
    Diagnostic::error("not-supported", format!("Marlin has no {what}"))
}

impl Marlin {
    pub(super) fn execute(&mut self, command: Command) {
        match (command, self.phase) {
            // Another halt would only cut short the lines that switch off and lift.
            (Command::Stop, Phase::Awake) if self.stop_began.is_some() => {}
            (command @ (Command::Stop | Command::Reset), _) => self.stop(command == Command::Reset),
            (_, Phase::Lost) => {
                let error = Diagnostic::error("no-answer", "the controller does not answer").hint("connect again");
                self.actions.extend([Action::Report(error), Action::Stopped]);
            }
            (command, Phase::Awake) if self.stop_began.is_none() => {
                self.pending_action.get_or_insert(Action::Ready);
                self.owes_ready |= self.awaits_tool() && command != Command::Resume;
                if let Err(error) = self.execute_awake(command) {
                    // An error would end the program.
                    let severity = if self.is_running() { Severity::Warning } else { error.severity };
                    self.report(Diagnostic { severity, ..error });
                }
            }
            _ => {}
        }
    }

    fn awaits_tool(&self) -> bool {
        self.held.as_ref().is_some_and(Hold::awaits_tool)
    }

    /// A program has the machine.
    pub(super) fn is_running(&self) -> bool {
        self.feeder.is_some() && !self.awaits_tool()
    }

    fn execute_awake(&mut self, command: Command) -> Result<()> {
        let is_ending = self.feeder.is_none() && self.pending_action == Some(Action::Finished);
        match command {
            Command::Hold if self.feeder.is_some() => self.hold(None),
            Command::Hold => {}
            Command::Resume => self.resume(),
            Command::FeedOverride(per_cent) => {
                self.feed_override = per_cent.clamp(10, 200);
                self.queue(Role::Command, &format!("M220 S{}", self.feed_override));
            }
            Command::RapidOverride(_) | Command::PowerOverride(_) => return Err(unsupported("such override")),
            Command::Run | Command::DryRun if self.feeder.is_none() && !is_ending => {
                self.check_rotary_axes()?;
                self.begin(command == Command::DryRun)
            }
            _ if self.is_running() || is_ending || matches!(command, Command::Run | Command::DryRun) => {
                let warning = Diagnostic::warning("machine-busy", "that cannot be done while a program runs");
                return Err(warning.hint("stop the program first"));
            }
            Command::Home => self.carry_out(Role::Reference, "G28"),
            // Without `S1` it asks for the next line again.
            Command::Unlock => self.carry_out(Role::Command, "M999 S1"),
            Command::Zero(axes) => self.set_position(&zeros(&axes)),
            Command::Jog(jog) => {
                // Marlin may have put the beam out while it stood, and does so for a `G0`.
                self.queue_all(Role::Command, self.beam.clone());
                self.move_by(Role::Command, if self.beam.is_some() { "G1" } else { "G0" }, jog);
                self.query_position();
            }
            Command::SwitchTool(false) => self.switch_tool_off(),
            Command::SwitchTool(true) if self.prints() => {
                let error = Diagnostic::error("not-supported", "a heater is not switched on without a temperature");
                return Err(error.hint("send the G-code, such as `M104 S200`"));
            }
            Command::SwitchTool(true) if self.setup.machine.process == Process::Laser => {
                let error = Diagnostic::error("not-supported", "a laser is not switched on without a power");
                return Err(error.hint("send the G-code, such as `M3 S5`"));
            }
            Command::SwitchTool(true) => self.carry_out(Role::Command, "M3"),
            Command::Manual(text) => match strip(&text, Family::Marlin)? {
                text if text.len() > LONGEST_COMMAND => return Err(long_line(0)),
                text if text.is_empty() => {}
                text => self.pass_on(&text),
            },
            Command::CheckMode(true) => return Err(unsupported("check mode").hint("use `--dry-run`")),
            Command::Other(other) => match DriverRequest::of(&other) {
                Some(request) => self.meet(request)?,
                None => return Err(unsupported(&format!("command `{}`", other.name))),
            },
            _ => {}
        }
        Ok(())
    }

    /// Marlin passes over the word of an axis that it lacks, and the other axes would then lead through the work.
    fn check_rotary_axes(&self) -> Result<()> {
        let axes = keys::ROTARY_AXES.get(&self.setup.machine).unwrap_or_default();
        let Some(axis) = axes.iter().find(|axis| !self.controller.rotary_axes.contains(&axis.name)) else {
            return Ok(());
        };
        let cause = format!("the machine's profile has the rotary axis {}, and the firmware reports none", axis.name);
        let hint = "nothing was sent; build the firmware with that axis, or write the program for another machine";
        Err(Diagnostic::error("missing-axis", cause).hint(hint))
    }

    fn begin(&mut self, is_dry: bool) {
        if self.prints() {
            self.keep_motors_on();
        } else if self.is_lit {
            self.switch_tool_off();
        }
        self.printer = Printer::counting_from(&self.printer);
        (self.feeder, self.tools) = (Some(Feeder::new(&self.tracker, is_dry)), Tools::default());
        // Whoever starts a program takes the origin to be right.
        (self.pending_action, self.referenced) = (Some(Action::Finished), Some(true));
    }

    fn meet(&mut self, request: DriverRequest) -> Result<()> {
        match request {
            DriverRequest::Probe(_) if self.tool_may_be_on() => {
                return Err(Diagnostic::error("tool-on", "the tool is on").hint("switch it off before probing"));
            }
            DriverRequest::Probe(search) => {
                (self.search, self.contact) = (Some(search), None);
                (self.controller.z_min, self.controller.z_probe) = (None, None);
                self.queue(Role::ProbeCheck, "M119");
            }
            DriverRequest::SetPosition(place) => self.set_position(&self.tracker.modes.axis_words(place)),
            DriverRequest::WorkOffset(offset) => {
                let tenths = work_offset_code(offset).ok_or_else(|| unsupported(&format!("work offset {offset}")))?;
                self.carry_out(Role::Request, &code('G', tenths));
            }
            DriverRequest::Beam(share) if self.setup.machine.process == Process::Laser => {
                self.switch_tool_off();
                if share > 0.0 {
                    // Marlin drops the fraction.
                    let line = format!("M3 S{}", number((share.min(1.0) * self.options.full_power).round().max(1.0)));
                    self.carry_out(Role::Command, &line);
                    self.beam = Some(line);
                }
            }
            DriverRequest::Beam(_) => return Err(unsupported("beam on this machine")),
            _ => return Err(unsupported("such command")),
        }
        Ok(())
    }

    /// The controller has said whether the probe is closed. It would take a closed one for a contact.
    pub(super) fn probe(&mut self) {
        let Some(search) = self.search.take() else { return };
        if self.controller.z_probe.or(self.controller.z_min) == Some(true) {
            let error = Diagnostic::error("probe-closed", "the probe is closed, so it was not moved");
            return self.report(error.hint("move the tool clear, and check the probe's leads"));
        }
        self.move_by(Role::Request, "G38.2", search);
        self.queue(Role::Contact, "M114");
        self.query_position();
    }

    fn set_position(&mut self, words: &str) {
        let role = if words.contains('X') && words.contains('Y') { Role::Reference } else { Role::Command };
        self.contact = None;
        self.carry_out(role, &format!("G92{words}"));
    }

    fn move_by(&mut self, role: Role, motion: &str, Jog { by, feed }: Jog) {
        let (unit, is_incremental) = (self.tracker.modes.unit(), self.tracker.modes.is(INCREMENTAL));
        self.queue(Role::Command, "G91");
        self.queue_move(role, &format!("{motion}{}", jog_words(Jog { by: by / unit, feed: feed / unit })));
        self.queue(Role::Command, if is_incremental { "G91" } else { "G90" });
    }

    /// A move that cuts goes in pieces, as a program's do.
    fn queue_move(&mut self, role: Role, text: &str) {
        /// They are all kept at once.
        const MOST_PIECES: usize = 100_000;
        let mut after = self.tracker.clone();
        let effect = after.follow(text);
        let pieces = self.pieces_of(text, &effect, &after).filter(|_| after.modes.tool_on() && self.beam.is_none());
        let mut lines: Vec<String> = pieces.into_iter().flatten().take(MOST_PIECES).collect();
        let last = lines.pop().filter(|_| lines.len() + 1 < MOST_PIECES);
        self.queue_all(Role::Command, lines.iter().filter(|_| last.is_some()));
        self.queue(role, last.as_deref().unwrap_or(text));
    }

    fn pass_on(&mut self, text: &str) {
        if matches!(code_of(text), "M3" | "M4" | "M5") {
            self.beam = None;
        }
        self.queue_move(Role::Manual, text);
        match code_of(text) {
            "M92" | "M201" | "M203" | "M204" | "M501" | "M502" => self.queue(Role::Query, "M503"),
            "M104" | "M109" | "M140" | "M190" => self.queue(Role::Optional, super::protocol::MARKER),
            _ => {}
        }
        self.query_position();
    }

    fn carry_out(&mut self, role: Role, text: &str) {
        self.queue(role, text);
        self.query_position();
    }
}
