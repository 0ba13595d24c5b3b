//! Holds a program's feeds, speeds, heights, waits and settings against the job.

mod asked;
pub mod audit;
pub mod bands;
mod beams;
mod clearance;
mod mills;
mod passes;
mod prints;
mod settings;

pub use audit::{Departure, Timeline};

use crate::Sheet;
use crate::claims::{Ledger, Property};
use crate::findings::Findings;
use crate::stroke::Leg;
use asked::Asked;
use audit::Audit;
use kerfline_model::{Process, Result, StepKind};

pub fn check(sheet: &Sheet, findings: &mut Findings, ledger: &mut Ledger) -> Result<Vec<Departure>> {
    let (case, process) = (sheet.case, sheet.case.setup.machine.process);
    let asked = Asked::new(sheet)?;
    let mut audit = Audit::new(case.motion, findings, ledger)?;
    // A controller's own feed is read as the job's, and any other feed in the program must still be right.
    audit.takes_up(Property::Feed);
    match process {
        Process::Mill => mills::check(sheet, &asked, &mut audit)?,
        Process::Filament => prints::check(sheet, &asked, &mut audit)?,
        _ => {
            beams::check(sheet, &asked, &mut audit)?;
            passes::check(sheet, &mut audit);
        }
    }
    clearance::check(sheet, &mut audit);
    settings::check(sheet, &mut audit)?;
    Ok(audit.departures)
}

/// The tool is in the material, and moves at a feed.
fn is_working(sheet: &Sheet, leg: &Leg) -> bool {
    (leg.is_engaged(sheet.is_mill()) || sheet.engraves(leg)) && leg.step.kind == StepKind::Feed
}

/// The first and last of each stretch of sideways moves that have the same feed and power. The last shows where the
/// program has failed to change them.
fn samples<'a, 'b>(legs: &'a [Leg<'b>], wanted: impl Fn(&Leg) -> bool + Copy) -> impl Iterator<Item = &'a Leg<'b>> {
    let state = move |leg: &Leg| (wanted(leg), leg.feeds, leg.step.power);
    let stretches = legs.chunk_by(move |a, b| state(a) == state(b)).filter(move |stretch| wanted(&stretch[0]));
    stretches.flat_map(|stretch| [&stretch[0], &stretch[stretch.len() - 1]].into_iter().take(stretch.len()))
}

fn check_feed(asked: &Asked, tool: usize, leg: &Leg, audit: &mut Audit) {
    // A missing feed is an error of its own.
    if leg.feeds[0] > 0.0 {
        let graded = |feed: f64| (feed, asked.feed(tool, feed, leg.path.midpoint()));
        let (feed, (grade, wanted)) = match graded(leg.feed_near(asked.tool(tool).feed)) {
            (feed, (_, wanted)) if leg.feed_near(wanted) != feed => graded(leg.feed_near(wanted)),
            first => first,
        };
        let verb = if leg.drift == <[_; 2]>::default() { "is" } else { "of the tilted cut comes to an upright" };
        audit.graded(Property::Feed, grade, leg, || [format!("the feed {verb} {}", speed(feed)), speed(wanted)]);
    }
}

/// With no more digits than it needs.
pub fn figure(value: f64) -> f64 {
    (value * 1000.0).round() / 1000.0 + 0.0
}

pub fn speed(feed: f64) -> String {
    format!("{feed:.0} mm/min")
}

fn time(seconds: f64) -> String {
    format!("{} s", figure(seconds))
}

pub fn height(z: f64) -> String {
    format!("Z {}", figure(z))
}
