//! The orders that are carried out before and after a program.

use super::moves::parking_place;
use super::{Halt, Order, Outcome, Routine, offset_name};
use crate::sending::RESTART_WAIT;
use crate::{Ending, Link, Mode, Operator, SendOptions};
use kerfline_model::{Command, Diagnostic, MachineState, Result, Setup, keys};

fn any(orders: &[Order], is_wanted: fn(&Order) -> bool) -> bool {
    orders.iter().any(|order| order.includes(is_wanted))
}

fn is_probe(order: &Order) -> bool {
    matches!(order, Order::Probe(_))
}

/// Carries out what comes before a program, which may select a work offset of its own. A check has none of that.
pub(crate) fn set_up(
    link: &mut Link,
    SendOptions { mode, before, after, .. }: &SendOptions,
    own_offset: Option<u32>,
    setup: &Setup,
    operator: &mut dyn Operator,
) -> Result<Ending> {
    if *mode == Mode::Check {
        return Ok(Ending::Done);
    }
    Routine::run(link, operator, |routine| {
        for order in before {
            routine.expect_offset(own_offset.filter(|_| is_probe(order)))?;
            routine.carry_out(order.clone(), setup)?;
        }
        let places_job = any(before, is_probe) || any(before, |order| matches!(order, Order::WorkOffset(Some(_))));
        routine.expect_offset(own_offset.filter(|_| places_job))?;
        if !before.is_empty() && routine.status().state == MachineState::Checking {
            let error = Diagnostic::error("machine-busy", "a macro has left the controller in check mode");
            return Err(error.hint("take that line out of it").into());
        }
        // Once the program has run, a machine that was never homed passes for one that knows its position.
        if any(after, |order| *order == Order::Park) && !any(after, |order| *order == Order::Command(Command::Home)) {
            parking_place(&setup.machine, routine.status())?;
        }
        if any(before, is_probe) { routine.await_clear_table() } else { Ok(()) }
    })
}

impl Routine<'_> {
    /// A program that selects another work offset would ignore, in silence, what is done in this one.
    fn expect_offset(&self, own: Option<u32>) -> Result<()> {
        match own.zip(keys::SELECTED_OFFSET.get(self.status())) {
            Some((own, used)) if own != used => {
                let (own, used) = (offset_name(own), offset_name(used));
                let message = format!("the program selects {own}, and the machine is being set up in {used}");
                let hint = format!("give `--offset {own}`, or take that code out of the program");
                Err(Diagnostic::error("wrong-offset", message).hint(hint))
            }
            _ => Ok(()),
        }
    }

    fn await_clear_table(&mut self) -> Outcome {
        if !self.operator.confirm_start("Take the plate and its clip away, and see that the right tool is fitted.") {
            return Err(Halt::Ended(Ending::Stopped));
        }
        match self.link.poll_idle(RESTART_WAIT, self.operator).map_err(Halt::Broken)? {
            Ending::Done => Ok(()),
            ending => Err(Halt::Ended(ending)),
        }
    }
}

/// Carries out what comes after a program that has run to its end. The operator is told of any error.
pub(crate) fn finish(link: &mut Link, options: &SendOptions, setup: &Setup, operator: &mut dyn Operator) -> Ending {
    let mut orders = options.after.iter().filter(|_| options.mode != Mode::Check);
    let ending = Routine::run(link, operator, |routine| orders.try_for_each(|it| routine.carry_out(it.clone(), setup)));
    ending.map_err(|error| operator.tell(&error)).unwrap_or(Ending::Failed)
}
