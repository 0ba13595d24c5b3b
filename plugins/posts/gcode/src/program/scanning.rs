//! Writes the cuts whose power changes along them: in motion where the controller can, and otherwise at a stop.

use super::{Writer, sideways};
use crate::blocks::Scan;
use crate::number::Ticks;
use crate::powers::{self, Run};
use crate::writable::refuse;
use kerfline_dialect::{Effect, Event};
use kerfline_sdk::extras::ScanLines;
use kerfline_sdk::{Cut, Diagnostic, MoveShape, Point, Result};

/// A laser that stops more often than this on one sheet would take days.
const MOST_STOPS: usize = 500_000;
const POWER_WORD_HINT: &str = "if the controller can change the power in motion, give a dialect file a `power_word` \
    under [scanning], as docs/dialects.md tells";

impl Writer<'_> {
    pub(super) fn scan(&mut self, cut: &Cut, lines: &ScanLines) -> Result<()> {
        if cut.moves.iter().any(|step| step.shape != MoveShape::Line) {
            return refuse("a cut with scan lines has a curved move", "correct the stage that planned it");
        }
        let ticks: [Ticks; 256] = std::array::from_fn(|level| self.blocks.power_ticks(lines.power(level as u8)));
        let alike = ticks.map(|own| ticks.iter().position(|&other| other == own).unwrap_or(0) as u8);
        (self.scope.power, self.scope.pierce_delay) = (0.0, 0.0);
        if self.scope.dialect.changes_power_in_motion() {
            self.pierce(cut.start.xy());
            self.start_scan_mode();
            // A lift to the clearance for each blank would take longer than the rapid saves.
            let low_rapid = self.scope.clearance.map(|_| self.scope.setup.machine.rapid_feed.max(self.scope.tool.feed));
            let mut scan = Scan::new(&mut self.blocks, lines, &ticks);
            self.link.start_at(cut.start.xy());
            powers::runs(cut, lines, &alike, |run| {
                let bytes = scan.write(Run { feed: run.feed.or(low_rapid), ..run });
                self.link.count(run, bytes);
            });
            scan.finish();
            self.end_burn(cut.end().xy(), false);
        } else {
            self.scan_with_stops(cut, lines, &alike);
        }
        if self.power_stops > MOST_STOPS {
            let title = &self.scope.dialect.title;
            let message =
                format!("{title} would stop over {MOST_STOPS} times to switch the beam for fills and pictures");
            return refuse(message, &format!("use `dither = \"threshold\"` or a wider `interval`; {POWER_WORD_HINT}"));
        }
        Ok(())
    }

    /// Each stretch is a burn of its own. Overscan would gain nothing, since the head stops before it burns.
    fn scan_with_stops(&mut self, cut: &Cut, lines: &ScanLines, alike: &[u8; 256]) {
        let (mut at, mut is_down) = (cut.start.xy(), false);
        let mut last_end = at;
        powers::runs(cut, lines, alike, |run| {
            let from = std::mem::replace(&mut at, run.to);
            let Some(feed) = run.feed.filter(|_| run.level > 0 && self.power_stops <= MOST_STOPS) else { return };
            self.scope.power = lines.power(run.level);
            if std::mem::replace(&mut is_down, true) {
                self.scope.point = last_end;
                self.event(Event::CutEnd);
                match self.scope.clearance {
                    Some(_) => self.blocks.line(sideways(from), feed),
                    None => self.blocks.rapid(sideways(from)),
                }
                self.light_again(from);
            } else {
                self.pierce(from);
            }
            self.blocks.line(sideways(run.to), feed);
            last_end = run.to;
        });
        if is_down {
            self.end_burn(last_end, false);
        }
    }

    /// Gives the next move of a burning cut its power.
    pub(super) fn change_power(&mut self, power: f64, at: Point) {
        let ticks = self.blocks.power_ticks(power);
        if ticks == self.blocks.power_ticks(self.scope.power) {
            // Entering the mode stops the motion, so it is done before the first move.
            return self.start_scan_mode();
        }
        self.scope.power = power;
        if self.in_scan_mode {
            return self.blocks.set_power(Some(ticks));
        }
        self.scope.point = at;
        self.event(Event::CutEnd);
        if ticks > 0 {
            self.light_again(at);
        }
    }

    fn light_again(&mut self, at: Point) {
        let delay = std::mem::take(&mut self.scope.pierce_delay);
        self.scope.point = at;
        self.event(Event::Pierce);
        self.event(Event::Pierced);
        (self.scope.pierce_delay, self.power_stops) = (delay, self.power_stops + 1);
    }

    fn start_scan_mode(&mut self) {
        if self.scope.dialect.changes_power_in_motion() && !std::mem::replace(&mut self.in_scan_mode, true) {
            self.event(Event::ScanOn);
        }
    }

    pub(super) fn end_scan_mode(&mut self) {
        if std::mem::take(&mut self.in_scan_mode) {
            self.blocks.set_power(None);
            self.event(Event::ScanOff);
        }
    }

    /// What the operator should know of a program whose power changes along its cuts.
    pub(super) fn remark_on_powers(&self) -> Option<Diagnostic> {
        let (dialect, stops) = (self.scope.dialect, self.power_stops);
        if stops > 0 {
            let message = format!(
                "the dialect of {} cannot change the power in motion, so the head stops for it {stops} times",
                dialect.title
            );
            return Some(Diagnostic::note("stops-for-power", message).hint(POWER_WORD_HINT));
        }
        dialect.codes_of(Event::ScanOn).any(|code| code.effect == Effect::PowerOutput).then(|| {
            let message = "fills and pictures set the power on an analogue output, since a new S would stop the motion";
            Diagnostic::note("power-on-output", message)
                .hint("connect the output as docs/dialects.md shows, or they stay blank")
        })
    }
}
