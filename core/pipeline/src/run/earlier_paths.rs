//! Tells a strategy what the stages before it have cut from a block of models.

use super::programs::Work;
use kerfline_geometry::{Segment, SplineExt};
use kerfline_model::keys::{self, TipPath};
use kerfline_model::{Body, Cut, MoveShape, SheetLayout};

/// How far, in millimetres, chords may stray from a curved move.
const CHORD_ERROR: f64 = 0.005;

pub(super) fn sheet_for_strategy(work: &Work) -> SheetLayout {
    let (mut sheet, cuts) = (work.sheet.clone(), &work.toolpath.cuts);
    let is_roughed = match keys::MODEL_STAGE.read_all(&work.toolpath).flatten().last() {
        Some(stage) => !stage.assumes_roughed,
        // A stage that says nothing of itself roughs, unless it promises a finish.
        None => cuts.first().is_some_and(|cut| keys::CUSP.get(cut).is_none()),
    };
    if is_roughed && sheet.parts.iter().all(|part| matches!(part.body, Body::Mesh(_))) {
        keys::EARLIER_PATHS.set(&mut sheet.stock, cuts.iter().map(tip_path).collect());
    }
    sheet
}

fn tip_path(cut: &Cut) -> TipPath {
    let mut points = vec![cut.start];
    for (from, step) in cut.steps() {
        match step.shape {
            MoveShape::Line => {}
            MoveShape::Spline(index) => points.extend(cut.splines[index as usize].flattened(CHORD_ERROR)),
            MoveShape::Arc(_) => {
                let arc = Segment::of_move(from, step.to, step.shape);
                let count = arc.chord_count(CHORD_ERROR);
                let shares = (1..count).map(|chord| chord as f64 / count as f64);
                points.extend(shares.map(|share| arc.point_at(share).with_z(from.z + (step.to.z - from.z) * share)));
            }
        }
        points.push(step.to);
    }
    TipPath { tool: cut.tool, points }
}
