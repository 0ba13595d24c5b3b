//! Cut charts: tool settings by material and thickness.

use super::engraving::{self, BeamKeys};
use super::keys::{MaterialKeys, ToolKeys};
use super::{profile, tools};
use crate::Catalogue;
use crate::config::{Data, Node, Table, convert};
use kerfline_model::option_types::length;
use kerfline_model::{Diagnostic, Result, Severity, suggest_name};
use std::path::PathBuf;

/// A row serves a thickness within this share of its own, so that 1/8 in finds 3 mm.
pub(super) const THICKNESS_MATCH: f64 = 0.07;

pub(super) const KEYS: [&str; 5] = ["format", "units", "caution", "usual_material", "row"];

/// A material's name as it is compared.
pub(super) fn plain(text: &str) -> String {
    text.to_lowercase().replace([' ', '_'], "-")
}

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

pub(super) fn heading(row: &Table) -> Result<(String, f64)> {
    let material = row.require("material", "\"mild-steel\"")?.text()?.to_string();
    let thickness = convert(row.require("thickness", "3")?, &length().at_least(0.001))?;
    Ok((material, thickness.as_number().unwrap_or_default()))
}

/// Where the thickness comes from, which decides how much a job must do without a row for it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Need {
    /// A job that names no material keeps its settings.
    Optional,
    /// A part states it. A job that names no material gets the chart's usual one, or is refused.
    Stated,
    /// A solid has it, and the user had no say. Only a named material that is too thick for the chart is refused.
    Measured,
    /// A solid is yet to give it, so any row of the material will do until then.
    Awaited,
}

/// Settings that hold the chart's `[tool]`, `[mark]` and `[fill]` for the job's material, if it names one and there is a chart.
pub(super) fn row_for(
    settings: &Table,
    need: Need,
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
    if named.is_none() && !(matches!(need, Need::Stated | Need::Measured) && given.is_some()) {
        remarks.extend(given.map(|_| no_material(Severity::Warning, unchosen, "one")));
        return Ok(None);
    }
    let chart = profile::open(chart_name, "cut chart", &catalogue.charts, catalogue, files)?;
    chart.refuse_unknown(&KEYS)?;
    let mut rows = Vec::new();
    for mut row in chart.sections("row")? {
        row.read::<ToolKeys>(&["material", "thickness", "mark", "fill"])?;
        row.section("mark")?.read::<BeamKeys>(&[])?;
        engraving::table_of_fill(&row)?;
        let (row_material, thickness) = heading(&row)?;
        row.entries.retain(|key| key.key != "material" && key.key != "thickness");
        tools::rename_kerf(&mut row.entries)?;
        rows.push((row_material, thickness, row));
    }

    let way_out = "or set `chart = \"none\"` under [material] and give the settings under [tool]";
    let refuse = |at: &Node, cause: String, hint: String| {
        at.locate(Diagnostic::error("not-in-chart", cause).hint(format!("{hint} ({way_out})")))
    };
    let mut known: Vec<String> = rows.iter().map(|row| row.0.clone()).collect();
    known.dedup();
    let choice = format!("one of {}", known.join(", "));
    let name = named.or(chart.get("usual_material"));
    if name.is_none() && need == Need::Measured {
        remarks.push(no_material(Severity::Warning, unchosen, &choice));
        return Ok(None);
    }
    let name = name.ok_or_else(|| no_material(Severity::Error, unchosen, &choice))?;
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
    let thickness = (keys.thickness.or((need == Need::Awaited).then_some(rows[0].1)))
        .ok_or_else(|| refuse(name, "the cut chart needs the material's thickness".into(), listed.clone()))?;
    rows.sort_by(|a, b| (a.1 - thickness).abs().total_cmp(&(b.1 - thickness).abs()));
    let mut chosen = 0;
    if (rows[0].1 - thickness).abs() > THICKNESS_MATCH * rows[0].1 {
        let (at, cause) = (given.unwrap_or(name), format!("{chart_label} has no row for {thickness} mm {wanted}"));
        if need != Need::Measured {
            return Err(refuse(at, cause, listed));
        }
        // The row for a thicker sheet still cuts through.
        let thicker = rows.iter().position(|row| row.1 > thickness);
        if thicker.is_none() && named.is_some() {
            let hint = format!(
                "its thickest is {} mm: use a chart that has a row for this plate, or leave its body out",
                rows[0].1
            );
            return Err(refuse(at, cause, hint));
        }
        chosen = thicker.unwrap_or(0);
        let risk = if thicker.is_some() { "may burn it more than need be" } else { "may not cut through" };
        let cause = format!("{cause}, so it gets the settings for {} mm, which {risk}", rows[chosen].1);
        let hint = "make a test cut, and give `feed`, `kerf` and the rest under [tool], or use a chart of your own";
        remarks.push(at.locate(Diagnostic::warning("not-in-chart", cause).hint(hint)));
    }
    let (_, row_thickness, mut row) = rows.swap_remove(chosen);
    let mut note = row.at.locate(Diagnostic::note(
        "cut-chart",
        format!("tool settings come from the row for {row_thickness} mm {wanted}"),
    ));
    note.hint = chart.get("caution").map(|caution| caution.text().map(String::from)).transpose()?;
    remarks.push(note);
    let engraving = ["mark", "fill"].map(|key| row.remove(key));
    let tool = Node { key: "tool".into(), ..row.at.with(Data::Table(row.entries)) };
    Ok(Some(Table { entries: [tool].into_iter().chain(engraving.into_iter().flatten()).collect(), at: chart.at }))
}
