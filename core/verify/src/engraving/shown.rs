//! What pictures and figures of a job need to know of its engraving.

use super::Engraved;
use super::map::{DoseMap, beam_width, cutting_dose};
use crate::{Case, Sheet, Statistics};
use kerfline_model::extras::{ExtraKind, references};
use kerfline_model::{Cut, CutKind, Motion, Operation, Setup, SheetLayout, Step, StepKind, Toolpath};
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
    pub(super) fn new(engraved: &Engraved, sheet: &Sheet, maps: Vec<DoseMap>) -> Self {
        let (setup, steps) = (sheet.case.setup, &engraved.motion.steps);
        let doses = engraved.fields.all.iter().map(|field| {
            let recipe = &field.recipe;
            field.times() * recipe.power / recipe.feed * (beam_width(setup) / recipe.interval).max(1.0)
        });
        let full_dose = (doses.fold(0.0, f64::max) / cutting_dose(setup)) as f32;
        let (mut lines, mut scanned_mm, mut start) = (Vec::new(), 0.0, 0);
        let is_dark = |step: &Step| !(step.tool_on && step.power > 0.0);
        for dark in steps.chunk_by(|a, b| is_dark(a) == is_dark(b)) {
            let own = start..start + dark.len();
            let engraves = |index: &usize| engraved.steps[*index];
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
        Self { maps, full_dose, motion: engraved.motion.clone(), plan: engraved.plan.clone(), lines, scanned_mm }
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
