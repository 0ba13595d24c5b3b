//! Reads `TEXT`, `MTEXT` and the attributes of blocks. A later stage sets them in a font.

mod codes;
mod styles;

use crate::names::characters;
use crate::plain::{plane, point};
use crate::shape::Shape;
use crate::space::Frame;
use crate::tags::Record;
use encoding_rs::Encoding;
use kerfline_evidence::lettering::{Length, Span};
use kerfline_import_support::excerpt;
use kerfline_sdk::extras::{PlaneFrame, Text, TextAlign, TextAnchor};
use kerfline_sdk::{Point3, Result};
use styles::Style;
pub use styles::Styles;

/// Between the baselines of an `MTEXT`, in heights of a capital.
const LINE_SPACING: f64 = 5.0 / 3.0;
/// How far letters reach below the baseline, in the same unit.
const DESCENT: f64 = 0.3;
const ALIGNS: [TextAlign; 3] = [TextAlign::Start, TextAlign::Middle, TextAlign::End];

/// A text in the coordinates of its block.
pub struct Writing {
    /// Without its frame.
    pub text: Text,
    /// Its `x` runs along the baseline and its `y` up the letters, both for the height of a capital.
    pub frame: Frame,
    /// It belongs to the insert before it.
    pub is_attribute: bool,
}

impl Writing {
    /// Sheet-metal programs write such as `DOWN 90° R 1.5` beside each bend line, as plain text.
    pub fn is_bend_note(&self) -> bool {
        const DIRECTIONS: [&str; 10] =
            ["UP", "DOWN", "NACHOBEN", "NACHUNTEN", "OBEN", "UNTEN", "HAUT", "BAS", "ARRIBA", "ABAJO"];
        let is_number = |it: &str| it.replace(',', ".").parse::<f64>().is_ok();
        let joined = self.text.content.split_whitespace().collect::<String>().to_uppercase();
        joined.split_once("°R").is_some_and(|(bend, radius)| {
            is_number(radius.trim_end_matches(['M', 'I', 'N', '"']))
                && DIRECTIONS.iter().filter_map(|direction| bend.strip_prefix(direction)).any(is_number)
        })
    }

    pub fn placed(&self, frame: &Frame) -> Text {
        let (mut text, map) = (self.text.clone(), self.frame.then(frame).top_view());
        text.frame = PlaneFrame { origin: map.offset, x: map.x_axis, y: map.y_axis };
        text
    }
}

/// `kind` is in upper case. A fault in a text never refuses the file.
pub fn read(record: &Record, kind: &[u8], styles: &mut Styles, code_page: &'static Encoding) -> Shape {
    const INVISIBLE: i32 = 1;
    const CONSTANT: i32 = 2;
    let is_shown = match kind {
        b"ATTRIB" => record.flags() & INVISIBLE == 0,
        // Any other is only the blank for an insert's own attribute.
        b"ATTDEF" => record.flags() & (INVISIBLE | CONSTANT) == CONSTANT,
        _ => true,
    };
    let (style, embedded) = (styles.of(record, code_page), Record { tags: record.more.clone(), ..Record::default() });
    let writing = match kind {
        _ if !is_shown => return Shape::nothing(),
        b"MTEXT" => paragraphs(record, style, code_page),
        b"TEXT" => line(record, 73, style, code_page),
        _ if embedded.find(1).is_some() && embedded.find(10).is_some() => paragraphs(&embedded, style, code_page),
        _ => line(record, 74, style, code_page),
    };
    match writing {
        Ok(Some((text, _))) if text.content.trim().is_empty() => Shape::nothing(),
        Ok(Some((text, frame))) => Shape::Text(Box::new(Writing { text, frame, is_attribute: kind == b"ATTRIB" })),
        _ if record.text(1).is_empty() => Shape::nothing(),
        _ => Shape::broken(format!("{} with no place or height", excerpt(kind))),
    }
}

fn text_of(plain: codes::Plain, style: &Style) -> Text {
    let font = plain.spans.first().map_or(&style.font, |span| &span.font);
    let mut text = Text::new(plain.content, font.clone(), PlaneFrame::default());
    text.sized_by_capitals = true;
    if plain.spans != [Span::plain(text.font.clone())] {
        plain.spans.iter().for_each(|span| span.add_to(&mut text));
    }
    text
}

fn height(record: &Record, style: &Style) -> Result<Option<f64>> {
    Ok([record.number_or(40, 0.0)?.abs(), style.height].into_iter().find(|&height| height > 0.0))
}

/// `vertical` is the group code of its vertical alignment.
fn line(record: &Record, vertical: i32, style: &Style, code_page: &'static Encoding) -> Result<Option<(Text, Frame)>> {
    const ALIGNED: i32 = 3;
    const MIDDLE: i32 = 4;
    const FIT: i32 = 5;
    const BACKWARDS: i32 = 2;
    const UPSIDE_DOWN: i32 = 4;
    let (Some(start), Some(height)) = (point(record, 10)?, height(record, style)?) else { return Ok(None) };
    let content = characters(record.find(1).map_or(b"", |tag| tag.untrimmed()), code_page);
    let mut text = text_of(codes::read(&content, Span::plain(style.font.clone()), None), style);
    let [flips, across, up] = [71, 72, vertical].map(|code| record.integer(code).unwrap_or(0));
    let [x_sign, y_sign] = [BACKWARDS, UPSIDE_DOWN].map(|flag| if flips & flag != 0 { -1.0 } else { 1.0 });
    let width = height * Some(record.number_or(41, 1.0)?).filter(|&factor| factor > 0.0).unwrap_or(1.0);
    let aligned_at = point(record, 11)?.filter(|_| across != 0 || up != 0).unwrap_or(start);
    let (run, mut degrees) = ((aligned_at - start).xy(), record.number_or(50, 0.0)?);
    let (mut origin, mut baseline) = (aligned_at, 0.0);
    if [ALIGNED, FIT].contains(&across) {
        origin = start;
        if run.length() > 0.0 {
            degrees = (run * x_sign).angle().to_degrees();
            let length = run.length() / width;
            if across == FIT { Length::Stretched(length) } else { Length::Scaled(length) }.add_to(&mut text);
        }
    } else {
        text.align =
            if across == MIDDLE { TextAlign::Middle } else { *ALIGNS.get(across as usize).unwrap_or(&ALIGNS[0]) };
        match up {
            // The middle of its letters, and not that of a capital.
            _ if across == MIDDLE => {
                let descends = text.content.contains(['g', 'j', 'p', 'q', 'y']);
                (text.anchor, baseline) = (TextAnchor::Middle, if descends { DESCENT / 2.0 } else { 0.0 });
            }
            1 => baseline = DESCENT,
            2 => text.anchor = TextAnchor::Middle,
            3 => text.anchor = TextAnchor::Top,
            _ => {}
        }
        // The CAD program has worked out where the text starts, which tells its length in the true font.
        let before = x_sign * run.rotated(-degrees.to_radians()).x / width;
        if text.align != TextAlign::Start && before > 0.0 {
            Length::Measured(if text.align == TextAlign::Middle { 2.0 * before } else { before }).add_to(&mut text);
        }
    }
    let slant = codes::slant(record.number_or(51, 0.0)?);
    let y = Point3::new(x_sign * slant, y_sign, 0.0) * height;
    let letters = Frame { x: Point3::new(x_sign * width, 0.0, 0.0), y, origin: y * baseline, ..Frame::IDENTITY };
    Ok(Some((text, letters.then(&plane(record)?.moved_to(origin).turned(degrees)))))
}

/// Unlike a `TEXT`, it gives its place and direction in its block's coordinates.
fn paragraphs(record: &Record, style: &Style, code_page: &'static Encoding) -> Result<Option<(Text, Frame)>> {
    const ANCHORS: [TextAnchor; 3] = [TextAnchor::Top, TextAnchor::Middle, TextAnchor::Bottom];
    let (Some(origin), Some(height)) = (point(record, 10)?, height(record, style)?) else { return Ok(None) };
    // A long text comes in pieces, which may end within a character.
    let pieces = [3, 1].into_iter().flat_map(|code| record.tags.iter().filter(move |tag| tag.code == code));
    let bytes: Vec<u8> = pieces.flat_map(|tag| tag.untrimmed()).copied().collect();
    let look = Span { width: style.width, slant: codes::slant(style.oblique_deg), ..Span::plain(style.font.clone()) };
    let mut text = text_of(codes::read(&characters(&bytes, code_page), look, Some(height)), style);
    let attachment = record.integer(71).filter(|it| (1..=9).contains(it)).unwrap_or(1) as usize - 1;
    (text.align, text.anchor) = (ALIGNS[attachment % 3], ANCHORS[attachment / 3]);
    text.wrap_width = Some(record.number_or(41, 0.0)? / height).filter(|width| width.is_normal() && *width > 0.0);
    let factor = Some(record.number_or(44, 1.0)?).filter(|factor| (0.25..=4.0).contains(factor));
    text.line_spacing = Some(LINE_SPACING * factor.unwrap_or(1.0));
    // The heights of columns have the code of the angle too, and follow their type.
    let angle = record.tags.iter().take_while(|tag| tag.code != 75).find(|tag| tag.code == 50);
    let mut axes = plane(record)?.turned(angle.map_or(Ok(0.0), |tag| tag.number())?);
    if let Some(direction) = point(record, 11)?.filter(|it| axes.z.cross(*it).length().is_normal()) {
        (axes.x, axes.y) = (direction.unit(), axes.z.cross(direction).unit());
    }
    Ok(Some((text, Frame { x: axes.x * height, y: axes.y * height, z: axes.z, origin })))
}
