//! Breaks text into lines where the file has not: Inkscape's `flowRoot`, `shape-inside`, `inline-size` and line feeds.

use super::letters::{Element, Passage};
use super::shaping;
use crate::clips::box_of;
use crate::findings::ODD_FRAME;
use crate::place::{Document, Easel};
use crate::{outline, transforms, xml};
use kerfline_sdk::geometry::{Affine, Bounds};
use kerfline_sdk::{Point, Result};
use std::ops::Range;
use svgtypes::{Length, LengthUnit};
use usvg::TextAnchor;
use usvg::roxmltree::Node;

/// In ems, as Inkscape has it.
const NORMAL_LINE_HEIGHT: f64 = 1.25;

#[derive(Default)]
pub struct Flowed {
    /// Some lines lie below their frame.
    pub overflows: bool,
}

pub fn break_lines<'a>(
    passage: &mut Passage<'a>,
    map: Affine,
    document: &'a Document<'a>,
    easel: &mut Easel,
) -> Result<Flowed> {
    let (root, styles) = (passage.node, &document.styles);
    let Some(first) = passage.letters.first().cloned() else { return Ok(Flowed::default()) };
    // Inkscape writes the lines of its own layout too, for other programs.
    let has_lines = root.descendants().skip(1).any(|span| xml::name(span) == Some("tspan") && span.has_attribute("y"));
    let frame = if has_lines { None } else { frame_of(root, map, document, easel)? };
    let length = |name: &str| {
        let length: Length = styles.own(root, name)?.parse().ok()?;
        Some(passage.length(length, passage.elements[first.element].size, 0.0)).filter(|&length| length > 0.0)
    };
    let frame = frame.map(|frame| frame.grown(-length("shape-padding").unwrap_or(0.0)));
    let width = frame.map(|frame| frame.size().x).or(length("inline-size").filter(|_| !has_lines));
    if width.is_none() && passage.letters.iter().all(|letter| letter.character != '\n') {
        return Ok(Flowed::default());
    }
    let (mut flowed, mut start) = (Flowed::default(), Point::new(first.x.unwrap_or(0.0), first.y.unwrap_or(0.0)));
    // How far the last line reaches below its baseline.
    let mut last_depth = frame.map(|frame| frame.min.y - start.y);
    for line in lines(passage, width, easel)? {
        let (height, depth) = extent(passage, line.clone(), document);
        let drop = last_depth.replace(depth).map_or(0.0, |last| last + height);
        start = start + if passage.is_vertical { Point::new(-drop, 0.0) } else { Point::new(0.0, drop) };
        if let Some(frame) = frame {
            let element = &mut passage.elements[passage.letters[line.start].element];
            let share = align(element, styles.inherited(element.node, "text-align"));
            start.x = frame.min.x + share * frame.size().x;
        }
        let letters = &mut passage.letters[line];
        let own = &mut letters[0];
        if frame.is_none() {
            start = Point::new(own.x.unwrap_or(start.x), own.y.unwrap_or(start.y));
        }
        (own.x, own.y, own.starts_line) = (Some(start.x), Some(start.y), true);
        let is_beyond = frame.is_some_and(|frame| start.y > frame.max.y);
        flowed.overflows |= is_beyond && letters.iter().any(|letter| !letter.character.is_whitespace());
        let is_blank = |character: char| is_beyond || character == '\n' || character == ' ' && width.is_some();
        letters.iter_mut().rev().take_while(|letter| is_blank(letter.character)).for_each(|it| it.is_dropped = true);
    }
    Ok(flowed)
}

/// Sets the element's anchor by `text-align`, and returns the share of the frame's width at which that stands.
fn align(element: &mut Element, value: Option<&str>) -> f64 {
    let share = match (value, element.is_right_to_left) {
        (Some("center"), _) => 0.5,
        (Some("left"), _) | (Some("end"), true) => 0.0,
        (Some("right"), _) | (Some("end"), false) | (_, true) => 1.0,
        _ => 0.0,
    };
    element.anchor = match share {
        0.5 => TextAnchor::Middle,
        _ if (share == 0.0) != element.is_right_to_left => TextAnchor::Start,
        _ => TextAnchor::End,
    };
    share
}

/// The box in which the text flows, in its user units.
fn frame_of<'a>(
    root: Node<'a, 'a>,
    map: Affine,
    document: &'a Document<'a>,
    easel: &mut Easel,
) -> Result<Option<Bounds>> {
    let region = root.children().find(|&child| xml::name(child) == Some("flowRegion"));
    let shape = region.and_then(|region| region.first_element_child());
    let shape = shape.or_else(|| document.xml.linked(document.styles.own(root, "shape-inside")?));
    let Some(mut shape) = shape else { return Ok(None) };
    let mut own = transforms::parsed(shape.attribute("transform"))?;
    if let Some(original) = document.xml.original(shape) {
        (shape, own) = (original, transforms::parsed(original.attribute("transform"))?.then(own));
    }
    if xml::name(shape) != Some("rect") {
        easel.tally.count(&ODD_FRAME, "of the texts", document.xml.line(root));
    }
    Ok(Some(box_of(&outline::of(shape, document.page)?, own, map)).filter(|frame| !frame.is_empty()))
}

/// Each ends with its spaces or its line feed.
fn lines(passage: &Passage, width: Option<f64>, easel: &mut Easel) -> Result<Vec<Range<usize>>> {
    let (letters, mut lines, mut start) = (&passage.letters, Vec::new(), 0);
    for paragraph in letters.split_inclusive(|letter| letter.character == '\n') {
        let end = start + paragraph.len();
        if let Some(width) = width {
            let mut clusters = shaping::clusters(passage, start..end, &mut easel.fonts)?;
            clusters.sort_by_key(|cluster| cluster.letters.start);
            let character = |cluster: &shaping::Cluster| letters[cluster.letters.start].character;
            let mut used = 0.0;
            for word in clusters
                .chunk_by(|a, b| character(b).is_whitespace() || !matches!(character(a), ' ' | '-' | '\u{200B}'))
            {
                let ink: f64 = word.iter().filter(|it| !matches!(character(it), ' ' | '\n')).map(|it| it.advance).sum();
                if used > 0.0 && used + ink > width {
                    lines.push(start..word[0].letters.start);
                    (start, used) = (word[0].letters.start, 0.0);
                }
                used += word.iter().map(|cluster| cluster.advance).sum::<f64>();
            }
        }
        lines.push(start..end);
        start = end;
    }
    Ok(lines)
}

/// How far a line reaches above and below its baseline. The text's own line height is the least.
fn extent<'a>(passage: &Passage<'a>, line: Range<usize>, document: &'a Document<'a>) -> (f64, f64) {
    let runs = passage.letters[line].chunk_by(|a, b| a.element == b.element).map(|run| run[0].element);
    runs.chain([0]).map(|index| &passage.elements[index]).fold((f64::MIN, f64::MIN), |(above, below), element| {
        let given = document.styles.inherited(element.node, "line-height").and_then(|it| it.parse::<Length>().ok());
        let height = given.map_or(NORMAL_LINE_HEIGHT * element.size, |given| match given.unit {
            LengthUnit::None => given.number * element.size,
            _ => passage.length(given, element.size, element.size),
        });
        let own = (height - element.size) / 2.0 + element.choice.face.em_ascent * element.size;
        (above.max(own), below.max(height - own))
    })
}
