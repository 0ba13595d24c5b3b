//! Loops out through scrap at sharp outside corners, so that the tool passes both edges at full speed.

use super::fit::{LeadFitter, sizes};
use crate::edit::CutEdit;
use kerfline_sdk::geometry::{CutExt, SAME_POINT, Segment, SegmentIndex};
use kerfline_sdk::*;
use std::ops::RangeInclusive;

/// The turns, in radians, that get a loop: about 50 to 150 degrees.
const SHARP_TURNS: RangeInclusive<f64> = 0.87..=2.62;
/// How many ever smaller loops are tried.
const LOOP_SIZES: usize = 3;
/// An arc whose radius is within this many millimetres of the tool's goes round a sharp corner.
const SAME_RADIUS: f64 = 0.005;

/// The corner at which the loop starts is left to its leads.
pub fn add_loops(cut: &mut Cut, fitter: &mut LeadFitter, size: f64) {
    let side = if cut.scrap == Side::Right { -1.0 } else { 1.0 };
    let (mut moves, mut index) = (Vec::with_capacity(cut.moves.len()), 0);
    let own = SegmentIndex::new(cut.segments().map(|(path, _)| path));
    while index < cut.moves.len() {
        moves.push(cut.moves[index]);
        let (before, step) = (cut.segment(index), cut.moves[index]);
        index += 1;
        let is_corner = |arc: Segment| arc.circle().is_some_and(|(_, it)| (it - fitter.radius).abs() < SAME_RADIUS);
        let next = index + usize::from(index < cut.moves.len() && is_corner(cut.segment(index)));
        if !cut.moves.get(index - 1..=next).is_some_and(|steps| steps.iter().all(|step| step.role == Role::Cut)) {
            continue;
        }
        let after = cut.segment(next);
        let turn = -side * before.tangent_at(1.0).angle_to(after.tangent_at(0.0));
        if !SHARP_TURNS.contains(&turn) {
            continue;
        }
        // A loop that met the kerf across a bay would free the part before the bay is cut.
        let meets_own_kerf = |path: &Segment| {
            let (kerf, is_beside) = (2.0 * fitter.radius, |other: usize| (index - 1..=next).contains(&other));
            let meets = |other: usize| !is_beside(other) && own.segments()[other].closest_approach(path).0 < kerf;
            own.boxes().any(path.bounds().grown(kerf), meets)
        };
        let fits = |paths: &[Segment; 4]| {
            let towards_part = [paths[0].reversed(), paths[1], paths[2], paths[3]];
            fitter.scrap.surrounds(paths[1].end, 3.0 * fitter.radius)
                && !paths[1..3].iter().any(meets_own_kerf)
                && towards_part.iter().all(|path| {
                    fitter.fits_at(before.end, path, 0.0)
                        && fitter.keeps_off_the_edge(path)
                        && !fitter.scrap.nears_other_kerfs(path, fitter.radius, &cut.placements)
                })
        };
        if let Some(paths) = sizes(size).take(LOOP_SIZES).map(|size| loop_between(before, after, turn, size)).find(fits)
        {
            moves.extend(paths.map(|path| path.to_move(step.to.z, Role::Link, step.feed)));
            paths.into_iter().for_each(|path| fitter.used_kerfs.add(path));
            index = next;
        }
    }
    cut.moves = moves;
}

/// Takes the loops out of an outline or a hole again, and says whether it had any.
pub fn remove_loops(cut: &mut Cut) -> bool {
    if !matches!(cut.kind, CutKind::Outline | CutKind::Hole) {
        return false;
    }
    let steps: Vec<(Segment, &Move)> = cut.segments().collect();
    let mut moves = Vec::new();
    for run in steps.chunk_by(|a, b| a.1.role == b.1.role) {
        match run {
            [(out, first), _, _, (back, _)] if first.role == Role::Link => {
                let corner = (out.start.distance(back.end) > SAME_POINT)
                    .then(|| Segment::tangent_arc(out.start, out.tangent_at(0.0), back.end));
                moves.extend(corner.map(|arc| arc.to_move(first.to.z, Role::Cut, first.feed)));
            }
            _ => moves.extend(run.iter().map(|(_, step)| **step)),
        }
    }
    let had_loops = moves.len() < cut.moves.len();
    cut.moves = moves;
    had_loops
}

/// Straight on from `before`, round a circle that reaches `size` beyond the corner, and straight into `after`.
fn loop_between(before: Segment, after: Segment, turn: f64, size: f64) -> [Segment; 4] {
    let (arriving, leaving) = (before.tangent_at(1.0), after.tangent_at(0.0));
    let to_corner = before.end.distance(after.start) / 2.0 / (turn / 2.0).cos();
    let run = to_corner + size * (turn / 4.0).tan();
    let arc = Segment::tangent_arc(before.end + arriving * run, arriving, after.start - leaving * run);
    [
        Segment::line(before.end, arc.start),
        arc.between(0.0, 0.5),
        arc.between(0.5, 1.0),
        Segment::line(arc.end, after.start),
    ]
}
