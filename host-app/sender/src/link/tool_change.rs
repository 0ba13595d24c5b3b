//! Carries out the operator's orders while a program waits for a tool.

use super::{Ending, LONGEST_WAIT, Link};
use crate::{Operator, Order};
use kerfline_model::{Command, Diagnostic, Result, Setup, Status, keys};

impl Link {
    pub(super) fn waits_for_tool(&self) -> bool {
        keys::TOOL_CHANGE.get(&self.status).is_some()
    }

    /// Carries out the operator's orders. `Done` if the program is to go on.
    pub(super) fn change_tool(&mut self, setup: &Setup, operator: &mut dyn Operator) -> Result<Ending> {
        while !self.goes_on {
            let ending = match operator.order() {
                // There is nothing to hold.
                Some(Order::Command(Command::Hold)) => continue,
                Some(order) => self.carry_out(order, setup, operator),
                None => self.poll_idle(LONGEST_WAIT, &mut Listening(operator)),
            };
            match ending {
                Err(error) if self.broken => return Err(error),
                // An order that fails leaves the program waiting.
                Err(error) => operator.tell(&error),
                Ok(ending) if !self.waits_for_tool() => {
                    return Ok(if ending == Ending::Done { Ending::Stopped } else { ending });
                }
                Ok(_) => {}
            }
        }
        Ok(Ending::Done)
    }
}

/// Hears the machine for an operator who is asked for orders, and not for commands.
struct Listening<'a>(&'a mut dyn Operator);

impl Operator for Listening<'_> {
    fn command(&mut self) -> Option<Command> {
        None
    }

    fn tell(&mut self, diagnostic: &Diagnostic) {
        self.0.tell(diagnostic);
    }

    fn reply(&mut self, text: &str) {
        self.0.reply(text);
    }

    fn status(&mut self, status: &Status) {
        self.0.status(status);
    }
}
