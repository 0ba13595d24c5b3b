//! Takes rapids round or over whatever has been cut free, and may have tipped up.

use super::LinkOptions;
use crate::detour::{Obstacle, ObstacleMap, RouteQuery};
use crate::edit::{CutEdit, located, tool_radius};
use crate::scrap::Scrap;
use kerfline_sdk::geometry::{Affine, CutExt, PolylineExt, Segment};
use kerfline_sdk::*;

/// A way round may be this many times as long as the straight one, and this many millimetres more.
const DETOUR_FACTOR: f64 = 3.0;
const DETOUR_EXTRA: f64 = 300.0;
/// The usual height of a lift, in millimetres above the machine's clearance.
const USUAL_LIFT: f64 = 25.0;
/// A rapid shorter than this, in millimetres, crosses nothing.
const LEAST_RAPID: f64 = 0.2;

pub fn reroute(
    sheet: &SheetLayout,
    cuts: &mut [Cut],
    scrap: &Scrap,
    options: &LinkOptions,
    context: Context,
) -> Result<()> {
    let machine = &context.setup.machine;
    let ceiling = machine.travel.map_or(f64::MAX, |travel| travel.max.z);
    let high = machine.clearance.map(|clearance| options.lift_height.unwrap_or((clearance + USUAL_LIFT).min(ceiling)));
    if options.freed_parts == "lift" && high.is_none() {
        let error = Diagnostic::error("bad-option", "this machine has no Z axis to lift over freed parts");
        return Err(error.hint("set `freed_parts = \"avoid\"` in [stage.links]"));
    }
    let (times, obstacles): (Vec<usize>, Vec<Obstacle>) =
        loose_pieces(sheet, cuts, options, context.setup).into_iter().unzip();
    let obstacle_map = ObstacleMap::new(obstacles);
    let (mut detours, mut lifts, mut crossings) = (0u32, 0u32, Vec::new());
    for index in 0..cuts.len() {
        let Some(from) = index.checked_sub(1).map(|last| cuts[last].end().xy()).or(sheet.stock.start) else { continue };
        let to = cuts[index].start.xy();
        let in_reach = |end: Point| {
            let on_sheet = scrap.edges().winding(end) != 0
                || scrap.edges().nearest(end).is_some_and(|it| it.distance < LEAST_RAPID);
            let within = |travel: Box3| {
                (travel.min.x..=travel.max.x).contains(&end.x) && (travel.min.y..=travel.max.y).contains(&end.y)
            };
            end == to || (on_sheet && machine.travel.is_none_or(within))
        };
        let query = RouteQuery {
            from,
            to,
            longest: from.distance(to) * DETOUR_FACTOR + DETOUR_EXTRA,
            is_present: &|obstacle| times[obstacle] <= index,
            allows: &|leg| in_reach(leg.end),
        };
        if from.distance(to) < LEAST_RAPID || obstacle_map.blocker(&Segment::line(from, to), &query).is_none() {
            continue;
        }
        let waypoints = if options.freed_parts == "avoid" { obstacle_map.find_route(&query) } else { None };
        match (waypoints, high) {
            (Some(waypoints), _) => {
                detours += 1;
                cuts[index].approach =
                    waypoints.into_iter().map(|point| point.with_z(machine.clearance.unwrap_or(0.0))).collect();
            }
            (None, Some(high)) => {
                lifts += 1;
                cuts[index].approach = vec![from.with_z(high), to.with_z(high)];
            }
            (None, None) => crossings.push(index),
        }
    }
    context.figure("detours", detours.into());
    context.figure("lifts", lifts.into());
    if let Some(&first) = crossings.first() {
        let more = if crossings.len() > 1 { format!(", as do {} more", crossings.len() - 1) } else { String::new() };
        let warning =
            Diagnostic::warning("rapid-over-freed-part", format!("the rapid to this cut crosses a freed piece{more}"))
                .hint("hold the parts with tabs, widen the spacing, or lower `clearance` in [stage.links]");
        context.report(located(warning, &cuts[first], sheet));
    }
    Ok(())
}

/// Each part, slug and keep-out area, with the number of cuts that are made before it stands in the way.
fn loose_pieces(sheet: &SheetLayout, cuts: &[Cut], options: &LinkOptions, setup: &Setup) -> Vec<(usize, Obstacle)> {
    let obstacle = |outline: Polyline| Obstacle::new(vec![outline], options.clearance);
    let widest = cuts.iter().map(|cut| tool_radius(cut, setup)).fold(0.0, f64::max);
    let clamp = |area: &Polyline| (0, Obstacle::new(vec![area.clone()], widest + options.clearance));
    let mut pieces: Vec<_> = sheet.stock.keep_out.iter().map(clamp).collect();
    // When each placement's last freeing cut ends, and whether a tab holds it.
    let mut freed = vec![(None, false); sheet.placements.len()];
    for (index, cut) in cuts.iter().enumerate() {
        if matches!(cut.kind, CutKind::Outline | CutKind::Shared) {
            for &own in &cut.placements {
                freed[own as usize] = (Some(index + 1), freed[own as usize].1 || holds(cut));
            }
        } else if cut.kind == CutKind::Hole && cut.scrap != Side::Neither && !cut.has(Role::Tab) {
            let lap = cut.segments().skip(cut.body().start).take(cut.lap_moves());
            let slug = Polyline::from_segments(lap.map(|(path, _)| path), true);
            let size = slug.bounds().size();
            if slug.segment_count() > 0 && size.x.max(size.y) >= options.smallest_slug {
                pieces.push((index + 1, obstacle(slug)));
            }
        }
    }
    for (placement, freed) in sheet.placements.iter().zip(freed) {
        if let ((Some(time), false), Some(flat)) = (freed, sheet.parts[placement.part as usize].flat()) {
            pieces.push((time, obstacle(flat.outline.path.placed(Affine::of_pose(placement.pose)))));
        }
    }
    pieces
}

/// A tab on a cut round several parts may be on any of them, so it is not relied on.
fn holds(cut: &Cut) -> bool {
    cut.placements.len() == 1 && cut.has(Role::Tab)
}
