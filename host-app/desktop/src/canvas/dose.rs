//! Paints what a program engraves, from the map of its dose.

use super::Brush;
use crate::plan::Program;
use crate::theme::Palette;

/// The share of its darkness that a place has before its line has run.
const TO_COME: f32 = 0.2;

/// The lines from `next_line` on are faint.
pub fn paint_dose(brush: &mut Brush, program: &Program, next_line: u32, colours: &Palette) {
    let Some(engraving) = &program.work.engraving else { return };
    for map in &engraving.maps {
        let weight = |line: u32| if line < next_line { 1.0 } else { TO_COME };
        brush.shade(map.bounds(), colours.ink, |pixel| map.mean(pixel, weight) / engraving.full_dose);
    }
}
