//! Says what a file holds, as imported and before any repair.

mod artwork;
mod model;

use crate::config::Table;
use crate::fonts::Fonts;
use crate::job::{Input, archive, importer_for};
use crate::run::{Contents, Runner, apply_rules, bounds_of, read_file, rehearse};
use crate::{Catalogue, Finding, Job, LayerReading, Monitor, Unwatched};
use kerfline_geometry::{Bounds, CurveExt};
use kerfline_model::extras::{Extra, references};
use kerfline_model::{
    Body, Diagnostic, Drawing, Layer, Limits, Motion, Part, Point3, Pose, Result, Setup, Severity, Tool, Units,
};
use serde::Serialize;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

/// The fields that do not apply to the file's kind are None.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Inspection {
    pub file: String,
    /// "drawing", "mesh", "surfaces", "parts", "program" or "archive".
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
    /// For a model: its volume, which only a watertight one has. Where it has solids, this is their sum.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volume_mm3: Option<Option<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub area_mm2: Option<f64>,
    /// For a model with exact faces: its closed bodies, with each copy counted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solids: Option<usize>,
    /// How far its mesh may lie from those faces.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mesh_tolerance_mm: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub bodies: Vec<BodySummary>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sections: Vec<SectionSummary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blocks: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parts: Option<usize>,
    /// How many extras it holds, by the capability that each needs.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub extras: BTreeMap<&'static str, usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub pictures: Vec<PictureSummary>,
    /// The drawings that a job would take from an archive.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub members: Vec<Inspection>,
    pub diagnostics: Vec<Finding>,
}

#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct LayerSummary {
    pub name: String,
    pub colour: Option<String>,
    /// "text" or "picture", where it holds those. Their curves do not count in the drawing's length.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub holds: Option<String>,
    pub curves: usize,
    pub length_mm: f64,
    /// What a job would do with the curves, and why. None where no machine is given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub operation: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct PictureSummary {
    /// Its width and height, as are the next.
    pub pixels: [u32; 2],
    pub size_mm: [f64; 2],
}

/// One distinct body of a model. Its measures are those of all its copies together.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct BodySummary {
    pub name: String,
    pub count: usize,
    pub faces: usize,
    /// None if it is not closed.
    pub volume_mm3: Option<f64>,
    pub area_mm2: f64,
}

/// What a level plane cuts from a model.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct SectionSummary {
    pub z_mm: f64,
    /// Where bodies overlap, it counts once. None if the contours enclose nothing.
    pub area_mm2: Option<f64>,
    /// Of the contours. None where those of a mesh do not close.
    pub length_mm: Option<f64>,
}

/// Joining more curves than this into parts would take longer than reading them, so only rules are shown for them.
const MOST_REHEARSED: usize = 20_000;

/// `unit` overrides the file's units, in millimetres. `overrides` set importer options, as in a job.
pub fn inspect(
    path: &Path,
    unit: Option<f64>,
    overrides: &[String],
    catalogue: &Catalogue,
    monitor: Arc<dyn Monitor>,
) -> Inspection {
    let settings = Table::parse("", "the command line", Path::new(""), overrides);
    let only_importer = |settings: Table| {
        settings.refuse_unknown(&["stage"])?;
        if !archive::is_archive(path, catalogue) {
            settings.section("stage")?.refuse_unknown(&[&importer_for(path, &settings, catalogue)?.name])?;
        }
        Ok((settings, None))
    };
    of_file(path, unit, &[], settings.and_then(only_importer), catalogue, monitor)
}

/// As [`inspect`], with what a job for `machine` would take a drawing's layers for. `overrides` set any key of that job.
pub fn inspect_for(
    machine: &str,
    path: &Path,
    unit: Option<f64>,
    overrides: &[String],
    catalogue: &Catalogue,
    monitor: Arc<dyn Monitor>,
) -> Inspection {
    inspect_sections(machine, path, unit, overrides, &[], catalogue, monitor)
}

/// As [`inspect_for`], with a model's sections at these `heights`, in millimetres in the file's coordinates.
pub fn inspect_sections(
    machine: &str,
    path: &Path,
    unit: Option<f64>,
    overrides: &[String],
    heights: &[f64],
    catalogue: &Catalogue,
    monitor: Arc<dyn Monitor>,
) -> Inspection {
    let (text, name, folder) = (format!("machine = {}", toml::Value::from(machine)), "the command line", Path::new(""));
    let job = Job::read(&text, name, folder, overrides, catalogue, false);
    let settings = job.and_then(|job| Ok((Table::parse(&text, name, folder, overrides)?, Some(job))));
    of_file(path, unit, heights, settings, catalogue, monitor)
}

fn of_file(
    path: &Path,
    unit: Option<f64>,
    heights: &[f64],
    settings: Result<(Table, Option<Job>)>,
    catalogue: &Catalogue,
    monitor: Arc<dyn Monitor>,
) -> Inspection {
    let job = settings.as_ref().ok().and_then(|(_, job)| job.as_ref());
    let mut fonts = job.map_or_else(|| Fonts::new(catalogue, true, []), |job| job.fonts.clone());
    fonts.add_folder(path.parent().unwrap_or(Path::new("")).into());
    let (name, runner) = (path.display().to_string(), Runner::new(Limits::default(), monitor).with_fonts(&fonts));
    let found = settings.and_then(|(settings, job)| {
        if !archive::is_archive(path, catalogue) {
            let importer = importer_for(path, &settings, catalogue)?;
            let input = Input { name: name.clone(), path: path.into(), importer, unit, bytes: None };
            return of_input(&input, heights, job.as_ref(), &runner);
        }
        let (inputs, remark) = archive::members(&name, path, None, &settings, catalogue)?;
        runner.say(remark);
        let members =
            inputs.into_iter().map(|input| of_input(&Input { unit, ..input }, heights, job.as_ref(), &runner));
        Ok(Inspection { kind: "archive", members: members.collect::<Result<_>>()?, ..Inspection::default() })
    });
    let inspection = found.map_err(|error| runner.say(error)).unwrap_or_default();
    Inspection { file: name, diagnostics: runner.diagnostics().iter().map(Finding::from).collect(), ..inspection }
}

fn of_input(input: &Input, heights: &[f64], job: Option<&Job>, runner: &Runner) -> Result<Inspection> {
    let setup = Setup { tools: vec![Tool::default()], tolerance: Setup::USUAL_TOLERANCE, ..Setup::default() };
    let units = job.map_or(Units::Millimetres, |job| job.units);
    let parts = match runner.once(&input.importer, (), |(), plugin| read_file(input, units, &setup, plugin))? {
        Contents::Program(_) if !heights.is_empty() => return Err(no_sections(input)),
        Contents::Program(motion) => return Ok(of_motion(&motion)),
        Contents::Parts(parts) => parts,
    };
    let extras: Vec<_> = parts.iter().flat_map(references).flat_map(|reference| runner.extras.get(reference)).collect();
    let found = match &parts[..] {
        [Part { body: Body::Mesh(mesh), .. }] => {
            let solids =
                extras.iter().filter_map(|it| if let Extra::Solid(solid) = &**it { Some(solid) } else { None });
            model::of_model(mesh, &solids.collect::<Vec<_>>(), heights).map_err(|error| error.in_file(&input.name))?
        }
        _ if heights.is_empty() => of_parts(&parts),
        _ => return Err(no_sections(input)),
    };
    let mut inspection = Inspection { file: input.name.clone(), ..found };
    for extra in &extras {
        *inspection.extras.entry(extra.capability().name()).or_default() += 1;
    }
    artwork::add(&mut inspection, &extras);
    if let (Some(job), Some(layers)) = (job, &mut inspection.layers) {
        *layers = read_layers(parts, layers.iter().map(|layer| layer.curves).sum(), job, runner)?;
    }
    Ok(inspection)
}

fn no_sections(input: &Input) -> Diagnostic {
    let error = Diagnostic::error("bad-value", "only a model has sections, and this file holds none");
    error.in_file(&input.name).hint("leave out `--section`")
}

/// A drawing that a job would refuse can still be inspected, so only a doubt about its size is passed on.
fn read_layers(mut parts: Vec<Part>, curves: usize, job: &Job, runner: &Runner) -> Result<Vec<LayerSummary>> {
    let rehearsal =
        Runner::new(job.limits, Arc::new(Unwatched)).with_extras(runner.extras.clone()).with_fonts(&runner.fonts);
    apply_rules(&mut parts, job, &rehearsal)?;
    if curves <= MOST_REHEARSED {
        rehearse(parts, job, &rehearsal);
    } else {
        let note = Diagnostic::note(
            "layers",
            "the drawing is large, so only layer rules are shown, and not what its signs mean",
        );
        runner.say(note.hint("a job's report and job sheet show both"));
    }
    let passed_on =
        rehearsal.diagnostics().into_iter().filter(|it| matches!(&*it.code, "implausible-size" | "unused-layer-rule"));
    passed_on.for_each(|doubt| runner.say(Diagnostic { severity: Severity::Warning, ..doubt }));
    let summary = |LayerReading { name, colour, holds, curves, length_mm, operation, reason, .. }| LayerSummary {
        name,
        colour,
        holds,
        curves,
        length_mm,
        operation: Some(operation),
        reason: Some(reason),
    };
    Ok(rehearsal.readings().into_iter().map(summary).collect())
}

fn of_parts(parts: &[Part]) -> Inspection {
    match parts {
        [Part { body: Body::Drawing(drawing), .. }] => of_drawing(drawing),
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
    let (mut layers, mut places) = (Vec::<LayerSummary>::new(), BTreeMap::new());
    let place = |layer: &Layer| {
        *places.entry((layer.name.clone(), layer.colour)).or_insert_with(|| {
            let colour = layer.colour.map(|colour| format!("#{colour:06x}"));
            layers.push(LayerSummary { name: layer.name.clone(), colour, ..LayerSummary::default() });
            layers.len() - 1
        })
    };
    let places: Vec<usize> = drawing.layers.iter().map(place).collect();
    let is_twin = crate::twins::among(drawing);
    let is_hatch = crate::twins::having(drawing, &["hatch"]);
    // Hatches mostly repeat other curves, so they count only where there are none.
    let mut totals = [(Bounds::EMPTY, 0.0); 2];
    for entity in drawing.entities.iter().filter(|entity| !is_twin[entity.origin.layer as usize]) {
        let (total, length) = (&mut totals[usize::from(is_hatch[entity.origin.layer as usize])], entity.curve.length());
        *total = (total.0.joined(entity.curve.bounds()), total.1 + length);
        let layer = &mut layers[places[entity.origin.layer as usize]];
        layer.curves += 1;
        layer.length_mm += length;
    }
    layers.retain(|layer| layer.curves > 0);
    let (bounds, length) = totals[usize::from(totals[0].0.is_empty())];
    let (size, length_mm) = (bounds.size(), Some(length));
    Inspection {
        kind: "drawing",
        size_mm: vec![size.x, size.y],
        length_mm,
        layers: Some(layers),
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
