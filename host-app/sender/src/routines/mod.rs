//! Jobs of several commands that an operator asks for by one word, on any driver.

mod around;
mod beam;
mod macros;
mod moves;
mod offsets;
mod parse;
mod probing;
mod touch;
mod words;

pub(crate) use around::{finish, set_up};
pub use beam::beam_power;
pub use macros::macro_names;
pub use offsets::offset_name;
pub use probing::{Corner, ProbeTarget, Probing};
pub use words::{place, status_line, temperatures};

use crate::{Ending, Link, Operator};
use kerfline_model::{Command, Diagnostic, DriverRequest, Machine, MachineState, Point3, Result, Setup, Status};

/// What the operator asks of a machine that stands. [`Order::parse`] reads one from a typed line.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Order {
    Command(Command),
    /// Sets the origin by touching.
    Probe(Probing),
    /// Lifts, and goes to X0 Y0.
    GoToZero,
    /// Lifts, and goes to the profile's parking place.
    Park,
    /// Selects a work offset, counted from 1. None only says which is in use.
    WorkOffset(Option<u32>),
    /// Lights a laser at this share of its full power, or at the profile's framing power.
    Beam(Option<f64>),
    /// One of the profile's macros, with the order of each of its lines.
    Macro(String, Vec<Order>),
    /// Replies with the machine's state.
    Status,
    /// Replies with this text.
    Say(String),
}

impl Order {
    /// Whether it, or any line of it, is one that `is_wanted`.
    fn includes(&self, is_wanted: fn(&Order) -> bool) -> bool {
        match self {
            Self::Macro(_, orders) => orders.iter().any(|order| order.includes(is_wanted)),
            order => is_wanted(order),
        }
    }
}

impl Link {
    /// Carries out an order, and waits for its end. What it finds or is asked comes to the operator as replies.
    pub fn carry_out(&mut self, order: Order, setup: &Setup, operator: &mut dyn Operator) -> Result<Ending> {
        Routine::run(self, operator, |routine| routine.carry_out(order, setup))
    }
}

/// Why a routine ends early.
enum Halt {
    /// A command was stopped, or has failed and said why.
    Ended(Ending),
    /// The operator has yet to be told.
    Refused(Diagnostic),
    /// The link is broken.
    Broken(Diagnostic),
}

impl From<Diagnostic> for Halt {
    fn from(error: Diagnostic) -> Self {
        Self::Refused(error)
    }
}

type Outcome<T = ()> = std::result::Result<T, Halt>;

/// A run of commands that ends with the first that is not done.
struct Routine<'a> {
    link: &'a mut Link,
    operator: &'a mut dyn Operator,
}

impl Routine<'_> {
    fn run(link: &mut Link, operator: &mut dyn Operator, work: impl FnOnce(&mut Routine) -> Outcome) -> Result<Ending> {
        match work(&mut Routine { link, operator }) {
            Ok(()) => Ok(Ending::Done),
            Err(Halt::Ended(ending)) => Ok(ending),
            Err(Halt::Broken(error)) => Err(error),
            Err(Halt::Refused(error)) => {
                operator.tell(&error);
                Ok(Ending::Failed)
            }
        }
    }

    fn carry_out(&mut self, order: Order, setup: &Setup) -> Outcome {
        let machine: &Machine = &setup.machine;
        match order {
            Order::Command(command) => self.perform(command),
            Order::Probe(probing) => self.probe(&probing, setup),
            Order::GoToZero => self.go_to_zero(machine),
            Order::Park => self.park(machine),
            Order::WorkOffset(number) => self.work_offset(number),
            Order::Beam(share) => self.perform(DriverRequest::Beam(beam_power(machine, share)?).into()),
            Order::Macro(name, orders) => self.run_macro(&name, orders, setup),
            Order::Status => self.say(&status_line(self.status())),
            Order::Say(text) => self.say(&text),
        }
    }

    fn perform(&mut self, command: Command) -> Outcome {
        match self.link.perform(command, self.operator).map_err(Halt::Broken)? {
            Ending::Done => Ok(()),
            ending => Err(Halt::Ended(ending)),
        }
    }

    fn say(&mut self, text: &str) -> Outcome {
        self.operator.reply(text);
        Ok(())
    }

    fn status(&self) -> &Status {
        self.link.status()
    }

    /// Where the tool is, on a machine that would really move from there.
    fn position(&self) -> Result<Point3> {
        match self.status().state {
            MachineState::Alarm => Err(Diagnostic::error("controller-alarm", "the controller is locked by an alarm")
                .hint("home the machine, or unlock it")),
            MachineState::Checking => Err(Diagnostic::error("machine-busy", "in check mode the machine does not move")
                .hint("type `check off` first")),
            _ => self.status().position.ok_or_else(|| {
                let error = Diagnostic::error("position-unknown", "the controller does not say where the tool is");
                error.hint("home the machine or set its origin in `kerfline console`")
            }),
        }
    }
}
