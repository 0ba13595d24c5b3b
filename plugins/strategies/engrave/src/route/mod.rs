//! Decides which stretches share a sweep of the head, and in what order and direction the sweeps are made.

mod strips;
mod tour;

use crate::batch::{Batch, Stretch};
use crate::room::Room;
use crate::timing::Timing;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::SAME_POINT;
use std::ops::Range;

/// The longest blanks within a sweep that are tried, as multiples of one that costs as much as a turn. Splitting at
/// every such blank can leave scraps, each of which costs a journey.
const LONGEST_BLANKS: [f64; 4] = [1e6, 9.0, 3.0, 1.0];
/// A route of more pieces must save this share of the time, since a seam can show where two of them meet.
const LEAST_SAVING: f64 = 0.03;

/// The seconds that count for a sweep which cannot be made in its direction.
const LAST_RESORT: f64 = 1e6;

/// One run of the head along a line.
#[derive(Clone, Debug)]
pub struct Sweep {
    pub row: i64,
    pub from: f64,
    pub to: f64,
    /// Among the batch's.
    pub stretches: Range<usize>,
    /// From `to` to `from`.
    pub backwards: bool,
}

impl Sweep {
    /// Whether it can be moved back by the backlash. At the end of the travel, that is so in one direction only.
    pub fn has_room_for_backlash(&self, backwards: bool, batch: &Batch, room: &Room) -> bool {
        let Batch { burn, grid, .. } = batch;
        let (end, sign) = if (burn.backlash > 0.0) == backwards { (self.to, 1.0) } else { (self.from, -1.0) };
        burn.backlash == 0.0 || {
            let end = grid.point(self.row, end);
            room.allows(end, end + grid.to_sheet.x_axis * sign * burn.backlash.abs())
        }
    }
}

/// Sweeps that follow each other on neighbouring lines.
pub type Strip = Vec<Sweep>;

pub fn quickest(batch: &Batch, timing: &Timing, room: &Room, start: Point, alive: &dyn Fn()) -> Vec<Strip> {
    let place = |stretch: &Stretch, along: f64| batch.grid.point(stretch.row, along);
    // The blank after each stretch, where a sweep can go on to the next.
    let blank = |pair: &[Stretch]| {
        let (length, from, to) =
            (pair[1].from - pair[0].to, place(&pair[0], pair[0].to), place(&pair[1], pair[1].from));
        (pair[0].row == pair[1].row && length > -SAME_POINT && !room.blocks(from, to)).then_some(length)
    };
    let blanks: Vec<Option<f64>> = batch.stretches.windows(2).map(blank).chain([None]).collect();
    let (mut best, mut count) = ((f64::INFINITY, Vec::new()), 0);
    for longest in LONGEST_BLANKS.map(|factor| factor * timing.even_blank(batch.grid.interval)) {
        alive();
        let (sweeps, along) = sweeps(&batch.stretches, &blanks, longest, timing);
        if std::mem::replace(&mut count, sweeps.len()) == count {
            continue;
        }
        let strips = strips::chained(sweeps, longest, batch.grid.interval);
        let mut route = tour::ordered(strips, &batch.grid, start, alive);
        let seconds = along + direct(&mut route, batch, timing, room, start);
        if best.1.is_empty() || seconds < best.0 * (1.0 - LEAST_SAVING) {
            best = (seconds, route);
        }
    }
    best.1
}

/// The sweeps that cross no blank over `longest`, and the seconds that they take.
fn sweeps(stretches: &[Stretch], blanks: &[Option<f64>], longest: f64, timing: &Timing) -> (Vec<Sweep>, f64) {
    let (mut sweeps, mut seconds, mut first) = (Vec::new(), 0.0, 0);
    for (index, (&Stretch { row, from, to, .. }, blank)) in stretches.iter().zip(blanks).enumerate() {
        let crossed = blank.filter(|length| *length <= longest);
        seconds += timing.burning(to - from) + crossed.map_or(timing.ends(), |length| timing.blank(length).0);
        if crossed.is_none() {
            sweeps.push(Sweep { row, from: stretches[first].from, to, stretches: first..index + 1, backwards: false });
            first = index + 1;
        }
    }
    (sweeps, seconds)
}

/// Gives the sweeps the directions that take the least time between them, and returns that time.
fn direct(route: &mut [Strip], batch: &Batch, timing: &Timing, room: &Room, start: Point) -> f64 {
    // For a last sweep that runs forwards, and for one that runs backwards: the seconds so far, and where it ends.
    let mut reached = [(0.0, start); 2];
    let mut follows_backwards: Vec<[bool; 2]> = Vec::new();
    for sweep in route.iter().flatten() {
        let ends = [sweep.from - timing.run_up, sweep.to + timing.run_up].map(|end| batch.grid.point(sweep.row, end));
        let [forwards, backwards] = ends.map(|entry| {
            let [a, b] = reached.map(|(seconds, at)| seconds + timing.transit(at.distance(entry)).0);
            (a.min(b), b < a)
        });
        let cramped = |backwards| if sweep.has_room_for_backlash(backwards, batch, room) { 0.0 } else { LAST_RESORT };
        let back = if batch.burn.one_way { f64::INFINITY } else { backwards.0 + cramped(true) };
        reached = [(forwards.0 + cramped(false), ends[1]), (back, ends[0])];
        follows_backwards.push([forwards.1, backwards.1]);
    }
    let mut backwards = reached[1].0 < reached[0].0;
    for (sweep, follows) in route.iter_mut().flatten().rev().zip(follows_backwards.into_iter().rev()) {
        sweep.backwards = backwards;
        backwards = follows[usize::from(sweep.backwards)];
    }
    reached[0].0.min(reached[1].0)
}
