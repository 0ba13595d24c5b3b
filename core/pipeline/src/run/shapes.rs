//! From what was imported to parts and stock: the shape processors.

use super::import::{self, body_of};
use super::runner::{Caller, Runner};
use super::{batches, bevels, blanks, drift, engraving, extras, layout, needs, picks, size, sliced, texts};
use crate::Job;
use crate::job::{Input, OnlyFor, Stage};
use kerfline_geometry::{Affine, PolylineExt};
use kerfline_model::extras::Capability;
use kerfline_model::{
    Body, Diagnostic, Kind, Part, Point, Provision, Region, Request, Response, Result, Setup, Shapes, Stock, keys,
};

/// A job as far as its nest.
pub(super) struct Prepared {
    /// The job with the thickness of its solids. It takes the place of the one that was loaded.
    pub measured: Option<Job>,
    pub setup: Setup,
    pub shapes: Shapes,
    awaits_thickness: bool,
}

/// A model brings its own thickness, so this remark waits until the parts are known.
pub(super) fn is_of_flat_parts(remark: &Diagnostic) -> bool {
    remark.code == "assumed-thickness"
}

pub(super) fn say_remarks(job: &Job, runner: &Runner) -> Result<()> {
    runner.say_all(job.remarks.iter().filter(|it| !is_of_flat_parts(it)).cloned())
}

/// The job's setup, with its stock. Remnants that are among the `earlier` stock are not imported again.
pub(super) fn setup_with_stock(job: &Job, earlier: &[Stock], runner: &Runner) -> Result<Setup> {
    let mut setup = job.setup.clone();
    for (index, entry) in job.stock.iter().enumerate() {
        let known = || earlier.get(index).and_then(|stock| Some((stock.shape.clone()?, stock.size)));
        let remnant = entry.remnant.as_ref().map(|it| known().map_or_else(|| remnant(it, job, runner), Ok));
        let remnant = remnant.transpose()?;
        setup.stock.push(entry.stock(remnant, &job.setup)?);
    }
    Ok(setup)
}

/// A remnant's shape, moved to the origin, and its size. The first shape processor that chains curves makes it.
fn remnant(input: &Input, job: &Job, runner: &Runner) -> Result<(Region, Point)> {
    let body = runner.once(&input.importer, (), |(), importer| body_of(input, job, importer))?;
    let drawn = Shapes { parts: vec![Part::new(&input.name, body)], clusters: Vec::new() };
    let mut flats = Vec::new();
    for stage in for_drawings(job) {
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

pub(super) fn is_model(part: &Part) -> bool {
    !matches!(part.body, Body::Drawing(_) | Body::Flat(_))
}

pub(super) fn for_drawings(job: &Job) -> impl Iterator<Item = &Stage> {
    job.stages
        .of_kind(Kind::ShapeProcessor)
        .filter(|stage| stage.only_for.is_none() && !draws(stage) && !stage.provides(Provision::Labels))
}

/// Whether the stage makes curves of a drawing's text or pictures.
fn draws(stage: &Stage) -> bool {
    stage.provides(Provision::Text) || stage.provides(Provision::Tracing)
}

fn is_wanted(stage: &Stage, parts: &[Part], runner: &Runner) -> bool {
    stage.only_for.is_none_or(|only_for| match only_for {
        OnlyFor::Data(data) => extras::any_has(parts, data, &runner.extras),
        OnlyFor::Models => parts.iter().any(is_model),
    })
}

pub(super) fn process(shapes: Shapes, setup: &Setup, plugin: &Caller) -> Result<Shapes> {
    match plugin.call(setup, Request::Process(shapes))? {
        Response::Shapes(shapes) => Ok(shapes),
        _ => Err(plugin.wrong_kind()),
    }
}

/// With what a shape processor needs to know of the layout to come.
pub(super) fn for_processors(job: &Job, setup: &Setup) -> Setup {
    let mut setup = setup.clone();
    keys::AS_DRAWN.set(&mut setup, job.as_drawn);
    keys::NOT_NESTED.set(&mut setup, !layout::is_nested(job) && job.pins.is_empty());
    setup
}

/// Runs the job's shape processors on `parts` as far as the first that takes drawings, only to learn what it takes
/// their layers for, and what parts it makes. There are none if one refuses.
pub(crate) fn rehearse(parts: Vec<Part>, job: &Job, runner: &Runner) -> Vec<Part> {
    let (mut shapes, setup) = (Shapes { parts, clusters: Vec::new() }, for_processors(job, &job.setup));
    for stage in job.stages.of_kind(Kind::ShapeProcessor).filter(|it| draws(it)).chain(for_drawings(job).next()) {
        if is_wanted(stage, &shapes.parts, runner) {
            // What it refuses is among the runner's diagnostics.
            let Ok(made) = runner.once(stage, shapes, |shapes, plugin| process(shapes, &setup, plugin)) else {
                return Vec::new();
            };
            runner.follow_layers(&made.parts);
            shapes = made;
        }
    }
    shapes.parts
}

/// Imports the parts, and runs the shape processors.
pub(super) fn prepare(job: &Job, setup: Setup, runner: &Runner) -> Result<Prepared> {
    let shapes = Shapes { parts: import::parts(job, runner)?, clusters: Vec::new() };
    // An importer need not have said that it reads solids.
    let awaits_thickness = job.awaits_thickness || extras::any_has(&shapes.parts, Capability::Solids, &runner.extras);
    let models =
        Vec::from_iter(shapes.parts.iter().filter(|it| !matches!(it.body, Body::Drawing(_))).map(|it| it.entry));
    let mut prepared = Prepared { measured: None, setup, shapes, awaits_thickness };
    let mut baseline = drift::Baseline::default();
    for stage in job.stages.of_kind(Kind::ShapeProcessor) {
        let has = |parts: &[Part], data| extras::any_has(parts, data, &runner.extras);
        if !is_wanted(stage, &prepared.shapes.parts, runner) || stage.provides(Provision::Labels) {
            continue;
        }
        // A later stage may need the kerf, which depends on the thickness.
        if !has(&prepared.shapes.parts, Capability::Solids) {
            prepared.take_thickness(job, runner)?;
        }
        let Prepared { measured, setup, shapes, awaits_thickness } = &mut prepared;
        let is_for_data = stage.only_for == Some(OnlyFor::Data(Capability::Solids));
        let (solids, kerf) = ((*awaits_thickness && is_for_data).then(|| shapes.clone()), setup.kerf());
        *shapes =
            run_stage(stage, std::mem::take(shapes), &mut baseline, measured.as_ref().unwrap_or(job), setup, runner)?;
        let Some(solids) = solids.filter(|_| !has(&prepared.shapes.parts, Capability::Solids)) else { continue };
        prepared.take_thickness(job, runner)?;
        // Which gaps between flanges the tool can enter depends on a kerf that only the first unfolding has brought.
        if prepared.setup.kerf() != kerf && prepared.shapes.parts.iter().any(|part| keys::BEND.get(part).is_some()) {
            runner.forget_last_stage();
            prepared.shapes = run_stage(stage, solids, &mut baseline, job, &prepared.setup, runner)?;
            job.measured(&mut prepared.shapes.parts)?;
        }
    }
    prepared.take_thickness(job, runner)?;
    texts::finish(&models, &mut prepared.shapes.parts, prepared.measured.as_ref().unwrap_or(job), runner)?;
    engraving::settle_job(prepared.measured.as_ref().unwrap_or(job), &mut prepared.shapes.parts, runner)?;
    finish(job, &mut prepared.shapes, runner)?;
    Ok(prepared)
}

impl Prepared {
    /// Reads a job that has solids again, with their thickness. It does so once.
    fn take_thickness(&mut self, job: &Job, runner: &Runner) -> Result<()> {
        if std::mem::take(&mut self.awaits_thickness) {
            let measured = job.measured(&mut self.shapes.parts)?;
            say_remarks(&measured, runner)?;
            self.setup = setup_with_stock(&measured, &self.setup.stock, runner)?;
            self.measured = Some(measured);
        }
        Ok(())
    }
}

fn run_stage(
    stage: &Stage,
    mut shapes: Shapes,
    baseline: &mut drift::Baseline,
    job: &Job,
    setup: &Setup,
    runner: &Runner,
) -> Result<Shapes> {
    let setup = &mut for_processors(job, setup);
    if stage.may_reshape {
        keys::MAY_RESHAPE.set(setup, true);
    }
    for name in stage.made_layers() {
        setup.attributes.extend(job.layer_rules.for_made(name, false)?.map(|rule| keys::LAYER_RULE.attribute(rule)));
    }
    baseline.before(stage, &shapes.parts);
    let sloped = bevels::entries_with_slopes(&shapes.parts);
    // Clusters refer to parts by their places.
    let is_for_models = stage.only_for == Some(OnlyFor::Models) && shapes.clusters.is_empty();
    let passed_over: Vec<Part> = shapes.parts.extract_if(.., |part| is_for_models && !is_model(part)).collect();
    let mut drawings: Vec<Part> =
        shapes.parts.iter().filter(|part| matches!(part.body, Body::Drawing(_))).cloned().collect();
    let models = sliced::models(&shapes.parts, setup);
    let carried = extras::Carried::past(stage, &mut shapes.parts, &runner.extras);
    let results = runner.each(stage, batches::split(job, shapes, setup), |batch, plugin| {
        let shapes = process(batch.shapes, &batch.setup, plugin)?;
        let known = shapes.parts.iter().all(|part| (part.entry as usize) < job.parts.len());
        if known { Ok(shapes) } else { Err(plugin.fault("returned a part of an entry that the job does not have")) }
    })?;
    let mut shapes = batches::joined(results);
    carried.restore(stage, &mut shapes.parts)?;
    if !passed_over.is_empty() {
        shapes.parts.extend(passed_over);
        if shapes.clusters.is_empty() {
            shapes.parts.sort_by_key(|part| part.entry);
        }
    }
    runner.follow_layers(&shapes.parts);
    size::check(job, &shapes.parts)?;
    blanks::check(stage, &mut shapes.parts, setup, runner)?;
    sliced::check(stage, &models, &shapes.parts, setup, runner)?;
    runner.say_all(baseline.after(stage, &shapes.parts, setup))?;
    runner.keep_layers(shapes.parts.iter().flat_map(super::summary::layers).collect());
    let mut joined = Vec::new();
    for drawn in &mut drawings {
        let made: Vec<&Part> = shapes.parts.iter().filter(|part| part.entry == drawn.entry).collect();
        if let (Body::Drawing(drawing), true) = (&mut drawn.body, made.iter().any(|part| part.flat().is_some())) {
            runner.excuse(drawn.entry, drawing);
            let named =
                |it: Diagnostic| Diagnostic { message: format!("after `{}`, {}", stage.name, it.message), ..it };
            runner.say_all(kerfline_verify::check_parts(setup, drawing, &drawn.file, &made).into_iter().map(named))?;
            joined.push(&*drawn);
        }
    }
    for drawn in &joined {
        runner.say_all(bevels::hand_down(drawn, &mut shapes.parts, setup))?;
    }
    let sloped: Vec<_> = sloped.into_iter().filter(|it| joined.iter().all(|drawn| drawn.entry != it.0)).collect();
    runner.say_all(bevels::dropped(&stage.name, &sloped, &shapes.parts))?;
    Ok(shapes)
}

/// Refuses what no stage has made a part of, and hands out the job's picks.
fn finish(job: &Job, shapes: &mut Shapes, runner: &Runner) -> Result<()> {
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
    runner.say_all(lost.chain(loose).chain(needs::unflattened(job, &shapes.parts, &runner.extras)))?;
    runner.say_all(extras::unserved(&shapes.parts, job, &runner.extras)?)?;
    (0..).zip(&job.parts).try_for_each(|(index, entry)| picks::hand_out(entry, index, &mut shapes.parts, runner))
}
