//! Gathers cuts into groups, one for each part (or parts that share cuts) in each phase, and orders the groups.

use super::nearest::nearest_next;
use super::regular::Pattern;
use super::search::improve;
use super::stops::{Stop, Traversal, feasible_order, ranked};
use crate::edit::{CutEdit, is_scan};
use kerfline_sdk::geometry::Bounds;
use kerfline_sdk::geometry::groups::DisjointSets;
use kerfline_sdk::*;
use std::collections::BTreeMap;

pub struct Groups {
    /// Each group's cuts.
    members: Vec<Vec<usize>>,
    cut_bounds: Vec<Bounds>,
    stops: Vec<Stop>,
}

impl Groups {
    pub fn new(cuts: &[Cut], placements: usize) -> Self {
        let mut sharing = DisjointSets::new(placements);
        // Parts that only share scan lines are still cut one by one.
        for pair in cuts.iter().filter(|cut| !is_scan(cut)).flat_map(|cut| cut.placements.windows(2)) {
            sharing.join(pair[0] as usize, pair[1] as usize);
        }
        let mut by_key: BTreeMap<(u32, usize), Vec<usize>> = BTreeMap::new();
        for (index, cut) in cuts.iter().enumerate() {
            let owner = cut.placements.first().map_or(placements + index, |&own| sharing.root(own as usize));
            by_key.entry((cut.phase, owner)).or_default().push(index);
        }
        let members: Vec<Vec<usize>> = by_key.into_values().collect();
        let mut group_of = vec![0; cuts.len()];
        (0..).zip(&members).for_each(|(group, members)| members.iter().for_each(|&cut| group_of[cut] = group));
        let cut_bounds: Vec<Bounds> = cuts.iter().map(Cut::bounds).collect();
        let stop = |members: &Vec<usize>| {
            let waits = members.iter().flat_map(|&cut| &cuts[cut].after).map(|&other| group_of[other as usize]);
            let mut after: Vec<u32> = waits.filter(|&other| other != group_of[members[0]]).collect();
            after.sort_unstable();
            after.dedup();
            let traversal = match members[..] {
                // A scan ends far from its middle, and the cuts after it should start there.
                [only] if is_scan(&cuts[only]) => {
                    Traversal { entry: cuts[only].start.xy(), exit: cuts[only].end().xy() }
                }
                _ => Traversal::at(Bounds::around(members.iter().map(|&cut| cut_bounds[cut])).centre()),
            };
            Stop { traversals: vec![traversal], traversal, after, block: cuts[members[0]].phase, ..Stop::default() }
        };
        let mut stops: Vec<Stop> = members.iter().map(stop).collect();
        if feasible_order(&stops).is_none() {
            // Groups that must interleave are only a guide; the cuts' own precedence is kept later.
            stops.iter_mut().for_each(|stop| stop.after.clear());
        }
        Self { members, cut_bounds, stops }
    }

    pub fn count(&self) -> usize {
        self.members.len()
    }

    /// Each cut's group's place in a short tour of the groups.
    pub fn shortest(mut self, start: Option<Point>, kicks: usize, host: &dyn Host) -> Vec<u32> {
        let phases: Vec<u32> = self.stops.iter().map(|stop| stop.block).collect();
        let mut order = nearest_next(&mut self.stops, &phases, start);
        improve(&mut self.stops, &mut order, start, kicks, 0, host);
        let mut places = vec![0; self.cut_bounds.len()];
        for (place, group) in (0..).zip(order) {
            self.members[group as usize].iter().for_each(|&cut| places[cut] = place);
        }
        places
    }

    /// Each cut's place when the groups, and the cuts within each, follow `pattern`.
    pub fn regular(self, cuts: &[Cut], pattern: Pattern) -> Vec<u32> {
        let boxes = |members: &[usize]| members.iter().map(|&cut| self.cut_bounds[cut]).collect::<Vec<_>>();
        let mut keys = vec![(0, 0); self.count()];
        let numbers: Vec<usize> = (0..self.count()).collect();
        for phase in numbers.chunk_by(|&a, &b| self.stops[a].block == self.stops[b].block) {
            let extents: Vec<Bounds> = phase.iter().map(|&group| Bounds::around(boxes(&self.members[group]))).collect();
            for (place, item) in pattern.sorted(&extents).into_iter().enumerate() {
                keys[phase[item]] = (self.stops[phase[item]].block, place);
            }
        }
        let mut order = feasible_order(&self.stops).unwrap_or_default();
        let ranks = ranked(&self.stops, &order, keys);
        order.sort_by_key(|&group| ranks[group as usize]);
        let stage = |&cut: &usize| match cuts[cut].kind {
            CutKind::Mark => 0,
            CutKind::Outline | CutKind::Shared => 2,
            _ => 1,
        };
        let (mut places, mut next) = (vec![0; cuts.len()], 0);
        for group in order {
            let mut members = self.members[group as usize].clone();
            members.sort_by_key(stage);
            for alike in members.chunk_by(|a, b| stage(a) == stage(b)) {
                for item in pattern.sorted(&boxes(alike)) {
                    (places[alike[item]], next) = (next, next + 1);
                }
            }
        }
        places
    }
}
