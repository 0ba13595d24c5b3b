//! Gets the bytes of embedded and linked pictures, and judges those that cannot be shown.

use kerfline_import_support::limits::{MOST_PIXELS, too_many_pixels};
use kerfline_import_support::{DrawingBuilder, excerpt};
use kerfline_sdk::extras::FileRequest;
use kerfline_sdk::geometry::Bounds;
use kerfline_sdk::{Context, Diagnostic, Point, Result, Severity, keys};
use percent_encoding::percent_decode_str;

/// Of all files that are shown as pictures, with each use counted.
const MOST_BYTES: usize = 1_000_000_000;
/// Of those that are drawings, with their clones expanded.
const MOST_ELEMENTS: u64 = 900_000;
/// A picture that covers this share of a drawing's box is what the drawing is for.
const MAIN_SHARE: f64 = 0.1;

#[derive(Default)]
pub struct Pictures {
    bytes: usize,
    pixels: u64,
    elements: u64,
    /// Each with its box in millimetres, if the file gives that.
    failures: Vec<(Diagnostic, Option<Bounds>)>,
}

impl Pictures {
    /// Without a `context`, no file is asked for.
    pub(super) fn bytes(&mut self, link: &str, context: Option<Context>) -> Result<Vec<u8>> {
        self.count_drawing(0, 0)?;
        let bytes = match data_url::DataUrl::process(link) {
            Ok(url) => url.decode_to_vec().map(|(bytes, _)| bytes).map_err(|_| {
                Diagnostic::error("damaged-file", "its data is damaged").hint("embed it again in the drawing program")
            })?,
            Err(_) => linked(link, context)?,
        };
        self.bytes += bytes.len();
        Ok(bytes)
    }

    /// Returns the picture's size, before it is decoded.
    pub(super) fn count_pixels(&mut self, bytes: &[u8], context: Context) -> Result<Point> {
        let [width, height] = kerfline_pictures::header(bytes)?.size;
        self.pixels += u64::from(width) * u64::from(height);
        context.progress(self.pixels.min(MOST_PIXELS) as f64 / MOST_PIXELS as f64, "reading pictures");
        if self.pixels > MOST_PIXELS { Err(too_many_pixels()) } else { Ok(Point::new(width.into(), height.into())) }
    }

    pub(super) fn count_drawing(&mut self, bytes: usize, elements: u64) -> Result<()> {
        (self.bytes, self.elements) = (self.bytes.saturating_add(bytes), self.elements + elements);
        if self.bytes <= MOST_BYTES && self.elements <= MOST_ELEMENTS {
            return Ok(());
        }
        let cause = format!("the pictures come to more than {} MB or {MOST_ELEMENTS} elements", MOST_BYTES / 1_000_000);
        Err(Diagnostic::error("too-large", cause).hint("draw each part once and give it a quantity in the job"))
    }

    pub(super) fn note_failure(&mut self, link: &str, mut cause: Diagnostic, bounds: Option<Bounds>) {
        let name = match link.starts_with("data:") {
            true => "an embedded picture".into(),
            false => format!("the picture \"{}\"", excerpt(link.rsplit(['/', '\\']).next().unwrap_or(link).as_bytes())),
        };
        cause.message = format!("{name} cannot be engraved: {}", cause.message);
        self.failures.push((cause, bounds));
    }

    /// `policy` is the option `missing_pictures`.
    pub fn report(self, builder: &DrawingBuilder, policy: &str, context: Context) -> Result<()> {
        const MOST_REPORTED: usize = 12;
        let (curves, area) = (builder.rough_bounds(), |bounds: Bounds| bounds.size().x * bounds.size().y);
        let is_main = |own: Bounds| own.touches(curves) && area(own) >= MAIN_SHARE * area(curves);
        let stops = |(cause, bounds): &&(Diagnostic, Option<Bounds>)| {
            let matters =
                policy == "refuse" || cause.code == "too-large" || curves.is_empty() || bounds.is_none_or(is_main);
            builder.is_empty() || keys::CAN_FILL.is_set(context.setup) && policy != "ignore" && matters
        };
        if let Some((cause, _)) = self.failures.iter().find(stops) {
            let other_way = (!builder.is_empty())
                .then_some("or pass `--set stage.svg.missing_pictures=ignore` to go on without it");
            let hints: Vec<&str> = cause.hint.as_deref().into_iter().chain(other_way).collect();
            return Err(cause.clone().hint(hints.join("; ")));
        }
        for (mut cause, _) in self.failures.into_iter().take(MOST_REPORTED) {
            (cause.severity, cause.code) = (Severity::Warning, "missing-picture".into());
            context.report(cause);
        }
        Ok(())
    }
}

/// A link is a URL, but many programs write a plain path.
fn linked(link: &str, context: Option<Context>) -> Result<Vec<u8>> {
    let decoded = percent_decode_str(link).decode_utf8_lossy();
    for path in [Some(&*decoded), (decoded != link).then_some(link)].into_iter().flatten() {
        let request = FileRequest::Linked(path.trim_start_matches("./").into());
        if let Some(file) = context.map(|context| context.request_file(request)).transpose()?.flatten() {
            return Ok(file.bytes);
        }
    }
    Err(Diagnostic::error("missing-picture", "it is not in the drawing's folder")
        .hint("put its file beside the drawing, or embed it in the drawing program"))
}
