//! Checks each burn of a beam, torch, jet or blade: its touch-off, pierce, heights, feeds, power and waits.

use super::asked::Asked;
use super::audit::{Audit, Gravity, Timeline};
use super::bands::{self, Grade};
use super::settings::check_air;
use super::{check_feed, height, samples, speed, time};
use crate::beam::{is_burning, markers, sets_height};
use crate::claims::Property;
use crate::stroke::{Effect, Leg};
use crate::{Case, Sheet, marks};
use kerfline_model::{Process, Result, StepKind, Tool, keys};

/// A probe beside the torch may touch this many millimetres from the pierce.
const PROBE_REACH: f64 = 100.0;
/// In millimetres a minute. No post's habit excuses probing faster than this.
const FASTEST_PROBE: f64 = 2500.0;
/// Nor a wait of more than this many seconds with the tool on, where the job has none.
const LONGEST_WAIT: f64 = 5.0;

/// The properties that apply to this program, and that its controller does not own.
struct Burns<'a> {
    process: Process,
    asked: &'a Asked<'a>,
    heights: bool,
    pierce_height: bool,
    plunge_feed: bool,
    pierce_delay: bool,
    power: bool,
    touch_off: bool,
    zeroed: Option<Timeline>,
    air: Option<Timeline>,
}

pub fn check(sheet: &Sheet, asked: &Asked, audit: &mut Audit) -> Result<()> {
    let (setup, process) = (sheet.case.setup, sheet.case.setup.machine.process);
    let Some(first) = sheet.legs.iter().find(|leg| is_burning(leg) || sheet.engraves(leg)) else { return Ok(()) };
    let (heights, burns) = (check_z_axis(sheet, first, audit), process != Process::Knife);
    let touch_off = heights && burns && audit.takes_up(Property::TouchOff);
    let burns = Burns {
        process,
        asked,
        heights,
        pierce_height: heights && burns && audit.takes_up(Property::PierceHeight),
        plunge_feed: heights && audit.takes_up(Property::PlungeFeed),
        pierce_delay: burns && audit.takes_up(Property::PierceDelay),
        power: process == Process::Laser && audit.takes_up(Property::Power) && states_power(sheet, first, audit)?,
        touch_off,
        zeroed: if touch_off { audit.timeline(Property::TouchOff, keys::Z_ZEROED)? } else { None },
        air: super::settings::air(sheet, audit)?,
    };
    if process != Process::Knife {
        audit.takes_up(Property::Dwells);
    }
    check_probes(sheet, audit)?;
    let senses = Timeline(keys::SPINDLE_SPEED.read(sheet.case.motion)?.unwrap_or_default());
    for (_, spot) in senses.during(&sheet.legs, is_burning).filter(|(it, _)| it.is_some_and(f64::is_sign_negative)) {
        let message = "the tool is switched on by the code for a spindle that turns backwards".into();
        audit.departs(Property::SpindleDirection, Gravity::Custom, "spindle-reversed", spot, message, "");
    }
    let (mut runs, markers) = (sheet.strokes.chunk_by(|a, b| a.run == b.run), markers(sheet.case.motion));
    let mut before: &[Leg] = &[];
    for legs in sheet.aimed_legs().chunk_by(|a, b| is_burning(a) == is_burning(b)) {
        if is_burning(&legs[0]) {
            let run = runs.next().unwrap_or_default();
            let index = run.first().map_or(0, |stroke| stroke.tool);
            if markers.at(legs[0].step.line) == Some(1.0) {
                // A marker has no arc, pierce or height of the job's.
                samples(legs, is_fed).for_each(|leg| check_feed(asked, index, leg, audit));
            } else {
                let is_mark = run.iter().all(|stroke| stroke.effect == Effect::Shallow);
                let air = marks::given(setup, index, keys::MARK_AIR).filter(|_| is_mark).map(|air| air != 0);
                let marking = air.map(|air| Tool { air, ..setup.tools[index].clone() });
                burns.check_touch_off(before, legs, audit);
                burns.check_burn(legs, (index, marking.as_ref().unwrap_or(&setup.tools[index])), audit);
            }
        }
        before = legs;
    }
    Ok(())
}

fn is_fed(leg: &Leg) -> bool {
    leg.is_sideways() && leg.step.kind == StepKind::Feed
}

/// Whether the program sets the tool's heights.
fn check_z_axis(sheet: &Sheet, first: &Leg, audit: &mut Audit) -> bool {
    let setup = sheet.case.setup;
    if setup.machine.clearance.is_none() {
        audit.ledger.assume(Property::CutHeight, "the machine has no Z axis, so the operator sets the height");
        let lifts = sheet.legs.iter().filter(|leg| leg.step.z_known && leg.z[0] != leg.z[1]);
        for leg in lifts {
            let message = format!("the program goes to {}, and the machine has no Z axis", height(leg.z[1]));
            let hint = "if it has one, give `clearance` under [cutting]";
            audit.departs(Property::CutHeight, Gravity::Fault, "unexpected-z", leg, message, hint);
        }
        return false;
    }
    let is_set = sets_height(setup, &sheet.legs);
    if audit.takes_up(Property::CutHeight) && !is_set {
        let hint = "have the post write heights; if the controller sets them, give the dialect `sets_height = true`";
        audit.omitted(Property::CutHeight, first, "the program never sets the tool's height", hint);
    }
    for property in [Property::PierceHeight, Property::PlungeFeed, Property::TouchOff] {
        if !is_set && audit.takes_up(property) {
            audit.ledger.skip(property, "the program has no heights");
        }
    }
    is_set
}

fn states_power(sheet: &Sheet, first: &Leg, audit: &mut Audit) -> Result<bool> {
    let Case { setup, motion, .. } = sheet.case;
    let is_full = || sheet.legs.iter().all(|leg| !leg.is_lit() || leg.step.power == 1.0);
    let needs_less = || sheet.strokes.iter().any(|stroke| setup.tools[stroke.tool].power < 1.0);
    let is_stated = keys::POWER_STATED.read(motion)?.unwrap_or_else(|| !(is_full() && needs_less()));
    if !is_stated {
        let hint = "have the post write it; if it is set on the machine, list `power` in the dialect's `owns`";
        audit.omitted(Property::Power, first, "the program never sets the beam's power", hint);
    }
    Ok(is_stated)
}

fn check_probes(sheet: &Sheet, audit: &mut Audit) -> Result<()> {
    let mut probes = sheet.legs.iter().filter(|leg| leg.step.kind == StepKind::Probe).peekable();
    if probes.peek().is_none() {
        return Ok(());
    }
    let Some(asked) = audit.reads(Property::ProbeFeed, keys::ASKED_PROBE_FEED)? else { return Ok(()) };
    let mut last_place = None;
    for (feed, leg) in probes.map(|leg| (leg.step.feed, leg)) {
        // A second touch in one place may be as slow as it likes.
        let is_latch = last_place.replace(leg.path.end) == Some(leg.path.end);
        let words = || [format!("the probe runs at {}", speed(feed)), speed(asked)];
        match bands::PROBE_FEED.grade(if is_latch { feed.max(asked) } else { feed }, asked) {
            _ if feed <= 0.0 => audit.ledger.assume(Property::ProbeFeed, "the controller's own routine probes"),
            grade => audit.graded_as_habit(Property::ProbeFeed, grade, feed <= FASTEST_PROBE, leg, words),
        }
    }
    Ok(())
}

impl Burns<'_> {
    /// `before` is all that lies between the last burn and this one.
    fn check_touch_off(&self, before: &[Leg], burn: &[Leg], audit: &mut Audit) {
        if !self.touch_off {
            return;
        }
        let is_near = |leg: &Leg| leg.path.end.distance(burn[0].path.start) <= PROBE_REACH;
        if !before.iter().any(|leg| leg.step.kind == StepKind::Probe && is_near(leg)) {
            // Only a plasma torch needs it, since it runs so close to a plate that warps.
            let gravity = if self.process == Process::Plasma { Gravity::Fault } else { Gravity::Custom };
            let (code, message) = (Property::TouchOff.codes()[2], "no touch-off comes before the pierce".into());
            let hint = "give the dialect a `touch_off`; if Z is zeroed in another way, list `touch-off` in its `owns`";
            audit.departs(Property::TouchOff, gravity, code, &burn[0], message, hint);
        } else if let Some(zeroed) = &self.zeroed
            && let Some((_, spot)) = zeroed.during(burn, |_| true).find(|(value, _)| *value == Some(0.0))
        {
            let hint = "set Z after the probe, in the dialect's `touch_off`";
            audit.omitted(
                Property::TouchOff,
                spot,
                "Z is not set from the touch-off, so the probe has no effect",
                hint,
            );
        }
    }

    fn check_burn(&self, legs: &[Leg], (index, tool): (usize, &Tool), audit: &mut Audit) {
        let piercing = legs.iter().take_while(|leg| !leg.is_sideways() && leg.z[0] == leg.z[1]).count();
        if self.pierce_height {
            self.check_pierce_height(&legs[0], tool, audit);
        }
        let waited: f64 = legs[..piercing].iter().map(|leg| leg.step.seconds).sum();
        let late_delay = if waited > 0.0 { 0.0 } else { tool.pierce_delay };
        if self.pierce_delay {
            self.check_delay(&legs[..piercing.max(1)], waited, index, audit);
        } else if waited > 0.0 && self.process != Process::Knife {
            let (code, message) = (Property::PierceDelay.codes()[0], format!("the pierce waits for {}", time(waited)));
            audit.departs(Property::PierceDelay, Gravity::Custom, code, &legs[piercing - 1], message, "");
        }
        if self.process != Process::Knife {
            check_waits(&legs[piercing..], late_delay, audit);
        }
        for leg in samples(legs, is_fed) {
            check_feed(self.asked, index, leg, audit);
            self.check_power(index, leg, audit);
        }
        if waited > 0.0 {
            self.check_power(index, &legs[piercing - 1], audit);
        }
        if self.heights {
            self.check_heights(legs, tool, audit);
        }
        self.air.iter().for_each(|air| check_air(air, legs, tool, |leg| leg.is_sideways(), audit));
    }

    fn check_power(&self, tool: usize, leg: &Leg, audit: &mut Audit) {
        let share = |power: f64| format!("{} %", super::figure(100.0 * power));
        match self.power.then(|| self.asked.power(tool, leg.step.power, leg.path.midpoint())) {
            Some(Some((grade, asked))) => audit.graded(Property::Power, grade, leg, || {
                [format!("the power is {}", share(leg.step.power)), share(asked)]
            }),
            Some(None) => {
                audit.ledger.skip(Property::Power, "a stage gives each move its own, and the job has none for them")
            }
            None => {}
        }
    }

    fn check_pierce_height(&self, first: &Leg, tool: &Tool, audit: &mut Audit) {
        let (Some([z, _]), asked) = (first.heights(), tool.pierce_height.max(tool.cut_height)) else { return };
        let words = || [format!("the tool comes on at {}", height(z)), height(asked)];
        let needs_arc = matches!(self.process, Process::Plasma | Process::Oxyfuel);
        let is_left_out = bands::height(tool.cut_height).is_right(z, tool.cut_height) || z > asked && !needs_arc;
        match bands::height(asked).grade(z, asked) {
            Grade::Wrong if is_left_out => {
                let message = words().join(", and the job's pierce height is ");
                audit.omitted(Property::PierceHeight, first, message, "have the post go to the pierce height first");
            }
            grade => audit.graded(Property::PierceHeight, grade, first, words),
        }
    }

    fn check_delay(&self, pierce: &[Leg], waited: f64, tool: usize, audit: &mut Audit) {
        let last = pierce.iter().rfind(|leg| leg.step.seconds > 0.0).unwrap_or(&pierce[pierce.len() - 1]);
        let ((grade, asked), is_planned) = self.asked.pierce_delay(tool, waited, pierce[0].path.start);
        if grade != Grade::Right && waited == 0.0 && is_planned {
            let message = format!("the tool moves on with no pierce delay, and the job asks for {}", time(asked));
            let hint = "add {dwell pierce_delay} to the dialect's `pierce`; if the controller waits by itself, list \
                `pierce-delay` in its `owns`";
            audit.omitted(Property::PierceDelay, last, message, hint);
        } else {
            audit.graded_as_habit(Property::PierceDelay, grade, asked == 0.0 && waited <= LONGEST_WAIT, last, || {
                [format!("the pierce delay is {}", time(waited)), time(asked)]
            });
        }
    }

    fn check_heights(&self, legs: &[Leg], tool: &Tool, audit: &mut Audit) {
        for stretch in legs.chunk_by(|a, b| a.z == b.z && a.is_sideways() == b.is_sideways()) {
            let leg = &stretch[0];
            let Some([from, to]) = leg.heights() else { continue };
            if leg.is_sideways() && from == to {
                let grade = bands::height(tool.cut_height).grade(to, tool.cut_height);
                audit.graded(Property::CutHeight, grade, leg, || {
                    [format!("the cut runs at {}", height(to)), height(tool.cut_height)]
                });
            } else if !leg.is_sideways() && to < from && self.plunge_feed {
                check_plunge(leg, tool, audit);
            }
        }
    }
}

fn check_plunge(leg: &Leg, tool: &Tool, audit: &mut Audit) {
    let (feed, asked) = (leg.step.feed, if tool.plunge_feed > 0.0 { tool.plunge_feed } else { tool.feed });
    let grade = bands::PLUNGE_FEED.grade(feed, asked);
    if leg.step.kind == StepKind::Rapid || grade == Grade::Wrong && bands::FEED.is_right(feed, tool.feed) {
        let message = format!("the tool goes down without the job's plunge feed of {}", speed(asked));
        audit.omitted(Property::PlungeFeed, leg, message, "have the post write it");
    } else {
        // A rapid is let pass too, and nothing is in the way.
        audit.graded_as_habit(Property::PlungeFeed, grade, true, leg, || {
            [format!("the tool goes down at {}", speed(feed)), speed(asked)]
        });
    }
}

/// A post may wait for `late_delay` seconds once the tool is down, in place of the pierce delay.
fn check_waits(legs: &[Leg], mut late_delay: f64, audit: &mut Audit) {
    for standing in legs.chunk_by(|a, b| !a.is_sideways() && !b.is_sideways()) {
        let (allowed, seconds) =
            (std::mem::take(&mut late_delay), standing.iter().map(|leg| leg.step.seconds).sum::<f64>());
        if let Some(leg) = standing.iter().find(|leg| leg.step.seconds > 0.0 && !leg.is_sideways()) {
            let grade = bands::LIT_DWELL.grade((seconds - allowed).max(0.0), 0.0);
            audit.graded_as_habit(Property::Dwells, grade, seconds - allowed <= LONGEST_WAIT, leg, || {
                [format!("the tool stands and burns for {}", time(seconds)), "no wait there".into()]
            });
        }
    }
}
