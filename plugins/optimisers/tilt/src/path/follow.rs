//! Follows the offset lines as nearly as the wall allows, and joins the stretches into loops.

use super::Loops;
use super::slide::{STEP, slide};
use crate::jet::Jet;
use crate::line::Line;
use crate::wall::Wall;
use kerfline_sdk::geometry::{SAME_POINT, SegmentIndex};

/// The jet has stuck when both its ends are this many radii behind their target.
const GREATEST_LAG: f64 = 4.0;
/// While the jet slides, its target goes on by at least this share of its radius.
const LEAST_STEP: f64 = 0.2;
/// The end of a stretch is tried against so many starts, nearest first.
const STARTS_TRIED: usize = 6;
/// A jet that is wedged in backs out by up to so many moves to find a way on.
const LONGEST_RETREAT: usize = 1023;

/// Places along the targets count from 0 at the first, and run on round the ring.
pub struct Follower<'a> {
    pub targets: &'a [Line],
    pub wall: &'a Wall,
    /// The wall's edge on the top face.
    pub top: SegmentIndex,
    pub is_hole: bool,
    pub jet: &'a Jet,
    pub alive: &'a dyn Fn(),
}

impl Follower<'_> {
    pub fn loops(&self) -> Loops {
        let stretches = self.stretches();
        let mut links = self.links(&stretches);
        let mut is_entered = vec![false; stretches.len()];
        links.iter().flatten().for_each(|(next, _)| is_entered[*next] = true);
        let (mut found, mut is_used) = (Loops::default(), vec![false; stretches.len()]);
        // Open chains first, from their starts. All that is left then runs in rings.
        for first in (0..stretches.len()).filter(|&it| !is_entered[it]).chain(0..stretches.len()) {
            let (mut ring, mut at) = (Vec::<Line>::new(), Some(first));
            while let Some(index) = at.filter(|&it| !std::mem::replace(&mut is_used[it], true)) {
                let (next, bridge) = links[index].take().unzip();
                ring.extend(stretches[index].iter().chain(bridge.iter().flatten()));
                at = next;
            }
            if at.is_none() {
                found.dead_ends.extend(ring.last());
                ring.extend(ring.clone().into_iter().rev());
            }
            ring.dedup_by(|a, b| a.travel(*b) < SAME_POINT);
            if ring.pop().is_some() && !ring.is_empty() {
                found.closed.push(ring);
            }
        }
        found
    }

    fn target(&self, place: f64) -> Line {
        let (count, index) = (self.targets.len(), place.floor() as usize);
        self.targets[index % count].lerp(self.targets[(index + 1) % count], place.fract())
    }

    /// The place that is `travel` on towards `end`, or the next target if that is nearer.
    fn advance(&self, place: f64, end: f64, travel: f64) -> f64 {
        let next = if end > place { (place.floor() + 1.0).min(end) } else { (place.ceil() - 1.0).max(end) };
        let whole = self.target(place).travel(self.target(next));
        if whole > travel { place + (next - place) * travel / whole } else { next }
    }

    /// By how much the target at `place` is too near the wall. No target within that of it is clear.
    fn lack(&self, place: f64) -> f64 {
        let room = self.jet.room().distance;
        let (target, lack) = (self.target(place), room - self.wall.distance(self.target(place), room));
        // Near the end of a thin notch, one face's offset lies behind the other face, and yet a radius from both.
        if lack <= 0.0 && (self.top.winding(target.top) != 0) != self.is_hole { room } else { lack }
    }

    fn next_clear(&self, mut place: f64, end: f64) -> Option<f64> {
        loop {
            (self.alive)();
            match self.lack(place) {
                ..=0.0 => return Some(place),
                _ if place >= end => return None,
                lack => place = self.advance(place, end, lack.max(self.jet.joining_error())),
            }
        }
    }

    /// Together they pass every target that is clear. Each begins and ends where the jet sticks, or at the first of those.
    fn stretches(&self) -> Vec<Vec<Line>> {
        let count = self.targets.len() as f64;
        let Some(seed) = (count > 0.0).then(|| self.next_clear(0.0, count)).flatten() else { return Vec::new() };
        let (end, mut stretches) = (seed + count, Vec::new());
        let (mut start, mut left_at) = (seed, seed);
        loop {
            let mut stretch = self.drag(start, left_at).path;
            stretch.reverse();
            let ahead = self.drag(start, end);
            stretch.extend(&ahead.path[1..]);
            stretches.push(stretch);
            if ahead.last_on_target >= end {
                return stretches;
            }
            (start, left_at) = (self.next_clear(ahead.stuck_at, end).unwrap_or(end), ahead.last_on_target);
        }
    }

    /// Takes the jet from the clear target at `place` towards `end`, until it sticks.
    fn drag(&self, mut place: f64, end: f64) -> Drag {
        let (radius, mut path, mut last_on_target) = (self.jet.radius, vec![self.target(place)], place);
        while place != end {
            (self.alive)();
            if last_on_target == place
                && let Some(reached) = self.clear_run(place, end)
            {
                path.push(self.target(reached));
                (place, last_on_target) = (reached, reached);
                continue;
            }
            place = self.advance(place, end, self.lack(place).clamp(LEAST_STEP * radius, STEP * radius));
            if slide(&mut path, self.target(place), self.wall, self.jet) {
                last_on_target = place;
                continue;
            }
            let lags = path[path.len() - 1].gaps(self.target(place));
            if lags.iter().all(|lag| *lag > GREATEST_LAG * radius) || self.lack(place) <= 0.0 {
                break;
            }
        }
        Drag { path, last_on_target, stuck_at: place }
    }

    /// The next target if the way to it is clear, or else a place on that way up to which it is.
    fn clear_run(&self, place: f64, end: f64) -> Option<f64> {
        let (from, room) = (self.target(place), self.jet.room());
        let mut next = self.advance(place, end, f64::MAX);
        loop {
            let to = self.target(next);
            if self.wall.admits(to, room) && self.wall.admits_move([from, to], room) {
                return Some(next);
            } else if from.travel(to) < LEAST_STEP * self.jet.radius {
                return None;
            }
            next = place.midpoint(next);
        }
    }

    /// For each stretch, the one that follows it and the way there.
    fn links(&self, stretches: &[Vec<Line>]) -> Vec<Option<(usize, Vec<Line>)>> {
        let end_of = |index: usize| stretches[index][stretches[index].len() - 1];
        let mut links = vec![None; stretches.len()];
        let mut is_entered = vec![false; stretches.len()];
        // Those that are left after a round try the starts that are left, and then back out further and further.
        let mut retreat = 0;
        loop {
            let mut pairs: Vec<(f64, usize, usize)> = Vec::new();
            for from in (0..stretches.len()).filter(|&from| links[from].is_none()) {
                (self.alive)();
                let apart = |to: usize| (end_of(from).gaps(stretches[to][0]).iter().sum(), from, to);
                let mut own: Vec<(f64, usize, usize)> =
                    (0..stretches.len()).filter(|&to| !is_entered[to]).map(apart).collect();
                own.sort_by(|a, b| a.0.total_cmp(&b.0));
                pairs.extend(own.into_iter().take(STARTS_TRIED));
            }
            pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut has_linked = false;
            for (_, from, to) in pairs {
                (self.alive)();
                if links[from].is_none()
                    && !is_entered[to]
                    && let Some(bridge) = self.bridge(&stretches[from], &stretches[to], retreat)
                {
                    (links[from], is_entered[to], has_linked) = (Some((to, bridge)), true, true);
                }
            }
            if !has_linked && retreat >= LONGEST_RETREAT {
                return links;
            } else if !has_linked {
                retreat = 2 * retreat + 1;
            }
        }
    }

    /// A way from the end of one stretch to the start of another, after `retreat` moves back along each. If neither
    /// reaches the other, they may still meet.
    fn bridge(&self, from: &[Line], to: &[Line], retreat: usize) -> Option<Vec<Line>> {
        let mut out: Vec<Line> = from.iter().rev().take(retreat + 1).copied().collect();
        let mut back: Vec<Line> = to.iter().take(retreat + 1).copied().collect();
        let meets = |path: &mut Vec<Line>, other: &[Line]| slide(path, other[other.len() - 1], self.wall, self.jet);
        (meets(&mut out, &back) || meets(&mut back, &out) || meets(&mut out, &back))
            .then(|| out.into_iter().chain(back.into_iter().rev()).collect())
    }
}

struct Drag {
    path: Vec<Line>,
    last_on_target: f64,
    stuck_at: f64,
}
