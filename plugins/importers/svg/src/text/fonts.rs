//! Asks the host for fonts, and says which fonts and letters it lacked.

use super::face::Face;
use kerfline_import_support::excerpt;
use kerfline_sdk::extras::{FileRequest, Font, FontRequest};
use kerfline_sdk::geometry::Bounds;
use kerfline_sdk::{Context, Diagnostic, Result};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;
use svgtypes::FontFamily;
use usvg::{FontData, FontStretch, FontStyle};

const FILE_TYPES: &[&str] = &["ttf", "otf", "ttc"];
const SANS: &str = "sans-serif";
/// What viewers use for text that names no font.
const USUAL: [&str; 3] = ["Times New Roman", "like:Times New Roman", "serif"];
/// In all texts, with each clone counted.
const MOST_LETTERS: usize = 300_000;
const LIGHTEST_BOLD: u32 = 600;

/// The face that serves for one style.
pub struct Choice {
    /// As it was asked for.
    pub font: Font,
    pub face: Rc<Face>,
    /// The two fonts in words, if it is another.
    substitution: Option<(String, String)>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Lack {
    Font(String, String),
    Letter(char),
}

pub struct Fonts<'c> {
    context: Context<'c>,
    /// By family, weight and slant.
    lent: BTreeMap<(String, u32, bool), Option<FontData>>,
    /// The host lends one file under many names, by its name and length.
    files: BTreeMap<(String, usize), FontData>,
    choices: HashMap<(usvg::Font, Option<String>), Rc<Choice>>,
    fallbacks: BTreeMap<(char, u32, bool), Option<Rc<Face>>>,
    letters: usize,
    /// Those of the text that is being set, and then all of them with their text's box and line.
    lacks: BTreeSet<Lack>,
    all_lacks: Vec<(Lack, Bounds, u32)>,
}

impl<'c> Fonts<'c> {
    pub fn new(context: Context<'c>) -> Self {
        let (lent, files, choices, fallbacks, lacks, all_lacks) = Default::default();
        Self { context, lent, files, choices, fallbacks, letters: 0, lacks, all_lacks }
    }

    pub fn any(&mut self) -> Result<FontData> {
        self.lend(SANS, &Font::default())?.ok_or_else(no_font)
    }

    /// `unparsed` is the list of families as the file gives it, where `usvg` could not read that.
    pub fn choose(&mut self, wanted: &usvg::Font, unparsed: Option<&str>) -> Result<Rc<Choice>> {
        let key = (wanted.clone(), unparsed.map(String::from));
        if let Some(choice) = self.choices.get(&key) {
            return Ok(choice.clone());
        }
        let names: Vec<String> = match unparsed {
            Some(list) => list.split(',').map(|name| name.trim().trim_matches(['"', '\'']).into()).collect(),
            None => wanted.families().iter().map(name_of).collect(),
        };
        let names: Vec<&str> = names.iter().map(String::as_str).filter(|name| !name.is_empty()).collect();
        let mut font = Font::new(names.first().copied().unwrap_or_default());
        (font.weight, font.italic) = (u32::from(wanted.weight()).clamp(1, 1000), wanted.style() != FontStyle::Normal);
        // Each candidate, and whether it is what the file asks for.
        let mut candidates: Vec<(String, bool)> = Vec::new();
        let widths = width_names(wanted.stretch());
        for (place, name) in names.iter().enumerate() {
            candidates.extend(widths.iter().map(|width| (format!("{name} {width}"), place == 0)));
            candidates.extend([(name.to_string(), place == 0 && widths.is_empty()), (format!("like:{name}"), false)]);
        }
        candidates.extend(USUAL.iter().filter(|_| names.is_empty()).map(|name| (name.to_string(), true)));
        for (name, is_wanted) in candidates.into_iter().chain([(SANS.into(), false)]) {
            let Some(face) = self.face(&name, &font, wanted.variations())? else { continue };
            let lacks_bold = font.weight >= LIGHTEST_BOLD && !face.is_bold();
            let style = widths.first().into_iter().copied().chain(lacks_bold.then_some("Bold"));
            let asked = [&*excerpt(font.family.as_bytes())].into_iter().chain(style).collect::<Vec<_>>().join(" ");
            let substitution = (!is_wanted || lacks_bold).then(|| (asked, face.family()));
            return Ok(self.choices.entry(key).or_insert(Rc::new(Choice { font, face, substitution })).clone());
        }
        Err(no_font())
    }

    /// A face in this style that has a letter which the chosen one lacks.
    pub fn fallback(&mut self, letter: char, font: &Font) -> Result<Option<Rc<Face>>> {
        let key = (letter, font.weight, font.italic);
        if let Some(known) = self.fallbacks.get(&key) {
            return Ok(known.clone());
        }
        self.context.progress(0.5, "finding fonts");
        // The letters of a word must share a face, or they would not join.
        let mut earlier = self.fallbacks.iter().filter(|((_, weight, italic), _)| (*weight, *italic) == (key.1, key.2));
        let mut found = earlier.find_map(|(_, face)| face.clone().filter(|face| face.has(letter)));
        for name in [SANS.into(), format!("letter:{letter}")] {
            if found.is_none() {
                found = self.face(&name, font, &[])?.filter(|face| face.has(letter));
            }
        }
        self.fallbacks.insert(key, found.clone());
        Ok(found)
    }

    fn face(&mut self, family: &str, font: &Font, variations: &[usvg::FontVariation]) -> Result<Option<Rc<Face>>> {
        let read = self.lend(family, font)?.and_then(|file| skrifa::Font::new(file.data, 0));
        Ok(read.map(|read| Rc::new(Face::new(&read, font.italic, variations))))
    }

    fn lend(&mut self, family: &str, style: &Font) -> Result<Option<FontData>> {
        let key = (family.to_string(), style.weight, style.italic);
        if !self.lent.contains_key(&key) {
            let mut font = style.clone();
            font.family = family.into();
            let file = self.context.request_file(FileRequest::Font(FontRequest::new(font, FILE_TYPES)))?.map(|file| {
                let known = self.files.entry((file.name, file.bytes.len()));
                known.or_insert_with(|| FontData::new(file.bytes, 0)).clone()
            });
            self.lent.insert(key.clone(), file);
        }
        Ok(self.lent[&key].clone())
    }

    pub fn count_letters(&mut self, count: usize) -> Result<()> {
        self.letters += count;
        self.context.progress(0.5, "setting text");
        match self.letters > MOST_LETTERS {
            true => Err(Diagnostic::error("too-large", format!("the drawing has more than {MOST_LETTERS} letters"))
                .hint("delete the text that is not to be engraved, or split the file")),
            false => Ok(()),
        }
    }

    /// A cluster in this font shows. `missing` is its letter, if no font has that.
    pub fn note_use(&mut self, choice: &Choice, missing: Option<char>) {
        self.lacks.extend(choice.substitution.clone().map(|(asked, used)| Lack::Font(asked, used)));
        self.lacks.extend(missing.map(Lack::Letter));
    }

    pub fn end_text(&mut self, bounds: Bounds, line: u32) {
        self.all_lacks.extend(std::mem::take(&mut self.lacks).into_iter().map(|lack| (lack, bounds, line)));
    }

    /// Text beside all the `curves` will be left out, so nothing is said of it.
    pub fn report(self, curves: Bounds) {
        const MOST_NAMED: usize = 12;
        let (mut said, mut letters) = (BTreeSet::new(), Vec::new());
        for (lack, _, line) in self.all_lacks.into_iter().filter(|it| curves.is_empty() || curves.touches(it.1)) {
            match lack {
                _ if !said.insert(lack.clone()) => {}
                Lack::Letter(letter) => letters.push((format!("\"{letter}\" (U+{:04X})", letter as u32), line)),
                Lack::Font(asked, used) => self.context.report(
                    Diagnostic::warning(
                        "font-substituted",
                        format!("the font \"{asked}\" is not here, so \"{used}\" is used"),
                    )
                    .on_line(line)
                    .hint("install the font, put its file beside the drawing, or convert the text to paths"),
                ),
            }
        }
        if let Some(&(_, line)) = letters.first() {
            let named: Vec<&str> = letters.iter().take(MOST_NAMED).map(|(name, _)| name.as_str()).collect();
            let more = if letters.len() > MOST_NAMED {
                format!(" and {} more", letters.len() - MOST_NAMED)
            } else {
                String::new()
            };
            let warning = Diagnostic::warning(
                "missing-letter",
                format!("no font has {}{more}, so a gap is left", named.join(", ")),
            );
            self.context.report(warning.on_line(line).hint("install a font that has it, or convert the text to paths"));
        }
    }
}

fn name_of(family: &FontFamily) -> String {
    match family {
        FontFamily::Named(name) => name.clone(),
        generic => generic.to_string(),
    }
}

/// The words that fonts of this width have after their family's name.
fn width_names(stretch: FontStretch) -> &'static [&'static str] {
    match stretch.cmp(&FontStretch::Normal) {
        std::cmp::Ordering::Less => &["Condensed", "Narrow"],
        std::cmp::Ordering::Equal => &[],
        std::cmp::Ordering::Greater => &["Expanded", "Wide"],
    }
}

fn no_font() -> Diagnostic {
    Diagnostic::error("no-font", "the drawing has text, and the host lends no font")
        .hint("convert the text to paths (Inkscape: Path > Object to Path)")
}
