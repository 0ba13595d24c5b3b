//! What a font's name tells where its file is not at hand.

/// CAD fonts of strokes that drawings name without `.shx`.
const STROKE_FONTS: &[&str] = &[
    "txt", "monotxt", "simplex", "complex", "romans", "romand", "romanc", "romant", "italic", "italicc", "italict",
    "scripts", "scriptc", "iso", "isocp", "isocp2", "isocp3", "isoct", "isoct2", "isoct3", "iso3098", "standard",
    "unicode", "gbenor", "gbeitc",
];
const STROKE_EXTENSIONS: [&str; 4] = [".shx", ".shp", ".lff", ".cxf"];

/// Whether the font is one of single strokes itself, so that it has no outlines to ask for.
pub fn is_of_strokes(family: &str) -> bool {
    let lower = family.to_lowercase();
    STROKE_FONTS.contains(&&*lower) || STROKE_EXTENSIONS.iter().any(|extension| lower.ends_with(extension))
}

pub fn generic(family: &str) -> &'static str {
    let has = |words: &[&str]| words.iter().any(|word| family.to_lowercase().contains(word));
    if has(&["mono", "cour", "consol"]) {
        "monospace"
    } else if !has(&["sans"]) && has(&["serif", "times", "georgia", "garamond", "cambria", "palatino", "antiqua"]) {
        "serif"
    } else {
        "sans-serif"
    }
}

/// About how wide a character is in this font, in heights of a capital. It takes `own` in the single-stroke font.
pub fn advance(family: &str, character: char, own: f64) -> f64 {
    /// For capitals, small letters, digits, spaces and all else.
    type Factors = [f64; 5];
    const SIMPLEX: Factors = [1.0; 5];
    const ISO: Factors = [0.8, 0.8, 0.75, 0.75, 0.75];
    const ARIAL: Factors = [1.0, 0.87, 0.82, 0.51, 0.7];
    const TIMES: Factors = [1.06, 0.84, 0.79, 0.5, 0.7];
    /// The advance of every character in Courier, and in CAD's font of one width.
    const FIXED: f64 = 1.0;
    let lower = family.to_lowercase();
    let factors = match generic(family) {
        "monospace" => return FIXED,
        _ if lower.starts_with("iso") || lower.starts_with("gbe") || lower.contains("narrow") => ISO,
        _ if family.is_empty() || is_of_strokes(family) => SIMPLEX,
        "serif" => TIMES,
        _ => ARIAL,
    };
    let kinds =
        [character.is_uppercase(), character.is_alphabetic(), character.is_numeric(), character.is_whitespace()];
    own * factors[kinds.iter().position(|&is| is).unwrap_or(kinds.len())]
}
