//! Says what a sheet holds that the verifier does not prove, so that such a program is never called verified.

use super::extras_of;
use crate::job::Stage;
use crate::run::Work;
use kerfline_model::extras::{Capability, Extra};
use kerfline_model::{Diagnostic, Point3, Result};
use kerfline_verify::{Tilt, Verdict};
use std::collections::BTreeSet;

/// An axis that leans by less than this many radians is upright.
const UPRIGHT: f64 = 1e-9;
/// A post may leave out a lean of less than this many radians, as it rounds any other number.
const SLIGHT: f64 = 2e-3;

/// A solid is proved on a mesh of known error, and every step that is read back has its own power.
const PROVED: [Capability; 2] = [Capability::Solids, Capability::MovePowers];
const ENGRAVING: [Capability; 3] = [Capability::Fill, Capability::Pictures, Capability::ScanLines];

fn leans(axis: &Point3) -> bool {
    axis.z <= 0.0 || axis.xy().length() > UPRIGHT * axis.z
}

/// Empty if the verifier's findings are the whole truth about the program that `reader` has read back.
pub(in crate::run) fn unproved(work: &Work, reader: &Stage, verdict: &Verdict) -> Result<Vec<Diagnostic>> {
    let (mut held, store) = (extras_of(&work.motion, &work.extras)?, &*work.extras);
    held.retain(|extra| match &**extra {
        Extra::ToolAxes(tool) => tool.axes.iter().any(leans),
        Extra::RotaryMotion(rotary) => rotary.angles_deg.iter().any(|angle| angle.to_radians().abs() > UPRIGHT),
        _ => true,
    });
    let tilting = [Capability::ToolAxes, Capability::RotaryAxes];
    let program_tilts = held.iter().any(|extra| tilting.contains(&extra.capability()));
    let planned = || work.toolpath.cuts.iter().flat_map(|cut| &cut.tool_axes);
    let counts = |axis: &Point3| program_tilts || axis.angle_to(Point3::UP) > SLIGHT;
    let plan_tilts = planned().any(|axis| leans(axis) && counts(axis));
    let place = |finding: Diagnostic| vec![finding.in_file(&work.program.name).on_sheet(work.sheet.index)];
    let sees_tilt = tilting.iter().any(|&capability| reader.plugin.understands(capability));
    if program_tilts != plan_tilts && (program_tilts || sees_tilt) {
        let cause = match program_tilts {
            true => "the program tilts the tool or turns the work, and the plan keeps the tool upright",
            false => "the plan tilts the tool, and the program keeps it upright",
        };
        return Ok(place(Diagnostic::error("wrong-tilt", cause).hint("check the post's settings for the rotary axes")));
    }

    // The verifier reads a program's scan lines as it does any other moves.
    held.retain(|extra| verdict.engraving.is_none() || extra.capability() != Capability::ScanLines);
    for part in &work.sheet.parts {
        held.extend(extras_of(part, store)?);
    }
    for cut in &work.toolpath.cuts {
        held.extend(extras_of(cut, store)?);
    }
    let needs = held.iter().map(|extra| extra.capability()).filter(|needed| !PROVED.contains(needed));
    let mut needs: BTreeSet<Capability> = needs.chain(plan_tilts.then_some(Capability::ToolAxes)).collect();
    // A program with an error claims nothing, and needs no warning beside it.
    let has_error = verdict.findings.iter().any(Diagnostic::is_error);
    if Tilt::of(&work.setup, &work.motion).is_some() && (verdict.follows_tilt() || has_error) {
        needs.retain(|needed| !tilting.contains(needed));
    }
    if verdict.follows_engraving() || has_error && verdict.engraving.is_some() {
        needs.retain(|needed| !ENGRAVING.contains(needed));
    }
    if needs.is_empty() {
        return Ok(Vec::new());
    }
    let data: Vec<&str> = needs.into_iter().map(Capability::data).collect();
    let cause = format!("the program is not verified, since the verifier cannot prove: {}", data.join(", "));
    Ok(place(Diagnostic::warning("unverified", cause).hint("check it in the machine's own software before cutting")))
}
