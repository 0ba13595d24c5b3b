//! Recognises a technical drawing's sheet, on which parts need not have their real size.

use crate::interpreter::Painted;
use crate::pages::{SurveyedPage, listed};
use crate::path;
use crate::survey::Survey;
use crate::text::Phrase;
use kerfline_import_support::canvas::Subpath;
use kerfline_sdk::geometry::Bounds;
use kerfline_sdk::{Diagnostic, Host, Point, Result};

/// In upper case.
#[rustfmt::skip]
const SCALE_WORDS: [&str; 13] = [
    "SCALE", "MASSSTAB", "MASSTAB", "CHELLE", "ESCALA", "SCALA", "SKALA", "SCHAAL", "MITTAKAAVA", "МАСШТАБ", "比例", "尺度", "縮尺",
];
/// Words that only such a sheet has, in upper case and with no spaces.
const SHEET_WORDS: [&str; 6] =
    ["DONOTSCALE", "NOTTOSCALE", "SCALE:NTS", "SCALE:NONE", "UNLESSOTHERWISESPECIFIED", "DIMENSIONSAREIN"];

/// What the shapes of a page show of it.
#[derive(Default)]
pub struct Signs {
    arrowheads: u32,
    /// Lines near the page's edge that run most of its width, and most of its height.
    borders: [u32; 2],
}

impl Signs {
    pub fn note(&mut self, painted: &Painted, page: Bounds) {
        /// Of the page's side.
        const BORDER_SHARE: f64 = 0.75;
        for subpath in &painted.subpaths {
            self.arrowheads += u32::from(painted.fill.is_some() && is_arrowhead(subpath));
            let mut start = subpath.start;
            for &(_, end) in subpath.steps.iter().filter(|_| painted.stroke.is_some()) {
                let step = end - std::mem::replace(&mut start, end);
                self.borders[0] += u32::from(step.x.abs() > BORDER_SHARE * page.size().x);
                self.borders[1] += u32::from(step.y.abs() > BORDER_SHARE * page.size().y);
            }
        }
    }
}

fn is_arrowhead(subpath: &Subpath) -> bool {
    /// In millimetres.
    const LENGTHS: std::ops::Range<f64> = 1.5..7.0;
    /// Its base against its sides, which are equal but for rounding.
    const BASE_SHARES: std::ops::Range<f64> = 0.15..0.6;
    const EQUAL_SIDES: f64 = 0.9;
    let mut corners: Vec<Point> = path::points(subpath).take(6).chain([subpath.start]).collect();
    corners.dedup();
    let [a, b, c, _] = corners[..] else { return false };
    let mut sides = [a.distance(b), b.distance(c), c.distance(a)];
    sides.sort_by(f64::total_cmp);
    LENGTHS.contains(&sides[2]) && BASE_SHARES.contains(&(sides[0] / sides[2])) && sides[1] > EQUAL_SIDES * sides[2]
}

/// Refuses a page that says that it is not at full size, and warns of one that may well not be.
pub fn check_scale(pages: &[SurveyedPage], host: &dyn Host) -> Result<()> {
    let mut doubtful = Vec::new();
    for page in pages {
        let scales = stated_scales(&page.survey.phrases);
        if scales.iter().any(|scale| scale.factor != 1.0) {
            return Err(wrong_size(page.number, &scales, pages.len() > 1));
        }
        doubtful.extend((scales.is_empty() && is_dimensioned(&page.survey)).then_some(page));
    }
    if !doubtful.is_empty() {
        let message = format!(
            "a dimensioned drawing with no readable scale is on {}, so its parts may not be at their real size",
            listed(doubtful)
        );
        host.report(Diagnostic::warning("doubtful-scale", message).hint(
            "divide one of its dimensions by that length as imported, and give the result as `scale` under \
            [stage.pdf] or with `--set stage.pdf.scale=FACTOR`; 1 confirms the size",
        ));
    }
    Ok(())
}

fn wrong_size(page: usize, scales: &[StatedScale], has_other_pages: bool) -> Diagnostic {
    let stated: Vec<&str> = scales.iter().map(|scale| &scale.text[..]).collect();
    let fix = |scale: &StatedScale| format!("`--set stage.pdf.scale={}`", (scale.factor * 1e6).round() / 1e6);
    let (message, mut hint) = match scales {
        [scale] => (
            format!("page {page} states the scale {}, so its parts are not at their real size", scale.text),
            format!("pass {}, or set that `scale` under [stage.pdf]; 1 takes the page as it is", fix(scale)),
        ),
        _ => {
            let fixes: Vec<String> = scales.iter().map(|scale| format!("{} for {}", fix(scale), scale.text)).collect();
            (
                format!(
                    "page {page} states the scales {}, so not all its views are at real size",
                    stated.join(" and ")
                ),
                format!("give that of the view to be cut as `scale` under [stage.pdf]: {}", fixes.join(", or ")),
            )
        }
    };
    if has_other_pages {
        hint += &format!("; if the pages differ, take one at a time with `pages = [{page}]`");
    }
    Diagnostic::error("implausible-size", message).hint(hint)
}

pub fn is_dimensioned(survey: &Survey) -> bool {
    let is_figure = |phrase: &&Phrase| {
        phrase.text.trim().trim_start_matches(['R', 'Ø', '⌀']).replace(',', ".").parse().is_ok_and(f64::is_finite)
    };
    let is_framed = survey.signs.borders.iter().all(|&count| count >= 2);
    let has_figures = survey.phrases.iter().filter(is_figure).count() >= 2;
    (survey.signs.arrowheads >= 2 && (is_framed || has_figures))
        || survey.phrases.iter().map(squeezed).any(|text| SHEET_WORDS.iter().any(|word| text.contains(word)))
}

#[derive(Clone)]
struct StatedScale {
    /// Such as "1:2".
    text: String,
    /// The real size over the drawn one.
    factor: f64,
}

/// Each once. A ratio counts if the word for scale is in its phrase, or in one close by, as in a title block's cell.
fn stated_scales(phrases: &[Phrase]) -> Vec<StatedScale> {
    /// In ems of the ratio or its label, whichever is larger.
    const SAME_CELL: f64 = 8.0;
    /// Bound the work and the message.
    const MOST_LABELS: usize = 100;
    const MOST_SCALES: usize = 4;
    let is_label = |phrase: &&Phrase| {
        let text = squeezed(phrase).replace("DONOTSCALE", "");
        SCALE_WORDS.iter().any(|word| text.contains(word))
    };
    let labels: Vec<&Phrase> = phrases.iter().filter(is_label).take(MOST_LABELS).collect();
    let mut scales: Vec<StatedScale> = Vec::new();
    for phrase in phrases {
        let Some((scale, others)) = ratio(&phrase.text).or_else(|| equation(&phrase.text)) else { continue };
        let is_near = |label: &&Phrase| {
            label.start.distance(phrase.start) < SAME_CELL * label.em.length().max(phrase.em.length())
        };
        // German drawings shorten the word to M.
        let counts = is_label(&phrase) || others == "M" || (others.is_empty() && labels.iter().any(is_near));
        if counts && scales.len() < MOST_SCALES && scales.iter().all(|known| known.factor != scale.factor) {
            scales.push(scale);
        }
    }
    scales
}

fn squeezed(phrase: &Phrase) -> String {
    phrase.text.split_whitespace().collect::<String>().to_uppercase()
}

/// The first ratio such as `1 : 2,5` in `text`, and the letters and digits besides it.
fn ratio(text: &str) -> Option<(StatedScale, String)> {
    let is_numeral = |letter: char| letter.is_ascii_digit() || ".,".contains(letter);
    let value = |text: &str| text.trim_matches(['.', ',']).replace(',', ".").parse().ok().filter(|&it: &f64| it > 0.0);
    // A slash is a ratio only straight after the word for scale, since sheets are numbered 1/2.
    let is_sign = |&(at, sign): &(usize, &str)| {
        let before = || text[..at].trim_end_matches(|it: char| !it.is_alphabetic()).to_uppercase();
        sign == ":" || (!text.contains('=') && SCALE_WORDS.iter().any(|word| before().ends_with(word)))
    };
    /// Bounds the work on a long phrase.
    const MOST_SIGNS: usize = 8;
    text.match_indices([':', '/']).take(MOST_SIGNS).filter(is_sign).find_map(|(at, _)| {
        let (left, right) = (text[..at].trim_end(), text[at + 1..].trim_start());
        let (before, after) = (left.trim_end_matches(is_numeral), right.trim_start_matches(is_numeral));
        let (drawn, real) = (value(&left[before.len()..])?, value(&right[..right.len() - after.len()])?);
        let others = before.chars().chain(after.chars()).filter(|letter| letter.is_alphanumeric()).collect();
        // A time of day is no scale.
        let is_scale = (drawn.min(real) < 6.0 || drawn == real) && !right.starts_with("00") && !after.starts_with(':');
        is_scale.then(|| (StatedScale { text: format!("{drawn}:{real}"), factor: real / drawn }, others))
    })
}

/// A scale in inches and feet, such as `1/4" = 1'-0"`, and the letters before it.
fn equation(text: &str) -> Option<(StatedScale, String)> {
    let text = text.replace(['”', '″'], "\"").replace(['’', '′'], "'");
    let (left, right) = text.split_once('=')?;
    let start = left.rfind(|letter: char| letter.is_alphabetic() || letter == ':').map_or(left, |at| &left[at..]);
    let drawn = start.trim_start_matches(|letter: char| !letter.is_ascii_digit()).trim_end();
    let real = right.trim_start().split(|letter: char| letter.is_alphabetic()).next()?.trim_end();
    let factor = inches(real)? / inches(drawn)?;
    let others = left.chars().filter(|letter| letter.is_alphabetic()).collect();
    factor.is_normal().then(|| (StatedScale { text: format!("{drawn} = {real}"), factor }, others))
}

fn inches(text: &str) -> Option<f64> {
    let sum = |text: &str| {
        let term = |term: &str| match term.split_once('/') {
            Some((over, under)) => Some(over.parse::<f64>().ok()? / under.parse::<f64>().ok()?),
            None => term.parse().ok(),
        };
        text.split([' ', '-', '"']).filter(|term| !term.is_empty()).map(term).sum::<Option<f64>>()
    };
    let (feet, rest) = text.split_once('\'').or_else(|| text.ends_with('"').then_some(("", text)))?;
    Some(12.0 * sum(feet)? + sum(rest)?)
}
