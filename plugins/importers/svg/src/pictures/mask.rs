//! Applies a mask of shapes, gradients and pictures to a picture.

use super::gradient::Gradient;
use super::{clip_round, fade};
use crate::clips::{box_of, leaves, of_box};
use crate::outline;
use crate::place::{Ink, Placer, is_nonzero};
use kerfline_evidence::paint::WHITE;
use kerfline_import_support::canvas::Clip;
use kerfline_sdk::extras::{Picture, PlaneFrame};
use kerfline_sdk::geometry::{Affine, Bounds, PolylineExt};
use kerfline_sdk::{Diagnostic, Point, Polyline, Result};
use std::rc::Rc;
use svgtypes::{Length, LengthUnit};
use usvg::{Group, Mask, MaskType, Node, roxmltree};

/// Of a mask that is not plain white.
const MOST_SHAPES: usize = 64;
/// Millimetres by which the chords of a mask's edge may stray.
const CHORD_TOLERANCE: f64 = 0.01;

enum Shade {
    /// A lightness, from 0 to 1.
    Plain(f64),
    Gradient(Gradient),
    /// With the map from millimetres to its pixels.
    Picture(Picture, Affine),
}

struct Patch {
    area: Clip,
    shade: Shade,
    opacity: f64,
}

impl<'a> Placer<'a, '_> {
    /// Returns the clips that the mask comes to. What is left of it goes into the picture's alpha.
    pub(super) fn mask(
        &mut self,
        mask: &'a Mask,
        user: &'a Group,
        map: Affine,
        picture: &mut Picture,
    ) -> Result<Vec<Rc<Clip>>> {
        let node = self.document.xml.element(mask.id()).ok_or_else(too_complex)?;
        let own_box = of_box(self.box_of_group(user, map)?).then(map);
        let mut clips = vec![self.window(node, map, own_box)?];
        let is_relative = node.attribute("maskContentUnits") == Some("objectBoundingBox");
        let (by_alpha, mut patches, mut all) = (mask.kind() == MaskType::Alpha, Vec::new(), Clip::default());
        for (leaf, map, opacity) in leaves(mask.root(), if is_relative { own_box } else { map }, 1.0) {
            patches.extend(self.patch(leaf, map, opacity, &mut all)?);
        }
        let is_clear =
            |it: &Patch| it.opacity == 1.0 && matches!(it.shade, Shade::Plain(light) if by_alpha || light == 1.0);
        if patches.is_empty() || patches.len() > MOST_SHAPES && !patches.iter().all(is_clear) {
            return Err(too_complex());
        }
        if !patches.iter().all(is_clear) {
            let mut shares = vec![0; picture.width as usize * picture.height as usize];
            for patch in &patches {
                self.easel.context.progress(0.5, "masking a picture");
                patch.paint(picture, by_alpha, &mut shares);
            }
            // Then a filter makes it show, as in the files that cairo writes.
            if shares.iter().all(|&share| share == 0) {
                return Err(too_complex());
            }
            fade(picture, |index| f64::from(shares[index]) / 255.0);
        }
        clips.push(Rc::new(all));
        Ok(clips)
    }

    /// The box beyond which a mask shows nothing.
    fn window(&self, mask: roxmltree::Node, map: Affine, own_box: Affine) -> Result<Rc<Clip>> {
        const DEFAULTS: [(&str, f64); 4] = [("x", -0.1), ("y", -0.1), ("width", 1.2), ("height", 1.2)];
        if mask.attribute("maskUnits") != Some("userSpaceOnUse") {
            let [x, y, width, height] = DEFAULTS.map(|(name, default)| share(mask.attribute(name)).unwrap_or(default));
            return Ok(clip_round(Point::new(x, y), Point::new(width, height), own_box));
        }
        let page = self.document.page;
        let side = |index: usize| -> Result<Option<f64>> {
            let of_page = page.size.map(|size| DEFAULTS[index].1 * [size.x, size.y][index % 2]);
            Ok(outline::length(mask, DEFAULTS[index].0, page)?.or(of_page))
        };
        Ok(match (side(0)?.zip(side(1)?), side(2)?.zip(side(3)?)) {
            (Some((x, y)), Some((width, height))) => clip_round(Point::new(x, y), Point::new(width, height), map),
            _ => clip_round(Point::new(-1.0, -1.0), Point::new(3.0, 3.0), own_box),
        })
    }

    /// Also adds its area to `all`. None if it is not painted.
    fn patch(&mut self, leaf: &'a Node, map: Affine, opacity: f64, all: &mut Clip) -> Result<Option<Patch>> {
        let Some(index) = self.document.skeleton.shape_of(leaf) else { return Ok(None) };
        let (node, outline) = (self.document.skeleton.shapes[index].node, self.outline_of(leaf, map)?);
        let (fill, nonzero) = match leaf {
            Node::Path(path) if path.is_visible() => (path.fill(), is_nonzero(path)),
            Node::Text(text) => (text.chunks().last().and_then(|chunk| chunk.spans().first()?.fill()), true),
            _ => (None, true),
        };
        let shade = match (leaf, Ink::of(None, fill).fill) {
            (Node::Image(image), _) if image.is_visible() => {
                let bytes = self.bytes_of(node)?;
                let (picture, _) = self.decoded(&bytes, node, map)?;
                let Some(to_pixels) = from_pixels(&picture).inverse() else { return Ok(None) };
                Shade::Picture(picture, to_pixels)
            }
            (_, None) => return Ok(None),
            (_, Some(colour)) => match self.paint_server(node) {
                Some(server) => {
                    let bounds: Bounds = box_of(&outline, Affine::IDENTITY, map);
                    Shade::Gradient(Gradient::read(server, bounds, map, self.document)?.ok_or_else(too_complex)?)
                }
                None => Shade::Plain(lightness(colour.unwrap_or(WHITE))),
            },
        };
        let mut area = Clip::default();
        [&mut area, all].into_iter().for_each(|clip| clip.add(&outline, map, nonzero));
        Ok(Some(Patch { area, shade, opacity: opacity * fill.map_or(1.0, |fill| f64::from(fill.opacity().get())) }))
    }
}

impl Patch {
    /// Lays it over `shares`, which has a byte for each pixel of `picture`.
    fn paint(&self, picture: &Picture, by_alpha: bool, shares: &mut [u8]) {
        let to_millimetres = from_pixels(picture);
        let Some(to_pixels) = to_millimetres.inverse() else { return };
        let edges = edges(self.area.rings(), to_pixels);
        for (row, shares) in shares.chunks_mut(picture.width as usize).enumerate() {
            let y = row as f64 + 0.5;
            let crossing = |&(from, to): &(Point, Point)| {
                ((from.y <= y) != (to.y <= y))
                    .then(|| (from.lerp(to, (y - from.y) / (to.y - from.y)).x, if to.y > y { 1 } else { -1 }))
            };
            let (mut crossings, mut winding): (Vec<(f64, i32)>, _) = (edges.iter().filter_map(crossing).collect(), 0);
            crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
            for pair in crossings.windows(2) {
                winding += pair[0].1;
                // The clip trims the edge exactly, so each pixel that it touches shows.
                let columns = pair[0].0.floor() as usize..if winding == 0 { 0 } else { pair[1].0.ceil() as usize };
                for (column, share) in shares.iter_mut().enumerate().take(columns.end).skip(columns.start) {
                    let (light, alpha) = self.shade.at(to_millimetres.point(Point::new(column as f64 + 0.5, y)));
                    let (light, alpha) = (if by_alpha { 1.0 } else { light }, alpha * self.opacity);
                    *share = (f64::from(*share) * (1.0 - alpha) + 255.0 * light * alpha).round() as u8;
                }
            }
        }
    }
}

impl Shade {
    /// The lightness and the alpha at a place in millimetres.
    fn at(&self, point: Point) -> (f64, f64) {
        match self {
            Self::Plain(light) => (*light, 1.0),
            Self::Gradient(gradient) => gradient.at(point),
            Self::Picture(picture, to_pixels) => {
                let (Point { x, y }, step) = (to_pixels.point(point), picture.channels.count());
                if !(0.0..f64::from(picture.width)).contains(&x) || !(0.0..f64::from(picture.height)).contains(&y) {
                    return (0.0, 0.0);
                }
                let pixel = &picture.pixels[(y as usize * picture.width as usize + x as usize) * step..][..step];
                (f64::from(pixel[0]) / 255.0, pixel.get(1).map_or(1.0, |&alpha| f64::from(alpha) / 255.0))
            }
        }
    }
}

fn edges(rings: &[Polyline], map: Affine) -> Vec<(Point, Point)> {
    let of_ring = |ring: &Polyline| {
        let points: Vec<Point> = ring.flattened(CHORD_TOLERANCE).into_iter().map(|point| map.point(point)).collect();
        (0..points.len()).map(move |index| (points[index], points[(index + 1) % points.len()]))
    };
    rings.iter().flat_map(of_ring).collect()
}

fn from_pixels(picture: &Picture) -> Affine {
    let PlaneFrame { origin, x, y } = picture.frame;
    Affine { x_axis: x / f64::from(picture.width), y_axis: y / f64::from(picture.height), offset: origin }
}

/// A number, or one in per cent, as a share of 1.
pub fn share(text: Option<&str>) -> Option<f64> {
    let length: Length = text?.trim().parse().ok()?;
    Some(if length.unit == LengthUnit::Percent { length.number / 100.0 } else { length.number })
}

/// Of a colour given as 0xRRGGBB, by the weights that SVG gives for masks.
pub fn lightness(colour: u32) -> f64 {
    let [_, red, green, blue] = colour.to_be_bytes().map(u32::from);
    f64::from(2125 * red + 7154 * green + 721 * blue) / (10_000.0 * 255.0)
}

fn too_complex() -> Diagnostic {
    Diagnostic::error("missing-picture", "its mask is made of more than plain fills, gradients and pictures")
        .hint("apply the mask in the drawing program (Inkscape: Edit > Make a Bitmap Copy)")
}
