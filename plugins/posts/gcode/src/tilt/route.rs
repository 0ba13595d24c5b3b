//! Chooses the angles along a cut, and divides its moves until the tool keeps to them between blocks.

use super::{Aim, MOST_MINUTES, Pose, Rig, greatest_turn, leans, lerp};
use kerfline_sdk::{Diagnostic, Point3, Result};

/// Three samples show a block's error only while it turns by no more than this many degrees.
const LARGEST_TURN: f64 = 30.0;
const SAMPLES: [f64; 3] = [0.25, 0.5, 0.75];
/// Angles that still differ much over this share of a move have jumped.
const JUMP_SHARE: f64 = 1e-7;
/// A lean that moves no mark by this share of the allowed error is left out, which spares a head the half turn that it
/// would make beside its pole.
const SNAP_SHARE: f64 = 0.25;
/// An axis without limits is wound back between cuts once it has turned this many degrees.
const MOST_WINDING: f64 = 3600.0;
/// A beam flatter than this does not meet the sheet's faces anywhere near its tip.
const LEAST_AXIS_Z: f64 = 0.01;

/// A straight move of the plan.
#[derive(Clone, Copy)]
pub struct Leg {
    /// The index of the cut's move that it stands for.
    pub step: usize,
    pub points: [Point3; 2],
    pub axes: [Point3; 2],
    pub feed: f64,
}

/// A part of a cut that the axes can follow without winding back.
pub struct Stretch {
    pub start: Pose,
    /// The end of each block, with the index of its leg.
    pub blocks: Vec<(usize, Pose)>,
    end: Progress,
}

/// A leg's index, and a share of it.
type Progress = (usize, f64);

/// A point of the plan, with exact angles for the axis there.
#[derive(Clone)]
struct Node {
    share: f64,
    pose: Pose,
}

impl Rig {
    /// As few stretches as the limits of the axes allow. The machine stands at `angles` before the first.
    pub fn route(&self, legs: &[Leg], angles: &[f64]) -> Result<Vec<Stretch>> {
        let is_wound = angles.iter().any(|angle| angle.abs() > MOST_WINDING);
        let mut angles = if is_wound { self.zeros() } else { angles.to_vec() };
        let (mut stretches, mut progress) = (Vec::new(), (0, 0.0));
        while progress.0 < legs.len() {
            let mut best: Option<Stretch> = None;
            for start in self.starts(legs, progress, &angles)? {
                let stretch = self.follow(legs, progress, start)?;
                let is_whole = stretch.end.0 == legs.len();
                best = best.filter(|best| best.end >= stretch.end).or(Some(stretch));
                if is_whole {
                    break;
                }
            }
            let Some(best) = best.filter(|best| best.end > progress) else {
                let error = Diagnostic::error("beyond-tilt", "the rotary axes cannot follow the tool's axis from here");
                let hint = "tilt the tool less, or correct the axes under [rotary] in the machine's profile";
                return Err(error.at(self.aimed(&legs[progress.0], progress.1).0.xy()).hint(hint));
            };
            (progress, angles) = (best.end, best.blocks.last().map_or(&best.start, |last| &last.1).angles.clone());
            stretches.push(best);
        }
        Ok(stretches)
    }

    /// The ways in which the axes can stand at `progress`, the nearest to `from` first.
    fn starts(&self, legs: &[Leg], (first, share): Progress, from: &[f64]) -> Result<Vec<Node>> {
        const HALF_TURN: f64 = 180.0;
        let mut seeds = vec![from.to_vec()];
        for (index, axis) in self.kinematics.axes().iter().enumerate() {
            let (least, most) = (axis.least_deg.unwrap_or(-HALF_TURN), axis.most_deg.unwrap_or(HALF_TURN));
            let with = |seed: &Vec<f64>, angle| [&seed[..index], &[angle], &seed[index + 1..]].concat();
            seeds.extend(seeds.clone().iter().flat_map(|seed| [least, most, 0.0].map(|angle| with(seed, angle))));
        }
        // An upright start may leave an axis free. It then waits where the first lean needs it.
        let later = legs[first..].iter().map(|leg| self.snapped(leg.axes[1])).find(leans);
        let later = later.filter(|_| !leans(&self.snapped(self.aimed(&legs[first], share).1)));
        let mut starts: Vec<Node> = Vec::new();
        for seed in seeds {
            let seed = later.and_then(|axis| self.kinematics.angles(axis, &seed)).unwrap_or(seed);
            let start = self.node(&legs[first], share, &seed)?;
            if starts.iter().all(|known| greatest_turn(&known.pose.angles, &start.pose.angles) > 1.0) {
                starts.push(start);
            }
        }
        Ok(starts)
    }

    /// Goes as far as the axes can without a jump.
    fn follow(&self, legs: &[Leg], (first, _): Progress, mut node: Node) -> Result<Stretch> {
        let written = |leg: &Leg, node: &Node| self.pose(self.aimed(leg, node.share).0, &node.pose.angles);
        let mut stretch = Stretch { start: written(&legs[first], &node), blocks: Vec::new(), end: (legs.len(), 0.0) };
        for (index, leg) in legs.iter().enumerate().skip(first) {
            while node.share < 1.0 {
                let Some(nodes) = self.advance(leg, &node)? else {
                    return Ok(Stretch { end: (index, node.share), ..stretch });
                };
                for next in nodes {
                    stretch.blocks.push((index, written(leg, &next)));
                    node = next;
                }
            }
            node.share = 0.0;
        }
        Ok(stretch)
    }

    /// The end of the next block, or those of a turn on the spot. None if the axes must wind back.
    fn advance(&self, leg: &Leg, from: &Node) -> Result<Option<Vec<Node>>> {
        /// The error falls with the square of a block's length. This much more spares most second tries.
        const MARGIN: f64 = 1.05;
        const MOST_SHRINKING: f64 = 8.0;
        let (rest, mut pieces) = (1.0 - from.share, 1.0);
        loop {
            let share = if pieces > 1.0 { from.share + rest / pieces } else { 1.0 };
            let next = self.node(leg, share, &from.pose.angles)?;
            let turn = greatest_turn(&from.pose.angles, &next.pose.angles);
            let shrinking = match turn {
                0.0 => 0.0,
                ..=LARGEST_TURN => (self.error(leg, from, &next) / self.allowed)
                    .sqrt()
                    .max(self.minutes(&from.pose, &next.pose, leg.feed) / MOST_MINUTES),
                _ => 2.0,
            };
            if shrinking <= 1.0 {
                return Ok(Some(vec![next]));
            }
            if rest / pieces < JUMP_SHARE {
                return Ok(self.spin(leg, from, &next));
            }
            pieces = (pieces * (shrinking * MARGIN).min(MOST_SHRINKING)).ceil();
        }
    }

    /// Gets over a jump of the angles by turning on the spot, as a head may at its pole. None if the tool would swing.
    fn spin(&self, leg: &Leg, from: &Node, to: &Node) -> Option<Vec<Node>> {
        const MOST_BLOCKS: u32 = 1 << 12;
        let point = self.aimed(leg, to.share).0;
        let node = |share: f64| {
            let angles = lerp(&from.pose.angles, &to.pose.angles, share);
            Node { share: to.share, pose: Pose { tip: self.tip(point, self.kinematics.tool_axis(&angles)), angles } }
        };
        let mut count = (greatest_turn(&from.pose.angles, &to.pose.angles) / LARGEST_TURN).ceil().max(1.0) as u32;
        while count <= MOST_BLOCKS {
            let mut nodes: Vec<Node> = (0..=count).map(|index| node(f64::from(index) / f64::from(count))).collect();
            if !nodes.iter().all(|node| self.error(leg, node, node) <= self.allowed) {
                return None;
            }
            if nodes.windows(2).all(|pair| self.error(leg, &pair[0], &pair[1]) <= self.allowed) {
                return Some(nodes.split_off(1));
            }
            count += count.div_ceil(2);
        }
        None
    }

    /// How far the tool strays from the plan in a block.
    fn error(&self, leg: &Leg, from: &Node, to: &Node) -> f64 {
        let at = |share: f64| {
            let (point, wanted) = self.aimed(leg, from.share + (to.share - from.share) * share);
            let (tip, axis) = self.between(&from.pose, &to.pose, share);
            let marks = std::iter::zip(self.marks(self.tip(point, wanted), wanted), self.marks(tip, axis));
            marks.map(|(wanted, real)| wanted.distance(real)).fold(0.0, f64::max)
        };
        SAMPLES.into_iter().map(at).fold(0.0, f64::max)
    }

    /// The plan's point and axis at a share of a leg. Both faces of a beam's cut move evenly.
    fn aimed(&self, leg: &Leg, share: f64) -> (Point3, Point3) {
        let [from, to] = match self.aim {
            Aim::Beam { .. } => leg.axes.map(|axis| axis / axis.z.max(LEAST_AXIS_Z)),
            Aim::Cutter { .. } => leg.axes,
        };
        (leg.points[0].lerp(leg.points[1], share), from.lerp(to, share).unit())
    }

    fn snapped(&self, axis: Point3) -> Point3 {
        if axis.distance(Point3::UP) * self.reach() < self.allowed * SNAP_SHARE { Point3::UP } else { axis }
    }

    fn node(&self, leg: &Leg, share: f64, near: &[f64]) -> Result<Node> {
        let (point, axis) = self.aimed(leg, share);
        let meets_sheet = matches!(self.aim, Aim::Cutter { .. }) || leg.axes.iter().all(|it| it.z > LEAST_AXIS_Z);
        let angles = self.kinematics.angles(self.snapped(axis), near).filter(|_| meets_sheet);
        let angles = angles.ok_or_else(|| self.beyond(point, axis))?;
        let tip = self.tip(point, self.kinematics.tool_axis(&angles));
        Ok(Node { share, pose: Pose { tip, angles } })
    }

    fn beyond(&self, point: Point3, axis: Point3) -> Diagnostic {
        let (lean, greatest) = (axis.angle_to(Point3::UP).to_degrees(), self.kinematics.greatest_tilt_deg());
        let cause = format!(
            "a cut leans the tool by {lean:.2}°, which the machine cannot do towards that side; it leans by \
             {greatest:.2}° towards every side"
        );
        let hint = "ask for less tilt, or correct the limits under [rotary] in the machine's profile";
        Diagnostic::error("beyond-tilt", cause).at(point.xy()).hint(hint)
    }
}
