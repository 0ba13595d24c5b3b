//! The machine, tools and stock: what every stage may need to know about the job.

use crate::{Attribute, Box3, Stock};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Process {
    #[default]
    Laser,
    Plasma,
    Oxyfuel,
    Waterjet,
    Knife,
    /// Routers and mills: the tool is engaged by its depth, not by being switched on.
    Mill,
    Filament,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Units {
    #[default]
    Millimetres,
    Inches,
}

impl Units {
    /// Millimetres in one unit.
    pub fn millimetres(self) -> f64 {
        match self {
            Self::Millimetres => 1.0,
            Self::Inches => 25.4,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Machine {
    pub name: String,
    pub process: Process,
    /// The units that programs are written in.
    pub units: Units,
    /// In program coordinates. An axis with no limit runs from `f64::MIN` to `f64::MAX`.
    pub travel: Option<Box3>,
    pub rapid_feed: f64,
    /// Millimetres a second squared.
    pub acceleration: f64,
    /// How far the controller lets a corner be rounded, which sets its cornering speed.
    pub junction_deviation: f64,
    /// The height of sideways rapids above the material. None: the machine has no Z axis.
    pub clearance: Option<f64>,
    /// The thickness of the board under the material.
    pub spoilboard: f64,
    pub attributes: Vec<Attribute>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum ToolShape {
    /// A beam, arc, jet or blade, which cuts through wherever it is on.
    #[default]
    Beam,
    Flat,
    Ball,
    Bull,
    Drill,
    Vee,
    Nozzle,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tool {
    /// The number that the controller knows it by.
    pub number: u32,
    pub name: String,
    pub shape: ToolShape,
    /// The kerf, or the cutter's or nozzle's diameter.
    pub diameter: f64,
    pub corner_radius: f64,
    /// The included angle of a drill's or V-cutter's tip.
    pub tip_angle_deg: f64,
    /// How deep it can reach.
    pub length: Option<f64>,
    pub feed: f64,
    pub plunge_feed: f64,
    /// Revolutions a minute.
    pub spindle_speed: f64,
    /// From 0 to 1 of the machine's full power.
    pub power: f64,
    pub pierce_height: f64,
    pub pierce_delay: f64,
    pub cut_height: f64,
    /// The usual length of a lead-in.
    pub lead: f64,
    /// The depth of one pass. None: all in one.
    pub step_down: Option<f64>,
    /// How often a beam runs over each cut; at least 1.
    pub passes: u32,
    /// Air assist or coolant.
    pub air: bool,
    pub attributes: Vec<Attribute>,
}

impl Tool {
    /// A drill or V-cutter, which cannot cut an upright wall sideways.
    pub fn is_pointed(&self) -> bool {
        matches!(self.shape, ToolShape::Drill | ToolShape::Vee)
    }

    /// How far above its tip it has its full diameter.
    pub fn tip_length(&self) -> f64 {
        match self.is_pointed() && self.tip_angle_deg > 0.0 {
            true => self.diameter / 2.0 / (self.tip_angle_deg.to_radians() / 2.0).tan(),
            false => self.corner_radius,
        }
    }
}

/// Z is 0 at the top of the material and rises away from it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    pub machine: Machine,
    /// Never empty. The first is the one that cuts outlines.
    pub tools: Vec<Tool>,
    pub stock: Vec<Stock>,
    pub material: String,
    pub thickness: Option<f64>,
    /// How far the finished edge may lie from the drawing. Each stage should use a fraction of it.
    pub tolerance: f64,
    /// Scrap that leads and loops need beside a part, beyond the kerf.
    pub room: f64,
    /// Parts may share cuts.
    pub common_line: bool,
    pub attributes: Vec<Attribute>,
}

impl Setup {
    /// The tolerance of a job that gives none.
    pub const USUAL_TOLERANCE: f64 = 0.02;

    /// The width of the cut round a part.
    pub fn kerf(&self) -> f64 {
        self.tools.first().map_or(0.0, |tool| tool.diameter)
    }

    /// A distance between parts that leaves room for two kerfs and a lead.
    pub fn default_spacing(&self) -> f64 {
        2.0 * self.kerf() + self.room
    }
}
