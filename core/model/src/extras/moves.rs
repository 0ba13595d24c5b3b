//! What belongs to single moves of a cut, or to single steps of a program that is read back.

use super::Axis;
use crate::Point3;
use serde::{Deserialize, Serialize};

/// Takes the place of a cut's `power`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MovePowers {
    /// One for each move, from 0 to 1 of the machine's full power.
    pub powers: Vec<f64>,
}

impl MovePowers {
    pub fn new(powers: Vec<f64>) -> Self {
        Self { powers }
    }
}

/// A straight move, divided into pixels of equal length.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScanLine {
    /// An index into the cut's moves, or the motion's steps.
    pub index: u32,
    /// One for each pixel, in the direction of travel. See [`ScanLines::power`].
    pub levels: Vec<u8>,
}

impl ScanLine {
    pub fn new(index: u32, levels: Vec<u8>) -> Self {
        Self { index, levels }
    }
}

/// A photograph's passes, at one byte for each pixel. The path itself stays in the moves, so that it can be ordered,
/// drawn and held against the travel like any other. A cut's moves that have no line, such as overscan, are dark.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScanLines {
    /// In the order of their moves.
    pub lines: Vec<ScanLine>,
    /// The powers of levels 1 and 255, from 0 to 1 of the machine's full power.
    pub least_power: f64,
    pub most_power: f64,
}

impl ScanLines {
    pub fn new(lines: Vec<ScanLine>, least_power: f64, most_power: f64) -> Self {
        Self { lines, least_power, most_power }
    }

    /// Level 0 is dark, and the others rise evenly from the least power to the most.
    pub fn power(&self, level: u8) -> f64 {
        let share = |above_first: u8| f64::from(above_first) / f64::from(u8::MAX - 1);
        level.checked_sub(1).map_or(0.0, |it| self.least_power + (self.most_power - self.least_power) * share(it))
    }
}

/// The tool's axis in a program that is read back. A planned cut has its own `tool_axes`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ToolAxes {
    /// At the end of each step: from the tip up the tool, of length 1, in the sheet's coordinates.
    pub axes: Vec<Point3>,
}

impl ToolAxes {
    pub fn new(axes: Vec<Point3>) -> Self {
        Self { axes }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RotaryAxis {
    /// As the program calls it.
    pub name: String,
    /// What it turns about, by the right-hand rule, while all rotary axes stand at 0. For a table it is in the sheet's
    /// coordinates, and for a head it counts from the tool's tip.
    pub pivot: Axis,
    /// It turns the work, and not the tool.
    pub is_table: bool,
    pub least_deg: Option<f64>,
    pub most_deg: Option<f64>,
}

impl RotaryAxis {
    pub fn new(name: impl Into<String>, pivot: Axis, is_table: bool) -> Self {
        Self { name: name.into(), pivot, is_table, least_deg: None, most_deg: None }
    }
}

/// How a program turns the machine's rotary axes. They move evenly within a step, and the step's `to` is the tool's
/// tip on the work.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RotaryMotion {
    /// An axis carries the later ones on its own side, head or table.
    pub axes: Vec<RotaryAxis>,
    /// For the end of each step in turn, the angle of each axis.
    pub angles_deg: Vec<f64>,
}

impl RotaryMotion {
    pub fn new(axes: Vec<RotaryAxis>, angles_deg: Vec<f64>) -> Self {
        Self { axes, angles_deg }
    }
}
