//! The path of a `textPath`, measured along its length.

use super::letters::{Element, Passage};
use crate::clips::zoom_of;
use crate::place::Document;
use crate::{outline, transforms, xml};
use kerfline_sdk::Result;
use kerfline_sdk::geometry::{Affine, PolylineExt, Segment};
use svgtypes::{Length, LengthUnit};

/// A letter's top swings far with its path's direction, so the path is fitted this much finer than a cut.
const FINER: f64 = 20.0;

pub struct Track {
    /// Each with the distance at which it ends. They are larger than in user units by `zoom`.
    segments: Vec<(Segment, f64)>,
    zoom: f64,
    /// Where the text starts, in user units.
    start: f64,
}

impl Track {
    /// `map` leads from the text's user units to millimetres. With no path to follow, no letter shows.
    pub fn of<'a>(element: &Element<'a>, passage: &Passage, map: Affine, document: &'a Document<'a>) -> Result<Self> {
        let (node, zoom) = (element.node, FINER * zoom_of(map));
        let original = document.xml.original(node).filter(|&it| xml::name(it).is_some() && !node.has_attribute("path"));
        let (subpaths, own) = match original {
            Some(it) => (outline::of(it, document.page)?, transforms::parsed(document.styles.own(it, "transform"))?),
            None => (outline::path(node.attribute("path").unwrap_or_default())?, Affine::IDENTITY),
        };
        let paths: Vec<_> = subpaths.iter().filter_map(|it| it.path(own.then(Affine::scale(zoom, zoom)))).collect();
        let mut segments: Vec<Segment> = paths.iter().flat_map(PolylineExt::segments).collect();
        if node.attribute("side") == Some("right") {
            segments = segments.iter().rev().map(Segment::reversed).collect();
        }
        let measured = segments.into_iter().scan(0.0, |sum, segment| {
            *sum += segment.length();
            Some((segment, *sum))
        });
        let segments: Vec<(Segment, f64)> = measured.collect();
        let whole = segments.last().map_or(0.0, |last| last.1) / zoom;
        let offset: Length = node.attribute("startOffset").and_then(|it| it.trim().parse().ok()).unwrap_or_default();
        let stated = original.and_then(|it| it.attribute("pathLength")?.trim().parse::<f64>().ok());
        let stated = stated.filter(|&stated| stated > 0.0 && offset.unit != LengthUnit::Percent);
        let start = passage.length(offset, element.size, whole) * stated.map_or(1.0, |stated| whole / stated);
        Ok(Self { segments, zoom, start })
    }

    /// The place and direction that far after the text's start. None beyond the path's ends.
    pub fn frame_at(&self, along: f64) -> Option<Affine> {
        let distance = Some((self.start + along) * self.zoom).filter(|&distance| distance >= 0.0)?;
        let (segment, end) = self.segments.get(self.segments.partition_point(|it| it.1 < distance))?;
        let share = 1.0 - (end - distance) / segment.length();
        let forwards = segment.tangent_at(share);
        Some(Affine { x_axis: forwards, y_axis: forwards.left(), offset: segment.point_at(share) / self.zoom })
    }
}
