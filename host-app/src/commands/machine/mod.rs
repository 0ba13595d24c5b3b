//! `kerfline machine list`, `show` and `detect`.

mod detect;
mod detected;

use super::App;
use kerfline_model::{Diagnostic, Result, Severity};
use kerfline_pipeline::{ProfileSummary, describe_profile};

#[derive(clap::Subcommand)]
pub enum Command {
    /// List the machine profiles
    List {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Print all of a profile's settings, inherited ones too
    Show {
        /// A profile's name, or the path of one
        name: String,
    },
    /// Write a profile from a controller's own settings. Nothing moves
    Detect(Box<detect::Arguments>),
}

pub fn run(command: Command, app: &App) -> Result<bool> {
    match command {
        Command::Detect(arguments) => return detect::run(&arguments, app),
        Command::Show { name } => {
            app.terminal.print(describe_profile(&name, &app.catalogue(None)?)?.settings.trim_end())
        }
        Command::List { json } => {
            let catalogue = app.catalogue(None)?;
            let skipped = |error| app.terminal.tell(&Diagnostic { severity: Severity::Warning, ..error });
            let described =
                catalogue.profile_names().filter_map(|name| describe_profile(name, &catalogue).map_err(skipped).ok());
            let profiles: Vec<ProfileSummary> = described.filter(|profile| profile.summary.is_some()).collect();
            if json {
                app.print_json(serde_json::json!(profiles));
            } else {
                let width = profiles.iter().map(|profile| profile.name.len()).max().unwrap_or(0);
                for profile in profiles {
                    app.terminal.print(format!("{:width$}  {}", profile.name, profile.summary.unwrap_or_default()));
                }
            }
        }
    }
    Ok(true)
}
