//! Shows what a program engraves as pictures of its dose, in place of its thousands of lines.

use crate::markup::ShortNumber;
use base64::Engine;
use kerfline_geometry::Bounds;
use kerfline_model::Point;
use kerfline_verify::{DoseMap, Engraving};

/// All pictures of a sheet together have about so many pixels at most.
const MOST_PIXELS: f64 = 6e5;
/// From no dose to the full one. More would mostly keep a dither's noise, which does not compress.
const SHADES: u8 = 32;
/// Of the full dose. Less lets the part show through.
pub const BURNT: &str = "#3b2412";
const BURNT_BYTES: [u8; 3] = [0x3b, 0x24, 0x12];

/// SVG images, in the sheet's coordinates.
pub fn images(engraving: &Engraving) -> String {
    let cells: usize = engraving.maps.iter().map(|map| map.doses.len()).sum();
    let (step, mut svg) = ((cells as f64 / MOST_PIXELS).sqrt().ceil().max(1.0) as usize, String::new());
    for map in &engraving.maps {
        let size = [map.columns, map.rows()].map(|cells| cells.div_ceil(step));
        let Some(png) = png(map, engraving.full_dose, size, step) else { continue };
        let [width, height] = size.map(|pixels| (pixels * step) as f64 * map.cell);
        let [x, top, width, height] = [map.corner.x, map.corner.y + height, width, height].map(ShortNumber);
        put!(svg, "<image transform=\"matrix(1 0 0 -1 {x} {top})\" width=\"{width}\" height=\"{height}\" ");
        let data = base64::engine::general_purpose::STANDARD.encode(png);
        put!(svg, "preserveAspectRatio=\"none\" xlink:href=\"data:image/png;base64,{data}\"/>\n");
    }
    svg
}

/// Each pixel is the mean of `step` by `step` cells.
fn png(map: &DoseMap, full_dose: f32, [width, height]: [usize; 2], step: usize) -> Option<Vec<u8>> {
    let (side, darkest) = (step as f64 * map.cell, f32::from(SHADES - 1));
    let pixel = |column: usize, row: usize| {
        let middle = map.corner + Point::new(column as f64 + 0.5, row as f64 + 0.5) * side;
        let dose = map.mean(Bounds::of([middle]).grown(side / 2.0), |_| 1.0);
        ((dose / full_dose).min(1.0) * darkest).round() as u8
    };
    let pixels: Vec<u8> = (0..height).rev().flat_map(|row| (0..width).map(move |column| pixel(column, row))).collect();
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(BURNT_BYTES.repeat(SHADES.into()));
    encoder.set_trns((0..SHADES).map(|shade| (255.0 * f32::from(shade) / darkest) as u8).collect::<Vec<_>>());
    encoder.write_header().and_then(|mut writer| writer.write_image_data(&pixels).and(writer.finish())).ok()?;
    Some(bytes)
}
