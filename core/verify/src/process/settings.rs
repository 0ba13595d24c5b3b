//! Checks what a program sets for all of its moves: modes, work offset, corner rounding, and air or coolant.

use super::audit::{Audit, Gravity, Timeline};
use super::{bands, figure, is_working};
use crate::Sheet;
use crate::claims::Property;
use crate::stroke::Leg;
use kerfline_model::{Process, Result, Tool, keys};

pub fn check(sheet: &Sheet, audit: &mut Audit) -> Result<()> {
    let Some(first) = sheet.legs.iter().find(|leg| leg.step.xy_known || leg.step.z_known) else { return Ok(()) };
    for mode in audit.reads(Property::Modes, keys::UNSTATED_MODES)?.unwrap_or_default() {
        let message = format!("the program does not set its {mode}, so it runs with what the controller was left in");
        audit.omitted(Property::Modes, first, message, "have the post set it");
    }
    if sheet.case.setup.machine.process != Process::Filament {
        check_work_offset(sheet, audit)?;
        check_rounding(sheet, audit)?;
    }
    Ok(())
}

fn check_work_offset(sheet: &Sheet, audit: &mut Audit) -> Result<()> {
    let Some(offsets) = audit.timeline(Property::WorkOffset, keys::WORK_OFFSET)? else { return Ok(()) };
    let asked = keys::ASKED_WORK_OFFSET.read(sheet.case.motion)?.map(f64::from);
    for (offset, spot) in offsets.during(&sheet.legs, |leg| is_working(sheet, leg)) {
        let (gravity, message) = match (offset, asked) {
            (Some(0.0), _) => {
                (Gravity::Custom, "the program takes the place where the tool stands as its origin".into())
            }
            (Some(offset), Some(asked)) if offset == asked => continue,
            (None | Some(1.0), None) => {
                audit.ledger.assume(Property::WorkOffset, "the sheet is zeroed in the work offset that is in use");
                continue;
            }
            (Some(offset), None) => (Gravity::Custom, format!("the program selects work offset {offset}")),
            (Some(offset), Some(asked)) => {
                (Gravity::Fault, format!("the program selects work offset {offset}, and the dialect's is {asked}"))
            }
            (None, Some(asked)) => (Gravity::Fault, format!("the program does not select work offset {asked}")),
        };
        let hint = "select the one in which the sheet is zeroed, in the dialect's `header`";
        audit.departs(Property::WorkOffset, gravity, Property::WorkOffset.codes()[0], spot, message, hint);
    }
    Ok(())
}

fn check_rounding(sheet: &Sheet, audit: &mut Audit) -> Result<()> {
    let Some(limits) = audit.timeline(Property::CornerRounding, keys::CORNER_ROUNDING)? else { return Ok(()) };
    let hint = "have the post give the job's tolerance as the limit, or list `corner-rounding` in the dialect's `owns`";
    for (limit, spot) in limits.during(&sheet.legs, |leg| is_working(sheet, leg)) {
        match limit {
            None => audit.omitted(
                Property::CornerRounding,
                spot,
                "the program does not limit how far corners are rounded",
                hint,
            ),
            Some(..0.0) => {
                let message = "the controller may round corners by any amount".into();
                audit.departs(Property::CornerRounding, Gravity::Fault, "unlimited-blending", spot, message, hint);
            }
            Some(limit) => {
                let words = || {
                    [
                        format!("the controller may round corners by {} mm", figure(limit)),
                        format!("a tolerance of {} mm", sheet.tolerance),
                    ]
                };
                audit.graded(
                    Property::CornerRounding,
                    bands::CORNER_ROUNDING.grade(limit, sheet.tolerance),
                    spot,
                    words,
                );
            }
        }
    }
    Ok(())
}

/// None if there is nothing to check it by, or the job needs none and the reader would not tell.
pub fn air(sheet: &Sheet, audit: &mut Audit) -> Result<Option<Timeline>> {
    if sheet.case.setup.tools.iter().all(|tool| !tool.air) && keys::AIR.read(sheet.case.motion)?.is_none() {
        return Ok(None);
    }
    let air = audit.timeline(Property::Air, keys::AIR)?;
    if let Some(last) = sheet.legs.last().filter(|_| air.as_ref().and_then(Timeline::last) == Some(1.0)) {
        let message = "the program ends with air or coolant on".into();
        audit.departs(Property::Air, Gravity::Quirk, "air-left-on", last, message, "switch it off");
    }
    Ok(air)
}

pub fn check_air(air: &Timeline, legs: &[Leg], tool: &Tool, works: impl Fn(&Leg) -> bool, audit: &mut Audit) {
    for (_, spot) in air.during(legs, works).filter(|(state, _)| (*state == Some(1.0)) != tool.air) {
        if tool.air {
            let hint = "give the dialect an `air_on`; if it is switched on the machine, list `air` in its `owns`";
            audit.omitted(Property::Air, spot, "the tool cuts without the air or coolant that the job asks for", hint);
        } else {
            let message = "air or coolant runs where the job asks for none".into();
            audit.departs(Property::Air, Gravity::Quirk, "air-not-asked", spot, message, "switch it off");
        }
    }
}
