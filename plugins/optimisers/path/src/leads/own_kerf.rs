//! Keeps a lead out of the rest of its own outline's kerf.

use crate::edit::{LEAST_MOVE, PathPosition};
use kerfline_sdk::geometry::{CutExt, Segment};
use kerfline_sdk::{Cut, CutKind};

/// Whether a lead that joins an outline at `joint` meets its kerf elsewhere too, as one across a slot's mouth does.
/// The cut would close a ring there, and free the part or what lies in the slot before its time.
pub fn is_met_by(lead: &Segment, cut: &Cut, joint: PathPosition, radius: f64) -> bool {
    if cut.kind != CutKind::Outline {
        return false;
    }
    let lengths = || cut.segments().map(|(path, _)| path.length());
    let share = |(index, length): (usize, f64)| if index == joint.index { joint.share * length } else { length };
    let at: f64 = lengths().enumerate().take(joint.index + 1).map(share).sum();
    let whole: f64 = lengths().sum();
    // Any lead runs into the kerf on both sides of its joint.
    let (near, reach) = (lead.length() + 4.0 * radius, 2.0 * radius + LEAST_MOVE);
    let (bounds, mut start) = (lead.bounds().grown(reach), 0.0);
    cut.segments().any(|(path, _)| {
        let (from, length) = (start, path.length());
        start += length;
        let meets = |lap: f64| {
            let [first, last] = [lap + near, lap + whole - near].map(|end| ((end - from) / length).clamp(0.0, 1.0));
            first < last && lead.closest_approach(&path.between(first, last)).0 < reach
        };
        path.bounds().touches(bounds) && (meets(at) || meets(at - whole))
    })
}
