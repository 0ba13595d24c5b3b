//! Chains each sweep to the one on the next line that continues it best.

use super::{Strip, Sweep};

/// A strip goes on over blank lines for this many millimetres, as between the dots of a light grey.
const LONGEST_STEP: f64 = 1.0;

/// `sweeps` are sorted by their rows, and along each. Those that are more than `slack` apart along them are not chained.
pub fn chained(sweeps: Vec<Sweep>, slack: f64, interval: f64) -> Vec<Strip> {
    let mut strips: Vec<Strip> = Vec::new();
    // The last row's sweeps, and the strip of each.
    let (mut last, mut owners): (&[Sweep], Vec<usize>) = (&[], Vec::new());
    for row in sweeps.chunk_by(|a, b| a.row == b.row) {
        let is_near = last.first().is_some_and(|it| (row[0].row - it.row - 1) as f64 * interval <= LONGEST_STEP);
        let continued = matches(if is_near { last } else { &[] }, row, slack);
        let owner = |(sweep, before): (&Sweep, Option<usize>)| {
            let strip = before.map_or(strips.len(), |before| owners[before]);
            strips.resize_with(strips.len().max(strip + 1), Vec::new);
            strips[strip].push(sweep.clone());
            strip
        };
        (last, owners) = (row, row.iter().zip(continued).map(owner).collect());
    }
    strips
}

/// For each sweep of `row`, the one of `last` that it continues. The widest overlaps go first.
fn matches(last: &[Sweep], row: &[Sweep], slack: f64) -> Vec<Option<usize>> {
    let (mut pairs, mut before, mut own) = (Vec::new(), 0, 0);
    while let (Some(a), Some(b)) = (last.get(before), row.get(own)) {
        pairs.push((a.to.min(b.to) - a.from.max(b.from), before, own));
        (before, own) = if a.to < b.to { (before + 1, own) } else { (before, own + 1) };
    }
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut continued, mut is_taken) = (vec![None; row.len()], vec![false; last.len()]);
    for (_, before, own) in pairs.into_iter().filter(|pair| pair.0 >= -slack) {
        if continued[own].is_none() && !std::mem::replace(&mut is_taken[before], true) {
            continued[own] = Some(before);
        }
    }
    continued
}
