//! Which part of the plane is in sight.

use eframe::egui::{Pos2, Rect, Vec2, vec2};
use kerfline_geometry::Bounds;
use kerfline_model::Point;

/// Points on the screen for a millimetre.
const LEAST_SCALE: f64 = 1e-4;
const MOST_SCALE: f64 = 2e3;
/// The share of the canvas that a fitted picture fills.
const FILL: f64 = 0.92;
/// Chords stay within this many pixels of their arcs.
const CHORD_PIXELS: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    pub rect: Rect,
    pub centre: Point,
    /// Points on the screen for a millimetre.
    pub scale: f64,
    pub pixels_per_point: f32,
}

impl View {
    pub fn fitting(rect: Rect, bounds: Bounds, pixels_per_point: f32) -> Self {
        let is_usable = !bounds.is_empty() && bounds.size().is_finite() && bounds.size().length() > 0.0;
        let bounds = if is_usable { bounds } else { Bounds::of([Point::default(), Point::new(600.0, 400.0)]) };
        let scale = (f64::from(rect.width()) / bounds.size().x).min(f64::from(rect.height()) / bounds.size().y);
        Self { rect, centre: bounds.centre(), scale: (FILL * scale).clamp(LEAST_SCALE, MOST_SCALE), pixels_per_point }
    }

    pub fn to_screen(self, point: Point) -> Pos2 {
        let from_centre = (point - self.centre) * self.scale;
        self.rect.center() + vec2(from_centre.x as f32, -from_centre.y as f32)
    }

    pub fn to_sheet(self, at: Pos2) -> Point {
        let from_centre = at - self.rect.center();
        self.centre + Point::new(from_centre.x.into(), (-from_centre.y).into()) / self.scale
    }

    pub fn visible(self) -> Bounds {
        Bounds::of([self.rect.min, self.rect.max].map(|corner| self.to_sheet(corner)))
    }

    /// Millimetres in a pixel.
    pub fn pixel(self) -> f64 {
        1.0 / (self.scale * f64::from(self.pixels_per_point))
    }

    pub fn chord_tolerance(self) -> f64 {
        CHORD_PIXELS * self.pixel()
    }

    pub fn pixels(self) -> [u16; 2] {
        [self.rect.width(), self.rect.height()].map(|side| ((side * self.pixels_per_point).round() as u16).max(1))
    }

    /// In the picture's own pixels, from its upper left.
    pub fn to_pixel(self, point: Point) -> Point {
        let (from_centre, half) =
            ((point - self.centre) / self.pixel(), self.rect.size() * self.pixels_per_point / 2.0);
        Point::new(f64::from(half.x) + from_centre.x, f64::from(half.y) - from_centre.y)
    }

    pub fn pan(&mut self, by: Vec2) {
        self.centre = self.to_sheet(self.rect.center() - by);
    }

    /// What is under `at` stays there.
    pub fn zoom(&mut self, at: Pos2, factor: f64) {
        if factor != 1.0 {
            let held = self.to_sheet(at);
            self.scale = (self.scale * factor).clamp(LEAST_SCALE, MOST_SCALE);
            self.centre = self.centre + held - self.to_sheet(at);
        }
    }
}
