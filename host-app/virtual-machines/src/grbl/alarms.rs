//! Alarms, resets and the emergency stop.

use super::codes::Alarm;
use super::reports::Countdown;
use super::settings::FORGETS_SHIFT;
use super::tasks::Task;
use super::{Firmware, Grbl, Mode, say};
use crate::Outputs;
use kerfline_model::Point3;

pub const RESET: u8 = 0x18;
/// The seconds from power or a reset to the banner. What arrives meanwhile is lost.
const BOOT_TIME: f64 = 0.3;
const RESET_TIME: f64 = 0.01;

/// What follows a stall.
#[derive(Clone, Copy, PartialEq)]
pub enum Sequel {
    GoOn,
    AskForReset(Alarm),
    Restart,
    Greet,
}

impl Grbl {
    pub(super) fn alarm(&mut self, alarm: Alarm, sequel: Sequel, outputs: &mut Outputs) {
        self.mode = if matches!(sequel, Sequel::AskForReset(_)) { Mode::Critical } else { Mode::Alarm };
        self.grblhal.alarm = alarm as u8;
        if self.firmware == Firmware::FluidNc {
            say(&format!("[MSG:INFO: ALARM: {}]", alarm.name()), outputs);
        }
        say(&format!("ALARM:{}", alarm as u8), outputs);
        self.stall = Some((self.now + self.firmware.figures().alarm_time, sequel));
    }

    /// An alarm that only a reset clears. FluidNC leaves the tool on.
    pub(super) fn trip(&mut self, alarm: Alarm, outputs: &mut Outputs) {
        let is_fluidnc = self.firmware == Firmware::FluidNc;
        let is_deaf = self.mode == Mode::Critical || is_fluidnc && matches!(self.mode, Mode::Alarm | Mode::Check);
        if is_deaf && alarm != Alarm::SoftLimit {
            return;
        }
        self.is_homed &= if is_fluidnc { alarm == Alarm::SoftLimit } else { self.gantry.speed() == 0.0 };
        if is_fluidnc {
            self.fluidnc.stranded_moves += self.gantry.queued();
        }
        self.halt(outputs);
        self.door.forget();
        if !is_fluidnc {
            self.switch_all_off(outputs);
        }
        self.alarm(alarm, Sequel::AskForReset(alarm), outputs);
    }

    pub(super) fn end_stall(&mut self, sequel: Sequel, outputs: &mut Outputs) {
        match (sequel, self.firmware) {
            (Sequel::GoOn, _) => {}
            (Sequel::AskForReset(_), Firmware::FluidNc) => say("[MSG:ERR: Reset to continue]", outputs),
            (Sequel::AskForReset(alarm), firmware) => {
                match alarm {
                    Alarm::EmergencyStop => say("[MSG:Emergency stop - clear, then reset to continue]", outputs),
                    _ => say("[MSG:Reset to continue]", outputs),
                }
                // The reset that is to free it must come after this message.
                self.input.deferred.retain(|byte| *byte != RESET);
                if firmware == Firmware::GrblHal {
                    self.end_tool_change();
                    self.input.flush();
                    (self.tasks, self.busy_until) = Default::default();
                }
            }
            (Sequel::Restart, _) => return self.restart(RESET_TIME, outputs),
            (Sequel::Greet, firmware) => {
                self.input.flush();
                self.input.deferred.retain(|_| firmware == Firmware::FluidNc);
                self.fluidnc.abandons_line = false;
                self.greet(outputs);
                self.look_round(outputs);
            }
        }
        self.take_deferred(outputs);
    }

    pub(super) fn greet(&mut self, outputs: &mut Outputs) {
        self.countdown = Countdown::FRESH;
        ["", self.firmware.figures().banner].iter().for_each(|line| say(line, outputs));
    }

    /// What Grbl and grblHAL find as they start.
    fn look_round(&mut self, outputs: &mut Outputs) {
        match self.firmware {
            Firmware::FluidNc => {}
            Firmware::GrblHal if self.emergency_stop => self.trip(Alarm::EmergencyStop, outputs),
            Firmware::GrblHal if self.must_home() => {
                self.alarm(Alarm::HomingRequired, Sequel::GoOn, outputs);
                say("[MSG:Homing cycle required]", outputs);
            }
            _ if self.mode == Mode::Alarm => say("[MSG:'$H'|'$X' to unlock]", outputs),
            _ if self.door.is_open => self.stop_for_door(outputs),
            _ => {}
        }
    }

    pub(super) fn must_home(&self) -> bool {
        self.settings.must_home && !self.is_homed
    }

    pub(super) fn reset(&mut self, outputs: &mut Outputs) {
        let was_moving = self.gantry.speed() > 0.0 || self.has_just_probed && self.mode != Mode::Critical;
        let is_fluidnc = self.firmware == Firmware::FluidNc;
        if self.firmware == Firmware::GrblHal && self.emergency_stop {
            return;
        }
        self.halt(outputs);
        // FluidNC names its alarm first, with the tool still on.
        if !is_fluidnc {
            self.switch_all_off(outputs);
            self.is_homed &= !was_moving;
        }
        match self.mode {
            Mode::Homing => self.alarm(Alarm::ResetWhileHoming, Sequel::Restart, outputs),
            _ if was_moving => self.alarm(Alarm::ResetInMotion, Sequel::Restart, outputs),
            Mode::Critical if is_fluidnc && self.must_home() && !self.fluidnc.looks_held => {
                self.alarm(Alarm::Unhomed, Sequel::Restart, outputs);
            }
            mode => {
                let stays_locked = mode == Mode::Alarm || mode == Mode::Critical && !is_fluidnc;
                self.mode = if stays_locked { Mode::Alarm } else { Mode::Normal };
                self.restart(RESET_TIME, outputs);
            }
        }
    }

    pub(super) fn restart(&mut self, seconds: f64, outputs: &mut Outputs) {
        let before = self.parser;
        if self.firmware == Firmware::Grbl && self.tasks.iter().any(|task| matches!(task, Task::Answer(_))) {
            // The line that it abandons returns as if all were well.
            say("ok", outputs);
        }
        self.switch_all_off(outputs);
        self.end_tool_change();
        self.parser.reset(self.machine_position());
        match self.firmware {
            Firmware::Grbl => self.tool.number = 0,
            Firmware::GrblHal => {
                (self.parser.shift, self.parser.tool_length) = (before.shift, before.tool_length);
                (self.parser.tool, self.grblhal.last_error) = (self.tool.number, None);
            }
            Firmware::FluidNc => self.abandon_line(&before),
        }
        self.door.forget();
        (self.tasks, self.busy_until, self.probed, self.has_just_probed) = Default::default();
        (self.overrides, self.stall) = ([100; 3], Some((self.now + seconds, Sequel::Greet)));
    }

    /// It takes the place where it stands for its zero, and keeps only what it has stored.
    pub(super) fn power_up(&mut self, outputs: &mut Outputs) {
        self.halt(outputs);
        (self.zero, self.is_homed, self.tool.number) = (self.gantry.position(), false, 0);
        (self.tasks, self.busy_until, self.input.collected, self.input.deferred) = Default::default();
        (self.parser.tool_length, self.parser.stored.listed_length) = (0.0, 0.0);
        self.parser.shift =
            if self.settings.is_on(FORGETS_SHIFT) { Point3::default() } else { self.parser.stored.shift };
        self.mode = if self.settings.must_home { Mode::Alarm } else { Mode::Normal };
        self.restart(BOOT_TIME, outputs);
        self.input.flush();
        self.ignores_input_until = self.now + BOOT_TIME;
        self.start_reporting(0.0);
    }

    /// Grbl has no input for it, so the button is wired to its reset pin.
    pub(super) fn press_emergency_stop(&mut self, outputs: &mut Outputs) {
        if std::mem::replace(&mut self.emergency_stop, true) {
            return;
        }
        match self.firmware {
            Firmware::Grbl => _ = self.take_realtime(RESET, outputs),
            Firmware::GrblHal => self.trip(Alarm::EmergencyStop, outputs),
            Firmware::FluidNc => {
                say("[MSG:INFO: Stopped by estop_pin]", outputs);
                self.trip(Alarm::HardStop, outputs);
            }
        }
    }
}
