//! Lets `[[layer]]` rules decide on a drawing's pictures, text and layer settings, as they do on its curves.

use super::{locate, origin_of};
use crate::Job;
use crate::job::LayerRules;
use kerfline_model::extras::{Extra, ExtraStore, LayerSettings, Reference};
use kerfline_model::{Body, Diagnostic, Operation, Part, Provision, Result};

/// Drops the extras that a rule overrides, with a note on each. It runs before the rules are applied to the curves.
pub(in crate::run) fn apply_layer_rules(
    part: &mut Part,
    rules: &LayerRules,
    store: &ExtraStore,
) -> Result<Vec<Diagnostic>> {
    let Body::Drawing(drawing) = &mut part.body else { return Ok(Vec::new()) };
    let (mut kept, mut dropped) = (Vec::new(), Vec::new());
    for attribute in std::mem::take(&mut part.attributes) {
        let extra = Reference::of(&attribute).map(|reference| store.get(reference)).transpose()?;
        let layer =
            extra.as_deref().and_then(origin_of).and_then(|origin| drawing.layers.get_mut(origin.layer as usize));
        let (Some(extra), Some(layer)) = (extra, layer) else {
            kept.push(attribute);
            continue;
        };
        match &*extra {
            Extra::LayerSettings(settings) if rules.has_own_rule(layer) || rules.leaves_out(layer) => {
                if settings.operation.is_some() {
                    // It was suppressed only for the sake of that operation.
                    layer.operation = Operation::Cut;
                }
                dropped.push((extra, "a [[layer]] rule takes the place of the file's settings for this layer".into()));
            }
            other if rules.leaves_out(layer) => {
                let message = format!("a [[layer]] rule leaves out {}", other.capability().data());
                dropped.push((extra, message));
            }
            _ => kept.push(attribute),
        }
    }
    part.attributes = kept;
    Ok(dropped.into_iter().map(|(extra, message)| locate(Diagnostic::note("layers", message), part, &extra)).collect())
}

/// Takes the bevels out of a drawing's own layer settings, as pairs of a layer and an angle, if a stage makes bevels.
/// Otherwise they stay for a strategy that understands such settings.
pub(in crate::run) fn take_bevels(part: &mut Part, job: &Job, store: &ExtraStore) -> Result<Vec<f64>> {
    let (mut pairs, mut kept) = (Vec::new(), Vec::new());
    if !matches!(part.body, Body::Drawing(_)) || !job.stages.pipeline.iter().any(|it| it.provides(Provision::Bevels)) {
        return Ok(pairs);
    }
    for attribute in std::mem::take(&mut part.attributes) {
        match Reference::of(&attribute).map(|reference| store.get(reference)).transpose()?.as_deref() {
            Some(Extra::LayerSettings(settings)) if settings.bevel_deg.is_some() && settings.operation.is_none() => {
                let mut rest = settings.clone();
                pairs.extend(rest.bevel_deg.take().into_iter().flat_map(|it| [f64::from(settings.layer), it]));
                let says_more = rest != LayerSettings::new(rest.layer);
                kept.extend(says_more.then(|| store.put(Extra::LayerSettings(rest)).reference.attribute()));
            }
            _ => kept.push(attribute),
        }
    }
    part.attributes = kept;
    Ok(pairs)
}
