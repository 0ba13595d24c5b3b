//! Turns a program's steps into strokes: the moves in which the tool acts on the material.

use crate::ruled::Slab;
use crate::spans::{Spans, dot};
use crate::{Case, beam};
use kerfline_geometry::{SAME_POINT, Segment, SplineExt};
use kerfline_model::{Motion, MoveShape, Point, Point3, Process, Setup, SheetLayout, Step, StepKind, ToolShape};

/// A cutter is in the material when it is this far below the top.
pub(crate) const ENGAGED_DEPTH: f64 = 1e-4;
/// How far, in millimetres, chords may stray from a spline move.
const SPLINE_CHORD_ERROR: f64 = 1e-3;

/// What a stroke does to the material.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Through,
    /// A beam too weak or too fast to cut, or a cutter above the underside.
    Shallow,
    /// A beam's pass before its last.
    EarlyPass,
    WrongHeight,
    NoFeed,
}

/// A move, or a pierce or plunge in one place, that acts on the material.
#[derive(Clone, Copy, Debug)]
pub struct Stroke {
    pub path: Segment,
    pub line: u32,
    /// Strokes between one pierce or plunge and the next share a number.
    pub run: u32,
    pub radius: f64,
    pub effect: Effect,
    /// An index into the setup's tools.
    pub(crate) tool: usize,
    /// A cutter's depth at the start and the end.
    pub(crate) depth: [f64; 2],
    pub(crate) rapid: bool,
    /// The length of all earlier strokes.
    pub(crate) odometer: f64,
    /// From where a beam's axis meets the top to where it meets the underside, at the start and the end.
    pub(crate) drift: [Point; 2],
}

/// A point in the course of a program.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct ProgramPoint {
    pub stroke: usize,
    pub odometer: f64,
}

/// How deep a curve is to be cut.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Depth {
    Through,
    /// Anything short of through.
    Shallow,
    /// Through or not.
    Any,
    To(f64),
}

impl Stroke {
    pub(crate) fn depth_at(&self, share: f64) -> f64 {
        if self.is_point() { self.deepest() } else { self.depth[0] + (self.depth[1] - self.depth[0]) * share }
    }

    /// The odometer where the stroke passes `point`.
    pub(crate) fn odometer_at(&self, point: Point) -> f64 {
        self.odometer + self.path.share_of(point) * self.path.length()
    }

    /// Its own share where it passes `other` at `share`, and its length. Both go by the face on which it is longer.
    fn beside(&self, other: &Self, share: f64) -> (f64, f64) {
        let level = f64::from(self.underside().is_some_and(|under| under.length() > self.path.length()));
        let path = self.at_level(level);
        (path.share_of(other.at_level(level).point_at(share)), path.length())
    }

    /// The odometer where the stroke passes `other` at `share`.
    pub(crate) fn odometer_beside(&self, other: &Self, share: f64) -> f64 {
        let (own, length) = self.beside(other, share);
        self.odometer + own * length
    }

    pub(crate) fn deepest(&self) -> f64 {
        self.depth[0].max(self.depth[1])
    }

    pub fn is_point(&self) -> bool {
        self.path.start == self.path.end && self.drift[0] == self.drift[1]
    }

    /// The path of a tilted beam's axis on the sheet's underside. `path` is that on the top.
    pub fn underside(&self) -> Option<Segment> {
        self.leans().then(|| self.at_level(1.0))
    }

    /// Its path at a share of the sheet's thickness below the top.
    pub(crate) fn at_level(&self, level: f64) -> Segment {
        let [start, end] = self.drift.map(|drift| drift * level);
        Segment { start: self.path.start + start, end: self.path.end + end, ..self.path }
    }

    pub(crate) fn leans(&self) -> bool {
        self.drift != [Point::default(); 2]
    }

    pub(crate) fn greatest_drift(&self) -> f64 {
        self.drift[0].length().max(self.drift[1].length())
    }

    /// Whether it passes where `other` is at `share`, on both faces at the same moment.
    pub(crate) fn passes(&self, other: &Self, share: f64, tolerance: f64) -> bool {
        if !self.leans() && !other.leans() {
            return self.path.distance_to(other.path.point_at(share)) <= tolerance;
        }
        let own = self.beside(other, share).0.clamp(0.0, 1.0);
        let apart = |level| self.at_level(level).point_at(own).distance(other.at_level(level).point_at(share));
        apart(0.0).max(apart(1.0)) <= tolerance
    }

    /// Where a cutter is deeper than `limit`.
    pub(crate) fn below(&self, limit: f64) -> Spans {
        let [start, end] = [self.depth_at(0.0), self.depth_at(1.0)];
        match (start > limit, end > limit) {
            (true, true) => Spans::whole(),
            (false, false) => Spans::default(),
            (true, false) => Spans::of(0.0, (limit - start) / (end - start)),
            (false, true) => Spans::of((limit - start) / (end - start), 1.0),
        }
    }

    /// The part of the path that is deep enough.
    pub(crate) fn reaching(&self, depth: Depth, tolerance: f64) -> Option<Segment> {
        match (depth, self.effect) {
            (Depth::To(depth), _) => self.below(depth - tolerance).iter().next().map(|(a, b)| self.path.between(a, b)),
            (Depth::Any, Effect::EarlyPass)
            | (Depth::Through | Depth::Any, Effect::Through)
            | (Depth::Shallow | Depth::Any, Effect::Shallow) => Some(self.path),
            _ => None,
        }
    }

    /// Where the stroke is deeper than it should be.
    pub(crate) fn exceeding(&self, depth: Depth, tolerance: f64) -> Spans {
        match depth {
            Depth::To(depth) => self.below(depth + tolerance),
            Depth::Shallow if self.effect != Effect::Shallow => Spans::whole(),
            _ => Spans::default(),
        }
    }
}

/// A step, or one chord of a spline step, with where it starts.
#[derive(Clone, Copy)]
pub(crate) struct Leg<'a> {
    pub step: &'a Step,
    /// The step's place in the motion.
    pub index: usize,
    pub path: Segment,
    pub z: [f64; 2],
    /// X and Y, and Z, were known at the start.
    pub from_known_xy: bool,
    pub from_known_z: bool,
    /// As a [`Stroke`]'s, once the leg is aimed.
    pub drift: [Point; 2],
    /// The step's feed, or the range of upright feeds that an aimed leg may stand for.
    pub feeds: [f64; 2],
}

impl Leg<'_> {
    pub fn is_sideways(&self) -> bool {
        self.path.start != self.path.end || self.drift[0] != self.drift[1]
    }

    /// Of the feeds that it may stand for, the nearest to `wanted`.
    pub fn feed_near(&self, wanted: f64) -> f64 {
        wanted.max(self.feeds[0]).min(self.feeds[1])
    }

    pub fn is_lit(&self) -> bool {
        self.step.tool_on && self.step.power > 0.0
    }

    /// The heights at both ends, where the program has set them.
    pub fn heights(&self) -> Option<[f64; 2]> {
        self.step.z_known.then_some([self.z[usize::from(!self.from_known_z)], self.z[1]])
    }

    /// A cutter is in the material for some of it.
    pub fn is_below_top(&self) -> bool {
        self.lowest().is_some_and(|z| z < -ENGAGED_DEPTH)
    }

    /// A cutter works by its depth, and any other tool by being on.
    pub fn is_engaged(&self, is_mill: bool) -> bool {
        if is_mill { self.is_below_top() } else { self.is_lit() }
    }

    pub fn lowest(&self) -> Option<f64> {
        self.heights().map(|[start, end]| start.min(end))
    }
}

pub(crate) fn legs(motion: &Motion) -> Vec<Leg<'_>> {
    let mut legs = Vec::with_capacity(motion.steps.len());
    let (mut from_known_xy, mut from_known_z) = (false, false);
    for (index, (mut from, step)) in motion.walk().enumerate() {
        let mut go = |to: Point3| {
            let still = from.xy().distance(to.xy()) < SAME_POINT;
            let path = if still { dot(to.xy()) } else { Segment::of_move(from, to, step.shape) };
            let (z, drift, feeds) = ([from.z, to.z], Default::default(), [step.feed; 2]);
            legs.push(Leg { step, index, path, z, from_known_xy, from_known_z, drift, feeds });
            from = to;
        };
        if let MoveShape::Spline(index) = step.shape
            && let Some(spline) = motion.splines.get(index as usize)
        {
            spline.flattened(SPLINE_CHORD_ERROR).into_iter().skip(1).for_each(&mut go);
        }
        go(step.to);
        (from_known_xy, from_known_z) = (step.xy_known, step.z_known);
    }
    legs
}

/// The index of the tool that the controller knows by `number`.
pub(crate) fn tool_numbered(setup: &Setup, number: u32) -> Option<usize> {
    if number == 0 { Some(0) } else { setup.tools.iter().position(|tool| tool.number == number) }
}

pub(crate) fn thickness(setup: &Setup, sheet: &SheetLayout) -> Option<f64> {
    sheet.stock.thickness.or(setup.thickness)
}

/// On a `slab`, the legs must be aimed.
pub(crate) fn strokes(case: Case, legs: &[Leg], slab: Option<&Slab>) -> Vec<Stroke> {
    let Case { setup, sheet, .. } = case;
    let is_mill = setup.machine.process == Process::Mill;
    let mut strokes = if is_mill { cutter_strokes(setup, sheet, legs) } else { beam::strokes(case, legs, slab) };
    let mut odometer = 0.0;
    for stroke in &mut strokes {
        stroke.odometer = odometer;
        odometer += stroke.path.length().max(stroke.underside().map_or(0.0, |under| under.length()));
    }
    if !is_mill && setup.tools.iter().any(|tool| tool.passes > 1) {
        beam::find_early_passes(setup, &mut strokes);
    }
    strokes
}

pub(crate) fn stroke_of(setup: &Setup, leg: &Leg, run: u32) -> Stroke {
    let tool = tool_numbered(setup, leg.step.tool).unwrap_or(0);
    Stroke {
        path: leg.path,
        line: leg.step.line,
        run,
        radius: setup.tools[tool].diameter / 2.0,
        effect: Effect::Through,
        tool,
        depth: [0.0; 2],
        rapid: leg.step.kind == StepKind::Rapid,
        odometer: 0.0,
        drift: leg.drift,
    }
}

fn cutter_strokes(setup: &Setup, sheet: &SheetLayout, legs: &[Leg]) -> Vec<Stroke> {
    let underside = thickness(setup, sheet).map_or(f64::INFINITY, |thickness| thickness - setup.tolerance);
    let (mut strokes, mut run) = (Vec::new(), 0);
    for leg in legs {
        let Some([start, end]) = leg.heights().filter(|_| leg.step.xy_known) else { continue };
        run += u32::from(start >= -ENGAGED_DEPTH || !leg.from_known_z);
        if !leg.is_sideways() && end >= start && leg.from_known_z {
            continue;
        }
        let whole = Stroke { depth: [-start, -end], ..stroke_of(setup, leg, run) };
        let tool = &setup.tools[whole.tool];
        // A V-cutter is only as wide as it is deep.
        let width = if tool.shape == ToolShape::Vee { (whole.deepest() / tool.tip_length()).min(1.0) } else { 1.0 };
        let whole = Stroke { radius: whole.radius * width, ..whole };
        let through = whole.below(underside + tool.tip_length());
        let shallow = whole.below(ENGAGED_DEPTH).without(&through);
        let mut pieces = [(shallow, Effect::Shallow), (through, Effect::Through)];
        if end > start {
            pieces.reverse();
        }
        for (spans, effect) in pieces {
            strokes.extend(spans.iter().map(|(from, to)| Stroke {
                path: whole.path.between(from, to),
                depth: [whole.depth_at(from), whole.depth_at(to)],
                effect,
                ..whole
            }));
        }
    }
    strokes
}
