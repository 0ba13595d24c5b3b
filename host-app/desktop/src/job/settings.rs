//! Reads and changes TOML by paths of keys, and keeps its comments and layout.

use kerfline_model::{Diagnostic, Point, Result};
use kerfline_pipeline::{editor::PathKeys, millimetres_in, parse_length};
use std::path::Path;
use toml_edit::visit_mut::{VisitMut, visit_table_like_kv_mut};
use toml_edit::{ArrayOfTables, DocumentMut, Item, KeyMut, Table, TableLike, Value};

const LISTS: [&str; 4] = ["part", "sheet", "pin", "layer"];

/// In a path, a number picks an entry of a list.
#[derive(Clone)]
pub struct Settings(DocumentMut);

impl std::fmt::Display for Settings {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl Settings {
    pub fn parse(text: &str) -> Result<Self> {
        let mut toml: DocumentMut = text.parse().map_err(|error: toml_edit::TomlError| {
            let line = error.span().and_then(|span| text.get(..span.start)).map_or(0, |it| it.split('\n').count());
            let error = Diagnostic::error("bad-toml", format!("this is not valid TOML: {}", error.message()));
            error.on_line(line as u32).hint("write `key = value`, with text in straight \"quotes\"")
        })?;
        LISTS.into_iter().for_each(|list| make_list(&mut toml, list));
        Ok(Self(toml))
    }

    pub fn get(&self, path: &[&str]) -> Option<&Item> {
        path.iter().try_fold(self.0.as_item(), |item, key| match item {
            Item::ArrayOfTables(_) => item.get(key.parse::<usize>().ok()?),
            _ => item.get(key),
        })
    }

    pub fn string(&self, path: &[&str]) -> Option<&str> {
        self.get(path)?.as_str()
    }

    pub fn number(&self, path: &[&str]) -> Option<f64> {
        number(self.get(path)?.as_value()?)
    }

    /// Missing tables on the way are made.
    pub(super) fn table(&mut self, path: &[&str]) -> Option<&mut dyn TableLike> {
        let mut item = self.0.as_item_mut();
        for key in path {
            item = match item {
                Item::ArrayOfTables(_) => item.get_mut(key.parse::<usize>().ok()?)?,
                _ => item.as_table_like_mut()?.entry(key).or_insert_with(|| {
                    let mut table = Table::new();
                    table.set_implicit(true);
                    Item::Table(table)
                }),
            };
        }
        item.as_table_like_mut()
    }

    /// A comment beside the old value stays.
    pub fn set(&mut self, path: &[&str], value: impl Into<Value>) {
        let Some((table, key)) = path.split_last().and_then(|(key, path)| Some((self.table(path)?, key))) else {
            return;
        };
        let mut value = value.into();
        match table.get_mut(key).and_then(Item::as_value_mut) {
            Some(old) => {
                *value.decor_mut() = old.decor().clone();
                *old = value;
            }
            None => drop(table.insert(key, Item::Value(value))),
        }
    }

    pub fn remove(&mut self, path: &[&str]) {
        if let Some((key, parent)) = path.split_last().filter(|_| self.get(path).is_some()) {
            self.table(parent).and_then(|table| table.remove(key));
        }
    }

    pub fn set_or_remove(&mut self, path: &[&str], value: Option<impl Into<Value>>) {
        match value {
            Some(value) => self.set(path, value),
            None => self.remove(path),
        }
    }

    pub fn add_table(&mut self, parent: &[&str], name: &str) {
        self.table(parent).and_then(|table| table.insert(name, Item::Table(Table::new())));
    }

    pub fn keys(&self, path: &[&str]) -> Vec<String> {
        let table = self.get(path).and_then(Item::as_table_like);
        table.into_iter().flat_map(|table| table.iter()).map(|(key, _)| key.into()).collect()
    }

    pub fn count(&self, list: &str) -> usize {
        self.get(&[list]).and_then(Item::as_array_of_tables).map_or(0, ArrayOfTables::len)
    }

    /// Adds an empty entry to a list, and returns its key.
    pub fn push(&mut self, list: &str) -> String {
        if self.count(list) == 0 {
            self.0.insert(list, Item::ArrayOfTables(ArrayOfTables::new()));
        }
        self.0[list].as_array_of_tables_mut().into_iter().for_each(|tables| tables.push(Table::new()));
        (self.count(list) - 1).to_string()
    }

    pub fn retain(&mut self, list: &str, mut keep: impl FnMut(usize, &Table) -> bool) {
        let mut numbers = 0..;
        if let Some(tables) = self.0.get_mut(list).and_then(Item::as_array_of_tables_mut) {
            tables.retain(|table| keep(numbers.next().unwrap_or(0), table));
        }
    }

    /// Millimetres in a bare number.
    pub fn unit(&self) -> f64 {
        self.string(&["units"]).and_then(millimetres_in).unwrap_or(1.0)
    }

    /// A value that reads back as exactly so many millimetres.
    pub fn length(&self, millimetres: f64) -> Value {
        if self.unit() == 1.0 { plain(millimetres) } else { format!("{millimetres} mm").into() }
    }

    pub fn lengths(&self, millimetres: &[f64]) -> Value {
        millimetres.iter().map(|&length| self.length(length)).collect()
    }

    pub fn millimetres(&self, value: &Value) -> Option<f64> {
        value.as_str().map_or_else(|| Some(number(value)? * self.unit()), |text| parse_length(text, self.unit()))
    }

    /// A list of lists of lengths. One list alone counts as a row.
    pub fn rows(&self, path: &[&str]) -> Vec<Vec<f64>> {
        let row = |row: &toml_edit::Array| row.iter().map(|value| self.millimetres(value)).collect::<Option<Vec<_>>>();
        let Some(list) = self.get(path).and_then(Item::as_array).filter(|list| !list.is_empty()) else { return vec![] };
        row(list).map_or_else(|| list.iter().filter_map(|item| row(item.as_array()?)).collect(), |only| vec![only])
    }

    pub fn set_rows(&mut self, path: &[&str], rows: &[Vec<f64>]) {
        let value: Value = rows.iter().map(|row| self.lengths(row)).collect();
        self.set_or_remove(path, (!rows.is_empty()).then_some(value));
    }

    pub fn points(&self, path: &[&str]) -> Vec<Point> {
        self.rows(path).iter().filter(|row| row.len() == 2).map(|row| Point::new(row[0], row[1])).collect()
    }

    /// Makes each path lead from `to` to the file that it led to from `from`.
    pub(super) fn move_paths(&mut self, from: &Path, to: &Path, keys: &PathKeys) {
        struct Mover<'a> {
            from: &'a Path,
            to: &'a Path,
            keys: &'a PathKeys,
        }
        impl VisitMut for Mover<'_> {
            fn visit_table_like_kv_mut(&mut self, key: KeyMut<'_>, item: &mut Item) {
                let file = item.as_str().filter(|_| self.keys.contains(key.get())).map(|name| self.from.join(name));
                if let (Some(file), Some(value)) = (file.filter(|file| file.is_file()), item.as_value_mut()) {
                    let decor = value.decor().clone();
                    *value = path_from(self.to, &file).into();
                    *value.decor_mut() = decor;
                }
                visit_table_like_kv_mut(self, key, item);
            }
        }
        Mover { from, to, keys }.visit_document_mut(&mut self.0);
    }
}

/// A job may also give a list as one table, or inline. Entries can only be added to one that is headed `[[list]]`.
fn make_list(toml: &mut DocumentMut, list: &str) {
    if toml.get(list).is_none_or(Item::is_array_of_tables) {
        return;
    }
    let Some((key, item)) = toml.remove_entry(list) else { return };
    let item = item.into_table().map_or_else(|other| other, |only| Item::ArrayOfTables([only].into_iter().collect()));
    let mut item = item.into_array_of_tables().map_or_else(|other| other, Item::ArrayOfTables);
    if let Some(first) = item.as_array_of_tables_mut().and_then(|tables| tables.get_mut(0)) {
        first.set_dotted(false);
        let comments = key.leaf_decor().prefix().and_then(|text| text.as_str()).filter(|text| text.contains('#'));
        comments.into_iter().for_each(|comments| first.decor_mut().set_prefix(comments));
    }
    toml.insert(list, item);
}

/// Relative if the file lies within the folder, so that the folder can be moved whole.
pub(super) fn path_from(folder: &Path, file: &Path) -> String {
    let file = std::path::absolute(file).unwrap_or(file.into());
    file.strip_prefix(folder).unwrap_or(&file).to_string_lossy().replace('\\', "/")
}

fn number(value: &Value) -> Option<f64> {
    value.as_float().or(value.as_integer().map(|whole| whole as f64))
}

/// A whole number is written without a point.
pub fn plain(number: f64) -> Value {
    const LARGEST_WHOLE: f64 = 1e15;
    if number.fract() == 0.0 && number.abs() < LARGEST_WHOLE { (number as i64).into() } else { number.into() }
}
