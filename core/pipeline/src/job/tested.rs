//! What test grids need of a job and of a machine's cut chart, and the chart that holds the user's own tests.

use super::chart::{self, THICKNESS_MATCH};
use super::{Job, profile};
use crate::catalogue::Stored;
use crate::config::{Data, Table, read_text};
use crate::{Catalogue, Manifest};
use kerfline_model::extras::LayerSettings;
use kerfline_model::{Result, keys};
use std::path::{Path, PathBuf};

/// A laser that has no values for marks makes them with this share of its cutting power.
const MARK_SHARE: f64 = 0.2;

/// The values with which a laser cuts, marks or fills.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Burn {
    pub power: f64,
    pub feed: f64,
    pub passes: u32,
    pub air: bool,
    /// Only a fill has one.
    pub interval: Option<f64>,
}

/// The job's usual values for `operation`, or those of a rule's `tool`.
pub fn burn(job: &Job, operation: &str, tool: Option<u32>) -> Burn {
    let (own, main) = (&job.setup.tools[tool.unwrap_or(0) as usize], &job.setup.tools[0]);
    let cut = Burn { power: own.power, feed: own.feed, passes: own.passes, air: own.air, interval: None };
    match operation {
        "fill" => {
            let fill = job.layer_rules.settled(LayerSettings::new(0), tool);
            let (power, feed) = (fill.power.unwrap_or(cut.power), fill.feed.unwrap_or(cut.feed));
            Burn { power, feed, passes: fill.passes.unwrap_or(1), air: fill.air == Some(true), interval: fill.interval }
        }
        "mark" => Burn {
            power: keys::MARK_POWER.get(own).or(keys::MARK_POWER.get(main)).unwrap_or(MARK_SHARE * cut.power),
            feed: keys::MARK_FEED.get(own).or(keys::MARK_FEED.get(main)).unwrap_or(cut.feed),
            passes: keys::MARK_PASSES.get(own).or(keys::MARK_PASSES.get(main)).unwrap_or(1),
            air: keys::MARK_AIR.get(own).or(keys::MARK_AIR.get(main)).map_or(cut.air, |air| air != 0),
            interval: None,
        },
        _ => cut,
    }
}

/// The operation and the values of a layer whose rule gives it values of its own.
pub fn burn_of_layer(job: &Job, name: &str) -> Option<(String, Burn)> {
    let [_, operation, _, tool] = <[String; 4]>::try_from(job.layer_rules.for_made(name, true).ok()??).ok()?;
    let burn = burn(job, &operation, Some(tool.parse().ok()?));
    Some((operation, burn))
}

/// Of the user's chart for a machine, which is a profile's name or path.
fn own_name(machine: &str) -> String {
    let name = machine.rsplit(['/', '\\']).next().unwrap_or(machine);
    format!("{}-tested", name.strip_suffix(".toml").unwrap_or(name))
}

/// It came with Kerfline or with a package, and an update would undo any change to it.
fn is_shipped(chart: &Stored) -> bool {
    match chart {
        Stored::BuiltIn(_) => true,
        Stored::File(path) => path.ancestors().nth(2).is_some_and(|owner| owner.join(Manifest::FILE).is_file()),
    }
}

/// Lets the user's chart for the machine take the place of one that was shipped with its profile.
pub(super) fn prefer_own_chart(machine: &str, profile: &mut Table, catalogue: &Catalogue) {
    let own = own_name(machine);
    let material = profile.entries.iter_mut().find(|entry| entry.key == "material");
    let Some(Data::Table(keys)) = material.map(|it| &mut it.data).filter(|_| catalogue.charts.contains_key(&own))
    else {
        return;
    };
    for chart in keys.iter_mut().filter(|key| key.key == "chart") {
        if chart.text().ok().and_then(|name| catalogue.charts.get(name)).is_some_and(is_shipped) {
            chart.data = Data::Text(own.clone());
        }
    }
}

/// The chart in which a test is to be stored.
pub struct OwnChart {
    pub path: PathBuf,
    /// Its text. If the file is yet to be written, that of the chart which it starts from.
    pub text: String,
    pub is_new: bool,
    /// Jobs for the machine use it without naming it.
    pub is_found: bool,
    /// Millimetres in its bare numbers.
    pub unit: f64,
    /// The index of the row that jobs take for the material.
    pub row: Option<usize>,
}

/// That is `named`, else the machine's own if it is the user's, else one in `charts`, the folder of the user's charts.
pub fn own_chart(
    job: &Job,
    (material, thickness): (&str, f64),
    named: Option<&Path>,
    charts: &Path,
) -> Result<OwnChart> {
    let (own, catalogue) = &job.source;
    let machine = own.require("machine", "\"NAME\"")?;
    let settings = profile::load(machine, catalogue, &mut Vec::new())?.section("material")?;
    let used = match settings.get("chart").filter(|name| name.text() != Ok("none")) {
        Some(name) => Some(catalogue.charts.get(name.text()?).cloned().unwrap_or(Stored::File(name.path()?))),
        None => None,
    };
    let (usual, is_found) = match &used {
        Some(chart @ Stored::File(path)) if !is_shipped(chart) => (path.clone(), true),
        _ => (charts.join(format!("{}.toml", own_name(machine.text()?))), used.is_some()),
    };
    let is_usual =
        |path: &Path| path == usual || path.canonicalize().is_ok_and(|it| usual.canonicalize().ok() == Some(it));
    let (path, is_found) = (named.unwrap_or(&usual).to_path_buf(), is_found && named.is_none_or(is_usual));
    let is_new = !path.exists();
    let text = match used {
        _ if !is_new => read_text(&path)?,
        Some(Stored::BuiltIn(text)) => text.into(),
        Some(Stored::File(start)) if start != path => read_text(&start)?,
        _ => "format = 1\n".into(),
    };
    let chart = Table::parse(&text, &path.display().to_string(), Path::new(""), &[])?;
    chart.refuse_unknown(&chart::KEYS)?;
    let headings: Vec<(String, f64)> = chart.sections("row")?.iter().map(chart::heading).collect::<Result<_>>()?;
    let miss = |row: &usize| (headings[*row].1 - thickness).abs();
    let rows = (0..headings.len()).filter(|&row| chart::plain(&headings[row].0) == chart::plain(material));
    let row =
        rows.min_by(|a, b| miss(a).total_cmp(&miss(b))).filter(|row| miss(row) <= THICKNESS_MATCH * headings[*row].1);
    Ok(OwnChart { path, text, is_new, is_found, unit: chart.at.document.unit, row })
}
