//! Finds the names of layers, and which of them a viewer shows on opening the file.

use crate::font::plain_text;
use hayro_syntax::object::{Array, Dict, Name, Object, ObjectIdentifier, String as Text};
use std::collections::BTreeSet;

/// What some marked content or a form belongs to.
#[derive(Clone, Default)]
pub struct Membership {
    pub name: Option<String>,
    pub is_hidden: bool,
}

/// The states of the optional content groups.
pub struct Layers {
    is_off_by_default: bool,
    exceptions: BTreeSet<ObjectIdentifier>,
}

impl Layers {
    pub fn new(catalogue: &Dict) -> Self {
        let view = catalogue.get::<Dict>("OCProperties").and_then(|all| all.get::<Dict>("D")).unwrap_or_default();
        let is_off_by_default = is(&view, "BaseState", "OFF");
        let listed = view.get::<Array>(if is_off_by_default { "ON" } else { "OFF" }).unwrap_or_default();
        Self {
            is_off_by_default,
            exceptions: listed.raw_iter().filter_map(|it| Some(it.as_obj_ref()?.into())).collect(),
        }
    }

    /// Of marked content with the tag `Layer`, as Illustrator writes it when it makes no optional content.
    pub fn of_illustrator(properties: &Dict) -> Membership {
        Membership { name: text(properties, "Title"), is_hidden: properties.get::<bool>("Visible") == Some(false) }
    }

    /// Of an optional content group, or of a condition on several.
    pub fn of_optional(&self, dict: &Dict) -> Membership {
        if !is(dict, "Type", "OCMD") {
            return Membership { name: text(dict, "Name"), is_hidden: !self.is_on(dict) };
        }
        let listed = dict.get::<Array>("OCGs").unwrap_or_default();
        let groups: Vec<Dict> = listed.filter_iter::<Dict>().chain(dict.get::<Dict>("OCGs")).collect();
        let on = groups.iter().filter(|group| self.is_on(group)).count();
        /// Ends an expression that refers to itself.
        const MOST_TERMS: u32 = 100;
        let shows = match (dict.get::<Object>("VE"), dict.get::<Name>("P").as_deref()) {
            (Some(expression), _) => self.holds(&expression, &mut { MOST_TERMS }),
            _ if groups.is_empty() => true,
            (_, Some(b"AllOn")) => on == groups.len(),
            (_, Some(b"AnyOff")) => on < groups.len(),
            (_, Some(b"AllOff")) => on == 0,
            _ => on > 0,
        };
        Membership { name: groups.first().and_then(|group| text(group, "Name")), is_hidden: !shows }
    }

    fn is_on(&self, group: &Dict) -> bool {
        let usage = group.get::<Dict>("Usage").and_then(|usage| usage.get::<Dict>("View")).unwrap_or_default();
        let is_exception = group.obj_id().is_some_and(|id| self.exceptions.contains(&id));
        is_exception == self.is_off_by_default && !is(&usage, "ViewState", "OFF")
    }

    fn holds(&self, expression: &Object, terms_left: &mut u32) -> bool {
        *terms_left = terms_left.saturating_sub(1);
        match expression {
            Object::Dict(group) => self.is_on(group),
            Object::Array(terms) if *terms_left > 0 => {
                let mut terms = terms.iter::<Object>();
                match terms.next().and_then(Object::into_name).as_deref() {
                    Some(b"And") => terms.all(|term| self.holds(&term, terms_left)),
                    Some(b"Not") => !terms.any(|term| self.holds(&term, terms_left)),
                    _ => terms.any(|term| self.holds(&term, terms_left)),
                }
            }
            _ => true,
        }
    }
}

pub fn is(dict: &Dict, key: &str, name: &str) -> bool {
    dict.get::<Name>(key).is_some_and(|value| &value[..] == name.as_bytes())
}

pub fn text(dict: &Dict, key: &str) -> Option<String> {
    dict.get::<Text>(key).map(|text| plain_text(&text)).filter(|text| !text.is_empty())
}
