//! Looks up the properties that `usvg` does not hand on. It does not see what a clone's content takes from the `use`.

use crate::xml::{self, Xml};
use simplecss::{AttributeOperator, DeclarationTokenizer, PseudoClass, StyleSheet};
use usvg::roxmltree::Node;

pub struct Styles<'a>(StyleSheet<'a>);

impl<'a> Styles<'a> {
    pub fn of(xml: &'a Xml<'a>) -> Self {
        let mut sheet = StyleSheet::new();
        let sheets = xml.document.descendants().filter(|&node| xml::name(node) == Some("style"));
        sheets
            .flat_map(|node| node.children())
            .filter_map(|child| child.text())
            .for_each(|text| sheet.parse_more(text));
        Self(sheet)
    }

    /// What the element's style, the style sheets or its attribute say, in that order.
    pub fn own(&self, node: Node<'a, 'a>, name: &str) -> Option<&'a str> {
        let inline = DeclarationTokenizer::from(node.attribute("style").unwrap_or_default());
        let of_sheets = || {
            self.0.rules.iter().rev().find_map(|rule| {
                let declaration = rule.declarations.iter().rfind(|it| it.name == name)?;
                rule.selector.matches(&Element(node)).then_some(declaration.value)
            })
        };
        let inline = inline.filter(|it| it.name == name).last().map(|it| it.value);
        inline.or_else(of_sheets).or(node.attribute(name)).map(str::trim).filter(|&value| value != "inherit")
    }

    pub fn inherited(&self, node: Node<'a, 'a>, name: &str) -> Option<&'a str> {
        node.ancestors().filter(Node::is_element).find_map(|node| self.own(node, name))
    }
}

struct Element<'a>(Node<'a, 'a>);

impl simplecss::Element for Element<'_> {
    fn parent_element(&self) -> Option<Self> {
        self.0.parent_element().map(Self)
    }

    fn prev_sibling_element(&self) -> Option<Self> {
        self.0.prev_sibling_element().map(Self)
    }

    fn has_local_name(&self, name: &str) -> bool {
        self.0.tag_name().name() == name
    }

    fn attribute_matches(&self, name: &str, operator: AttributeOperator) -> bool {
        self.0.attribute(name).is_some_and(|value| operator.matches(value))
    }

    fn pseudo_class_matches(&self, class: PseudoClass) -> bool {
        class == PseudoClass::FirstChild && self.0.prev_sibling_element().is_none()
    }
}
