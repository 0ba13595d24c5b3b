//! Places each part's cuts on the sheet, and works out what must be cut before what.

use crate::part::PartCut;
use kerfline_sdk::geometry::{Affine, Bounds, BoxIndex, PolylineExt, moves_along};
use kerfline_sdk::*;
use kerfline_strategy_support::by_phase;

/// Beyond this many pairs of a mark and a hole, the holes wait for one of their number instead of for every mark.
const MOST_MARK_PAIRS: usize = 2000;
/// How far inside its outline, in millimetres, the point lies that stands for a part.
const JUST_INSIDE: f64 = 0.01;

pub fn place_all(sheet: &SheetLayout, plans: &[Vec<PartCut>], setup: &Setup) -> Toolpath {
    let samples: Vec<Point> = sheet.parts.iter().map(point_inside).collect();
    let sample = |placement: &Placement| Affine::of_pose(placement.pose).point(samples[placement.part as usize]);
    let samples: Vec<Point> = sheet.placements.iter().map(sample).collect();
    let index = BoxIndex::new(samples.iter().map(|&point| Bounds::of([point])));

    // A part in a hole or a bay takes less room than the part round it, so small parts first is a safe order.
    let sizes: Vec<f64> = sheet.parts.iter().zip(plans).map(|(part, plan)| room_taken(part, plan)).collect();
    let mut sequence: Vec<usize> = (0..sheet.placements.len()).collect();
    sequence.sort_by(|&a, &b| {
        let size = |placement: usize| sizes[sheet.placements[placement].part as usize];
        size(a).total_cmp(&size(b))
    });

    let mut cuts: Vec<Cut> = Vec::new();
    let mut last_cuts: Vec<Vec<u32>> = vec![Vec::new(); sheet.placements.len()];
    for number in sequence {
        let placement = &sheet.placements[number];
        let (part_cuts, first) = (&plans[placement.part as usize], cuts.len() as u32);
        let map = Affine::of_pose(placement.pose);
        for (part_cut, mut after) in part_cuts.iter().zip(precedence(part_cuts, first)) {
            let path = part_cut.path.placed(map);
            if part_cut.cut.kind == CutKind::Hole || part_cut.bays.is_some() {
                let frees = |point: Point| match &part_cut.bays {
                    Some(bays) => map.inverse().is_some_and(|back| bays.hold(back.point(point))),
                    None => path.contains(point),
                };
                let mut nested = index.touching(path.bounds());
                nested.retain(|&other| other != number && frees(samples[other]));
                nested.sort_unstable();
                after.extend(nested.into_iter().flat_map(|other| &last_cuts[other]));
            }
            cuts.push(Cut { after, placements: vec![number as u32], ..cut_along(&path, part_cut, map) });
        }
        let end = cuts.len() as u32;
        let freed = part_cuts.last().is_some_and(|part_cut| part_cut.cut.kind == CutKind::Outline);
        last_cuts[number] = (if freed { end - 1 } else { first }..end).collect();
    }
    if cuts.iter().any(|cut| cut.tool != cuts[0].tool) {
        group_by_tool(&mut cuts, setup.tools.len() as u32);
    }
    Toolpath { cuts, attributes: Vec::new() }
}

/// The area of a part's outline, with that of the bays that its cuts shut off.
fn room_taken(part: &Part, plan: &[PartCut]) -> f64 {
    let Some(flat) = part.flat() else { return 0.0 };
    let drawn = flat.outline.path.area();
    let on_outline = plan.iter().filter(|part_cut| part_cut.boundary == Some(flat.holes.len()));
    let has_bays = on_outline.clone().any(|part_cut| part_cut.cut.kind == CutKind::Hole || part_cut.bays.is_some());
    let rims = on_outline.map(|part_cut| part_cut.bays.as_ref().map_or(&part_cut.path, |bays| &bays.rim));
    rims.filter(|rim| has_bays && rim.closed).map(|rim| rim.area().abs()).fold(drawn, f64::max)
}

fn point_inside(part: &Part) -> Point {
    let segments = part.flat().into_iter().flat_map(|flat| flat.outline.path.segments());
    let longest = segments.max_by(|a, b| a.length().total_cmp(&b.length())).unwrap_or_default();
    longest.midpoint() + longest.tangent_at(0.5).left() * JUST_INSIDE
}

/// What each of one part's cuts waits for, when the first of them is cut number `first`.
fn precedence(part_cuts: &[PartCut], first: u32) -> impl Iterator<Item = Vec<u32>> {
    let marks = part_cuts.iter().take_while(|part_cut| part_cut.cut.kind == CutKind::Mark).count();
    let crowded = marks * (part_cuts.len() - marks) > MOST_MARK_PAIRS;
    part_cuts.iter().enumerate().map(move |(index, part_cut)| {
        let mut before: Vec<usize> = match part_cut.cut.kind {
            CutKind::Mark => Vec::new(),
            CutKind::Outline => (0..index).collect(),
            _ if crowded && index > marks => vec![marks],
            _ => (0..marks).collect(),
        };
        if !part_cut.after.is_empty() {
            before.extend(&part_cut.after);
            before.sort_unstable();
            before.dedup();
        }
        if part_cut.cut.kind == CutKind::Hole && !part_cut.roughing {
            let same_boundary = (0..index).rev().take_while(|&other| part_cuts[other].boundary == part_cut.boundary);
            before.extend(same_boundary.filter(|&other| part_cuts[other].roughing));
        }
        before.into_iter().map(|other| first + other as u32).collect()
    })
}

fn cut_along(path: &Polyline, part_cut: &PartCut, map: Affine) -> Cut {
    let mut cut = Cut { start: path.vertices[0].point.with_z(part_cut.z), ..part_cut.cut.clone() };
    for pass in 0..part_cut.passes {
        match path.closed || pass % 2 == 0 {
            true => cut.moves.extend(moves_along(path, part_cut.z, Role::Cut, part_cut.feed)),
            false => cut.moves.extend(moves_along(&path.reversed(), part_cut.z, Role::Cut, part_cut.feed)),
        }
    }
    if path.closed && part_cut.passes > 1 {
        keys::LAPS.set(&mut cut, part_cut.passes);
    }
    if !part_cut.reliefs.is_empty() {
        keys::RELIEFS.set(&mut cut, part_cut.reliefs.iter().map(|&tip| map.point(tip)).collect());
    }
    if let Some(bays) = &part_cut.bays {
        let mut mouths: Vec<Point> = bays.mouths.iter().map(|&point| map.point(point)).collect();
        if map.mirrors() {
            mouths.reverse();
        }
        keys::MOUTHS.set(&mut cut, mouths);
    }
    cut
}

/// Gives each tool its own phase where precedence allows, so that tools are changed as seldom as can be.
fn group_by_tool(cuts: &mut Vec<Cut>, tools: u32) {
    for index in 0..cuts.len() {
        let cut = &cuts[index];
        let wanted = match cut.kind {
            CutKind::Mark => tools - 1 - cut.tool,
            CutKind::Outline => 2 * tools - 1 + cut.tool,
            _ => 2 * tools - 1 - cut.tool,
        };
        cuts[index].phase = cut.after.iter().map(|&other| cuts[other as usize].phase).fold(wanted, u32::max);
    }
    *cuts = by_phase(std::mem::take(cuts));
}
