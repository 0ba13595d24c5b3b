//! Proves fills and pictures. docs/dose-proof.md has the method.
//!
//! The moves that engrave are taken out of the program and proved here. The other checks get what is left, in which
//! the beam is off for those moves, so a fill excuses no cut and no mark.

mod area;
mod artwork;
mod burn;
mod darkness;
mod depth;
mod due;
mod field;
mod fills;
mod lines;
mod map;
mod means;
mod order;
mod overscan;
mod pictures;
mod planned;
mod recipe;
mod shown;
mod sorting;
mod values;

pub use map::DoseMap;
pub use shown::{Engraving, is_engraving};

use crate::claims::{Ledger, Property};
use crate::findings::{FindingText, Findings};
use crate::messages::CopyResult;
use crate::process::Departure;
use crate::process::audit::Audit;
use crate::{Case, Sheet};
use burn::{Burn, Scans};
use field::{Field, Fields};
use kerfline_geometry::{Bounds, BoxIndex};
use kerfline_model::extras::{ExtraKind, ExtraStore, references};
use kerfline_model::{Diagnostic, Flat, Motion, Operation, Part, Result, Toolpath};
use lines::Lines;
use rayon::prelude::*;

const HINT: &str = "undo the edit, or run the job again; if Kerfline wrote this program, tell the author of the stage \
    that engraves";
/// Dark moves may run this many times their overscan beyond what they engrave.
const OVERSCAN_ROOM: f64 = 1.5;

/// A sheet's program, divided into its engraving and the rest.
pub struct Engraved<'a> {
    case: Case<'a>,
    /// The power per length with which the sheet is cut.
    cutting_dose: f64,
    fields: Fields,
    /// Of the fields' reaches.
    index: BoxIndex,
    burns: Vec<Burn<'a>>,
    /// The scan lines of the plan.
    planned: Vec<Burn<'a>>,
    motion: Motion,
    plan: Toolpath,
    /// For each step of that motion, whether it engraved.
    pub steps: Vec<bool>,
}

/// Why a sheet cannot be proved without its extras.
pub fn needs_extras(case: Case) -> Option<Diagnostic> {
    let may_be_filled = |flat: &Flat| {
        flat.features.iter().any(|curve| curve.path.closed && flat.layer_of(curve).operation == Operation::Suppress)
    };
    let may_engrave = |part: &Part| {
        references(part).any(|it| {
            it.kind == ExtraKind::Picture
                || it.kind == ExtraKind::LayerSettings && part.flat().is_some_and(may_be_filled)
        })
    };
    let is_scanned = references(case.motion).any(|it| it.kind == ExtraKind::ScanLines);
    (is_scanned || case.sheet.parts.iter().any(may_engrave)).then(|| {
        Diagnostic::error("unverified", "fills, pictures and scan lines cannot be verified without the run's extras")
            .hint("call `examine_with`")
    })
}

/// Calls `then` with the case that the other checks get, and with its engraving if it has any.
pub fn divide<T>(case: Case, store: &ExtraStore, then: impl FnOnce(Case, Option<&Engraved>) -> Result<T>) -> Result<T> {
    let (fields, scans) = (Fields::of(case, store)?, Scans::of(case.motion, store)?);
    if !fields.is_asked && scans.is_empty() {
        return then(case, None);
    }
    let (engraving, others): (Vec<_>, Vec<_>) =
        case.plan.cuts.iter().partition(|cut| !fields.all.is_empty() && is_engraving(case.sheet, cut));
    let plan = Toolpath { cuts: others.into_iter().cloned().collect(), attributes: case.plan.attributes.clone() };
    let planned_scans = engraving.iter().map(|&cut| Scans::of(cut, store)).collect::<Result<Vec<_>>>()?;
    let planned = engraving.iter().zip(&planned_scans).flat_map(|(cut, scans)| scans.burns_of(cut)).collect();
    let (index, pixels) = (BoxIndex::new(fields.all.iter().map(Field::reach)), scans.by_step(case.motion.steps.len()));
    let burns = sorting::engraving_burns(case, &pixels, (&fields.all, &index), &plan);
    let (motion, steps) = sorting::without_engraving(case.motion, &pixels, &burns);
    let engraved = Engraved {
        case,
        cutting_dose: crate::marks::cutting_dose(case),
        fields,
        index,
        burns,
        planned,
        motion,
        plan,
        steps,
    };
    then(Case { motion: &engraved.motion, plan: &engraved.plan, ..case }, Some(&engraved))
}

impl Engraved<'_> {
    /// The other fields that one of this one's moves may serve.
    fn neighbours<'b>(&'b self, field: &'b Field) -> impl Iterator<Item = &'b Field> {
        let near = self.index.touching(field.reach()).into_iter().map(|other| &self.fields.all[other]);
        near.filter(move |&other| !std::ptr::eq(other, field) && field.shares_lines_with(other))
    }

    /// Where the head may run while it is dark, whether the sheet reaches there or not.
    pub fn room(&self) -> Bounds {
        Bounds::around(self.fields.all.iter().map(|field| {
            let run_up = recipe::longest_run_up(&self.case.setup.machine, field.recipe.feed);
            field.reach().grown(OVERSCAN_ROOM * run_up.max(field.recipe.overscan.unwrap_or(0.0)))
        }))
    }

    /// Checks each move by itself, and returns the lines of each field.
    fn check_moves(&self, findings: &mut Findings, ledger: &mut Ledger) -> Result<(Vec<Lines>, Vec<Departure>)> {
        let fields = &self.fields.all;
        let mut near = vec![Vec::new(); fields.len()];
        for (number, burn) in self.burns.iter().enumerate() {
            let touched = self.index.touching(Bounds::of([burn.from, burn.to])).into_iter();
            touched.filter(|&field| fields[field].is_under(burn)).for_each(|field| near[field].push(number));
        }
        let over = |(field, near): (&Field, Vec<usize>)| Lines::over(field, &self.burns, &near);
        let mut lines: Vec<Lines> = fields.par_iter().zip(near).map(over).collect();
        let mut audit = Audit::new(self.case.motion, findings, ledger)?;
        if !fields.is_empty() {
            values::check(self, &mut lines, &mut audit)?;
            overscan::check(self, &lines, &mut audit);
        }
        Ok((lines, audit.departures))
    }

    /// What it does that is right only if its post is meant to.
    pub fn departures(&self) -> Result<Vec<Departure>> {
        self.check_moves(&mut Findings::default(), &mut Ledger::default()).map(|(_, departures)| departures)
    }

    /// `sheet` and `copies` are those of the rest.
    pub(crate) fn check(
        &self,
        (sheet, copies): (&Sheet, &[CopyResult]),
        findings: &mut Findings,
        ledger: &mut Ledger,
    ) -> Result<(Engraving, Vec<Departure>)> {
        let (fields, (lines, departures)) = (&self.fields.all, self.check_moves(findings, ledger)?);
        let mut served = vec![None; self.burns.len()];
        for (field, lines) in fields.iter().zip(&lines) {
            lines.0.iter().filter(|stretch| stretch.is_lit).for_each(|stretch| served[stretch.burn] = Some(field));
        }
        let faults_of = |(field, lines): (&Field, &Lines)| {
            let faults = if field.picture.is_some() { pictures::faults } else { fills::faults }(self, field, lines);
            if faults.is_empty() { planned::faults(self, field, lines) } else { faults }
        };
        let faults = || fields.par_iter().zip(&lines).map(faults_of).collect::<Vec<_>>();
        let (faults, maps) = rayon::join(faults, || map::maps(self, &served));
        for ((field, lines), faults) in fields.iter().zip(&lines).zip(faults) {
            for lines::Fault { code, message, place } in faults {
                let point = field.to_sheet(place.x, place.y);
                findings.error(code, || FindingText {
                    message,
                    hint: HINT,
                    line: lines.line_near(&self.burns, place),
                    point,
                });
            }
        }
        order::check(self, sheet, &lines, copies, findings);
        if !fields.is_empty() {
            depth::check((self, sheet), &lines, &maps, findings, ledger);
        }
        self.enter(ledger);
        Ok((Engraving::new(self, maps.into_iter().map(|(map, _)| map).collect()), departures))
    }

    fn enter(&self, ledger: &mut Ledger) {
        if self.fields.is_unsettled {
            ledger.skip(Property::Engraving, "a fill or a picture has no laser, or lacks some of its values");
        } else if self.fields.is_asked {
            ledger.check(&[Property::Engraving]);
        }
        let is_blurred = |field: &Field| {
            let differs = |other: &Field| other.recipe.interval != field.recipe.interval && other.copy == field.copy;
            field.picture.is_some() && self.neighbours(field).any(differs)
        };
        if self.fields.all.iter().any(is_blurred) {
            let what = "a picture has its tones where other lines of the same feed and another interval run over it";
            ledger.assume(Property::Engraving, what);
        }
    }
}
