//! Lets `[[layer]]` rules decide on a drawing's pictures, text and layer settings, as they do on its curves.

use super::{extras_of, locate, origin_of};
use crate::Job;
use crate::job::{LayerRules, Ruling};
use kerfline_model::extras::{Extra, ExtraStore, LayerOperation, LayerSettings, Reference};
use kerfline_model::{Body, Diagnostic, Part, Provision, Result};

/// Applies the rules to a drawing. It returns what they say of each layer, and notes on all that is not cut through,
/// such as the extras that it drops.
pub(in crate::run) fn apply_layer_rules(
    part: &mut Part,
    rules: &LayerRules,
    store: &ExtraStore,
) -> Result<(Vec<Option<Ruling>>, Vec<Diagnostic>)> {
    let extras = extras_of(part, store)?;
    let Body::Drawing(drawing) = &mut part.body else { return Ok(Default::default()) };
    let is_new = |layer: usize| {
        let is_its = |it: &LayerSettings| it.layer as usize == layer && it.operation.is_some();
        extras.iter().any(|extra| matches!(&**extra, Extra::LayerSettings(settings) if is_its(settings)))
    };
    let (rulings, note) = rules.apply(drawing, is_new);
    super::uncut_outlines::state_facts(drawing, &rulings);
    let (mut kept, mut notes) = (Vec::new(), Vec::new());
    for attribute in std::mem::take(&mut part.attributes) {
        let extra = Reference::of(&attribute).map(|reference| store.get(reference)).transpose()?;
        let ruling = extra.as_deref().and_then(origin_of).and_then(|it| rulings.get(it.layer as usize)?.as_ref());
        let (Some(extra), Some(ruling)) = (extra, ruling) else {
            kept.push(attribute);
            continue;
        };
        let is_left_out = matches!(ruling.operation, "ignore" | "suppress");
        let message = match &*extra {
            Extra::LayerSettings(_) if ruling.is_own || is_left_out || ruling.operation == "fill" => {
                "a [[layer]] rule takes the place of the file's settings for this layer".into()
            }
            other if is_left_out => format!("a [[layer]] rule leaves out {}", other.capability().data()),
            _ => {
                kept.push(attribute);
                continue;
            }
        };
        // A title block has hundreds of texts.
        let note = locate(Diagnostic::note("layers", message), part, &extra);
        if notes.iter().all(|it: &Diagnostic| (&it.message, &it.place.layer) != (&note.message, &note.place.layer)) {
            notes.push(note);
        }
    }
    let filled = (0..).zip(&rulings).filter(|(_, it)| it.as_ref().is_some_and(|ruling| ruling.operation == "fill"));
    kept.extend(filled.map(|(layer, _)| store.put(fill_on(layer).into()).reference.attribute()));
    part.attributes = kept;
    notes.extend(note.map(|note| note.in_file(&part.file)));
    Ok((rulings, notes))
}

/// A fill that has no values yet.
pub(in crate::run) fn fill_on(layer: u32) -> LayerSettings {
    let mut settings = LayerSettings::new(layer);
    settings.operation = Some(LayerOperation::Fill);
    settings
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
