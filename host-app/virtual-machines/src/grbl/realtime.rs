//! The bytes that are acted on as they arrive, wherever they stand.

use super::alarms::RESET;
use super::tasks::Task;
use super::{Firmware, Grbl, Mode};
use crate::Outputs;

const STATUS: u8 = b'?';

impl Grbl {
    /// False if the byte is an ordinary one.
    pub(super) fn take_realtime(&mut self, byte: u8, outputs: &mut Outputs) -> bool {
        let is_own = self.firmware == Firmware::GrblHal && byte == super::grblhal::STOP;
        if !matches!(byte, RESET | STATUS | b'!' | b'~' | 0x80..) && !is_own {
            return false;
        }
        let Some(byte) = (if self.firmware == Firmware::FluidNc { self.fluidnc.decode(byte) } else { Some(byte) })
        else {
            return true;
        };
        let is_silent = self.mode == Mode::Homing && self.firmware != Firmware::FluidNc && byte == STATUS;
        if self.stall.is_none() && !is_silent {
            self.execute_realtime(byte, outputs);
        } else if !self.input.deferred.contains(&byte) || self.firmware == Firmware::FluidNc {
            // Grbl and grblHAL note each kind in a flag, and FluidNC queues them.
            self.input.deferred.push(byte);
        }
        true
    }

    pub(super) fn take_deferred(&mut self, outputs: &mut Outputs) {
        while self.stall.is_none() && self.mode != Mode::Homing && !self.input.deferred.is_empty() {
            let byte = self.input.deferred.remove(0);
            self.execute_realtime(byte, outputs);
        }
    }

    pub(super) fn execute_realtime(&mut self, byte: u8, outputs: &mut Outputs) {
        match (byte, self.mode, self.firmware) {
            (RESET, ..) => self.reset(outputs),
            (_, Mode::Critical, Firmware::Grbl) => {}
            (STATUS, ..) => self.report(false, outputs),
            (b'!', ..) => self.hold(),
            (b'~', ..) => self.resume(outputs),
            (0x84, ..) => self.stop_for_door(outputs),
            (0x85, Mode::Jog, Firmware::Grbl | Firmware::FluidNc) => self.brake(),
            (0x90..=0x94, ..) => self.step_override(0, byte - 0x90),
            (0x95..=0x97, ..) => self.set_override(1, 100 >> (byte - 0x95)),
            (0x99..=0x9D, ..) => self.step_override(2, byte - 0x99),
            (0x9E, ..) => self.toggle_tool(outputs),
            (0xA0, Mode::Normal, _) | (0xA1, Mode::Normal, Firmware::GrblHal | Firmware::FluidNc) => {
                self.parser.coolant[usize::from(byte == 0xA0)] ^= true;
                self.carry_out(Task::Coolant(self.parser.coolant), outputs);
            }
            (_, _, Firmware::GrblHal) => self.execute_grblhal_realtime(byte, outputs),
            _ => {}
        }
    }

    fn step_override(&mut self, which: usize, step: u8) {
        let stepped = self.overrides[which].saturating_add_signed([0, 10, -10, 1, -1][usize::from(step)]);
        self.set_override(which, if step == 0 { 100 } else { stepped.clamp(10, 200) });
    }

    fn set_override(&mut self, which: usize, per_cent: u32) {
        if std::mem::replace(&mut self.overrides[which], per_cent) != per_cent {
            self.note_overrides();
            self.apply_overrides();
        }
    }

    /// Jogs, probes and homing keep their own speed.
    pub(super) fn apply_overrides(&mut self) {
        let is_exempt = self.mode != Mode::Normal || matches!(self.tasks.get(1), Some(Task::Probed { .. }));
        self.gantry
            .set_overrides([0, 1].map(|which| if is_exempt { 1.0 } else { f64::from(self.overrides[which]) / 100.0 }));
    }
}
