//! Jobs of several commands that an operator asks for by one word, on any driver.

use crate::{Ending, Link, Operator};
use kerfline_model::{Command, Result, Setup};

/// What the operator asks of a machine that stands.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Order {
    Command(Command),
}

impl Link {
    /// Carries out an order, and waits for its end.
    pub fn carry_out(&mut self, order: Order, _setup: &Setup, operator: &mut dyn Operator) -> Result<Ending> {
        match order {
            Order::Command(command) => self.perform(command, operator),
        }
    }
}
