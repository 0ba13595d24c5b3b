//! The layout that a report gives, held against the job. A program is no more right than the places that it cuts at.

use super::layout;
use crate::{Job, PlacementEntry, Report, SheetEntry};
use kerfline_model::{Diagnostic, Layout, Part, Placement, Point, Pose, Result, Setup, Sheet};

/// Degrees by which a pin, as a job file writes it, may differ from the place that was pinned.
const SAME_PIN_ANGLE: f64 = 1e-3;
/// The share by which two writings of one scale may differ.
const SAME_SCALE: f64 = 1e-9;

/// The report's sheets, or what it has other than the job.
pub(super) fn sheets_of(report: &Report, job: &Job, parts: &[Part], setup: &Setup) -> Result<Vec<Sheet>, String> {
    let index_of = |file: &str, entry: u32, index: u32| {
        let found = parts.iter().position(|part| (part.file.as_str(), part.entry, part.index) == (file, entry, index));
        found.ok_or_else(|| format!("this report has a part of {file} that is not the job's"))
    };
    let placement = |stored: &PlacementEntry| {
        let part = index_of(&stored.file, stored.entry, stored.index)?;
        let pose = Pose {
            mirrored: stored.mirrored != job.parts[stored.entry as usize].mirror,
            rotation_deg: stored.rotation_deg,
            offset: Point::new(stored.x_mm, stored.y_mm),
            z: stored.z_mm.unwrap_or(0.0),
        };
        Ok(Placement { part: part as u32, pose, pinned: false })
    };
    let sheet = |stored: &SheetEntry| {
        let stock = setup.stock.get(stored.stock as usize).filter(|it| [it.size.x, it.size.y] == stored.size_mm);
        stock.ok_or("this report is of other sheets than the job's")?;
        let placements = stored.placements.iter().map(placement).collect::<Result<_, String>>()?;
        Ok(Sheet { stock: stored.stock, placements })
    };
    let sheets: Vec<Sheet> = report.sheets.iter().map(sheet).collect::<Result<_, String>>()?;
    let mut copies = layout::count_copies(parts, &sheets);
    for short in &report.unplaced {
        let copies = &mut copies[index_of(&short.file, short.entry, short.index)?];
        *copies = copies.saturating_add(short.quantity);
    }
    match parts.iter().zip(copies).find(|(part, copies)| part.demand.quantity != *copies) {
        Some((part, copies)) => {
            Err(format!("this report has {copies} of {}, and the job asks for {}", part.label(), part.demand.quantity))
        }
        None => Ok(sheets),
    }
}

/// Holds `sheets`, which `sheets_of` made of `report`, to all that a nester is held to, and marks their pins.
pub(super) fn hold_to_job(
    report: &Report,
    sheets: &mut [Sheet],
    job: &Job,
    parts: &[Part],
    setup: &Setup,
) -> Result<Option<String>> {
    let pinned = layout::pinned(job, parts)?;
    for (stock, pin) in pinned.iter().flat_map(|sheet| sheet.placements.iter().map(|pin| (sheet.stock, pin))) {
        let is_there = |it: &&mut Placement| {
            (it.part, it.pose.mirrored, it.pinned) == (pin.part, pin.pose.mirrored, false)
                && it.pose.offset.distance(pin.pose.offset) <= setup.tolerance
                && layout::turn_between(it.pose.rotation_deg, pin.pose.rotation_deg) <= SAME_PIN_ANGLE
        };
        match sheets.iter_mut().filter(|it| it.stock == stock).flat_map(|it| &mut it.placements).find(is_there) {
            Some(placement) => *placement = *pin,
            None => return Ok(Some(format!("did not put {} where the job pins it", parts[pin.part as usize].label()))),
        }
    }
    let placements = sheets.iter().flat_map(|sheet| &sheet.placements);
    for (stored, placement) in report.sheets.iter().flat_map(|sheet| &sheet.placements).zip(placements) {
        let (part, scale) = (&parts[placement.part as usize], stored.scale.unwrap_or(1.0));
        let (label, asked) = (part.label(), job.parts[part.entry as usize].reshaping(part).scale);
        if placement.pose.mirrored && !placement.pinned && !part.demand.may_mirror {
            let [made, wanted] = if stored.mirrored { ["mirrored", "as drawn"] } else { ["as drawn", "mirrored"] };
            return Ok(Some(format!("laid out {label} {made}, and the job asks for it {wanted}")));
        }
        if (scale / asked - 1.0).abs() > SAME_SCALE {
            return Ok(Some(format!("scaled {label} by {scale}, and the job asks for {asked}")));
        }
    }
    Ok(layout::keeps_to_the_job(&Layout { parts: parts.to_vec(), sheets: pinned }, sheets, setup).err())
}

pub(super) fn wrong_layout(cause: &str) -> Diagnostic {
    Diagnostic::error("wrong-layout", format!("the run that wrote this report {cause}"))
        .hint("run the job again, or name the report of the run that made the program with `--report`")
}
