//! `kerfline console`: typed commands and jog keys.

use super::App;
use crate::control::{Connection, Input, Key, Keyboard, place};
use crate::terminal::Terminal;
use kerfline_model::{Command, Diagnostic, Jog, Machine, MachineState, Point3, Result, Status};
use kerfline_pipeline::{json_value, parse_length};
use kerfline_sender::{Ending, JOG_FEED, Link, Operator};
use std::collections::VecDeque;
use std::time::Duration;

const HELP: &str = "\
jog X10 Y-2.5 [F600]   move by so many millimetres, or by X0.5in
keys                   jog with the arrow keys
home, unlock           find the switches; clear an alarm
zero [XYZ]             make this place the origin
on, off                switch the tool
hold, resume, cancel   pause, go on, end a jog
stop, reset            stop with the tool off; reset the controller at once
feed N, rapid N, power N   override, in per cent
check on, check off    have lines checked and not run
status, help, quit
Any other line goes to the controller.";
const KEYS: &str =
    "arrows jog X and Y, Page Up and Down or u and d jog Z, + and - change the step, space stops, q leaves";
/// Millimetres for one key press.
const STEPS: [f64; 5] = [0.01, 0.1, 1.0, 10.0, 100.0];
/// How long the machine and the keyboard are each listened to in turn.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    connection: Connection,
}

enum ConsoleCommand {
    Machine(Command),
    Status,
    Help,
    Keys,
    Quit,
}

pub fn run(arguments: Arguments, app: &App) -> Result<bool> {
    // Ctrl-C must not end the process before the machine stands.
    let _in_charge = app.terminal.interrupt.defer();
    Ok(run_console(&arguments.connection, app).map_err(|error| app.terminal.tell(&error)).unwrap_or(false))
}

fn run_console(connection: &Connection, app: &App) -> Result<bool> {
    let controller = connection.controller(app, |_, _| None)?;
    let (terminal, machine) = (&*app.terminal, &controller.setup().machine);
    let keyboard = Keyboard::new();
    let mut console = Console { terminal, machine, keyboard, typed: VecDeque::new(), step: None, interrupted: false };
    let mut link =
        Link::new(controller.open(controller.setup(), app.terminal.clone())?, connection.open(&controller, None)?);
    if link.connect(&mut console)? != Ending::Done {
        return Ok(false);
    }
    terminal.print(described(link.status()));
    if console.keyboard.is_terminal() {
        terminal.status("type `help` for the commands");
    }
    let went_well = console.serve(&mut link)?;
    // Nothing is left burning, or held with moves to come.
    let is_at_rest = !link.status().tool_on && link.status().state != MachineState::Holding;
    let ending = if is_at_rest { Ending::Done } else { link.perform(Command::Stop, &mut console)? };
    Ok(went_well && ending != Ending::Failed)
}

struct Console<'a> {
    terminal: &'a Terminal,
    machine: &'a Machine,
    keyboard: Keyboard,
    /// What was typed while the machine was busy.
    typed: VecDeque<Result<ConsoleCommand>>,
    /// While keys jog: an index into `STEPS`.
    step: Option<usize>,
    interrupted: bool,
}

impl Console<'_> {
    /// A script ends at its first failure; a person goes on.
    fn serve(&mut self, link: &mut Link) -> Result<bool> {
        while !self.terminal.interrupt.cancelled() {
            let ending = match self.typed.pop_front().or_else(|| self.read()) {
                Some(Ok(ConsoleCommand::Quit)) => return Ok(true),
                Some(Ok(request)) => self.execute(request, link)?,
                Some(Err(error)) => {
                    self.terminal.tell(&error);
                    Ending::Failed
                }
                None => {
                    self.keyboard.wait(POLL_INTERVAL);
                    link.poll_idle(POLL_INTERVAL.as_secs_f64(), &mut IdleOperator(self.terminal))?
                }
            };
            if ending != Ending::Done && self.keyboard.is_terminal() {
                // What was typed ahead counted on this having worked.
                self.typed.clear();
                self.terminal.finish();
            } else if ending == Ending::Failed {
                break;
            }
        }
        Ok(false)
    }

    fn execute(&mut self, request: ConsoleCommand, link: &mut Link) -> Result<Ending> {
        match request {
            ConsoleCommand::Machine(command) => {
                let before = described(link.status());
                let ending = link.perform(command, self)?;
                if described(link.status()) != before {
                    self.terminal.print(described(link.status()));
                }
                return Ok(ending);
            }
            ConsoleCommand::Status => {
                let Status { attributes, referenced, .. } = link.status();
                self.terminal.print(format!("{}\n  referenced: {referenced}", described(link.status())));
                attributes
                    .iter()
                    .for_each(|it| self.terminal.print(format!("  {}: {}", it.name, json_value(&it.value))));
            }
            ConsoleCommand::Help => self.terminal.print(HELP),
            ConsoleCommand::Keys => {
                self.keyboard.take_single_keys(true);
                self.terminal.print(KEYS);
                self.set_step(STEPS.len() / 2);
            }
            ConsoleCommand::Quit => {}
        }
        Ok(Ending::Done)
    }

    fn read(&mut self) -> Option<Result<ConsoleCommand>> {
        let Some(step) = self.step else {
            return match self.keyboard.line() {
                Input::Some(line) => (!line.is_empty()).then(|| self.parse(&line)),
                Input::NotYet => None,
                Input::Ended => Some(Ok(ConsoleCommand::Quit)),
            };
        };
        let (x, y, z) = match self.keyboard.key() {
            Input::Some(Key::Right) => (1.0, 0.0, 0.0),
            Input::Some(Key::Left) => (-1.0, 0.0, 0.0),
            Input::Some(Key::Up) => (0.0, 1.0, 0.0),
            Input::Some(Key::Down) => (0.0, -1.0, 0.0),
            Input::Some(Key::PageUp | Key::Letter('u')) => (0.0, 0.0, 1.0),
            Input::Some(Key::PageDown | Key::Letter('d')) => (0.0, 0.0, -1.0),
            Input::Some(Key::Letter(' ')) => return Some(Ok(ConsoleCommand::Machine(Command::CancelJog))),
            Input::Some(Key::Letter(sign @ ('+' | '=' | '-'))) => {
                self.set_step(step.saturating_add_signed(if sign == '-' { -1 } else { 1 }));
                return None;
            }
            Input::Some(Key::Letter('q' | '\x1b')) | Input::Ended => {
                self.step = None;
                self.keyboard.take_single_keys(false);
                return None;
            }
            _ => return None,
        };
        Some(Ok(self.jog(Point3::new(x, y, z) * STEPS[step], None)))
    }

    fn set_step(&mut self, step: usize) {
        let step = *self.step.insert(step.min(STEPS.len() - 1));
        self.terminal.print(format!("step: {} mm", STEPS[step]));
    }

    fn jog(&self, by: Point3, feed: Option<f64>) -> ConsoleCommand {
        ConsoleCommand::Machine(Command::Jog(Jog { by, feed: feed.unwrap_or(JOG_FEED.min(self.machine.rapid_feed)) }))
    }

    fn parse(&self, line: &str) -> Result<ConsoleCommand> {
        let lower = line.to_ascii_lowercase();
        let words: Vec<&str> = lower.split_whitespace().collect();
        let misread = || Diagnostic::error("bad-command", format!("`{line}` cannot be understood")).hint("see `help`");
        let per_cent = |number: &str| number.trim_end_matches('%').parse().map_err(|_| misread());
        Ok(ConsoleCommand::Machine(match words[..] {
            ["status" | "?"] => return Ok(ConsoleCommand::Status),
            ["help"] => return Ok(ConsoleCommand::Help),
            ["keys"] | ["jog"] => return Ok(ConsoleCommand::Keys),
            ["quit" | "exit"] => return Ok(ConsoleCommand::Quit),
            ["jog", ref rest @ ..] => return jog_words(rest).map(|(by, feed)| self.jog(by, feed)).ok_or_else(misread),
            ["home"] => Command::Home,
            ["unlock"] => Command::Unlock,
            ["zero"] => Command::Zero("XYZ".into()),
            ["zero", ref axes @ ..] if axes.concat().chars().all(|axis| "xyz".contains(axis)) => {
                Command::Zero(axes.concat().to_uppercase())
            }
            [switch @ ("on" | "off")] => Command::SwitchTool(switch == "on"),
            ["hold" | "pause" | "!"] => Command::Hold,
            ["resume" | "~"] => Command::Resume,
            ["cancel"] => Command::CancelJog,
            ["stop"] => Command::Stop,
            ["reset"] => Command::Reset,
            ["feed", number] => Command::FeedOverride(per_cent(number)?),
            ["rapid", number] => Command::RapidOverride(per_cent(number)?),
            ["power", number] => Command::PowerOverride(per_cent(number)?),
            ["check", switch @ ("on" | "off")] => Command::CheckMode(switch == "on"),
            ["zero" | "feed" | "rapid" | "power" | "check", ..] => return Err(misread()),
            _ => Command::Manual(line.into()),
        }))
    }
}

/// The move and the feed of words such as `x10 f600`.
fn jog_words(words: &[&str]) -> Option<(Point3, Option<f64>)> {
    const FURTHEST: f64 = 1e6;
    let mut values = [None; 4];
    for word in words {
        let (letter, number) = word.split_at_checked(1)?;
        let value = parse_length(number, 1.0).filter(|value| value.abs() < FURTHEST)?;
        values["xyzf".find(letter)?].replace(value).is_none().then_some(())?;
    }
    let [x, y, z, _] = values.map(|value| value.unwrap_or(0.0));
    ([x, y, z] != [0.0; 3] && values[3].is_none_or(|feed| feed > 0.0)).then_some((Point3::new(x, y, z), values[3]))
}

fn described(status: &Status) -> String {
    let position = status.position.map_or(String::new(), |at| format!(" at {}", place(at)));
    format!("{:?}{position}{}", status.state, if status.tool_on { ", tool on" } else { "" })
}

impl Operator for Console<'_> {
    /// While the machine is busy, only a person's wish to hold it or stop it goes through at once.
    fn command(&mut self) -> Option<Command> {
        if self.terminal.interrupt.cancelled() {
            return (!std::mem::replace(&mut self.interrupted, true)).then_some(Command::Stop);
        }
        let waits = !self.keyboard.is_terminal()
            || matches!(self.typed.back(), Some(Ok(ConsoleCommand::Quit | ConsoleCommand::Keys)));
        match (!waits).then(|| self.read())?? {
            Ok(ConsoleCommand::Machine(
                urgent @ (Command::Hold | Command::Resume | Command::CancelJog | Command::Stop | Command::Reset),
            )) => {
                self.typed.clear();
                return Some(urgent);
            }
            // A key that is held down must not store up moves.
            _ if self.step.is_some() && !self.typed.is_empty() => {}
            later => self.typed.push_back(later),
        }
        None
    }

    fn tell(&mut self, diagnostic: &Diagnostic) {
        self.terminal.tell(diagnostic);
    }

    fn reply(&mut self, text: &str) {
        self.terminal.print(text);
    }
}

/// Hears what an idle machine says, and leaves the keyboard alone.
struct IdleOperator<'a>(&'a Terminal);

impl Operator for IdleOperator<'_> {
    fn command(&mut self) -> Option<Command> {
        None
    }

    fn tell(&mut self, diagnostic: &Diagnostic) {
        self.0.tell(diagnostic);
    }

    fn reply(&mut self, text: &str) {
        self.0.print(text);
    }
}
