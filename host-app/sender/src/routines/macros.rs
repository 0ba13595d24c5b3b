//! The profile's macros. All of a macro is read before any of it runs.

use super::parse::Parser;
use super::{Halt, Order, Outcome, Routine};
use crate::Ending;
use kerfline_model::{Command, Diagnostic, Machine, Result, Setup, keys, suggest_name};

/// With those of the macros that it runs.
const MOST_LINES: usize = 10_000;
const DEEPEST_NESTING: usize = 16;

/// Each macro's name and lines.
fn macros(machine: &Machine) -> Vec<[String; 2]> {
    keys::MACROS.get(machine).unwrap_or_default().as_chunks().0.to_vec()
}

/// Each can be run by the line `macro NAME`.
pub fn macro_names(machine: &Machine) -> Vec<String> {
    macros(machine).into_iter().map(|[name, _]| name).collect()
}

fn lines_of(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(str::trim).filter(|line| !line.is_empty())
}

pub(super) fn listing(machine: &Machine) -> String {
    let entry = |[name, text]: [String; 2]| format!("{name}: {}", lines_of(&text).collect::<Vec<_>>().join(" / "));
    let entries = macros(machine).into_iter().map(entry).reduce(|first, second| format!("{first}\n{second}"));
    entries.unwrap_or("the machine's profile has no [macros]".into())
}

impl Parser<'_> {
    pub(super) fn read_macro(&mut self, asked: &str) -> Result<Order> {
        let known = macros(&self.setup.machine);
        let alike = || known.iter().find(|[name, _]| name.to_lowercase() == asked.to_lowercase());
        let Some([name, text]) = known.iter().find(|[name, _]| name == asked).or_else(alike) else {
            let hint = match known.is_empty() {
                true => "write it under [macros] in the machine's profile".into(),
                false => suggest_name(asked, known.iter().map(|[name, _]| name.as_str())),
            };
            return Err(Diagnostic::error("unknown-name", format!("there is no macro called `{asked}`")).hint(hint));
        };
        let refuse = |cause: &str, hint: &str| Diagnostic::error("bad-command", cause).hint(hint);
        if self.open_macros.contains(name) || self.open_macros.len() == DEEPEST_NESTING {
            return Err(refuse(&format!("the macro `{name}` runs itself, or lies too deep"), "take that line out"));
        }
        self.open_macros.push(name.clone());
        let read = |(number, line): (u32, &str)| {
            self.macro_lines += 1;
            let order = match self.read(line) {
                _ if self.macro_lines > MOST_LINES => {
                    Err(refuse(&format!("it comes to over {MOST_LINES} lines"), "send it as a program"))
                }
                // In a tool change, these would let the program go on behind the operator's back.
                Ok(Order::Command(Command::Hold | Command::Resume)) => {
                    Err(refuse(&format!("`{line}` is only for the operator to give"), "take that line out"))
                }
                order => order,
            };
            let within = |message: &str| format!("in line {number} of the macro `{name}`: {message}");
            order.map_err(|error| Diagnostic { message: within(&error.message), ..error })
        };
        let orders = (1..).zip(lines_of(text)).map(read).collect::<Result<_>>()?;
        self.open_macros.pop();
        Ok(Order::Macro(name.clone(), orders))
    }
}

impl Routine<'_> {
    pub(super) fn run_macro(&mut self, name: &str, orders: Vec<Order>, setup: &Setup) -> Outcome {
        for (number, order) in (1..).zip(orders) {
            let outcome = match order {
                // The lines that follow count on it.
                Order::Command(Command::Jog(jog)) if self.status().position.is_some() => self.jog_exactly(jog),
                order => self.carry_out(order, setup),
            };
            let ending = match outcome {
                Ok(()) => continue,
                Err(Halt::Ended(ending)) => ending,
                Err(Halt::Refused(error)) => {
                    self.operator.tell(&error);
                    Ending::Failed
                }
                broken => return broken,
            };
            self.operator
                .tell(&Diagnostic::note("macro-ended", format!("the macro `{name}` ends at its line {number}")));
            return Err(Halt::Ended(ending));
        }
        Ok(())
    }
}
