//! Rewrites a program for a dry run: the tool stays off, and rises but never comes down.

use crate::Family;
use crate::modes::{CLOCKWISE, COUNTER_CLOCKWISE, INCREMENTAL, ModalGroup, PLANE_XY};
use crate::text::{Word, value, words};
use crate::tracker::StateTracker;
use kerfline_sdk::{Diagnostic, Result};

/// Marlin's M codes that start a cutter, a heater or a fan, or feed filament.
const MARLIN_STARTS: &[u32] = &[30, 40, 1040, 1060, 1090, 1400, 1410, 1900, 1910, 3030, 6000, 7010, 7020];

pub struct DryRun {
    /// Follows the program as it is written.
    tracker: StateTracker,
    /// The tool's true height, as far as it is known. Only a move to above both this and the material lifts it.
    height: Option<f64>,
}

impl DryRun {
    pub fn new(tracker: StateTracker) -> Self {
        Self { height: tracker.position[2], tracker }
    }

    /// The line to send in place of `line`; it may be empty.
    pub fn rewrite(&mut self, line: &str) -> Result<String> {
        let (family, effect) = (self.tracker.family, self.tracker.follow(line));
        let Some(words) = words(line, family) else {
            let error = Diagnostic::error("no-dry-run", "a dry run cannot tell whether this line starts the tool");
            return Err(error.hint("remove the line, or disconnect the tool and send the program as it is"));
        };
        let modes = &self.tracker.modes;
        let has =
            |letter, codes: &[u32]| words.iter().any(|word| word.code(letter).is_some_and(|own| codes.contains(&own)));
        let mode = modes.motion.filter(|_| !effect.legs.is_empty());
        let starts_marlin = family == Family::Marlin && (has(b'M', MARLIN_STARTS) || has(b'G', &[100, 110]));
        if matches!(mode, Some(382..=385)) || effect.shifts == [false, false, true] || starts_marlin {
            return Ok(String::new());
        }
        let is_arc = matches!(mode, Some(CLOCKWISE | COUNTER_CLOCKWISE));
        let upright_arc = is_arc && modes.get(ModalGroup::Plane).is_some_and(|plane| plane != PLANE_XY);
        let is_cycle = matches!(mode, Some(730..));
        let leaves_heights = effect.in_machine && self.tracker.position[2].is_none();
        if leaves_heights || effect.selects.is_some() || effect.sets_tool_length {
            self.height = None;
        }
        let names_height = !effect.legs.is_empty() && !is_arc && value(&words, b'Z').is_some();
        let rise = self.tracker.position[2].filter(|&z| names_height && z > self.height.unwrap_or(0.0).max(0.0));
        // The moves down were left out, so a relative move up has less to make good.
        let height = if modes.is(INCREMENTAL) { rise.zip(self.height).map(|(to, from)| to - from) } else { rise };
        let lift = height.map(|z| format!("Z{}", modes.written(z))).filter(|_| modes.is(INCREMENTAL));
        let keeps_height = height.is_some() && lift.is_none() || effect.in_machine || effect.sets_tool_length;
        self.height = rise.filter(|_| height.is_some()).or(self.height);

        let is_setting = family == Family::Marlin && words.first().is_some_and(|word| word.letter == b'M');
        if is_setting && !has(b'M', &[70, 80]) {
            return Ok(line.into());
        }
        let keeps = |word: &&Word| match (word.letter, word.code(word.letter)) {
            // Laser modules and relays also hang on the coolant and digital outputs.
            (b'M', Some(30 | 40 | 70 | 80 | 620 | 640 | 670 | 680)) => false,
            (b'P' | b'E' | b'Q', _) if has(b'M', &[620, 640, 670, 680]) => false,
            (b'G', code) if upright_arc || is_cycle => code != mode,
            (b'I' | b'J' | b'K' | b'R', _) if upright_arc => false,
            (b'R' | b'P' | b'Q' | b'L', _) if is_cycle => false,
            (b'Z', _) => keeps_height,
            (b'S', _) => effect.dwell.is_some() && family == Family::Marlin,
            (b'E', _) => false,
            _ => true,
        };
        let stand_in = if is_cycle { Some("G0") } else { upright_arc.then_some("G1") };
        let mut kept: Vec<&str> = words.iter().filter(keeps).map(|word| word.text).collect();
        kept.extend(lift.as_deref().into_iter().chain(stand_in));
        if is_arc && !upright_arc && !effect.has_motion_code {
            // A stand-in on an earlier line may have changed the controller's mode.
            kept.push(if mode == Some(CLOCKWISE) { "G2" } else { "G3" });
        }
        Ok(if kept == ["G92"] { String::new() } else { kept.join(" ") })
    }
}
