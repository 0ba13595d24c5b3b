//! Follows the text operators, and places each glyph.

use crate::font::{Font, Glyph};
use crate::lexer::{Token, numbers};
use crate::resources::affine;
use hayro_syntax::object::Object;
use kerfline_sdk::geometry::Affine;
use kerfline_sdk::{Context, Point, Result};
use std::rc::Rc;

/// Text on one line with no wide gap in it.
#[derive(Clone)]
pub struct Phrase {
    pub text: String,
    pub start: Point,
    /// One em along the line.
    pub em: Point,
    /// Where its last piece starts and ends.
    last_piece: [Point; 2],
}

impl Phrase {
    pub fn new(text: String, [start, end]: [Point; 2], em: Point) -> Self {
        Self { last_piece: [start, end], text, start, em }
    }

    /// Takes `next` in if it goes on from this one. Some writers place each character on its own.
    pub fn join(&mut self, next: &Self) -> bool {
        /// In ems: how far the line may shift, and how far past its end the next piece may start.
        const SAME_LINE: f64 = 0.3;
        const WORD_GAP: f64 = 0.2;
        const WIDEST_GAP: f64 = 1.5;
        let (square, [from_start, from_end]) = (self.em.dot(self.em), self.last_piece.map(|it| next.start - it));
        let (along, gap) = (from_start.dot(self.em) / square, from_end.dot(self.em) / square);
        let goes_on = (from_end.cross(self.em) / square).abs() < SAME_LINE && along >= 0.0 && gap < WIDEST_GAP;
        if goes_on {
            self.text.extend((gap > WORD_GAP).then_some(' ').into_iter().chain(next.text.chars()));
            self.last_piece = next.last_piece;
        }
        goes_on
    }
}

/// One string as it is shown.
pub struct Piece {
    pub phrase: Phrase,
    /// One em up its letters.
    pub up: Point,
    pub font: Rc<Font>,
    /// Each with the map from its ems to millimetres.
    pub glyphs: Vec<(Rc<Glyph>, Affine)>,
}

/// The part of the graphics state that is about text.
#[derive(Clone)]
pub struct TextStyle {
    pub font: Rc<Font>,
    pub size: f64,
    pub leading: f64,
    pub mode: u8,
    pub letter_spacing: f64,
    pub word_spacing: f64,
    pub stretch: f64,
    pub rise: f64,
}

impl Default for TextStyle {
    fn default() -> Self {
        let (font, size, leading, mode, letter_spacing, word_spacing, rise) = Default::default();
        Self { font, size, leading, mode, letter_spacing, word_spacing, stretch: 1.0, rise }
    }
}

impl TextStyle {
    /// As the words that are recognised in a scan are not.
    pub fn is_painted(&self) -> bool {
        self.mode != 3
    }

    /// Letters that only clip are filled by whatever is painted next.
    pub fn fills(&self) -> bool {
        self.mode % 4 != 1
    }

    pub fn strokes(&self) -> bool {
        matches!(self.mode % 4, 1 | 2)
    }

    pub fn clips(&self) -> bool {
        self.mode >= 4
    }
}

pub struct Cursor {
    line: Affine,
    /// Along the line, in the text's own units.
    advance: f64,
    /// Some of the text since `BT` is to clip what follows `ET`.
    pub clips: bool,
}

impl Cursor {
    pub const START: Self = Self { line: Affine::IDENTITY, advance: 0.0, clips: false };

    /// Takes `BT`, `Tm`, `Td`, `TD` or one of the operators that start the next line.
    pub fn place(&mut self, operator: &[u8], operands: &[Token], style: &mut TextStyle) {
        let moved = |[x, y]: [f64; 2]| Affine::translation(Point::new(x, y)).then(self.line);
        let step = numbers(operands).unwrap_or_default();
        self.line = match operator {
            b"BT" => Affine::IDENTITY,
            b"Tm" => numbers(operands).map_or(self.line, affine),
            b"Td" | b"TD" => moved(step),
            _ => moved([0.0, -style.leading]),
        };
        self.advance = 0.0;
        if operator == b"TD" {
            style.leading = -step[1];
        }
    }

    /// The pieces of a string, or of a list of strings and gaps.
    pub fn show(&mut self, shown: Object, style: &TextStyle, map: Affine, context: &Context) -> Result<Vec<Piece>> {
        const GAPS_IN_AN_EM: f64 = 1000.0;
        /// How many ems below its place the baseline of a glyph in a column lies.
        const COLUMN_DROP: f64 = 0.88;
        let (map, font, mut pieces) = (self.line.then(map), &style.font, Vec::new());
        let along = if font.is_vertical { Point::new(0.0, 1.0) } else { Point::new(style.stretch, 0.0) };
        let in_ems = Affine::scale(style.size * style.stretch, style.size);
        let items = match shown {
            Object::Array(items) => items.iter().collect(),
            string => vec![string],
        };
        for item in items {
            let string = match item {
                Object::String(string) => string,
                other => {
                    self.advance -= other.into_number().map_or(0.0, |gap| gap.as_f64()) / GAPS_IN_AN_EM * style.size;
                    continue;
                }
            };
            let (start, mut glyphs) = (map.point(along * self.advance), Vec::new());
            for (code, is_space) in font.codes(&string) {
                let glyph = font.glyph(code, context)?;
                let (shift, step) = match font.is_vertical {
                    true => (Point::new(-glyph.width / 2.0, -COLUMN_DROP), -1.0),
                    false => (Point::default(), glyph.width),
                };
                let place = Affine::translation(along * self.advance + Point::new(0.0, style.rise));
                glyphs.push((glyph, Affine::translation(shift).then(in_ems).then(place).then(map)));
                self.advance += step * style.size + style.letter_spacing + f64::from(is_space) * style.word_spacing;
            }
            let (text, ends) =
                (glyphs.iter().map(|it| it.0.letter).collect(), [start, map.point(along * self.advance)]);
            let Affine { x_axis, y_axis, .. } = in_ems.then(map);
            pieces.push(Piece { phrase: Phrase::new(text, ends, x_axis), up: y_axis, font: font.clone(), glyphs });
        }
        Ok(pieces)
    }
}
