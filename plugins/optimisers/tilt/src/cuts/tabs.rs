//! Moves the tabs of an upright loop on to the tilted one.

use super::lap::Lap;
use super::upright::Tab;
use crate::jet::Jet;
use crate::line::Line;

/// A gap grows in steps of this share of its span, and then is halved into place.
const GROWTH: f64 = 0.25;
const HALVINGS: u32 = 20;
/// Tabs take up at most this share of a loop.
const MOST_OF_A_LAP: f64 = 0.8;

/// Where the jet is off.
pub struct Gap<'a> {
    pub from: f64,
    pub to: f64,
    pub tab: &'a Tab,
}

/// In order, within the lap that begins at `start`. Each leaves at mid-height the width that its upright tab did.
pub fn gaps<'a>(lap: &Lap, start: f64, tabs: &'a [Tab], jet: &Jet) -> Vec<Gap<'a>> {
    let longest = MOST_OF_A_LAP * lap.length() / tabs.len() as f64;
    let gap = |tab: &'a Tab| {
        let middle = start + (lap.nearest(tab.middle).0 - start).rem_euclid(lap.length());
        let width = tab.span - 2.0 * jet.radius;
        let is_narrow = |half: f64| width_left([lap.at(middle - half), lap.at(middle + half)], jet) < width;
        let step = GROWTH * tab.span.max(jet.radius);
        let mut wide = step;
        while wide < longest / 2.0 && is_narrow(wide) {
            wide += step;
        }
        let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
            half if is_narrow(half) => (half, high),
            half => (low, half),
        };
        let half = (0..HALVINGS).fold((wide - step, wide), halve).1.min(longest / 2.0);
        Gap { from: middle - half, to: middle + half, tab }
    };
    let mut gaps: Vec<Gap> = tabs.iter().map(gap).collect();
    gaps.sort_by(|a, b| a.from.total_cmp(&b.from));
    // On a loop that is shorter than its envelope's, they may run into each other or over the start.
    let between = jet.radius.min((1.0 - MOST_OF_A_LAP) * lap.length() / (tabs.len() + 1) as f64);
    let mut free = start;
    for gap in &mut gaps {
        let shift = (free + between - gap.from).max(0.0);
        (gap.from, gap.to, free) = (gap.from + shift, gap.to + shift, gap.to + shift);
    }
    free = start + lap.length();
    for gap in gaps.iter_mut().rev() {
        let shift = (gap.to + between - free).max(0.0);
        (gap.from, gap.to, free) = (gap.from - shift, gap.to - shift, gap.from - shift);
    }
    gaps
}

/// The material between two jets at mid-height, where each is an ellipse.
fn width_left(ends: [Line; 2], jet: &Jet) -> f64 {
    let across = ends[1].middle() - ends[0].middle();
    let reach = |line: Line| jet.radius * (line.lean().dot(across.unit()) / jet.thickness).hypot(1.0);
    across.length() - reach(ends[0]) - reach(ends[1])
}
