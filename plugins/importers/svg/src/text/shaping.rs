//! Turns letters into clusters of glyphs, in the order in which they stand from left to right.

use super::face::Face;
use super::fonts::Fonts;
use super::letters::{Letter, Passage};
use crate::transforms::as_written;
use harfrust::{Buffer, Direction, Feature, GlyphId, ShapeOptions, ShaperFont, Tag};
use kerfline_sdk::{Diagnostic, Point, Result};
use std::ops::Range;
use std::rc::Rc;
use unicode_bidi::{BidiInfo, Level};
use unicode_script::{Script, UnicodeScript};

/// The size of small capitals in a font that has none, as browsers make them.
const SMALL_CAPITAL: f64 = 0.7;
/// Letters on each side of a run that may change its forms.
const CONTEXT: usize = 5;

/// Letters that cannot be parted, such as one with its accent.
pub struct Cluster {
    pub letters: Range<usize>,
    pub face: Rc<Face>,
    /// The em, in user units. All lengths are, with Y down.
    pub size: f64,
    pub glyphs: Vec<(GlyphId, Point)>,
    /// With `spacing`.
    pub advance: f64,
    /// What `letter-spacing` adds after it.
    pub spacing: f64,
    /// Its first letter, if no font has that.
    pub missing: Option<char>,
}

/// What letters must share to be shaped together.
#[derive(Clone)]
struct Kind {
    element: usize,
    face: Rc<Face>,
    script: Script,
    is_small_capital: bool,
}

/// `range` is one line, or the part of one that has no place of its own.
pub fn clusters(passage: &Passage, range: Range<usize>, fonts: &mut Fonts) -> Result<Vec<Cluster>> {
    let letters = &passage.letters[range.clone()];
    let Some(first) = letters.first() else { return Ok(Vec::new()) };
    let kinds = kinds(passage, letters, fonts)?;
    let text: String = letters.iter().map(|letter| letter.character).collect();
    let starts: Vec<usize> = text.char_indices().map(|(at, _)| at).collect();
    let index_of = |byte: usize| starts.partition_point(|&start| start < byte);
    let level = if passage.elements[first.element].is_right_to_left { Level::rtl() } else { Level::ltr() };
    let (bidi, mut clusters) = (BidiInfo::new(&text, Some(level)), Vec::new());
    for paragraph in &bidi.paragraphs {
        let (levels, runs) = bidi.visual_runs(paragraph, paragraph.range.clone());
        for run in runs {
            let (mut start, mut pieces) = (index_of(run.start), Vec::new());
            for alike in kinds[start..index_of(run.end)].chunk_by(Kind::is_like) {
                pieces.push((range.start + start..range.start + start + alike.len(), &alike[0]));
                start += alike.len();
            }
            let backwards = levels[run.start].is_rtl();
            if backwards {
                pieces.reverse();
            }
            for (piece, kind) in pieces {
                shape(passage, piece, &range, kind, backwards, &mut clusters)?;
            }
        }
    }
    Ok(clusters)
}

impl Kind {
    fn is_like(&self, other: &Self) -> bool {
        (self.element, self.script, self.is_small_capital) == (other.element, other.script, other.is_small_capital)
            && Rc::ptr_eq(&self.face, &other.face)
    }
}

fn kinds(passage: &Passage, letters: &[Letter], fonts: &mut Fonts) -> Result<Vec<Kind>> {
    let is_own = |script: &Script| !matches!(script, Script::Common | Script::Inherited | Script::Unknown);
    let mut script = letters.iter().map(|letter| letter.character.script()).find(is_own).unwrap_or(Script::Common);
    let mut kinds: Vec<Kind> = Vec::new();
    for &Letter { character, element, .. } in letters {
        let (style, choice) = (passage.elements[element].style, &passage.elements[element].choice);
        script = Some(character.script()).filter(is_own).unwrap_or(script);
        // An accent stays with its letter.
        let stays = |last: &&Kind| {
            last.element == element
                && (is_unseen(character) || character.script() == Script::Inherited && last.face.has(character))
        };
        if let Some(last) = kinds.last().filter(stays) {
            kinds.push(last.clone());
            continue;
        }
        let face = match choice.face.has(character) || character.is_whitespace() || is_unseen(character) {
            true => None,
            false => fonts.fallback(character, &choice.font)?,
        };
        let face = face.unwrap_or_else(|| choice.face.clone());
        let is_small_capital = style.small_caps() && character.is_lowercase() && !face.has_small_capitals();
        kinds.push(Kind { element, face, script, is_small_capital });
    }
    Ok(kinds)
}

/// Soft hyphens, joiners, marks of direction and selectors of variants.
fn is_unseen(letter: char) -> bool {
    matches!(letter as u32, 0xAD | 0x200B..=0x200F | 0x202A..=0x202E | 0x2060..=0x206F | 0xFE00..=0xFE0F | 0xFEFF)
}

fn shape(
    passage: &Passage,
    piece: Range<usize>,
    line: &Range<usize>,
    kind: &Kind,
    backwards: bool,
    clusters: &mut Vec<Cluster>,
) -> Result<()> {
    let (element, letters) = (&passage.elements[kind.element], &passage.letters);
    let text_of = |range: Range<usize>| letters[range].iter().map(|letter| letter.character).collect::<String>();
    let mut buffer = Buffer::new();
    buffer.set_pre_context(&text_of(piece.start.saturating_sub(CONTEXT).max(line.start)..piece.start));
    for index in piece.clone() {
        match letters[index].character {
            small if kind.is_small_capital => small.to_uppercase().for_each(|it| buffer.push(it.into(), index as u32)),
            other => buffer.push(other.into(), index as u32),
        }
    }
    buffer.set_post_context(&text_of(piece.end..(piece.end + CONTEXT).min(line.end)));
    buffer.set_direction(if backwards { Direction::RightToLeft } else { Direction::LeftToRight });
    buffer.guess_segment_properties();
    // Spacing would tear the letters of these apart.
    let is_joined = matches!(kind.script, Script::Arabic | Script::Syriac | Script::Nko | Script::Mongolian);
    let spacing = if is_joined { 0.0 } else { as_written(element.style.letter_spacing()) };
    let is_moved = |letter: &Letter| letter.shift != Point::default() || letter.degrees != 0.0;
    let stand_apart =
        !element.has_ligatures || spacing != 0.0 || letters[piece.start + 1..piece.end].iter().any(is_moved);
    let switches = [
        (b"liga", stand_apart.then_some(0)),
        (b"clig", stand_apart.then_some(0)),
        (b"kern", (!element.style.apply_kerning()).then_some(0)),
        (b"smcp", element.style.small_caps().then_some(1)),
    ];
    let features: Vec<_> =
        switches.iter().filter_map(|&(tag, on)| Some(Feature::new(Tag::new(tag), on?, ..))).collect();
    harfrust::shape(&ShaperFont::new(&kind.face.font), &mut buffer, ShapeOptions::new().features(&features)).map_err(
        |_| {
            Diagnostic::error("damaged-file", format!("the font \"{}\" cannot set this text", kind.face.family()))
                .hint("choose another font, or convert the text to paths")
        },
    )?;

    let size = element.size * if kind.is_small_capital { SMALL_CAPITAL } else { 1.0 };
    let (unit, first) = (size * kind.face.unit, clusters.len());
    let glyphs: Vec<_> = buffer.glyph_infos().iter().zip(buffer.glyph_positions()).collect();
    for own in glyphs.chunk_by(|a, b| a.0.cluster == b.0.cluster) {
        let (start, face) = (own[0].0.cluster as usize, kind.face.clone());
        let mut cluster =
            Cluster { letters: start..piece.end, face, size, glyphs: Vec::new(), advance: 0.0, spacing, missing: None };
        let character = letters[start].character;
        for (index, (glyph, place)) in own.iter().enumerate() {
            let offset =
                Point::new(cluster.advance + f64::from(place.x_offset) * unit, f64::from(-place.y_offset) * unit);
            match glyph.glyph_id {
                0 => {
                    cluster.missing =
                        Some(letters[(start + index).min(piece.end - 1)].character).filter(|it| !it.is_whitespace())
                }
                id => cluster.glyphs.push((GlyphId::new(id), offset)),
            }
            cluster.advance += f64::from(place.x_advance) * unit;
        }
        cluster.advance +=
            spacing + if matches!(character, ' ' | '\u{A0}') { as_written(element.style.word_spacing()) } else { 0.0 };
        clusters.push(cluster);
    }
    // Each ends where the next in the order of reading starts.
    for index in first + 1..clusters.len() {
        let (earlier, later) = if backwards { (index, index - 1) } else { (index - 1, index) };
        clusters[earlier].letters.end = clusters[later].letters.start.max(clusters[earlier].letters.start + 1);
    }
    Ok(())
}
