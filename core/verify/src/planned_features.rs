//! What the plan chose for a mill where a layer leaves it open: a feature's tool, and a mark's depth.

use crate::Case;
use kerfline_geometry::{Affine, PolylineExt};
use kerfline_model::{Contour, CutKind, Point, Process, Tool};
use std::collections::HashMap;

/// Two tools whose sizes differ by less than this many millimetres cut alike.
const SAME_SIZE: f64 = 1e-3;

pub fn are_alike(a: &Tool, b: &Tool) -> bool {
    a.shape == b.shape
        && (a.diameter - b.diameter).abs() < SAME_SIZE
        && (a.tip_length() - b.tip_length()).abs() < SAME_SIZE
}

#[derive(Clone, Copy)]
pub struct PlannedFeature {
    pub tool: usize,
    pub depth: f64,
    kind: CutKind,
    /// In the part's coordinates.
    start: Point,
}

/// One part's planned marks, drillings and pockets, by the layer and line of their curves.
#[derive(Clone, Default)]
pub struct PlannedFeatures(HashMap<(u32, u32), Vec<PlannedFeature>>);

impl PlannedFeatures {
    /// For each of the sheet's parts, from its first copy.
    pub fn of_parts(case: Case) -> Vec<Self> {
        let mut parts = vec![Self::default(); case.sheet.parts.len()];
        if case.setup.machine.process != Process::Mill {
            return parts;
        }
        let mut first_copies = vec![None; parts.len()];
        for cut in
            case.plan.cuts.iter().filter(|cut| matches!(cut.kind, CutKind::Mark | CutKind::Drill | CutKind::Pocket))
        {
            let Some(&copy) = cut.placements.first() else { continue };
            let Some(placement) = case.sheet.placements.get(copy as usize) else { continue };
            let part = placement.part as usize;
            if *first_copies[part].get_or_insert(copy) == copy && (cut.tool as usize) < case.setup.tools.len() {
                let to_part = Affine::of_pose(placement.pose).inverse().unwrap_or(Affine::IDENTITY);
                parts[part].0.entry((cut.origin.layer, cut.origin.line)).or_default().push(PlannedFeature {
                    tool: cut.tool as usize,
                    depth: cut.moves.iter().map(|step| -step.to.z).fold(-cut.start.z, f64::max),
                    kind: cut.kind,
                    start: to_part.point(cut.start.xy()),
                });
            }
        }
        parts
    }

    /// The cut of this `kind` that was planned for `contour`. Several curves may come from one line of a file.
    pub fn find(&self, contour: &Contour, kind: CutKind, tolerance: f64) -> Option<PlannedFeature> {
        let same_line = self.0.get(&(contour.origin.layer, contour.origin.line))?.iter().copied();
        let mut candidates = same_line.filter(|choice| choice.kind == kind);
        if kind == CutKind::Mark {
            return candidates.next();
        }
        let (path, bounds) = (&contour.path, contour.path.bounds().grown(tolerance));
        let is_inside = |point: Point| bounds.contains(point) && (path.segment_count() == 0 || path.contains(point));
        // Of those inside, one that lies in a smaller curve within this one is further from it.
        let gap = |choice: &PlannedFeature| path.distance_to(choice.start);
        candidates.filter(|choice| is_inside(choice.start)).min_by(|a, b| gap(a).total_cmp(&gap(b)))
    }
}
