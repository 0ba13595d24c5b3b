//! The single-stroke font, NewStroke. Its unit here is the height of a capital.

use kerfline_sdk::Point;
use kerfline_sdk::geometry::Bounds;
use std::ops::RangeInclusive;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::{compose, is_combining_mark};
use vector_text_core::Renderer;
use vector_text_newstroke::NewstrokeRenderer;

/// In the font's own units, which count downwards.
const CAPITAL: f64 = 21.0;
const BASELINE: f64 = 9.0;
/// The library panics on characters beyond its table, and draws many phonetic and rare technical signs wrongly.
const SOUND: [RangeInclusive<char>; 6] =
    [' '..='\u{24f}', 'ə'..='ə', '\u{370}'..='\u{52f}', '\u{1e00}'..='\u{2335}', '⏚'..='⏛', '■'..='◐'];
/// It also draws these wrongly, as it does all letters with two accents: it leaves out a third part, or misplaces one.
const UNSOUND: &str = "¶¼½¾ƈƙƥƾɉҊҋӚӛḭị⁐ⁱ₡₫↔↕∄∛∜⋠⋡";
/// It makes these by turning or shrinking other signs, and forgets to raise them by so many units.
const SUNKEN: [(&str, f64); 5] = [
    ("¡¿ƍǝəэә‸", TURNED_RISE),
    ("ƆƏƜƱɅЭӘ‘“⁎∇∋∌⋽⌟∀⋶⌞", CAPITAL),
    ("‿↓↙↚↡↧↲↵↽⇃⇊⇍⇐⇓⇙⇟⇠⇣⇤⇦⇩⇷⇺∓∧∩∵≂⊓⊤⊼⋀⋂⋏⋒⋝⋟⋾⌄⌅⌉⌏⌙⌡⌢⌵▼▽▾▿◀◁◂◃◄◅↘↳↴⇁⇂⇘⇲∐⋜⋞⋷⌈⌎", 16.0),
    ("ª²³¹º⁰⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ⁿ", 13.0),
    ("₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₒₓₔ", -6.0),
];
/// The same holds for the accents of these letters.
const SUNKEN_ACCENTS: &str =
    "ģḀḁḄḅḆḇḌḍḎḏḒḓḘḙḚḛḤḥḪḫḬḲḳḴḵḶḷḺḻḼḽṂṃṆṇṈṉṊṋṚṛṞṟṢṣṬṭṮṯṰṱṲṳṴṵṶṷṾṿẈẉẒẓẔẕẖẠạẢảẸẹẺẻỈỉỊỌọỎỏỤụỦủỴỵỶỷ";
const TURNED_RISE: f64 = 14.0;
/// Between an accent and what is under it.
const ACCENT_GAP: f64 = 3.0 / CAPITAL;

#[derive(Clone)]
pub struct Letter {
    pub strokes: Vec<Vec<Point>>,
    pub advance: f64,
}

impl Letter {
    /// Of a character with the accents that follow it. None if the font lacks any of them.
    pub fn of(cluster: &str) -> Option<Self> {
        let mut composed = cluster.nfc();
        if let (Some(only), None) = (composed.next(), composed.next())
            && let Some(letter) = drawn(only).or_else(|| spelt(only))
        {
            return Some(letter);
        }
        let mut parts = cluster.nfd().peekable();
        let mut base = parts.next()?;
        while let Some(joined) = parts.peek().and_then(|&mark| compose(base, mark)).filter(|&it| drawn(it).is_some()) {
            base = joined;
            parts.next();
        }
        parts.try_fold(drawn(base)?, Self::with_accent)
    }

    fn with_accent(mut self, mark: char) -> Option<Self> {
        // The font has accents only on letters, after the strokes of the letter itself.
        let (plain, accented) = "aeouzs".chars().find_map(|base| Some((drawn(base)?, drawn(compose(base, mark)?)?)))?;
        let accent = accented.strokes.get(plain.strokes.len()..).filter(|strokes| !strokes.is_empty())?;
        let extent = |strokes: &[Vec<Point>]| Bounds::of(strokes.iter().flatten().copied());
        let (own, low, carrier) = (extent(&self.strokes), extent(accent).min.y, extent(&plain.strokes));
        let rise = if low > carrier.max.y { (own.max.y + ACCENT_GAP - low).max(0.0) } else { 0.0 };
        self.add(accent, Point::new((self.advance - plain.advance) / 2.0, rise));
        Some(self)
    }

    fn add(&mut self, strokes: &[Vec<Point>], shift: Point) {
        self.strokes.extend(strokes.iter().map(|stroke| stroke.iter().map(|&point| point + shift).collect()));
    }
}

fn drawn(character: char) -> Option<Letter> {
    // The library gives no advance, so it is read from where the next letter starts.
    const NEXT: &str = "l";
    if !SOUND.iter().any(|range| range.contains(&character))
        || UNSOUND.contains(character)
        || character.nfd().count() > 2
    {
        return None;
    }
    let alone = NewstrokeRenderer::render_text(NEXT, ());
    let both = NewstrokeRenderer::render_text(&format!("{character}{NEXT}"), ());
    let (own, next) = both.split_at(both.len() - alone.len());
    let rise = SUNKEN.iter().find(|(signs, _)| signs.contains(character)).map_or(0.0, |it| it.1);
    let place = |it: &vector_text_core::Point| Point::new(it.x.into(), BASELINE + rise - f64::from(it.y)) / CAPITAL;
    let mut strokes: Vec<Vec<Point>> =
        own.chunk_by(|_, next| next.pen).map(|stroke| stroke.iter().map(place).collect()).collect();
    if SUNKEN_ACCENTS.contains(character) {
        let base = drawn(character.nfd().next()?)?;
        // A wide accent moves its letter along.
        let is_level_with = |a: &[Point], b: &[Point]| a.iter().map(|it| it.y).eq(b.iter().map(|it| it.y));
        let accents = strokes.iter_mut().filter(|stroke| !base.strokes.iter().any(|own| is_level_with(own, stroke)));
        accents.flatten().for_each(|point| point.y += TURNED_RISE / CAPITAL);
    }
    let advance = f64::from(next.first()?.x - alone.first()?.x) / CAPITAL;
    (advance > 0.0).then_some(Letter { strokes, advance })
}

/// A sign such as ½, № or ™, from the characters that it stands for.
fn spelt(sign: char) -> Option<Letter> {
    let plain: String = sign.nfkd().collect();
    let in_figures = |digits: &str, figures: &str| -> Option<String> {
        digits.chars().map(|digit| figures.chars().nth(digit.to_digit(10)? as usize)).collect()
    };
    let spelling = match plain.split_once('⁄') {
        Some((upper, lower)) => in_figures(upper, "⁰¹²³⁴⁵⁶⁷⁸⁹")? + "⁄" + &in_figures(lower, "₀₁₂₃₄₅₆₇₈₉")?,
        // A circled or raised digit would change the number that it follows.
        None if plain.chars().any(|it| is_combining_mark(it) || it.is_ascii_digit()) => return None,
        None => plain,
    };
    spelling.chars().try_fold(Letter { strokes: Vec::new(), advance: 0.0 }, |mut whole, part| {
        let part = drawn(part)?;
        whole.add(&part.strokes, Point::new(whole.advance, 0.0));
        whole.advance += part.advance;
        Some(whole)
    })
}
