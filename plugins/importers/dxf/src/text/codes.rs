//! Reads the codes within a text: signs such as `%%d`, and the formatting of an `MTEXT`.

use super::styles::{BOLD, font_of_file};
use crate::names::escaped;
use kerfline_evidence::lettering::Span;
use kerfline_sdk::extras::{Font, TextAlign};
use std::ops::RangeInclusive;

const UNDER: usize = 0;
const THROUGH: usize = 1;
const OVER: usize = 2;
/// A size or a width beyond this share of the text's own is a mistake.
const FACTORS: RangeInclusive<f64> = 1e-3..=1e3;
const STEEPEST_DEG: f64 = 85.0;
/// Between a fraction's bar and its halves, as a share of their size. The bar is the upper half's underline.
const FRACTION_GAP: f64 = 0.2;

/// A text without its codes.
pub struct Plain {
    pub content: String,
    pub spans: Vec<Span>,
}

struct Reader<'a> {
    rest: &'a str,
    plain: Plain,
    look: Span,
    /// The looks that closing braces go back to.
    outer: Vec<Span>,
    /// Of the text, in the drawing's unit. None: it is a single line, which has no formatting.
    height: Option<f64>,
    /// Where smaller letters stand beside larger ones: 0 at the bottom, a half in the middle, 1 at the top.
    level: f64,
}

pub fn slant(oblique_deg: f64) -> f64 {
    ((oblique_deg + 180.0).rem_euclid(360.0) - 180.0).clamp(-STEEPEST_DEG, STEEPEST_DEG).to_radians().tan()
}

pub fn read(text: &str, look: Span, height: Option<f64>) -> Plain {
    let plain = Plain { content: String::new(), spans: Vec::new() };
    let mut reader = Reader { rest: text, plain, look, outer: Vec::new(), height, level: 0.0 };
    while let Some(character) = reader.next() {
        reader.take(character);
    }
    reader.plain
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> Option<char> {
        let first = self.rest.chars().next()?;
        self.rest = &self.rest[first.len_utf8()..];
        Some(first)
    }

    fn skip(&mut self, start: &str) -> bool {
        self.rest.strip_prefix(start).map(|rest| self.rest = rest).is_some()
    }

    fn put(&mut self, character: char) {
        let Plain { content, spans } = &mut self.plain;
        self.look.start = spans.last().map_or(0, |last| last.start);
        if spans.last() != Some(&self.look) {
            spans.push(Span { start: content.len(), ..self.look.clone() });
        }
        content.push(if character == '\n' && self.height.is_none() { ' ' } else { character });
    }

    fn take(&mut self, character: char) {
        let is_formatted = self.height.is_some();
        match character {
            '%' if self.skip("%") => self.sign(),
            '^' if self.skip(" ") => self.put('^'),
            '^' if self.skip("I") => self.put('\t'),
            '^' if self.skip("J") => self.put('\n'),
            '^' if self.skip("M") => {}
            '\r' => {}
            '\\' => match escaped(self.rest) {
                Some((character, length)) => {
                    self.rest = &self.rest[length..];
                    self.put(character);
                }
                None if is_formatted => self.command(),
                None => self.put('\\'),
            },
            '{' if is_formatted => self.outer.push(self.look.clone()),
            // A paragraph's alignment outlasts the braces.
            '}' if is_formatted => {
                self.look = Span { align: self.look.align, ..self.outer.pop().unwrap_or_else(|| self.look.clone()) };
            }
            other => self.put(other),
        }
    }

    /// What follows `%%`.
    fn sign(&mut self) {
        if let Some(digits) = self.rest.get(..3).filter(|it| it.bytes().all(|byte| byte.is_ascii_digit())) {
            self.rest = &self.rest[digits.len()..];
            // CAD's stroke fonts keep their three signs here.
            let character = match digits.parse().unwrap_or_default() {
                127 => '°',
                128 => '±',
                129 => 'Ø',
                code => char::from_u32(code).unwrap_or_default(),
            };
            return self.put(character);
        }
        let before = self.rest;
        match self.next().map(|code| code.to_ascii_lowercase()) {
            Some('d') => self.put('°'),
            Some('p') => self.put('±'),
            Some('c') => self.put('Ø'),
            Some('%') => self.put('%'),
            Some('u') => self.look.lines[UNDER] ^= true,
            Some('k') => self.look.lines[THROUGH] ^= true,
            Some('o') => self.look.lines[OVER] ^= true,
            _ => {
                self.rest = before;
                "%%".chars().for_each(|it| self.put(it));
            }
        }
    }

    /// What follows a backslash.
    fn command(&mut self) {
        let Some(code) = self.next() else { return };
        match code {
            'P' | 'N' | 'X' => self.put('\n'),
            '~' => self.put('\u{a0}'),
            'L' | 'l' => self.look.lines[UNDER] = code == 'L',
            'K' | 'k' => self.look.lines[THROUGH] = code == 'K',
            'O' | 'o' => self.look.lines[OVER] = code == 'O',
            'f' | 'F' => self.look.font = font(self.argument(), &self.look.font),
            'H' => self.look.size = self.factor(self.look.size, self.height.unwrap_or(1.0)),
            'W' => self.look.width = self.factor(self.look.width, 1.0),
            'Q' => self.look.slant = slant(self.number().unwrap_or(0.0)),
            'A' => self.level = self.number().unwrap_or(0.0).clamp(0.0, 2.0) / 2.0,
            'C' | 'c' | 'T' => drop(self.factor(1.0, 1.0)),
            'p' => self.look.align = alignment(self.argument()).unwrap_or(self.look.align),
            'S' => self.fraction(),
            '\\' | '{' | '}' => self.put(code),
            _ => ['\\', code].into_iter().for_each(|it| self.put(it)),
        }
    }

    fn argument(&mut self) -> &'a str {
        let argument;
        (argument, self.rest) = self.rest.split_once(';').unwrap_or((self.rest, ""));
        argument
    }

    /// Its semicolon may be missing.
    fn number(&mut self) -> Option<f64> {
        let end = self.rest.find(|it: char| !it.is_ascii_digit() && !"+-.".contains(it)).unwrap_or(self.rest.len());
        let number;
        (number, self.rest) = self.rest.split_at(end);
        self.skip(";");
        number.parse().ok().filter(|number: &f64| number.is_finite())
    }

    /// A number of `unit`s, or with an `x` after it a multiple of `now`.
    fn factor(&mut self, now: f64, unit: f64) -> f64 {
        let before = self.rest;
        let number = self.number();
        let is_ended = before[..before.len() - self.rest.len()].ends_with(';');
        let is_relative = !is_ended && (self.skip("x;") || self.skip("X;") || self.skip("x"));
        let factor = number.map(|number| if is_relative { now * number } else { number / unit });
        factor.filter(|factor| FACTORS.contains(factor)).unwrap_or(now)
    }

    /// `1/2` has a bar, `1#2` a slash, and `+0.1^ -0.2` neither.
    fn fraction(&mut self) {
        let (mut halves, mut divider) = ([String::new(), String::new()], None);
        while let Some(character) = self.next().filter(|&it| it != ';') {
            let half = &mut halves[usize::from(divider.is_some())];
            match character {
                '\\' if escaped(self.rest).is_none() => half.extend(self.next()),
                '/' | '#' | '^' if divider.is_none() => {
                    divider = Some(character);
                    let _ = character == '^' && self.skip(" ");
                }
                other => half.push(other),
            }
        }
        let (own, size) = (self.look.clone(), self.look.size);
        let [upper, lower] = halves.map(|half| read(&half, own.clone(), None).content);
        let Some(divider) = divider else { return upper.chars().for_each(|it| self.put(it)) };
        // Its halves are made smaller just before it, within braces.
        let around = self.outer.last().map_or(1.0, |outer| outer.size);
        let (half, gap) = ((1.0 + FRACTION_GAP) * size, FRACTION_GAP * size);
        let bar = half + self.level * (around - 2.0 * half);
        let is_stacked = !upper.is_empty();
        let parts = match divider {
            '#' => vec![(&*upper, around - size, false), ("/", (around - size) / 2.0, false), (&*lower, 0.0, false)],
            // A raised or a lowered figure.
            '^' if lower.is_empty() || upper.is_empty() => {
                vec![(&*upper, around - size / 2.0, false), (&*lower, -size / 2.0, false)]
            }
            _ => vec![(&*upper, bar + gap, false), (&*lower, bar - half, is_stacked)],
        };
        let longer = usize::from(lower.chars().count() > upper.chars().count());
        for (index, (text, rise, is_stacked)) in parts.into_iter().enumerate() {
            self.look = Span { rise, is_stacked, lines: [false; 3], ..own.clone() };
            self.look.lines[[UNDER, OVER][longer]] = divider == '/' && index == longer;
            // So that no line is broken within it.
            text.chars().for_each(|it| self.put(if it == ' ' { '\u{a0}' } else { it }));
        }
        self.look = own;
    }
}

/// As in `Arial|b1|i0|c0|p34`.
fn font(argument: &str, now: &Font) -> Font {
    let mut fields = argument.split('|');
    let mut font = fields.next().filter(|name| !name.is_empty()).map_or_else(|| now.clone(), font_of_file);
    for field in fields {
        match field {
            "b0" | "b1" => font.weight = if field == "b1" { BOLD } else { Font::REGULAR },
            "i0" | "i1" => font.italic = field == "i1",
            _ => {}
        }
    }
    font
}

/// From a paragraph's settings, as in `xi-3,l3,qc`. None if they do not say.
fn alignment(settings: &str) -> Option<Option<TextAlign>> {
    Some(match settings.split_once('q')?.1.chars().next()? {
        'l' | 'j' | 'd' => Some(TextAlign::Start),
        'c' => Some(TextAlign::Middle),
        'r' => Some(TextAlign::End),
        _ => None,
    })
}
