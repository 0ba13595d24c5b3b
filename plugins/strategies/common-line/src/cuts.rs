//! Puts each group's route in the place of its outlines, and works out what must be cut before what.

use crate::graph::{Graph, HalfEdge};
use crate::route::Route;
use crate::scrap::Piece;
use kerfline_sdk::geometry::Segment;
use kerfline_sdk::keys::{self, Border};
use kerfline_sdk::{Cut, CutKind, Point, Role, Side};
use kerfline_straight_edges::lines::joined;
use kerfline_strategy_support::laps_of;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A group of parts, ready to cut.
pub struct RoutedGroup {
    /// The cut that went round each of its parts.
    pub outlines: Vec<usize>,
    /// The placements in the scrap that it shuts in.
    pub enclosed: Vec<usize>,
    pub graph: Graph,
    pub route: Route,
}

pub fn with_routes(mut cuts: Vec<Cut>, groups: &[RoutedGroup], placements: usize) -> Vec<Cut> {
    // The cut that now finishes what each cut did.
    let mut replacements: Vec<usize> = (0..cuts.len()).collect();
    let mut firsts = Vec::new();
    for group in groups {
        let first = cuts.len();
        for trail in &group.route.trails {
            let mut parts: Vec<usize> =
                trail.iter().flat_map(|half_edge| &group.graph.edges[half_edge.edge].parts).copied().collect();
            parts.sort_unstable();
            parts.dedup();
            let outlines: Vec<usize> = parts.iter().map(|&part| group.outlines[part]).collect();
            let template = &cuts[*outlines.first().unwrap_or(&group.outlines[0])];
            let (mut cut, passes) = cut_along(trail, &group.graph, template);
            cut.placements = outlines.iter().flat_map(|&outline| &cuts[outline].placements).copied().collect();
            if cut.kind == CutKind::Shared {
                let placement = |part: usize| cuts[group.outlines[part]].placements[0];
                keys::BORDERS.set(&mut cut, borders(trail, &group.graph, placement));
                let reliefs = outlines.iter().filter_map(|&outline| keys::RELIEFS.get(&cuts[outline]));
                let tips: Vec<Point> = reliefs.flatten().collect();
                keys::RELIEFS.remove(&mut cut);
                cut.attributes.extend((!tips.is_empty()).then(|| keys::RELIEFS.attribute(tips)));
            }
            // A part's marks and holes come before the first cut along its outline.
            cut.after = outlines.iter().flat_map(|&outline| std::mem::take(&mut cuts[outline].after)).collect();
            for _ in 0..passes {
                let mut after = std::mem::take(&mut cut.after);
                after.extend((cuts.len() > first).then(|| cuts.len() as u32 - 1));
                replacements.push(cuts.len());
                cuts.push(Cut { after, ..cut.clone() });
            }
            outlines.iter().for_each(|&outline| replacements[outline] = cuts.len() - 1);
        }
        firsts.push(first);
    }
    let mut cuts_of: Vec<Vec<u32>> = vec![Vec::new(); placements];
    for (index, cut) in cuts.iter().enumerate().filter(|&(index, _)| replacements[index] == index) {
        cut.placements.iter().for_each(|&placement| cuts_of[placement as usize].push(index as u32));
    }
    for (group, first) in groups.iter().zip(firsts) {
        let own: Vec<u32> = group.outlines.iter().flat_map(|&outline| &cuts[outline].placements).copied().collect();
        let others = group.enclosed.iter().filter(|&&placement| !own.contains(&(placement as u32)));
        cuts[first].after.extend(others.flat_map(|&placement| &cuts_of[placement]));
    }
    for cut in &mut cuts {
        cut.after.iter_mut().for_each(|other| *other = replacements[*other as usize] as u32);
        cut.after.sort_unstable();
        cut.after.dedup();
    }
    in_safe_order(cuts, &replacements)
}

/// The stretches of a trail on which a tab would hold.
fn borders(trail: &[HalfEdge], graph: &Graph, placement: impl Fn(usize) -> u32) -> Vec<Border> {
    let (mut borders, mut from) = (Vec::new(), 0.0);
    for edge in trail.iter().map(|half_edge| &graph.edges[half_edge.edge]) {
        let sides = match edge.parts[..] {
            [one, other] => Some((placement(one), Some(placement(other)))),
            [only] if edge.beyond == Some(Piece::Outside) => Some((placement(only), None)),
            _ => None,
        };
        let to = from + edge.length;
        borders.extend(sides.map(|(placement, beyond)| Border { from, to, placement, beyond }));
        from = to;
    }
    borders
}

/// The cut along a trail with the settings of `template`, and how often it is made.
fn cut_along(trail: &[HalfEdge], graph: &Graph, template: &Cut) -> (Cut, usize) {
    let mut paths: Vec<(Segment, Role)> = Vec::new();
    for half_edge in trail {
        let edge = &graph.edges[half_edge.edge];
        let role = if edge.parts.is_empty() { Role::Link } else { Role::Cut };
        let along = if half_edge.from == 0 {
            edge.path.clone()
        } else {
            edge.path.iter().rev().map(Segment::reversed).collect()
        };
        for path in along {
            let last = paths.last_mut().filter(|last| last.1 == role);
            match last.and_then(|last| Some((joined(&last.0, &path)?, last))) {
                Some((whole, last)) => last.0 = whole,
                None => paths.push((path, role)),
            }
        }
    }
    let (z, feed, laps) = (template.start.z, template.moves[0].feed, laps_of(template));
    let mut cut = Cut {
        start: paths[0].0.start.with_z(z),
        moves: paths.iter().map(|(path, role)| path.to_move(z, *role, feed)).collect(),
        reversible: false,
        free_start: false,
        ..template.clone()
    };
    let (first, last) = (trail[0], trail[trail.len() - 1]);
    let own = &graph.edges[first.edge].parts;
    let is_alike = |half_edge: &HalfEdge| half_edge.from == first.from && graph.edges[half_edge.edge].parts == *own;
    if own.len() == 1 && graph.start_of(first) == graph.end_of(last) && trail.iter().all(is_alike) {
        // One part's whole outline, of which only the start matters.
        cut.scrap = if first.from == 0 { Side::Right } else { Side::Left };
        cut.moves = cut.moves.repeat(laps);
        return (cut, 1);
    }
    // Every pass runs the same way, since the one that gets through must free the parts in this order.
    (cut.kind, cut.scrap) = (CutKind::Shared, Side::Neither);
    keys::LAPS.remove(&mut cut);
    keys::MOUTHS.remove(&mut cut);
    (cut, laps)
}

/// The cuts that are not replaced, each after all that it waits for and in no earlier phase than those.
fn in_safe_order(mut cuts: Vec<Cut>, replacements: &[usize]) -> Vec<Cut> {
    let kept = || (0..replacements.len()).filter(|&index| replacements[index] == index);
    let mut followers = vec![Vec::new(); cuts.len()];
    kept().for_each(|index| cuts[index].after.iter().for_each(|&other| followers[other as usize].push(index)));
    let mut waiting: Vec<usize> = cuts.iter().map(|cut| cut.after.len()).collect();
    let mut ready: BinaryHeap<_> =
        kept().filter(|&index| waiting[index] == 0).map(|index| Reverse((cuts[index].phase, index))).collect();
    let mut order = Vec::new();
    while let Some(Reverse((phase, index))) = ready.pop() {
        order.push(index);
        for &follower in &followers[index] {
            cuts[follower].phase = cuts[follower].phase.max(phase);
            waiting[follower] -= 1;
            if waiting[follower] == 0 {
                ready.push(Reverse((cuts[follower].phase, follower)));
            }
        }
    }
    // Parts that overlap could wait for each other. Their cuts are kept, for later stages to refuse.
    order.extend(kept().filter(|&index| waiting[index] > 0));
    let mut numbers = vec![0; cuts.len()];
    (0..).zip(&order).for_each(|(number, &index)| numbers[index] = number);
    let renumbered = |&index: &usize| {
        let mut cut = std::mem::take(&mut cuts[index]);
        cut.after.iter_mut().for_each(|other| *other = numbers[*other as usize]);
        cut
    };
    order.iter().map(renumbered).collect()
}
