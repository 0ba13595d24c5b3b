//! Text styles, and the fonts that they name.

use crate::names::{Table, decode};
use crate::tags::Record;
use encoding_rs::Encoding;
use kerfline_sdk::extras::Font;

pub const BOLD: u32 = 700;
/// What a CAD program shows where a style names no font.
const USUAL_FONT: &str = "txt";

/// Windows' files of the commonest fonts. A suffix such as `bd` names the face.
const FILES: [(&str, &str); 6] = [
    ("arialn", "Arial Narrow"),
    ("arial", "Arial"),
    ("times", "Times New Roman"),
    ("cour", "Courier New"),
    ("calibri", "Calibri"),
    ("verdana", "Verdana"),
];

#[derive(Clone)]
pub struct Style {
    pub font: Font,
    /// 0 if each text gives its own.
    pub height: f64,
    pub width: f64,
    pub oblique_deg: f64,
}

impl Default for Style {
    fn default() -> Self {
        Self { font: Font::new(USUAL_FONT), height: 0.0, width: 1.0, oblique_deg: 0.0 }
    }
}

#[derive(Default)]
pub struct Styles(Table<Style>);

impl Styles {
    pub fn define(&mut self, record: &Record, code_page: &'static Encoding) {
        const ITALIC_FLAG: i32 = 1 << 24;
        const BOLD_FLAG: i32 = 1 << 25;
        let extended = Record { tags: record.more.clone(), ..Record::default() };
        let mut font = font_of_file(&decode(record.text(3), code_page));
        let (family, flags) = (decode(extended.text(1000), code_page), extended.integer(1071));
        // Other programs keep other things there, but without the flags.
        if let Some(flags) = flags.filter(|_| !family.is_empty()) {
            font.family = family;
            font.italic |= flags & ITALIC_FLAG != 0;
            font.weight = if flags & BOLD_FLAG != 0 { BOLD } else { font.weight };
        }
        let number = |code| record.number_or(code, 0.0).unwrap_or(0.0);
        let width = if number(41) > 0.0 { number(41) } else { 1.0 };
        let index = self.0.index_of(record.text(2), code_page);
        *self.0.get_mut(index) = Style { font, height: number(40), width, oblique_deg: number(50) };
    }

    pub fn of(&mut self, entity: &Record, code_page: &'static Encoding) -> &Style {
        let name = Some(entity.text(7)).filter(|name| !name.is_empty()).unwrap_or(b"STANDARD");
        let index = self.0.index_of(name, code_page);
        self.0.get(index)
    }
}

/// `path` may be one of its author's computer.
pub fn font_of_file(path: &str) -> Font {
    let name = path.rsplit(['/', '\\']).next().filter(|name| !name.is_empty()).unwrap_or(USUAL_FONT);
    let lower = name.to_lowercase();
    let known = FILES.iter().find_map(|(stem, family)| {
        let face = lower.strip_suffix(".ttf")?.strip_prefix(stem)?;
        let is_bold = ["b", "bd", "bi", "z"].contains(&face);
        (is_bold || ["", "i"].contains(&face)).then(|| {
            let mut font = Font::new(*family);
            (font.weight, font.italic) = (if is_bold { BOLD } else { Font::REGULAR }, face.ends_with(['i', 'z']));
            font
        })
    });
    known.unwrap_or_else(|| Font::new(name))
}
