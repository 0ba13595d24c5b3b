//! Builds a first order by always going to the nearest stop that may come next.

use super::stops::{Stop, followers};
use kerfline_sdk::Point;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use std::collections::BTreeMap;

type Entry = GeomWithData<[f64; 2], u32>;

/// Stops of a lower rank go first. The stops must not wait in a circle.
pub fn nearest_next(stops: &mut [Stop], ranks: &[u32], start: Option<Point>) -> Vec<u32> {
    let followers = followers(stops);
    let mut waiting: Vec<usize> = stops.iter().map(|stop| stop.after.len()).collect();
    // Each rank's ready stops: those in its index, and those that have yet to be added.
    let mut ready: BTreeMap<u32, (RTree<Entry>, Vec<Entry>)> = BTreeMap::new();
    for (index, stop) in (0..).zip(&*stops).filter(|(_, stop)| stop.after.is_empty()) {
        ready.entry(ranks[index as usize]).or_default().1.extend(entries(stop, index));
    }
    let (mut at, mut order) = (start.unwrap_or_default(), Vec::with_capacity(stops.len()));
    while let Some(mut lowest) = ready.first_entry() {
        let (index, fresh) = lowest.get_mut();
        if index.size() == 0 {
            *index = RTree::bulk_load(std::mem::take(fresh));
        }
        fresh.drain(..).for_each(|entry| index.insert(entry));
        let Some(next) = index.nearest_neighbor([at.x, at.y]).map(|entry| entry.data) else {
            lowest.remove();
            continue;
        };
        let stop = &mut stops[next as usize];
        for entry in entries(stop, next) {
            index.remove(&entry);
        }
        if stop.reversible && stop.traversal.exit.distance(at) < stop.traversal.entry.distance(at) {
            stop.traversal = stop.traversal.reversed();
        }
        at = stop.traversal.exit;
        order.push(next);
        for &follower in &followers[next as usize] {
            waiting[follower as usize] -= 1;
            if waiting[follower as usize] == 0 {
                let rank = ready.entry(ranks[follower as usize]).or_default();
                rank.1.extend(entries(&stops[follower as usize], follower));
            }
        }
    }
    order
}

fn entries(stop: &Stop, index: u32) -> impl Iterator<Item = Entry> + use<> {
    let ends = [Some(stop.traversal.entry), stop.reversible.then_some(stop.traversal.exit)];
    ends.into_iter().flatten().map(move |point| Entry::new([point.x, point.y], index))
}
