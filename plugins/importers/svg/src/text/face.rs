//! One face of a font: its measures in ems, and its glyphs' outlines.

use kerfline_import_support::canvas::{Step, Subpath, glyph_outline};
use kerfline_sdk::Point;
use kerfline_sdk::geometry::Affine;
use skrifa::raw::TableProvider;
use skrifa::raw::types::NameId;
use skrifa::{GlyphId, Tag};

/// How far an upright face leans where it stands in for an italic one, as fontconfig has it.
const MADE_UP_SLANT: f64 = 0.2;

pub struct Face {
    pub font: skrifa::Font,
    /// Ems in one of its units.
    pub unit: f64,
    slant: f64,
    /// Heights above the baseline. Those of the lines under and through a text are of their upper edges.
    pub ascent: f64,
    pub descent: f64,
    pub x_height: f64,
    pub underline: f64,
    pub strike: f64,
    pub thickness: f64,
    /// The share of the em that Inkscape puts above the baseline.
    pub em_ascent: f64,
}

impl Face {
    /// `variations` are for a variable font.
    pub fn new(font: &skrifa::Font, italic: bool, variations: &[usvg::FontVariation]) -> Self {
        let settings = variations.iter().map(|it| (Tag::new(&it.tag), it.value));
        let font =
            if font.axes().is_empty() { font.clone() } else { font.instance_builder().variations(settings).build() };
        let (metrics, style) = (font.metrics(), font.style_metrics());
        let unit = 1.0 / f64::from(font.units_per_em().max(1));
        let ems = |value: f32| f64::from(value) * unit;
        let line = metrics.h_line().unwrap_or_default();
        let (ascent, descent) = (ems(line.ascender.to_f32()), ems(line.descender.to_f32()));
        let typical = metrics.typo_line.unwrap_or(line);
        let (above, below) = (ems(typical.ascender.to_f32()), ems(typical.descender.to_f32()).abs());
        let leans = style.italic_angle.is_some_and(|angle| angle.to_f32() != 0.0)
            || font.default_attributes().style != Default::default()
            || [b"ital", b"slnt"].iter().any(|tag| font.axes().get_by_tag(Tag::new(tag)).is_some());
        let mut face = Self {
            unit,
            slant: if italic && !leans { MADE_UP_SLANT } else { 0.0 },
            ascent,
            descent,
            x_height: metrics.x_height.map_or(0.0, |height| ems(height.to_f32())),
            underline: style.underline.map_or(-0.1, |line| ems(line.position.to_f32())),
            strike: style.strike_through.map_or(0.3, |line| ems(line.position.to_f32())),
            thickness: style.underline.map_or(0.05, |line| ems(line.thickness.to_f32())),
            em_ascent: if above > 0.0 { above / (above + below) } else { 0.8 },
            font: font.clone(),
        };
        if face.x_height <= 0.0 {
            let mut x = Vec::new();
            face.font.charmap().map_unicode('x').into_iter().for_each(|it| face.draw(it, Affine::IDENTITY, &mut x));
            face.x_height = x.iter().flat_map(|it| &it.steps).map(|(_, end)| end.y).reduce(f64::max).unwrap_or(0.5);
        }
        face
    }

    pub fn family(&self) -> String {
        let name = self.font.names().get(NameId::FAMILY_NAME).and_then(|name| name.english_or_first());
        name.map(|name| name.name().chars().filter(|it| !it.is_control()).collect()).unwrap_or_default()
    }

    /// A glyph that is only a coloured picture is of no use.
    pub fn has(&self, letter: char) -> bool {
        let glyph = self.font.charmap().map_unicode(letter).filter(|&glyph| glyph != GlyphId::NOTDEF);
        glyph.is_some_and(|glyph| self.font.outline_glyphs().get(glyph).is_some())
    }

    pub fn is_bold(&self) -> bool {
        const LIGHTEST_BOLD: f32 = 550.0;
        self.font.default_attributes().weight.value() >= LIGHTEST_BOLD
            || self.font.axes().get_by_tag(Tag::new(b"wght")).is_some()
    }

    pub fn has_small_capitals(&self) -> bool {
        let features = self.font.tables().gsub().and_then(|table| table.feature_list());
        features.is_ok_and(|list| list.feature_records().iter().any(|it| it.feature_tag() == Tag::new(b"smcp")))
    }

    /// `map` leads from ems, with Y up.
    pub fn draw(&self, glyph: GlyphId, map: Affine, subpaths: &mut Vec<Subpath>) {
        let upright = Affine { y_axis: Point::new(self.slant, 1.0) * self.unit, ..Affine::scale(self.unit, self.unit) };
        // Faces of both kinds may overlap in one text, and must not cancel each other.
        let turn = if self.is_clockwise() { reversed } else { |subpath| subpath };
        subpaths.extend(glyph_outline(&self.font, glyph, upright.then(map)).into_iter().flatten().map(turn));
    }

    /// A box that runs counter-clockwise in ems, as the outlines of glyphs do.
    pub fn draw_bar(&self, corner: Point, size: Point, map: Affine, subpaths: &mut Vec<Subpath>) {
        let Subpath { start, steps } = Subpath::rectangle(corner, size);
        let steps = steps.into_iter().map(|(step, end)| (step, map.point(end))).collect();
        subpaths.push(Subpath { start: map.point(start), steps });
    }

    /// TrueType's outlines are, and PostScript's are not.
    fn is_clockwise(&self) -> bool {
        self.font.tables().glyf().is_ok()
    }
}

fn reversed(subpath: Subpath) -> Subpath {
    let starts: Vec<Point> = [subpath.start].into_iter().chain(subpath.steps.iter().map(|step| step.1)).collect();
    let start = subpath.end();
    let backwards = |((step, _), from): ((Step, Point), Point)| match step {
        Step::Cubic(first, second) => (Step::Cubic(second, first), from),
        line => (line, from),
    };
    Subpath { start, steps: subpath.steps.into_iter().zip(starts).rev().map(backwards).collect() }
}
