//! Draws each shape wherever `usvg` shows its stand-in.

use crate::findings::{CLIPPING, DOTS, HIDDEN, IMAGES, TEXT};
use crate::outline;
use crate::page::Page;
use crate::skeleton::Skeleton;
use crate::xml::Xml;
use kerfline_import_support::canvas::{Canvas, Clip, Shape};
use kerfline_import_support::{DrawingBuilder, Tally};
use kerfline_sdk::geometry::Affine;
use kerfline_sdk::{Layer, Point, Result};
use std::rc::Rc;
use usvg::{ClipPath, FillRule, Group, Node, Paint, Path, Transform};

struct Placer<'a> {
    xml: &'a Xml<'a>,
    skeleton: &'a Skeleton<'a>,
    page: &'a Page,
    perforates: bool,
    tally: &'a mut Tally,
    canvas: Canvas,
    shown: Vec<bool>,
    /// Those of the groups round the shape that is being drawn. The names start with the innermost.
    clips: Vec<Rc<Clip>>,
    names: Vec<String>,
    /// The clip that was built last, with its id and its map. Exporters give every shape the same one.
    last_clip: Option<(&'a str, Affine, Rc<Clip>)>,
}

pub fn shapes(
    xml: &Xml,
    skeleton: &Skeleton,
    page: &Page,
    perforates: bool,
    tally: &mut Tally,
) -> Result<DrawingBuilder> {
    let (shown, mut canvas) = (vec![false; skeleton.shapes.len()], Canvas::default());
    canvas.start_page(page.bounds());
    let (clips, names, last_clip) = Default::default();
    let mut placer = Placer { xml, skeleton, page, perforates, tally, canvas, shown, clips, names, last_clip };
    placer.group(skeleton.tree.root(), page.to_millimetres, Layer::UNNAMED)?;
    for (shape, _) in skeleton.shapes.iter().zip(placer.shown).filter(|(shape, shown)| !shown && !shape.is_definition) {
        placer.tally.count(&HIDDEN, &format!("<{}>", shape.node.tag_name().name()), xml.line(shape.node));
    }
    Ok(placer.canvas.builder)
}

impl<'a> Placer<'a> {
    fn group(&mut self, group: &'a Group, around: Affine, layer: &'a str) -> Result<()> {
        if group.opacity().get() == 0.0 {
            return Ok(());
        }
        let (map, names) = (affine(group.transform()).then(around), self.skeleton.groups.get(group.id()));
        let (layer, own_names) = names.map_or((layer, &[][..]), |it| (it.layer.as_deref().unwrap_or(layer), &it.all));
        let outer_clips = self.clips.len();
        for clip in std::iter::successors(group.clip_path(), |clip| clip.clip_path()) {
            let clip = self.clip(clip, map)?;
            self.clips.extend(clip);
        }
        self.names.splice(..0, own_names.iter().cloned());
        group.children().iter().try_for_each(|child| match child {
            Node::Group(group) => self.group(group, map, layer),
            Node::Path(path) if path.is_visible() => self.shape(path, rounded_to_similarity(map), layer),
            _ => Ok(()),
        })?;
        self.names.drain(..own_names.len());
        self.clips.truncate(outer_clips);
        Ok(())
    }

    /// None for the clip that `usvg` gives to a viewport, or one that is made of text.
    fn clip(&mut self, clip: &'a ClipPath, around: Affine) -> Result<Option<Rc<Clip>>> {
        if let Some((_, _, built)) = self.last_clip.as_ref().filter(|last| (last.0, last.1) == (clip.id(), around)) {
            return Ok(Some(built.clone()));
        }
        let (mut built, mut waiting) = (Clip::default(), vec![(clip.root(), affine(clip.transform()).then(around))]);
        while let Some((group, map)) = waiting.pop() {
            for child in group.children() {
                match child {
                    Node::Group(group) => waiting.push((group, affine(group.transform()).then(map))),
                    Node::Path(path) => {
                        let Some(index) = self.skeleton.shape_of(path) else { return Ok(None) };
                        let node = self.skeleton.shapes[index].node;
                        if !is_outline(node.tag_name().name()) {
                            self.tally.count(&CLIPPING, "<clipPath>", self.xml.line(node));
                            return Ok(None);
                        }
                        let subpaths = outline::of(node, self.page).map_err(|it| it.on_line(self.xml.line(node)))?;
                        built.add(&subpaths, rounded_to_similarity(map), is_nonzero(path));
                    }
                    _ => {}
                }
            }
        }
        Ok(Some(self.last_clip.insert((clip.id(), around, Rc::new(built))).2.clone()))
    }

    fn shape(&mut self, path: &Path, map: Affine, layer: &str) -> Result<()> {
        let stroke = path.stroke().filter(|stroke| stroke.opacity().get() > 0.0);
        let fill = path.fill().filter(|fill| fill.opacity().get() > 0.0);
        let Some(index) = self.skeleton.shape_of(path).filter(|_| stroke.is_some() || fill.is_some()) else {
            return Ok(());
        };
        self.shown[index] = true;
        let node = self.skeleton.shapes[index].node;
        let (name, line) = (node.tag_name().name(), self.xml.line(node));
        if !is_outline(name) {
            self.tally.count(if name == "image" { &IMAGES } else { &TEXT }, &format!("<{name}>"), line);
            return Ok(());
        }
        let dashed = stroke.filter(|_| self.perforates);
        let dashes = dashed.and_then(|stroke| stroke.dasharray()).unwrap_or_default().iter().copied().map(as_written);
        let shape = Shape {
            subpaths: outline::of(node, self.page).map_err(|refusal| refusal.on_line(line).on_layer(layer))?,
            map,
            stroke: stroke.map(|stroke| colour(stroke.paint())),
            fill: fill.map(|fill| colour(fill.paint())),
            nonzero: is_nonzero(path),
            dashes: (dashes.collect(), dashed.map_or(0.0, |stroke| as_written(stroke.dashoffset()))),
            clips: &self.clips,
            layer,
            groups: &self.names,
            line,
        };
        if !self.canvas.draw(shape, self.tally)? {
            self.tally.count(&DOTS, &format!("<{name}>"), line);
        }
        Ok(())
    }
}

fn is_outline(name: &str) -> bool {
    !matches!(name, "text" | "flowRoot" | "image")
}

fn is_nonzero(path: &Path) -> bool {
    path.fill().is_none_or(|fill| fill.rule() == FillRule::NonZero)
}

fn colour(paint: &Paint) -> Option<u32> {
    match paint {
        Paint::Color(colour) => Some(u32::from_be_bytes([0, colour.red, colour.green, colour.blue])),
        _ => None,
    }
}

fn affine(own: Transform) -> Affine {
    let point = |x: f32, y: f32| Point::new(as_written(x), as_written(y));
    Affine { x_axis: point(own.sx, own.ky), y_axis: point(own.kx, own.sy), offset: point(own.tx, own.ty) }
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
