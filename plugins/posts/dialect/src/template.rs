//! Parses the templates that say what is written at each event.

use crate::codes::is_call;
use crate::document::{Data, Entry, fault};
use crate::{Measure, Quantity};
use kerfline_sdk::Result;

macro_rules! events {
    ($($text:literal => $case:ident,)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Event { $($case),+ }

        impl Event {
            pub const NAMES: &[(&str, Event)] = &[$(($text, Self::$case)),+];
        }
    };
}

events! {
    "header" => Header,
    "tool_change" => ToolChange,
    "spindle_on" => SpindleOn,
    "air_on" => AirOn,
    "part_start" => PartStart,
    "cut_start" => CutStart,
    "touch_off" => TouchOff,
    "pierce" => Pierce,
    "pierced" => Pierced,
    "scan_on" => ScanOn,
    "scan_off" => ScanOff,
    "marker_select" => MarkerSelect,
    "marker_on" => MarkerOn,
    "marker_off" => MarkerOff,
    "torch_select" => TorchSelect,
    "splines_on" => SplinesOn,
    "splines_off" => SplinesOff,
    "slow_down" => SlowDown,
    "full_speed" => FullSpeed,
    "overburn" => Overburn,
    "cut_end" => CutEnd,
    "overburn_end" => OverburnEnd,
    "air_off" => AirOff,
    "spindle_off" => SpindleOff,
    "footer" => Footer,
}

/// A sum of named values and a constant.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Expression {
    /// Each name with its sign, 1 or -1.
    pub terms: Vec<(f64, String)>,
    pub constant: f64,
    /// The unit that the constant was written with.
    pub(crate) constant_measure: Option<Measure>,
    /// Pads a whole number with zeros to this many digits.
    pub digits: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    Literal(String),
    Value(Expression),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Condition {
    pub name: String,
    pub wanted: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Line {
    /// Where it stands in the user's file; 0 in a standard dialect.
    pub source_line: u32,
    pub conditions: Vec<Condition>,
    /// The line is a dwell of this length, in place of `code`.
    pub dwell: Option<Expression>,
    pub code: Vec<Piece>,
    pub comment: Vec<Piece>,
}

/// The lines of `entry`, with `inherited` in place of `{inherited}`.
pub(crate) fn parse(entry: &Entry, inherited: &[Line], is_users: bool) -> Result<Vec<Line>> {
    let texts = if let Data::List(items) = &entry.data { items } else { std::slice::from_ref(entry) };
    let mut lines = Vec::new();
    for item in texts {
        for (number, text) in (item.text_line..).zip(item.text()?.lines()) {
            let (conditions, text) = conditions(text.trim());
            let source_line = if is_users { number } else { 0 };
            if text == "{inherited}" {
                let guarded =
                    |old: &Line| Line { conditions: [&conditions[..], &old.conditions].concat(), ..old.clone() };
                lines.extend(inherited.iter().map(guarded));
            } else if !text.is_empty() {
                lines.push(Line { source_line, conditions, ..line(text, number)? });
            } else if !conditions.is_empty() {
                return Err(fault(number, "nothing follows this condition")
                    .hint("a condition holds for the rest of its own line, as in {if air}M8"));
            }
        }
    }
    Ok(lines)
}

fn conditions(mut text: &str) -> (Vec<Condition>, &str) {
    let mut conditions = Vec::new();
    while let Some((test, rest)) = text.strip_prefix("{if ").and_then(|rest| rest.split_once('}')) {
        let negated = test.trim().strip_prefix("not ");
        conditions.push(Condition { name: negated.unwrap_or(test).trim().into(), wanted: negated.is_none() });
        text = rest.trim_start();
    }
    (conditions, text)
}

fn line(text: &str, number: u32) -> Result<Line> {
    // A bracket right after a call's name holds its arguments.
    let has_arguments = is_call(text) && text.find('(').is_some_and(|at| !text[..at].contains(' '));
    let marks: &[char] = if has_arguments { &[';'] } else { &['(', ';'] };
    let (code, comment) = match text.find(marks).map(|at| text.split_at(at)) {
        None => (text, ""),
        Some((code, rest)) if rest.starts_with(';') => (code, &rest[1..]),
        Some((code, rest)) => {
            let inner = rest[1..].strip_suffix(')').ok_or_else(|| {
                fault(number, "a comment must close at the end of its line").hint("end the line with `)`")
            })?;
            (code, inner)
        }
    };
    if let Some(odd) = code.chars().find(|&character| !character.is_ascii_graphic() && !" \t".contains(character)) {
        return Err(fault(number, format!("{odd:?} cannot stand in G-code")).hint("type the line again in plain ASCII"));
    }
    let (code, comment) = (code.trim().replace('\t', " "), pieces(comment.trim(), number)?);
    Ok(match code.strip_prefix("{dwell ").and_then(|rest| rest.strip_suffix('}')) {
        Some(time) => Line { dwell: Some(expression(time, number)?), comment, ..Line::default() },
        None => Line { code: pieces(&code, number)?, comment, ..Line::default() },
    })
}

fn pieces(mut text: &str, number: u32) -> Result<Vec<Piece>> {
    let mut pieces = Vec::new();
    while !text.is_empty() {
        let (literal, rest) = text.split_at(text.find(['{', '}']).unwrap_or(text.len()));
        if !literal.is_empty() {
            pieces.push(Piece::Literal(literal.into()));
        }
        if rest.is_empty() {
            break;
        }
        let (inner, after) = rest.strip_prefix('{').and_then(|rest| rest.split_once('}')).ok_or_else(|| {
            fault(number, "the braces on this line do not pair up").hint("write a value like Z{pierce_height}")
        })?;
        pieces.push(Piece::Value(expression(inner, number)?));
        text = after;
    }
    Ok(pieces)
}

fn expression(text: &str, number: u32) -> Result<Expression> {
    const MOST_DIGITS: usize = 9;
    let unreadable = || {
        let hint = match text.split_whitespace().next() {
            Some("if") => "a condition stands at the start of its line",
            Some("dwell" | "inherited") => "{dwell TIME} and {inherited} each take a line of their own",
            _ => "write a name or a sum, such as {cut_height} or {clearance + 10 mm}",
        };
        fault(number, format!("`{{{text}}}` cannot be read")).hint(hint)
    };
    let (sum, digits) = text.split_once(':').unwrap_or((text, "0"));
    let digits = digits.trim().parse().ok().filter(|&digits| digits <= MOST_DIGITS).ok_or_else(unreadable)?;
    let mut expression = Expression { digits, ..Expression::default() };
    let signed = sum.trim().replace('-', "+-");
    for term in signed.strip_prefix('+').unwrap_or(&signed).split('+').map(str::trim) {
        let (sign, term) = term.strip_prefix('-').map_or((1.0, term), |rest| (-1.0, rest.trim()));
        if let Some(Quantity::Number(amount, measure)) = Quantity::number(term) {
            if expression.constant_measure.replace(measure).is_some() {
                return Err(unreadable());
            }
            expression.constant = sign * amount;
        } else if !term.is_empty() && term != "inherited" && term.chars().all(|c| c.is_alphanumeric() || c == '_') {
            expression.terms.push((sign, term.into()));
        } else {
            return Err(unreadable());
        }
    }
    Ok(expression)
}

impl Line {
    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expression> {
        values(&self.code).chain(values(&self.comment)).chain(&self.dwell)
    }

    /// Each G or M code's letter and ten times its number, unless a value gives some of its digits.
    pub(crate) fn codes(&self) -> Vec<(u8, u32)> {
        let literal = |piece: &Piece| if let Piece::Literal(text) = piece { text.to_uppercase() } else { "?".into() };
        let text: String = self.code.iter().map(literal).collect();
        let code = |(at, letter): (usize, &str)| {
            let digits = text[at + 1..].split(|next: char| next.is_ascii_alphabetic() || next == ' ').next()?;
            Some((letter.as_bytes()[0], (digits.parse::<f64>().ok()? * 10.0).round() as u32))
        };
        text.match_indices(['G', 'M']).filter_map(code).collect()
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let terms = self.expressions().flat_map(|expression| &expression.terms).map(|(_, name)| name.as_str());
        terms.chain(self.conditions.iter().map(|condition| condition.name.as_str()))
    }
}

pub(crate) fn values(pieces: &[Piece]) -> impl Iterator<Item = &Expression> {
    pieces.iter().filter_map(|piece| if let Piece::Value(expression) = piece { Some(expression) } else { None })
}
