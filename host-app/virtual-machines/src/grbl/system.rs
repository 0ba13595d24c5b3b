//! Grbl's `$` commands.

use super::parser::ErrorCode;
use super::{BUFFER_BYTES, Grbl, Mode, PLANNER_BLOCKS, Task, listed};
use crate::Outputs;
use crate::gantry::Block;
use crate::gcode::ARC_TOLERANCE;
use kerfline_model::Point3;

const NOT_IDLE: ErrorCode = 8;

impl Grbl {
    /// `command` is what follows the `$`.
    pub(super) fn run_system_command(&mut self, command: &str, outputs: &mut Outputs) -> Result<Vec<Task>, ErrorCode> {
        let said = |lines: &[String]| Ok(lines.iter().cloned().map(Task::Say).collect());
        let is_idle = self.mode == Mode::Normal && self.gantry.is_empty();
        let stored = &mut self.parser.stored;
        match command {
            "" => said(&["[HLP:$$ $# $G $I $J=line $C $X $H ~ ! ? ctrl-x]".into()]),
            "G" => said(&[format!("[GC:{}]", self.parser.modes())]),
            "X" if self.mode == Mode::Alarm => {
                self.mode = Mode::Normal;
                said(&["[MSG:Caution: Unlocked]".into()])
            }
            "X" => Ok(Vec::new()),
            "C" if self.mode == Mode::Check => {
                self.reset(outputs);
                Ok(Vec::new())
            }
            "C" if is_idle => {
                self.mode = Mode::Check;
                said(&["[MSG:Enabled]".into()])
            }
            _ if command.starts_with("J=") && (is_idle || self.mode == Mode::Jog) => {
                self.parser.jog(&command[2..]).inspect(|_| self.mode = Mode::Jog)
            }
            _ if command == "C" || command.starts_with("J=") || !is_idle && self.mode != Mode::Alarm => Err(NOT_IDLE),
            "$" => {
                let fixed = ["$10=1", "$13=0", "$22=1", "$30=1000", "$100=250.000", "$101=250.000", "$102=250.000"];
                let own = [format!("$12={ARC_TOLERANCE}"), format!("$32={}", u8::from(stored.laser_mode))];
                said(&[&fixed.map(String::from)[..], &own].concat())
            }
            "I" => said(&["[VER:1.1h.virtual:]".into(), format!("[OPT:VL,{PLANNER_BLOCKS},{BUFFER_BYTES}]")]),
            "#" => {
                let points = (54..).zip(stored.work_offsets).chain([28, 30].into_iter().zip(stored.parks));
                let lines =
                    points.chain([(92, self.parser.shift)]).map(|(code, at)| format!("[G{code}:{}]", listed(at)));
                said(&lines.chain([format!("[TLO:{:.3}]", self.parser.tool_length)]).collect::<Vec<_>>())
            }
            "H" => {
                let go = |to: Point3| Task::Move(Block { to: to - self.zero, feed: None, beam: None });
                let (up, home) = (self.gantry.position().xy().with_z(self.home.z), self.home);
                self.mode = Mode::Homing;
                Ok(vec![go(up), go(home), Task::Finish, Task::Homed])
            }
            "32=0" | "32=1" => {
                stored.laser_mode = command.ends_with('1');
                Ok(vec![Task::Store])
            }
            _ => Err(3),
        }
    }
}
