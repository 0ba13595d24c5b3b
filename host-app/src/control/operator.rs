//! The operator's side of `send`: progress, keys, tool changes, and the questions before a start.

use super::run_keys::{KEYS, Overrides, next_key};
use super::tool_change::ToolChange;
use super::{Input, Key, Prompt};
use crate::terminal::Terminal;
use kerfline_model::{Command, Diagnostic, Kind, MachineState, Setup, Status, keys};
use kerfline_pipeline::Monitor;
use kerfline_sender::{Operator, Order, Progress, ResumePlan, duration, place, temperatures};
use std::collections::VecDeque;
use std::io::IsTerminal;
use std::time::{Duration, Instant};

const BAR_INTERVAL: Duration = Duration::from_millis(100);
/// Without a terminal, progress is a line now and then.
const LINE_INTERVAL: Duration = Duration::from_secs(10);
pub(super) const KEY_INTERVAL: Duration = Duration::from_millis(10);

pub struct TerminalOperator<'a> {
    terminal: &'a Terminal,
    prompt: Prompt<'a>,
    /// The answer to each question before a start is yes.
    agreed: bool,
    is_virtual: bool,
    has_bar: bool,
    /// When progress was last shown; None before the machine starts.
    shown: Option<Instant>,
    status: Status,
    overrides: Overrides,
    /// The rest of the commands of one key.
    pending: VecDeque<Command>,
    tool_change: Option<ToolChange>,
    stopping: bool,
    /// A hold has been answered, and has not ended yet.
    resuming: bool,
}

impl<'a> TerminalOperator<'a> {
    pub fn new(terminal: &'a Terminal, setup: &'a Setup, agreed: bool, is_virtual: bool) -> Self {
        Self {
            terminal,
            prompt: Prompt::new(terminal, setup, true),
            agreed,
            is_virtual,
            has_bar: std::io::stderr().is_terminal(),
            shown: None,
            status: Status::default(),
            overrides: Overrides::default(),
            pending: VecDeque::new(),
            tool_change: None,
            stopping: false,
            resuming: false,
        }
    }

    fn stop(&mut self) -> Option<Command> {
        (!std::mem::replace(&mut self.stopping, true)).then(|| self.terminal.status("stopping")).map(|()| Command::Stop)
    }

    fn take_keys(&mut self) {
        if self.prompt.keyboard.is_terminal() {
            self.prompt.keyboard.forget();
            self.prompt.keyboard.take_single_keys(true);
            self.terminal.status(KEYS);
        }
        self.terminal.stage_began("sending", Kind::Driver);
    }

    fn press(&mut self, key: Input<Key>) -> Option<Command> {
        let is_held = self.status.state == MachineState::Holding;
        match key {
            Input::Some(Key::Letter('p')) => Some(Command::Hold),
            Input::Some(Key::Letter(' ')) if !is_held => Some(Command::Hold),
            Input::Some(Key::Letter('r' | ' ')) => Some(Command::Resume),
            Input::Some(Key::Letter('s' | 'q' | '\x1b')) => self.stop(),
            Input::Some(Key::Letter(letter)) => {
                self.pending.extend(self.overrides.press(letter, self.terminal));
                self.pending.pop_front()
            }
            // A virtual machine has no start button, so with no keyboard its pauses would never end.
            Input::Ended if is_held && self.is_virtual && !std::mem::replace(&mut self.resuming, true) => {
                Some(Command::Resume)
            }
            _ => None,
        }
    }

    fn prompted_order(&mut self) -> Option<Order> {
        let change = self.tool_change.get_or_insert_with(|| {
            let tool = keys::TOOL_CHANGE.get(&self.status).unwrap_or_default();
            ToolChange::begin(&tool, &mut self.prompt, self.terminal)
        });
        change.order(&mut self.prompt, &self.status, self.is_virtual, self.terminal)
    }

    fn ask(&mut self) -> bool {
        let keyboard = &mut self.prompt.keyboard;
        if keyboard.is_terminal() {
            keyboard.forget();
        }
        self.terminal.print("Go on? [y/N]");
        while !self.terminal.interrupt.cancelled() {
            match keyboard.line() {
                Input::Some(answer) => return ["y", "yes"].contains(&answer.to_lowercase().as_str()),
                Input::NotYet => keyboard.wait(KEY_INTERVAL),
                Input::Ended => {
                    let error = Diagnostic::error("not-confirmed", "there is nobody to ask whether to go on");
                    self.terminal.tell(&error.hint("run it in a terminal, or add `--yes`"));
                    break;
                }
            }
        }
        false
    }
}

impl Operator for TerminalOperator<'_> {
    fn command(&mut self) -> Option<Command> {
        if self.terminal.interrupt.cancelled() || self.stopping {
            return self.stop();
        }
        self.shown?;
        if self.tool_change.is_some() {
            return self
                .prompt
                .urgent(keys::HELD_FOR.get(&self.status).is_some())
                .and_then(|command| if command == Command::Stop { self.stop() } else { Some(command) });
        }
        let is_held = self.status.state == MachineState::Holding;
        if is_held && self.is_virtual {
            // A simulation at full speed would otherwise spin.
            self.prompt.keyboard.wait(KEY_INTERVAL);
        }
        self.pending.pop_front().or_else(|| {
            let key = next_key(&mut self.prompt.keyboard, is_held);
            self.press(key)
        })
    }

    fn order(&mut self) -> Option<Order> {
        if self.terminal.interrupt.cancelled() || self.stopping {
            return self.stop().map(Order::Command);
        }
        let order = self.prompted_order()?;
        match &order {
            Order::Command(Command::Stop) => return self.stop().map(Order::Command),
            Order::Command(Command::Resume) => {
                self.tool_change.take().into_iter().for_each(|change| change.end(&mut self.prompt));
                self.take_keys();
            }
            Order::Command(command) => self.overrides.note(command, self.terminal),
            _ => {}
        }
        Some(order)
    }

    fn tell(&mut self, diagnostic: &Diagnostic) {
        if let Some(change) = self.tool_change.as_mut().filter(|_| diagnostic.is_error()) {
            // A person may make the same mistake many times, and must hear of each.
            self.terminal.finish();
            change.fail(&mut self.prompt);
        }
        self.terminal.tell(diagnostic);
    }

    fn reply(&mut self, text: &str) {
        match (&self.tool_change, self.shown) {
            (Some(_), _) => self.terminal.print(text),
            (None, None) => self.terminal.status(text),
            (None, Some(_)) => {}
        }
    }

    fn status(&mut self, status: &Status) {
        let (waits_for_tool, cause) = (keys::TOOL_CHANGE.get(status).is_some(), keys::HELD_FOR.get(status));
        let is_news = self.status.state != status.state || keys::HELD_FOR.get(&self.status) != cause;
        if status.state == MachineState::Holding && is_news && !waits_for_tool && !self.stopping {
            let cause = cause.map_or(String::new(), |cause| format!(", since {cause}"));
            self.terminal.status(&format!("paused{cause}: r resumes, s stops"));
        }
        self.tool_change.iter_mut().for_each(|change| change.follow(status));
        (self.status, self.resuming) = (status.clone(), false);
    }

    fn progress(&mut self, progress: &Progress) {
        match self.shown {
            None => self.take_keys(),
            Some(_) if self.tool_change.is_some() => return,
            Some(shown) if shown.elapsed() < if self.has_bar { BAR_INTERVAL } else { LINE_INTERVAL } => return,
            Some(_) => {}
        }
        self.shown = Some(Instant::now());
        let facts = [
            (self.status.state == MachineState::Holding).then(|| "PAUSED".into()),
            keys::HELD_FOR.get(&self.status),
            temperatures(&self.status),
            Some(format!("{:.0} %, {} left", 100.0 * progress.done, duration(progress.seconds_left))),
            (progress.lines > 0).then(|| format!("line {} of {}", progress.line, progress.lines)),
            progress.part.map(|part| format!("part {part}")),
            self.status.position.map(place),
        ];
        let text = facts.into_iter().flatten().collect::<Vec<_>>().join(", ");
        if self.has_bar { self.terminal.progress(progress.done, &text) } else { self.terminal.status(&text) }
    }

    fn confirm(&mut self, resume_plan: &ResumePlan) -> bool {
        let part = resume_plan.part.as_ref().map_or(String::new(), |part| format!(", in part {part}"));
        let from = resume_plan.position.map_or(String::new(), |at| format!(" The machine is at {}.", place(at)));
        self.terminal.print(match &resume_plan.only {
            Some(parts) => format!("This will cut only {parts}. The tool travels there in straight lines.{from}"),
            None => format!("The program will go on at line {}{part}.{from}", resume_plan.line),
        });
        for line in &resume_plan.plan {
            let number = if line.number > 0 { line.number.to_string() } else { "+".into() };
            self.terminal.print(format!("{number:>8}  {}", line.text));
        }
        (self.agreed || self.ask()) && !self.terminal.interrupt.cancelled()
    }

    fn confirm_start(&mut self, first: &str) -> bool {
        self.terminal.print(first);
        (self.agreed || self.ask()) && !self.terminal.interrupt.cancelled()
    }
}

/// Hears what a machine says, and leaves the keyboard alone.
pub struct Onlooker<'a>(pub &'a Terminal);

impl Operator for Onlooker<'_> {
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
