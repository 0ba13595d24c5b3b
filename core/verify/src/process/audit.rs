//! Takes what the checks of the process find: values that are off, and things that a post may do by design.

use super::bands::Grade;
use crate::claims::{Ledger, Property, Standing};
use crate::findings::{FindingText, Findings};
use crate::stroke::Leg;
use kerfline_model::keys::{self, Change, Key};
use kerfline_model::{Diagnostic, Motion, Point, Result, Severity};

/// What a departure is taken for.
#[derive(Clone, Copy, PartialEq)]
pub enum Gravity {
    /// A warning if the job's post does it too, and otherwise an error.
    Fault,
    /// Nothing if the post does it too, and otherwise an error.
    Custom,
    /// Nothing if the post does it too, and otherwise a warning.
    Quirk,
}

/// Something that a released post or dialect may do by design, as when it leaves a value to the controller.
pub struct Departure {
    gravity: Gravity,
    /// As a warning, with no place.
    finding: Diagnostic,
    spots: Vec<Spot>,
}

impl Departure {
    /// What is said of it. `posted` has the departures of the post's own program, if this one is not that.
    pub fn finding(&self, posted: Option<&[Self]>) -> Option<Diagnostic> {
        /// In millimetres: two programs do the same thing at the same place.
        const SAME_PLACE: f64 = 0.1;
        let alike = |all: &'_ [Self]| all.iter().position(|other| other.finding.message == self.finding.message);
        let theirs = posted.map_or(&self.spots[..], |all| alike(all).map_or(&[], |index| &all[index].spots));
        let told = |spot: Spot, count: usize| {
            let more = if count > 1 { format!(" (and {} more like it)", count - 1) } else { String::new() };
            Diagnostic { message: self.finding.message.clone() + &more, ..self.finding.clone() }
                .on_line(spot.line)
                .at(spot.point)
        };
        if theirs.len() >= self.spots.len() {
            return (self.gravity == Gravity::Fault).then(|| told(self.spots[0], self.spots.len()));
        }
        let shared = std::iter::zip(&self.spots, theirs).take_while(|(a, b)| a.point.distance(b.point) < SAME_PLACE);
        let mut finding = told(self.spots[shared.count()], self.spots.len() - theirs.len());
        finding.severity = if self.gravity == Gravity::Quirk { Severity::Warning } else { Severity::Error };
        Some(finding.hint("the job's post writes this otherwise: undo the edit, or run the job again"))
    }
}

/// Where a finding is.
#[derive(Clone, Copy)]
pub struct Spot {
    pub line: u32,
    pub point: Point,
}

impl From<&Leg<'_>> for Spot {
    fn from(leg: &Leg) -> Self {
        Self { line: leg.step.line, point: leg.path.end }
    }
}

pub struct Audit<'a> {
    pub findings: &'a mut Findings,
    pub ledger: &'a mut Ledger,
    pub departures: Vec<Departure>,
    motion: &'a Motion,
    owned: Vec<String>,
}

impl<'a> Audit<'a> {
    pub fn new(motion: &'a Motion, findings: &'a mut Findings, ledger: &'a mut Ledger) -> Result<Self> {
        let owned = keys::CONTROLLER_OWNS.read(motion)?.unwrap_or_default();
        Ok(Self { findings, ledger, departures: Vec::new(), motion, owned })
    }

    /// Enters a property that applies to this program. False if the controller owns it, so that there is nothing to check.
    pub fn takes_up(&mut self, property: Property) -> bool {
        let is_owned = self.owned.iter().any(|name| name == property.name());
        match is_owned {
            true => self.ledger.assume(property, "the controller or its operator sets it"),
            false => self.ledger.check(&[property]),
        }
        !is_owned
    }

    /// As `takes_up`, for a property that needs this attribute of the reader's.
    pub fn reads<T: keys::KeyValue>(&mut self, property: Property, key: Key<Motion, T>) -> Result<Option<T>> {
        if !self.takes_up(property) {
            return Ok(None);
        }
        let value = key.read(self.motion)?;
        if value.is_none() {
            self.ledger.skip(property, "the program's reader does not tell of it");
        }
        Ok(value)
    }

    pub fn timeline(&mut self, property: Property, key: Key<Motion, Vec<Change>>) -> Result<Option<Timeline>> {
        Ok(self.reads(property, key)?.map(Timeline))
    }

    /// `what` is the program's value in words, and `asked` the job's.
    pub fn graded(&mut self, property: Property, grade: Grade, at: impl Into<Spot>, words: impl Fn() -> [String; 2]) {
        let message = || words().join(", and the job asks for ");
        let [wrong, trimmed, _] = property.codes();
        // This code is older than the others.
        let wrong = if property == Property::PierceHeight { property.name() } else { wrong };
        let (severity, code, hint) = match grade {
            Grade::Right => return,
            Grade::Trimmed => (Severity::Warning, trimmed, "if that is meant, give the job the same value"),
            Grade::Wrong => (Severity::Error, wrong, wrong_hint(property)),
        };
        self.ledger.weaken(property, Standing::Assumed, || format!("the shop has trimmed it: {}", message()));
        let Spot { line, point } = at.into();
        self.findings.add(severity, code, || FindingText { message: message(), hint, line, point });
    }

    /// As `graded`, for a value that the job says little of. If `may_be_habit`, a wrong one is only a departure.
    pub fn graded_as_habit(
        &mut self,
        property: Property,
        grade: Grade,
        may_be_habit: bool,
        leg: &Leg,
        words: impl Fn() -> [String; 2],
    ) {
        if grade == Grade::Wrong && may_be_habit {
            let (code, message) = (property.codes()[0], words().join(", and the job asks for "));
            self.departs(property, Gravity::Fault, code, leg, message, "make sure that the post is meant to do so");
        } else {
            self.graded(property, grade, leg, words);
        }
    }

    /// The program leaves out a value that the job gives.
    pub fn omitted(&mut self, property: Property, at: impl Into<Spot>, message: impl Into<String>, hint: &str) {
        self.departs(property, Gravity::Fault, property.codes()[2], at, message.into(), hint);
    }

    /// Two departures are alike if their messages are.
    pub fn departs(
        &mut self,
        property: Property,
        gravity: Gravity,
        code: &str,
        at: impl Into<Spot>,
        message: String,
        hint: &str,
    ) {
        /// Further kinds are counted with the last, so that a wild program does not fill the report.
        const MOST_OF_A_CODE: usize = 5;
        let mut alike: Vec<_> = self.departures.iter_mut().filter(|known| known.finding.code == code).collect();
        let known = alike.iter().position(|known| known.finding.message == message);
        if let Some(index) = known.or((alike.len() == MOST_OF_A_CODE).then_some(MOST_OF_A_CODE - 1)) {
            return alike[index].spots.push(at.into());
        }
        let standing = if gravity == Gravity::Fault { Standing::Unchecked } else { Standing::Assumed };
        self.ledger.weaken(property, standing, || message.clone());
        let finding = Diagnostic::warning(code, message).hint(hint);
        self.departures.push(Departure { gravity, finding, spots: vec![at.into()] });
    }
}

fn wrong_hint(property: Property) -> &'static str {
    match property {
        Property::SpindleSpeed | Property::Power | Property::PierceDelay | Property::CornerRounding => {
            "correct the program or the job; if the controller sets this itself, list it in the dialect's `owns`"
        }
        Property::Dwells => "remove the wait, or switch the tool off for it",
        _ => "correct the program, or the stage or dialect that wrote it, or give the job this value",
    }
}

/// One setting in the course of a program.
pub struct Timeline(pub Vec<Change>);

impl Timeline {
    /// None before the first change.
    pub fn at(&self, line: u32) -> Option<f64> {
        Some(self.0[self.0.partition_point(|change| change.line <= line).checked_sub(1)?].value)
    }

    pub fn last(&self) -> Option<f64> {
        self.0.last().map(|change| change.value)
    }

    /// Each value that is in force while one of `legs` works, with the line that set it and the place where it first acts.
    pub fn during<'a>(
        &'a self,
        mut legs: &'a [Leg<'a>],
        works: impl Fn(&Leg) -> bool + 'a,
    ) -> impl Iterator<Item = (Option<f64>, Spot)> + 'a {
        std::iter::from_fn(move || {
            legs = &legs[legs.iter().position(&works)?..];
            let first = Spot::from(&legs[0]);
            let (made, later) = self.0.split_at(self.0.partition_point(|change| change.line <= first.line));
            let alike = later.first().map_or(legs.len(), |next| legs.partition_point(|leg| leg.step.line < next.line));
            legs = &legs[alike.max(1)..];
            Some(made.last().map_or((None, first), |change| (Some(change.value), Spot { line: change.line, ..first })))
        })
    }
}
