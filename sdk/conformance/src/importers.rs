//! Tries an importer with its author's samples, whole and damaged.

use crate::spy::{Exchange, Spy};
use crate::{Kit, ReportCase, Verdict, file_name, golden, is_fault};
use kerfline_model::{Diagnostic, Kind};
use kerfline_pipeline::{Finding, Inspection, Plugin, inspect, write_atomically};
use std::path::Path;

const DAMAGED_COPIES: usize = 40;
const INCH: f64 = 25.4;
/// The share by which a size may miss its scale, since curves are measured through chords.
const SCALE_SLACK: f64 = 1e-3;
const ODD_NUMBERS: [&str; 5] = ["NaN", "1e999", "1e30", "-1", "99999999999999999999"];

struct PluginUnderTest<'a> {
    kit: &'a Kit<'a>,
    plugin: &'a Plugin,
}

pub(crate) fn test(kit: &Kit, plugin: &Plugin, scratch: &Path, tell: ReportCase) {
    let (subject, about) = (PluginUnderTest { kit, plugin }, &plugin.description);
    let samples = kit.own_files(&about.extensions);
    let mut others = kit.catalogue.plugins().iter().map(|other| &other.description);
    let post = others.find(|it| it.kind == Kind::Post && it.language.is_some() && it.language == about.language);
    match post {
        _ if !samples.is_empty() => {}
        Some(post) => tell("samples", Verdict::Skipped(format!("none; testing the post `{}` tries it", post.name))),
        None if kit.tests.is_none() => tell("samples", Verdict::Skipped("name their folder with `--tests`".into())),
        None => tell("samples", Verdict::failure("it has no sample", "put files that it reads in `tests`")),
    }
    for sample in &samples {
        let name = file_name(sample);
        tell(&name, subject.sample(sample));
        tell(&format!("{name} in inches"), subject.units(sample));
        let damaged = damaged_copies(&std::fs::read(sample).unwrap_or_default());
        tell(&format!("{name} damaged"), subject.survives(&scratch.join(&name), damaged));
    }
    if let Some(extension) = about.extensions.first() {
        let mut random = fastrand::Rng::with_seed(1);
        let noise = std::iter::repeat_with(|| random.u8(..)).take(4096).collect();
        let files =
            vec![("an empty file".into(), Vec::new()), ("noise".into(), noise), ("zeros".into(), vec![0; 4096])];
        tell("not-its-format", subject.survives(&scratch.join(format!("other.{extension}")), files));
    }
}

fn errors(inspection: &Inspection) -> Vec<Diagnostic> {
    let again = |found: &Finding| {
        let mut error = Diagnostic::error(&found.code, &found.message).on_line(found.line.unwrap_or(0));
        (error.hint, error.place.file) = (found.hint.clone(), found.file.clone());
        error
    };
    inspection.diagnostics.iter().filter(|found| found.severity == "error").map(again).collect()
}

impl PluginUnderTest<'_> {
    fn read(&self, path: &Path, unit: Option<f64>) -> (Inspection, Vec<Exchange>) {
        let (spy, table) =
            (Spy::new(self.kit, self.plugin, |_, _| {}), format!("stage.{}", self.plugin.description.name));
        // The table picks this importer, should another read the same extension.
        let own = self.kit.overrides.iter().filter(|setting| setting.starts_with(&format!("{table}.")));
        let overrides: Vec<String> = [format!("{table}={{}}")].into_iter().chain(own.cloned()).collect();
        (inspect(path, unit, &overrides, &spy.catalogue(self.kit), self.kit.listener()), spy.exchanges())
    }

    fn sample(&self, path: &Path) -> Verdict {
        let output = |exchanges: &[Exchange]| golden::of_responses(exchanges.iter().flat_map(|it| &it.result)).1;
        let (inspection, exchanges) = self.read(path, None);
        if !errors(&inspection).is_empty() {
            return Verdict::Failed(errors(&inspection));
        }
        if inspection.size_mm.iter().all(|side| *side == 0.0) {
            return Verdict::failure("it read nothing, and did not say so", "return an error for what it cannot read");
        }
        if output(&exchanges) != output(&self.read(path, None).1) {
            return Verdict::failure("the same file gave another result the second time", "do not iterate a HashMap");
        }
        let sides: Vec<String> = inspection.size_mm.iter().map(|side| format!("{side:.3}")).collect();
        let (file, shown) = (file_name(path) + ".json", format!("{} mm", sides.join(" x ")));
        self.kit.compare(&self.plugin.description.name, &file, &output(&exchanges), &shown)
    }

    /// A part at the wrong scale verifies like any other, so nothing later would notice.
    fn units(&self, path: &Path) -> Verdict {
        if self.plugin.description.language.is_some() {
            return Verdict::Skipped("a program says its own units".into());
        }
        let [(metric, _), (inches, exchanges)] = [1.0, INCH].map(|unit| self.read(path, Some(unit)));
        let is_scaled = |(small, large): (&f64, &f64)| (small * INCH - large).abs() <= large * SCALE_SLACK;
        match exchanges.iter().find_map(Exchange::refusal) {
            Some(refusal) => Verdict::Refused(refusal.clone()),
            None if !errors(&inches).is_empty() => Verdict::Failed(errors(&inches)),
            None if metric.size_mm.iter().zip(&inches.size_mm).all(is_scaled) => Verdict::Passed(String::new()),
            None => Verdict::failure("it ignores the units that the user gives", "multiply lengths by `source.unit`"),
        }
    }

    /// It may read such files or refuse them, but not crash.
    fn survives(&self, path: &Path, files: Vec<(String, Vec<u8>)>) -> Verdict {
        for (what, bytes) in &files {
            let fault = write_atomically(path, bytes).err();
            if let Some(mut fault) = fault.or_else(|| errors(&self.read(path, None).0).into_iter().find(is_fault)) {
                fault.place.file = None;
                return Verdict::Failed(vec![fault.hint(format!("this is with {what}"))]);
            }
        }
        Verdict::Passed(format!("{} files", files.len()))
    }
}

/// Each with what was done to it.
fn damaged_copies(bytes: &[u8]) -> Vec<(String, Vec<u8>)> {
    let mut random = fastrand::Rng::with_seed(1);
    let copy = |turn: usize| {
        let at = random.usize(..bytes.len().max(1));
        let (before, after) = (&bytes[..at], bytes.get(at + 1..).unwrap_or_default());
        match turn % 4 {
            0 => (format!("the sample cut off after {at} bytes"), before.to_vec()),
            1 => (format!("the sample's byte {at} set to 255"), [before, &[255], after].concat()),
            2 => (format!("the sample's byte {at} left out"), [before, after].concat()),
            _ => {
                let number = ODD_NUMBERS[turn / 4 % ODD_NUMBERS.len()];
                let is_numeric = |byte: &&u8| byte.is_ascii_digit() || b".-".contains(byte);
                let start = at + bytes[at..].iter().take_while(|byte| !is_numeric(byte)).count();
                let start = start - bytes[..start].iter().rev().take_while(is_numeric).count();
                let end = start + bytes[start..].iter().take_while(is_numeric).count();
                let changed = [&bytes[..start], number.as_bytes(), &bytes[end..]].concat();
                (format!("{number} as the number at the sample's byte {start}"), changed)
            }
        }
    };
    (0..DAMAGED_COPIES).map(copy).collect()
}
