//! Puts the job's own text on its parts.
//!
//! A drawing gets it as its own text, before the shape processors, so that it can be cut out too. Where it lies is
//! settled beforehand, on the parts of a run without it. A model's flat parts get its curves once they are made.

use super::extras::{apply_layer_rules, extras_of, fill_on};
use super::runner::Runner;
use super::shapes::{for_processors, process, rehearse};
use crate::Job;
use crate::job::{JobText, PartEntry, TextWork};
use kerfline_geometry::{Affine, Bounds, CurveExt, PolylineExt, SegmentIndex};
use kerfline_model::extras::{Extra, ExtraStore, Text};
use kerfline_model::keys::{CAN_FILL, LAYER_FACTS, LayerWords};
use kerfline_model::{
    Attribute, Body, Contour, Diagnostic, Drawing, Flat, Layer, Operation, Origin, Part, Point, Polyline, Provision,
    Result, Shapes,
};

/// Letters are held against their part at so many points to their height.
const SAMPLES_IN_A_HEIGHT: f64 = 40.0;
const CODE: &str = "text-off-part";

/// The drawing of an entry that is nothing but text.
pub(super) fn blank(number: u32, entry: &PartEntry) -> Part {
    Part {
        entry: number,
        demand: entry.demand.clone(),
        ..Part::new(&entry.input.name, Body::Drawing(Drawing::default()))
    }
}

/// Adds each entry's texts to its drawing. No layer rule has been applied yet.
pub(super) fn add_to_drawings(parts: &mut [Part], job: &Job, runner: &Runner) -> Result<()> {
    for part in parts.iter_mut().filter(|part| matches!(part.body, Body::Drawing(_))) {
        let entry = &job.parts[part.entry as usize];
        if entry.texts.is_empty() {
            continue;
        }
        // The real run tells all that this one finds.
        let quiet = runner.aside();
        let mut bare = part.clone();
        let (rulings, _) = apply_layer_rules(&mut bare, &job.layer_rules, &quiet.extras)?;
        if let Body::Drawing(drawing) = &mut bare.body {
            let is_ignored = |layer: u32| rulings[layer as usize].as_ref().is_some_and(|it| it.operation == "ignore");
            drawing.entities.retain(|entity| !is_ignored(entity.origin.layer));
        }
        let made = if entry.is_text { Vec::new() } else { rehearse(vec![bare], job, &quiet) };
        let made: Vec<&Part> = made.iter().filter(|part| part.flat().is_some()).collect();
        // A picture has no coordinates but those of the size that the job gives it.
        let is_sized_picture =
            entry.size != [None; 2] && matches!(&part.body, Body::Drawing(drawing) if drawing.entities.is_empty());
        let scale = if is_sized_picture { 1.0 } else { entry.reshaping(part).scale };
        let texts = Vec::from_iter(entry.texts.iter().map(|text| text.scaled(scale)));
        let set = set(&texts, &entry.input.name, job, &quiet).unwrap_or_default();
        for (index, text) in texts.iter().enumerate() {
            let mut placed = text.text.clone();
            if let Some(set) = set.get(index).filter(|_| !made.is_empty()) {
                let (_, shift) = place(text, &curves_of(set, job), Point::default(), &made)?;
                placed.frame.origin = placed.frame.origin + shift;
            }
            add(part, placed, text, job, &runner.extras);
        }
    }
    Ok(())
}

/// Gives the text a layer of its own, as a rule would have left it.
fn add(part: &mut Part, mut text: Text, of_job: &JobText, job: &Job, store: &ExtraStore) {
    let Body::Drawing(drawing) = &mut part.body else { return };
    let layer = drawing.layers.len() as u32;
    let operation = match of_job.work {
        TextWork::Cut => Operation::Cut,
        TextWork::Fill if CAN_FILL.is_set(&job.setup) => Operation::Suppress,
        _ => Operation::Mark,
    };
    drawing.layers.push(Layer { name: of_job.layer.clone(), operation, ..Layer::default() });
    drawing.attributes.push(LAYER_FACTS.attribute(LayerWords { layer, words: vec!["text".into(), "ruled".into()] }));
    text.origin = Origin { layer, line: 0 };
    text.attributes.extend((of_job.work != TextWork::Strokes).then(|| Attribute::new("outline", true)));
    let extras = [Some(text.into()), (operation == Operation::Suppress).then(|| fill_on(layer).into())];
    part.attributes.extend(extras.into_iter().flatten().map(|extra| store.put(extra).reference.attribute()));
}

/// Each text as a drawing of its curves, under the job's rules.
fn set(texts: &[JobText], file: &str, job: &Job, runner: &Runner) -> Result<Vec<Part>> {
    let mut parts = Vec::new();
    for text in texts {
        let mut part = Part::new(file, Body::Drawing(Drawing::default()));
        add(&mut part, text.text.clone(), text, job, &runner.extras);
        apply_layer_rules(&mut part, &job.layer_rules, &runner.extras)?;
        parts.push(part);
    }
    let stage = job.stages.pipeline.iter().find(|stage| stage.provides(Provision::Text)).ok_or_else(Runner::failed)?;
    runner.once(stage, Shapes { parts, clusters: Vec::new() }, |shapes, plugin| {
        let parts = process(shapes, &for_processors(job, &job.setup), plugin)?.parts;
        if parts.len() == texts.len() {
            Ok(parts)
        } else {
            Err(plugin.fault("did not return each drawing that it got"))
        }
    })
}

fn curves_of(set: &Part, job: &Job) -> Vec<Polyline> {
    let Body::Drawing(drawing) = &set.body else { return Vec::new() };
    drawing.entities.iter().map(|entity| entity.curve.to_polyline(job.setup.tolerance / 2.0)).collect()
}

/// The one of a file's flat `parts` that the text is meant for.
fn chosen(text: &JobText, parts: &[&Part]) -> Result<usize> {
    let area = |index: &usize| parts[*index].flat().map_or(0.0, |flat| flat.outline.path.area());
    let candidates = (0..parts.len()).rev().filter(|&at| text.index.is_none_or(|index| parts[at].index == index));
    candidates.max_by(|a, b| area(a).total_cmp(&area(b))).ok_or_else(|| {
        let error = match text.index.filter(|_| !parts.is_empty()) {
            Some(index) => Diagnostic::error(CODE, format!("the file has no part with index {index}"))
                .hint("a file's parts count from 0, as in the report"),
            None => Diagnostic::error(CODE, "this text's file gives no flat part for it to lie on")
                .hint("put the text into the model, or name another `file`"),
        };
        text.at.locate(error)
    })
}

/// Which of the `parts` the text is for, and how far it moves: to that one's middle, or else by `corner`.
fn place(text: &JobText, curves: &[Polyline], corner: Point, parts: &[&Part]) -> Result<(usize, Point)> {
    let (chosen, flats) = (chosen(text, parts)?, Vec::from_iter(parts.iter().filter_map(|part| part.flat())));
    let (ink, outline) = (Bounds::around(curves.iter().map(Polyline::bounds)), flats[chosen].outline.path.bounds());
    if ink.is_empty() {
        return Ok((chosen, corner));
    }
    let (to_middle, [along_x, along_y]) = (outline.centre() - ink.centre(), text.is_centred);
    let shift = Point::new(if along_x { to_middle.x } else { corner.x }, if along_y { to_middle.y } else { corner.y });
    // Round artwork that stays in the sheet, there is material everywhere.
    if flats.iter().any(|flat| flat.layer_of(&flat.outline).operation == Operation::Suppress) {
        return Ok((chosen, shift));
    }
    let material = SegmentIndex::new(flats.iter().flat_map(|flat| flat.boundaries()).flat_map(|it| it.path.segments()));
    let step = text.text.frame.y.length() / SAMPLES_IN_A_HEIGHT;
    let samples = curves.iter().flat_map(Polyline::segments).flat_map(|segment| {
        let count = (segment.length() / step).ceil().max(1.0);
        (0..=count as u32).map(move |sample| segment.point_at(f64::from(sample) / count) + shift)
    });
    let (on, off): (Vec<Point>, Vec<Point>) = samples.partition(|&point| material.winding(point) != 0);
    let Some(&first) = off.first() else { return Ok((chosen, shift)) };
    let (file, [from, to]) = (&parts[chosen].file, [ink.min, ink.max].map(|it| it + shift));
    let fault = if on.is_empty() { "lies on no part of" } else { "runs over an edge or a hole of" };
    let cause = format!("this text {fault} {file}: it reaches from {from} to {to}");
    let hint = format!("change its `x`, `y` or `size`; the part reaches from {} to {}", outline.min, outline.max);
    Err(text.at.locate(Diagnostic::error(CODE, cause).at(first).hint(hint)))
}

/// After the shape processors: puts text on the parts of the entries that were `models`, and finds any that is lost.
pub(super) fn finish(models: &[u32], parts: &mut [Part], job: &Job, runner: &Runner) -> Result<()> {
    for (number, entry) in (0..).zip(&job.parts).filter(|(_, entry)| !entry.texts.is_empty()) {
        let mut own: Vec<&mut Part> = parts.iter_mut().filter(|it| it.entry == number && it.flat().is_some()).collect();
        if models.contains(&number) {
            for (text, set) in entry.texts.iter().zip(set(&entry.texts, &entry.input.name, job, runner)?) {
                add_to_blank(text, &set, entry, &mut own, job, runner)?;
            }
        }
        let is_on =
            |flat: &Flat, name: &str| flat.boundaries().chain(&flat.features).any(|it| flat.layer_of(it).name == name);
        for text in &entry.texts {
            let rule = job.layer_rules.for_made(&text.layer, true).ok().flatten();
            let finding = match rule.as_deref() {
                _ if own.iter().filter_map(|part| part.flat()).any(|flat| is_on(flat, &text.layer)) => continue,
                Some([_, operation, ..]) if ["ignore", "suppress"].contains(&operation.as_str()) => {
                    Diagnostic::warning("text-left-out", "a [[layer]] rule leaves this text out")
                        .hint("give the text a `layer` that the rule does not match, or put a rule for its layer first")
                }
                _ => Diagnostic::error(CODE, format!("this text is on no part of {}", entry.input.name))
                    .hint("check its place, its letters and the job's [[layer]] rules"),
            };
            runner.say_all([text.at.locate(finding)])?;
        }
    }
    Ok(())
}

/// A model has no coordinates of its blank, so the text's place counts from the blank's lower corner.
fn add_to_blank(
    text: &JobText,
    set: &Part,
    entry: &PartEntry,
    parts: &mut [&mut Part],
    job: &Job,
    runner: &Runner,
) -> Result<()> {
    let Body::Drawing(drawing) = &set.body else { return Ok(()) };
    let chosen = chosen(text, &Vec::from_iter(parts.iter().map(|part| &**part)))?;
    let (part, curves) = (&mut *parts[chosen], curves_of(set, job));
    let Bounds { min, max } = part.flat().map_or(Bounds::EMPTY, |flat| flat.outline.path.bounds());
    let (_, shift) = place(text, &curves, Point::new(if entry.mirror { max.x } else { min.x }, min.y), &[part])?;
    let Body::Flat(flat) = &mut part.body else { return Ok(()) };
    let first_layer = flat.layers.len() as u32;
    for (entity, path) in drawing.entities.iter().zip(curves) {
        if matches!(drawing.layers[entity.origin.layer as usize].operation, Operation::Cut | Operation::Drill) {
            let error = Diagnostic::error("bad-value", "text cannot be cut through a part that is made from a model");
            return Err(text.at.locate(error.hint("mark it, or cut the letters in the model")));
        }
        let origin = Origin { layer: first_layer + entity.origin.layer, line: 0 };
        flat.features.push(Contour { path: path.transformed(Affine::translation(shift)), origin });
    }
    flat.layers.extend(drawing.layers.iter().cloned());
    for extra in extras_of(set, &runner.extras)? {
        if let Extra::LayerSettings(mut settings) = Extra::clone(&extra) {
            settings.layer += first_layer;
            part.attributes.push(runner.extras.put(settings.into()).reference.attribute());
        }
    }
    Ok(())
}
