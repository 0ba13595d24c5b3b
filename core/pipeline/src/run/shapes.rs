//! From what was imported to parts and stock: the shape processors.

use super::import::{self, body_of};
use super::runner::{Caller, Runner};
use super::{drift, extras, layout, needs, picks, size};
use crate::Job;
use crate::job::Input;
use kerfline_geometry::{Affine, PolylineExt};
use kerfline_model::{
    Body, Diagnostic, Kind, Part, Point, Provision, Region, Request, Response, Result, Setup, Shapes, keys,
};

/// The job's setup, with its stock.
pub(super) fn setup_with_stock(job: &Job, runner: &Runner) -> Result<Setup> {
    let mut setup = job.setup.clone();
    for entry in &job.stock {
        let remnant = entry.remnant.as_ref().map(|input| remnant(input, job, runner)).transpose()?;
        setup.stock.push(entry.stock(remnant, &job.setup)?);
    }
    Ok(setup)
}

/// A remnant's shape, moved to the origin, and its size. The first shape processor that chains curves makes it.
fn remnant(input: &Input, job: &Job, runner: &Runner) -> Result<(Region, Point)> {
    let body = runner.once(&input.importer, (), |(), importer| body_of(input, job, importer))?;
    let drawn = Shapes { parts: vec![Part::new(&input.name, body)], clusters: Vec::new() };
    let mut flats = Vec::new();
    for stage in job.stages.of_kind(Kind::ShapeProcessor) {
        // Each gets the drawing itself, since a stage that moves or scales parts must not touch the stock.
        let shapes = runner.once(stage, drawn.clone(), |shapes, plugin| process(shapes, &job.setup, plugin))?;
        flats.extend(shapes.parts.iter().filter_map(Part::flat).cloned());
        if !flats.is_empty() {
            break;
        }
    }
    let [flat] = &flats[..] else {
        let error = Diagnostic::error(
            "bad-remnant",
            format!("a remnant is one closed shape, and this file holds {}", flats.len()),
        );
        return Err(error.in_file(&input.name).hint("give each piece a file and a [[sheet]] of its own"));
    };
    let bounds = flat.outline.path.bounds();
    let to_origin = Affine::translation(-bounds.min);
    let holes = flat.holes.iter().map(|hole| hole.path.transformed(to_origin)).collect();
    Ok((Region { outline: flat.outline.path.transformed(to_origin), holes }, bounds.size()))
}

fn process(shapes: Shapes, setup: &Setup, plugin: &Caller) -> Result<Shapes> {
    match plugin.call(setup, Request::Process(shapes))? {
        Response::Shapes(shapes) => Ok(shapes),
        _ => Err(plugin.wrong_kind()),
    }
}

/// With what a shape processor needs to know of the layout to come.
fn for_processors(job: &Job, setup: &Setup) -> Setup {
    let mut setup = setup.clone();
    keys::AS_DRAWN.set(&mut setup, job.as_drawn);
    keys::NOT_NESTED.set(&mut setup, !layout::is_nested(job) && job.pins.is_empty());
    setup
}

/// Runs the job's first shape processor on `parts`, only to learn what it takes their layers for.
pub(crate) fn rehearse(parts: Vec<Part>, job: &Job, runner: &Runner) {
    let (shapes, setup) = (Shapes { parts, clusters: Vec::new() }, for_processors(job, &job.setup));
    if let Some(stage) = job.stages.of_kind(Kind::ShapeProcessor).next() {
        // What it refuses is among the runner's diagnostics.
        let _ = runner.once(stage, shapes, |shapes, plugin| process(shapes, &setup, plugin));
    }
}

/// The parts, ready to nest.
pub(super) fn prepare(job: &Job, setup: &Setup, runner: &Runner) -> Result<Shapes> {
    let mut shapes = Shapes { parts: import::parts(job, runner)?, clusters: Vec::new() };
    let (setup, mut baseline) = (&mut for_processors(job, setup), drift::Baseline::default());
    for stage in job.stages.of_kind(Kind::ShapeProcessor) {
        match stage.may_reshape {
            true => keys::MAY_RESHAPE.set(setup, true),
            false => keys::MAY_RESHAPE.remove(setup),
        }
        baseline.before(stage, &shapes.parts);
        let mut drawings: Vec<Part> =
            shapes.parts.iter().filter(|part| matches!(part.body, Body::Drawing(_))).cloned().collect();
        shapes = runner.once(stage, shapes, |shapes, plugin| {
            let shapes = process(shapes, setup, plugin)?;
            let known = shapes.parts.iter().all(|part| (part.entry as usize) < job.parts.len());
            if known { Ok(shapes) } else { Err(plugin.fault("returned a part of an entry that the job does not have")) }
        })?;
        size::check(job, &shapes.parts)?;
        runner.say_all(baseline.after(stage, &shapes.parts, setup))?;
        runner.keep_layers(shapes.parts.iter().flat_map(super::summary::layers).collect());
        for drawn in &mut drawings {
            let made: Vec<&Part> = shapes.parts.iter().filter(|part| part.entry == drawn.entry).collect();
            if let (Body::Drawing(drawing), true) = (&mut drawn.body, made.iter().any(|part| part.flat().is_some())) {
                runner.excuse(drawn.entry, drawing);
                let named =
                    |it: Diagnostic| Diagnostic { message: format!("after `{}`, {}", stage.name, it.message), ..it };
                runner
                    .say_all(kerfline_verify::check_parts(setup, drawing, &drawn.file, &made).into_iter().map(named))?;
            }
        }
    }
    let lost = (0..).zip(&job.parts).filter(|(entry, _)| !shapes.parts.iter().any(|part| part.entry == *entry)).map(
        |(_, entry)| {
            let error = Diagnostic::error("no-parts", "the file holds nothing to cut").in_file(&entry.input.name);
            error.hint("see what it holds with `kerfline inspect`, and check the job's [[layer]] rules")
        },
    );
    let loose = shapes.parts.iter().filter(|part| matches!(part.body, Body::Drawing(_))).map(|part| {
        let Diagnostic { message, hint, .. } = needs::lacks(job, Provision::Parts);
        Diagnostic { hint, ..Diagnostic::error("stage-order", message) }.in_file(&part.file)
    });
    runner.say_all(lost.chain(loose))?;
    runner.say_all(extras::unserved(&shapes.parts, job, &runner.extras)?)?;
    (0..).zip(&job.parts).try_for_each(|(index, entry)| picks::hand_out(entry, index, &mut shapes.parts, runner))?;
    Ok(shapes)
}
