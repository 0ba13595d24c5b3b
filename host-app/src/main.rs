//! The `kerfline` command: parses arguments, calls the pipeline library, and prints.

mod commands;
mod control;
mod folders;
mod interrupt;
mod library;
mod terminal;

use clap::{CommandFactory, Parser, Subcommand};
use commands::{
    check, console, cut, gui, inspect, machine, manual, new, open, plugin, ports, run, schema, send, test_grid, verify,
};
use std::process::ExitCode;
use terminal::Terminal;

kerfline_runtime::use_sandbox_maths!();

/// Turns drawings and models into verified machine programs.
///
/// Exit status: 0 done and verified, 1 the job or an input is at fault, 2 wrong usage.
#[derive(Parser)]
#[command(name = "kerfline", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Where the standard plugins run [default: wasm]
    #[arg(long, global = true, value_enum)]
    runtime: Option<library::Runtime>,
    /// Print no notes and no progress, only warnings and errors
    #[arg(long, short, global = true)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Cut drawings with no job file
    Cut(cut::Arguments),
    /// Write a job's programs, previews and report
    Run(run::Arguments),
    /// Open the desktop app
    Gui(gui::Arguments),
    /// Start a commented job file
    New(new::Arguments),
    /// Validate a job and its drawings, and write nothing
    Check(check::Arguments),
    /// Say what a drawing, model or program holds
    Inspect(inspect::Arguments),
    /// Prove a program, hand-edited or not, against a job
    Verify(verify::Arguments),
    /// Find a laser's power and feed for a material, and store them
    #[command(subcommand)]
    TestGrid(test_grid::Command),
    /// Run a program on a machine
    Send(send::Arguments),
    /// Jog, home, zero and probe a machine, and type commands to it
    Console(console::Arguments),
    /// List the serial ports
    Ports(ports::Arguments),
    /// Show a cut file's sheets and progress, or unpack it
    Open(open::Arguments),
    /// List, write, test and install plugins
    #[command(subcommand)]
    Plugin(plugin::Command),
    /// List, show and detect machine profiles
    #[command(subcommand)]
    Machine(machine::Command),
    /// Print a JSON Schema of job files or profiles, for editors
    Schema(schema::Arguments),
    /// Print the completions for a shell
    Completions(manual::Completions),
    /// Write the man pages
    Man(manual::Pages),
}

fn main() -> ExitCode {
    #[cfg(target_os = "linux")]
    kerfline_runtime::prepare_for_memory_limit();
    let Arguments { command, runtime, quiet } = Arguments::parse();
    let terminal = Terminal::new(quiet);
    interrupt::install(terminal.clone());
    let app = commands::App { runtime, terminal };
    let outcome = match command {
        Command::Cut(arguments) => cut::run(arguments, &app),
        Command::Run(arguments) => run::run(arguments, &app),
        Command::Gui(arguments) => gui::run(arguments, &app),
        Command::New(arguments) => new::run(arguments, &app),
        Command::Check(arguments) => check::run(arguments, &app),
        Command::Inspect(arguments) => inspect::run(arguments, &app),
        Command::Verify(arguments) => verify::run(arguments, &app),
        Command::TestGrid(command) => test_grid::run(command, &app),
        Command::Send(arguments) => send::run(arguments, &app),
        Command::Console(arguments) => console::run(arguments, &app),
        Command::Ports(arguments) => ports::run(arguments, &app),
        Command::Open(arguments) => open::run(arguments, &app),
        Command::Plugin(command) => plugin::run(command, &app),
        Command::Machine(command) => machine::run(command, &app),
        Command::Schema(arguments) => schema::run(arguments, &app),
        Command::Completions(arguments) => manual::completions(arguments, Arguments::command(), &app),
        Command::Man(arguments) => manual::pages(arguments, Arguments::command(), &app),
    };
    let succeeded = outcome.unwrap_or_else(|error| {
        app.terminal.tell(&error);
        false
    });
    app.terminal.finish();
    match succeeded {
        true => ExitCode::SUCCESS,
        false if app.terminal.interrupt.cancelled() => ExitCode::from(interrupt::EXIT_STATUS),
        false => ExitCode::FAILURE,
    }
}
