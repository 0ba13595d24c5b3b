//! The operator's side of `send`: progress, keys, and the question before a resume.

use super::{Input, Key, Keyboard};
use crate::terminal::Terminal;
use kerfline_model::{Command, Diagnostic, Kind, MachineState, Point3, Status};
use kerfline_pipeline::Monitor;
use kerfline_sender::{Operator, Progress, ResumePlan, duration};
use std::io::IsTerminal;
use std::time::{Duration, Instant};

const KEYS: &str = "keys: p pause, r resume, s or Ctrl-C stop, + and - feed, 0 feed as programmed";
/// Per cent.
const FEED_STEP: u32 = 10;
const BAR_INTERVAL: Duration = Duration::from_millis(100);
/// Without a terminal, progress is a line now and then.
const LINE_INTERVAL: Duration = Duration::from_secs(10);
const KEY_INTERVAL: Duration = Duration::from_millis(10);

pub struct TerminalOperator<'a> {
    terminal: &'a Terminal,
    keyboard: Keyboard,
    /// The answer to the question before a resume is yes.
    agreed: bool,
    is_virtual: bool,
    has_bar: bool,
    /// When progress was last shown; None before the machine starts.
    shown: Option<Instant>,
    status: Status,
    feed_override: u32,
    stopping: bool,
    /// A hold has been answered, and has not ended yet.
    resuming: bool,
}

impl<'a> TerminalOperator<'a> {
    pub fn new(terminal: &'a Terminal, agreed: bool, is_virtual: bool) -> Self {
        Self {
            terminal,
            keyboard: Keyboard::new(),
            agreed,
            is_virtual,
            has_bar: std::io::stderr().is_terminal(),
            shown: None,
            status: Status::default(),
            feed_override: 100,
            stopping: false,
            resuming: false,
        }
    }

    fn stop(&mut self) -> Option<Command> {
        (!std::mem::replace(&mut self.stopping, true)).then(|| self.terminal.status("stopping")).map(|()| Command::Stop)
    }

    fn override_feed(&mut self, per_cent: u32) -> Option<Command> {
        self.feed_override = per_cent.clamp(10, 200);
        self.terminal.status(&format!("feed at {} %", self.feed_override));
        Some(Command::FeedOverride(self.feed_override))
    }

    fn ask(&mut self) -> bool {
        if self.keyboard.is_terminal() {
            self.keyboard.forget();
        }
        self.terminal.print("Go on? [y/N]");
        while !self.terminal.interrupt.cancelled() {
            match self.keyboard.line() {
                Input::Some(answer) => return ["y", "yes"].contains(&answer.to_lowercase().as_str()),
                Input::NotYet => self.keyboard.wait(KEY_INTERVAL),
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
        let is_held = self.status.state == MachineState::Holding;
        if is_held && self.is_virtual {
            // A simulation at full speed would otherwise spin.
            self.keyboard.wait(KEY_INTERVAL);
        }
        match self.keyboard.key() {
            Input::Some(Key::Letter('p')) => Some(Command::Hold),
            Input::Some(Key::Letter(' ')) if !is_held => Some(Command::Hold),
            Input::Some(Key::Letter('r' | ' ')) => Some(Command::Resume),
            Input::Some(Key::Letter('s' | 'q' | '\x1b')) => self.stop(),
            Input::Some(Key::Letter('+' | '=')) => self.override_feed(self.feed_override + FEED_STEP),
            Input::Some(Key::Letter('-')) => self.override_feed(self.feed_override - FEED_STEP),
            Input::Some(Key::Letter('0')) => self.override_feed(100),
            // A virtual machine has no start button, so with no keyboard its pauses would never end.
            Input::Ended if is_held && self.is_virtual && !std::mem::replace(&mut self.resuming, true) => {
                Some(Command::Resume)
            }
            _ => None,
        }
    }

    fn tell(&mut self, diagnostic: &Diagnostic) {
        self.terminal.tell(diagnostic);
    }

    fn status(&mut self, status: &Status) {
        if status.state == MachineState::Holding && self.status.state != status.state && !self.stopping {
            self.terminal.status("paused: r resumes, s stops");
        }
        (self.status, self.resuming) = (status.clone(), false);
    }

    fn progress(&mut self, progress: &Progress) {
        match self.shown {
            None => {
                if self.keyboard.is_terminal() {
                    self.keyboard.forget();
                    self.keyboard.take_single_keys(true);
                    self.terminal.status(KEYS);
                }
                self.terminal.stage_began("sending", Kind::Driver);
            }
            Some(shown) if shown.elapsed() < if self.has_bar { BAR_INTERVAL } else { LINE_INTERVAL } => return,
            Some(_) => {}
        }
        self.shown = Some(Instant::now());
        let facts = [
            (self.status.state == MachineState::Holding).then(|| "PAUSED".into()),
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
}

/// "X1.000 Y2.000 Z3.000".
pub fn place(at: Point3) -> String {
    format!("X{:.3} Y{:.3} Z{:.3}", at.x, at.y, at.z).replace("-0.000", "0.000")
}
