//! Writes the document that `usvg` gets: the same structure and styles, with a stand-in for each shape.

use crate::page::Page;
use crate::stand_ins;
use crate::text::Fonts;
use crate::transforms;
use crate::xml::{self, INKSCAPE, Xml};
use kerfline_evidence::names;
use kerfline_sdk::markup::Escaped;
use kerfline_sdk::{Diagnostic, Result};
use std::collections::{BTreeMap, BTreeSet};
use usvg::roxmltree::Node;

const GEOMETRY: &[&str] = &[
    "preserveAspectRatio",
    "d",
    "points",
    "x",
    "y",
    "width",
    "height",
    "cx",
    "cy",
    "r",
    "rx",
    "ry",
    "x1",
    "y1",
    "x2",
    "y2",
    "pathLength",
];
/// Effects could hide a stand-in, or add shapes of their own. A stroke of no width is a cutter's hairline.
const NO_EFFECTS: &str = "* { filter: none !important; stroke-width: 1 !important; }";

pub struct Skeleton<'a> {
    pub tree: usvg::Tree,
    pub shapes: Vec<Shape<'a>>,
    /// The elements of all texts, each with the index of its text among the shapes.
    spans: Vec<(Node<'a, 'a>, usize)>,
    /// The ids of the clips that are sized by their user's box.
    pub relative_clips: BTreeSet<&'a str>,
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
    text: String,
    spans: Vec<(Node<'a, 'a>, usize)>,
    relative_clips: BTreeSet<&'a str>,
    shapes: Vec<Shape<'a>>,
    groups: BTreeMap<String, Names>,
}

impl<'a> Skeleton<'a> {
    pub fn new(xml: &'a Xml<'a>, page: &Page, fonts: &mut Fonts) -> Result<Self> {
        let (text, shapes, spans, groups, relative_clips) = Default::default();
        let mut writer = Writer { xml, page, text, shapes, spans, groups, relative_clips };
        writer.element(xml.document.root_element(), false)?;
        let Writer { text, shapes, spans, groups, relative_clips, .. } = writer;
        let (dpi, style_sheet) = (page.dpi as f32, Some(NO_EFFECTS.into()));
        let options = usvg::Options { dpi, style_sheet, font_family: String::new(), ..Default::default() };
        let font = stand_ins::AnyFont(if spans.is_empty() { None } else { Some(fonts.any()?) });
        let resolvers = usvg::Resolvers { image_href: stand_ins::pictures(), font: &font };
        let tree = usvg::Tree::from_str(&text, &options, &resolvers).map_err(|error| {
            Diagnostic::error("damaged-file", format!("the drawing cannot be read: {error}"))
                .hint("save it again as plain SVG")
        })?;
        Ok(Self { tree, shapes, spans, groups, relative_clips })
    }

    /// The index of the shape that `node` stands in for. None for what `usvg` adds, such as a background.
    pub fn shape_of(&self, node: &usvg::Node) -> Option<usize> {
        match node {
            usvg::Node::Path(path) => stand_ins::of_path(path).filter(|&index| index < self.shapes.len()),
            usvg::Node::Image(image) => stand_ins::of_image(image),
            usvg::Node::Text(text) => self.span_of(text.chunks().first()?).map(|(_, shape)| shape),
            usvg::Node::Group(_) => None,
        }
    }

    /// The element of a text that `chunk` stands in for, and the index of that text.
    pub fn span_of(&self, chunk: &usvg::TextChunk) -> Option<(Node<'a, 'a>, usize)> {
        self.spans.get(stand_ins::of_chunk(chunk)?).copied()
    }
}

impl<'a> Writer<'a, '_> {
    fn element(&mut self, node: Node<'a, 'a>, is_definition: bool) -> Result<()> {
        let Some(name) = xml::name(node) else { return Ok(()) };
        if matches!(name, "text" | "flowRoot") {
            self.shapes.push(Shape { node, is_definition });
            return self.span("text", node);
        }
        if let Some(geometry) = stand_ins::shape(name, self.shapes.len()) {
            self.shapes.push(Shape { node, is_definition });
            self.open(name, node, GEOMETRY)?;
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
            // A stand-in's box is not its shape's, so `usvg` must size nothing by it.
            "clipPath" => {
                let is_relative = node.attribute("clipPathUnits") == Some("objectBoundingBox");
                self.relative_clips.extend(node.attribute("id").filter(|_| is_relative));
                self.open(name, node, &["clipPathUnits"]).map(|()| name)?
            }
            "mask" => {
                self.open(name, node, &["x", "y", "width", "height", "maskUnits", "maskContentUnits"])?;
                self.attribute("maskUnits", "userSpaceOnUse");
                name
            }
            "svg" | "a" | "switch" | "use" | "symbol" | "defs" | "style" => {
                self.open(name, node, &[]).map(|()| name)?
            }
            // Only its children matter, which a clone may show.
            "marker" => self.open("defs", node, &["id"]).map(|()| "defs")?,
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
                _ => self.element(child, is_definition || matches!(tag, "defs" | "symbol" | "clipPath" | "mask"))?,
            }
        }
        if tag == "mask" {
            // An empty mask would hide its user, which may be a cut.
            self.text += "<g/>";
        }
        self.text.extend(["</", tag, ">"]);
        Ok(())
    }

    /// Each element of a text gets one letter, in a chunk of its own that tells its style and the viewport's size.
    fn span(&mut self, tag: &str, node: Node<'a, 'a>) -> Result<()> {
        let letter = stand_ins::letter(self.spans.len()).map_err(|refusal| refusal.on_line(self.xml.line(node)))?;
        self.spans.push((node, self.shapes.len() - 1));
        self.open(tag, node, &["x", "y", "dx", "dy", "rotate"])?;
        self.text += &format!(r#" x="100%" y="100%">{letter}"#);
        node.children().filter(|&child| is_span(child)).try_for_each(|child| self.span("tspan", child))?;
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

/// Whether it holds a part of a text.
pub fn is_span(node: Node) -> bool {
    matches!(
        xml::name(node),
        Some("tspan" | "a" | "textPath" | "tref" | "flowDiv" | "flowPara" | "flowSpan" | "flowLine")
    )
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
