//! What `usvg` gets in place of shapes, pictures and text. Each carries a number, which survives cloning.

use kerfline_sdk::{Diagnostic, Result};
use std::sync::Arc;
use usvg::{Font, FontData, FontKey, FontResolver, ImageHrefResolver, ImageKind};

/// A shape's stand-in is a square of side 2 whose centre has this Y, and the shape's number as X.
const STAND_IN_Y: f32 = -7777.0;
/// A picture's is the start of a GIF file of one pixel, followed by its number.
const ONE_PIXEL: &[u8] = b"GIF89a\x01\0\x01\0\0\0";
/// That of a text's element is a letter of the last two planes, which are for private use.
const FIRST_LETTER: u32 = 0xF_0000;

/// The geometry of a stand-in. It keeps its shape's tag, for style sheets.
pub fn shape(name: &str, index: usize) -> Option<String> {
    let (x, y) = (index as f32, STAND_IN_Y);
    let (left, top, right, bottom) = (x - 1.0, y - 1.0, x + 1.0, y + 1.0);
    Some(match name {
        "path" => format!(r#"d="M{left} {top}L{right} {bottom}""#),
        "polyline" | "polygon" => format!(r#"points="{left} {top} {right} {bottom}""#),
        "line" => format!(r#"x1="{left}" y1="{top}" x2="{right}" y2="{bottom}""#),
        "circle" => format!(r#"cx="{x}" cy="{y}" r="1""#),
        "ellipse" => format!(r#"cx="{x}" cy="{y}" rx="1" ry="1""#),
        "rect" => format!(r#"x="{left}" y="{top}" width="2" height="2""#),
        "image" => format!(r#"href="{index}""#),
        _ => return None,
    })
}

pub fn letter(index: usize) -> Result<char> {
    char::from_u32(FIRST_LETTER + index as u32).ok_or_else(|| {
        let most = char::MAX as u32 + 1 - FIRST_LETTER;
        Diagnostic::error("too-large", format!("the drawing has more than {most} texts and spans"))
            .hint("delete the text that is not to be engraved, or split the file")
    })
}

pub fn of_path(path: &usvg::Path) -> Option<usize> {
    let bounds = path.data().bounds();
    let index = bounds.left().midpoint(bounds.right()).round() as usize;
    (bounds.top().midpoint(bounds.bottom()).round() == STAND_IN_Y).then_some(index)
}

pub fn of_image(image: &usvg::Image) -> Option<usize> {
    let ImageKind::GIF(bytes) = image.kind() else { return None };
    str::from_utf8(bytes.strip_prefix(ONE_PIXEL)?).ok()?.parse().ok()
}

pub fn of_chunk(chunk: &usvg::TextChunk) -> Option<usize> {
    Some((chunk.text().chars().next()? as u32).checked_sub(FIRST_LETTER)? as usize)
}

pub fn pictures() -> ImageHrefResolver<'static> {
    ImageHrefResolver {
        resolve_data: Box::new(|_, _, _, _| None),
        resolve_string: Box::new(|index, _, _| Some(ImageKind::GIF(Arc::new([ONE_PIXEL, index.as_bytes()].concat())))),
    }
}

/// `usvg` drops a text that it cannot set, so it gets one font for all of them.
pub struct AnyFont(pub Option<FontData>);

impl FontResolver for AnyFont {
    fn select_font(&self, _: &Font) -> Option<FontKey> {
        Some(FontKey(0))
    }

    fn select_fallback(&self, _: char, _: &Font, _: &[FontKey]) -> Option<FontKey> {
        None
    }

    fn load(&self, _: FontKey) -> Option<FontData> {
        self.0.clone()
    }
}
