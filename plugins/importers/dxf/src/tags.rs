//! Splits a file into tags (a group code and its value), and those into records.

use crate::binary;
use kerfline_import_support::{excerpt, parse_number};
use kerfline_sdk::{Diagnostic, Result};

/// The codes of what a text says.
pub const WORDING: [i32; 2] = [1, 3];
const COMMENT: i32 = 999;
/// Starts an object embedded in an entity, whose codes would be mistaken for the entity's own.
const EMBEDDED_OBJECT: i32 = 101;
const FIRST_EXTENDED_DATA: i32 = 1000;

#[derive(Clone, Copy, Debug)]
pub enum Value<'a> {
    /// Not yet decoded, and trimmed unless it may be the wording of a text.
    Text(&'a [u8]),
    Number(f64),
}

#[derive(Clone, Copy, Debug)]
pub struct Tag<'a> {
    pub code: i32,
    pub value: Value<'a>,
    /// Of the code; 0 in a binary file.
    pub line: u32,
}

impl<'a> Tag<'a> {
    pub fn text(&self) -> &'a [u8] {
        self.untrimmed().trim_ascii()
    }

    pub fn untrimmed(&self) -> &'a [u8] {
        match self.value {
            Value::Text(text) => text,
            Value::Number(_) => b"",
        }
    }

    #[inline]
    pub fn number(&self) -> Result<f64> {
        self.finite().ok_or_else(|| self.not_a_number())
    }

    /// For flags and table values, where nonsense is not worth a refusal.
    #[inline]
    pub fn integer(&self) -> Option<i32> {
        self.finite().map(|number| number as i64 as i32)
    }

    #[inline]
    fn finite(&self) -> Option<f64> {
        match self.value {
            Value::Text(text) => parse_number(text),
            Value::Number(number) => number.is_finite().then_some(number),
        }
    }

    #[cold]
    fn not_a_number(&self) -> Diagnostic {
        let shown = match self.value {
            Value::Text(text) => excerpt(text),
            Value::Number(number) => number.to_string(),
        };
        Diagnostic::error("bad-number", format!("`{shown}` (group code {}) is not a finite number", self.code))
            .on_line(if self.line > 0 { self.line + 1 } else { 0 })
            .hint("redraw or delete that entity (AUDIT in a CAD program finds it), and export the drawing again")
    }
}

/// A tag with code 0, and those that follow it.
#[derive(Default)]
pub struct Record<'a> {
    pub kind: &'a [u8],
    pub line: u32,
    pub tags: Vec<Tag<'a>>,
    /// Those of its embedded object and its extended data, where they matter.
    pub more: Vec<Tag<'a>>,
}

impl<'a> Record<'a> {
    pub fn find(&self, code: i32) -> Option<&Tag<'a>> {
        self.tags.iter().find(|tag| tag.code == code)
    }

    pub fn text(&self, code: i32) -> &'a [u8] {
        self.find(code).map_or(b"", Tag::text)
    }

    pub fn integer(&self, code: i32) -> Option<i32> {
        self.find(code)?.integer()
    }

    pub fn flags(&self) -> i32 {
        self.integer(70).unwrap_or(0)
    }

    pub fn number_or(&self, code: i32, default: f64) -> Result<f64> {
        self.find(code).map_or(Ok(default), Tag::number)
    }
}

pub struct Records<'a> {
    tags: Tags<'a>,
    /// The first tag of the next record.
    ahead: Option<Tag<'a>>,
}

enum Tags<'a> {
    Text(TextTags<'a>),
    Binary(binary::Tags<'a>),
}

impl<'a> Records<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let tags = binary::Tags::new(bytes).map_or_else(|| Tags::Text(TextTags::new(bytes)), Tags::Binary);
        Self { tags, ahead: None }
    }

    pub fn bytes_left(&self) -> usize {
        match &self.tags {
            Tags::Text(tags) => tags.rest.len(),
            Tags::Binary(tags) => tags.bytes_left(),
        }
    }

    /// Fills `record` with the next one. False at the end of the file.
    pub fn read(&mut self, record: &mut Record<'a>) -> Result<bool> {
        record.tags.clear();
        record.more.clear();
        while self.ahead.is_none() {
            let Some(tag) = self.next_tag()? else { return Ok(false) };
            self.ahead = (tag.code == 0).then_some(tag);
        }
        if let Some(first) = self.ahead.take() {
            (record.kind, record.line) = (first.text(), first.line);
        }
        // Anything may follow the end marker, even on its own line.
        if record.kind.get(..3).is_some_and(|start| start.eq_ignore_ascii_case(b"EOF")) {
            record.kind = b"EOF";
            return Ok(true);
        }
        let mut embedded = false;
        while let Some(tag) = self.next_tag()? {
            match tag.code {
                0 => {
                    self.ahead = Some(tag);
                    break;
                }
                EMBEDDED_OBJECT => embedded = true,
                COMMENT => {}
                code if embedded || code >= FIRST_EXTENDED_DATA => {
                    record.more.extend(matches!(record.kind, b"STYLE" | b"ATTRIB" | b"ATTDEF").then_some(tag));
                }
                _ => record.tags.push(tag),
            }
        }
        Ok(true)
    }

    #[inline]
    fn next_tag(&mut self) -> Result<Option<Tag<'a>>> {
        match &mut self.tags {
            Tags::Text(tags) => tags.next_tag(),
            Tags::Binary(tags) => Ok(tags.next_tag()),
        }
    }
}

struct TextTags<'a> {
    rest: &'a [u8],
    /// What ends a line besides a line feed: a carriage return, in files that use one alone.
    line_end: u8,
    line: u32,
    last_code: Option<i32>,
}

impl<'a> TextTags<'a> {
    fn new(bytes: &'a [u8]) -> Self {
        /// MS-DOS programs end a file with this.
        const CONTROL_Z: u8 = 0x1a;
        let end = bytes.iter().rposition(|&byte| byte != CONTROL_Z && byte != 0).map_or(0, |last| last + 1);
        let first_line = bytes.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let line_end = if first_line.trim_ascii().contains(&b'\r') { b'\r' } else { b'\n' };
        Self { rest: &bytes[..end], line_end, line: 0, last_code: None }
    }

    #[inline]
    fn next_line(&mut self) -> Option<&'a [u8]> {
        if self.rest.is_empty() {
            return None;
        }
        let end = self.rest.iter().position(|&byte| byte == b'\n' || byte == self.line_end);
        let (line, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = match rest {
            [b'\r', b'\n', rest @ ..] | [_, rest @ ..] => rest,
            [] => rest,
        };
        self.line = self.line.saturating_add(1);
        Some(line.trim_ascii())
    }

    #[inline]
    fn next_tag(&mut self) -> Result<Option<Tag<'a>>> {
        while let Some(text) = self.next_line() {
            let Some(code) = group_code(text) else {
                // Some programs leave line breaks in text and comments.
                if text.is_empty() || matches!(self.last_code, Some(304 | COMMENT | FIRST_EXTENDED_DATA)) {
                    continue;
                }
                return Err(self.not_a_code(text));
            };
            self.last_code = Some(code);
            let line = self.line;
            let text = if WORDING.contains(&code) { self.wording() } else { self.next_line() };
            return Ok(text.map(|text| Tag { code, value: Value::Text(text), line }));
        }
        Ok(None)
    }

    /// With its spaces, and with the lines that a line break within it has made.
    fn wording(&mut self) -> Option<&'a [u8]> {
        let all = self.rest;
        self.next_line()?;
        let mut ahead = Self { ..*self };
        while let Some(text) = ahead.next_line().filter(|text| group_code(text).is_none()) {
            if !text.is_empty() {
                *self = Self { ..ahead };
            }
        }
        let text = &all[..all.len() - self.rest.len()];
        Some(&text[..text.iter().rposition(|byte| !b"\r\n".contains(byte)).map_or(0, |last| last + 1)])
    }

    #[cold]
    fn not_a_code(&self, text: &[u8]) -> Diagnostic {
        let found = format!("`{}` stands where a group code should", excerpt(text));
        let diagnostic = match self.last_code {
            None => Diagnostic::error("wrong-format", format!("this is not a DXF file: {found}")),
            Some(_) => Diagnostic::error("damaged-file", format!("the file is damaged: {found}")),
        };
        diagnostic.on_line(self.line).hint("export the drawing as DXF again")
    }
}

#[inline]
fn group_code(text: &[u8]) -> Option<i32> {
    let (sign, digits) = text.strip_prefix(b"-").map_or((1, text), |digits| (-1, digits));
    if !(1..=4).contains(&digits.len()) {
        return None;
    }
    digits.iter().try_fold(0, |code, byte| byte.is_ascii_digit().then(|| code * 10 + sign * i32::from(byte - b'0')))
}
