//! Shortens an order: 3-opt among near neighbours, kicked out of each local best by swapping two stretches.

use super::route::{Change, Route, distance};
use super::stops::Stop;
use kerfline_sdk::geometry::{Bounds, BoxIndex};
use kerfline_sdk::{Host, Point};
use std::collections::VecDeque;

/// How many near stops are tried from each end of a stop.
const NEIGHBOURS: usize = 8;
/// A change must save this many millimetres.
const LEAST_GAIN: f64 = 1e-6;
/// The most stops in each of the stretches that a kick swaps.
const KICK_STOPS: usize = 50;
/// While improving after a kick, no change may span more stops than this, which keeps kicks cheap on long routes.
const LONGEST_SPAN_AFTER_KICK: usize = 2000;
/// How many kicks pass between two looks at whether the user has asked to stop.
const KICKS_PER_CANCEL_CHECK: usize = 500;

/// One end of a gap: the stop before it (side 0) or after it (side 1).
#[derive(Clone, Copy)]
struct End {
    gap: usize,
    side: usize,
}

impl End {
    fn across(self) -> Self {
        Self { side: 1 - self.side, ..self }
    }
}

struct Search<'a> {
    route: Route<'a>,
    neighbours: Vec<Vec<u32>>,
    queue: VecDeque<u32>,
    queued: Vec<bool>,
    longest_span: usize,
}

/// Improves `order`, turning reversible stops round as it goes.
pub fn improve(stops: &mut [Stop], order: &mut [u32], start: Option<Point>, kicks: usize, seed: u64, host: &dyn Host) {
    let mut search = Search {
        route: Route::new(stops, order, start),
        neighbours: neighbours(stops, start),
        queue: order.iter().copied().collect(),
        queued: vec![true; stops.len()],
        longest_span: usize::MAX,
    };
    search.descend();
    search.longest_span = LONGEST_SPAN_AFTER_KICK;
    let mut rng = fastrand::Rng::with_seed(seed);
    for _ in (0..kicks).take_while(|kick| kick % KICKS_PER_CANCEL_CHECK != 0 || !host.stop_requested()) {
        search.route.keep();
        if search.kick(&mut rng).is_some_and(|gain| gain + search.descend() < -LEAST_GAIN) {
            while search.route.undo() {}
        }
    }
    order.copy_from_slice(search.route.order());
    let traversals = search.route.traversals;
    stops.iter_mut().zip(traversals).for_each(|(stop, traversal)| stop.traversal = traversal);
}

/// The stops near each stop, and then those near the start and (none) near the end.
fn neighbours(stops: &[Stop], start: Option<Point>) -> Vec<Vec<u32>> {
    let ends_of = |stop: &Stop| {
        [Some(stop.traversal.entry), Some(stop.traversal.exit).filter(|&exit| exit != stop.traversal.entry)]
    };
    let all = || stops.iter().map(ends_of).chain([[start, None], [None; 2]]);
    let ends: Vec<(u32, Point)> =
        (0..).zip(all()).flat_map(|(stop, ends)| ends.into_iter().flatten().map(move |end| (stop, end))).collect();
    let index = BoxIndex::new(ends.iter().map(|&(_, end)| Bounds::of([end])));
    let mut lists = vec![Vec::new(); stops.len() + 2];
    for &(stop, end) in &ends {
        let list = &mut lists[stop as usize];
        let full = list.len() + NEIGHBOURS;
        index.visit_nearest(end, |other, _| {
            if ends[other].0 != stop && !list.contains(&ends[other].0) {
                list.push(ends[other].0);
            }
            list.len() < full
        });
    }
    lists
}

impl Search<'_> {
    /// Makes changes round the queued stops until none helps. Returns the travel saved.
    fn descend(&mut self) -> f64 {
        let mut saved = 0.0;
        while let Some(stop) = self.queue.pop_front() {
            self.queued[stop as usize] = false;
            let position = self.route.positions[stop as usize] as usize;
            let ends = [End { gap: position, side: 0 }, End { gap: position - 1, side: 1 }];
            saved += ends.into_iter().find_map(|end| self.improve_from(end)).unwrap_or(0.0);
        }
        saved
    }

    fn point(&self, end: End) -> Point {
        self.route.end(end.gap, end.side)
    }

    /// The next of the ends near `end` that may be less than `reach` from it. There are two for each neighbour, and
    /// `tried` counts them.
    #[inline]
    fn next_near(&self, end: End, reach: f64, tried: &mut usize) -> Option<End> {
        let (from, others) = (self.point(end), &self.neighbours[self.route.sequence[end.gap + end.side] as usize]);
        loop {
            let (other, side) = (*others.get(*tried / 2)? as usize, *tried % 2);
            *tried += 1;
            let traversal = &self.route.traversals[other];
            let to = if side == 0 { traversal.exit } else { traversal.entry };
            let (x, y) = (to.x - from.x, to.y - from.y);
            let is_too_far = x * x + y * y >= reach * reach;
            if !is_too_far && let Some(gap) = (self.route.positions[other] as usize).checked_sub(side) {
                return Some(End { gap, side });
            }
        }
    }

    /// Opens the gap at `first`, joins that end to a near one, and so on while the gain so far is positive.
    fn improve_from(&mut self, first: End) -> Option<f64> {
        let (from, home, opened) = (self.point(first), self.point(first.across()), self.route.width(first.gap));
        let mut seconds = 0;
        while let Some(second) = self.next_near(first, opened, &mut seconds) {
            let gain = opened - distance(from, self.point(second));
            if gain <= LEAST_GAIN || second.gap == first.gap {
                continue;
            }
            let (gain, loose) = (gain + self.route.width(second.gap), self.point(second.across()));
            if second.side == first.side && gain - distance(loose, home) > LEAST_GAIN {
                let (i, j) = (first.gap.min(second.gap), first.gap.max(second.gap));
                if let Some(saved) = self.attempt(Change { gaps: [i, j, j], swapped: false, backwards: [true, false] })
                {
                    return Some(saved);
                }
            }
            let mut thirds = 0;
            while let Some(third) = self.next_near(second.across(), gain, &mut thirds) {
                let gain = gain - distance(loose, self.point(third));
                if gain > LEAST_GAIN
                    && third.gap != first.gap
                    && third.gap != second.gap
                    && gain + self.route.width(third.gap) - distance(self.point(third.across()), home) > LEAST_GAIN
                    && let Some(saved) = rejoined([first, second, third]).and_then(|change| self.attempt(change))
                {
                    return Some(saved);
                }
            }
        }
        None
    }

    fn attempt(&mut self, change: Change) -> Option<f64> {
        if change.gaps[2] - change.gaps[0] > self.longest_span || !self.route.allows(change) {
            return None;
        }
        let touched = self.beside(change);
        let saved = self.route.apply(change);
        if saved <= LEAST_GAIN {
            self.route.undo();
            return None;
        }
        self.enqueue(touched);
        Some(saved)
    }

    fn kick(&mut self, rng: &mut fastrand::Rng) -> Option<f64> {
        // Drawn as 32-bit numbers, so that WASM and native runs agree.
        let mut draw = |low: usize, high: usize| (low <= high).then(|| rng.u32(low as u32..=high as u32) as usize);
        let last = self.route.order().len();
        let i = draw(0, last.checked_sub(2)?)?;
        let reach = draw(2, KICK_STOPS)?;
        let j = draw(i + 1, (i + reach).min(last - 1))?;
        let k = draw(j + 1, (j + reach).min(last))?;
        let change = Some(Change { gaps: [i, j, k], swapped: true, backwards: [false; 2] });
        let change = change.filter(|&change| self.route.allows(change))?;
        self.enqueue(self.beside(change));
        Some(self.route.apply(change))
    }

    fn beside(&self, change: Change) -> [[u32; 2]; 3] {
        change.gaps.map(|gap| [self.route.sequence[gap], self.route.sequence[gap + 1]])
    }

    fn enqueue(&mut self, stops: [[u32; 2]; 3]) {
        for stop in stops.into_iter().flatten() {
            if self.queued.get_mut(stop as usize).is_some_and(|queued| !std::mem::replace(queued, true)) {
                self.queue.push_back(stop);
            }
        }
    }
}

/// The change that joins the first end to the second, the second's opposite to the third, and the last two
/// loose ends. None if that would shut a stretch off in a ring.
fn rejoined([first, second, third]: [End; 3]) -> Option<Change> {
    let mut gaps = [first.gap, second.gap, third.gap];
    gaps.sort_unstable();
    // Along the route the six ends are numbered 0 (before B), 1 and 2 (B), 3 and 4 (C), and 5 (after C).
    let number = |end: End| 2 * gaps.iter().filter(|&&gap| gap < end.gap).count() + end.side;
    let mut mates = [0; 6];
    for (a, b) in [(first, second), (second.across(), third), (third.across(), first.across())] {
        (mates[number(a)], mates[number(b)]) = (number(b), number(a));
    }
    let mut backwards = [false; 2];
    let mut entered = mates[0];
    for _ in 0..2 {
        let is_tail = entered % 2 == 0;
        *backwards.get_mut((entered - 1) / 2)? = is_tail;
        entered = mates[if is_tail { entered - 1 } else { entered + 1 }];
    }
    Some(Change { gaps, swapped: mates[0] > 2, backwards })
}
