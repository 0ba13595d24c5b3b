//! `report.json`: what a run did, and where every part lies.

use kerfline_model::{Diagnostic, Value};
use kerfline_verify::{Claim, Standing};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

pub(crate) const REPORT_FILE: &str = "report.json";
pub(crate) const REPORT_FORMAT: u32 = 1;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Report {
    pub format: u32,
    /// Every program was read back and proved against the drawings.
    pub verified: bool,
    /// What "verified" covers: each property at its weakest over the sheets. It is empty if the run failed.
    pub proof: ProofEntry,
    pub machine: String,
    pub stages: Vec<StageEntry>,
    pub sheets: Vec<SheetEntry>,
    pub unplaced: Vec<UnplacedEntry>,
    pub diagnostics: Vec<Finding>,
    /// In a job that slices.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub layers: Vec<LayerEntry>,
    /// Of the unfolded parts that are placed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub bends: Vec<BendEntry>,
    /// What the layers of the job's drawings were taken for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub drawing_layers: Vec<LayerReading>,
    /// Every file of this run but the report. The next run into the same folder moves them to a subfolder.
    pub files: Vec<String>,
    /// The digest of each of `files`, once they are published. One that has changed since is no longer the run's.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub sha256: BTreeMap<String, String>,
}

/// Each list holds properties by name, with what was proved or assumed of it, or why it was not checked.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ProofEntry {
    pub proved: BTreeMap<String, String>,
    pub assumed: BTreeMap<String, String>,
    pub unchecked: BTreeMap<String, String>,
}

impl ProofEntry {
    pub(crate) fn of(claims: &[Claim]) -> Self {
        let list = |standing| {
            let claims = claims.iter().filter(|claim| claim.standing == standing);
            claims.map(|claim| (claim.property.into(), claim.detail.clone())).collect()
        };
        Self { proved: list(Standing::Proved), assumed: list(Standing::Assumed), unchecked: list(Standing::Unchecked) }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct StageEntry {
    pub name: String,
    pub plugin: String,
    pub version: String,
    /// The plugin's file, or "standard".
    pub source: String,
    pub runtime: String,
    pub seconds: f64,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub figures: BTreeMap<String, serde_json::Value>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SheetEntry {
    /// None if the job failed, so that no program was written.
    pub program: Option<String>,
    pub preview: String,
    /// Which `[[sheet]]` entry it is taken from, counted from 0.
    pub stock: u32,
    pub size_mm: [f64; 2],
    /// Where its parts ask for one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub thickness_mm: Option<f64>,
    /// From the sheet's left edge to the far edge of the last part.
    pub used_length_mm: f64,
    pub cut_mm: f64,
    pub rapid_mm: f64,
    pub pierces: u32,
    pub blocks: u32,
    pub machine_seconds: f64,
    /// The length of filament that a print takes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub filament_mm: Option<f64>,
    pub placements: Vec<PlacementEntry>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub surface: Option<SurfaceEntry>,
}

/// The curves of one layer and colour that were taken for one thing.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LayerReading {
    pub file: String,
    pub name: String,
    /// As "#rrggbb".
    pub colour: Option<String>,
    /// As a layer rule gives it.
    pub operation: String,
    pub reason: String,
    /// "text" or "picture", where it holds those and not the drawing's own curves.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub holds: Option<String>,
    pub curves: usize,
    pub length_mm: f64,
}

/// One slice of a model. Heights count from the model's bottom.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LayerEntry {
    /// Which of the job's part entries, counted from 0.
    pub entry: u32,
    pub bottom_mm: f64,
    pub top_mm: f64,
    /// With sloped edges, the mean over its height.
    pub area_mm2: f64,
    /// The piece of a model that is built in several directions, counted from 0. Heights run on from piece to piece.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub piece: Option<u32>,
    /// The direction in which such a layer is built, in the model's coordinates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub axis: Option<[f64; 3]>,
    /// What the slicing stage says of it.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub figures: BTreeMap<String, serde_json::Value>,
}

/// One bend of an unfolded part.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct BendEntry {
    pub file: String,
    /// As in the part's placements.
    pub entry: u32,
    pub index: u32,
    /// As on the job sheet: counted from 1 in each part.
    pub number: u32,
    /// How far the flange turns from flat.
    pub angle_deg: f64,
    /// "up" if the flange rises towards the tool, or else "down". A placement that is `mirrored` by the nester swaps them.
    pub direction: String,
    /// The inner one.
    pub radius_mm: f64,
    pub length_mm: f64,
    /// The ends of its centre line, in the coordinates that the part's placements take on to the sheet.
    pub line_mm: [[f64; 2]; 2],
}

/// What the simulation of a sheet of models found.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SurfaceEntry {
    pub picture: String,
    pub deepest_gouge_mm: f64,
    pub highest_cusp_mm: f64,
    /// Of the surface, within the finishing stage's cusp and the tolerance. None if no stage aims at a cusp.
    pub share_within_cusp: Option<f64>,
    pub unreachable_mm2: f64,
    pub deepest_unreachable_mm: f64,
    /// The spacing of the simulation.
    pub grid_mm: f64,
}

/// The drawing's coordinates are scaled, mirrored (x becomes −x), turned about the origin, then moved.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct PlacementEntry {
    pub file: String,
    /// Which of the job's part entries, counted from 0.
    pub entry: u32,
    /// Which of the file's parts, counted from 0.
    pub index: u32,
    /// What the file calls the part.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    pub rotation_deg: f64,
    pub x_mm: f64,
    pub y_mm: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub z_mm: Option<f64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub mirrored: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scale: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct UnplacedEntry {
    pub file: String,
    pub entry: u32,
    pub index: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    pub quantity: u32,
}

/// A diagnostic as JSON gives it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Finding {
    pub severity: String,
    pub code: String,
    pub message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hint: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub layer: Option<String>,
    /// Counted from 1, as in the programs' names.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub point_mm: Option<[f64; 2]>,
}

impl From<&Diagnostic> for Finding {
    fn from(diagnostic: &Diagnostic) -> Self {
        let Diagnostic { severity, code, message, hint, place } = diagnostic.clone();
        Self {
            severity: severity.to_string(),
            code,
            message,
            hint,
            file: place.file,
            line: place.line,
            layer: place.layer,
            sheet: place.sheet.map(|sheet| sheet.saturating_add(1)),
            point_mm: place.point.map(|point| [point.x, point.y]),
        }
    }
}

/// An option's or figure's value as plain JSON.
pub fn json_value(value: &Value) -> serde_json::Value {
    match value.clone() {
        Value::Flag(flag) => flag.into(),
        Value::Integer(whole) => whole.into(),
        Value::Number(number) => number.into(),
        Value::Text(text) => text.into(),
        Value::Numbers(numbers) => numbers.into(),
        Value::Texts(texts) => texts.into(),
    }
}
