//! Feed holds, the tool's stop within one, and the safety door.

use super::alarms::Sequel;
use super::codes::Alarm;
use super::settings::LASER_MODE;
use super::tasks::Task;
use super::tool::Turn;
use super::{Firmware, Grbl, Mode, say};
use crate::Outputs;
use crate::gantry::Hold;

#[derive(Default)]
pub struct Door {
    pub is_open: bool,
    /// The hold is the door's.
    pub holds: bool,
    /// When the spindle has its speed again, and the machine goes on.
    pub restored_at: Option<f64>,
}

impl Door {
    pub fn forget(&mut self) {
        (self.holds, self.restored_at) = (false, None);
    }
}

impl Grbl {
    pub(super) fn hold(&mut self) {
        match self.mode {
            Mode::Critical => self.fluidnc.looks_held = self.firmware == Firmware::FluidNc,
            Mode::Normal if self.parser.changes_tool => {}
            Mode::Normal if self.gantry.hold() == Hold::Released => {
                self.tool.stop_asked = self.settings.is_on(LASER_MODE);
                self.brake();
            }
            Mode::Jog => self.brake(),
            _ => {}
        }
    }

    /// Acts on a hold, a jog or a spin-up that has come to its end.
    pub(super) fn settle_hold(&mut self, outputs: &mut Outputs) {
        let is_held = self.gantry.hold() == Hold::Held;
        let has_moves = !self.gantry.is_empty() || matches!(self.tasks.front(), Some(Task::Move { .. }));
        if self.mode == Mode::Jog && (is_held || !has_moves) {
            self.halt(outputs);
            self.tasks.retain(|task| !matches!(task, Task::Move { .. }));
            (self.mode, self.parser.position) = (Mode::Normal, self.machine_position());
            if self.door.holds {
                self.brake();
            }
        }
        match self.door.restored_at {
            _ if self.gantry.hold() != Hold::Held => {}
            _ if self.brakes_for_limit => self.trip(Alarm::SoftLimit, outputs),
            Some(time) if time <= self.now => self.release(),
            Some(_) => {}
            None if self.door.holds => {
                (self.tool.stop_asked, self.tool.coolant_is_suspended) = (false, true);
                self.suspend_tool(true);
            }
            None if std::mem::take(&mut self.tool.stop_asked) => self.suspend_tool(self.tool.output.turn != Turn::Off),
            None => {}
        }
    }

    pub(super) fn brake(&mut self) {
        self.gantry.brake_after(self.firmware.figures().hold_lag);
    }

    fn suspend_tool(&mut self, suspends: bool) {
        if std::mem::replace(&mut self.tool.is_suspended, suspends) != suspends {
            self.note_accessories();
        }
    }

    /// The same byte puts the tool out and brings it back, a laser's beam included.
    pub(super) fn toggle_tool(&mut self, outputs: &mut Outputs) {
        if self.mode == Mode::Normal && self.gantry.hold() != Hold::Released && !self.door.holds {
            self.tool.stop_asked = !self.tool.is_suspended;
            self.restore_tool(outputs);
            // grblHAL's beam waits for the motion.
            self.tool.awaits_motion = self.firmware == Firmware::GrblHal && self.settings.is_on(LASER_MODE);
        }
    }

    fn restore_tool(&mut self, outputs: &mut Outputs) {
        if self.tool.is_suspended {
            self.message("Restoring spindle", outputs);
            self.suspend_tool(false);
        }
    }

    /// It is ignored until the machine stands.
    pub(super) fn resume(&mut self, outputs: &mut Outputs) {
        match self.gantry.hold() {
            _ if self.parser.changes_tool => self.finish_tool_change(outputs),
            Hold::Held if !self.door.holds => {
                self.restore_tool(outputs);
                if self.firmware == Firmware::GrblHal {
                    self.message("", outputs);
                }
                self.release();
            }
            Hold::Held if !self.door.is_open && self.door.restored_at.is_none() => {
                let spins_up = self.tool.output.turn != Turn::Off && !self.settings.is_on(LASER_MODE);
                self.suspend_tool(!spins_up);
                self.door.restored_at =
                    Some(self.now + if spins_up { self.firmware.figures().spin_up_time } else { 0.0 });
            }
            _ => {}
        }
    }

    fn release(&mut self) {
        self.suspend_tool(false);
        (self.tool.coolant_is_suspended, self.tool.awaits_motion) = (false, false);
        self.door.forget();
        self.gantry.release();
    }

    pub(super) fn open_door(&mut self, outputs: &mut Outputs) {
        if !std::mem::replace(&mut self.door.is_open, true) && !self.parser.changes_tool {
            self.stop_for_door(outputs);
        }
    }

    pub(super) fn shut_door(&mut self, outputs: &mut Outputs) {
        if std::mem::take(&mut self.door.is_open) && self.door.holds && self.firmware == Firmware::FluidNc {
            say("[MSG:INFO: Safety door closed.  Issue cycle start to resume]", outputs);
        }
    }

    pub(super) fn stop_for_door(&mut self, outputs: &mut Outputs) {
        match self.mode {
            Mode::Homing => {
                self.halt(outputs);
                self.alarm(Alarm::DoorWhileHoming, Sequel::Restart, outputs);
            }
            Mode::Normal | Mode::Jog => {
                self.message(if self.firmware == Firmware::FluidNc { "Check door" } else { "Check Door" }, outputs);
                (self.door.holds, self.door.restored_at) = (true, None);
                self.brake();
            }
            _ => {}
        }
    }
}
