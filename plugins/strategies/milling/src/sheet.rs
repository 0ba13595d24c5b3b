//! Plans each part once for each hand, and places its cuts on the sheet.

use kerfline_sdk::geometry::{Affine, moves_along};
use kerfline_sdk::*;
use kerfline_strategy_support::{by_phase, summed_up};

/// One part, to be planned in its own coordinates.
pub struct PartToPlan<'a> {
    pub part: &'a Part,
    pub flat: &'a Flat,
    /// Its copies are turned over, so that a cut planned as climbing comes out as conventional.
    pub mirrored: bool,
    pub findings: Vec<Diagnostic>,
}

impl PartToPlan<'_> {
    /// Whether to plan climbing cuts, for the user's `direction`.
    pub fn climbs(&self, direction: &str) -> bool {
        (direction == "climb") != self.mirrored
    }
}

/// A level cut along `path`.
pub fn cut_along(path: &Polyline, z: f64, feed: f64, template: &Cut) -> Cut {
    let moves = moves_along(path, z, Role::Cut, feed).collect();
    Cut { start: path.vertices[0].point.with_z(z), moves, free_start: path.closed, ..template.clone() }
}

/// `plan` gives a part's cuts. They may wait only for earlier ones of the same tool.
///
/// Each tool has its own phase. The main tool's is the last, since it goes on to cut the outlines.
pub fn plan_parts(
    sheet: &SheetLayout,
    context: Context,
    plan: impl Fn(&mut PartToPlan) -> Result<Vec<Cut>>,
) -> Result<Toolpath> {
    let mut plans: Vec<[Option<Vec<Cut>>; 2]> = vec![[None, None]; sheet.parts.len()];
    let mut cuts: Vec<Cut> = Vec::new();
    for (number, placement) in (0..).zip(&sheet.placements) {
        let (part, mirrored) = (&sheet.parts[placement.part as usize], placement.pose.mirrored);
        let Some(flat) = part.flat() else { continue };
        let planned = match &mut plans[placement.part as usize][usize::from(mirrored)] {
            Some(planned) => planned,
            unplanned => {
                context.progress(f64::from(number) / sheet.placements.len() as f64, "planning parts");
                let mut to_plan = PartToPlan { part, flat, mirrored, findings: Vec::new() };
                let planned = plan(&mut to_plan)?;
                summed_up(to_plan.findings).into_iter().for_each(|finding| context.report(finding));
                unplanned.insert(planned)
            }
        };
        let (first, map) = (cuts.len() as u32, Affine::of_pose(placement.pose));
        cuts.extend(planned.iter().map(|cut| Cut {
            placements: vec![number],
            after: cut.after.iter().map(|other| first + other).collect(),
            phase: cut.tool.checked_sub(1).unwrap_or(context.setup.tools.len() as u32 - 1),
            ..placed(cut, map)
        }));
    }
    Ok(Toolpath { cuts: by_phase(cuts), attributes: Vec::new() })
}

fn placed(cut: &Cut, map: Affine) -> Cut {
    let moved = |point: Point3| map.point(point.xy()).with_z(point.z);
    let mut cut = Cut { start: moved(cut.start), ..cut.clone() };
    for step in &mut cut.moves {
        step.to = moved(step.to);
        if let (MoveShape::Arc(bulge), true) = (&mut step.shape, map.mirrors()) {
            *bulge = -*bulge;
        }
    }
    cut
}
