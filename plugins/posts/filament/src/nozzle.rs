//! Leads the nozzle along the beads and between them.
//!
//! The head lies wholly beyond the plane through its tip. So it meets nothing while that plane is clear of the print,
//! and it can always leave along its own axis.

use crate::blocks::{Blocks, written_angle};
use crate::built::{Built, Layer, Obstacles};
use crate::head::Head;
use crate::{FilamentOptions, SAME_AXIS, SAME_HEIGHT, axis_of};
use kerfline_sdk::geometry::Kinematics;
use kerfline_sdk::{Cut, Diagnostic, Point3, Result, Setup};

/// In millimetres above the first layer. The way from home is long, and no bed is flat enough to skim it.
const FIRST_LIFT: f64 = 2.0;
/// In millimetres above the finished print, so that the cooling nozzle does not mark it.
const FINAL_LIFT: f64 = 10.0;
/// Up to this many degrees and millimetres from one layer to the next, the head turns where it stands.
const SMALL_TURN: f64 = 3.0;
const SMALL_STEP: f64 = 2.0;
/// It is lifted by this many millimetres for that.
const SMALL_LIFT: f64 = 0.4;
/// The share of its lift by which the tip may stray between two blocks of a turn.
const STRAY_SHARE: f64 = 0.1;
/// No block of a turn is wider than this many degrees.
const WIDEST_BLOCK: f64 = 10.0;
/// An axis of length 1 that points down by no more than this is level.
const LEVEL_ROUNDING: f64 = 1e-5;

pub struct Nozzle<'a> {
    pub blocks: Blocks,
    setup: &'a Setup,
    options: &'a FilamentOptions,
    kinematics: Option<Kinematics>,
    head: Head,
    /// Kept only on a machine that tilts: level layers never rise above the latest.
    built: Built<'a>,
    /// On the work.
    tip: Point3,
    axis: Point3,
    angles: Vec<f64>,
    has_begun: bool,
}

impl<'a> Nozzle<'a> {
    pub fn leave_home(mut blocks: Blocks, setup: &'a Setup, options: &'a FilamentOptions, first_layer: f64) -> Self {
        let (kinematics, height) = (Kinematics::of(&setup.machine), first_layer + FIRST_LIFT);
        let angles = vec![0.0; kinematics.as_ref().map_or(0, |it| it.axes().len())];
        blocks.rise_to(height);
        if !angles.is_empty() {
            blocks.set_angles(&angles);
        }
        let (head, built, tip) = (Head::of(&setup.machine), Built::new(setup.kerf()), Point3::UP * height);
        Self { blocks, setup, options, kinematics, head, built, tip, axis: Point3::UP, angles, has_begun: false }
    }

    /// `cuts` lie in one plane.
    pub fn lay(&mut self, cuts: &'a [Cut]) -> Result<()> {
        let layer = self.kinematics.is_some().then(|| Layer::new(cuts));
        let obstacles = layer.as_ref().map(|it| self.built.obstacles(it, self.tip, &self.head)).unwrap_or_default();
        let (axis, start) = (axis_of(&cuts[0]).unit(), cuts[0].start);
        if axis.distance(self.axis) >= SAME_AXIS {
            let mut angles = self.angles_for(axis)?;
            self.blocks.retract(self.has_begun);
            // The shortest turn of an axis with no limits may lead through the table.
            if self.stations(&angles, [start; 2], f64::MAX).iter().any(|(.., axis)| axis.z < -LEVEL_ROUNDING) {
                self.turn_clear(Point3::UP, &self.angles_for(Point3::UP)?, self.tip);
                angles = self.angles_for(axis)?;
            }
            if !self.turn_on_the_spot(axis, &angles, start, &obstacles) {
                self.turn_clear(axis, &angles, start);
            }
        }
        for cut in cuts {
            self.go_to(cut, &obstacles);
            for step in &cut.moves {
                match step.extrusion > 0.0 {
                    true => self.blocks.bead(self.position(step.to), step.extrusion, step.feed),
                    // A step from one line of a fill to the next is too short for a retraction.
                    false => self.travel(step.to),
                }
            }
            (self.tip, self.has_begun) = (cut.end(), true);
        }
        layer.into_iter().for_each(|layer| self.built.add(layer));
        Ok(())
    }

    /// Ends level, above the print.
    pub fn leave_print(mut self) -> Blocks {
        self.blocks.retract(true);
        if self.angles.iter().any(|degrees| *degrees != 0.0) {
            self.turn_clear(Point3::UP, &vec![0.0; self.angles.len()], self.tip);
        }
        let top = if self.kinematics.is_some() { self.built.height_along(Point3::UP) } else { self.tip.z };
        let highest = self.setup.machine.travel.map_or(f64::MAX, |travel| travel.max.z);
        self.travel(self.tip.xy().with_z((top + FINAL_LIFT).min(highest).max(self.tip.z)));
        self.blocks
    }

    fn position(&self, tip: Point3) -> Point3 {
        self.kinematics.as_ref().map_or(tip, |kinematics| kinematics.position(tip, &self.angles))
    }

    fn travel(&mut self, to: Point3) {
        self.blocks.travel(self.position(to));
        self.tip = to;
    }

    /// Up, across and down to the cut's start, with the filament ready.
    fn go_to(&mut self, cut: &Cut, obstacles: &Obstacles) {
        if self.has_begun && self.tip.distance(cut.start) > self.options.retraction_travel {
            self.blocks.retract(true);
        }
        let axis = self.axis;
        for &to in cut.approach.iter().chain([&cut.start]) {
            let mut height = self.tip.dot(axis).max(to.dot(axis)).max(cut.start.dot(axis));
            if obstacles.block(self.tip, to) {
                self.blocks.retract(true);
                height = height.max(self.built.height_along(axis) + SMALL_LIFT);
            }
            if height > self.tip.dot(axis) + SAME_HEIGHT {
                self.travel(raised(self.tip, axis, height));
            }
            self.travel(raised(to, axis, height));
        }
        self.travel(cut.start);
        self.blocks.retract(false);
    }

    fn angles_for(&self, axis: Point3) -> Result<Vec<f64>> {
        let tilt = axis.angle_to(Point3::UP).to_degrees();
        let refuse = |limit: String, hint: &str| {
            let side = axis.xy().angle().to_degrees().rem_euclid(360.0);
            let cause =
                format!("a layer needs the nozzle tilted by {tilt:.1}°, towards {side:.0}° from X, and {limit}");
            Diagnostic::error("beyond-tilt", cause).hint(hint)
        };
        let Some(kinematics) = &self.kinematics else {
            let hint = "choose `tilt-filament`, or set `directions = \"one\"` in [stage.slice]";
            return Err(refuse(format!("`{}` has no rotary axes", self.setup.machine.name), hint));
        };
        let hint =
            "turn the model with `direction`, or set `directions = \"one\"` in [stage.slice] to print it on supports";
        if axis.z < -LEVEL_ROUNDING {
            return Err(refuse("beyond 90° the head would pass through the table's plane".into(), hint));
        }
        let angles = kinematics.angles(axis, &self.angles).ok_or_else(|| {
            refuse(format!("the rotary axes reach only {:.1}° on every side", kinematics.greatest_tilt_deg()), hint)
        })?;
        Ok(angles.into_iter().map(written_angle).collect())
    }

    /// The angles and the nozzle's axis at the end of each block of a turn, whose tip may stray by `stray`.
    fn stations(&self, to: &[f64], tips: [Point3; 2], stray: f64) -> Vec<(f64, Vec<f64>, Point3)> {
        let Some(kinematics) = &self.kinematics else { return Vec::new() };
        let degrees: f64 = std::iter::zip(&self.angles, to).map(|(from, to)| (to - from).abs()).sum();
        let levers = kinematics.axes().iter().flat_map(|axis| {
            tips.map(|tip| if axis.is_table { tip.distance(axis.pivot.origin) } else { axis.pivot.origin.length() })
        });
        // The machine moves on chords of the arcs that the tip should follow.
        let (lever, turn) = (levers.fold(0.0, f64::max), degrees.to_radians());
        let in_one_block = lever * turn * turn / 8.0 + turn * tips[0].distance(tips[1]) / 4.0;
        let count = (in_one_block / stray).sqrt().max(degrees / WIDEST_BLOCK).ceil().max(1.0);
        let station = |index: u32| {
            let share = f64::from(index) / count;
            let between = |(from, to): (&f64, &f64)| written_angle(from + (to - from) * share);
            let angles: Vec<f64> = std::iter::zip(&self.angles, to).map(between).collect();
            let axis = kinematics.tool_axis(&angles);
            (share, angles, axis)
        };
        (1..=count as u32).map(station).collect()
    }

    fn turn(&mut self, tip: Point3, angles: Vec<f64>) {
        (self.tip, self.angles) = (tip, angles);
        self.blocks.turn(self.position(tip), &self.angles);
    }

    /// From one wedge to the next: turns about the lifted tip. False, with nothing written, if that may not be safe.
    fn turn_on_the_spot(&mut self, axis: Point3, angles: &[f64], start: Point3, obstacles: &Obstacles) -> bool {
        let step = (start - self.tip).dot(axis);
        let tip = self.tip + self.axis * (step.max(0.0) + SMALL_LIFT);
        let stations = self.stations(angles, [tip; 2], STRAY_SHARE * SMALL_LIFT);
        let is_slight = |to: Point3| to.angle_to(self.axis).to_degrees() <= SMALL_TURN && tip.z >= self.head.depth(to);
        let is_safe =
            step.abs() <= SMALL_STEP && !obstacles.block(tip, tip) && stations.iter().all(|it| is_slight(it.2));
        if is_safe {
            self.travel(tip);
            stations.into_iter().for_each(|(_, angles, _)| self.turn(tip, angles));
            self.axis = axis;
        }
        is_safe
    }

    /// Lifts, and turns with the whole print beneath the tip's plane. It ends above `start`, or a little higher over
    /// the table.
    fn turn_clear(&mut self, axis: Point3, angles: &[f64], start: Point3) {
        let clearance = self.options.turn_clearance;
        let ends = [self.above_print(self.tip, self.axis), self.above_print(start + axis * clearance, axis)];
        self.travel(ends[0]);
        self.travel(self.clear(ends[0], self.axis));
        for (share, angles, axis) in self.stations(angles, ends, STRAY_SHARE * clearance) {
            self.turn(self.clear(ends[0].lerp(ends[1], share), axis), angles);
        }
        self.axis = axis;
    }

    fn above_print(&self, tip: Point3, axis: Point3) -> Point3 {
        raised(tip, axis, self.built.height_along(axis) + self.options.turn_clearance)
    }

    /// Above the print, with the head off the table.
    fn clear(&self, tip: Point3, axis: Point3) -> Point3 {
        raised(self.above_print(tip, axis), Point3::UP, self.head.depth(axis) + self.options.turn_clearance)
    }
}

/// Moved along `axis` until it is at least `height` along it.
fn raised(point: Point3, axis: Point3, height: f64) -> Point3 {
    point + axis * (height - point.dot(axis)).max(0.0)
}
