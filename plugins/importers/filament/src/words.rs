//! The words of one line.

/// No printer takes a word beyond these, in millimetres and millimetres a minute.
const LARGEST_NUMBER: f64 = 1e6;
const SLOWEST_FEED: f64 = 0.1;

#[derive(Default)]
pub struct Words<'a> {
    /// Such as `G1`. It is empty on a line that does nothing.
    pub command: &'a [u8],
    pub position: [Option<f64>; 3],
    /// A, B and C.
    pub angles: [Option<f64>; 3],
    pub extruder: Option<f64>,
    pub feed: Option<f64>,
    pub level: Option<f64>,
}

impl<'a> Words<'a> {
    pub fn of(line: &'a [u8]) -> Result<Self, String> {
        let block = line.split(|byte| *byte == b';').next().unwrap_or_default();
        let mut texts = block.split(u8::is_ascii_whitespace).filter(|text| !text.is_empty());
        let mut words = Self { command: texts.next().unwrap_or_default(), ..Self::default() };
        for text in texts {
            let unreadable = || format!("the word `{}` cannot be read", String::from_utf8_lossy(text));
            let (place, least) = match text[0] {
                letter @ b'X'..=b'Z' => (&mut words.position[usize::from(letter - b'X')], -LARGEST_NUMBER),
                letter @ b'A'..=b'C' => (&mut words.angles[usize::from(letter - b'A')], -LARGEST_NUMBER),
                b'E' => (&mut words.extruder, -LARGEST_NUMBER),
                b'F' => (&mut words.feed, SLOWEST_FEED),
                b'S' => (&mut words.level, -LARGEST_NUMBER),
                _ => return Err(unreadable()),
            };
            let number = decimal(&text[1..]).filter(|number| (least..=LARGEST_NUMBER).contains(number));
            *place = Some(number.ok_or_else(unreadable)?);
        }
        Ok(words)
    }
}

/// A sign, digits and a point. To Marlin, an exponent would be the extruder's word.
fn decimal(text: &[u8]) -> Option<f64> {
    /// So many digits, and the power of ten that divides them, are exact as floats.
    const EXACT_DIGITS: u32 = 15;
    let (sign, unsigned) = match text {
        [b'-', rest @ ..] => (-1.0, rest),
        [b'+', rest @ ..] => (1.0, rest),
        _ => (1.0, text),
    };
    let (mut whole, mut digits, mut divisor) = (0_u64, 0, None::<f64>);
    for &byte in unsigned {
        match byte {
            b'0'..=b'9' => {
                (whole, digits) = (whole.wrapping_mul(10).wrapping_add(u64::from(byte - b'0')), digits + 1);
                divisor = divisor.map(|it| it * 10.0);
            }
            b'.' if divisor.is_none() => divisor = Some(1.0),
            _ => return None,
        }
    }
    match digits {
        0 => None,
        1..=EXACT_DIGITS => Some(sign * whole as f64 / divisor.unwrap_or(1.0)),
        _ => str::from_utf8(text).ok()?.parse().ok(),
    }
}
