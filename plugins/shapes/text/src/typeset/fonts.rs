//! Borrows fonts from the host, each once.

use super::face::{Face, LEAST_BOLD};
use super::families;
use super::strokes::Letter;
use kerfline_sdk::extras::{FileRequest, Font, FontRequest};
use kerfline_sdk::{Context, Result};
use std::collections::BTreeMap;
use std::rc::Rc;

const EXTENSIONS: [&str; 4] = ["ttf", "otf", "ttc", "otc"];
/// Each search for a letter that no font has reads all of the system's fonts.
const MOST_VAIN_SEARCHES: usize = 30;

/// The face that serves for a font.
#[derive(Clone)]
pub struct Choice {
    pub face: Rc<Face>,
    pub is_as_named: bool,
}

pub struct Fonts<'a> {
    context: Context<'a>,
    borrowed: BTreeMap<(String, u32, bool), Option<Rc<Face>>>,
    /// Those that were found for a letter, and whether they were sought in bold and in italic.
    spares: Vec<(Rc<Face>, (bool, bool))>,
    vain_searches: usize,
    letters: BTreeMap<String, Option<Rc<Letter>>>,
}

impl<'a> Fonts<'a> {
    pub fn new(context: Context<'a>) -> Self {
        Self { context, borrowed: BTreeMap::new(), spares: Vec::new(), vain_searches: 0, letters: BTreeMap::new() }
    }

    fn borrow(&mut self, family: &str, style: &Font) -> Result<Option<Rc<Face>>> {
        let key = (family.to_string(), style.weight, style.italic);
        if let Some(known) = self.borrowed.get(&key) {
            return Ok(known.clone());
        }
        let mut font = style.clone();
        font.family = family.into();
        let file = self.context.request_file(FileRequest::Font(FontRequest::new(font, &EXTENSIONS)))?;
        let face = file.and_then(|file| Face::new(file, style)).map(Rc::new);
        self.vain_searches += usize::from(face.is_none() && family.starts_with("letter:"));
        self.borrowed.insert(key, face.clone());
        Ok(face)
    }

    /// The font itself, or one whose letters are as wide.
    pub fn with_widths_of(&mut self, font: &Font) -> Result<Option<Choice>> {
        if families::is_of_strokes(&font.family) {
            return Ok(None);
        }
        if let Some(face) = self.borrow(&font.family, font)? {
            return Ok(Some(Choice { face, is_as_named: true }));
        }
        Ok(self.borrow(&format!("like:{}", font.family), font)?.map(|face| Choice { face, is_as_named: false }))
    }

    /// The same, or else one of its kind.
    pub fn nearest(&mut self, font: &Font) -> Result<Option<Choice>> {
        match self.with_widths_of(font)? {
            None => {
                Ok(self.borrow(families::generic(&font.family), font)?.map(|face| Choice { face, is_as_named: false }))
            }
            found => Ok(found),
        }
    }

    /// Any face that has all of these characters.
    pub fn having(&mut self, characters: &[char], font: &Font) -> Result<Option<Rc<Face>>> {
        let style = (font.weight >= LEAST_BOLD, font.italic);
        let serves = |face: &Face| characters.iter().all(|&character| face.has(character));
        if let Some((face, _)) = self.spares.iter().find(|spare| spare.1 == style && serves(&spare.0)) {
            return Ok(Some(face.clone()));
        }
        // An accent is rarer than its letter.
        let Some(rarest) = characters.last().filter(|_| self.vain_searches < MOST_VAIN_SEARCHES) else {
            return Ok(None);
        };
        let face = self.borrow(&format!("letter:{rarest}"), font)?.filter(|face| serves(face));
        self.spares.extend(face.clone().map(|face| (face, style)));
        Ok(face)
    }

    pub fn strokes(&mut self, cluster: &str) -> Option<Rc<Letter>> {
        if let Some(known) = self.letters.get(cluster) {
            return known.clone();
        }
        self.letters.entry(cluster.into()).or_insert(Letter::of(cluster).map(Rc::new)).clone()
    }
}
