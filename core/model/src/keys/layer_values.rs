//! The types that the keys of tilted and layered work hold.

use super::KeyValue;
use super::values::{groups, whole};
use crate::extras::{Axis, Frame, RotaryAxis};
use crate::{Point, Point3, Value};

impl KeyValue for Point {
    const HOLDS: &'static str = "two numbers: x and y";

    fn from_value(value: &Value) -> Option<Self> {
        let &[[x, y]] = groups(value)? else { return None };
        Some(Self::new(x, y))
    }

    fn into_value(self) -> Value {
        vec![self.x, self.y].into()
    }
}

impl KeyValue for Frame {
    const HOLDS: &'static str = "twelve numbers: the origin, and three axes of length 1 that are square to each other";

    fn from_value(value: &Value) -> Option<Self> {
        let [origin, x, y, z] = <[[f64; 3]; 4]>::try_from(groups(value)?).ok()?.map(|[x, y, z]| Point3::new(x, y, z));
        let is_rigid = [(x, y), (y, z), (z, x)].iter().all(|(a, b)| is_unit(*a) && a.dot(*b).abs() < ROUNDING);
        is_rigid.then_some(Self { origin, x, y, z })
    }

    fn into_value(self) -> Value {
        Value::Numbers([self.origin, self.x, self.y, self.z].iter().flat_map(|it| [it.x, it.y, it.z]).collect())
    }
}

/// By how much a direction's length may miss 1.
const ROUNDING: f64 = 1e-6;

fn is_unit(direction: Point3) -> bool {
    (direction.length() - 1.0).abs() < ROUNDING
}

const LETTERS: [&str; 3] = ["A", "B", "C"];

impl KeyValue for Vec<RotaryAxis> {
    const HOLDS: &'static str = "numbers in tens: 0, 1 or 2 for A, B or C, 1 for a table or 0 for a head, a point of \
        the pivot, its direction, and the least and the most degrees, or the least and greatest number for no limit";

    fn from_value(value: &Value) -> Option<Self> {
        let axis = |&[letter, is_table, x, y, z, i, j, k, least, most]: &[f64; 10]| {
            let pivot = Axis { origin: Point3::new(x, y, z), direction: Point3::new(i, j, k) };
            let mut axis = RotaryAxis::new(*LETTERS.get(whole(letter)? as usize)?, pivot, is_table != 0.0);
            (axis.least_deg, axis.most_deg) = ((least > f64::MIN).then_some(least), (most < f64::MAX).then_some(most));
            (is_unit(pivot.direction) && least <= most).then_some(axis)
        };
        groups(value)?.iter().map(axis).collect()
    }

    fn into_value(self) -> Value {
        let numbers = |it: &RotaryAxis| {
            let (Point3 { x, y, z }, along) = (it.pivot.origin, it.pivot.direction);
            // Another name gives a number that is not read back.
            let letter = LETTERS.iter().position(|name| *name == it.name).unwrap_or(LETTERS.len()) as f64;
            let (least, most) = (it.least_deg.unwrap_or(f64::MIN), it.most_deg.unwrap_or(f64::MAX));
            [letter, f64::from(it.is_table), x, y, z, along.x, along.y, along.z, least, most]
        };
        Value::Numbers(self.iter().flat_map(numbers).collect())
    }
}

/// A straight line of a leaning edge, by where it meets the two faces of the sheet.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ruling {
    pub top: Point,
    pub bottom: Point,
}

/// A closed edge that a straight line sweeps, with the material on its left.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RuledEdge {
    /// The one of the part's boundaries that stands for it: 0 is the outline, and the holes follow. None: a hole that
    /// leans so far that nothing upright passes through it.
    pub boundary: Option<u32>,
    /// At least three. Both ends move evenly from each to the next, and from the last to the first. One end may stand still.
    pub rulings: Vec<Ruling>,
}

/// Stands where a boundary would be.
const NO_BOUNDARY: f64 = -1.0;

impl KeyValue for RuledEdge {
    const HOLDS: &'static str = "numbers: 0 for the outline, a hole's number from 1, or -1 for a hole that is not listed; \
        then for each of three or more straight lines its x and y at the top and at the bottom";

    fn from_value(value: &Value) -> Option<Self> {
        let (&boundary, numbers) = groups::<1>(value)?.as_flattened().split_first()?;
        let boundary = if boundary == NO_BOUNDARY { None } else { Some(whole(boundary)?) };
        let (lines @ [_, _, _, ..], []) = numbers.as_chunks() else { return None };
        let ruling = |&[x, y, u, v]: &[f64; 4]| Ruling { top: Point::new(x, y), bottom: Point::new(u, v) };
        Some(Self { boundary, rulings: lines.iter().map(ruling).collect() })
    }

    fn into_value(self) -> Value {
        let lines = self.rulings.iter().flat_map(|it| [it.top.x, it.top.y, it.bottom.x, it.bottom.y]);
        Value::Numbers([self.boundary.map_or(NO_BOUNDARY, f64::from)].into_iter().chain(lines).collect())
    }
}

/// What a printer's bead is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bead {
    #[default]
    Model,
    /// Part of the model that runs through the air.
    Bridge,
    /// Holds the model up, and is broken off.
    Support,
    /// A priming line, a skirt or a brim, on the bed beside the model.
    FirstLayerAid,
}

const BEADS: [(Bead, &str); 4] =
    [(Bead::Model, "model"), (Bead::Bridge, "bridge"), (Bead::Support, "support"), (Bead::FirstLayerAid, "aid")];

impl KeyValue for Bead {
    const HOLDS: &'static str = "one of the texts `model`, `bridge`, `support` and `aid`";

    fn from_value(value: &Value) -> Option<Self> {
        BEADS.iter().find(|(_, name)| value.as_text() == Some(name)).map(|it| it.0)
    }

    fn into_value(self) -> Value {
        BEADS[self as usize].1.into()
    }
}
