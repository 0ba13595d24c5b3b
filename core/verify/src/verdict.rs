//! All that is found out about one program.

use crate::claims::{Claim, Ledger, Property, Standing};
use crate::engraving::{self, Engraved};
use crate::findings::Findings;
use crate::process::{self, Departure};
use crate::{Case, Engraving, Sheet, Simulation};
use kerfline_model::extras::ExtraStore;
use kerfline_model::{Diagnostic, Result};

/// What [`examine`](crate::examine) found.
#[non_exhaustive]
pub struct Verdict {
    pub findings: Vec<Diagnostic>,
    /// For a sheet of models.
    pub simulation: Option<Simulation>,
    /// For a sheet with fills, pictures or scan lines.
    pub engraving: Option<Engraving>,
    /// Each property that applies to the program. None is claimed of one that has an error.
    pub claims: Vec<Claim>,
    pub(crate) departures: Vec<Departure>,
    /// The findings that are not departures.
    pub(crate) settled: Vec<Diagnostic>,
}

impl Verdict {
    pub(crate) fn new(case: Case, settled: Vec<Diagnostic>, mut ledger: Ledger, departures: Vec<Departure>) -> Self {
        ledger.assume(
            Property::Setup,
            "the job's tools and values suit the material, and the machine is set up as it says",
        );
        let claims = ledger.finish();
        let mut verdict = Self { findings: Vec::new(), simulation: None, engraving: None, claims, departures, settled };
        verdict.settle(case, None);
        verdict
    }

    /// Some check has followed what a leaning tool does to the work. Otherwise only its tip was looked at.
    pub fn follows_tilt(&self) -> bool {
        self.follows(Property::TiltedWork)
    }

    /// The sheet's fills and pictures have been held against the program.
    pub fn follows_engraving(&self) -> bool {
        self.follows(Property::Engraving)
    }

    fn follows(&self, property: Property) -> bool {
        self.claims.iter().any(|it| it.property == property.name() && it.standing != Standing::Unchecked)
    }

    /// The program leaves out a value, or does something else that is right only if its post is meant to.
    pub fn depends_on_post(&self) -> bool {
        !self.departures.is_empty()
    }

    /// Makes an error of each such thing that the job's own post does not do. `posted` is the same case with that
    /// post's motion in place of the program's.
    pub fn hold_to_post(&mut self, posted: Case) {
        self.hold_to(posted, || departures_of(posted, None));
    }

    /// As [`hold_to_post`](Self::hold_to_post), for a verdict of [`examine_with`](crate::examine_with).
    pub fn hold_to_post_with(&mut self, posted: Case, extras: &ExtraStore) {
        self.hold_to(posted, || engraving::divide(posted, extras, departures_of));
    }

    fn hold_to(&mut self, posted: Case, departures: impl FnOnce() -> Result<Vec<Departure>>) {
        let departures = crate::unreadable(posted).is_none().then(departures).and_then(Result::ok);
        self.settle(posted, Some(&departures.unwrap_or_default()));
    }

    fn settle(&mut self, case: Case, posted: Option<&[Departure]>) {
        let departures = self.departures.iter().filter_map(|departure| departure.finding(posted));
        self.findings = self.settled.iter().cloned().chain(departures).collect();
        self.findings.sort_by_key(|finding| std::cmp::Reverse(finding.severity));
        for finding in &mut self.findings {
            finding.place.file.get_or_insert_with(|| case.program.into());
            finding.place.sheet = Some(case.sheet.index);
        }
        if self.findings.iter().any(Diagnostic::is_error) {
            self.claims.clear();
        }
    }
}

fn departures_of(case: Case, engraved: Option<&Engraved>) -> Result<Vec<Departure>> {
    let sheet = Sheet { engraved, ..Sheet::new(case, &[]) };
    let mut departures = process::check(&sheet, &mut Findings::default(), &mut Ledger::default())?;
    departures.extend(engraved.map(Engraved::departures).transpose()?.into_iter().flatten());
    Ok(departures)
}
