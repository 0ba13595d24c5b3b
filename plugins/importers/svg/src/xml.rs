//! Decodes and parses the file's XML, and finds the line on which an element stands.

use crate::gzip;
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use kerfline_import_support::limits::DEEPEST_NESTING;
use kerfline_import_support::{Format, excerpt, refuse_other_formats, without_byte_order_mark};
use kerfline_sdk::{Diagnostic, Host, Result};
use std::collections::BTreeMap;
use usvg::roxmltree::{Document, Error, Node, NodeId, ParsingOptions};

const SVG: &str = "http://www.w3.org/2000/svg";
pub const INKSCAPE: &str = "http://www.inkscape.org/namespaces/inkscape";

pub struct Xml<'a> {
    pub document: Document<'a>,
    by_id: BTreeMap<String, NodeId>,
    /// Where each line ends, in the document's text.
    line_ends: Vec<usize>,
    /// Blank lines before the declaration, which XML forbids and editors leave.
    skipped_lines: usize,
}

/// The XML that a file holds, however it is packed and encoded.
pub fn text_of(bytes: Vec<u8>, host: &dyn Host) -> Result<String> {
    let bytes = without_byte_order_mark(gzip::unpacked(bytes)?);
    refuse_other_formats(&bytes, Format::Svg)?;
    Ok(with_usual_prefixes(decode(bytes), host))
}

/// Valid UTF-8 is taken as such whatever the declaration says: editors save it without changing that.
fn decode(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| {
        let bytes = error.as_bytes();
        let declaration = String::from_utf8_lossy(bytes.split(|&byte| byte == b'>').next().unwrap_or_default());
        let label = declaration.split_once("encoding").and_then(|(_, rest)| rest.split(['"', '\'']).nth(1));
        let declared = label.and_then(|label| Encoding::for_label(label.as_bytes()));
        let encoding = declared.filter(|&encoding| encoding != UTF_8 && encoding.is_ascii_compatible());
        encoding.unwrap_or(WINDOWS_1252).decode_without_bom_handling(bytes).0.into_owned()
    })
}

/// Declares the prefixes that a file uses with no declaration, as CorelDRAW does with `xlink`. Lines keep their numbers.
fn with_usual_prefixes(mut text: String, host: &dyn Host) -> String {
    const USUAL: [(&str, &str); 3] = [
        ("xlink", "http://www.w3.org/1999/xlink"),
        ("inkscape", INKSCAPE),
        ("sodipodi", "http://sodipodi.sourceforge.net/DTD/sodipodi-0.dtd"),
    ];
    for (prefix, namespace) in USUAL {
        let is_missing = !text.contains(&format!("xmlns:{prefix}")) && text.contains(&format!("{prefix}:"));
        if is_missing
            && let Some(root) =
                text.find("<svg").filter(|&at| text[at..].split_at(4).1.starts_with(char::is_whitespace))
        {
            text.insert_str(root + 4, &format!(" xmlns:{prefix}=\"{namespace}\""));
            let message =
                format!("the file uses the prefix `{prefix}` without declaring it, so its usual meaning is taken");
            host.report(Diagnostic::warning("undeclared-prefix", message));
        }
    }
    text
}

impl<'a> Xml<'a> {
    pub fn parse(whole: &'a str) -> Result<Self> {
        let text = whole.trim_start();
        let skipped_lines = whole[..whole.len() - text.len()].matches('\n').count();
        let text = text.trim_end_matches(['\0', '\x1a']);
        if !text.starts_with('<') {
            return Err(not_svg(&format!("it starts with `{}`", excerpt(text.as_bytes()))));
        }
        if depth(text) > DEEPEST_NESTING {
            return Err(too_deep());
        }
        let line_ends: Vec<_> =
            text.match_indices(if text.contains('\n') { '\n' } else { '\r' }).map(|(at, _)| at).collect();
        let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        let document = Document::parse_with_options(text, options).map_err(|error| match error {
            Error::UnexpectedEndOfStream | Error::UnclosedRootNode | Error::NoRootNode => {
                Diagnostic::error("truncated-file", "the file stops before the end of the drawing")
                    .on_line((skipped_lines + line_ends.len() + 1) as u32)
                    .hint("copy, download or save it again")
            }
            _ => Diagnostic::error("damaged-file", format!("the file is not well-formed XML: {error}"))
                .on_line(error.pos().row + skipped_lines as u32)
                .hint("save it again from the drawing program"),
        })?;
        let root = document.root_element();
        if name(root) != Some("svg") {
            return Err(not_svg(&format!("its outermost element is <{}>", excerpt(root.tag_name().name().as_bytes()))));
        }
        let mut by_id = BTreeMap::new();
        for (id, node) in document.descendants().filter_map(|node| Some((node.attribute("id")?, node.id()))) {
            by_id.entry(id.into()).or_insert(node);
        }
        Ok(Self { document, by_id, line_ends, skipped_lines })
    }

    /// The first element that has this id.
    pub fn element(&self, id: &str) -> Option<Node<'_, 'a>> {
        self.document.get_node(*self.by_id.get(id)?)
    }

    /// The element that `node` refers to by its `href`.
    pub fn original(&self, node: Node) -> Option<Node<'_, 'a>> {
        self.element(href(node)?.strip_prefix('#')?)
    }

    /// The element that a value such as `url(#sky)` refers to.
    pub fn linked(&self, value: &str) -> Option<Node<'_, 'a>> {
        let link = value.trim().strip_prefix("url(")?.split(')').next()?;
        self.element(link.trim().trim_matches(['"', '\'']).strip_prefix('#')?)
    }

    /// A pattern or a gradient, and then those from which it takes what it lacks.
    pub fn templates<'b>(&'b self, node: Node<'b, 'a>) -> impl Iterator<Item = Node<'b, 'a>> {
        std::iter::successors(Some(node), |&node| self.original(node)).take(DEEPEST_NESTING)
    }

    pub fn line(&self, node: Node) -> u32 {
        (self.skipped_lines + self.line_ends.partition_point(|&end| end < node.range().start) + 1) as u32
    }
}

/// The name of an SVG element. None for text, comments and other programs' elements.
pub fn name<'a>(node: Node<'a, '_>) -> Option<&'a str> {
    (node.is_element() && matches!(node.tag_name().namespace(), None | Some(SVG))).then(|| node.tag_name().name())
}

/// What a `use` refers to, in either spelling.
pub fn href<'a>(node: Node<'a, '_>) -> Option<&'a str> {
    let links = node.attributes().filter(|attribute| attribute.name() == "href");
    links.min_by_key(|attribute| attribute.namespace().is_some()).map(|attribute| attribute.value().trim())
}

pub fn bad_value(attribute: &str, value: &str) -> Diagnostic {
    Diagnostic::error("bad-number", format!("{attribute}=\"{}\" cannot be read", excerpt(value.as_bytes())))
        .hint("correct or delete that element, or save the file again from the drawing program")
}

pub fn too_deep() -> Diagnostic {
    Diagnostic::error("too-deep", format!("groups and clones are nested more than {DEEPEST_NESTING} deep"))
        .hint("ungroup them in the drawing program")
}

fn not_svg(cause: &str) -> Diagnostic {
    Diagnostic::error("wrong-format", format!("this is not an SVG file: {cause}")).hint("save the drawing as plain SVG")
}

/// How deep elements nest. The parser recurses, so this must be known before it runs.
fn depth(mut text: &str) -> usize {
    let (mut depth, mut deepest) = (0_usize, 0);
    while let Some((_, tag)) = text.split_once('<') {
        let after = |end: &str| tag.split_once(end).map_or("", |(_, rest)| rest);
        text = match tag.as_bytes() {
            [b'!', b'-', b'-', ..] => after("-->"),
            [b'!', b'[', ..] => after("]]>"),
            [b'!' | b'?', ..] => tag,
            [b'/', ..] => {
                depth = depth.saturating_sub(1);
                tag
            }
            _ => {
                let (inside, rest) = tag.split_at(end_of_tag(tag));
                depth += usize::from(!inside.ends_with('/'));
                deepest = deepest.max(depth);
                rest
            }
        };
    }
    deepest
}

fn end_of_tag(tag: &str) -> usize {
    let mut quote = None;
    let end = tag.bytes().position(|byte| {
        match quote {
            None if matches!(byte, b'"' | b'\'') => quote = Some(byte),
            Some(open) if open == byte => quote = None,
            _ => {}
        }
        byte == b'>' && quote.is_none()
    });
    end.unwrap_or(tag.len())
}
