//! Settles what the job asks of each part's marks, fills and pictures, for the strategies and the verifier alike.

use super::extras::{extras_of, fill_on, layers_of};
use super::runner::Runner;
use crate::Job;
use crate::job::is_of_rule;
use kerfline_geometry::PolylineExt;
use kerfline_model::extras::{Capability, Extra, LayerSettings, Reference};
use kerfline_model::{Body, Diagnostic, Flat, Kind, Operation, Part, Process, Provision, Result, Setup, keys};
use std::collections::{BTreeMap, BTreeSet};

/// It may run again on parts that have gained features.
pub(super) fn settle(job: &Job, parts: &mut [Part], runner: &Runner) -> Result<()> {
    keep_cutting_values_for_cuts(&job.setup, parts);
    let mut left_out = BTreeMap::new();
    let leaves_marks_out = !can_mark(job);
    for part in parts {
        if keys::CAN_FILL.is_set(&job.setup) {
            settle_fills(job, part, runner)?;
        }
        for (layer, warning) in if leaves_marks_out { leave_marks_out(&job.setup, part) } else { Vec::new() } {
            runner.leave_out(part.entry, &layers_of(part)[layer as usize], "the machine cannot mark");
            left_out.entry((part.entry, warning.place.layer.clone())).or_insert(warning);
        }
    }
    runner.say_all(left_out.into_values())
}

/// As [`settle`], for all of a job's parts. One whose marks were all that it had would get an empty program.
pub(super) fn settle_job(job: &Job, parts: &mut [Part], runner: &Runner) -> Result<()> {
    let is_idle = |part: &Part| {
        part.flat().is_some_and(|flat| {
            flat.boundaries().chain(&flat.features).all(|it| flat.layer_of(it).operation == Operation::Suppress)
        })
    };
    let first_worked = parts.iter().find(|part| !is_idle(part)).map(|part| part.file.clone());
    settle(job, parts, runner)?;
    let Some(file) = first_worked.filter(|_| parts.iter().all(is_idle)) else { return Ok(()) };
    let hint = "to cut letters out, pass `--layer text=cut`; if the machine can mark, pass `--set mark.power=0.2`";
    let cause = "the job has only marks, and without them there is nothing to cut";
    Err(Diagnostic::error("no-parts", cause).in_file(&file).hint(hint))
}

/// A layer may hold outlines and the name that is written on them. Its rule's power is then that of the cuts.
fn keep_cutting_values_for_cuts(setup: &Setup, parts: &mut [Part]) {
    let cutting = |flat: &Flat| {
        let layers = flat.boundaries().chain(&flat.features).map(|contour| flat.layer_of(contour));
        layers.filter(|layer| layer.operation == Operation::Cut).filter_map(|layer| layer.tool).collect::<Vec<_>>()
    };
    if !setup.tools.iter().any(is_of_rule) {
        return;
    }
    let mut cuts: BTreeSet<u32> = parts.iter().filter_map(Part::flat).flat_map(cutting).collect();
    cuts.retain(|&tool| setup.tools.get(tool as usize).is_some_and(is_of_rule));
    for part in parts {
        let Body::Flat(flat) = &mut part.body else { continue };
        for layer in flat.layers.iter_mut().filter(|it| matches!(it.operation, Operation::Mark | Operation::Suppress)) {
            layer.tool = layer.tool.filter(|tool| !cuts.contains(tool));
        }
    }
}

/// Gives each layer that has a fill or a picture one set of settings, with all its values.
fn settle_fills(job: &Job, part: &mut Part, runner: &Runner) -> Result<()> {
    let (extras, store) = (extras_of(part, &runner.extras)?, &runner.extras);
    let Body::Flat(flat) = &mut part.body else { return Ok(()) };
    let mut fills: BTreeMap<u32, LayerSettings> = BTreeMap::new();
    for extra in &extras {
        match &**extra {
            Extra::Picture(picture) => drop(fills.entry(picture.origin.layer).or_insert(fill_on(picture.origin.layer))),
            Extra::LayerSettings(it) if extra.capability() == Capability::Fill => {
                drop(fills.insert(it.layer, it.clone()))
            }
            _ => {}
        }
    }
    // Settings that a layer of curves has would otherwise be taken for those of the picture among them.
    let has_curves = |layer: u32| flat.boundaries().chain(&flat.features).any(|it| it.origin.layer == layer);
    let shared: Vec<u32> = fills.keys().copied().filter(|&layer| has_curves(layer)).collect();
    fills.retain(|&index, _| {
        let layer = &mut flat.layers[index as usize];
        if !shared.contains(&index) {
            layer.operation = Operation::Suppress;
        }
        layer.operation == Operation::Suppress
    });
    part.attributes.retain(|attribute| {
        let extra = Reference::of(attribute).and_then(|reference| store.get(reference).ok());
        !matches!(extra.as_deref(), Some(Extra::LayerSettings(it)) if fills.contains_key(&it.layer))
    });
    for (index, fill) in fills {
        let fill = job.layer_rules.settled(fill, flat.layers[index as usize].tool);
        if keys::LEAST_POWER.get(&fill) > fill.power {
            let cause =
                format!("the layer \"{}\" has a `least_power` above its `power`", flat.layers[index as usize].label());
            return Err(Diagnostic::error("bad-value", cause).in_file(&part.file).hint("lower it, or raise `power`"));
        }
        part.attributes.push(store.put(fill.into()).reference.attribute());
    }
    Ok(())
}

/// A torch, jet or blade cuts through at its usual settings. A strategy that does not say what it does may have a way.
fn can_mark(job: &Job) -> bool {
    let (setup, strategies) = (&job.setup, || job.stages.of_kind(Kind::Strategy));
    matches!(setup.machine.process, Process::Laser | Process::Mill)
        || keys::MARK_POWER.get(&setup.tools[0]).is_some()
        || keys::STAGE_POWERS.get(setup).is_some()
        || !strategies().any(|stage| stage.provides(Provision::Marks))
        || strategies().any(|stage| Provision::of(&stage.plugin.description).is_none())
}

/// Suppresses the marks that have no power of their own. It returns each layer's index, with a warning.
fn leave_marks_out(setup: &Setup, part: &mut Part) -> Vec<(u32, Diagnostic)> {
    let Body::Flat(flat) = &mut part.body else { return Vec::new() };
    let has_power = |index: u32| {
        let tool = &setup.tools[index as usize];
        keys::SAME_AS.get(tool).unwrap_or(index) > 0 || keys::MARK_POWER.get(tool).is_some()
    };
    let mut first_marks = Vec::new();
    for feature in &flat.features {
        let Some(layer) = flat.layers.get_mut(feature.origin.layer as usize) else { continue };
        if layer.operation == Operation::Mark && !layer.tool.is_some_and(has_power) {
            layer.operation = Operation::Suppress;
            first_marks.push((feature.origin, feature.path.bounds().centre()));
        }
    }
    let warning =
        Diagnostic::warning("marks-left-out", "this machine would cut a mark through, so the layer is left out").hint(
            "if it can mark, give the power for that: `power = \"20 %\"` under [mark], or `--set mark.power=0.2`",
        );
    first_marks.into_iter().map(|(origin, at)| (origin.layer, part.locate(warning.clone(), origin, at))).collect()
}
