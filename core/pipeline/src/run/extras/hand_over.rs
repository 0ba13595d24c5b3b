//! Decides which extras a plugin is handed, and refuses a job in which one would be lost.

use super::{extras_of, locate, origin_of};
use crate::Job;
use crate::job::Stage;
use kerfline_model::extras::{Capability, Extra, ExtraStore, Reference};
use kerfline_model::{Body, Diagnostic, Kind, Part, Request, Result};

const CODE: &str = "not-understood";

/// Fails if the plugin must carry an extra that it does not understand. One that it need not carry is kept from it,
/// and stays with the host's own copy of the part.
pub(in crate::run) fn hand_over(request: &mut Request, stage: &Stage, store: &ExtraStore) -> Result<()> {
    let understood = Capability::of(&stage.plugin.description);
    let must_carry = |needed: Capability| match stage.kind() {
        // Its parts take the place of those that it was given.
        Kind::ShapeProcessor => true,
        // Any strategy may cut a plain layer, and would do so with other settings.
        Kind::Strategy => needed == Capability::LayerSettings,
        _ => false,
    };
    let (parts, cuts) = match request {
        Request::Import(_) => return Ok(()),
        Request::Process(shapes) => (&mut shapes.parts, None),
        Request::Nest(layout) => (&mut layout.parts, None),
        Request::Plan(sheet) => (&mut sheet.parts, None),
        Request::Optimise(sheet, path) | Request::Write(sheet, path) => {
            (&mut sheet.parts, Some((sheet.index, &path.cuts)))
        }
    };
    for part in parts {
        for extra in extras_of(part, store)? {
            if must_carry(extra.capability()) && !understood.contains(&extra.capability()) {
                let otherwise = match extra.capability() {
                    Capability::LayerSettings => ", or give the layer a [[layer]] rule in the job",
                    _ => layer_advice(part, &extra).unwrap_or(", or take this one out of `pipeline`"),
                };
                return Err(locate(lacks(stage, extra.capability(), &part.label(), otherwise), part, &extra));
            }
        }
        let is_understood =
            |reference| store.get(reference).is_ok_and(|extra| understood.contains(&extra.capability()));
        part.attributes.retain(|attribute| Reference::of(attribute).is_none_or(is_understood));
    }
    let Some((sheet, cuts)) = cuts else { return Ok(()) };
    for cut in cuts {
        if let Some(extra) = extras_of(cut, store)?.iter().find(|extra| !understood.contains(&extra.capability())) {
            let otherwise = match stage.kind() {
                Kind::Post => " as `plugin` under [post], or take the stage that adds that data out of `pipeline`",
                _ => ", or put this one before the stage that adds that data",
            };
            return Err(lacks(stage, extra.capability(), "a cut", otherwise).on_sheet(sheet).at(cut.start.xy()));
        }
    }
    Ok(())
}

fn lacks(stage: &Stage, needed: Capability, holder: &str, otherwise: &str) -> Diagnostic {
    let (name, kind) = (&stage.plugin.description.name, stage.kind());
    let cause = format!("{holder} has {}, which the {kind} `{name}` would lose: it lacks `{needed}`", needed.data());
    Diagnostic::error(CODE, cause).hint(format!("use a {kind} that understands `{needed}`{otherwise}"))
}

/// None where leaving out the extra's layer would leave nothing to cut.
fn layer_advice(part: &Part, extra: &Extra) -> Option<&'static str> {
    let layer = origin_of(extra)?.layer;
    let leaves_a_part = match &part.body {
        Body::Drawing(drawing) => drawing.entities.iter().any(|entity| entity.origin.layer != layer),
        Body::Flat(flat) => flat.outline.origin.layer != layer,
        _ => false,
    };
    leaves_a_part.then_some(", or leave it out with a [[layer]] rule that says `operation = \"ignore\"`")
}

/// An error for each extra that asks for work which no stage would do. A solid asks for none beyond its mesh's.
pub(in crate::run) fn unserved(parts: &[Part], job: &Job, store: &ExtraStore) -> Result<Vec<Diagnostic>> {
    let stages: Vec<&Stage> = job.stages.of_kind(Kind::Strategy).chain([&job.stages.post]).collect();
    let names: Vec<String> = stages.iter().map(|stage| format!("`{}`", stage.plugin.description.name)).collect();
    let mut errors = Vec::new();
    for part in parts {
        for extra in extras_of(part, store)? {
            let needed = extra.capability();
            if needed != Capability::Solids && !stages.iter().any(|stage| stage.plugin.understands(needed)) {
                let (label, data, names) = (part.label(), needed.data(), names.join(", "));
                let cause =
                    format!("{label} has {data}, which would not reach the program: each of {names} lacks `{needed}`");
                let otherwise = layer_advice(part, &extra).unwrap_or_default();
                let hint = format!("add a strategy that understands `{needed}` to `pipeline`{otherwise}");
                errors.push(locate(Diagnostic::error(CODE, cause).hint(hint), part, &extra));
            }
        }
    }
    Ok(errors)
}
