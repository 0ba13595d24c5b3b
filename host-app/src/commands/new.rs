//! `kerfline new`.

use super::App;
use super::cut::file_and_quantity;
use crate::folders::files_in;
use kerfline_model::{Diagnostic, Result};
use kerfline_pipeline::{describe_profile, write_atomically};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// The job file to write
    #[arg(default_value = "job.toml")]
    job: PathBuf,
    /// A profile from `kerfline machine list`
    #[arg(long, short, default_value = "grbl-laser")]
    machine: String,
    /// A drawing, from the job's folder [default: every drawing in that folder]
    #[arg(long = "part", value_name = "FILE[:QTY]")]
    parts: Vec<String>,
}

const EXAMPLE_PART: &str = "part.dxf";

pub fn run(arguments: Arguments, app: &App) -> Result<bool> {
    let path = match arguments.job.extension() {
        _ if arguments.job.is_dir() => arguments.job.join("job.toml"),
        None => arguments.job.with_extension("toml"),
        Some(_) => arguments.job,
    };
    if path.exists() {
        let error = Diagnostic::error("cannot-write", "this file exists already").in_file(path.display().to_string());
        return Err(error.hint("give the new job another name: `kerfline new NAME.toml`"));
    }
    describe_profile(&arguments.machine, &app.catalogue(None)?)?;
    let mut parts = arguments.parts;
    if parts.is_empty() {
        let folder = Path::new(".").join(path.parent().unwrap_or(Path::new("")));
        let found = ["dxf", "dwg", "svg", "svgz", "ai"].into_iter().flat_map(|extension| files_in(&folder, extension));
        parts.extend(found.filter_map(|file| Some(file.file_name()?.to_str()?.to_string())));
    }
    let next = if parts.is_empty() {
        format!("put your drawing's name in place of {EXAMPLE_PART}")
    } else {
        "check its quantities and sheet".into()
    };
    if parts.is_empty() {
        parts.push(EXAMPLE_PART.into());
    }
    let quoted = |text: &str| toml::Value::from(text).to_string();
    let entry = |part: &String| {
        let (file, quantity) = file_and_quantity(part);
        format!("[[part]]\nfile = {}\nquantity = {quantity}", quoted(file))
    };
    let entries = parts.iter().map(entry).collect::<Vec<_>>().join("\n\n");
    let text = format!(include_str!("new_job.toml.in"), machine = quoted(&arguments.machine), parts = entries);
    write_atomically(&path, text.as_bytes())?;
    app.terminal.print(format!("wrote {0}: {next}, then `kerfline run {0}`", path.display()));
    Ok(true)
}
