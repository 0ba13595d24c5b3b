//! Typed lines and jog keys as orders, for the console and for a tool change.

use super::run_keys::is_keys;
use super::{Input, Key, Keyboard};
use crate::terminal::Terminal;
use kerfline_model::{Command, Point3, Result, Setup};
use kerfline_pipeline::parse_length;
use kerfline_sender::Order;
use std::collections::VecDeque;

const HELP: &str = "\
keys                       jog with the arrow keys
quit                       leave, with the tool off";
const KEYS: &str =
    "arrows jog X and Y, Page Up and Down or u and d jog Z, + and - change the step, space stops, q leaves";
/// Millimetres for one key press.
const STEPS: [f64; 5] = [0.01, 0.1, 1.0, 10.0, 100.0];

pub enum Typed {
    Order(Order),
    Help,
    Keys,
    Quit,
    /// The input has ended.
    End,
}

pub struct Prompt<'a> {
    terminal: &'a Terminal,
    setup: &'a Setup,
    pub keyboard: Keyboard,
    /// A program waits, so `r` and `s` mean what they do while it runs.
    in_program: bool,
    /// What was typed while the machine was busy.
    ahead: VecDeque<Result<Typed>>,
    /// While keys jog: an index into `STEPS`.
    step: Option<usize>,
}

impl<'a> Prompt<'a> {
    pub fn new(terminal: &'a Terminal, setup: &'a Setup, in_program: bool) -> Self {
        Self { terminal, setup, keyboard: Keyboard::new(), in_program, ahead: VecDeque::new(), step: None }
    }

    /// For a machine that stands. `Help` and `Keys` are dealt with here.
    pub fn next(&mut self) -> Option<Result<Typed>> {
        match self.ahead.pop_front().or_else(|| self.read())? {
            Ok(Typed::Help) => {
                self.terminal.print(HELP);
                Some(Order::parse("help", self.setup, parse_length).map(Typed::Order))
            }
            Ok(Typed::Keys) => {
                self.keyboard.take_single_keys(true);
                self.terminal.print(KEYS);
                self.set_step(STEPS.len() / 2);
                None
            }
            typed => Some(typed),
        }
    }

    /// While the machine is busy, only a person's wish to hold it or stop it goes through at once.
    pub fn urgent(&mut self, is_held: bool) -> Option<Command> {
        let waits = !self.keyboard.is_terminal()
            || matches!(self.ahead.back(), Some(Ok(Typed::Quit | Typed::End | Typed::Keys)));
        match (!waits).then(|| self.read())?? {
            // A program must not go on in the middle of a probe.
            resume @ Ok(Typed::Order(Order::Command(Command::Resume))) if self.in_program && !is_held => {
                self.ahead.push_back(resume)
            }
            Ok(Typed::Order(Order::Command(
                urgent @ (Command::Hold | Command::Resume | Command::CancelJog | Command::Stop | Command::Reset),
            ))) => {
                self.ahead.clear();
                return Some(urgent);
            }
            // A key that is held down must not store up moves.
            _ if self.step.is_some() && !self.ahead.is_empty() => {}
            later => self.ahead.push_back(later),
        }
        None
    }

    /// What was typed ahead counted on the last order having worked.
    pub fn drop_ahead(&mut self) {
        self.ahead.clear();
    }

    pub fn leave_keys(&mut self) {
        self.step = None;
        self.keyboard.take_single_keys(false);
    }

    fn read(&mut self) -> Option<Result<Typed>> {
        let Some(step) = self.step else {
            return match self.keyboard.line() {
                Input::Some(line) => (!line.is_empty()).then(|| self.parse(&line)),
                Input::NotYet => self.piped_key().map(|command| Ok(Typed::Order(Order::Command(command)))),
                Input::Ended => Some(Ok(Typed::End)),
            };
        };
        let command = |command| Some(Ok(Typed::Order(Order::Command(command))));
        let (x, y, z) = match self.keyboard.key() {
            Input::Some(Key::Right) => (1.0, 0.0, 0.0),
            Input::Some(Key::Left) => (-1.0, 0.0, 0.0),
            Input::Some(Key::Up) => (0.0, 1.0, 0.0),
            Input::Some(Key::Down) => (0.0, -1.0, 0.0),
            Input::Some(Key::PageUp | Key::Letter('u')) => (0.0, 0.0, 1.0),
            Input::Some(Key::PageDown | Key::Letter('d')) => (0.0, 0.0, -1.0),
            Input::Some(Key::Letter(' ')) => return command(Command::CancelJog),
            Input::Some(Key::Letter('s')) if self.in_program => return command(Command::Stop),
            Input::Some(Key::Letter(sign @ ('+' | '=' | '-'))) => {
                self.set_step(step.saturating_add_signed(if sign == '-' { -1 } else { 1 }));
                return None;
            }
            Input::Some(Key::Letter('q' | '\x1b')) | Input::Ended => {
                self.leave_keys();
                return None;
            }
            _ => return None,
        };
        Some(Ok(Typed::Order(Order::jog(Point3::new(x, y, z) * STEPS[step], &self.setup.machine))))
    }

    /// A key for a waiting program needs no newline if it comes through a pipe.
    fn piped_key(&mut self) -> Option<Command> {
        let keyboard = &mut self.keyboard;
        if !self.in_program || keyboard.is_terminal() || !keyboard.is_quiet() || !is_keys(keyboard.unread()) {
            return None;
        }
        match keyboard.unread_key() {
            Input::Some(Key::Letter('r' | ' ')) => Some(Command::Resume),
            Input::Some(Key::Letter('s' | 'q' | '\x1b')) => Some(Command::Stop),
            _ => None,
        }
    }

    fn set_step(&mut self, step: usize) {
        let step = *self.step.insert(step.min(STEPS.len() - 1));
        self.terminal.print(format!("step: {} mm", STEPS[step]));
    }

    fn parse(&self, line: &str) -> Result<Typed> {
        Ok(match line.to_ascii_lowercase().as_str() {
            "help" => Typed::Help,
            "keys" | "jog" => Typed::Keys,
            "r" if self.in_program => Typed::Order(Order::Command(Command::Resume)),
            "s" | "q" | "\x1b" | "quit" | "exit" if self.in_program => Typed::Order(Order::Command(Command::Stop)),
            "quit" | "exit" => Typed::Quit,
            _ => Typed::Order(Order::parse(line, self.setup, parse_length)?),
        })
    }
}
