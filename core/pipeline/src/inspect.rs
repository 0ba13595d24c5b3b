//! Says what a file holds, as imported and before any repair.

use crate::config::Table;
use crate::job::{Input, importer_for};
use crate::run::{Contents, Runner, bounds_of, read_file};
use crate::{Catalogue, Finding, Monitor};
use kerfline_geometry::{Bounds, CurveExt};
use kerfline_model::extras::references;
use kerfline_model::{Body, Diagnostic, Drawing, Limits, Mesh, Motion, Part, Point3, Pose, Result, Setup, Tool, Units};
use serde::Serialize;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

/// The fields that do not apply to the file's kind are None.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Inspection {
    pub file: String,
    /// "drawing", "mesh", "surfaces", "parts" or "program".
    pub kind: &'static str,
    pub size_mm: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub length_mm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub layers: Option<Vec<LayerSummary>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub triangles: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub watertight: Option<bool>,
    /// For a mesh: its volume, which only a watertight one has.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volume_mm3: Option<Option<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blocks: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parts: Option<usize>,
    /// How many extras it holds, by the capability that each needs.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub extras: BTreeMap<&'static str, usize>,
    pub diagnostics: Vec<Finding>,
}

#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct LayerSummary {
    pub name: String,
    pub colour: Option<String>,
    pub curves: usize,
    pub length_mm: f64,
}

/// `unit` overrides the file's units, in millimetres. `overrides` set importer options, as in a job.
pub fn inspect(
    path: &Path,
    unit: Option<f64>,
    overrides: &[String],
    catalogue: &Catalogue,
    monitor: Arc<dyn Monitor>,
) -> Inspection {
    let name = path.display().to_string();
    let runner = Runner::new(Limits::default(), monitor);
    let read = || -> Result<Contents> {
        let settings = Table::parse("", "the command line", Path::new(""), overrides)?;
        settings.refuse_unknown(&["stage"])?;
        let importer = importer_for(path, &settings, catalogue)?;
        settings.section("stage")?.refuse_unknown(&[&importer.name])?;
        let setup = Setup { tools: vec![Tool::default()], tolerance: Setup::USUAL_TOLERANCE, ..Setup::default() };
        let input = Input { name: name.clone(), path: path.into(), importer, unit };
        runner.once(&input.importer, (), |(), plugin| read_file(&input, Units::Millimetres, &setup, plugin))
    };
    let mut inspection = match read() {
        Ok(Contents::Program(motion)) => of_motion(&motion),
        Ok(Contents::Parts(parts)) => {
            let mut inspection = of_parts(&parts);
            for extra in parts.iter().flat_map(references).flat_map(|reference| runner.extras.get(reference)) {
                *inspection.extras.entry(extra.capability().name()).or_default() += 1;
            }
            inspection
        }
        Err(error) => {
            runner.say(error);
            Inspection::default()
        }
    };
    inspection.diagnostics = runner.diagnostics().iter().map(|found: &Diagnostic| found.into()).collect();
    Inspection { file: name, ..inspection }
}

fn of_parts(parts: &[Part]) -> Inspection {
    match parts {
        [Part { body: Body::Drawing(drawing), .. }] => of_drawing(drawing),
        [Part { body: Body::Mesh(mesh), .. }] => of_mesh(mesh),
        [Part { body: Body::Surfaces(surfaces), .. }] => {
            let points = surfaces.iter().flat_map(|surface| &surface.rows).flat_map(|row| row.points.iter().copied());
            Inspection { kind: "surfaces", size_mm: size_of(points), ..Inspection::default() }
        }
        _ => {
            let size = Bounds::around(parts.iter().map(|part| bounds_of(part, Pose::default()))).size();
            Inspection {
                kind: "parts",
                size_mm: vec![size.x, size.y],
                parts: Some(parts.len()),
                ..Inspection::default()
            }
        }
    }
}

fn of_drawing(drawing: &Drawing) -> Inspection {
    let summary = |layer: &kerfline_model::Layer| LayerSummary {
        name: layer.name.clone(),
        colour: layer.colour.map(|colour| format!("#{colour:06x}")),
        ..LayerSummary::default()
    };
    let mut layers: Vec<LayerSummary> = drawing.layers.iter().map(summary).collect();
    for entity in &drawing.entities {
        let layer = &mut layers[entity.origin.layer as usize];
        layer.curves += 1;
        layer.length_mm += entity.curve.length();
    }
    layers.retain(|layer| layer.curves > 0);
    let size = Bounds::around(drawing.entities.iter().map(|entity| entity.curve.bounds())).size();
    let length_mm = Some(layers.iter().map(|layer| layer.length_mm).sum());
    Inspection {
        kind: "drawing",
        size_mm: vec![size.x, size.y],
        length_mm,
        layers: Some(layers),
        ..Inspection::default()
    }
}

fn of_mesh(mesh: &Mesh) -> Inspection {
    let points: Vec<Point3> = mesh.positions.as_chunks().0.iter().map(|&[x, y, z]| Point3::new(x, y, z)).collect();
    let triangles = mesh.triangles.as_chunks::<3>().0;
    let mut edges: Vec<(u32, u32)> =
        triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]).map(|(a, b)| (a.min(b), a.max(b))).collect();
    edges.sort_unstable();
    let watertight = !edges.is_empty() && edges.chunk_by(|a, b| a == b).all(|uses| uses.len() == 2);
    let volume = |corners: &[u32; 3]| {
        let [a, b, c] = corners.map(|corner| points[corner as usize] - points[0]);
        a.dot(b.cross(c)) / 6.0
    };
    Inspection {
        kind: "mesh",
        size_mm: size_of(points.iter().copied()),
        triangles: Some(triangles.len()),
        watertight: Some(watertight),
        volume_mm3: Some(watertight.then(|| triangles.iter().map(volume).sum())),
        ..Inspection::default()
    }
}

fn of_motion(motion: &Motion) -> Inspection {
    let known = motion.steps.iter().filter(|step| step.xy_known).map(|step| step.to);
    Inspection { kind: "program", size_mm: size_of(known), blocks: Some(motion.blocks), ..Inspection::default() }
}

fn size_of(points: impl Iterator<Item = Point3> + Clone) -> Vec<f64> {
    let span = |axis: fn(Point3) -> f64| {
        let values = points.clone().map(axis);
        values.clone().reduce(f64::max).zip(values.reduce(f64::min)).map_or(0.0, |(most, least)| most - least)
    };
    vec![span(|point| point.x), span(|point| point.y), span(|point| point.z)]
}
