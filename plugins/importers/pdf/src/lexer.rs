//! Splits content into operators and their operands.

use crate::findings::damaged;
use hayro_syntax::object::{FromBytes, Name, Object};
use kerfline_import_support::parse_number;
use kerfline_sdk::Result;

#[derive(Clone, Copy)]
pub enum Token<'a> {
    Number(f64),
    /// A name, string, array or dictionary as it is written. Most are never needed, so they are parsed on demand.
    Other(&'a [u8]),
    Operator(&'a [u8]),
}

impl<'a> Token<'a> {
    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    pub fn object(&self) -> Option<Object<'a>> {
        if let Self::Other(bytes) = self { Object::from_bytes(bytes) } else { None }
    }

    pub fn name(&self) -> Option<Name<'a>> {
        self.object()?.into_name()
    }
}

/// The last `N` operands, if they are all numbers.
pub fn numbers<const N: usize>(operands: &[Token]) -> Option<[f64; N]> {
    let mut numbers = [0.0; N];
    for (number, operand) in numbers.iter_mut().zip(operands.last_chunk::<N>()?) {
        *number = operand.number()?;
    }
    Some(numbers)
}

pub struct Lexer<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0 }
    }

    /// The next operator. Its operands replace those in `operands`.
    pub fn instruction(&mut self, operands: &mut Vec<Token<'a>>) -> Result<Option<&'a [u8]>> {
        /// A list of characters in a font's map has up to 300.
        const MOST_OPERANDS: usize = 1 << 16;
        operands.clear();
        loop {
            match self.token()? {
                None => return Ok(None),
                Some(Token::Operator(operator)) => return Ok(Some(operator)),
                Some(_) if operands.len() == MOST_OPERANDS => return Err(damaged("its content holds no instructions")),
                Some(operand) => operands.push(operand),
            }
        }
    }

    pub fn token(&mut self) -> Result<Option<Token<'a>>> {
        self.skip_while(is_space);
        while self.peek() == Some(b'%') {
            self.skip_while(|byte| !matches!(byte, b'\r' | b'\n'));
            self.skip_while(is_space);
        }
        let start = self.at;
        let Some(first) = self.peek() else { return Ok(None) };
        self.at += 1;
        match first {
            b'/' => self.skip_while(|byte| !is_space(byte) && !b"()<>[]{}/%".contains(&byte)),
            b'(' | b'<' | b'[' => self.skip_nested(first)?,
            b'0'..=b'9' | b'+' | b'-' | b'.' => return Ok(Some(self.number(start))),
            _ => {
                // Some writers put no space between an operator and the next number.
                self.skip_while(|byte| first.is_ascii_alphabetic() && (byte.is_ascii_alphabetic() || byte == b'*'));
                if !matches!(&self.bytes[start..self.at], b"true" | b"false" | b"null") {
                    return Ok(Some(Token::Operator(&self.bytes[start..self.at])));
                }
            }
        }
        Ok(Some(Token::Other(&self.bytes[start..self.at])))
    }

    /// The data of a picture that stands in the content, after its `ID`. `length` is the least it has.
    pub fn picture(&mut self, length: usize) -> Result<&'a [u8]> {
        /// The end mark may also occur in the data, but is then seldom followed by this much plain text.
        const PLAIN_BYTES: usize = 10;
        let is_end = |at: &usize| {
            let Some(after) = self.bytes[*at..].strip_prefix(b"EI") else { return false };
            let is_plain = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
            let is_apart = length > 0 || is_space(self.bytes[at - 1]) || self.bytes[at - 1] == b'>';
            is_apart
                && after.first().is_none_or(u8::is_ascii_whitespace)
                && after.iter().take(PLAIN_BYTES).all(is_plain)
        };
        let end = (self.at.saturating_add(length).saturating_add(1)..self.bytes.len()).find(is_end);
        let end = end.ok_or_else(|| damaged("a picture in its content has no end"))?;
        Ok(&self.bytes[std::mem::replace(&mut self.at, end + 2) + 1..end])
    }

    fn peek(&self) -> Option<u8> {
        self.bytes.get(self.at).copied()
    }

    fn skip_while(&mut self, test: impl Fn(u8) -> bool) {
        while self.at < self.bytes.len() && test(self.bytes[self.at]) {
            self.at += 1;
        }
    }

    /// What is not a number comes back as an unknown operator.
    fn number(&mut self, start: usize) -> Token<'a> {
        self.skip_while(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'-'));
        // PDF has no exponents, but scripts write them.
        if let [b'e' | b'E', b'+' | b'-' | b'0'..=b'9', ..] = self.bytes[self.at..] {
            self.at += 2;
            self.skip_while(|byte| byte.is_ascii_digit());
        }
        let text = &self.bytes[start..self.at];
        parse_number(text).map_or(Token::Operator(text), Token::Number)
    }

    /// Passes over the rest of a string, array or dictionary.
    fn skip_nested(&mut self, first: u8) -> Result<()> {
        let (mut brackets, mut parentheses) = if first == b'(' { (0_usize, 1_usize) } else { (1, 0) };
        while brackets + parentheses > 0 {
            match self.peek().ok_or_else(|| damaged("a string or list in its content has no end"))? {
                b'(' => parentheses += 1,
                b')' if parentheses > 0 => parentheses -= 1,
                b'\\' if parentheses > 0 => self.at += 1,
                b'[' | b'<' if parentheses == 0 => brackets += 1,
                b']' | b'>' if parentheses == 0 => brackets -= 1,
                _ => {}
            }
            self.at += 1;
        }
        Ok(())
    }
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\n' | b'\r' | b'\t' | b'\x0c' | 0)
}
