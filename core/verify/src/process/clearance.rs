//! Checks that a torch travels clear of the plate, and that every tool ends clear of the work.

use super::audit::{Audit, Gravity};
use super::height;
use crate::Sheet;
use crate::beam::sets_height;
use crate::claims::Property;
use crate::findings::FindingText;
use crate::stroke::{Leg, tool_numbered};
use kerfline_model::{Process, StepKind};

const LIFT_FIRST: &str = "lift to the clearance height first";

pub fn check(sheet: &Sheet, audit: &mut Audit) {
    let setup = sheet.case.setup;
    audit.ledger.check(&[Property::Rapids, Property::End]);
    let Some(last) = sheet.legs.last().filter(|last| last.step.z_known) else { return };
    let (z, clearance) = (last.z[1], setup.machine.clearance.unwrap_or(0.0));
    let message = || format!("the program ends at {}, with the tool not clear of the work", height(z));
    let is_down = match setup.machine.process {
        Process::Mill if z <= sheet.tolerance => {
            return audit.findings.error("ends-engaged", || FindingText::at(last, message(), LIFT_FIRST));
        }
        Process::Mill => false,
        Process::Filament => {
            let top = sheet.legs.iter().filter(|leg| leg.is_lit()).map(|leg| leg.z[1]).fold(f64::MIN, f64::max);
            z <= top + sheet.tolerance && setup.machine.travel.is_none_or(|travel| z < travel.max.z - sheet.tolerance)
        }
        _ if sets_height(setup, &sheet.legs) => {
            check_torch_travel(sheet, clearance, audit);
            is_at_work(sheet, last, z)
        }
        _ => return,
    };
    if is_down {
        audit.departs(Property::End, Gravity::Fault, "ends-engaged", last, message(), "have the post lift it");
    } else if z < clearance - sheet.tolerance {
        let message = format!("the program ends at {}, below the clearance of {clearance} mm", height(z));
        audit.ledger.assume(Property::End, &message);
        audit.findings.warning("ends-low", || FindingText::at(last, message, LIFT_FIRST));
    }
}

/// Whether a torch at `z` is no higher than it pierces, where a tipped part or a warped plate would meet it.
fn is_at_work(sheet: &Sheet, leg: &Leg, z: f64) -> bool {
    let setup = sheet.case.setup;
    let tool = &setup.tools[tool_numbered(setup, leg.step.tool).unwrap_or(0)];
    let clearance = setup.machine.clearance.unwrap_or(0.0);
    z <= tool.pierce_height.max(tool.cut_height) + sheet.tolerance && z < clearance - sheet.tolerance
}

fn check_torch_travel(sheet: &Sheet, clearance: f64, audit: &mut Audit) {
    for leg in sheet.aimed_legs().iter().filter(|leg| leg.step.kind == StepKind::Rapid) {
        let mut depart =
            |code, message: String, hint| audit.departs(Property::Rapids, Gravity::Fault, code, leg, message, hint);
        let travels = leg.is_sideways() || leg.step.xy_known && !leg.from_known_xy;
        match leg.lowest() {
            _ if leg.is_lit() && !travels && leg.z[1] > leg.z[0] => {
                depart("lifted-lit", "the tool is lifted while it is on".into(), "switch it off first");
            }
            // A lit rapid is an error of its own.
            _ if !travels || leg.is_lit() => {}
            None => depart("low-rapid", "a rapid runs sideways before the program has set a height".into(), LIFT_FIRST),
            Some(z) if is_at_work(sheet, leg, z) => {
                depart(
                    "low-rapid",
                    format!("a rapid runs sideways at {}, no higher than the tool works", height(z)),
                    LIFT_FIRST,
                );
            }
            Some(z) if z < clearance - sheet.tolerance => {
                let message =
                    || format!("a rapid runs sideways at {}, below the clearance of {clearance} mm", height(z));
                audit.findings.warning("low-rapid", || FindingText::at(leg, message(), LIFT_FIRST));
            }
            Some(_) => {}
        }
    }
}
