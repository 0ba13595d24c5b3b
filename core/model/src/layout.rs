//! Stock, and where the parts lie on it.

use crate::{Attribute, Part, Point, Polyline, Region, keys};
use serde::{Deserialize, Serialize};

/// Mirror (x becomes −x), then turn about the origin, then move.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pose {
    pub mirrored: bool,
    /// Counter-clockwise.
    pub rotation_deg: f64,
    pub offset: Point,
    pub z: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Placement {
    /// An index into the parts.
    pub part: u32,
    pub pose: Pose,
    /// Fixed by the user: a nester must return it unchanged.
    pub pinned: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Margins {
    pub left: f64,
    pub bottom: f64,
    pub right: f64,
    pub top: f64,
}

/// A kind of sheet that the shop has. Its lower left corner is the program's origin.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Stock {
    pub size: Point,
    /// A remnant's shape within `size`. Parts keep the largest margin from its edges.
    pub shape: Option<Region>,
    /// From the sheet's edges to finished parts; never less than half the kerf.
    pub margins: Margins,
    /// Closed, counter-clockwise areas that neither parts nor the tool may touch.
    pub keep_out: Vec<Polyline>,
    /// None: as many as needed.
    pub quantity: Option<u32>,
    /// Of one sheet. None: its area stands in.
    pub cost: Option<f64>,
    pub thickness: Option<f64>,
    /// Where the tool stands before the first cut. None: at the first part.
    pub start: Option<Point>,
    pub attributes: Vec<Attribute>,
}

impl Stock {
    /// Each keep-out area, with how far it stands above the material if the job says so.
    pub fn keep_out_heights(&self) -> impl Iterator<Item = (&Polyline, Option<f64>)> {
        let heights = keys::KEEP_OUT_HEIGHTS.read(self).ok().flatten().unwrap_or_default();
        let height = move |index: usize| heights.get(index).copied().filter(|height| *height >= 0.0);
        self.keep_out.iter().enumerate().map(move |(index, area)| (area, height(index)))
    }
}

/// One sheet in use.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Sheet {
    /// An index into the setup's stock.
    pub stock: u32,
    pub placements: Vec<Placement>,
}

/// Each part once, and the sheets that hold its copies.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    pub parts: Vec<Part>,
    pub sheets: Vec<Sheet>,
}

/// One sheet with all that is needed to cut it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SheetLayout {
    /// Which sheet of the job, counted from 0.
    pub index: u32,
    pub stock: Stock,
    /// Only the parts that lie on this sheet.
    pub parts: Vec<Part>,
    pub placements: Vec<Placement>,
}
