//! The orders that are carried out before and after a program.

use super::moves::parking_place;
use super::offsets::{offset_name, selected_by};
use super::{Halt, Order, Routine};
use crate::sending::RESTART_WAIT;
use crate::{Ending, Link, Mode, Operator, ProgramFile, SendOptions};
use kerfline_model::{Command, Diagnostic, Result, Setup};

/// Lines that are read at once.
const BATCH: u32 = 4096;

/// A program that selects a work offset of its own would undo the operator's choice in silence.
pub(crate) fn check_orders(options: &SendOptions, program: &mut ProgramFile) -> Result<()> {
    let chosen = |order: &Order| if let Order::WorkOffset(number) = order { *number } else { None };
    let Some(chosen) = options.before.iter().rev().find_map(chosen) else { return Ok(()) };
    let mut lines = program.lines()?;
    while let batch @ [_, ..] = &lines.take(BATCH)?[..] {
        let mut selections = batch.iter().filter_map(|line| Some((selected_by(&line.text)?, line.number)));
        if let Some((own, line)) = selections.find(|(own, _)| *own != chosen) {
            let message =
                format!("the program selects {}, and would not run in {}", offset_name(own), offset_name(chosen));
            let error = Diagnostic::error("wrong-offset", message).in_file(lines.name).on_line(line);
            return Err(error.hint("take that code out of the program, or leave out `--offset`"));
        }
    }
    Ok(())
}

/// Carries out what comes before a program. A check moves nothing, so it has none of that.
pub(crate) fn set_up(
    link: &mut Link,
    options: &SendOptions,
    setup: &Setup,
    operator: &mut dyn Operator,
) -> Result<Ending> {
    if options.mode == Mode::Check {
        return Ok(Ending::Done);
    }
    Routine::run(link, operator, |routine| {
        options.before.iter().try_for_each(|order| routine.carry_out(order.clone(), setup))?;
        // Once the program has run, a machine that was never homed passes for one that knows its position.
        if options.after.iter().any(|order| order.includes(|it| *it == Order::Park))
            && !options.after.iter().any(|order| order.includes(|it| *it == Order::Command(Command::Home)))
        {
            parking_place(&setup.machine, routine.status())?;
        }
        if !options.before.iter().any(|order| order.includes(|it| matches!(it, Order::Probe(_)))) {
            return Ok(());
        }
        if !routine.operator.confirm_start("Take the plate and its clip away, and see that the right tool is fitted.") {
            return Err(Halt::Ended(Ending::Stopped));
        }
        match routine.link.poll_idle(RESTART_WAIT, routine.operator).map_err(Halt::Broken)? {
            Ending::Done => Ok(()),
            ending => Err(Halt::Ended(ending)),
        }
    })
}

/// Carries out what comes after a program that has run to its end. The operator is told of any error.
pub(crate) fn finish(link: &mut Link, options: &SendOptions, setup: &Setup, operator: &mut dyn Operator) -> Ending {
    let mut orders = options.after.iter().filter(|_| options.mode != Mode::Check);
    let ending = Routine::run(link, operator, |routine| orders.try_for_each(|it| routine.carry_out(it.clone(), setup)));
    ending.map_err(|error| operator.tell(&error)).unwrap_or(Ending::Failed)
}
