//! Draws one sheet as SVG.

use crate::faces::{PartFaces, UNDER_EDGE, WALL};
use crate::markup::{PathData, ShortNumber};
use crate::traces::{Trace, Traces};
use crate::{dose, part_number_places};
use kerfline_geometry::{Affine, Bounds, rectangle};
use kerfline_model::markup::Escaped;
use kerfline_model::{Diagnostic, Point, Process, Severity, Stock};
use kerfline_verify::{Case, Engraving};

/// The page, in pixels. The sheet is scaled to fit between its edges, and to be no taller than `TALLEST`.
pub const WIDTH: f64 = 1200.0;
const TALLEST: f64 = 900.0;
pub const EDGE: f64 = 24.0;
pub const HEADER: f64 = 48.0;
pub const ROW: f64 = 20.0;
/// About the width of a letter of the legend.
pub const LETTER: f64 = 6.6;
const LETTERS_IN_A_ROW: usize = 160;
const MOST_FINDINGS: usize = 26;
/// An order number needs this much room, in pixels, or it is left out.
const NUMBER_ROOM: Point = Point::new(24.0, 11.0);
/// A part's number is so many pixels high; on a crowded sheet, this share of the side of the room that a part has.
const PART_NUMBER_SIZE: f64 = 14.0;
const PART_NUMBER_SHARE: f64 = 0.25;

pub const INK: &str = "#1f2933";
pub const FAINT: &str = "#7b8794";
const STOCK: &str = "#f5f4f0";
const PART: &str = "#cfdeec";
pub const PART_NUMBER: &str = "#8a3d00";
const UNDER_CUT: &str = "#18a5c4";
const KEEP_OUT: &str = "#e9d5cf";

impl Trace {
    /// Its colour, its least width in pixels, and its name.
    fn style(self, process: Process) -> (&'static str, f64, &'static str) {
        let is_mill = process == Process::Mill;
        match self {
            Self::Rapid => ("#9aa5b1", 0.6, "rapid"),
            Self::Shallow => ("#a78bca", 0.9, if is_mill { "part depth" } else { "mark" }),
            Self::Cut => ("#1d4f7c", 0.9, "cut"),
            Self::Lead => ("#2e9e6b", 0.9, "lead"),
            Self::Tab => ("#e8a013", 3.0, "tab"),
            Self::Pierce => (INK, 3.0, if is_mill { "plunge" } else { "pierce" }),
        }
    }
}

struct Picture<'a> {
    case: Case<'a>,
    traces: Traces,
    svg: String,
    /// From millimetres on the sheet to pixels.
    to_page: Affine,
    /// Millimetres in a pixel.
    pixel: f64,
    frame: Bounds,
    has_leaning_edges: bool,
}

/// An SVG picture of one sheet, drawn from its program as read back. `findings` are those on this sheet.
pub fn sheet_svg(case: Case, findings: &[Diagnostic]) -> String {
    sheet_svg_with(case, None, findings)
}

/// As [`sheet_svg`], with the dose of fills and pictures in place of their lines.
pub fn sheet_svg_with(case: Case, engraving: Option<&Engraving>, findings: &[Diagnostic]) -> String {
    if case.setup.machine.process == Process::Filament {
        return crate::print::print_svg(case, findings);
    }
    let traces = Traces::of(case, engraving);
    let stock = Bounds::of([Point::default(), case.sheet.stock.size]).joined(Bounds::of([Point::new(1.0, 1.0)]));
    // A cut that has gone far astray must not shrink the sheet to a dot.
    let roomy = stock.grown(stock.size().length() / 4.0);
    let frame = traces.bounds.filter(|&cuts| roomy.encloses(cuts)).map_or(stock, |cuts| cuts.joined(stock));
    let scale = ((WIDTH - 2.0 * EDGE) / frame.size().x).min(TALLEST / frame.size().y);
    let corner = Point::new(EDGE - frame.min.x * scale, HEADER + frame.max.y * scale);
    let to_page = Affine::scale(scale, -scale).then(Affine::translation(corner));
    let mut picture =
        Picture { case, traces, svg: String::new(), to_page, pixel: 1.0 / scale, frame, has_leaning_edges: false };
    put!(
        picture.svg,
        r#"<g transform="matrix({scale} 0 0 -{scale} {} {})" fill="none" "#,
        ShortNumber(corner.x),
        ShortNumber(corner.y)
    );
    picture.svg += "stroke-linecap=\"round\" stroke-linejoin=\"round\" fill-rule=\"evenodd\">\n";
    draw_stock(&mut picture.svg, &case.sheet.stock, picture.pixel);
    picture.parts();
    picture.svg.extend(engraving.map(dose::images));
    picture.motion();
    picture.svg += "</g>\n";
    picture.numbers();
    picture.part_numbers();
    let mut y = HEADER + frame.size().y * scale + EDGE + 4.0;
    picture.legend(y, engraving.is_some_and(|it| !it.maps.is_empty()));
    y = list_findings(&mut picture.svg, case, findings, (frame, to_page), y + 6.0);
    page(case, findings, &format!("kerf {} mm", ShortNumber(case.setup.kerf())), &picture.svg, y)
}

/// The whole file, round a `body` that reaches down to `y`.
pub fn page(case: Case, findings: &[Diagnostic], details: &str, body: &str, y: f64) -> String {
    let (height, size) = ((y + EDGE / 2.0).ceil(), case.sheet.stock.size);
    let verdict = match findings.iter().any(Diagnostic::is_error) {
        true => r##"<tspan fill="#c62828" font-weight="bold" dx="12">Failed verification: do not run</tspan>"##,
        false => "",
    };
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
         viewBox=\"0 0 {WIDTH} {height}\" font-family=\"sans-serif\" font-size=\"12\" fill=\"{INK}\">\n\
         <title>{name}</title>\n<rect width=\"{WIDTH}\" height=\"{height}\" fill=\"#fff\"/>\n\
         <text x=\"{EDGE}\" y=\"30\" font-size=\"15\"><tspan font-weight=\"bold\">{name}</tspan>\
         <tspan fill=\"{FAINT}\" dx=\"12\">{} × {} mm, {details}, {} part{}</tspan>{verdict}</text>\n{body}</svg>\n",
        ShortNumber(size.x),
        ShortNumber(size.y),
        case.sheet.placements.len(),
        if case.sheet.placements.len() == 1 { "" } else { "s" },
        name = Escaped(case.program),
    )
}

impl Picture<'_> {
    /// A width in pixels, as millimetres. Tiny sheets need more digits than `ShortNumber` has.
    fn pixels(&self, count: f64) -> f32 {
        (count * self.pixel) as f32
    }

    fn parts(&mut self) {
        let (sheet, thin) = (self.case.sheet, self.pixels(0.5));
        // Several pictures may share one page, and so one set of ids.
        let id = |part: usize| format!("s{}p{part}", sheet.index);
        self.svg += "<defs>\n";
        for (index, part) in sheet.parts.iter().enumerate() {
            let Some(flat) = part.flat() else { continue };
            let body = || PathData::of(flat.boundaries().map(|contour| &contour.path));
            let features = PathData::of(flat.features.iter().map(|contour| &contour.path));
            put!(self.svg, "<g id=\"{}\"><title>{}</title>", id(index), Escaped(&part.label()));
            match PartFaces::of(part) {
                Some(faces) => {
                    self.svg += &faces.svg(PART, self.pixels(2.5));
                    self.has_leaning_edges = true;
                }
                None => put!(self.svg, "<path d=\"{}\" fill=\"{PART}\"/>", body()),
            }
            if !features.is_empty() {
                put!(self.svg, "<path d=\"{features}\"/>");
            }
            self.svg += "</g>\n";
        }
        put!(self.svg, "</defs>\n<g stroke=\"#86a5c3\" stroke-width=\"{thin}\">\n");
        for placement in &sheet.placements {
            let (pose, id) = (placement.pose, id(placement.part as usize));
            put!(
                self.svg,
                "<use xlink:href=\"#{id}\" transform=\"translate({} {})",
                ShortNumber(pose.offset.x),
                ShortNumber(pose.offset.y)
            );
            if pose.rotation_deg != 0.0 {
                put!(self.svg, "rotate({})", pose.rotation_deg);
            }
            self.svg += if pose.mirrored { "scale(-1 1)\"/>\n" } else { "\"/>\n" };
        }
        self.svg += "</g>\n";
    }

    fn motion(&mut self) {
        // On a crowded sheet, lines and dots of the usual size would hide the parts.
        let crowded = self.traces.numbers.last().is_some_and(|last| last.0 > 2000);
        if !self.traces.underside.is_empty() {
            let (path, width) = (&self.traces.underside, self.pixels(if crowded { 0.3 } else { 0.9 }));
            put!(self.svg, "<path d=\"{path}\" stroke=\"{UNDER_CUT}\" stroke-width=\"{width}\"/>\n");
        }
        for (&(trace, width), path) in &self.traces.paths {
            let (colour, least, _) = trace.style(self.case.setup.machine.process);
            let width = (width as f32 / 1000.0).max(self.pixels(if crowded { least / 3.0 } else { least }));
            put!(self.svg, "<path d=\"{path}\" stroke=\"{colour}\" stroke-width=\"{width}\"");
            match trace {
                Trace::Rapid => put!(self.svg, " stroke-dasharray=\"{}\"", self.pixels(3.0)),
                Trace::Tab => self.svg += " stroke-linecap=\"butt\"",
                Trace::Shallow if width > self.pixels(4.0) => self.svg += " opacity=\".55\"",
                _ => {}
            }
            self.svg += "/>\n";
        }
    }

    fn numbers(&mut self) {
        let mut taken: Vec<Point> = Vec::new();
        self.svg += "<g font-size=\"9\" fill=\"#52606d\">\n";
        for &(number, start) in &self.traces.numbers {
            let at = self.to_page.point(start) + Point::new(3.0, -3.0);
            let is_clear =
                |other: &Point| (other.x - at.x).abs() > NUMBER_ROOM.x || (other.y - at.y).abs() > NUMBER_ROOM.y;
            if taken.iter().all(is_clear) {
                put!(self.svg, "<text x=\"{:.0}\" y=\"{:.0}\">#{number}</text>\n", at.x, at.y);
                taken.push(at);
            }
        }
        self.svg += "</g>\n";
    }

    /// All are written, however small the parts, so that any can be found by zooming in.
    fn part_numbers(&mut self) {
        let sheet = self.case.sheet;
        let places = part_number_places(&sheet.parts, &sheet.placements);
        let room = (self.frame.size().x * self.frame.size().y / places.len().max(1) as f64).sqrt() / self.pixel;
        let size = (room * PART_NUMBER_SHARE).min(PART_NUMBER_SIZE);
        put!(
            self.svg,
            "<g font-size=\"{size:.1}\" font-weight=\"bold\" fill=\"{PART_NUMBER}\" text-anchor=\"middle\">\n"
        );
        for (number, place) in (1..).zip(places) {
            let at = self.to_page.point(place);
            put!(self.svg, "<text x=\"{:.1}\" y=\"{:.1}\">{number}</text>\n", at.x, at.y + size / 3.0);
        }
        self.svg += "</g>\n";
    }

    fn legend(&mut self, y: f64, engraves: bool) {
        let mut entries = match self.has_leaning_edges {
            true => vec![(PART, 10.0, "top face"), (WALL, 10.0, "wall"), (UNDER_EDGE, 1.2, "lower edge")],
            false => vec![(PART, 10.0, "part")],
        };
        entries.extend(engraves.then_some((dose::BURNT, 10.0, "engraving")));
        if !self.case.sheet.stock.keep_out.is_empty() {
            entries.push((KEEP_OUT, 10.0, "keep-out"));
        }
        for (trace, _) in self.traces.paths.keys() {
            let (colour, least, name) = trace.style(self.case.setup.machine.process);
            entries.push((colour, least * 2.0, name));
        }
        entries.extend((!self.traces.underside.is_empty()).then_some((UNDER_CUT, 1.8, "cut on the underside")));
        entries.dedup();
        let mut x = EDGE;
        for (colour, width, name) in entries {
            let style = match name {
                "pierce" | "plunge" => "m9 0h0\" stroke-linecap=\"round",
                "rapid" | "lower edge" => "h18\" stroke-dasharray=\"3",
                _ => "h18",
            };
            put!(self.svg, "<path d=\"M{x:.0} {:.0}{style}\" stroke=\"{colour}\" stroke-width=\"{width}\"/>", y - 4.0);
            put!(self.svg, "<text x=\"{:.0}\" y=\"{y:.0}\">{name}</text>\n", x + 24.0);
            x += 44.0 + LETTER * name.len() as f64;
        }
        let parts = "1, 2, 3: part numbers";
        put!(self.svg, "<text x=\"{x:.0}\" y=\"{y:.0}\" font-weight=\"bold\" fill=\"{PART_NUMBER}\">{parts}</text>\n");
        if !self.traces.numbers.is_empty() {
            x += 24.0 + LETTER * parts.len() as f64;
            put!(self.svg, "<text x=\"{x:.0}\" y=\"{y:.0}\" fill=\"{FAINT}\">#1, #2, #3: order of cutting</text>\n");
        }
    }
}

/// `pixel` is in millimetres.
pub fn draw_stock(svg: &mut String, stock: &Stock, pixel: f64) {
    let (thin, dash) = ((0.8 * pixel) as f32, (5.0 * pixel) as f32);
    let outline = match &stock.shape {
        Some(shape) => PathData::of(shape.holes.iter().chain([&shape.outline])),
        None => PathData::of([&rectangle(Point::default(), stock.size)]),
    };
    put!(*svg, "<path d=\"{outline}\" fill=\"{STOCK}\" stroke=\"{FAINT}\" stroke-width=\"{thin}\"/>\n");
    let corner = Point::new(stock.margins.left, stock.margins.bottom);
    let usable = stock.size - corner - Point::new(stock.margins.right, stock.margins.top);
    if stock.shape.is_none() && usable != stock.size {
        let margin = PathData::of([&rectangle(corner, usable)]);
        put!(*svg, "<path d=\"{margin}\" stroke=\"#c9c5b9\" stroke-width=\"{thin}\" stroke-dasharray=\"{dash}\"/>\n");
    }
    for (area, height) in stock.keep_out_heights() {
        let area = PathData::of([area]);
        let end = height.map_or("/>".into(), |height| format!("><title>{height} mm high</title></path>"));
        put!(*svg, "<path d=\"{area}\" fill=\"{KEEP_OUT}\" stroke=\"#b98a7d\" stroke-width=\"{thin}\"{end}\n");
    }
}

/// Lists warnings and errors below `y`, marks their places, and returns where the list ends.
pub fn list_findings(
    svg: &mut String,
    case: Case,
    findings: &[Diagnostic],
    (frame, to_page): (Bounds, Affine),
    mut y: f64,
) -> f64 {
    let mut shown: Vec<&Diagnostic> = findings.iter().filter(|each| each.severity > Severity::Note).collect();
    shown.sort_by_key(|finding| std::cmp::Reverse(finding.severity));
    for (letter, finding) in ('A'..).zip(shown.iter().take(MOST_FINDINGS)) {
        let colour = if finding.is_error() { "#c62828" } else { "#b26a00" };
        let in_program = finding.place.file.as_deref() == Some(case.program);
        let line = finding.place.line.filter(|_| in_program).map(|line| format!("line {line}: "));
        let words = format!("{}: {}{}", finding.severity, line.unwrap_or_default(), finding.message);
        let letter = format!("font-weight=\"bold\" fill=\"{colour}\">{letter}</text>");
        put!(*svg, "<text x=\"{EDGE}\" y=\"{:.0}\" {letter}", y + ROW);
        for row in wrapped(&words) {
            y += ROW;
            put!(*svg, "<text x=\"{}\" y=\"{y:.0}\">{}</text>\n", EDGE + ROW, Escaped(&row));
        }
        if let Some(Point { x, y }) = finding.place.point.filter(|_| finding.place.sheet.is_some()) {
            // A place beyond the picture is marked at the edge nearest to it.
            let Bounds { min, max } = frame;
            let at = to_page.point(Point::new(x.max(min.x).min(max.x), y.max(min.y).min(max.y)));
            put!(*svg, "<circle cx=\"{:.1}\" cy=\"{:.1}\" r=\"9\" fill=\"{colour}\" fill-opacity=\".12\" ", at.x, at.y);
            put!(*svg, "stroke=\"{colour}\" stroke-width=\"1.6\"><title>{}</title></circle>", Escaped(&words));
            put!(*svg, "<text x=\"{:.0}\" y=\"{:.0}\" {letter}\n", at.x - 18.0, at.y - 8.0);
        }
    }
    if shown.len() > MOST_FINDINGS {
        y += ROW;
        put!(*svg, "<text x=\"{EDGE}\" y=\"{y:.0}\">and {} more</text>\n", shown.len() - MOST_FINDINGS);
    }
    y
}

fn wrapped(text: &str) -> Vec<String> {
    let mut rows: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match rows.last_mut() {
            Some(row) if row.len() + word.len() < LETTERS_IN_A_ROW => put!(*row, " {word}"),
            _ => rows.push(word.into()),
        }
    }
    rows
}
