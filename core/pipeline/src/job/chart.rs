//! Cut charts: tool settings by material and thickness.

use super::keys::{MaterialKeys, ToolKeys};
use super::{profile, tools};
use crate::Catalogue;
use crate::config::{Data, Node, Table, convert};
use kerfline_model::option_types::length;
use kerfline_model::{Diagnostic, Result, Severity, suggest_name};
use std::path::PathBuf;

/// A row serves a thickness within this share of its own, so that 1/8 in finds 3 mm.
pub(super) const THICKNESS_MATCH: f64 = 0.07;

/// The materials and thicknesses that the chart has rows for.
pub(super) fn materials(settings: &Table, catalogue: &Catalogue) -> Result<Vec<(String, f64)>> {
    let material = settings.section("material")?;
    let Some(name) = material.get("chart").filter(|name| name.text() != Ok("none")) else { return Ok(Vec::new()) };
    profile::open(name, "cut chart", &catalogue.charts, catalogue, &mut Vec::new())?
        .sections("row")?
        .iter()
        .map(heading)
        .collect()
}

fn heading(row: &Table) -> Result<(String, f64)> {
    let material = row.require("material", "\"mild-steel\"")?.text()?.to_string();
    let thickness = convert(row.require("thickness", "3")?, &length().at_least(0.001))?;
    Ok((material, thickness.as_number().unwrap_or_default()))
}

/// Settings that hold the chart's `[tool]` for the job's material, if it names one and there is a chart. If a row is
/// `needed`, a job that names none gets the chart's usual material, or is refused.
pub(super) fn row_for(
    settings: &Table,
    needed: bool,
    catalogue: &Catalogue,
    remarks: &mut Vec<Diagnostic>,
    files: &mut Vec<PathBuf>,
) -> Result<Option<Table>> {
    let material = settings.section("material")?;
    let keys = material.read::<MaterialKeys>(&["chart"])?;
    let Some(chart_name) = material.get("chart") else { return Ok(None) };
    if chart_name.text()? == "none" {
        return Ok(None);
    }
    let (named, given) = (material.get("name"), material.get("thickness"));
    let no_material = |severity, effect: &str, choice: &str| {
        let hint = format!(
            "give {choice} as `name` under [material], or `--material`; or set `chart = \"none\"` and fill in [tool]"
        );
        let finding = Diagnostic::new(severity, "no-material", format!("no material is named, so {effect}"));
        given.unwrap_or(chart_name).locate(finding.hint(hint))
    };
    let unchosen = "kerf, feed and delay are not chosen for this thickness";
    if named.is_none() && !(needed && given.is_some()) {
        remarks.extend(given.map(|_| no_material(Severity::Warning, unchosen, "one")));
        return Ok(None);
    }
    let chart = profile::open(chart_name, "cut chart", &catalogue.charts, catalogue, files)?;
    chart.refuse_unknown(&["format", "units", "caution", "usual_material", "row"])?;
    let mut rows = Vec::new();
    for mut row in chart.sections("row")? {
        row.read::<ToolKeys>(&["material", "thickness"])?;
        let (row_material, thickness) = heading(&row)?;
        row.entries.retain(|key| key.key != "material" && key.key != "thickness");
        tools::rename_kerf(&mut row.entries)?;
        rows.push((row_material, thickness, row));
    }

    let way_out = "or set `chart = \"none\"` under [material] and give the settings under [tool]";
    let refuse = |at: &Node, cause: String, hint: String| {
        at.locate(Diagnostic::error("not-in-chart", cause).hint(format!("{hint} ({way_out})")))
    };
    let plain = |text: &str| text.to_lowercase().replace([' ', '_'], "-");
    let mut known: Vec<String> = rows.iter().map(|row| row.0.clone()).collect();
    known.dedup();
    let choice = format!("one of {}", known.join(", "));
    let name = named.or(chart.get("usual_material")).ok_or_else(|| no_material(Severity::Error, unchosen, &choice))?;
    let (wanted, chart_label) = (name.text()?, &chart.at.document.name);
    if named.is_none() {
        remarks.push(no_material(Severity::Warning, &format!("it is taken to be {wanted}"), &choice));
    }
    rows.retain(|row| plain(&row.0) == plain(wanted));
    if rows.is_empty() {
        return Err(refuse(
            name,
            format!("{chart_label} has no material `{wanted}`"),
            suggest_name(wanted, known.iter().map(String::as_str)),
        ));
    }
    let listed = format!(
        "give one of these as `thickness`: {} mm",
        rows.iter().map(|row| row.1.to_string()).collect::<Vec<_>>().join(", ")
    );
    let thickness = keys
        .thickness
        .ok_or_else(|| refuse(name, "the cut chart needs the material's thickness".into(), listed.clone()))?;
    let nearest = rows.into_iter().min_by(|a, b| (a.1 - thickness).abs().total_cmp(&(b.1 - thickness).abs()));
    let Some((_, row_thickness, row)) = nearest.filter(|row| (row.1 - thickness).abs() <= THICKNESS_MATCH * row.1)
    else {
        return Err(refuse(
            material.get("thickness").unwrap_or(name),
            format!("{chart_label} has no row for {thickness} mm {wanted}"),
            listed,
        ));
    };
    let mut note = row.at.locate(Diagnostic::note(
        "cut-chart",
        format!("tool settings come from the row for {row_thickness} mm {wanted}"),
    ));
    note.hint = chart.get("caution").map(|caution| caution.text().map(String::from)).transpose()?;
    remarks.push(note);
    let tool = Node { key: "tool".into(), ..row.at.with(Data::Table(row.entries)) };
    Ok(Some(Table { entries: vec![tool], at: chart.at }))
}
