//! Finds lines that a beam runs over more often than the job asks. Too few passes leave an edge uncut, or a mark faint.

use super::audit::Audit;
use super::bands::Grade;
use crate::beam::SAME_PASS_TOLERANCES;
use crate::claims::Property;
use crate::findings::counted;
use crate::spans::dot;
use crate::stroke::{Effect, Leg, Stroke};
use crate::{Sheet, marks};
use kerfline_geometry::{CutExt, Segment};
use kerfline_model::{Cut, CutKind, Point, Role, keys};

/// A program may be this many millimetres longer than its plan, and this share, by rounding alone.
const LENGTH_SLACK: f64 = 1.0;
const LENGTH_SLACK_SHARE: f64 = 1e-5;
/// A line has two sides, each of which may be the edge of a part.
const SIDES: usize = 2;
/// Up to this many times the job's passes are a trim.
const MOST_TRIM: usize = 2;

/// How often a cut's loop is planned for each time that the job asks for it.
fn excess_laps(sheet: &Sheet, cut: &Cut) -> f64 {
    let passes = asked_passes(sheet, cut.tool as usize, cut.kind == CutKind::Mark);
    (f64::from(keys::LAPS.read(cut).ok().flatten().unwrap_or(1)) / f64::from(passes)).max(1.0)
}

fn asked_passes(sheet: &Sheet, tool: usize, is_mark: bool) -> u32 {
    let setup = sheet.case.setup;
    let of_marks = marks::given(setup, tool, keys::MARK_PASSES).filter(|_| is_mark);
    of_marks.or(setup.tools.get(tool).map(|tool| tool.passes)).unwrap_or(1).max(1)
}

/// How often the program has run along the middle of a stroke, up to and with the stroke `last`.
fn passes_over(sheet: &Sheet, stroke: &Stroke, last: usize) -> usize {
    let (point, tolerance) = (stroke.path.midpoint(), sheet.tolerance);
    let earlier = sheet.swept.touching(dot(point).bounds().grown(tolerance)).into_iter().filter(|&other| other <= last);
    let over = earlier.map(|other| &sheet.strokes[other]).filter(|other| {
        // One that only crosses the line is no pass over it.
        let along = |share| other.passes(stroke, share, tolerance);
        !other.is_point() && along(0.5) && (along(0.25) || along(0.75))
    });
    visits(over.map(|other| other.odometer_beside(stroke, 0.5)).collect(), tolerance)
}

fn leg_of<'a>(sheet: &'a Sheet, stroke: &Stroke) -> &'a Leg<'a> {
    &sheet.legs[sheet.legs.partition_point(|leg| leg.step.line < stroke.line).min(sheet.legs.len() - 1)]
}

/// A mark counts as made after one pass, so the others are counted here.
fn check_marks(sheet: &Sheet, audit: &mut Audit) {
    for run in sheet.strokes.chunk_by(|a, b| a.run == b.run).filter(|run| run[0].effect == Effect::Shallow) {
        let asked = marks::given(sheet.case.setup, run[0].tool, keys::MARK_PASSES).unwrap_or(1) as usize;
        // At a short stroke's turn, two passes look like one.
        let is_long =
            |stroke: &&Stroke| asked > 1 && stroke.path.length() > 2.0 * SAME_PASS_TOLERANCES * sheet.tolerance;
        let mut made = run.iter().filter(is_long).map(|stroke| (stroke, passes_over(sheet, stroke, usize::MAX)));
        if let Some((stroke, made)) = made.find(|(_, made)| *made < asked) {
            audit.graded(Property::Passes, Grade::Wrong, leg_of(sheet, stroke), || {
                [format!("this mark gets {}", counted(made, "pass", "passes")), counted(asked, "pass", "passes")]
            });
        }
    }
}

fn burnt(cut: &Cut) -> impl Iterator<Item = Segment> {
    cut.segments()
        .filter(|(_, step)| !matches!(step.role, Role::Tab | Role::Rapid | Role::Overburn))
        .map(|(path, _)| path)
}

/// Each of `places` is how far the tool has come when it passes a point.
fn visits(mut places: Vec<f64>, tolerance: f64) -> usize {
    places.sort_by(f64::total_cmp);
    places.chunk_by(|a, b| b - a < SAME_PASS_TOLERANCES * tolerance).count()
}

pub fn check(sheet: &Sheet, audit: &mut Audit) {
    audit.takes_up(Property::Passes);
    check_marks(sheet, audit);
    let (cuts, tolerance) = (&sheet.case.plan.cuts, sheet.tolerance);
    let asked_length: f64 =
        cuts.iter().map(|cut| burnt(cut).map(|path| path.length()).sum::<f64>() / excess_laps(sheet, cut)).sum();
    let length: f64 = sheet.strokes.iter().map(|stroke| stroke.path.length()).sum();
    // Counting at every stroke is slow, and a program that repeats a line is longer than it should be.
    if length <= asked_length * (1.0 + LENGTH_SLACK_SHARE) + LENGTH_SLACK {
        return;
    }
    let planned_visits = |point: Point| {
        let mut through: Vec<usize> = sheet.planned_paths().moves_at(point).map(|(cut, _)| cut).collect();
        through.sort_unstable();
        through.dedup();
        let of_cut = |cut: &Cut| {
            let (mut gone, mut places) = (0.0, Vec::new());
            for path in burnt(cut) {
                places.extend(
                    (path.distance_to(point) <= tolerance).then(|| gone + path.share_of(point) * path.length()),
                );
                gone += path.length();
            }
            (visits(places, tolerance) as f64 / excess_laps(sheet, cut)).ceil() as usize
        };
        through.into_iter().map(|cut| of_cut(&cuts[cut])).sum::<usize>()
    };
    let mut reported = None;
    for (index, stroke) in sheet.strokes.iter().enumerate().rev().filter(|(_, stroke)| !stroke.is_point()) {
        let passes = asked_passes(sheet, stroke.tool, stroke.effect == Effect::Shallow) as usize;
        let (point, made) = (stroke.path.midpoint(), passes_over(sheet, stroke, index));
        if made <= passes || reported == Some(stroke.run) {
            continue;
        }
        let asked = Some(planned_visits(point))
            .filter(|&visits| visits > 0)
            .unwrap_or(usize::MAX)
            .clamp(passes, SIDES * passes);
        if made > asked {
            reported = Some(stroke.run);
            let grade = if made > MOST_TRIM * asked { Grade::Wrong } else { Grade::Trimmed };
            audit.graded(Property::Passes, grade, leg_of(sheet, stroke), || {
                [format!("this line is cut {made} times"), counted(asked, "pass", "passes")]
            });
        }
    }
}
