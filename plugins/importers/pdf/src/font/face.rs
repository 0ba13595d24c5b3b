//! The outlines of glyphs: from a font's file, or from the content that a Type 3 font has for each.

use crate::lexer::{Lexer, numbers};
use crate::path::Path;
use crate::resources::affine;
use kerfline_import_support::canvas::{Subpath, glyph_outline};
use kerfline_sdk::geometry::Affine;
use skrifa::raw::TableProvider;
use skrifa::raw::model::Kind;
use skrifa::raw::types::NameId;
use skrifa::{GlyphId, Tag};

#[derive(Clone)]
pub struct Face(skrifa::Font);

impl Face {
    pub fn read(bytes: Vec<u8>) -> Option<Self> {
        let font = skrifa::Font::new(bytes, 0)?;
        // Only the table itself tells the numbers by which a composite font knows its glyphs.
        let table = font.tables().data_for_tag(Tag::new(b"CFF ")).map(|table| table.as_bytes().to_vec());
        let bare = table.and_then(|table| skrifa::Font::new(table, 0)).filter(skrifa::Font::is_cid_keyed);
        Some(Self(bare.unwrap_or(font)))
    }

    pub fn family(&self) -> String {
        let name = self.0.names().get(NameId::FAMILY_NAME).and_then(|name| name.english_or_first());
        name.map(|name| name.name().chars().filter(|it| !it.is_control()).collect()).unwrap_or_default()
    }

    pub fn by_letter(&self, letter: char) -> Option<GlyphId> {
        self.0.charmap().map_unicode(letter).filter(|&glyph| glyph != GlyphId::NOTDEF)
    }

    pub fn by_name(&self, name: &str) -> Option<GlyphId> {
        self.0.glyph_by_name(name)
    }

    pub fn by_number(&self, number: u32) -> Option<GlyphId> {
        if self.0.is_cid_keyed() { self.0.glyph_by_cid(number) } else { Some(GlyphId::new(number)) }
    }

    /// In the font's own encoding.
    pub fn by_code(&self, code: u32) -> Option<GlyphId> {
        /// Where Windows keeps the codes of a font of symbols.
        const SYMBOLS: u32 = 0xF000;
        let map = self.0.charmap();
        match self.0.kind() {
            Kind::Type1(font) => font.encoding()?.map(code as u8),
            Kind::Cff(font, _) => font.encoding()?.map(code as u8),
            _ if map.encodings().next().is_none() => Some(GlyphId::new(code)),
            _ => (map.encodings().flat_map(|it| [code, SYMBOLS + code].map(|code| map.map_code(it, code))))
                .find_map(|glyph| glyph.filter(|&glyph| glyph != GlyphId::NOTDEF)),
        }
    }

    /// In ems.
    pub fn advance(&self, glyph: GlyphId) -> f64 {
        f64::from(self.0.glyph_metrics().h_advance(glyph)) * self.unit()
    }

    fn unit(&self) -> f64 {
        1.0 / f64::from(self.0.units_per_em().max(1))
    }

    /// In ems, and `stretch` times as wide. None if it cannot be read.
    pub fn outline(&self, glyph: GlyphId, stretch: f64) -> Option<Vec<Subpath>> {
        glyph_outline(&self.0, glyph, Affine::scale(stretch * self.unit(), self.unit()))
    }
}

/// What a Type 3 glyph's `content` fills, through the font's `matrix`. None if it strokes, or is made of pictures.
pub fn drawn_outline(content: &[u8], matrix: Affine) -> Option<Vec<Subpath>> {
    let (mut lexer, mut operands) = (Lexer::new(content), Vec::new());
    let (mut map, mut saved, mut path, mut filled) = (matrix, Vec::new(), Path::default(), Vec::new());
    while let Some(operator) = lexer.instruction(&mut operands).ok()? {
        match operator {
            b"m" | b"l" | b"c" | b"v" | b"y" | b"re" | b"h" => path.extend(operator, &operands, map).ok()?,
            b"f" | b"F" | b"f*" | b"B" | b"B*" | b"b" | b"b*" => filled.extend(path.take()),
            b"n" => drop(path.take()),
            b"q" => saved.push(map),
            b"Q" => map = saved.pop().unwrap_or(map),
            b"cm" => map = affine(numbers(&operands)?).then(map),
            b"S" | b"s" | b"BI" | b"Do" => return None,
            _ => {}
        }
    }
    Some(filled)
}
