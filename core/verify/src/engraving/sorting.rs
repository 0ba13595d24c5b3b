//! Tells the moves that engrave from all others, which are left to the checks of cuts and marks.
//!
//! Either kind is proved in full, so a move that is taken for the wrong kind can only cause an error. That is why the
//! plan may be asked where the two look alike.

use super::burn::{Burn, Pixels};
use super::field::Field;
use super::overscan::headway;
use super::recipe::longest_run_up;
use crate::beam::THROUGH_POWER_SHARE;
use crate::process::bands::{self, Grade};
use crate::spans::dot;
use crate::{Case, tolerance_of};
use kerfline_geometry::{Bounds, BoxIndex, CutExt, SAME_POINT, Segment, SegmentIndex};
use kerfline_model::{Cut, Motion, MoveShape, Point, Role, Step, StepKind, Toolpath};
use std::ops::Range;

/// Moves of one run that go on in one direction. The indices are into the straight burns.
struct Straight {
    burns: Range<usize>,
    /// The beam is off before and after it.
    is_alone: bool,
}

fn is_lit(step: &Step) -> bool {
    step.tool_on && step.power > 0.0
}

fn moves(from: Point, step: &Step) -> bool {
    from.distance(step.to.xy()) >= SAME_POINT
}

/// `cuts` is the plan without its engraving.
pub fn engraving_burns<'a>(
    case: Case,
    pixels: &[Option<Pixels<'a>>],
    (fields, index): (&[Field], &BoxIndex),
    cuts: &Toolpath,
) -> Vec<Burn<'a>> {
    let Some(tolerance) = fields.first().map(|field| field.tolerance) else { return Vec::new() };
    let (mut burns, straights) = straights(case.motion, pixels, tolerance);
    let headway = headway(&case.setup.machine, case.motion, tolerance / 2.0);
    for burn in &mut burns {
        burn.headway = headway[burn.step];
        let near = index.touching(Bounds::of([burn.from, burn.to]));
        if let Some(feed) = full_feed(case, burn, near.into_iter().map(|field| &fields[field])) {
            (burn.gain, burn.feed) = (feed / burn.feed, feed);
        }
    }
    let planned = SegmentIndex::new(cuts.cuts.iter().flat_map(CutExt::segments).map(|(path, _)| path));
    let (mut is_taken, mut doubtful) = (vec![false; burns.len()], Vec::new());
    for straight in straights {
        let (first, to) = (&burns[straight.burns.start], burns[straight.burns.end - 1].to);
        let has_feed = |field: &Field| field.recipe.grade_feed(first.feed) == Grade::Right;
        let near = index.touching(Bounds::of([first.from, to])).into_iter().map(|field| &fields[field]);
        let near: Vec<&Field> = near.filter(|field| field.runs_along(first.from, to)).collect();
        let has_values = near
            .iter()
            .any(|field| has_feed(field) && field.grade_power(first.gain * first.power, first.gain) == Grade::Right);
        let is_on_plan = |share| planned.closest_within(&dot(first.from.lerp(to, share)), 2.0 * tolerance).is_some();
        let is_engraving = if [0.5, 0.0, 1.0, 0.25, 0.75].into_iter().all(is_on_plan) {
            let may_be = has_values && straight.is_alone;
            doubtful.extend(may_be.then(|| straight.burns.clone()));
            may_be
        } else if near.is_empty() {
            // A cut in the scrap does no harm, but a scan line there has gone astray.
            straight.is_alone
                && is_weak(case, first)
                && fields.iter().any(|it| has_feed(it) && it.runs_along(first.from, to))
        } else {
            straight.is_alone || has_values || first.pixels.is_some()
        };
        is_taken[straight.burns].fill(is_engraving);
    }
    for claimed in claimed_by_plan(cuts, &burns, doubtful, 2.0 * tolerance) {
        is_taken[claimed].fill(false);
    }
    burns.into_iter().zip(is_taken).filter(|(_, is_taken)| *is_taken).map(|(burn, _)| burn).collect()
}

fn is_weak(case: Case, burn: &Burn) -> bool {
    let tool = &case.setup.tools[0];
    burn.gain * burn.power / burn.feed < THROUGH_POWER_SHARE * tool.power / tool.feed
}

/// The burns that look like scan lines, whatever lies under them.
pub fn weak_straights<'a>(case: Case, pixels: &[Option<Pixels<'a>>]) -> Vec<Burn<'a>> {
    let (burns, straights) = straights(case.motion, pixels, tolerance_of(case.setup));
    let own = straights.into_iter().filter(|it| it.is_alone).flat_map(|it| &burns[it.burns]);
    own.filter(|burn| is_weak(case, burn)).copied().collect()
}

/// The feed of the field that a move serves, if it is slower only since the head turns too near to be any faster.
fn full_feed<'a>(case: Case, burn: &Burn, near: impl Iterator<Item = &'a Field> + Clone) -> Option<f64> {
    /// The least share of the feed at which a line may start.
    const SLOWEST: f64 = 0.15;
    /// Such a move lies within so many run-ups of the turn.
    const NEAR_TURN: f64 = 1.25;
    let near = near.filter(|field| field.runs_along(burn.from, burn.to));
    let has_power = |field: &Field, gain: f64| field.grade_power(gain * burn.power, gain) == Grade::Right;
    if near.clone().any(|field| field.recipe.grade_feed(burn.feed) == Grade::Right && has_power(field, 1.0)) {
        return None;
    }
    let ([before, after], length) = (burn.headway.map(f64::from), burn.from.distance(burn.to));
    let slowed = near.filter(|field| {
        let (feed, whole) = (field.recipe.feed, longest_run_up(&case.setup.machine, field.recipe.feed));
        // On a line with little room at both ends, one move may be near to both.
        let reach = NEAR_TURN * whole + field.recipe.interval;
        (SLOWEST * feed..feed).contains(&burn.feed)
            && (before.min(after) + length <= reach || before + after + length <= 2.0 * reach)
            && has_power(field, feed / burn.feed)
    });
    // The steps before it or after it lead up to the feed of its line.
    let (earlier, later) = case.motion.steps.split_at(burn.step);
    let has_feed = |field: &&Field| {
        let is_on_line = |step: &&Step| field.runs_along(burn.from, step.to.xy());
        let mut line = later.iter().take_while(is_on_line).chain(earlier.iter().rev().take_while(is_on_line));
        line.any(|step| step.kind == StepKind::Feed && field.recipe.grade_feed(step.feed) == Grade::Right)
    };
    slowed.clone().find(has_feed).or(slowed.clone().next()).map(|field| field.recipe.feed)
}

fn straights<'a>(motion: &Motion, pixels: &[Option<Pixels<'a>>], tolerance: f64) -> (Vec<Burn<'a>>, Vec<Straight>) {
    let (mut burns, mut straights): (Vec<Burn>, Vec<Straight>) = (Vec::new(), Vec::new());
    // Whether the beam has moved since it came on, and whether its last move is the last of `burns`.
    let (mut has_moved, mut is_open, mut was_known) = (false, false, false);
    for (index, (from, step)) in motion.walk().enumerate() {
        let from_known = std::mem::replace(&mut was_known, step.xy_known);
        if !is_lit(step) {
            (has_moved, is_open) = (false, false);
        }
        if !is_lit(step) || !moves(from.xy(), step) && step.shape == MoveShape::Line {
            continue;
        }
        let is_plain = step.kind == StepKind::Feed && step.shape == MoveShape::Line && step.feed > 0.0;
        let is_straight = is_plain && from_known && from.z == step.to.z;
        let (from, to) = (from.xy(), step.to.xy());
        let last = straights.last_mut().filter(|_| is_open);
        match last {
            Some(last) if is_straight && goes_on(burns[last.burns.start].from, from, to, tolerance) => {
                last.burns.end += 1
            }
            last => {
                last.into_iter().for_each(|last| last.is_alone = false);
                let burns = burns.len()..burns.len() + 1;
                straights.extend(is_straight.then_some(Straight { burns, is_alone: !has_moved }));
            }
        }
        burns.extend(is_straight.then(|| Burn::new(index, from, step, pixels[index])));
        (has_moved, is_open) = (true, is_straight);
    }
    (burns, straights)
}

fn goes_on(start: Point, from: Point, to: Point, tolerance: f64) -> bool {
    (from - start).dot(to - from) > 0.0 && Segment::line(start, to).distance_to(from) <= tolerance / 2.0
}

/// A straight mark within a fill may look like one of its lines. Each planned one takes the last that has its ends.
fn claimed_by_plan(cuts: &Toolpath, burns: &[Burn], doubtful: Vec<Range<usize>>, reach: f64) -> Vec<Range<usize>> {
    let ends = |range: &Range<usize>| [burns[range.start].from, burns[range.end - 1].to];
    let (index, mut claimed) = (BoxIndex::new(doubtful.iter().map(|it| Bounds::of(ends(it)))), Vec::new());
    let mut is_free = vec![true; doubtful.len()];
    let mut claim = |cut: &Cut, [from, to]: [Point; 2], feed: f64| {
        let fits = |&candidate: &usize| {
            let ([start, end], burn) = (ends(&doubtful[candidate]), &burns[doubtful[candidate].start]);
            let apart = |a: Point, b: Point| a.distance(from).max(b.distance(to));
            is_free[candidate]
                && apart(start, end).min(apart(end, start)) <= reach
                && bands::FEED.is_right(burn.feed / burn.gain, feed)
                && bands::POWER.is_right(burn.power, cut.power)
        };
        if let Some(last) = index.touching(dot(from).bounds().grown(reach)).into_iter().filter(fits).max() {
            is_free[last] = false;
            claimed.push(doubtful[last].clone());
        }
    };
    for cut in cuts.cuts.iter().filter(|_| !doubtful.is_empty()) {
        let steps: Vec<_> = cut.steps().collect();
        let runs = steps.split(|(_, step)| matches!(step.role, Role::Tab | Role::Rapid | Role::Overburn));
        for run in runs.filter(|run| !run.is_empty()) {
            claim(cut, [run[0].0.xy(), run[run.len() - 1].1.to.xy()], run[0].1.feed);
        }
    }
    claimed
}

/// The motion with the beam off wherever it engraves, and with plain steps in place of any other scan lines. The
/// second value says of each step whether it engraved.
pub fn without_engraving(motion: &Motion, pixels: &[Option<Pixels>], burns: &[Burn]) -> (Motion, Vec<bool>) {
    let (mut steps, mut engraved) = (Vec::with_capacity(motion.steps.len()), Vec::with_capacity(motion.steps.len()));
    let mut burns = burns.iter().map(|burn| burn.step).peekable();
    // The steps at the end of `steps` in which the beam is on and stands still, and whether it engraved before them.
    let (mut standing, mut follows_engraving) = (0, false);
    let darken = |steps: &mut [Step], count: usize| {
        // A wait with the beam on is no part of a fill.
        let standing = steps.iter_mut().rev().take(count).filter(|step| step.kind != StepKind::Dwell);
        standing.for_each(|step| step.tool_on = false);
    };
    for (index, (from, step)) in motion.walk().enumerate() {
        let engraves = burns.next_if_eq(&index).is_some();
        if is_lit(step) && !moves(from.xy(), step) && step.shape == MoveShape::Line {
            standing += 1;
        } else {
            darken(&mut steps, if engraves || follows_engraving && !is_lit(step) { standing } else { 0 });
            (standing, follows_engraving) = (0, engraves);
        }
        match pixels[index].filter(|_| !engraves && is_lit(step)) {
            Some(pixels) => {
                let (burn, mut lines) = (Burn::new(index, from.xy(), step, Some(pixels)), step.line..);
                burn.for_each_power((0.0, 1.0), |_, share, power| {
                    let (to, line) = (from + (step.to - from) * share, lines.next().unwrap_or(step.line));
                    steps.push(Step { to, line, power, tool_on: power > 0.0, ..*step });
                });
            }
            // A program that ends with the beam on must be seen to.
            None => steps.push(Step { tool_on: step.tool_on && (!engraves || index + 1 == pixels.len()), ..*step }),
        }
        engraved.resize(steps.len(), engraves);
    }
    let Motion { splines, blocks, attributes, .. } = motion;
    (Motion { steps, splines: splines.clone(), blocks: *blocks, attributes: attributes.clone() }, engraved)
}
