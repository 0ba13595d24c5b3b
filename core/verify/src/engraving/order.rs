//! Checks that each fill and picture is burnt before the material under it comes loose.

use super::Engraved;
use super::lines::Lines;
use super::values::spot;
use crate::findings::{FindingText, Findings};
use crate::messages::CopyResult;
use crate::stroke::{Effect, ProgramPoint};
use crate::{Sheet, loose};

/// Rings are dear to test, so this many places stand for a field.
const SAMPLES: usize = 8;

pub fn check(engraved: &Engraved, sheet: &Sheet, lines: &[Lines], copies: &[CopyResult], findings: &mut Findings) {
    let Some(first_cut) = sheet.strokes.iter().find(|stroke| stroke.effect == Effect::Through) else { return };
    let mut samples = Vec::new();
    for (number, lines) in lines.iter().enumerate() {
        let mut late: Vec<_> =
            lines.0.iter().filter(|it| it.is_lit && engraved.burns[it.burn].line > first_cut.line).collect();
        late.sort_by_key(|stretch| std::cmp::Reverse(stretch.burn));
        let chosen = late.iter().step_by(late.len().div_ceil(SAMPLES).max(1)).rev();
        samples.extend(chosen.map(|it| (number, spot(&engraved.burns[it.burn], it.shares.0.midpoint(it.shares.1)))));
    }
    if samples.is_empty() {
        return;
    }
    let ringed = loose::freed_at(sheet, &samples.iter().map(|sample| sample.1.point).collect::<Vec<_>>());
    let mut told = None;
    for ((number, at), ringed) in samples.into_iter().zip(ringed) {
        let (field, line_of) = (&engraved.fields.all[number], |it: ProgramPoint| sheet.strokes[it.stroke].line);
        let freed = ringed.into_iter().chain(copies[field.copy].freed).map(line_of).min();
        if let Some(freed) = freed.filter(|&freed| freed < at.line && told.replace(number) != Some(number)) {
            findings.error("cut-after-freed", || FindingText {
                message: format!("{} is burnt after line {freed} has cut the part free", field.name),
                hint: "engrave before the cuts that free a part",
                line: at.line,
                point: at.point,
            });
        }
    }
}
