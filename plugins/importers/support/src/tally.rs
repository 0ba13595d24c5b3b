//! Sums up what an importer left out, so that each kind of finding is reported once.

use kerfline_sdk::{Diagnostic, Host, Severity};
use std::collections::BTreeMap;

/// A kind of finding. Its message is `heading`, then what was counted under it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Finding {
    pub severity: Severity,
    pub code: &'static str,
    pub heading: &'static str,
    pub hint: &'static str,
}

impl Finding {
    pub const fn note(code: &'static str, heading: &'static str, hint: &'static str) -> Self {
        Self { severity: Severity::Note, code, heading, hint }
    }

    pub const fn warning(code: &'static str, heading: &'static str, hint: &'static str) -> Self {
        Self { severity: Severity::Warning, code, heading, hint }
    }
}

#[derive(Default)]
pub struct Tally {
    /// The line of the first case, and how many there are of each sort. There are only a few findings.
    findings: Vec<(&'static Finding, u32, BTreeMap<String, u64>)>,
}

impl Tally {
    pub fn count(&mut self, finding: &'static Finding, what: &str, line: u32) {
        let index = self.findings.iter().position(|(known, ..)| known.code == finding.code).unwrap_or_else(|| {
            self.findings.push((finding, line, BTreeMap::new()));
            self.findings.len() - 1
        });
        let (known, _, counts) = &mut self.findings[index];
        if finding.severity > known.severity {
            *known = finding;
        }
        match counts.get_mut(what) {
            Some(count) => *count += 1,
            None => drop(counts.insert(what.into(), 1)),
        }
    }

    pub fn report(&self, host: &dyn Host) {
        self.diagnostics().for_each(|diagnostic| host.report(diagnostic));
    }

    /// The refusal of a file with no curves. It says what the file holds instead.
    pub fn nothing_to_import(&self) -> Diagnostic {
        let found: String = self.diagnostics().map(|diagnostic| format!("; {}", diagnostic.message)).collect();
        let hints = self.findings.iter().map(|(finding, ..)| finding.hint).filter(|hint| !hint.is_empty());
        let hint = hints.collect::<Vec<_>>().join("; ");
        Diagnostic::error("no-geometry", format!("the file holds no visible curves{found}")).hint(if hint.is_empty() {
            "export it again with the outlines selected and visible"
        } else {
            &hint
        })
    }

    fn diagnostics(&self) -> impl Iterator<Item = Diagnostic> {
        const MOST_LISTED: usize = 12;
        self.findings.iter().map(|(finding, line, counts)| {
            let mut list: Vec<_> =
                counts.iter().take(MOST_LISTED).map(|(what, count)| format!("{count} {what}")).collect();
            if counts.len() > MOST_LISTED {
                list.push(format!("and {} more", counts.values().skip(MOST_LISTED).sum::<u64>()));
            }
            let message = format!("{}: {}", finding.heading, list.join(", "));
            let diagnostic = Diagnostic::new(finding.severity, finding.code, message).on_line(*line);
            if finding.hint.is_empty() { diagnostic } else { diagnostic.hint(finding.hint) }
        })
    }
}
