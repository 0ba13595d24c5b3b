//! The person at the machine.

use crate::Order;
use kerfline_model::{Command, Diagnostic, Point3, ProgramLine, Status};

/// Millimetres a minute, where the operator gives none.
pub const JOG_FEED: f64 = 1500.0;

pub trait Operator {
    /// Asked many times a second, and must not wait for an answer.
    fn command(&mut self) -> Option<Command>;
    /// Asked in place of `command` while a program waits for a tool and the machine stands. `Resume` goes on with it.
    fn order(&mut self) -> Option<Order> {
        self.command().map(Order::Command)
    }
    fn tell(&mut self, diagnostic: &Diagnostic);
    /// What the controller said to a typed line.
    fn reply(&mut self, _text: &str) {}
    fn status(&mut self, _status: &Status) {}
    /// The first call comes before anything moves.
    fn progress(&mut self, _progress: &Progress) {}

    /// Whether a program may go on in its middle. Nothing of it has been sent yet.
    fn confirm(&mut self, _rejoining: &ResumePlan) -> bool {
        false
    }

    /// Whether the program may start, now that probing is over. The operator must first do as `first` says.
    fn confirm_start(&mut self, _first: &str) -> bool {
        false
    }
}

#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The last line that the machine has finished, and the program's last.
    pub line: u32,
    pub lines: u32,
    /// From 0 to 1 of the program's time.
    pub done: f64,
    pub seconds_left: f64,
    pub part: Option<&'a str>,
}

/// How the machine is to get back into a program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ResumePlan {
    /// The first of the program's lines to be sent.
    pub line: u32,
    pub part: Option<String>,
    /// Where the machine stands now.
    pub position: Option<Point3>,
    /// The driver's own lines, numbered 0, and then the program's up to its next move.
    pub plan: Vec<ProgramLine>,
    /// The parts and their lines in words, if only some are cut. `plan` then has the way into each stretch of them.
    pub only: Option<String>,
}

/// "12 s", "3 min 20 s", "2 h 5 min".
pub fn duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        seconds @ ..60 => format!("{seconds} s"),
        seconds @ ..3600 => format!("{} min {} s", seconds / 60, seconds % 60),
        seconds => format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
    }
}
