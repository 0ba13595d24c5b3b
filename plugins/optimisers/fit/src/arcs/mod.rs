//! The `arc-fit` path optimiser: fits arcs to the moves of a toolpath.

#[cfg(test)]
mod tests;

use kerfline_arc_fit_options::{ABOUT, ArcFitOptions};
use kerfline_sdk::geometry::{Segment, fit_arcs};
use kerfline_sdk::*;

pub struct ArcFit;

impl PathOptimiser for ArcFit {
    const ABOUT: About = ABOUT.understands(&[extras::Capability::ScanLines]);
    type Options = ArcFitOptions;

    fn optimise(_: &SheetLayout, mut toolpath: Toolpath, options: ArcFitOptions, context: Context) -> Result<Toolpath> {
        let count = |toolpath: &Toolpath| toolpath.cuts.iter().map(|cut| cut.moves.len() as i64).sum::<i64>();
        context.figure("segments_before", count(&toolpath).into());
        for cut in toolpath.cuts.iter_mut().filter(|cut| crate::may_refit(cut)) {
            cut.moves = fitted_moves(cut, options.tolerance(context.setup));
        }
        context.figure("segments_after", count(&toolpath).into());
        Ok(toolpath)
    }
}

type Step<'a> = (Point3, &'a Move);

fn segment((from, step): &Step) -> Segment {
    Segment::of_move(*from, step.to, step.shape)
}

/// Whether two moves are level, and differ in their geometry alone.
fn are_alike(a: &Step, b: &Step) -> bool {
    /// The share by which two moves' filament for each millimetre may differ.
    const SAME_FLOW: f64 = 0.01;
    let is_plain = |(from, step): &Step| {
        from.z == step.to.z
            && from.xy() != step.to.xy()
            && step.role != Role::Rapid
            && !matches!(step.shape, MoveShape::Spline(_))
    };
    let flow = |step: &Step| step.1.extrusion / segment(step).length();
    is_plain(a)
        && is_plain(b)
        && (a.1.role, a.1.feed) == (b.1.role, b.1.feed)
        && (flow(a) - flow(b)).abs() <= SAME_FLOW * flow(a)
}

fn fitted_moves(cut: &Cut, tolerance: f64) -> Vec<Move> {
    let steps: Vec<Step> = cut.steps().collect();
    let mut moves = Vec::new();
    for run in steps.chunk_by(are_alike) {
        let segments: Vec<Segment> = run.iter().map(segment).collect();
        moves.extend(fit_arcs(&segments, tolerance).into_iter().map(|(fitted, range)| match &run[range] {
            [(_, kept)] => **kept,
            replaced => {
                let (first, extrusion) = (replaced[0].1, replaced.iter().map(|step| step.1.extrusion).sum());
                Move { extrusion, ..fitted.to_move(first.to.z, first.role, first.feed) }
            }
        }));
    }
    moves
}
