//! What a layer can ask for beyond the operation, depth and tool of interface 1.0.

use super::Capability;
use crate::Attribute;
use serde::{Deserialize, Serialize};

/// The layer's own `operation` is then `Suppress`, so that a strategy which does not know this one leaves it alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum LayerOperation {
    /// Its closed curves are filled with parallel lines.
    Fill,
    /// A V-cutter follows the medial axis of its closed curves.
    VCarve,
    Chamfer,
    /// The top of the material is skimmed within its closed curves.
    Facing,
    SpotDrill,
}

impl LayerOperation {
    pub fn capability(self) -> Capability {
        match self {
            Self::Fill => Capability::Fill,
            Self::VCarve => Capability::VCarve,
            Self::Chamfer => Capability::Chamfer,
            Self::Facing => Capability::Facing,
            Self::SpotDrill => Capability::SpotDrill,
        }
    }
}

/// Where the tool runs beside a closed curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ToolSide {
    On,
    Inside,
    Outside,
}

/// The settings of one layer. A field that is None leaves the choice to the tool or the strategy.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LayerSettings {
    /// An index into the drawing's or the part's layers.
    pub layer: u32,
    pub operation: Option<LayerOperation>,
    /// From 0 to 1 of the machine's full power.
    pub power: Option<f64>,
    pub feed: Option<f64>,
    pub plunge_feed: Option<f64>,
    pub spindle_speed: Option<f64>,
    pub passes: Option<u32>,
    pub air: Option<bool>,
    pub step_down: Option<f64>,
    pub side: Option<ToolSide>,
    /// A mill climbs; false is conventional milling.
    pub climb: Option<bool>,
    pub dog_bones: Option<bool>,
    /// Material that stays on the wall. Below 0, more is taken, for a looser fit.
    pub allowance: Option<f64>,
    /// Between the lines of a fill or a picture, or the passes of a facing.
    pub interval: Option<f64>,
    /// Of those lines, counter-clockwise from the drawing's X.
    pub angle_deg: Option<f64>,
    /// How far its edges lean from upright. Above 0, the part is wider at the bottom.
    pub bevel_deg: Option<f64>,
    /// A finer tool that takes what the layer's own leaves: an index into the setup's tools.
    pub rest_tool: Option<u32>,
    pub attributes: Vec<Attribute>,
}

impl LayerSettings {
    pub fn new(layer: u32) -> Self {
        Self { layer, ..Self::default() }
    }
}
