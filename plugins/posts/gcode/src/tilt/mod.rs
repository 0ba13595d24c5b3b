//! Turns a leaning tool's plan into positions of a machine with rotary axes.

mod route;

pub use route::{Leg, Stretch};

use crate::blocks::Blocks;
use crate::number::Format;
use kerfline_sdk::geometry::Kinematics;
use kerfline_sdk::{Cut, Point3, Process, Setup, SheetLayout, keys};

/// A longer block would leave its inverse-time feed too few digits.
pub const MOST_MINUTES: f64 = 1.0;
/// An axis that leans by less than this many radians is upright.
const UPRIGHT: f64 = 1e-9;
/// In degrees a minute, for a machine that gives none.
const USUAL_ROTARY_FEED: f64 = 3600.0;
/// How many millimetres of a cutter are held to the tolerance, if the job does not give its length.
const USUAL_CUTTER_LENGTH: f64 = 25.0;
/// However thin the sheet, a beam's axis is held to the tolerance over this many millimetres.
const LEAST_DEPTH: f64 = 1.0;

pub fn leans(axis: &Point3) -> bool {
    axis.z <= 0.0 || axis.xy().length() > UPRIGHT * axis.z
}

pub fn is_tilted(cut: &Cut) -> bool {
    cut.tool_axes.iter().any(leans)
}

/// A tool's tip on the work, with the angles of the machine's rotary axes.
#[derive(Clone, Debug, PartialEq)]
pub struct Pose {
    pub tip: Point3,
    pub angles: Vec<f64>,
}

/// What the plan's points stand for.
#[derive(Clone, Copy)]
enum Aim {
    /// Where a beam's axis meets the top of the sheet. Its tip is `height` above that.
    Beam { height: f64, thickness: f64 },
    /// A cutter's tip.
    Cutter { length: f64 },
}

/// A machine with rotary axes, as the program can command it.
#[derive(Clone)]
pub struct Rig {
    pub kinematics: Kinematics,
    aim: Aim,
    length: Format,
    angle: Format,
    /// How far the tool may stray from the plan between two blocks.
    allowed: f64,
    rotary_feed: f64,
    rapid_feed: f64,
}

impl Rig {
    /// None if the machine has no rotary axes.
    pub fn of(setup: &Setup, sheet: &SheetLayout, tool: usize, blocks: &Blocks) -> Option<Self> {
        let (machine, tool) = (&setup.machine, setup.tools.get(tool)?);
        let thickness = sheet.stock.thickness.or(setup.thickness).unwrap_or(0.0);
        Some(Self {
            kinematics: Kinematics::of(machine)?,
            aim: match machine.process {
                Process::Mill => Aim::Cutter { length: tool.length.unwrap_or(USUAL_CUTTER_LENGTH) },
                _ => Aim::Beam { height: tool.cut_height, thickness },
            },
            length: blocks.length,
            angle: blocks.angle,
            allowed: blocks.chord_tolerance,
            rotary_feed: keys::ROTARY_FEED.get(machine).unwrap_or(USUAL_ROTARY_FEED),
            rapid_feed: if machine.rapid_feed > 0.0 { machine.rapid_feed } else { f64::MAX },
        })
    }

    pub fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.kinematics.axes().len()]
    }

    /// The machine's X, Y and Z, as they are written.
    pub fn position(&self, pose: &Pose) -> Point3 {
        self.length.round_point(self.kinematics.position(pose.tip, &pose.angles))
    }

    /// The tool at a point of the plan, with the nearest angles that can be written and are within the limits.
    pub fn pose(&self, point: Point3, angles: &[f64]) -> Pose {
        let written = std::iter::zip(self.kinematics.axes(), angles).map(|(axis, &angle)| {
            let rounded = self.angle.round(angle);
            let is_over = axis.most_deg.is_some_and(|most| rounded > most);
            let is_under = axis.least_deg.is_some_and(|least| rounded < least);
            self.angle.value(self.angle.ticks(angle) + i64::from(is_under) - i64::from(is_over))
        });
        let angles: Vec<f64> = written.collect();
        Pose { tip: self.tip(point, self.kinematics.tool_axis(&angles)), angles }
    }

    fn tip(&self, point: Point3, axis: Point3) -> Point3 {
        match self.aim {
            Aim::Beam { height, .. } => at_height(point, axis, height),
            Aim::Cutter { .. } => point,
        }
    }

    /// The points of the tool that must follow the plan. A feed is the speed of the faster of the first two.
    fn marks(&self, tip: Point3, axis: Point3) -> [Point3; 3] {
        match self.aim {
            Aim::Beam { thickness, .. } => [at_height(tip, axis, 0.0), at_height(tip, axis, -thickness), tip],
            Aim::Cutter { length } => [tip, tip, tip + axis * length],
        }
    }

    /// How far the marks reach from a point of the plan.
    fn reach(&self) -> f64 {
        match self.aim {
            Aim::Beam { height, thickness } => thickness.max(height).max(LEAST_DEPTH),
            Aim::Cutter { length } => length,
        }
    }

    /// How long a block takes at this feed, or as fast as the axes can go if that is slower.
    pub fn minutes(&self, from: &Pose, to: &Pose, feed: f64) -> f64 {
        // The words are rounded, which changes the length of a short block.
        let [start, end] = [from, to].map(|pose| {
            let tip = self.kinematics.tip(self.position(pose), &pose.angles);
            self.marks(tip, self.kinematics.tool_axis(&pose.angles))
        });
        let cutting = start[0].distance(end[0]).max(start[1].distance(end[1])) / feed;
        let sliding = self.position(from).distance(self.position(to)) / self.rapid_feed;
        cutting.max(sliding).max(greatest_turn(&from.angles, &to.angles) / self.rotary_feed)
    }

    /// The ends of the blocks that take the tip along a straight line, to within `slack`, while the axes turn.
    pub fn swing(&self, from: &Pose, to: &Pose, slack: f64) -> Vec<Pose> {
        /// A whole number of turns must not look like none.
        const SAMPLES: [f64; 4] = [0.13, 0.37, 0.5, 0.79];
        const MOST_BLOCKS: u32 = 1 << 14;
        let pose = |share: f64| Pose {
            tip: from.tip.lerp(to.tip, share),
            angles: lerp(&from.angles, &to.angles, share).into_iter().map(|it| self.angle.round(it)).collect(),
        };
        let holds = |a: &Pose, b: &Pose| {
            SAMPLES.iter().all(|&share| self.between(a, b, share).0.distance(a.tip.lerp(b.tip, share)) <= slack)
        };
        let mut count = 1;
        loop {
            let poses: Vec<Pose> = (0..=count).map(|index| pose(f64::from(index) / f64::from(count))).collect();
            if count >= MOST_BLOCKS || poses.windows(2).all(|pair| holds(&pair[0], &pair[1])) {
                return poses.into_iter().skip(1).collect();
            }
            count += count.div_ceil(2);
        }
    }

    /// The tip and the axis at a share of a block, in which each of the machine's axes moves evenly.
    fn between(&self, from: &Pose, to: &Pose, share: f64) -> (Point3, Point3) {
        let [start, end] = [from, to].map(|pose| self.kinematics.position(pose.tip, &pose.angles));
        let angles = lerp(&from.angles, &to.angles, share);
        (self.kinematics.tip(start.lerp(end, share), &angles), self.kinematics.tool_axis(&angles))
    }
}

/// Where the line through `point` along `axis` meets the level `z`.
pub fn at_height(point: Point3, axis: Point3, z: f64) -> Point3 {
    point + axis * ((z - point.z) / axis.z)
}

fn lerp(from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
    std::iter::zip(from, to).map(|(from, to)| from + (to - from) * share).collect()
}

fn greatest_turn(from: &[f64], to: &[f64]) -> f64 {
    std::iter::zip(from, to).map(|(from, to)| (to - from).abs()).fold(0.0, f64::max)
}
