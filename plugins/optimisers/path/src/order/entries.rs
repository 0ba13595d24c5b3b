//! Chooses the traversal of each stop, and moves large loops to where they are passed anyway.

use super::route::{Change, Route, distance};
use super::stops::{Stop, Traversal, gap};
use kerfline_sdk::Point;
use kerfline_sdk::geometry::{Bounds, BoxIndex};

/// How many gaps near a loop are tried as its new place.
const MOST_PLACES: usize = 24;
/// A loop is moved if that saves this many millimetres.
const LEAST_GAIN: f64 = 0.01;
/// A loop is moved past at most this many stops.
const LONGEST_MOVE: usize = 2000;

/// The best traversals for this order, found exactly as the shortest path through each stop's traversals in turn.
pub fn choose_traversals(stops: &mut [Stop], order: &[u32], start: Option<Point>) {
    let mut reached: Vec<(f64, Option<Point>)> = vec![(0.0, start)];
    let mut came_from: Vec<Vec<u16>> = Vec::with_capacity(order.len());
    for stop in order.iter().map(|&stop| &stops[stop as usize]) {
        let best_into = |entry: Point| cheapest(reached.iter().map(|&(cost, at)| cost + gap(at, Some(entry))));
        let central = stop.pierced_centrally.then(|| best_into(extent(stop).centre()));
        let best: Vec<(f64, u16)> =
            stop.traversals.iter().map(|traversal| central.unwrap_or_else(|| best_into(traversal.entry))).collect();
        reached = best.iter().zip(&stop.traversals).map(|(best, traversal)| (best.0, Some(traversal.exit))).collect();
        came_from.push(best.into_iter().map(|best| best.1).collect());
    }
    let mut traversal = cheapest(reached.iter().map(|end| end.0)).1;
    for (&stop, came_from) in order.iter().zip(came_from).rev() {
        let stop = &mut stops[stop as usize];
        stop.traversal = stop.traversals[usize::from(traversal)];
        traversal = came_from[usize::from(traversal)];
    }
}

/// The least cost and its number.
fn cheapest(costs: impl Iterator<Item = f64>) -> (f64, u16) {
    costs.zip(0..).fold((f64::INFINITY, 0), |best, next| if next.0 < best.0 { next } else { best })
}

pub fn extent(stop: &Stop) -> Bounds {
    Bounds::of(stop.traversals.iter().flat_map(|traversal| [traversal.entry, traversal.exit]))
}

/// The search sees a loop only at its present entry. This tries each loop, with all its entries, in nearby gaps.
pub fn move_loops(stops: &mut [Stop], order: &mut [u32], start: Option<Point>) {
    let index = BoxIndex::new(stops.iter().map(|stop| Bounds::of([stop.traversal.entry])));
    let mut route = Route::new(stops, order, start);
    for (number, stop) in stops.iter().enumerate().filter(|(_, stop)| stop.traversals.len() > 2) {
        let (position, bounds) = (route.positions[number] as usize, extent(stop));
        let skipping = distance(route.end(position - 1, 0), route.end(position, 1));
        let mut best: (f64, Option<(Change, Traversal)>) =
            (route.width(position - 1) + route.width(position) - skipping - LEAST_GAIN, None);
        let mut nearby = index.touching(bounds.grown(best.0.clamp(0.0, bounds.size().length()) + LEAST_GAIN));
        nearby.sort_unstable();
        let waits = stop.after.iter().map(|&other| route.positions[other as usize] as usize).max().unwrap_or(0);
        let gaps = nearby.into_iter().map(|other| route.positions[other] as usize).flat_map(|at| [at - 1, at]);
        let usable = |&gap: &usize| gap >= waits && gap != position && gap + 1 != position;
        for gap in gaps.filter(usable).filter(|gap| gap.abs_diff(position) < LONGEST_MOVE).take(MOST_PLACES) {
            let (from, to) = (route.end(gap, 0), route.end(gap, 1));
            let detours = stop
                .traversals
                .iter()
                .map(|traversal| (distance(from, traversal.entry) + distance(traversal.exit, to), traversal));
            let Some((through, &traversal)) = detours.min_by(|a, b| a.0.total_cmp(&b.0)) else { continue };
            let gaps = if gap < position { [gap, position - 1, position] } else { [position - 1, position, gap] };
            let change = Change { gaps, swapped: true, backwards: [false; 2] };
            if through - route.width(gap) < best.0 && route.allows(change) {
                best = (through - route.width(gap), Some((change, traversal)));
            }
        }
        if let Some((change, traversal)) = best.1 {
            route.traversals[number] = traversal;
            route.apply(change);
        }
    }
    order.copy_from_slice(route.order());
    let traversals = route.traversals;
    stops.iter_mut().zip(traversals).for_each(|(stop, traversal)| stop.traversal = traversal);
}
