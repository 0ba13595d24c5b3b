//! Reads a text's letters, each with its element and the places that the file gives it.

use super::fonts::{Choice, Fonts};
use crate::page::pixels;
use crate::place::Document;
use crate::skeleton::is_span;
use crate::transforms::as_written;
use crate::xml;
use kerfline_sdk::{Point, Result};
use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;
use svgtypes::{FontFamily, Length, LengthListParser, LengthUnit, NumberListParser};
use usvg::roxmltree::{NS_XML_URI, Node, NodeId};
use usvg::{TextAnchor, TextChunk, TextSpan, WritingMode};

/// A `text`, or a span within it.
pub struct Element<'a> {
    pub node: Node<'a, 'a>,
    pub style: &'a TextSpan,
    /// The em, in user units.
    pub size: f64,
    pub anchor: TextAnchor,
    pub choice: Rc<Choice>,
    pub is_right_to_left: bool,
    /// Only where the file asks for them, since librsvg forms none that a script can do without.
    pub has_ligatures: bool,
    /// With those of the spans within it.
    pub letters: Range<usize>,
}

#[derive(Clone, Default)]
pub struct Letter {
    pub character: char,
    pub element: usize,
    pub x: Option<f64>,
    pub y: Option<f64>,
    pub shift: Point,
    pub degrees: f64,
    /// The `textPath` round it.
    pub track: Option<usize>,
    pub starts_line: bool,
    /// It is a line's end, or lies beyond its frame.
    pub is_dropped: bool,
}

pub struct Passage<'a> {
    pub node: Node<'a, 'a>,
    pub elements: Vec<Element<'a>>,
    pub letters: Vec<Letter>,
    pub is_vertical: bool,
    /// What per cents are of.
    viewport: Point,
    dpi: f64,
}

struct Reader<'a, 'b, 'c> {
    document: &'a Document<'a>,
    fonts: &'b mut Fonts<'c>,
    chunks: HashMap<NodeId, &'a TextChunk>,
    passage: Passage<'a>,
    /// The last letter is a space that goes if nothing follows.
    ends_loosely: bool,
}

impl<'a> Passage<'a> {
    pub fn read(
        text: &'a usvg::Text,
        node: Node<'a, 'a>,
        document: &'a Document<'a>,
        fonts: &mut Fonts,
    ) -> Result<Self> {
        let chunks = text.chunks().iter().filter_map(|it| Some((document.skeleton.span_of(it)?.0.id(), it))).collect();
        let corner = text.chunks().first().and_then(|chunk| chunk.x().zip(chunk.y())).unwrap_or_default();
        let passage = Passage {
            node,
            elements: Vec::new(),
            letters: Vec::new(),
            is_vertical: text.writing_mode() == WritingMode::TopToBottom,
            viewport: Point::new(as_written(corner.0), as_written(corner.1)),
            dpi: document.page.dpi,
        };
        let mut reader = Reader { document, fonts, chunks, passage, ends_loosely: false };
        let mut spans = Vec::new();
        reader.element(node, None, &mut spans)?;
        let mut passage = reader.passage;
        passage.letters.truncate(passage.letters.len() - usize::from(reader.ends_loosely));
        let count = passage.letters.len();
        passage.elements.iter_mut().for_each(|it| it.letters = it.letters.start.min(count)..it.letters.end.min(count));
        // Inner elements come first here, and their word must be the last.
        spans.into_iter().rev().for_each(|(node, size, letters)| passage.position(node, size, letters));
        Ok(passage)
    }

    /// In user units. `whole` is what a per cent is of.
    pub fn length(&self, length: Length, em: f64, whole: f64) -> f64 {
        pixels(length, self.dpi).unwrap_or(match length.unit {
            LengthUnit::Percent => length.number * whole / 100.0,
            LengthUnit::Ex => length.number * em / 2.0,
            _ => length.number * em,
        })
    }

    fn position(&mut self, node: Node, em: f64, letters: Range<usize>) {
        let list = |name: &str, whole: f64| -> Vec<f64> {
            let given = node.attribute(name).filter(|_| xml::name(node) != Some("textPath")).unwrap_or_default();
            LengthListParser::from(given).map_while(Result::ok).map(|it| self.length(it, em, whole)).collect()
        };
        let Point { x: width, y: height } = self.viewport;
        let [x, y, dx, dy] = [list("x", width), list("y", height), list("dx", width), list("dy", height)];
        let turns: Vec<f64> =
            NumberListParser::from(node.attribute("rotate").unwrap_or_default()).map_while(Result::ok).collect();
        for (index, letter) in self.letters.iter_mut().take(letters.end).skip(letters.start).enumerate() {
            let at = |list: &[f64]| list.get(index).copied();
            (letter.x, letter.y) = (at(&x).or(letter.x), at(&y).or(letter.y));
            letter.shift = Point::new(at(&dx).unwrap_or(letter.shift.x), at(&dy).unwrap_or(letter.shift.y));
            letter.degrees = at(&turns).or(turns.last().copied()).unwrap_or(letter.degrees);
            letter.starts_line |= index == 0 && !x.is_empty() && y.len() + dy.len() > 0;
        }
    }
}

impl<'a> Reader<'a, '_, '_> {
    /// `spans` gets each element that may give places, with its em and its letters.
    fn element(
        &mut self,
        node: Node<'a, 'a>,
        track: Option<usize>,
        spans: &mut Vec<(Node<'a, 'a>, f64, Range<usize>)>,
    ) -> Result<()> {
        let (styles, start) = (&self.document.styles, self.passage.letters.len());
        // It has no chunk if it is not displayed, or its letters have no size.
        let own = self.chunks.get(&node.id()).copied().map(|chunk| self.styled(node, chunk)).transpose()?;
        if own.is_none() && styles.own(node, "display") == Some("none") {
            return Ok(());
        }
        let name = xml::name(node);
        let track = if name == Some("textPath") { own } else { track };
        if let (Some("tref"), Some(own), Some(original)) = (name, own, self.document.xml.original(node)) {
            let texts = original.descendants().filter(Node::is_text).filter_map(|it| it.text());
            self.push(&texts.collect::<String>(), own, track)?;
        }
        for child in node.children() {
            match (child.text().filter(|_| child.is_text()), own) {
                // Only its paragraphs hold the letters of a flowed text.
                (Some(text), Some(own)) if !matches!(name, Some("flowRoot" | "flowDiv")) => {
                    self.push(text, own, track)?
                }
                _ if is_span(child) => self.element(child, track, spans)?,
                _ => {}
            }
        }
        if let (Some("flowPara" | "flowLine"), Some(element)) = (name, own) {
            self.passage.letters.push(Letter { character: '\n', element, ..Letter::default() });
            self.ends_loosely = false;
        }
        let letters = start..self.passage.letters.len();
        own.into_iter().for_each(|own| self.passage.elements[own].letters = letters.clone());
        spans.push((node, own.map_or(0.0, |own| self.passage.elements[own].size), letters));
        Ok(())
    }

    fn styled(&mut self, node: Node<'a, 'a>, chunk: &'a TextChunk) -> Result<usize> {
        let (styles, style) = (&self.document.styles, &chunk.spans()[0]);
        let is_unread = matches!(style.font().families(), [FontFamily::Named(name)] if name.is_empty());
        let unparsed = is_unread.then(|| styles.inherited(node, "font-family")).flatten();
        self.passage.elements.push(Element {
            node,
            style,
            size: as_written(style.font_size().get()),
            anchor: chunk.anchor(),
            choice: self.fonts.choose(style.font(), unparsed)?,
            is_right_to_left: styles.inherited(node, "direction") == Some("rtl"),
            has_ligatures: (styles.inherited(node, "font-variant-ligatures"))
                .is_some_and(|value| value.split_whitespace().any(|word| word == "common-ligatures")),
            letters: 0..0,
        });
        Ok(self.passage.elements.len() - 1)
    }

    fn push(&mut self, text: &str, element: usize, track: Option<usize>) -> Result<()> {
        self.fonts.count_letters(text.chars().count())?;
        let (styles, node) = (&self.document.styles, self.passage.elements[element].node);
        let space = node.ancestors().find_map(|node| node.attribute((NS_XML_URI, "space")));
        let (keeps_spaces, keeps_lines) = match styles.inherited(node, "white-space") {
            Some("pre" | "pre-wrap" | "break-spaces") => (true, true),
            Some("pre-line") => (false, true),
            _ => (space == Some("preserve"), false),
        };
        let text = match styles.inherited(node, "text-transform") {
            Some("uppercase") => text.to_uppercase(),
            Some("lowercase") => text.to_lowercase(),
            _ => text.into(),
        };
        for character in text.chars() {
            let is_blank = character.is_control() || matches!(character, '\u{2028}' | '\u{2029}');
            let character = if is_blank && !(keeps_lines && character == '\n') { ' ' } else { character };
            let is_loose = character == ' ' && !keeps_spaces;
            let letters = &mut self.passage.letters;
            if !is_loose || letters.last().is_some_and(|last| !matches!(last.character, ' ' | '\n')) {
                letters.push(Letter { character, element, track, ..Letter::default() });
                self.ends_loosely = is_loose;
            }
        }
        Ok(())
    }
}
