//! `kerfline verify`.

use super::{App, JobOverrides};
use kerfline_model::{Diagnostic, Result};
use kerfline_pipeline::{ProofEntry, verify_program, verify_without_preview, write_atomically};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    program: PathBuf,
    /// The job whose parts the program should make
    #[arg(long)]
    job: PathBuf,
    /// The report that says where the parts lie [default: report.json beside the program]
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Which sheet it cuts, counted from 1 [default: by the program's name, or the best fit]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    sheet: Option<u32>,
    /// Write an SVG picture with the findings marked
    #[arg(long, value_name = "FILE")]
    preview: Option<PathBuf>,
    /// List what was proved, what was assumed and what was not checked
    #[arg(long)]
    list: bool,
    #[command(flatten)]
    overrides: JobOverrides,
}

pub fn run(arguments: Arguments, app: &App) -> Result<bool> {
    let job = app.load_job(&arguments.job, &arguments.overrides)?;
    let sheet = arguments.sheet.map(|sheet| sheet as usize);
    let verify = if arguments.preview.is_some() { verify_program } else { verify_without_preview };
    let proof = verify(&job, &arguments.program, arguments.report.as_deref(), sheet, app.terminal.clone());
    if let (Some(path), Some(picture)) = (&arguments.preview, &proof.preview) {
        write_atomically(path, picture.as_bytes())?;
    }
    app.terminal.finish();
    let against =
        proof.sheet.map_or(String::new(), |sheet| format!(" against sheet {sheet} of {}", arguments.job.display()));
    let verdict = match proof.diagnostics.iter().any(Diagnostic::is_error) {
        true => "FAILED",
        false if proof.verified => "verified",
        false => "NOT verified",
    };
    app.terminal.print(format!("{}: {verdict}{against}", arguments.program.display()));
    let ProofEntry { proved, assumed, unchecked, .. } = &proof.properties;
    for (heading, properties) in [("proved", proved), ("assumed", assumed), ("not checked", unchecked)] {
        for (name, detail) in properties.iter().filter(|_| arguments.list) {
            app.terminal.print(format!("  {heading:<11}  {name:<17}  {detail}"));
        }
    }
    Ok(proof.verified)
}
