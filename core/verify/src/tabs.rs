//! Checks that the planned tabs are left standing, at the job's width and height.

use crate::Sheet;
use crate::findings::{FindingText, Findings};
use crate::spans::{self, Spans, dot, within};
use crate::stroke::{Effect, Stroke, thickness};
use kerfline_geometry::{PolylineExt, SAME_POINT, Segment, SegmentIndex};
use kerfline_model::{Cut, Point, Role, Toolpath, keys};

/// A cutter takes a tab down when its centre is within this share of its radius from the tab's middle.
const TAB_COVER: f64 = 0.8;
/// A tab may be this many tolerances shorter at each end than planned.
const END_SLACK: f64 = 3.0;
/// A tab may be narrower or wider than the job's by this share.
const WIDTH_SHARE: f64 = 0.2;
/// A tab need be no wider than this share of its part's size.
const SMALL_PART_SHARE: f64 = 0.75;
/// Round a bend or over fine teeth, the way over a tab may be this many times as long as the straight one.
const LONGEST_WAY: f64 = 3.0;
/// Where no stage declares a width, a tab may be this many millimetres wide, or this many kerfs if that is more.
const WIDEST_UNASKED: f64 = 20.0;
const WIDEST_UNASKED_KERFS: f64 = 4.0;
/// Where no stage declares a height, a mill's tab is at least this many tolerances high.
const LEAST_HEIGHT: f64 = 2.0;

/// A move across a tab, and a cutter's depths at its ends.
type Crossing = (Segment, [f64; 2]);

/// A planned tab, as the tool's centre crosses it.
pub struct Tab<'a> {
    pub cut: &'a Cut,
    moves: Vec<Crossing>,
    /// From where the cut stops to where it starts again.
    pub chord: Segment,
    pub middle: Point,
    /// How deep a cutter runs at the middle.
    depth: f64,
}

impl Tab<'_> {
    fn radius(&self, sheet: &Sheet) -> f64 {
        sheet.case.setup.tools.get(self.cut.tool as usize).map_or(0.0, |tool| tool.diameter / 2.0)
    }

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

pub fn planned(plan: &Toolpath) -> Vec<Tab<'_>> {
    let mut tabs = Vec::new();
    for cut in plan.cuts.iter().filter(|cut| cut.moves.iter().any(|step| step.role == Role::Tab)) {
        let steps: Vec<_> = cut.steps().collect();
        for tab in steps.chunk_by(|a, b| a.1.role == b.1.role).filter(|steps| steps[0].1.role == Role::Tab) {
            let moves: Vec<Crossing> =
                tab.iter().map(|(from, it)| (Segment::of_move(*from, it.to, it.shape), [-from.z, -it.to.z])).collect();
            let chord = Segment::line(moves[0].0.start, moves[moves.len() - 1].0.end);
            let middle = place(&moves, moves.iter().map(|(path, _)| path.length()).sum::<f64>() / 2.0);
            tabs.extend(middle.map(|(middle, depth)| Tab { cut, moves, chord, middle, depth }));
        }
    }
    tabs
}

/// What became of one planned tab.
pub struct Outcome {
    /// The first of the tabs that cross the same material, as the passes of one cut do.
    pub first_twin: usize,
    pub stands: bool,
}

/// The job's width of a tab, if a stage has declared it.
pub fn width_asked(sheet: &Sheet) -> Option<f64> {
    keys::TAB_WIDTH.read(sheet.case.plan).ok().flatten()
}

pub fn check(sheet: &Sheet, tabs: &[Tab], findings: &mut Findings) -> Vec<Outcome> {
    // Each pass crosses the same tab again, give or take a finishing allowance.
    let middles = SegmentIndex::new(tabs.iter().map(|tab| dot(tab.middle)));
    let starts = SegmentIndex::new(tabs.iter().map(|tab| dot(tab.chord.start)));
    let reach = sheet.case.setup.kerf() / 2.0 + sheet.tolerance;
    let underside = thickness(sheet.case.setup, sheet.case.sheet).unwrap_or(f64::INFINITY);
    let depth_asked = keys::TAB_HEIGHT.read(sheet.case.plan).ok().flatten().map(|height| (underside - height).max(0.0));
    let (mut outcomes, mut breaches) = (Vec::new(), Vec::new());
    for (number, tab) in tabs.iter().enumerate() {
        let twins = middles.boxes().touching(dot(tab.middle).bounds().grown(reach));
        let planned = twins.iter().map(|&twin| tabs[twin].depth).fold(tab.depth, f64::max);
        let depth = depth_asked.unwrap_or(planned.min(underside - LEAST_HEIGHT * sheet.tolerance));
        let cut = cut_across(sheet, tab.middle, depth).map(|line| (line, "a planned tab is cut"));
        let narrower = || shortened(sheet, tab).or_else(|| narrowed(sheet, tab, depth));
        let breach = cut.or_else(|| narrower().map(|line| (line, "a planned tab is cut narrower")));
        breaches.extend(breach.map(|(line, message)| (line, message, tab.middle)));
        let first_twin = twins.into_iter().min().unwrap_or(number);
        outcomes.push(Outcome { first_twin, stands: breach.is_none() });
        if sheet.is_mill() {
            check_cut_down_to(sheet, tab, depth_asked.unwrap_or(tab.depth), findings);
        }
        // A tab that follows this one with no cut between them makes it longer.
        let next = |tab: &&Tab| {
            let end = tab.chord.end;
            let is_cut = over(sheet, end).any(|(stroke, _)| severs(sheet, stroke, depth));
            let reach = 2.0 * (tab.radius(sheet) + sheet.tolerance);
            starts.closest_within(&dot(end), reach).filter(|_| !is_cut).map(|nearest| &tabs[nearest.index])
        };
        let row: Vec<&Tab> = std::iter::successors(Some(tab), next).take(tabs.len()).collect();
        check_length(sheet, &row, findings);
    }
    breaches.dedup_by_key(|(line, ..)| *line);
    for (line, message, point) in breaches {
        let hint = "leave the tab standing, or plan the job without it";
        findings.error("tab-cut", || FindingText { message: message.into(), hint, line, point });
    }
    outcomes
}

/// Whether any of `stroke` goes through the material, or below a tab whose top is `depth` down.
fn severs(sheet: &Sheet, stroke: &Stroke, depth: f64) -> bool {
    if sheet.is_mill() { stroke.deepest() > depth + sheet.tolerance } else { stroke.effect == Effect::Through }
}

/// The line that stops at `point`, or else the program's last.
fn line_at(sheet: &Sheet, point: Point) -> u32 {
    let line = over(sheet, point).map(|(stroke, _)| stroke.line).max();
    line.or(sheet.legs.last().map(|leg| leg.step.line)).unwrap_or(1)
}

/// Tabs in a `row` excuse no more of an edge than the job's width.
fn check_length(sheet: &Sheet, row: &[&Tab], findings: &mut Findings) {
    let (tab, kerf) = (row[0], 2.0 * row[0].radius(sheet));
    let (asked, unasked) = (width_asked(sheet), WIDEST_UNASKED.max(WIDEST_UNASKED_KERFS * kerf));
    let widest = asked.map_or(unasked, |width| width * (1.0 + WIDTH_SHARE)) + END_SLACK * sheet.tolerance;
    let length: f64 = row.iter().map(|tab| tab.length()).sum();
    if tab.chord.start.distance(row[row.len() - 1].chord.end) > widest + kerf || length > LONGEST_WAY * (widest + kerf)
    {
        findings.error("uncut-edge", || FindingText {
            message: match asked {
                Some(width) => {
                    format!("a tab leaves {:.3} mm uncut, and the job's are {width:.3} mm wide", length - kerf)
                }
                None => format!("a tab leaves {:.3} mm uncut, and may be {unasked:.3} mm wide at most", length - kerf),
            },
            hint: "give the job the width that its tabs should have, or mend the stage that planned this one",
            line: line_at(sheet, tab.chord.start),
            point: tab.middle,
        });
    }
}

/// The larger side of the box round the one part that a tab's cut works on.
fn part_size(sheet: &Sheet, tab: &Tab) -> f64 {
    let layout = sheet.case.sheet;
    let own = tab.cut.placements.first().filter(|_| tab.cut.placements.len() == 1);
    let flat = own.and_then(|&own| layout.parts[layout.placements.get(own as usize)?.part as usize].flat());
    flat.map(|flat| flat.outline.path.bounds().size()).map_or(f64::INFINITY, |size| size.x.max(size.y))
}

/// A line whose kerf, from any side, leaves too little of the tab's width at either wall of the cut or between them.
fn narrowed(sheet: &Sheet, tab: &Tab, depth: f64) -> Option<u32> {
    let (radius, span) = (tab.radius(sheet), tab.chord.length());
    let width = width_asked(sheet).map(|width| width.min(SMALL_PART_SHARE * part_size(sheet, tab)));
    let least = width.unwrap_or(span - 2.0 * radius) * (1.0 - WIDTH_SHARE) - END_SLACK * sheet.tolerance;
    let (least, across) = (least.max(SAME_POINT), (tab.chord.end - tab.chord.start).unit().left());
    if span - 2.0 * radius < least {
        // Where the plan's tab is too narrow and the program's is not, no harm is done.
        let ends = [tab.chord.start, tab.chord.end].map(|end| over(sheet, end).any(|it| severs(sheet, it.0, depth)));
        return (ends == [true; 2]).then(|| line_at(sheet, tab.chord.end));
    }
    let asides = tab.paths().flat_map(|it| [it.midpoint(), it.end]).map(|it| (it - tab.chord.start).dot(across));
    let (low, high) = asides.fold((0f64, 0f64), |(low, high), aside| (low.min(aside), high.max(aside)));
    let core = tab.chord.between(radius / span, 1.0 - radius / span);
    [low - radius, (low + high) / 2.0, high + radius].into_iter().find_map(|aside| {
        let section = Segment::line(core.start + across * aside, core.end + across * aside);
        let (mut left, mut near) = (Spans::whole(), sheet.swept.touching(section.bounds().grown(sheet.tolerance)));
        near.sort_unstable();
        let leaves_too_little = |stroke: &&Stroke| {
            // A cutter ramps over a sloped tab, and `shortened` and `cut_across` measure it there.
            let deep = match sheet.is_mill() {
                true => stroke.below(depth + sheet.tolerance).without(&spans::near(
                    &stroke.path,
                    &sheet.tab_paths,
                    sheet.tolerance,
                )),
                false => Spans::whole(),
            };
            for (from, to) in deep.iter() {
                left.remove(&within(&section, &stroke.path.between(from, to), stroke.radius.max(SAME_POINT)));
            }
            left.iter().all(|(from, to)| (to - from) * section.length() < least)
        };
        let mut severing = near.into_iter().map(|it| &sheet.strokes[it]).filter(|it| severs(sheet, it, depth));
        severing.find(leaves_too_little).map(|stroke| stroke.line)
    })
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

fn check_cut_down_to(sheet: &Sheet, tab: &Tab, top: f64, findings: &mut Findings) {
    if top <= sheet.tolerance || over(sheet, tab.middle).any(|(_, depth)| depth >= top - sheet.tolerance) {
        return;
    }
    findings.error("uncut-edge", || FindingText {
        message: format!("the edge over a tab is not cut {top:.3} mm deep"),
        hint: "restore the cut",
        line: line_at(sheet, tab.middle),
        point: tab.middle,
    });
}
