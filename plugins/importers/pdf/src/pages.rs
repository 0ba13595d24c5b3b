//! Chooses the pages to import, and says why any other is left out.

use crate::interpreter::{self, Library};
use crate::survey::Survey;
use crate::{path, resources};
use hayro_syntax::Pdf;
use hayro_syntax::object::{Dict, Rect};
use hayro_syntax::page::{Page, Rotation};
use kerfline_import_support::Tally;
use kerfline_sdk::geometry::{Affine, Bounds};
use kerfline_sdk::{Diagnostic, Point, Result};
use std::collections::BTreeSet;

const TRACE: &str = "ask for the original drawing as DXF, SVG or vector PDF; or pass `--set stage.pdf.scans=true` \
    to engrave the picture, and with it `--trace` to trace it into outlines";
const WITH_PDF: &str = "in Illustrator, save it again with \"Create PDF Compatible File\" ticked, or export it as SVG";

pub struct SurveyedPage<'a> {
    /// Counted from 1.
    pub number: usize,
    pub page: &'a Page<'a>,
    /// In millimetres.
    pub unit: f64,
    /// To millimetres, upright, from the lower left corner.
    pub map: Affine,
    pub survey: Survey,
}

/// Points in one of the page's units. Very large pages have more than one.
pub fn user_unit(page: &Page) -> f64 {
    page.raw().get("UserUnit").filter(|&unit: &f64| unit > 0.0).unwrap_or(1.0)
}

/// The `wanted` pages, or else all, that hold something to make. There is at least one.
pub fn with_curves<'a>(
    document: &'a Pdf,
    wanted: Option<&[f64]>,
    unit: impl Fn(&Page<'a>) -> f64,
    takes_scans: bool,
    library: &mut Library<'a>,
) -> Result<Vec<SurveyedPage<'a>>> {
    let host = library.context.host;
    let (all, wanted) = (document.pages(), wanted.filter(|wanted| !wanted.is_empty()));
    let numbers = wanted.map_or_else(|| Ok((1..=all.len()).collect()), |wanted| checked(wanted, all.len()))?;
    let mut pages = Vec::new();
    for &number in &numbers {
        library.done = pages.len() as f64 / numbers.len() as f64 / 2.0;
        let page = &all[number - 1];
        pages.push(surveyed(number, page, unit(page), library).map_err(|error| on_page(error, number))?);
    }
    if pages.iter().any(is_illustrators_notice) {
        return Err(
            Diagnostic::error("no-pdf-content", "this Illustrator file was saved without PDF content").hint(WITH_PDF)
        );
    }
    // Beside pages with curves, one with only text or pictures holds instructions.
    let takes_artwork = wanted.is_some() || !pages.iter().any(|page| page.survey.has_curves());
    let is_kept = |SurveyedPage { survey, .. }: &SurveyedPage| match survey.is_scan() {
        true => takes_scans,
        false => survey.has_curves() || (takes_artwork && survey.has_artwork()),
    };
    let (kept, others): (Vec<_>, Vec<_>) = pages.into_iter().partition(is_kept);
    let (scans, blanks): (Vec<_>, Vec<_>) = others.into_iter().partition(|page| page.survey.is_scan());
    let is_refused = kept.is_empty() || wanted.is_some();
    if !scans.is_empty() {
        let message = format!("only pictures are on {}, as in a scan, and no curves", listed(&scans));
        if is_refused {
            return Err(Diagnostic::error("scanned-page", message).hint(TRACE));
        }
        host.report(Diagnostic::warning("scanned-page", message).hint(TRACE));
    }
    if is_refused && !blanks.is_empty() {
        return Err(nothing_on(&blanks, wanted.is_some()));
    }
    if all.len() > 1 {
        let layout = if kept.len() > 1 { "are imported, side by side" } else { "is imported" };
        let mut message = format!("of {} pages, {} {layout}", all.len(), listed(&kept));
        if !blanks.is_empty() {
            message += &format!("; no curves are on {}", listed(&blanks));
        }
        host.report(Diagnostic::note("pages", message).hint("to choose, set `pages = [1, 2]` under [stage.pdf]"));
    }
    Ok(kept)
}

pub fn on_page(error: Diagnostic, number: usize) -> Diagnostic {
    Diagnostic { message: format!("on page {number}, {}", error.message), ..error }
}

/// Such as "pages 1, 2 and 5".
pub fn listed<'a>(pages: impl IntoIterator<Item = &'a SurveyedPage<'a>>) -> String {
    const MOST_LISTED: usize = 12;
    let mut numbers: Vec<String> = pages.into_iter().map(|page| page.number.to_string()).collect();
    if numbers.len() > MOST_LISTED + 1 {
        let more = numbers.drain(MOST_LISTED..).len();
        numbers.push(format!("{more} more"));
    }
    match numbers.split_last() {
        Some((last, others)) if !others.is_empty() => format!("pages {} and {last}", others.join(", ")),
        _ => format!("page {}", numbers.concat()),
    }
}

/// In the order given, each once.
fn checked(wanted: &[f64], count: usize) -> Result<Vec<usize>> {
    if let Some(wrong) = wanted.iter().find(|number| number.fract() != 0.0 || !(1.0..=count as f64).contains(number)) {
        return Err(Diagnostic::error("no-such-page", format!("there is no page {wrong}: the file has {count}"))
            .hint(format!("give `pages` under [stage.pdf] whole numbers from 1 to {count}")));
    }
    let mut seen = BTreeSet::new();
    Ok(wanted.iter().map(|&number| number as usize).filter(|&number| seen.insert(number)).collect())
}

fn surveyed<'a>(number: usize, page: &'a Page<'a>, unit: f64, library: &mut Library<'a>) -> Result<SurveyedPage<'a>> {
    let bounds = |Rect { x0, y0, x1, y1 }| resources::bounds([x0, y0, x1, y1]);
    let (media, crop) = (bounds(page.media_box()), bounds(page.crop_box()));
    let shown = Some(path::overlap(media, crop)).filter(|shown| !shown.is_empty()).unwrap_or(media);
    let clockwise = match page.rotation() {
        Rotation::None => 0.0,
        Rotation::Horizontal => 90.0,
        Rotation::Flipped => 180.0,
        Rotation::FlippedHorizontal => 270.0,
    };
    let turned = Affine::rotation_deg(-clockwise).then(Affine::scale(unit, unit));
    let corners = Bounds::of([shown.min, shown.max].map(|corner| turned.point(corner)));
    let map = turned.then(Affine::translation(-corners.min));
    let mut survey = Survey::new(Bounds::of([Point::default(), corners.size()]));
    interpreter::run(page, map, library, &mut survey)?;
    survey.note_annotations(page.raw(), map);
    Ok(SurveyedPage { number, page, unit, map, survey })
}

fn is_from_illustrator(page: &SurveyedPage) -> bool {
    page.page.raw().get::<Dict>("PieceInfo").is_some_and(|private| private.contains_key("Illustrator"))
}

/// Illustrator writes a page of advice, in the user's language, in place of the artwork.
fn is_illustrators_notice(page: &SurveyedPage) -> bool {
    let text: String = page.survey.phrases.iter().flat_map(|phrase| phrase.text.split_whitespace()).collect();
    !page.survey.has_curves()
        && (text.to_lowercase().contains("savedwithoutpdf")
            || (is_from_illustrator(page) && text.contains("Illustrator") && text.contains("PDF")))
}

fn nothing_on(blanks: &[SurveyedPage], were_chosen: bool) -> Diagnostic {
    let mut tally = Tally::default();
    blanks.iter().for_each(|page| page.survey.count_into(&mut tally));
    let refusal = tally.nothing_to_import();
    let mut hint = refusal.hint.clone().unwrap_or_default();
    if blanks.iter().any(is_from_illustrator) {
        hint += &format!("; move the artwork onto the artboard, and {WITH_PDF}");
    }
    if !were_chosen {
        return refusal.hint(hint);
    }
    let message = refusal.message.replacen("the file holds no visible curves", "there are no visible curves", 1);
    Diagnostic::error("no-geometry", format!("on {} {message}", listed(blanks)))
        .hint(format!("choose other `pages` under [stage.pdf], or {hint}"))
}
