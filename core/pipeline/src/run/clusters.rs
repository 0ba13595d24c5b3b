//! Shows clusters to a nester as plain parts, puts their members in place afterwards, and falls back to smaller
//! clusters where large ones cost stock.

use super::runner::Caller;
use kerfline_geometry::{Affine, PolylineExt};
use kerfline_model::{
    Body, Cluster, Contour, Diagnostic, Flat, Layer, Layout, Part, Placement, Polyline, Pose, Result, Setup, Sheet,
    Stock,
};
use std::collections::BTreeMap;

/// Areas and costs that differ by less than this share are the same.
const SAME_SHARE: f64 = 1e-9;

/// The result of nesting with the clusters of at most `most` members.
struct Attempt<'a> {
    most: usize,
    sheets: Result<Vec<Sheet>>,
    /// Less is better, and earlier entries count first. See `waste`.
    waste: Vec<f64>,
    caller: Caller<'a>,
}

impl Attempt<'_> {
    /// Of two that use the same stock, the one with larger clusters is better.
    fn beats(&self, other: &Self) -> bool {
        let differ = |(a, b): &(&f64, &f64)| a != b && (*a - *b).abs() > SAME_SHARE * a.min(**b);
        self.waste.iter().zip(&other.waste).find(differ).map_or(self.most > other.most, |(a, b)| a < b)
    }
}

/// Nests with `call`, with the largest clusters that cost no stock. Earlier clusters get the copies first.
pub(super) fn nest(
    layout: &Layout,
    clusters: &[Cluster],
    setup: &Setup,
    nester: &Caller,
    call: impl Fn(Layout, &Setup, &Caller) -> Result<Vec<Sheet>>,
) -> Result<Vec<Sheet>> {
    // A limit on the size, lowered to the largest cluster that it lets in.
    let in_use = |most: usize| chosen(layout, clusters, most).iter().map(|it| it.0.members.len()).max().unwrap_or(1);
    let largest = in_use(usize::MAX);
    if largest == 1 {
        return call(layout.clone(), setup, nester);
    }
    let attempt = |most: usize| {
        let (caller, chosen) = (nester.trial(), chosen(layout, clusters, most));
        let sheets = call(with_stand_ins(layout, &chosen), setup, &caller);
        let sheets = sheets.map(|sheets| expanded(sheets, &chosen, layout.parts.len()));
        let waste = sheets.as_ref().map_or(vec![f64::INFINITY], |sheets| waste(layout, sheets, setup));
        Attempt { most, sheets, waste, caller }
    };
    let mut best = attempt(largest);
    let (mut tried, first_waste) = (vec![largest], best.waste.clone());
    // Loose parts show what the stock can hold. Sizes between are worth their time only if large clusters have lost.
    for (most, always) in
        [(1, true), (largest.isqrt().max(2), true), (largest / 2, false), (largest / 4, false), (2, false)]
    {
        let most = in_use(most);
        let is_least = best.sheets.as_ref().is_ok_and(|sheets| cannot_be_bettered(layout, sheets, setup));
        let may_win = most > best.most || (always && !is_least);
        if may_win && !tried.contains(&most) && !nester.should_stop() {
            tried.push(most);
            let next = attempt(most);
            if next.sheets.is_err() && best.sheets.is_err() {
                // The fault is not the clusters', and it is told best of the parts themselves.
                best = next;
                break;
            }
            best = if next.beats(&best) { next } else { best };
        }
    }
    nester.adopt(&best.caller);
    if best.most < largest && best.sheets.is_ok() {
        let (_, left_out) = first_waste.split_last().unwrap_or((&0.0, &[]));
        let harm = if first_waste[0].is_infinite() || left_out.iter().any(|&area| area > 0.0) {
            "leave parts without a place"
        } else {
            "take more stock"
        };
        let instead = if best.most == 1 {
            "the parts are nested singly".into()
        } else {
            format!("none has more than {}", best.most)
        };
        nester.remark(Diagnostic::note(
            "smaller-clusters",
            format!("clusters of {largest} parts would {harm}, so {instead}"),
        ));
    }
    best.sheets
}

/// The clusters of up to `most` members for which there are copies, each with how many of it can be made.
/// Copies that are already placed stay out of clusters.
fn chosen<'a>(layout: &Layout, clusters: &'a [Cluster], most: usize) -> Vec<(&'a Cluster, u32)> {
    let mut free = missing(&layout.parts, &layout.sheets);
    let mut chosen = Vec::new();
    for cluster in clusters.iter().filter(|cluster| (2..=most).contains(&cluster.members.len())) {
        let mut uses: BTreeMap<usize, u32> = BTreeMap::new();
        cluster.members.iter().for_each(|member| *uses.entry(member.part as usize).or_default() += 1);
        let quantity = uses.iter().map(|(&part, uses)| free[part] / uses).fold(cluster.demand.quantity, u32::min);
        uses.into_iter().for_each(|(part, uses)| free[part] -= quantity * uses);
        chosen.extend((quantity > 0).then_some((cluster, quantity)));
    }
    chosen
}

/// How many copies of each part are not on `sheets`.
fn missing(parts: &[Part], sheets: &[Sheet]) -> Vec<u32> {
    let placed = super::layout::count_copies(parts, sheets);
    parts.iter().zip(placed).map(|(part, placed)| part.demand.quantity.saturating_sub(placed)).collect()
}

/// The layout with a stand-in part for each cluster, and the members' own quantities lowered to match.
fn with_stand_ins(layout: &Layout, chosen: &[(&Cluster, u32)]) -> Layout {
    let mut parts = layout.parts.clone();
    for &(cluster, quantity) in chosen {
        cluster.members.iter().for_each(|member| parts[member.part as usize].demand.quantity -= quantity);
        let contour = |path: &Polyline| Contour { path: path.clone(), ..Contour::default() };
        let flat = Flat {
            layers: vec![Layer::default()],
            outline: contour(&cluster.envelope.outline),
            holes: cluster.envelope.holes.iter().map(contour).collect(),
            features: Vec::new(),
        };
        let first = &layout.parts[cluster.members[0].part as usize];
        let mut stand_in = Part {
            entry: first.entry,
            index: first.index,
            demand: cluster.demand.clone(),
            ..Part::new(&first.file, Body::Flat(flat))
        };
        stand_in.demand.quantity = quantity;
        parts.push(stand_in);
    }
    Layout { parts, sheets: layout.sheets.clone() }
}

/// Replaces each stand-in, whose index is `part_count` or more, by its cluster's members.
fn expanded(mut sheets: Vec<Sheet>, chosen: &[(&Cluster, u32)], part_count: usize) -> Vec<Sheet> {
    for sheet in &mut sheets {
        for placement in std::mem::take(&mut sheet.placements) {
            match (placement.part as usize).checked_sub(part_count).and_then(|index| chosen.get(index)) {
                None => sheet.placements.push(placement),
                Some((cluster, _)) => sheet.placements.extend(cluster.members.iter().map(|member| Placement {
                    part: member.part,
                    pose: compose(member.pose, placement.pose),
                    pinned: false,
                })),
            }
        }
    }
    sheets
}

fn area_of(part: &Part) -> f64 {
    part.flat().map_or(0.0, |flat| flat.boundaries().map(|contour| contour.path.area()).sum())
}

fn cost_of(stock: &Stock) -> f64 {
    stock.cost.unwrap_or(stock.size.x * stock.size.y)
}

fn stock_cost(sheets: &[Sheet], setup: &Setup) -> f64 {
    let used = sheets.iter().filter(|sheet| !sheet.placements.is_empty());
    used.map(|sheet| cost_of(&setup.stock[sheet.stock as usize])).sum()
}

/// The area left without a place at each priority, the highest first, and then the cost of the stock.
fn waste(layout: &Layout, sheets: &[Sheet], setup: &Setup) -> Vec<f64> {
    let mut left_out: BTreeMap<i32, f64> = BTreeMap::new();
    for (part, missing) in layout.parts.iter().zip(missing(&layout.parts, sheets)) {
        *left_out.entry(part.demand.priority).or_default() += f64::from(missing) * area_of(part);
    }
    left_out.into_values().rev().chain([stock_cost(sheets, setup)]).collect()
}

/// Whether every copy has a place, and the parts' area alone rules out any cheaper stock.
fn cannot_be_bettered(layout: &Layout, sheets: &[Sheet], setup: &Setup) -> bool {
    let area: f64 = layout.parts.iter().map(|part| f64::from(part.demand.quantity) * area_of(part)).sum();
    let room = |stock: &Stock| {
        let (size, margins) = (stock.size, stock.margins);
        (size.x - margins.left - margins.right) * (size.y - margins.bottom - margins.top)
    };
    let largest = setup.stock.iter().map(room).fold(0.0, f64::max);
    let least = (area / largest).ceil().max(1.0) * setup.stock.iter().map(cost_of).fold(f64::INFINITY, f64::min);
    missing(&layout.parts, sheets).iter().all(|&missing| missing == 0)
        && stock_cost(sheets, setup) <= least * (1.0 + SAME_SHARE)
}

/// `inner` first, then `outer`.
fn compose(inner: Pose, outer: Pose) -> Pose {
    let turn = if outer.mirrored { -inner.rotation_deg } else { inner.rotation_deg };
    Pose {
        mirrored: inner.mirrored != outer.mirrored,
        rotation_deg: (outer.rotation_deg + turn).rem_euclid(360.0),
        offset: Affine::of_pose(outer).point(inner.offset),
        z: inner.z + outer.z,
    }
}

#[cfg(test)]
mod tests;
