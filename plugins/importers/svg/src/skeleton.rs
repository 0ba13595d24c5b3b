//! Writes the document that `usvg` gets: the same structure and styles, with a stand-in for each shape.

use crate::findings::CLIPPING;
use crate::page::Page;
use crate::transforms;
use crate::xml::{self, INKSCAPE, Xml};
use kerfline_evidence::names;
use kerfline_import_support::Tally;
use kerfline_sdk::markup::Escaped;
use kerfline_sdk::{Diagnostic, Result};
use std::collections::BTreeMap;
use usvg::roxmltree::Node;

/// A stand-in is a square of side 2 whose centre has this Y, and its shape's number as X.
const STAND_IN_Y: f32 = -7777.0;
const GEOMETRY: &[&str] =
    &["d", "points", "x", "y", "width", "height", "cx", "cy", "r", "rx", "ry", "x1", "y1", "x2", "y2", "pathLength"];
/// Effects could hide a stand-in, or add shapes of their own. A stroke of no width is a cutter's hairline.
const NO_EFFECTS: &str = "* { filter: none !important; mask: none !important; stroke-width: 1 !important; }";

pub struct Skeleton<'a> {
    pub tree: usvg::Tree,
    pub shapes: Vec<Shape<'a>>,
    /// The groups that have names, by their ids.
    pub groups: BTreeMap<String, Names>,
}

pub struct Names {
    /// None: the group is no layer.
    pub layer: Option<String>,
    /// All that it is called: its label or id, and its classes.
    pub all: Vec<String>,
}

pub struct Shape<'a> {
    pub node: Node<'a, 'a>,
    /// It is drawn only where a clone shows it.
    pub is_definition: bool,
}

struct Writer<'a, 'b> {
    xml: &'a Xml<'a>,
    page: &'b Page,
    tally: &'b mut Tally,
    text: String,
    shapes: Vec<Shape<'a>>,
    groups: BTreeMap<String, Names>,
}

impl<'a> Skeleton<'a> {
    pub fn new(xml: &'a Xml<'a>, page: &Page, tally: &mut Tally) -> Result<Self> {
        let mut writer = Writer { xml, page, tally, text: String::new(), shapes: Vec::new(), groups: BTreeMap::new() };
        writer.element(xml.document.root_element(), false)?;
        let options =
            usvg::Options { dpi: page.dpi as f32, style_sheet: Some(NO_EFFECTS.into()), ..Default::default() };
        let tree = usvg::Tree::from_str(&writer.text, &options, &usvg::Resolvers::default()).map_err(|error| {
            Diagnostic::error("damaged-file", format!("the drawing cannot be read: {error}"))
                .hint("save it again as plain SVG")
        })?;
        Ok(Self { tree, shapes: writer.shapes, groups: writer.groups })
    }

    /// The index of the shape that `path` stands in for. None for what `usvg` adds, such as a background.
    pub fn shape_of(&self, path: &usvg::Path) -> Option<usize> {
        let bounds = path.data().bounds();
        let index = bounds.left().midpoint(bounds.right()).round() as usize;
        (bounds.top().midpoint(bounds.bottom()).round() == STAND_IN_Y && index < self.shapes.len()).then_some(index)
    }
}

impl<'a> Writer<'a, '_> {
    fn element(&mut self, node: Node<'a, 'a>, is_definition: bool) -> Result<()> {
        let Some(name) = xml::name(node) else { return Ok(()) };
        let is_relative = name == "clipPath" && node.attribute("clipPathUnits") == Some("objectBoundingBox");
        if is_relative || (!is_definition && has_mask(node, name)) {
            self.tally.count(&CLIPPING, &format!("<{name}>"), self.xml.line(node));
        }
        if let Some((tag, geometry)) = stand_in(name, self.shapes.len()) {
            self.shapes.push(Shape { node, is_definition });
            self.open(tag, node, GEOMETRY)?;
            self.text.extend([" ", &geometry, "/>"]);
            return Ok(());
        }
        let tag = match name {
            "svg" if node.parent_element().is_none() => {
                // `Page` scales the root, in full precision.
                self.open(name, node, &["width", "height"])?;
                if let Some(size) = self.page.size {
                    self.text += &format!(r#" width="{}" height="{}""#, size.x, size.y);
                }
                self.attribute("xmlns", "http://www.w3.org/2000/svg");
                name
            }
            "g" => self.open_group(node).map(|()| name)?,
            // A stand-in's box is not its shape's, so a clip that is sized by that is left out.
            "clipPath" if !is_relative => self.open(name, node, &[]).map(|()| name)?,
            "svg" | "a" | "switch" | "use" | "symbol" | "defs" | "style" => {
                self.open(name, node, &[]).map(|()| name)?
            }
            // Only their children matter, which a clone may show.
            "clipPath" | "mask" | "marker" => self.open("defs", node, &["id"]).map(|()| "defs")?,
            // All that matters is that they paint.
            "pattern" | "linearGradient" | "radialGradient" => {
                self.text += "<linearGradient";
                self.attribute("id", node.attribute("id").unwrap_or_default());
                self.text += "><stop/></linearGradient>";
                return Ok(());
            }
            _ => return Ok(()),
        };
        self.text.push('>');
        for child in node.children() {
            match child.text() {
                Some(text) if tag == "style" && child.is_text() => {
                    self.escaped(&transforms::in_styles(text).map_err(|refusal| refusal.on_line(self.xml.line(node)))?)
                }
                _ => self.element(child, is_definition || matches!(tag, "defs" | "symbol" | "clipPath"))?,
            }
        }
        self.text.extend(["</", tag, ">"]);
        Ok(())
    }

    /// Leaves the tag open for more attributes.
    fn open(&mut self, tag: &str, node: Node, left_out: &[&str]) -> Result<()> {
        self.text.extend(["<", tag]);
        for attribute in node.attributes().filter(|attribute| attribute.namespace().is_none()) {
            let value = match attribute.name() {
                "transform" => transforms::plain(attribute.value()),
                name @ ("stroke" | "fill") => transforms::paint(name, attribute.value()).map(Into::into),
                "style" => transforms::in_styles(attribute.value()),
                _ => Ok(attribute.value().into()),
            };
            let value = value.map_err(|refusal| refusal.on_line(self.xml.line(node)))?;
            if attribute.name() != "href" && !left_out.contains(&attribute.name()) {
                self.attribute(attribute.name(), &value);
            }
        }
        if let ("use", Some(link)) = (tag, xml::href(node)) {
            self.attribute("href", link);
        }
        Ok(())
    }

    fn open_group(&mut self, node: Node) -> Result<()> {
        let (own_name, is_layer) = (group_name(node), is_layer(node));
        let classes = node.attribute("class").unwrap_or_default().split_whitespace().map(String::from);
        let all: Vec<String> =
            own_name.iter().cloned().chain(classes).filter(|name| !names::is_generated(name)).collect();
        let layer = own_name.filter(|_| is_layer);
        if layer.is_none() && all.is_empty() {
            return self.open("g", node, &[]);
        }
        let own = node.attribute("id").filter(|id| !id.is_empty() && !self.groups.contains_key(*id));
        let id = own.map_or_else(|| format!("kerfline-layer-{}", self.groups.len()), String::from);
        self.open("g", node, &["id"])?;
        self.attribute("id", &id);
        self.groups.insert(id, Names { layer, all });
        Ok(())
    }

    fn attribute(&mut self, name: &str, value: &str) {
        self.text.extend([" ", name, "=\""]);
        self.escaped(value);
        self.text.push('"');
    }

    fn escaped(&mut self, text: &str) {
        self.text += &Escaped(text).to_string();
    }
}

fn has_mask(node: Node, name: &str) -> bool {
    let styles = if name == "style" { node.text() } else { node.attribute("style") }.unwrap_or_default();
    let mut values = styles.split("mask").skip(1).chain(node.attribute("mask"));
    values.any(|value| value.trim_start_matches([':', ' ']).starts_with("url"))
}

/// A shape's stand-in keeps its tag, for style sheets. Text and pictures get one too, to learn whether they show.
fn stand_in(name: &str, index: usize) -> Option<(&str, String)> {
    let (x, y) = (index as f32, STAND_IN_Y);
    let (left, top, right, bottom) = (x - 1.0, y - 1.0, x + 1.0, y + 1.0);
    let square = || format!(r#"x="{left}" y="{top}" width="2" height="2""#);
    Some(match name {
        "path" => (name, format!(r#"d="M{left} {top}L{right} {bottom}""#)),
        "polyline" | "polygon" => (name, format!(r#"points="{left} {top} {right} {bottom}""#)),
        "line" => (name, format!(r#"x1="{left}" y1="{top}" x2="{right}" y2="{bottom}""#)),
        "circle" => (name, format!(r#"cx="{x}" cy="{y}" r="1""#)),
        "ellipse" => (name, format!(r#"cx="{x}" cy="{y}" rx="1" ry="1""#)),
        "rect" | "text" | "flowRoot" | "image" => ("rect", square()),
        _ => return None,
    })
}

/// An Inkscape layer at any depth, or a group at the top.
fn is_layer(group: Node) -> bool {
    let mut around = group.ancestors().skip(1).filter_map(xml::name).filter(|name| *name != "switch");
    let at_top = around.next() == Some("svg") && around.next().is_none();
    at_top || group.attribute((INKSCAPE, "groupmode")) == Some("layer")
}

fn group_name(group: Node) -> Option<String> {
    let label = group.attribute((INKSCAPE, "label")).or(group.attribute("data-name"));
    let name = label.map(String::from).or_else(|| group.attribute("id").map(unescaped))?;
    Some(name.trim().replace(char::is_control, " "))
}

/// Illustrator and CorelDRAW write a character that an id may not hold as `_x20_`.
fn unescaped(id: &str) -> String {
    let mut pieces = id.split("_x");
    let mut name = String::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let escape = piece.split_once('_').filter(|(hex, _)| matches!(hex.len(), 2 | 4));
        match escape.and_then(|(hex, rest)| Some((char::from_u32(u32::from_str_radix(hex, 16).ok()?)?, rest))) {
            Some((character, rest)) => name.extend(std::iter::once(character).chain(rest.chars())),
            None => name.extend(["_x", piece]),
        }
    }
    name
}
