//! Works out what clones expand to before they are expanded, so that loops and runaway chains are refused at once.

use crate::findings::MISSING_ORIGINALS;
use crate::xml::{self, Xml, too_deep};
use kerfline_import_support::limits::DEEPEST_NESTING;
use kerfline_import_support::{Tally, excerpt};
use kerfline_sdk::{Diagnostic, Result};
use usvg::roxmltree::Node;

/// Just under the limit of `usvg`.
const MOST_ELEMENTS: u64 = 900_000;
/// Of attributes, path data included, counted again for every clone.
const MOST_BYTES: u64 = 300_000_000;

#[derive(Clone, Copy)]
struct ExpandedSize {
    elements: u64,
    bytes: u64,
    depth: usize,
}

#[derive(Clone, Copy)]
enum State {
    Unseen,
    Open,
    Measured(ExpandedSize),
}

struct ExpansionMeter<'a> {
    xml: &'a Xml<'a>,
    states: Vec<State>,
    tally: &'a mut Tally,
}

/// Returns how many elements there are with all clones expanded.
pub fn check(xml: &Xml, tally: &mut Tally) -> Result<u64> {
    let states = vec![State::Unseen; xml.document.descendants().len()];
    ExpansionMeter { xml, states, tally }.expanded_size(xml.document.root_element(), 0).map(|size| size.elements)
}

impl<'a> ExpansionMeter<'a> {
    fn expanded_size(&mut self, node: Node<'a, 'a>, depth: usize) -> Result<ExpandedSize> {
        let line = self.xml.line(node);
        match self.states[node.id().get_usize()] {
            State::Measured(size) if depth + size.depth <= DEEPEST_NESTING => return Ok(size),
            State::Unseen if depth <= DEEPEST_NESTING => self.states[node.id().get_usize()] = State::Open,
            State::Open => {
                let id = excerpt(node.attribute("id").unwrap_or_default().as_bytes());
                return Err(Diagnostic::error(
                    "recursive-clone",
                    format!("element \"{id}\" contains a clone of itself"),
                )
                .on_line(line)
                .hint("delete that <use> element"));
            }
            _ => return Err(too_deep().on_line(line)),
        }
        let copied = node.attributes().filter(|attribute| attribute.name() != "href");
        let mut total =
            ExpandedSize { elements: 1, bytes: copied.map(|attribute| attribute.value().len() as u64).sum(), depth: 0 };
        for child in
            self.original(node, line).into_iter().chain(node.children().filter(|&child| xml::name(child).is_some()))
        {
            let size = self.expanded_size(child, depth + 1)?;
            total.elements += size.elements;
            total.bytes += size.bytes;
            total.depth = total.depth.max(size.depth + 1);
            if total.elements > MOST_ELEMENTS || total.bytes > MOST_BYTES {
                let megabytes = MOST_BYTES / 1_000_000;
                let message = format!("the drawing expands to more than {MOST_ELEMENTS} elements or {megabytes} MB");
                return Err(Diagnostic::error("too-large", message)
                    .on_line(line)
                    .hint("draw each part once and give it a quantity in the job, or split the file"));
            }
        }
        self.states[node.id().get_usize()] = State::Measured(total);
        Ok(total)
    }

    fn original(&mut self, node: Node<'a, 'a>, line: u32) -> Option<Node<'a, 'a>> {
        let link = (xml::name(node) == Some("use")).then(|| xml::href(node))??;
        let original = self.xml.original(node);
        if original.is_none() {
            self.tally.count(&MISSING_ORIGINALS, &format!("of \"{}\"", excerpt(link.as_bytes())), line);
        }
        original
    }
}
