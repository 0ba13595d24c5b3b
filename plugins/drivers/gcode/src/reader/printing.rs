//! The way back into a print. It homes X and Y, which a halt or idle motors may have put out, and never Z.

use super::Reader;
use crate::modes::ModalGroup;
use crate::printer::{Heater, Retreat};
use crate::text::{code, number};
use kerfline_sdk::{Action, Diagnostic, ProgramLine, Result};

/// So many degrees short of its working temperature, a nozzle comes free of a print and does not yet ooze.
const SOFTENING: f64 = 50.0;

impl Reader {
    /// As `rejoin`.
    pub fn rejoin_print(&self, next: Vec<ProgramLine>, retreat: Retreat) -> Result<Vec<Action>> {
        self.check_origin(next.first().map_or(0, |line| line.number))?;
        if self.printer.has_turned {
            let cause = "the program has turned a rotary axis, so a way back into it could lead through the print";
            return Err(Diagnostic::error("cannot-resume", cause).hint("clear the bed, and print it from its start"));
        }
        let (printer, modes, [x, y, z]) = (&self.printer, &self.tracker.modes, self.tracker.position);
        let rapid = |words: String| format!("G0 {words} F{}", modes.written(self.setup.machine.rapid_feed));
        let working = |heater: &Heater| (heater.working > 0.0).then_some(heater.working);
        let heating = printer.nozzle_lines("M109", working);
        let retracts = !heating.is_empty() && retreat.retraction > 0.0;

        let mut lines: Vec<String> = modes.get(ModalGroup::Units).map(|units| code('G', units)).into_iter().collect();
        lines.extend((printer.bed.target > 0.0).then(|| format!("M190 S{}", number(printer.bed.target))));
        // After a loss of power the nozzle is frozen into the print, which it would pull off the bed.
        lines.extend(printer.nozzle_lines("M109", |heater| Some((working(heater)? - SOFTENING).max(0.0))));
        match z.into_iter().chain(printer.top).reduce(f64::max) {
            Some(top) => {
                let highest = self.setup.machine.travel.map_or(f64::MAX, |travel| travel.max.z).max(top);
                lines.extend(["G90".into(), rapid(format!("Z{}", modes.written((top + retreat.lift).min(highest))))]);
            }
            None => lines.extend(["G91".into(), rapid(format!("Z{}", modes.written(retreat.lift))), "G90".into()]),
        }
        lines.push("G28 X Y".into());
        lines.extend(printer.levels.then(|| "M420 S1".into()));
        lines.extend(modes.tool.map(|tool| format!("T{tool}")));
        lines.extend(heating);
        lines.extend(printer.setting_lines());
        lines.extend(retracts.then(|| retreat.retraction_lines(true, modes)).into_iter().flatten());
        let sideways = [('X', x), ('Y', y)].map(|(axis, at)| Some(format!("{axis}{}", modes.written(at?))));
        lines.extend(sideways.into_iter().flatten().reduce(|x, y| format!("{x} {y}")).map(rapid));
        lines.extend(z.map(|z| rapid(format!("Z{}", modes.written(z)))));
        lines.push("M400".into());
        lines.extend(retracts.then(|| retreat.retraction_lines(false, modes)).into_iter().flatten());
        lines.extend(printer.nozzle_lines("M104", |heater| (heater.target != heater.working).then_some(heater.target)));
        lines.extend(printer.restoring_lines(modes));
        let own = lines.into_iter().map(|text| ProgramLine { number: 0, text });
        Ok(vec![Action::Plan(own.chain(next).collect())])
    }
}
