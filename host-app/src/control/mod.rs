//! What `send` and `console` share: the choice of machine and port, the keyboard, and the operator's view.

mod keyboard;
mod operator;
mod prompt;
mod run_keys;
mod tool_change;

pub use keyboard::{Input, Key, Keyboard};
pub use operator::{Onlooker, TerminalOperator};
pub use prompt::{Prompt, Typed};

use crate::commands::{App, Overrides};
use kerfline_model::{Attribute, Diagnostic, Point3, Result, suggest_name};
use kerfline_pipeline::{Catalogue, Controller};
use kerfline_sender::{LoggedPort, Port, VIRTUAL, VirtualOptions, open_port};
use kerfline_virtual::{Fault, Incident, check_option, read_option};
use std::path::{Path, PathBuf};

const FAULTS: [(&str, Fault); 8] = [
    ("lost-ok", Fault::LostOk),
    ("garbage", Fault::Garbage),
    ("corruption", Fault::Corruption),
    ("split-replies", Fault::SplitReplies),
    ("reset", Fault::Reset),
    ("alarm", Fault::Alarm),
    ("silence", Fault::Silence),
    ("unplug", Fault::Unplug),
];

#[derive(clap::Args)]
pub struct Connection {
    /// A profile from `kerfline machine list`, or the path of one
    #[arg(long, short)]
    machine: Option<String>,
    /// Take the machine and its settings from this job file
    #[arg(long, value_name = "FILE", conflicts_with = "machine")]
    job: Option<PathBuf>,
    /// A port from `kerfline ports`, `tcp://HOST:PORT`, `ws://HOST:PORT`, or `virtual` for a simulated machine
    #[arg(long, short)]
    port: String,
    /// The speed of the serial line [default: the profile's]
    #[arg(long)]
    baud: Option<u32>,
    /// Write down all that is sent and received
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
    /// Run it this many times faster than real time, or `max`
    #[arg(long, value_name = "FACTOR", value_parser = speed, help_heading = "Virtual machine")]
    speed: Option<f64>,
    /// Make something go wrong at a simulated second: lost-ok, garbage, corruption, split-replies, reset, alarm,
    /// silence, unplug, e-stop, e-stop-released, door, door-shut, probe-open or probe-closed
    #[arg(long = "fault", value_name = "FAULT@SECONDS", value_parser = fault, help_heading = "Virtual machine")]
    faults: Vec<(f64, &'static str)>,
    /// Set up the controller or what its probe touches, as in '$30=255' or hole=20,20,10
    #[arg(long = "setting", value_name = "NAME=VALUE", value_parser = read_option, help_heading = "Virtual machine")]
    workshop: Vec<Attribute>,
}

fn speed(text: &str) -> Result<f64, String> {
    const SLOWEST: f64 = 0.01;
    let factor = if text == "max" { Some(f64::INFINITY) } else { text.parse().ok() };
    factor.filter(|factor| *factor >= SLOWEST).ok_or("give a factor such as 20, or `max`".into())
}

fn fault(text: &str) -> Result<(f64, &'static str), String> {
    let (name, seconds) = text.split_once('@').ok_or("write it as FAULT@SECONDS, such as reset@12")?;
    let names = FAULTS.map(|(name, _)| name).into_iter().chain(Incident::NAMED.map(|(name, _)| name));
    let known = names.clone().find(|known| *known == name).ok_or_else(|| suggest_name(name, names))?;
    Ok((seconds.parse().ok().filter(|seconds| *seconds >= 0.0).ok_or("give seconds after the @")?, known))
}

/// Ends the process as any other wrong usage does.
pub fn wrong_usage(message: &str) -> ! {
    clap::Error::raw(clap::error::ErrorKind::MissingRequiredArgument, format!("{message}\n")).exit()
}

impl Connection {
    pub fn is_virtual(&self) -> bool {
        self.port == VIRTUAL
    }

    /// The profile that a flag names, and the baud rate.
    pub fn choices(&self) -> (Option<&str>, Option<u32>) {
        (self.machine.as_deref(), self.baud)
    }

    pub fn names_job(&self) -> bool {
        self.job.is_some()
    }

    /// `stored` gives the machine if no flag names one.
    pub fn controller(
        &self,
        app: &App,
        stored: impl FnOnce(&[String], &Catalogue) -> Option<Result<Controller>>,
    ) -> Result<Controller> {
        if !self.is_virtual() && (self.speed.is_some() || !self.faults.is_empty() || !self.workshop.is_empty()) {
            wrong_usage("`--speed`, `--fault` and `--setting` need `--port virtual`");
        }
        let catalogue = app.catalogue(self.job.as_deref().map_or(Some(Path::new("")), Path::parent))?;
        let mut settings = self.overrides.settings.clone();
        settings.extend(self.baud.map(|baud| format!("driver.baud={baud}")));
        match (&self.machine, &self.job) {
            (Some(machine), _) => Controller::of_machine(machine, &settings, &catalogue),
            (None, Some(job)) => Controller::of_job(job, &settings, &catalogue),
            (None, None) => stored(&settings, &catalogue)
                .unwrap_or_else(|| wrong_usage("name the machine with `--machine` or `--job`")),
        }
    }

    /// A virtual machine that is `left_at` a place has stayed on there since an earlier run.
    pub fn open(&self, controller: &Controller, left_at: Option<Point3>) -> Result<Box<dyn Port>> {
        let (mut faults, mut workshop) = (Vec::new(), self.workshop.clone());
        for &(seconds, name) in &self.faults {
            match FAULTS.iter().find(|(known, _)| *known == name) {
                Some((_, fault)) => faults.push((seconds, *fault)),
                None => workshop.push(Attribute::new(name, seconds)),
            }
        }
        for option in &workshop {
            check_option(controller.driver(), controller.driver_options(), option)
                .unwrap_or_else(|why| wrong_usage(&why));
        }
        let driver_options = [controller.driver_options(), &workshop].concat();
        let options = VirtualOptions {
            driver: controller.driver(),
            driver_options: &driver_options,
            machine: &controller.setup().machine,
            left_at,
            speed: self.speed.unwrap_or(1.0),
            faults,
        };
        let port = open_port(&self.port, options)?;
        let Some(path) = &self.log else { return Ok(port) };
        let log = std::fs::File::options().append(true).create(true).open(path).map_err(|error| {
            let error = Diagnostic::error("cannot-write", format!("this cannot be written: {error}"));
            error.in_file(path.display().to_string()).hint("give `--log` another file")
        })?;
        Ok(Box::new(LoggedPort::new(port, log)))
    }
}
