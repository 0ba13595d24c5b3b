//! Work offsets, which are counted from 1 and known to operators by their codes.

use super::{Outcome, Routine};
use kerfline_model::{Diagnostic, DriverRequest, keys};

const NAMES: [&str; 9] = ["G54", "G55", "G56", "G57", "G58", "G59", "G59.1", "G59.2", "G59.3"];

/// "G54" for 1.
pub fn offset_name(number: u32) -> String {
    let name = (number as usize).checked_sub(1).and_then(|index| NAMES.get(index));
    name.map_or(format!("offset {number}"), |name| name.to_string())
}

/// The number of `G55`, `55` or `2`.
pub(super) fn offset_number(word: &str) -> Option<u32> {
    let is_named = |(number, name): &(u32, &str)| {
        name.eq_ignore_ascii_case(word) || name[1..] == *word || word.parse() == Ok(*number)
    };
    (1..).zip(NAMES).find(is_named).map(|(number, _)| number)
}

impl Routine<'_> {
    pub(super) fn work_offset(&mut self, wanted: Option<u32>) -> Outcome {
        if let Some(number) = wanted {
            self.perform(DriverRequest::WorkOffset(number).into())?;
        }
        match (keys::SELECTED_OFFSET.get(self.status()), wanted) {
            (Some(used), Some(wanted)) if used != wanted => {
                let message = format!("the controller uses {}, and not {}", offset_name(used), offset_name(wanted));
                Err(Diagnostic::error("wrong-offset", message).hint("choose an offset that it has").into())
            }
            (Some(used), _) => self.say(&format!("work offset {}", offset_name(used))),
            (None, Some(_)) => Ok(()),
            (None, None) => {
                let error = Diagnostic::error("not-supported", "the controller tells of no work offsets");
                Err(error.hint("set its one origin with `zero`").into())
            }
        }
    }
}
