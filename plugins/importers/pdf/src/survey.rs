//! Finds what a page holds, before any of it is drawn.

use crate::findings::MARKUP;
use crate::interpreter::{Painted, Viewer};
use crate::picture::Stored;
use crate::text::{Phrase, Piece};
use crate::{layers, path, resources, sheet};
use hayro_syntax::object::{Array, Dict, Name};
use kerfline_import_support::canvas::Subpath;
use kerfline_import_support::{Finding, Tally, excerpt};
use kerfline_sdk::extras::PlaneFrame;
use kerfline_sdk::geometry::{Affine, Bounds, SAME_POINT};
use kerfline_sdk::{Point, Result};
use std::collections::BTreeMap;

/// More are not kept.
const MOST_PHRASES: usize = 20_000;

pub struct Survey {
    /// In millimetres, with its lower left corner at the origin.
    pub page: Bounds,
    /// Round the shapes that are not clipped away.
    pub extent: Bounds,
    /// Any shape but a white box, such as programs put behind text and pictures.
    has_drawing: bool,
    /// One that is not as large as the page.
    has_white_box: bool,
    /// Round its pictures.
    pictures: Bounds,
    pub phrases: Vec<Phrase>,
    pub signs: sheet::Signs,
    left_out: BTreeMap<(&'static Finding, String), u64>,
}

impl Survey {
    pub fn new(page: Bounds) -> Self {
        let (has_drawing, has_white_box, phrases, signs, left_out) = Default::default();
        Self {
            page,
            extent: Bounds::EMPTY,
            has_drawing,
            has_white_box,
            pictures: Bounds::EMPTY,
            phrases,
            signs,
            left_out,
        }
    }

    pub fn has_curves(&self) -> bool {
        self.has_drawing || (self.has_white_box && !self.has_artwork())
    }

    pub fn has_artwork(&self) -> bool {
        !self.pictures.is_empty() || !self.phrases.is_empty()
    }

    /// It holds only pictures, which are about as wide or as high as it is.
    pub fn is_scan(&self) -> bool {
        /// Of the page's sides.
        const SCAN_SHARE: f64 = 0.75;
        let (size, least) = (self.pictures.size(), self.page.size() * SCAN_SHARE);
        !self.has_curves()
            && self.phrases.is_empty()
            && !self.pictures.is_empty()
            && (size.x > least.x || size.y > least.y)
    }

    pub fn count_into(&self, tally: &mut Tally) {
        for ((finding, what), &count) in &self.left_out {
            (0..count).for_each(|_| tally.count(finding, what, 0));
        }
    }

    /// Counts the page's annotations that a viewer draws.
    pub fn note_annotations(&mut self, page: &Dict, map: Affine) {
        const HIDDEN: u32 = 2;
        for annotation in page.get::<Array>("Annots").unwrap_or_default().filter_iter::<Dict>().take(MOST_PHRASES) {
            let kind = annotation.get::<Name>("Subtype").map(|kind| excerpt(&kind)).unwrap_or_default();
            // AutoCAD draws its own fonts as lines, and repeats their words in annotations.
            if layers::text(&annotation, "T").is_some_and(|author| author == "AutoCAD SHX Text") {
                let words = layers::text(&annotation, "Contents").zip(annotation.get("Rect").map(resources::bounds));
                self.phrases.extend(words.map(|(text, place)| {
                    Phrase::new(text, [map.point(place.min); 2], map.x_axis * place.size().x.min(place.size().y))
                }));
            } else if !["Link", "Popup"].contains(&&kind[..]) && annotation.get("F").unwrap_or(0) & HIDDEN == 0 {
                self.count(&MARKUP, &kind);
            }
        }
    }
}

impl Viewer for Survey {
    fn shape(&mut self, painted: Painted) -> Result<()> {
        const WHITE: u32 = 0xFF_FFFF;
        /// A box that has this share of the page's sides is its background.
        const PAGE_SHARE: f64 = 0.9;
        let own = path::rough_bounds(&painted.subpaths);
        let bounds = painted.clip.as_ref().map_or(own, |clip| path::overlap(own, clip.bounds.grown(SAME_POINT)));
        // Numbers out of reach count as a drawing, which the canvas then refuses.
        if (bounds.is_empty() && !own.is_empty()) || own.size().length() < SAME_POINT {
            return Ok(());
        }
        self.extent = self.extent.joined(bounds);
        let is_white = painted.stroke.is_none() && painted.fill.as_ref().is_some_and(|fill| fill.rgb == Some(WHITE));
        if is_white && matches!(&painted.subpaths[..], [outline] if is_box(outline, own)) {
            let (size, page) = (bounds.size(), self.page.size() * PAGE_SHARE);
            self.has_white_box |= size.x < page.x || size.y < page.y;
        } else {
            self.has_drawing = true;
            self.signs.note(&painted, self.page);
        }
        Ok(())
    }

    fn text(&mut self, Piece { phrase, .. }: Piece, _: Painted) -> Result<()> {
        let goes_on = self.phrases.last_mut().is_some_and(|last| last.join(&phrase));
        if !goes_on && !phrase.text.trim().is_empty() && self.phrases.len() < MOST_PHRASES {
            self.phrases.push(phrase);
        }
        Ok(())
    }

    fn picture(&mut self, _: Stored, _: PlaneFrame, paint: Painted) -> Result<()> {
        self.pictures = self.pictures.joined(path::rough_bounds(&paint.subpaths));
        Ok(())
    }

    fn count(&mut self, finding: &'static Finding, what: &str) {
        *self.left_out.entry((finding, what.into())).or_default() += 1;
    }
}

fn is_box(outline: &Subpath, Bounds { min, max }: Bounds) -> bool {
    let is_corner = |point: Point| [min.x, max.x].contains(&point.x) && [min.y, max.y].contains(&point.y);
    path::points(outline).all(is_corner)
}
