//! Decodes strings: names that are meant for people, and text on the page, as far as is needed to find a scale.

use crate::filters::Budget;
use crate::lexer::{Lexer, Token};
use hayro_syntax::object::{Dict, Name, Object, Stream};
use std::collections::BTreeMap;

/// In UTF-16 with its mark, UTF-8, or else PDF's own encoding, whose letters are those of Latin-1.
pub fn plain_text(bytes: &[u8]) -> String {
    /// Each curve's layer is looked up by its name.
    const LONGEST: usize = 400;
    let bytes = &bytes[..bytes.len().min(LONGEST)];
    let wide = |pairs: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&pairs.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let text = match (bytes, std::str::from_utf8(bytes)) {
        ([0xFE, 0xFF, pairs @ ..], _) => wide(pairs, u16::from_be_bytes),
        ([0xFF, 0xFE, pairs @ ..], _) => wide(pairs, u16::from_le_bytes),
        (_, Ok(text)) => text.trim_start_matches('\u{feff}').into(),
        _ => bytes.iter().copied().map(char::from).collect(),
    };
    text.replace(char::is_control, " ").trim().into()
}

#[derive(Default)]
pub struct Font {
    has_wide_codes: bool,
    /// The last code of each range and the character of its first, by the first code.
    ranges: BTreeMap<u32, (u32, u32)>,
}

impl Font {
    pub fn read(dict: &Dict, budget: &mut Budget) -> Self {
        let has_wide_codes = dict.get::<Name>("Subtype").is_some_and(|kind| &kind[..] == b"Type0");
        let mut font = Self { has_wide_codes, ranges: BTreeMap::new() };
        let map = dict.get::<Stream>("ToUnicode").and_then(|map| budget.read(&map).ok()).unwrap_or_default();
        let (mut lexer, mut operands) = (Lexer::new(&map), Vec::new());
        while let Ok(Some(operator)) = lexer.instruction(&mut operands) {
            match operator {
                b"endbfchar" => operands.as_chunks().0.iter().for_each(|&[code, to]| _ = font.add([code, code, to])),
                b"endbfrange" => operands.as_chunks().0.iter().for_each(|&range| _ = font.add(range)),
                _ => {}
            }
        }
        font
    }

    fn add(&mut self, [first, last, to]: [Token; 3]) -> Option<()> {
        let value = |object: Object| Some(code_of(&object.into_string()?.iter().take(2).copied().collect::<Vec<_>>()));
        let (first, last) = (value(first.object()?)?, value(last.object()?)?);
        match to.object()? {
            Object::Array(each) => {
                let characters = (first..=last).zip(each.iter().filter_map(value));
                self.ranges.extend(characters.map(|(code, character)| (code, (code, character))));
            }
            start => drop(self.ranges.insert(first, (last, value(start)?))),
        }
        Some(())
    }

    pub fn decode(&self, bytes: &[u8]) -> impl Iterator<Item = char> {
        /// With no map, wide codes are glyphs, and most TrueType fonts have those of ASCII in order from the third.
        const GLYPH_TO_ASCII: u32 = 29;
        bytes.chunks(1 + usize::from(self.has_wide_codes)).map(code_of).map(|code| {
            let character = match self.ranges.range(..=code).next_back() {
                Some((first, (last, start))) if code <= *last => start + code - first,
                _ if self.has_wide_codes => code + GLYPH_TO_ASCII,
                _ => code,
            };
            char::from_u32(character).unwrap_or('?')
        })
    }
}

fn code_of(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |code, &byte| code << 8 | u32::from(byte))
}
