//! Follows text operators closely enough to tell what is written, and roughly where.

use crate::font::Font;
use crate::lexer::{Token, numbers};
use crate::resources::affine;
use hayro_syntax::object::Object;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::Affine;
use std::rc::Rc;

/// The usual width of a character, in ems. Fonts' own widths are not read.
const USUAL_WIDTH: f64 = 0.55;

/// Text on one line with no wide gap in it.
pub struct Phrase {
    pub text: String,
    pub start: Point,
    /// One em along the line.
    pub em: Point,
    /// Where its last piece starts, and how many characters that has.
    last_piece: (Point, usize),
}

impl Phrase {
    pub fn new(text: String, start: Point, em: Point) -> Self {
        Self { last_piece: (start, text.chars().count()), text, start, em }
    }

    /// Takes `next` in if it goes on from this one. Some writers place each character on its own.
    pub fn join(&mut self, next: &Self) -> bool {
        /// In ems: how far the line may shift, and how far past its usual end the next piece may start.
        const SAME_LINE: f64 = 0.3;
        const WORD_GAP: f64 = 0.6;
        const WIDEST_GAP: f64 = 1.5;
        let (step, square) = (next.start - self.last_piece.0, self.em.dot(self.em));
        let (along, aside) = (step.dot(self.em) / square, step.cross(self.em) / square);
        let gap = along - USUAL_WIDTH * self.last_piece.1 as f64;
        let goes_on = aside.abs() < SAME_LINE && along >= 0.0 && gap < WIDEST_GAP;
        if goes_on {
            self.text.extend((gap > WORD_GAP).then_some(' ').into_iter().chain(next.text.chars()));
            self.last_piece = next.last_piece;
        }
        goes_on
    }
}

/// The part of the graphics state that is about text.
#[derive(Clone, Default)]
pub struct TextStyle {
    pub font: Rc<Font>,
    pub size: f64,
    pub leading: f64,
    pub mode: u8,
}

impl TextStyle {
    /// As the words that are recognised in a scan are not.
    pub fn is_painted(&self) -> bool {
        self.mode != 3
    }

    pub fn clips(&self) -> bool {
        self.mode >= 4
    }
}

pub struct Cursor {
    line: Affine,
    /// Along the line, in the text's own units.
    advance: f64,
}

impl Cursor {
    pub const START: Self = Self { line: Affine::IDENTITY, advance: 0.0 };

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

    /// Gives `found` the pieces of a string, or of a list of strings and gaps.
    pub fn show(&mut self, shown: Object, style: &TextStyle, map: Affine, mut found: impl FnMut(Phrase)) {
        const GAPS_IN_AN_EM: f64 = 1000.0;
        let map = self.line.then(map);
        let mut piece = |item: Object| match item {
            Object::Number(gap) => self.advance -= gap.as_f64() / GAPS_IN_AN_EM * style.size,
            Object::String(codes) => {
                let (start, em) = (map.point(Point::new(self.advance, 0.0)), map.x_axis * style.size);
                let phrase = Phrase::new(style.font.decode(&codes).collect(), start, em);
                self.advance += USUAL_WIDTH * style.size * phrase.last_piece.1 as f64;
                found(phrase);
            }
            _ => {}
        };
        match shown {
            Object::Array(items) => items.iter().for_each(piece),
            string => piece(string),
        }
    }
}
