//! The `tabs` optimiser: leaves bits of each outline uncut, to hold the part in the sheet.

mod crossing;
mod lap;
mod shared;
mod sites;
#[cfg(test)]
mod tests;

use crate::edit::{CutEdit, located, tool_radius};
use crate::picked;
use crate::scrap::Scrap;
use crossing::{Bridge, leave_tabs};
use kerfline_sdk::geometry::CutExt;
use kerfline_sdk::*;
use lap::MeasuredLap;
use shared::{SharedTabs, check_borders};
use sites::{TabPlacer, start_beside_long_lines};

options! {
    pub struct TabOptions {
        /// The least number of tabs on each part.
        count: u32 = integer().default(0).at_least(0).at_most(10_000),
        /// The greatest distance between tabs along an outline.
        spacing: Option<f64> = length().at_least(1.0),
        /// A tab stands in the middle of each straight cut that is longer than this.
        longer_than: Option<f64> = length().at_least(0.0),
        /// The width of material that a tab leaves. If left out: 6 mm on a router, 0.5 mm on a laser, else 2 mm.
        width: Option<f64> = length().at_least(0.05),
        /// The height of a router's tabs above the underside. If left out: half the thickness, up to 3 mm.
        height: Option<f64> = length().at_least(0.05),
        /// A router goes straight up and down at a `square` tab, and ramps over a `sloped` one.
        shape: String = choice(&["square", "sloped"]).default("square"),
        /// The scrap that nesters leave between kerfs, for tabs to hold on to.
        web: f64 = length().default(0.0).at_least(0.0).takes_room(),
        /// The slugs of holes that are at least this long get tabs too.
        holes_from: Option<f64> = length().at_least(0.0),
    }
}

/// The usual widths of tabs and the usual greatest height, in millimetres.
const ROUTER_WIDTH: f64 = 6.0;
const LASER_WIDTH: f64 = 0.5;
const TORCH_WIDTH: f64 = 2.0;
const ROUTER_HEIGHT: f64 = 3.0;

pub struct Tabs;

impl PathOptimiser for Tabs {
    const ABOUT: About = About::new("tabs", "Holds parts in the sheet by gaps in the cut, or by bridges on a router")
        .provides(&[Provision::Tabs]);
    type Options = TabOptions;

    fn optimise(sheet: &SheetLayout, mut path: Toolpath, options: TabOptions, context: Context) -> Result<Toolpath> {
        let picked = picked::on_cuts(sheet, &path.cuts, keys::TABS);
        let is_for_all = options.count > 0 || options.spacing.is_some() || options.longer_than.is_some();
        if !is_for_all && picked.iter().all(Vec::is_empty) {
            if options.width.or(options.height).or(options.holes_from).is_some() {
                let warning = Diagnostic::warning("no-tabs", "tabs are given a size, but none is asked for");
                context.report(warning.hint("set `count`, `spacing` or `longer_than` in [stage.tabs]"));
            } else if context.setup.machine.process == Process::Mill && path.cuts.iter().any(frees_a_part) {
                let note = Diagnostic::note("no-tabs", "parts have no tabs, and come loose on their last pass");
                context.report(note.hint("hold them by vacuum or tape, or set `count` in [stage.tabs]"));
            }
            return Ok(path);
        }
        crate::links::refuse_if_linked(&path, "tabs")?;
        let (scrap, setup) = (Scrap::new(sheet, context.setup), context.setup);
        let top = bridge_top(sheet, &options, setup)?;
        let width = options.width.unwrap_or(match setup.machine.process {
            Process::Mill => ROUTER_WIDTH,
            Process::Laser | Process::Knife => LASER_WIDTH,
            _ => TORCH_WIDTH,
        });
        let (mut tabs, mut held) = (0, vec![0; sheet.placements.len()]);
        let bridge_of = |cut: &Cut| {
            let slope = if options.shape == "sloped" { width / 2.0 } else { 0.0 };
            top.map(|top| Bridge { top, slope, plunge_feed: setup.tools[cut.tool as usize].plunge_feed })
        };
        let mut shared = Vec::new();
        let mut missed = Vec::new();
        for (index, picked) in picked.iter().enumerate() {
            let cut = &path.cuts[index];
            let takes_tabs = takes_tabs(cut, !picked.is_empty(), &options, top);
            missed.extend(picked.iter().filter(|_| !takes_tabs || cut.kind == CutKind::Shared));
            if !takes_tabs {
                continue;
            }
            if cut.has(Role::Plunge) {
                let error =
                    Diagnostic::error("stage-order", "`tabs` cannot change cuts that are already in depth passes");
                return Err(error.hint("put `tabs` before `passes` in the pipeline"));
            }
            if cut.kind == CutKind::Shared {
                check_borders(cut, sheet)?;
                shared.push(index);
                continue;
            }
            let is_its_roughing = |other: &Cut| {
                keys::ALLOWANCE.get(other).is_some() && other.kind == cut.kind && other.placements == cut.placements
            };
            let roughing: Vec<usize> =
                cut.after.iter().map(|&it| it as usize).filter(|&it| is_its_roughing(&path.cuts[it])).collect();
            if let Some(least) = options.longer_than {
                roughing.iter().chain([&index]).for_each(|&it| start_beside_long_lines(&mut path.cuts[it], least));
            }
            let cut = &path.cuts[index];
            let (lap, radius) = (MeasuredLap::new(cut), tool_radius(cut, setup));
            let with_roughing = roughing.iter().map(|&other| &path.cuts[other]).chain([cut]);
            let ends =
                with_roughing.flat_map(|it| [it.body().start, it.body().end].map(|end| it.point_before(end).xy()));
            let span = width + 2.0 * radius;
            let allowance_taken =
                roughing.iter().filter_map(|&other| keys::ALLOWANCE.get(&path.cuts[other])).fold(0.0, f64::max);
            let mut placer = TabPlacer {
                cut,
                lap: &lap,
                scrap: &scrap,
                radius,
                allowance: allowance_taken,
                span,
                ends: ends.collect(),
                chosen: Vec::new(),
            };
            let bridge = bridge_of(cut);
            missed.extend(picked.iter().filter(|&&point| !placer.place_at(point)));
            if cut.kind != CutKind::Hole || is_large_hole(cut, &options) {
                if let Some(least) = options.longer_than {
                    placer.mid_lines(least);
                }
                let by_spacing = options.spacing.map_or(0.0, |spacing| (lap.length() / spacing).ceil());
                placer.spread((by_spacing as usize).max(options.count as usize));
            }
            let chosen = placer.chosen;
            tabs += chosen.len() as u32;
            if cut.kind != CutKind::Hole {
                cut.placements.iter().for_each(|&own| held[own as usize] += chosen.len());
            }
            for other in roughing {
                let (rough, reach) =
                    (MeasuredLap::new(&path.cuts[other]), 2.0 * keys::ALLOWANCE.get(&path.cuts[other]).unwrap_or(0.0));
                let beside = chosen.iter().map(|&along| (lap.point(along), rough.nearest(lap.point(along))));
                let places = beside.filter(|&(point, along)| rough.point(along).distance(point) < reach).map(|it| it.1);
                let places = places.collect();
                leave_tabs(&mut path.cuts[other], places, span, bridge);
            }
            leave_tabs(&mut path.cuts[index], chosen, span, bridge);
        }
        if let Some(bridge) = shared.first().map(|&first| bridge_of(&path.cuts[first])) {
            let (radius, span) = (setup.kerf() / 2.0, width + setup.kerf());
            let chooser = SharedTabs { sheet, scrap: &scrap, options: &options, radius, span, context };
            tabs += chooser.leave(&mut path.cuts, &shared, bridge, &mut held);
        }
        report_shared_lines(sheet, &path.cuts, top, context);
        report_missed(&missed, sheet, context);
        report_unheld(sheet, &path.cuts, &held, &options, top, context);
        context.figure("tabs", tabs.into());
        crate::leads::lead_in_after_tabs(&mut path, &scrap, setup);
        Ok(path)
    }
}

/// The height to which a router rises over a tab. None for other machines.
fn bridge_top(sheet: &SheetLayout, options: &TabOptions, setup: &Setup) -> Result<Option<f64>> {
    if setup.machine.process != Process::Mill {
        return Ok(None);
    }
    let thickness = sheet.stock.thickness.or(setup.thickness).ok_or_else(|| {
        Diagnostic::error("no-thickness", "a router's tabs are measured from the underside of the material")
            .hint("give the material a `thickness`")
    })?;
    Ok(Some((options.height.unwrap_or(ROUTER_HEIGHT.min(thickness / 2.0)) - thickness).min(0.0)))
}

fn frees_a_part(cut: &Cut) -> bool {
    (matches!(cut.kind, CutKind::Outline | CutKind::Shared) || keys::OUTERMOST.is_set(cut))
        && keys::ALLOWANCE.get(cut).is_none()
}

/// A roughing loop gets the tabs of its finishing loop.
fn takes_tabs(cut: &Cut, is_picked: bool, options: &TabOptions, top: Option<f64>) -> bool {
    let frees = match cut.kind {
        CutKind::Outline | CutKind::Shared => true,
        CutKind::Slit => keys::OUTERMOST.is_set(cut) && cut.is_closed(),
        CutKind::Hole => is_picked || is_large_hole(cut, options),
        _ => false,
    };
    let deep_enough = top.is_none_or(|top| cut.moves.iter().any(|step| step.to.z < top));
    frees
        && deep_enough
        && keys::ALLOWANCE.get(cut).is_none()
        && cut.splines.is_empty()
        && cut.has(Role::Cut)
        && !cut.has(Role::Tab)
}

fn is_large_hole(cut: &Cut, options: &TabOptions) -> bool {
    options.holes_from.is_some_and(|least| cut.bounds().size().x.max(cut.bounds().size().y) >= least)
}

/// In a layout that is cut as drawn, only a loop that stands alone can be given tabs.
fn report_shared_lines(sheet: &SheetLayout, cuts: &[Cut], top: Option<f64>, context: Context) {
    let Some(cut) = cuts.iter().find(|cut| keys::OUTERMOST.is_set(cut) && !cut.has(Role::Tab)) else { return };
    // A loose part can be thrown by a cutter.
    let severity = if top.is_some() { Severity::Error } else { Severity::Warning };
    let finding = Diagnostic::new(
        severity,
        "too-few-tabs",
        "lines that are cut as drawn get no tabs where they are shared or open",
    );
    context.report(located(finding, cut, sheet).hint("draw the tabs as gaps, or nest the parts apart on a sheet"));
}

fn report_missed(missed: &[Point], sheet: &SheetLayout, context: Context) {
    let Some(&first) = missed.first() else { return };
    let message = format!("no tab fits at the place picked for it; such places: {}", missed.len());
    let hint = "pick a place with scrap beyond it, away from the cut's start, from other tabs and from shared cuts";
    context.report(Diagnostic::warning("tab-not-placed", message).at(first).on_sheet(sheet.index).hint(hint));
}

fn report_unheld(
    sheet: &SheetLayout,
    cuts: &[Cut],
    held: &[usize],
    options: &TabOptions,
    top: Option<f64>,
    context: Context,
) {
    let least = (options.count as usize).max(1);
    let mut short: Vec<(usize, u32, &Cut)> = Vec::new();
    for cut in cuts
        .iter()
        .filter(|cut| frees_a_part(cut))
        .filter(|cut| top.is_none_or(|top| cut.segments().any(|it| it.1.to.z < top)))
    {
        short.extend(cut.placements.iter().map(|&own| (held[own as usize], own, cut)).filter(|it| it.0 < least));
    }
    short.sort_by_key(|&(held, own, _)| (held, own));
    short.dedup_by_key(|&mut (_, own, _)| own);
    let Some(&(fewest, _, cut)) = short.first() else { return };
    let more =
        if short.len() > 1 { format!(", and {} more parts have too few", short.len() - 1) } else { String::new() };
    let message = match fewest {
        0 => format!("this part has no tab, and comes loose{more}"),
        _ => format!("only {fewest} of {least} tabs fit on this part{more}"),
    };
    // A loose part can be thrown by a cutter.
    let asked_for_one = options.count > 0 || options.spacing.is_some();
    let severity = if fewest == 0 && top.is_some() && asked_for_one { Severity::Error } else { Severity::Warning };
    let hint = "use narrower tabs, set `count`, or widen the spacing so that scrap remains between the kerfs";
    context.report(located(Diagnostic::new(severity, "too-few-tabs", message), cut, sheet).hint(hint));
}
