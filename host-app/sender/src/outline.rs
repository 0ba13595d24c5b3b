//! Leads the tool round the box that holds a program's cuts, to show where they will fall.

use crate::{Ending, Link, Operator, Progress};
use kerfline_geometry::{Bounds, SAME_POINT};
use kerfline_model::{Command, Diagnostic, Jog, Machine, Point, Result, keys};

/// Slow enough to follow by eye, in millimetres a minute.
const FASTEST: f64 = 3000.0;

/// Lifts the tool first, and ends above the place where it began.
pub(crate) fn trace(cuts: Bounds, machine: &Machine, link: &mut Link, operator: &mut dyn Operator) -> Result<Ending> {
    if cuts.is_empty() {
        let error = Diagnostic::error("no-outline", "no cut in the program has a place that can be told beforehand");
        return Err(error.hint("use `--dry-run`"));
    }
    // Where the material's top is not known, only the machine's home is sure to be clear of it.
    let lifts_by_homing = keys::OWN_HEIGHTS.is_set(link.status());
    let lifted = if lifts_by_homing { link.perform(Command::Home, operator)? } else { Ending::Done };
    if lifted != Ending::Done {
        return Ok(lifted);
    }
    let start = link.status().position.ok_or_else(|| {
        let error = Diagnostic::error("position-unknown", "the controller does not say where the tool is");
        error.hint("home the machine or set its origin in `kerfline console`")
    })?;
    let (Bounds { min, max }, feed) = (cuts, machine.rapid_feed.min(FASTEST));
    let height = machine.clearance.filter(|_| !lifts_by_homing).map_or(start.z, |clearance| clearance.max(start.z));
    let corners = [start.xy(), min, Point::new(max.x, min.y), max, Point::new(min.x, max.y), min, start.xy()];
    let route: Vec<_> = [start].into_iter().chain(corners.map(|corner| corner.with_z(height))).collect();
    let legs: Vec<_> =
        route.array_windows().map(|[from, to]| *to - *from).filter(|by| by.length() > SAME_POINT).collect();
    let length: f64 = legs.iter().map(|by| by.length()).sum();
    let mut left = length;
    for by in legs {
        operator.progress(&Progress {
            done: 1.0 - left / length,
            seconds_left: 60.0 * left / feed,
            ..Progress::default()
        });
        match link.perform(Command::Jog(Jog { by, feed }), operator)? {
            Ending::Done => left -= by.length(),
            ending => return Ok(ending),
        }
    }
    Ok(Ending::Done)
}
