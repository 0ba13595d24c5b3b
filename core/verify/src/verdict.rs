//! All that is found out about one program.

use crate::claims::{Claim, Ledger, Property, Standing};
use crate::findings::Findings;
use crate::process::{self, Departure};
use crate::{Case, Sheet, Simulation};
use kerfline_model::Diagnostic;

/// What [`examine`](crate::examine) found.
#[non_exhaustive]
pub struct Verdict {
    pub findings: Vec<Diagnostic>,
    /// For a sheet of models.
    pub simulation: Option<Simulation>,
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
        let mut verdict = Self { findings: Vec::new(), simulation: None, claims: ledger.finish(), departures, settled };
        verdict.settle(case, None);
        verdict
    }

    /// Some check has followed what a leaning tool does to the work. Otherwise only its tip was looked at.
    pub fn follows_tilt(&self) -> bool {
        self.claims.iter().any(|it| it.property == Property::TiltedWork.name() && it.standing != Standing::Unchecked)
    }

    /// The program leaves out a value, or does something else that is right only if its post is meant to.
    pub fn depends_on_post(&self) -> bool {
        !self.departures.is_empty()
    }

    /// Makes an error of each such thing that the job's own post does not do. `posted` is the same case with that
    /// post's motion in place of the program's.
    pub fn hold_to_post(&mut self, posted: Case) {
        let check = || process::check(&Sheet::new(posted, &[]), &mut Findings::default(), &mut Ledger::default()).ok();
        let departures = crate::unreadable(posted).is_none().then(check).flatten();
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
