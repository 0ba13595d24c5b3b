//! The problem that the order solves: stops to visit, the traversals of each, and which must wait for which.

use kerfline_sdk::Point;

/// One way through a stop.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Traversal {
    pub entry: Point,
    pub exit: Point,
}

impl Traversal {
    pub fn at(point: Point) -> Self {
        Self { entry: point, exit: point }
    }

    pub fn reversed(self) -> Self {
        Self { entry: self.exit, exit: self.entry }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Stop {
    /// Never empty.
    pub traversals: Vec<Traversal>,
    /// Its present traversal. At first this may be a stand-in, such as a loop's centre.
    pub traversal: Traversal,
    /// Its traversals are each other's reverse.
    pub reversible: bool,
    /// Its lead-in will start near its middle whichever traversal is taken, so only its exit matters.
    pub pierced_centrally: bool,
    pub after: Vec<u32>,
    /// Lower blocks come first. A stop's block is never lower than those of the stops that it waits for.
    pub block: u32,
}

/// The stops that wait for each stop.
pub fn followers(stops: &[Stop]) -> Vec<Vec<u32>> {
    let mut followers = vec![Vec::new(); stops.len()];
    for (index, stop) in (0..).zip(stops) {
        stop.after.iter().for_each(|&other| followers[other as usize].push(index));
    }
    followers
}

/// Some order in which no stop comes before one that it waits for. None if they wait in a circle.
pub fn feasible_order(stops: &[Stop]) -> Option<Vec<u32>> {
    let followers = followers(stops);
    let mut waiting: Vec<usize> = stops.iter().map(|stop| stop.after.len()).collect();
    let mut order: Vec<u32> = (0..stops.len() as u32).filter(|&stop| waiting[stop as usize] == 0).collect();
    let mut done = 0;
    while let Some(&stop) = order.get(done) {
        done += 1;
        for &follower in &followers[stop as usize] {
            waiting[follower as usize] -= 1;
            if waiting[follower as usize] == 0 {
                order.push(follower);
            }
        }
    }
    (order.len() == stops.len()).then_some(order)
}

/// Numbers `keys` from 0 in rising order, after pulling each stop forward to the earliest stop that waits for it.
pub fn ranked<K: Ord + Copy>(stops: &[Stop], feasible: &[u32], mut keys: Vec<K>) -> Vec<u32> {
    for &stop in feasible.iter().rev() {
        for &other in &stops[stop as usize].after {
            keys[other as usize] = keys[other as usize].min(keys[stop as usize]);
        }
    }
    let mut distinct = keys.clone();
    distinct.sort_unstable();
    distinct.dedup();
    keys.iter().map(|key| distinct.partition_point(|other| other < key) as u32).collect()
}

/// The distance travelled between the stops.
pub fn travel(stops: &[Stop], order: &[u32], start: Option<Point>) -> f64 {
    let traversals = order.iter().map(|&stop| stops[stop as usize].traversal);
    traversals.fold((0.0, start), |(sum, at), traversal| (sum + gap(at, Some(traversal.entry)), Some(traversal.exit))).0
}

/// No distance counts to or from an open end of the route.
pub fn gap(from: Option<Point>, to: Option<Point>) -> f64 {
    from.zip(to).map_or(0.0, |(from, to)| from.distance(to))
}
