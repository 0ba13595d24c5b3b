//! The `tilt` optimiser: cuts sloped edges with a tilted jet, torch or beam.
//!
//! A sloped edge has an upright envelope, round which earlier stages plan the order, leads and tabs. This stage replaces
//! each such loop with the tilted one, and leaves every other cut as it is.

mod cuts;
mod edges;
mod jet;
mod line;
mod locking;
mod path;
mod sheet;
mod sight;
mod surroundings;
#[cfg(test)]
mod tests;
mod wall;

use edges::{Edge, Planner, ruled_edges};
use jet::Jet;
use kerfline_sdk::extras::Capability;
use kerfline_sdk::*;
use sheet::Wants;
use std::cell::Cell;
use surroundings::Surroundings;

/// The host hears of one in so many of the planner's steps.
const STEPS_BETWEEN_REPORTS: u32 = 4096;

pub struct Tilt;

impl PathOptimiser for Tilt {
    const ABOUT: About = About::new("tilt", "Cuts sloped edges with a tilted jet, offset by half the kerf")
        .provides(&[Provision::SlopedEdges])
        .understands(&[Capability::ToolAxes, Capability::ScanLines]);
    type Options = ();

    fn optimise(sheet: &SheetLayout, path: Toolpath, (): (), context: Context) -> Result<Toolpath> {
        let is_sloped: Vec<bool> = sheet.parts.iter().map(|part| !ruled_edges(part).is_empty()).collect();
        let Some(first) = is_sloped.iter().position(|it| *it) else { return Ok(path) };
        let jet = Jet::of(sheet, context.setup).map_err(|error| error.in_file(&sheet.parts[first].file))?;
        let own_cuts = cuts_by_placement(sheet, &path, &is_sloped)?;
        let (steps, done) = (Cell::new(0_u32), Cell::new(0.0));
        let alive = &|| {
            if steps.replace(steps.get().wrapping_add(1)).is_multiple_of(STEPS_BETWEEN_REPORTS) {
                context.progress(done.get(), "tilting the jet");
            }
        };
        let surroundings = &Surroundings::new(sheet, jet, context.setup);
        let placer = sheet::Placer { sheet, path: &path, surroundings, context, alive };
        let mut plans: Vec<Option<Vec<Edge>>> = sheet.parts.iter().map(|_| None).collect();
        let (mut changes, mut wants) = (Vec::new(), Wants::default());
        for (number, placement) in sheet.placements.iter().enumerate() {
            done.set(number as f64 / sheet.placements.len() as f64);
            let (index, part) = (placement.part as usize, &sheet.parts[placement.part as usize]);
            let Some(flat) = part.flat().filter(|_| is_sloped[index]) else { continue };
            let edges = match &mut plans[index] {
                Some(edges) => edges,
                empty => empty.insert(Planner { part, flat, jet, context, alive }.edges()?),
            };
            changes.extend(placer.place(number, edges, &own_cuts[number], &mut wants)?);
        }
        report_cramped(sheet, &wants.lead, context);
        report_lost_tabs(sheet, &wants.tabs, context);
        locking::report(sheet, &plans, context);
        context.figure("tilted_cuts", (changes.len() as u32).into());
        let axes = changes.iter().flat_map(|change| &change.cut.tool_axes);
        context.figure(
            "greatest_tilt_deg",
            axes.map(|it| it.angle_to(Point3::UP)).fold(0.0, f64::max).to_degrees().into(),
        );
        Ok(Toolpath { cuts: sheet::apply(path.cuts, changes), ..path })
    }
}

/// The cuts of each placement that has sloped edges, if they are such as can be replaced.
fn cuts_by_placement(sheet: &SheetLayout, path: &Toolpath, is_sloped: &[bool]) -> Result<Vec<Vec<usize>>> {
    if keys::LINKED.is_set(path) {
        let error = Diagnostic::error("stage-order", "`tilt` cannot change cuts that `links` has joined");
        return Err(error.hint("put `links` after `tilt` in the pipeline"));
    }
    let mut own_cuts = vec![Vec::new(); sheet.placements.len()];
    for (index, cut) in path.cuts.iter().enumerate() {
        for placement in cut.placements.iter().map(|&it| it as usize) {
            let part = sheet.placements[placement].part as usize;
            let error = match cut.kind {
                _ if !is_sloped[part] => continue,
                CutKind::Shared => Diagnostic::error("cannot-share", "a part with sloped edges cannot share a cut")
                    .hint("switch `common_line` off in [cutting]"),
                _ if !cut.tool_axes.is_empty() || !cut.splines.is_empty() => {
                    Diagnostic::error("stage-order", "`tilt` takes upright lines and arcs, and this cut has others")
                        .hint("put `tilt` once in the pipeline, after `order`, `leads` and `tabs` and before the rest")
                }
                _ => {
                    own_cuts[placement].push(index);
                    continue;
                }
            };
            return Err(sheet.parts[part].locate(error, cut.origin, cut.start.xy()).on_sheet(sheet.index));
        }
    }
    Ok(own_cuts)
}

fn report_cramped(sheet: &SheetLayout, cramped: &[Cut], context: Context) {
    let is_rough = matches!(context.setup.machine.process, Process::Plasma | Process::Oxyfuel | Process::Waterjet);
    let Some(cut) = cramped.first().filter(|_| is_rough) else { return };
    let more = if cramped.len() > 1 { format!(" and {} more", cramped.len() - 1) } else { String::new() };
    let message = format!("there is no room for a lead-in to this tilted cut{more}, so the pierce marks the edge");
    let warning = Diagnostic::warning("no-room-for-lead", message)
        .hint("widen the spacing or the sheet's margin, or use a narrower kerf");
    let part = &sheet.parts[sheet.placements[cut.placements[0] as usize].part as usize];
    context.report(part.locate(warning, cut.origin, cut.start.xy()).on_sheet(sheet.index));
}

fn report_lost_tabs(sheet: &SheetLayout, lost: &[(usize, Point)], context: Context) {
    for own in lost.chunk_by(|a, b| sheet.placements[a.0].part == sheet.placements[b.0].part) {
        let (placement, point) = own[0];
        let name = sheet.parts[sheet.placements[placement].part as usize].short_label();
        let message = format!("a tilted loop of {name} is too short for all its tabs; left out: {}", own.len());
        let warning =
            Diagnostic::warning("tab-not-placed", message).hint("ask for fewer or narrower tabs in [stage.tabs]");
        context.report(warning.at(point).on_sheet(sheet.index));
    }
}

kerfline_sdk::export_plugins!(path_optimiser: Tilt);
