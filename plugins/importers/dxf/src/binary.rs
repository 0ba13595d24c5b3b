//! The tags of binary DXF.

use crate::tags::{Tag, Value};

pub const SENTINEL: &[u8] = b"AutoCAD Binary DXF\r\n\x1a\0";

pub struct Tags<'a> {
    rest: &'a [u8],
    /// Group codes take two bytes from R13 on, and one before.
    wide_codes: bool,
}

impl<'a> Tags<'a> {
    /// None if the file is not binary DXF.
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        let rest = bytes.strip_prefix(SENTINEL)?;
        Some(Self { rest, wide_codes: matches!(rest, [0, 0, ..] | [0xe7, 0x03, ..]) })
    }

    pub fn bytes_left(&self) -> usize {
        self.rest.len()
    }

    /// None where the bytes run out.
    pub fn next_tag(&mut self) -> Option<Tag<'a>> {
        /// Announces a two-byte code in a file of one-byte codes.
        const ESCAPE: u8 = 255;
        let narrow = if self.wide_codes { ESCAPE } else { self.take::<1>()?[0] };
        let code = if narrow == ESCAPE { i16::from_le_bytes(self.take()?).into() } else { narrow.into() };
        let value = match code {
            10..=59 | 110..=149 | 210..=239 | 460..=469 | 1010..=1059 => {
                Value::Number(f64::from_le_bytes(self.take()?))
            }
            60..=79 | 170..=179 | 270..=289 | 370..=389 | 400..=409 | 1060..=1070 => {
                Value::Number(i16::from_le_bytes(self.take()?).into())
            }
            90..=99 | 420..=429 | 440..=459 | 1071 => Value::Number(i32::from_le_bytes(self.take()?).into()),
            160..=169 => Value::Number(i64::from_le_bytes(self.take()?) as f64),
            290..=299 => Value::Number(self.take::<1>()?[0].into()),
            310..=319 | 1004 => {
                let [length] = self.take()?;
                self.rest = self.rest.get(length.into()..)?;
                Value::Text(b"")
            }
            _ => {
                let end = self.rest.iter().position(|&byte| byte == 0)?;
                let text = &self.rest[..end];
                self.rest = &self.rest[end + 1..];
                Value::Text(if crate::tags::WORDING.contains(&code) { text } else { text.trim_ascii() })
            }
        };
        Some(Tag { code, value, line: 0 })
    }

    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (taken, rest) = self.rest.split_first_chunk().unzip();
        self.rest = rest.unwrap_or_default();
        taken.copied()
    }
}
