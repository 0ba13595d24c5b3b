//! What a file shows of a text beyond the fields of [`Text`], and which curves a text has become.

use kerfline_sdk::extras::{Font, Text, TextAlign};
use kerfline_sdk::{Attribute, Drawing, Value};
use std::ops::Range;

const SPAN: &str = "span";
const SPAN_FAMILY: &str = "span-family";
const LENGTH: &str = "length";
const TEXT_CURVES: &str = "text-curves";
const ALIGNS: [Option<TextAlign>; 4] = [None, Some(TextAlign::Start), Some(TextAlign::Middle), Some(TextAlign::End)];

/// A stretch of a text that has one look. Its sizes are in the unit of the text's frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Span {
    /// The byte of the content at which it starts. It ends where the next one starts.
    pub start: usize,
    pub font: Font,
    pub size: f64,
    /// The factor by which its letters are widened.
    pub width: f64,
    /// How far its letters lean forwards for each unit of their height.
    pub slant: f64,
    /// Of its baseline above the line's.
    pub rise: f64,
    /// Whether a line runs under it, through it and over it.
    pub lines: [bool; 3],
    /// It stands under the span before, as the lower half of a fraction does.
    pub is_stacked: bool,
    /// For a line that ends in it, in place of the text's own alignment.
    pub align: Option<TextAlign>,
}

impl Span {
    pub fn plain(font: Font) -> Self {
        let (lines, is_stacked) = ([false; 3], false);
        Self { start: 0, font, size: 1.0, width: 1.0, slant: 0.0, rise: 0.0, lines, is_stacked, align: None }
    }

    pub fn add_to(&self, text: &mut Text) {
        let align = ALIGNS.iter().position(|align| *align == self.align).unwrap_or(0);
        let numbers = [self.start as f64, self.size, self.width, self.slant, self.rise];
        let flags = self.lines.into_iter().chain([self.is_stacked, self.font.italic]).map(f64::from);
        let numbers = numbers.into_iter().chain([self.font.weight.into(), align as f64]).chain(flags).collect();
        text.attributes.push(Attribute::new(SPAN, Value::Numbers(numbers)));
        text.attributes.push(Attribute::new(SPAN_FAMILY, self.font.family.clone()));
    }

    /// Gives all of a text one family.
    pub fn set_family(text: &mut Text, family: &str) {
        text.font.family = family.into();
        let families = text.attributes.iter_mut().filter(|it| it.name == SPAN_FAMILY);
        families.for_each(|it| it.value = family.into());
    }

    /// In order, and the first starts at 0.
    pub fn all_of(text: &Text) -> Vec<Self> {
        let families = text.attributes.iter().filter(|it| it.name == SPAN_FAMILY).filter_map(|it| it.value.as_text());
        let given = numbers(&text.attributes, SPAN).zip(families).filter_map(|(numbers, family)| {
            let &[start, size, width, slant, rise, weight, align, under, through, over, stacked, italic] = numbers
            else {
                return None;
            };
            let mut font = Font::new(family);
            (font.weight, font.italic) = (weight as u32, italic != 0.0);
            let (lines, align) = ([under, through, over].map(|flag| flag != 0.0), *ALIGNS.get(align as usize)?);
            Some(Self {
                start: start as usize,
                font,
                size,
                width,
                slant,
                rise,
                lines,
                is_stacked: stacked != 0.0,
                align,
            })
        });
        let mut all: Vec<Self> = [Self::plain(text.font.clone())].into_iter().chain(given).collect();
        all.sort_by_key(|span| span.start);
        all
    }
}

/// How long a text of one line is along its frame's `x`, in the frame's unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Length {
    /// Its letters are made wider or narrower.
    Stretched(f64),
    /// They grow or shrink in height as well.
    Scaled(f64),
    /// It was this long in its author's font, unless the file is out of date.
    Measured(f64),
}

impl Length {
    pub fn add_to(self, text: &mut Text) {
        let numbers = match self {
            Self::Stretched(length) => [length, 0.0],
            Self::Scaled(length) => [length, 1.0],
            Self::Measured(length) => [length, 2.0],
        };
        text.attributes.push(Attribute::new(LENGTH, Value::Numbers(numbers.into())));
    }

    pub fn of(text: &Text) -> Option<Self> {
        let &[length, kind] = numbers(&text.attributes, LENGTH).next()? else { return None };
        [Self::Stretched(length), Self::Scaled(length), Self::Measured(length)].get(kind as usize).copied()
    }
}

/// Records that these of the drawing's entities are the letters of one text.
pub fn add_text(drawing: &mut Drawing, curves: Range<usize>) {
    drawing.attributes.push(Attribute::new(TEXT_CURVES, Value::Numbers(vec![curves.start as f64, curves.end as f64])));
}

/// The entities of each text that has been set. Their lines cannot tell texts apart, since some formats have none.
pub fn texts(drawing: &Drawing) -> Vec<Range<usize>> {
    let ranges =
        numbers(&drawing.attributes, TEXT_CURVES).filter_map(|it| Some(*it.first()? as usize..*it.last()? as usize));
    ranges.filter(|range| !range.is_empty() && range.end <= drawing.entities.len()).collect()
}

fn numbers<'a>(attributes: &'a [Attribute], name: &'a str) -> impl Iterator<Item = &'a [f64]> {
    attributes.iter().filter_map(move |attribute| match &attribute.value {
        Value::Numbers(numbers) if attribute.name == name => Some(&numbers[..]),
        _ => None,
    })
}
