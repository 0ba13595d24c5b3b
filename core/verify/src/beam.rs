//! Decides what each move of a beam, torch, jet or blade does to the material.

use crate::process::Timeline;
use crate::ruled::{Slab, aim};
use crate::spans::dot;
use crate::stroke::{Effect, Leg, Stroke, stroke_of};
use crate::{Case, Tilt, marks};
use kerfline_geometry::{BoxIndex, CutExt, Segment, SegmentIndex};
use kerfline_model::extras::{ExtraKind, references};
use kerfline_model::{Cut, CutKind, Layer, Motion, Operation, Point, Process, Setup, StepKind, Tool, keys};

/// A beam cuts through with this share of its tool's power per length, and only marks with less.
pub const THROUGH_POWER_SHARE: f64 = 0.75;
/// A torch works within half of its set height, or within this many millimetres if that is more.
const HEIGHT_SLACK: f64 = 0.5;
/// Two visits to a point are one pass if the tool moved less than this many tolerances between them.
pub const SAME_PASS_TOLERANCES: f64 = 4.0;

/// Whether the program sets a torch's height, rather than leave it to the controller.
pub fn sets_height(setup: &Setup, legs: &[Leg]) -> bool {
    setup.machine.clearance.is_some() && legs.iter().any(|leg| leg.step.z_known)
}

pub fn is_burning(leg: &Leg) -> bool {
    leg.is_lit() && leg.step.xy_known
}

pub fn height_slack(height: f64) -> f64 {
    (height.abs() / 2.0).max(HEIGHT_SLACK)
}

/// Which of a program's settings decide whether it cuts.
#[derive(Clone, Copy)]
struct Controls {
    height: bool,
    power: bool,
}

pub fn strokes(case: Case, legs: &[Leg], slab: Option<&Slab>) -> Vec<Stroke> {
    let (setup, tilt) = (case.setup, Tilt::of(case.setup, case.motion));
    let layers: Vec<&Layer> =
        case.sheet.parts.iter().filter_map(|part| part.flat()).flat_map(|flat| &flat.layers).collect();
    let is_used =
        |tool: usize, operation| layers.iter().any(|it| it.tool == Some(tool as u32) && it.operation == operation);
    let is_named = |tool: usize| marks::fitted_tool(setup, tool) > 0;
    let only_marks = |tool: usize| is_named(tool) && is_used(tool, Operation::Mark) && !is_used(tool, Operation::Cut);
    let only_marks: Vec<bool> = (0..setup.tools.len()).map(only_marks).collect();
    // Unless it has to mark, a torch is only on or off, whatever S word starts it.
    let marks = layers.iter().any(|layer| matches!(layer.operation, Operation::Mark | Operation::Drill));
    let controls =
        Controls { height: sets_height(setup, legs), power: marks || setup.machine.process == Process::Laser };
    // A beam's "tools" may be no more than sets of settings, which its program does not name.
    // Where the job gives marks or cuts values of their own, the main tool's do not tell the two apart.
    let gives_values = setup.tools.iter().any(|tool| !tool.attributes.is_empty()) && (marks || setup.tools.len() > 1);
    let is_valued_mark = |cut: &Cut| gives_values && cut.kind == CutKind::Mark && !is_named(cut.tool as usize);
    let other_cuts = (case.plan.cuts.iter())
        .filter(|cut| (cut.tool as usize) < setup.tools.len() && (cut.tool > 0 || gives_values))
        .filter(|cut| references(*cut).all(|it| it.kind != ExtraKind::ScanLines));
    let (paths, cuts): (Vec<Segment>, Vec<&Cut>) =
        other_cuts.flat_map(|cut| cut.segments().map(move |(path, _)| (path, cut))).unzip();
    let (cutting_dose, markers) = (marks::cutting_dose(case), markers(case.motion));
    let paths = SegmentIndex::new(paths);
    let mut strokes = Vec::new();
    let runs = legs.chunk_by(|a, b| is_burning(a) == is_burning(b)).filter(|run| is_burning(&run[0]));
    for (number, run) in (0..).zip(runs) {
        let sample = run.iter().find(|leg| leg.is_sideways()).unwrap_or(&run[0]).path.midpoint();
        let planned = planned_at(sample, &paths, &cuts, run, setup);
        let mark_passes = planned
            .filter(|cut| is_valued_mark(cut))
            .map(|cut| f64::from(marks::given(setup, cut.tool as usize, keys::MARK_PASSES).unwrap_or(1)));
        let planned = planned.map(|cut| cut.tool as usize);
        let mut power = 0.0;
        for (index, leg) in run.iter().enumerate() {
            // Standing still does nothing new, unless the beam has just grown stronger.
            if leg.is_sideways() || leg.step.power > power {
                let stroke = stroke_of(setup, leg, number);
                let tool =
                    planned.filter(|&it| [0, setup.tools[it].number].contains(&leg.step.tool)).unwrap_or(stroke.tool);
                let (own, rest) = (&setup.tools[tool], &run[index..]);
                let through = mark_passes.map_or(own.power / own.feed, |passes| cutting_dose / passes);
                let effect = match effect_of(own, through, rest, controls) {
                    Effect::Through | Effect::WrongHeight if markers.at(leg.step.line) == Some(1.0) => Effect::Shallow,
                    Effect::Through if only_marks[tool] => Effect::Shallow,
                    effect => effect,
                };
                let stroke = Stroke { effect, tool, radius: setup.tools[tool].diameter / 2.0, ..stroke };
                match tilt.as_ref().zip(slab) {
                    Some((tilt, slab)) => aim::divide(stroke, leg, tilt, slab, &mut strokes),
                    None => strokes.push(stroke),
                }
            }
            power = leg.step.power;
        }
    }
    strokes
}

/// Where the tool that comes on is a marker.
pub fn markers(motion: &Motion) -> Timeline {
    Timeline(keys::MARKER.read(motion).ok().flatten().unwrap_or_default())
}

/// The cut that is planned through `point`. A mark may run along a cut, and then `run` follows the one of its power.
fn planned_at<'a>(point: Point, paths: &SegmentIndex, cuts: &[&'a Cut], run: &[Leg], setup: &Setup) -> Option<&'a Cut> {
    let near = paths.boxes().touching(dot(point).bounds().grown(setup.tolerance)).into_iter();
    let over = near.map(|index| (paths.segments()[index].distance_to(point), cuts[index]));
    let first = run.iter().find(|leg| leg.is_sideways()).unwrap_or(&run[0]).step;
    let unlike = |cut: &Cut| {
        let feed = cut.moves.first().map_or(first.feed, |step| step.feed);
        (cut.power - first.power).abs() + (feed - first.feed).abs() / feed.max(first.feed).max(1.0)
    };
    let likest = |a: &(f64, &Cut), b: &(f64, &Cut)| unlike(a.1).total_cmp(&unlike(b.1)).then(a.0.total_cmp(&b.0));
    over.filter(|(distance, _)| *distance <= setup.tolerance).min_by(likest).map(|(_, cut)| cut)
}

/// The effect of the first of `legs`, which are the rest of its run. `through` is the power per length that cuts.
fn effect_of(tool: &Tool, through: f64, legs: &[Leg], controls: Controls) -> Effect {
    let leg = &legs[0];
    let at_cut_height = |z: f64| (z - tool.cut_height).abs() <= height_slack(tool.cut_height);
    if leg.is_sideways() && leg.step.kind == StepKind::Feed && leg.feeds[0] <= 0.0 {
        return Effect::NoFeed;
    }
    if leg.is_sideways() && controls.height && !leg.heights().is_some_and(|ends| ends.into_iter().all(at_cut_height)) {
        return Effect::WrongHeight;
    }
    let power = if controls.power { leg.step.power } else { tool.power };
    // A pierce belongs to the move that follows it.
    let moving = legs.iter().find(|leg| leg.is_sideways() && leg.step.kind == StepKind::Feed);
    let feed = moving.map_or(tool.feed, |leg| leg.feeds[0]);
    if power / feed < THROUGH_POWER_SHARE * through { Effect::Shallow } else { Effect::Through }
}

/// A beam that needs several passes is through only where enough earlier ones have run.
pub fn find_early_passes(setup: &Setup, strokes: &mut [Stroke]) {
    const SAMPLES: [f64; 3] = [0.1, 0.5, 0.9];
    let tolerance = setup.tolerance;
    let index = BoxIndex::new(strokes.iter().map(|stroke| stroke.path.bounds()));
    for current in 0..strokes.len() {
        let stroke = strokes[current];
        let passes_at = |share: f64| {
            let point = stroke.path.point_at(share);
            let mut visits: Vec<(u32, f64)> = (index.touching(dot(point).bounds().grown(tolerance)).into_iter())
                .filter(|&other| other <= current)
                .map(|other| &strokes[other])
                .filter(|other| matches!(other.effect, Effect::Through | Effect::EarlyPass) && !other.is_point())
                .filter(|other| other.passes(&stroke, share, tolerance))
                .map(|other| (other.run, other.odometer_beside(&stroke, share)))
                .collect();
            visits.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            visits.chunk_by(|a, b| a.0 == b.0 && b.1 - a.1 < SAME_PASS_TOLERANCES * tolerance).count()
        };
        let needed = setup.tools[stroke.tool].passes as usize;
        if stroke.effect == Effect::Through && !stroke.is_point() && SAMPLES.iter().any(|&at| passes_at(at) < needed) {
            strokes[current].effect = Effect::EarlyPass;
        }
    }
}
