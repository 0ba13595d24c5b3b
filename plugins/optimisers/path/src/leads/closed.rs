//! Leads into and out of one lap of a closed loop.

use super::fit::{LeadFitter, joint_at, sizes, start_candidates};
use super::{LeadOptions, corners, own_kerf};
use crate::edit::{CutEdit, LEAST_MOVE, PathPosition};
use kerfline_sdk::geometry::{CutExt, Segment};
use kerfline_sdk::*;

/// Returns whether a lead-in fitted.
pub fn lead(cut: &mut Cut, fitter: &mut LeadFitter, length: f64, options: &LeadOptions) -> bool {
    let out_length = options.out_length.unwrap_or(if fitter.process == Process::Laser { 0.0 } else { length / 2.0 });
    let may_go_further = cut.kind == CutKind::Outline && (out_length > 0.0 || options.edge_start > 0.0);
    let scrap_holds = may_go_further && fitter.scrap.has_scrap_all_round(cut, fitter.radius);
    let from_edge = (scrap_holds && cut.may_restart()).then(|| edge_start(cut, fitter, options.edge_start)).flatten();
    // Round an outline, a lead much shorter than the kerf protects nothing.
    let least = if cut.kind == CutKind::Outline { length.min(fitter.radius) / 2.0 } else { 0.0 };
    let find = |fitter: &mut LeadFitter| {
        let here = PathPosition::default();
        let found = match cut.may_restart() {
            true => fitter.lead_into_loop(cut, length),
            false => {
                let mut leads = sizes(length).map_while(|size| fitter.lead_at(joint_at(cut, here), size));
                leads.find(|lead| !own_kerf::is_met_by(lead, cut, here, fitter.radius)).map(|lead| (here, lead))
            }
        };
        found.filter(|(_, lead)| lead.length() >= least)
    };
    let lead_in = from_edge.or_else(|| fitter.apart_if_it_can(find)).map(|(position, lead)| {
        cut.restart(position);
        Segment { end: cut.start.xy(), ..lead }
    });
    if from_edge.is_some() {
        cut.pierce_delay *= options.edge_delay;
    }
    // A hole's slug has dropped by the time its loop closes, so only outlines are led out of.
    let exit = joint_at(cut, PathPosition::default()).backwards();
    let retraces = |out: &Segment| lead_in.is_some_and(|lead| lead.distance_to(out.midpoint()) < LEAST_MOVE);
    let lead_out = scrap_holds.then(|| fitter.lead_at(exit, out_length)).flatten().filter(|out| !retraces(out));

    let is_small_hole = keys::SMALL_HOLE.is_set(cut);
    let overburn = match is_small_hole && fitter.process == Process::Plasma && !cut.has(Role::Tab) {
        true => overburn(cut, options.overburn),
        false => Vec::new(),
    };
    // Nothing else comes near the lead of a hole that has no room for a part, a tab or a loop.
    if cut.kind != CutKind::Hole || !cut.after.is_empty() || options.corner_loop > 0.0 {
        lead_in.into_iter().chain(lead_out).for_each(|lead| fitter.used_kerfs.add(lead));
    }
    if options.corner_loop > 0.0 && !is_small_hole {
        corners::add_loops(cut, fitter, options.corner_loop);
    }
    let (z, feed) = (cut.start.z, cut.moves[0].feed);
    cut.moves.extend(lead_out.map(|out| out.reversed().to_move(z, Role::LeadOut, feed)).into_iter().chain(overburn));
    if let Some(lead) = lead_in {
        cut.moves.insert(0, lead.to_move(z, Role::LeadIn, feed));
        cut.start = lead.start.with_z(z);
    }
    if cut.body().len() < cut.moves.len() {
        (cut.free_start, cut.reversible) = (false, false);
    }
    lead_in.is_some()
}

/// The shortest straight lead from the sheet's edge, up to `reach` long.
fn edge_start(cut: &Cut, fitter: &LeadFitter, reach: f64) -> Option<(PathPosition, Segment)> {
    let edges = fitter.scrap.edges();
    if reach == 0.0 || !edges.boxes().any(cut.bounds().grown(reach), |_| true) {
        return None;
    }
    // Two starts from the edge into kerfs that all but meet would cut off the scrap that tabs hold to.
    let with_web = fitter.radius + fitter.near_tabs.as_ref().map_or(0.0, |tabs| tabs.web);
    if fitter.near_tabs.is_some() && !fitter.scrap.has_scrap_all_round(cut, with_web) {
        return None;
    }
    let leads = start_candidates(cut).into_iter().filter_map(|(position, joint)| {
        let near = edges.nearest(joint.point).filter(|near| near.distance <= reach)?;
        Some((position, Segment::line(near.point, joint.point)))
    });
    let clear = |(position, lead): &(PathPosition, Segment)| {
        fitter.scrap.clears_parts(&fitter.tested(lead), fitter.radius)
            && !fitter.scrap.nears_other_kerfs(lead, with_web, &cut.placements)
            && !fitter.used_kerfs.nears(lead, fitter.radius + with_web)
            && fitter.near_tabs.as_ref().is_none_or(|tabs| tabs.spares_tabs(lead, fitter.radius))
            && !own_kerf::is_met_by(lead, cut, *position, fitter.radius)
    };
    // Along a straight edge all are as short, and the one nearest to the planned start comes first.
    leads.filter(clear).min_by_key(|(_, lead)| (lead.length() / LEAST_MOVE).round() as i64)
}

/// The first `length` of the loop again, but at most half of it.
fn overburn(cut: &Cut, length: f64) -> Vec<Move> {
    let mut left = length.min(cut.segments().map(|(path, _)| path.length()).sum::<f64>() / 2.0);
    let again = cut.segments().map_while(|(path, step)| {
        let piece = (left > LEAST_MOVE).then(|| path.between(0.0, (left / path.length()).min(1.0)))?;
        left -= path.length();
        Some(piece.to_move(step.to.z, Role::Overburn, step.feed))
    });
    again.collect()
}
