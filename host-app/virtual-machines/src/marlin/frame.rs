//! The three kinds of coordinates: the table's, the controller's own, and the program's.

use crate::gcode::axes;
use kerfline_model::{Box3, Point3};

pub const STEPS_PER_MILLIMETRE: [f64; 3] = [80.0, 80.0, 400.0];

#[derive(Default)]
pub struct Frame {
    /// The point on the table that the controller takes for its own zero.
    pub zero: Point3,
    /// For each work offset, what `G92` adds to the controller's own coordinates. The first is for none.
    shifts: [Point3; 7],
    pub selected: usize,
    pub homed: [bool; 3],
    /// `M211 S0` has switched the software endstops off.
    pub is_unlimited: bool,
}

/// `at`, with the value that `change` gives for each axis.
pub fn with_each(at: Point3, change: impl Fn(usize, f64) -> f64) -> Point3 {
    Point3::new(change(0, at.x), change(1, at.y), change(2, at.z))
}

impl Frame {
    /// As it is switched on, with the tool at this point on the table.
    pub fn new(zero: Point3) -> Self {
        Self { zero, ..Self::default() }
    }

    /// The point on the table that the program takes for its zero.
    pub fn origin(&self) -> Point3 {
        self.zero - self.shifts[self.selected]
    }

    pub fn move_origin(&mut self, origin: Point3) {
        self.shifts[self.selected] = self.zero - origin;
    }

    /// Homing also undoes `G92`.
    pub fn home(&mut self, named: [bool; 3]) {
        let cleared = |at| with_each(at, |axis, value| if named[axis] { 0.0 } else { value });
        (self.zero, self.shifts[self.selected]) = (cleared(self.zero), cleared(self.shifts[self.selected]));
        self.homed = std::array::from_fn(|axis| self.homed[axis] || named[axis]);
    }

    /// Only an axis that has been homed is kept within its limits.
    pub fn clamped(&self, to: Point3, limits: Option<Box3>) -> Point3 {
        let Some(Box3 { min, max }) = limits.filter(|_| !self.is_unlimited) else { return to };
        with_each(
            to,
            |axis, value| if self.homed[axis] { value.max(axes(min)[axis]).min(axes(max)[axis]) } else { value },
        )
    }

    /// The answer to `M211`.
    pub fn limits_report(&self, limits: Box3) -> String {
        let [min, max] = [limits.min, limits.max].map(|corner| {
            let Point3 { x, y, z } = corner + self.shifts[self.selected];
            format!("X{x:.2} Y{y:.2} Z{z:.2}")
        });
        format!("  M211 {}\n  Min:  {min}   Max:  {max}", if self.is_unlimited { "S0 ; OFF" } else { "S1 ; ON" })
    }

    /// The answer to `M114`.
    pub fn position_report(&self, at: Point3, angles: &str, filament: f64) -> String {
        let Point3 { x, y, z } = at - self.origin();
        let [a, b, c] = [0, 1, 2].map(|axis| (axes(at - self.zero)[axis] * STEPS_PER_MILLIMETRE[axis]).round() as i64);
        format!("X:{x:.2} Y:{y:.2} Z:{z:.2}{angles} E:{filament:.2} Count X:{a} Y:{b} Z:{c}")
    }
}
