//! A pattern that holds only a picture, which is how Figma and Sketch put one in a shape.

use super::mask::share;
use super::{aspect_of, clip_round, fit};
use crate::clips::{box_of, of_box};
use crate::place::Placer;
use crate::{outline, transforms, xml};
use kerfline_import_support::canvas::{Clip, Subpath};
use kerfline_sdk::geometry::{Affine, Bounds};
use kerfline_sdk::{Point, Result};
use std::rc::Rc;
use svgtypes::ViewBox;
use usvg::roxmltree::Node;

/// A picture that repeats more often is a texture, and its shape is taken for a plain fill.
const MOST_TILES: f64 = 64.0;
/// The share of a tile by which a shape may reach into it and not count.
const TILE_SLACK: f64 = 1e-3;

impl<'a> Placer<'a, '_> {
    /// Draws the pictures that fill a shape. Returns false if `server` is not such a pattern.
    pub fn pattern(
        &mut self,
        server: Node<'a, 'a>,
        shape: &[Subpath],
        nonzero: bool,
        map: Affine,
        opacity: f64,
    ) -> Result<bool> {
        let xml = self.document.xml;
        let Some((image, mut own)) = self.only_picture(server)? else { return Ok(false) };
        let attribute = |name: &str| xml.templates(server).find_map(|it| it.attribute(name));
        let (bounds, is_absolute) =
            (box_of(shape, Affine::IDENTITY, map), attribute("patternUnits") == Some("userSpaceOnUse"));
        let side = |name: &str| -> Result<f64> {
            let Some(holder) = xml.templates(server).find(|it| it.has_attribute(name)) else { return Ok(0.0) };
            let length =
                if is_absolute { outline::length(holder, name, self.document.page)? } else { share(attribute(name)) };
            Ok(length.unwrap_or(0.0))
        };
        let units = if is_absolute { Affine::IDENTITY } else { of_box(bounds) };
        let (corner, size) = (
            units.point(Point::new(side("x")?, side("y")?)),
            units.vector(Point::new(side("width")?, side("height")?)),
        );
        if let Some(view) = attribute("viewBox").and_then(|it| it.parse::<ViewBox>().ok()) {
            let view = Bounds { min: Point::new(view.x, view.y), max: Point::new(view.x + view.w, view.y + view.h) };
            own = own.then(fit(
                view,
                Bounds { min: Point::default(), max: size },
                aspect_of(attribute("preserveAspectRatio")),
            ));
        } else if attribute("patternContentUnits") == Some("objectBoundingBox") {
            own = own.then(Affine::scale(bounds.size().x, bounds.size().y));
        }
        let grid = Affine::translation(corner).then(transforms::parsed(attribute("patternTransform"))?);
        let Some(to_tiles) = Affine::scale(size.x, size.y).then(grid).inverse() else { return Ok(false) };
        let corners = Subpath::rectangle(bounds.min, bounds.size()).steps;
        let Bounds { min, max } =
            Bounds::of(corners.iter().map(|(_, corner)| to_tiles.point(*corner))).grown(-TILE_SLACK);
        let (first, across, down) =
            (Point::new(min.x.floor(), min.y.floor()), max.x.ceil() - min.x.floor(), max.y.ceil() - min.y.floor());
        if !(1.0..=MOST_TILES).contains(&(across * down)) {
            return Ok(false);
        }
        let (outer, mut edge) = (self.setting.clone(), Clip::default());
        edge.add(shape, map, nonzero);
        self.setting.clips.push(Rc::new(edge));
        self.setting.opacity *= opacity;
        for (column, row) in (0..across as u32).flat_map(|column| (0..down as u32).map(move |row| (column, row))) {
            let place = Point::new((first.x + f64::from(column)) * size.x, (first.y + f64::from(row)) * size.y);
            let tile = Affine::translation(place).then(grid).then(map);
            self.setting.clips.push(clip_round(Point::default(), size, tile));
            self.picture(image, own.then(tile))?;
            self.setting.clips.pop();
        }
        self.setting = outer;
        Ok(true)
    }

    /// The picture that is all of a pattern's content, and the map to the content's units.
    fn only_picture(&self, pattern: Node<'a, 'a>) -> Result<Option<(Node<'a, 'a>, Affine)>> {
        let (xml, page) = (self.document.xml, self.document.page);
        let holder =
            xml.templates(pattern).find(|it| xml::name(*it) == Some("pattern") && it.first_element_child().is_some());
        let only_child =
            |node: Node<'a, 'a>| node.first_element_child().filter(|it| it.next_sibling_element().is_none());
        // Clones that contain themselves are refused before.
        let (mut next, mut map) = (holder.and_then(only_child), Affine::IDENTITY);
        while let Some(node) = next {
            map = transforms::parsed(node.attribute("transform"))?.then(map);
            next = match xml::name(node) {
                Some("image") => return Ok(Some((node, map))),
                Some("g") => only_child(node),
                Some("use") => {
                    let side = |name: &str| outline::length(node, name, page).map(Option::unwrap_or_default);
                    map = Affine::translation(Point::new(side("x")?, side("y")?)).then(map);
                    xml.original(node)
                }
                _ => None,
            };
        }
        Ok(None)
    }
}
