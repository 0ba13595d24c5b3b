//! From files to parts: the importers, and what the job's entries and layer rules change.

use super::fitting::fitted;
use super::readings::Readings;
use super::reshape::{reshape, reshaped};
use super::runner::{Caller, Runner};
use super::{extras, labels, texts};
use crate::Job;
use crate::config::read_bytes;
use crate::job::{Input, PartEntry, Stage};
use kerfline_geometry::{CurveExt, PolylineExt};
use kerfline_model::extras::Capability;
use kerfline_model::{
    Attribute, Body, Demand, Diagnostic, Entity, File, Imported, Kind, Motion, Operation, Part, Request, Response,
    Result, Setup, Source, Units, keys,
};

/// What an importer found in a file.
pub(crate) enum Contents {
    Parts(Vec<Part>),
    Program(Motion),
}

pub(crate) fn read_file(input: &Input, default_units: Units, setup: &Setup, importer: &Caller) -> Result<Contents> {
    let file =
        File { name: input.name.clone(), bytes: input.bytes.clone().map_or_else(|| read_bytes(&input.path), Ok)? };
    let whole = |body| vec![Part::new(&input.name, body)];
    let mut parts =
        match importer.import(input, setup, Request::Import(Source { file, unit: input.unit, default_units }))? {
            Response::Imported(Imported::Motion(motion)) => return Ok(Contents::Program(motion)),
            Response::Imported(Imported::Drawing(drawing)) => whole(Body::Drawing(drawing)),
            Response::Imported(Imported::Mesh(mesh)) => whole(Body::Mesh(mesh)),
            Response::Imported(Imported::Surfaces(surfaces)) => whole(Body::Surfaces(surfaces)),
            Response::Shapes(shapes) => shapes.parts,
            _ => return Err(importer.wrong_kind()),
        };
    parts.iter_mut().for_each(extras::move_to_part);
    Ok(Contents::Parts(parts))
}

fn parts_of(input: &Input, job: &Job, importer: &Caller) -> Result<Vec<Part>> {
    match read_file(input, job.units, &job.setup, importer)? {
        Contents::Parts(parts) => Ok(parts),
        Contents::Program(_) => {
            let error = Diagnostic::error("not-a-part", "this is a machine program, not a drawing or a model");
            Err(error.in_file(&input.name).hint("check a program with `kerfline verify`"))
        }
    }
}

/// The shape alone, of a file that is not itself to be made: a remnant or a boundary.
pub(crate) fn body_of(input: &Input, job: &Job, importer: &Caller) -> Result<Body> {
    match <[Part; 1]>::try_from(parts_of(input, job, importer)?) {
        Ok([Part { body: Body::Drawing(mut drawing), .. }]) => {
            crate::twins::remove(&mut drawing);
            Ok(Body::Drawing(drawing))
        }
        Ok([part]) => Ok(part.body),
        Err(parts) => {
            let cause = format!("one shape is needed here, and this file holds {} parts", parts.len());
            Err(Diagnostic::error("bad-value", cause)
                .in_file(&input.name)
                .hint("export the shape to a file of its own"))
        }
    }
}

/// The parts of all the job's entries, in their order.
pub(super) fn parts(job: &Job, runner: &Runner) -> Result<Vec<Part>> {
    let (of_text, mut waiting): (Vec<(u32, &PartEntry)>, _) = (0..).zip(&job.parts).partition(|it| it.1.is_text);
    let mut parts: Vec<Part> = of_text.into_iter().map(|(number, entry)| texts::blank(number, entry)).collect();
    while let Some(importer) = waiting.first().map(|(_, entry)| &entry.input.importer) {
        let (batch, rest) = waiting.into_iter().partition(|(_, entry)| entry.input.importer.name == importer.name);
        waiting = rest;
        let files = runner.each(importer, batch, |(number, entry), importer| of_entry(number, entry, job, importer))?;
        parts.extend(files.into_iter().flatten());
    }
    parts.sort_by_key(|part| part.entry);
    super::size::check(job, &parts)?;
    for part in &mut parts {
        part.attributes.extend(boundary(part, job, runner)?);
        if let (Body::Drawing(drawing), true) = (&mut part.body, job.parts[part.entry as usize].is_scaled) {
            keys::UNIT.remove(drawing);
        }
    }
    let mut parts = parts.into_iter().map(|part| fitted(part, job, runner)).collect::<Result<Vec<_>>>()?;
    texts::add_to_drawings(&mut parts, job, runner)?;
    apply_rules(&mut parts, job, runner)?;
    Ok(parts)
}

/// Applies the layer rules to the drawings among `parts`, and keeps the record of what they said.
pub(crate) fn apply_rules(parts: &mut [Part], job: &Job, runner: &Runner) -> Result<()> {
    for part in parts.iter_mut() {
        let (rulings, notes) = extras::apply_layer_rules(part, &job.layer_rules, &runner.extras)?;
        runner.say_all(notes)?;
        let of_file = extras::take_bevels(part, job, &runner.extras)?;
        let Body::Drawing(drawing) = &mut part.body else { continue };
        let bevels = [job.layer_rules.bevels(drawing), of_file].concat();
        runner.keep_readings(Readings::new(part.entry, &part.file, drawing, &rulings));
        let is_ignored = |layer: u32| rulings[layer as usize].as_ref().is_some_and(|it| it.operation == "ignore");
        // A stage that knows no fills would take these for curves to cut.
        let knows_fills =
            super::shapes::for_drawings(job).next().is_none_or(|it| it.plugin.understands(Capability::Fill));
        let is_area = crate::twins::having(drawing, if knows_fills { &[] } else { &["hatch", "paint"] });
        let is_lost = |layer: u32| is_area[layer as usize] && rulings[layer as usize].is_none();
        let is_hatch = |layer: u32| is_lost(layer) && drawing.layers[layer as usize].operation == Operation::Cut;
        if let Some(hatch) = drawing.entities.iter().find(|entity| is_hatch(entity.origin.layer)) {
            let cause = "solid hatches are left out, since the stage that takes the drawing knows no fills";
            let warning =
                Diagnostic::warning("skipped-hatch", cause).hint("to fill them, start `pipeline` with one that does");
            runner.say(warning.in_file(&part.file).on_line(hatch.origin.line));
        }
        drawing.entities.retain(|entity| !is_ignored(entity.origin.layer) && !is_lost(entity.origin.layer));
        if job.stages.of_kind(Kind::ShapeProcessor).any(Stage::scales) {
            keys::UNIT.remove(drawing);
        }
        if bevels.as_chunks().0.iter().any(|[_, degrees]: &[f64; 2]| *degrees != 0.0) {
            keys::BEVELS.set(part, bevels);
        }
    }
    let drawings: Vec<_> = parts
        .iter()
        .filter_map(|part| if let Body::Drawing(drawing) = &part.body { Some(drawing) } else { None })
        .collect();
    let stages = job.stages.of_kind(Kind::ShapeProcessor).filter(|_| parts.iter().any(super::shapes::is_model));
    let of_texts = job.parts.iter().flat_map(|entry| &entry.texts).map(|text| text.layer.as_str());
    let made = stages.chain(labels::stages(job)).flat_map(Stage::made_layers).chain(of_texts);
    runner.say_all(job.layer_rules.unused(&drawings, &Vec::from_iter(made)))
}

fn of_entry(number: u32, entry: &PartEntry, job: &Job, importer: &Caller) -> Result<Vec<Part>> {
    let adopt = |(index, part): (u32, Part)| {
        let demand = Demand {
            quantity: entry.demand.quantity.saturating_mul(part.demand.quantity),
            thickness: entry.demand.thickness.or(part.demand.thickness.map(|thickness| thickness * entry.scale)),
            ..entry.demand.clone()
        };
        let (file, body) = (entry.input.name.clone(), entry.edited(part.body)?);
        let part = Part { file, entry: number, index, demand, body, attributes: part.attributes };
        let reshaping = entry.reshaping(&part);
        reshape(part, reshaping, importer.extras())
    };
    let parts = parts_of(&entry.input, job, importer)?;
    // An importer judges a model's size without knowing of the job's `scale`.
    if entry.is_scaled {
        importer.withdraw("implausible-size");
    }
    if entry.size != [None; 2] {
        importer.withdraw("assumed-size");
    }
    (0..).zip(parts).filter(|(_, part)| part.demand.quantity > 0).map(adopt).collect()
}

/// The curves of the entry's `boundary`, as attributes of its model.
fn boundary(part: &Part, job: &Job, runner: &Runner) -> Result<Vec<Attribute>> {
    /// The share of the job's tolerance by which chords may stray from the curves.
    const CHORD_SHARE: f64 = 0.05;
    let entry = &job.parts[part.entry as usize];
    let Some(input) = &entry.boundary else { return Ok(Vec::new()) };
    let body = reshaped(
        runner.once(&input.importer, (), |(), importer| body_of(input, job, importer))?,
        entry.reshaping(part),
    );
    let (Body::Mesh(_), Body::Drawing(drawing)) = (&part.body, body) else {
        let error = Diagnostic::error("bad-value", "a `boundary` is a drawing, and only a model can have one");
        return Err(error.in_file(&input.name).hint("take the key out of this [[part]]"));
    };
    let error = job.setup.tolerance * CHORD_SHARE;
    let attribute = |entity: &Entity| {
        let path = entity.curve.to_polyline(error);
        let mut points = path.flattened(error);
        points.extend(points.first().copied().filter(|_| path.closed));
        keys::BOUNDARY.attribute(points)
    };
    // An empty drawing must not read as no boundary at all.
    Ok(drawing.entities.iter().map(attribute).chain([keys::BOUNDARY.attribute(Vec::new())]).collect())
}
