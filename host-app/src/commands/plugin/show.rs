//! `kerfline plugin list`, `info` and `reference`.

use super::App;
use kerfline_model::{Kind, Result};
use kerfline_pipeline::Plugin;
use kerfline_pipeline::reference::{attributes_markdown, markdown, plugin_in_words, plugin_json};
use kerfline_standard::SOURCE;
use std::path::Path;

#[derive(clap::Args)]
pub struct List {
    /// Print the plugins as JSON
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
pub struct Info {
    name: String,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
pub struct Reference {
    /// Print the attributes that plugins pass to one another instead
    #[arg(long)]
    attributes: bool,
}

pub fn list(arguments: List, app: &App) -> Result<()> {
    let catalogue = app.catalogue(Some(Path::new("")))?;
    let mut plugins: Vec<&Plugin> = catalogue.plugins().iter().collect();
    plugins.sort_by_key(|plugin| (plugin.description.kind, &plugin.description.name));
    if arguments.json {
        app.print_json(plugins.into_iter().map(plugin_json).collect());
        return Ok(());
    }
    let names = plugins.iter().map(|plugin| &plugin.description.name).chain(catalogue.packages().map(|it| &it.name));
    let width = names.map(String::len).max().unwrap_or(0);
    for plugin in plugins {
        let (about, runtime) = (&plugin.description, plugin.runtime());
        let source = match plugin.source.as_str() {
            SOURCE => String::new(),
            file => format!(" ({}, {file})", about.version),
        };
        app.terminal.print(format!("{:width$}  {:15}  {runtime:6}  {}{source}", about.name, about.kind, about.summary));
    }
    for package in catalogue.packages() {
        app.terminal
            .print(format!("{:width$}  {:15}  {:6}  {}", package.name, "package", package.version, package.summary));
    }
    Ok(())
}

pub fn info(arguments: Info, app: &App) -> Result<()> {
    let catalogue = app.catalogue(Some(Path::new("")))?;
    catalogue.find(&arguments.name, &Kind::ALL)?;
    let mut plugins: Vec<&Plugin> = catalogue.named(&arguments.name).collect();
    plugins.sort_by_key(|plugin| plugin.description.kind);
    match arguments.json {
        true => app.print_json(plugins.into_iter().map(plugin_json).collect()),
        false => app.terminal.print(plugins.into_iter().map(plugin_in_words).collect::<Vec<_>>().join("\n\n")),
    }
    Ok(())
}

pub fn reference(arguments: Reference, app: &App) -> Result<()> {
    app.terminal.print(if arguments.attributes { attributes_markdown() } else { markdown(&app.library()?.standard) });
    Ok(())
}
