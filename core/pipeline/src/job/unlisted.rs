//! Adds the stages that a job needs though its pipeline does not list them, as one from an earlier release cannot.

use super::stages::{OnlyFor, Stage, Stages, provides, settings_of};
use crate::config::Table;
use crate::{Catalogue, Plugin};
use kerfline_model::extras::Capability;
use kerfline_model::{Attribute, Kind, Provision, Result, keys};

/// `own` is the job alone, and `all` the job over its profile.
pub(super) fn add(
    pipeline: &mut Vec<Stage>,
    post: &Stage,
    (own, all): (&Table, &Table),
    catalogue: &Catalogue,
) -> Result<()> {
    let (tables, plans) = (all.section("stage")?, pipeline.iter().any(|stage| stage.kind() == Kind::Strategy));
    let has_keep_out = own.sections("sheet")?.iter().any(|sheet| sheet.get("keep_out").is_some());
    let is_laser = all.get("process").and_then(|it| it.text().ok()).is_some_and(|it| it.eq_ignore_ascii_case("laser"));
    let engraves = |stage: &Stage| serves(stage, Capability::Fill) || serves(stage, Capability::Pictures);
    // None: only where the job has a table for it.
    let needs = [
        (Provision::Tracing, None),
        (Provision::Text, Some(!pipeline.iter().chain([post]).any(|stage| serves(stage, Capability::Text)))),
        (Provision::Bridges, None),
        (Provision::Labels, None),
        (Provision::Fills, Some(plans && is_laser && !pipeline.iter().chain([post]).any(engraves))),
        (Provision::ClearRapids, Some(plans && has_keep_out)),
    ];
    for (provision, is_needed) in needs {
        // A name that the job uses for another stage, or another plugin, does not mean this one.
        let own_name = |plugin: &Plugin, has_name: bool| match &plugin.description.name {
            name if has_name && pipeline.iter().all(|stage| stage.name != *name) => name.clone(),
            name => format!("{}-{name}", plugin.source),
        };
        let all = catalogue.plugins().iter().map(|it| (it, true)).chain(catalogue.nameless().map(|it| (it, false)));
        let mut providers =
            all.filter(|it| provides(&it.0.description, provision)).map(|it| (it.0, own_name(it.0, it.1)));
        let chosen = providers.find(|(_, name)| is_needed.unwrap_or(tables.get(name).is_some()));
        let Some((plugin, name)) = chosen.filter(|_| !pipeline.iter().any(|it| it.provides(provision))) else {
            continue;
        };
        let stage = Stage::new(&name, plugin, &settings_of(&name, &tables)?)?;
        pipeline.insert(place_of(provision, stage.kind(), pipeline), stage);
    }
    for stage in pipeline.iter_mut().filter(|stage| stage.provides(Provision::Text)) {
        stage.only_for.get_or_insert(OnlyFor::Data(Capability::Text));
    }
    Ok(())
}

/// Whether it takes that data to the program itself.
fn serves(stage: &Stage, data: Capability) -> bool {
    matches!(stage.kind(), Kind::Strategy | Kind::Post) && stage.plugin.understands(data)
}

fn place_of(provision: Provision, kind: Kind, pipeline: &[Stage]) -> usize {
    let first_from = |kind: Kind| pipeline.iter().position(|stage| stage.kind() >= kind).unwrap_or(pipeline.len());
    let after_joining = pipeline.iter().position(|stage| stage.provides(Provision::Parts)).map(|at| at + 1);
    match (provision, kind) {
        (Provision::Text | Provision::Tracing, Kind::ShapeProcessor) => 0,
        (Provision::Bridges, Kind::ShapeProcessor) => after_joining.unwrap_or(first_from(Kind::Nester)),
        (_, Kind::ShapeProcessor) => first_from(Kind::Nester),
        (_, Kind::PathOptimiser) => pipeline.len(),
        _ => first_from(Kind::Strategy),
    }
}

/// What the stages can do together, for those that come before them.
pub(super) fn abilities(stages: &Stages) -> impl Iterator<Item = Attribute> {
    let all = || stages.pipeline.iter().chain([&stages.post]);
    let can_fill = all().any(|stage| serves(stage, Capability::Fill));
    let loses_lines = all().any(|it| it.kind() > Kind::Strategy && !it.plugin.understands(Capability::ScanLines));
    let flags = [
        (keys::CAN_FILL, can_fill),
        (keys::NO_SCAN_LINES, can_fill && loses_lines),
        (keys::WILL_BRIDGE, all().any(|it| it.provides(Provision::Bridges))),
    ];
    flags.into_iter().filter(|flag| flag.1).map(|(key, _)| key.attribute(true))
}
