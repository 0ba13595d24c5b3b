//! Reads a part list as a spreadsheet saves it, into the same tables as `[[part]]` gives.

mod cells;
mod columns;

use crate::config::{Data, Document, Node, Table, decode, find_file, read_bytes};
use columns::{Column, Columns, Row};
use encoding_rs::Encoding;
use kerfline_model::{Diagnostic, Result};
use std::path::Path;
use std::sync::Arc;

/// A file does not say which of these it is in, so the one whose file names exist is taken.
const LEGACY_ENCODINGS: [&str; 11] = [
    "windows-1252",
    "windows-1250",
    "windows-1251",
    "windows-1253",
    "windows-1254",
    "windows-1257",
    "macintosh",
    "shift_jis",
    "gbk",
    "big5",
    "euc-kr",
];

struct List<'a> {
    /// Its paths start at the job's folder, since the report names files from there.
    document: Arc<Document>,
    /// The list's own folder, and the way to it from the job's.
    folder: &'a Path,
    prefix: String,
}

pub(super) fn read(name: &Node) -> Result<Vec<Table>> {
    let (path, job) = (name.path()?, &name.document);
    let bytes = read_bytes(&path)?;
    let list = List {
        document: Arc::new(Document { name: path.display().to_string(), folder: job.folder.clone(), unit: job.unit }),
        folder: path.parent().unwrap_or(Path::new("")),
        prefix: name.text()?.replace('\\', "/").rsplit_once('/').map_or(String::new(), |(way, _)| format!("{way}/")),
    };
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(list.refuse(0, "this is a spreadsheet's own file", "save it as CSV"));
    }
    let in_encoding = |encoding| list.tables(&decode(&bytes, encoding));
    let all_exist = |tables: &Vec<Table>| {
        tables.iter().all(|table| table.get("file").is_some_and(|file| file.path().is_ok_and(|path| path.exists())))
    };
    let encodings = LEGACY_ENCODINGS.iter().filter_map(|label| Encoding::for_label(label.as_bytes()));
    encodings
        .filter(|_| str::from_utf8(&bytes).is_err())
        .filter_map(|encoding| in_encoding(encoding).ok())
        .find(all_exist)
        .map_or_else(|| in_encoding(encoding_rs::WINDOWS_1252), Ok)
}

impl List<'_> {
    fn refuse(&self, line: u32, cause: &str, hint: &str) -> Diagnostic {
        Diagnostic::error("bad-part-list", cause).hint(hint).in_file(&self.document.name).on_line(line)
    }

    fn names_a_file(&self, cell: &str) -> bool {
        !cell.is_empty() && find_file(self.folder, cell).is_file()
    }

    fn tables(&self, text: &str) -> Result<Vec<Table>> {
        let (columns, rows) = columns::split(text, &|cell| self.names_a_file(cell)).ok_or_else(|| {
            let hint = "head the columns `file`, `quantity` and, if wanted, `rotations`";
            self.refuse(0, "the list has no column headed `file`", hint)
        })?;
        if let Some((heading, hint)) = columns.doubt() {
            return Err(self.refuse(columns.line(), &format!("the heading `{heading}` is in doubt"), &hint));
        }
        rows.iter().filter(|row| self.is_part(row, &columns)).map(|row| self.table(row, &columns)).collect()
    }

    /// Blank rows, comments, totals and repeated headings are not parts.
    fn is_part(&self, row: &Row, columns: &Columns) -> bool {
        let Some(first) = row.cells.iter().find(|cell| !cell.is_empty()) else { return false };
        let file = columns.file_of(row);
        // "#3" is an item's number.
        let is_comment = first.strip_prefix('#').is_some_and(|rest| rest.trim().parse::<u32>().is_err());
        if is_comment {
            return first == file && self.names_a_file(file);
        }
        let is_total = row.cells.iter().any(|cell| columns::is_total(cell));
        !((is_total && !self.names_a_file(file)) || columns.is_repeated_in(row))
    }

    fn table(&self, row: &Row, columns: &Columns) -> Result<Table> {
        let node = |key: &str, data| Node { key: key.into(), data, document: self.document.clone(), line: row.line };
        let mut entries = Vec::new();
        for (Column { key, unit, .. }, cell) in columns.cells_of(row).ok_or_else(|| {
            let hint = "put quotes round a cell that holds the separator";
            self.refuse(row.line, "this row has more cells than there are headings", hint)
        })? {
            let data = match (*key, cell.as_str()) {
                ("file" | "quantity", "") => {
                    let cause = format!("this row has no {key}");
                    return Err(self.refuse(row.line, &cause, "fill it in, or start the row with # to leave it out"));
                }
                (_, "") => continue,
                ("file", name) if Path::new(name).is_relative() => Data::Text(format!("{}{name}", self.prefix)),
                (_, cell) => cells::value(key, cell, unit, &|data| node(key, data))
                    .map_err(|(cause, hint)| self.refuse(row.line, &cause, hint))?,
            };
            entries.push(node(key, data));
        }
        let cells = columns.headed(row).map(|(heading, cell)| node(heading, Data::Text(cell.into())));
        entries.push(node("columns", Data::Table(cells.collect())));
        Ok(Table { entries, at: node("part", Data::Table(Vec::new())) })
    }
}
