//! Writes the cuts in which the tool leans. It turns only at the clearance, and stands upright for a probe.

use super::Writer;
use crate::blocks::Target;
use crate::tilt::{Leg, MOST_MINUTES, Pose, Rig, Stretch, at_height, leans};
use kerfline_dialect::Event;
use kerfline_sdk::geometry::{Segment, SplineExt};
use kerfline_sdk::{Cut, MoveShape, Point3, Result, Role};
use std::ops::Range;

/// While the axes turn between cuts, the tip keeps within this share of the clearance from a straight line.
const SWING_SHARE: f64 = 0.02;
/// A cutter that lies flatter than this is drawn back no further along its axis.
const FLATTEST_RETREAT: f64 = 0.5;

fn target(position: Point3) -> Target {
    [Some(position.x), Some(position.y), Some(position.z)]
}

fn named<'b>(rig: &'b Rig, angles: &[f64]) -> Vec<(&'b str, f64)> {
    std::iter::zip(rig.kinematics.axes(), angles).map(|(axis, &angle)| (axis.name.as_str(), angle)).collect()
}

impl Writer<'_> {
    fn clearance(&self) -> f64 {
        self.scope.clearance.unwrap_or(0.0)
    }

    /// Says where the rotary axes stand, which an earlier program may have left anywhere.
    pub(super) fn zero_rotary_axes(&mut self) {
        if let Some(rig) = self.rig.clone() {
            self.lift(0.0);
            self.blocks.rapid_turn([None; 3], &named(&rig, &rig.zeros()));
        }
    }

    /// Turns the rotary axes back to 0, where the last tilted cut has left the tool clear of the work.
    pub(super) fn stand_upright(&mut self) {
        if let Some((rig, pose)) = self.rig.clone().zip(self.pose.clone()) {
            self.swing(&rig, Pose { angles: rig.zeros(), ..pose });
            self.pose = None;
        }
    }

    /// Whether the tool may stay tilted on its way to a cut. Rapids round clamps are planned for an upright tool.
    pub(super) fn travels_tilted(&self, cut: &Cut) -> bool {
        let may_move = |event| self.scope.dialect.moves_in(event);
        let is_open = cut.approach.is_empty() && self.scope.sheet.stock.keep_out.is_empty();
        is_open && ![Event::TouchOff, Event::CutStart].into_iter().any(may_move)
    }

    pub(super) fn tilted(&mut self, rig: &Rig, cut: &Cut) -> Result<()> {
        let is_overburnt = self.has(Event::Overburn);
        let works = |index: &usize| match cut.moves[*index].role {
            _ if self.is_mill => true,
            Role::Tab | Role::Rapid => false,
            Role::Overburn => is_overburnt,
            _ => true,
        };
        let indices: Vec<usize> = (0..cut.moves.len()).collect();
        let runs: Vec<_> = indices.chunk_by(|a, b| works(a) == works(b)).map(|run| (works(&run[0]), run)).collect();
        for (works, run) in runs {
            if !works {
                // As in an upright cut, a rapid passes each of its points, and a tab is crossed directly.
                for step in run.iter().map(|&index| &cut.moves[index]).filter(|step| step.role == Role::Rapid) {
                    self.stand_upright();
                    self.travel(step.to);
                }
            } else if cut.moves[run[0]].role != Role::Overburn {
                self.tilted_run(rig, cut, run[0]..run[0] + run.len())?;
            }
        }
        Ok(())
    }

    fn tilted_run(&mut self, rig: &Rig, cut: &Cut, moves: Range<usize>) -> Result<()> {
        let legs = self.legs(cut, moves);
        let angles = self.pose.as_ref().map_or_else(|| rig.zeros(), |pose| pose.angles.clone());
        for (index, stretch) in rig.route(&legs, &angles)?.iter().enumerate() {
            self.rewindings.extend((index > 0).then(|| stretch.start.tip.xy()));
            if self.is_mill {
                self.plunge_tilted(rig, &stretch.start)
            } else {
                self.pierce_tilted(rig, &stretch.start)
            }
            let overburning = self.follow_tilted(rig, cut, &legs, stretch);
            self.withdraw(rig, overburning);
        }
        Ok(())
    }

    /// The moves as straight lines.
    fn legs(&self, cut: &Cut, moves: Range<usize>) -> Vec<Leg> {
        let (mut legs, allowed) = (Vec::new(), self.blocks.chord_tolerance);
        for step in moves {
            let (last, now) = (step.checked_sub(1), &cut.moves[step]);
            let from = last.map_or(cut.start, |last| cut.moves[last].to);
            let mut points = vec![from];
            match now.shape {
                MoveShape::Line => {}
                MoveShape::Spline(index) => points = cut.splines[index as usize].flattened(allowed),
                MoveShape::Arc(_) => {
                    let arc = Segment::of_move(from, now.to, now.shape);
                    let count = arc.chord_count(allowed);
                    let shares = (1..count).map(|index| index as f64 / count as f64);
                    points.extend(shares.map(|share| arc.point_at(share).with_z(from.lerp(now.to, share).z)));
                }
            }
            points.push(now.to);
            let [start, end] = [last.unwrap_or(0), step].map(|index| cut.tool_axes[index].unit());
            let axis = |index: usize| start.lerp(end, index as f64 / (points.len() - 1) as f64).unit();
            let feed = if now.role == Role::Rapid { f64::MAX } else { now.feed };
            legs.extend((1..points.len()).map(|to| Leg {
                step,
                points: [points[to - 1], points[to]],
                axes: [axis(to - 1), axis(to)],
                feed,
            }));
        }
        legs
    }

    /// Brings the tool to `above`, which is at least as high as the clearance.
    fn arrive(&mut self, rig: &Rig, above: Pose) {
        if !self.travels_tilted(self.scope.cut) {
            self.stand_upright();
        }
        if self.pose.is_none() {
            self.travel(above.tip);
            self.pose = Some(Pose { tip: above.tip, angles: rig.zeros() });
        }
        self.swing(rig, above);
    }

    fn pierce_tilted(&mut self, rig: &Rig, start: &Pose) {
        let (axis, tool) = (rig.kinematics.tool_axis(&start.angles), self.scope.tool);
        let at = |z: f64| Pose { tip: at_height(start.tip, axis, z), ..start.clone() };
        self.scope.point = at(0.0).tip.xy();
        if self.scope.dialect.moves_in(Event::TouchOff) {
            self.stand_upright();
            self.travel(at(0.0).tip);
        }
        self.event(Event::TouchOff);
        let pierce = at(self.scope.pierce_height());
        self.arrive(rig, Pose { tip: pierce.tip.xy().with_z(self.clearance().max(pierce.tip.z)), ..start.clone() });
        self.swing(rig, pierce);
        self.event(Event::Pierce);
        self.feed_to(rig, start, if tool.plunge_feed > 0.0 { tool.plunge_feed } else { tool.feed });
        self.event(Event::Pierced);
    }

    /// The point on a cutter's axis at which it has come up to the level `z`.
    fn retreat(rig: &Rig, pose: &Pose, z: f64) -> Pose {
        let axis = rig.kinematics.tool_axis(&pose.angles);
        Pose { tip: pose.tip + axis * ((z - pose.tip.z).max(0.0) / axis.z.max(FLATTEST_RETREAT)), ..pose.clone() }
    }

    fn plunge_tilted(&mut self, rig: &Rig, start: &Pose) {
        let outside = Self::retreat(rig, start, self.clearance());
        self.arrive(rig, Pose { tip: outside.tip.xy().with_z(self.clearance().max(outside.tip.z)), ..start.clone() });
        self.swing(rig, outside);
        self.feed_to(rig, start, self.scope.tool.plunge_feed);
    }

    /// True if the stretch ends in an overburn.
    fn follow_tilted(&mut self, rig: &Rig, cut: &Cut, legs: &[Leg], stretch: &Stretch) -> bool {
        let mut overburning = false;
        for blocks in stretch.blocks.chunk_by(|a, b| legs[a.0].step == legs[b.0].step) {
            let (first, end) = (&legs[blocks[0].0], &blocks[blocks.len() - 1].1);
            let step = &cut.moves[first.step];
            if step.role == Role::Overburn && !self.is_mill && !std::mem::replace(&mut overburning, true) {
                self.event(Event::Overburn);
            }
            // With all axes at 0 the machine's coordinates are the work's, so an arc stays an arc.
            let is_plain = |pose: &Pose| pose.angles.iter().all(|&angle| angle == 0.0);
            let stays_plain = self.pose.iter().chain(blocks.iter().map(|it| &it.1)).all(is_plain)
                && !leans(&cut.tool_axes[first.step]);
            if matches!(step.shape, MoveShape::Arc(_)) && step.role != Role::Rapid && stays_plain {
                self.follow(self.scope.cut, first.points[0], step, step.feed);
                self.pose = Some(end.clone());
            } else if step.role == Role::Rapid {
                blocks.iter().for_each(|(_, pose)| self.swing(rig, pose.clone()));
            } else {
                blocks.iter().for_each(|(_, pose)| self.feed_to(rig, pose, step.feed));
            }
        }
        overburning
    }

    /// Ends the cut, and lifts the tool as it leans.
    fn withdraw(&mut self, rig: &Rig, overburning: bool) {
        let Some(mut pose) = self.pose.clone() else { return };
        if self.is_mill {
            pose = Self::retreat(rig, &pose, self.clearance());
            self.swing(rig, pose.clone());
        } else {
            self.scope.point = at_height(pose.tip, rig.kinematics.tool_axis(&pose.angles), 0.0).xy();
            self.event(Event::CutEnd);
            if overburning {
                self.event(Event::OverburnEnd);
            }
        }
        pose.tip.z = pose.tip.z.max(self.clearance());
        self.swing(rig, pose);
    }

    /// A rapid along which the tip keeps to a straight line.
    fn swing(&mut self, rig: &Rig, to: Pose) {
        let from = self.pose.replace(to.clone()).unwrap_or_else(|| to.clone());
        let slack = (self.clearance() * SWING_SHARE).max(self.blocks.chord_tolerance);
        for pose in rig.swing(&from, &to, slack) {
            self.blocks.rapid_turn(target(rig.position(&pose)), &named(rig, &pose.angles));
        }
    }

    fn feed_to(&mut self, rig: &Rig, to: &Pose, feed: f64) {
        let position = target(rig.position(to));
        let from = self.pose.replace(to.clone()).unwrap_or_else(|| to.clone());
        let minutes = rig.minutes(&from, to, feed);
        // A straight move between two turns is timed too, so that the feed's mode does not change at every block.
        if from.angles != to.angles || self.blocks.is_timing() && minutes > 0.0 && minutes <= MOST_MINUTES {
            self.blocks.timed_turn(position, &named(rig, &to.angles), minutes);
        } else {
            self.blocks.line(position, feed);
        }
    }
}
