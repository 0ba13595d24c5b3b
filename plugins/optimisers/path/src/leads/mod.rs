//! The `leads` optimiser: moves each pierce off the part's edge and into scrap.

mod closed;
mod corners;
mod fit;
mod near_tabs;
mod open;
mod own_kerf;
mod shapes;
#[cfg(test)]
mod tests;

use crate::edit::{CutEdit, PathPosition};
use crate::scrap::Scrap;
use crate::used_kerfs::UsedKerfs;
pub use corners::remove_loops;
use fit::{LeadFitter, joint_at};
use kerfline_sdk::geometry::CutExt;
use kerfline_sdk::keys::LeadSettings;
use kerfline_sdk::*;
use near_tabs::NearTabs;
use shapes::{Joint, Style};

options! {
    pub struct LeadOptions {
        /// The shape of leads. `auto` runs straight into an outside corner, takes a tangent arc elsewhere, and
        /// a line where no arc fits.
        style: String = choice(&["auto", "arc", "line"]).default("auto"),
        /// How far from the cut a lead-in starts; the tool's `lead` if left out. 0 gives none.
        length: Option<f64> = length().at_least(0.0).takes_room(),
        /// How far from the cut an outline's lead-out ends. If left out: half the lead-in, and none on a laser.
        out_length: Option<f64> = length().at_least(0.0).takes_room(),
        /// An outline with no room for a lead-in fails the job. If left out: true for torches and jets.
        required: Option<bool> = flag(),
        /// How far a plasma torch follows a small hole after it is put out, where the controller can do that.
        overburn: f64 = length().default(4.0).at_least(0.0),
        /// An outline this near to the sheet's edge is entered from the edge. 0: none is.
        edge_start: f64 = length().default(0.0).at_least(0.0),
        /// The share of the pierce delay that a start on an edge, or in an earlier kerf, needs.
        edge_delay: f64 = number().default(0.5).at_least(0.0).at_most(1.0),
        /// How far the tool loops out past each sharp outside corner, to keep its speed. 0: no loops.
        corner_loop: f64 = length().default(0.0).at_least(0.0).takes_room(),
    }
}

/// In the order in which `LeadSettings` numbers them.
const STYLES: [(&str, Style); 3] = [("auto", Style::Auto), ("arc", Style::Arc), ("line", Style::Line)];

pub struct Leads;

impl PathOptimiser for Leads {
    const ABOUT: About = About::new("leads", "Pierces in scrap, and leads into and out of each cut")
        .provides(&[Provision::Leads])
        .understands(&[extras::Capability::ScanLines]);
    type Options = LeadOptions;

    fn optimise(sheet: &SheetLayout, mut path: Toolpath, options: LeadOptions, context: Context) -> Result<Toolpath> {
        crate::links::refuse_if_linked(&path, "leads")?;
        crate::edit::refuse_if_tilted(sheet, &path, "leads")?;
        let (scrap, setup) = (Scrap::new(sheet, context.setup), context.setup);
        let process = setup.machine.process;
        if process == Process::Mill && options.edge_start > 0.0 {
            let error = Diagnostic::error("bad-option", "`edge_start` is for torches, jets and lasers");
            return Err(error.hint("remove it from [stage.leads]"));
        }
        let style = STYLES.iter().position(|(name, _)| *name == options.style).unwrap_or(0);
        keys::LEADS.set(&mut path, LeadSettings { style: style as u32, length: options.length });

        let mut fitter = LeadFitter {
            scrap: &scrap,
            used_kerfs: UsedKerfs::default(),
            near_tabs: NearTabs::new(&path, &scrap, setup),
            style: STYLES[style].1,
            radius: 0.0,
            process,
        };
        let kerfs = open::Kerfs::new(&path.cuts);
        let mut cramped = Vec::new();
        for (index, cut) in path.cuts.iter_mut().enumerate().filter(|(_, cut)| takes_leads(cut)) {
            let length = options.length.unwrap_or(setup.tools[cut.tool as usize].lead);
            fitter.turn_to(index, cut, setup);
            let led = match cut.is_closed() && cut.scrap != Side::Neither {
                true => cut.on_one_lap(|cut| closed::lead(cut, &mut fitter, length, &options)),
                false => fitter
                    .apart_if_it_can(|it| open::lead(cut, index, &kerfs, it, length, &options).then_some(()))
                    .is_some(),
            };
            if !led && length > 0.0 {
                cramped.push(index);
            }
        }
        report_cramped(sheet, &path.cuts, &cramped, options.required, context);
        lead_in_after_tabs(&mut path, &scrap, setup);
        Ok(path)
    }
}

fn takes_leads(cut: &Cut) -> bool {
    let borders_scrap = match cut.kind {
        CutKind::Shared => true,
        CutKind::Outline | CutKind::Hole => cut.scrap != Side::Neither,
        _ => false,
    };
    let is_flat = cut.splines.is_empty() && cut.tool_axes.is_empty() && !cut.has(Role::Plunge);
    borders_scrap && is_flat && cut.has(Role::Cut) && cut.body().len() == cut.moves.len()
}

/// Whether a pierce leaves a crater much wider than the kerf.
pub fn pierces_roughly(process: Process) -> bool {
    matches!(process, Process::Plasma | Process::Oxyfuel | Process::Waterjet)
}

fn report_cramped(sheet: &SheetLayout, cuts: &[Cut], cramped: &[usize], required: Option<bool>, context: Context) {
    let rough = pierces_roughly(context.setup.machine.process);
    let cramped = cramped.iter().map(|&index| &cuts[index]);
    let (outlines, others): (Vec<&Cut>, Vec<&Cut>) = cramped.partition(|cut| cut.kind == CutKind::Outline);
    let report = |cuts: &[&Cut], fails: bool, what: &str, hint: &str| {
        let Some(first) = cuts.first().filter(|_| fails || rough) else { return };
        let more = if cuts.len() > 1 { format!(" and {} more", cuts.len() - 1) } else { String::new() };
        let outcome = if fails { "" } else { ", so the pierce marks the edge" };
        let message = format!("there is no room for a lead-in to {what}{more}{outcome}");
        let severity = if fails { Severity::Error } else { Severity::Warning };
        context.report(
            crate::edit::located(Diagnostic::new(severity, "no-room-for-lead", message), first, sheet).hint(hint),
        );
    };
    let hint = "widen the spacing or the sheet's margin; `required = false` in [stage.leads] pierces on the edge";
    report(&outlines, required.unwrap_or(rough), "this outline", hint);
    report(&others, false, "this cut", "use a narrower kerf, or dress the edge afterwards");
}

/// A torch pierces again after each tab, so it needs a lead there too. The later of `leads` and `tabs` adds it.
pub fn lead_in_after_tabs(path: &mut Toolpath, scrap: &Scrap, setup: &Setup) {
    let Some(settings) = keys::LEADS.get(path) else { return };
    let process = setup.machine.process;
    if !pierces_roughly(process) || !path.cuts.iter().any(|cut| cut.has(Role::Tab)) {
        return;
    }
    let style = STYLES[settings.style as usize].1;
    let near_tabs = NearTabs::new(path, scrap, setup);
    let mut fitter = LeadFitter { scrap, used_kerfs: UsedKerfs::default(), near_tabs, style, radius: 0.0, process };
    let in_scrap = |step: &Move| matches!(step.role, Role::LeadIn | Role::LeadOut | Role::Link);
    let made = path.cuts.iter().flat_map(Cut::segments).filter(|(_, step)| in_scrap(step));
    made.for_each(|(lead, _)| fitter.used_kerfs.add(lead));
    let borders_scrap = |cut: &Cut| cut.scrap != Side::Neither || cut.kind == CutKind::Shared;
    for (number, cut) in path.cuts.iter_mut().enumerate().filter(|(_, cut)| borders_scrap(cut) && cut.has(Role::Tab)) {
        let length = settings.length.unwrap_or(setup.tools[cut.tool as usize].lead);
        fitter.turn_to(number, cut, setup);
        cut.on_one_lap(|cut| {
            for index in (1..cut.moves.len()).rev() {
                let (tab, next) = (cut.moves[index - 1], cut.moves[index]);
                let lead = || {
                    let joint = joint_at(cut, PathPosition { index, share: 0.0 });
                    // A shared cut may have its scrap on either side.
                    let other = (cut.scrap == Side::Neither).then_some(Joint { side: -joint.side, ..joint });
                    let before = cut.moves[..index].iter().rposition(|step| step.role != Role::Tab);
                    let tab_start = cut.point_before(before.map_or(0, |before| before + 1)).xy();
                    [joint].into_iter().chain(other).find_map(|joint| fitter.lead_past_tab(joint, tab_start, length))
                };
                if tab.role == Role::Tab
                    && next.role == Role::Cut
                    && let Some(lead) = lead()
                {
                    let to_pierce =
                        Move { to: lead.start.with_z(tab.to.z), shape: MoveShape::Line, role: Role::Rapid, ..next };
                    cut.moves.splice(index..index, [to_pierce, lead.to_move(tab.to.z, Role::LeadIn, next.feed)]);
                    fitter.used_kerfs.add(lead);
                }
            }
        });
    }
}
