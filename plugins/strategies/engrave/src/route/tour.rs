//! Orders strips so that the ways between them are short. Each may be scanned upwards or downwards.

use super::{Strip, Sweep};
use crate::batch::Grid;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::{Bounds, BoxIndex};

/// The most strips that one change turns round, and how often all are tried. These keep the time linear.
const LONGEST_REVERSAL: usize = 60;
const MOST_ROUNDS: usize = 6;
/// A change must save this many millimetres.
const LEAST_GAIN: f64 = 0.01;

#[derive(Clone, Copy)]
struct Visit {
    strip: usize,
    downwards: bool,
    entry: Point,
    exit: Point,
}

impl Visit {
    fn reversed(self) -> Self {
        Self { downwards: !self.downwards, entry: self.exit, exit: self.entry, ..self }
    }
}

pub fn ordered(mut strips: Vec<Strip>, grid: &Grid, start: Point, alive: &dyn Fn()) -> Vec<Strip> {
    let middle = |sweep: &Sweep| grid.point(sweep.row, (sweep.from + sweep.to) / 2.0);
    let upwards = |(strip, own): (usize, &Strip)| Visit {
        strip,
        downwards: false,
        entry: middle(&own[0]),
        exit: middle(&own[own.len() - 1]),
    };
    let mut tour = nearest_next(strips.iter().enumerate().map(upwards).collect(), start, alive);
    for _ in 0..MOST_ROUNDS {
        alive();
        if !shorten(&mut tour, start) {
            break;
        }
    }
    let taken = |visit: Visit| {
        let mut strip = std::mem::take(&mut strips[visit.strip]);
        if visit.downwards {
            strip.reverse();
        }
        strip
    };
    tour.into_iter().map(taken).collect()
}

fn nearest_next(strips: Vec<Visit>, start: Point, alive: &dyn Fn()) -> Vec<Visit> {
    let mut open: Vec<Visit> = strips.iter().flat_map(|&visit| [visit, visit.reversed()]).collect();
    let (mut tour, mut is_done, mut at) = (Vec::new(), vec![false; strips.len()], start);
    // The index cannot forget, so it is built again whenever half of it is done.
    while !open.is_empty() {
        alive();
        let index = BoxIndex::new(open.iter().map(|visit| Bounds::of([visit.entry])));
        for _ in 0..open.len().div_ceil(4) {
            let mut next = open[0];
            index.visit_nearest(at, |found, _| {
                next = open[found];
                is_done[next.strip]
            });
            (is_done[next.strip], at) = (true, next.exit);
            tour.push(next);
        }
        open.retain(|visit| !is_done[visit.strip]);
    }
    tour
}

/// Turns round each run of strips where that shortens the tour. False if none does.
fn shorten(tour: &mut [Visit], start: Point) -> bool {
    let mut has_changed = false;
    for first in 0..tour.len() {
        let before = first.checked_sub(1).map_or(start, |before| tour[before].exit);
        for last in first..tour.len().min(first + LONGEST_REVERSAL) {
            let after = tour.get(last + 1).map(|next| next.entry);
            let ways = |entry: Point, exit: Point| before.distance(entry) + after.map_or(0.0, |it| exit.distance(it));
            let (entry, exit) = (tour[first].entry, tour[last].exit);
            if ways(exit, entry) + LEAST_GAIN < ways(entry, exit) {
                tour[first..=last].reverse();
                tour[first..=last].iter_mut().for_each(|visit| *visit = visit.reversed());
                has_changed = true;
            }
        }
    }
    has_changed
}
