//! Collects diagnostics, and sums up those that repeat.

use crate::stroke::Leg;
use kerfline_model::{Diagnostic, Point, Severity};
use std::collections::BTreeMap;

/// How many errors of one kind are given in full. A warning that repeats is given once.
const ERRORS_SHOWN: usize = 5;

#[derive(Default)]
pub struct Findings {
    list: Vec<Diagnostic>,
    /// For each kind, how many there were and where in the list the last one shown is.
    kinds: BTreeMap<(Severity, &'static str), (usize, usize)>,
}

/// What a finding says.
pub struct FindingText {
    pub message: String,
    pub hint: &'static str,
    pub line: u32,
    pub point: Point,
}

impl FindingText {
    /// At the line and the end of `leg`.
    pub(crate) fn at(leg: &Leg, message: impl Into<String>, hint: &'static str) -> Self {
        Self { message: message.into(), hint, line: leg.step.line, point: leg.path.end }
    }
}

fn shown(severity: Severity) -> usize {
    if severity == Severity::Error { ERRORS_SHOWN } else { 1 }
}

impl Findings {
    /// `text` runs only if the finding will be shown.
    pub fn add(&mut self, severity: Severity, code: &'static str, text: impl FnOnce() -> FindingText) {
        let (count, last) = self.kinds.entry((severity, code)).or_default();
        *count += 1;
        if *count <= shown(severity) {
            let FindingText { message, hint, line, point } = text();
            *last = self.list.len();
            let mut finding = Diagnostic::new(severity, code, message).on_line(line).at(point);
            finding.hint = (!hint.is_empty()).then(|| hint.into());
            self.list.push(finding);
        }
    }

    pub fn error(&mut self, code: &'static str, text: impl FnOnce() -> FindingText) {
        self.add(Severity::Error, code, text);
    }

    pub fn warning(&mut self, code: &'static str, text: impl FnOnce() -> FindingText) {
        self.add(Severity::Warning, code, text);
    }

    pub fn has(&self, code: &'static str) -> bool {
        self.kinds.contains_key(&(Severity::Error, code))
    }

    /// Errors first, each severity in the order of its lines.
    pub fn finish(mut self) -> Vec<Diagnostic> {
        for ((severity, _), (count, last)) in self.kinds {
            if count > shown(severity) {
                self.list[last].message += &format!(" (and {} more like it)", count - shown(severity));
            }
        }
        self.list.sort_by_key(|finding| (std::cmp::Reverse(finding.severity), finding.place.line));
        self.list
    }
}

/// "1 hole", "3 holes".
pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}
