//! Paints what a program engraves, from the map of its dose.

use super::Brush;
use crate::plan::Program;
use eframe::egui::Color32;

/// Dark in the dark theme too, or a photograph would show as its negative.
const BURNT: Color32 = Color32::from_rgb(0x14, 0x0c, 0x06);
/// The share of its darkness that a place has before its line has run.
const TO_COME: f32 = 0.2;

/// The lines from `next_line` on are faint.
pub fn paint_dose(brush: &mut Brush, program: &Program, next_line: u32) {
    let Some(engraving) = &program.work.engraving else { return };
    for map in &engraving.maps {
        let weight = |line: u32| if line < next_line { 1.0 } else { TO_COME };
        brush.shade(map.bounds(), BURNT, |pixel| map.mean(pixel, weight) / engraving.full_dose);
    }
}
