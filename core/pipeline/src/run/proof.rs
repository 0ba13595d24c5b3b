//! Reads programs back, and has the verifier prove them.

use super::programs::{self, Work};
use super::runner::{Runner, parallel_map};
use super::{extras, fine_meshes, needs};
use crate::job::Stage;
use crate::{Job, Unwatched};
use kerfline_model::{Diagnostic, Result};
use kerfline_verify::{Case, Claim};
use std::sync::Arc;

/// Who wrote a program. A post may leave out a value by design, and an edit may not.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Author {
    Post,
    Unknown,
}

/// False if no fault was found, but the proof does not cover all that the programs do.
pub(super) fn prove(job: &Job, sheets: &mut [Work], author: Author, runner: &Runner) -> Result<bool> {
    let Some(reader) = &job.stages.reader else {
        let cause = format!("no importer reads what the post `{}` writes", job.stages.post.name);
        sheets.iter_mut().for_each(|work| work.claims = vec![Claim::unchecked("program", &cause)]);
        let warning = Diagnostic::warning("unverified", format!("{cause}, so its output is not verified"));
        runner.say(warning.hint("check it in the machine's own software before cutting"));
        return Ok(false);
    };
    programs::read_back(reader, sheets, runner)?;
    let findings = parallel_map(sheets.iter_mut().collect(), |_, work| examine(job, reader, work, author, runner));
    let findings = findings.into_iter().collect::<Result<Vec<_>>>()?.concat();
    let is_whole = is_whole(&findings);
    runner.say_all(needs::behind(job, sheets, &findings))?;
    runner.say_all(findings).map(|()| is_whole)
}

pub(super) fn is_whole(findings: &[Diagnostic]) -> bool {
    findings.iter().all(|finding| finding.code != "unverified")
}

/// The findings on a program that `reader` has read back.
pub(super) fn examine(
    job: &Job,
    reader: &Stage,
    work: &mut Work,
    author: Author,
    runner: &Runner,
) -> Result<Vec<Diagnostic>> {
    let mut verdict = match fine_meshes::sheet(work)? {
        Some((sheet, error)) => kerfline_verify::examine_meshed(Case { sheet: &sheet, ..work.case() }, error),
        None => kerfline_verify::examine_with(work.case(), 0.0, &work.extras),
    };
    if author == Author::Unknown && verdict.depends_on_post() {
        // A post that cannot write this sheet excuses nothing.
        let mut posted = [work.clone()];
        let runner = Runner::new(job.limits, Arc::new(Unwatched)).with_extras(work.extras.clone());
        let read =
            programs::post(job, &mut posted, &runner).and_then(|()| programs::read_back(reader, &mut posted, &runner));
        let motion = read.map(|()| std::mem::take(&mut posted[0].motion)).unwrap_or_default();
        verdict.hold_to_post_with(Case { motion: &motion, ..work.case() }, &work.extras);
    }
    let gaps = extras::unproved(work, reader, &verdict)?;
    (work.simulation, work.claims) = (verdict.simulation, verdict.claims);
    work.engraving = verdict.engraving.map(Arc::new);
    work.claims.extend(gaps.iter().map(|gap| Claim::unchecked("program", &gap.message)));
    let is_move = |told: &Diagnostic| told.code == "edge-moved" || told.code == super::sliced::UNLIKE;
    let moved = runner.diagnostics().into_iter().find(|told| is_move(told) && !work.claims.is_empty());
    work.claims = Claim::weakest(work.claims.iter().chain(&moved.map(|it| Claim::unchecked("drawing", it.message))));
    Ok([verdict.findings, gaps].concat())
}

pub(super) fn claims(sheets: &[Work]) -> Vec<Claim> {
    Claim::weakest(sheets.iter().flat_map(|work| &work.claims))
}
