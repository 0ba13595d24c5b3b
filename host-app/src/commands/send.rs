//! `kerfline send`.

use super::App;
use crate::control::{Connection, TerminalOperator, wrong_usage};
use kerfline_cut_file::{CutFile, CutSheet};
use kerfline_model::{Diagnostic, Result, Setup};
use kerfline_pipeline::{Controller, parse_length};
use kerfline_sender::{
    DriverFactory, Ending, Journal, Mode, Order, ProgramFile, RunState, SendOptions, Sending, Start, Summary,
    beam_power, duration,
};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// A program, or a cut file, which knows its machine
    program: PathBuf,
    /// Which sheet of a cut file, counted from 1 [default: the one in hand, or the first that is not cut]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    sheet: Option<u32>,
    /// Run it with the tool off and clear of the material
    #[arg(long, group = "mode")]
    dry_run: bool,
    /// Only lead the tool round the box that holds the cuts
    #[arg(long, group = "mode", conflicts_with = "start")]
    outline: bool,
    /// Only have the controller check it, without moving
    #[arg(long, group = "mode", conflicts_with = "start")]
    check: bool,
    /// Home the machine first
    #[arg(long)]
    home: bool,
    /// Clear the controller's alarm first
    #[arg(long)]
    unlock: bool,
    /// With `--outline`: light a laser weakly, at the profile's `framing_power` or at this many per cent
    #[arg(long, requires = "outline", value_name = "PER_CENT", value_parser = per_cent)]
    beam: Option<Option<f64>>,
    #[command(flatten)]
    connection: Connection,
    #[command(flatten)]
    around: Around,
    /// Go on after what the machine has really executed
    #[arg(long, group = "start", help_heading = "Going on")]
    resume: bool,
    /// Go on at this line
    #[arg(long, group = "start", value_name = "LINE", help_heading = "Going on")]
    from_line: Option<u32>,
    /// Go on at this part, by its number or its file's name
    #[arg(long, group = "start", value_name = "PART", help_heading = "Going on")]
    from_part: Option<String>,
    /// Cut only this part again, in its place, by its number in the preview. It may be given several times
    #[arg(long, value_name = "NUMBER", value_delimiter = ',', conflicts_with = "start", help_heading = "Going on")]
    only_part: Vec<u32>,
    /// Make those parts' shared cuts whole, though they also run along other parts
    #[arg(long, requires = "only_part", help_heading = "Going on")]
    shared_cuts: bool,
    /// Vouch that the machine's position and origin are right for the sheet
    #[arg(long, help_heading = "Going on")]
    position_known: bool,
    /// Do not ask before going on, or after probing
    #[arg(long, short, help_heading = "Going on")]
    yes: bool,
    /// Where progress is kept [default: PROGRAM.journal, or within the cut file]
    #[arg(long, value_name = "FILE", help_heading = "Going on")]
    journal: Option<PathBuf>,
}

// What is done before and after the program, in this order. A check does none of it.
#[derive(clap::Args)]
#[command(next_help_heading = "Before and after")]
struct Around {
    /// Run in this work offset, such as G55
    #[arg(long, value_name = "CODE")]
    offset: Option<String>,
    /// Run one of the profile's macros first; may be repeated
    #[arg(long = "macro", value_name = "NAME")]
    macros: Vec<String>,
    /// Probe first, with the words of the console's `probe`: z, "z 15", "xyz back-left" or hole; may be repeated
    #[arg(long = "probe", value_name = "WHAT")]
    probes: Vec<String>,
    /// Run one of the profile's macros once the program has ended; may be repeated
    #[arg(long = "end-macro", value_name = "NAME")]
    end_macros: Vec<String>,
    /// Go to the profile's parking place once the program has ended
    #[arg(long)]
    park: bool,
}

fn per_cent(text: &str) -> Result<f64, String> {
    text.trim_end_matches('%').parse().map_err(|_| "give a number of per cent, such as 2".into())
}

impl Around {
    /// The orders before the program, and those after it.
    fn orders(&self, setup: &Setup) -> Result<(Vec<Order>, Vec<Order>)> {
        let read = |word: &str, values: &[String]| -> Result<Vec<Order>> {
            values.iter().map(|value| Order::parse(&format!("{word} {value}"), setup, parse_length)).collect()
        };
        let before =
            [read("offset", self.offset.as_slice())?, read("macro", &self.macros)?, read("probe", &self.probes)?];
        let mut after = read("macro", &self.end_macros)?;
        after.extend(self.park.then(|| Order::parse("park", setup, parse_length)).transpose()?);
        Ok((before.concat(), after))
    }
}

impl Arguments {
    fn options(&self, setup: &Setup) -> Result<SendOptions> {
        let mut options = SendOptions::default();
        let modes = [(self.dry_run, Mode::DryRun), (self.outline, Mode::Outline), (self.check, Mode::Check)];
        options.mode = modes.into_iter().find_map(|(chosen, mode)| chosen.then_some(mode)).unwrap_or_default();
        let starts = [
            self.resume.then_some(Start::Resume),
            self.from_line.map(Start::Line),
            self.from_part.clone().map(Start::Part),
        ];
        options.start = starts.into_iter().flatten().next().unwrap_or_default();
        (options.home, options.unlock, options.simulated) = (self.home, self.unlock, self.connection.is_virtual());
        options.position_known = self.position_known;
        (options.only_parts, options.shared_cuts) = (self.only_part.clone(), self.shared_cuts);
        (options.before, options.after) = self.around.orders(setup)?;
        let beam = |per_cent: Option<f64>| beam_power(&setup.machine, per_cent.map(|per_cent| per_cent / 100.0));
        options.beam = self.beam.map(beam).transpose()?;
        Ok(options)
    }
}

pub fn run(arguments: Arguments, app: &App) -> Result<bool> {
    // Ctrl-C must not end the process before the machine stands.
    let _in_charge = app.terminal.interrupt.defer();
    Ok(send(&arguments, app).map_err(|error| app.terminal.tell(&error)).unwrap_or(false))
}

fn send(arguments: &Arguments, app: &App) -> Result<bool> {
    let Arguments { program: path, connection, .. } = arguments;
    let cut_file = CutFile::is_one(path).then(|| CutFile::open(path)).transpose()?;
    let sheet =
        cut_file.as_ref().map(|file| Ok::<_, Diagnostic>((file, choose_sheet(file, arguments)?))).transpose()?;
    if sheet.is_none() && arguments.sheet.is_some() {
        wrong_usage("`--sheet` is for cut files");
    }
    let controller = connection.controller(app, |settings, catalogue| {
        let (file, sheet) = sheet?;
        Some(Controller::stored(&sheet.setup, file.contents.driver.as_ref(), settings, catalogue))
    })?;
    let (program, journal, name, setup) = match sheet {
        None => {
            (ProgramFile::open(path)?, Journal::beside(path), path.display().to_string(), controller.setup().clone())
        }
        Some((file, sheet)) => {
            let setup = Setup { machine: controller.setup().machine.clone(), ..sheet.setup.clone() };
            app.terminal.status(&format!(
                "sheet {} of {}",
                sheet.layout.index.saturating_add(1),
                file.contents.sheets.len()
            ));
            if !file.contents.verified {
                let warning = Diagnostic::warning("unverified", "this program was not verified when it was made");
                app.terminal.tell(&warning.in_file(path.display().to_string()).hint("watch it first with `--dry-run`"));
            }
            (ProgramFile::of_sheet(file, sheet)?, Journal::of_sheet(file, sheet)?, sheet.program.clone(), setup)
        }
    };
    let journal = arguments.journal.as_deref().map_or(journal, Journal::at);
    let drivers = DriverFactory { setup: &setup, open: &|setup| controller.open(setup, app.terminal.clone()) };
    let (options, mut operator) = (
        arguments.options(&setup)?,
        TerminalOperator::new(&app.terminal, &setup, arguments.yes, connection.is_virtual()),
    );
    let Some(sending) = Sending::prepare(program, &journal, options.clone(), drivers, &mut operator)? else {
        return Ok(false);
    };
    let port = connection.open(&controller, sending.left_at())?;
    let summary = sending.send(port, &mut operator)?;
    app.terminal.finish();
    app.terminal.print(format!("{name}: {}", in_words(&summary, options.mode)));
    Ok(summary.ending == Ending::Done)
}

fn choose_sheet<'a>(file: &'a CutFile, arguments: &Arguments) -> Result<&'a CutSheet> {
    let (sheets, mut states) = (&file.contents.sheets, Vec::new());
    let refuse = |cause: String| {
        let error = Diagnostic::error("unknown-sheet", cause).in_file(file.path.display().to_string());
        error.hint(format!("choose with `--sheet`, from 1 to {}", sheets.len()))
    };
    match arguments.sheet.or((sheets.len() == 1).then_some(1)) {
        Some(number) => {
            return sheets.get(number as usize - 1).ok_or_else(|| refuse(format!("there is no sheet {number}")));
        }
        None if arguments.journal.is_some() => {
            return Err(refuse("with `--journal`, the sheet in hand cannot be told".into()));
        }
        None if !arguments.only_part.is_empty() => return Err(refuse("each sheet numbers its own parts".into())),
        None => {}
    }
    for sheet in sheets {
        // A rehearsal leaves the real sheet uncut.
        let record = Journal::of_sheet(file, sheet)?
            .read()?
            .filter(|record| !record.simulated || arguments.connection.is_virtual());
        states.push(record.map(|record| record.state));
    }
    let in_hand = states.iter().position(|state| state.is_some_and(|state| state != RunState::Finished));
    let index = in_hand.or(states.iter().position(Option::is_none));
    index.map(|index| &sheets[index]).ok_or_else(|| refuse("every sheet has been cut".into()))
}

fn in_words(summary: &Summary, mode: Mode) -> String {
    let time = duration(summary.seconds);
    match (summary.ending, &summary.record, mode) {
        (Ending::Done, _, Mode::Outline) => format!("outline traced in {time}"),
        (Ending::Done, _, Mode::Check) => "the controller accepts every line".into(),
        (Ending::Done, _, Mode::DryRun) => format!("dry run finished in {time}"),
        (Ending::Done, ..) => format!("finished in {time}, with the link {:.1} % busy", 100.0 * summary.link_busy),
        (_, Some(record), Mode::Cut | Mode::DryRun) if record.state == RunState::Finished => {
            format!("finished in {time}, but what was to follow is not done")
        }
        (_, Some(record), Mode::Cut | Mode::DryRun) => {
            let how = if record.state == RunState::Stopped { "stopped" } else { "interrupted" };
            let next = if summary.journalled { "; `--resume` goes on from there" } else { "" };
            format!("{how} after line {} of {}{next}", record.executed, record.lines)
        }
        _ => "nothing was cut".into(),
    }
}
