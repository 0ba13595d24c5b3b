//! What the codes of a font's strings stand for: names of glyphs, characters, or a composite font's own numbers.

use crate::filters::Budget;
use crate::lexer::{Lexer, Token};
use hayro_syntax::object::{Array, Dict, Name, Object, Stream};
use skrifa::raw::ps::PredefinedEncoding;
use skrifa::raw::ps::agl;
use std::collections::BTreeMap;

/// A map of ranges of codes, as `ToUnicode` and a composite font's `Encoding` have it.
#[derive(Default)]
pub struct CodeMap {
    /// The last code of each range and the value of its first, by the first code.
    ranges: BTreeMap<u32, (u32, u32)>,
    /// All its codes have one byte.
    pub is_narrow: bool,
}

impl CodeMap {
    pub fn read(stream: Option<Stream>, budget: &mut Budget) -> Self {
        let (mut map, text) = (Self::default(), stream.and_then(|it| budget.read(&it).ok()).unwrap_or_default());
        let (mut lexer, mut operands) = (Lexer::new(&text), Vec::new());
        while let Ok(Some(operator)) = lexer.instruction(&mut operands) {
            match operator {
                b"endbfchar" | b"endcidchar" => {
                    operands.as_chunks().0.iter().for_each(|&[code, to]| _ = map.add([code, code, to]))
                }
                b"endbfrange" | b"endcidrange" => operands.as_chunks().0.iter().for_each(|&range| _ = map.add(range)),
                b"endcodespacerange" => {
                    map.is_narrow = operands.iter().filter_map(|it| it.object()?.into_string()).all(|it| it.len() == 1)
                }
                _ => {}
            }
        }
        map
    }

    fn add(&mut self, [first, last, to]: [Token; 3]) -> Option<()> {
        let value = |object: Object| Some(code_of(&object.into_string()?.iter().take(2).copied().collect::<Vec<_>>()));
        let (first, last) = (value(first.object()?)?, value(last.object()?)?);
        match to.object() {
            Some(Object::Array(each)) => {
                let values = (first..=last).zip(each.iter().filter_map(value));
                self.ranges.extend(values.map(|(code, value)| (code, (code, value))));
            }
            Some(start) => drop(self.ranges.insert(first, (last, value(start)?))),
            None => drop(self.ranges.insert(first, (last, to.number()? as u16 as u32))),
        }
        Some(())
    }

    pub fn get(&self, code: u32) -> Option<u32> {
        let (first, (last, start)) = self.ranges.range(..=code).next_back()?;
        (code <= *last).then(|| start + code - first)
    }
}

pub fn code_of(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |code, &byte| code << 8 | u32::from(byte))
}

/// The `Encoding` of a font whose codes have one byte.
#[derive(Default)]
pub struct Names {
    base: Option<&'static encoding_rs::Encoding>,
    differences: BTreeMap<u32, String>,
}

impl Names {
    pub fn read(font: &Dict) -> Self {
        let own: Dict = font.get("Encoding").unwrap_or_default();
        let base = font.get::<Name>("Encoding").or(own.get("BaseEncoding")).and_then(|name| match &name[..] {
            b"WinAnsiEncoding" => Some(encoding_rs::WINDOWS_1252),
            b"MacRomanEncoding" => Some(encoding_rs::MACINTOSH),
            _ => None,
        });
        let (mut differences, mut code) = (BTreeMap::new(), 0_u32);
        for item in own.get::<Array>("Differences").unwrap_or_default().iter::<Object>() {
            match item {
                Object::Number(first) => code = first.as_f64() as u8 as u32,
                Object::Name(name) if code <= u32::from(u8::MAX) => {
                    differences.insert(code, name.as_str().into());
                    code += 1;
                }
                _ => {}
            }
        }
        Self { base, differences }
    }

    pub fn name(&self, code: u32) -> Option<&str> {
        self.differences.get(&code).map(String::as_str)
    }

    /// None where the font's own encoding holds.
    pub fn letter(&self, code: u32) -> Option<char> {
        match self.name(code) {
            Some(name) => agl::name_to_char(name),
            None => self.base?.decode_without_bom_handling(&[code as u8]).0.chars().next(),
        }
    }
}

/// In the encoding that most fonts have of their own. Scripts that name no encoding mean Latin-1 where that has gaps.
pub fn standard_letter(code: u32) -> Option<char> {
    agl::name_to_char(PredefinedEncoding::Standard.name(code as u8)).or(char::from_u32(code))
}
