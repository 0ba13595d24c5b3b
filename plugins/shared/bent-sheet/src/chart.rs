//! Maps the material of one flange or bend into the blank.

use crate::form::{Cylinder, Form};
use crate::patch::Patch;
use kerfline_sdk::{Point, Point3};
use std::f64::consts::{PI, TAU};

/// A bend of no radius still takes this many millimetres a radian where the k-factor is 0, so that it has an area.
const LEAST_NEUTRAL_RADIUS: f64 = 1e-3;

/// A point of the solid, its place in the blank, and the directions that the blank's axes have there.
#[derive(Clone, Copy)]
pub struct Anchor {
    pub point: Point3,
    pub flat: Point,
    pub x: Point3,
    pub y: Point3,
}

#[derive(Clone, Copy)]
pub struct Chart {
    pub form: Form,
    /// The face belongs to the skin that the viewer of the blank sees.
    pub is_top: bool,
    anchor: Anchor,
    pub roll: Option<Roll>,
}

/// How a bend rolls out.
#[derive(Clone, Copy)]
pub struct Roll {
    pub round: Cylinder,
    pub inner_radius: f64,
    /// The radius whose length the blank keeps.
    pub neutral_radius: f64,
    /// The directions in the blank of the axis, and of a turn about it.
    pub along: Point,
    pub across: Point,
    /// The spoke through the face's middle. Angles count from it, so they never wrap round within the face.
    middle: Point3,
}

impl Roll {
    fn angle(&self, point: Point3) -> f64 {
        angle_about(&self.round, self.middle, point)
    }
}

impl Chart {
    /// None for a cylinder that goes all the way round.
    pub fn new(patch: &Patch, form: Form, is_top: bool, anchor: Anchor, thickness: f64, k_factor: f64) -> Option<Self> {
        let up = form.normal(anchor.point) * if is_top { 1.0 } else { -1.0 };
        let x = (anchor.x - up * anchor.x.dot(up)).unit();
        let anchor = Anchor { x, y: up.cross(x), ..anchor };
        let Some(round) = form.cylinder() else { return Some(Self { form, is_top, anchor, roll: None }) };
        let flat = |direction: Point3| Point::new(direction.dot(anchor.x), direction.dot(anchor.y)).unit();
        let inner_radius = if round.sense > 0.0 { (round.radius - thickness).max(0.0) } else { round.radius };
        let roll = Roll {
            round,
            inner_radius,
            neutral_radius: (inner_radius + k_factor * thickness).max(LEAST_NEUTRAL_RADIUS),
            along: flat(round.axis),
            across: flat(round.axis.cross(round.spoke(anchor.point))),
            middle: middle_spoke(patch, &round)?,
        };
        Some(Self { form, is_top, anchor, roll: Some(roll) })
    }

    pub fn flat(&self, point: Point3) -> Point {
        let (anchor, offset) = (self.anchor, point - self.anchor.point);
        let Some(roll) = self.roll else { return anchor.flat + Point::new(offset.dot(anchor.x), offset.dot(anchor.y)) };
        let turn = roll.angle(point) - roll.angle(anchor.point);
        anchor.flat + roll.along * offset.dot(roll.round.axis) + roll.across * (turn * roll.neutral_radius)
    }

    pub fn anchor_at(&self, point: Point3) -> Anchor {
        let moved = Anchor { point, flat: self.flat(point), ..self.anchor };
        let Some(Roll { round, along, across, .. }) = self.roll else { return moved };
        let turning = round.axis.cross(round.spoke(point)).unit();
        Anchor { x: round.axis * along.x + turning * across.x, y: round.axis * along.y + turning * across.y, ..moved }
    }

    /// The direction that points at the viewer of the blank.
    pub fn up(&self, point: Point3) -> Point3 {
        self.form.normal(point) * if self.is_top { 1.0 } else { -1.0 }
    }

    /// Whether a bend is hollow towards the viewer.
    pub fn rises(&self) -> bool {
        self.roll.is_some_and(|roll| (roll.round.sense < 0.0) == self.is_top)
    }
}

fn angle_about(round: &Cylinder, from: Point3, point: Point3) -> f64 {
    let spoke = round.spoke(point);
    from.cross(spoke).dot(round.axis).atan2(from.dot(spoke))
}

/// It lies opposite the widest angle that the face's edges leave free.
fn middle_spoke(patch: &Patch, round: &Cylinder) -> Option<Point3> {
    /// A narrower opening, in radians, is rounding.
    const LEAST_OPENING: f64 = 1e-6;
    let zero = round.spoke(patch.samples.first()?.point).unit();
    let mut spans = Vec::new();
    for pair in patch.borders.iter().flat_map(|border| border.stations.windows(2)) {
        let from = angle_about(round, zero, pair[0].point);
        let turn = angle_about(round, round.spoke(pair[0].point), pair[1].point);
        spans.push(((from + turn.min(0.0)).rem_euclid(TAU), turn.abs()));
    }
    spans.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut reached = spans.iter().map(|(from, turn)| from + turn).max_by(f64::total_cmp)? - TAU;
    let (mut widest, mut middle) = (LEAST_OPENING, None);
    for (from, turn) in spans {
        if from - reached > widest {
            (widest, middle) = (from - reached, Some(from.midpoint(reached) + PI));
        }
        reached = reached.max(from + turn);
    }
    middle.map(|angle| zero * angle.cos() + round.axis.cross(zero) * angle.sin())
}
