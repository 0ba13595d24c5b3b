//! The `tabs` optimiser: leaves bits of each outline uncut, to hold the part in the sheet.

mod choice;
mod crossing;
mod ground;
mod lap;
mod placing;
mod regions;
mod shared;
mod sites;
#[cfg(test)]
mod tests;
pub mod throat;

use crate::edit::{CutEdit, located};
use crate::picked;
use crate::planned_kerfs::severs;
use crate::scrap::Scrap;
use crossing::{Bridge, leave_tabs};
use ground::{Ground, Tab};
use kerfline_sdk::geometry::CutExt;
use kerfline_sdk::*;
use placing::{Placed, Request};
use shared::check_borders;
use sites::start_beside_long_lines;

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
        .provides(&[Provision::Tabs])
        .understands(&[extras::Capability::ScanLines]);
    type Options = TabOptions;

    fn optimise(sheet: &SheetLayout, mut path: Toolpath, options: TabOptions, context: Context) -> Result<Toolpath> {
        let picked = picked::on_cuts(sheet, &path.cuts, keys::TABS);
        let is_for_all = options.count > 0 || options.spacing.is_some() || options.longer_than.is_some();
        if !is_for_all && picked.iter().all(Vec::is_empty) {
            // A later stage that makes tabs of its own is held to the job's size.
            options.width.into_iter().for_each(|width| keys::TAB_WIDTH.set(&mut path, width));
            options.height.into_iter().for_each(|height| keys::TAB_HEIGHT.set(&mut path, height));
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
        crate::edit::refuse_if_tilted(sheet, &path, "tabs")?;
        let (scrap, setup) = (Scrap::new(sheet, context.setup), context.setup);
        let heights = bridge_heights(sheet, &options, setup)?;
        let top = heights.map(|(top, _)| top);
        let width = options.width.unwrap_or(match setup.machine.process {
            Process::Mill => ROUTER_WIDTH,
            Process::Laser | Process::Knife => LASER_WIDTH,
            _ => TORCH_WIDTH,
        });
        keys::TAB_WIDTH.set(&mut path, width);
        heights.into_iter().for_each(|(_, height)| keys::TAB_HEIGHT.set(&mut path, height));
        if options.holds_all() {
            keys::HOLDS_ALL.set(&mut path, true);
        }
        let takers = takers(sheet, &mut path.cuts, &picked, &options, top)?;
        let place = |cuts: &[Cut]| {
            let ground = Ground::new(sheet, cuts, &scrap, context, width, top);
            Request { ground: &ground, options: &options, takers: &takers, picked: &picked }.place()
        };
        let mut placed = place(&path.cuts);
        // Corner loops give way where they leave no room for a tab: first a part's own, and for a loose part all.
        for of_all in [false, true] {
            let is_short = |&own: &u32| {
                placed.counts[own as usize] < options.count as usize || placed.loose.contains(&(own as usize))
            };
            let gives_way =
                |cut: &&mut Cut| cut.placements.iter().any(is_short) || (of_all && !placed.loose.is_empty());
            if path.cuts.iter_mut().filter(gives_way).map(crate::leads::remove_loops).filter(|&had| had).count() > 0 {
                placed = place(&path.cuts);
            }
        }
        let mut gaps = vec![Vec::new(); path.cuts.len()];
        placed.tabs.iter().flat_map(|tab| &tab.gaps).for_each(|gap| gaps[gap.cut].push(*gap));
        for (cut, gaps) in path.cuts.iter_mut().zip(gaps).filter(|(_, gaps)| !gaps.is_empty()) {
            let slope = if options.shape == "sloped" { width / 2.0 } else { 0.0 };
            let plunge_feed = setup.tools[cut.tool as usize].plunge_feed;
            leave_tabs(cut, gaps, top.map(|top| Bridge { top, slope, plunge_feed }));
        }
        report_between_parts(&placed.tabs, &path.cuts, sheet, context);
        report_shared_lines(sheet, &path.cuts, top, context);
        report_missed(&placed.missed, sheet, context);
        report_unheld(sheet, &path.cuts, &placed, &options, top, context);
        context.figure("tabs", (placed.tabs.len() as u32).into());
        crate::leads::lead_in_after_tabs(&mut path, &scrap, setup);
        Ok(path)
    }
}

impl TabOptions {
    fn holds_all(&self) -> bool {
        self.count > 0 || self.spacing.is_some()
    }
}

/// The cuts on which tabs are asked for, each made ready for them.
fn takers(
    sheet: &SheetLayout,
    cuts: &mut [Cut],
    picked: &[Vec<Point>],
    options: &TabOptions,
    top: Option<f64>,
) -> Result<Vec<usize>> {
    let takers: Vec<usize> =
        (0..cuts.len()).filter(|&index| takes_tabs(&cuts[index], !picked[index].is_empty(), options, top)).collect();
    for &index in &takers {
        let cut = &cuts[index];
        if cut.has(Role::Plunge) {
            let error = Diagnostic::error("stage-order", "`tabs` cannot change cuts that are already in depth passes");
            return Err(error.hint("put `tabs` before `passes` in the pipeline"));
        }
        if cut.kind == CutKind::Shared {
            check_borders(cut, sheet)?;
        } else if let Some(least) = options.longer_than {
            let is_its_roughing = |other: &Cut| {
                keys::ALLOWANCE.get(other).is_some() && other.kind == cut.kind && other.placements == cut.placements
            };
            let roughing = cut.after.iter().map(|&it| it as usize).filter(|&it| is_its_roughing(&cuts[it]));
            for each in roughing.chain([index]).collect::<Vec<_>>() {
                start_beside_long_lines(&mut cuts[each], least);
            }
        }
    }
    Ok(takers)
}

/// The Z to which a router rises over a tab, and the tab's height. None for other machines.
fn bridge_heights(sheet: &SheetLayout, options: &TabOptions, setup: &Setup) -> Result<Option<(f64, f64)>> {
    if setup.machine.process != Process::Mill {
        return Ok(None);
    }
    let thickness = sheet.stock.thickness.or(setup.thickness).ok_or_else(|| {
        Diagnostic::error("no-thickness", "a router's tabs are measured from the underside of the material")
            .hint("give the material a `thickness`")
    })?;
    let height = options.height.unwrap_or(ROUTER_HEIGHT.min(thickness / 2.0));
    Ok(Some(((height - thickness).min(0.0), height)))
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
    frees
        && severs(cut, top)
        && keys::ALLOWANCE.get(cut).is_none()
        && cut.splines.is_empty()
        && cut.tool_axes.is_empty()
        && cut.has(Role::Cut)
        && !cut.has(Role::Tab)
}

fn is_large_hole(cut: &Cut, options: &TabOptions) -> bool {
    options.holes_from.is_some_and(|least| cut.bounds().size().x.max(cut.bounds().size().y) >= least)
}

fn report_between_parts(tabs: &[Tab], cuts: &[Cut], sheet: &SheetLayout, context: Context) {
    let is_as_drawn = |tab: &Tab| cuts[tab.gaps[0].cut].kind == CutKind::Slit;
    let between: Vec<&Tab> = tabs.iter().filter(|tab| tab.is_scrap == [false; 2] && !is_as_drawn(tab)).collect();
    if let Some(first) = between.first().filter(|_| crate::leads::pierces_roughly(context.setup.machine.process)) {
        let message = format!("the pierce after a tab between two parts marks both; such tabs: {}", between.len());
        let hint = match context.setup.common_line {
            true => "keep scrap beside every part: `max_parts = 4` in [stage.pair], `distance = 0` in [stage.snap]",
            false => "keep scrap beside every part, with a wider spacing",
        };
        context
            .report(Diagnostic::warning("tab-between-parts", message).at(first.point).on_sheet(sheet.index).hint(hint));
    }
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
    placed: &Placed,
    options: &TabOptions,
    top: Option<f64>,
    context: Context,
) {
    let least = (options.count as usize).max(1);
    let mut held = placed.counts.clone();
    placed.loose.iter().for_each(|&part| held[part] = 0);
    let mut short: Vec<(usize, u32, &Cut)> = Vec::new();
    for cut in cuts
        .iter()
        .filter(|cut| frees_a_part(cut))
        .filter(|cut| top.is_none_or(|top| cut.segments().any(|it| it.1.to.z < top)))
    {
        short.extend(cut.placements.iter().map(|&own| (held[own as usize], own, cut)).filter(|it| it.0 < least));
    }
    let is_loose = |own: u32| placed.loose.binary_search(&(own as usize)).is_ok();
    short.sort_by_key(|&(held, own, _)| (held, !is_loose(own), own));
    short.dedup_by_key(|&mut (_, own, _)| own);
    let Some(&(fewest, own, cut)) = short.first() else { return };
    let more =
        if short.len() > 1 { format!(", and {} more parts have too few", short.len() - 1) } else { String::new() };
    let message = match fewest {
        0 if placed.counts[own as usize] > 0 => format!("no tabs join this part's scrap to the sheet{more}"),
        0 => format!("this part has no tab, and comes loose{more}"),
        _ => format!("only {fewest} of {least} tabs fit on this part{more}"),
    };
    // A loose part can be thrown by a cutter.
    let fails = is_loose(own) || (fewest == 0 && top.is_some() && options.holds_all());
    let severity = if fails { Severity::Error } else { Severity::Warning };
    let hint =
        "use narrower tabs, set `count`, or widen the spacing or the margin so that scrap remains beside the kerf";
    context.report(located(Diagnostic::new(severity, "too-few-tabs", message), cut, sheet).hint(hint));
}
