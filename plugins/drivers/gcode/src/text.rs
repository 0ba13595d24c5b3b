//! A line's text: comments taken out, words picked apart, and numbers written.

use crate::Family;
use kerfline_sdk::{Diagnostic, Result};

#[derive(Clone, Copy)]
pub struct Word<'a> {
    pub letter: u8,
    /// 0 for one of Marlin's flags, which have no number.
    pub value: f64,
    pub text: &'a str,
}

impl Word<'_> {
    /// Ten times the number of a G or M code.
    pub fn code(&self, letter: u8) -> Option<u32> {
        (self.letter == letter).then(|| (self.value * 10.0).round() as u32)
    }
}

/// The command alone. It is empty if nothing is to be sent.
pub fn strip(line: &str, family: Family) -> Result<String> {
    let (mut command, mut in_comment) = (String::with_capacity(line.len()), false);
    // Slicers put the names of files in these.
    let is_label = family == Family::Marlin && ["M117 ", "M118 ", "M486 "].iter().any(|code| line.starts_with(code));
    for letter in line.chars() {
        match letter {
            _ if in_comment => in_comment = letter != ')',
            '(' => in_comment = true,
            ';' => break,
            '*' if family == Family::Marlin => break,
            '\t' => command.push(' '),
            '?' | '!' | '~' if family == Family::Grbl => return Err(stray(letter)),
            ' '..='~' => command.push(letter),
            _ if is_label => command.push('_'),
            _ => return Err(stray(letter)),
        }
    }
    let mut command = command.trim();
    if family == Family::Marlin
        && let Some(numbered) = command.strip_prefix('N')
    {
        // The driver numbers the lines itself.
        command = numbered.trim_start_matches(|letter: char| letter.is_ascii_digit()).trim_start();
    }
    Ok(if command == "%" { String::new() } else { command.into() })
}

fn stray(letter: char) -> Diagnostic {
    let message = format!("{letter:?} stands outside a comment, where the controller could take it for a command");
    Diagnostic::error("program-refused", message).hint("remove it, and save the program as plain text")
}

/// The words of a stripped line. None if it is not made of words.
pub fn words(line: &str, family: Family) -> Option<Vec<Word<'_>>> {
    let (mut words, mut rest) = (Vec::new(), line.trim_start_matches(['/', ' ']));
    while let Some(letter) = rest.bytes().next() {
        let length = 1 + rest.bytes().skip(1).take_while(|byte| b"0123456789.+- ".contains(byte)).count();
        let (text, after) = rest.split_at_checked(length).filter(|_| letter.is_ascii_alphabetic())?;
        let value = match text[1..].trim() {
            // The message may begin with a number.
            digits if family == Family::Marlin && words.is_empty() && letter == b'M' => {
                digits.split(' ').next()?.parse().ok()?
            }
            "" if family == Family::Marlin && !words.is_empty() => 0.0,
            number => number.parse().or_else(|_| number.replace(' ', "").parse()).ok()?,
        };
        let word = Word { letter: letter.to_ascii_uppercase(), value, text: text.trim_end() };
        words.push(Some(word).filter(|word| word.value.abs() < LARGEST_NUMBER)?);
        if family == Family::Marlin && matches!(word.code(b'M'), Some(0 | 10 | 1150 | 1170 | 1180 | 4860 | 8620..=8629))
        {
            // A message or a name follows.
            break;
        }
        rest = after;
    }
    Some(words)
}

const LARGEST_NUMBER: f64 = 1e9;

pub fn value(words: &[Word], letter: u8) -> Option<f64> {
    words.iter().find(|word| word.letter == letter).map(|word| word.value)
}

pub fn number(value: f64) -> String {
    let text = format!("{value:.5}");
    match text.trim_end_matches('0').trim_end_matches('.') {
        "-0" => "0".into(),
        short => short.into(),
    }
}

/// The line of these words, with `by` added to those of its X, Y and Z that it has.
pub fn shifted(words: &[Word], by: [f64; 3]) -> String {
    let text = |word: &Word| match b"XYZ".iter().position(|axis| *axis == word.letter).map(|axis| by[axis]) {
        Some(by) if by != 0.0 => format!("{}{}", char::from(word.letter), number(word.value + by)),
        _ => word.text.into(),
    };
    words.iter().map(text).collect::<Vec<_>>().join(" ")
}

/// The line of these words, without those that name a tool, change it or pause.
pub fn without_change(words: &[Word]) -> String {
    let is_kept = |word: &&Word| word.letter != b'T' && !matches!(word.code(b'M'), Some(0 | 60));
    words.iter().filter(is_kept).map(|word| word.text).collect::<Vec<_>>().join(" ")
}

/// Whether a stripped line is `M0` and no more.
pub fn is_pause(line: &str, family: Family) -> bool {
    let words = words(line, family).unwrap_or_default();
    words.iter().filter(|word| word.letter != b'N').map(|word| word.code(b'M')).eq([Some(0)])
}

/// A code as programs write it, from ten times its number.
pub fn code(letter: char, tenths: u32) -> String {
    format!("{letter}{}", f64::from(tenths) / 10.0)
}

/// The name in a comment such as `(Part 3 bracket.dxf)`.
pub fn part_name(line: &str) -> Option<&str> {
    comment_on("part", line)
}

/// The number in a comment such as `(Tool 2 fine diameter 1.5)`, and what follows it.
pub fn tool_comment(line: &str) -> Option<(u32, &str)> {
    let (number, rest) = comment_on("tool", line)?.split_once(' ')?;
    Some((number.parse().ok()?, rest.trim()))
}

/// The rest of a line that is a comment whose first word is `subject`.
fn comment_on<'a>(subject: &str, line: &'a str) -> Option<&'a str> {
    let comment = line.trim().strip_prefix(['(', ';'])?.trim_end_matches(')').trim();
    let (first, name) = comment.split_once(' ')?;
    first.eq_ignore_ascii_case(subject).then_some(name)
}

/// The words that zero `axes`, such as " X0 Y0".
pub fn zeros(axes: &str) -> String {
    let axes = axes.to_ascii_uppercase();
    "XYZ".chars().filter(|&axis| axes.contains(axis)).map(|axis| format!(" {axis}0")).collect()
}

/// The words of a relative move in millimetres, such as " X10 F600".
pub fn jog_words(jog: kerfline_sdk::Jog) -> String {
    let words = [('X', jog.by.x), ('Y', jog.by.y), ('Z', jog.by.z), ('F', jog.feed)];
    words.iter().filter(|(_, by)| *by != 0.0).map(|&(letter, by)| format!(" {letter}{}", number(by))).collect()
}
