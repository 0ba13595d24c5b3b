//! One outline font: its measures, and the shapes that it gives a word. Its unit here is the em.

use harfrust::{Buffer, Direction, ShapeOptions, ShaperFont};
use kerfline_sdk::extras::Font;
use kerfline_sdk::geometry::{Affine, polygon};
use kerfline_sdk::{File, Point, Polyline};
use skrifa::font::Variation;
use skrifa::font::glyph::outline::{DrawOptions, PathSink};
use skrifa::raw::TableProvider;
use skrifa::raw::types::NameId;
use skrifa::{DrawMemory, GlyphId, Tag};

/// For a font that does not say.
pub const USUAL_CAPITAL: f64 = 0.72;
const USUAL_LINE_SPACING: f64 = 1.2;
/// The lean that stands in for a missing italic face.
pub const ITALIC_SLANT: f64 = 0.2;
pub const LEAST_BOLD: u32 = 600;
const MOST_CHORDS: f64 = 200.0;

pub struct Face {
    font: skrifa::Font,
    pub family: String,
    pub capital: f64,
    pub line_spacing: f64,
    pub is_bold: bool,
    /// What its letters must lean to look as asked.
    pub slant: f64,
}

impl Face {
    /// None if the file is no font with outlines.
    pub fn new(File { name, bytes }: File, asked: &Font) -> Option<Self> {
        const WEIGHT: Tag = Tag::new(b"wght");
        const ITALIC_FLAG: u16 = 2;
        const BOLD_FLAG: u16 = 1;
        let font = skrifa::Font::new(bytes, 0)?;
        font.outline_glyphs().get(GlyphId::NOTDEF)?;
        let font = font.instance_builder().variations([Variation::new(WEIGHT, asked.weight as f32)]).build();
        let (metrics, em) = (font.metrics(), f64::from(font.units_per_em()));
        // The stated height is often missing or wrong.
        let drawn = font.charmap().map_unicode('H').and_then(|glyph| font.glyph_metrics().extents(glyph));
        let capital = drawn.map(|it| f64::from(it.y_bearing)).or(metrics.cap_height.map(|it| it.to_f64()));
        let spacing = metrics.h_line().map(|it| it.ascender.to_f64() - it.descender.to_f64() + it.line_gap.to_f64());
        let in_ems = |units: Option<f64>, usual| units.filter(|&it| it > 0.0).map_or(usual, |it| it / em);
        let flags = font.tables().head().map_or(0, |head| head.mac_style().bits());
        let weight = font.tables().os2().map_or(0, |it| it.us_weight_class());
        let family = font.names().get(NameId::FAMILY_NAME).and_then(|name| name.english_or_first());
        Some(Self {
            family: family.map_or(name, |family| family.name().chars().collect()),
            capital: in_ems(capital, USUAL_CAPITAL),
            line_spacing: in_ems(spacing, USUAL_LINE_SPACING),
            is_bold: flags & BOLD_FLAG != 0 || u32::from(weight) >= LEAST_BOLD || font.tables().fvar().is_ok(),
            slant: if asked.italic && flags & ITALIC_FLAG == 0 { ITALIC_SLANT } else { 0.0 },
            font,
        })
    }

    pub fn has(&self, character: char) -> bool {
        self.font.charmap().map_unicode(character).is_some_and(|glyph| glyph != GlyphId::NOTDEF)
    }

    /// Each glyph with its place, from left to right, and the word's advance.
    pub fn shape(&self, word: &str, is_leftward: bool) -> (Vec<(GlyphId, Point)>, f64) {
        let mut buffer = Buffer::new();
        buffer.push_str(word);
        buffer.set_direction(if is_leftward { Direction::RightToLeft } else { Direction::LeftToRight });
        buffer.guess_segment_properties();
        let (mut glyphs, mut advance, em) = (Vec::new(), 0.0, f64::from(self.font.units_per_em()));
        if harfrust::shape(&ShaperFont::new(&self.font), &mut buffer, ShapeOptions::new()).is_ok() {
            for (info, at) in buffer.glyph_infos().iter().zip(buffer.glyph_positions()) {
                let offset = Point::new(at.x_offset.into(), at.y_offset.into()) / em;
                glyphs.push((GlyphId::new(info.glyph_id), offset + Point::new(advance, 0.0)));
                advance += f64::from(at.x_advance) / em;
            }
        }
        (glyphs, advance)
    }

    /// A glyph's contours after `map`, as chords within `tolerance`.
    pub fn contours(&self, glyph: GlyphId, map: Affine, tolerance: f64) -> Vec<Polyline> {
        let unit = 1.0 / f64::from(self.font.units_per_em());
        let mut pen = Pen { map: Affine::scale(unit, unit).then(map), tolerance, rings: Vec::new() };
        if let Some(outline) = self.font.outline_glyphs().get(glyph) {
            // A damaged glyph gives what it can.
            let _ = outline.draw(&DrawOptions::default(), DrawMemory::Scratch, &mut pen);
        }
        pen.rings.into_iter().map(polygon).collect()
    }
}

struct Pen {
    map: Affine,
    tolerance: f64,
    rings: Vec<Vec<Point>>,
}

impl Pen {
    fn place(&self, x: f32, y: f32) -> Point {
        self.map.point(Point::new(x.into(), y.into()))
    }

    /// Adds a Bézier curve. The first of its `N` points is replaced by the pen's place.
    fn curve<const N: usize>(&mut self, points: [(f32, f32); N]) {
        let mut points = points.map(|(x, y)| self.place(x, y));
        let Some(ring) = self.rings.last_mut() else { return };
        points[0] = ring[ring.len() - 1];
        let bend = points.windows(3).map(|it| (it[0] - it[1] * 2.0 + it[2]).length()).fold(0.0, f64::max);
        let chords = (((N - 1) * (N - 2)) as f64 * bend / (8.0 * self.tolerance)).sqrt().ceil().clamp(1.0, MOST_CHORDS);
        for step in 1..=chords as u32 {
            let mut between = points;
            for index in (1..N).rev().flat_map(|count| 0..count) {
                between[index] = between[index].lerp(between[index + 1], f64::from(step) / chords);
            }
            ring.push(between[0]);
        }
    }
}

impl PathSink for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.rings.push(vec![self.place(x, y)]);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.curve([(x, y); 2]);
    }

    fn quad_to(&mut self, cx: f32, cy: f32, x: f32, y: f32) {
        self.curve([(x, y), (cx, cy), (x, y)]);
    }

    fn curve_to(&mut self, cx0: f32, cy0: f32, cx1: f32, cy1: f32, x: f32, y: f32) {
        self.curve([(x, y), (cx0, cy0), (cx1, cy1), (x, y)]);
    }

    fn close(&mut self) {}
}
