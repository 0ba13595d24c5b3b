//! `kerfline inspect`.

use super::{App, JobOverrides, counted};
use kerfline_model::extras::Capability;
use kerfline_model::{Result, colour_name};
use kerfline_pipeline::{Inspection, inspect_sections, millimetres_in};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// The file's units, overriding what it says
    #[arg(long, value_parser = super::cut::units)]
    units: Option<String>,
    /// The machine by whose layer rules a drawing is read
    #[arg(long, short, default_value = "grbl-laser")]
    machine: String,
    /// Measure a model's section at this height, in millimetres in the file's coordinates; repeatable
    #[arg(long = "section", value_name = "Z", allow_negative_numbers = true, value_parser = height)]
    sections: Vec<f64>,
    #[command(flatten)]
    overrides: JobOverrides,
}

fn height(text: &str) -> Result<f64, &'static str> {
    text.trim().parse().ok().filter(|z: &f64| z.is_finite()).ok_or("give a number of millimetres, such as 12.5")
}

pub fn run(arguments: Arguments, app: &App) -> Result<bool> {
    if kerfline_cut_file::CutFile::is_one(&arguments.file) {
        return super::open::run(super::open::Arguments { file: arguments.file, json: arguments.json, out: None }, app);
    }
    let unit = arguments.units.as_deref().and_then(millimetres_in);
    let catalogue = app.catalogue(Some(Path::new("")))?;
    let found = inspect_sections(
        &arguments.machine,
        &arguments.file,
        unit,
        &arguments.overrides.settings(),
        &arguments.sections,
        &catalogue,
        app.terminal.clone(),
    );
    let readable = found.diagnostics.iter().all(|finding| finding.severity != "error");
    app.terminal.finish();
    if arguments.json {
        app.print_json(serde_json::json!(found));
    } else if readable {
        app.terminal.print(in_words(&found));
    }
    Ok(readable)
}

fn in_words(found: &Inspection) -> String {
    if !found.members.is_empty() {
        return found.members.iter().map(in_words).collect::<Vec<_>>().join("\n");
    }
    let size: Vec<String> = found.size_mm.iter().map(|side| format!("{side:.3}")).collect();
    let kind = found
        .solids
        .map_or(found.kind.into(), |count| if count == 0 { "open surfaces".into() } else { counted(count, "solid") });
    let mut lines = vec![format!("{}: {kind}, {} mm", found.file, size.join(" x "))];
    lines.extend(found.length_mm.map(|length| format!("  {length:.1} mm of curves")));
    for layer in found.layers.iter().flatten() {
        let named = |hex: &str| Some(format!("{} {hex}", colour_name(u32::from_str_radix(hex.get(1..)?, 16).ok()?)));
        let colour = layer.colour.as_deref().and_then(named).unwrap_or("no colour".into());
        let reading =
            layer.operation.as_ref().zip(layer.reason.as_ref()).map(|(what, why)| format!(": {what}, because {why}"));
        let curves = format!("{}, {:.1} mm", counted(layer.curves, "curve"), layer.length_mm);
        let contents = layer.holds.clone().unwrap_or(curves);
        lines.push(format!("  layer \"{}\" ({colour}): {contents}{}", layer.name, reading.unwrap_or_default()));
    }
    for picture in &found.pictures {
        let ([columns, rows], [width, height]) = (picture.pixels, picture.size_mm);
        lines.push(format!("  picture: {columns} x {rows} pixels, {width:.1} x {height:.1} mm"));
    }
    lines.extend(of_model(found));
    lines.extend(found.blocks.map(|count| format!("  {}", counted(count as usize, "block"))));
    lines.extend(found.parts.map(|count| format!("  {}", counted(count, "part"))));
    let is_listed = |kind: &str| {
        (kind == Capability::Solids.name() && !found.bodies.is_empty()) || kind == Capability::Pictures.name()
    };
    let unlisted = found.extras.iter().filter(|(kind, _)| !is_listed(kind));
    lines.extend(unlisted.map(|(kind, count)| format!("  {kind}: {count}")));
    lines.join("\n")
}

fn of_model(found: &Inspection) -> Vec<String> {
    let mut lines = Vec::new();
    for body in &found.bodies {
        let open = if body.volume_mm3.is_none() { ", not closed" } else { "" };
        let name = if body.name.is_empty() { "a body with no name".into() } else { format!("{:?}", body.name) };
        lines.push(format!("  {} x {name}: {}{open}", body.count, counted(body.faces, "face")));
    }
    let within = found.mesh_tolerance_mm.map(|it| format!(", within {it:.4} mm of the faces")).unwrap_or_default();
    lines.extend(found.triangles.map(|count| format!("  {}{within}", counted(count, "triangle"))));
    lines.extend(found.watertight.map(|watertight| {
        let volume = found.volume_mm3.flatten().map(|volume| format!(", {volume:.1} mm³")).unwrap_or_default();
        format!("  {}watertight{volume}", if watertight { "" } else { "not " })
    }));
    lines.extend(found.area_mm2.map(|area| format!("  {area:.1} mm² of surface")));
    for section in &found.sections {
        let area = section.area_mm2.map_or("open contours".into(), |area| format!("{area:.3} mm²"));
        lines.push(format!("  section at Z {}: {area}", section.z_mm));
    }
    lines
}
