//! What pictures and figures of a job need to know of its engraving.

use super::map::{DoseMap, beam_width};
use super::{Engraved, sorting};
use crate::{Case, Statistics};
use kerfline_model::extras::{ExtraKind, references};
use kerfline_model::{Cut, CutKind, Motion, Operation, Process, Setup, SheetLayout, Step, StepKind, Toolpath};
use std::ops::Range;

/// The engraving of a program, apart from all else that it does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Engraving {
    pub maps: Vec<DoseMap>,
    /// The greatest dose that the job asks of one fill or picture, so the one to show as black.
    pub full_dose: f32,
    motion: Motion,
    plan: Toolpath,
    /// The program's lines that scan, dark ones too, and the length of their moves.
    lines: Vec<Range<u32>>,
    scanned_mm: f64,
}

/// Whether a planned cut makes a fill or a picture.
pub fn is_engraving(sheet: &SheetLayout, cut: &Cut) -> bool {
    let layer = || {
        let part = sheet.placements.get(*cut.placements.first()? as usize)?.part;
        sheet.parts.get(part as usize)?.flat()?.layers.get(cut.origin.layer as usize)
    };
    references(cut).any(|it| it.kind == ExtraKind::ScanLines)
        || cut.kind == CutKind::Mark && layer().is_some_and(|layer| layer.operation == Operation::Suppress)
}

impl Engraving {
    /// For a program that comes without its job, as in a cut file, and only to show it. None unless it has so many
    /// straight burns too weak to cut, each by itself, that they must be scan lines.
    pub fn guessed(case: Case) -> Option<Self> {
        const FEWEST_LINES: usize = 200;
        if case.setup.machine.process != Process::Laser || crate::unreadable(case).is_some() {
            return None;
        }
        let pixels = vec![None; case.motion.steps.len()];
        let burns = Some(sorting::weak_straights(case, &pixels)).filter(|burns| burns.len() >= FEWEST_LINES)?;
        let ((motion, steps), map) =
            (sorting::without_engraving(case.motion, &pixels, &burns), DoseMap::of_burns(case, &burns));
        let full_dose = map.doses.iter().copied().fold(0.0, f32::max);
        Some(Self::of_parts((motion, &steps), case.plan.clone(), vec![map], full_dose))
    }

    pub(super) fn new(engraved: &Engraved, maps: Vec<DoseMap>) -> Self {
        let setup = engraved.case.setup;
        let doses = engraved.fields.all.iter().map(|field| {
            let recipe = &field.recipe;
            field.times() * recipe.power / recipe.feed * (beam_width(setup) / recipe.interval).max(1.0)
        });
        let full_dose = (doses.fold(0.0, f64::max) / engraved.cutting_dose) as f32;
        Self::of_parts((engraved.motion.clone(), &engraved.steps), engraved.plan.clone(), maps, full_dose)
    }

    fn of_parts((motion, engraved): (Motion, &[bool]), plan: Toolpath, maps: Vec<DoseMap>, full_dose: f32) -> Self {
        let (steps, mut lines, mut scanned_mm, mut start) = (&motion.steps, Vec::new(), 0.0, 0);
        let is_dark = |step: &Step| !(step.tool_on && step.power > 0.0);
        for dark in steps.chunk_by(|a, b| is_dark(a) == is_dark(b)) {
            let own = start..start + dark.len();
            let engraves = |index: &usize| engraved[*index];
            if let Some((first, last)) = own.clone().find(engraves).zip(own.clone().rfind(engraves)) {
                let is_overscan = |index: &usize| steps[*index].kind == StepKind::Feed;
                let first = (own.start..first).rev().take_while(is_overscan).last().unwrap_or(first).max(1);
                let last = (last..own.end).take_while(is_overscan).last().unwrap_or(last);
                lines.push(steps[first].line..steps.get(last + 1).map_or(u32::MAX, |next| next.line));
                let fed = steps[first - 1..=last].windows(2).filter(|pair| pair[1].kind == StepKind::Feed);
                scanned_mm += fed.map(|pair| pair[0].to.xy().distance(pair[1].to.xy())).sum::<f64>();
            }
            start = own.end;
        }
        Self { maps, full_dose, motion, plan, lines, scanned_mm }
    }

    /// The same case with the beam off wherever it engraves, and without the cuts that are planned for that.
    pub fn rest<'a>(&'a self, case: Case<'a>) -> Case<'a> {
        Case { motion: &self.motion, plan: &self.plan, ..case }
    }

    /// Whether this line of the program scans, or leads from one scan line to the next.
    pub fn has_line(&self, line: u32) -> bool {
        self.lines.get(self.lines.partition_point(|lines| lines.end <= line)).is_some_and(|it| it.contains(&line))
    }

    /// As [`measure`](crate::measure) of the program's `motion`. Scan lines take time, but are neither cuts nor rapids.
    pub fn measure(&self, setup: &Setup, motion: &Motion) -> Statistics {
        let rest = crate::measure(setup, &self.motion);
        let machine_seconds = crate::measure(setup, motion).machine_seconds;
        Statistics { rapid_mm: (rest.rapid_mm - self.scanned_mm).max(0.0), machine_seconds, ..rest }
    }
}
