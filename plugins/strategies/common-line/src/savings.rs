//! Tells the user what sharing saves, against cutting round each part of the same layout.

use kerfline_sdk::geometry::CutExt;
use kerfline_sdk::{Context, Cut, Diagnostic, Process, Setup, SheetLayout};

/// The millimetres a minute at which a torch usually comes down to touch off. Only the post knows the real speed.
const PROBE_FEED: f64 = 300.0;

/// What a sheet's cuts come to.
pub struct Savings {
    length: f64,
    pierces: i64,
    cutting_seconds: f64,
}

impl Savings {
    pub fn of(cuts: &[Cut]) -> Self {
        let moves = || cuts.iter().flat_map(Cut::segments);
        Self {
            length: moves().map(|(path, _)| path.length()).sum(),
            pierces: cuts.len() as i64,
            cutting_seconds: moves().map(|(path, step)| seconds(path.length(), step.feed)).sum(),
        }
    }

    pub fn report(&self, cuts: &[Cut], shared: f64, sheet: &SheetLayout, context: Context) {
        let after = Self::of(cuts);
        let (length, pierces) = (self.length - after.length, self.pierces - after.pierces);
        let time = self.cutting_seconds - after.cutting_seconds + pierces as f64 * pierce_seconds(context.setup);
        context.figure("shared_mm", shared.into());
        context.figure("saved_mm", length.into());
        context.figure("saved_pierces", pierces.into());
        context.figure("saved_seconds", time.into());
        let note = if shared > 0.0 {
            let share = 100.0 * length / self.length;
            let message = format!(
                "shared cuts save {length:.0} mm ({share:.0} %) and about {time:.0} s, and take {} pierces in place of {}",
                after.pierces, self.pierces
            );
            Diagnostic::note("common-line", message)
        } else if sheet.placements.len() > 1 {
            Diagnostic::note("nothing-shared", "no two parts on this sheet share a cut")
                .hint("parts share straight edges that are parallel and one kerf apart; pinned parts are never moved")
        } else {
            return;
        };
        context.report(note.on_sheet(sheet.index));
    }
}

fn seconds(length: f64, feed: f64) -> f64 {
    if feed > 0.0 { 60.0 * length / feed } else { 0.0 }
}

/// The time to come down, touch off, pierce, lead in and lift again.
fn pierce_seconds(setup: &Setup) -> f64 {
    let Some(tool) = setup.tools.first() else { return 0.0 };
    let lifting = setup.machine.clearance.map_or(0.0, |clearance| {
        let way_down = if setup.machine.process == Process::Plasma { PROBE_FEED } else { setup.machine.rapid_feed };
        seconds(clearance, way_down)
            + seconds(clearance, setup.machine.rapid_feed)
            + seconds((tool.pierce_height - tool.cut_height).max(0.0), tool.plunge_feed)
    });
    lifting + tool.pierce_delay + seconds(tool.lead, tool.feed)
}
