//! A sequence of stops that can be cut in up to three gaps and rejoined, within the rules, and put back.

use super::stops::{Stop, Traversal, followers};
use kerfline_sdk::Point;

/// Takes the stretches B and C from between the gaps, and puts them back swapped or backwards.
/// Gap `n` lies after position `n`. C is empty when the last two gaps are the same.
#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub gaps: [usize; 3],
    pub swapped: bool,
    pub backwards: [bool; 2],
}

impl Change {
    fn inverse(self) -> Self {
        let ([i, j, k], [b, c]) = (self.gaps, self.backwards);
        if self.swapped { Self { gaps: [i, i + k - j, k], backwards: [c, b], ..self } } else { self }
    }

    fn stretches(self) -> [std::ops::Range<usize>; 2] {
        let [i, j, k] = self.gaps;
        [i + 1..j + 1, j + 1..k + 1]
    }
}

/// Position 0 holds the route's start and the last position its end: two stops added after the real ones.
pub struct Route<'a> {
    stops: &'a [Stop],
    followers: Vec<Vec<u32>>,
    pub sequence: Vec<u32>,
    pub positions: Vec<u32>,
    /// An open start or end lies at NaN.
    pub traversals: Vec<Traversal>,
    /// Whether a stop is turned round with its stretch, and whether any stop is entered and left apart.
    turns: Vec<bool>,
    has_open_stops: bool,
    journal: Vec<Change>,
}

impl<'a> Route<'a> {
    pub fn new(stops: &'a [Stop], order: &[u32], start: Option<Point>) -> Self {
        let count = stops.len() as u32;
        let sequence: Vec<u32> = [count].into_iter().chain(order.iter().copied()).chain([count + 1]).collect();
        let mut positions = vec![0; sequence.len()];
        (0..).zip(&sequence).for_each(|(position, &stop)| positions[stop as usize] = position);
        let open = Point::new(f64::NAN, f64::NAN);
        Self {
            stops,
            followers: followers(stops),
            sequence,
            positions,
            traversals: stops
                .iter()
                .map(|stop| stop.traversal)
                .chain([start.unwrap_or(open), open].map(Traversal::at))
                .collect(),
            turns: stops.iter().map(|stop| stop.reversible).collect(),
            has_open_stops: stops.iter().any(|stop| stop.traversal.entry != stop.traversal.exit),
            journal: Vec::new(),
        }
    }

    /// The real stops in order.
    pub fn order(&self) -> &[u32] {
        &self.sequence[1..self.sequence.len() - 1]
    }

    /// Where the tool leaves the stop before `gap` (side 0), or enters the stop after it (side 1).
    #[inline]
    pub fn end(&self, gap: usize, side: usize) -> Point {
        let traversal = &self.traversals[self.sequence[gap + side] as usize];
        if side == 0 { traversal.exit } else { traversal.entry }
    }

    #[inline]
    pub fn width(&self, gap: usize) -> f64 {
        distance(self.end(gap, 0), self.end(gap, 1))
    }

    pub fn allows(&self, change: Change) -> bool {
        let [b, c] = change.stretches();
        let block = |position: usize| self.stops[self.sequence[position] as usize].block;
        let any_in = |others: &[u32], range: &std::ops::Range<usize>| {
            others.iter().any(|&other| range.contains(&(self.positions[other as usize] as usize)))
        };
        let leads_into = |from: &std::ops::Range<usize>, into: &std::ops::Range<usize>| {
            self.sequence[from.clone()].iter().rev().any(|&stop| any_in(&self.followers[stop as usize], into))
        };
        let c_waits_for_b = || match b.len() <= c.len() {
            true => leads_into(&b, &c),
            false => self.sequence[c.clone()].iter().any(|&stop| any_in(&self.stops[stop as usize].after, &b)),
        };
        block(b.start) == block(c.end - 1)
            && !(change.backwards[0] && leads_into(&b, &b))
            && !(change.backwards[1] && leads_into(&c, &c))
            && !(change.swapped && c_waits_for_b())
    }

    /// Makes the change, and returns the travel that it saves.
    pub fn apply(&mut self, change: Change) -> f64 {
        // Stops that cannot turn round make a backward stretch's own length change too.
        let measure = |route: &Self, change: Change| -> f64 {
            let [i, j, k] = change.gaps;
            match route.has_open_stops && change.backwards != [false; 2] {
                true => (i..=k).map(|gap| route.width(gap)).sum(),
                false => route.width(i) + route.width(j) + if k > j { route.width(k) } else { 0.0 },
            }
        };
        let before = measure(self, change);
        self.rearrange(change);
        self.journal.push(change);
        before - measure(self, change.inverse())
    }

    /// Takes back the last change. Returns false if there is none since `keep`.
    pub fn undo(&mut self) -> bool {
        self.journal.pop().map(|change| self.rearrange(change.inverse())).is_some()
    }

    pub fn keep(&mut self) {
        self.journal.clear();
    }

    fn rearrange(&mut self, change: Change) {
        let [b, c] = change.stretches();
        for (stretch, _) in [&b, &c].into_iter().zip(change.backwards).filter(|(_, backwards)| *backwards) {
            self.sequence[stretch.clone()].reverse();
            if self.has_open_stops {
                for &stop in self.sequence[stretch.clone()].iter().filter(|&&stop| self.turns[stop as usize]) {
                    self.traversals[stop as usize] = self.traversals[stop as usize].reversed();
                }
            }
        }
        if change.swapped {
            self.sequence[b.start..c.end].rotate_left(b.len());
        }
        for (position, &stop) in (b.start as u32..).zip(&self.sequence[b.start..c.end]) {
            self.positions[stop as usize] = position;
        }
    }
}

/// Nothing is travelled to or from an open end.
#[inline]
pub fn distance(from: Point, to: Point) -> f64 {
    let distance = from.distance(to);
    if distance.is_nan() { 0.0 } else { distance }
}
