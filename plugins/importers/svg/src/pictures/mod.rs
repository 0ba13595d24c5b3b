//! Places `<image>` elements: pictures, and other drawings.

mod gradient;
mod mask;
mod pattern;
mod sources;

pub use sources::Pictures;

use crate::clips::{Limit, of_box};
use crate::page::Page;
use crate::place::{self, Placer};
use crate::xml::{self, Xml};
use crate::{expansion, outline, writer};
use kerfline_import_support::Placing;
use kerfline_import_support::canvas::{Clip, Subpath};
use kerfline_sdk::extras::{Channels, Picture, PlaneFrame};
use kerfline_sdk::geometry::{Affine, Bounds};
use kerfline_sdk::{Diagnostic, Point, Result, Source};
use std::rc::Rc;
use svgtypes::{Align, AspectRatio};
use usvg::roxmltree::Node;

/// Of drawings that show drawings as pictures.
const DEEPEST: u32 = 4;

impl<'a> Placer<'a, '_> {
    /// One that cannot be shown is noted, and judged when the drawing's size is known.
    pub fn picture(&mut self, node: Node<'a, 'a>, map: Affine) -> Result<()> {
        let Some(link) = xml::href(node).filter(|link| !link.is_empty()) else { return Ok(()) };
        if let Err(cause) = self.show(node, map) {
            let [x, y, width, height] = self.sides(node).unwrap_or_default();
            let corner = Point::new(x.unwrap_or(0.0), y.unwrap_or(0.0));
            let known = width.zip(height).map(|(width, height)| Subpath::rectangle(corner, Point::new(width, height)));
            let bounds = known.map(|edge| Bounds::of(edge.steps.iter().map(|(_, corner)| map.point(*corner))));
            let line = self.line(node);
            self.easel.pictures.note_failure(link, cause.on_line(line), bounds);
        }
        Ok(())
    }

    fn show(&mut self, node: Node<'a, 'a>, map: Affine) -> Result<()> {
        let bytes = self.bytes_of(node)?;
        if is_drawing(&bytes) {
            return self.drawing(bytes, node, map);
        }
        let (mut picture, mut clips) = self.decoded(&bytes, node, map)?;
        if picture.frame.x.cross(picture.frame.y) == 0.0 {
            return Ok(());
        }
        clips.extend(self.setting.clips.iter().cloned());
        for limit in self.limits.clone() {
            match limit {
                Limit::Viewport(clip, map) => clips.push(self.clip(clip, map)?),
                Limit::Relative(clip, group, map) => {
                    let own = of_box(self.box_of_group(group, map)?);
                    clips.push(self.clip(clip, own.then(map))?);
                }
                Limit::Mask(mask, group, map) => clips.extend(self.mask(mask, group, map, &mut picture)?),
            }
        }
        if self.setting.opacity < 1.0 {
            fade(&mut picture, |_| self.setting.opacity);
        }
        let placing = Placing {
            layer: &self.setting.layer,
            groups: &self.setting.names,
            line: self.line(node),
            ..Placing::default()
        };
        self.easel.canvas.draw_picture(picture, &clips, placing).map(drop)
    }

    fn bytes_of(&mut self, node: Node) -> Result<Vec<u8>> {
        // Viewers let a drawing that is shown as a picture load no files.
        let context = Some(self.easel.context).filter(|_| self.setting.embedded.is_none());
        self.easel.pictures.bytes(xml::href(node).unwrap_or_default(), context)
    }

    /// The picture in its place, and the clip that its box makes if it is larger than that.
    fn decoded(&mut self, bytes: &[u8], node: Node, map: Affine) -> Result<(Picture, Vec<Rc<Clip>>)> {
        let size = self.easel.pictures.count_pixels(bytes, self.easel.context)?;
        let (own, clips) = self.fitted(node, size, map)?;
        let frame = PlaneFrame { origin: own.offset, x: own.x_axis * size.x, y: own.y_axis * size.y };
        Ok((kerfline_pictures::decode(bytes, frame)?, clips))
    }

    /// Its shapes, text and pictures are taken as the file's own.
    fn drawing(&mut self, bytes: Vec<u8>, node: Node, map: Affine) -> Result<()> {
        let depth = self.setting.embedded.map_or(1, |(depth, _)| depth + 1);
        if depth > DEEPEST {
            let cause = format!("drawings show each other more than {DEEPEST} deep");
            return Err(Diagnostic::error("too-deep", cause).hint("import the innermost as shapes"));
        }
        let text = xml::text_of(bytes, self.easel.context.host)?;
        let xml = Xml::parse(&text)?;
        let elements = expansion::check(&xml, &mut self.easel.tally)?;
        self.easel.pictures.count_drawing(text.len(), elements)?;
        let page = Page::new(&xml, &Source::default(), Some(self.document.page.dpi), &writer::Signs::of(&xml))?;
        let mut setting = self.setting.clone();
        setting.embedded = Some((depth, self.line(node)));
        let own = match page.bounds() {
            // The box fits the page as it is measured, whatever its user units are.
            Some(paper) => {
                let per_millimetre = self.document.page.dpi / 25.4;
                let flipped = Affine { offset: Point::new(0.0, paper.max.y), ..Affine::scale(1.0, -1.0) };
                let to_pixels = page.to_millimetres.then(flipped).then(Affine::scale(per_millimetre, per_millimetre));
                let (fit, clips) = self.fitted(node, paper.size() * per_millimetre, map)?;
                setting.clips.extend(clips.into_iter().chain([clip_round(
                    Point::default(),
                    paper.size() * per_millimetre,
                    fit,
                )]));
                to_pixels.then(fit)
            }
            None => Affine::translation(self.viewport(node, Point::default())?.min).then(map),
        };
        place::file(&xml, &page, own, setting, self.easel)
    }

    /// In user units.
    pub fn box_of_picture(&mut self, node: Node) -> Result<Bounds> {
        let size = match self.sides(node)? {
            [.., Some(_), Some(_)] => [1, 1],
            _ => kerfline_pictures::header(&self.bytes_of(node)?)?.size,
        };
        self.viewport(node, Point::new(size[0].into(), size[1].into()))
    }

    fn sides(&self, node: Node) -> Result<[Option<f64>; 4]> {
        let length = |name: &str| outline::length(node, name, self.document.page);
        Ok([length("x")?, length("y")?, length("width")?, length("height")?])
    }

    /// The element's box, for content that has this size of its own.
    fn viewport(&self, node: Node, own: Point) -> Result<Bounds> {
        let [x, y, width, height] = self.sides(node)?;
        let size = match (width, height) {
            (Some(width), Some(height)) => Point::new(width, height),
            (Some(width), None) if own.x > 0.0 => own * (width / own.x),
            (None, Some(height)) if own.y > 0.0 => own * (height / own.y),
            _ => own,
        };
        let min = Point::new(x.unwrap_or(0.0), y.unwrap_or(0.0));
        Ok(Bounds { min, max: min + Point::new(size.x.max(0.0), size.y.max(0.0)) })
    }

    /// The map from the content's own pixels to millimetres, and the clip that it needs.
    fn fitted(&self, node: Node, own: Point, map: Affine) -> Result<(Affine, Vec<Rc<Clip>>)> {
        let (room, aspect) = (self.viewport(node, own)?, aspect_of(node.attribute("preserveAspectRatio")));
        let clip = aspect.slice.then(|| clip_round(room.min, room.size(), map));
        Ok((fit(Bounds { min: Point::default(), max: own }, room, aspect).then(map), clip.into_iter().collect()))
    }
}

fn aspect_of(text: Option<&str>) -> AspectRatio {
    text.and_then(|text| text.parse().ok()).unwrap_or_default()
}

/// The map that puts `content` into `room`, as `preserveAspectRatio` asks.
fn fit(content: Bounds, room: Bounds, aspect: AspectRatio) -> Affine {
    use Align::*;
    let (x, y) = (room.size().x / content.size().x, room.size().y / content.size().y);
    let both = if aspect.slice { x.max(y) } else { x.min(y) };
    let zoom = if aspect.align == None { Affine::scale(x, y) } else { Affine::scale(both, both) };
    let share = |least: [Align; 3], most: [Align; 3]| match aspect.align {
        align if least.contains(&align) => 0.0,
        align if most.contains(&align) => 1.0,
        _ => 0.5,
    };
    let across = share([XMinYMin, XMinYMid, XMinYMax], [XMaxYMin, XMaxYMid, XMaxYMax]);
    let down = share([XMinYMin, XMidYMin, XMaxYMin], [XMinYMax, XMidYMax, XMaxYMax]);
    let spare = room.size() - zoom.vector(content.size());
    Affine { offset: room.min + Point::new(spare.x * across, spare.y * down) - zoom.vector(content.min), ..zoom }
}

fn clip_round(corner: Point, size: Point, map: Affine) -> Rc<Clip> {
    let mut clip = Clip::default();
    clip.add(&[Subpath::rectangle(corner, size)], map, true);
    Rc::new(clip)
}

/// XML, or a gzip file.
fn is_drawing(bytes: &[u8]) -> bool {
    matches!(bytes.trim_ascii_start(), [b'<', ..] | [0xEF, 0xBB, 0xBF, ..] | [0x1F, 0x8B, ..])
}

/// Multiplies each pixel's alpha by `share` of its index.
fn fade(picture: &mut Picture, share: impl Fn(usize) -> f64) {
    if picture.channels == Channels::Grey {
        picture.pixels = picture.pixels.iter().flat_map(|&grey| [grey, u8::MAX]).collect();
        picture.channels = Channels::GreyAlpha;
    }
    for (index, [_, alpha]) in picture.pixels.as_chunks_mut().0.iter_mut().enumerate() {
        *alpha = (f64::from(*alpha) * share(index)).round() as u8;
    }
}
