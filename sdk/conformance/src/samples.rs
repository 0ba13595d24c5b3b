//! The sample jobs, and how a plugin is fitted into a machine's pipeline.

use kerfline_model::{Description, Kind, Result, keys};
use kerfline_pipeline::{Catalogue, describe_profile};
use std::{fs, io};
use tempfile::TempDir;

const DRAWINGS: [(&str, &str); 3] = [
    ("plate.dxf", include_str!("../samples/plate.dxf")),
    ("awkward.dxf", include_str!("../samples/awkward.dxf")),
    ("marked.dxf", include_str!("../samples/marked.dxf")),
];

/// Stands in for the machine's own nester, whose search would take long and never repeat.
const QUICK_NESTER: &str = "place";

/// Each job's name, and its text but for machine and pipeline. The first is the plainest.
pub(crate) const JOBS: [(&str, &str); 8] = [
    ("plate", "part = [{ file = 'plate.dxf', quantity = 2 }]\nsheet = [{ size = [300, 200] }]"),
    (
        "three-sheets",
        "part = [{ file = 'plate.dxf', quantity = 5, rotations = [90], mirror = true }]\nsheet = [{ size = [170, 125] }]",
    ),
    ("awkward-arcs", "part = [{ file = 'awkward.dxf', rotations = [30] }]\nsheet = [{ size = [300, 200] }]"),
    ("marks", "part = [{ file = 'marked.dxf' }]\nsheet = [{ size = [300, 200] }]"),
    ("tabs", "part = [{ file = 'plate.dxf' }]\nsheet = [{ size = [300, 200] }]\nstage.tabs.count = 2"),
    ("inches", "part = [{ file = 'plate.dxf' }]\nsheet = [{ size = [300, 200] }]\noutput.units = 'in'"),
    ("no-kerf", "part = [{ file = 'plate.dxf' }]\nsheet = [{ size = [300, 200] }]\ntool.kerf = 0"),
    (
        "clamp-and-pin",
        "part = [{ file = 'plate.dxf', quantity = 3 }]\nsheet = [{ size = [400, 200], keep_out = [[30, 30, 40, 40]] }]\n\
         pin = [{ file = 'plate.dxf', x = 100, y = 120 }]",
    ),
];

pub(crate) fn write() -> io::Result<TempDir> {
    let folder = tempfile::tempdir()?;
    DRAWINGS.iter().try_for_each(|(name, text)| fs::write(folder.path().join(name), text))?;
    Ok(folder)
}

/// A profile with all that it inherits.
pub(crate) fn settings_of(machine: &str, catalogue: &Catalogue) -> Result<toml::Table> {
    Ok(describe_profile(machine, catalogue)?.settings.parse().unwrap_or_default())
}

/// The text of a sample job on this machine, with `plugin` in it or as the machine has it.
pub(crate) fn job(body: &str, machine: &str, plugin: Option<&Description>, catalogue: &Catalogue) -> Result<String> {
    let settings = settings_of(machine, catalogue)?;
    let listed = settings.get("pipeline").and_then(toml::Value::as_array).into_iter().flatten();
    let mut stages: Vec<(&str, Kind)> = Vec::new();
    for name in listed.filter_map(toml::Value::as_str) {
        let mut kinds = [Kind::ShapeProcessor, Kind::Nester, Kind::Strategy, Kind::PathOptimiser];
        if stages.iter().any(|(_, kind)| *kind == Kind::Strategy) {
            kinds.reverse();
        }
        let chosen = settings.get("stage").and_then(|tables| tables.get(name)?.get("plugin")?.as_str());
        let found = &catalogue.find(chosen.unwrap_or(name), &kinds)?.description;
        stages.push((if found.kind == Kind::Nester && !refines(found)? { QUICK_NESTER } else { name }, found.kind));
    }
    let mut post = String::new();
    match plugin {
        Some(plugin) if plugin.kind == Kind::Post => post = format!("post.plugin = '{}'", plugin.name),
        Some(plugin) if !stages.contains(&(&plugin.name, plugin.kind)) => {
            let replaces = plugin.kind == Kind::Strategy || (plugin.kind == Kind::Nester && !refines(plugin)?);
            stages.retain(|(_, kind)| !replaces || *kind != plugin.kind);
            let place = stages.iter().rposition(|(_, kind)| *kind <= plugin.kind).map_or(0, |last| last + 1);
            stages.insert(place, (&plugin.name, plugin.kind));
        }
        _ => {}
    }
    let pipeline = toml::Value::from(stages.into_iter().map(|(name, _)| name).collect::<Vec<_>>());
    Ok(format!("machine = {}\npipeline = {pipeline}\n{post}\n{body}", toml::Value::from(machine)))
}

fn refines(nester: &Description) -> Result<bool> {
    Ok(keys::REFINES.read(nester)? == Some(true))
}
