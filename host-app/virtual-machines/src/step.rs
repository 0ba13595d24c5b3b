//! A step controller: a small buffer guarded by CTS, three motors and a relay.

use crate::{Deed, Fault, Outputs, VirtualMachine, Workshop};
use kerfline_model::{Attribute, Point3, Value};
use std::collections::VecDeque;

const BUFFER: usize = 16;
/// CTS is low from this many waiting bytes on.
const NEARLY_FULL: usize = 12;
/// Seconds for each byte: more than it takes to arrive at 115200 baud.
const BYTE_SECONDS: f64 = 100e-6;
/// The top switch is at least this many millimetres above the table.
const TOP_SWITCH: f64 = 80.0;
/// Millimetres a second during `V` and `Q`.
const HOMING_SPEED: f64 = 40.0;

/// The digit that `P` gives before `C`.
#[derive(Clone, Copy, PartialEq)]
enum Condition {
    Fresh = 0,
    Zeroed = 1,
    Tripped = 2,
}

pub struct Step {
    /// Even digits less odd ones in a millimetre: negative for a reversed axis.
    scale: [f64; 3],
    now: f64,
    busy_until: f64,
    buffer: VecDeque<u8>,
    /// What has come since an opening `V`.
    height: Option<String>,
    /// Where a `V` or `Q` has still to go.
    homing: VecDeque<[i64; 3]>,
    count: [i64; 3],
    condition: Condition,
    /// A switch has tripped, and no `E` has come since.
    halted: bool,
    relay: bool,
}

impl Step {
    pub fn new(workshop: &Workshop) -> Self {
        let option = |name| Attribute::find(&workshop.options, name);
        let figures = if let Some(Value::Numbers(figures)) = option("steps_per_mm") { &figures[..] } else { &[] };
        let scale = [(0, "reverse_x"), (1, "reverse_y"), (2, "reverse_z")].map(|(axis, reverse)| {
            let figure = figures.get(axis).or(figures.first()).copied().unwrap_or(1.0);
            if option(reverse) == Some(&Value::Flag(true)) { -figure } else { figure }
        });
        let Point3 { x, y, z } = workshop.left_at.unwrap_or_default();
        Self {
            scale,
            now: 0.0,
            busy_until: 0.0,
            buffer: VecDeque::new(),
            height: None,
            homing: VecDeque::new(),
            count: [0, 1, 2].map(|axis| ([x, y, z][axis] * scale[axis]).round() as i64),
            condition: if workshop.left_at.is_some() { Condition::Zeroed } else { Condition::Fresh },
            halted: false,
            relay: false,
        }
    }

    fn point(&self, count: [i64; 3]) -> Point3 {
        let [x, y, z] = [0, 1, 2].map(|axis| count[axis] as f64 / self.scale[axis]);
        Point3::new(x, y, z)
    }

    fn go(&mut self, count: [i64; 3], outputs: &mut Outputs) {
        self.count = count;
        outputs.deeds.push(Deed::Moved(self.point(count)));
    }

    fn switch(&mut self, on: bool, outputs: &mut Outputs) {
        if std::mem::replace(&mut self.relay, on) != on {
            outputs.deeds.push(Deed::Switched(on));
        }
    }

    /// Runs Z to its top switch, and then to this place, at the switch's height if none is given.
    fn home(&mut self, [x, y]: [i64; 2], height: Option<i64>) {
        let up = self.scale[2].signum() as i64;
        let top = up * ((TOP_SWITCH * self.scale[2].abs()) as i64).max(height.unwrap_or(0)).max(up * self.count[2]);
        if !self.halted {
            self.homing =
                [[self.count[0], self.count[1], top], [x, y, height.map_or(top, |height| up * height)]].into();
        }
    }

    fn execute(&mut self, byte: u8, outputs: &mut Outputs) {
        // Any other command ends a `V` that was cut short.
        match self.height.take() {
            Some(digits) if byte == b'V' => {
                if let Ok(height) = digits.parse::<u32>() {
                    outputs.deeds.push(Deed::Took(format!("V{height}V")));
                    self.home([self.count[0], self.count[1]], Some(height.into()));
                }
                return;
            }
            Some(digits) if !byte.is_ascii_uppercase() => {
                return self.height = Some(format!("{digits}{}", char::from(byte)));
            }
            _ => {}
        }
        match byte {
            b'1'..=b'6' if self.halted => return,
            b'1'..=b'6' => {
                let mut count = self.count;
                count[[1, 0, 2][usize::from(byte - b'1') / 2]] += if byte.is_multiple_of(2) { 1 } else { -1 };
                return self.go(count, outputs);
            }
            b'V' => return self.height = Some(String::new()),
            b'T' => outputs.replies.extend(b"Test\r\n"),
            b'P' => {
                let ([x, y, z], condition) = (self.count, self.condition as u8);
                return outputs.replies.extend(format!("P{x}X{y}Y{z}Z{condition}C\r\n").bytes());
            }
            b'R' => self.switch(!self.halted, outputs),
            b'E' => {
                self.halted = false;
                self.switch(false, outputs);
            }
            b'A' => (self.count, self.condition) = ([0; 3], Condition::Zeroed),
            b'Q' => self.home([0, 0], None),
            b'0' if self.condition == Condition::Zeroed => self.condition = Condition::Fresh,
            b'0' | b'S' => {}
            _ => return,
        }
        outputs.deeds.push(Deed::Took(char::from(byte).into()));
    }
}

impl VirtualMachine for Step {
    fn advance(&mut self, now: f64, outputs: &mut Outputs) {
        self.now = now;
        while self.busy_until <= now {
            if let Some(count) = self.homing.pop_front() {
                self.busy_until += self.point(self.count).distance(self.point(count)) / HOMING_SPEED;
                self.go(count, outputs);
            } else if let Some(byte) = self.buffer.pop_front() {
                self.busy_until += BYTE_SECONDS;
                self.execute(byte, outputs);
            } else {
                break;
            }
        }
    }

    fn receive(&mut self, byte: u8, outputs: &mut Outputs) {
        if self.buffer.len() == BUFFER {
            return outputs.deeds.push(Deed::LostByte);
        }
        self.buffer.push_back(byte);
        self.busy_until = self.busy_until.max(self.now);
        self.advance(self.now, outputs);
    }

    fn next_change(&self) -> Option<f64> {
        (self.busy_until > self.now).then_some(self.busy_until)
    }

    fn suffer(&mut self, fault: Fault, outputs: &mut Outputs) {
        self.switch(false, outputs);
        self.homing.clear();
        self.busy_until = self.now + BYTE_SECONDS;
        if fault == Fault::Reset {
            self.buffer.clear();
            (self.count, self.condition, self.height, self.halted) = ([0; 3], Condition::Fresh, None, false);
        } else {
            (self.condition, self.halted) = (Condition::Tripped, true);
        }
    }

    fn clear_to_send(&self) -> bool {
        self.buffer.len() < NEARLY_FULL && self.homing.is_empty()
    }
}
