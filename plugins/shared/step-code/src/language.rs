//! The grammar of one line of step code.

use crate::refused;
use crate::scale::Steps;
use kerfline_sdk::Result;

/// A parameter has up to nine digits.
pub const MOST_STEPS: i64 = 999_999_999;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Statement {
    Test,
    Relay(bool),
    AskPosition,
    Zero,
    /// Z first, then X and Y together.
    Line(Steps),
    /// All three axes at once.
    Diagonal(Steps),
    /// Z first, then along the arc through a point.
    Arc(Steps, [i64; 2]),
    /// By way of the top switch.
    Height(i64),
    /// Milliseconds.
    Wait(i64),
    Home,
    End,
    Step {
        axis: usize,
        way: i64,
    },
    Release,
}

/// What a comment tells the computer. The protocol has no commands for these.
#[derive(Clone, Debug, PartialEq)]
pub enum Directive<'a> {
    Scale(Vec<f64>),
    /// The height of the material's top, in steps.
    Top(i64),
    Feed(f64),
    PlungeFeed(f64),
    Part(&'a str),
}

pub fn parse(line: &str) -> Result<(Option<Statement>, Option<Directive<'_>>)> {
    let (command, comment) = line.split_once("//").unwrap_or((line, ""));
    let command = command.trim_start_matches('\u{feff}').trim_ascii();
    Ok(((!command.is_empty()).then(|| statement(command)).transpose()?, directive(comment.trim_ascii())?))
}

fn quoted(text: &str) -> String {
    const LONGEST_QUOTE: usize = 40;
    format!("`{}`", text.chars().take(LONGEST_QUOTE).flat_map(char::escape_debug).collect::<String>())
}

fn statement(command: &str) -> Result<Statement> {
    if command.contains([' ', '\t']) {
        let hint = "write one command a line with no spaces in it, and begin comments with `//`";
        return refused(format!("{} has a space in it", quoted(command)), hint);
    }
    let (letter, rest) = command.split_at(command.ceil_char_boundary(1));
    let malformed = |example: &str| {
        let hint = format!("write whole numbers, each before its letter and in this order: `{example}`");
        refused(format!("{} has missing, surplus or misplaced parameters", quoted(command)), &hint)
    };
    let plain = match letter {
        "L" => return parameters(rest, b"XYZ").map(Statement::Line).map_or_else(|| malformed("L1234X5678Y4321Z"), Ok),
        "D" => {
            return parameters(rest, b"XYZ").map(Statement::Diagonal).map_or_else(|| malformed("D1234X5678Y4321Z"), Ok);
        }
        "O" => {
            let arc = parameters(rest, b"XYZIJ").map(|[x, y, z, i, j]| Statement::Arc([x, y, z], [i, j]));
            return arc.map_or_else(|| malformed("O200X0Y34Z100I100J"), Ok);
        }
        "V" => return parameters(rest, b"V").map(|[z]| Statement::Height(z)).map_or_else(|| malformed("V823V"), Ok),
        "W" => {
            let wait = parameters(rest, b"W").filter(|&[time]| time >= 0).map(|[time]| Statement::Wait(time));
            return wait.map_or_else(|| malformed("W1500W"), Ok);
        }
        "T" => Statement::Test,
        "R" | "E" => Statement::Relay(letter == "R"),
        "P" => Statement::AskPosition,
        "A" => Statement::Zero,
        "Q" => Statement::Home,
        "S" => Statement::End,
        "0" => Statement::Release,
        "1" | "2" => Statement::Step { axis: 1, way: if letter == "2" { 1 } else { -1 } },
        "3" | "4" => Statement::Step { axis: 0, way: if letter == "4" { 1 } else { -1 } },
        "5" | "6" => Statement::Step { axis: 2, way: if letter == "6" { 1 } else { -1 } },
        _ => {
            let hint =
                "commands begin with one of T R E P A L O D V W Q S or 0 to 6, in a file of plain ASCII or UTF-8";
            return refused(format!("{} is not step code", quoted(command)), hint);
        }
    };
    if !rest.is_empty() {
        return refused(
            format!("`{letter}` takes no parameters, but the line is {}", quoted(command)),
            "write one command a line",
        );
    }
    Ok(plain)
}

/// Whole numbers, each followed by its letter, and nothing else.
pub fn parameters<const N: usize>(mut text: &str, letters: &[u8; N]) -> Option<[i64; N]> {
    let mut values = [0; N];
    for (value, &letter) in values.iter_mut().zip(letters) {
        let (number, rest) = text.split_once(char::from(letter)).filter(|(number, _)| !number.starts_with('+'))?;
        *value = number.parse().ok().filter(|value| (-MOST_STEPS..=MOST_STEPS).contains(value))?;
        text = rest;
    }
    text.is_empty().then_some(values)
}

fn directive(comment: &str) -> Result<Option<Directive<'_>>> {
    const FEEDS: std::ops::RangeInclusive<f64> = 0.1..=1e6;
    let (name, rest) = comment.split_once([' ', '\t']).map_or((comment, ""), |(name, rest)| (name, rest.trim_ascii()));
    let feed = || rest.parse().ok().filter(|feed| FEEDS.contains(feed));
    let (directive, example) = match name {
        "Part" => return Ok(Some(Directive::Part(rest))),
        "@feed" => (feed().map(Directive::Feed), "1000"),
        "@plunge" => (feed().map(Directive::PlungeFeed), "300"),
        "@top" => (rest.parse().ok().filter(|top| (0..=MOST_STEPS).contains(top)).map(Directive::Top), "617"),
        "@steps" => {
            let figures = rest.split_ascii_whitespace().map(|figure| figure.parse().ok()).collect::<Option<Vec<_>>>();
            (figures.filter(|figures| figures.len() == 3).map(Directive::Scale), "68.57 68.57 68.57")
        }
        _ => return Ok(None),
    };
    match directive {
        None => {
            refused(format!("{} has no usable value", quoted(comment)), &format!("write it like `// {name} {example}`"))
        }
        directive => Ok(directive),
    }
}
