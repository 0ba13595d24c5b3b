//! From parts to sheets: pins and nesters, and the proof that they kept to the job.

use super::runner::{Caller, Runner};
use super::{as_drawn, batches, bed, clusters, slopes};
use crate::{Job, UnplacedEntry};
use kerfline_model::{
    Diagnostic, Kind, Layout, Part, Placement, Pose, Request, Response, Result, Rotations, Setup, Shapes, Sheet,
    SheetLayout, keys,
};

/// Degrees by which a placement's rotation may miss an allowed one.
const SAME_ANGLE: f64 = 1e-6;

/// Whether a nester chooses the places, rather than the drawings.
pub(super) fn is_nested(job: &Job) -> bool {
    !job.stock.is_empty() && job.stages.of_kind(Kind::Nester).any(|stage| !stage.refines())
}

pub(super) fn arrange(job: &Job, shapes: Shapes, setup: &mut Setup, runner: &Runner) -> Result<Layout> {
    let pins = pinned(job, &shapes.parts)?;
    if job.batches.is_empty() {
        return arrange_together(job, shapes, pins, setup, runner);
    }
    let mut layout = Layout { parts: shapes.parts.clone(), sheets: Vec::new() };
    for mut batch in batches::split(job, shapes, setup) {
        let pins = batch.own_sheets(&pins);
        for mut sheet in arrange_together(job, batch.shapes, pins, &mut batch.setup, runner)?.sheets {
            sheet.placements.iter_mut().for_each(|placement| placement.part = batch.numbers[placement.part as usize]);
            if job.stock.is_empty() {
                sheet.stock = setup.stock.len() as u32;
                setup.stock.append(&mut batch.setup.stock);
            }
            layout.sheets.push(sheet);
        }
    }
    Ok(layout)
}

fn arrange_together(job: &Job, shapes: Shapes, pins: Vec<Sheet>, setup: &mut Setup, runner: &Runner) -> Result<Layout> {
    let Some(mut wider) = slopes::with_tilted_kerf(setup, &shapes.parts) else {
        return place(job, shapes, pins, setup, runner);
    };
    let layout = place(job, shapes, pins, &mut wider, runner);
    // Stock that was made to fit.
    setup.stock.extend(wider.stock.into_iter().skip(setup.stock.len()));
    layout
}

fn place(job: &Job, shapes: Shapes, pins: Vec<Sheet>, setup: &mut Setup, runner: &Runner) -> Result<Layout> {
    let Shapes { parts, mut clusters } = shapes;
    let (nested, are_printed) = (is_nested(job), bed::are_printed(&parts, setup));
    let sheets = if nested || !job.pins.is_empty() {
        pins
    } else if are_printed {
        bed::lay_out(&parts, setup, runner)
    } else {
        vec![as_drawn::lay_out(&parts, job.stages.ask_for_tabs(), setup)]
    };
    let mut layout = Layout { parts, sheets };
    for stage in job.stages.of_kind(Kind::Nester).filter(|stage| nested || stage.refines()) {
        let clusters = if stage.refines() { Vec::new() } else { std::mem::take(&mut clusters) };
        layout.sheets = runner.once(stage, (), |(), nester| {
            let sheets = clusters::nest(&layout, &clusters, setup, nester, nest)?;
            keeps_to_the_job(&layout, &sheets, setup).map_err(|cause| nester.fault(&cause))?;
            Ok(sheets)
        })?;
        if !are_printed {
            as_drawn::refit(&mut layout, setup);
        }
    }
    bed::keep_apart(&mut layout, setup)?;
    layout.sheets.retain(|sheet| !sheet.placements.is_empty());
    Ok(layout)
}

fn nest(layout: Layout, setup: &Setup, nester: &Caller) -> Result<Vec<Sheet>> {
    nester.monitor().nesting_began(&layout.parts, &setup.stock);
    if !layout.sheets.is_empty() {
        nester.monitor().show(&layout.sheets);
    }
    match nester.call(setup, Request::Nest(layout))? {
        Response::Sheets(sheets) => Ok(sheets),
        _ => Err(nester.wrong_kind()),
    }
}

pub(super) fn pinned(job: &Job, parts: &[Part]) -> Result<Vec<Sheet>> {
    let mut sheets: Vec<Sheet> = Vec::new();
    let mut copies = vec![0; parts.len()];
    for pin in &job.pins {
        let refuse = |cause: String, hint: &str| Err(pin.at.locate(Diagnostic::error("bad-pin", cause).hint(hint)));
        let Some(part) = parts.iter().position(|part| (part.entry, part.index) == (pin.entry, pin.index)) else {
            return refuse(
                format!("the file has no part with index {}", pin.index),
                "a file's parts count from 0, as in the report",
            );
        };
        if pin.pose.mirrored && slopes::is_ruled(&parts[part]) {
            return refuse(
                format!(
                    "{} has sloped edges, which would be on the wrong face if it were turned over",
                    parts[part].label()
                ),
                "for the other hand with the same face up, set `mirror = true` on its [[part]]",
            );
        }
        copies[part] += 1;
        if copies[part] > parts[part].demand.quantity {
            return refuse(
                format!("more copies of {} are pinned than the job asks for", parts[part].label()),
                "raise its `quantity`",
            );
        }
        sheets.resize(sheets.len().max(pin.sheet + 1), Sheet { stock: pin.stock, placements: Vec::new() });
        let sheet = &mut sheets[pin.sheet];
        if !sheet.placements.is_empty() && sheet.stock != pin.stock {
            return refuse(
                "another pin takes this sheet from other stock".into(),
                "give all pins of one sheet the same `stock`",
            );
        }
        sheet.stock = pin.stock;
        let pose = Pose { z: as_drawn::lift(&parts[part]), ..pin.pose };
        sheet.placements.push(Placement { part: part as u32, pose, pinned: true });
    }
    Ok(sheets)
}

/// The lesser angle between two rotations, in degrees.
pub(super) fn turn_between(first: f64, second: f64) -> f64 {
    ((first - second + 180.0).rem_euclid(360.0) - 180.0).abs()
}

pub(super) fn keeps_to_the_job(before: &Layout, sheets: &[Sheet], setup: &Setup) -> Result<(), String> {
    let placements = |sheets: &'_ [Sheet]| -> Vec<(u32, Placement)> {
        sheets.iter().flat_map(|sheet| sheet.placements.iter().map(|placement| (sheet.stock, *placement))).collect()
    };
    let (earlier, now) = (placements(&before.sheets), placements(sheets));
    let pins =
        |all: &[(u32, Placement)]| all.iter().filter(|(_, placement)| placement.pinned).copied().collect::<Vec<_>>();
    let (pins_before, pins_now) = (pins(&earlier), pins(&now));
    if pins_before.len() != pins_now.len() || !pins_before.iter().all(|pin| pins_now.contains(pin)) {
        return Err("moved or dropped a pinned part".into());
    }
    for (stock, placement) in now.iter().filter(|(_, placement)| !placement.pinned) {
        let (part, pose) = (&before.parts[placement.part as usize], placement.pose);
        let is_this = |angle: &f64| turn_between(pose.rotation_deg, *angle) <= SAME_ANGLE;
        let as_drawn = is_this(&0.0) && earlier.iter().any(|(_, other)| other.part == placement.part && !other.pinned);
        if matches!(&part.demand.rotations, Rotations::Only(angles) if !angles.iter().any(is_this) && !as_drawn) {
            return Err(format!("turned {} by {}°, which the job does not allow", part.label(), pose.rotation_deg));
        }
        if pose.mirrored && !part.demand.may_mirror {
            return Err(format!("mirrored {}, which the job does not allow", part.label()));
        }
        if !part.demand.suits(setup.stock[*stock as usize].thickness) {
            return Err(format!("put {} on stock of the wrong thickness", part.label()));
        }
    }
    let copies = count_copies(&before.parts, sheets);
    if let Some((part, _)) = before.parts.iter().zip(copies).find(|(part, copies)| *copies > part.demand.quantity) {
        return Err(format!("placed more copies of {} than the job asks for", part.label()));
    }
    let used = |stock: u32| sheets.iter().filter(|sheet| sheet.stock == stock && !sheet.placements.is_empty()).count();
    match (0..)
        .zip(&setup.stock)
        .any(|(index, stock)| stock.quantity.is_some_and(|quantity| used(index) > quantity as usize))
    {
        true => Err("used more sheets than the job has".into()),
        false => Ok(()),
    }
}

/// Pinned parts, and those laid out as drawn, have passed no nester that would match them to their stock.
pub(super) fn check_thickness(sheet: &SheetLayout) -> Option<Diagnostic> {
    let first = sheet.stock.thickness.or_else(|| sheet.parts.iter().find_map(|part| part.demand.thickness))?;
    let part = sheet.parts.iter().find(|part| !part.demand.suits(Some(first)))?;
    let needs = format!("{} needs material {} mm thick", part.label(), part.demand.thickness?);
    let finding = match sheet.stock.thickness {
        Some(_) => Diagnostic::error("wrong-thickness", format!("{needs}, and lies on a sheet of {first} mm")),
        None => {
            Diagnostic::warning("several-thicknesses", format!("{needs}, and shares a sheet with {first} mm parts"))
        }
    };
    let hint = "give a [[sheet]] of each `thickness`, and let `nest` choose, or name it as the pin's `stock`";
    Some(finding.in_file(&part.file).on_sheet(sheet.index).hint(hint))
}

pub(super) fn count_copies(parts: &[Part], sheets: &[Sheet]) -> Vec<u32> {
    let mut copies = vec![0; parts.len()];
    sheets.iter().flat_map(|sheet| &sheet.placements).for_each(|placement| copies[placement.part as usize] += 1);
    copies
}

/// The copies that found no place, each with its error.
pub(super) fn unplaced(layout: &Layout) -> Vec<(UnplacedEntry, Diagnostic)> {
    let short = layout
        .parts
        .iter()
        .zip(count_copies(&layout.parts, &layout.sheets))
        .filter(|(part, copies)| *copies < part.demand.quantity);
    let tell = |(part, copies): (&Part, u32)| {
        let quantity = part.demand.quantity - copies;
        let size = as_drawn::bounds_of(part, Default::default()).size();
        let cause = format!(
            "{quantity} of {} copies of {} ({:.1} x {:.1} mm) found no place",
            part.demand.quantity,
            part.label(),
            size.x,
            size.y
        );
        let error = Diagnostic::error("unplaced", cause)
            .in_file(&part.file)
            .hint("add more or larger sheets, or allow more rotations");
        let name = keys::NAME.get(part);
        (UnplacedEntry { file: part.file.clone(), entry: part.entry, index: part.index, name, quantity }, error)
    };
    short.map(tell).collect()
}

/// One sheet with only its own parts, and the setup for its thickness.
pub(super) fn sheet_layout(job: &Job, layout: &Layout, index: usize, setup: &Setup) -> (SheetLayout, Setup) {
    let sheet = &layout.sheets[index];
    let mut used: Vec<u32> = sheet.placements.iter().map(|placement| placement.part).collect();
    used.sort_unstable();
    used.dedup();
    let renumbered = |placement: &Placement| Placement {
        part: used.partition_point(|&part| part < placement.part) as u32,
        ..*placement
    };
    let stock = setup.stock[sheet.stock as usize].clone();
    let of_batch = job.batches.iter().find(|batch| Some(batch.thickness) == stock.thickness).map(|batch| &batch.tools);
    let tools = of_batch.or(job.toolsets.get(sheet.stock as usize)).unwrap_or(&setup.tools).clone();
    let setup = Setup { thickness: stock.thickness.or(setup.thickness), tools, ..setup.clone() };
    let parts = used.iter().map(|&part| layout.parts[part as usize].clone()).collect();
    (
        SheetLayout {
            index: index as u32,
            stock,
            parts,
            placements: sheet.placements.iter().map(renumbered).collect(),
        },
        setup,
    )
}
