//! Writes a small working project for one kind of plugin.

use crate::{CRATE_PREFIX, sdk, write};
use kerfline_model::{Diagnostic, Kind, Result};
use kerfline_pipeline::is_plain_name;
use std::fs;
use std::path::Path;

macro_rules! template {
    ($name:literal) => {
        include_str!(concat!("../../templates/", $name))
    };
}

/// Stands for the plugin's name in the templates.
const PLACEHOLDER: &str = "my-plugin";
const DRAWING: (&str, &str) = ("part.dxf", include_str!("../../conformance/samples/plate.dxf"));

/// Makes the project `folder`, which must be new or empty. The plugin is named after it.
pub fn scaffold(folder: &Path, kind: Kind) -> Result<()> {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    if !is_plain_name(&name) {
        let error = Diagnostic::error("bad-name", format!("a plugin cannot be called {name:?}"));
        return Err(error.hint("use lower-case letters, digits and hyphens, such as `shop-laser`"));
    }
    if folder.exists() && fs::read_dir(folder).map_or(true, |mut entries| entries.next().is_some()) {
        let error = Diagnostic::error("cannot-write", "this exists already").in_file(folder.display().to_string());
        return Err(error.hint("give the plugin another name"));
    }
    for (file, text) in files(kind) {
        write(&folder.join(file), text.replace(PLACEHOLDER, &name).as_bytes())?;
    }
    sdk::supply(folder)
}

fn files(kind: Kind) -> Vec<(&'static str, String)> {
    let pipeline = |stages: &str| format!("pipeline = [{}]\n", stages.replace('\'', "\""));
    let table = |header: &str| format!("\n[{header}]\nplugin = \"{PLACEHOLDER}\"\n");
    let none = String::new;
    let (source, pipeline, tables) = match kind {
        Kind::Importer => (template!("importer.rs"), none(), none()),
        Kind::ShapeProcessor => {
            (template!("shape_processor.rs"), pipeline("'repair', 'my-plugin', 'place', 'contour', 'order'"), none())
        }
        Kind::Nester => (template!("nester.rs"), pipeline("'repair', 'my-plugin', 'contour', 'order'"), none()),
        Kind::Strategy => (template!("strategy.rs"), pipeline("'repair', 'place', 'my-plugin', 'order'"), none()),
        Kind::PathOptimiser => {
            (template!("path_optimiser.rs"), pipeline("'repair', 'place', 'contour', 'order', 'my-plugin'"), none())
        }
        Kind::Post => (template!("post.rs"), none(), table("post")),
        Kind::Driver => (template!("driver.rs"), none(), table("driver")),
    };
    let part = if kind == Kind::Importer { ("tests/part.xy", template!("files/part.xy")) } else { DRAWING };
    let job = format!(template!("files/job.toml.in"), pipeline = pipeline, part = part.0, tables = tables);
    let manifest =
        format!(template!("files/Cargo.toml.in"), name = format!("{CRATE_PREFIX}{PLACEHOLDER}"), sdk = sdk::FOLDER);
    let mut files = vec![
        ("Cargo.toml", manifest),
        ("README.md", format!(template!("files/README.md.in"), kind = kind)),
        (".gitignore", format!("/{}\n/out\n/plugins\n/target\n/tests/failed\n/*.kpkg\n", sdk::FOLDER)),
        ("rustfmt.toml", include_str!("../../../rustfmt.toml").into()),
        ("src/lib.rs", source.into()),
        ("job.toml", job),
        (part.0, part.1.into()),
    ];
    files.extend((kind == Kind::Driver).then(|| ("tests/run.talk", template!("files/run.talk").into())));
    files
}

#[cfg(test)]
mod tests;
