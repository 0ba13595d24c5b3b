//! Decodes the names of layers and blocks, and looks them up whatever their letter case.

use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, SHIFT_JIS};
use std::borrow::Cow;
use std::collections::BTreeMap;

/// Things by name. A name may be used before it is defined.
#[derive(Default)]
pub struct Table<T> {
    entries: Vec<(String, T)>,
    by_bytes: BTreeMap<Vec<u8>, u32>,
    by_upper_case: BTreeMap<String, u32>,
}

impl<T: Default> Table<T> {
    pub fn index_of(&mut self, name: &[u8], code_page: &'static Encoding) -> u32 {
        if let Some(&index) = self.by_bytes.get(name) {
            return index;
        }
        let decoded = decode(name, code_page);
        let index = *self.by_upper_case.entry(decoded.to_uppercase()).or_insert_with(|| {
            self.entries.push((decoded, T::default()));
            self.entries.len() as u32 - 1
        });
        self.by_bytes.insert(name.into(), index);
        index
    }

    pub fn find(&self, upper_case: &str) -> Option<u32> {
        self.by_upper_case.get(upper_case).copied()
    }

    pub fn name(&self, index: u32) -> &str {
        &self.entries[index as usize].0
    }

    pub fn get(&self, index: u32) -> &T {
        &self.entries[index as usize].1
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.entries.iter().map(|entry| &entry.1)
    }

    pub fn get_mut(&mut self, index: u32) -> &mut T {
        &mut self.entries[index as usize].1
    }
}

/// Valid UTF-8 is taken as such in any version: editors save it without changing the header.
pub fn characters<'a>(bytes: &'a [u8], code_page: &'static Encoding) -> Cow<'a, str> {
    std::str::from_utf8(bytes).map_or_else(|_| code_page.decode_without_bom_handling(bytes).0, Into::into)
}

pub fn decode(bytes: &[u8], code_page: &'static Encoding) -> String {
    let text = characters(bytes, code_page);
    let (mut decoded, mut rest) = (String::new(), &*text);
    while let Some((before, after)) = rest.split_once('\\') {
        let (character, length) = escaped(after).unwrap_or(('\\', 0));
        decoded.push_str(before);
        decoded.push(character);
        rest = &after[length..];
    }
    (decoded + rest).replace(char::is_control, " ")
}

/// The character and length of a `U+XXXX` or `M+nXXXX` escape at the start of `text`.
pub fn escaped(text: &str) -> Option<(char, usize)> {
    let hex = |from: usize| u16::from_str_radix(text.get(from..from + 4)?, 16).ok();
    let encoding = match text.as_bytes() {
        [b'U', b'+', ..] => return Some((char::from_u32(hex(2)?.into())?, 6)),
        [b'M', b'+', b'1', ..] => SHIFT_JIS,
        [b'M', b'+', b'2', ..] => BIG5,
        [b'M', b'+', b'3', ..] => EUC_KR,
        [b'M', b'+', b'5', ..] => GBK,
        _ => return None,
    };
    Some((encoding.decode_without_bom_handling(&hex(3)?.to_be_bytes()).0.chars().next()?, 7))
}
