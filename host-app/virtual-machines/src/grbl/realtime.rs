//! The bytes that Grbl acts on as they arrive, wherever they stand.

use super::{Grbl, Mode, RESET_TIME, listed, say};
use crate::Outputs;
use crate::gantry::Hold;

const RESET: u8 = 0x18;
/// The offset and the overrides are in one report out of this many.
const REPORTS_BETWEEN: u32 = 10;

impl Grbl {
    /// False if the byte is an ordinary one.
    pub(super) fn execute_realtime(&mut self, byte: u8, outputs: &mut Outputs) -> bool {
        let is_held = self.gantry.hold() == Hold::Held;
        match (byte, self.mode) {
            (RESET, _) => self.reset(outputs),
            (b'?' | b'!' | b'~' | 0x80.., Mode::Frozen | Mode::Homing) => {}
            (b'?', _) => self.report(outputs),
            (b'!' | 0x84, Mode::Normal | Mode::Jog) | (0x85, Mode::Jog) => self.gantry.brake(),
            (b'~', _) if is_held => {
                if std::mem::take(&mut self.tool_suspended) {
                    self.gantry.switch(true, outputs);
                }
                self.gantry.release();
            }
            (0x9E, _) if is_held && std::mem::take(&mut self.tool_suspended) => self.gantry.switch(true, outputs),
            (0x9E, _) if is_held => self.suspend_tool(outputs),
            (0x90..=0x94, _) => self.step_override(0, byte - 0x90),
            (0x95..=0x97, _) => self.set_override(1, 100 >> (byte - 0x95)),
            (0x99..=0x9D, _) => self.step_override(2, byte - 0x99),
            (b'!' | b'~' | 0x80.., _) => {}
            _ => return false,
        }
        true
    }

    pub(super) fn suspend_tool(&mut self, outputs: &mut Outputs) {
        self.tool_suspended |= self.gantry.tool_on();
        self.gantry.switch(false, outputs);
    }

    pub(super) fn reset(&mut self, outputs: &mut Outputs) {
        if !self.tasks.is_empty() && self.mode != Mode::Frozen {
            // The line that it abandons returns as if all were well.
            say("ok", outputs);
        }
        if self.gantry.speed() > 0.0 {
            self.alarm(if self.mode == Mode::Homing { 6 } else { 3 }, outputs);
        }
        self.restart(RESET_TIME, outputs);
    }

    fn step_override(&mut self, which: usize, step: u8) {
        let stepped = self.overrides[which].saturating_add_signed([0, 10, -10, 1, -1][usize::from(step)]);
        self.set_override(which, if step == 0 { 100 } else { stepped.clamp(10, 200) });
    }

    fn set_override(&mut self, which: usize, per_cent: u32) {
        (self.overrides[which], self.overrides_due) = (per_cent, 0);
        self.gantry.set_overrides([0, 1].map(|which| f64::from(self.overrides[which]) / 100.0));
    }

    fn report(&mut self, outputs: &mut Outputs) {
        let state = match (self.mode, self.gantry.hold()) {
            (Mode::Jog, _) => "Jog",
            (Mode::Check, _) => "Check",
            (Mode::Alarm, _) => "Alarm",
            (_, Hold::Held) => "Hold:0",
            (_, Hold::Braking { .. }) => "Hold:1",
            _ if self.gantry.is_empty() => "Idle",
            _ => "Run",
        };
        let (feed, speed) = (self.gantry.speed() * 60.0, if self.gantry.tool_on() { self.parser.speed } else { 0.0 });
        let mut report = format!("<{state}|MPos:{}|FS:{feed:.0},{speed:.0}", listed(self.machine_position()));
        if self.offset_due == 0 {
            report += &format!("|WCO:{}", listed(self.parser.offset()));
            self.offset_due = REPORTS_BETWEEN;
        } else if self.overrides_due == 0 {
            report += &format!("|Ov:{},{},{}", self.overrides[0], self.overrides[1], self.overrides[2]);
            self.overrides_due = REPORTS_BETWEEN;
        }
        (self.offset_due, self.overrides_due) = (self.offset_due - 1, self.overrides_due.saturating_sub(1));
        say(&(report + ">"), outputs);
    }
}
