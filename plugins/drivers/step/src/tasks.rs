//! Turns lines into the tasks that the driver works through.

use crate::step_timer::{Block, StepTimer};
use kerfline_sdk::Result;
use kerfline_step_code::interpreter::{Effect, Interpreter, Leg, known};
use kerfline_step_code::language::Statement;
use kerfline_step_code::refused;
use std::collections::VecDeque;

pub enum Task {
    Move(Block),
    /// Waits like `Sync` first, so that no answer from before it is taken for one after it.
    Do(Statement),
    LineBegins(u32),
    /// All that this line of the program does has been sent.
    LineSent(u32),
    /// Waits until the controller has confirmed all that it was sent.
    Sync,
}

/// The moves that follow each other from the front with no stop between them.
pub fn moves_ahead(tasks: &VecDeque<Task>) -> impl Iterator<Item = &Block> {
    let unbroken = tasks.iter().filter(|task| !matches!(task, Task::LineBegins(_) | Task::LineSent(_)));
    unbroken.map_while(|task| if let Task::Move(block) = task { Some(block) } else { None })
}

pub struct TaskBuilder {
    pub interpreter: Interpreter,
    /// In a dry run, the height that the tool keeps.
    floor: Option<i64>,
}

impl TaskBuilder {
    pub fn new(interpreter: Interpreter, dry: bool) -> Self {
        Self { floor: dry.then(|| interpreter.position[2].unwrap_or(0)), interpreter }
    }

    /// `number` is 0 for a line that is not the program's own.
    pub fn add(&mut self, number: u32, line: &str, step_timer: &StepTimer, tasks: &mut VecDeque<Task>) -> Result<()> {
        let mut effects = Vec::new();
        self.interpreter.follow(line, &mut effects)?;
        tasks.extend((number > 0).then_some(Task::LineBegins(number)));
        let mut needs_sync = false;
        match effects[..] {
            [Effect::Other(statement)] => {
                needs_sync = true;
                self.add_statement(statement, tasks);
            }
            // One stair of a slope: to stop for its single step of Z would make a ramp crawl.
            [Effect::Move(rise), Effect::Move(run)] if run.through.is_none() && self.is_single_z_step(rise) => {
                tasks.extend(self.block(Leg { from: rise.from, ..run }, true, step_timer)?);
            }
            _ => {
                for effect in effects {
                    if let Effect::Move(leg) = effect {
                        tasks.extend(self.block(leg, false, step_timer)?);
                    }
                }
            }
        }
        tasks.extend((number > 0).then_some(Task::LineSent(number)));
        tasks.extend(needs_sync.then_some(Task::Sync));
        Ok(())
    }

    fn is_single_z_step(&self, rise: Leg) -> bool {
        self.floor.is_none() && rise.from[2].zip(rise.to[2]).is_some_and(|(from, to)| from.abs_diff(to) == 1)
    }

    fn add_statement(&mut self, statement: Statement, tasks: &mut VecDeque<Task>) {
        let statement = match (statement, &mut self.floor) {
            (Statement::Relay(_), Some(_)) => Statement::Relay(false),
            (Statement::Height(height), Some(floor)) => {
                *floor = height.max(self.interpreter.top.unwrap_or(0));
                Statement::Height(*floor)
            }
            (Statement::Zero, Some(floor)) => {
                *floor = 0;
                statement
            }
            _ => statement,
        };
        if statement == Statement::End {
            tasks.push_back(Task::Do(Statement::Relay(false)));
        }
        tasks.push_back(Task::Do(statement));
    }

    fn block(&mut self, leg: Leg, z_first: bool, step_timer: &StepTimer) -> Result<Option<Task>> {
        let (Some(mut from), Some(mut to)) = (known(leg.from), known(leg.to)) else {
            return refused("the tool's height is not known", "find it with `V` first");
        };
        if leg.feed.is_some_and(|feed| feed <= 0.0) {
            return refused(
                "the move has no feed",
                "set `feed` and `plunge_feed` under [tool] in the machine's profile",
            );
        }
        if let Some(floor) = &mut self.floor {
            (from[2], to[2]) = (*floor, to[2].max(*floor));
            *floor = to[2];
        }
        Ok((from != to).then(|| {
            Task::Move(match leg.through {
                Some(through) => step_timer.arc(from, through, to, leg.feed),
                None => step_timer.line([0, 1, 2].map(|axis| to[axis] - from[axis]), z_first, leg.feed),
            })
        }))
    }
}
