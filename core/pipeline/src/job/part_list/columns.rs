//! Finds a part list's separator, its row of headings, and what each column means.

use kerfline_model::suggest_name;

/// Each `[[part]]` key that a list can give, with the headings that mean it. The first outranks the others.
const HEADINGS: [(&str, &[&str]); 9] = [
    ("file", &["file", "filename", "files", "filepath", "path", "drawing"]),
    ("quantity", &["quantity", "qty", "count", "copies", "pieces", "pcs", "amount"]),
    ("rotations", &["rotations", "rotation", "angles"]),
    ("units", &["units"]),
    ("scale", &["scale"]),
    ("mirror", &["mirror", "mirrored"]),
    ("may_mirror", &["maymirror"]),
    ("priority", &["priority"]),
    ("thickness", &["thickness"]),
];
/// A column with one of these in its heading would limit how a part is cut, so it must not be passed over.
const TELLING_WORDS: [(&str, &str); 4] =
    [("rotat", "rotations"), ("grain", "rotations"), ("orientation", "rotations"), ("mirror", "mirror")];
const SEPARATORS: [u8; 4] = *b",;\t|";

#[derive(Clone, Default)]
pub struct Row {
    pub line: u32,
    pub cells: Vec<String>,
}

pub struct Column {
    pub key: &'static str,
    /// What its heading has in brackets.
    pub unit: String,
    index: usize,
}

pub struct Columns {
    headings: Row,
    known: Vec<Column>,
}

/// The columns and the rows below them, by whichever separator and row give the most known headings.
pub fn split(text: &str, names_a_file: &dyn Fn(&str) -> bool) -> Option<(Columns, Vec<Row>)> {
    let with_headings = |separator: u8| {
        let mut rows = rows(text, separator);
        let candidates = rows.iter().map(Columns::headed_by).enumerate();
        let (place, mut columns) = candidates.rev().max_by_key(|(_, columns)| columns.known.len())?;
        let below = rows.split_off(place + 1);
        if columns.find("file").is_none() && columns.find("quantity").is_some() {
            // Headed "part", "name" or the like.
            let index = below.iter().find_map(|row| row.cells.iter().position(|cell| names_a_file(cell)))?;
            columns.known.push(Column { key: "file", unit: String::new(), index });
        }
        columns.find("file").is_some().then_some((columns, below))
    };
    let without_headings = |separator: u8| {
        let rows = rows(text, separator);
        let first = rows.iter().find(|row| row.cells.iter().any(|cell| !cell.is_empty()))?;
        let usual = HEADINGS.iter().take(if first.cells.len() == 1 { 1 } else { 3 });
        let headings = Row { line: 0, cells: usual.map(|(key, _)| key.to_string()).collect() };
        names_a_file(&first.cells[0]).then(|| (Columns::headed_by(&headings), rows))
    };
    let headed = SEPARATORS.into_iter().rev().filter_map(with_headings).max_by_key(|(columns, _)| columns.known.len());
    headed.or_else(|| SEPARATORS.into_iter().find_map(without_headings))
}

impl Columns {
    fn headed_by(row: &Row) -> Self {
        let mut headings = row.clone();
        headings.cells.truncate(row.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        let words: Vec<String> = headings.cells.iter().map(|cell| plain(cell)).collect();
        let column = |&(key, names): &(&'static str, &[&str])| {
            let index = names.iter().find_map(|name| words.iter().position(|word| word == name))?;
            let unit = headings.cells[index].split(['(', '[', ')', ']']).nth(1).unwrap_or_default();
            Some(Column { key, unit: unit.into(), index })
        };
        Self { known: HEADINGS.iter().filter_map(column).collect(), headings }
    }

    fn find(&self, key: &str) -> Option<&Column> {
        self.known.iter().find(|column| column.key == key)
    }

    pub fn line(&self) -> u32 {
        self.headings.line
    }

    /// A heading whose column would be lost in silence, and what to do about it.
    pub fn doubt(&self) -> Option<(&str, String)> {
        let cells = &self.headings.cells;
        let hint = |cell: &str| {
            let word = plain(cell);
            let mut missing = HEADINGS.iter().map(|(key, _)| *key).filter(|key| self.find(key).is_none());
            let telling = TELLING_WORDS.iter().find(|(part, key)| word.contains(part) && self.find(key).is_none());
            if let Some(twin) =
                self.known.iter().find(|column| cells.get(column.index).is_some_and(|it| plain(it) == word))
            {
                Some(format!("two columns give the {}: remove or rename one", twin.key))
            } else if let Some(key) = missing.find(|key| strsim::damerau_levenshtein(key, &word) <= key.len() / 6) {
                Some(suggest_name(cell, [key]))
            } else if let Some((_, key)) = telling {
                Some(format!("head it `{key}` if that is what it gives, or else remove it"))
            } else {
                self.find("quantity").is_none().then(|| "head the column of quantities `quantity`".into())
            }
        };
        let is_unknown = |index: usize| !self.known.iter().any(|column| column.index == index);
        let mut unknown = cells.iter().enumerate().filter(|(index, cell)| !cell.is_empty() && is_unknown(*index));
        unknown.find_map(|(_, cell)| Some((cell.as_str(), hint(cell)?)))
    }

    pub fn file_of<'a>(&self, row: &'a Row) -> &'a str {
        self.find("file").and_then(|column| row.cells.get(column.index)).map_or("", String::as_str)
    }

    pub fn is_repeated_in(&self, row: &Row) -> bool {
        let file = self.file_of(row);
        !file.is_empty() && file.eq_ignore_ascii_case(self.file_of(&self.headings))
    }

    /// Every heading, with the row's cell.
    pub fn headed<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = (&'a str, &'a str)> {
        let cells = row.cells.iter().map(String::as_str).chain(std::iter::repeat(""));
        self.headings.cells.iter().map(String::as_str).zip(cells).filter(|(heading, _)| !heading.is_empty())
    }

    /// Each known column's cell. None if the row has cells beyond the headings.
    pub fn cells_of(&self, row: &Row) -> Option<Vec<(&Column, String)>> {
        let width = self.headings.cells.len();
        // Angles typed with commas and no quotes spill over the end of the row.
        let spills = |column: &Column| column.key == "rotations" && column.index + 1 == width;
        let cell = |column: &Column| {
            let cells = row.cells.iter().skip(column.index).take(if spills(column) { usize::MAX } else { 1 });
            cells.map(String::as_str).collect::<Vec<_>>().join(" ").trim().to_string()
        };
        let fits = self.known.iter().any(spills) || row.cells.iter().skip(width).all(String::is_empty);
        fits.then(|| self.known.iter().map(|column| (column, cell(column))).collect())
    }
}

pub fn is_total(cell: &str) -> bool {
    !cell.contains('.') && ["total", "totals", "subtotal", "grandtotal", "sum"].contains(&plain(cell).as_str())
}

fn rows(text: &str, separator: u8) -> Vec<Row> {
    let mut reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let row = |record: csv::StringRecord| {
        // The reader's position is before any empty lines that it skipped.
        let line = record.position().map_or(0, |at| {
            at.line() as usize + text.bytes().skip(at.byte() as usize).take_while(|&byte| byte == b'\n').count()
        });
        Row {
            line: line as u32,
            cells: record.iter().map(|cell| cell.trim().trim_matches('"').trim().to_string()).collect(),
        }
    };
    reader.records().flatten().map(row).collect()
}

/// A heading's letters and digits, without its unit.
fn plain(cell: &str) -> String {
    let before_unit = if cell.ends_with([')', ']']) { cell.split(['(', '[']).next().unwrap_or_default() } else { cell };
    before_unit.to_lowercase().chars().filter(|letter| letter.is_alphanumeric()).collect()
}
