//! A TOML document as a tree that can be merged with others and still point at each value's line.

use super::{PathKeys, find_file, millimetres_in};
use crate::Catalogue;
use kerfline_model::{Diagnostic, Result, suggest_name};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use toml::de::{DeTable, DeValue};

/// The version of job files, profiles and charts that this release reads.
const FORMAT: i64 = 1;

#[derive(Debug)]
pub(crate) struct Document {
    pub name: String,
    /// Paths in the document start here.
    pub folder: PathBuf,
    /// Millimetres in a bare number.
    pub unit: f64,
}

#[derive(Clone, Debug)]
pub(crate) enum Data {
    Flag(bool),
    Integer(i64),
    Number(f64),
    Text(String),
    List(Vec<Node>),
    Table(Vec<Node>),
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    /// A list's items have the list's key.
    pub key: String,
    pub data: Data,
    pub document: Arc<Document>,
    pub line: u32,
}

impl Node {
    pub fn locate(&self, diagnostic: Diagnostic) -> Diagnostic {
        diagnostic.in_file(&self.document.name).on_line(self.line)
    }

    /// An error that says what this key should hold.
    pub fn expected(&self, what: &str) -> Diagnostic {
        let found = match &self.data {
            Data::Flag(flag) => flag.to_string(),
            Data::Integer(whole) => whole.to_string(),
            Data::Number(number) => number.to_string(),
            Data::Text(text) => format!("{text:?}"),
            Data::List(items) => format!("a list of {}", items.len()),
            Data::Table(_) => "a table".into(),
        };
        self.locate(
            Diagnostic::error("bad-value", format!("`{}` cannot be {found}", self.key)).hint(format!("give {what}")),
        )
    }

    pub fn text(&self) -> Result<&str> {
        match &self.data {
            Data::Text(text) => Ok(text),
            _ => Err(self.expected("text in quotes")),
        }
    }

    pub fn path(&self) -> Result<PathBuf> {
        Ok(find_file(&self.document.folder, self.text()?))
    }

    /// A list's items; anything else counts as a list of one.
    pub fn items(&self) -> &[Node] {
        match &self.data {
            Data::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    pub fn table(&self) -> Result<Table> {
        match &self.data {
            Data::Table(entries) => Ok(Table { entries: entries.clone(), at: self.with(Data::Table(Vec::new())) }),
            _ => Err(self.expected(&format!("a table, headed [{}]", self.key))),
        }
    }

    /// Other data in this node's place.
    pub fn with(&self, data: Data) -> Self {
        Self { key: self.key.clone(), data, document: self.document.clone(), line: self.line }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub entries: Vec<Node>,
    /// The table's own header, for errors about what it lacks.
    pub at: Node,
}

impl Table {
    /// As `parse`, for a job or a profile as its user wrote it, where paths may have backslashes.
    pub fn parse_settings(
        text: &str,
        name: &str,
        folder: &Path,
        overrides: &[String],
        catalogue: &Catalogue,
    ) -> Result<Self> {
        Self::parse(&PathKeys::of(catalogue).with_forward_slashes(text), name, folder, overrides)
    }

    /// Parses a whole file, applies `overrides` (`key.path=value`), and checks its `format`.
    pub fn parse(text: &str, name: &str, folder: &Path, overrides: &[String]) -> Result<Self> {
        let document = |name: &str, unit| Arc::new(Document { name: name.into(), folder: folder.into(), unit });
        let build = |unit| -> Result<Self> {
            let mut root = parse_document(text, document(name, unit))?;
            for setting in overrides {
                set(&mut root, setting, document(&format!("--set {setting}"), unit))?;
            }
            root.table()
        };
        // The document says its own units, so they are known only after a first reading.
        let mut table = build(1.0)?;
        if let Some(units) = table.get("units") {
            let unit = millimetres_in(units.text()?).filter(|unit| [1.0, 25.4].contains(unit));
            table = build(unit.ok_or_else(|| units.expected("\"mm\" or \"in\""))?)?;
        }
        match table.get("format") {
            None | Some(Node { data: Data::Integer(FORMAT), .. }) => Ok(table),
            Some(format) => {
                Err(format
                    .expected(&format!("`format = {FORMAT}`, or use the release of Kerfline that wrote this file")))
            }
        }
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entries.iter().find(|entry| entry.key == key)
    }

    pub fn require(&self, key: &str, example: &str) -> Result<&Node> {
        let missing = || {
            Diagnostic::error("missing-key", format!("`{key}` is missing"))
                .hint(format!("add a line like `{key} = {example}`"))
        };
        self.get(key).ok_or_else(|| self.at.locate(missing()))
    }

    pub fn remove(&mut self, key: &str) -> Option<Node> {
        Some(self.entries.remove(self.entries.iter().position(|entry| entry.key == key)?))
    }

    /// The table under `key`, or an empty one.
    pub fn section(&self, key: &str) -> Result<Table> {
        self.get(key).map_or_else(|| Ok(Table { entries: Vec::new(), at: self.at.clone() }), Node::table)
    }

    /// The tables headed `[[key]]`.
    pub fn sections(&self, key: &str) -> Result<Vec<Table>> {
        self.get(key).map_or(&[][..], Node::items).iter().map(Node::table).collect()
    }

    pub fn refuse_unknown(&self, known: &[&str]) -> Result<()> {
        let Some(entry) = self.entries.iter().find(|entry| !known.contains(&entry.key.as_str())) else { return Ok(()) };
        let within = if self.at.key.is_empty() { String::new() } else { format!(" under `{}`", self.at.key) };
        let error = Diagnostic::error("unknown-key", format!("unknown key `{}`{within}", entry.key));
        Err(entry.locate(error.hint(suggest_name(&entry.key, known.iter().copied()))))
    }

    /// These settings on top of `base`. Tables merge key by key, unless they name different plugins.
    pub fn over(mut self, base: Table) -> Table {
        merge(&mut self.entries, base.entries, &self.at.key);
        self
    }
}

fn merge(entries: &mut Vec<Node>, base: Vec<Node>, table: &str) {
    let plugin = |entries: &[Node]| Some(entries.iter().find(|entry| entry.key == "plugin")?.text().ok()?.to_string());
    if plugin(entries).is_some_and(|own| own != plugin(&base).unwrap_or(table.into())) {
        return;
    }
    for inherited in base {
        match (entries.iter_mut().find(|entry| entry.key == inherited.key), inherited) {
            (None, inherited) => entries.push(inherited),
            (Some(Node { data: Data::Table(own), .. }), Node { data: Data::Table(base), key, .. }) => {
                merge(own, base, &key)
            }
            // Layer rules add up, the nearer file's first.
            (Some(Node { data: Data::List(own), .. }), Node { data: Data::List(base), key, .. })
                if key == "layer" && !own.is_empty() =>
            {
                own.extend(base)
            }
            _ => {}
        }
    }
}

fn parse_document(text: &str, document: Arc<Document>) -> Result<Node> {
    let line_ends: Vec<usize> = text.match_indices('\n').map(|(offset, _)| offset).collect();
    let line_of = |offset: usize| line_ends.partition_point(|&end| end < offset) as u32 + 1;
    let root = DeTable::parse(text).map_err(|error| {
        let line = error.span().map_or(0, |span| line_of(span.start));
        let words = text.split('\n').nth(line.saturating_sub(1) as usize).unwrap_or_default().trim();
        let words: String = words.chars().take(80).collect();
        Diagnostic::error("bad-toml", format!("`{words}` is not valid TOML: {}", error.message()))
            .in_file(&document.name)
            .on_line(line)
            .hint("write `key = value`, with text in straight \"quotes\" and a point in decimals")
    })?;
    node_of("", &DeValue::Table(root.into_inner()), 0, &document, &line_of)
}

fn node_of(
    key: &str,
    value: &DeValue,
    line: u32,
    document: &Arc<Document>,
    line_of: &dyn Fn(usize) -> u32,
) -> Result<Node> {
    let child = |key: &str, value: &DeValue, offset| node_of(key, value, line_of(offset), document, line_of);
    let data = match value {
        DeValue::Boolean(flag) => Some(Data::Flag(*flag)),
        DeValue::Integer(whole) => i64::from_str_radix(whole.as_str(), whole.radix()).ok().map(Data::Integer),
        DeValue::Float(number) => {
            number.as_str().parse().ok().filter(|number: &f64| number.is_finite()).map(Data::Number)
        }
        DeValue::String(text) => Some(Data::Text(text.to_string())),
        DeValue::Datetime(date) => Some(Data::Text(date.to_string())),
        DeValue::Array(items) => Some(Data::List(
            items.iter().map(|item| child(key, item.get_ref(), item.span().start)).collect::<Result<_>>()?,
        )),
        DeValue::Table(table) => {
            let entries = table.iter().map(|(key, value)| child(key.get_ref(), value.get_ref(), key.span().start));
            let mut entries = entries.collect::<Result<Vec<_>>>()?;
            entries.sort_by_key(|entry| entry.line);
            Some(Data::Table(entries))
        }
    };
    let refuse =
        || Diagnostic::error("bad-value", format!("`{key}` is not a finite number")).hint("give an ordinary number");
    let data = data.ok_or_else(|| refuse().in_file(&document.name).on_line(line))?;
    Ok(Node { key: key.into(), data, document: document.clone(), line })
}

/// Applies `a.b=value`. A number picks from a list, counted from 0; a list of one needs none.
/// `a.b+=value` puts the value at the start of a list.
fn set(root: &mut Node, setting: &str, document: Arc<Document>) -> Result<()> {
    let refuse = |cause: &str| {
        Diagnostic::error("bad-setting", cause)
            .in_file(&document.name)
            .hint("write it like `tool.kerf=0.3` or `part.0.quantity=5`")
    };
    let (path, value) = setting.split_once('=').ok_or_else(|| refuse("this setting has no `=`"))?;
    let (path, adds) = path.strip_suffix('+').map_or((path, false), |list| (list, true));
    let path = path.replace('[', ".").replace(']', "");
    let mut node = root;
    for key in path.split('.').map(str::trim) {
        node = child(node, key, &document).map_err(|cause| refuse(&cause))?;
    }
    // What is not a TOML value is text, so that the shell needs no second pair of quotes.
    let parsed =
        DeValue::parse(value.trim()).ok().map(|parsed| node_of(&node.key, parsed.get_ref(), 0, &document, &|_| 0));
    let text =
        Node { key: node.key.clone(), data: Data::Text(value.trim().into()), document: document.clone(), line: 0 };
    let value = parsed.and_then(Result::ok).unwrap_or(text);
    if adds {
        let is_new = matches!(&node.data, Data::Table(entries) if entries.is_empty());
        node.data = Data::List([value].into_iter().chain(node.items().iter().filter(|_| !is_new).cloned()).collect());
    } else {
        *node = value;
    }
    Ok(())
}

/// The entry that `key` picks, which a table gets if it lacks it.
fn child<'a>(node: &'a mut Node, key: &str, document: &Arc<Document>) -> Result<&'a mut Node, String> {
    match &mut node.data {
        Data::List(items) => match key.parse::<usize>() {
            Ok(index) if index < items.len() => Ok(&mut items[index]),
            Err(_) if items.len() == 1 => child(&mut items[0], key, document),
            _ => Err(format!("`{key}` does not pick one of the {} entries, which count from 0", items.len())),
        },
        Data::Table(entries) => {
            let index = entries.iter().position(|entry| entry.key == key).unwrap_or(entries.len());
            if index == entries.len() {
                entries.push(Node {
                    key: key.into(),
                    data: Data::Table(Vec::new()),
                    document: document.clone(),
                    line: 0,
                });
            }
            Ok(&mut entries[index])
        }
        _ => Err(format!("there is no table that could hold `{key}`")),
    }
}
