//! Spreads heat: puts off a cut that lies near one made a moment ago, while there is other work to do.

use super::stops::{Stop, followers, gap};
use crate::edit::CutEdit;
use kerfline_sdk::geometry::{Bounds, CutExt, Segment};
use kerfline_sdk::*;
use std::collections::{BTreeSet, VecDeque};

/// How many ready cuts are looked at for a cool one, and how many recent cuts count as hot.
const MOST_CANDIDATES: usize = 400;
const MOST_HOT: usize = 48;

pub struct Cooling {
    pub distance: f64,
    pub seconds: f64,
}

impl Cooling {
    /// Keeps to `order` as far as it can. Where every ready cut is near a hot one, takes the coolest.
    pub fn spread(&self, cuts: &[Cut], stops: &[Stop], order: &[u32], rapid_feed: f64) -> Vec<u32> {
        let followers = followers(stops);
        let bounds: Vec<Bounds> = cuts.iter().map(|cut| cut.bounds().grown(self.distance / 2.0)).collect();
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &cut)| places[cut as usize] = place);
        let mut waiting: Vec<usize> = stops.iter().map(|stop| stop.after.len()).collect();
        let mut ready: BTreeSet<usize> =
            (0..cuts.len()).filter(|&cut| waiting[cut] == 0).map(|it| places[it]).collect();
        // Recent cuts with the times at which they ended, the latest first.
        let mut hot: VecDeque<(usize, f64)> = VecDeque::new();
        let (mut now, mut at, mut spread) = (0.0, None, Vec::with_capacity(order.len()));
        while let Some(first) = ready.first().map(|&place| order[place] as usize) {
            let mut coolest = (f64::INFINITY, first);
            let candidates = ready.iter().map(|&place| order[place] as usize).take(MOST_CANDIDATES);
            for cut in candidates.take_while(|&cut| stops[cut].block == stops[first].block) {
                let near = |other: usize| bounds[cut].touches(bounds[other]) && self.are_near(&cuts[cut], &cuts[other]);
                match hot.iter().find(|(other, _)| near(*other)) {
                    Some(&(_, heated)) if heated < coolest.0 => coolest = (heated, cut),
                    Some(_) => {}
                    None => {
                        coolest.1 = cut;
                        break;
                    }
                }
            }
            let next = coolest.1;
            let minutes: f64 = cuts[next].segments().map(|(path, step)| path.length() / step.feed.max(1.0)).sum();
            let travel = gap(at, Some(stops[next].traversal.entry)) / rapid_feed.max(1.0);
            (now, at) = (now + 60.0 * (minutes + travel) + cuts[next].pierce_delay, Some(stops[next].traversal.exit));
            if cuts[next].kind != CutKind::Mark {
                hot.push_front((next, now));
            }
            hot.truncate(hot.partition_point(|&(_, ended)| now - ended < self.seconds).min(MOST_HOT));
            ready.remove(&places[next]);
            spread.push(next as u32);
            for follower in followers[next].iter().map(|&follower| follower as usize) {
                waiting[follower] -= 1;
                if waiting[follower] == 0 {
                    ready.insert(places[follower]);
                }
            }
        }
        spread
    }

    fn are_near(&self, a: &Cut, b: &Cut) -> bool {
        let reach = b.bounds().grown(self.distance);
        a.segments().filter(|(mine, _)| mine.bounds().touches(reach)).any(|(mine, _)| {
            let reach = mine.bounds().grown(self.distance);
            let near =
                |theirs: Segment| theirs.bounds().touches(reach) && mine.closest_approach(&theirs).0 < self.distance;
            b.segments().any(|(theirs, _)| near(theirs))
        })
    }
}
