//! The box that is dragged to select.

use super::Surface;
use eframe::egui::{Rect, Stroke, StrokeKind};
use kerfline_geometry::{Bounds, PolylineExt, rectangle};
use kerfline_model::{Point, Polyline};

/// Dragged to the right it is a window, which takes what lies within. To the left it also takes what it crosses.
#[derive(Clone, Copy)]
pub struct Marquee {
    bounds: Bounds,
    crosses: bool,
}

impl Marquee {
    pub fn new(from: Point, to: Point) -> Self {
        Self { bounds: Bounds::of([from, to]), crosses: to.x < from.x }
    }

    pub fn takes(self, bounds: Bounds, mut paths: impl Iterator<Item = Polyline>) -> bool {
        let frame = rectangle(self.bounds.min, self.bounds.size());
        let meets = |path: Polyline| {
            path.vertices.iter().any(|vertex| self.bounds.contains(vertex.point))
                || path.segments().any(|own| frame.segments().any(|side| side.intersections(&own).next().is_some()))
        };
        self.bounds.encloses(bounds) || (self.crosses && self.bounds.touches(bounds) && paths.any(meets))
    }

    pub fn draw(self, surface: &Surface) {
        let colour = if self.crosses { surface.colours.good } else { surface.colours.accent };
        let rect = Rect::from_two_pos(surface.view.to_screen(self.bounds.min), surface.view.to_screen(self.bounds.max));
        surface.painter.rect(rect, 0.0, colour.gamma_multiply(0.12), Stroke::new(1.0, colour), StrokeKind::Middle);
    }
}
