//! `kerfline check`.

use super::{App, JobOverrides, counted};
use kerfline_model::Result;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    job: PathBuf,
    #[command(flatten)]
    overrides: JobOverrides,
}

pub fn run(arguments: Arguments, app: &App) -> Result<bool> {
    let job = app.load_job(&arguments.job, &arguments.overrides)?;
    let Some(parts) = kerfline_pipeline::check(&job, app.terminal.clone()) else { return Ok(false) };
    let copies: usize = parts.iter().map(|part| part.demand.quantity as usize).sum();
    app.terminal.finish();
    app.terminal.print(format!(
        "{}: valid; {}, {copies} to cut in all",
        arguments.job.display(),
        counted(parts.len(), "part")
    ));
    Ok(true)
}
