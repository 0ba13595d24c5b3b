//! The tool's tip and axis on a machine with rotary axes, as the machine really moves them.
//!
//! The kinematics are the verifier's own, and share nothing with those of the posts and readers.

mod head;
mod limits;

use crate::Sheet;
use crate::claims::Ledger;
use crate::findings::Findings;
use kerfline_geometry::{Segment, SplineExt};
use kerfline_model::extras::{RotaryAxis, RotaryMotion};
use kerfline_model::{Attribute, Motion, MoveShape, Point, Point3, Process, Setup, Value, keys};

/// The attribute of a motion in which the host hands the angles in.
const ANGLES: &str = "verifier:angles";
/// An axis that leans by less than this many radians is upright.
const UPRIGHT: f64 = 1e-9;
/// A wild step is divided into no more pieces than this.
const MOST_PIECES: f64 = 20_000.0;

/// Checks what the rotary axes do, whatever the parts are. A printer's head is held against its print elsewhere.
pub(crate) fn check(sheet: &Sheet, findings: &mut Findings, ledger: &mut Ledger) {
    let Some(tilt) = Tilt::of(sheet.case.setup, sheet.case.motion) else { return };
    limits::check(sheet, &tilt, findings, ledger);
    if !matches!(sheet.case.setup.machine.process, Process::Mill | Process::Filament) {
        head::check(sheet, &tilt, findings, ledger);
    }
}

/// Where a tool is, in the work's coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stance {
    pub tip: Point3,
    /// From the tip up the tool, of length 1.
    pub axis: Point3,
}

impl Stance {
    pub fn leans(self) -> bool {
        self.axis.z <= 0.0 || self.axis.xy().length() > UPRIGHT * self.axis.z
    }

    /// Where the tool's axis meets the level `z`. None if the tool does not point downwards.
    pub fn at_height(self, z: f64) -> Option<Point> {
        (self.axis.z > UPRIGHT).then(|| self.tip.xy() + self.axis.xy() * ((z - self.tip.z) / self.axis.z))
    }
}

/// The rotary motion of a program. Steps are named by their index, and all axes stand at 0 before the first.
#[derive(Clone)]
pub struct Tilt<'a> {
    axes: Vec<RotaryAxis>,
    follows_tip: bool,
    motion: &'a Motion,
    angles: &'a [f64],
}

impl<'a> Tilt<'a> {
    /// Gives `motion` the angles that its reader has found, or takes any away. False if they are not those of the
    /// machine's axes, so that the verifier cannot follow them.
    pub fn attach(setup: &Setup, motion: &mut Motion, rotary: Option<&RotaryMotion>) -> bool {
        motion.attributes.retain(|attribute| attribute.name != ANGLES);
        let axes = keys::ROTARY_AXES.get(&setup.machine).unwrap_or_default();
        let rotary = rotary.filter(|it| it.axes == axes && it.angles_deg.len() == axes.len() * motion.steps.len());
        motion.attributes.extend(rotary.map(|it| Attribute::new(ANGLES, it.angles_deg.clone())));
        rotary.is_some()
    }

    /// None if the machine has no rotary axes, or the motion no angles.
    pub fn of(setup: &Setup, motion: &'a Motion) -> Option<Self> {
        let Some(Value::Numbers(angles)) = Attribute::find(&motion.attributes, ANGLES) else { return None };
        let axes = keys::ROTARY_AXES.get(&setup.machine).filter(|axes| !axes.is_empty())?;
        let follows_tip = keys::FOLLOWS_TIP.is_set(&setup.machine);
        (angles.len() == axes.len() * motion.steps.len()).then_some(Self { axes, follows_tip, motion, angles })
    }

    /// The tool leans against the work at the end of some step.
    pub fn leans(&self) -> bool {
        (0..self.motion.steps.len()).any(|step| self.end(step).leans())
    }

    /// The degrees of each of the machine's axes at the step's end.
    pub fn angles(&self, step: usize) -> &'a [f64] {
        &self.angles[step * self.axes.len()..][..self.axes.len()]
    }

    /// The degrees of each axis at the step's start and its end.
    pub(crate) fn swings(&self, step: usize) -> impl Iterator<Item = [f64; 2]> + Clone {
        let before = step.checked_sub(1).map(|last| self.angles(last));
        self.angles(step).iter().enumerate().map(move |(axis, &end)| [before.map_or(0.0, |it| it[axis]), end])
    }

    /// A rotary axis moves in this step. If none does, the tip follows the step's shape and the axis stays.
    pub fn turns(&self, step: usize) -> bool {
        self.swings(step).any(|[start, end]| start != end)
    }

    /// Some rotary axis stands away from 0 during this step.
    pub(crate) fn is_turned(&self, step: usize) -> bool {
        self.swings(step).any(|angles| angles != [0.0; 2])
    }

    pub fn start(&self, step: usize) -> Stance {
        step.checked_sub(1).map_or(Stance { tip: Point3::default(), axis: Point3::UP }, |last| self.end(last))
    }

    pub fn end(&self, step: usize) -> Stance {
        Stance { tip: self.motion.steps[step].to, axis: self.axis(self.angles(step)) }
    }

    /// At a share of the step's time, from 0 to 1. A spline counts as its chord here; [`Tilt::along`] follows it.
    pub fn at(&self, step: usize, share: f64) -> Stance {
        let (from, end) = (self.start(step).tip, self.end(step));
        if !self.turns(step) {
            let path = Segment::of_move(from, end.tip, self.motion.steps[step].shape);
            return Stance { tip: path.point_at(share).with_z(from.lerp(end.tip, share).z), ..end };
        }
        let angles: Vec<f64> = self.swings(step).map(|[start, end]| start + (end - start) * share).collect();
        let position = self.position_before(step).lerp(self.position(step), share);
        Stance { tip: self.tip(position, &angles), axis: self.axis(&angles) }
    }

    /// Stances from the step's start to its end, at even times but for a spline. Between two of them, no point of the
    /// tool within `reach` of the tip strays by more than `error` from moving evenly along a straight line.
    pub fn along(&self, step: usize, reach: f64, error: f64) -> Vec<Stance> {
        let (start, end, shape) = (self.start(step), self.end(step), self.motion.steps[step].shape);
        if let MoveShape::Spline(index) = shape
            && let Some(spline) = self.motion.splines.get(index as usize)
        {
            return spline.flattened(error).into_iter().map(|tip| Stance { tip, ..end }).chain([end]).collect();
        }
        let path = Segment::of_move(start.tip, end.tip, shape);
        let bend = match path.circle() {
            Some((_, radius)) if !self.turns(step) => path.length().powi(2) / radius,
            _ => self.greatest_acceleration(step, reach),
        };
        let pieces = (bend / (8.0 * error)).sqrt().ceil().clamp(1.0, MOST_PIECES);
        let between = (1..pieces as usize).map(|index| self.at(step, index as f64 / pieces));
        [start].into_iter().chain(between).chain([end]).collect()
    }

    /// A bound for any point within `reach` of the tip, with the step's time as 1.
    fn greatest_acceleration(&self, step: usize, reach: f64) -> f64 {
        let turn: f64 = self.swings(step).map(|[start, end]| (end - start).abs().to_radians()).sum();
        if self.follows_tip || turn == 0.0 {
            return turn * turn * reach;
        }
        let (from, to) = (self.position_before(step), self.position(step));
        let span = |pivots: Vec<Point3>| pivots.windows(2).map(|pair| pair[0].distance(pair[1])).sum::<f64>();
        let pivots = |is_table| self.side(is_table).map(|(_, axis)| axis.pivot.origin);
        let arm = reach + span(pivots(false).chain([Point3::default()]).collect());
        let Some(base) = pivots(true).next() else { return turn * turn * arm };
        let lever = from.distance(base).max(to.distance(base)) + span(pivots(true).collect()) + 2.0 * arm;
        turn * turn * lever + 2.0 * turn * from.distance(to)
    }

    /// The program's own X, Y and Z at the step's end.
    pub fn position(&self, step: usize) -> Point3 {
        let (tip, angles) = (self.motion.steps[step].to, self.angles(step));
        if self.follows_tip {
            return tip;
        }
        self.on_table(tip, angles) - self.on_head(Point3::default(), angles)
    }

    pub(crate) fn position_before(&self, step: usize) -> Point3 {
        step.checked_sub(1).map_or(Point3::default(), |last| self.position(last))
    }

    fn tip(&self, position: Point3, angles: &[f64]) -> Point3 {
        if self.follows_tip {
            return position;
        }
        let in_room = position + self.on_head(Point3::default(), angles);
        self.side(true).fold(in_room, |point, (index, axis)| turned(point, axis, -angles[index]))
    }

    fn axis(&self, angles: &[f64]) -> Point3 {
        let turn = |sign: f64| {
            move |it: Point3, (index, axis): (usize, &RotaryAxis)| match angles[index] {
                0.0 => it,
                degrees => it.rotated(axis.pivot.direction, sign * degrees.to_radians()),
            }
        };
        self.side(true).fold(self.side(false).rfold(Point3::UP, turn(1.0)), turn(-1.0))
    }

    fn side(&self, is_table: bool) -> impl DoubleEndedIterator<Item = (usize, &RotaryAxis)> {
        self.axes.iter().enumerate().filter(move |(_, axis)| axis.is_table == is_table)
    }

    /// Where the table takes a point of the work.
    fn on_table(&self, point: Point3, angles: &[f64]) -> Point3 {
        self.side(true).rfold(point, |point, (index, axis)| turned(point, axis, angles[index]))
    }

    fn on_head(&self, point: Point3, angles: &[f64]) -> Point3 {
        self.side(false).rfold(point, |point, (index, axis)| turned(point, axis, angles[index]))
    }
}

fn turned(point: Point3, axis: &RotaryAxis, degrees: f64) -> Point3 {
    if degrees == 0.0 {
        return point;
    }
    axis.pivot.origin + (point - axis.pivot.origin).rotated(axis.pivot.direction, degrees.to_radians())
}
