//! The printable page that goes to the machine with a job.

mod bends;
mod prints;

use crate::costs::{PartUsage, PartUsages, Rates, Usage, allocate_usage};
use crate::markup::{PathData, ShortNumber};
use kerfline_geometry::{Affine, PolylineExt};
use kerfline_model::markup::Escaped;
use kerfline_model::{Diagnostic, Process, Setup, Severity, Stock, Units};
use kerfline_verify::{Case, Claim, Standing, Statistics};

/// One sheet of a job.
#[derive(Clone, Copy)]
pub struct SheetSummary<'a> {
    pub case: Case<'a>,
    /// From [`crate::sheet_svg`].
    pub picture: &'a str,
    pub statistics: Statistics,
}

/// What the curves of one layer and colour were taken for.
#[derive(Clone, Copy, Default)]
pub struct LayerRow<'a> {
    file: &'a str,
    name: &'a str,
    colour: Option<&'a str>,
    length_mm: f64,
    holds: Option<&'a str>,
    operation: &'a str,
    reason: &'a str,
}

impl<'a> LayerRow<'a> {
    pub fn new(file: &'a str, name: &'a str, colour: Option<&'a str>, length_mm: f64) -> Self {
        Self { file, name, colour, length_mm, ..Self::default() }
    }

    #[must_use]
    pub fn taken_for(self, operation: &'a str, reason: &'a str) -> Self {
        Self { operation, reason, ..self }
    }

    /// What the layer holds other than curves, such as "text". It is shown in place of the length.
    #[must_use]
    pub fn holding(self, holds: Option<&'a str>) -> Self {
        Self { holds, ..self }
    }
}

/// The tables that a job sheet may have beside its parts and costs.
#[derive(Clone, Copy, Default)]
pub struct JobSheetTables<'a> {
    layers: &'a [LayerRow<'a>],
    claims: &'a [Claim],
}

impl<'a> JobSheetTables<'a> {
    /// What the drawings' layers were taken for.
    #[must_use]
    pub fn layers(self, layers: &'a [LayerRow<'a>]) -> Self {
        Self { layers, ..self }
    }

    /// What was proved of the programs, what was assumed, and what was not checked.
    #[must_use]
    pub fn claims(self, claims: &'a [Claim]) -> Self {
        Self { claims, ..self }
    }
}

struct Page<'a> {
    html: String,
    setup: &'a Setup,
    rates: Rates,
    has_costs: bool,
    /// What this machine's entries into the material are called.
    pierces: &'static str,
}

/// A page that needs no other file: the job's totals, its parts, its costs and each sheet's picture.
///
/// Rates are the machine's attributes. If one cannot be read, the page says so and uses none.
pub fn job_sheet_html(
    title: &str,
    setup: &Setup,
    sheets: &[SheetSummary],
    verified: bool,
    findings: &[Diagnostic],
) -> String {
    job_sheet_with_layers(title, setup, sheets, verified, findings, &[])
}

/// As [`job_sheet_html`], with a table of what the drawings' layers were taken for.
pub fn job_sheet_with_layers(
    title: &str,
    setup: &Setup,
    sheets: &[SheetSummary],
    verified: bool,
    findings: &[Diagnostic],
    layers: &[LayerRow],
) -> String {
    job_sheet_with(title, setup, sheets, verified, findings, JobSheetTables::default().layers(layers))
}

/// As [`job_sheet_html`], with further tables.
pub fn job_sheet_with(
    title: &str,
    setup: &Setup,
    sheets: &[SheetSummary],
    verified: bool,
    findings: &[Diagnostic],
    tables: JobSheetTables,
) -> String {
    let (mut parts, mut total) = (PartUsages::new(), Usage::default());
    let usages: Vec<Usage> =
        sheets.iter().map(|sheet| allocate_usage(sheet.case, sheet.statistics, &mut parts)).collect();
    usages.iter().for_each(|&usage| total += usage);
    let mut findings = findings.to_vec();
    let rates = Rates::of(&setup.machine).map_err(|error| findings.push(error)).unwrap_or_default();
    let pierces = if setup.machine.process == Process::Mill { "Plunges" } else { "Pierces" };
    let mut page = Page { html: String::new(), setup, has_costs: rates.cost(total) > 0.0, rates, pierces };
    let thickness_and_kerf = page.shared_thickness_and_kerf(sheets);
    page.heading(title, verified, thickness_and_kerf.clone());
    let copies: usize = parts.values().map(|row| row.copies).sum();
    let stock: f64 = sheets.iter().map(|sheet| area_of(&sheet.case.sheet.stock)).sum();
    page.figures(
        &[(if page.prints() { "Prints" } else { "Sheets" }, sheets.len().to_string()), ("Parts", copies.to_string())],
        total,
        stock,
    );
    page.findings(&findings);
    page.parts(&parts, total);
    page.bends(&parts, sheets);
    page.layers(tables.layers);
    page.proof(tables.claims);
    page.costs(total, sheets);
    sheets.iter().zip(usages).for_each(|(sheet, usage)| page.sheet(sheet, usage, thickness_and_kerf.is_none()));
    page.html + "</body>\n</html>\n"
}

fn area_of(stock: &Stock) -> f64 {
    let remnant = stock.shape.as_ref().map(|shape| shape.holes.iter().chain([&shape.outline]));
    remnant.map_or(stock.size.x * stock.size.y, |edges| edges.map(PolylineExt::area).sum())
}

fn duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        0..10 => format!("{seconds:.1} s"),
        whole @ ..60 => format!("{whole} s"),
        whole @ ..3600 => format!("{} min {:02} s", whole / 60, whole % 60),
        whole => format!("{} h {:02} min", (whole + 30) / 3600, (whole + 30) / 60 % 60),
    }
}

impl Page<'_> {
    fn money(&self, amount: f64) -> String {
        format!("{amount:.2} {}", Escaped(&self.rates.currency)).trim_end().into()
    }

    /// Lengths in the units of the machine's programs, such as "600 × 400 mm".
    fn size(&self, lengths: &[f64]) -> String {
        let units = self.setup.machine.units;
        let (steps, name) = if units == Units::Inches { (1000.0, "in") } else { (100.0, "mm") };
        let rounded = |length: &f64| ShortNumber((length / units.millimetres() * steps).round() / steps).to_string();
        format!("{} {name}", lengths.iter().map(rounded).collect::<Vec<_>>().join(" × "))
    }

    fn distance(&self, millimetres: f64) -> String {
        match self.setup.machine.units {
            Units::Millimetres => format!("{:.2} m", millimetres / 1000.0),
            Units::Inches => format!("{:.1} in", millimetres / Units::Inches.millimetres()),
        }
    }

    /// Such as "3 mm thick · kerf 1.2 mm".
    fn thickness_and_kerf(&self, setup: &Setup) -> String {
        if self.prints() {
            return format!("nozzle {}", self.size(&[setup.kerf()]));
        }
        let tool = if setup.machine.process == Process::Mill { "cutter" } else { "kerf" };
        let thickness = setup.thickness.map(|thickness| format!("{} thick · ", self.size(&[thickness])));
        format!("{}{tool} {}", thickness.unwrap_or_default(), self.size(&[setup.kerf()]))
    }

    /// None if the sheets differ in thickness or kerf, so that each must state its own.
    fn shared_thickness_and_kerf(&self, sheets: &[SheetSummary]) -> Option<String> {
        let mut gauges = sheets.iter().map(|sheet| self.thickness_and_kerf(sheet.case.setup));
        gauges.next().filter(|first| gauges.all(|other| other == *first))
    }

    fn heading(&mut self, title: &str, verified: bool, thickness_and_kerf: Option<String>) {
        let (setup, title) = (self.setup, Escaped(title));
        self.html += "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n";
        self.html += "<meta name=\"viewport\" content=\"width=device-width\">\n";
        put!(self.html, "<title>Job sheet: {title}</title>\n<style>\n{}</style>\n", include_str!("job_sheet.css"));
        put!(self.html, "</head>\n<body>\n<h1>{title}</h1>\n");
        let facts = [
            Some(setup.machine.name.clone()),
            Some(setup.material.clone()).filter(|material| !material.is_empty()),
            thickness_and_kerf,
        ];
        put!(self.html, "<p>{}</p>\n", Escaped(&facts.into_iter().flatten().collect::<Vec<_>>().join(" · ")));
        self.html += match verified {
            true if self.prints() => {
                "<p class=\"quiet\">Every program was read back and verified against the layers.</p>\n"
            }
            true => "<p class=\"quiet\">Every program was read back and verified against the drawings.</p>\n",
            false => "<p class=\"error\">These programs are not verified.</p>\n",
        };
    }

    fn figures(&mut self, first: &[(&str, String)], usage: Usage, stock_area: f64) {
        let usual = vec![
            ("Material used", format!("{:.1} %", 100.0 * usage.area / stock_area.max(f64::MIN_POSITIVE))),
            ("Cut length", self.distance(usage.cut_mm)),
            (self.pierces, format!("{:.0}", usage.pierces)),
            ("Machine time", duration(usage.seconds)),
        ];
        let usual = if self.prints() { self.print_figures(usage) } else { usual };
        let cost = self.has_costs.then(|| ("Cost", self.money(self.rates.cost(usage))));
        self.html += "<dl>\n";
        for (name, value) in first.iter().chain(&usual).chain(&cost) {
            put!(self.html, "<div><dt>{name}</dt><dd>{value}</dd></div>\n");
        }
        self.html += "</dl>\n";
    }

    /// Findings on a sheet are under its picture, so only the others are listed.
    fn findings(&mut self, findings: &[Diagnostic]) {
        let listed = findings.iter().filter(|found| found.severity > Severity::Note && found.place.sheet.is_none());
        let item = |found: &Diagnostic| {
            let file = found.place.file.as_ref().map(|file| format!("{file}: ")).unwrap_or_default();
            format!("<li class=\"{}\">{}{}</li>\n", found.severity, Escaped(&file), Escaped(&found.message))
        };
        let items: String = listed.map(item).collect();
        if !items.is_empty() {
            let work = if self.prints() { "printing" } else { "cutting" };
            put!(self.html, "<h2>Check before {work}</h2>\n<ul>\n{items}</ul>\n");
        }
    }

    fn row(&mut self, tag: &str, class: &str, cells: &[String]) {
        put!(self.html, "<tr{class}>");
        cells.iter().for_each(|cell| put!(self.html, "<{tag}>{cell}</{tag}>"));
        self.html += "</tr>\n";
    }

    fn parts(&mut self, parts: &PartUsages, total: Usage) {
        if self.prints() {
            return self.printed_parts(parts);
        }
        let columns = if self.has_costs { 8 } else { 6 };
        let heads = [
            "Part",
            "Size",
            "Quantity",
            "Cut each",
            &format!("{} each", self.pierces),
            "Time each",
            "Cost each",
            "Cost",
        ];
        self.html += "<h2>Parts</h2>\n<table>\n<thead>";
        self.row("th", "", &heads.map(String::from)[..columns]);
        self.html += "</thead>\n";
        for &PartUsage { part, copies, usage } in parts.values() {
            let (mut name, mut size) = (Escaped(&part.label()).to_string(), String::new());
            if let Some(flat) = part.flat() {
                let bounds = flat.outline.path.bounds();
                let (extent, shape) = (bounds.size(), PathData::of(flat.boundaries().map(|edge| &edge.path)));
                let frame =
                    [bounds.min.x, -bounds.max.y, extent.x, extent.y].map(|value| ShortNumber(value).to_string());
                let style = r##"transform="scale(1 -1)" fill="#6f94b8" fill-rule="evenodd""##;
                name = format!("<svg viewBox=\"{}\"><path {style} d=\"{shape}\"/></svg>{name}", frame.join(" "));
                size = self.size(&[extent.x, extent.y]);
            }
            let (count, cost) = (copies as f64, self.rates.cost(usage));
            let cells = [
                name,
                size,
                copies.to_string(),
                self.distance(usage.cut_mm / count),
                ShortNumber((usage.pierces / count * 10.0).round() / 10.0).to_string(),
                duration(usage.seconds / count),
                self.money(cost / count),
                self.money(cost),
            ];
            self.row("td", "", &cells[..columns]);
        }
        let mut cells: [String; 8] = Default::default();
        let copies: usize = parts.values().map(|row| row.copies).sum();
        (cells[0], cells[2], cells[7]) = ("Total".into(), copies.to_string(), self.money(self.rates.cost(total)));
        self.row("td", " class=\"total\"", &cells[..columns]);
        self.html += "</table>\n";
    }

    fn layers(&mut self, layers: &[LayerRow]) {
        if layers.is_empty() {
            return;
        }
        self.html += "<h2>Layers</h2>\n<table class=\"layers\">\n<thead>";
        self.row("th", "", &["File", "Layer", "Colour", "Length", "Operation", "Reason"].map(String::from));
        self.html += "</thead>\n";
        for layer in layers {
            let colour = layer.colour.map(|it| format!("<i style=\"background: {0}\"></i>{0}", Escaped(it)));
            let [file, name, operation, reason] =
                [layer.file, layer.name, layer.operation, layer.reason].map(|text| Escaped(text).to_string());
            let length = layer.holds.map_or_else(|| self.distance(layer.length_mm), |it| Escaped(it).to_string());
            self.row("td", "", &[file, name, colour.unwrap_or_default(), length, operation, reason]);
        }
        self.html += "</table>\n";
    }

    /// What is proved needs only its name. The operator must read the rest.
    fn proof(&mut self, claims: &[Claim]) {
        if claims.is_empty() {
            return;
        }
        self.html += "<h2>Proof</h2>\n<table class=\"proof\">\n";
        for standing in Standing::ALL {
            let item = |claim: &Claim| match (standing, Escaped(claim.property), Escaped(&claim.detail)) {
                (Standing::Proved, name, detail) => format!("<span title=\"{detail}\">{name}</span>"),
                (_, name, detail) => format!("<b>{name}</b>: {detail}"),
            };
            let items: Vec<String> = claims.iter().filter(|claim| claim.standing == standing).map(item).collect();
            if !items.is_empty() {
                let between = if standing == Standing::Proved { ", " } else { "<br>" };
                self.row("td", "", &[standing.title().into(), items.join(between)]);
            }
        }
        self.html += "</table>\n";
    }

    fn costs(&mut self, total: Usage, sheets: &[SheetSummary]) {
        if !self.has_costs {
            self.html += "<p class=\"quiet\">To see costs, give the machine its rates and the sheets their cost.</p>\n";
            return;
        }
        let priced = sheets.iter().filter(|sheet| sheet.case.sheet.stock.cost.is_some()).count();
        let [time, pierces, length] = self.rates.items(total);
        let rate = |rate: Option<f64>, per: &str| {
            rate.map(|rate| format!("{rate} {} {per}", Escaped(&self.rates.currency))).unwrap_or_default()
        };
        let items = [
            ("Machine time", duration(total.seconds), rate(self.rates.per_hour, "an hour"), time),
            (self.pierces, format!("{:.0}", total.pierces), rate(self.rates.per_pierce, "each"), pierces),
            ("Cut length", format!("{:.2} m", total.cut_mm / 1000.0), rate(self.rates.per_metre, "a metre"), length),
            ("Sheets", sheets.len().to_string(), String::new(), (priced > 0).then_some(total.material_cost)),
        ];
        self.html += "<h2>Cost</h2>\n<table>\n";
        self.row("th", "", &["Item", "Amount", "Rate", "Cost"].map(String::from));
        let prints = self.prints();
        for (name, amount, rate, cost) in items.into_iter().filter(|item| !prints || item.3.is_some()) {
            let cost = cost.map_or("not priced".into(), |cost| self.money(cost));
            self.row("td", "", &[name.into(), amount, rate, cost]);
        }
        let sum = self.money(self.rates.cost(total));
        self.row("td", " class=\"total\"", &["Total".into(), String::new(), String::new(), sum]);
        self.html += "</table>\n<p class=\"quiet\">Whole sheets are charged, and shared among their parts by area.";
        if (1..sheets.len()).contains(&priced) {
            put!(self.html, " Only {priced} of the {} sheets have a cost.", sheets.len());
        }
        self.html += " Times leave out loading and changing tools.</p>\n";
    }

    fn sheet(&mut self, summary: &SheetSummary, usage: Usage, with_kerf: bool) {
        if self.prints() {
            return self.print(summary, usage);
        }
        let sheet = summary.case.sheet;
        let right_edges = sheet.placements.iter().filter_map(|at| {
            let outline = &sheet.parts[at.part as usize].flat()?.outline.path;
            Some(outline.transformed(Affine::of_pose(at.pose)).bounds().max.x)
        });
        put!(self.html, "<section>\n<h2>Sheet {}</h2>\n", u64::from(sheet.index) + 1);
        let mut first = vec![("Length used", self.size(&[right_edges.fold(0.0, f64::max)]))];
        first.extend(sheet.stock.thickness.map(|thickness| ("Thickness", self.size(&[thickness]))));
        first.extend(with_kerf.then(|| ("Kerf", self.size(&[summary.case.setup.kerf()]))));
        self.figures(&first, usage, area_of(&sheet.stock));
        put!(self.html, "{}</section>\n", summary.picture);
    }
}
