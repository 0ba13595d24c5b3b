//! Turns a template such as "{name} {copy:03}" into one copy's words.

use kerfline_sdk::*;

const BUILT_IN: [&str; 9] = ["name", "file", "part", "number", "copy", "quantity", "sheet", "material", "thickness"];
/// Before a heading, picks the column even where a built-in field has that name.
const COLUMN: &str = "column:";
const MOST_DIGITS: usize = 20;
/// No part has room for more characters than this.
const LONGEST_LABEL: usize = 1000;

/// Which of a part's copies this is. Each number counts from 1.
#[derive(Clone, Copy)]
pub struct Copy {
    number: f64,
    sheet: f64,
    copy: f64,
    pub is_turned_over: bool,
}

impl Copy {
    /// A part that has not been placed counts as the first of all.
    pub fn of(part: &Part) -> Self {
        match keys::COPY.get(part).as_deref() {
            Some(&[number, sheet, copy, turned, ..]) => Self { number, sheet, copy, is_turned_over: turned != 0.0 },
            _ => Self { number: 1.0, sheet: 1.0, copy: 1.0, is_turned_over: false },
        }
    }
}

enum Piece {
    Words(String),
    /// It is padded with zeros to `digits`.
    Field {
        name: String,
        digits: usize,
    },
}

pub struct Template(Vec<Piece>);

impl Template {
    pub fn parse(text: &str) -> Result<Self> {
        let refuse = |cause: &str| {
            let error = Diagnostic::error("bad-option", format!("the label's text {text:?} {cause}"));
            error.hint("write a field as in \"{name} {number}\", and a brace of its own twice")
        };
        if text.trim().is_empty() {
            return Err(refuse("is empty"));
        }
        let (mut pieces, mut rest) = (Vec::new(), text);
        while let Some(start) = rest.find(['{', '}']) {
            let (brace, after) = rest[start..].split_at(1);
            pieces.push(Piece::Words(rest[..start].into()));
            if let Some(after) = after.strip_prefix(brace) {
                pieces.push(Piece::Words(brace.into()));
                rest = after;
                continue;
            }
            let field = after.split_once('}').filter(|(field, _)| brace == "{" && !field.contains('{'));
            let (field, after) = field.ok_or_else(|| refuse("has a brace with no partner"))?;
            let padded = field.rsplit_once(":0").and_then(|(name, digits)| Some((name, digits.parse().ok()?)));
            let (name, digits) = padded.unwrap_or((field, 0));
            pieces.push(Piece::Field { name: name.trim().into(), digits: digits.min(MOST_DIGITS) });
            rest = after;
        }
        pieces.push(Piece::Words(rest.into()));
        Ok(Self(pieces))
    }

    /// With a warning for each field that may not give what the user means.
    pub fn words(&self, part: &Part, copy: Copy, setup: &Setup) -> Result<(String, Vec<Diagnostic>)> {
        let columns = keys::COLUMNS.get(part).unwrap_or_default();
        let mut fields = Fields { part, copy, setup, columns: columns.as_chunks().0, doubts: Vec::new() };
        let mut words = String::new();
        for piece in &self.0 {
            match piece {
                Piece::Words(own) => words += own,
                Piece::Field { name, digits } => match fields.value(name)? {
                    value if value.is_empty() => fields.doubt(
                        Diagnostic::warning("empty-field", format!("{} has nothing for {{{name}}}", part.label()))
                            .in_file(&part.file)
                            .hint("give it in the part list or the job, or take the field out of the label"),
                    ),
                    value => words += &format!("{value:0>digits$}"),
                },
            }
        }
        let mut words = words.trim().to_string();
        if words.chars().count() > LONGEST_LABEL {
            let cause = format!("the label of {} has more than {LONGEST_LABEL} characters", part.label());
            return Err(Diagnostic::error("too-large", cause).in_file(&part.file).hint("shorten its text"));
        }
        // A loose part has no top, so a stop tells 6 from 9.
        if words.contains(['6', '9']) && words.chars().all(|digit| "0689".contains(digit)) {
            words.push('.');
        }
        Ok((words, fields.doubts))
    }
}

struct Fields<'a> {
    part: &'a Part,
    copy: Copy,
    setup: &'a Setup,
    /// Each heading with its cell.
    columns: &'a [[String; 2]],
    doubts: Vec<Diagnostic>,
}

impl Fields<'_> {
    fn doubt(&mut self, warning: Diagnostic) {
        self.doubts.push(warning);
    }

    /// The heading as it is spelt, or else in any letter case and with any punctuation.
    fn cell(&self, name: &str) -> Option<String> {
        let plain = |text: &str| text.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "");
        let exact = self.columns.iter().find(|[heading, _]| heading == name);
        let alike =
            || self.columns.iter().find(|[heading, _]| !plain(name).is_empty() && plain(heading) == plain(name));
        exact.or_else(alike).map(|[_, cell]| cell.clone())
    }

    fn value(&mut self, name: &str) -> Result<String> {
        let value = match name.strip_prefix(COLUMN) {
            Some(heading) => self.cell(heading.trim()),
            None if BUILT_IN.contains(&name) => self.built_in(name),
            None => self.cell(name).or_else(|| self.built_in(&name.to_lowercase())),
        };
        value.ok_or_else(|| {
            let headings = self.columns.iter().map(|[heading, _]| heading.as_str());
            let cause = format!("the label's field {{{name}}} is neither built in nor a column of a part list");
            Diagnostic::error("bad-option", cause).hint(suggest_name(name, BUILT_IN.into_iter().chain(headings)))
        })
    }

    fn built_in(&mut self, name: &str) -> Option<String> {
        let Self { part, copy, setup, .. } = *self;
        let cell = self.cell(name).filter(|cell| !cell.is_empty());
        if cell.is_some() && ["part", "number", "copy", "sheet"].contains(&name) {
            let cause = format!("the label's {{{name}}} is counted by Kerfline, and is not the part list's column");
            let hint = format!("write {{{COLUMN}{name}}} for the column, or else give it another heading");
            self.doubt(Diagnostic::warning("ambiguous-field", cause).hint(hint));
        }
        Some(match name {
            // A list's column of files may be headed "name" too.
            "name" => keys::NAME
                .get(part)
                .or(cell.filter(|cell| !part.file.ends_with(&cell.replace('\\', "/"))))
                .unwrap_or_else(|| stem(&part.file).into()),
            "file" => stem(&part.file).into(),
            "part" => (u64::from(part.index) + 1).to_string(),
            "number" => copy.number.to_string(),
            "copy" => copy.copy.to_string(),
            "quantity" => part.demand.quantity.to_string(),
            "sheet" => copy.sheet.to_string(),
            "material" => cell.unwrap_or_else(|| setup.material.clone()),
            "thickness" => {
                let in_units = |it: f64| ((it / setup.machine.units.millimetres() * 1e3).round() / 1e3).to_string();
                cell.or(part.demand.thickness.or(setup.thickness).map(in_units)).unwrap_or_default()
            }
            _ => return None,
        })
    }
}

fn stem(file: &str) -> &str {
    let name = file.rsplit(['/', '\\']).next().unwrap_or(file);
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}

/// The words, broken at the space that is nearest their middle. None if they have no space, or have lines already.
pub fn on_two_lines(words: &str) -> Option<String> {
    let spaces = words.match_indices(' ').map(|(at, _)| at).filter(|_| !words.contains('\n'));
    let (first, second) = words.split_at(spaces.min_by_key(|at| at.abs_diff(words.len() / 2))?);
    Some(format!("{}\n{}", first.trim(), second.trim()))
}
