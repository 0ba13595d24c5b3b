//! Rounds numbers to what a program can say, and spells them.

use kerfline_dialect::{Decimals, Numbers};
use kerfline_sdk::Point3;

/// A value as a count of its format's last digit.
pub type Ticks = i64;

#[derive(Clone, Copy)]
pub struct Format {
    decimals: u32,
    ticks_per_unit: f64,
    always_point: bool,
    trailing_zeros: bool,
    leading_zero: bool,
}

impl Format {
    /// For lengths and feeds, in the dialect's style. `unit` is the millimetres in one of the program's units.
    pub fn styled(decimals: Decimals, unit: f64, style: &Numbers) -> Self {
        let Numbers { always_point, trailing_zeros, leading_zero, .. } = *style;
        Self { always_point, trailing_zeros, leading_zero, ..Self::plain(decimals, unit) }
    }

    /// Whole numbers get no point.
    pub fn plain(Decimals(decimals): Decimals, unit: f64) -> Self {
        let ticks_per_unit = f64::from(10_u32.pow(decimals)) / unit;
        Self { decimals, ticks_per_unit, always_point: false, trailing_zeros: false, leading_zero: true }
    }

    /// Spells in the same way numbers that have no unit.
    pub fn unitless(self) -> Self {
        Self { ticks_per_unit: f64::from(10_u32.pow(self.decimals)), ..self }
    }

    /// With no zero or point that the controller can do without.
    pub fn shortest(self, needs_point: bool) -> Self {
        Self { always_point: needs_point, trailing_zeros: false, leading_zero: false, ..self }
    }

    /// The nearest value that can be written.
    pub fn round(self, value: f64) -> f64 {
        self.value(self.ticks(value))
    }

    pub fn round_point(self, point: Point3) -> Point3 {
        Point3::new(self.round(point.x), self.round(point.y), self.round(point.z))
    }

    /// The furthest that rounding moves a point: half a digit along each of three axes.
    pub fn rounding_error(self) -> f64 {
        self.value(1) * 3_f64.sqrt() / 2.0
    }

    pub fn ticks(self, value: f64) -> Ticks {
        (value * self.ticks_per_unit).round() as Ticks
    }

    /// For a number that is already in the program's units.
    pub fn ticks_of_units(self, number: f64) -> Ticks {
        (number * f64::from(10_u32.pow(self.decimals))).round() as Ticks
    }

    pub fn value(self, ticks: Ticks) -> f64 {
        ticks as f64 / self.ticks_per_unit
    }

    pub fn spell(self, ticks: Ticks, out: &mut String) {
        let (mut rest, mut decimals) = (ticks.unsigned_abs(), self.decimals as usize);
        while !self.trailing_zeros && decimals > 0 && rest % 10 == 0 {
            (rest, decimals) = (rest / 10, decimals - 1);
        }
        let least_digits = decimals + usize::from(self.leading_zero || ticks == 0);
        let (mut digits, mut count) = ([0_u8; 20], 0);
        while rest > 0 || count < least_digits {
            digits[count] = (rest % 10) as u8;
            (rest, count) = (rest / 10, count + 1);
        }
        if ticks < 0 {
            out.push('-');
        }
        for place in (0..count).rev() {
            if place + 1 == decimals {
                out.push('.');
            }
            out.push(char::from(b'0' + digits[place]));
        }
        if decimals == 0 && self.always_point {
            out.push('.');
        }
    }
}

#[cfg(test)]
mod tests;
