//! Reads lengths and feeds that carry their unit, such as "1/8 in" or "40 ipm".

/// Millimetres in a unit of length, by any of its usual names.
pub fn millimetres_in(unit: &str) -> Option<f64> {
    Some(match unit.trim().to_lowercase().as_str() {
        "um" | "µm" | "μm" | "micron" | "microns" => 0.001,
        "mil" | "thou" => 0.0254,
        "mm" | "millimetre" | "millimetres" | "millimeter" | "millimeters" => 1.0,
        "cm" => 10.0,
        "in" | "inch" | "inches" | "\"" | "″" => 25.4,
        "ft" | "foot" | "feet" | "'" => 304.8,
        "m" => 1000.0,
        _ => return None,
    })
}

/// A length in millimetres. A bare number is in units of `bare` millimetres.
pub fn parse_length(text: &str, bare: f64) -> Option<f64> {
    let (number, unit) = split(text)?;
    Some(number * if unit.is_empty() { bare } else { millimetres_in(unit)? })
}

/// A feed in millimetres a minute.
pub fn parse_feed(text: &str, bare: f64) -> Option<f64> {
    let (number, unit) = split(text)?;
    let per_minute = match unit.to_lowercase().split_once('/') {
        None if unit.is_empty() => bare,
        None if unit.eq_ignore_ascii_case("ipm") => millimetres_in("in")?,
        Some((length, "min")) => millimetres_in(length)?,
        Some((length, "s" | "sec")) => millimetres_in(length)? * 60.0,
        _ => return None,
    };
    Some(number * per_minute)
}

fn split(text: &str) -> Option<(f64, &str)> {
    let text = text.trim();
    let end = text.find(|letter: char| !(letter.is_ascii_digit() || ".,/+- ".contains(letter))).unwrap_or(text.len());
    Some((parse_number(&text[..end])?, text[end..].trim()))
}

/// A decimal with a point or comma, a fraction, or a mixed number such as "1 1/2".
pub(crate) fn parse_number(text: &str) -> Option<f64> {
    let text = text.trim();
    let (sign, text) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    let whole = |digits: &str| digits.trim().parse::<u32>().ok().map(f64::from);
    let size = match text.split_once('/') {
        Some((top, bottom)) => {
            let (units, top) = top.trim().split_once([' ', '-']).unwrap_or(("0", top));
            whole(units)? + whole(top)? / whole(bottom)?
        }
        // "1,250" is over a thousand in one country and under two in the next.
        None if text.split_once(',').is_some_and(|(units, rest)| rest.len() == 3 && !units.starts_with('0')) => {
            return None;
        }
        None => text.replace(',', ".").parse().ok()?,
    };
    (size.is_finite() && size >= 0.0).then_some(sign * size)
}

#[cfg(test)]
mod tests;
