//! Joins moves that sweep one surface, however the jet leans along it.

use crate::jet::Jet;
use crate::line::{Line, foot};
use crate::wall::Wall;

/// The shares of the thickness at which a joined move must pass the lines that it leaves out.
const HEIGHTS: [f64; 5] = [0.0, 1.0, 0.5, 0.25, 0.75];

/// The ring with as few of its lines as keep its shape, and keep it clear of the wall.
pub fn joined(ring: &[Line], wall: &Wall, jet: &Jet, alive: &dyn Fn()) -> Vec<Line> {
    let line = |index: usize| ring[index % ring.len()];
    let keeps_shape = |from: usize, to: usize| {
        HEIGHTS.iter().all(|&height| {
            let (start, end) = (line(from).at(height), line(to).at(height));
            (from + 1..to).all(|index| foot(line(index).at(height), start, end).1.length() <= jet.joining_error())
        })
    };
    let is_clear = |from: usize, to: usize| wall.admits_move([line(from), line(to)], jet.least_room());
    let (mut kept, mut from) = (Vec::new(), 0);
    while from < ring.len() {
        alive();
        kept.push(line(from));
        // The shape is far cheaper to test, and nearly always decides.
        let to = furthest(from, ring.len(), |to| keeps_shape(from, to));
        from = match to == from + 1 || is_clear(from, to) {
            true => to,
            false => furthest(from, to - 1, |to| keeps_shape(from, to) && is_clear(from, to)),
        };
    }
    kept
}

/// Gallops from the index after `from` to one that does not fit, up to `last`, and then halves the gap.
fn furthest(from: usize, last: usize, fits: impl Fn(usize) -> bool) -> usize {
    let (mut good, mut bad) = (from + 1, from + 2);
    while bad <= last && fits(bad) {
        (good, bad) = (bad, 2 * bad - from);
    }
    bad = bad.min(last + 1);
    while good + 1 < bad {
        let middle = good.midpoint(bad);
        *(if fits(middle) { &mut good } else { &mut bad }) = middle;
    }
    good
}
