//! Follows a program, holds it to the rules, and says what each line does and how fast.

use crate::language::{Directive, MOST_STEPS, Statement, parse};
use crate::refused;
use crate::scale::{Scale, Steps};
use kerfline_sdk::{Result, Setup};

/// None: not known.
pub type Position = [Option<i64>; 3];

/// A move with one shape and one speed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Leg {
    pub from: Position,
    pub to: Position,
    /// A point of an arc, which is not in line with its ends.
    pub through: Option<[i64; 2]>,
    /// None for a rapid.
    pub feed: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    Move(Leg),
    /// Any statement that the computer does not turn into steps.
    Other(Statement),
}

pub fn known([x, y, z]: Position) -> Option<Steps> {
    Some([x?, y?, z?])
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    BeforeTest,
    BeforeMoves,
    Moving,
    Released,
    Ended,
    /// Lines typed by hand, to which the rules of order do not apply.
    Console,
}

#[derive(Clone, Debug)]
pub struct Interpreter {
    pub scale: Scale,
    pub position: Position,
    /// The height of the last `V`. Moves at or above it are rapids.
    pub travel: Option<i64>,
    /// The height of the material's top, if the program says.
    pub top: Option<i64>,
    pub relay: bool,
    pub feed: f64,
    pub plunge_feed: f64,
    /// `Q` has left Z at its top switch, whose height only the controller knows.
    at_switch: bool,
    stage: Stage,
}

impl Interpreter {
    pub fn new(scale: Scale, setup: &Setup, position: Position) -> Self {
        let (feed, plunge_feed) = setup.tools.first().map_or((0.0, 0.0), |tool| (tool.feed, tool.plunge_feed));
        let stage = Stage::BeforeTest;
        Self { scale, position, travel: None, top: None, relay: false, feed, plunge_feed, at_switch: false, stage }
    }

    pub fn for_console(self) -> Self {
        Self { stage: Stage::Console, ..self }
    }

    /// Adds the line's effects, and returns the name of the part that begins there, if any.
    pub fn follow<'a>(&mut self, line: &'a str, effects: &mut Vec<Effect>) -> Result<Option<&'a str>> {
        let (statement, directive) = parse(line)?;
        let mut part = None;
        match directive {
            Some(Directive::Scale(figures)) => self.check_scale(&figures)?,
            Some(Directive::Top(top)) => self.top = Some(top),
            Some(Directive::Feed(feed)) => self.feed = feed,
            Some(Directive::PlungeFeed(feed)) => self.plunge_feed = feed,
            Some(Directive::Part(name)) => part = Some(name),
            None => {}
        }
        if let Some(statement) = statement {
            self.check_order(statement)?;
            self.carry_out(statement, effects)?;
        }
        Ok(part)
    }

    pub fn has_begun(&self) -> bool {
        self.stage != Stage::BeforeTest
    }

    pub fn finish(&self) -> Result<()> {
        match self.stage {
            Stage::Ended => Ok(()),
            Stage::BeforeTest => refused("the program holds no commands", "check that this is the right file"),
            _ => refused("the program does not end with `S`", "it may have been cut short: write it again"),
        }
    }

    fn check_scale(&self, figures: &[f64]) -> Result<()> {
        if figures == self.scale.0 {
            return Ok(());
        }
        let message =
            format!("the program is for {figures:?} steps a millimetre, and the machine has {:?}", self.scale.0);
        refused(message, "write the program for this machine, or correct `steps_per_mm`")
    }

    fn check_order(&mut self, statement: Statement) -> Result<()> {
        use Statement::*;
        let moves = matches!(statement, Line(_) | Diagonal(_) | Arc(..) | Step { .. } | Height(_) | Home);
        self.stage = match (self.stage, statement) {
            (Stage::Console, _) => Stage::Console,
            (Stage::BeforeTest, Test) => Stage::BeforeMoves,
            (Stage::BeforeTest, _) => return refused("the program does not start with `T`", "put the link test first"),
            (Stage::Ended, _) => return refused("a command follows `S`, which ends the program", "remove one of them"),
            (_, End) => Stage::Ended,
            (Stage::Moving | Stage::Released, Zero) => {
                return refused("`A` moves the origin after the machine has moved", "put it before the first move");
            }
            (Stage::Moving, Release) => Stage::Released,
            (Stage::Released, _) if moves => {
                return refused(
                    "the machine moves after `0` has let its motors slip",
                    "release them after the last move",
                );
            }
            _ if moves => Stage::Moving,
            (stage, _) => stage,
        };
        Ok(())
    }

    fn carry_out(&mut self, statement: Statement, effects: &mut Vec<Effect>) -> Result<()> {
        match statement {
            Statement::Line(to) => return self.go(to, None, effects),
            Statement::Arc(to, through) => return self.go(to, Some(through), effects),
            Statement::Diagonal(to) => {
                self.here()?;
                return self.leg(to.map(Some), None, effects);
            }
            Statement::Step { axis, way } => {
                let mut to = self.here()?;
                to[axis] = (to[axis] + way).clamp(-MOST_STEPS, MOST_STEPS);
                return self.leg(to.map(Some), None, effects);
            }
            Statement::Height(height) if height < 0 => return below_the_table(height),
            Statement::Height(height) => {
                (self.position[2], self.travel, self.at_switch) = (Some(height), Some(height), false);
            }
            Statement::Home => (self.position, self.at_switch) = ([Some(0), Some(0), None], true),
            Statement::Zero => (self.position, self.travel, self.at_switch) = ([Some(0); 3], None, false),
            Statement::Relay(on) => self.relay = on,
            _ => {}
        }
        effects.push(Effect::Other(statement));
        Ok(())
    }

    fn here(&self) -> Result<Steps> {
        known(self.position).map_or_else(
            || refused("this move starts from a place that is not known", "go there first with `V` and `L`"),
            Ok,
        )
    }

    fn go(&mut self, to: Steps, through: Option<[i64; 2]>, effects: &mut Vec<Effect>) -> Result<()> {
        if self.at_switch {
            return refused("the height is not known after `Q`", "come down with `V` before this move");
        }
        let through = through.map(|through| point_on_arc(self.here()?, through, to)).transpose()?.flatten();
        self.leg([self.position[0], self.position[1], Some(to[2])], None, effects)?;
        self.leg(to.map(Some), through, effects)
    }

    fn leg(&mut self, to: Position, through: Option<[i64; 2]>, effects: &mut Vec<Effect>) -> Result<()> {
        let from = self.position;
        let (start, end) = (from[2], to[2].unwrap_or(0));
        if end < 0 && self.stage != Stage::Console {
            return below_the_table(end);
        }
        let is_upright = from[..2] == to[..2];
        let is_clear = self.travel.is_some_and(|travel| start.unwrap_or(end).min(end) >= travel);
        let feed = match is_upright {
            _ if is_clear => None,
            true if start.is_some_and(|start| end > start) => None,
            true => Some(self.plunge_feed),
            false => Some(self.feed),
        };
        effects.extend((from != to).then_some(Effect::Move(Leg { from, to, through, feed })));
        self.position = to;
        Ok(())
    }
}

fn below_the_table<T>(height: i64) -> Result<T> {
    refused(format!("a height of {height} steps is below the table"), "heights count up from the table")
}

/// The point that an arc passes, or None if that lies on its chord.
fn point_on_arc(from: Steps, through: [i64; 2], to: Steps) -> Result<Option<[i64; 2]>> {
    let [a, b] = [from, to].map(|end| [0, 1].map(|axis| i128::from(end[axis] - through[axis])));
    match (a[0] * b[1] - a[1] * b[0], a[0] * b[0] + a[1] * b[1]) {
        (0, ..0) => Ok(None),
        (0, _) => refused(
            "no arc passes through these three points",
            "give a point between its ends, and write a circle as two arcs",
        ),
        _ => Ok(Some(through)),
    }
}
