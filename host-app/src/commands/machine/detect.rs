//! `kerfline machine detect`: finds the controller, chooses the profile to extend, and saves the new one.

use super::detected::profile_text;
use crate::commands::App;
use crate::control::{Connection, wrong_usage};
use crate::folders;
use crate::terminal::Terminal;
use kerfline_model::{Command, Diagnostic, Process, Result, Status, keys};
use kerfline_pipeline::{Catalogue, Controller, describe_profile, is_plain_name, write_new};
use kerfline_sender::{Ending, Link, Operator};
use std::path::{Path, PathBuf};

/// Marlin's own default, which many boards keep.
const FAST_BAUD: u32 = 250_000;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum MachineKind {
    Laser,
    Plasma,
    #[value(alias = "mill")]
    Router,
    Filament,
}

impl MachineKind {
    /// The last word of its built-in profiles' names.
    fn word(self) -> &'static str {
        match self {
            Self::Laser => "laser",
            Self::Plasma => "plasma",
            Self::Router => "router",
            Self::Filament => "filament",
        }
    }
}

#[derive(clap::Args)]
#[command(mut_arg("job", |job| job.hide(true)))]
#[command(mut_arg("machine", |it| it.help("The profile to start from [default: the built-in one that fits]")))]
pub struct Arguments {
    /// What kind of machine it is [default: laser in laser mode, filament with a heated nozzle, or else router]
    #[arg(long, value_enum, conflicts_with = "machine")]
    process: Option<MachineKind>,
    /// Also write the profile to this file, which must be new
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Also save it in the user's folder, so that `--machine NAME` finds it
    #[arg(long, conflicts_with = "out")]
    name: Option<String>,
    #[command(flatten)]
    connection: Connection,
}

/// What answered, and how it was reached.
struct Found {
    status: Status,
    driver: String,
    baud: Option<u32>,
}

pub fn run(arguments: &Arguments, app: &App) -> Result<bool> {
    if arguments.connection.names_job() {
        wrong_usage("name the profile to start from with `--machine`");
    }
    let catalogue = app.catalogue(None)?;
    let path = destination(arguments, &catalogue)?;
    let Some(Found { status, driver, baud }) = find(arguments, app)? else { return Ok(false) };
    let base = base_profile(arguments, &status, &driver, &catalogue, &app.terminal)?;
    let controller = Controller::of_machine(&base, &[], &catalogue)?;
    let is_laser = controller.setup().machine.process == Process::Laser;
    if let Some(mode) = keys::LASER_MODE.get(&status).filter(|mode| *mode != is_laser) {
        let (state, wanted) = if mode { ("on", "off") } else { ("off", "on") };
        let warning =
            Diagnostic::warning("laser-mode", format!("the controller's laser mode is {state}, unlike `{base}`"));
        app.terminal.tell(&warning.hint(format!("switch it {wanted} in the controller's settings before a job")));
    }
    let text = profile_text(&status, &describe_profile(&base, &catalogue)?, controller.setup(), baud);
    app.terminal.print(text.trim_end());
    if let Some(path) = path {
        path.parent().into_iter().for_each(|folder| drop(std::fs::create_dir_all(folder)));
        write_new(&path, text.as_bytes())?;
        let name = arguments.name.clone().unwrap_or(path.display().to_string());
        app.terminal.status(&format!("wrote {}: read it through, then use `--machine {name}`", path.display()));
    }
    Ok(true)
}

fn destination(arguments: &Arguments, catalogue: &Catalogue) -> Result<Option<PathBuf>> {
    let path = match (&arguments.name, &arguments.out) {
        (Some(name), _) if !is_plain_name(name) || catalogue.profile_names().any(|known| known == name) => {
            let error = Diagnostic::error("bad-value", format!("a new machine cannot be called `{name}`"));
            return Err(error.hint("give it a name that no other has, in lower-case letters, digits and hyphens"));
        }
        (Some(name), _) => {
            let error = Diagnostic::error("cannot-write", "there is no user's folder to keep a machine in");
            folders::home()
                .ok_or(error.hint("set KERFLINE_HOME, or use `--out`"))?
                .join(format!("machines/{name}.toml"))
        }
        (None, Some(path)) => path.clone(),
        (None, None) => return Ok(None),
    };
    if path.symlink_metadata().is_ok() {
        let error = Diagnostic::error("cannot-write", "this file exists already").in_file(path.display().to_string());
        return Err(error.hint("give the new profile another name"));
    }
    Ok(Some(path))
}

/// Tries each driver in turn. None if the operator has been told why none will do.
fn find(arguments: &Arguments, app: &App) -> Result<Option<Found>> {
    // Ctrl-C must not end the process before the machine stands.
    let _in_charge = app.terminal.interrupt.defer();
    let (connection, (machine, baud)) = (&arguments.connection, arguments.connection.choices());
    let kind = arguments.process.unwrap_or(MachineKind::Router);
    let marlin = if kind == MachineKind::Laser { "marlin-laser" } else { "marlin-filament" };
    let mut attempts =
        vec![(format!("grbl-{}", kind.word()), None), (marlin.into(), None), (marlin.into(), Some(FAST_BAUD))];
    attempts.truncate(if machine.is_some() { 1 } else { 2 + usize::from(baud.is_none()) });
    attempts.drain(..usize::from(kind == MachineKind::Filament));
    let mut listener = Listener { terminal: &app.terminal, errors: Vec::new(), interrupted: false };
    for (profile, other_baud) in attempts {
        let controller = connection.controller(app, |settings, catalogue| {
            let settings = [settings, other_baud.map(|baud| format!("driver.baud={baud}")).as_slice()].concat();
            Some(Controller::of_machine(&profile, &settings, catalogue))
        })?;
        let (driver, at) = (controller.driver().to_string(), other_baud.map(|baud| format!(" at {baud} baud")));
        app.terminal.status(&format!("calling with the {driver} driver{}", at.unwrap_or_default()));
        let session = controller.open(controller.setup(), app.terminal.clone())?;
        let mut link = Link::new(session, connection.open(&controller, None)?);
        let ending = link.connect(&mut listener).map_err(|error| listener.tell(&error));
        if ending == Ok(Ending::Done) && !listener.interrupted {
            return Ok(Some(Found { status: link.status().clone(), driver, baud: baud.or(other_baud) }));
        }
        // Any other error comes from a controller that this driver knows.
        if listener.interrupted || listener.errors.iter().any(|error| error.code != "no-answer") {
            break;
        }
    }
    listener.errors.iter().for_each(|error| app.terminal.tell(error));
    Ok(None)
}

/// The name or the path of the profile to extend.
fn base_profile(
    arguments: &Arguments,
    status: &Status,
    driver: &str,
    catalogue: &Catalogue,
    terminal: &Terminal,
) -> Result<String> {
    let is_known = |name: &str| catalogue.profile_names().any(|known| known == name);
    match arguments.connection.choices().0 {
        Some(name) if is_known(name) => return Ok(name.into()),
        // The new profile may lie in any folder.
        Some(path) => {
            return Ok(std::path::absolute(Path::new(path)).map_or(path.into(), |it| it.display().to_string()));
        }
        None => {}
    }
    let firmware = keys::FIRMWARE.get(status).unwrap_or(driver.into());
    let family = firmware.split(' ').next().unwrap_or_default().to_lowercase();
    let kind = arguments.process.or((keys::LASER_MODE.get(status) == Some(true)).then_some(MachineKind::Laser));
    let kind = kind.unwrap_or_else(|| {
        let kind = match keys::NOZZLE.get(status) {
            Some(_) => MachineKind::Filament,
            None if is_known(&format!("{driver}-router")) => MachineKind::Router,
            None => MachineKind::Laser,
        };
        let note = Diagnostic::note("assumed-process", format!("this is taken to be a {} machine", kind.word()));
        terminal.tell(&note.hint("if it is not, say what it is with `--process`"));
        kind
    });
    [family.as_str(), driver].into_iter().map(|it| format!("{it}-{}", kind.word())).find(|it| is_known(it)).ok_or_else(
        || {
            let error =
                Diagnostic::error("unknown-name", format!("there is no built-in {} on {firmware}", kind.word()));
            error.hint("name a profile to start from with `--machine`")
        },
    )
}

/// Keeps errors back, since a driver that gets no answer may only be the wrong one.
struct Listener<'a> {
    terminal: &'a Terminal,
    errors: Vec<Diagnostic>,
    interrupted: bool,
}

impl Operator for Listener<'_> {
    fn command(&mut self) -> Option<Command> {
        (self.terminal.interrupt.cancelled() && !std::mem::replace(&mut self.interrupted, true))
            .then_some(Command::Stop)
    }

    fn tell(&mut self, diagnostic: &Diagnostic) {
        if diagnostic.is_error() { self.errors.push(diagnostic.clone()) } else { self.terminal.tell(diagnostic) }
    }
}
