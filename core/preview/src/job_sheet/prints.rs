//! What a job sheet says of prints.

use super::{Page, SheetSummary, duration};
use crate::costs::{PartUsage, PartUsages, Usage};
use crate::part_numbers::slices_extent;
use crate::print::{Piece, name_of, print_layers, volumes};
use kerfline_model::markup::Escaped;
use kerfline_model::{Body, Process, keys};

fn cubic_centimetres(cubic_millimetres: f64) -> String {
    format!("{:.2} cm³", cubic_millimetres / 1000.0)
}

impl Page<'_> {
    pub(super) fn prints(&self) -> bool {
        self.setup.machine.process == Process::Filament
    }

    pub(super) fn print_figures(&self, usage: Usage) -> Vec<(&'static str, String)> {
        vec![("Filament", self.distance(usage.filament_mm)), ("Machine time", duration(usage.seconds))]
    }

    pub(super) fn printed_parts(&mut self, parts: &PartUsages) {
        let columns = if self.has_costs { 6 } else { 5 };
        self.html += "<h2>Parts</h2>\n<table>\n<thead>";
        self.row(
            "th",
            "",
            &["Part", "Size", "Quantity", "Filament each", "Time each", "Cost each"].map(String::from)[..columns],
        );
        self.html += "</thead>\n";
        for &PartUsage { part, copies, usage } in parts.values() {
            let size = if let Body::Slices(slices) = &part.body { Some(slices_extent(slices).size()) } else { None };
            let cells = [
                Escaped(&part.label()).to_string(),
                size.map(|size| self.size(&[size.x, size.y, size.z].map(|it| (it * 10.0).round() / 10.0)))
                    .unwrap_or_default(),
                copies.to_string(),
                self.distance(usage.filament_mm / copies as f64),
                duration(usage.seconds / copies as f64),
                self.money(self.rates.cost(usage) / copies as f64),
            ];
            self.row("td", "", &cells[..columns]);
        }
        self.html += "</table>\n";
    }

    pub(super) fn print(&mut self, summary: &SheetSummary, usage: Usage) {
        let (case, layers) = (summary.case, print_layers(summary.case));
        put!(self.html, "<section>\n<h2>Print {}</h2>\n", u64::from(case.sheet.index) + 1);
        let mut first = vec![("Layers", layers.len().to_string())];
        for (name, key) in [("Nozzle", keys::NOZZLE_TEMPERATURE), ("Bed", keys::BED_TEMPERATURE)] {
            let hottest = key.get(case.motion).into_iter().flatten().map(|change| change.value).fold(0.0, f64::max);
            first.extend((hottest > 0.0).then(|| (name, format!("{hottest} °C"))));
        }
        self.figures(&first, usage, 0.0);
        let used = volumes(case).into_iter().filter(|(_, volume)| *volume > 0.0);
        let used: Vec<String> =
            used.map(|(kind, it)| format!("{} for the {}", cubic_centimetres(it), name_of(kind))).collect();
        put!(self.html, "<p>It takes {}.</p>\n", used.join("; "));
        let pieces = Piece::all_of(&layers);
        if !pieces.is_empty() {
            self.html += "<table>\n<thead>";
            self.row("th", "", &["Piece", "Direction", "Layers", "From line"].map(String::from));
            self.html += "</thead>\n";
            for (number, piece) in (1_usize..).zip(&pieces) {
                let line = case.motion.steps[piece.layers[0].steps.start].line;
                self.row(
                    "td",
                    "",
                    &[number.to_string(), piece.direction(), piece.layers.len().to_string(), line.to_string()],
                );
            }
            self.html += "</table>\n";
        }
        put!(self.html, "{}</section>\n", summary.picture);
    }
}
