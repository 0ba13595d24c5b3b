//! Turns a program's lines into the steps of a `Motion`.

use crate::interpreter::{Effect, Interpreter, Leg, Position, known};
use crate::language::Statement;
use crate::scale::Scale;
use kerfline_sdk::{MoveShape, Point, Point3, Result, Setup, Step, StepKind};

/// Follows lines, and gives their motion with Z at 0 on top of the material.
pub struct Tracer {
    pub interpreter: Interpreter,
    /// What the last line did.
    pub effects: Vec<Effect>,
    /// The top of the material above the table, in millimetres.
    pub top: f64,
    clearance: f64,
    last: Step,
}

impl Tracer {
    pub fn new(scale: Scale, setup: &Setup) -> Self {
        Self {
            interpreter: Interpreter::new(scale, setup, [None; 3]),
            effects: Vec::new(),
            top: setup.machine.spoilboard + setup.thickness.unwrap_or(0.0),
            clearance: setup.machine.clearance.unwrap_or(0.0),
            last: Step::default(),
        }
    }

    /// Returns the name of the part that begins at this line, if any.
    pub fn trace<'a>(&mut self, number: u32, line: &'a str, steps: &mut Vec<Step>) -> Result<Option<&'a str>> {
        self.effects.clear();
        let old_top = self.interpreter.top;
        let part = self.interpreter.follow(line, &mut self.effects)?;
        if let Some(top) = self.interpreter.top.filter(|&top| Some(top) != old_top) {
            self.top = self.interpreter.scale.millimetres([0, 0, top]).z;
        }
        for effect in &self.effects {
            let Step { to, xy_known, z_known, .. } = self.last;
            let here = Step {
                line: number,
                tool_on: self.interpreter.relay,
                power: 1.0,
                to,
                xy_known,
                z_known,
                ..Step::default()
            };
            match *effect {
                Effect::Move(leg) => self.add_leg(here, leg, steps),
                Effect::Other(Statement::Relay(_)) => steps.push(Step { kind: StepKind::Switch, ..here }),
                Effect::Other(Statement::Wait(time)) => {
                    steps.push(Step { kind: StepKind::Dwell, seconds: time as f64 / 1000.0, ..here });
                }
                Effect::Other(Statement::Height(_)) => steps.push(self.placed(here, self.interpreter.position)),
                Effect::Other(Statement::Zero) => steps.push(Step { to: Point3::default(), xy_known: true, ..here }),
                Effect::Other(Statement::Home) => {
                    // The top switch is no lower than any height that the tool has reached or needs.
                    let up = Step { to: to.xy().with_z(to.z.max(self.clearance)), z_known: true, ..here };
                    steps.extend([up, Step { to: Point::default().with_z(up.to.z), xy_known: true, ..up }]);
                }
                Effect::Other(_) => continue,
            }
            self.last = steps.last().copied().unwrap_or(here);
        }
        Ok(part)
    }

    fn placed(&self, step: Step, position: Position) -> Step {
        let point = self.interpreter.scale.millimetres(position.map(|steps| steps.unwrap_or(0)));
        let (xy_known, z_known) = (position[0].is_some(), position[2].is_some());
        Step { to: point.xy().with_z(if z_known { point.z - self.top } else { 0.0 }), xy_known, z_known, ..step }
    }

    fn add_leg(&self, here: Step, leg: Leg, steps: &mut Vec<Step>) {
        let kind = if leg.feed.is_some() { StepKind::Feed } else { StepKind::Rapid };
        let step = self.placed(Step { kind, feed: leg.feed.unwrap_or(0.0), ..here }, leg.to);
        let (Some(from), Some(through), Some(to)) = (known(leg.from), leg.through, known(leg.to)) else {
            return steps.push(step);
        };
        let arc = self.interpreter.scale.arc(from, through, to);
        let halves = [arc.between(0.0, 0.5), arc.between(0.5, 1.0)];
        for piece in if arc.bulge.abs() > 1.0 { &halves[..] } else { std::slice::from_ref(&arc) } {
            steps.push(Step { to: piece.end.with_z(step.to.z), shape: MoveShape::Arc(piece.bulge), ..step });
        }
    }
}
