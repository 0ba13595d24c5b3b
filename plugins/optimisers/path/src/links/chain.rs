//! Chain cutting: runs from one outline to the next through scrap with the tool on, to save pierces.

use super::LinkOptions;
use crate::detour::{Obstacle, ObstacleMap, RouteQuery};
use crate::edit::{CutEdit, is_scan, tool_radius};
use crate::scrap::Scrap;
use crate::used_kerfs::UsedKerfs;
use kerfline_sdk::geometry::{Affine, CutExt, PolylineExt, Segment};
use kerfline_sdk::*;

/// Even with no kerf, a link keeps this many millimetres from other cuts.
const LEAST_CLEARANCE: f64 = 0.2;
/// At one and a half kerfs a link's kerf would touch the part's own, which could then free the part too soon.
const KERFS_FROM_A_PART: f64 = 1.75;

/// Returns the new cuts. The holes of a chain's parts are all cut before the chain.
pub fn chained(sheet: &SheetLayout, cuts: Vec<Cut>, scrap: &Scrap, options: &LinkOptions, setup: &Setup) -> Vec<Cut> {
    let links = find_links(sheet, &cuts, scrap, options, setup);
    let mut numbers = vec![0; cuts.len()];
    let mut result: Vec<Cut> = Vec::with_capacity(cuts.len());
    // The chain so far, which is held back until it ends, and the cuts in it.
    let mut open: Option<(Cut, Vec<usize>)> = None;
    for (index, (cut, link)) in cuts.into_iter().zip(&links).enumerate() {
        let (cut, mut members) = match open.take_if(|_| link.waypoints.is_some()) {
            Some((chain, members)) => (joined(chain, link.waypoints.as_deref().unwrap_or(&[]), cut), members),
            None => (cut, Vec::new()),
        };
        members.push(index);
        if link.continues {
            open = Some((cut, members));
        } else {
            members.into_iter().for_each(|member| numbers[member] = result.len() as u32);
            result.push(cut);
        }
    }
    for cut in &mut result {
        cut.after.iter_mut().for_each(|other| *other = numbers[*other as usize]);
    }
    result
}

#[derive(Clone, Default)]
struct Link {
    /// The points to pass on the way from the last outline.
    waypoints: Option<Vec<Point>>,
    /// The next outline is linked to this one.
    continues: bool,
}

/// Links cross no kerf, lead or other link, so they never shut off a piece of the sheet.
fn find_links(sheet: &SheetLayout, cuts: &[Cut], scrap: &Scrap, options: &LinkOptions, setup: &Setup) -> Vec<Link> {
    let obstacle_map = obstacles(sheet, cuts, setup.kerf());
    let mut links = vec![Link::default(); cuts.len()];
    let mut made = UsedKerfs::default();
    let mut chain: Vec<usize> = Vec::new();
    for (index, cut) in cuts.iter().enumerate() {
        let waits_for_chain = cut.after.iter().any(|&other| chain.contains(&(other as usize)));
        let last = chain.last().copied().filter(|&last| cuts[last].phase == cut.phase && !waits_for_chain);
        if !matches!(cut.kind, CutKind::Outline | CutKind::Shared) {
            chain.retain(|_| last.is_some());
            continue;
        }
        let radius = tool_radius(cut, setup);
        let may_chain = cut.kind == CutKind::Outline
            && cut.tool_axes.is_empty()
            && !cut.has(Role::Tab)
            && !cut.has(Role::Overburn)
            && scrap.has_scrap_all_round(cut, radius);
        let alike =
            |last: &usize| (cuts[*last].tool, cuts[*last].power, cuts[*last].scrap) == (cut.tool, cut.power, cut.scrap);
        let last = last.filter(alike).filter(|_| may_chain && chain.len() < options.chain_parts as usize);
        let waypoints = last.and_then(|last| {
            let (from, to) = (cuts[last].end().xy(), cut.start.xy());
            let allows =
                |leg: &Segment| scrap.admits(leg, radius) && !made.nears(leg, (2.0 * radius).max(LEAST_CLEARANCE));
            let waypoints = obstacle_map.find_route(&RouteQuery {
                from,
                to,
                longest: options.chain,
                is_present: &|_| true,
                allows: &allows,
            })?;
            legs(from, &waypoints, to).for_each(|leg| made.add(leg));
            links[last].continues = true;
            Some(waypoints)
        });
        chain.retain(|_| waypoints.is_some());
        chain.extend(may_chain.then_some(index));
        links[index].waypoints = waypoints;
    }
    links
}

/// Every part with its kerf, and every lead and loop.
fn obstacles(sheet: &SheetLayout, cuts: &[Cut], kerf: f64) -> ObstacleMap {
    let mut obstacles = Vec::new();
    for placement in &sheet.placements {
        let Some(flat) = sheet.parts[placement.part as usize].flat() else { continue };
        let edges = flat.boundaries().map(|edge| edge.path.placed(Affine::of_pose(placement.pose)));
        obstacles.push(Obstacle::new(edges.collect(), (KERFS_FROM_A_PART * kerf).max(LEAST_CLEARANCE)));
    }
    let in_scrap = |(_, step): &(Segment, &Move)| matches!(step.role, Role::LeadIn | Role::LeadOut | Role::Link);
    let leads = cuts.iter().filter(|cut| !is_scan(cut)).flat_map(Cut::segments).filter(in_scrap);
    for (lead, _) in leads.filter(|(lead, _)| lead.length() > 0.0) {
        obstacles.push(Obstacle::new(vec![Polyline::from_segments([lead], false)], kerf.max(LEAST_CLEARANCE)));
    }
    ObstacleMap::new(obstacles)
}

fn legs(from: Point, waypoints: &[Point], to: Point) -> impl Iterator<Item = Segment> {
    let starts = [from].into_iter().chain(waypoints.iter().copied());
    starts.zip(waypoints.iter().copied().chain([to])).map(|(start, end)| Segment::line(start, end))
}

fn joined(mut chain: Cut, waypoints: &[Point], next: Cut) -> Cut {
    let link = legs(chain.end().xy(), waypoints, next.start.xy());
    chain.moves.extend(link.map(|leg| leg.to_move(next.start.z, Role::Link, next.moves[0].feed)));
    chain.moves.extend(next.moves);
    chain.placements.extend(next.placements);
    chain.after.extend(next.after);
    keys::LAPS.remove(&mut chain);
    Cut { free_start: false, reversible: false, ..chain }
}
