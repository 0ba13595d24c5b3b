//! Draws each shape wherever `usvg` shows its stand-in.

use crate::curves;
use crate::findings::{CLOSED_FILLS, DOTS, HIDDEN, IMAGES, TEXT};
use crate::outline::{self, Step, Subpath};
use crate::page::Page;
use crate::skeleton::Skeleton;
use crate::xml::Xml;
use kerfline_import_support::{DrawingBuilder, Tally};
use kerfline_sdk::geometry::{Affine, Bounds, PolylineExt};
use kerfline_sdk::{Curve, Origin, Point, Result};
use usvg::{Group, Node, Paint, Path};

/// Of shapes outside any named group. DXF's default layer has the same name.
const DEFAULT_LAYER: &str = "0";
/// Of a white fill behind the whole page. Taken for an outline, it would make holes of all the parts.
const BACKGROUND_LAYER: &str = "page-background";
const WHITE: u32 = 0xFF_FFFF;

struct Placer<'a> {
    xml: &'a Xml<'a>,
    skeleton: &'a Skeleton<'a>,
    page: &'a Page,
    tally: &'a mut Tally,
    builder: DrawingBuilder,
    shown: Vec<bool>,
}

pub fn shapes(xml: &Xml, skeleton: &Skeleton, page: &Page, tally: &mut Tally) -> Result<DrawingBuilder> {
    let shown = vec![false; skeleton.shapes.len()];
    let mut placer = Placer { xml, skeleton, page, tally, builder: DrawingBuilder::default(), shown };
    placer.group(skeleton.tree.root(), page.to_millimetres, DEFAULT_LAYER)?;
    for (shape, _) in skeleton.shapes.iter().zip(placer.shown).filter(|(shape, shown)| !shown && !shape.is_definition) {
        placer.tally.count(&HIDDEN, &format!("<{}>", shape.node.tag_name().name()), xml.line(shape.node));
    }
    Ok(placer.builder)
}

impl<'a> Placer<'a> {
    fn group(&mut self, group: &Group, around: Affine, layer: &'a str) -> Result<()> {
        if group.opacity().get() == 0.0 {
            return Ok(());
        }
        let own = group.transform();
        let point = |x: f32, y: f32| Point::new(as_written(x), as_written(y));
        let map =
            Affine { x_axis: point(own.sx, own.ky), y_axis: point(own.kx, own.sy), offset: point(own.tx, own.ty) };
        let map = map.then(around);
        let layer = self.skeleton.layers.get(group.id()).map_or(layer, String::as_str);
        group.children().iter().try_for_each(|child| match child {
            Node::Group(group) => self.group(group, map, layer),
            Node::Path(path) if path.is_visible() => self.shape(path, rounded_to_similarity(map), layer),
            _ => Ok(()),
        })
    }

    fn shape(&mut self, path: &Path, map: Affine, layer: &str) -> Result<()> {
        let stroke = path.stroke().filter(|stroke| stroke.opacity().get() > 0.0).map(|stroke| stroke.paint());
        let fill = path.fill().filter(|fill| fill.opacity().get() > 0.0).map(|fill| fill.paint());
        let (Some(index), Some(paint)) = (self.skeleton.shape_of(path), stroke.or(fill)) else { return Ok(()) };
        self.shown[index] = true;
        let node = self.skeleton.shapes[index].node;
        let (name, line) = (node.tag_name().name(), self.xml.line(node));
        let colour = match paint {
            Paint::Color(colour) => Some(u32::from_be_bytes([0, colour.red, colour.green, colour.blue])),
            _ => None,
        };
        let mut left_out = Some(if name == "image" { &IMAGES } else { &TEXT });
        if !matches!(name, "text" | "flowRoot" | "image") {
            left_out = Some(&DOTS);
            for mut subpath in outline::of(node, self.page).map_err(|refusal| refusal.on_line(line).on_layer(layer))? {
                if stroke.is_none() {
                    self.close_fill(&mut subpath, map, line);
                }
                for curve in curves::of(&subpath, map).into_iter().filter(|curve| !DrawingBuilder::is_dot(curve)) {
                    let is_background = stroke.is_none() && colour == Some(WHITE) && self.is_behind_page(&curve);
                    let layer = self.builder.layer(if is_background { BACKGROUND_LAYER } else { layer }, colour);
                    self.builder.add(curve, Origin { layer, line })?;
                    left_out = None;
                }
            }
        }
        if let Some(finding) = left_out {
            self.tally.count(finding, &format!("<{name}>"), line);
        }
        Ok(())
    }

    /// Whether `curve` is the first, and a box that covers the page.
    fn is_behind_page(&self, curve: &Curve) -> bool {
        /// Millimetres by which a background may fall short of the page's rounded size.
        const SHORT: f64 = 0.5;
        let (Curve::Polyline(path), Some(size), true) = (curve, self.page.size, self.builder.is_empty()) else {
            return false;
        };
        let page = Bounds::of([Point::default(), size].map(|corner| self.page.to_millimetres.point(corner)));
        path.segment_count() == 4 && path.bounds().grown(SHORT).encloses(page)
    }

    /// A fill has an edge from its outline's end back to its start.
    fn close_fill(&mut self, subpath: &mut Subpath, map: Affine, line: u32) {
        /// Rounded relative coordinates leave gaps of up to this many millimetres.
        const UNREMARKABLE_GAP: f64 = 0.1;
        if !matches!(subpath.steps[..], [] | [(Step::Line, _)]) {
            if map.vector(subpath.end() - subpath.start).length() > UNREMARKABLE_GAP {
                self.tally.count(&CLOSED_FILLS, "in all", line);
            }
            subpath.close();
        }
    }
}

/// The short decimal that an `f32` was probably read from, so that a move by 100.1 stays exact.
fn as_written(number: f32) -> f64 {
    if number.fract() == 0.0 { number.into() } else { number.to_string().parse().unwrap_or(number.into()) }
}

/// Files round their matrices to a few digits, which would turn every circle into an ellipse.
fn rounded_to_similarity(map: Affine) -> Affine {
    /// Moves no point within a metre of the shape's origin by more than 0.002 mm.
    const ROUNDING: f64 = 2e-6;
    let y_axis = if map.mirrors() { -map.x_axis.left() } else { map.x_axis.left() };
    if y_axis.distance(map.y_axis) <= ROUNDING * y_axis.length() { Affine { y_axis, ..map } } else { map }
}
