//! `kerfline plugin`.

mod author;
mod manage;
mod show;
mod test;

use super::App;
use kerfline_model::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// List the plugins and packages
    List(show::List),
    /// Describe a plugin and its options
    Info(show::Info),
    /// Print every job key and every option of the standard plugins, as Markdown
    Reference(show::Reference),
    /// Start a small working plugin in Rust
    New(author::New),
    /// Build a plugin's project, into its `plugins` folder
    Build(author::Build),
    /// Run the conformance kit on a plugin
    Test(test::Arguments),
    /// Make one file of a folder's plugins and profiles
    Pack(author::Pack),
    /// Install a package or a plugin file, or replace an earlier version
    Install(manage::Install),
    /// Remove a package or a plugin file
    Remove(manage::Remove),
    /// Let a native plugin run, outside the sandbox, for as long as its file stays the same
    Trust(manage::Libraries),
    /// Take that trust back
    Untrust(manage::Libraries),
}

pub fn run(command: Command, app: &App) -> Result<bool> {
    match command {
        Command::List(arguments) => show::list(arguments, app),
        Command::Info(arguments) => show::info(arguments, app),
        Command::Reference(arguments) => show::reference(arguments, app),
        Command::New(arguments) => author::new(arguments, app),
        Command::Build(arguments) => author::build(arguments, app),
        Command::Test(arguments) => return test::run(arguments, app),
        Command::Pack(arguments) => author::pack(arguments, app),
        Command::Install(arguments) => manage::install(arguments, app),
        Command::Remove(arguments) => manage::remove(arguments, app),
        Command::Trust(arguments) => manage::trust(arguments, app),
        Command::Untrust(arguments) => manage::untrust(arguments, app),
    }
    .map(|()| true)
}
