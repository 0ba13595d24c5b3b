//! Sorts a program's motion into the kinds of line that a picture tells apart.

use crate::markup::PathData;
use crate::print::bead_kinds;
use kerfline_geometry::{Bounds, CutExt, Segment, SegmentIndex};
use kerfline_model::keys::Bead;
use kerfline_model::{Point, Process, Role, StepKind};
use kerfline_verify::{Case, Effect, Engraving, Stroke};
use std::collections::BTreeMap;

/// No more cuts than this are numbered; beyond it, only every so many.
const MOST_NUMBERS: usize = 300;

/// In the order that they are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trace {
    Rapid,
    Shallow,
    Cut,
    Lead,
    Tab,
    Pierce,
}

/// One stretch of a picture.
#[derive(Clone, Copy, Debug)]
pub struct Traced {
    pub kind: Trace,
    /// The tool's, or 0 for a thin line.
    pub width: f64,
    pub path: Segment,
    /// The program's line. Tabs have none, and give 0.
    pub line: u32,
}

#[derive(Default)]
pub struct Traces {
    /// By kind, and by the tool's width in micrometres.
    pub paths: BTreeMap<(Trace, u64), PathData>,
    /// The path of a tilted beam on the underside.
    pub underside: PathData,
    /// Where numbered cuts start.
    pub numbers: Vec<(usize, Point)>,
    pub bounds: Option<Bounds>,
}

impl Traces {
    pub fn of(case: Case, engraving: Option<&Engraving>) -> Self {
        let (mut traces, mut starts) = (Self::default(), Vec::new());
        let (mut underside, mut pierce, mut marked) = (Vec::new(), None::<Segment>, false);
        let below = |traced: Traced| underside.push(traced.path);
        let above = |Traced { kind, width, path, .. }| {
            if kind != Trace::Rapid {
                traces.bounds = Some(traces.bounds.unwrap_or(Bounds::EMPTY).joined(path.bounds().grown(width / 2.0)));
            }
            if kind == Trace::Pierce {
                return pierce = Some(path);
            }
            if let Some(dot) = pierce.take() {
                // A dot and a number on each stroke would hide the words that marks spell.
                let marks = kind == Trace::Shallow && case.setup.machine.process != Process::Mill;
                starts.push((!(std::mem::replace(&mut marked, marks) && marks)).then_some(dot.start));
                if !marks {
                    traces.paths.entry((Trace::Pierce, 0)).or_default().add(&dot);
                }
            }
            traces.paths.entry((kind, (width * 1000.0).round() as u64)).or_default().add(&path);
        };
        trace_faces(case, engraving, above, below);
        for path in underside {
            traces.bounds = traces.bounds.map(|bounds| bounds.joined(path.bounds()));
            traces.underside.add(&path);
        }
        let starts: Vec<(usize, Point)> =
            (1..).zip(starts).filter_map(|(number, start)| Some((number, start?))).collect();
        let every = [1, 2, 5].into_iter().cycle().zip(0..).map(|(digit, step)| digit * 10usize.pow(step / 3));
        let every = every.into_iter().find(|every| starts.len() <= every * MOST_NUMBERS).unwrap_or(1);
        traces.numbers = starts.into_iter().filter(|(number, _)| *number == 1 || number % every == 0).collect();
        traces
    }
}

/// Hands `draw` all that the program does, seen from above. Stretches of one kind come in the program's order.
/// A print's bridges come as leads, and its supports and aids as shallow work.
pub fn trace(case: Case, draw: impl FnMut(Traced)) {
    trace_faces(case, None, draw, |_| {});
}

/// As [`trace`], which follows a tilted beam on the sheet's top. `draw_below` gets its path on the underside.
/// The moves of an `engraving` are left out.
#[doc(hidden)]
pub fn trace_faces(
    case: Case,
    engraving: Option<&Engraving>,
    mut draw: impl FnMut(Traced),
    mut draw_below: impl FnMut(Traced),
) {
    let case = engraving.map_or(case, |engraving| engraving.rest(case));
    let mut add = |kind, width, path, line| draw(Traced { kind, width, path, line });
    if case.setup.machine.process == Process::Filament {
        for ((from, step), bead) in case.motion.walk().zip(bead_kinds(case)).filter(|((_, step), _)| step.tool_on) {
            let kind = match bead {
                Bead::Model => Trace::Cut,
                Bead::Bridge => Trace::Lead,
                _ => Trace::Shallow,
            };
            add(kind, 0.0, Segment::of_move(from, step.to, step.shape), step.line);
        }
        return;
    }
    let planned = |roles: &'static [Role]| {
        let moves = case.plan.cuts.iter().flat_map(CutExt::segments);
        moves.filter(move |(_, step)| roles.contains(&step.role)).map(|(segment, _)| segment)
    };
    let leads = SegmentIndex::new(planned(&[Role::LeadIn, Role::LeadOut, Role::Link]));
    let is_lead = |path: &Segment| {
        let reach = case.setup.tolerance.min(path.length() / 4.0);
        // One point would not do, since a lead may end in the middle of another cut.
        [0.4, 0.6].map(|share| path.point_at(share)).into_iter().all(|point| {
            let on_lead = |lead: usize| leads.segments()[lead].distance_to(point) <= reach;
            leads.boxes().any(Bounds::of([point]).grown(reach), on_lead)
        })
    };
    // Passes over a model overlap, and at the cutter's width would be one blot.
    let is_flat = case.sheet.parts.iter().all(|part| part.flat().is_some());
    for run in kerfline_verify::strokes(case).chunk_by(|a, b| a.run == b.run) {
        let start = run[0].path.start;
        add(Trace::Pierce, 0.0, Segment::line(start, start), run[0].line);
        let stands_still = run.iter().all(Stroke::is_point);
        for stroke in run.iter().filter(|stroke| stands_still || !stroke.is_point()) {
            let kind = match stroke.effect {
                _ if !is_flat => Trace::Cut,
                _ if is_lead(&stroke.path) && !stands_still => Trace::Lead,
                Effect::Through | Effect::EarlyPass => Trace::Cut,
                _ => Trace::Shallow,
            };
            add(kind, if is_flat { 2.0 * stroke.radius } else { 0.0 }, stroke.path, stroke.line);
            if let Some(path) = stroke.underside() {
                draw_below(Traced { kind, width: 0.0, path, line: stroke.line });
            }
        }
    }
    planned(&[Role::Tab]).for_each(|tab| add(Trace::Tab, case.setup.kerf(), tab, 0));
    let mut known = false;
    for (from, step) in case.motion.walk() {
        let travels = step.kind == StepKind::Rapid || !step.tool_on;
        if known && travels && from.xy() != step.to.xy() && !engraving.is_some_and(|it| it.has_line(step.line)) {
            add(Trace::Rapid, 0.0, Segment::of_move(from, step.to, step.shape), step.line);
        }
        known = step.xy_known;
    }
}
