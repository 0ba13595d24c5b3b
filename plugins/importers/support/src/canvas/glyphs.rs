//! The outlines of a font's glyphs, as the canvas takes them.

use super::{Step, Subpath};
use kerfline_sdk::Point;
use kerfline_sdk::geometry::Affine;
use skrifa::font::glyph::outline::{DrawOptions, PathSink};
use skrifa::{DrawMemory, Font, GlyphId};

/// `map` leads from the font's units. None if the glyph cannot be read.
pub fn glyph_outline(font: &Font, glyph: GlyphId, map: Affine) -> Option<Vec<Subpath>> {
    let mut pen = Pen { map, subpaths: Vec::new() };
    font.outline_glyphs().get(glyph)?.draw(&DrawOptions::default(), DrawMemory::Scratch, &mut pen).ok()?;
    Some(pen.subpaths)
}

struct Pen {
    map: Affine,
    subpaths: Vec<Subpath>,
}

impl Pen {
    fn draw<const N: usize>(&mut self, places: [(f32, f32); N], step: impl FnOnce(&mut Subpath, [Point; N])) {
        let points = places.map(|(x, y)| self.map.point(Point::new(x.into(), y.into())));
        if let Some(last) = self.subpaths.last_mut() {
            step(last, points);
        }
    }
}

impl PathSink for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.subpaths.push(Subpath::new(self.map.point(Point::new(x.into(), y.into()))));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.draw([(x, y)], |path, [end]| path.steps.push((Step::Line, end)));
    }

    fn quad_to(&mut self, a: f32, b: f32, x: f32, y: f32) {
        self.draw([(a, b), (x, y)], |path, [handle, end]| path.quadratic(handle, end));
    }

    fn curve_to(&mut self, a: f32, b: f32, c: f32, d: f32, x: f32, y: f32) {
        self.draw([(a, b), (c, d), (x, y)], |path, [first, second, end]| {
            path.steps.push((Step::Cubic(first, second), end))
        });
    }

    fn close(&mut self) {
        self.draw([], |path, []| path.close());
    }
}
