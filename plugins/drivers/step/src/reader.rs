//! Reads a program without sending it, and plans the way back into it.

use kerfline_sdk::{Action, Diagnostic, ProgramLine, Result, Setup};
use kerfline_step_code::interpreter::{Effect, Interpreter, known};
use kerfline_step_code::language::Statement;
use kerfline_step_code::scale::Scale;
use kerfline_step_code::tracer::Tracer;

/// Milliseconds for the spindle to reach its speed, where the program has not said.
const SPIN_UP: i64 = 3000;

pub struct Reader {
    tracer: Tracer,
    /// The wait that followed the last `R`.
    spin_up: Option<i64>,
    just_switched_on: bool,
    /// The greatest height so far.
    highest: Option<i64>,
}

impl Reader {
    pub fn new(scale: Scale, setup: &Setup) -> Self {
        Self { tracer: Tracer::new(scale, setup), spin_up: None, just_switched_on: false, highest: None }
    }

    pub fn read(&mut self, lines: &[ProgramLine]) -> Result<Vec<Action>> {
        let (mut actions, mut steps) = (Vec::new(), Vec::new());
        for &ProgramLine { number, ref text } in lines {
            let part = self.tracer.trace(number, text, &mut steps).map_err(|error| error.on_line(number))?;
            actions.extend(part.map(|name| Action::PartBegins(ProgramLine { number, text: name.into() })));
            for effect in &self.tracer.effects {
                if let (Effect::Other(Statement::Wait(time)), true) = (effect, self.just_switched_on) {
                    self.spin_up = Some(*time);
                }
                self.just_switched_on = *effect == Effect::Other(Statement::Relay(true));
            }
            self.highest = self.highest.max(self.tracer.interpreter.position[2]);
        }
        actions.push(Action::Steps(steps));
        Ok(actions)
    }

    /// The lines that bring the machine back to where the lines read so far left it, and then `next`.
    pub fn rejoin(&self, next: Vec<ProgramLine>) -> Result<Vec<Action>> {
        let state = &self.tracer.interpreter;
        let reentry_lines = self.reentry_lines(state, &next).map_err(|cause| {
            let from = next.first().map_or(0, |line| line.number);
            Diagnostic::error("cannot-resume", format!("the program cannot go on at line {from}: {cause}"))
                .on_line(from)
                .hint("choose an earlier line with `--from-line`, or run it from its start")
        })?;
        let own = reentry_lines.into_iter().map(|text| ProgramLine { number: 0, text });
        Ok(vec![Action::Plan(own.chain(next).collect())])
    }

    fn reentry_lines(&self, state: &Interpreter, next: &[ProgramLine]) -> Result<Vec<String>, &'static str> {
        if state.finish().is_ok() {
            return Err("it has ended by then");
        }
        if !state.has_begun() {
            return Ok(directives(state));
        }
        let mut lines = [vec!["T".into(), "E".into()], directives(state)].concat();
        let lift = state.travel.map(|travel| travel.max(self.highest.unwrap_or(0)));
        if known(state.position).is_some() && lift.is_none() {
            return Err("it has no `V` to say which height is safe to travel at");
        }
        lines.extend(lift.map(|height| format!("V{height}V")));
        let place = known(state.position).zip(lift);
        lines.extend(place.map(|([x, y, _], height)| format!("L{x}X{y}Y{height}Z")));
        if state.position[2].is_none() && state.position[0].is_some() {
            lines.push("Q".into());
        }
        if let Some(travel) = state.travel.filter(|&travel| Some(travel) != lift && state.position[2].is_some()) {
            // Later moves are rapids from the program's own travel height up.
            lines.push(format!("V{travel}V"));
        }
        let leaves_upward = self.leaves_upward(next);
        if state.relay {
            lines.extend(["R".into(), format!("W{}W", self.spin_up.unwrap_or(SPIN_UP))]);
        }
        if let Some(([x, y, z], _)) = place.filter(|([_, _, z], _)| Some(*z) != state.travel && !leaves_upward) {
            lines.push(format!("L{x}X{y}Y{z}Z"));
        }
        Ok(lines)
    }

    /// Whether the next move goes straight up out of the cut, so that there is no need to go down first.
    fn leaves_upward(&self, next: &[ProgramLine]) -> bool {
        let (mut ahead, mut effects) = (self.tracer.interpreter.clone(), Vec::new());
        let followed = next.iter().all(|line| ahead.follow(&line.text, &mut effects).is_ok());
        let first = effects.iter().find_map(|effect| if let Effect::Move(leg) = effect { Some(leg) } else { None });
        followed && first.is_some_and(|leg| leg.from[..2] == leg.to[..2] && leg.to[2] >= self.tracer.interpreter.travel)
    }
}

fn directives(state: &Interpreter) -> Vec<String> {
    let feeds = [format!("// @feed {}", state.feed), format!("// @plunge {}", state.plunge_feed)];
    state.top.map(|top| format!("// @top {top}")).into_iter().chain(feeds).collect()
}
