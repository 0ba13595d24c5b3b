//! Draws each shape, text and picture wherever `usvg` shows its stand-in.

use crate::clips::Limit;
use crate::findings::{CLIPPING, DOTS, HIDDEN};
use crate::outline;
use crate::page::Page;
use crate::pictures::Pictures;
use crate::skeleton::Skeleton;
use crate::styles::Styles;
use crate::text::{self, Fonts};
use crate::transforms::{affine, as_written, rounded_to_similarity};
use crate::xml::Xml;
use kerfline_import_support::Tally;
use kerfline_import_support::canvas::{Canvas, Clip, Shape, Subpath};
use kerfline_sdk::geometry::Affine;
use kerfline_sdk::{Context, Layer, Result};
use std::rc::Rc;
use usvg::{BlendMode, Fill, FillRule, Group, Node, Paint, Path, Stroke, roxmltree};

/// What a file shares with the drawings that it shows as pictures.
pub struct Easel<'c> {
    pub context: Context<'c>,
    pub canvas: Canvas,
    pub tally: Tally,
    pub fonts: Fonts<'c>,
    pub pictures: Pictures,
    perforates: bool,
}

/// One file's XML, and what is known of it.
pub struct Document<'a> {
    pub xml: &'a Xml<'a>,
    pub page: &'a Page,
    pub skeleton: Skeleton<'a>,
    pub styles: Styles<'a>,
}

/// What the groups round a shape say of it.
#[derive(Clone)]
pub struct Setting {
    pub layer: Rc<str>,
    /// They start with the innermost.
    pub names: Vec<String>,
    pub clips: Vec<Rc<Clip>>,
    pub opacity: f64,
    /// A mask or a blend mode lets what lies beneath show through.
    is_sheer: bool,
    /// For a drawing that is shown as a picture: how deep it lies, and that picture's line.
    pub embedded: Option<(u32, u32)>,
}

pub struct Placer<'a, 'c> {
    pub document: &'a Document<'a>,
    pub easel: &'a mut Easel<'c>,
    pub setting: Setting,
    /// The further clips and masks round the shape that is being drawn, which only pictures obey.
    pub limits: Vec<Limit<'a>>,
    /// The clip that was built last, with its id and its map. Exporters give every shape the same one.
    pub last_clip: Option<(&'a str, Affine, Rc<Clip>)>,
    shown: Vec<bool>,
}

impl<'c> Easel<'c> {
    pub fn new(context: Context<'c>, perforates: bool) -> Self {
        let (canvas, fonts) = (Canvas::new(context.setup), Fonts::new(context));
        Self { context, canvas, tally: Tally::default(), fonts, pictures: Pictures::default(), perforates }
    }
}

impl Default for Setting {
    fn default() -> Self {
        let (names, clips) = Default::default();
        Self { layer: Layer::UNNAMED.into(), names, clips, opacity: 1.0, is_sheer: false, embedded: None }
    }
}

/// `map` leads from the page's user units to millimetres.
pub fn file(xml: &Xml, page: &Page, map: Affine, setting: Setting, easel: &mut Easel) -> Result<()> {
    let document =
        Document { xml, page, skeleton: Skeleton::new(xml, page, &mut easel.fonts)?, styles: Styles::of(xml) };
    let (shapes, shown) = (&document.skeleton.shapes, vec![false; document.skeleton.shapes.len()]);
    let mut placer = Placer { document: &document, easel, setting, limits: Vec::new(), last_clip: None, shown };
    placer.group(document.skeleton.tree.root(), map)?;
    for (shape, shown) in shapes.iter().zip(std::mem::take(&mut placer.shown)) {
        if !shown && !shape.is_definition {
            placer.count(&HIDDEN, shape.node);
        }
    }
    Ok(())
}

impl<'a> Placer<'a, '_> {
    pub fn line(&self, node: roxmltree::Node) -> u32 {
        self.setting.embedded.map_or_else(|| self.document.xml.line(node), |(_, line)| line)
    }

    pub fn count(&mut self, finding: &'static kerfline_import_support::Finding, node: roxmltree::Node) {
        let line = self.line(node);
        self.easel.tally.count(finding, &format!("<{}>", node.tag_name().name()), line);
    }

    fn group(&mut self, group: &'a Group, around: Affine) -> Result<()> {
        if group.opacity().get() == 0.0 {
            return Ok(());
        }
        let (map, outer, outer_limits) =
            (affine(group.transform()).then(around), self.setting.clone(), self.limits.len());
        if let Some(names) = self.document.skeleton.groups.get(group.id()) {
            self.setting.layer = names.layer.as_deref().map_or(outer.layer.clone(), Rc::from);
            self.setting.names.splice(..0, names.all.iter().cloned());
        }
        self.setting.opacity *= f64::from(group.opacity().get());
        self.setting.is_sheer |= group.mask().is_some() || group.blend_mode() != BlendMode::Normal;
        self.enter_clips(group, map)?;
        group.children().iter().try_for_each(|child| match child {
            Node::Group(group) => self.group(group, map),
            leaf => self.leaf(leaf, rounded_to_similarity(map)),
        })?;
        self.setting = outer;
        self.limits.truncate(outer_limits);
        Ok(())
    }

    fn leaf(&mut self, leaf: &'a Node, map: Affine) -> Result<()> {
        let Some(index) = self.document.skeleton.shape_of(leaf) else { return Ok(()) };
        let node = self.document.skeleton.shapes[index].node;
        let shows = match leaf {
            Node::Path(path) if path.is_visible() => self.shape(path, node, map),
            Node::Text(text) => self.text(text, node, map),
            Node::Image(image) if image.is_visible() => self.picture(node, map).map(|()| true),
            _ => Ok(false),
        };
        self.shown[index] |= shows.map_err(|refusal| refusal.on_line(self.line(node)))?;
        Ok(())
    }

    /// Returns whether it is painted.
    fn shape(&mut self, path: &Path, node: roxmltree::Node<'a, 'a>, map: Affine) -> Result<bool> {
        let ink = Ink::of(path.stroke(), path.fill());
        if !ink.shows() {
            return Ok(false);
        }
        let subpaths =
            outline::of(node, self.document.page).map_err(|refusal| refusal.on_layer(&*self.setting.layer))?;
        let opacity = path.fill().map_or(0.0, |fill| f64::from(fill.opacity().get()));
        // All paint servers come back from `usvg` as black.
        let server = ink.fill.filter(|&fill| fill == Some(0)).and_then(|_| self.paint_server(node));
        let is_picture = server.map_or(Ok(false), |it| self.pattern(it, &subpaths, is_nonzero(path), map, opacity))?;
        if !is_picture {
            self.remark_on_limits(node);
        }
        let dashed = path.stroke().filter(|_| self.easel.perforates && ink.stroke.is_some());
        let dashes = dashed.and_then(|stroke| stroke.dasharray()).unwrap_or_default().iter().copied().map(as_written);
        let shape = Shape {
            nonzero: is_nonzero(path),
            dashes: (dashes.collect(), dashed.map_or(0.0, |stroke| as_written(stroke.dashoffset()))),
            ..self.setting.shape(
                subpaths,
                map,
                Ink { is_opaque: ink.is_opaque && server.is_none(), ..ink },
                self.line(node),
            )
        };
        let draw = if is_picture { Canvas::draw_unpainted } else { Canvas::draw };
        if !draw(&mut self.easel.canvas, shape, &mut self.easel.tally)? {
            self.count(&DOTS, node);
        }
        Ok(true)
    }

    fn text(&mut self, text: &'a usvg::Text, node: roxmltree::Node<'a, 'a>, map: Affine) -> Result<bool> {
        let (line, mut is_painted) = (self.line(node), false);
        for phrase in text::set(text, node, map, line, self.document, self.easel)? {
            is_painted = true;
            self.easel.canvas.draw_text(phrase.text, self.setting.shape(phrase.subpaths, map, phrase.ink, line))?;
        }
        if is_painted {
            self.remark_on_limits(node);
        }
        Ok(is_painted)
    }

    /// The gradient or pattern that fills an element.
    pub fn paint_server(&self, node: roxmltree::Node<'a, 'a>) -> Option<roxmltree::Node<'a, 'a>> {
        self.document.xml.linked(self.document.styles.inherited(node, "fill")?)
    }

    fn remark_on_limits(&mut self, node: roxmltree::Node) {
        if self.limits.iter().any(|limit| !limit.is_viewport()) {
            self.count(&CLIPPING, node);
        }
    }
}

impl Setting {
    fn shape(&self, subpaths: Vec<Subpath>, map: Affine, ink: Ink, line: u32) -> Shape<'_> {
        Shape {
            subpaths,
            map,
            stroke: ink.stroke,
            fill: ink.fill,
            is_opaque: ink.is_opaque && self.opacity == 1.0 && !self.is_sheer,
            nonzero: true,
            dashes: Default::default(),
            clips: &self.clips,
            layer: &self.layer,
            groups: &self.names,
            line,
        }
    }
}

/// The colours of a stroke and a fill, as far as they show.
#[derive(Clone, Copy, PartialEq)]
pub struct Ink {
    pub stroke: Option<Option<u32>>,
    pub fill: Option<Option<u32>>,
    is_opaque: bool,
}

impl Ink {
    pub fn of(stroke: Option<&Stroke>, fill: Option<&Fill>) -> Self {
        let colour = |paint: &Paint| match paint {
            Paint::Color(colour) => Some(u32::from_be_bytes([0, colour.red, colour.green, colour.blue])),
            _ => None,
        };
        Self {
            stroke: stroke.filter(|stroke| stroke.opacity().get() > 0.0).map(|stroke| colour(stroke.paint())),
            fill: fill.filter(|fill| fill.opacity().get() > 0.0).map(|fill| colour(fill.paint())),
            is_opaque: fill.is_some_and(|fill| fill.opacity().get() == 1.0),
        }
    }

    pub fn shows(self) -> bool {
        self.stroke.is_some() || self.fill.is_some()
    }
}

pub fn is_nonzero(path: &Path) -> bool {
    path.fill().is_none_or(|fill| fill.rule() == FillRule::NonZero)
}
