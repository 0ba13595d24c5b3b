//! Checks how the tool is handled, whatever the parts are: rapids, heights, the spindle and the end.

use crate::Sheet;
use crate::beam::sets_height;
use crate::findings::{FindingText, Findings};
use crate::stroke::{ENGAGED_DEPTH, Leg, tool_numbered};
use kerfline_model::{Process, StepKind};

pub fn check(sheet: &Sheet, findings: &mut Findings) {
    let setup = sheet.case.setup;
    if setup.machine.process == Process::Mill {
        // The simulation of a model's stock knows which rapids meet it.
        let is_simulated = crate::solid::is_solid(sheet.case);
        let legs = sheet
            .legs
            .iter()
            .filter(|leg| !(is_simulated && leg.step.kind == StepKind::Rapid && leg.step.z_known && leg.from_known_xy));
        legs.for_each(|leg| check_cutter(leg, findings));
        check_travel_heights(sheet, findings);
    } else {
        sheet.aimed_legs().iter().for_each(|leg| check_beam(leg, findings));
        if sets_height(setup, &sheet.legs) {
            check_torch_heights(sheet, findings);
        }
    }
    for legs in sheet.legs.chunk_by(|a, b| a.step.tool == b.step.tool) {
        let number = legs[0].step.tool;
        if tool_numbered(setup, number).is_none() {
            let hint = "select one of the job's tools, or add this one to them";
            findings.error("unknown-tool", || {
                FindingText::at(&legs[0], format!("the job has no tool number {number}"), hint)
            });
        }
    }
    if let Some(last) = sheet.legs.last().filter(|leg| leg.is_lit()) {
        findings.error("tool-left-on", || {
            FindingText::at(last, "the program ends with the tool on", "switch it off before the end")
        });
    }
}

fn unknown_position(leg: &Leg, findings: &mut Findings) {
    let message = "the tool works before the program has said where it is";
    findings.error("unknown-position", || FindingText::at(leg, message, "move to a known X and Y first"));
}

fn check_beam(leg: &Leg, findings: &mut Findings) {
    if !leg.is_lit() {
        return;
    }
    if !leg.from_known_xy {
        unknown_position(leg, findings);
    } else if leg.step.kind == StepKind::Rapid && leg.is_sideways() {
        let message = format!("a rapid of {:.3} mm runs with the tool on", leg.path.length());
        findings.error("rapid-engaged", || FindingText::at(leg, message, "switch the tool off before it"));
    } else if leg.step.kind == StepKind::Probe {
        findings.error("probe-engaged", || {
            FindingText::at(leg, "the torch probes while it is on", "switch it off before probing")
        });
    }
}

fn check_torch_heights(sheet: &Sheet, findings: &mut Findings) {
    let setup = sheet.case.setup;
    for leg in &sheet.legs {
        let tool = &setup.tools[tool_numbered(setup, leg.step.tool).unwrap_or(0)];
        let Some([start, end]) = leg.heights() else { continue };
        // A blade, or a head focused into the sheet, works at or below the top by design.
        let floor = tool.cut_height.min(0.0) - setup.tolerance;
        let touching = if tool.cut_height > 0.0 { setup.tolerance.min(tool.cut_height / 2.0) } else { floor };
        if leg.is_sideways() && start.min(end) < touching {
            let message = format!("the torch is dragged across the plate at Z {:.3}", start.min(end));
            findings.error("torch-dragged", || FindingText::at(leg, message, "lift it before moving sideways"));
        } else if leg.step.kind != StepKind::Probe && end < floor && (end < start || !leg.from_known_z) {
            let message = format!("the torch is driven {:.3} mm into the plate", -end);
            findings.error("torch-crash", || {
                FindingText::at(leg, message, "Z 0 is the top of the material: stay above it")
            });
        }
    }
}

/// Rapids in the material are `check_cutter`'s to report.
fn check_travel_heights(sheet: &Sheet, findings: &mut Findings) {
    let clearance = sheet.case.setup.machine.clearance.unwrap_or(0.0);
    for leg in sheet.legs.iter().filter(|leg| leg.step.kind == StepKind::Rapid && leg.is_sideways()) {
        let Some(z) = leg.lowest().filter(|&z| z >= -ENGAGED_DEPTH) else { continue };
        let hint = "lift to the clearance height before moving sideways";
        if z <= sheet.tolerance {
            findings.error("rapid-engaged", || {
                FindingText::at(leg, "a rapid drags the cutter over the top of the material", hint)
            });
        } else if z < clearance - sheet.tolerance {
            let message = format!("a rapid runs sideways at Z {z:.3}, below the clearance of {clearance:.3} mm");
            findings.warning("low-rapid", || FindingText::at(leg, message, hint));
        }
    }
}

fn check_cutter(leg: &Leg, findings: &mut Findings) {
    let Some([start, end]) = leg.heights() else {
        if leg.is_sideways() {
            let message = "the cutter moves sideways before the program has set its height";
            findings.error("unknown-position", || FindingText::at(leg, message, "lift to the clearance height first"));
        }
        return;
    };
    let depth = -start.min(end);
    let cuts = leg.is_sideways() || end < start;
    if depth <= ENGAGED_DEPTH {
        return;
    }
    if !leg.from_known_xy {
        unknown_position(leg, findings);
    } else if leg.step.kind == StepKind::ToolChange {
        findings.error("tool-change-engaged", || {
            FindingText::at(leg, "the tool is changed while in the material", "lift it first")
        });
    } else if leg.step.kind == StepKind::Rapid && leg.is_sideways() {
        let message = format!("a rapid runs sideways {depth:.3} mm deep in the material");
        findings.error("rapid-engaged", || FindingText::at(leg, message, "lift the cutter before it"));
    } else if cuts && !leg.is_lit() {
        let message = "the cutter moves in the material with the spindle stopped";
        findings.error("spindle-off", || {
            FindingText::at(leg, message, "start the spindle, with a speed, before it goes down")
        });
    } else if cuts && leg.step.kind == StepKind::Feed && leg.step.feed <= 0.0 {
        findings
            .error("no-feed", || FindingText::at(leg, "the cutter has no feed rate", "give one before the first cut"));
    }
}
