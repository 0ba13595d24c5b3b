//! Checks that no straight edge is cut twice in a job whose parts share cuts.

use crate::Sheet;
use crate::copy::mapped_bounds;
use crate::edges::Feature;
use crate::findings::{FindingText, Findings};
use crate::messages::CopyResult;
use crate::spans::dot;
use crate::stroke::{Effect, Stroke};
use kerfline_geometry::{BoxIndex, Segment};
use kerfline_model::{CutKind, Point, Process};

/// Cuts may overlap by two kerfs and this many millimetres, as they do where one starts in another.
const OVERLAP: f64 = 2.0;
/// Lines within this share of the tolerance of each other are one line.
const SAME_LINE: f64 = 0.25;

pub fn check(sheet: &Sheet, copies: &[CopyResult], findings: &mut Findings) {
    let case = sheet.case;
    if !case.setup.common_line && case.plan.cuts.iter().all(|cut| cut.kind != CutKind::Shared) {
        return;
    }
    let boxes = BoxIndex::new(copies.iter().map(|copy| mapped_bounds(copy.target.bounds, copy.to_sheet)));
    let is_mill = case.setup.machine.process == Process::Mill;
    let counts = |stroke: &Stroke| stroke.effect == Effect::Through && stroke.tool == 0 && stroke.path.is_line();
    for (later, stroke) in sheet.strokes.iter().enumerate().filter(|(_, stroke)| counts(stroke)) {
        let (least, reach) = (4.0 * stroke.radius + OVERLAP, stroke.radius + sheet.tolerance);
        let mut others = sheet.swept.touching(stroke.path.bounds());
        others.retain(|&other| other < later && counts(&sheet.strokes[other]));
        others.sort_unstable();
        let repeats = |first: &Stroke| {
            let again = overlap(&stroke.path, &first.path, SAME_LINE * sheet.tolerance, least)?;
            let near = boxes.touching(dot(again.midpoint()).bounds().grown(reach)).into_iter().map(|at| &copies[at]);
            let beside: Vec<&CopyResult> =
                near.filter(|copy| has_outline_near(copy, again.midpoint(), reach)).collect();
            // One run may go into a part's narrow slot and come back, and a cutter goes over its ramp again.
            let is_fault = match (is_mill, first.run == stroke.run) {
                (true, same_run) => !same_run && (first.deepest() - stroke.deepest()).abs() <= sheet.tolerance,
                (false, same_run) => !same_run || beside.len() > 1,
            };
            // A slot that is one kerf wide has a wall on either side of its line, and each has its own passes.
            let has_a_wall_left = || {
                let passes = if is_mill { 1 } else { case.setup.tools[0].passes.max(1) as usize };
                matches!(beside[..], [copy] if lies_in_a_slot(copy, &again, stroke.radius, sheet.tolerance))
                    && earlier_passes(sheet, later, again.midpoint()) < 2 * passes
            };
            beside.first().filter(|_| is_fault && !has_a_wall_left()).map(|copy| (first.line, again, copy.target.part))
        };
        if let Some((first_line, again, part)) = others.iter().find_map(|&other| repeats(&sheet.strokes[other])) {
            findings.error("cut-twice", || FindingText {
                message: format!(
                    "{:.1} mm of the outline of {} is cut again, after line {first_line}",
                    again.length(),
                    part.label()
                ),
                hint: "cut each edge once; parts that lie one kerf apart need a strategy that shares their cuts",
                line: stroke.line,
                point: again.midpoint(),
            });
        }
    }
}

/// The stretch of `line`, if longer than `least`, all along which `other` runs within `slack`.
fn overlap(line: &Segment, other: &Segment, slack: f64, least: f64) -> Option<Segment> {
    if line.length().min(other.length()) <= least {
        return None;
    }
    let [a, b] = [other.start, other.end].map(|end| line.share_of(end).clamp(0.0, 1.0));
    let both = line.between(a.min(b), a.max(b));
    (both.length() > least && [both.start, both.end].iter().all(|&end| other.distance_to(end) <= slack)).then_some(both)
}

/// How often strokes before `later` have run over `point` at its depth.
fn earlier_passes(sheet: &Sheet, later: usize, point: Point) -> usize {
    let passes = |&other: &usize| {
        let stroke = &sheet.strokes[other];
        other < later
            && matches!(stroke.effect, Effect::Through | Effect::EarlyPass)
            && (stroke.deepest() - sheet.strokes[later].deepest()).abs() <= sheet.tolerance
            && stroke.path.distance_to(point) <= sheet.tolerance
    };
    sheet.swept.touching(dot(point).bounds()).into_iter().filter(passes).count()
}

/// Whether the kerf along `line` has the part's outline on both sides.
fn lies_in_a_slot(copy: &CopyResult, line: &Segment, radius: f64, tolerance: f64) -> bool {
    let across = line.tangent_at(0.5).left() * radius;
    radius > tolerance
        && [across, -across].iter().all(|&side| has_outline_near(copy, line.midpoint() + side, tolerance))
}

fn has_outline_near(copy: &CopyResult, point: Point, reach: f64) -> bool {
    let (edges, back) = (&copy.target.boundary, copy.to_sheet.inverse());
    let nearest = back.and_then(|back| edges.index.nearest(back.point(point)));
    nearest.is_some_and(|near| near.distance <= reach && edges.spec(near.index).feature == Feature::Outline)
}
