//! Changes a cut so that it crosses its tabs: a beam goes off, and a router rises.

use super::ground::Gap;
use super::lap::MeasuredLap;
use crate::edit::{CutEdit, LEAST_MOVE};
use kerfline_sdk::*;

/// How a router crosses a tab.
#[derive(Clone, Copy)]
pub struct Bridge {
    pub top: f64,
    /// The length of path over which it rises, and falls again; 0 for straight up and down.
    pub slope: f64,
    pub plunge_feed: f64,
}

/// Marks each of `gaps` as a tab.
pub fn leave_tabs(cut: &mut Cut, mut gaps: Vec<Gap>, bridge: Option<Bridge>) {
    gaps.sort_by(|a, b| b.along.total_cmp(&a.along));
    let slope = bridge.map_or(0.0, |bridge| bridge.slope);
    cut.on_one_lap(|cut| {
        // From the last tab to the first, so that the moves which a bridge adds shift none that is still to be split.
        let mut lap = MeasuredLap::new(cut);
        for Gap { along: middle, span, .. } in gaps {
            let places = [-span / 2.0, slope - span / 2.0, span / 2.0 - slope, span / 2.0];
            let joints = places.map(|aside| lap.split(cut, middle + aside));
            let [first, .., end] = joints;
            if first >= end || bridge.is_some_and(|bridge| cut.point_before(first).z + LEAST_MOVE > bridge.top) {
                continue;
            }
            cut.moves[first..end].iter_mut().for_each(|step| step.role = Role::Tab);
            if let Some(bridge) = bridge {
                bridge.raise(cut, joints);
            }
        }
    });
}

impl Bridge {
    /// The moves from `first` rise, those from `risen` run along the top, and those from `falling` to `end` come down.
    fn raise(&self, cut: &mut Cut, [first, risen, falling, end]: [usize; 4]) {
        let (entry, exit) = (cut.point_before(first), cut.point_before(end));
        for (moves, from, to) in
            [(first..risen, entry.z, self.top), (risen..falling, self.top, self.top), (falling..end, self.top, exit.z)]
        {
            let lengths: Vec<f64> = moves.clone().map(|index| cut.segment(index).length()).collect();
            let (whole, mut gone) = (lengths.iter().sum::<f64>(), 0.0);
            for (step, length) in cut.moves[moves].iter_mut().zip(lengths) {
                gone += length;
                step.to.z = if gone < whole { from + (to - from) * gone / whole } else { to };
                if to < from {
                    step.feed = step.feed.min(self.plunge_feed * whole.hypot(from - to) / (from - to));
                }
            }
        }
        let upright = Move { shape: MoveShape::Line, ..cut.moves[first] };
        if falling == end {
            cut.moves.insert(end, Move { to: exit, feed: self.plunge_feed, ..upright });
        }
        if risen == first {
            cut.moves.insert(first, Move { to: entry.xy().with_z(self.top), ..upright });
        }
    }
}
