//! Checks that the planned tabs are left standing, at their width and height.

use crate::Sheet;
use crate::findings::{FindingText, Findings, counted};
use crate::spans::{dot, within};
use crate::stroke::{Effect, Stroke};
use kerfline_geometry::{Segment, SegmentIndex};
use kerfline_model::{Point, Role, Severity, Toolpath};
use std::collections::BTreeSet;

/// A cutter takes a tab down when its centre is within this share of its radius from the tab's middle.
const TAB_COVER: f64 = 0.8;
/// A tab may be this many tolerances shorter at each end than planned.
const END_SLACK: f64 = 3.0;

/// A move across a tab, and a cutter's depths at its ends.
type Crossing = (Segment, [f64; 2]);

/// A planned tab, as the tool's centre crosses it.
pub struct Tab {
    moves: Vec<Crossing>,
    middle: Point,
    /// How deep a cutter runs at the middle.
    depth: f64,
}

impl Tab {
    pub fn paths(&self) -> impl Iterator<Item = Segment> {
        self.moves.iter().map(|(path, _)| *path)
    }

    fn length(&self) -> f64 {
        self.paths().map(|path| path.length()).sum()
    }
}

/// The point and the depth at a distance `along` the moves.
fn place(moves: &[Crossing], mut along: f64) -> Option<(Point, f64)> {
    moves.iter().find_map(|(path, [from, to])| {
        let share = along / path.length();
        along -= path.length();
        (0.0..=1.0).contains(&share).then(|| (path.point_at(share), from + (to - from) * share))
    })
}

pub fn planned(plan: &Toolpath) -> Vec<Tab> {
    let mut tabs = Vec::new();
    for cut in plan.cuts.iter().filter(|cut| cut.moves.iter().any(|step| step.role == Role::Tab)) {
        let steps: Vec<_> = cut.steps().collect();
        for tab in steps.chunk_by(|a, b| a.1.role == b.1.role).filter(|steps| steps[0].1.role == Role::Tab) {
            let moves: Vec<Crossing> =
                tab.iter().map(|(from, it)| (Segment::of_move(*from, it.to, it.shape), [-from.z, -it.to.z])).collect();
            let middle = place(&moves, moves.iter().map(|(path, _)| path.length()).sum::<f64>() / 2.0);
            tabs.extend(middle.map(|(middle, depth)| Tab { moves, middle, depth }));
        }
    }
    tabs
}

pub fn check(sheet: &Sheet, tabs: &[Tab], findings: &mut Findings) {
    let mut seen = BTreeSet::new();
    // Each pass crosses the same tab again, give or take a finishing allowance.
    let middles = SegmentIndex::new(tabs.iter().map(|tab| dot(tab.middle)));
    let reach = sheet.case.setup.kerf() / 2.0 + sheet.tolerance;
    let mut breaches = Vec::new();
    for tab in tabs {
        let twins = middles.boxes().touching(dot(tab.middle).bounds().grown(reach));
        let depth = twins.iter().map(|&twin| tabs[twin].depth).fold(tab.depth, f64::max);
        seen.insert(twins.into_iter().min());
        if let Some(line) = cut_across(sheet, tab.middle, depth) {
            breaches.push((line, "a planned tab is cut", tab.middle));
        } else if let Some(line) = shortened(sheet, tab) {
            breaches.push((line, "a planned tab is cut narrower", tab.middle));
        }
        if sheet.is_mill() && tab.depth > sheet.tolerance {
            check_cut_down_to(sheet, tab, findings);
        }
    }
    breaches.dedup_by_key(|(line, ..)| *line);
    for (line, message, point) in breaches {
        let hint = "leave the tab standing, or plan the job without it";
        findings.error("tab-cut", || FindingText { message: message.into(), hint, line, point });
    }
    if let Some(first) = tabs.first() {
        let message = format!("{} left uncut, as planned", counted(seen.len(), "tab is", "tabs are"));
        findings.add(Severity::Note, "tabs", || FindingText { message, hint: "", line: 0, point: first.middle });
    }
}

fn near<'a>(sheet: &'a Sheet, point: Point) -> impl Iterator<Item = &'a Stroke> {
    sheet.swept.touching(dot(point).bounds().grown(sheet.tolerance)).into_iter().map(|index| &sheet.strokes[index])
}

/// The strokes whose centre line passes `point`, each with a cutter's depth there.
fn over<'a>(sheet: &'a Sheet, point: Point) -> impl Iterator<Item = (&'a Stroke, f64)> {
    let passing = near(sheet, point).filter(move |stroke| stroke.path.distance_to(point) <= sheet.tolerance);
    passing.map(move |stroke| (stroke, stroke.depth_at(stroke.path.share_of(point))))
}

/// The first line that cuts through the middle of a tab, or below its top.
fn cut_across(sheet: &Sheet, middle: Point, depth: f64) -> Option<u32> {
    let breaches = |stroke: &&Stroke| match sheet.is_mill() {
        true => {
            let covering = within(&stroke.path, &dot(middle), stroke.radius * TAB_COVER);
            !covering.shared_with(&stroke.below(depth + sheet.tolerance)).is_empty()
        }
        false => stroke.effect == Effect::Through && stroke.path.distance_to(middle) <= sheet.tolerance,
    };
    near(sheet, middle).filter(breaches).map(|stroke| stroke.line).min()
}

/// The first line that runs on into either end of a tab. A planned lead may pass there.
fn shortened(sheet: &Sheet, tab: &Tab) -> Option<u32> {
    let (length, slack) = (tab.length(), END_SLACK * sheet.tolerance);
    let ends = [slack, length - slack].into_iter().filter(|_| length > 2.0 * slack);
    let breach = |along: f64| {
        let (point, planned) = place(&tab.moves, along)?;
        let beside = [-slack / 2.0, slack / 2.0].into_iter().filter_map(|aside| place(&tab.moves, along + aside));
        let limit = beside.map(|(_, depth)| depth).fold(planned, f64::max) + sheet.tolerance;
        let too_deep = over(sheet, point)
            .filter(|(stroke, depth)| if sheet.is_mill() { *depth > limit } else { stroke.effect == Effect::Through });
        let unplanned =
            |(stroke, depth): &(&Stroke, f64)| !sheet.planned_paths().cuts_at(stroke.path.nearest_point(point), *depth);
        too_deep.filter(unplanned).map(|(stroke, _)| stroke.line).min()
    };
    ends.filter_map(breach).min()
}

fn check_cut_down_to(sheet: &Sheet, tab: &Tab, findings: &mut Findings) {
    if over(sheet, tab.middle).any(|(_, depth)| depth >= tab.depth - sheet.tolerance) {
        return;
    }
    let line = over(sheet, tab.middle).map(|(stroke, _)| stroke.line).max();
    findings.error("uncut-edge", || FindingText {
        message: format!("the edge over a tab is not cut {:.3} mm deep", tab.depth),
        hint: "restore the cut",
        line: line.or(sheet.legs.last().map(|leg| leg.step.line)).unwrap_or(1),
        point: tab.middle,
    });
}
