//! One typed attribute: reading it, writing it and checking it.

use super::{ALL, KeyValue, RESERVED_PREFIX};
use crate::extras::{LayerSettings, Reference};
use crate::{
    Attribute, Cut, Description, Diagnostic, Drawing, Machine, Motion, Part, Result, Setup, Slice, Status, Stock, Tool,
    Toolpath, Value,
};
use std::marker::PhantomData;

/// A record that has `attributes`.
pub trait Owner {
    /// The record's name, as messages and the manual give it.
    const NAME: &'static str;

    fn attributes(&self) -> &[Attribute];
    fn attributes_mut(&mut self) -> &mut Vec<Attribute>;
}

macro_rules! owners {
    ($($record:ident),+) => {
        $(impl Owner for $record {
            const NAME: &'static str = stringify!($record);

            fn attributes(&self) -> &[Attribute] { &self.attributes }
            fn attributes_mut(&mut self) -> &mut Vec<Attribute> { &mut self.attributes }
        })+
    };
}
owners!(Description, Setup, Machine, Tool, Stock, Drawing, Part, LayerSettings, Slice, Cut, Toolpath, Motion, Status);

#[derive(Clone, Copy, PartialEq)]
enum Rule {
    Any,
    NotNegative,
    Positive,
    AtLeastOne,
    /// Nothing acts on the value, so any will do.
    OnlyShown,
}

/// A key with its types erased.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Entry {
    pub owner: &'static str,
    pub name: &'static str,
    help: &'static str,
    holds: &'static str,
    has_type: fn(&Value) -> bool,
    rule: Rule,
}

impl Entry {
    pub fn help(&self) -> &'static str {
        self.help.trim()
    }

    /// What its value is, in words.
    pub fn holds(&self) -> String {
        let range = match self.rule {
            Rule::Any | Rule::OnlyShown => "",
            Rule::NotNegative => ", 0 or more",
            Rule::Positive => " above 0",
            Rule::AtLeastOne => ", 1 or more",
        };
        format!("{}{range}", self.holds)
    }

    fn check(&self, value: &Value) -> Result<()> {
        let in_range = value.as_number().is_none_or(|number| match self.rule {
            Rule::Any | Rule::OnlyShown => true,
            Rule::NotNegative => number >= 0.0,
            Rule::Positive => number > 0.0,
            Rule::AtLeastOne => number >= 1.0,
        });
        if in_range && (self.has_type)(value) {
            return Ok(());
        }
        let found = match value {
            Value::Flag(flag) => flag.to_string(),
            Value::Integer(whole) => whole.to_string(),
            Value::Number(number) => number.to_string(),
            Value::Text(text) => format!("the text {text:?}"),
            Value::Numbers(numbers) => format!("a list of {} numbers", numbers.len()),
            Value::Texts(texts) => format!("a list of {} texts", texts.len()),
        };
        Err(self.error(&format!("is {found}")))
    }

    fn error(&self, what: &str) -> Diagnostic {
        let Self { owner, name, .. } = self;
        bad_attribute(format!("the attribute `{name}` of a {owner} {what}, and must be {}", self.holds()))
    }
}

fn bad_attribute(cause: String) -> Diagnostic {
    Diagnostic::error("bad-attribute", cause).hint("this is a fault in the plugin that made it: tell its author")
}

/// Fails if a key that `owner` has does not hold what the registry says, or if it has a reserved name that it may not.
pub fn check<O: Owner>(owner: &O) -> Result<()> {
    owner.attributes().iter().try_for_each(|attribute| {
        let Attribute { name, value } = attribute;
        let entry = ALL.iter().find(|entry| entry.name == name && entry.owner == O::NAME);
        let is_extra = || Reference::of(attribute).is_some_and(|it| it.kind.owners().contains(&O::NAME));
        if entry.is_none() && name.starts_with(RESERVED_PREFIX) && !is_extra() {
            return Err(bad_attribute(format!(
                "the attribute `{name}` of a {} has a reserved name, and is no key or extra that a {0} can have",
                O::NAME
            )));
        }
        entry.filter(|entry| entry.rule != Rule::OnlyShown).map_or(Ok(()), |entry| entry.check(value))
    })
}

/// An attribute of an `O` that holds a `T`.
pub struct Key<O, T> {
    entry: Entry,
    types: PhantomData<fn(O) -> T>,
}

impl<O, T> Clone for Key<O, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<O, T> Copy for Key<O, T> {}

impl<O: Owner, T: KeyValue> Key<O, T> {
    /// A plugin can also define keys of its own. The host does not check those, so use [`Key::read`] on them.
    pub const fn new(name: &'static str, help: &'static str) -> Self {
        let has_type = |value: &Value| T::from_value(value).is_some();
        Self {
            entry: Entry { owner: O::NAME, name, help, holds: T::HOLDS, has_type, rule: Rule::Any },
            types: PhantomData,
        }
    }

    const fn with(mut self, rule: Rule) -> Self {
        self.entry.rule = rule;
        self
    }

    pub(super) const fn not_negative(self) -> Self {
        self.with(Rule::NotNegative)
    }

    pub(super) const fn positive(self) -> Self {
        self.with(Rule::Positive)
    }

    pub(super) const fn at_least_one(self) -> Self {
        self.with(Rule::AtLeastOne)
    }

    pub(super) const fn only_shown(self) -> Self {
        self.with(Rule::OnlyShown)
    }

    pub(super) const fn entry(self) -> Entry {
        self.entry
    }

    pub const fn name(self) -> &'static str {
        self.entry.name
    }

    /// The value of each attribute of this name.
    pub fn read_all(self, owner: &O) -> impl Iterator<Item = Result<T>> {
        let own = owner.attributes().iter().filter(move |attribute| attribute.name == self.name());
        own.map(move |Attribute { value, .. }| {
            self.entry.check(value)?;
            T::from_value(value).ok_or_else(|| self.entry.error("cannot be read"))
        })
    }

    /// None if it is left out, and an error if it holds something else.
    pub fn read(self, owner: &O) -> Result<Option<T>> {
        self.read_all(owner).next().transpose()
    }

    /// As [`Key::read`], with an error too if it is left out.
    pub fn require(self, owner: &O) -> Result<T> {
        self.read(owner)?.ok_or_else(|| self.entry.error("is missing"))
    }

    /// As [`Key::read`], for a record that the host has checked, as it has all that it hands to a plugin.
    ///
    /// # Panics
    /// If the attribute holds something else, which only the caller's own mistake can bring about.
    #[track_caller]
    pub fn get(self, owner: &O) -> Option<T> {
        self.read(owner).unwrap_or_else(|error| panic!("{}", error.message))
    }

    /// For a record's `attributes`, where the record is being built or the key may repeat.
    pub fn attribute(self, value: T) -> Attribute {
        Attribute::new(self.name(), value.into_value())
    }

    /// Replaces any earlier value.
    pub fn set(self, owner: &mut O, value: T) {
        self.remove(owner);
        owner.attributes_mut().push(self.attribute(value));
    }

    pub fn remove(self, owner: &mut O) {
        owner.attributes_mut().retain(|attribute| attribute.name != self.name());
    }
}

impl<O: Owner> Key<O, bool> {
    /// A flag that is left out is not set. It panics as [`Key::get`] does.
    #[track_caller]
    pub fn is_set(self, owner: &O) -> bool {
        self.get(owner) == Some(true)
    }
}
