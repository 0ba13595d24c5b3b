//! Says what became of the text, the pictures, and what could not be filled.

use super::loops;
use crate::sketch::{Reason, Sketch};
use crate::told::row;
use crate::wording::{listed, rules};
use kerfline_sdk::{Contour, Diagnostic, Origin, Point, Severity};
use std::collections::BTreeMap;

pub const TOO_SMALL: &str = "the letters are too small for the cutter";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Text,
    Picture,
    Fill,
    /// Curves on a layer that is filled.
    Lines,
}

pub struct Verdict {
    pub kind: Kind,
    pub layer: u32,
    pub operation: &'static str,
    /// It has no words where a rule has decided.
    pub reason: Reason,
}

impl Verdict {
    pub fn left_out(kind: Kind, layer: u32, reason: Reason) -> Self {
        Self { kind, layer, operation: "ignore", reason }
    }
}

/// All of one verdict, and where the first is.
struct Entry {
    verdict: Verdict,
    count: usize,
    curves: usize,
    length: f64,
    origin: Origin,
    point: Point,
}

#[derive(Default)]
pub struct Account(BTreeMap<(Kind, &'static str, Severity, String, u32), Entry>);

impl Account {
    /// Counts one text or shape, which has these curves.
    pub fn count<'a>(&mut self, verdict: Verdict, curves: impl IntoIterator<Item = &'a Contour>) {
        let curves: Vec<&Contour> = curves.into_iter().collect();
        let (origin, point) = (curves[0].origin, curves[0].path.vertices[0].point);
        self.count_at(verdict, origin, point, curves.len(), loops::length(curves));
    }

    pub fn count_at(&mut self, verdict: Verdict, origin: Origin, point: Point, curves: usize, length: f64) {
        let key = (verdict.kind, verdict.operation, verdict.reason.severity, verdict.reason.why.clone(), verdict.layer);
        let entry = self.0.entry(key).or_insert(Entry { verdict, count: 0, curves: 0, length: 0.0, origin, point });
        (entry.count, entry.curves, entry.length) = (entry.count + 1, entry.curves + curves, entry.length + length);
    }

    /// The rows for text and pictures. Those of fills are the sketch's.
    pub fn table(&self, sketch: &Sketch) -> Vec<String> {
        let own = self.0.values().filter(|entry| matches!(entry.verdict.kind, Kind::Text | Kind::Picture));
        let rows = own.map(|Entry { verdict, curves, length, .. }| {
            row(
                sketch.readings[verdict.layer as usize].source,
                verdict.operation,
                *curves,
                *length,
                &verdict.reason.why,
            )
        });
        rows.flatten().collect()
    }

    pub fn remarks(&self, sketch: &Sketch, file: &str) -> Vec<Diagnostic> {
        let entries: Vec<&Entry> = self.0.values().filter(|entry| !entry.verdict.reason.why.is_empty()).collect();
        let key = |entry: &Entry| (entry.verdict.kind, entry.verdict.operation, entry.verdict.reason.clone());
        entries.chunk_by(|a, b| key(a) == key(b)).map(|group| remark(group, sketch).in_file(file)).collect()
    }
}

fn remark(group: &[&Entry], sketch: &Sketch) -> Diagnostic {
    let Entry { verdict: Verdict { kind, layer, operation, reason }, origin, point, .. } = group[0];
    let layers = || group.iter().map(|entry| &sketch.layers[entry.verdict.layer as usize]);
    let count: usize = group.iter().map(|entry| entry.count).sum();
    let noun = match kind {
        Kind::Text => "text",
        Kind::Picture => "picture",
        Kind::Fill => "filled shape",
        Kind::Lines => "line",
    };
    let verb = match *operation {
        "ignore" => "left out",
        "mark" => "marking",
        _ if *kind == Kind::Picture => "engraving",
        _ => "filling",
    };
    let flags = |operation| rules(layers(), &sketch.layers, operation);
    let hint = match (kind, *operation) {
        (Kind::Text, "ignore") if reason.why == TOO_SMALL => {
            "a V-cutter engraves them: give the job a [tools.vee] table with `shape = \"vee\"` and its `diameter`; \
             `--layer text=mark` uses the main cutter all the same"
                .into()
        }
        (Kind::Text, "ignore") => {
            let operation = if sketch.is_filled(*layer) { "fill" } else { "mark" };
            format!(
                "to engrave it, put it on a part and pass `--layer text={operation}`; `--layer text=ignore` leaves out all text"
            )
        }
        (Kind::Text, _) => "`--layer text=cut` cuts it through, and `--layer text=ignore` leaves it out".into(),
        (Kind::Picture, "ignore") if !sketch.can_fill => {
            "to cut its outlines, pass `--trace`, or give the job a [stage.trace] table".into()
        }
        (Kind::Picture, "ignore") => "to engrave it, put it on a part and pass `--layer picture=fill`".into(),
        (Kind::Picture, _) => "`--layer picture=ignore` leaves it out".into(),
        (Kind::Fill, _) => format!(
            "draw them inside a part, or pass `{}` if they are parts themselves; if they lie on a ready-made blank, \
            give its outline the operation `suppress`",
            flags("cut")
        ),
        (Kind::Lines, _) => "close them in the drawing if they are to be filled".into(),
    };
    let plural = if count == 1 { "" } else { "s" };
    let why =
        reason.why.strip_prefix("it ").filter(|_| count > 1).map_or(reason.why.clone(), |it| format!("each {it}"));
    let message = format!("{verb} {count} {noun}{plural} in {}: {}", listed(layers(), &sketch.layers), why);
    let remark = Diagnostic::new(reason.severity, reason.code, message).hint(hint);
    remark.on_layer(sketch.layers[*layer as usize].label()).on_line(origin.line).at(*point)
}
