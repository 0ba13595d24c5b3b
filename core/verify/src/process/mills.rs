//! Checks a cutter's spindle, feeds, waits, coolant and length offset.

use super::asked::Asked;
use super::audit::{Audit, Gravity, Spot, Timeline};
use super::bands::{self, Grade};
use super::settings::{air, check_air};
use super::{check_feed, figure, is_working, samples, speed, time};
use crate::claims::Property;
use crate::stroke::{Leg, tool_numbered};
use crate::{Sheet, depths};
use kerfline_model::{Result, StepKind, Tool, keys};

/// A spindle whose speed rises by more than this factor needs its time again.
const NEW_START: f64 = 1.5;
/// A peck may start this many millimetres above the last one's bottom.
const PECK_GAP: f64 = 0.5;

pub fn check(sheet: &Sheet, asked: &Asked, audit: &mut Audit) -> Result<()> {
    let (setup, works) = (sheet.case.setup, |leg: &Leg| is_working(sheet, leg));
    let speeds = audit.timeline(Property::SpindleSpeed, keys::SPINDLE_SPEED)?;
    let directions = audit.timeline(Property::SpindleDirection, keys::SPINDLE_SPEED)?;
    let lengths = audit.timeline(Property::ToolLength, keys::TOOL_LENGTH)?;
    let air = air(sheet, audit)?;
    audit.ledger.check(&[Property::PlungeFeed, Property::Dwells]);
    check_selection(sheet, lengths.is_some(), audit);
    check_spin_up(sheet, speeds.as_ref(), audit)?;
    for legs in sheet.legs.chunk_by(|a, b| a.step.tool == b.step.tool) {
        let Some(index) = tool_numbered(setup, legs[0].step.tool) else { continue };
        let tool = &setup.tools[index];
        for (turns, spot) in speeds.iter().flat_map(|it| it.during(legs, |leg| works(leg) && leg.is_lit())) {
            check_speed(turns.unwrap_or(0.0).abs(), tool, spot, audit);
        }
        for (_, spot) in directions
            .iter()
            .flat_map(|it| it.during(legs, works))
            .filter(|(it, _)| it.is_some_and(f64::is_sign_negative))
        {
            let (message, hint) =
                ("the spindle turns backwards".into(), "run it forwards, unless the cutter is left-handed");
            audit.departs(Property::SpindleDirection, Gravity::Fault, "spindle-reversed", spot, message, hint);
        }
        for (_, spot) in lengths.iter().flat_map(|it| it.during(legs, works)).filter(|(it, _)| *it != Some(1.0)) {
            let hint = "apply it in the dialect's `tool_change`; if each tool is zeroed on the machine, list `tool-length` in its `owns`";
            audit.omitted(Property::ToolLength, spot, "the tool moves before its length offset is applied", hint);
        }
        air.iter().for_each(|air| check_air(air, legs, tool, works, audit));
        for leg in samples(legs, |leg| works(leg) && leg.is_sideways() && leg.z[1] >= leg.z[0]) {
            check_feed(asked, index, leg, audit);
        }
        check_descents(sheet, asked, index, legs, audit);
        check_waits(legs, audit);
        if sheet.is_flat {
            check_pecks(sheet, tool, legs, audit);
        }
    }
    Ok(())
}

/// A controller that keeps the tools' lengths needs to be told even of a program's only tool.
fn check_selection(sheet: &Sheet, knows_lengths: bool, audit: &mut Audit) {
    audit.takes_up(Property::Tool);
    let unnamed = sheet.legs.iter().take_while(|leg| leg.step.tool == 0).find(|leg| is_working(sheet, leg));
    let Some(leg) = unnamed else { return };
    let message = "the program selects no tool, so the job's first must be in the spindle";
    if knows_lengths || sheet.legs.last().is_some_and(|last| last.step.tool != 0) {
        audit.departs(Property::Tool, Gravity::Custom, Property::Tool.codes()[2], leg, message.into(), "select it");
    } else {
        audit.ledger.assume(Property::Tool, message);
    }
}

fn check_speed(turns: f64, tool: &Tool, spot: Spot, audit: &mut Audit) {
    let rpm = |turns: f64| format!("{turns:.0} rpm");
    if turns == 0.0 {
        let hint = "have the post write it; if it is set on the machine, list `spindle-speed` in the dialect's `owns`";
        audit.omitted(Property::SpindleSpeed, spot, "the program does not set the spindle's speed", hint);
    } else {
        let grade = bands::SPINDLE_SPEED.grade(turns, tool.spindle_speed);
        let words = || [format!("tool {} turns at {}", tool.number, rpm(turns)), rpm(tool.spindle_speed)];
        audit.graded(Property::SpindleSpeed, grade, spot, words);
    }
}

/// Only waits count, since how long a rapid takes depends on where the machine stood.
fn check_spin_up(sheet: &Sheet, speeds: Option<&Timeline>, audit: &mut Audit) -> Result<()> {
    let Some(asked) = audit.reads(Property::SpinUp, keys::ASKED_SPIN_UP)? else { return Ok(()) };
    if asked == 0.0 {
        audit.ledger.assume(Property::SpinUp, "the post's `spin_up` is 0, so the controller waits for the spindle");
        return Ok(());
    }
    // The seconds since the spindle started, until it first cuts.
    let (mut waited, mut last_speed) = (Some(0.0), 0.0);
    for leg in &sheet.legs {
        let turns = speeds.and_then(|speeds| speeds.at(leg.step.line)).map_or(0.0, f64::abs);
        if !leg.is_lit() || turns > NEW_START * last_speed {
            waited = Some(0.0);
        }
        (waited, last_speed) = (waited.map(|seconds| seconds + leg.step.seconds), turns);
        let Some(seconds) = waited.take_if(|_| leg.is_lit() && is_working(sheet, leg)) else { continue };
        let words = || [format!("the spindle gets {} to start", time(seconds)), time(asked)];
        match bands::SPIN_UP.grade(seconds, asked) {
            Grade::Wrong => {
                let hint = "have the post wait; if the controller does so by itself, set the post's `spin_up` to 0";
                audit.omitted(Property::SpinUp, leg, words().join(", and the post's `spin_up` is "), hint);
            }
            grade => audit.graded(Property::SpinUp, grade, leg, words),
        }
    }
    Ok(())
}

fn check_descents(sheet: &Sheet, asked: &Asked, index: usize, legs: &[Leg], audit: &mut Audit) {
    let tool = &sheet.case.setup.tools[index];
    let descents = || legs.iter().filter(|leg| is_working(sheet, leg) && leg.z[1] < leg.z[0] && leg.step.feed > 0.0);
    let has_plunge_feed = descents().any(|leg| !asked.is_feed_of(index, leg.step.feed));
    let slowest = asked.slowest_feed(index);
    for leg in descents() {
        let (feed, drop) = (leg.step.feed, leg.z[0] - leg.z[1]);
        // Rounding makes a short ramp look steeper than it is.
        let steepness = if leg.is_sideways() { (drop - sheet.tolerance) / leg.path.length().hypot(drop) } else { 1.0 };
        let rate = feed * steepness;
        let is_fast = rate > tool.plunge_feed && !bands::PLUNGE_FEED.is_right(rate, tool.plunge_feed);
        // In a model's stock, the simulation knows what a move goes down into.
        if is_fast && sheet.is_flat && (leg.is_sideways() || !depths::is_open_to(sheet, leg, -leg.z[1])) {
            if has_plunge_feed || !is_planned_slowly(sheet, index) {
                let words = || [format!("the cutter goes down at {}", speed(rate)), speed(tool.plunge_feed)];
                audit.graded(Property::PlungeFeed, bands::PLUNGE_FEED.grade(rate, tool.plunge_feed), leg, words);
            } else {
                let message =
                    format!("the cutter goes down without the job's plunge feed of {}", speed(tool.plunge_feed));
                audit.omitted(Property::PlungeFeed, leg, message, "have the post write it");
            }
        } else if feed > tool.feed.max(tool.plunge_feed) && !bands::PLUNGE_FEED.is_right(feed, tool.plunge_feed) {
            check_feed(asked, index, leg, audit);
        } else if feed < tool.plunge_feed && !asked.is_feed_of(index, feed) && (feed < slowest || !leg.is_sideways()) {
            let wanted = tool.plunge_feed.min(tool.feed);
            let words = || [format!("the cutter goes down at {}", speed(feed)), speed(wanted)];
            audit.graded(Property::PlungeFeed, bands::PLUNGE_FEED.grade(feed, wanted), leg, words);
        }
    }
}

/// Whether the plan leaves going down to the post, or has a slower feed for some of it.
fn is_planned_slowly(sheet: &Sheet, index: usize) -> bool {
    let cuts = sheet.case.plan.cuts.iter().filter(|cut| cut.tool as usize == index);
    let mut descents = cuts.flat_map(|cut| cut.steps()).filter(|(from, step)| step.to.z < from.z.min(0.0)).peekable();
    descents.peek().is_none() || descents.any(|(_, step)| step.feed < sheet.case.setup.tools[index].feed)
}

/// A stage may be told to peck deeper than the step-down, or not at all, so the post's own program is the measure.
fn check_pecks(sheet: &Sheet, tool: &Tool, legs: &[Leg], audit: &mut Audit) {
    let Some(step) = tool.step_down else { return };
    let plunges = |leg: &Leg| is_working(sheet, leg) && !leg.is_sideways() && leg.z[1] < leg.z[0];
    let mut stretches = legs.chunk_by(|a, b| plunges(a) == plunges(b)).peekable();
    while let Some(peck) = stretches.next() {
        let (first, last) = (&peck[0], &peck[peck.len() - 1]);
        let is_hole = plunges(first) && stretches.peek().is_none_or(|next| !next[0].is_sideways());
        let depth = first.z[0].min(0.0) - last.z[1];
        if is_hole && depth > step + PECK_GAP && !depths::is_open_to(sheet, last, -last.z[1] - step) {
            let message =
                format!("tool {} drills {depth:.1} mm at once, and its step-down is {} mm", tool.number, figure(step));
            audit.departs(Property::CutterLoad, Gravity::Custom, "step-down", last, message, "drill in pecks");
        }
    }
}

fn check_waits(legs: &[Leg], audit: &mut Audit) {
    for leg in legs.iter().filter(|leg| leg.step.kind == StepKind::Dwell && leg.is_lit() && leg.is_below_top()) {
        let words = || [format!("the cutter rubs in one place for {}", time(leg.step.seconds)), "no wait there".into()];
        audit.graded(Property::Dwells, bands::CUTTER_DWELL.grade(leg.step.seconds, 0.0), leg, words);
    }
}
