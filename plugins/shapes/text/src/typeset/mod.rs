//! Sets a text as outlines or as single strokes.
//!
//! `words` picks the fonts and shapes each word, `lines` wraps and orders the words, and this file places the lines.

mod face;
mod families;
mod fonts;
mod lines;
mod remarks;
mod strokes;
#[cfg(test)]
pub(crate) mod tests;
mod words;

use fonts::Fonts;
use kerfline_evidence::lettering::{Length, Span};
use kerfline_sdk::extras::{Text, TextAlign, TextAnchor};
use kerfline_sdk::geometry::{Affine, Bounds, PolylineExt, SAME_POINT, Segment, area, rectangle, union, with_arcs};
use kerfline_sdk::{Context, Diagnostic, Point, Polyline, Region, Result};
use lines::Line;
use remarks::Remarks;
use std::ops::RangeInclusive;
use words::{Glyph, Speller, Word};

/// Between the baselines of single strokes, in heights of a capital.
const STROKE_LINE_SPACING: f64 = 5.0 / 3.0;
/// How high the lines under, through and over a text run, and how thick they are, in heights of a capital.
const LINE_HEIGHTS: [f64; 3] = [-0.2, 0.5, 1.2];
const LINE_THICKNESS: f64 = 0.07;
/// A measured length that differs from the estimate by more than this is taken to be that of an earlier wording.
const BELIEVED: RangeInclusive<f64> = 0.65..=1.35;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    Strokes,
    Outlines,
}

/// A text that has been set, in the coordinates of its frame.
#[derive(Clone, Debug, Default)]
pub struct Lettering {
    /// Single lines. A letter that the single-stroke font lacks is here as its edges.
    pub strokes: Vec<Polyline>,
    /// They do not overlap. Outlines run counter-clockwise, and holes clockwise.
    pub regions: Vec<Region>,
    pub warnings: Vec<Diagnostic>,
}

impl Lettering {
    /// None if there is nothing to see.
    pub fn bounds(&self) -> Option<Bounds> {
        let paths = self.strokes.iter().chain(area::rings(&self.regions));
        Some(Bounds::around(paths.map(PolylineExt::bounds))).filter(|bounds| !bounds.is_empty())
    }
}

/// Keeps the fonts that it has borrowed. Its plugin must understand `files`.
pub struct Typesetter<'a> {
    fonts: Fonts<'a>,
}

impl<'a> Typesetter<'a> {
    pub fn new(context: &Context<'a>) -> Self {
        Self { fonts: Fonts::new(*context) }
    }

    /// The anchors `Top` and `Bottom` are the top of the first line's capitals and the last line's baseline.
    pub fn set(&mut self, text: &Text, style: Style, tolerance: f64) -> Result<Lettering> {
        let (spans, mut remarks) = (Span::all_of(text), Remarks::default());
        let sized_by_capitals = text.sized_by_capitals;
        let mut speller = Speller { fonts: &mut self.fonts, remarks: &mut remarks, style, sized_by_capitals };
        let (mut lines, mut start) = (Vec::new(), 0);
        for paragraph in text.content.split('\n') {
            lines.extend(lines::broken(speller.words(paragraph, start, &spans)?, text.wrap_width));
            start += paragraph.len() + 1;
        }
        let words = || lines.iter().flat_map(|line| &line.words).map(|(word, _)| word);
        let Some(first) = words().next() else { return Ok(Lettering::default()) };
        let in_capitals = match speller.choose(&first.span.font)?.filter(|_| style == Style::Outlines) {
            Some(choice) => choice.face.line_spacing / choice.face.capital,
            None => STROKE_LINE_SPACING,
        };
        let capital = first.capital / first.span.size;
        let baselines = baselines(&lines, text.line_spacing.unwrap_or(in_capitals * capital), capital, text.anchor);
        let frame = Affine { x_axis: text.frame.x, y_axis: text.frame.y, offset: text.frame.origin };
        let frame = fitting(text, &lines, words().any(|word| word.is_estimated)).then(frame);
        let mut ink = Ink { style, tolerance: tolerance / 2.0, strokes: Vec::new(), contours: Vec::new() };
        for (line, baseline) in lines.iter().zip(baselines) {
            let start = Affine::translation(Point::new(line_start(line, text), baseline));
            let map = Affine::scale(line.squeeze, 1.0).then(start).then(frame);
            for run in line.words.chunk_by(|a, b| std::ptr::eq(a.0.span, b.0.span)) {
                ink.add(run, map);
            }
        }
        Ok(Lettering { warnings: remarks.into_warnings(), ..ink.finish() })
    }
}

/// A line with larger letters stands further from its neighbours.
fn baselines(lines: &[Line], spacing: f64, capital: f64, anchor: TextAnchor) -> Vec<f64> {
    let (mut baselines, mut size, mut top) = (Vec::<f64>::new(), 1.0, 0.0);
    for line in lines {
        let sizes = line.words.iter().map(|(word, _)| word.span.size + word.span.rise.max(0.0));
        let (above, own) = (size, sizes.reduce(f64::max).unwrap_or(size));
        let gap = (spacing - capital) * above;
        top = if baselines.is_empty() { capital * own } else { top };
        baselines.push(baselines.last().map_or(0.0, |last| last - gap - capital * own));
        size = own;
    }
    let bottom = baselines.last().copied().unwrap_or(0.0);
    let level = match anchor {
        TextAnchor::Top => top,
        TextAnchor::Middle => (top + bottom) / 2.0,
        TextAnchor::Bottom => bottom,
        _ => 0.0,
    };
    baselines.into_iter().map(|baseline| baseline - level).collect()
}

/// The text's alignment places its box, and the line's own places it in that box.
fn line_start(line: &Line, text: &Text) -> f64 {
    let share = |align| match align {
        TextAlign::Middle => 0.5,
        TextAlign::End => 1.0,
        _ => 0.0,
    };
    let width = line.width * line.squeeze;
    let own = line.words.last().and_then(|(word, _)| word.span.align).unwrap_or(text.align);
    let room = text.wrap_width.unwrap_or(width);
    share(own) * (room - width) - share(text.align) * room
}

fn fitting(text: &Text, lines: &[Line], is_estimated: bool) -> Affine {
    let width = lines.iter().map(|line| line.width).fold(SAME_POINT, f64::max);
    match Length::of(text) {
        Some(Length::Scaled(length)) => Affine::scale(length / width, length / width),
        Some(Length::Stretched(length)) => Affine::scale(length / width, 1.0),
        Some(Length::Measured(length)) if is_estimated && BELIEVED.contains(&(length / width)) => {
            Affine::scale(length / width, 1.0)
        }
        _ => Affine::IDENTITY,
    }
}

struct Ink {
    style: Style,
    /// For chords, and once more for the arcs that replace them.
    tolerance: f64,
    strokes: Vec<Polyline>,
    contours: Vec<Polyline>,
}

impl Ink {
    /// `run` has the words of one span, and `map` starts at their line's baseline.
    fn add(&mut self, run: &[(Word, f64)], map: Affine) {
        let [(first, start), ..] = run else { return };
        let map = Affine::translation(Point::new(0.0, first.span.rise)).then(map);
        for (word, start) in run {
            for (glyph, own) in &word.glyphs {
                let map = own.then(Affine::translation(Point::new(*start, 0.0))).then(map);
                match glyph {
                    Glyph::Strokes(letter) => letter.strokes.iter().for_each(|stroke| self.stroke(stroke, map)),
                    Glyph::Outline(face, glyph) => self.area(face.contours(*glyph, map, self.tolerance)),
                }
            }
        }
        let length = run.iter().map(|(word, start)| start + word.advance).fold(*start, f64::max) - start;
        for (height, _) in LINE_HEIGHTS.into_iter().zip(first.span.lines).filter(|it| it.1) {
            let (from, thickness) = (Point::new(*start, height * first.capital), LINE_THICKNESS * first.capital);
            if self.style == Style::Strokes {
                self.stroke(&[from, from + Point::new(length, 0.0)], map);
            } else {
                let mut bar = rectangle(from - Point::new(0.0, thickness / 2.0), Point::new(length, thickness));
                bar.vertices.iter_mut().for_each(|vertex| vertex.point = map.point(vertex.point));
                self.area(vec![bar]);
            }
        }
    }

    fn stroke(&mut self, points: &[Point], map: Affine) {
        let segments = points.windows(2).map(|pair| Segment::line(map.point(pair[0]), map.point(pair[1])));
        let path = Polyline::from_segments(segments, points.len() > 3 && points.first() == points.last());
        self.strokes.extend((path.segment_count() > 0).then_some(path));
    }

    /// Fonts differ in which way their contours run, and letters that ran against each other would cancel.
    fn area(&mut self, contours: Vec<Polyline>) {
        let is_clockwise = contours.iter().map(PolylineExt::area).sum::<f64>() < 0.0;
        self.contours.extend(contours.into_iter().map(|ring| if is_clockwise { ring.reversed() } else { ring }));
    }

    fn finish(mut self) -> Lettering {
        let mut regions = if self.contours.is_empty() { Vec::new() } else { union(&self.contours, self.tolerance) };
        for ring in regions.iter_mut().flat_map(|it| [&mut it.outline].into_iter().chain(&mut it.holes)) {
            *ring = with_arcs(ring, self.tolerance);
        }
        if self.style == Style::Strokes {
            self.strokes.extend(area::into_rings(std::mem::take(&mut regions)));
        }
        Lettering { strokes: self.strokes, regions, warnings: Vec::new() }
    }
}
