//! Reads text as editors and other locales save it.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// Drops a byte-order mark and turns UTF-16, marked or not, into UTF-8. Other bytes stay as they are.
pub fn without_byte_order_mark(mut bytes: Vec<u8>) -> Vec<u8> {
    let (encoding, mark) = match (Encoding::for_bom(&bytes), &bytes[..]) {
        (Some(marked), _) => marked,
        (None, [1..=127, 0, 1..=127, 0, ..]) => (UTF_16LE, 0),
        (None, [0, 1..=127, 0, 1..=127, ..]) => (UTF_16BE, 0),
        _ => return bytes,
    };
    if encoding == UTF_8 {
        bytes.drain(..mark);
        return bytes;
    }
    encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned().into_bytes()
}

/// A finite number, written with a decimal point or a decimal comma.
#[inline]
pub fn parse_number(text: &[u8]) -> Option<f64> {
    plain_decimal(text).or_else(|| {
        let text = std::str::from_utf8(text).ok()?;
        text.parse().or_else(|_| text.replacen(',', ".", 1).parse()).ok().filter(|number: &f64| number.is_finite())
    })
}

/// The common case, quickly. Both operands of the division are exact, so it rounds as `str::parse` does.
#[inline]
fn plain_decimal(text: &[u8]) -> Option<f64> {
    const POWERS: [f64; 16] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let (sign, digits) = text.strip_prefix(b"-").map_or((1.0, text), |digits| (-1.0, digits));
    if digits.len() > POWERS.len() || !digits.first()?.is_ascii_digit() {
        return None;
    }
    let (mut whole, mut decimals) = (0_i64, None);
    for (index, &byte) in digits.iter().enumerate() {
        match byte {
            b'0'..=b'9' => whole = whole * 10 + i64::from(byte - b'0'),
            b'.' | b',' if decimals.is_none() => decimals = Some(digits.len() - index - 1),
            _ => return None,
        }
    }
    Some(sign * whole as f64 / POWERS[decimals.unwrap_or(0)])
}

/// The start of some of a file's text, fit to quote in a message.
pub fn excerpt(text: &[u8]) -> String {
    const LONGEST: usize = 40;
    let shown = String::from_utf8_lossy(&text[..text.len().min(LONGEST)]).replace(char::is_control, "?");
    if text.len() > LONGEST { shown + "..." } else { shown }
}

#[cfg(test)]
mod tests;
