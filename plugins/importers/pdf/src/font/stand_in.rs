//! Asks the host for the fonts that a file names and does not hold.

use super::face::Face;
use hayro_syntax::object::Dict;
use kerfline_sdk::extras::{FileRequest, Font, FontRequest};
use kerfline_sdk::{Context, Result};

const FILE_TYPES: &[&str] = &["ttf", "otf", "ttc"];
const BOLD: u32 = 700;

/// What a file says of a font's looks.
#[derive(Default)]
pub struct Style {
    /// As in "Arial-BoldMT", without the mark of a subset.
    pub name: String,
    pub font: Font,
    generic: &'static str,
}

impl Style {
    pub fn read(name: &str, descriptor: &Dict) -> Self {
        const FIXED_PITCH: u32 = 1;
        const SERIF: u32 = 2;
        const ITALIC: u32 = 64;
        let name = name.split_once('+').filter(|(mark, _)| mark.len() == 6).map_or(name, |(_, name)| name);
        let (flags, lower) = (descriptor.get::<u32>("Flags").unwrap_or(0), name.to_lowercase());
        let says = |words: &[&str]| words.iter().any(|word| lower.contains(word));
        let family = name.split(['-', ',']).next().unwrap_or(name);
        let mut font = Font::new(family.trim_end_matches("MT").trim_end_matches("PS"));
        font.weight = if says(&["bold", "black", "heavy"]) { BOLD } else { Font::REGULAR };
        font.italic = says(&["italic", "oblique"]) || flags & ITALIC != 0;
        let generic = match () {
            _ if flags & FIXED_PITCH != 0 || says(&["courier", "mono"]) => "monospace",
            _ if flags & SERIF != 0 || says(&["times"]) => "serif",
            _ => "sans-serif",
        };
        Self { name: name.into(), font, generic }
    }

    /// The nearest face that the host has, and whether that is the font itself.
    pub fn face(&self, context: &Context) -> Result<Option<(Face, bool)>> {
        let family = &self.font.family;
        let own = [&self.name, family].into_iter().filter(|name| !name.is_empty()).map(|name| (name.clone(), true));
        for (name, is_own) in own.chain([format!("like:{family}"), self.generic.into()].map(|name| (name, false))) {
            if let Some(face) = self.lent(name, context)? {
                return Ok(Some((face, is_own)));
            }
        }
        Ok(None)
    }

    /// Any face that has this letter.
    pub fn face_with(&self, letter: char, context: &Context) -> Result<Option<Face>> {
        self.lent(format!("letter:{letter}"), context)
    }

    fn lent(&self, family: String, context: &Context) -> Result<Option<Face>> {
        let mut font = self.font.clone();
        font.family = family;
        Ok(context
            .request_file(FileRequest::Font(FontRequest::new(font, FILE_TYPES)))?
            .and_then(|it| Face::read(it.bytes)))
    }
}
