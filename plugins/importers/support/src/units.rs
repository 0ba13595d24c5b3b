//! Chooses a file's units, and says why.

use kerfline_evidence::size::{Measures, unit_name};
use kerfline_sdk::{Diagnostic, Drawing, Host, Severity, Source, keys};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum UnitSource {
    User,
    File,
    Assumed,
}

/// The length of a file's unit, and the reason for it.
#[derive(Clone, Debug)]
pub struct Scale {
    pub millimetres: f64,
    basis: UnitSource,
    reason: String,
    /// A unit, in millimetres, that a weaker sign in the file points to.
    pub hinted: Option<f64>,
}

impl Scale {
    /// The user's word, else the file's (`stated`, with where it says so), else the job's units.
    pub fn choose(source: &Source, stated: Option<(f64, &str)>) -> Self {
        let (millimetres, basis, reason) = match (source.unit, stated) {
            (Some(unit), Some((own, _))) if own != unit => {
                (unit, UnitSource::User, format!("as you asked, although the file says {}", unit_name(own)))
            }
            (Some(unit), _) => (unit, UnitSource::User, "as you asked".into()),
            (None, Some((own, place))) => (own, UnitSource::File, format!("as {place} says")),
            (None, None) => (
                source.default_units.millimetres(),
                UnitSource::Assumed,
                "the job's units, because the file states none".into(),
            ),
        };
        Self { millimetres, basis, reason, hinted: None }
    }

    /// A unit that the importer has worked out from the file. `reason` follows "read in UNITS, ".
    pub fn derived(millimetres: f64, reason: String) -> Self {
        Self { millimetres, basis: UnitSource::File, reason, hinted: None }
    }

    /// A unit that follows from one of the importer's options, so that the size is not doubted.
    pub fn asked(millimetres: f64, reason: String) -> Self {
        Self { basis: UnitSource::User, ..Self::derived(millimetres, reason) }
    }

    fn report(&self, host: &dyn Host) {
        host.report(Diagnostic::note("units", format!("read in {}, {}", unit_name(self.millimetres), self.reason)));
    }

    /// Reports the choice, and leaves the evidence for it on `drawing`: its size is judged once its parts are known.
    pub fn report_for_drawing(&self, drawing: &mut Drawing, host: &dyn Host) {
        self.report(host);
        if self.basis != UnitSource::User && self.millimetres > 0.0 {
            keys::UNIT.set(drawing, self.millimetres);
            keys::UNIT_ASSUMED.set(drawing, self.basis == UnitSource::Assumed);
            drawing.attributes.extend(self.hinted.map(|unit| keys::UNIT_HINTED.attribute(unit)));
        }
    }

    /// Reports the choice, and any doubt. `size` is the extent along each axis, in millimetres.
    pub fn report_for_model(&self, size: &[f64], host: &dyn Host) {
        self.report(host);
        let is_assumed = self.basis == UnitSource::Assumed;
        let measures = Measures { size: size.into(), unit: self.millimetres, is_assumed, ..Measures::default() };
        // A job may yet scale the model, which an importer cannot know.
        if let Some(doubt) = measures.doubt("it").filter(|_| self.basis != UnitSource::User) {
            let hint = doubt.hint.as_deref().and_then(|hint| hint.rsplit_once("; if")).map(|(fix, _)| fix.into());
            host.report(Diagnostic { severity: Severity::Warning, hint, ..doubt });
        }
    }
}
