//! Sets text.
//!
//! `usvg` works out each element's style. Its own layout is in `f32`, strays by half a user unit along a path, sets a
//! whole line in another font for one missing letter, and knows neither `direction` nor flowed text. So the `letters`
//! are read from the file, broken into lines (`flow`), shaped (`shaping`) and placed (`layout`, `track`) here.

mod face;
mod flow;
mod fonts;
mod layout;
mod letters;
mod shaping;
mod track;

pub use fonts::Fonts;

use crate::findings::OVERFLOW;
use crate::place::{Document, Easel, Ink};
use kerfline_import_support::canvas::Subpath;
use kerfline_sdk::extras::{PlaneFrame, Text};
use kerfline_sdk::geometry::{Affine, Bounds};
use kerfline_sdk::{Point, Result};
use layout::Placed;
use letters::Passage;
use usvg::roxmltree::Node;

/// All the letters of one text that are painted alike.
pub struct Phrase {
    /// It has no outlines yet.
    pub text: Text,
    /// In the text's user units.
    pub subpaths: Vec<Subpath>,
    pub ink: Ink,
}

/// `map` leads from the text's user units to millimetres.
pub fn set<'a>(
    text: &'a usvg::Text,
    node: Node<'a, 'a>,
    map: Affine,
    line: u32,
    document: &'a Document<'a>,
    easel: &mut Easel,
) -> Result<Vec<Phrase>> {
    let mut passage = Passage::read(text, node, document, &mut easel.fonts)?;
    let flowed = flow::break_lines(&mut passage, map, document, easel)?;
    let placed = layout::place(&passage, map, document, &mut easel.fonts)?;
    if flowed.overflows || placed.overflows {
        easel.tally.count(&OVERFLOW, "of the texts", line);
    }
    let mut clusters = placed.clusters;
    clusters.sort_by_key(|placed| placed.cluster.letters.start);
    let (mut phrases, mut bounds) = (Vec::<Phrase>::new(), Bounds::EMPTY);
    for placed in &clusters {
        let letters = &passage.letters[placed.cluster.letters.clone()];
        let element = &passage.elements[letters[0].element];
        let ink = Ink::of(element.style.stroke(), element.style.fill());
        if !element.style.is_visible() || !ink.shows() {
            continue;
        }
        let index = phrases.iter().position(|phrase| phrase.ink == ink).unwrap_or_else(|| {
            let (map, em) = (placed.frame.then(map), element.size);
            let frame = PlaneFrame { origin: map.offset, x: map.x_axis * em, y: map.y_axis * -em };
            phrases.push(Phrase { text: Text::new("", element.choice.font.clone(), frame), subpaths: Vec::new(), ink });
            phrases.len() - 1
        });
        let Phrase { text, subpaths, .. } = &mut phrases[index];
        if letters[0].starts_line && !text.content.is_empty() {
            text.content.push('\n');
        }
        text.content.extend(letters.iter().map(|letter| letter.character));
        draw(placed, element, subpaths);
        bounds =
            bounds.with(map.point(placed.frame.offset)).with(map.point(placed.frame.point(placed.top_right(element))));
        easel.fonts.note_use(&element.choice, placed.cluster.missing);
    }
    easel.fonts.end_text(bounds, line);
    phrases.retain(|phrase| !phrase.subpaths.is_empty());
    Ok(phrases)
}

impl Placed {
    fn top_right(&self, element: &letters::Element) -> Point {
        Point::new(self.cluster.advance, -element.size)
    }
}

/// A cluster's glyphs, and its share of the lines under, over and through it.
fn draw(placed: &Placed, element: &letters::Element, subpaths: &mut Vec<Subpath>) {
    /// Each cluster's share of a line overlaps the next by this many ems, so that they join.
    const OVERLAP: f64 = 1e-3;
    let (cluster, face) = (&placed.cluster, &element.choice.face);
    let glyph_map = |offset: Point| Affine { offset, ..Affine::scale(cluster.size, -cluster.size) }.then(placed.frame);
    for &(glyph, offset) in &cluster.glyphs {
        cluster.face.draw(glyph, glyph_map(offset), subpaths);
    }
    let lines = element.style.decoration();
    let heights =
        [(lines.underline(), face.underline), (lines.overline(), face.ascent), (lines.line_through(), face.strike)];
    for (_, top) in heights.into_iter().filter(|(line, _)| line.is_some()) {
        let size = Point::new(cluster.advance / cluster.size + OVERLAP, face.thickness);
        face.draw_bar(Point::new(0.0, top - face.thickness), size, glyph_map(Point::default()), subpaths);
    }
}
