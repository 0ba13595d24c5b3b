//! Fonts: the letter, the width and the outline of each code in a string.

mod encoding;
mod face;
mod stand_in;

use crate::filters::Budget;
use crate::resources::affine;
use encoding::{CodeMap, Names, code_of, standard_letter};
use face::Face;
use hayro_syntax::object::{Array, Dict, Name, Object, Stream};
use kerfline_import_support::canvas::Subpath;
use kerfline_sdk::geometry::Affine;
use kerfline_sdk::{Context, Result};
use stand_in::Style;
use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

/// Ems in one unit of a font's widths.
const WIDTH_UNIT: f64 = 0.001;
/// The width of a letter, in ems, where nothing gives one.
const USUAL_WIDTH: f64 = 0.55;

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

pub struct Glyph {
    pub letter: char,
    /// In ems.
    pub width: f64,
    /// In ems. None if the letter cannot be drawn.
    pub outline: Option<Vec<Subpath>>,
    /// The font that it is taken from, if that is not the one which the file names.
    pub stand_in: Option<String>,
}

#[derive(Default)]
enum Shapes {
    #[default]
    NotInFile,
    Embedded(Face),
    /// The content of each glyph of a Type 3 font by its name, and the map from that to ems.
    Drawn(BTreeMap<String, Vec<u8>>, Affine),
}

/// What a font with codes of two bytes has in place of names.
struct Composite {
    /// None: each code is its own number.
    numbers: Option<CodeMap>,
    /// Each code is a character, and the map to its number is one that viewers bring along.
    is_unicode: bool,
    /// Two bytes for the glyph of each number. Empty: the font's file says.
    glyphs: Vec<u8>,
}

#[derive(Default)]
pub struct Font {
    pub style: Style,
    pub is_vertical: bool,
    letters: CodeMap,
    names: Names,
    composite: Option<Composite>,
    /// The last code or number of each range and its width in ems, by the first.
    widths: BTreeMap<u32, (u32, f64)>,
    usual_width: Option<f64>,
    shapes: Shapes,
    stand_in: OnceCell<Option<(Face, bool)>>,
    glyphs: RefCell<BTreeMap<u32, Rc<Glyph>>>,
}

impl Font {
    pub fn read(dict: &Dict, budget: &mut Budget) -> Self {
        let inner = dict.get::<Array>("DescendantFonts").and_then(|list| list.iter::<Dict>().next());
        let own = inner.as_ref().unwrap_or(dict);
        let descriptor: Dict = own.get("FontDescriptor").unwrap_or_default();
        let name = own.get::<Name>("BaseFont").map(|name| plain_text(&name)).unwrap_or_default();
        let mut font = Self { style: Style::read(&name, &descriptor), names: Names::read(dict), ..Self::default() };
        font.letters = CodeMap::read(dict.get("ToUnicode"), budget);
        let file = ["FontFile", "FontFile2", "FontFile3"].iter().find_map(|key| descriptor.get::<Stream>(key));
        font.shapes =
            file.and_then(|it| Face::read(budget.read(&it).ok()?)).map_or(Shapes::NotInFile, Shapes::Embedded);
        let mut unit = WIDTH_UNIT;
        if let Some(drawn) = dict.get::<Dict>("CharProcs") {
            let matrix = dict.get("FontMatrix").map_or(Affine::scale(unit, unit), affine);
            let content = |name: Name| Some((name.as_str().into(), budget.read(&drawn.get(&name)?).ok()?));
            (font.shapes, unit) = (Shapes::Drawn(drawn.keys().filter_map(content).collect(), matrix), matrix.x_axis.x);
        }
        if crate::layers::is(dict, "Subtype", "Type0") {
            font.read_composite(dict, own, budget);
        } else if let Some(widths) = dict.get::<Array>("Widths") {
            let codes = dict.get::<u8>("FirstChar").map_or(0, u32::from)..=u32::from(u8::MAX);
            font.widths.extend(codes.zip(widths.iter::<f64>()).map(|(code, width)| (code, (code, width * unit))));
            font.usual_width = Some(descriptor.get("MissingWidth").unwrap_or(0.0) * unit);
        }
        font
    }

    fn read_composite(&mut self, dict: &Dict, inner: &Dict, budget: &mut Budget) {
        let (name, map) = (dict.get::<Name>("Encoding"), dict.get::<Stream>("Encoding"));
        let name = name.as_ref().map_or("", Name::as_str);
        self.is_vertical = name.ends_with("-V") || map.as_ref().is_some_and(|it| it.dict().get("WMode") == Some(1));
        let (is_known, is_unicode) = (name.starts_with("Identity") || map.is_some(), name.starts_with("Uni"));
        let numbers = (!name.starts_with("Identity")).then(|| CodeMap::read(map, budget));
        let glyphs = inner.get::<Stream>("CIDToGIDMap").and_then(|it| budget.read(&it).ok()).unwrap_or_default();
        self.composite = Some(Composite { numbers, is_unicode, glyphs });
        if !is_known {
            self.shapes = Shapes::NotInFile;
            return;
        }
        self.usual_width = Some(inner.get::<f64>("DW").map_or(1.0, |width| width * WIDTH_UNIT));
        let list: Array = inner.get("W").unwrap_or_default();
        let mut items = list.iter::<Object>();
        let number = |item: Option<Object>| Some(item?.into_number()?.as_f64());
        while let Some(first) = number(items.next()).map(|first| first as u16 as u32) {
            match items.next() {
                Some(Object::Array(each)) => {
                    let widths = (first..=u32::from(u16::MAX)).zip(each.iter::<f64>());
                    self.widths.extend(widths.map(|(number, width)| (number, (number, width * WIDTH_UNIT))));
                }
                last => {
                    let range = number(last).zip(number(items.next()));
                    self.widths.extend(range.map(|(last, width)| (first, (last as u32, width * WIDTH_UNIT))));
                }
            }
        }
    }

    /// Each code of a string, and whether it is one that the spacing of words applies to.
    pub fn codes(&self, string: &[u8]) -> impl Iterator<Item = (u32, bool)> {
        let is_wide = self.composite.as_ref().is_some_and(|it| !it.numbers.as_ref().is_some_and(|map| map.is_narrow));
        string.chunks(1 + usize::from(is_wide)).map(|code| (code_of(code), code == b" "))
    }

    pub fn glyph(&self, code: u32, context: &Context) -> Result<Rc<Glyph>> {
        if let Some(known) = self.glyphs.borrow().get(&code) {
            return Ok(known.clone());
        }
        /// With no map, wide codes are glyphs, and most TrueType fonts have those of ASCII in order from the third.
        const GLYPH_TO_ASCII: u32 = 29;
        let number = self.composite.as_ref().and_then(|it| it.numbers.as_ref()).map_or(Some(code), |it| it.get(code));
        let range = number.and_then(|it| self.widths.range(..=it).next_back().filter(|(_, (last, _))| it <= *last));
        let width = range.map(|(_, (_, width))| *width).or(self.usual_width);
        let mapped = self.letters.get(code).and_then(char::from_u32);
        let letter = match &self.composite {
            Some(it) if it.is_unicode => char::from_u32(code),
            Some(it) if it.numbers.is_none() => mapped.or(char::from_u32(code + GLYPH_TO_ASCII)),
            Some(_) => mapped,
            None if matches!(self.shapes, Shapes::NotInFile) => self.names.letter(code).or(mapped),
            None => mapped.or(self.names.letter(code)),
        };
        let is_standard = self.composite.is_none() && !["Symbol", "ZapfDingbats"].contains(&&self.style.name[..]);
        let letter = letter.or(standard_letter(code).filter(|_| is_standard)).unwrap_or(char::REPLACEMENT_CHARACTER);
        let mut glyph = Glyph { letter, width: width.unwrap_or(USUAL_WIDTH), outline: None, stand_in: None };
        match &self.shapes {
            Shapes::Embedded(face) => {
                let own = number.and_then(|number| self.in_face(face, number));
                glyph.width = width.or(own.map(|own| face.advance(own))).unwrap_or(USUAL_WIDTH);
                glyph.outline = own.and_then(|own| face.outline(own, 1.0));
            }
            Shapes::Drawn(contents, matrix) => {
                let content = self.names.name(code).and_then(|name| contents.get(name));
                glyph.outline = content.and_then(|content| face::drawn_outline(content, *matrix));
            }
            Shapes::NotInFile => {}
        }
        if glyph.outline.is_none() && (!letter.is_whitespace() || width.is_none()) {
            self.borrow(&mut glyph, width, context)?;
        }
        Ok(self.glyphs.borrow_mut().entry(code).or_insert(glyph.into()).clone())
    }

    fn in_face(&self, face: &Face, number: u32) -> Option<skrifa::GlyphId> {
        match &self.composite {
            Some(it) if it.glyphs.is_empty() => face.by_number(number),
            Some(it) => it.glyphs.chunks(2).nth(number as usize).map(|glyph| code_of(glyph).into()),
            None => (self.names.name(number).and_then(|name| face.by_name(name)))
                .or_else(|| face.by_letter(self.names.letter(number)?))
                .or_else(|| face.by_code(number)),
        }
    }

    /// Takes the glyph's letter from one of the host's fonts, and narrows it to the `width` that the file leaves it.
    fn borrow(&self, glyph: &mut Glyph, width: Option<f64>, context: &Context) -> Result<()> {
        if glyph.letter == char::REPLACEMENT_CHARACTER || glyph.letter.is_control() {
            return Ok(());
        }
        if self.stand_in.get().is_none() {
            _ = self.stand_in.set(self.style.face(context)?);
        }
        let mut found = self.stand_in.get().cloned().flatten().filter(|it| it.0.by_letter(glyph.letter).is_some());
        if found.is_none() {
            found = self.style.face_with(glyph.letter, context)?.map(|face| (face, false));
        }
        let Some((own, (face, is_same))) = found.and_then(|it| Some((it.0.by_letter(glyph.letter)?, it))) else {
            return Ok(());
        };
        glyph.width = width.unwrap_or(face.advance(own));
        let stretch = Some(glyph.width / face.advance(own)).filter(|it| *it > 0.0 && *it < 1.0).unwrap_or(1.0);
        (glyph.outline, glyph.stand_in) = (face.outline(own, stretch), (!is_same).then(|| face.family()));
        Ok(())
    }
}
