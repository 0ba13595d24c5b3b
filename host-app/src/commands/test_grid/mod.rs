//! `kerfline test-grid`: burns squares at many powers and feeds, and stores the best in the user's cut chart.

mod files;
mod grid;
mod keep;
mod ranges;

use super::App;
use super::cut::{length, without_own_lines};
use files::{DRAWING, JOB};
use grid::{Grid, Material};
use kerfline_model::{Diagnostic, Process, Result};
use kerfline_pipeline::editor::{self, Burn};
use kerfline_pipeline::{Catalogue, Job};
use ranges::Values;
use std::path::{Path, PathBuf};

const FOLDER: &str = "test-grid";
/// With no range given, a grid reaches from this share of the usual value to that.
const USUAL_FEEDS: [f64; 2] = [0.5, 1.5];
const USUAL_CUTTING_POWERS: [f64; 2] = [0.5, 1.25];
const USUAL_ENGRAVING_POWERS: [f64; 2] = [0.4, 1.6];

#[derive(clap::Subcommand)]
pub enum Command {
    /// Make a grid of squares that are cut out
    Cut(Arguments),
    /// Make a grid of squares that are filled
    Fill(Arguments),
    /// Make a grid of squares whose edges are marked
    Mark(Arguments),
    /// Store a square's values in your own cut chart
    Keep(keep::Arguments),
}

#[derive(clap::Args)]
pub struct Arguments {
    /// A laser's profile from `kerfline machine list`, or the path of one
    #[arg(long, short)]
    machine: String,
    /// The material, which need not be in the machine's cut chart yet
    #[arg(long, requires = "thickness")]
    material: Option<String>,
    /// The material's thickness
    #[arg(long, value_parser = thickness)]
    thickness: Option<f64>,
    /// In per cent, as 20-80 or 20,35,60 [default: round the chart's]
    #[arg(long, value_name = "RANGE", value_parser = ranges::powers)]
    power: Option<Values>,
    /// In the machine's units a minute, as 300-1500 or 300,450,900, or as 5-25mm/s [default: round the chart's]
    #[arg(long, visible_alias = "speed", value_name = "RANGE", value_parser = ranges::feeds)]
    feed: Option<(Values, Option<f64>)>,
    /// How many powers and feeds a range gives
    #[arg(long, value_name = "PxF", default_value = "5x5", value_parser = ranges::steps)]
    steps: [usize; 2],
    /// How often the beam runs over each square [default: the chart's]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..=100))]
    passes: Option<u32>,
    /// Air assist [default: the chart's]
    #[arg(long, value_name = "on|off", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    air: Option<bool>,
    /// Between the lines of a fill [default: the chart's]
    #[arg(long, value_parser = length)]
    interval: Option<f64>,
    /// The side of a square
    #[arg(long, default_value = "10", value_parser = side)]
    size: f64,
    /// The folder for the drawing, the job and its program
    #[arg(long, short, value_name = "DIR", default_value = FOLDER)]
    out: PathBuf,
}

fn thickness(text: &str) -> Result<f64, String> {
    length(text).and_then(|it| (0.001..=10_000.0).contains(&it).then_some(it).ok_or("give more than 0".into()))
}

fn side(text: &str) -> Result<f64, String> {
    length(text).and_then(|it| (2.0..=200.0).contains(&it).then_some(it).ok_or("give from 2 to 200 mm".into()))
}

pub fn run(command: Command, app: &App) -> Result<bool> {
    let (operation, arguments) = match command {
        Command::Cut(arguments) => ("cut", arguments),
        Command::Fill(arguments) => ("fill", arguments),
        Command::Mark(arguments) => ("mark", arguments),
        Command::Keep(arguments) => return keep::run(arguments, app),
    };
    let catalogue = app.catalogue(Some(Path::new("")))?;
    let mut grid = plan(operation, &arguments, &catalogue, app)?;
    grid.allow_for_strongest().iter().for_each(|warning| app.terminal.tell(warning));
    let path = arguments.out.join(JOB);
    // A value that the job would refuse must not cost the user the last grid.
    editor::settings(&grid.job(), "the command line", Path::new(""), &catalogue).map_err(without_own_lines)?;
    files::write(&arguments.out, [(DRAWING, grid.drawing()), (JOB, grid.job())])?;
    let job = Job::load(&path, &[], &catalogue);
    if !super::run::carry_out(job, Some(&path), &arguments.out, app, &mut Vec::new())? {
        return Ok(false);
    }
    let folder = match arguments.out == Path::new(FOLDER) {
        true => String::new(),
        false => format!(" --grid {:?}", arguments.out.display().to_string()),
    };
    app.terminal.print(grid.table());
    app.terminal.print(format!("burn it, then store the best square: `kerfline test-grid keep B2{folder}`"));
    Ok(true)
}

fn plan(operation: &'static str, arguments: &Arguments, catalogue: &Catalogue, app: &App) -> Result<Grid> {
    let refuse = |cause: String, hint: &str| Err(Diagnostic::error("bad-value", cause).hint(hint));
    // The job lies in another folder.
    let is_file = catalogue.profile_names().all(|name| name != arguments.machine);
    let machine = std::path::absolute(&arguments.machine).ok().filter(|path| is_file && path.is_file());
    let machine = machine.map_or(arguments.machine.clone(), |path| path.display().to_string());
    let material = Material { name: arguments.material.clone(), thickness: arguments.thickness };
    let load = |material: &Material| {
        let text = format!("machine = {}\n[material]\n{}", toml::Value::from(machine.as_str()), material.keys());
        editor::settings(&text, "the command line", Path::new(""), catalogue).map_err(without_own_lines)
    };
    let bare = load(&Material::default())?;
    if editor::setup(&bare).machine.process != Process::Laser {
        let hint = "name a laser from `kerfline machine list`; for other machines, give [[layer]] rules a `feed` each";
        return refuse(format!("a test grid varies a laser's power, and `{}` is no laser", arguments.machine), hint);
    }
    let usual = match load(&material) {
        _ if material.name.is_none() => bare,
        Err(error) if error.code == "not-in-chart" => {
            let note = format!("{}, so the grid starts from the machine's own values", error.message);
            app.terminal.tell(&Diagnostic::note("not-in-chart", note));
            bare
        }
        loaded => loaded?,
    };
    if arguments.interval.is_some() && operation != "fill" {
        return refuse(
            "only a fill has an interval".into(),
            "leave out `--interval`, or use `kerfline test-grid fill`",
        );
    }
    let (setup, burn) = (editor::setup(&usual), editor::burn(&usual, operation, None));
    let (unit, fastest) = (setup.machine.units.millimetres(), setup.machine.rapid_feed);
    let round = |usual: f64, [least, most]: [f64; 2], limit: f64| {
        // At the machine's limit, the range moves down and keeps its width.
        let top = (usual * most).min(limit);
        Values::Range(top * least / most, top)
    };
    let shares = if operation == "cut" { USUAL_CUTTING_POWERS } else { USUAL_ENGRAVING_POWERS };
    let powers = arguments.power.clone().unwrap_or(round(100.0 * burn.power, shares, 100.0));
    let (feeds, feed_unit) =
        arguments.feed.clone().unwrap_or((round(burn.feed, USUAL_FEEDS, fastest).scaled(1.0 / unit), None));
    let Some(feed_unit) = ranges::FeedUnit::of(feed_unit.unwrap_or(unit)) else {
        return refuse(
            "a grid's captions cannot be in this unit of feed".into(),
            "give `--feed` in mm/min, mm/s or in/min",
        );
    };
    let mut feeds = feeds.spread(arguments.steps[1]);
    if let Some(feed) = feeds.last_mut().filter(|feed| **feed * feed_unit.size > fastest) {
        if arguments.feed.is_some() {
            let cause = format!(
                "the machine runs at {fastest} mm/min at most, and the grid asks for {feed} {}",
                feed_unit.name
            );
            return refuse(cause, "lower `--feed`, or raise `rapid_feed` under [motion] in a profile of your own");
        }
        *feed = (fastest / feed_unit.size).floor();
    }
    Ok(Grid {
        operation,
        machine,
        material,
        powers: powers.spread(arguments.steps[0]),
        feeds,
        feed_unit,
        size: arguments.size,
        common: Burn {
            passes: arguments.passes.unwrap_or(burn.passes),
            air: arguments.air.unwrap_or(burn.air),
            interval: arguments.interval.or(burn.interval),
            ..burn
        },
        kerf: setup.kerf(),
        cutting: editor::burn(&usual, "cut", None),
        captions: editor::burn(&usual, "mark", None),
    })
}
