//! Splits a paragraph into words, and gives each its letters and its width.

use super::face::{Face, ITALIC_SLANT, LEAST_BOLD, USUAL_CAPITAL};
use super::fonts::{Choice, Fonts};
use super::remarks::Remarks;
use super::strokes::Letter;
use super::{Style, families};
use harfrust::Script;
use kerfline_evidence::lettering::Span;
use kerfline_sdk::extras::Font;
use kerfline_sdk::geometry::Affine;
use kerfline_sdk::{Point, Result};
use skrifa::GlyphId;
use std::rc::Rc;
use unicode_bidi::{Level, ParagraphBidiInfo};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

pub enum Glyph {
    Strokes(Rc<Letter>),
    Outline(Rc<Face>, GlyphId),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Letters,
    /// A line may be broken before and after it.
    Ideograph,
    Space,
    Tab,
}

/// Characters of one kind, look, font and direction. Its measures are in the unit of the text's frame.
pub struct Word<'a> {
    pub span: &'a Span,
    pub kind: Kind,
    pub level: Level,
    /// Each with its map to the start of the word's baseline.
    pub glyphs: Vec<(Glyph, Affine)>,
    pub advance: f64,
    pub capital: f64,
    /// The drawing's own font is not at hand, so its width there is not known.
    pub is_estimated: bool,
}

enum Source {
    Strokes(Rc<Letter>),
    Face(Rc<Face>),
    Missing,
}

/// A character with its accents.
struct Cluster<'a> {
    text: &'a str,
    kind: Kind,
    level: Level,
    /// For digits and signs, that of the letter before.
    script: Script,
    source: Source,
}

impl Cluster<'_> {
    fn goes_on_with(&self, next: &Self) -> bool {
        let has_same_source = match (&self.source, &next.source) {
            (Source::Face(own), Source::Face(other)) => Rc::ptr_eq(own, other),
            (own, other) => std::mem::discriminant(own) == std::mem::discriminant(other),
        };
        has_same_source
            && (self.level, self.script) == (next.level, next.script)
            && self.kind == Kind::Letters
            && next.kind == Kind::Letters
    }
}

pub struct Speller<'a, 'b> {
    pub fonts: &'a mut Fonts<'b>,
    pub remarks: &'a mut Remarks,
    pub style: Style,
    pub sized_by_capitals: bool,
}

impl Speller<'_, '_> {
    /// `paragraph` starts at this byte of the text that `spans` are of.
    pub fn words<'a>(&mut self, paragraph: &str, start: usize, spans: &'a [Span]) -> Result<Vec<Word<'a>>> {
        let levels = ParagraphBidiInfo::new(paragraph, None).levels;
        let mut starts: Vec<(usize, usize)> = (paragraph.char_indices())
            .filter(|&(at, character)| at == 0 || !(is_combining_mark(character) || is_invisible(character)))
            .map(|(at, _)| (at, spans.partition_point(|span| span.start <= start + at).saturating_sub(1)))
            .collect();
        starts.push((paragraph.len(), 0));
        let pairs: Vec<_> = starts.windows(2).map(|pair| (pair[0].0..pair[1].0, pair[0].1)).collect();
        let mut words = Vec::new();
        for run in pairs.chunk_by(|a, b| a.1 == b.1) {
            let span = &spans[run[0].1];
            let choice = self.choose(&span.font)?;
            let (mut clusters, mut script) = (Vec::new(), Script::LATIN);
            for (range, _) in run {
                let (text, level) = (&paragraph[range.clone()], levels[range.start]);
                let source = self.source(text, level, &span.font, choice.as_ref())?;
                let own = text.chars().next().map(|first| harfrust::unicode::script(first.into()));
                script = own.filter(|&own| own != Script::COMMON).unwrap_or(script);
                clusters.push(Cluster { text, kind: kind(text), level, script, source });
            }
            words.extend(clusters.chunk_by(Cluster::goes_on_with).map(|it| self.word(it, span, choice.as_ref())));
        }
        Ok(words)
    }

    /// For single strokes, the face only gives the widths.
    pub fn choose(&mut self, font: &Font) -> Result<Option<Choice>> {
        let family = &font.family;
        if self.style == Style::Strokes {
            let names_outlines = !family.is_empty() && !families::is_of_strokes(family);
            let choice = if names_outlines { self.fonts.with_widths_of(font)? } else { None };
            if names_outlines && choice.is_none() {
                self.remarks.substituted(family, "single strokes of about its width");
            }
            return Ok(choice);
        }
        let choice = self.fonts.nearest(font)?;
        match &choice {
            Some(Choice { face, is_as_named: false }) => {
                self.remarks.substituted(family, &format!("\"{}\"", face.family))
            }
            Some(Choice { face, .. }) if font.weight >= LEAST_BOLD && !face.is_bold => {
                self.remarks.substituted(&format!("{} Bold", face.family), &format!("\"{}\"", face.family));
            }
            _ => {}
        }
        Ok(choice)
    }

    fn source(&mut self, cluster: &str, level: Level, font: &Font, choice: Option<&Choice>) -> Result<Source> {
        let visible: String = cluster.chars().filter(|&it| !is_invisible(it)).collect();
        let is_blank = visible.trim().is_empty();
        // Strokes can be neither joined nor mirrored.
        if self.style == Style::Strokes && (is_blank || level.is_ltr()) {
            let blank = if visible.is_empty() { "" } else { " " };
            if let Some(letter) = self.fonts.strokes(if is_blank { blank } else { &visible }) {
                return Ok(Source::Strokes(letter));
            }
        }
        let spellings: [Vec<char>; 2] = [visible.nfc().collect(), visible.nfd().collect()];
        let has_it = |face: &Face| is_blank || spellings.iter().any(|all| all.iter().all(|&it| face.has(it)));
        if let Some(choice) = choice.filter(|choice| has_it(&choice.face)) {
            return Ok(Source::Face(choice.face.clone()));
        }
        let spare = if is_blank { None } else { self.fonts.having(&spellings[0], font)? };
        match (&spare, choice) {
            (None, _) if !is_blank => self.remarks.missing(&visible),
            (Some(spare), Some(choice)) if self.style == Style::Outlines => {
                self.remarks.borrowed(&visible, &choice.face.family, &spare.family);
            }
            _ => {}
        }
        Ok(spare.map_or(Source::Missing, Source::Face))
    }

    fn word<'a>(&self, clusters: &[Cluster], span: &'a Span, choice: Option<&Choice>) -> Word<'a> {
        /// The gap that a missing letter leaves, in ems.
        const MISSING_WIDTH: f64 = 0.6;
        let Cluster { kind, level, ref source, .. } = clusters[0];
        let share = choice.map_or(USUAL_CAPITAL, |choice| choice.face.capital);
        let em = if self.sized_by_capitals { span.size / share } else { span.size };
        let text: String = clusters.iter().map(|it| if kind == Kind::Tab { " " } else { it.text }).collect();
        let (family, capital) = (&span.font.family, em * share);
        let leaning = |size: f64, stretch: f64, slant: f64, at: Point| Affine {
            x_axis: Point::new(size * stretch * span.width, 0.0),
            y_axis: Point::new(size * (span.slant + slant), size),
            offset: Point::new(at.x * span.width + at.y * (span.slant + slant), at.y) * size,
        };
        let (mut glyphs, mut advance) = (Vec::new(), 0.0);
        match source {
            Source::Missing => {
                advance = MISSING_WIDTH * em * text.chars().filter(|&it| !is_invisible(it)).count() as f64
            }
            Source::Face(face) => {
                let (shaped, width) = face.shape(&text, level.is_rtl());
                let placed = |(glyph, at)| (Glyph::Outline(face.clone(), glyph), leaning(em, 1.0, face.slant, at));
                glyphs.extend(shaped.into_iter().filter(|it| it.0 != GlyphId::NOTDEF).map(placed));
                advance = width * em;
            }
            Source::Strokes(_) => {
                let slant = if span.font.italic { ITALIC_SLANT } else { 0.0 };
                let letters = clusters.iter().filter_map(|cluster| {
                    let Source::Strokes(letter) = &cluster.source else { return None };
                    Some((letter, families::advance(family, cluster.text.chars().next()?, letter.advance)))
                });
                let measure = choice.map(|it| &it.face).filter(|face| text.chars().all(|it| face.has(it)));
                let estimate = letters.clone().map(|it| it.1).sum::<f64>();
                let measured = measure.map(|face| face.shape(&text, false).1 / share).filter(|&it| it > 0.0);
                for (letter, room) in letters.filter(|it| it.0.advance > 0.0) {
                    let room = room * measured.map_or(1.0, |measured| measured / estimate);
                    // A narrow letter stands in the middle of a wide place.
                    let stretch = (room / letter.advance).min(1.0);
                    let at = Point::new(advance + (room - stretch * letter.advance) / 2.0, 0.0);
                    glyphs.push((Glyph::Strokes(letter.clone()), leaning(capital, stretch, slant, at)));
                    advance += room;
                }
                advance *= capital;
            }
        }
        let is_estimated = !family.is_empty() && choice.is_none_or(|choice| !choice.is_as_named);
        Word { span, kind, level, glyphs, advance: advance * span.width, capital, is_estimated }
    }
}

fn kind(cluster: &str) -> Kind {
    match cluster.chars().next() {
        Some('\t') => Kind::Tab,
        Some(' ' | '\u{2000}'..='\u{2006}' | '\u{2008}'..='\u{200a}' | '\u{3000}') => Kind::Space,
        Some('\u{3040}'..='\u{30ff}' | '\u{3400}'..='\u{9fff}') => Kind::Ideograph,
        _ => Kind::Letters,
    }
}

/// Controls, joiners, marks of direction and the like.
fn is_invisible(character: char) -> bool {
    (character.is_control() && character != '\t')
        || matches!(character, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{206f}')
        || matches!(character, '\u{fe00}'..='\u{fe0f}' | '\u{feff}')
}
