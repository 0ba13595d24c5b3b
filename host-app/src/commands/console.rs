//! `kerfline console`: typed commands and jog keys.

use super::App;
use crate::control::{Connection, Onlooker, Prompt, Typed};
use crate::terminal::Terminal;
use kerfline_model::{Command, Diagnostic, Result, Setup, Status, keys};
use kerfline_pipeline::json_value;
use kerfline_sender::{Ending, Link, Operator, Order, status_line};
use std::time::Duration;

/// How long the machine and the keyboard are each listened to in turn.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    connection: Connection,
}

pub fn run(arguments: Arguments, app: &App) -> Result<bool> {
    // Ctrl-C must not end the process before the machine stands.
    let _in_charge = app.terminal.interrupt.defer();
    Ok(run_console(&arguments.connection, app).map_err(|error| app.terminal.tell(&error)).unwrap_or(false))
}

fn run_console(connection: &Connection, app: &App) -> Result<bool> {
    let controller = connection.controller(app, |_, _| None)?;
    let (terminal, setup) = (&*app.terminal, controller.setup());
    let prompt = Prompt::new(terminal, setup, false);
    let mut console = Console { terminal, setup, prompt, held_for: None, interrupted: false };
    let mut link = Link::new(controller.open(setup, app.terminal.clone())?, connection.open(&controller, None)?);
    if link.connect(&mut console)? != Ending::Done {
        return Ok(false);
    }
    terminal.print(status_line(link.status()));
    if console.prompt.keyboard.is_terminal() {
        terminal.status("type `help` for the commands");
    }
    let went_well = console.serve(&mut link)?;
    let ending = link.leave(&mut Onlooker(terminal))?;
    Ok(went_well && ending != Ending::Failed)
}

struct Console<'a> {
    terminal: &'a Terminal,
    setup: &'a Setup,
    prompt: Prompt<'a>,
    /// The cause of a hold, as it was last told.
    held_for: Option<String>,
    interrupted: bool,
}

impl Console<'_> {
    /// A script ends at its first failure; a person goes on.
    fn serve(&mut self, link: &mut Link) -> Result<bool> {
        while !self.terminal.interrupt.cancelled() {
            let ending = match self.prompt.next() {
                Some(Ok(Typed::Order(order))) => self.execute(order, link)?,
                Some(Ok(_)) => return Ok(true),
                Some(Err(error)) => {
                    self.terminal.tell(&error);
                    Ending::Failed
                }
                None => {
                    self.prompt.keyboard.wait(POLL_INTERVAL);
                    let ending = link.poll_idle(POLL_INTERVAL.as_secs_f64(), &mut Onlooker(self.terminal))?;
                    self.status(link.status());
                    ending
                }
            };
            if ending != Ending::Done && self.prompt.keyboard.is_terminal() {
                self.prompt.drop_ahead();
                self.terminal.finish();
            } else if ending == Ending::Failed {
                break;
            }
        }
        Ok(false)
    }

    fn execute(&mut self, order: Order, link: &mut Link) -> Result<Ending> {
        let (before, asks_for_status) = (status_line(link.status()), order == Order::Status);
        let ending = link.carry_out(order, self.setup, self)?;
        let status @ Status { attributes, referenced, .. } = link.status();
        if asks_for_status {
            self.terminal.print(format!("  referenced: {referenced}"));
            attributes.iter().for_each(|it| self.terminal.print(format!("  {}: {}", it.name, json_value(&it.value))));
        } else if status_line(status) != before {
            self.terminal.print(status_line(status));
        }
        Ok(ending)
    }
}

impl Operator for Console<'_> {
    fn command(&mut self) -> Option<Command> {
        if self.terminal.interrupt.cancelled() {
            return (!std::mem::replace(&mut self.interrupted, true)).then_some(Command::Stop);
        }
        self.prompt.urgent(false)
    }

    fn tell(&mut self, diagnostic: &Diagnostic) {
        self.terminal.tell(diagnostic);
    }

    fn reply(&mut self, text: &str) {
        self.terminal.print(text);
    }

    /// A hold that the operator has not asked for would look like a machine that hangs.
    fn status(&mut self, status: &Status) {
        let cause = keys::HELD_FOR.get(status);
        if cause.is_some() && cause != self.held_for {
            self.terminal.status(&status_line(status));
        }
        self.held_for = cause;
    }
}
