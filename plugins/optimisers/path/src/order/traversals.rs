//! Lists the ways in which a cut may be made, and makes it go the chosen way.

use super::stops::{Stop, Traversal};
use crate::edit::{CutEdit, PathPosition};
use kerfline_sdk::geometry::CutExt;
use kerfline_sdk::*;
use kerfline_strategy_support::in_a_bay;

/// The distance, in millimetres, between the entries tried on a loop, and the limits to their number.
const ENTRY_PITCH: f64 = 10.0;
const FEWEST_ENTRIES: f64 = 8.0;
const MOST_ENTRIES: f64 = 40.0;

pub fn stop_of(cut: &Cut, setup: &Setup) -> Stop {
    let given = Traversal { entry: cut.start.xy(), exit: cut.end().xy() };
    let mut stop = Stop { traversals: vec![given], traversal: given, after: cut.after.clone(), ..Stop::default() };
    let mut entries = if cut.may_restart() { entries(cut) } else { Vec::new() };
    if !entries.is_empty() {
        let in_a_bay = in_a_bay(cut);
        entries.retain(|&(_, point)| !in_a_bay(point));
    }
    if !entries.is_empty() {
        let (bounds, lead) = (cut.bounds(), setup.tools.get(cut.tool as usize).map_or(0.0, |tool| tool.lead));
        stop.traversals = entries.into_iter().map(|(_, point)| Traversal::at(point)).collect();
        stop.traversal = Traversal::at(bounds.centre());
        stop.pierced_centrally = cut.kind == CutKind::Hole && bounds.size().x.max(bounds.size().y) < 2.0 * lead;
    } else if cut.may_reverse() && !cut.is_closed() {
        stop.traversals.push(given.reversed());
        stop.reversible = true;
    }
    stop
}

pub fn take(cut: &mut Cut, traversal: Traversal) {
    if cut.may_restart() {
        if let Some((position, _)) = entries(cut).into_iter().find(|&(_, point)| point == traversal.entry) {
            cut.restart(position);
        }
    } else if traversal.entry != cut.start.xy() {
        cut.reverse();
    }
}

/// Places where a loop may start: the starts of its longer moves, and enough others to spread them evenly.
fn entries(cut: &Cut) -> Vec<(PathPosition, Point)> {
    let lap = || cut.segments().take(cut.lap_moves());
    let total: f64 = lap().map(|(segment, _)| segment.length()).sum();
    let pitch = total / (total / ENTRY_PITCH).clamp(FEWEST_ENTRIES, MOST_ENTRIES);
    let (mut entries, mut since) = (Vec::new(), f64::INFINITY);
    let mut last_role = cut.moves[cut.lap_moves() - 1].role;
    for (index, (segment, step)) in lap().enumerate() {
        let (length, follows_cut) = (segment.length(), std::mem::replace(&mut last_role, step.role) == Role::Cut);
        if step.role == Role::Cut && length > 0.0 && (length >= pitch / 2.0 || since >= pitch) {
            let pieces = (length / pitch).round().max(1.0);
            let shares = (u32::from(!follows_cut)..pieces as u32).map(|piece| f64::from(piece) / pieces);
            entries.extend(shares.map(|share| (PathPosition { index, share }, segment.point_at(share))));
            since = length / pieces;
        } else {
            since += length;
        }
    }
    entries
}
