//! `kerfline inspect`.

use super::{App, JobOverrides, counted};
use kerfline_model::{Result, colour_name};
use kerfline_pipeline::{Inspection, inspect_for, millimetres_in};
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
    #[command(flatten)]
    overrides: JobOverrides,
}

pub fn run(arguments: Arguments, app: &App) -> Result<bool> {
    if kerfline_cut_file::CutFile::is_one(&arguments.file) {
        return super::open::run(super::open::Arguments { file: arguments.file, json: arguments.json, out: None }, app);
    }
    let unit = arguments.units.as_deref().and_then(millimetres_in);
    let catalogue = app.catalogue(Some(Path::new("")))?;
    let found = inspect_for(
        &arguments.machine,
        &arguments.file,
        unit,
        &arguments.overrides.settings(),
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
    let mut lines = vec![format!("{}: {}, {} mm", found.file, found.kind, size.join(" x "))];
    lines.extend(found.length_mm.map(|length| format!("  {length:.1} mm of curves")));
    for layer in found.layers.iter().flatten() {
        let named = |hex: &str| Some(format!("{} {hex}", colour_name(u32::from_str_radix(hex.get(1..)?, 16).ok()?)));
        let colour = layer.colour.as_deref().and_then(named).unwrap_or("no colour".into());
        let reading =
            layer.operation.as_ref().zip(layer.reason.as_ref()).map(|(what, why)| format!(": {what}, because {why}"));
        lines.push(format!(
            "  layer \"{}\" ({colour}): {}, {:.1} mm{}",
            layer.name,
            counted(layer.curves, "curve"),
            layer.length_mm,
            reading.unwrap_or_default()
        ));
    }
    lines.extend(found.triangles.map(|count| format!("  {}", counted(count, "triangle"))));
    lines.extend(
        found
            .volume_mm3
            .map(|volume| volume.map_or("  not watertight".into(), |volume| format!("  watertight, {volume:.1} mm³"))),
    );
    lines.extend(found.blocks.map(|count| format!("  {}", counted(count as usize, "block"))));
    lines.extend(found.parts.map(|count| format!("  {}", counted(count, "part"))));
    lines.extend(found.extras.iter().map(|(kind, count)| format!("  {kind}: {count}")));
    lines.join("\n")
}
