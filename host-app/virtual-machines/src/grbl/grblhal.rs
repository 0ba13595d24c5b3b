//! What only grblHAL does: its tool change, and its further realtime bytes.

use super::codes::{ErrorCode, MUST_HOME};
use super::parser::Parser;
use super::settings::TOOL_CHANGE_MODE;
use super::tasks::Task;
use super::tool::Output;
use super::{Grbl, Mode, say};
use crate::Outputs;
use kerfline_model::Point3;
use std::collections::VecDeque;

pub const STOP: u8 = 0x19;
/// The values of `$341` with which it only waits, and with which it ignores M6. With the others it lifts the tool.
const ONLY_WAITS: f64 = 0.0;
const IGNORES_M6: f64 = 4.0;

#[derive(Default)]
pub struct GrblHal {
    /// G-code is skipped and answered with this, until an empty line or a `$` command succeeds.
    pub last_error: Option<ErrorCode>,
    /// The number of the last alarm.
    pub alarm: u8,
    /// In seconds, as `$481` was when the power came on.
    pub report_interval: f64,
    change: Option<ToolChange>,
}

struct ToolChange {
    /// Any move or G-code during the change makes it forget this, so that only M61 sets the tool.
    tool: Option<u32>,
    /// The program's lines, once the sender has acknowledged the change and has the buffer to itself.
    set_aside: Option<VecDeque<u8>>,
    /// Where it lifted the tool from, and how that ran.
    lifted_from: Option<(Point3, Output)>,
}

impl GrblHal {
    pub fn forget_next_tool(&mut self) {
        self.change.iter_mut().for_each(|change| change.tool = None);
    }

    pub fn awaits_acknowledgement(&self) -> bool {
        self.change.as_ref().is_some_and(|change| change.set_aside.is_none())
    }
}

impl Grbl {
    pub(super) fn execute_grblhal_realtime(&mut self, byte: u8, outputs: &mut Outputs) {
        match byte {
            STOP if self.mode != Mode::Critical => self.stop(outputs),
            0x80 if self.report_due.is_none() => self.report(false, outputs),
            0x81 => self.resume(outputs),
            0x82 => self.hold(),
            0x83 => say(&self.modes_line(), outputs),
            // Cancelling a jog empties the buffer in any state.
            0x85 => {
                self.input.flush();
                self.grblhal.last_error = None;
                if self.mode == Mode::Jog {
                    self.brake();
                }
            }
            0x87 => self.report(true, outputs),
            0xA3 => {
                if let Some(change) = self.grblhal.change.as_mut().filter(|change| change.set_aside.is_none()) {
                    change.set_aside = Some(std::mem::take(&mut self.input.buffer));
                }
            }
            _ => {}
        }
    }

    /// Ends the program with no alarm and no banner, and keeps the position and every offset.
    fn stop(&mut self, outputs: &mut Outputs) {
        let before = self.parser;
        self.halt(outputs);
        self.switch_all_off(outputs);
        self.end_tool_change();
        self.input.flush();
        self.door.forget();
        self.parser.reset(self.machine_position());
        (self.parser.shift, self.parser.tool_length) = (before.shift, before.tool_length);
        (self.parser.modes.work_offset, self.parser.modes.has_length) =
            (before.modes.work_offset, before.modes.has_length);
        (self.tasks, self.busy_until, self.grblhal.last_error) = Default::default();
        self.mode = Mode::Normal;
        self.note_accessories();
        self.message("Stop", outputs);
    }

    /// Holds a line's tasks against `$341`. `parser` has read the line.
    pub(super) fn admit_for_tool_change(&self, tasks: &mut Vec<Task>, parser: &Parser) -> Result<(), ErrorCode> {
        let mode = self.settings.get(TOOL_CHANGE_MODE);
        let changes = |task: &Task| matches!(task, Task::ChangeTool(tool) if *tool != self.tool.number);
        if mode == IGNORES_M6 {
            tasks.retain(|task| !changes(task));
            tasks.extend((parser.tool != self.tool.number).then_some(Task::SetTool(parser.tool)));
        } else if mode != ONLY_WAITS && !self.is_homed && tasks.iter().any(changes) {
            return Err(MUST_HOME);
        }
        Ok(())
    }

    pub(super) fn begin_tool_change(&mut self, tool: u32) {
        let lifts = self.settings.get(TOOL_CHANGE_MODE) != ONLY_WAITS;
        let lifted_from = lifts.then_some((self.parser.position, self.tool.output));
        self.parser.changes_tool = true;
        self.grblhal.change = Some(ToolChange { tool: Some(tool), set_aside: None, lifted_from });
        if lifts {
            self.parser.position.z = self.home().z - self.zero.z;
            self.do_next([Task::Tool(Output::default()), rapid(self.parser.position), Task::Finish]);
        }
    }

    /// What the sender has sent since it acknowledged the change, and the controller has not read, is lost.
    pub(super) fn finish_tool_change(&mut self, outputs: &mut Outputs) {
        let Some(change) = self.grblhal.change.take_if(|_| self.gantry.is_empty()) else { return };
        (self.parser.changes_tool, self.tool.number) = (false, change.tool.unwrap_or(self.tool.number));
        if let Some(lines) = change.set_aside {
            self.input.buffer = lines;
        }
        if let Some((place, output)) = change.lifted_from {
            let (at, top) = (std::mem::replace(&mut self.parser.position, place), self.home().z - self.zero.z);
            let over = [at, place].map(|below| rapid(below.xy().with_z(top)));
            self.do_next(over.into_iter().chain([Task::Finish, Task::Tool(output), rapid(place), Task::Finish]));
        }
        self.note_accessories();
        self.report(false, outputs);
    }

    pub(super) fn end_tool_change(&mut self) {
        (self.grblhal.change, self.parser.changes_tool) = (None, false);
    }
}

fn rapid(to: Point3) -> Task {
    Task::Move { to, feed: None, output: Output::default() }
}
