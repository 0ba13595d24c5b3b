//! Gives each cluster its place: along a line, down a column or along a path.

use super::fonts::Fonts;
use super::letters::{Element, Letter, Passage};
use super::shaping::{self, Cluster};
use super::track::Track;
use crate::place::Document;
use crate::transforms::as_written;
use kerfline_sdk::geometry::Affine;
use kerfline_sdk::{Point, Result};
use std::ops::Range;
use usvg::{AlignmentBaseline, BaselineShift, DominantBaseline, LengthAdjust, TextAnchor};

/// In ems, as librsvg has them.
const SUBSCRIPT: f64 = -0.2;
const SUPERSCRIPT: f64 = 0.4;

pub struct Placed {
    pub cluster: Cluster,
    /// From the start of its baseline, with Y down, to the text's user units.
    pub frame: Affine,
}

#[derive(Default)]
pub struct Layout {
    pub clusters: Vec<Placed>,
    /// Some letters lie beyond the ends of their path.
    pub overflows: bool,
}

/// `map` leads to millimetres.
pub fn place<'a>(passage: &Passage<'a>, map: Affine, document: &'a Document<'a>, fonts: &mut Fonts) -> Result<Layout> {
    let (mut layout, mut pen, mut start) = (Layout::default(), Point::default(), 0);
    let mut track: Option<(usize, Track)> = None;
    let goes_on = |last: &Letter, next: &Letter| {
        next.x.is_none() && next.y.is_none() && (last.track, last.is_dropped) == (next.track, next.is_dropped)
    };
    for chunk in passage.letters.chunk_by(goes_on) {
        let (range, first) = (start..start + chunk.len(), &chunk[0]);
        start = range.end;
        if first.track != track.as_ref().map(|track| track.0) {
            if let Some((_, ended)) = track.take() {
                pen = ended.frame_at(pen.x).map_or(pen, |frame| frame.offset);
            }
            if let Some(element) = first.track {
                track = Some((element, Track::of(&passage.elements[element], passage, map, document)?));
                pen = Point::default();
            }
        }
        // Along a path, only the place along it counts.
        pen = Point::new(first.x.unwrap_or(pen.x), first.y.filter(|_| track.is_none()).unwrap_or(pen.y));
        if first.is_dropped {
            continue;
        }
        let is_column = passage.is_vertical && track.is_none();
        let line = Affine { offset: pen, ..Affine::rotation_deg(if is_column { 90.0 } else { 0.0 }) };
        let (clusters, end) = along_line(passage, range, is_column, document, fonts)?;
        pen = line.point(end);
        for Placed { cluster, frame } in clusters {
            let mut frame = frame.then(line);
            if let Some((_, track)) = &track {
                let middle = frame.offset.x + (cluster.advance - cluster.spacing) / 2.0;
                let Some(on_path) = track.frame_at(middle) else {
                    layout.overflows |= !passage.letters[cluster.letters.start].character.is_whitespace();
                    continue;
                };
                frame = frame.then(Affine::translation(Point::new(-middle, 0.0))).then(on_path);
            }
            layout.clusters.push(Placed { cluster, frame });
        }
    }
    Ok(layout)
}

/// The clusters of one chunk along X, with its anchor at the origin, and where the next letter would stand.
fn along_line<'a>(
    passage: &Passage<'a>,
    range: Range<usize>,
    is_column: bool,
    document: &'a Document<'a>,
    fonts: &mut Fonts,
) -> Result<(Vec<Placed>, Point)> {
    let (letters, mut clusters) = (&passage.letters[range.clone()], shaping::clusters(passage, range.clone(), fonts)?);
    let is_upright = |letter: &Letter| {
        let orientation = || document.styles.inherited(passage.elements[letter.element].node, "text-orientation");
        is_column
            && orientation().map_or(is_ideograph(letter.character), |it| {
                it == "upright" || it == "mixed" && is_ideograph(letter.character)
            })
    };
    let mut turns = Vec::new();
    for cluster in &mut clusters {
        let (width, face) = (cluster.advance - cluster.spacing, &cluster.face);
        let middle = (face.ascent + face.descent) / 2.0 * cluster.size;
        turns.push(match is_upright(&passage.letters[cluster.letters.start]) {
            true => {
                cluster.advance += cluster.size - width;
                Affine { offset: Point::new(face.em_ascent * cluster.size, width / 2.0), ..Affine::rotation_deg(-90.0) }
            }
            false => Affine::translation(Point::new(0.0, if is_column { middle } else { 0.0 })),
        });
    }
    fit_lengths(passage, &range, &mut clusters, &mut turns);
    let along = |shift: Point| if is_column { Point::new(shift.y, -shift.x) } else { shift };
    let add = |sum: &mut Point, letter: &Letter| {
        *sum = *sum + along(letter.shift);
        Some(*sum)
    };
    let shifts: Vec<Point> = letters.iter().scan(Point::default(), add).collect();
    let (first, all_shifts) = (&passage.elements[letters[0].element], shifts[shifts.len() - 1]);
    let advance: f64 = clusters.iter().map(|cluster| cluster.advance).sum();
    let width = advance - clusters.last().map_or(0.0, |last| last.spacing) + all_shifts.x - shifts[0].x;
    let left = match (first.anchor, first.is_right_to_left) {
        (TextAnchor::Middle, _) => -width / 2.0,
        (TextAnchor::Start, false) | (TextAnchor::End, true) => 0.0,
        _ => -width,
    };
    let (mut x, mut placed) = (left, Vec::new());
    for (cluster, turn) in clusters.into_iter().zip(turns) {
        let index = cluster.letters.start - range.start;
        let element = &passage.elements[letters[index].element];
        let place = Point::new(x, drop_of(element, is_column)) + shifts[index];
        x += cluster.advance;
        placed.push(Placed {
            cluster,
            frame: turn.then(Affine { offset: place, ..Affine::rotation_deg(letters[index].degrees) }),
        });
    }
    Ok((placed, Point::new(if first.is_right_to_left { left } else { x }, 0.0) + all_shifts))
}

/// Spreads or stretches the elements that have a `textLength` and lie within this chunk.
fn fit_lengths(passage: &Passage, chunk: &Range<usize>, clusters: &mut [Cluster], turns: &mut [Affine]) {
    let from = passage.elements.partition_point(|element| element.letters.start < chunk.start);
    let within = passage.elements[from..].iter().take_while(|element| element.letters.start < chunk.end);
    for element in within.filter(|element| element.letters.end <= chunk.end).collect::<Vec<_>>().into_iter().rev() {
        let Some(wanted) = element.style.text_length().map(as_written) else { continue };
        let mut own: Vec<_> =
            clusters.iter_mut().zip(&mut *turns).filter(|it| element.letters.contains(&it.0.letters.start)).collect();
        let length = own.iter().map(|it| it.0.advance).sum::<f64>() - own.last().map_or(0.0, |it| it.0.spacing);
        let gaps = own.len().saturating_sub(1);
        match element.style.length_adjust() {
            LengthAdjust::Spacing => {
                for (cluster, _) in &mut own[..gaps] {
                    cluster.advance += (wanted - length) / gaps as f64;
                    cluster.spacing += (wanted - length) / gaps as f64;
                }
            }
            LengthAdjust::SpacingAndGlyphs if length > 0.0 => {
                for (cluster, turn) in own {
                    (cluster.advance, cluster.spacing) =
                        (cluster.advance * wanted / length, cluster.spacing * wanted / length);
                    *turn = turn.then(Affine::scale(wanted / length, 1.0));
                }
            }
            LengthAdjust::SpacingAndGlyphs => {}
        }
    }
}

/// How far an element's own baseline lies below the line's. Browsers take these shares where a font does not say.
fn drop_of(element: &Element, is_column: bool) -> f64 {
    use {AlignmentBaseline as Own, DominantBaseline as Line};
    let (style, face) = (element.style, &element.choice.face);
    let own = style.alignment_baseline();
    let line = if matches!(own, Own::Auto | Own::Baseline) { style.dominant_baseline() } else { Line::Auto };
    let ems = match (own, line) {
        _ if is_column => 0.0,
        (Own::BeforeEdge | Own::TextBeforeEdge, _) | (_, Line::TextBeforeEdge) => face.ascent,
        (Own::Hanging, _) | (_, Line::Hanging) => face.ascent * 0.8,
        (Own::Mathematical, _) | (_, Line::Mathematical) => face.ascent / 2.0,
        (Own::Central, _) | (_, Line::Central) => face.ascent.midpoint(face.descent),
        (Own::Middle, _) | (_, Line::Middle) => face.x_height / 2.0,
        (Own::AfterEdge | Own::TextAfterEdge | Own::Ideographic, _) | (_, Line::TextAfterEdge | Line::Ideographic) => {
            face.descent
        }
        _ => 0.0,
    };
    let rise = |shift: &BaselineShift| match *shift {
        BaselineShift::Baseline => 0.0,
        BaselineShift::Subscript => SUBSCRIPT * element.size,
        BaselineShift::Superscript => SUPERSCRIPT * element.size,
        BaselineShift::Number(units) => as_written(units),
    };
    ems * element.size - style.baseline_shift().iter().map(rise).sum::<f64>()
}

/// Chinese, Japanese and Korean letters stand upright in a column.
fn is_ideograph(letter: char) -> bool {
    matches!(letter as u32, 0x2E80..=0xA4CF | 0xAC00..=0xD7AF | 0xF900..=0xFAFF | 0xFF01..=0xFF60 | 0x2_0000..=0x3_FFFF)
}
