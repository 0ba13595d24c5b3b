//! Draws text and pictures, and notes what each fill paints.

use super::coats::Owner;
use super::{Canvas, Clip, Shape, WHITE, clip, curves, regions};
use crate::limits::too_far;
use crate::{DrawingBuilder, Placing};
use kerfline_evidence::{Fact, Facts};
use kerfline_sdk::extras::{Channels, Picture, PlaneFrame, Text};
use kerfline_sdk::geometry::{PolylineExt, area, polygon};
use kerfline_sdk::{Curve, Polyline, Result};
use std::rc::Rc;

/// In millimetres.
const SAME_LENGTH: f64 = 1e-3;

impl Canvas {
    /// `letters` are the text's glyphs, from which it gets its `outlines`. Returns whether any of it shows.
    pub fn draw_text(&mut self, mut text: Text, letters: Shape) -> Result<bool> {
        let Some(colour) = letters.stroke.or(letters.fill) else { return Ok(false) };
        let loops = curves::as_loops(&letters.subpaths, letters.map).ok_or_else(|| too_far().on_line(letters.line))?;
        text.outlines = regions::filled(&loops, letters.nonzero);
        let rings = |text: &Text| area::rings(&text.outlines).cloned().collect::<Vec<_>>();
        if let Some(shown) = clip::trimmed(&rings(&text), letters.clips) {
            text.outlines = shown;
        }
        let rings = rings(&text);
        if rings.is_empty() {
            return Ok(false);
        }
        // A stroke round white letters is all that shows of them.
        let is_fill = letters.fill.is_some_and(|fill| letters.stroke.is_none() || fill != Some(WHITE));
        let facts = Facts::default().with(is_fill.then_some(Fact::Fill)).with(self.place_of(regions::bounds(&rings)));
        let (index, &Shape { layer, groups, line, .. }) = (self.builder.texts.len(), &letters);
        self.builder.add_text(text, Placing { layer, colour, facts, groups, line })?;
        let is_added = self.builder.texts.len() > index;
        if let Some(coats) = self.coats.as_mut().filter(|_| is_added && letters.fill.is_some()) {
            coats.add(if is_fill { Owner::Text(index) } else { Owner::Nobody }, rings, letters.is_opaque, line);
        }
        Ok(is_added)
    }

    /// The picture's frame is in millimetres. It gets its `clip` here. Returns whether any of it shows.
    pub fn draw_picture(&mut self, mut picture: Picture, clips: &[Rc<Clip>], placing: Placing) -> Result<bool> {
        let PlaneFrame { origin, x, y } = picture.frame;
        let edge = polygon([origin, origin + x, origin + x + y, origin + y]);
        if !DrawingBuilder::is_in_reach(&Curve::Polyline(edge.clone())) {
            return Err(too_far().on_line(placing.line));
        }
        let whole = vec![if edge.area() < 0.0 { edge.reversed() } else { edge }];
        picture.clip = clip::trimmed(&whole, clips);
        let rings = picture.clip.clone().map_or(whole, regions::rings);
        if rings.is_empty() {
            return Ok(false);
        }
        let (index, is_opaque) = (self.builder.pictures.len(), picture.channels == Channels::Grey);
        let facts = placing.facts.with(self.place_of(regions::bounds(&rings)));
        self.builder.add_picture(picture, Placing { facts, ..placing })?;
        let is_added = self.builder.pictures.len() > index;
        if let Some(coats) = self.coats.as_mut().filter(|_| is_added) {
            coats.add(Owner::Picture(index), rings, is_opaque, placing.line);
        }
        Ok(is_added)
    }

    /// What a shape's fill paints, and whether its loops paint the same under the even-odd rule. None if it has no
    /// fill, or nothing will be filled.
    pub(super) fn painted(&self, shape: &Shape) -> Option<(Vec<Polyline>, bool)> {
        shape.fill.and(self.coats.as_ref())?;
        let loops = curves::as_loops(&shape.subpaths, shape.map)?;
        let rings = regions::rings(regions::filled(&loops, shape.nonzero));
        // Loops that cross, or that the rule fills over, leave fewer or shorter rings.
        let length = |paths: &[Polyline]| paths.iter().map(Polyline::length).sum::<f64>();
        let is_plain = rings.len() == loops.len() && (length(&rings) - length(&loops)).abs() < SAME_LENGTH;
        Some(clip::trimmed(&rings, shape.clips).map_or((rings, is_plain), |shown| (regions::rings(shown), false)))
    }

    /// `layers` hold the shape's curves.
    pub(super) fn note_fill(&mut self, shape: &Shape, (rings, is_plain): (Vec<Polyline>, bool), layers: &[u32]) {
        let (Some(coats), Some(colour)) = (&mut self.coats, shape.fill) else { return };
        let is_stroked = shape.stroke.is_some();
        let owner = match layers.is_empty() || (is_stroked && colour == Some(WHITE)) {
            true => Owner::Nobody,
            false => {
                let family = (shape.layer.into(), colour, shape.groups.into(), is_stroked);
                coats.member_of(family, layers, is_plain)
            }
        };
        coats.add(owner, rings, shape.is_opaque, shape.line);
    }
}
